"""The design that `solve_for` finds is judged by the code's limits in its own right."""

from contextlib import ExitStack

import numpy as np
import pytest

import betagrid
from betagrid.report.reading.solved import solved
from betagrid.report.reading.stored import StoredStudy

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")

SECTION = {"b": "300 mm", "d": "500 mm", "rho": 0.01, "fc": "25 MPa", "fy": "420 MPa"}
BEAM = {"member": "beam_flexure", "code": "aci318_19", "methods": ["fosm"]}
BEAM["set"] = SECTION | {"dead_moment": "100 kN*m", "live_moment": "70 kN*m"}
SOLVING = BEAM | {"set": BEAM["set"] | {"solve_for": "rho"}, "grid": {"target_pf": [1e-3, 1e-9, 1e-29]}}


def test_the_solved_design_has_the_compliance_of_a_study_of_that_design():
    result = betagrid.evaluate(SOLVING).squeeze()
    assert result.code_compliant.all()
    np.testing.assert_equal(result.solved_compliant.values, [0, 1, np.nan])
    for cell in range(2):
        direct = betagrid.evaluate(BEAM | {"set": BEAM["set"] | {"rho": result.required_rho[cell].item()}})
        assert result.solved_compliant[cell] == direct.code_compliant.item()
        assert (result.solved_broken_limit.isel(target_pf=cell) == direct.broken_limit).all()


@pytest.mark.parametrize("outputs", [{}, {"outputs": ["beta", "factors"]}])
def test_the_report_and_the_terminal_name_the_limit(tmp_path, outputs):
    betagrid.evaluate(SOLVING | outputs).to_netcdf(tmp_path / "beam.nc")
    with ExitStack() as closing:
        sentences = solved(StoredStudy(tmp_path / "beam.nc", closing), "fosm")
    assert "in 1 cell, the solved design breaks a code limit (strength)" in sentences
