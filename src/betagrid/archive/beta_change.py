"""How β differs in the cells that two results share, gathered a slab at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betagrid.report.reading.stored import StoredStudy
from betagrid.results.grid import Indices, shape_of, split

SAME_BETA = 1e-6  # about what another processor does to FORM
STANDARD_ERRORS = 4  # chance alone exceeds it in one cell of 16,000
CELLS_AT_ONCE = 1_000_000

Shared = Mapping[str, tuple[Indices, Indices]]


@dataclass
class BetaChange:
    """Changes are the second β less the first, over the cells that have both."""

    cells: int = 0
    answered: int = 0
    changed: int = 0
    gained: int = 0
    lost: int = 0
    least: float = np.inf
    most: float = -np.inf
    total: float = 0.0
    beyond_noise: int | None = None
    """For a method that samples: the changes of more than STANDARD_ERRORS standard errors."""
    largest: tuple[float, float] = (0.0, 0.0)
    """The two β of the cell that changed most."""
    largest_at: str = ""


def beta_change(first: StoredStudy, second: StoredStudy, shared: Shared, method: str) -> BetaChange:
    found = BetaChange()
    for slab in split(tuple(np.arange(len(here)) for here, _ in shared.values()), CELLS_AT_ONCE):
        boxes = [{name: shared[name][side][part] for name, part in zip(shared, slab, strict=True)} for side in (0, 1)]
        sides = list(zip((first, second), boxes, strict=True))
        before, after = (_read(study, "beta", method, box) for study, box in sides)
        change = after - before
        both = ~np.isnan(change)
        size = np.where(both, abs(change), 0)
        found.cells += change.size
        found.answered += int(both.sum())
        found.changed += int((size > SAME_BETA).sum())
        found.gained += int((np.isnan(before) & ~np.isnan(after)).sum())
        found.lost += int((~np.isnan(before) & np.isnan(after)).sum())
        found.least = change.min(where=both, initial=found.least)
        found.most = change.max(where=both, initial=found.most)
        found.total += change.sum(where=both)
        if size[cell := int(size.argmax())] > abs(found.largest[1] - found.largest[0]):
            found.largest = before[cell], after[cell]
            found.largest_at = _place(sides, dict(zip(shared, np.unravel_index(cell, shape_of(slab)), strict=True)))
        if all("beta_std_error" in study.dataset for study, _ in sides):
            noise = np.hypot(*(_read(study, "beta_std_error", method, box) for study, box in sides))
            if not np.isnan(noise).all():
                beyond = size > np.fmax(STANDARD_ERRORS * noise, SAME_BETA)
                found.beyond_noise = (found.beyond_noise or 0) + int(beyond.sum())
    return found


def _read(study: StoredStudy, name: str, method: str, box: Mapping[str, Indices]) -> NDArray[Any]:
    """Flat, with the axes in the order of `box`. An axis that the study lacks has one position."""
    own = [axis.name for axis in study.axes]
    values = study.take(name, tuple(box[axis] for axis in own), study.labels("method").index(method))
    return values.transpose([own.index(axis) for axis in box if axis in own]).ravel()


def _place(sides: list[tuple[StoredStudy, dict[str, Indices]]], cell: Mapping[str, Any]) -> str:
    """In the units of the second result."""
    settings = {
        axis.name: f"{axis.name} = {axis.text(box[axis.name][cell[axis.name]])} {axis.unit}".strip()
        for study, box in sides
        for axis in study.axes
    }
    return ", ".join(settings.values())
