"""Chapter 4, and the load statistics of Tables 5.1, 5.3 and 5.5."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from betagrid.validation.check import ARITHMETIC, INFERRED, Check, on_basis, within
from betagrid.validation.drawing import lines, panels
from betagrid.validation.ellingwood_ang.common import ROUNDED, WIND_ALONE, Grid, study
from betagrid.validation.ellingwood_ang.resistance import scatter_of_product

_ANALYSIS_ERROR = 0.05
_NONE = {"bias": 1e-12}
_TERMS: dict[str, Any] = {"lifetime": {}, "short-term": {"wind_dead_ratio": 1e-12, "load_case": "wind"}}
_AREA = "tributary area (ft²)"
_SPEED = "The wind speed is printed as 33 ft/s; 33.4 ft/s gives the printed pressure."
_SURVEY = "The source took the largest of twelve from survey histograms, which are lost; ours are Gumbel."


def _live(grid: Grid, term: str = "lifetime", changes: Grid | None = None, **settings: Any) -> xr.Dataset:
    """The live load alone, as the tables list it: the mean in psf, δ, Δ before the analysis error, and α."""
    settings |= {"gamma_dead": 0, "gamma_live": 1, "phi": 1, "combination": "gravity", "live_dead_ratio": 1}
    variables = {"dead": _NONE, "live": changes or {}}
    found = study("column", grid, "fosm", variables, **_TERMS[term], **settings).isel(mode=0)
    return xr.Dataset(
        {
            "mean": 80 * 2 * found.load_mean * found.nominal_strength_ratio,
            "δ": found.load_cov,
            "Δ": (found.load_prediction_error**2 - _ANALYSIS_ERROR**2) ** 0.5,
            "α": 1 / found.load_mean,
        }
    )


def _wind(grid: Grid) -> xr.Dataset:
    return study("beam_flexure", grid, "fosm", statistics="ellingwood_ang_1972_gust", **WIND_ALONE)


def _gravity_loads() -> Iterator[Check]:
    yield Check("§4.2 δ of a member's weight", 0.06, scatter_of_product(0.03, 0.04, 0.04), 0.005)
    small = _live({})
    yield Check("Table 5.1 Δ of the live load", 0.23, small["Δ"].item(), 0.005)
    yield Check("Table 5.1 α of the live load", 1.78, small["α"].item(), 0.005)
    for term, alpha, lower, upper in (("lifetime", 1.68, 0.12, 0.20), ("short-term", 3.69, 0.23, 0.39)):
        found = _live({"floors": [1, 20, 6]}, term, tributary_area="500 ft^2")
        yield Check(f"Table 5.3 Δ of the {term} live load", 0.19, found["Δ"][0].item(), 0.005, differs=ROUNDED)
        yield Check(f"Table 5.3 α of the {term} live load", alpha, found["α"][0].item(), 0.005)
        yield Check(f"Table 5.5 δ of the {term} live load, 20 floors", lower, found["δ"][1].item(), 0.005)
        yield Check(f"Table 5.5 δ of the {term} live load, 6 floors", upper, found["δ"][2].item(), 0.005)
    yield Check("§5.3.2 Δ of a column's live load", 0.24, found["Δ"][1].item(), 0.005)


def checks() -> Iterator[Check]:
    yield from on_basis(ARITHMETIC, _gravity_loads())
    yield from _karman()
    wind = _wind({})
    yield Check("§5.3.1 gust factor", 2.77, wind.gust_factor_mean.item(), 0.005)
    pressure = wind.wind_pressure_mean
    yield within(
        0.01, "Table 5.3 mean wind pressure (psf)", 20.37, pressure, "c_p = 1.", differs=_SPEED, basis=INFERRED
    )
    yield Check("Table 5.3 δ of the wind load", 0.30, wind.wind_pressure_cov.item(), 0.005)
    yield Check("Table 5.3 Δ of the wind load", 0.21, wind.wind_pressure_prediction_error.item(), 0.005)
    for years, speed in ((100, 37), (50, 33)):
        reason = "The conversion from the fastest mile in open country is not printed."
        yield Check(f"§4.4.3 {years}-year wind speed (ft/s)", speed, None, 0.5, reason)


def _karman() -> Iterator[Check]:
    largest = _live({}, changes={"bias": 15.63 / 80, "cov": 0.54, "maximum_of": 12})
    item = "Table 5.3 lifetime {} from 12 short-term loads"
    yield within(0.01, item.format("mean") + " (psf)", 34.25, largest["mean"], differs=_SURVEY, basis=INFERRED)
    yield Check(item.format("δ"), 0.27, largest["δ"].item(), 0.005, differs=_SURVEY, basis=INFERRED)
    lifetime = _live({}, tributary_area="500 ft^2")
    fractile = float(lifetime["mean"] * (1 + 2.33 * lifetime["δ"]))
    yield Check("§4.3.2 99% live load (psf)", 56, fractile, 0.5, basis=ARITHMETIC)


def _areas(least: float) -> Grid:
    return {"tributary_area": {"start": f"{least} ft^2", "stop": "800 ft^2", "num": 40}}


def _against_area() -> Figure:
    figure, (left, right) = panels(_AREA, "mean live load (psf)", "δ of the live load")
    for term in _TERMS:
        found = _live(_areas(50), term)
        lines(left, found["mean"], "tributary_area", term)
        lines(right, found["δ"], "tributary_area")
    for panel, printed in ((left, [45, 34.25, 15.63]), (right, [0.29, 0.27, 0.54])):
        panel.plot([150, 500, 500], printed, "ko", markerfacecolor="none", markersize=5)
        panel.set_ylim(bottom=0)
    return figure


def _against_floors() -> Figure:
    figure, (left, right) = panels(_AREA, "c_R", "δ of a column's lifetime live load")
    by_floors = _live({"floors": range(1, 31)})["δ"]
    lines(left, by_floors / by_floors[0], "floors")
    left.set(xlabel="floors carried", ylim=(0, 1.05))
    lines(right, _live({"floors": [1, 5, 10, 20], **_areas(50)})["δ"], "tributary_area", "floors: {:g}")
    right.set_ylim(0, 0.5)
    return figure


def _gust() -> Figure:
    figure, three = panels("", "mean gust factor", "", "")
    sweeps = {
        "natural_frequency": ("frequency (Hz)", [f"{each:g} Hz" for each in np.linspace(0.1, 1.5, 15)]),
        "damping": ("damping ratio", np.linspace(0.005, 0.05, 15)),
    }
    for panel, (name, (label, values)) in zip(three, sweeps.items(), strict=False):
        lines(panel, _wind({name: values}).gust_factor_mean, name)
        panel.set(xlabel=label, ylim=(1, 4.2))
    heights = np.arange(100, 1001, 50)
    grid = {"building_height": [f"{h} ft" for h in heights], "natural_frequency": [f"{120 / h} Hz" for h in heights]}
    grid["nominal_wind_pressure"] = ["45 psf"]  # the gust factor does not depend on it
    three[2].plot(heights, np.diagonal(_wind(grid).gust_factor_mean.squeeze()))
    three[2].set(xlabel="height (ft)", ylim=(1, 4.2))
    return figure


def figures() -> Iterator[tuple[str, Figure]]:
    yield "Fig. 4.1. Live load against area: our reconstruction, through the printed points (circles).", _against_area()
    yield "Figs. 4.2 and 4.3. A column's live load varies less as it carries more floors.", _against_floors()
    yield "Figs. 4.4 to 4.6. The building's gust factor. With height, the frequency is 10 Hz over the storeys.", _gust()
