"""The density that importance sampling draws from: a normal on each region of the event, fitted to its curvature."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from betagrid.methods.curvature import curvature_matrix, mirror_for, reflected
from betagrid.methods.sampling import points
from betagrid.methods.sampling.event import Event
from betagrid.methods.sampling.regions import Regions, relevant
from betagrid.probability import normal
from betagrid.probability.eigen import rough_eigh
from betagrid.probability.expression import Array, dot
from betagrid.probability.program import Floats

Items = Sequence[Array]

_FIRST_BLOCKS = 2
_STRETCHED = 3
_LEAST_TERM = 0.15
_MOST_CURVATURE = 2.0
_FEW_VARIABLES, _FEW_REGIONS, _SAMPLES_WHEN_IN_DOUBT = 15, 5, 16_000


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


class Shape(NamedTuple):
    """A normal density at a design point, narrowed along the normal, stretched and bent along the most concave axes.

    It is laid out in a mirrored frame, whose first axis is the normal and takes the best spread Sobol coordinate.
    """

    mirror: Items
    axes: list[Items]
    """In the tangent plane."""
    stretches: Items
    bends: Items
    centre: Array
    depth: Array
    """The standard deviation along the normal."""
    log_volume: Array

    @classmethod
    def of(cls, items: Items, n: int) -> "Shape":
        count, rest = min(_STRETCHED, n - 1), iter(items)

        def take(length: int) -> Items:
            return list(islice(rest, length))

        return cls(take(n), [take(n - 1) for _ in range(count)], take(count), take(count), *rest)

    @staticmethod
    def size(n: int) -> int:
        return n + min(_STRETCHED, n - 1) * (n + 1) + 3

    def draw(self, z: Items, signs: Items) -> tuple[list[Array], Array]:
        """The point for the standard normals z, and `log_ratio` there."""
        first, *tangent = (x * sign for x, sign in zip(z, signs, strict=True))
        across = [dot(tangent, axis) for axis in self.axes]
        stretched = [t * stretch for t, stretch in zip(across, self.stretches, strict=True)]
        for axis, before, after in zip(self.axes, across, stretched, strict=True):
            tangent = [x + (after - before) * each for x, each in zip(tangent, axis, strict=True)]
        along = self._surface(stretched) + self.depth * first
        return reflected([along, *tangent], self.mirror), _excess(
            [along, *stretched], [first, *across]
        ) - self.log_volume

    def log_ratio(self, u: Items) -> Array:
        """The logarithm of this density over the standard normal's."""
        along, *tangent = reflected(u, self.mirror)
        across = [dot(tangent, axis) for axis in self.axes]
        drawn = [t / stretch for t, stretch in zip(across, self.stretches, strict=True)]
        return _excess([along, *across], [(along - self._surface(across)) / self.depth, *drawn]) - self.log_volume

    def _surface(self, across: Items) -> Array:
        return self.centre + dot(self.bends, (t * t for t in across))


def _excess(point: Items, drawn: Items) -> Array:
    return (dot(point, point) - dot(drawn, drawn)) / 2


def mixture(event: Event, regions: Regions) -> tuple[list[Component], Array]:
    """The components, and the fewest samples on which each cell's estimate can be trusted: infinite if none will do."""
    nearest = regions.distance[0]
    plain = regions.smooth[0] & (not event.may_jump)
    components = []
    for index, distances in enumerate(regions.distance):
        (cells,) = np.nonzero(distances < relevant(nearest))
        if len(cells):
            point = distances[cells], regions.direction[:, index, cells], regions.smooth[index, cells]
            shape, gentle = _fitted(event.take(cells), *point)
            share = normal.probability(distances[cells]) / normal.probability(nearest[cells])
            plain[cells] &= gentle | (share < 0.01)
            keys = points.subkeys(event.keys[cells], index)
            signs = np.sign(points.uniforms(keys, event.limit_state.dimensions) - 0.5)
            blocks = np.where(share > 0.25, _FIRST_BLOCKS, 1)
            components.append(Component(cells, shape.T.copy(), signs.T.copy(), blocks, keys))
    # At a kink, jump or sharp bend the components fit less well. With few variables, more samples make up for it.
    few = (event.limit_state.dimensions <= _FEW_VARIABLES) & (
        (regions.distance < relevant(nearest)).sum(axis=0) <= _FEW_REGIONS
    )
    fewest = np.where(plain, 0.0, np.where(few, _SAMPLES_WHEN_IN_DOUBT, np.inf))
    return components, np.where(regions.complete & np.isfinite(nearest), fewest, np.inf)


def _fitted(event: Event, distance: Floats, alpha: Floats, smooth: Array) -> tuple[Floats, Array]:
    """The flattened `Shape` at each cell's point, and whether the surface there is gently curved."""
    mirror = mirror_for(alpha)
    matrices = curvature_matrix(event.limit_state, distance * alpha, mirror)
    smooth = smooth & np.isfinite(matrices).all(axis=(0, 1))
    curvatures, axes = rough_eigh(np.where(smooth, matrices * event.side, 0.0))
    # Given the event, the variance along a principal axis is about 1/term, and the depth inside it about 1/reach.
    reach = normal.density(distance) / normal.probability(distance)
    terms = 1 + reach * curvatures
    gentle = (terms > _LEAST_TERM).all(axis=0) & (sum(abs(np.log(terms))) < 2 * _MOST_CURVATURE)
    used = np.clip(terms[:_STRETCHED], _LEAST_TERM, 1.0)
    # Each is wider than its ideal, since too narrow a density gives weights with a heavy tail.
    stretches, bends = used**-0.6, (used - 1) / reach
    unbent = dot(curvatures, curvatures) - dot(bends, bends)
    deviation = np.where(smooth, np.minimum(np.sqrt((0.6 + 0.8 / (2 + distance**2)) ** 2 + unbent / 2), 1.0), 1.0)
    inward = np.where(alpha[0] < 0, 1.0, -1.0)  # which way the mirrored first axis points
    last = [inward * (distance + (reach - distance) / 4), deviation, np.log(deviation) + sum(np.log(stretches))]
    return np.vstack([mirror, *axes.swapaxes(0, 1)[:_STRETCHED], stretches, inward * bends / 2, last]), gentle
