"""The studies as they stand: β and strength in every cell, which cells count, and the targets."""

from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from betagrid.calibration.cells import Batch, Grid
from betagrid.calibration.measure import Request
from betagrid.errors import BetagridError
from betagrid.jit.program import Floats
from betagrid.results.netcdf import open_result


@dataclass(frozen=True)
class Survey:
    targets: dict[str, float]
    counted: int
    notes: list[str]


def survey(grid: Grid, reliability: Mapping[str, Path]) -> Survey:
    """Store each cell's `before`, `strength`, `nominal`, `compliant` and `weight`.

    A cell counts if it has a weight and an answer now. That set stays the same whatever factors are tried.
    """
    case = grid.case
    _store_present(grid, reliability)

    def given(batch: Batch) -> Floats:
        counts = np.isfinite(batch.data["before"]) & (batch.binding is not None)
        return (counts & (batch.data["compliant"] == 1) if case.spec.complying_only else counts) * batch.given_weight

    totals = {part.name: sum(given(batch).sum() for batch in grid.batches(study=part.name)) for part in case.parts}
    for name in (name for name, total in totals.items() if not total):
        design = "a design that complies, " * case.spec.complying_only
        raise BetagridError(f"no cell of '{name}' has {design or 'both '}a weight and an answer by {case.method}.")
    counted = 0
    for batch in grid.batches(other_codes=True):
        weight = given(batch) * (batch.part.share / totals[batch.part.name])
        grid.store(batch, weight=weight)
        counted += int(np.count_nonzero(weight))
    targets, notes = _targets(grid)
    remarks = [note for part in case.parts for note in part.weights.notes]
    return Survey(targets, counted, remarks + notes)


def _store_present(grid: Grid, reliability: Mapping[str, Path]) -> None:
    """β is from the study's results where they have the method, and is otherwise computed."""
    method = grid.case.method
    with ExitStack() as files:
        stored = {
            part.name: files.enter_context(open_result(reliability[part.name]))["beta"].sel({"method": method})
            for part in grid.case.parts
            if part.name in reliability and method in part.study.methods
        }

        def request(batch: Batch) -> Request:
            return Request(None if batch.part.name in stored else method, strength=True)

        for batch, found in grid.measure(grid.batches(other_codes=True), request):
            if batch.part.name in stored:
                window = dict(zip((axis.name for axis in batch.part.study.axes), batch.box or (), strict=True))
                found["beta"] = stored[batch.part.name].isel(window).to_numpy()
            grid.store(batch, before=found["beta"], **{key: found[key] for key in ("strength", "nominal", "compliant")})


def _targets(grid: Grid) -> tuple[dict[str, float], list[str]]:
    case = grid.case
    sums = {part.pool: np.zeros(2) for part in case.parts}
    unanswered: Counter[str] = Counter()
    wanted = (batch.in_reference() for batch in grid.batches() if batch.part.target.beta is None)
    for batch, found in grid.measure(wanted, lambda each: Request(case.method if each.part.target.reference else None)):
        weight, beta = batch.data["weight"], found["beta"][0] if found else batch.data["before"]
        answered = np.isfinite(beta)
        sums[batch.part.pool] += weight[answered] @ beta[answered], weight[answered].sum()
        unanswered[batch.part.name] += int(np.count_nonzero(weight[~answered]))
    targets = {}
    for part in case.parts:
        total, whole = sums[part.pool]
        if part.target.beta is None and not whole:
            raise BetagridError(f"'{part.name}' has no target: no cell has an answer for {part.target.source}.")
        targets[part.name] = float(total / whole) if part.target.beta is None else part.target.beta
    notes = [
        f"{name}: the target leaves out {count:,} cells that have no answer under the other code."
        for name, count in (+unanswered).items()
    ]
    return targets, notes
