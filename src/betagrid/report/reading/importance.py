"""Which random variables matter: each one's share of the scatter in the margin, over the whole grid."""

from typing import Any

import numpy as np

from betagrid.report.reading.running import Spread
from betagrid.report.reading.stored import StoredStudy
from betagrid.report.wording import method_name

_FIRST_ORDER = {"basic_share": "the basic variability", "prediction_share": "the prediction error"}


def importance(study: StoredStudy) -> dict[str, list[dict[str, Any]]]:
    """By what is shared out. From a method's direction cosines, FORM's if possible, or else from first-order shares."""
    if "direction_cosine" in study.variables:
        methods = study.labels("method")
        for method in sorted(methods, key=lambda method: method not in ("form", "auto")):
            if variables := _shares(study, "direction_cosine", methods.index(method), power=2):
                return {f"β², as squared direction cosines ({method_name(method)})": variables}
    found = {whole: _shares(study, name) for name, whole in _FIRST_ORDER.items() if name in study.variables}
    return {f"{whole} of the margin, to first order": variables for whole, variables in found.items() if variables}


def _shares(study: StoredStudy, name: str, *lead: int, power: int = 1) -> list[dict[str, Any]]:
    """Largest first. A variable that only some variants have is averaged over the cells that have it."""
    spreads = {variable: Spread() for variable in study.labels("variable")}
    for slab in study.slabs(name):
        for row, spread in enumerate(spreads.values()):
            values = study.read(name, slab, *lead, row).ravel() ** power
            finite = np.isfinite(values)
            spread.add(values if finite.all() else values[finite])
    summaries = {variable: spread.summary() for variable, spread in spreads.items()}
    found = [
        {"name": variable, **each} for variable, each in summaries.items() if each and (each["mean"] or each["std"])
    ]
    return sorted(found, key=lambda each: -each["mean"])
