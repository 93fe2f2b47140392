"""Failure that needs several conditions at once: a parallel system, or a formula with the larger of two strengths.

Each condition is linearised at the nearest point of their intersection, and not at its own design point
(Hohenbichler, Gollwitzer, Kruse & Rackwitz 1987). Arrays here have a row for each search.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betagrid.jit.program import Bools, Floats, Ints
from betagrid.methods import multinormal, systems
from betagrid.methods.multinormal import CERTAIN, times
from betagrid.methods.search.curvature import STEP
from betagrid.methods.standard_space import StandardLimitState
from betagrid.methods.structure import Held

_STEPS = 150
_LONGEST_STEP = 3.0  # in deviations: tangent planes say little about points farther away
_TOLERANCE = 1e-5  # p_f is not stationary at a corner, so this is tighter than for a smooth design point
_APART = 1e-3  # planes that their nearest point misses by more have no common point
_PROJECTIONS = 8


def length(vectors: Floats) -> Floats:
    return np.sqrt(np.sum(np.ascontiguousarray(vectors * vectors), axis=-1))


def intersections(limit_state: StandardLimitState, matter: dict[int, Bools]) -> Iterator[tuple[Ints, list[Held]]]:
    """Cells whose failure is an intersection, and its conditions. `matter` says where each switch can go either way.

    If g rises with max(a, b), it is negative only if it is so with a and with b. Likewise if it falls with min(a, b).
    """
    structure = limit_state.structure
    trends = structure.trends([each.low for each in limit_state.bounds(np.zeros(limit_state.cells))])
    joint = np.array([matter[place] & (trends[place] * sense > 0) for place, sense in structure.kinks.items()])
    patterns, kinds = np.unique(joint, axis=1, return_inverse=True)
    for kind, pattern in enumerate(patterns.T):
        conditions = structure.settings_of(
            [place for place, each in zip(structure.kinks, pattern, strict=True) if each]
        )
        if len(conditions) > 1:
            yield np.flatnonzero(kinds == kind), conditions


@dataclass(frozen=True)
class Conditions:
    """Limit states that must all fail."""

    whole: StandardLimitState
    held: Sequence[Held]

    def take(self, rows: Ints) -> "Conditions":
        return Conditions(self.whole.take(rows), self.held)

    @cached_property
    def _each(self) -> StandardLimitState:
        """With a cell for each condition of each row."""
        structure, rows = self.whole.structure, np.arange(self.whole.cells)
        settings = np.tile(np.array([structure.setting(held) for held in self.held]).T, len(rows))
        return self.whole.take(np.repeat(rows, len(self.held))).varied(structure.with_held, list(settings))

    def values(self, u: Floats) -> tuple[Floats, Floats]:
        """g and its gradient, at u shaped (row, condition or 1, variable)."""
        shape = self.whole.cells, len(self.held), self.whole.dimensions
        found = self._each.with_slopes(np.broadcast_to(u, shape).reshape(-1, shape[2]).T)
        return found[0].reshape(shape[:2]), np.ascontiguousarray(found[1:].T).reshape(shape)

    def planes(self, u: Floats) -> tuple[Floats, Floats]:
        """α and β of the tangent planes there. A condition with no slope always holds, or never."""
        g, slopes = self.values(u)
        size = length(slopes)
        flat = (size == 0) | np.isinf(g)
        alpha = np.where(flat[..., None], 0.0, -slopes / size[..., None])
        beta = np.where(flat, np.where(g < 0, -CERTAIN, CERTAIN), np.sum(alpha * u, axis=2) + g / size)
        return alpha, np.clip(beta, -CERTAIN, CERTAIN)

    def search(self, start: Floats) -> tuple[Floats, Bools, Bools]:
        """The point reached from each start, whether it is a joint design point, and whether the conditions conflict.

        Each step goes to the nearest point of the tangent planes' intersection, and is damped if it turns back.
        """
        u, last, damping = start.copy(), np.zeros(start.shape), np.ones(len(start))
        (converged, apart), rows = np.zeros((2, len(u)), bool), np.arange(len(u))
        for _ in range(_STEPS):
            alpha, beta = self.take(rows).planes(u[rows, None])
            defined = np.all(np.isfinite(beta + length(alpha)), axis=1)
            alpha, beta = np.where(defined[:, None, None], alpha, 0.0), np.where(defined[:, None], beta, -1.0)
            target, _ = multinormal.nearest_point(alpha, beta)
            apart[rows] = (beta - times(alpha, target)).max(axis=1) > _APART
            step = target - u[rows]
            size, turns = length(step), np.sum(step * last[rows], axis=1) < 0
            converged[rows] = defined & (size < _TOLERANCE)
            damping[rows] = np.where(turns, damping[rows] / 2, np.minimum(1.25 * damping[rows], 1))
            last[rows] = step * np.minimum(damping[rows], _LONGEST_STEP / (size + _TOLERANCE))[:, None]
            u[rows] += last[rows]
            if not len(rows := rows[~converged[rows] & (length(u[rows]) < CERTAIN)]):
                break
        return u, converged & ~apart, apart


@dataclass(frozen=True)
class Corners:
    """Joint design points, a row each, with the planes that bound failure there."""

    conditions: Conditions
    cells: Ints
    u: Floats
    maybe_several: Bools
    """Whether the conditions may themselves fail in several regions."""

    def without(self, cells: Ints) -> "Corners":
        (kept,) = np.nonzero(~np.isin(self.cells, cells))
        return Corners(self.conditions.take(kept), self.cells[kept], self.u[kept], self.maybe_several[kept])

    @cached_property
    def _planes(self) -> tuple[Floats, Floats]:
        """A condition that holds with room to spare is linearised where its own surface is nearest to the corner."""
        corner = point = self.u[:, None]
        first = alpha, beta = self.conditions.planes(corner)
        for _ in range(_PROJECTIONS):
            before, point = point, corner + alpha * (beta - np.sum(alpha * corner, axis=2))[..., None]
            alpha, beta = self.conditions.planes(point)
        settled = (length(point - before) < 0.1) & np.isfinite(beta) & (beta - np.sum(alpha * corner, axis=2) < _APART)
        return np.where(settled[..., None], alpha, first[0]), np.where(settled, beta, first[1])

    @cached_property
    def beta(self) -> Floats:
        """Of the planes' intersection; NaN if it is too thin to integrate."""
        alpha, beta = self._planes
        correlation = np.where(np.eye(beta.shape[1], dtype=bool), 1.0, multinormal.gram(alpha))
        return systems.parallel_index(beta.T, correlation.transpose(1, 2, 0))

    @cached_property
    def curvatures(self) -> Floats:
        """Of the edge on which the active conditions meet, positive where it bends away from the origin."""
        n, corner = self.u.shape[1], self.u[:, None]
        alpha, beta = self.conditions.planes(corner)
        _, multipliers = multinormal.nearest_point(alpha, beta)
        active = multipliers > _APART
        weights = np.where(active, multipliers / length(self.conditions.values(corner)[1]), 0.0) / length(corner)
        ends = [[self.conditions.values(corner + step * axis)[1] for step in (STEP, -STEP)] for axis in np.eye(n)]
        changes = [np.where(active[..., None], up - down, 0.0) / (2 * STEP) for up, down in ends]
        hessian = np.nan_to_num(np.stack([times(change.swapaxes(1, 2), weights) for change in changes], axis=1))
        normals = alpha * active[..., None]
        along_edge = np.eye(n) - np.linalg.pinv(normals, _APART) @ normals
        return np.linalg.eigvalsh(along_edge @ (hessian + hessian.swapaxes(1, 2)) @ along_edge / 2).astype(float)
