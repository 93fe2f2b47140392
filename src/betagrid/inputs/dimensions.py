"""Checking that a formula adds and compares only like with like.

A plain number may carry units that its author left unsaid, as the 2 of 2·√fc carries √psi. A formula sees N, mm and
MPa, so such a number is right only if the formula's quantities were written in those. Otherwise the formula is refused,
with its correction. Where no number could make two parts agree, it is refused whatever its units.
"""

import math
import operator
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

from betagrid.errors import InputError
from betagrid.inputs.corrections import (
    INTERNAL_UNITS,
    Corrector,
    Imbalance,
    is_of_angle,
    product_text,
    undoes_conversion,
)
from betagrid.inputs.dimension_parts import (
    NO_DIMENSION,
    PLAIN,
    Part,
    Root,
    combined,
    is_same,
    is_whole,
    raised,
    units_of,
)
from betagrid.inputs.formula import Formula, Step
from betagrid.inputs.names import nearest_name
from betagrid.inputs.units import (
    FORMULA_UNITS,
    QUANTITIES,
    UNIT_NAMES,
    Dimension,
    Measured,
    converted_units,
    dimension_of,
)

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_LONGEST_QUOTE, _LONGEST_CORRECTION, _MOST_QUOTED = 100, 1000, 3  # a message is for reading
_MOST_IMBALANCES = 100
_HIGHEST_POWER = 4  # of a unit, as in mm⁴
_CONVERSIONS = (1e-6, 1e-3, 1e3, 1e6)


class ImbalanceError(InputError):
    as_written: str
    """The formula corrected for the units in which its quantities were written."""


class Dimensions:
    """The units of the names that some formulas use."""

    def __init__(
        self, names: Mapping[str, Part], unknown: Iterable[str] = (), unit_names: Collection[str] = UNIT_NAMES
    ) -> None:
        """`unknown` names values that may have any unit. `unit_names` are those that a correction may use."""
        self.names = {name: Part(None) for name in unknown} | dict(names)
        self.unit_names = unit_names

    def define(self, name: str, part: Part) -> None:
        """Without what refers to the text of its own formula."""
        logarithms = None if part.is_logarithm_of_units else ()
        self.names[name] = replace(part, number=None, step=None, roots=(), logarithms=logarithms)

    def measure(self, formula: Formula) -> Part:
        """The formula's value. It is refused only if no plain number could make it balance."""
        return _Walk(self, formula).result()

    def check(self, formula: Formula, expected: Part | None = None, may_be_logarithm: bool = False) -> Part:
        """The formula's value. With `may_be_logarithm`, log(R) can stand, for a later formula to subtract log(S)."""
        walk = _Walk(self, formula)
        result = walk.result()
        if not may_be_logarithm:
            result = walk.without_logarithms(result)
        if expected is not None:
            walk.agreed(replace(expected, step=None, number=None, roots=()), result)
        walk.refuse_imbalances(units_of(result, expected or PLAIN))
        return result


def check_dimensions(formula: Formula, units: Mapping[str, str | Part], result: str | None = None) -> Part:
    """Refuse a formula that does not balance, unless its quantities are in N, mm and MPa and a constant can mend it.

    `units` gives the unit in which each name was written, and "1" for a plain number; a name left out may have any,
    unless it is a unit's. For a name that is itself a formula, it gives what this function returned for that.
    `result` is any unit of the kind that the formula must give.
    """
    dimensions = Dimensions({}, [name for name in formula.names if name not in UNIT_NAMES], FORMULA_UNITS)
    for name, unit in units.items():
        dimensions.define(name, Part.written_in(unit) if isinstance(unit, str) else unit)
    return dimensions.check(formula, None if result is None else Part(dimension_of(result), adjustable=result == "1"))


@dataclass
class _Walk:
    known: Dimensions
    formula: Formula
    imbalances: list[Imbalance] = field(default_factory=list)
    letters: list[Step] = field(default_factory=list)
    """Where m, N or s stands for a unit."""

    def result(self) -> Part:
        if isinstance(self.formula.text, Measured):
            return replace(Part.written_in(self.formula.text.unit), step=self.formula.steps[-1])
        stack: list[Part] = []
        for step in self.formula.steps:
            operands = stack[len(stack) - step.taken :]
            part = self.applied(step, operands)
            stack[len(stack) - step.taken :] = [replace(part, step=step, units=units_of(*operands, part))]
        return stack[0]

    def applied(self, step: Step, operands: list[Part]) -> Part:
        if step.op == "number":
            return Part(NO_DIMENSION if step.value else None, step.value != math.pi, float(step.value))
        if step.op == "name":
            if len(step.value) == 1 and step.value not in self.known.names:
                self.letters.append(step)
            return self.known.names.get(step.value) or Part.written_in(UNIT_NAMES[step.value])
        first, last = operands[0], operands[-1]
        if step.op in _ARITHMETIC and first.number is not None and last.number is not None:
            try:
                return Part(NO_DIMENSION, True, _ARITHMETIC[step.op](first.number, last.number))
            except (ArithmeticError, ValueError):
                return Part(None)
        match step.op:
            case "negative":
                number = None if first.number is None else -first.number
                return replace(first, number=number, inside_logarithm=raised(first.inside_logarithm, -1))
            case "abs":
                return replace(self.without_logarithms(first), number=None)
            case "*" | "/":
                return self.product(first, last, 1 if step.op == "*" else -1)
            case "sqrt":
                return self.power(first, 0.5)
            case "^":
                self.agreed(PLAIN, self.without_logarithms(last))
                return self.power(first, last.number)
            case "+" | "-":
                inside = combined(first.inside_logarithm, last.inside_logarithm, 1 if step.op == "+" else -1)
                return _with_logarithms(self.agreed(first, last), inside, operands)
            case "min" | "max" | "compare" | "where":
                return self.one_of(operands[1:] if step.op == "where" else operands)
        return self.function(step.op, first)

    def product(self, first: Part, last: Part, power: int) -> Part:
        """first · last, or with `power` −1 first / last."""
        if first.is_logarithm_of_units and last.number:
            return _with_logarithms(first, raised(first.inside_logarithm, last.number**power), [first])
        if last.is_logarithm_of_units and first.number and power == 1:
            return _with_logarithms(last, raised(last.inside_logarithm, first.number), [last])
        first, last = self.without_logarithms(first), self.without_logarithms(last)
        if first.dimension is None or last.dimension is None:
            return Part(None)
        angle, factor = (last, first) if last.in_degrees and power == 1 else (first, last)
        is_multiple_of_angle = angle.in_degrees and factor.number is not None
        if is_multiple_of_angle and _is_degrees_to_radians(factor, power):
            advice = "An angle with a unit enters a formula in radians. Leave out the conversion."
            raise InputError(f"{self.quoted(angle)} is converted from degrees twice. {advice}")
        dimension = combined(first.dimension, last.dimension, power)
        return Part(
            dimension,
            first.adjustable or last.adjustable,
            roots=(*first.roots, *(Root(base, exponent * power) for base, exponent in last.roots)),
            conversion=_conversion(first) * _conversion(last) ** power,
            unit_size=first.unit_size * last.unit_size**power,
            in_degrees=is_multiple_of_angle,
        )

    def power(self, base: Part, power: float | None) -> Part:
        base = self.without_logarithms(base)
        if base.dimension is None or not base.has_units:
            return Part(base.dimension, base.adjustable)
        if power is None:
            self.record(base, PLAIN)
            return Part(NO_DIMENSION, True)
        dimension = raised(base.dimension, power)
        roots = () if is_whole(dimension) else (Root(base, power),)
        size = base.unit_size**power if abs(power) <= _HIGHEST_POWER else math.nan
        return Part(dimension, base.adjustable or not float(power).is_integer(), roots=roots, unit_size=size)

    def function(self, name: str, argument: Part) -> Part:
        if name == "exp" and argument.is_logarithm_of_units:
            return Part(argument.inside_logarithm, True)
        argument = self.without_logarithms(argument)
        if argument.dimension is None and name in ("log", "log10", "exp"):
            return Part(None)
        if argument.dimension is not None and argument.has_units:
            if name in ("log", "log10"):
                inside = raised(argument.dimension, 1 if name == "log" else 1 / math.log(10))
                return Part(NO_DIMENSION, True, inside_logarithm=inside, logarithms=(argument,))
            self.record(argument, PLAIN)
        return Part(NO_DIMENSION, True)

    def one_of(self, options: list[Part]) -> Part:
        """What parts have in common that are compared, or of which one is chosen."""
        inside = options[0].inside_logarithm
        if not all(is_same(option.inside_logarithm, inside) for option in options):
            options, inside = [self.without_logarithms(option) for option in options], NO_DIMENSION
        return _with_logarithms(reduce(self.agreed, options), inside, options)

    def without_logarithms(self, part: Part) -> Part:
        """The logarithm of a quantity is sound only until it is used as a number."""
        if not part.is_logarithm_of_units:
            return part
        for argument in [part] if part.logarithms is None else part.logarithms:
            self.record(argument, PLAIN)
        return replace(part, inside_logarithm=NO_DIMENSION, logarithms=())

    def agreed(self, first: Part, second: Part) -> Part:
        """What two parts that must have the same units have in common."""
        if first.dimension is None or second.dimension is None:
            return second if first.dimension is None else first
        if is_same(first.dimension, second.dimension):
            return self.alike(first, second)
        kept, mended = sorted((first, second), key=_likely_to_lack_units)
        if not (first.adjustable or second.adjustable):
            self.refuse_letters_as_units(first, second)
            sides = (f"{self.quoted(part)} is {_described(part)}" for part in (first, second) if part.step)
            wanted = "" if first.step else f", where {_described(first)} is needed"
            raise InputError(f"the units do not agree: {', and '.join(sides)}{wanted}.")
        self.refuse_letters_as_units(kept)
        self.record(mended, Part(kept.dimension, units=kept.units))
        return replace(kept, roots=())

    def alike(self, first: Part, second: Part) -> Part:
        """Of two parts with the same units. An angle has none, so 45 beside one in degrees needs a look of its own."""
        self.refuse_own_conversion(first, second)
        for angle, other in ((first, second), (second, first)):
            if angle.in_degrees and self.is_bare_number(other):
                if other.number == 1 and angle.step is not None:  # as in 1 − 0.01·θ
                    self.record(angle, PLAIN)
                    return Part(NO_DIMENSION, True)
                self.record(other, angle)
        return replace(
            first,
            adjustable=first.adjustable and second.adjustable,
            roots=(),
            conversion=first.conversion if first.conversion == second.conversion else 1.0,
            unit_size=first.unit_size if math.isclose(first.unit_size, second.unit_size) else math.nan,
            in_degrees=first.in_degrees or second.in_degrees,
        )

    def refuse_own_conversion(self, first: Part, second: Part) -> None:
        """As*fy/1000 beside a force in kN balances, but changes its unit a second time."""
        assert first.dimension is not None
        ratio = first.conversion / second.conversion
        if first.dimension[0] != 1 or ratio == 1 or not math.isclose(first.unit_size, ratio * second.unit_size):
            return
        if is_same(first.dimension, QUANTITIES["moment"].dimension) and 1e-4 < ratio < 1e4:
            return  # P*L/1000 is as often the moment from a bow of L/1000
        converted = first if first.conversion != 1 else second
        if converted.step is not None:
            factor = max(converted.conversion, 1 / converted.conversion)
            raise InputError(
                f"{self.quoted(converted)} changes its unit by {factor:,.0f}, which betagrid does itself. "
                "Leave that number out. If it is no change of unit, make it a parameter under `set`."
            )

    def is_bare_number(self, part: Part) -> bool:
        """One with pi in it is plainly in radians."""
        return part.number is not None and part.step is not None and "pi" not in self.quoted(part)

    def refuse_letters_as_units(self, *parts: Part) -> None:
        """Where m, N or s does not fit as a unit, it is more likely a parameter that was left out."""
        spans = [(part.step.start, part.step.end) for part in parts if part.step]
        for step in self.letters:
            if any(start <= step.start < end for start, end in spans):
                cause = f"unknown name '{step.value}' at position {step.start + 1}: nothing defines it, and as a unit"
                near = nearest_name(step.value, self.known.names)
                advice = f"Did you mean '{near}'?" if near else "Give it a value under `set` or `grid`."
                raise InputError(f"{cause} it does not fit. {advice}")

    def record(self, part: Part, wanted: Part) -> None:
        self.refuse_letters_as_units(part)
        if len(self.imbalances) < _MOST_IMBALANCES:
            self.imbalances.append(Imbalance(part, wanted))

    def refuse_imbalances(self, units: tuple[str, ...]) -> None:
        """`units` are those of all the formula's quantities."""
        has_bare_angle = any(is_of_angle(*imbalance) for imbalance in self.imbalances)
        converted = [unit for unit in converted_units(units) if unit != "deg" or has_bare_angle]
        if not (self.imbalances and converted):
            return
        names = [name for name in self.known.unit_names if name not in self.known.names]
        # The user's own `m` hides the metre, but a correction in any other length would be wrong.
        hidden = [name for unit in converted for name in Formula(unit).names if name in self.known.names]
        as_written = Corrector(self.formula.text, units, [*names, *hidden]).corrected(self.imbalances)
        quotes = dict.fromkeys(self.quoted(part) for part, _ in self.imbalances)
        message = (
            f"the units do not balance in {' and '.join(list(quotes)[:_MOST_QUOTED])}. A formula sees N, mm, MPa, "
            f"seconds and radians, but values here are written in {', '.join(converted)}. Give the numbers their "
            f"units: write {_quoted(as_written, _LONGEST_CORRECTION)}."
        )
        if hidden:
            message += f" First rename your own '{hidden[0]}', which hides the unit of that name."
        if any(undoes_conversion(*imbalance) for imbalance in self.imbalances):
            message += " Its last factor undoes your own change of unit; you may leave out both."
        as_internal = Corrector(self.formula.text, INTERNAL_UNITS, names).corrected(self.imbalances)
        # Numbers such as the 0.17 of 0.17·√fc may be from a code in MPa, beside a load that is written in kN.
        is_of_strength = any(part.units and part.dimension[2:] == (0,) for part, _ in self.imbalances if part.dimension)
        if is_of_strength and as_internal != as_written:
            message += f" If they are meant for N, mm and MPa, write {_quoted(as_internal, _LONGEST_CORRECTION)}."
        error = ImbalanceError(message)
        error.as_written = as_written
        raise error

    def quoted(self, part: Part) -> str:
        assert part.step is not None
        if isinstance(self.formula.text, Measured):
            return f"the value in {self.formula.text.unit}"
        return _quoted(self.formula.text[part.step.start : part.step.end], _LONGEST_QUOTE)


def _quoted(text: str, longest: int) -> str:
    text = " ".join(text.split())
    return f"`{text}`" if len(text) <= longest else f"`{text[:longest]}…`"


def _with_logarithms(part: Part, inside: Dimension, operands: list[Part]) -> Part:
    """The result of an operation through which the operands' logarithms pass."""
    logarithms: tuple[Part, ...] | None = ()
    if not is_same(inside, NO_DIMENSION):
        is_inherited = any(operand.logarithms is None for operand in operands)
        logarithms = None if is_inherited else tuple(part for operand in operands for part in operand.logarithms or ())
    return replace(part, number=None, inside_logarithm=inside, logarithms=logarithms)


def _conversion(part: Part) -> float:
    return part.number if part.number in _CONVERSIONS else part.conversion


def _is_degrees_to_radians(factor: Part, power: int) -> bool:
    """The 1/180 of `theta*pi/180`, or the whole π/180."""
    if not factor.number:
        return False
    return any(math.isclose(factor.number**power, size, rel_tol=1e-3) for size in (1 / 180, math.pi / 180))


def _likely_to_lack_units(part: Part) -> tuple[bool, ...]:
    """In 1 + d/1000 it is the 1000, and in 0.9·R − 5000 the 5000."""
    assert part.dimension is not None
    in_text = part.step is not None
    return in_text, part.adjustable, not is_whole(part.dimension), part.number != 1, not part.has_units


def _described(part: Part) -> str:
    dimension = part.dimension or NO_DIMENSION
    kind = next((name for name, quantity in QUANTITIES.items() if is_same(quantity.dimension, dimension)), None)
    text = {None: f"in {_internal_unit(dimension)}", "number": "a plain number", "area": "an area"}.get(kind)
    return text or f"a {str(kind).replace('_', ' ')}"


def _internal_unit(dimension: Dimension) -> str:
    stress = raised(dimension_of("MPa"), dimension[0])
    factors = [("MPa", dimension[0])] if is_same(dimension, stress) else zip(("N", "mm", "s"), dimension, strict=True)
    text = product_text(factors)
    return text[1:] if text.startswith("*") else f"1{text}"
