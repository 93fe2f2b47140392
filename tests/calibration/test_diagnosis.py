"""When the target does not decide the factors, the result says so."""

import numpy as np
import pytest
from calibration.lognormal_tie import Exact, study

from betagrid import BetagridError
from betagrid.calibration.api import calibrate
from betagrid.calibration.config.settings import OBJECTIVES
from betagrid.calibration.layout import FactorStatus


@pytest.mark.parametrize(
    "objective", [*OBJECTIVES[:2], *(pytest.param(each, marks=pytest.mark.slow) for each in OBJECTIVES[2:])]
)
def test_factors_that_scale_together_give_the_set_nearest_to_the_present_one(objective):
    settings, studies = {"target_beta": 3.5, "objective": objective}, {"tie": study(alone=0)}
    result = calibrate(settings | {"free": ["phi", "dead", "live"]}, studies)
    decided = calibrate(settings | {"free": ["dead", "live"]}, studies)
    ray = np.array([1, *decided.factor_value.values / [1.2, 1.6]])
    np.testing.assert_allclose(result.factor_value / result.factor_before, ray * ray.sum() / (ray @ ray), rtol=2e-3)
    assert (result.factor_status == FactorStatus.not_separable).all()
    assert "cannot be told apart" in result.attrs["notes"]
    assert (decided.factor_status == FactorStatus.optimal).all()


def test_two_load_factors_cannot_be_told_apart_at_one_load_ratio():
    result = calibrate({"target_beta": 3.5, "free": ["dead", "live"]}, {"tie": study([1], (0.1, 0.15))})
    assert (result.factor_status == FactorStatus.not_separable).all()


def test_phi_has_no_effect_where_the_stirrups_are_given():
    shear = {"member": "beam_shear", "grid": {"r_s": [1, 2, 3]}}
    result = calibrate({"target_beta": 4, "free": "phi"}, {"shear": shear})
    assert result.factor_value.item() == 0.85
    assert result.factor_status.item() == FactorStatus.no_effect
    assert "No cell depends on phi" in result.attrs["notes"]


def test_the_search_leaves_a_plateau_on_which_a_minimum_governs():
    exact = Exact([1], least=4)
    result = calibrate({"target_beta": 5, "free": "phi"}, {"tie": study([1], least=4)})
    assert exact.beta(phi=0.9) == exact.beta(phi=0.8)
    assert exact.beta(phi=result.factor_value.item()) == pytest.approx(5, abs=1e-5)


def test_an_optimum_on_a_plateau_is_its_edge_nearest_to_the_present_value():
    result = calibrate({"target_beta": 1, "free": "phi"}, {"tie": study([1], least=2.8)})
    assert result.factor_value.item() == pytest.approx((1.2 + 1.6) / 2.8, abs=1e-3)
    assert result.factor_status.item() == FactorStatus.no_effect
    assert "is exceeded" in result.attrs["notes"]


@pytest.mark.parametrize("bounds", [[0.75, 1], {"lower": 0.75}, [0.95, 1]])
def test_a_bound_that_holds_a_factor_is_reported(bounds):
    result = calibrate({"target_beta": 4.5, "free": "phi", "bounds": {"phi": bounds}}, {"tie": study()})
    assert result.factor_value.item() == result.factor_lower.item() >= 0.75
    assert result.factor_status.item() == FactorStatus.at_bound
    assert "the target of 4.50 is not met" in result.attrs["notes"]


def test_a_target_beyond_a_normal_resistance_is_reported():
    capped = study()
    capped["variables"]["R"] |= {"distribution": "normal", "cov": "2 * cov"}
    settings = {"target_beta": 5, "free": "phi", "method": "fosm"}
    with pytest.raises(BetagridError, match="cannot be reached"):
        calibrate(settings, {"tie": capped})
    result = calibrate(settings | {"bounds": {"phi": [0.001, 1]}}, {"tie": capped})
    assert result.beta_max_after < 1 / 0.24
    assert result.factor_status.item() == FactorStatus.at_bound
    assert "is not met" in result.attrs["notes"]


def test_a_floor_that_cannot_be_met_gives_no_factors():
    settings = {"target_beta": 4.5, "free": "phi", "bounds": {"phi": [0.75, 1]}, "objective": "least_material"}
    weakest = Exact().beta(phi=0.75).min()
    with pytest.raises(BetagridError, match=rf"cannot be met.*β is {weakest:.3f} against 4.500 in 'tie', ratio = 2"):
        calibrate(settings, {"tie": study()})


def with_gaps(condition):
    """The resistance has no valid scatter where the condition holds."""
    tie = study()
    tie["variables"]["R"]["cov"] = f"where({condition}, -1, cov)"
    return tie


def test_cells_without_an_answer_are_left_out_and_counted():
    result = calibrate({"target_beta": 3.5, "free": "phi"}, {"tie": with_gaps("ratio > 1.5")})
    others = calibrate({"target_beta": 3.5, "free": "phi"}, {"tie": study((0.5, 1))})
    assert result.factor_value.item() == pytest.approx(others.factor_value.item())
    assert (result.cells_counted, result.cells_without_answer_before) == (2, 1)
    assert result.weight.values.ravel().tolist() == [0.5, 0.5, 0]
    assert "left out for want of an answer with the present factors: 1 of" in result.attrs["notes"]


def test_the_search_does_not_gain_by_leaving_cells_without_a_beta():
    settings, studies = {"target_beta": 4.5, "free": "phi"}, {"tie": with_gaps("ratio / phi > 2.5")}
    with pytest.raises(BetagridError, match=r"did not converge.*phi = 0\.8, beyond which some cells have no β"):
        calibrate(settings, studies)
    bounded = calibrate(settings | {"bounds": {"phi": [0.8, 1]}}, studies)
    assert (bounded.factor_value.item(), bounded.factor_status.item()) == (0.8, FactorStatus.at_bound)
