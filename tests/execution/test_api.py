"""`evaluate` as a notebook uses it."""

import warnings

import numpy as np
import pytest
import xarray as xr
from projects import TIE

import betagrid
from betagrid.execution import api


def test_a_method_is_selected_by_analysis():
    result = betagrid.evaluate(TIE | {"methods": ["fosm", "form"]})
    xr.testing.assert_identical(result.beta.sel(analysis="form"), result.beta.sel({"method": "form"}))


def test_an_axis_may_still_be_called_analysis():
    study = {"limit_state": "R - analysis", "variables": {"R": {"mean": 5, "std": 1}}, "grid": {"analysis": [1, 2]}}
    assert betagrid.evaluate(study).beta.sel(analysis=2).item() == pytest.approx(3)


def test_a_study_from_a_config_keeps_its_folder_and_its_codes(project, monkeypatch, tmp_path_factory):
    (project.folder / "beams.csv").write_text("mark,rho\nB1,0.01\n")
    given = {"fc": "3000 psi", "fy": "40 ksi", "live_dead_ratio": 1}
    study = {"member": "beam_flexure", "code": "draft", "designs": "beams.csv", "set": given}
    project.write({"beams": study}, codes={"draft": {"extends": "aci318_71", "factors": {"gamma_dead": 1.6}}})
    monkeypatch.chdir(tmp_path_factory.mktemp("elsewhere"))
    found = betagrid.evaluate(betagrid.read_study(project.config, "beams") | {"methods": ["fosm"]})
    same = {"member": "beam_flexure", "methods": ["fosm"], "set": given | {"rho": 0.01, "gamma_dead": 1.6}}
    assert found.beta.item() == betagrid.evaluate(same).beta.item()
    with pytest.raises(betagrid.InputError, match="Did you mean 'beams'"):
        betagrid.read_study(project.config, "beam")


def test_a_warning_has_our_category_and_comes_once(tmp_path):
    (tmp_path / "rows.csv").write_text("ratio,scatter,remark\n1,0.1,old\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        betagrid.evaluate(TIE | {"grid": {}, "designs": tmp_path / "rows.csv"})
    assert [(each.category, each.filename) for each in caught] == [(betagrid.InputWarning, __file__)]


@pytest.mark.parametrize("cores", [0, 1.5, "2", True])
def test_a_wrong_number_of_cores(cores):
    with pytest.raises(betagrid.InputError, match="cores: expected a whole number"):
        betagrid.evaluate(TIE, cores=cores)


@pytest.mark.slow
def test_workers_and_a_callers_client_give_the_same_bits(monkeypatch):
    from distributed import Client

    monkeypatch.setattr(api, "_LEAST_COST", 1)
    study = {key: TIE[key] for key in ("variables", "set", "grid")} | {"function": lambda R, S: np.log(R / S)}
    alone = betagrid.evaluate(study)
    xr.testing.assert_identical(betagrid.evaluate(study, cores=2), alone)
    with Client(processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address="127.0.0.1:0") as client:
        xr.testing.assert_identical(betagrid.evaluate(study, client=client), alone)
        assert client.status == "running"
