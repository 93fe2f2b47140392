"""Calibrations of members: shared and own factors, and targets from existing codes."""

import numpy as np
import pytest

import betagrid
from betagrid.calibration.api import calibrate
from betagrid.calibration.results import open_cells

GRID = {"live_dead_ratio": [0.5, 1, 3]}
FLEXURE, SHEAR, COLUMN = ({"member": name, "grid": GRID} for name in ("beam_flexure", "beam_shear", "column"))


def beta(study):
    return betagrid.evaluate(study).beta.squeeze("method")


@pytest.mark.slow
def test_beta_after_is_that_of_a_draft_code_with_the_chosen_factors(tmp_path):
    studies = {"flexure": FLEXURE, "shear": SHEAR, "columns": COLUMN}
    settings = {"target_beta": {"beam_flexure": 3.5, "shear": 3.8}, "target_pf": 3.167124e-5}
    result = calibrate(settings | {"free": ["phi", "gamma_live"]}, studies, output=tmp_path / "c.nc")
    chosen = result.factor_value.to_series().to_dict()
    assert list(chosen) == ["beam_flexure.phi", "beam_shear.phi", "column.phi", "gamma_live"]
    np.testing.assert_allclose(result.factor_before, [0.9, 0.85, 0.7, 1.7])
    np.testing.assert_allclose(result.target_beta, [3.5, 3.8, 4], rtol=1e-6)
    np.testing.assert_allclose(result.beta_mean_after[[0, 2]], [3.5, 4], atol=0.03)  # minimum stirrups hold the shear
    members = {each["member"]: {"phi": chosen[f"{each['member']}.phi"]} for each in studies.values()}
    draft = {"extends": "aci318_71", "factors": {"gamma_live": chosen["gamma_live"]}, "members": members}
    for name, study in studies.items():
        with open_cells(tmp_path / "c.nc", name) as cells:
            np.testing.assert_allclose(cells.beta_before, beta(study))
            np.testing.assert_allclose(cells.beta_after, beta(study | {"code": draft}))
    assert "beam_flexure.phi also sets phi_flexure" in result.attrs["notes"]


def test_required_strength_follows_the_factored_load():
    result = calibrate({"target_beta": 3.5, "free": ["phi", "gamma_live"]}, {"flexure": FLEXURE})
    (phi, live), ratio = result.factor_value.values, result.live_dead_ratio
    change = (1.4 + live * ratio) / phi / ((1.4 + 1.7 * ratio) / 0.9) - 1
    np.testing.assert_allclose(result.strength_change, change)
    np.testing.assert_allclose(result.nominal_strength_change, change)


def test_the_target_can_be_the_weighted_beta_of_another_code():
    settings = {"target_code": "aci318_63", "free": "phi", "weights": {"live_dead_ratio": [3, 1, 0]}}
    result = calibrate(settings, {"flexure": FLEXURE | {"set": {"phi": 0.8}}})
    assert result.target_beta.item() == pytest.approx(beta(FLEXURE | {"code": "aci318_63"}).values @ [0.75, 0.25, 0])


def test_the_other_code_is_judged_on_the_statistics_of_the_study():
    today = FLEXURE | {"code": "aci318_19", "methods": ["fosm"]}
    result = calibrate({"target_code": "aci318_99", "free": "phi"}, {"flexure": today})
    older = beta(today | {"code": "aci318_99", "statistics": "us_practice"})
    assert result.target_beta.item() == pytest.approx(older.mean().item())


def test_the_present_beta_is_pooled_over_the_studies_of_a_member():
    poor = FLEXURE | {"set": {"concrete_cov": 0.25, "rho": 0.025}}
    settings = {"target_code": "current", "free": "phi", "study_weights": {"good": 3, "poor": 1}}
    result = calibrate(settings, {"good": FLEXURE, "poor": poor})
    np.testing.assert_allclose(result.target_beta, 0.75 * beta(FLEXURE).mean() + 0.25 * beta(poor).mean())
    assert result.factor.values.tolist() == ["phi"]


def test_one_code_of_an_axis_is_calibrated_and_the_other_stays():
    both = FLEXURE | {"grid": GRID | {"code": ["aci318_63", "aci318_71"]}}
    settings = {"target_code": "aci318_63", "free": "phi"}
    result = calibrate(settings | {"code": "aci318_71"}, {"flexure": both})
    assert result.factor_value.item() == pytest.approx(calibrate(settings, {"flexure": FLEXURE}).factor_value.item())
    old = result.sel(code="aci318_63")
    np.testing.assert_array_equal(old.beta_after, old.beta_before)
    assert not old.weight.any()


def test_a_factor_with_a_unit_is_reported_and_rounded_in_it():
    tie = {
        "limit_state": "area * fy - S",
        "variables": {"fy": {"mean": "400 MPa", "std": 0}, "S": {"mean": "100 kN", "cov": 0.2}},
        "set": {"area": "3 cm^2"},
    }
    result = calibrate({"target_beta": 3, "free": "area", "step": "30 mm^2"}, {"tie": tie})
    assert result.factor_unit.item() == "cm^2"
    assert (result.factor_unrounded.item(), result.factor_value.item()) == pytest.approx((4.0, 3.9))


def test_a_format_gives_cornells_split_factors():
    tie = {"limit_state": "R - S", "variables": {"R": {"mean": 3, "cov": "v"}, "S": {"mean": 1, "cov": 0.2}}}
    settings = {"target_beta": 3, "format": "split", "options": {"separation": 0.75}, "weights": {"v": [3, 1]}}
    result = calibrate(settings, {"tie": tie | {"grid": {"v": [0.1, 0.2]}}})
    np.testing.assert_allclose(result.cell_factor.sel(factor_name="phi"), [0.775, 0.55])
    np.testing.assert_allclose(result.factor_value.sel(factor=["phi", "gamma"]), [0.71875, 1.45])
    theta = 1.45 / 0.71875
    np.testing.assert_allclose(result.beta_after, (theta - 1) / np.hypot(theta * result.v, 0.2))
    np.testing.assert_allclose(result.strength_change, theta / 3 - 1)


@pytest.mark.parametrize("how", [{"free": "phi"}, {"format": "lognormal_split"}])
def test_a_note_counts_the_designs_that_break_a_limit(how):
    beams = {"member": "beam_flexure", "grid": {"rho": [0.01, 0.02, 0.03, 0.035]}}
    assert betagrid.evaluate(beams).code_compliant.values.tolist() == [1, 1, 0, 0]
    some, none = (
        calibrate(
            {"target_beta": 3.5, "weights": {"rho": weights}, "complying_only": False, **how}, {"beams": beams}
        ).attrs["notes"]
        for weights in ([1, 1, 1, 0], [1, 1, 0, 0])
    )
    assert "breaks a code limit in 1 of the 3 cells counted" in some
    assert "code limit" not in none


def test_rows_that_a_data_file_skips_are_shown(tmp_path):
    (tmp_path / "tests.csv").write_text("n,x\n1,1.1\n2,\n3,1.2\n4,1.3\n")
    variables = {"fc": {"data": {"file": tmp_path / "tests.csv", "column": "x", "nominal": 1}, "prediction_error": 0}}
    with pytest.warns(UserWarning, match="skipped 1 row"):
        calibrate({"target_beta": 3.5, "free": "phi"}, {"beams": FLEXURE | {"variables": variables}})


@pytest.mark.parametrize("studies", [FLEXURE, [FLEXURE]])
def test_studies_need_names(studies):
    with pytest.raises(betagrid.InputError, match="under a name"):
        calibrate({"target_beta": 3.5, "free": "phi"}, studies)


def test_designs_that_do_not_comply_can_be_left_out_and_are_counted():
    def calibrated(ratios, **settings):
        beams = {"member": "beam_flexure", "grid": {"rho": ratios}}
        return calibrate({"target_beta": 3.5, "free": "phi", **settings}, {"beams": beams})

    result = calibrated([0.01, 0.02, 0.03, 0.035])
    assert result.factor_value.item() == pytest.approx(calibrated([0.01, 0.02]).factor_value.item())
    assert (result.cells_counted, result.cells_not_complying_before, result.cells_not_complying_after) == (2, 2, 0)
    assert (
        result.attrs["notes"] == "beams: left out for breaking a code limit with the present factors: 2 of its cells."
    )


def test_studies_that_share_their_factors_are_not_each_said_to_miss_the_target():
    poor = FLEXURE | {"set": {"concrete_cov": 0.18, "rho": 0.025}}
    result = calibrate({"target_beta": 3.5, "free": "phi"}, {"good": FLEXURE, "poor": poor})
    assert (abs(result.beta_mean_after - 3.5) > 0.1).all()
    assert result.attrs["notes"] == ""
    assert result.overall_beta_mean_after.item() == pytest.approx(result.beta_mean_after.mean().item())
