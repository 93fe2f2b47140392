"""What the distributions that a config can name have in common."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from betagrid.jit.expression import Array, Condition
from betagrid.probability.distribution import REACH, Distribution, MeanAndStd, Shifted

Given = Mapping[str, Any]
"""A variable's keys, each with its array over the cells, or with a tuple of them for a list."""


class Named(Distribution):
    """A distribution that a config can name."""

    name: ClassVar[str]
    positive: ClassVar[bool] = False
    reach: ClassVar[float] = REACH
    ways: ClassVar[tuple[str, ...]]
    """The sets of keys that define it."""
    can_be_truncated: ClassVar[bool] = True

    @classmethod
    @abstractmethod
    def of(cls, given: Given) -> Distribution:
        """From the keys of one of its `ways`."""


@dataclass(frozen=True, eq=False)
class Family(Named):
    """X = location + scale · Z, where `shape` picks the distribution of Z."""

    location: Array
    scale: Array
    shape: Array = 1.0

    ways: ClassVar[tuple[str, ...]] = ("mean std", "location scale")
    needs: ClassVar[str] = "a finite scatter that is not negative"

    @abstractmethod
    def standard(self, u: Array) -> Array:
        """`at`, for Z."""

    @abstractmethod
    def standard_score(self, z: Array) -> Array: ...

    @abstractmethod
    def standard_moments(self) -> MeanAndStd: ...

    @classmethod
    def of(cls, given: Given) -> Distribution:
        if "mean" in given:
            return cls(0.0, 1.0, given.get("shape", 1.0)).refitted(given["mean"], given["std"])
        return cls(given.get("location", 0.0), given["scale"], given.get("shape", 1.0))

    @classmethod
    def with_moments(cls, mean: Array, std: Array) -> Distribution:
        return cls.of({"mean": mean, "std": std})

    def refitted(self, mean: Array, std: Array) -> Distribution:
        standard_mean, standard_std = self.standard_moments()
        scale = np.where(standard_std < np.inf, std * (1 / standard_std), np.nan)
        return type(self)(mean - standard_mean * scale, scale, self.shape)

    @property
    def valid(self) -> Condition:
        return (self.scale >= 0) & (np.abs(self.location + self.scale) < np.inf)

    def at(self, u: Array) -> Array:
        return self.location + self.scale * self.standard(u)

    def score(self, x: Array) -> Array:
        return self.standard_score(np.divide(x - self.location, self.scale))

    @property
    def moments(self) -> MeanAndStd:
        mean, std = self.standard_moments()
        return self.location + self.scale * mean, self.scale * std


class BoundedFamily(Family):
    """One with a bound at zero, unless it is shifted. Its c.o.v. decides its shape."""

    positive = True
    ways: ClassVar[tuple[str, ...]] = (
        "mean std",
        "mean std shift",
        "scale shape",
        "scale shape shift",
        "location scale shape",
    )
    needs: ClassVar[str] = "a positive mean and a finite scatter that is not negative, or a positive scale and shape"

    @classmethod
    @abstractmethod
    def with_cov(cls, mean: Array, cov: Array) -> Self: ...

    @classmethod
    def with_parameters(cls, scale: Array, shape: Array) -> Self:
        return cls(0.0, scale, shape)

    @classmethod
    def of(cls, given: Given) -> Distribution:
        bound = given.get("shift", given.get("location"))
        if "mean" in given:
            mean = given["mean"] if bound is None else given["mean"] - bound
            unshifted = cls.with_cov(mean, np.divide(given["std"], np.abs(mean)))
        else:
            unshifted = cls.with_parameters(given["scale"], given["shape"])
        return unshifted if bound is None else Shifted(unshifted, bound)

    def refitted(self, mean: Array, std: Array) -> Distribution:
        return self.with_moments(mean, std)

    @property
    def valid(self) -> Condition:
        return (self.scale > 0) & (self.scale < np.inf) & (self.shape > 0)
