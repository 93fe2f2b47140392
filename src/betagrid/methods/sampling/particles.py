"""Two estimators that need no design point. Each moves a population of samples, step by step, into the event.

Subset simulation (Au & Beck 2001) follows g downwards. Sequential importance sampling starts from very wide samples
in the event, and uses nothing of g but its sign. They are misled by different things, so one checks the other.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from betagrid.jit.expression import Array, dot
from betagrid.jit.program import Floats
from betagrid.methods.sampling.event import Event
from betagrid.methods.sampling.points import REPLICATES

_POPULATION = 1000
_KEPT = 0.2  # the conditional probability of each level
_SMALLEST = 1e-35  # β of about 12
_MOST_LEVELS = round(np.log(_SMALLEST) / np.log(_KEPT))  # g may fall towards zero for ever, and never pass it
_WIDTHS = (1.0, 1.3, 1.7, 2.2, 3.0, 4.0, 6.0, 9.0)
_MOVES = 3  # Markov steps after each resampling, whose size adapts so that 35% are accepted


@dataclass
class Populations:
    """Independent populations for one cell, as (variable, replicate, particle), and what they have cost and met."""

    event: Event
    generator: np.random.Generator
    evaluations: int = 0
    step: float = 0.6
    undefined: float = 0.0
    """The share of the last moves that met an undefined limit state."""

    def noise(self) -> Floats:
        return self.generator.standard_normal((self.event.limit_state.dimensions, REPLICATES, _POPULATION))

    def depth(self, u: Floats) -> Floats:
        self.evaluations += u[0].size
        depth = self.event.depth(u.reshape(len(u), -1)).reshape(u.shape[1:])
        self.undefined = float(np.isnan(depth).mean())
        return np.where(np.isnan(depth), np.inf, depth)

    def renewed(self, u: Floats, depth: Floats, weights: Floats, level: Array, width: float) -> tuple[Floats, Floats]:
        """Resample by weight, then move by steps that leave N(0, width²) below `level` unchanged."""
        edges = np.cumsum(weights + 1e-300, axis=1)
        marks = (np.arange(_POPULATION) + self.generator.random((REPLICATES, 1))) / _POPULATION * edges[:, -1:]
        chosen = np.minimum([np.searchsorted(*row) for row in zip(edges, marks, strict=True)], _POPULATION - 1)
        rows = np.arange(REPLICATES)[:, None]
        u, depth = u[:, rows, chosen], depth[rows, chosen]
        for _ in range(_MOVES):
            moved = np.sqrt(1 - self.step**2) * u + self.step * width * self.noise()
            moved_depth = self.depth(moved)
            inside = moved_depth < level
            u, depth = np.where(inside, moved, u), np.where(inside, moved_depth, depth)
            self.step = float(np.clip(self.step * np.exp(inside.mean() - 0.35), 0.01, 1.0))
        return u, depth


def subset_simulation(populations: Populations) -> Floats:
    """One estimate from each replicate. The levels are set by all the replicates together, which keeps bias small."""
    u, populations.step = populations.noise(), 0.8
    depth, probability = populations.depth(u), np.ones(REPLICATES)
    for _ in range(_MOST_LEVELS):
        level = max(float(np.quantile(depth, _KEPT, method="lower")), 0.0)
        below = depth < level
        if level == 0 or not below.any():
            break
        probability = probability * below.mean(axis=1)
        u, depth = populations.renewed(u, depth, below.astype(float), level, 1.0)
    return probability * (depth < 0).mean(axis=1)


def sequential_importance(populations: Populations) -> Floats:
    """One estimate from each replicate, by sequential importance sampling over a shrinking standard deviation."""
    n, populations.step = populations.event.limit_state.dimensions, 0.6
    trial = populations.noise()
    shares = [(populations.depth(width * trial) < 0).mean() for width in _WIDTHS]
    width = next(width for width, share in zip(_WIDTHS, shares, strict=True) if share >= min(0.05, max(shares) / 2))
    u = width * populations.noise()
    depth = populations.depth(u)
    weights = (depth < 0).astype(float)
    probability = weights.mean(axis=1)
    while width > 1 and probability.any():
        u, depth = populations.renewed(u, depth, weights, 0.0, width)
        energy = np.divide(dot(u, u), 2)
        narrower = max((width**-2 + 0.7 / energy[probability > 0].std()) ** -0.5, 1.0)
        weights = (depth < 0) * np.exp(n * np.log(width / narrower) - energy * (narrower**-2 - width**-2))
        probability, width = probability * weights.mean(axis=1), narrower
        if probability.max() < _SMALLEST:
            return np.zeros(REPLICATES)
    return probability


ESTIMATORS: tuple[Callable[[Populations], Floats], ...] = (subset_simulation, sequential_importance)
