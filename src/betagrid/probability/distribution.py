"""What every distribution can do, and the distributions that are made from another: moved, truncated, largest."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from betagrid.jit.expression import Array, Condition
from betagrid.jit.program import Floats

MeanAndStd = tuple[Array, Array]
_NODES = 64  # of a quadrature for moments; they reach u = ±14.9
_SMALLEST = 1e-300  # of a tail's probability, so that u stays finite
REACH = 37.0
"""The last u whose tail has a probability that is a float."""
_FAR_TAIL = -60.0  # the logarithm of a probability: within single precision, and where Mills' series is exact


@dataclass(frozen=True, eq=False)
class Distribution(ABC):
    """A distribution in every cell. Its fields are its parameters, as arrays over the cells."""

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    def positive(self) -> bool:
        """Whether its kind rules out a negative value."""
        return False

    @property
    def discrete(self) -> bool:
        return False

    @property
    def reach(self) -> float:
        """The largest u, of either sign, for which `at` and `score` hold."""
        return REACH

    @property
    @abstractmethod
    def valid(self) -> Condition: ...

    @property
    @abstractmethod
    def needs(self) -> str:
        """What `valid` asks for, in the words of a message."""

    @abstractmethod
    def at(self, u: Array) -> Array:
        """The value that has the same probability below it as the standard normal `u`, which may be traced.

        Each tail is computed from its own small probability, never as one minus a number near one.
        """

    def exactly_at(self, u: Array) -> Array:
        """`at`, for a family whose compiled formula is too rough far out to resolve a truncated tail."""
        return self.at(u)

    @abstractmethod
    def score(self, x: Array) -> Array:
        """The inverse of `at`: Φ⁻¹(F(x))."""

    @property
    @abstractmethod
    def moments(self) -> MeanAndStd:
        """Where a tail is too heavy for them, the mean is NaN and the standard deviation infinite."""

    @property
    def as_estimated(self) -> "Distribution":
        """Without the uncertainty of few tests."""
        return self

    def refitted(self, mean: Array, std: Array) -> "Distribution":
        """The same kind of distribution with other moments. Unless a class knows better, it keeps its shape."""
        scale = np.where(self.moments[1] == 0, 1.0, std / self.moments[1])
        return Shifted(self, mean - scale * self.moments[0], scale)

    def moved(self, mean_shift: Array, std_shift: Array) -> "Distribution":
        """With the mean and standard deviation that define it changed: those of its parent, if it has one."""
        return self.refitted(self.moments[0] + mean_shift, self.moments[1] + std_shift)

    def largest(self, count: Array) -> "Distribution | None":
        """That of the largest of `count` independent values, if it is of this kind too."""
        return None

    def mapped(self, change: Callable[[Array], Array]) -> Self:
        """With `change` applied to each parameter: to pick cells, say."""

        def changed(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(change, value))
            return value.mapped(change) if isinstance(value, Distribution) else change(value)

        return replace(self, **{field.name: changed(getattr(self, field.name)) for field in fields(self)})

    def tabulated(self, u: Array) -> Floats:
        """`at` each of a row of values, along a new last axis."""
        return np.asarray(self.mapped(lambda each: np.asarray(each)[..., None]).at(u))

    def quadrature(self, count: int) -> tuple[Floats, Floats]:
        """Values and weights for an expectation, along a new last axis."""
        nodes, weights = gauss_hermite(count)
        return self.tabulated(nodes), weights

    def integrated_moments(self) -> MeanAndStd:
        values, weights = self.quadrature(_NODES)
        mean = (values * weights).sum(axis=-1)
        return mean, np.sqrt(((values - mean[..., None]) ** 2 * weights).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class Derived(Distribution):
    parent: Distribution

    @property
    def positive(self) -> bool:
        return self.parent.positive

    @property
    def discrete(self) -> bool:
        return self.parent.discrete

    @property
    def as_estimated(self) -> Distribution:
        parent = self.parent.as_estimated
        return self if parent is self.parent else replace(self, parent=parent)

    def moved(self, mean_shift: Array, std_shift: Array) -> Distribution:
        return replace(self, parent=self.parent.moved(mean_shift, std_shift))

    def _moments_if(self, bounded: Condition = False) -> MeanAndStd:
        """A quadrature would give numbers even for moments that a heavy tail makes infinite."""
        (mean, std), (parent_mean, parent_std) = self.as_estimated.integrated_moments(), self.parent.moments
        return (
            np.where(bounded | np.isfinite(parent_mean), mean, np.nan),
            np.where(bounded | np.isfinite(parent_std), std, np.inf),
        )


@dataclass(frozen=True, eq=False)
class Shifted(Derived):
    """location + scale · parent."""

    location: Array
    scale: Array = 1.0

    @property
    def name(self) -> str:
        return f"shifted {self.parent.name}"

    @property
    def positive(self) -> bool:
        return False

    @property
    def reach(self) -> float:
        return self.parent.reach

    @property
    def valid(self) -> Condition:
        return self.parent.valid & np.less(np.abs(self.location + self.scale), np.inf)

    @property
    def needs(self) -> str:
        return f"{self.parent.needs}, with the mean measured from its shift"

    def at(self, u: Array) -> Array:
        return self.location + self.scale * self.parent.at(u)

    def exactly_at(self, u: Array) -> Array:
        return self.location + self.scale * self.parent.exactly_at(u)

    def score(self, x: Array) -> Array:
        return self.parent.score((x - self.location) / self.scale)

    @property
    def moments(self) -> MeanAndStd:
        mean, std = self.parent.moments
        return self.location + self.scale * mean, self.scale * std

    def refitted(self, mean: Array, std: Array) -> Distribution:
        return replace(self, parent=self.parent.refitted((mean - self.location) / self.scale, std / self.scale))

    def moved(self, mean_shift: Array, std_shift: Array) -> Distribution:
        return super().moved(mean_shift / self.scale, std_shift / self.scale)


@dataclass(frozen=True, eq=False)
class Truncated(Derived):
    """The parent, given that it lies between two bounds."""

    lower: Array = -np.inf
    upper: Array = np.inf

    @property
    def name(self) -> str:
        return f"truncated {self.parent.name}"

    @cached_property
    def _ends(self) -> tuple[Array, Array]:
        """The parent's u at the two bounds."""
        with np.errstate(all="ignore"):
            return self.parent.score(self.lower), self.parent.score(self.upper)

    @property
    def valid(self) -> Condition:
        low, high = self._ends
        room = self.parent.reach - 1  # the last unit holds the variable's own tail
        return self.parent.valid & (_log_between(low, high) > -np.inf) & (low < room) & (high > -room)

    @property
    def needs(self) -> str:
        least = "some probability" if self.parent.reach > REACH else "a probability of at least 1e-283"
        return f"{self.parent.needs}; and `lower` below `upper`, with {least} between them"

    def at(self, u: Array) -> Array:
        """In logarithms, since the probability between bounds far in a tail is too small for a float."""
        low, high = self._ends
        log_below, log_above = _log_up_to(u, low, high), _log_up_to(-u, -high, -low)
        is_lower = log_below < log_above
        score = _score_of_tail(np.where(is_lower, log_below, log_above))
        value = self.parent.exactly_at(np.where(is_lower, score, -score))
        return np.clip(value, self.lower, self.upper)  # against rounding

    def score(self, x: Array) -> Array:
        low, high = self._ends
        u = self.parent.score(np.clip(x, self.lower, self.upper))
        whole = _log_between(low, high)
        return from_tails(np.exp(_log_between(low, u) - whole), np.exp(_log_between(u, high) - whole))

    @cached_property
    def moments(self) -> MeanAndStd:
        return self._moments_if(np.isfinite(self.upper) & (np.isfinite(self.lower) | self.positive))


@dataclass(frozen=True, eq=False)
class Largest(Derived):
    """The largest of `count` independent values of the parent: F to the power `count`, which need not be whole."""

    count: Array

    @cached_property
    def _closed_form(self) -> Distribution | None:
        return self.parent.largest(self.count)

    @property
    def name(self) -> str:
        return self._closed_form.name if self._closed_form else f"largest {self.parent.name}"

    @property
    def valid(self) -> Condition:
        return self.parent.valid & (self.count > 0) & (self.count < np.inf)

    @property
    def needs(self) -> str:
        return f"{self.parent.needs}; and a positive number of periods"

    def at(self, u: Array) -> Array:
        if self._closed_form:
            return self._closed_form.at(u)
        log_below = special.log_ndtr(u) / self.count
        return self.parent.at(from_tails(np.exp(log_below), -np.expm1(log_below)))

    def score(self, x: Array) -> Array:
        return special.ndtri_exp(self.count * special.log_ndtr(self.parent.score(x)))

    @cached_property
    def moments(self) -> MeanAndStd:
        closed_form = self.parent.as_estimated.largest(self.count)
        return closed_form.moments if closed_form else self._moments_if()

    def refitted(self, mean: Array, std: Array) -> Distribution:
        if self._closed_form:
            return self._closed_form.refitted(mean, std)
        if closed_form := self.parent.as_estimated.largest(self.count):  # the parent comes from tests
            one_period = Largest(closed_form.refitted(mean, std), 1 / self.count)
            return replace(self, parent=self.parent.refitted(*one_period.moments))
        return super().refitted(mean, std)

    def quadrature(self, count: int) -> tuple[Floats, Floats]:
        return self._closed_form.quadrature(count) if self._closed_form else super().quadrature(count)


def from_tails(below: Array, above: Array) -> Array:
    """The standard normal value that has these probabilities below and above it, from the smaller of the two."""
    lower = below < above
    u = special.ndtri(np.maximum(np.where(lower, below, above), _SMALLEST))
    return np.where(lower, u, -u)


def _log_between(low: Array, high: Array) -> Array:
    """ln P(low < U < high), from the tail that the range is nearer to."""
    outer, inner = np.where(low > 0, -high, low), np.where(low > 0, -low, high)
    share = -np.expm1(special.log_ndtr(outer) - special.log_ndtr(inner))
    return np.where(low < high, special.log_ndtr(inner) + np.log(share), -np.inf)


def _log_up_to(u: Array, low: Array, high: Array) -> Array:
    """The logarithm of Φ(low) + Φ(u)·P(low < U < high)."""
    log_whole = special.log_ndtr(high)
    log_cut = special.log_ndtr(low) - log_whole
    return log_whole + np.log(np.maximum(np.exp(log_cut) - np.expm1(log_cut) * special.ndtr(u), _SMALLEST))


def _score_of_tail(log_probability: Array) -> Array:
    """SciPy's `ndtri_exp`, in a form that can be traced. Far out, it inverts the asymptotic series of Mills' ratio."""
    is_far = log_probability < _FAR_TAIL
    leading = -2 * np.where(is_far, log_probability, _FAR_TAIL) - np.log(2 * np.pi)
    square = leading
    for _ in range(5):  # each step gains two digits of u²
        inverse = 1 / square
        series = inverse * (2 - inverse * (5 - inverse * (74 / 3 - inverse * 353 / 2)))
        square = leading - np.log(square) - series
    return np.where(is_far, -np.sqrt(square), special.ndtri(np.exp(np.where(is_far, _FAR_TAIL, log_probability))))


@dataclass(frozen=True)
class Quantile:
    """For `opaque`: a function of u, and then of a cell's parameters. Interval bounds can use that it rises with u."""

    function: Callable[..., Floats]
    increasing = True

    def __call__(self, *arguments: Floats) -> Floats:
        return self.function(*arguments)


@cache
def gauss_hermite(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the expectation of a function of a standard normal variable."""
    nodes, weights = special.roots_hermitenorm(count)
    return nodes, weights / weights.sum()
