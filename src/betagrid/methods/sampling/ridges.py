"""Points on the ridges of a limit state: stretches that stay nearly as likely as the design point, far from it.

A ridge has no design point of its own, so every search slides down it, and the curvature at its top does not show it.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from betagrid.methods.exploration import spread_starts
from betagrid.methods.sampling.event import Event
from betagrid.methods.sampling.regions import Regions
from betagrid.probability.derivatives import gradient
from betagrid.probability.expression import Array, Expr, dot
from betagrid.probability.kernel import KERNELS_KEPT, Kernel
from betagrid.probability.program import Floats, Program, repeat

_ON_THE_SURFACE = 0.1
_LEAST_SHARE = 0.005
_APART = 1.0
_SLIDES, _DROPS = 2, 2


class Ridges(NamedTuple):
    cells: Array
    u: Floats
    """(variable, point, cell)"""
    share: Floats
    """(point, cell): the density there over that at the nearest region; zero for a point that is on no ridge."""

    def take(self, places: Array) -> "Ridges":
        return Ridges._make(np.take(each, places, axis=-1) for each in self)


def find_ridges(event: Event, regions: Regions) -> Ridges:
    """Where short searches from many starts stand, in the cells in which some stand on a ridge."""
    limit_state, nearest = event.limit_state, regions.distance[0]
    starts = spread_starts(limit_state.dimensions)
    directions = (starts / np.sqrt(dot(starts, starts)))[..., None]
    found = _kernel(limit_state.program)(directions, [nearest, *regions.direction[:, 0]], limit_state.items)
    return Ridges(np.arange(len(nearest)), found[1:], found[0]).take(np.flatnonzero(found[0].any(axis=0)))


@lru_cache(maxsize=KERNELS_KEPT)
def _kernel(program: Program) -> Kernel:
    n, data_size = program.sizes

    def move(state: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
        """To the tangent plane: at first to its nearest point, which sheds what does not matter, and then straight."""
        *u, count, _, _ = state
        (g,) = program.trace(u, data)
        slopes, sliding = gradient(g, u), count < _SLIDES
        inverse = 1 / dot(slopes, slopes)
        multiple = (np.where(sliding, dot(slopes, u), 0.0) - g) * inverse
        moved = [np.where(sliding, 0.0, x) + multiple * slope for x, slope in zip(u, slopes, strict=True)]
        return [*moved, count + 1, g * g * inverse, 0.0]

    def ridge(direction: Sequence[Expr], known: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
        nearest, *towards = known
        start = [*(nearest * x for x in direction), 0.0, 0.0, 0.0]
        *u, _, last_move2, _ = repeat(move, start, data, _SLIDES + _DROPS)
        radius2 = dot(u, u)
        apart = radius2 + nearest * (nearest - 2 * dot(u, towards)) > _APART**2
        share = np.exp((nearest * nearest - radius2) / 2)
        return [np.where(apart & (last_move2 < _ON_THE_SURFACE**2) & (share > _LEAST_SHARE), share, 0.0), *u]

    return Kernel.of(ridge, n, n + 1, data_size, by_row=(0,))
