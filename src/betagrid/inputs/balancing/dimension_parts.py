"""What is known of the units of a formula's value, or of a part of it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from betagrid.inputs.balancing.conversions import Term, Terms
from betagrid.inputs.formula import Step
from betagrid.inputs.units import Dimension, dimension_of, unit_size

NO_DIMENSION: Dimension = (0, 0, 0)


class Root(NamedTuple):
    """Something with units, raised to a power that leaves a fraction of a unit."""

    base: "Part"
    power: float


@dataclass(frozen=True)
class Part:
    dimension: Dimension | None
    """None agrees with anything: a zero, or a value whose unit is not known."""
    adjustable: bool = False
    """Whether a plain number in it could carry units."""
    number: float | None = None
    """Its value, if it has no names."""
    step: Step | None = None
    roots: tuple[Root, ...] = ()
    units: tuple[str, ...] = ()
    """Those in which its quantities were written."""
    inside_logarithm: Dimension = NO_DIMENSION
    """For a sum of logarithms, the units of its exponential: a force in log(R), and none in log(R) − log(S)."""
    logarithms: tuple["Part", ...] | None = ()
    """The arguments with units of those logarithms; None if one of them is in another formula."""
    terms: Terms = (Term(),)
    """Their units as written, and the numbers in them that could be a change of unit."""
    magnitude: float = math.nan
    """Roughly how large it is, in internal units."""
    value: float | None = None
    """That of a parameter or a term, if it is the same in every cell."""
    in_degrees: bool = False
    """Whether it is a multiple of an angle that was written in degrees."""

    @classmethod
    def written_in(cls, unit: str, *other_units: str) -> "Part":
        """A value in `unit`, which is "1" for a plain number. A list of values may mix it with others of its kind."""
        units = tuple(dict.fromkeys(name for name in (unit, *other_units) if name not in ("1", "%")))
        terms = [Term(unit_size(unit) if units else 1.0)]
        if "%" in (unit, *other_units):
            terms.append(Term(unit_size("%"), is_percent=True))
        return cls(dimension_of(unit), not units, units=units, terms=tuple(terms), in_degrees="deg" in units)

    @property
    def has_units(self) -> bool:
        return self.dimension is not None and not is_same(self.dimension, NO_DIMENSION)

    @property
    def is_logarithm_of_units(self) -> bool:
        return not is_same(self.inside_logarithm, NO_DIMENSION)


PLAIN = Part(NO_DIMENSION)


def combined(first: Dimension, second: Dimension, power: float = 1.0) -> Dimension:
    """The units of first · second^power."""
    force, length, time = (a + power * b for a, b in zip(first, second, strict=True))
    return force, length, time


def raised(dimension: Dimension, power: float) -> Dimension:
    return combined(NO_DIMENSION, dimension, power)


def is_same(first: Dimension, second: Dimension) -> bool:
    return all(abs(a - b) < 1e-9 for a, b in zip(first, second, strict=True))


def is_whole(dimension: Dimension) -> bool:
    return all(abs(power - round(power)) < 1e-9 for power in dimension)


def units_of(*parts: Part) -> tuple[str, ...]:
    return tuple(dict.fromkeys(unit for part in parts for unit in part.units))
