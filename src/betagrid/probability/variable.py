"""A random variable of a limit state."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from betagrid.jit.expression import Array, Condition, Expr, lift
from betagrid.probability.distribution import Distribution
from betagrid.probability.families import FAMILIES, Normal
from betagrid.probability.few_tests import DESIGN_SCORE, Predictive


@dataclass(frozen=True, eq=False)
class Variable:
    """A random variable in every cell. Basic variability and prediction error are kept apart, as deviations."""

    name: str
    marginal: Distribution
    """Its distribution, with both kinds of scatter."""
    mean: Array
    basic_std: Array
    prediction_std: Array = 0.0
    given_others: Callable[[Expr], Array] | None = None
    """For a conditional variable, which is then a standard normal: the value that it stands for (Rosenblatt 1952)."""
    few_tests: Predictive | None = None
    """For one that comes from tests, how they stretch a standard normal. `prediction_std` allows for them."""

    @classmethod
    def of(cls, name: str, family: str, mean: Array, basic_std: Array, prediction_std: Array = 0.0) -> Self:
        with np.errstate(all="ignore"):
            marginal = FAMILIES[family].with_moments(mean, np.sqrt(basic_std**2 + prediction_std**2))
        return cls(name, marginal, mean, basic_std, prediction_std)

    @classmethod
    def having(cls, name: str, marginal: Distribution, prediction_error: Array = 0.0) -> Self:
        """With the moments of `marginal`, whose scatter includes this prediction error."""
        mean, std = marginal.moments
        prediction = np.minimum(np.nan_to_num(prediction_error * np.abs(mean)), std)
        return cls(name, marginal, mean, np.sqrt(std**2 - prediction**2), prediction)

    def from_tests(self, few_tests: Predictive) -> "Variable":
        """Student's t may have no variance. So the moments are those of a normal with the same design value."""
        added = self.std**2 * np.maximum(few_tests.stretch(DESIGN_SCORE) ** 2 - 1, 0.0)
        prediction = np.sqrt(self.prediction_std**2 + np.where(np.isfinite(added), added, 0.0))
        return replace(self, prediction_std=prediction, few_tests=few_tests)

    def with_moments(self, mean: Array, basic_std: Array, prediction_std: Array = 0.0) -> "Variable":
        """The same kind of variable, with other moments. They hold any allowance for few tests."""
        with np.errstate(all="ignore"):
            marginal = self.marginal.as_estimated.refitted(mean, np.sqrt(basic_std**2 + prediction_std**2))
        return Variable(self.name, marginal, mean, basic_std, prediction_std)

    def moved(self, mean_shift: Array, std_shift: Array) -> "Variable":
        """With the mean and the total standard deviation that were given changed, and its bounds and shift kept."""
        with np.errstate(all="ignore"):
            return self.having(self.name, self.marginal.moved(mean_shift, std_shift))

    def mapped(self, change: Callable[[Array], Array]) -> "Variable":
        """With `change` applied to each of its arrays: to pick cells, say."""
        mean, basic, prediction = map(change, (self.mean, self.basic_std, self.prediction_std))
        few_tests = self.few_tests and self.few_tests.mapped(change)
        return Variable(self.name, self.marginal.mapped(change), mean, basic, prediction, self.given_others, few_tests)

    @property
    def distribution(self) -> str:
        return "conditional" if self.conditional else self.marginal.as_estimated.name

    @property
    def discrete(self) -> bool:
        return self.marginal.discrete

    @property
    def conditional(self) -> bool:
        return self.given_others is not None

    @property
    def has_moments(self) -> bool:
        """Whether `mean` and `std` describe it. In a cell where a tail is too heavy, `std` is infinite."""
        return not self.conditional and not np.all(np.isinf(self.std))

    @cached_property
    def std(self) -> Array:
        return np.sqrt(self.basic_std**2 + self.prediction_std**2)

    @property
    def valid(self) -> Condition:
        with np.errstate(all="ignore"):
            return (self.basic_std >= 0) & (self.prediction_std >= 0) & self.marginal.valid

    def at(self, u: Array) -> Array:
        return self.marginal.at(u)

    def traced(self) -> Expr:
        return Expr("random", value=self)

    @cached_property
    def value(self) -> Expr:
        """What a formula that names it gets."""
        return lift(self.given_others(self.traced())) if self.given_others else self.traced()

    def skewness_and_kurtosis(self) -> tuple[Array, Array]:
        """Of the basic variability. The kurtosis is infinite where its integral does not settle, as in a heavy tail."""
        if isinstance(self.marginal.as_estimated, Normal):
            return 0.0, 3.0
        basic, found = self.with_moments(self.mean, self.basic_std), []
        mean, std = (np.asarray(each, float)[..., None] for each in (self.mean, self.basic_std))
        for values, weights in map(basic.marginal.quadrature, (48, 96)):
            z = (values - mean) / std
            found.append(((z**3 * weights).sum(axis=-1), (z**3 * weights * z).sum(axis=-1)))
        (_, rough), (skewness, kurtosis) = found
        kurtosis = np.where(abs(rough / kurtosis - 1) < 0.01, kurtosis, np.inf)
        varies = self.basic_std > 1e-9 * np.abs(self.mean)
        return np.where(varies, skewness, 0.0), np.where(varies, kurtosis, 3.0)
