"""The best set of factors that are multiples of a step. Rounding each alone is often not that set."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from betagrid.calibration.optimise.descent import Optimum
from betagrid.calibration.optimise.objective import FLOOR_MARGIN
from betagrid.calibration.optimise.sampled import merit_noise
from betagrid.calibration.optimise.search import Found
from betagrid.jit.program import Floats

_BEAM = 128  # sets kept in each round: wide enough to follow factors that offset each other
_MOST_ROUNDS = 30  # and so the most steps from the unrounded optimum
_WORK = 40_000  # in cells of a short formula, for one call on cells that are in memory
_OTHER_MINIMA = 3  # the next best, which are rounded too
_CHEAP = 100  # with no more cells than this, every set that the search meets is evaluated
_FINALISTS, _MOST_FINALISTS = 2, 64  # sets evaluated on every cell: at once, and in all


def rounded(found: Found, cells: int) -> Floats:
    """A higher minimum may have the better rounded set."""
    best, merit = _rounded_near(found, found.optimum, cells)
    for other in found.others[:_OTHER_MINIMA]:
        if other.merit < merit and not found.function.whole:
            near = _rounded_near(found, replace(other, model=found.function.model(other.at)), cells)
            best, merit = min((best, merit), near, key=lambda pair: pair[1])
    return best


def _rounded_near(found: Found, optimum: Optimum, cells: int) -> tuple[Floats, float]:
    """A model ranks the sets; the best of them are evaluated until the next could not win, given its errors so far."""
    function, region = found.function, found.function.region
    steps = np.array([factor.step for factor in function.grid.case.factors], float) / region.scale
    lowest, highest = np.ceil(region.lower / steps - 1e-9), np.floor(region.upper / steps + 1e-9)
    nearest = np.clip(np.round(np.round(optimum.at / steps, 6)), lowest, highest)
    # Factors that cannot be told apart could drift without end towards ever finer fits.
    tied = found.model.idle | found.model.inseparable()
    lowest, highest = np.where(tied, np.clip([nearest - 1, nearest + 1], lowest, highest), [lowest, highest])

    def distance(sets: Floats) -> Floats:
        """It breaks ties, and rules out a curve that should be monotone and is not."""
        return np.where(region.ordered(sets * steps), 1e-7 * ((sets * steps - optimum.at) ** 2).sum(axis=1), np.inf)

    def exact(sets: Floats) -> Floats:
        merits, worst = function.merits(sets * steps)
        return merits + distance(sets) + 1e3 * (function.objective.floor & (worst > FLOOR_MARGIN))

    def modelled(sets: Floats) -> Floats:
        return optimum.model.merit + optimum.model.change(sets * steps - optimum.model.at) + distance(sets)

    if cells <= _CHEAP and not function.noisy:
        sets, merits = _beam_search(exact, nearest, lowest, highest)
        return sets[0] * steps, merits[0]
    sets, expected = _beam_search(modelled, nearest, lowest, highest)
    if found.subset is not function and not function.objective.floor:
        # The sample shows what the model misses: curvature, and kinks.
        own = found.subset.model(optimum.model.at)
        sets, expected = sets[:24], expected[:24]
        expected += found.subset.merits(sets * steps)[0] - own.merit - own.change(sets * steps - own.at)
        sets, expected = sets[np.argsort(expected, kind="stable")], np.sort(expected)
    at_once = _FINALISTS if function.whole else max(int(_WORK / (cells * function.cell_cost)), _FINALISTS)
    merits = exact(sets[:at_once])
    while len(merits) < min(len(sets), _MOST_FINALISTS):
        doubt = 2 * max(np.max(expected[: len(merits)] - merits), 0.0)
        if expected[len(merits)] - doubt >= merits.min():
            break
        merits = np.append(merits, exact(sets[len(merits) : len(merits) + at_once]))
    if function.noisy and not function.objective.floor and merits[0] < merits.min() + merit_noise(optimum.model):
        return sets[0] * steps, merits[0]  # the model ranks close sets better than their sampled merits do
    return sets[np.argmin(merits)] * steps, merits.min()


def _beam_search(
    merit: Callable[[Floats], Floats], start: Floats, lowest: Floats, highest: Floats
) -> tuple[Floats, Floats]:
    """The best sets of whole numbers and their merits, best first. It visits the neighbours of the best so far."""
    moves = np.vstack([np.eye(len(start)), -np.eye(len(start))])
    known = {tuple(start): float(merit(start[np.newaxis])[0])}
    best = list(known)
    for _ in range(_MOST_ROUNDS):
        around = np.clip(np.array(best)[:, None] + moves, lowest, highest).reshape(-1, len(start))
        if not (new := [each for each in dict.fromkeys(map(tuple, around.tolist())) if each not in known]):
            break
        known |= zip(new, merit(np.array(new)).tolist(), strict=True)
        best = sorted(known, key=known.__getitem__)[: min(_BEAM, 4 ** len(start))]
    best = [each for each in best if np.isfinite(known[each])] or best
    return np.array(best), np.array([known[each] for each in best])
