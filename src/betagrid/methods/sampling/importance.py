"""Importance sampling from a mixture, on replicated Sobol points."""

from functools import cache, lru_cache

import numpy as np

from betagrid.methods.probing import is_beyond
from betagrid.methods.sampling import points
from betagrid.methods.sampling.estimate import MOST_UNDEFINED, Estimate
from betagrid.methods.sampling.event import Event
from betagrid.methods.sampling.mixture import Components
from betagrid.methods.sampling.shape import Items, Shape
from betagrid.probability.expression import Array, double, single
from betagrid.probability.kernel import KERNELS_KEPT, Kernel
from betagrid.probability.program import Floats, Program

_HEAVIEST_SAMPLE = 0.03
_BLOCKS_AT_ONCE, _POINTS_AT_ONCE = 32, 131_072


def _density(shape: Items, n: int, u: Items) -> Array:
    return np.exp(double([Shape.of(single(shape), n).log_ratio(u)])[0])


@cache
def _other_kernel(n: int) -> Kernel:
    """Adds another component's part of the mixture at this component's points."""

    def added(z: Items, signs: Items, shape: Items, so_far: Items, other: Items, blocks: Items) -> list[Array]:
        u, _ = Shape.of(single(shape), n).draw(single(z), single(signs))
        return [so_far[0] + blocks[0] * _density(other, n, u)]

    return Kernel.of(added, n, n, Shape.size(n), 1, Shape.size(n), 1, by_row=(1, 2, 4, 5))


@lru_cache(maxsize=KERNELS_KEPT)
def _weight_kernel(program: Program, paired: bool) -> Kernel:
    """A point's weight inside the event, zero outside it, and minus its weight where g is undefined.

    With `paired`, it adds one other component itself, which saves drawing the points again.
    """
    n, data_size = program.sizes

    def weight(z: Items, signs: Items, shape: Items, so_far: Items, other: Items, data: Items, own: Items) -> Array:
        blocks, other_blocks, side = own
        u, log_ratio = Shape.of(single(shape), n).draw(single(z), single(signs))
        density = so_far[0] + blocks * np.exp(double([log_ratio])[0])
        if paired:
            density = density + other_blocks * _density(other, n, u)
        (g,) = program.trace(double(u), data)
        return [np.where(np.isnan(g), -1.0, is_beyond(g, side)) / density]

    return Kernel.of(weight, n, n, Shape.size(n), 1, paired * Shape.size(n), data_size, 3, by_row=(1, 2, 4, 5, 6))


def _by_row(items: Array, rows: Array) -> Array:
    """From (row, item), which is quicker to pick from, to what a kernel takes."""
    return items.take(rows, axis=0).reshape(len(rows), -1).T[..., None]


class Sampler:
    """Running sums for a batch of cells. Each round doubles the samples of the cells that still need more."""

    def __init__(self, event: Event, components: Components, fewest_samples: Array) -> None:
        self.event, self.components, self.fewest_samples = event, components, fewest_samples
        self.data, count, rows = event.limit_state.data.T.copy(), len(event.side), len(components.cells)
        self.counts = np.bincount(components.cells, minlength=count)
        self.first_rows = np.cumsum(self.counts) - self.counts
        self.first_samples = points.BLOCK * np.bincount(components.cells, components.blocks, count)
        self.rounds = np.zeros(count, int)
        # By row, and added up in each cell's own order, so that no cell feels which others it was drawn with.
        self._sums = np.zeros((rows, points.REPLICATES))
        self._heaviest, self._undefined = np.zeros((2, rows))

    def _by_cell(self, values: Floats, combine: np.ufunc = np.add) -> Floats:
        combined = np.zeros((len(self.counts), *values.shape[1:]))
        combined[self.counts > 0] = combine.reduceat(values, self.first_rows[self.counts > 0])
        return combined

    @property
    def estimate(self) -> Estimate:
        each = 2.0 ** (self.rounds - 1) * points.BLOCK / points.REPLICATES
        return Estimate.of(self._by_cell(self._sums) / each[:, None])

    @property
    def undefined(self) -> Array:
        """Whether g is undefined where that matters."""
        return self._by_cell(self._undefined) > MOST_UNDEFINED * self._by_cell(self._sums.sum(axis=1))

    def run(self, wanted: Array, target: float, most_samples: Array) -> Array:
        """Sample the `wanted` cells once, and then until they settle or would pass `most_samples`. Gives which did."""
        settled, doublings = np.zeros(len(wanted), bool), 0
        while wanted.any():
            self._sample(np.flatnonzero(wanted[self.components.cells]), doublings)
            doublings += 1
            self.rounds[wanted] = doublings
            settled = self._settled(target)
            wanted = wanted & ~settled & (self.first_samples * 2**doublings <= most_samples)
        return settled

    def _settled(self, target: float) -> Array:
        """A sample that carries much of the total shows a tail that the standard error does not see."""
        even = self._by_cell(self._heaviest, np.maximum) <= _HEAVIEST_SAMPLE * self._by_cell(self._sums.sum(axis=1))
        enough = self.first_samples * 2.0 ** (self.rounds - 1) >= self.fewest_samples
        return (self.estimate.beta_std_error <= target) & even & enough

    def _sample(self, rows: Array, doublings: int) -> None:
        """The next points of each row. Rows that take the same ones, in mixtures of one size, go together."""
        cells, _, _, blocks, member = self.components
        kinds = (self.counts[cells[rows]] * points.POOL + member[rows]) * blocks.max() + blocks[rows]
        order = np.argsort(kinds, kind="stable")
        for alike in np.split(rows[order], np.flatnonzero(np.diff(kinds[order])) + 1):
            stop = int(blocks[alike[0]]) * 2**doublings
            for start in range(stop // 2 if doublings else 0, stop, _BLOCKS_AT_ONCE):
                span = int(member[alike[0]]), start, min(start + _BLOCKS_AT_ONCE, stop)
                z = points.normal_points(self.event.limit_state.dimensions, self.event.seed, *span)
                at_once = _POINTS_AT_ONCE // z.shape[2]
                for first in range(0, len(alike), at_once):
                    self._add(alike[first : first + at_once], z)

    def _add(self, rows: Array, z: Floats) -> None:
        cells, shapes, signs, blocks, _ = self.components
        cells, drawn = cells[rows], (z, _by_row(signs, rows), _by_row(shapes, rows))
        count, first = int(self.counts[cells[0]]), self.first_rows[cells]
        paired, *others = [first + (rows - first + step) % count for step in range(1, max(count, 2))]
        so_far = np.zeros((1, 1, 1))
        for other in others:
            so_far = _other_kernel(len(z))(*drawn, so_far, _by_row(shapes, other), _by_row(blocks, other))
        own = np.stack([blocks[rows], blocks[paired], self.event.side[cells]])[..., None]
        given = _by_row(shapes, paired) if count > 1 else [], _by_row(self.data, cells), own
        (weights,) = _weight_kernel(self.event.limit_state.program, count > 1)(*drawn, so_far, *given)
        if weights.min() < 0:
            self._undefined[rows] -= np.minimum(weights, 0).sum(axis=1)
            weights = np.maximum(weights, 0)
        self._sums[rows] += np.einsum("crp->cr", weights.reshape(len(rows), points.REPLICATES, -1))
        self._heaviest[rows] = np.maximum(self._heaviest[rows], weights.max(axis=1))
