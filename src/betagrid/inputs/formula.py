"""Formulas in a config: parsed to a list of steps and walked, never run as Python."""

import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache, reduce
from typing import Any, NamedTuple, NoReturn

import numpy as np

from betagrid.errors import InputError
from betagrid.inputs.names import suggest
from betagrid.inputs.units import FORMULA_UNITS

MAX_LENGTH = 20_000
MAX_NESTING = 50


def _erf(value: Any) -> Any:
    from scipy import special  # slow to import

    return special.erf(value)


COMPARISONS: dict[str, Callable[..., Any]] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
# name: (function, number of arguments or None for any)
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int | None]] = {
    **{name: (getattr(np, name), 1) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "tanh", "abs")},
    "atan": (np.arctan, 1),
    "erf": (_erf, 1),
    "plain": (lambda value: value, 1),  # tells the check of units that a number converts nothing
    "min": (lambda *values: reduce(np.minimum, values), None),
    "max": (lambda *values: reduce(np.maximum, values), None),
    "where": (np.where, 3),
}
_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "negative": operator.neg,
    **{name: function for name, (function, _) in _FUNCTIONS.items()},
}
RESERVED = frozenset({"pi", *_FUNCTIONS}) - {"log10", "tanh", "atan", "erf", "plain"}  # a value may be so named
_TYPESET = str.maketrans("−×·", "-**")
_TOKEN = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[<>=!]=|[-+*/^(),<>])|\S"
)


class Step(NamedTuple):
    """For a stack machine: push a `number` or a `name`'s value, or replace the last `taken` values by a result."""

    op: str
    taken: int
    start: int
    end: int
    """With `start`, the text that gives its value."""
    value: Any = None
    """The number, the name, or the signs of a chain of comparisons."""


class Formula:
    """An arithmetic expression of named values. Calling it works on arrays and on traced expressions alike.

    A name that is given no value, but is that of a unit, stands for the unit's size.
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.steps, self._positions = _parse(text)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Formula, (self.text,)

    @property
    def names(self) -> list[str]:
        return list(self._positions)

    def check_names(self, known: Iterable[str]) -> None:
        valid = known if isinstance(known, Mapping) else set(known)
        for name, position in self._positions.items():
            if name not in valid and name not in FORMULA_UNITS:
                nearest = suggest(name, set(valid) - FORMULA_UNITS.keys())
                raise InputError(f"unknown name '{name}' at position {position}: nothing defines it. {nearest}")

    def __call__(self, values: Mapping[str, Any]) -> Any:
        self.check_names(values)
        stack: list[Any] = []
        # Only if equal numbers are one array can a `where` be seen to choose between the sides of its own comparison.
        array = cache(_array) if any(step.op == "where" for step in self.steps) else _array
        with np.errstate(all="ignore"):
            for op, taken, _, _, value in self.steps:
                if op == "number":
                    stack.append(value)
                elif op == "name":
                    stack.append(values[value] if value in values else np.float64(FORMULA_UNITS[value]))
                elif op == "compare":
                    stack[-taken:] = [_chained(value, _as_data(stack[-taken:], array))]
                else:
                    operands = stack[-taken:] if op == "^" else _as_data(stack[-taken:], array)
                    stack[-taken:] = [_OPERATIONS[op](*operands)]
        return stack[0]


def _array(number: float) -> np.ndarray:
    return np.array([number])


def _as_data(operands: list[Any], array: Callable[[float], np.ndarray]) -> list[Any]:
    """A number that meets a traced value becomes an array, so that editing it does not compile a new kernel."""
    if all(isinstance(each, float | int | np.ndarray | np.generic) for each in operands):
        return operands
    return [array(each) if isinstance(each, float) else each for each in operands]


def _chained(signs: tuple[str, ...], values: list[Any]) -> Any:
    return reduce(np.logical_and, (COMPARISONS[sign](*values[i : i + 2]) for i, sign in enumerate(signs)))


@lru_cache(maxsize=16_384)  # a study of a thousand variables has several thousand formulas
def _parse(text: str) -> tuple[list[Step], dict[str, int]]:
    return _Parser(text).parse()


class _Parser:
    """Recursive descent. Sums and products are loops, so that only brackets, signs and powers nest."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            cause = f"the formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}."
            raise InputError(f"{cause} Split it into named terms.")
        if not text.strip():
            raise InputError("the formula is empty.")
        self.tokens = [self.checked(token) for token in _TOKEN.finditer(text.translate(_TYPESET))]
        self.place = self.brackets = self.operators = 0
        self.steps: list[Step] = []
        self.loose_comparisons: list[Step] = []

    def refuse(self, start: int, cause: str) -> NoReturn:
        raise InputError(f"{cause} at position {start + 1} of the formula.")

    def checked(self, token: re.Match[str]) -> re.Match[str]:
        if token.lastgroup is None or (token.lastgroup == "number" and not token[0].isascii()):
            self.refuse(token.start(), f"'{token[0]}' is not allowed")
        if token.lastgroup == "name" and not token[0].isidentifier():
            self.refuse(token.start(), f"'{token[0]}' is not a name (write a power with ^)")
        if token.lastgroup == "number" and re.match(r"0\d", token[0]):  # as in max(4,000, x)
            self.refuse(token.start(), f"'{token[0]}' starts with a zero (numbers take a point, and no comma)")
        if token.lastgroup == "number" and np.isinf(float(token[0])):
            self.refuse(token.start(), "the number is too large")
        return token

    @property
    def coming(self) -> str:
        return self.tokens[self.place][0] if self.place < len(self.tokens) else ""

    @property
    def start(self) -> int:
        return self.tokens[min(self.place, len(self.tokens) - 1)].start()

    def take(self, *signs: str) -> str:
        sign = self.coming if self.coming in signs else ""
        self.place += bool(sign)
        return sign

    def add(self, op: str, taken: int, start: int, value: Any = None) -> None:
        self.steps.append(Step(op, taken, start, self.tokens[self.place - 1].end(), value))

    def unexpected(self) -> NoReturn:
        if self.coming == ",":
            self.refuse(self.start, "unexpected comma (numbers take a decimal point and no separator)")
        self.refuse(self.start, "unexpected text, or a missing operator or bracket,")

    def parse(self) -> tuple[list[Step], dict[str, int]]:
        self.comparison()
        if self.coming:
            self.unexpected()
        for step in self.loose_comparisons:
            self.refuse(step.start, "a comparison belongs in the first argument of where(), not")
        positions: dict[str, int] = {}
        for step in (step for step in self.steps if step.op == "name"):
            positions.setdefault(step.value, step.start + 1)
        return self.steps, positions

    def comparison(self) -> None:
        start, signs = self.start, []
        self.sum()
        while sign := self.take(*COMPARISONS):
            signs.append(sign)
            self.sum()
        if signs:
            self.add("compare", len(signs) + 1, start, tuple(signs))
            self.loose_comparisons.append(self.steps[-1])

    def sum(self) -> None:
        start = self.start
        self.product()
        while sign := self.take("+", "-"):
            self.product()
            self.add(sign, 2, start)

    def product(self) -> None:
        start = self.start
        self.signed()
        while sign := self.take("*", "/"):
            self.signed()
            self.add(sign, 2, start)

    def signed(self) -> None:
        """A value with its signs and powers: −x^2 is −(x²), and 2^3^2 is 2⁹."""
        start, self.operators = self.start, self.operators + 1
        if self.operators > 3 * MAX_NESTING:
            raise InputError("the formula chains too many operators; split it into named terms.")
        if sign := self.take("+", "-"):
            self.signed()
            if sign == "-":
                self.add("negative", 1, start)
        else:
            self.value()
            if self.take("^", "**"):
                self.signed()
                self.add("^", 2, start)
        self.operators -= 1

    def value(self) -> None:
        start, text = self.start, self.coming
        if text == "(":
            self.bracketed(None)
            return
        if not text or (kind := self.tokens[self.place].lastgroup) == "sign":
            self.unexpected()
        self.place += 1
        if kind == "number" or text == "pi":
            self.add("number", 0, start, np.float64(np.pi if text == "pi" else text))
        elif self.coming == "(":
            self.call(text, start)
        elif text in RESERVED:
            self.refuse(start, f"{text} is a function, and needs brackets,")
        else:
            self.add("name", 0, start, text)

    def bracketed(self, function: str | None) -> list[Step]:
        """The last step of each thing between the brackets."""
        opening, found, self.brackets = self.start, [], self.brackets + 1
        if self.brackets > MAX_NESTING:
            self.refuse(opening, f"brackets nest deeper than the limit of {MAX_NESTING}")
        self.take("(")
        while not (function and self.coming == ")"):
            self.comparison()
            found.append(self.steps[-1])
            if not (function and self.take(",")):
                break
        if not self.coming:
            self.refuse(opening, "a bracket is not closed")
        if not self.take(")"):
            self.unexpected()
        self.brackets -= 1
        return found

    def call(self, name: str, start: int) -> None:
        if name not in _FUNCTIONS:
            self.refuse(start, f"unknown function '{name}' (there are {', '.join(_FUNCTIONS)})")
        arguments, count = self.bracketed(name), _FUNCTIONS[name][1]
        if not arguments or count not in (None, len(arguments)):
            self.refuse(start, f"{name}() takes {count or 'one or more'} argument(s), not {len(arguments)},")
        if name == "where":
            if arguments[0].op != "compare":
                self.refuse(start, "where() needs a comparison as its first argument")
            self.loose_comparisons.remove(arguments[0])
        self.add(name, len(arguments), start)


def with_terms(terms: Mapping[str, Formula], values: Mapping[str, Any]) -> dict[str, Any]:
    """`values` plus each named term, which may use the terms before it."""
    known = dict(values)
    for name, formula in terms.items():
        known[name] = formula(known)
    return known
