"""Two traced iterations towards a design point, both made of HL-RF steps (Rackwitz & Fiessler 1978).

The quick one suits ordinary cells, and the careful one the rest. Both end on the same test, in double precision.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from betagrid.jit.derivatives import gradient
from betagrid.jit.expression import Array, Condition, Expr, dot, double, frozen, single
from betagrid.jit.program import Program, repeat

QUICK_STEPS, _CAREFUL_STEPS = 32, 300  # ordinary cells take under ten; a halving counts as a careful step
_LONGEST_STEP, _WILD_STEP = 6.0, 12.0  # in deviations: a tangent plane says little about points farther away
_SHORTEST_STEP = 1e-7  # below it rounding decides whether the merit falls
_NEAR_SURFACE = 0.1  # within it the tangent plane gives the distance to the surface well
_FARTHEST = 37.0  # beyond it Φ(−β) is too small for a float
# β is stationary at the design point, so its error is about the square of these distances.
DISTANCE_TOLERANCE, _ALIGNMENT_TOLERANCE = 1e-3, 3e-3
CONVERGED, _GIVEN_UP = 1.0, 2.0


class End(NamedTuple):
    """Where an iteration ended."""

    converged: Condition
    beta: Array
    alpha: Sequence[Array]


def tangent(program: Program, point: Sequence[Expr], data: Sequence[Expr]) -> tuple[Expr, Array, list[Expr]]:
    """g, one over the length of its gradient, and the unit vector towards failure."""
    (g,) = program.trace(point, data)
    slopes = gradient(g, point)
    per_slope = 1 / np.sqrt(dot(slopes, slopes))
    return g, per_slope, [slope * -per_slope for slope in slopes]


def _settled(distance: Array, across2: Array) -> Condition:
    return (np.abs(distance) < DISTANCE_TOLERANCE) & (across2 < _ALIGNMENT_TOLERANCE**2)


def quick(program: Program, start: Sequence[Expr], data: Sequence[Expr]) -> End:
    """Whole steps in single precision, which only proposes a point: β and α are worked out afresh there."""
    state = repeat(partial(quick_step, program), single([*start, 0.0]), single(data), QUICK_STEPS)
    point = double(state[:-1])
    g, per_slope, alpha = tangent(program, point, data)
    distance, along, radius2 = g * per_slope, dot(alpha, point), dot(point, point)
    converged = _settled(distance, radius2 - along * along) & (per_slope > 0) & (radius2 < _FARTHEST**2)
    return End(converged, along + distance, alpha)


def quick_step(program: Program, state: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
    """To the nearest point of the tangent plane. It stops after a short step, or a wild one."""
    u = state[:-1]
    (g,) = program.trace(u, data)
    slopes = gradient(g, u)
    multiple = (dot(slopes, u) - g) / dot(slopes, slopes)
    moved = [multiple * slope for slope in slopes]
    step = [new - old for new, old in zip(moved, u, strict=True)]
    step2 = dot(step, step)
    return [*moved, np.where(step2 < _WILD_STEP**2, (step2 < _ALIGNMENT_TOLERANCE**2) * CONVERGED, _GIVEN_UP)]


class _Search(NamedTuple):
    """The careful iteration's state, after the last accepted point and the planned move."""

    length: Array = 1.0  # the share of the move to try next
    penalty: Array = 0.0  # the weight of |g| in the merit function
    merit: Array = np.inf
    damping: Array = 1.0  # of the move along the surface
    least_reach2: Array = 0.0  # near the surface, the squared distance of its nearest point so far
    beta: Array = np.nan
    outcome: Array = 0.0


def careful(program: Program, start: Sequence[Expr], data: Sequence[Expr]) -> End:
    """Steps that are shortened until a merit function falls (Liu & Der Kiureghian 1991)."""
    n = len(start)
    # The first trial is the start itself. If g is undefined there, the halving steps fall back towards the origin.
    state = repeat(partial(_careful_step, program), [*[0.0] * n, *start, *_Search()], data, _CAREFUL_STEPS)
    u, move, last = state[:n], state[n : 2 * n], _Search(*state[2 * n :])
    converged, radius = last.outcome == CONVERGED, np.sqrt(dot(u, u))
    alpha = [np.where(converged, a, np.where(radius > 0, x / radius, 0.0)) for a, x in zip(move, u, strict=True)]
    return End(converged, np.where(converged, last.beta, radius), alpha)


def _careful_step(program: Program, state: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
    """Try the point u + length·move. Accept it and plan the next move, or halve the length."""
    n = program.sizes[0]
    u, move, old = state[:n], state[n : 2 * n], _Search(*state[2 * n :])
    trial = [frozen(x + old.length * dx) for x, dx in zip(u, move, strict=True)]
    g, per_slope, alpha = tangent(program, trial, data)
    distance, along, radius2 = g * per_slope, dot(alpha, trial), dot(trial, trial)
    across = [x - along * a for x, a in zip(trial, alpha, strict=True)]
    across2, near = dot(across, across), abs(distance) < _NEAR_SURFACE
    # Close to a curved surface the merit refuses good steps. There, the distance of the nearest point on it decides.
    reach2 = across2 + (along + distance) * (along + distance) + 4 * distance * distance
    falls = (0.5 * radius2 + old.penalty * abs(g) <= old.merit) | (near & (reach2 < old.least_reach2))
    # A NaN, or a gradient of zero, is refused too, and so sends the search back towards the last good point.
    accept = falls & (abs(distance) < np.inf) & (per_slope > 0)

    # On a curved surface the plain step overshoots or creeps. How much of the last sideways move is left shows which.
    move_along = dot(move, alpha)
    sideways2 = dot(move, move) - move_along * move_along
    left = -dot(move, across) * old.damping / sideways2
    informative = (sideways2 > 4 * move_along * move_along) & (old.merit < np.inf)
    secant = np.clip(old.length * old.damping / np.maximum(1 - left, 0.05), 1e-3, 10.0)  # for 1 + βκ of 0.1 to 1,000
    damping = np.where(informative, secant, np.minimum(old.damping, 1.0))
    length = np.minimum(1.0, _LONGEST_STEP / np.sqrt(distance * distance + damping * damping * across2))
    penalty = 2 * (np.sqrt(radius2) + abs(distance)) * per_slope  # twice the least that makes the step a descent
    converged = _settled(distance, across2)
    # Once converged, the state hands α out in place of the move.
    planned = [np.where(converged, a, distance * a - damping * x) for a, x in zip(alpha, across, strict=True)]
    outcome = np.where(radius2 > _FARTHEST**2, _GIVEN_UP, np.where(converged, CONVERGED, 0.0))
    merit = 0.5 * radius2 + penalty * abs(g)
    new = _Search(length, penalty, merit, damping, np.where(near, reach2, 0.0), along + distance, outcome)
    stalled = old.length * old.length * dot(move, move) < _SHORTEST_STEP**2
    halved = old._replace(length=0.5 * old.length, outcome=np.where(stalled, _GIVEN_UP, 0.0))
    return [np.where(accept, a, b) for a, b in zip([*trial, *planned, *new], [*u, *move, *halved], strict=True)]
