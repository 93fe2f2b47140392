"""The search for the best factors: on a sample while it is far away, and then on every cell."""

from dataclasses import dataclass, replace

import numpy as np

from betagrid.calibration.cells import Batch
from betagrid.calibration.optimise.descent import EXACT, Optimum, descend, nearest_to_present, past_kinks
from betagrid.calibration.optimise.multistart import minima
from betagrid.calibration.optimise.objective import LinearModel
from betagrid.calibration.optimise.objective_function import ObjectiveFunction
from betagrid.calibration.optimise.region import distance
from betagrid.errors import BetagridError
from betagrid.jit.program import Floats

FEW_CELLS = 1000  # a pass over so few costs little more than the call
SAMPLE, _MULTISTART_SAMPLE = 400, 120  # they place the optimum to about 1% and 2%
_SAMPLE_ERROR = 0.05  # of the objective: minima on a sample that are this near may rank otherwise on every cell


@dataclass(frozen=True)
class Found:
    function: ObjectiveFunction
    subset: ObjectiveFunction  # over a sample of the cells and the worst of them; over all, if they are few
    optimum: Optimum
    model: LinearModel  # the one that shows which factors can be told apart
    others: tuple[Optimum, ...]  # higher local minima over `subset`, best first


def search(whole: ObjectiveFunction, cells: int, start: Floats | None = None) -> Found:
    """`start` is an optimum found earlier, which needs only to be adjusted."""
    few, region = cells <= FEW_CELLS, whole.region
    subset, tolerance = (whole.in_memory(), EXACT) if few else (whole.sample(SAMPLE), 1e-3)
    origin = region.within(region.present) if start is None else start
    # A mean β with jumps in it may meet its level more than once. The present factors are then the answer.
    if whole.grid.case.level_decides and whole.merit(origin) < EXACT**2:
        return _on_every_cell(whole, subset, origin, [], few)
    first = descend(subset, origin, 1e-3)
    found, critical = [first], []
    if start is None:
        critical = whole.worst_cells(first.at)[0] if whole.objective.worst and cells > _MULTISTART_SAMPLE else []
        if critical and not few:
            first = descend(subset := subset.including(critical), first.at, tolerance)
        rough = subset if cells <= _MULTISTART_SAMPLE else whole.sample(_MULTISTART_SAMPLE).including(critical)
        found = minima(subset, rough, first, sampled=not few)
    if np.isinf(found[0].merit):
        raise BetagridError("some cells have no β at any of the factors tried within the bounds. Check the bounds.")
    # A minimum that is only as good as the first is no reason to leave the one nearest to the present factors.
    near = 1e-3 if few else _SAMPLE_ERROR
    starts = [each.at for each in found[:3] if each.merit <= found[0].merit * (1 + near)]
    starts = [first.at] if few and first.merit <= found[0].merit * (1 + 1e-6) else starts
    if few and starts[0] is first.at and whole.grid.case.spec.step and not (first.stalled or whole.objective.worst):
        ends = [_diagnosed(subset, subset, first, 1e-3)]  # it is within 0.1%, and will be rounded
    else:
        ends = [_on_every_cell(whole, subset, at, critical, few) for at in starts]
    best = min(ends, key=lambda each: each.optimum.merit)
    return replace(best, others=tuple(each for each in found if distance(each.at, best.optimum.at) > 0.02))


def _on_every_cell(
    whole: ObjectiveFunction, subset: ObjectiveFunction, start: Floats, critical: list[Batch], few: bool
) -> Found:
    function, tolerance = subset, EXACT
    if not few:
        if whole.objective.worst:
            subset, start, critical = _with_worst_cells(whole, subset, start, critical)
        # The last step is taken unchecked, and leaves a far smaller error than its length. A floor allows none.
        function, tolerance = whole.including(critical), 1e-4 if whole.objective.floor else 2e-3
    return _diagnosed(function, subset, descend(function, start, tolerance), tolerance)


def _diagnosed(function: ObjectiveFunction, subset: ObjectiveFunction, optimum: Optimum, tolerance: float) -> Found:
    model = optimum.model
    if optimum.stalled:
        optimum = past_kinks(function, subset, optimum, tolerance)
        # On a kink the probes fall on different sides of it, and hide which factors move together.
        aside = function.model(function.region.within(optimum.at * (1 + 0.002 * np.cos(np.arange(len(optimum.at))))))
        model = max(optimum.model, aside, key=lambda each: (-each.idle.sum(), len(each.flat_directions)))
    return Found(function, subset, nearest_to_present(function, optimum, model, tolerance), model, ())


def _with_worst_cells(
    whole: ObjectiveFunction, subset: ObjectiveFunction, at: Floats, critical: list[Batch]
) -> tuple[ObjectiveFunction, Floats, list[Batch]]:
    """A sample misses the corners that decide a worst case. They join it, and `critical`, until no cell is worse."""
    known = -np.inf
    for _ in range(8):  # two or three rounds usually do
        cells, worst = whole.worst_cells(at)
        if worst <= known + 1e-4:
            break
        subset, critical = subset.including(cells), [*critical, *cells]
        optimum = descend(subset, at, 1e-5)
        at, known = optimum.at, optimum.model.violation
    return subset, at, critical


def search_to_floor(whole: ObjectiveFunction, cells: int, start: Floats | None = None) -> Found:
    """If saving strength outweighed the penalty for breaking the floor, search again with a sterner one."""
    found = search(whole, cells, start)
    if whole.objective.floor and found.optimum.model.violation > 1e-3:
        return search(replace(whole, objective=replace(whole.objective, worst=1e4)), cells, found.optimum.at)
    return found
