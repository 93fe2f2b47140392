"""Importance sampling from a mixture, on replicated Sobol points."""

from functools import cache, lru_cache

import numpy as np

from betagrid.methods.probing import is_beyond
from betagrid.methods.sampling import points
from betagrid.methods.sampling.estimate import Estimate
from betagrid.methods.sampling.event import Event
from betagrid.methods.sampling.mixture import Component
from betagrid.methods.sampling.shape import Items, Shape
from betagrid.probability.expression import Array, double, single
from betagrid.probability.kernel import KERNELS_KEPT, Kernel
from betagrid.probability.program import Floats, Program

_HEAVIEST_SAMPLE = 0.03
_BLOCKS_AT_ONCE, _POINTS_AT_ONCE = 32, 131_072


@cache
def _other_kernel(n: int) -> Kernel:
    """Another component's density at this component's points."""

    def density(z: Items, signs: Items, shape: Items, other: Items) -> list[Array]:
        u, _ = Shape.of(single(shape), n).draw(single(z), single(signs))
        return [np.exp(double([Shape.of(single(other), n).log_ratio(u)])[0])]

    return Kernel.of(density, n, n, Shape.size(n), Shape.size(n), by_row=(1, 2, 3))


@lru_cache(maxsize=KERNELS_KEPT)
def _weight_kernel(program: Program) -> Kernel:
    """A point's weight inside the event, zero outside it, and minus its weight where g is undefined."""
    n, data_size = program.sizes

    def weight(z: Items, signs: Items, shape: Items, others: Items, data: Items, own: Items) -> list[Array]:
        blocks, side = own
        u, log_ratio = Shape.of(single(shape), n).draw(single(z), single(signs))
        (g,), density = program.trace(double(u), data), np.exp(double([log_ratio])[0])
        return [np.where(np.isnan(g), -1.0, is_beyond(g, side)) / (others[0] + blocks * density)]

    return Kernel.of(weight, n, n, Shape.size(n), 1, data_size, 2, by_row=(1, 2, 4, 5))


def _by_row(items: Array, rows: Array) -> Array:
    """From (cell, item), which is quicker to pick from, to what a kernel takes."""
    return items.take(rows, axis=0).T[..., None]


class Sampler:
    """Running sums for a batch of cells. Each round doubles the samples of the cells that still need more."""

    def __init__(self, event: Event, components: list[Component], fewest_samples: Array) -> None:
        self.event, self.components, self.fewest_samples = event, components, fewest_samples
        self.weigh, self.data = _weight_kernel(event.limit_state.program), event.limit_state.data.T.copy()
        count = len(event.side)
        self.sums = np.zeros((count, points.REPLICATES))
        self.heaviest, self.undefined = np.zeros((2, count))
        self.rounds = np.zeros(count, int)
        self.places = np.full((len(components), count), -1)
        for index, component in enumerate(components):
            self.places[index, component.cells] = np.arange(len(component.cells))
        self.mixed = (self.places >= 0).sum(axis=0) > 1
        self.first_samples = points.BLOCK * sum(np.bincount(c.cells, c.blocks, count) for c in components)

    @property
    def estimate(self) -> Estimate:
        return Estimate.of(self.sums / (2.0 ** (self.rounds - 1) * points.BLOCK / points.REPLICATES)[:, None])

    def converged(self, target: float) -> Array:
        """A sample that carries much of the total shows a tail that the standard error does not see."""
        even = self.heaviest <= _HEAVIEST_SAMPLE * self.sums.sum(axis=1)
        enough = self.first_samples * 2.0 ** (self.rounds - 1) >= self.fewest_samples
        return (self.estimate.beta_std_error <= target) & even & enough

    def run(self, wanted: Array, target: float, most_samples: Array) -> None:
        """Sample the `wanted` cells once, and then until they converge or would pass `most_samples`."""
        doublings = 0
        while wanted.any():
            for component in self.components:
                self._sample(component, np.flatnonzero(wanted[component.cells]), doublings)
            doublings += 1
            self.rounds[wanted] = doublings
            wanted = wanted & ~self.converged(target) & (self.first_samples * 2**doublings <= most_samples)

    def _sample(self, component: Component, rows: Array, doublings: int) -> None:
        """The next points of the component. Cells that take the same ones go together."""
        kinds = component.blocks[rows] * points.POOL + (component.keys[rows] % np.uint64(points.POOL)).astype(int)
        kinds = 2 * kinds + self.mixed[component.cells[rows]]
        for kind in np.unique(kinds):
            blocks, member = divmod(int(kind) // 2, points.POOL)
            alike, stop = rows[kinds == kind], blocks * 2**doublings
            for start in range(stop // 2 if doublings else 0, stop, _BLOCKS_AT_ONCE):
                span = start, min(start + _BLOCKS_AT_ONCE, stop)
                z = points.normal_points(self.event.limit_state.dimensions, self.event.seed, member, *span)
                at_once = _POINTS_AT_ONCE // z.shape[2]
                for first in range(0, len(alike), at_once):
                    self._add(component, alike[first : first + at_once], z)

    def _add(self, component: Component, rows: Array, z: Floats) -> None:
        cells = component.cells[rows]
        signs, shape = _by_row(component.signs, rows), _by_row(component.shape, rows)
        places = self.places[:, cells]
        others = np.zeros((1, len(cells), z.shape[2]) if self.mixed[cells[0]] else (1, 1, 1))
        for other, place in zip(self.components, places, strict=True):
            if other is not component and (shared := place >= 0).any():
                density = _other_kernel(len(z))(
                    z, signs[:, shared], shape[:, shared], _by_row(other.shape, place[shared])
                )
                others[:, shared] += other.blocks[place[shared], None] * density
        own = np.stack([component.blocks[rows], self.event.side[cells]])[..., None]
        (weights,) = self.weigh(z, signs, shape, others, _by_row(self.data, cells), own)
        if weights.min() < 0:
            self.undefined[cells] -= np.minimum(weights, 0).sum(axis=1)
            weights = np.maximum(weights, 0)
        self.sums[cells] += np.einsum("crp->cr", weights.reshape(len(cells), points.REPLICATES, -1))
        self.heaviest[cells] = np.maximum(self.heaviest[cells], weights.max(axis=1))
