"""A formula that does not balance, written again with the units that its plain numbers carry."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from betagrid.inputs.balancing.conversions import Factor, edited, left_out
from betagrid.inputs.balancing.dimension_parts import NO_DIMENSION, Part, combined, is_same, is_whole, raised, units_of
from betagrid.inputs.formula import Formula, Step
from betagrid.inputs.units import Dimension, dimension_of

INTERNAL_UNITS = ("MPa", "mm", "N", "s")
_MOST_UNITS_TRIED = 12

Insertion = tuple[int, str]
"""A place in the formula, and the text that goes there."""


class Imbalance(NamedTuple):
    """A part that has the units `wanted` only if a plain number in it carries some."""

    part: Part
    wanted: Part


@dataclass(frozen=True)
class Corrector:
    text: str
    units: Sequence[str]
    """Those that the formula's numbers are taken to be meant for."""
    unit_names: Collection[str]
    """The names that stand for units in this formula."""

    def corrected(self, imbalances: Sequence[Imbalance]) -> str:
        insertions = [insertion for imbalance in imbalances for insertion in self._insertions(*imbalance)]
        factors = (factor for imbalance in imbalances for factor in needless_factors(*imbalance))
        removals = {left_out(factor) for factor in factors if factor.text == self.text}
        return edited(self.text, [*((place, place, inserted) for place, inserted in insertions), *removals])

    def _insertions(self, part: Part, wanted: Part) -> list[Insertion]:
        """Each root takes its base's unit out, and a factor does the rest."""
        assert part.dimension is not None and part.step is not None
        if is_of_angle(part, wanted):
            return self._times(part.step, "*deg" if wanted.in_degrees else "/deg")
        if part.is_logarithm_of_units:
            factor = self._factor(part.inside_logarithm, part.units)
            logarithm = f" - log({factor[1:]})" if factor.startswith("*") else f" - log(1{factor})"
            return [(part.step.start, "("), (part.step.end, f"{logarithm})")]
        missing = combined(wanted.dimension or NO_DIMENSION, part.dimension, -1)
        insertions: list[Insertion] = []
        for base, power in part.roots:
            assert base.dimension is not None and base.step is not None
            missing = combined(missing, base.dimension, power)
            if abs(power) == 0.5 and is_same(missing, raised(base.dimension, 2 * power)):
                missing = NO_DIMENSION  # sqrt(fc*psi) is sqrt(fc/psi)*psi
                insertions += self._times(base.step, self._factor(base.dimension, base.units))
            else:
                insertions += self._times(base.step, self._factor(raised(base.dimension, -1), base.units))
        # 2·√fc·b·d in psi and inches gives pounds, even if it is compared with kips.
        factor = self._factor(missing, units_of(part, wanted), part.units if is_empirical(part) else ())
        return insertions + self._times(part.step, factor)

    def _times(self, step: Step, factor: str) -> list[Insertion]:
        if not factor:
            return []
        before, after = self.text[: step.start].rstrip(), self.text[step.end :].lstrip()
        if step.op in ("+", "-"):
            return [(step.start, "("), (step.end, f"){factor}")]
        if after.startswith(("^", "**")) or before.endswith(("^", "**")):
            return [(step.start, "("), (step.end, f"{factor})")]
        return [(step.end, factor)]

    def _factor(self, dimension: Dimension, nearest: Sequence[str], first_choice: Sequence[str] = ()) -> str:
        """`*psi`, `/mm` or the like: the simplest product of the user's units, or else of betagrid's."""
        if is_same(dimension, NO_DIMENSION):
            return ""
        preferred = self._usable(unit for unit in first_choice if unit in self.units)
        written = [*self._usable(unit for unit in nearest if unit in self.units), *self._usable(self.units)]
        for units in (preferred, written, [*written[:4], *self._usable(INTERNAL_UNITS)]):
            if powers := _simplest_powers(dimension, list(dict.fromkeys(units))[:_MOST_UNITS_TRIED]):
                return product_text(powers)
        return product_text(zip(("N", "mm", "s"), dimension, strict=True))

    def _usable(self, units: Iterable[str]) -> list[str]:
        """With their pieces, kN and m after kN*m, and without those whose name the user has taken."""
        whole = list(units)
        pieces = re.findall("[a-zA-Z]+", " ".join(whole))
        return [unit for unit in (*whole, *pieces) if all(name in self.unit_names for name in Formula(unit).names)]


def is_of_angle(part: Part, wanted: Part) -> bool:
    """Whether an angle in degrees meets a bare number."""
    return part.in_degrees != wanted.in_degrees and not (part.has_units or wanted.has_units)


def is_empirical(part: Part) -> bool:
    return bool(part.roots) or not is_whole(part.dimension or NO_DIMENSION)


def needless_factors(part: Part, wanted: Part) -> list[Factor]:
    """The 1000 by which an empirical strength is divided, to give kN or kips."""
    is_force_or_moment = wanted.dimension is not None and wanted.dimension[0] == 1
    if not (is_empirical(part) and is_force_or_moment):
        return []
    return [factor for term in part.terms for factor in term.factors if factor.size in (1e-3, 1e-6)]


def _simplest_powers(dimension: Dimension, units: Sequence[str]) -> list[tuple[str, float]]:
    """Of the fewest units that make up the dimension; none if they cannot."""
    for count in (1, 2, 3):
        options = []
        for chosen in combinations(units, count):
            basis = np.array([dimension_of(unit) for unit in chosen], float).T
            powers = np.linalg.lstsq(basis, np.array(dimension), rcond=None)[0]
            if np.allclose(basis @ powers, dimension, rtol=0, atol=1e-9):
                options.append(list(zip(chosen, powers.tolist(), strict=True)))
        if options:
            return min(options, key=lambda option: sum(abs(abs(power) - 1) > 1e-9 for _, power in option))
    return []


def product_text(factors: Iterable[tuple[str, float]]) -> str:
    """Such as `*kN/m^2`."""
    text = ""
    for unit, power in factors:
        size = round(abs(power), 12)
        if size < 1e-9:
            continue
        needs_no_brackets = unit.isalpha() or (size == 1 and (power > 0 or not set(unit) & set("*/")))
        text += "*" if power > 0 else "/"
        text += unit if needs_no_brackets else f"({unit})"
        text += "" if size == 1 else f"^{_exponent_text(size)}"
    return text


def _exponent_text(power: float) -> str:
    fraction = Fraction(power).limit_denominator(12)
    is_recurring = abs(fraction - power) < 1e-9 and 1000 % fraction.denominator != 0
    return f"({fraction})" if is_recurring else f"{power:.12g}"
