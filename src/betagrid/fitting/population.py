"""The population that tests estimate. This is the one estimator behind `data`, the printed entry and Annex D.

A lognormal is fitted to the logarithms of the tests, as in EN 1990:2002, Annex D7, and others to their moments.
"""

from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from betagrid.errors import InputError
from betagrid.fitting.sampling_error import SamplingError
from betagrid.jit.program import Floats
from betagrid.probability.distribution import Distribution
from betagrid.probability.families import FAMILIES
from betagrid.probability.few_tests import Predictive, Tests

CHARACTERISTIC, DESIGN = 0.05, 0.001  # the fractiles of Tables D1 and D2
LEAST_COV = 0.10  # D7.1(5), for a c.o.v. that is not known beforehand
_FEWEST_TESTS = 3  # where Table D1 starts


@dataclass(frozen=True)
class Population:
    mean: float
    cov: float
    """Both are the sample's, less any scatter of the measurements."""
    logarithms: tuple[float, float] | None
    """The mean and the variance of the logarithms, likewise. None if a value is zero or less."""
    observed_cov: float
    """With the scatter of the measurements."""
    error: SamplingError

    @classmethod
    def of(cls, values: Floats, error: SamplingError | None = None, measurement_cov: float = 0.0) -> Self:
        """Without `error`, the tests are independent. So are the errors of measurement, whose variance comes off."""
        mean = float(values.mean())
        observed_cov = float(values.std(ddof=1)) / mean
        logarithms, noise = None, float(np.log1p(measurement_cov**2))
        if values.min() > 0 and (variance := float(np.log(values).var(ddof=1))) > noise:
            logarithms = float(np.log(values).mean()) + noise / 2, variance - noise  # which leaves the mean as it is
        cov = float(np.sqrt(observed_cov**2 - measurement_cov**2))
        return cls(mean, cov, logarithms, observed_cov, error or SamplingError.of(values, np.arange(len(values))))

    def by_annex_d(self, family: str | None) -> Self:
        """With the least c.o.v. of Annex D. A `family` of None is left to a statistics set."""
        if family not in (None, "normal", "lognormal"):
            raise InputError(f"Annex D is for a normal or a lognormal variable, not {family}. Leave this out.")
        if family == "lognormal" and self.logarithms is None:
            raise InputError("a value is zero or less, so the variable cannot be lognormal. Make it normal.")
        if self.error.count < _FEWEST_TESTS:
            raise InputError("the tests say too little of the scatter: it takes three independent ones, or their like.")
        logarithms = self.logarithms and (self.logarithms[0], max(self.logarithms[1], float(np.log1p(LEAST_COV**2))))
        cov, observed_cov = max(self.cov, LEAST_COV), max(self.observed_cov, LEAST_COV)
        return replace(self, cov=cov, logarithms=logarithms, observed_cov=observed_cov)

    def moments_as(self, family: str) -> tuple[float, float]:
        """The mean and the c.o.v. of that family's fit."""
        if family != "lognormal" or self.logarithms is None:
            return self.mean, self.cov
        location, variance = self.logarithms
        return float(np.exp(location + variance / 2)), float(np.sqrt(np.expm1(variance)))

    def fitted(self, family: str) -> Distribution:
        """With the estimates taken as exact."""
        mean, cov = np.atleast_1d(*self.moments_as(family))
        return FAMILIES[family].with_moments(mean, mean * cov)

    @property
    def tests(self) -> Tests:
        """What a variable with this mean and c.o.v. needs besides, whichever family it has."""
        variance_ratio = (self.observed_cov / self.cov) ** 2
        mean, cov = self.moments_as("lognormal")
        errors = asdict(self.error.of_part(1 / variance_ratio))
        return Tests(
            **errors, variance_ratio=variance_ratio, lognormal_mean=mean / self.mean, lognormal_cov=cov / self.cov
        )


@dataclass(frozen=True)
class NextResult:
    """The distribution of one more test. For a normal population, its fractiles are m − k_n·s."""

    population: Population
    family: str

    def fractile(self, probability: float) -> float:
        tests = self.population.tests if self.family == "lognormal" else self.population.tests.by_moments()
        predictive = Predictive.of(self.population.fitted(self.family), tests)
        return float(np.ravel(np.asarray(predictive.at(special.ndtri(probability))))[0])
