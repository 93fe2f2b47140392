"""Single values of calibration.nc, which an older file may lack."""

from itertools import product
from math import isfinite

import xarray as xr

from betagrid.calibration.results import by_axes, converged
from betagrid.report.wording import one_line, unit_name


def number(row: xr.Dataset, name: str) -> float | None:
    value = row[name].item() if name in row.variables else None
    return value if value is not None and isfinite(value) else None


def text(row: xr.Dataset, name: str, otherwise: str = "") -> str:
    return str(row[name].item()) if name in row.variables else otherwise


def cases_of(stored: xr.Dataset) -> dict[str, xr.Dataset]:
    """By their words: one for each value of the axes under `by`, or else one with none.

    A case whose search did not converge is no result, and is left out.
    """
    by = by_axes(stored)
    chosen = (
        stored.isel(dict(zip(by, places, strict=True))) for places in product(*(range(stored.sizes[a]) for a in by))
    )
    return {", ".join(setting(case[axis]) for axis in by): case for case in chosen if converged(case)}


def setting(value: xr.DataArray) -> str:
    """One value of an axis, as `name = value unit`."""
    return f"{value.name} = {label(value.item())} {unit_name(value.attrs.get('units', '1'))}".strip()


def label(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else one_line(str(value))
