"""Distributions fitted to a sample, ranked by their fit in one tail."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from betagrid.fitting.population import Population
from betagrid.jit.program import Floats
from betagrid.probability.families import FAMILIES

CANDIDATES = ("normal", "lognormal", "gamma", "weibull", "gumbel", "frechet")
TAIL_SHARE, _FEWEST_IN_TAIL = 0.25, 3  # near enough to the end to matter, with values enough to judge by
FRACTILE = 0.001  # about that of a design value: Φ(−0.8 · 3.8) is 0.0012


@dataclass(frozen=True)
class Candidate:
    distribution: str
    tail_error: float
    """The root mean square gap between the values in the tail and its quantiles, in standard deviations."""
    overall_error: float
    fractile: float
    """The value that it puts FRACTILE into the tail."""


def normal_scores(count: int) -> Floats:
    """Blom's (1958) plotting positions. i / (n + 1) lies inside the expected ones, and would favour long tails."""
    return special.ndtri((np.arange(1, count + 1) - 3 / 8) / (count + 1 / 4))


def quantiles(distribution: str, values: Floats, scores: Floats) -> Floats:
    """Fitted as a study fits a variable."""
    with np.errstate(all="ignore"):
        return np.asarray(Population.of(values).fitted(distribution).at(scores))


def rank(values: Floats, tail: str) -> list[Candidate]:
    """The best first. `tail` is `lower` for a strength and `upper` for a load."""
    count = max(round(TAIL_SHARE * len(values)), _FEWEST_IN_TAIL)
    part, side = (slice(count), 1) if tail == "lower" else (slice(-count, None), -1)
    scores = np.append(normal_scores(len(values)), side * special.ndtri(FRACTILE))
    candidates = []
    for family in CANDIDATES:
        fitted = quantiles(family, values, scores)
        if np.all(np.isfinite(fitted)) and (values.min() > 0 or not FAMILIES[family].positive):
            squares = (np.sort(values) - fitted[:-1]) ** 2 / values.var(ddof=1)
            errors = np.sqrt([squares[part].mean(), squares.mean()]).tolist()
            candidates.append(Candidate(family, errors[0], errors[1], float(fitted[-1])))
    return sorted(candidates, key=lambda candidate: candidate.tail_error)
