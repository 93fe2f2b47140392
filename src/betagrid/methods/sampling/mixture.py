"""The density that importance sampling draws from: a normal on each region of the event, and more along ridges."""

from dataclasses import dataclass

import numpy as np

from betagrid.methods.sampling import points
from betagrid.methods.sampling.event import Event
from betagrid.methods.sampling.regions import Regions, relevant
from betagrid.methods.sampling.ridges import Ridges, find_ridges
from betagrid.methods.sampling.shape import fitted, log_ratio_kernel
from betagrid.probability import normal
from betagrid.probability.expression import Array, dot
from betagrid.probability.program import Floats

_FIRST_BLOCKS = 2
_FEW_VARIABLES, _FEW_REGIONS, _SAMPLES_WHEN_IN_DOUBT = 15, 5, 16_000
_MOST_ON_RIDGES = 4
_FIRST_RIDGE = 1000  # of the indices that seed components: how many regions come before depends on the other cells
_LEAST_COVER = 1.0
"""The cover at a design point is about 3. Where it is less than this, a sample weighs three times as much."""


@dataclass(frozen=True)
class Component:
    """One density of the mixture, for the cells that have it."""

    cells: Array
    shape: Floats
    """(cell, item): a `Shape`, flattened."""
    signs: Floats
    """(cell, variable): random signs for the shared points."""
    blocks: Array
    """Its blocks of points in the first round; every round keeps these proportions."""
    keys: points.Keys


def mixture(event: Event, regions: Regions) -> tuple[list[Component], Array]:
    """The components, and the fewest samples on which each cell's estimate can be trusted: infinite if none will do."""
    nearest = regions.distance[0]
    plain = regions.smooth[0] & (not event.may_jump)
    components = []
    for index, distances in enumerate(regions.distance):
        (cells,) = np.nonzero(distances < relevant(nearest))
        if len(cells):
            point = distances[cells], regions.direction[:, index, cells], regions.smooth[index, cells]
            shape, gentle = fitted(event.take(cells), *point)
            share = normal.probability(distances[cells]) / normal.probability(nearest[cells])
            plain[cells] &= gentle | (share < 0.01)
            components.append(_component(event, cells, shape, share, index))
    on_ridges, uncovered = _along_ridges(event, nearest, find_ridges(event, regions), components)
    plain[uncovered] = False
    # At a kink, jump or sharp bend the components fit less well. With few variables, more samples make up for it.
    few = (event.limit_state.dimensions <= _FEW_VARIABLES) & (
        (regions.distance < relevant(nearest)).sum(axis=0) <= _FEW_REGIONS
    )
    fewest = np.where(plain, 0.0, np.where(few, _SAMPLES_WHEN_IN_DOUBT, np.inf))
    return components + on_ridges, np.where(regions.complete & np.isfinite(nearest), fewest, np.inf)


def _component(event: Event, cells: Array, shape: Floats, share: Floats, index: int) -> Component:
    keys = points.subkeys(event.keys[cells], index)
    signs = np.sign(points.uniforms(keys, event.limit_state.dimensions) - 0.5)
    return Component(cells, shape.T.copy(), signs.T.copy(), np.where(share > 0.25, _FIRST_BLOCKS, 1), keys)


def _along_ridges(
    event: Event, nearest: Floats, ridges: Ridges, components: list[Component]
) -> tuple[list[Component], Array]:
    """Components at the points that those so far cover worst, one by one; and the cells that need still more."""
    added: list[Component] = []
    cover = sum((_cover(component, ridges, nearest) for component in components), np.zeros(len(ridges.cells)))
    while (bare := cover < _LEAST_COVER).any() and len(added) < _MOST_ON_RIDGES:
        ridges, cover = Ridges(*(each[..., bare] for each in ridges)), cover[bare]
        worst_first = np.argsort(cover / ridges.share, kind="stable")
        cells, first = np.unique(ridges.cells[worst_first], return_index=True)
        u, share = ridges.u[:, worst_first[first]], ridges.share[worst_first[first]]
        radius = np.sqrt(dot(u, u))
        shape, _ = fitted(event.take(cells), radius, u / radius, np.zeros(len(cells), bool))
        added.append(_component(event, cells, shape, share, _FIRST_RIDGE + len(added)))
        cover = cover + _cover(added[-1], ridges, nearest)
    return added, ridges.cells[cover < _LEAST_COVER]


def _cover(component: Component, ridges: Ridges, nearest: Floats) -> Floats:
    """The component's samples at each point over the probability there, on a scale that does not depend on β."""
    rows = np.minimum(np.searchsorted(component.cells, ridges.cells), len(component.cells) - 1)
    has, cover = component.cells[rows] == ridges.cells, np.zeros(len(rows))
    (log_ratio,) = log_ratio_kernel(len(ridges.u))(component.shape[rows[has]].T, ridges.u[:, has])
    cover[has] = component.blocks[rows[has]] * np.exp(log_ratio - nearest[ridges.cells[has]] ** 2 / 2)
    return cover
