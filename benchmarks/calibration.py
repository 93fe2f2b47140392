"""What a calibration costs, in plain evaluations.

Both sides are timed in this run, on one core, from mappings to a Dataset, once their kernels are compiled.
A plain evaluation gives only β, p_f and status. The calibration's time is all of it: validation, β before, the
search, rounding, β after, the spread, the ranking of the statistics, and writing and reading its file. The what-if
tables, which only a kept file has, are timed apart.

The limits follow from a count. With four factors, the passes over the whole grid come to about 20 evaluations: β before
and after, two or three linear models of five trials each, the rounding and the spread. The search for the lowest
minimum and the ranking of the statistics work on samples, and evaluate about 300,000 cells whatever the size of the
grid. That is 30 evaluations more of 10,000 cells. Members are given fewer starts, since each costs more, and keep
within LIMIT. A short formula is given every start, and is so quick that the search's linear algebra shows as well. So
it has higher limits.
"""

import argparse
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import betagrid

LIMIT, SMALL_FORMULA_LIMIT, LARGE_FORMULA_LIMIT = 30, 60, 40
EUROCODE_LIMIT = 2.5
MILLION_BEAMS = {
    "member": "beam_flexure",
    "outputs": ["beta"],
    "grid": {
        "live_dead_ratio": {"start": 0.25, "stop": 4, "num": 1000},
        "tributary_area": {"start": "100 ft^2", "stop": "625 ft^2", "num": 1000},
    },
}
FORMULA: dict = {
    "limit_state": "R - D - L - W",
    "methods": ["form"],
    "terms": {"factored": "1.2 + gamma_live * live + gamma_wind * wind + gamma_snow * snow"},
    "variables": {
        "R": {"distribution": "lognormal", "mean": "1.1 * factored / phi", "cov": "scatter"},
        "D": {"mean": "1.05 + 0.8 * snow", "std": "0.1 + 0.2 * snow"},
        "L": {"distribution": "gumbel", "mean": "live", "cov": 0.25},
        "W": {"distribution": "gumbel", "mean": "0.8 * wind", "cov": 0.35},
    },
    "set": {"phi": 0.9, "gamma_live": 1.6, "gamma_wind": 1.6, "gamma_snow": 1.6},
}


def formula(values: int) -> dict:
    """A study with this many values on each of four axes."""
    grid = {name: {"start": 0.1, "stop": 3, "num": values} for name in ("live", "wind", "snow")}
    return FORMULA | {"grid": grid | {"scatter": {"start": 0.08, "stop": 0.18, "num": values}}}


def member(name: str, qualities: int, **settings: object) -> dict:
    """A study of 500 cells for each quality of concrete."""
    grid = {
        "rho": {"start": 0.01, "stop": 0.02, "num": 20},
        "live_dead_ratio": {"start": 0.1, "stop": 4, "num": 25},
        "concrete_cov": {"start": 0.1, "stop": 0.2, "num": qualities},
    }
    return {"member": name, "grid": grid, **settings}


LOAD_FACTORS = ["phi", "gamma_live", "gamma_wind", "gamma_snow"]
CASES = {
    "small formula": ([formula(10)], LOAD_FACTORS, SMALL_FORMULA_LIMIT),
    "large formula": ([formula(20)], LOAD_FACTORS, LARGE_FORMULA_LIMIT),
    "three members": (
        [member("beam_flexure", 7), member("beam_shear", 7), member("column", 6)],
        ["phi", "gamma_live"],
        LIMIT,
    ),
    "Eurocode 2": (
        [member(name, 10, code="ec2_2004_610ab") for name in ("beam_flexure", "column")],
        ["gamma_c", "gamma_s", "gamma_live", "xi"],
        LIMIT,
    ),
}


def eurocode(name: str, settings: dict, **axes: list) -> dict:
    shared = {"live_dead_ratio": [0.1, 0.25, 0.5, 1, 2], "fc": ["20 MPa", "30 MPa", "45 MPa", "60 MPa"]}
    return {"member": name, "code": "ec2_2004", "set": settings, "grid": shared | axes}


FOUR_MEMBERS = {
    "flexure": eurocode("beam_flexure", {}, rho=[0.003, 0.005, 0.0075, 0.01]),
    "links": eurocode("beam_shear", {"dead_load": "15 kPa", "b_over_d": 0.5}, rho=[0.0075, 0.01]),
    "slabs": eurocode("slab_shear", {}, d=["150 mm", "250 mm", "400 mm"], rho=[0.0075, 0.015]),
    "columns": eurocode("eccentric_column", {}, e_over_t=[0.05, 0.15, 0.3, 1], rho=[0.005, 0.015]),
}
MATERIAL_FACTORS = {
    "target_beta": 3.8,
    "free": ["gamma_c", "gamma_s"],
    "objective": "asymmetric",
    "step": 0.05,
    "weights": {"live_dead_ratio": [0.1, 0.3, 0.35, 0.2, 0.05]},
}
OTHER_OBJECTIVES = ("asymmetric", "minimax", "least_material", "required_resistance")


def seconds(work: Callable[[], object], repeats: int) -> float:
    work()
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def cost(studies: dict, free: list[str], plain: float, **settings: object) -> float:
    calibration = {"target_beta": 3.5, "free": free, **settings}
    return seconds(lambda: betagrid.calibrate(calibration, studies), 1) / plain


def material_factors() -> bool:
    million = seconds(partial(betagrid.evaluate, MILLION_BEAMS), 2)
    ratio = seconds(partial(betagrid.calibrate, MATERIAL_FACTORS, FOUR_MEMBERS), 2) / million
    with TemporaryDirectory() as folder:
        kept = seconds(partial(betagrid.calibrate, MATERIAL_FACTORS, FOUR_MEMBERS, output=Path(folder, "c.nc")), 1)
    print("γ_c and γ_s over 400 Eurocode cells of four members, in a million FORM cells of the 1971 beam:")
    print(f"{ratio:.2f}, and {kept / million:.2f} with the what-if tables")
    print(f"At most {EUROCODE_LIMIT}: {'met' if ratio <= EUROCODE_LIMIT else 'NOT met'}\n", flush=True)
    return ratio <= EUROCODE_LIMIT


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--all", action="store_true", help="also time the other objectives, which takes minutes")
    others, met = OTHER_OBJECTIVES if parser.parse_args().all else (), True
    quick = material_factors()
    print("Four factors over 10,000 cells (160,000 for the large formula), in plain evaluations of that grid:")
    print(
        f"{'':14}{'plain, ms':>10}{'least_squares':>15}{'rounded':>9}{'limit':>7}", *(f"{name:>12}" for name in others)
    )
    for name, (given, free, limit) in CASES.items():
        studies = {f"study {index}": {**each, "outputs": ["beta"]} for index, each in enumerate(given)}
        plain = sum(seconds(partial(betagrid.evaluate, each), 5) for each in studies.values())
        default, rounded = cost(studies, free, plain), cost(studies, free, plain, step=0.05)
        rest = (f"{cost(studies, free, plain, objective=each):{max(len(each), 12)}.1f}" for each in others)
        print(f"{name:14}{1000 * plain:10.0f}{default:15.1f}{rounded:9.1f}{limit:7}", *rest, flush=True)
        met &= max(default, rounded) <= limit
    print(f"Least squares, rounded or not, is within each limit: {'met' if met else 'NOT met'}")
    return int(not (met and quick))


if __name__ == "__main__":
    sys.exit(main())
