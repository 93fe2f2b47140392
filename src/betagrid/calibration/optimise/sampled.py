"""The search by a method that samples, whose β is too noisy for exact slopes.

A smooth method stands in for it, with each cell's `offset` added. That finds the lowest minimum at little cost, but is
right only where the two methods respond alike to the factors. This is checked at the optimum. If they do not, the
search goes on with the sampled β alone.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from betagrid.calibration.cells import Grid
from betagrid.calibration.measure import Request
from betagrid.calibration.optimise.descent import Optimum
from betagrid.calibration.optimise.objective import LinearModel
from betagrid.calibration.optimise.objective_function import ObjectiveFunction
from betagrid.calibration.optimise.region import sizes
from betagrid.calibration.optimise.search import FEW_CELLS, SAMPLE, Found, search_to_floor
from betagrid.calibration.optimise.steps import best_step
from betagrid.errors import BetagridError
from betagrid.jit.program import Floats

NOISE = 0.04  # in β, between two runs at the default precision
_MOST_CORRECTIONS = 5  # two usually do
_EXACT = 2e-4  # a change in the offsets that is small enough, where the method sampled no cell
_LARGEST_OFFSET = 0.3  # beyond it, FORM has missed a way to fail, and so cannot say which statistics matter
_MOST_STEPS = 40  # about five usually do
_FIRST_RADIUS, _LEAST_RADIUS = 0.3, 1e-3  # as relative changes in a factor
_SETTLED = 0.02  # the root mean square change in β that a last step makes
_TOO_FEW_TO_CANCEL = 30  # over more cells than this, the errors of the slopes cancel well enough
_AVERAGED_STEPS, _AVERAGED_RADIUS = 6, 0.05
_STERN = 100  # the price of falling below a floor, against a relative saving in strength


def search_by_sampling(whole: ObjectiveFunction, cells: int, start: Floats | None = None) -> Found:
    """`whole` has the method that samples. `start` is an optimum found earlier, which needs only to be adjusted."""
    starts = [whole.region.within(whole.region.present) if start is None else start]
    if stand_in := _stand_in(whole.grid):
        with suppress(BetagridError):  # the stand-in has no answer at any factors
            found, trusted = _with_offsets(replace(whole, method=stand_in), whole, cells, start)
            if trusted:
                return found
            starts += [optimum.at for optimum in (found.optimum, *found.others)]
    return _sampled_throughout(whole, cells, np.array(starts))


def _stand_in(grid: Grid) -> str | None:
    """A smooth method with an answer in every cell that counts. The offsets make it agree at the present factors."""
    for method in ("form", "fosm"):
        with suppress(BetagridError):  # it cannot take one of the variables
            complete = True
            for batch, measured in grid.measure(grid.batches(), Request(method)):
                grid.store(batch, offset=batch.data["before"] - measured["beta"][0])
                complete &= bool(np.isfinite(measured["beta"][0][batch.counted]).all())
            if complete:
                return method
    return None


def _with_offsets(
    smooth: ObjectiveFunction, sampled: ObjectiveFunction, cells: int, start: Floats | None
) -> tuple[Found, bool]:
    """Search, renew the offsets at the optimum, and search again. It also says whether the result can be trusted."""
    found = search_to_floor(smooth, cells, start)
    for _ in range(_MOST_CORRECTIONS):
        settled, largest = _renew_offsets(smooth, found.optimum.at)
        found = search_to_floor(smooth, cells, found.optimum.at)
        if largest > _LARGEST_OFFSET or smooth.method != "form":
            break
        if settled:
            return found, found.optimum.converged and _respond_alike(found, sampled)
    return found, False


def _renew_offsets(smooth: ObjectiveFunction, point: Floats) -> tuple[bool, float]:
    """Whether they changed by no more than the noise, and the largest. A cell with no β has an infinite one."""
    grid, trial = smooth.grid, (point * smooth.region.scale)[np.newaxis]
    squares = variance = largest = 0.0
    by_sampling = grid.measure(grid.batches(), Request(grid.case.method), trial)
    by_stand_in = grid.measure(grid.batches(), Request(smooth.method), trial)
    for (batch, true), (_, approximate) in zip(by_sampling, by_stand_in, strict=True):
        offset = true["beta"][0] - approximate["beta"][0]
        change = np.nan_to_num(offset - batch.data["offset"])
        grid.store(batch, offset=batch.data["offset"] + change)
        squares += float(batch.data["weight"] @ change**2)
        variance += float(batch.data["weight"] @ np.nan_to_num(true["beta_std_error"][0]) ** 2)
        largest = np.nan_to_num(abs(offset[batch.counted]), nan=np.inf).max(initial=largest)
    return squares**0.5 < max(min(4 * variance**0.5, NOISE), _EXACT), largest


def _respond_alike(found: Found, sampled: ObjectiveFunction) -> bool:
    """Whether each factor, moved either way, changes the sampled β as it changes that of the stand-in."""
    at, region = found.optimum.at, sampled.region
    moves = np.diag(region.probes(at))
    trials = np.clip(at + np.vstack([moves, -moves]), region.lower, region.upper) * region.scale
    grid, cells = sampled.grid, found.subset.picked
    squares = np.zeros(len(trials))
    by_sampling = grid.measure(cells, Request(sampled.method), trials)
    by_stand_in = grid.measure(cells, Request(found.function.method), trials)
    for (batch, true), (_, approximate) in zip(by_sampling, by_stand_in, strict=True):
        squares += (true["beta"] - approximate["beta"] - batch.data["offset"]) ** 2 @ batch.data["weight"]
    return bool((squares < NOISE**2).all())


def _sampled_throughout(whole: ObjectiveFunction, cells: int, starts: Floats) -> Found:
    if whole.objective.floor:
        whole = replace(whole, objective=replace(whole.objective, worst=_STERN))
    few = cells <= FEW_CELLS
    subset = whole.in_memory() if few else whole.sample(SAMPLE)
    optimum = _descend_through_noise(subset, starts[subset.merits(starts)[0].argmin()])
    if cells <= _TOO_FEW_TO_CANCEL and optimum.converged:
        optimum = _averaged(subset, optimum)
    if not few:
        optimum = _descend_through_noise(whole, optimum.at)
        if whole.objective.worst:
            subset = subset.including(whole.worst_cells(optimum.at)[0])
    return Found(subset if few else whole, subset, optimum, optimum.model, ())


def _descend_through_noise(function: ObjectiveFunction, start: Floats) -> Optimum:
    """Gauss–Newton steps on slopes over wide probes.

    Near the optimum the noise hides whether a step gained, though the step itself is still accurate. So a step is
    taken back only if it clearly lost, and the steps shrink when they turn round.
    """
    model, region = function.model(start), function.region
    if np.isinf(model.merit):
        return Optimum(start, model.merit, model, blocked=True)
    radius, last_step, blocked = _FIRST_RADIUS, np.zeros(len(start)), False
    for _ in range(_MOST_STEPS):
        step = best_step(model, region, radius)
        if np.isnan(step).any():
            break
        ahead, size = region.within(model.at + step), float(np.max(abs(step) / sizes(model.at)))
        if radius < _LEAST_RADIUS or (size < 0.1 * _FIRST_RADIUS and _change_in_beta(model, step) < _SETTLED):
            blocked = blocked and size > 0.9 * radius  # and not if the optimum lay short of those factors
            return Optimum(model.at if blocked else ahead, model.merit, model, blocked=blocked)
        trial = function.model(ahead)
        if trial.merit > model.merit + merit_noise(model):
            radius, blocked = size / 3, bool(np.isinf(trial.merit))
            continue
        if step @ last_step < 0:
            radius = size / 2
        model, last_step = trial, step
    return Optimum(model.at, model.merit, model, settled=False)


def _averaged(function: ObjectiveFunction, optimum: Optimum) -> Optimum:
    """The mean of where a few more steps end. Each has a sampling error of its own, and those partly cancel."""
    ends = [optimum.at]
    for _ in range(_AVERAGED_STEPS):
        model = function.model(ends[-1])
        step = best_step(model, function.region, _AVERAGED_RADIUS)
        # Beside a jump, or beside factors with no β, the steps do not scatter about the optimum.
        if np.isnan(step).any() or model.merit > optimum.merit + merit_noise(optimum.model):
            return optimum
        ends.append(function.region.within(model.at + step))
    mean = np.mean(ends, axis=0)
    # The last model is moved along, so that it ranks the rounded sets about the mean.
    return replace(optimum, at=mean, model=replace(model, at=mean - step))


def _change_in_beta(model: LinearModel, step: Floats) -> float:
    return float(np.linalg.norm(model.response[:, :-1] @ step))


def merit_noise(model: LinearModel) -> float:
    """The most that the objective changes when every β moves by the noise."""
    objective = model.objective
    distance = np.linalg.norm(model.triangle[:, -1])
    return float(objective.worst * NOISE + objective.squares * (2 * distance + NOISE) * NOISE)
