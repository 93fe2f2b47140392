"""A second look at a design point: one variable alone, such as a strength near zero, may lead to a nearer one."""

from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np

from betagrid.methods.design_point import DesignPoint, search
from betagrid.methods.exploration import side_of, usable
from betagrid.methods.result import Status
from betagrid.methods.standard_space import StandardLimitState
from betagrid.probability.expression import Array, Expr, double, lift, single
from betagrid.probability.kernel import KERNELS_KEPT, Kernel
from betagrid.probability.program import Floats, Program

_MOST_AXES = 25
_REACH, _SHORT_REACH = 1.3, 0.975
"""How far along an axis to look, over β; and how far along one that leads towards the design point itself."""
_OFF_AXIS, _ON_AXIS = 0.6, 0.8
"""The direction cosines between which the one gives way to the other."""
_HALVINGS = 6


def _crossings(program: Program, alpha: Sequence[Expr], beta: Expr, side: Expr, data: Sequence[Expr]) -> list[Array]:
    """For both ends of each axis: whether g has changed sign well short of the design point's tangent plane.

    The points differ in one variable each, so most of the formula is shared and all of them cost about one step.
    """
    n, zero, crossed = len(alpha), 0.0 * side, []
    for axis in range(n if n <= _MOST_AXES else 0):
        reach = _REACH + (abs(alpha[axis]) - _OFF_AXIS) * ((_SHORT_REACH - _REACH) / (_ON_AXIS - _OFF_AXIS))
        reach = np.where(reach > _SHORT_REACH, reach, _SHORT_REACH)
        for sign in (1.0, -1.0):
            radius = np.where(sign * side * alpha[axis] > _OFF_AXIS, reach, _REACH) * beta
            (g,) = program.trace([sign * radius if i == axis else zero for i in range(n)], data)
            crossed.append(~(side * g >= 0))
    return crossed


@lru_cache(maxsize=KERNELS_KEPT)
def _screen_kernel(program: Program) -> Kernel:
    """g at the origin, and whether there may be a crossing: single precision finds one, or does not suit g."""
    n, data_size = program.sizes

    def screen(alpha: Sequence[Expr], beta: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
        (at_origin,) = program.trace([lift(0.0)] * n, data)
        distance, side = single([abs(beta[0]), side_of(at_origin)])
        crossed: Array = reduce(np.logical_or, _crossings(program, single(alpha), distance, side, single(data)), False)
        crossed, rough = double([crossed, *program.trace([0.0 * side] * n, single(data))])
        return [at_origin, crossed | ~(abs(rough - at_origin) <= 1e-3 * abs(at_origin))]

    return Kernel.of(screen, n, 1, data_size)


@lru_cache(maxsize=KERNELS_KEPT)
def _crossing_kernel(program: Program) -> Kernel:
    """The crossings, as the bits of one number."""

    def crossings(alpha: Sequence[Expr], known: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
        crossed = _crossings(program, alpha, known[0], known[1], data)
        return [sum(np.where(each, 2.0**bit, 0.0) for bit, each in enumerate(crossed))]

    return Kernel.of(crossings, program.sizes[0], 2, program.sizes[1])


@lru_cache(maxsize=KERNELS_KEPT)
def _reach_kernel(program: Program) -> Kernel:
    """How far g keeps its sign towards the crossing of a given bit, to within 2% of β; and that point."""
    n, data_size = program.sizes

    def reach(known: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
        distance, side, bit = known
        towards = [np.where(bit == 2 * axis, 1.0, np.where(bit == 2 * axis + 1, -1.0, 0.0)) for axis in range(n)]
        safe, stride = 0.0 * distance, _REACH * distance
        for _ in range(_HALVINGS):
            stride = stride / 2
            (g,) = program.trace([(safe + stride) * each for each in towards], data)
            safe = np.where(side * g >= 0, safe + stride, safe)
        return [safe, *(safe * each for each in towards)]

    return Kernel.of(reach, 3, data_size)


def challenge(limit_state: StandardLimitState, point: DesignPoint) -> Floats:
    """Move `point` to a nearer one that a crossing leads to, or void it if a crossing is nearer. Gives g at 0."""
    program = limit_state.program
    at_origin, doubt = _screen_kernel(program)(point.alpha, [point.beta], limit_state.items)
    (cells,) = np.nonzero((doubt != 0) & (point.status == Status.sound))
    if not len(cells):
        return at_origin
    known, alone = np.stack([abs(point.beta[cells]), side_of(at_origin[cells])]), limit_state.take(cells)
    bits = _crossing_kernel(program)(point.alpha.take(cells, axis=1), known, alone.items)[0].astype(np.int64)
    nearest_crossing = np.full(len(cells), np.inf)
    while (left := np.flatnonzero(bits)).size:
        lowest, each, own = bits[left] & -bits[left], alone.take(left), cells[left]
        bits[left] -= lowest
        reached = _reach_kernel(program)([*known.take(left, axis=1), np.frexp(lowest)[1] - 1.0], each.items)
        nearest_crossing[left] = np.minimum(nearest_crossing[left], reached[0])
        rival = search(each, reached[1:])
        # The tolerance keeps the earlier of two searches that found the same point.
        (nearer,) = np.nonzero(usable(rival, at_origin[own]) & (abs(rival.beta) < abs(point.beta[own]) - 1e-4))
        point.put(own[nearer], rival.take(nearer))
    refuted = nearest_crossing + 0.025 * known[0] < abs(point.beta[cells])
    point.status[cells[refuted]] = Status.not_converged
    return at_origin
