"""The optimum under changed statistics, from one linear model at the present optimum."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from betagrid.calibration.appraisal.statistics import Input
from betagrid.calibration.cells import Batch
from betagrid.calibration.measure import LOG_SCALE, Request
from betagrid.calibration.optimise.objective import LinearModel, Residuals
from betagrid.calibration.optimise.objective_function import ObjectiveFunction
from betagrid.calibration.optimise.region import sizes
from betagrid.calibration.optimise.search import Found
from betagrid.calibration.optimise.steps import best_step
from betagrid.jit.program import Floats
from betagrid.methods.registry import METHODS
from betagrid.probability.definition import TESTS_SCALE

_NUMBERS = {"mean": "mean_scale", "cov": "scatter_scale"}
_WORK = 400_000  # in cells of a short formula; past it, a sample of the cells is used
_LEAST_SAMPLE = 200  # it gives each change to about a tenth of the largest
_NEGLIGIBLE = 1e-7  # a change in β; a variable with no scatter, or one that no cell uses, makes less
_SCALE_PROBE, _WIDE_SCALE_PROBE = 0.01, 0.1  # in the logarithm of the resistance; the second is for a sampled β
_REWEIGHTINGS = 3  # for `asymmetric`, as cells cross the target


@dataclass(frozen=True, eq=False)
class Change:
    of: Input
    kind: str  # mean or cov
    ratio: float
    known: tuple[Input, ...] = ()
    """The inputs from tests whose statistics are then known, so that β has no allowance for their number."""

    def scales(self, batch: Batch) -> dict[str, float]:
        """The numbers of that batch which make the change."""
        variant = batch.part.name, batch.variant
        scales = {f"{tested.name}.{TESTS_SCALE}": 0.0 for tested in self.known if variant in tested.variants}
        return scales | ({f"{self.of.name}.{_NUMBERS[self.kind]}": self.ratio} if variant in self.of.variants else {})


def moves(found: Found, changes: Sequence[Change]) -> dict[Change, Floats]:
    """How far each change that alters any β moves the optimum, relative to the size of each factor.

    It is the difference between the optima of the linear models with and without the change, which holds for every
    objective and at bounds, and from which the error of a sample largely cancels.
    """
    function, at = _affordable(found, changes), found.optimum.at
    region, probed = function.region, function.region.probed(at)
    trials, scaled = probed * region.scale, bool(function.objective.absolute)
    scale_probe = _WIDE_SCALE_PROBE if METHODS[function.method].samples else _SCALE_PROBE
    if scaled:
        trials = np.array([[*trials[0], 0.0], [*trials[0], scale_probe]])
    scale = {LOG_SCALE: len(at)} if scaled else {}
    betas = [_betas(function, each, changes, trials, {**each.columns, **scale}) for each in function.picked]
    if scaled or function.objective.floor:
        base = Residuals.joined([each for _, each in function.residuals(probed)])
    else:  # β is all that it needs
        pairs = zip(function.picked, betas, strict=True)
        base = Residuals.joined([function.residuals_of(batch, {"beta": each[0]}) for batch, each in pairs])
    alters = np.nan_to_num(np.concatenate([abs(each[1:, 0] - each[0, 0]) for each in betas], axis=1)) > _NEGLIGIBLE
    targets = _targets(function, changes)
    excess = np.concatenate([each - target[:, None, None] for each, target in zip(betas, targets, strict=True)], axis=2)
    if scaled:  # a change in β becomes one in the required strength, by the slope of β in the resistance
        with np.errstate(all="ignore"):
            surplus = excess[:, :1] * scale_probe / (excess[:, 1:] - excess[:, :1])
            shifts = (1 + base.excess) * np.expm1(surplus[1:] - surplus[0])
    else:
        shifts = excess[1:] - excess[0]
    shifts = np.where(np.isfinite(shifts).all(axis=1, keepdims=True), shifts, 0.0)
    unchanged = _optimum(function, at, base)
    return {
        change: (_optimum(function, at, replace(base, excess=base.excess + shift)) - unchanged) / sizes(at)
        for change, shift, cells in zip(changes, shifts, alters, strict=True)
        if cells.any()
    }


def _optimum(function: ObjectiveFunction, at: Floats, residuals: Residuals) -> Floats:
    probes, excess, point = function.region.probes(at), residuals.excess, at
    for _ in range(1 + _REWEIGHTINGS * (function.objective.shortfall != 1)):
        moved = replace(residuals, excess=excess + (point - at) / probes @ (excess[1:] - excess[0]))
        point = point + best_step(LinearModel.of(function.objective, point, probes, [moved]), function.region, 1.0)
    return point


def _affordable(found: Found, changes: Sequence[Change]) -> ObjectiveFunction:
    subset = found.subset
    most = max(sum(bool(change.scales(batch)) for change in changes) for batch in subset.picked)
    size = max(int(_WORK / ((most + 1) * (len(found.optimum.at) + 1) * subset.cell_cost)), _LEAST_SAMPLE)
    if subset.cells <= 1.5 * size or subset.objective.worst:  # a worst case is decided by cells that a sample misses
        return subset
    return subset.sample(size)


def _betas(
    function: ObjectiveFunction, batch: Batch, changes: Sequence[Change], trials: Floats, columns: Mapping[str, int]
) -> Floats:
    """As (change, trial, cell), with no change first. `columns` says which numbers the trials set."""
    scales: dict[str, Floats] = {}
    for row, change in enumerate(changes, 1):
        for name, scale in change.scales(batch).items():
            scales.setdefault(name, np.ones(len(changes) + 1))[row] = scale
    columns = {**columns, **{name: trials.shape[1] + index for index, name in enumerate(scales)}}
    every = np.column_stack([np.tile(trials, (len(changes) + 1, 1)), *(s.repeat(len(trials)) for s in scales.values())])
    ((_, found),) = function.grid.measure([replace(batch, columns=columns)], Request(function.method), every)
    return found["beta"].reshape(len(changes) + 1, len(trials), -1)


def _targets(function: ObjectiveFunction, changes: Sequence[Change]) -> list[Floats]:
    """Of each batch, under each change. A target that is the β of a code moves with the statistics."""
    sums: dict[tuple[str, str], Floats] = {}
    for batch in (each for each in function.picked if each.part.target.beta is None):
        beta = _betas(function, batch.in_reference(), changes, np.empty((1, 0)), {})[:, 0]
        weight = batch.data["weight"] * np.isfinite(beta).all(axis=0)
        own = np.append(np.nan_to_num(beta - beta[0]) @ weight, weight.sum())
        sums[batch.part.pool] = sums.get(batch.part.pool, 0.0) + own
    shifts = {pool: each[:-1] / (each[-1] or 1.0) for pool, each in sums.items()}
    none = np.zeros(len(changes) + 1)
    return [function.targets[each.part.name] + shifts.get(each.part.pool, none) for each in function.picked]
