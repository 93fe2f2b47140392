"""Factors that are known to be wrong are an error, and nothing is written."""

import json

import pytest
from calibration.lognormal_tie import study

import betagrid
from betagrid import BetagridError, InputError, calibrate
from betagrid.calibration.optimise import descent

TARGET = {"target_beta": 4.5, "free": "phi"}
NO_DESIGN_BELOW = {"member": "beam_flexure", "methods": ["fosm"], "grid": {"live_dead_ratio": [0.5, 2]}}
NO_DESIGN_BELOW["variables"] = {"model": {"bias": 1.1, "cov": "where(phi < 0.85, -1, 0.1)"}}


def test_a_search_that_is_blocked_writes_neither_file(tmp_path):
    with pytest.raises(BetagridError, match="did not converge"):
        calibrate(TARGET, {"beams": NO_DESIGN_BELOW}, output=tmp_path / "c.nc", draft=tmp_path / "code.yaml")
    assert not list(tmp_path.iterdir())


def test_a_search_that_is_blocked_from_above_does_not_pass_for_a_factor_without_effect():
    tie = study()
    tie["variables"]["R"]["cov"] = "where(live > 1.8, -1, cov)"
    with pytest.raises(BetagridError, match=r"did not converge.*live = 1\.8,"):
        calibrate(TARGET | {"free": "live"}, {"tie": tie})


def test_a_search_that_does_not_settle_gives_no_factors(monkeypatch):
    monkeypatch.setattr(descent, "best_step", lambda model, *_: model.at * float("nan"))
    monkeypatch.setattr(descent, "_GENERATIONS", 1)
    with pytest.raises(BetagridError, match="did not converge"):
        calibrate(TARGET, {"tie": study()})


@pytest.mark.slow
def test_a_run_whose_search_fails_proposes_nothing(tmp_path):
    config = {"studies": {"beams": NO_DESIGN_BELOW}, "calibrations": {"phi": {"studies": ["beams"], **TARGET}}}
    (tmp_path / "config.yaml").write_text(json.dumps(config))
    with pytest.raises(BetagridError, match="did not converge"):
        betagrid.run(tmp_path / "config.yaml", results=tmp_path / "results", cores=1)
    assert not [*tmp_path.rglob("code.yaml"), *tmp_path.rglob("calibration.nc")]


@pytest.mark.slow
def test_a_run_that_fails_says_that_the_factors_in_the_folder_are_older(project):
    calibration = {"studies": ["beams"], **TARGET}
    project.write({"beams": NO_DESIGN_BELOW}, calibrations={"phi": calibration | {"bounds": {"phi": [0.86, 1]}}})
    project.run_here()
    earlier = (project.results / "phi" / "code.yaml").read_text()
    project.write({"beams": NO_DESIGN_BELOW}, calibrations={"phi": calibration})
    with pytest.raises(BetagridError, match=r"did not converge.*\n.* are from an earlier run"):
        betagrid.run(project.config, results=project.results, cores=1)
    assert (project.results / "phi" / "code.yaml").read_text() == earlier


@pytest.mark.parametrize(
    "settings", [{"objective": "required_resistance"}, {"step": 0.3, "bounds": {"phi": [0.5, 0.8]}}]
)
def test_factors_that_leave_designs_without_a_beta_are_no_result(settings):
    tie = study()
    tie["variables"]["R"]["cov"] = "where(ratio / phi > 2.6, -1, cov)"
    with pytest.raises(BetagridError, match=r"without a β|did not converge"):
        calibrate(TARGET | settings, {"tie": tie})


def test_designs_for_which_the_method_fails_are_not_left_out():
    variables = {"R": {"mean": "3 / phi", "std": 0.3}, "S": {"mean": "load", "std": 0.3}}
    tie = {"limit_state": "R - S", "variables": variables, "set": {"phi": 1}, "methods": ["lognormal"]}
    studies = {"tie": tie | {"grid": {"load": [-1, 1, 2]}}}
    with pytest.raises(BetagridError, match=r"lognormal has no answer for 33.3% of the weight of 'tie'"):
        calibrate(TARGET, studies)
    few = {"weights": {"load": [1, 50, 50]}}
    assert calibrate(TARGET | few, studies).cells_counted == 2
    with pytest.raises(BetagridError, match="no answer"):
        calibrate(TARGET | few | {"objective": "least_material"}, studies)


def test_a_format_is_not_averaged_over_only_the_designs_that_it_can_make_safe():
    tie = {"limit_state": "R - S", "variables": {"R": {"mean": 3, "cov": "v"}, "S": {"mean": 1, "cov": 0.2}}}
    with pytest.raises(BetagridError, match="no solution for 50% of the weight"):
        calibrate({"target_beta": 4, "format": "central_safety_factor"}, {"tie": tie | {"grid": {"v": [0.1, 0.3]}}})


def test_a_table_of_weights_that_forgets_a_study_is_refused(tmp_path):
    (tmp_path / "weights.csv").write_text("study,ratio,weight\ntie,0.5,1\ntie,2,3\n")
    with pytest.raises(InputError, match="never names 'other'"):
        calibrate(TARGET | {"weights": tmp_path / "weights.csv"}, {"tie": study(), "other": study()})


@pytest.mark.parametrize("key", ["draft", "output"])
def test_the_code_that_a_study_names_is_not_overwritten(tmp_path, key):
    mine = tmp_path / "mine.yaml"
    mine.write_text("extends: aci318_19\n")
    with pytest.raises(InputError, match="is an input"):
        calibrate(TARGET, {"beams": {"member": "beam_flexure", "code": str(mine)}}, **{key: mine})
    assert mine.read_text() == "extends: aci318_19\n"
