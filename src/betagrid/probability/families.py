"""The distributions that a config can name. To add one, write its class and list it in FAMILIES."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from betagrid.jit.expression import Array, Condition, Expr, opaque
from betagrid.jit.program import Floats
from betagrid.probability import extreme_values
from betagrid.probability.distribution import Distribution, MeanAndStd, Quantile, from_tails
from betagrid.probability.family import BoundedFamily, Family, Given
from betagrid.probability.gamma import LARGEST_COV, unit_gamma
from betagrid.probability.student import LEAST_FREEDOM, student

_CLOSED_FORM_REACH = 1e4  # a tail beyond this u has a width of 1/u, of which a float still holds eight digits


class Normal(Family):
    name, reach = "normal", _CLOSED_FORM_REACH

    def refitted(self, mean: Array, std: Array) -> Distribution:
        return Normal(mean, std)

    def standard(self, u: Array) -> Array:
        return u

    def standard_score(self, z: Array) -> Array:
        return z

    def standard_moments(self) -> MeanAndStd:
        return 0.0, 1.0


class Lognormal(BoundedFamily):
    """`scale` is the median and `shape` the deviation of ln X. With no shape, `location` and `scale` are of ln X."""

    name, ways = "lognormal", (*BoundedFamily.ways, "location scale", "location scale shift")
    reach = _CLOSED_FORM_REACH

    @classmethod
    def of(cls, given: Given) -> Distribution:
        if "scale" in given and "shape" not in given:
            shift = {"shift": given["shift"]} if "shift" in given else {}
            given = {"scale": np.exp(given["location"]), "shape": given["scale"], **shift}
        return super().of(given)

    @classmethod
    def with_cov(cls, mean: Array, cov: Array) -> Self:
        variance = np.log1p(cov**2)
        return cls(0.0, mean * np.exp(-variance / 2), np.sqrt(variance))

    @property
    def valid(self) -> Condition:
        return (self.scale > 0) & (self.shape >= 0) & (self.scale + self.shape < np.inf)

    def standard(self, u: Array) -> Array:
        return np.exp(self.shape * u)

    def standard_score(self, z: Array) -> Array:
        return np.log(np.maximum(z, 0.0)) / self.shape

    def standard_moments(self) -> MeanAndStd:
        mean = np.exp(self.shape**2 / 2)
        return mean, mean * np.sqrt(np.expm1(self.shape**2))


@Quantile
def _gamma_quantile(u: Floats, cov: Floats) -> Floats:
    return np.asarray(unit_gamma(u, cov))


class Gamma(BoundedFamily):
    """It keeps its mean as `scale` and its c.o.v. as `shape`, which stay finite when it has no scatter."""

    name = "gamma"
    needs = f"a positive mean and a c.o.v. of at most {LARGEST_COV:g}, which is a shape of {LARGEST_COV**-2:g}"

    @classmethod
    def with_cov(cls, mean: Array, cov: Array) -> Self:
        return cls(0.0, mean, cov)

    @classmethod
    def with_parameters(cls, scale: Array, shape: Array) -> Self:
        return cls(0.0, scale * shape, 1 / np.sqrt(shape))

    @property
    def valid(self) -> Condition:
        return (self.scale > 0) & (self.scale < np.inf) & (self.shape >= 0) & (self.shape <= LARGEST_COV)

    def standard(self, u: Array) -> Array:
        return unit_gamma(u, np.asarray(self.shape))

    def exactly_at(self, u: Array) -> Array:
        if not isinstance(u, Expr):
            return self.at(u)
        cov = np.asarray(self.shape)
        return self.scale * opaque(_gamma_quantile, [u, cov], [1.0, cov])

    def standard_score(self, z: Array) -> Array:
        shape = np.maximum(self.shape, 1e-12) ** -2.0
        return from_tails(*(tail(shape, shape * np.maximum(z, 0.0)) for tail in (special.gammainc, special.gammaincc)))

    def standard_moments(self) -> MeanAndStd:
        return 1.0, self.shape


class Logistic(Family):
    name, reach = "logistic", _CLOSED_FORM_REACH

    def standard(self, u: Array) -> Array:
        return special.log_ndtr(u) - special.log_ndtr(-u)

    def standard_score(self, z: Array) -> Array:
        return np.where(z < 0, 1.0, -1.0) * special.ndtri_exp(special.log_expit(-np.abs(z)))

    def standard_moments(self) -> MeanAndStd:
        return 0.0, np.pi / np.sqrt(3)


class Student(Family):
    """`shape` is the number of degrees of freedom."""

    name = "student"
    ways: ClassVar[tuple[str, ...]] = ("mean std shape", "location scale shape")
    needs = (
        f"a scatter that is not negative, and a shape (its degrees of freedom) of at least {LEAST_FREEDOM:g}, "
        "or above 2 with a mean and scatter"
    )

    @property
    def valid(self) -> Condition:
        return super().valid & (self.shape >= LEAST_FREEDOM)

    def standard(self, u: Array) -> Array:
        return student(u, self.shape)

    def standard_score(self, z: Array) -> Array:
        return from_tails(special.stdtr(self.shape, z), special.stdtr(self.shape, -z))

    def standard_moments(self) -> MeanAndStd:
        return np.where(self.shape > 1, 0.0, np.nan), np.sqrt(np.divide(self.shape, np.maximum(self.shape - 2, 0.0)))


class LogStudent(Student):
    """ln X is Student's: a lognormal whose parameters come from a few tests. It has no finite moments."""

    name, positive, ways = "log_student", True, ("location scale shape",)
    needs = f"a scale that is not negative, and a shape (its degrees of freedom) of at least {LEAST_FREEDOM:g}"

    def at(self, u: Array) -> Array:
        return np.exp(super().at(u))

    def score(self, x: Array) -> Array:
        return super().score(np.log(np.maximum(x, 0.0)))

    def standard_moments(self) -> MeanAndStd:
        return np.nan, np.inf


class Uniform(Family):
    name, ways, can_be_truncated = "uniform", ("mean std", "lower upper"), False
    needs = "a finite scatter that is not negative, or `lower` below `upper`"

    @classmethod
    def of(cls, given: Given) -> Distribution:
        return cls(given["lower"], given["upper"] - given["lower"]) if "lower" in given else super().of(given)

    def standard(self, u: Array) -> Array:
        return special.ndtr(u)

    def at(self, u: Array) -> Array:
        return np.where(u > 0, (self.location + self.scale) - self.scale * special.ndtr(-u), super().at(u))

    def standard_score(self, z: Array) -> Array:
        return special.ndtri(np.clip(z, 0.0, 1.0))

    def standard_moments(self) -> MeanAndStd:
        return 0.5, 12**-0.5


class Triangular(Family):
    """`shape` is the share of its probability below the mode. Without a `mode` it is symmetric."""

    name, ways = "triangular", ("mean std", "lower upper", "lower mode upper")
    needs = "a finite scatter that is not negative, or `lower`, `mode` and `upper` in that order"

    @classmethod
    def of(cls, given: Given) -> Distribution:
        if "mean" in given:
            return super().of({**given, "shape": 0.5})
        width = given["upper"] - given["lower"]
        return cls(given["lower"], width, (given["mode"] - given["lower"]) / width if "mode" in given else 0.5)

    @property
    def valid(self) -> Condition:
        return super().valid & (self.shape >= 0) & (self.shape <= 1)

    def standard(self, u: Array) -> Array:
        below, above = special.ndtr(u), special.ndtr(-u)
        rising = below * (1 - self.shape) < above * self.shape
        distance = np.sqrt(np.where(rising, self.shape * below, (1 - self.shape) * above) + 1e-36)  # a finite slope
        return np.where(rising, distance, 1 - distance)

    def standard_score(self, z: Array) -> Array:
        z = np.clip(z, 0.0, 1.0)
        rising = (z < self.shape) | (self.shape == 1)
        return np.where(rising, special.ndtri(z * z / self.shape), -special.ndtri((1 - z) ** 2 / (1 - self.shape)))

    def standard_moments(self) -> MeanAndStd:
        return (1 + self.shape) / 3, np.sqrt((1 - self.shape + self.shape**2) / 18)


@Quantile
def _beta_quantile(u: Floats, first: Floats, second: Floats) -> Floats:
    tail = special.ndtr(-np.abs(u))
    value = np.where(u > 0, special.betainccinv(first, second, tail), special.betaincinv(first, second, tail))
    # SciPy gives up on some tails below 1e-100, where the first term of the distribution's series is exact.
    near, far = np.where(u > 0, second, first), np.where(u > 0, first, second)
    gap = np.exp((special.log_ndtr(-np.abs(u)) + np.log(near) + special.betaln(near, far)) / near)
    return np.where(np.isnan(value) | (gap * far < 1e-16), np.where(u > 0, 1 - gap, gap), value)


@dataclass(frozen=True, eq=False)
class Beta(Family):
    """Between 0 and 1, unless it is given bounds."""

    second_shape: Array = 1.0

    name, can_be_truncated = "beta", False
    ways = tuple(f"{keys}{bounds}" for bounds in (" lower upper", "", " upper") for keys in ("mean std", "shapes"))
    needs = "a mean between its bounds (0 and 1, unless given), and a variance below (mean − lower)·(upper − mean)"

    @classmethod
    def of(cls, given: Given) -> Distribution:
        lower = given.get("lower", 0.0)
        bounded = cls(lower, given.get("upper", 1.0) - lower, *given.get("shapes", ()))
        return bounded.refitted(given["mean"], given["std"]) if "mean" in given else bounded

    def refitted(self, mean: Array, std: Array) -> Distribution:
        share = (mean - self.location) / self.scale
        total = share * (1 - share) / np.maximum(std / self.scale, 1e-7) ** 2 - 1  # finite, even with no scatter
        return Beta(self.location, self.scale, share * total, (1 - share) * total)

    @property
    def valid(self) -> Condition:
        return super().valid & (self.shape > 0) & (self.second_shape > 0)

    def standard(self, u: Array) -> Array:
        shapes = np.asarray(self.shape), np.asarray(self.second_shape)
        if isinstance(u, Expr):
            return opaque(_beta_quantile, [u, *shapes], [1.0, *shapes])
        return _beta_quantile(np.asarray(u), *shapes)

    def standard_score(self, z: Array) -> Array:
        z = np.clip(z, 0.0, 1.0)
        return from_tails(*(tail(self.shape, self.second_shape, z) for tail in (special.betainc, special.betaincc)))

    def standard_moments(self) -> MeanAndStd:
        total = self.shape + self.second_shape
        return self.shape / total, np.sqrt(self.shape * self.second_shape / (total + 1)) / total


_BY_MOMENTS = (
    *(Normal, Lognormal, extreme_values.Gumbel, extreme_values.Frechet, extreme_values.Weibull, Gamma, Uniform),
    *(extreme_values.Exponential, extreme_values.GumbelMin, Logistic),
)
_OTHERS = (extreme_values.WeibullMax, extreme_values.GeneralisedExtremeValue, Student, LogStudent, Triangular, Beta)
FAMILIES: dict[str, type[Family]] = {family.name: family for family in (*_BY_MOMENTS, *_OTHERS)}
BY_MOMENTS = [family.name for family in _BY_MOMENTS]
"""Those that any positive mean and any standard deviation define, whichever way they were given."""
