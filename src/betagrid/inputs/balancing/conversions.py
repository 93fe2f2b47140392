"""Finding a change of unit that a formula makes by hand, although its values arrive converted.

Someone who calculates with the numbers as they were written needs a factor wherever two terms are in different units.
So a number that equals the ratio of those units is taken for that factor.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, combinations, islice
from typing import NamedTuple

_MOST_TERMS, _MOST_FACTORS = 12, 6  # so that a long formula is checked quickly
_TOLERANCE = 1e-3  # 145 psi to the MPa, and 4.45 kN to the kip
_LEFT_OUT = "\0"

Edit = tuple[int, int, str]
"""The start and the end of a piece of a formula, and the text that takes its place."""


class Factor(NamedTuple):
    """A number in a product."""

    size: float
    """What it multiplies the product by: 1/12 for a divisor of 12."""
    text: str
    """The formula in which it stands, which may be an earlier one."""
    start: int
    end: int

    @property
    def place(self) -> tuple[str, int]:
        return self.text, self.start

    @property
    def written(self) -> str:
        return self.text[self.start : self.end]


class Term(NamedTuple):
    """One of the products that a part would be the sum of, if its brackets were multiplied out."""

    unit_size: float = 1.0
    """That of the unit which it would have if its quantities were taken as written."""
    factors: tuple[Factor, ...] = ()
    is_percent: bool = False
    """Whether that unit takes 1% as the number 1."""


Terms = tuple[Term, ...]


def may_convert(number: float) -> bool:
    """Not the 8 of w·L²/8, nor a load factor: a few of those could multiply to any ratio."""
    return 0 < number < math.inf and not (0.1 < number < 10 and number == float(f"{number:.2g}"))


def summed(terms: Iterable[Term]) -> Terms:
    return tuple(islice(dict.fromkeys(terms), _MOST_TERMS))


def multiplied(first: Terms, second: Terms) -> Terms:
    products = (
        Term(a.unit_size * b.unit_size, (a.factors + b.factors)[-_MOST_FACTORS:], a.is_percent or b.is_percent)
        for a in first
        for b in second
    )
    # One who writes 100·ρ knows that ρ arrives as a fraction.
    return summed(term for term in products if not (term.is_percent and any(f.size == 100 for f in term.factors)))


def to_power(terms: Terms, power: float) -> Terms:
    try:
        return tuple(
            Term(size**power, tuple(factor._replace(size=factor.size**power) for factor in factors), is_percent)
            for size, factors, is_percent in terms
        )
    except ArithmeticError:
        return ()


def without_size(terms: Terms, size: float) -> Terms:
    return tuple(
        term._replace(factors=tuple(factor for factor in term.factors if not math.isclose(factor.size, size)))
        for term in terms
    )


def conversions_between(first: Terms, second: Terms) -> list[Factor]:
    """The factors that would bring a term of one side to the unit of a term of the other."""
    return [factor for a in first for b in second if a.factors or b.factors for factor in _conversion(a, b)]


def _conversion(first: Term, second: Term) -> Sequence[Factor]:
    factors = list(first.factors)
    divisors = []
    for factor in second.factors:
        if twins := [other for other in factors if other.size == factor.size]:  # as in R/1000 − S/1000
            factors.remove(twins[0])
        elif factor.size:
            divisors.append(factor._replace(size=1 / factor.size))
    beside_percent = [factor for term in (first, second) if term.is_percent for factor in term.factors]
    for factor in beside_percent:  # ρ/100 converts whatever the other units are
        if factor.size == 0.01 and (factor in factors or factor._replace(size=100) in divisors):
            return [factor]
    if not second.unit_size or math.isclose(first.unit_size, second.unit_size, rel_tol=_TOLERANCE):
        return ()
    for chosen in chain.from_iterable(combinations(factors + divisors, count) for count in (1, 2, 3)):
        product = math.prod(factor.size for factor in chosen)
        if math.isclose(product, first.unit_size / second.unit_size, rel_tol=_TOLERANCE):
            return chosen
    return ()


def left_out(factor: Factor) -> Edit:
    return factor.start, factor.end, _LEFT_OUT


def marked_plain(factor: Factor) -> Edit:
    return factor.start, factor.end, f"plain({factor.written})"


def edited(text: str, edits: Iterable[Edit]) -> str:
    """Of insertions at one place, the first stays first. A factor that is left out takes its sign with it."""
    for start, end, inserted in sorted(edits, key=lambda edit: edit[:2])[::-1]:
        text = f"{text[:start]}{inserted}{text[end:]}"
    text = re.sub(rf"\s*[*/×·]\s*{_LEFT_OUT}", "", text)
    text = re.sub(rf"{_LEFT_OUT}\s*[*×·]\s*", "", text)
    return " ".join(text.replace(_LEFT_OUT, "1").split())
