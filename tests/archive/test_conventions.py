"""Result files against the IOOS compliance checker, UDUNITS, ncdump and plain xarray."""

import re
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
import xarray as xr
from archive.runs import CALIBRATION, finished, tie, write
from cf_units import Unit
from compliance_checker.base import BaseCheck
from compliance_checker.cf.cf_1_11 import CF1_11Check
from compliance_checker.suite import CheckSuite

from betagrid.calibration.layout import LONG_NAMES, FactorStatus
from betagrid.inputs.units import QUANTITIES
from betagrid.methods.result import Status
from betagrid.results.netcdf import open_result, stored_unit

BEAM = {"member": "beam_flexure", "statistics": "ellingwood_ang_1972", "methods": ["extended", "form"]}
STUDIES = {
    "tie": tie(methods=["fosm", "monte_carlo"], options={"monte_carlo": {"samples": 10_000}}),
    "no_grid": tie(grid={}, set={"phi": 0.9, "ratio": 1, "scatter": 0.1}),
    "falling": tie(grid={"ratio": [2, 1, 0.5], "scatter": [0.1]}),
    "text": BEAM
    | {"grid": {"code": ["aci318_99", "aci318_71"], "dead_load": ["90 psf", "110 psf"]}, "set": {"target_pf": 1e-4}},
    "designs": {
        "member": "beam_shear",
        "code": "aci318_71",
        "methods": ["extended"],
        "designs": {"file": "beams.csv"},
        "set": {"fy": "40 ksi", "live_dead_ratio": 0.75},
        "units": "SI",
    },
    "jumbled": tie(grid={"ratio": [1, 0.5, 2], "scatter": [0.1]}),
}
CALIBRATIONS = {
    "one_study": CALIBRATION,
    "one_cell": CALIBRATION | {"studies": ["no_grid"]},
    "two_studies": CALIBRATION | {"studies": ["tie", "jumbled"]},
    "by_code": CALIBRATION | {"studies": ["text"], "code": "aci318_71"},
    "by_design": CALIBRATION | {"studies": ["designs"]},
    "by_format": {"studies": ["designs"], "format": "lognormal_split", "target_beta": 3.5},
}
FILES = [*(f"{name}/reliability.nc" for name in STUDIES), *(f"{name}/calibration.nc" for name in CALIBRATIONS)]
NOT_MONOTONIC = ['Coordinate variable "ratio" must be strictly monotonic']


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("conventions")
    write(folder / "beams.csv", "mark,rho,fc (MPa),support\nB2,0.02,22,simple\nTräger №1,0.015,25,fixed\n")
    return finished(folder, STUDIES, calibrations=CALIBRATIONS)


def findings(path):
    """Errors, and warnings. A check that crashes would hide its errors, so none may."""
    suite = CheckSuite()
    suite.checkers = {"cf:1.11": CF1_11Check}
    with suite.load_dataset(str(path)) as dataset:
        name = dataset.Conventions.replace("CF-", "cf:")
        checks, crashes = suite.run_all(dataset, [name], skip_checks=[])[name]
    assert not crashes
    assert len(checks) > 5
    failed = [check for check in checks if check.value[0] < check.value[1]]
    return (
        [text for check in failed if check.weight == weight for text in check.msgs]
        for weight in (BaseCheck.HIGH, BaseCheck.MEDIUM)
    )


@pytest.mark.slow
def test_the_cf_checker_finds_no_error_but_an_axis_out_of_order(results, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("the checker must work offline"))
    for file in FILES:
        errors, warnings = findings(results / file)
        assert errors == (NOT_MONOTONIC if file.startswith("jumbled") else []), file
        assert all("recommended order T, Z, Y, X" in text for text in warnings), file  # it takes a stress for a height


@pytest.mark.skipif(shutil.which("ncdump") is None, reason="ncdump (Debian's netcdf-bin) is not installed")
def test_ncdump_reads_every_value(results):
    dumps = {
        file: subprocess.run(["ncdump", results / file], capture_output=True, check=True, encoding="utf-8").stdout
        for file in FILES
    }
    assert all(re.search(r"\n\s*beta(_after)? =", dump) for dump in dumps.values())
    assert '"aci318_99",\n  "aci318_71"' in dumps["text/reliability.nc"]


def test_plain_xarray_selects_by_label(results):
    for file in FILES:
        for node in xr.load_datatree(results / file).subtree:
            texts = [each for each in node.variables.values() if each.dtype.kind not in "fi"]
            assert all(isinstance(label, str) for each in texts for label in each.values.flat), file
    designs = xr.load_dataset(results / "designs/reliability.nc").sel({"method": "extended", "design": "Träger №1"})
    assert (designs.beta.shape, designs.support.item(), designs.fc.item()) == ((), "fixed", 25)
    jumbled, ordered = (xr.load_dataset(results / name / "reliability.nc").beta for name in ("jumbled", "falling"))
    assert jumbled.ratio.values.tolist() == [1, 0.5, 2]
    xr.testing.assert_equal(jumbled.sel(ratio=ordered.ratio), ordered)


def test_udunits_gives_every_unit_the_size_that_we_do(results):
    for quantity in QUANTITIES.values():
        for unit, size in quantity.sizes.items():
            found = Unit(stored_unit(unit)).convert(1.0, Unit(stored_unit(quantity.si)))
            assert found == pytest.approx(size / quantity.sizes[quantity.si], rel=1e-6), unit
    assert xr.load_dataset(results / "text/reliability.nc").dead_load.units == "lbf/ft^2"
    with open_result(results / "text/reliability.nc") as dataset:
        assert dataset.dead_load.units == "psf"


def test_the_manual_names_everything_in_the_files(results):
    page = "".join(
        (Path(__file__).parents[2] / f"docs/{name}.md").read_text("utf-8") for name in ("results", "calibration")
    )
    names = {*LONG_NAMES, *(status.name for status in (*Status, *FactorStatus))}
    for file in ("tie/reliability.nc", "text/reliability.nc", "one_study/calibration.nc", "by_format/calibration.nc"):
        with xr.open_dataset(results / file) as dataset:
            names |= {*dataset.attrs, *dataset.data_vars}
    patterns = [re.sub(r"<\w+>", ".+", name) for name in re.findall(r"`([\w<>]+)`", page) if name[0] != "<"]
    patterns += [re.sub(r"<\w+>", ".+", name) for name in re.findall(r"`(<\w+>_\w+)`", page)]
    assert {name for name in names if not re.fullmatch("|".join(patterns), name)} == set()


def test_export_finds_a_study_in_its_group(cli, results):
    assert "3 rows" in cli("export", results / "two_studies/calibration.nc", "--study", "jumbled")
