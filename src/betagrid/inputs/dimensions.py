"""Checking that a formula adds and compares only like with like.

A plain number may carry units that its author left unsaid, as the 2 of 2·√fc carries √psi. A formula sees N, mm and
MPa, so such a number is right only if the formula's quantities were written in those. Otherwise the formula is refused,
with its correction. Where no number could make two parts agree, it is refused whatever its units.
One that balances is refused if it changes a unit by hand.
"""

import math
import operator
import re
import zlib
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from betagrid.errors import InputError
from betagrid.inputs.balancing.conversions import (
    Factor,
    Term,
    Terms,
    conversions_between,
    may_convert,
    multiplied,
    summed,
    to_power,
    without_size,
)
from betagrid.inputs.balancing.corrections import Imbalance, product_text
from betagrid.inputs.balancing.dimension_parts import (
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
from betagrid.inputs.balancing.unit_refusals import conversion_error, quoted, refuse_imbalances
from betagrid.inputs.formula import Formula, Step
from betagrid.inputs.names import nearest_name
from betagrid.inputs.units import (
    FORMULA_UNITS,
    LETTER_UNITS,
    QUANTITIES,
    UNIT_NAMES,
    Dimension,
    Measured,
    dimension_of,
    unit_size,
)

_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv, "^": math.pow}
_MOST_IMBALANCES = 100
_FACTOR_AFTER = re.compile(r"[\s)]*[*/×·][\s(]*(\w+)")


class Dimensions:
    """The units of the names that some formulas use."""

    def __init__(
        self, names: Mapping[str, Part], unknown: Iterable[str] = (), unit_names: Collection[str] = UNIT_NAMES
    ) -> None:
        """`unknown` names values that may have any unit. `unit_names` are those that a correction may use."""
        self.names = {name: Part(None) for name in unknown} | dict(names)
        self.unit_names = unit_names

    def define(self, name: str, part: Part, value: float | None = None) -> None:
        """Without what refers to the text of its own formula."""
        logarithms = None if part.is_logarithm_of_units else ()
        self.names[name] = replace(part, number=None, step=None, roots=(), logarithms=logarithms, value=value)

    def measure(self, formula: Formula) -> Part:
        """The formula's value. It is refused only if no plain number could make it balance."""
        return self._walked(formula, lambda walk: walk.result(), is_used_later=True)[1]

    def check(
        self, formula: Formula, expected: Part | None = None, may_be_logarithm: bool = False, is_margin: bool = False
    ) -> Part:
        """The formula's value. With `may_be_logarithm`, log(R) can stand, for a later formula to subtract log(S).

        Of a margin only the sign counts, so it may have any power of a unit.
        """

        def result_of(walk: _Walk) -> Part:
            result = walk.result() if may_be_logarithm else walk.without_logarithms(walk.result())
            if expected is not None:
                walk.agreed(replace(expected, step=None, number=None, roots=()), result)
            return result

        walk, result = self._walked(formula, result_of, is_used_later=not is_margin)
        units = units_of(result, expected or PLAIN)
        refuse_imbalances(formula.text, walk.imbalances, units, self.unit_names, self.names, self._mismatch)
        if walk.conversions:
            raise conversion_error(formula.text, walk.conversions, self._mismatch)
        return result

    def value_of(self, formula: Formula) -> float:
        """A name that has no one value takes an arbitrary one, so that only an identity makes two formulas equal."""
        values = dict(LETTER_UNITS)
        for name in formula.names:
            if name in self.names or name not in UNIT_NAMES:
                value = self.names.get(name, PLAIN).value
                values[name] = np.float64(1 + zlib.crc32(name.encode()) / 2**32 if value is None else value)
        return float(formula(values))

    def _walked(
        self, formula: Formula, result_of: Callable[["_Walk"], Part], is_used_later: bool
    ) -> tuple["_Walk", Part]:
        """R^n − S^n balances with the value of n. If a formula does not, it needs a correction that suits any n."""
        walk = _Walk(self, formula, evaluates_exponents=True)
        with suppress(InputError):
            result = result_of(walk)
            has_odd_units = is_used_later and not is_whole(result.dimension or NO_DIMENSION)
            if not (walk.has_named_exponent and (walk.imbalances or has_odd_units)):
                return walk, result
        walk = _Walk(self, formula)
        return walk, result_of(walk)

    def _mismatch(self, text: str, left_out: Sequence[Factor]) -> float:
        places = {factor.place for factor in left_out}
        try:
            formula = Formula(text)
            names = {name: _without(self.names[name], places) for name in formula.names if name in self.names}
            walk = _Walk(Dimensions(names), formula)
            walk.result()
        except InputError:
            return math.nan
        return walk.mismatch


def check_dimensions(formula: Formula, units: Mapping[str, str | Part], result: str | None = None) -> Part:
    """Refuse a formula that does not balance, unless its quantities are in N, mm and MPa and a constant can mend it.

    `units` gives the unit in which each name was written, and "1" for a plain number; a name left out may have any,
    unless it is a unit's. For a name that is itself a formula, it gives what this function returned for that.
    `result` is any unit of the kind that the formula must give.
    """
    dimensions = Dimensions({}, [name for name in formula.names if name not in UNIT_NAMES], FORMULA_UNITS)
    for name, unit in units.items():
        dimensions.define(name, Part.written_in(unit) if isinstance(unit, str) else unit)
    if result is None:
        return dimensions.check(formula)
    terms = (Term(), Term(unit_size(result)))  # a factor may be meant to give either unit
    return dimensions.check(formula, Part(dimension_of(result), adjustable=result == "1", terms=terms))


@dataclass
class _Walk:
    known: Dimensions
    formula: Formula
    evaluates_exponents: bool = False
    has_named_exponent: bool = False
    imbalances: list[Imbalance] = field(default_factory=list)
    conversions: list[Factor] = field(default_factory=list)
    mismatch: float = 0.0
    """The sum of |ln(a/b)| over the magnitudes of the parts that are added or compared."""
    letters: list[Step] = field(default_factory=list)
    """Where m, N or s stands for a unit."""

    def result(self) -> Part:
        if isinstance(self.formula.text, Measured):
            magnitude = abs(float(self.formula.text))
            return replace(Part.written_in(self.formula.text.unit), step=self.formula.steps[-1], magnitude=magnitude)
        stack: list[Part] = []
        for step in self.formula.steps:
            operands = stack[len(stack) - step.taken :]
            part = self.applied(step, operands)
            magnitude = _magnitude(step.op, part, operands)
            part = replace(part, step=step, units=units_of(*operands, part), magnitude=magnitude)
            stack[len(stack) - step.taken :] = [part]
        return stack[0]

    def applied(self, step: Step, operands: list[Part]) -> Part:
        if step.op == "number":
            number = float(step.value)
            return Part(NO_DIMENSION if number else None, number != math.pi, number, terms=self.as_factor(number, step))
        if step.op == "name":
            if len(step.value) == 1 and step.value not in self.known.names:
                self.letters.append(step)
            if step.value in self.known.names:
                return self.known.names[step.value]
            return replace(Part.written_in(UNIT_NAMES[step.value]), magnitude=unit_size(UNIT_NAMES[step.value]))
        first, last = operands[0], operands[-1]
        if step.op in _ARITHMETIC and first.number is not None and last.number is not None:
            try:
                number = _ARITHMETIC[step.op](first.number, last.number)
            except (ArithmeticError, ValueError):
                return Part(None)
            if step.op in ("*", "/"):
                terms = multiplied(first.terms, to_power(last.terms, 1 if step.op == "*" else -1))
            else:
                terms = self.as_factor(number, step)
            return Part(NO_DIMENSION, True, number, terms=terms)
        match step.op:
            case "negative":
                negated = None if first.number is None else -first.number
                return replace(first, number=negated, inside_logarithm=raised(first.inside_logarithm, -1))
            case "plain":
                return replace(first, terms=tuple(term._replace(factors=()) for term in first.terms))
            case "abs":
                return replace(self.without_logarithms(first), number=None)
            case "*" | "/":
                return self.product(first, last, 1 if step.op == "*" else -1)
            case "sqrt":
                return self.power(first, 0.5)
            case "^":
                self.agreed(PLAIN, self.without_logarithms(last))
                if last.number is None and first.has_units and self.evaluates_exponents:
                    return self.named_power(first, last)
                return self.power(first, last.number)
            case "+" | "-":
                inside = combined(first.inside_logarithm, last.inside_logarithm, 1 if step.op == "+" else -1)
                return _with_logarithms(self.agreed(first, last), inside, operands)
            case "min" | "max" | "compare" | "where":
                return self.one_of(operands[1:] if step.op == "where" else operands)
        return self.function(step.op, first)

    def is_unit(self, name: object) -> bool:
        return name in UNIT_NAMES and name not in self.known.names

    def as_factor(self, number: float, step: Step) -> Terms:
        """The 12 of 12*ft is no factor: it makes a quantity."""
        following = _FACTOR_AFTER.match(self.formula.text, step.end)
        if (following and self.is_unit(following[1])) or not may_convert(number):
            return PLAIN.terms
        return (Term(factors=(Factor(number, self.formula.text, step.start, step.end),)),)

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
        terms = multiplied(first.terms, to_power(last.terms, power))
        if is_same(dimension, QUANTITIES["second_moment"].dimension):
            terms = without_size(terms, 1 / 12)  # b·h³/12
        if power == -1 and is_same(dimension, NO_DIMENSION) and last.step and self.is_unit(last.step.value):
            terms = summed(term._replace(unit_size=1.0) for term in terms)  # fc/MPa is in MPa, however fc was written
        return Part(
            dimension,
            first.adjustable or last.adjustable,
            roots=(*first.roots, *(Root(base, exponent * power) for base, exponent in last.roots)),
            terms=terms,
            in_degrees=is_multiple_of_angle,
        )

    def power(self, base: Part, power: float | None) -> Part:
        base = self.without_logarithms(base)
        if base.dimension is None or not base.has_units:
            return Part(base.dimension, base.adjustable, terms=to_power(base.terms, power) if power else PLAIN.terms)
        if power is None:
            self.record(base, PLAIN)
            return Part(NO_DIMENSION, True)
        dimension = raised(base.dimension, power)
        roots = () if is_whole(dimension) else (Root(base, power),)
        adjustable = base.adjustable or not float(power).is_integer()
        return Part(dimension, adjustable, roots=roots, terms=to_power(base.terms, power))

    def named_power(self, base: Part, exponent: Part) -> Part:
        assert exponent.step is not None
        self.has_named_exponent = True
        power = self.known.value_of(Formula(self.formula.text[exponent.step.start : exponent.step.end]))
        return replace(self.power(base, power if math.isfinite(power) else None), adjustable=True)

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
        else:
            self.conversions += conversions_between(argument.terms, PLAIN.terms)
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
        # A number on its own, as in L/d − 10, is a limit and no factor.
        first_terms, second_terms = (part.terms if part.number is None else PLAIN.terms for part in (first, second))
        self.conversions += conversions_between(first_terms, second_terms)
        if all(0 < part.magnitude < math.inf for part in (first, second)):
            self.mismatch += abs(math.log(first.magnitude) - math.log(second.magnitude))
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
            terms=summed(first_terms + second_terms),
            in_degrees=first.in_degrees or second.in_degrees,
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

    def quoted(self, part: Part) -> str:
        assert part.step is not None
        if isinstance(self.formula.text, Measured):
            return f"the value in {self.formula.text.unit}"
        return quoted(self.formula.text[part.step.start : part.step.end])


def _with_logarithms(part: Part, inside: Dimension, operands: list[Part]) -> Part:
    """The result of an operation through which the operands' logarithms pass."""
    logarithms: tuple[Part, ...] | None = ()
    if not is_same(inside, NO_DIMENSION):
        is_inherited = any(operand.logarithms is None for operand in operands)
        logarithms = None if is_inherited else tuple(part for operand in operands for part in operand.logarithms or ())
    return replace(part, number=None, inside_logarithm=inside, logarithms=logarithms)


def _without(part: Part, places: Collection[tuple[str, int]]) -> Part:
    """With the magnitude that it would have without the factors at those places."""
    sizes = (math.prod(factor.size for factor in term.factors if factor.place in places) for term in part.terms)
    return replace(part, magnitude=part.magnitude / (next(sizes, 1.0) or 1.0))


def _magnitude(op: str, result: Part, operands: list[Part]) -> float:
    """A sum is as large as its largest term, and a function's value is taken as 1."""
    if result.number is not None:
        return abs(result.number)
    magnitudes = [operand.magnitude for operand in operands]
    with suppress(ArithmeticError, ValueError):
        match op:
            case "name":
                return result.magnitude
            case "*" | "/":
                return float(_ARITHMETIC[op](*magnitudes))
            case "^":
                return math.pow(magnitudes[0], operands[1].number or magnitudes[1])
            case "sqrt":
                return math.sqrt(magnitudes[0])
            case "min":
                return min(magnitudes)
            case "where":
                return max(magnitudes[1:])
            case "+" | "-" | "max" | "compare" | "negative" | "abs" | "plain":
                return max(magnitudes)
        return 1.0
    return math.nan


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
