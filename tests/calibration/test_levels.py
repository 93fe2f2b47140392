"""`target_code` keeps a code's level of safety, over the designs that both codes allow."""

import numpy as np
import pytest
from calibration.lognormal_tie import Exact, study
from scipy.optimize import brentq, minimize_scalar

import betagrid
from betagrid import BetagridError, calibrate
from betagrid.calibration.config.settings import OBJECTIVES

RATIOS = [0.25, 0.5, 1, 2]
SHEAR = {"member": "beam_shear", "code": "aci318_19", "grid": {"live_dead_ratio": RATIOS}}


def beta(study):
    return betagrid.evaluate(study).beta.squeeze("method")


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("settings", [{"target_code": "current"}, {"target_code": "aci318_19", "step": 0.05}])
def test_a_codes_own_level_gives_back_its_factor_where_minimum_stirrups_govern(objective, settings):
    result = calibrate({"free": "phi", "objective": objective, **settings}, {"shear": SHEAR})
    assert result.factor_value.item() == pytest.approx(0.75, abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "factor", "member"),
    [
        *(("aci318_71", "phi", member) for member in ("beam_flexure", "beam_shear", "column")),
        *(("aci318_19", "phi", member) for member in ("eccentric_column", "slab_shear", "two_way_shear")),
        *(("ec2_2004", "gamma_c", member) for member in ("beam_shear", "slab_shear", "slender_column")),
    ],
)
def test_the_level_of_a_draft_gives_the_drafts_factor(code, factor, member):
    designs = {"member": member, "code": code, "grid": {"live_dead_ratio": RATIOS}}
    changed = {"members": {member: {"phi": 0.62}}} if factor == "phi" else {"factors": {"gamma_c": 1.42}}
    settings = {"target_code": {"extends": code, **changed}, "free": factor, "objective": "asymmetric"}
    result = calibrate(settings, {"designs": designs})
    assert result.factor_value.item() == pytest.approx(0.62 if factor == "phi" else 1.42, abs=1e-3)


def test_members_with_their_own_factors_each_get_theirs_back():
    studies = {"shear": SHEAR | {"set": {"phi": 0.6}}, "flexure": SHEAR | {"member": "beam_flexure", "set": {"phi": 1}}}
    result = calibrate({"target_code": "aci318_19", "free": "phi"}, studies)
    np.testing.assert_allclose(result.factor_value, [0.75, 0.9], atol=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("rounding", [{}, {"step": 0.01}])
def test_a_member_keeps_its_level_beside_one_that_aims_at_a_number(objective, rounding):
    settings = {"free": "phi", "objective": objective, **rounding}
    alone = calibrate(settings | {"target_beta": 3.5}, {"tie": study()})
    targets = {"target_code": {"shear": "current"}, "target_beta": {"tie": 3.5}}
    both = calibrate(settings | targets, {"shear": SHEAR, "tie": study()})
    np.testing.assert_allclose(both.factor_value, [0.75, alone.factor_value.item()], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["least_squares", "asymmetric", "minimax", "required_resistance"])
@pytest.mark.parametrize(
    "free", [{"free": ["phi", "gamma_live"]}, {"varies_with": {"phi": {"live_dead_ratio": [1, 2]}}}]
)
def test_the_mean_is_kept_across_the_kinks_of_minimum_stirrups(objective, free):
    result = calibrate({"target_code": "current", "objective": objective, **free}, {"shear": SHEAR})
    assert result.beta_mean_after.item() == pytest.approx(beta(SHEAR).mean().item(), abs=0.002)


def test_a_grid_too_large_to_hold_gives_back_the_factor():
    tie = study(np.linspace(0.05, 4, 50).round(4), np.linspace(0.08, 0.2, 30).round(4), least=3.0)
    assert calibrate({"target_code": "current", "free": "phi"}, {"tie": tie}).factor_value.item() == 0.9


@pytest.mark.parametrize("objective", ["least_squares", pytest.param("minimax", marks=pytest.mark.slow)])
def test_several_factors_even_beta_out_at_the_same_mean(objective):
    ratios = (0.1, 0.5, 1, 2, 4)
    exact = Exact(ratios, least=2.2, alone=0)
    level = exact.beta().mean()

    def phi_at_the_level(live):
        return brentq(lambda phi: exact.beta(phi=phi, live=live).mean() - level, 0.3, 3)

    settings = {"target_code": "current", "free": ["phi", "live"], "objective": objective}
    result = calibrate(settings, {"tie": study(ratios, least=2.2, alone=0)})
    assert result.target_beta.item() == pytest.approx(level)
    assert result.beta_mean_after.item() == pytest.approx(level, abs=1e-3)
    if objective == "least_squares":
        best = minimize_scalar(lambda live: exact.beta(phi=phi_at_the_level(live), live=live).std(), bounds=(1, 4))
        assert result.beta_std_after.item() == pytest.approx(best.fun, abs=1e-3)


def test_as_a_floor_the_level_of_a_code_is_its_lowest_beta():
    settings = {"target_code": "current", "free": ["phi", "live"], "objective": "least_material"}
    result = calibrate(settings, {"tie": study()})
    assert result.target_beta.item() == pytest.approx(Exact().beta().min())
    assert result.beta_min_after.item() == pytest.approx(Exact().beta().min(), abs=1e-4)
    assert result.strength_change_mean.item() < 0


def test_a_design_counts_only_if_both_codes_allow_it():
    def beams(ratios, code="aci318_71"):
        return {"member": "beam_flexure", "code": code, "statistics": "us_practice", "grid": {"rho": ratios}}

    ratios, settings = [0.01, 0.015, 0.02, 0.035], {"target_code": "aci318_19", "free": "phi"}
    assert betagrid.evaluate(beams(ratios)).code_compliant.values.tolist() == [1, 1, 1, 0]
    assert betagrid.evaluate(beams(ratios, "aci318_19")).code_compliant.values.tolist() == [1, 1, 0, 0]
    result = calibrate(settings, {"beams": beams(ratios)})
    assert result.weight.values.tolist() == [0.5, 0.5, 0, 0]
    assert result.target_beta.item() == pytest.approx(beta(beams(ratios[:2], "aci318_19")).mean().item())
    assert result.beta_mean_after.item() == pytest.approx(result.target_beta.item(), abs=1e-5)
    assert "left out for breaking a limit of the code of the target: 1 of its cells" in result.attrs["notes"]
    assert calibrate(settings | {"complying_only": False}, {"beams": beams(ratios)}).cells_counted == 4


def test_a_study_with_no_design_that_complies_says_what_to_write():
    with pytest.raises(BetagridError, match="complying_only: false"):
        calibrate({"target_beta": 3.5, "free": "phi"}, {"beams": {"member": "beam_flexure", "set": {"rho": 0.035}}})


def test_the_code_of_the_target_is_applied_to_the_same_building():
    edge_beams = {"member": "beam_flexure", "code": "aci318_19", "set": {"k_ll": 1, "tributary_area": "600 ft^2"}}
    assert calibrate({"target_code": "aci318_19", "free": "phi"}, {"beams": edge_beams}).factor_value.item() == 0.9


@pytest.mark.parametrize("code", ["aci318_05", "aci318_99"])
def test_the_code_of_the_target_carries_the_same_wind(code):
    windy = {"member": "beam_flexure", "statistics": "us_practice", "methods": ["fosm"]}
    today = windy | {"code": "aci318_19", "set": {"wind_dead_ratio": 3.2}}
    older = windy | {"code": code, "set": {"wind_dead_ratio": 3.2 / 1.6, "wind_level": "service"}}
    result = calibrate({"target_code": code, "free": "phi"}, {"beams": today})
    assert result.target_beta.item() == pytest.approx(beta(older).item())


def test_the_error_of_one_rule_is_not_lent_to_the_rule_of_the_target():
    model = {"distribution": "lognormal", "bias": 1.1, "cov": 0.2}
    slabs = {"member": "slab_shear", "code": "aci318_19", "real_strength": "code", "variables": {"model": model}}
    with pytest.raises(betagrid.InputError, match="error of this study's rule"):
        calibrate({"target_code": "aci318_05", "free": "phi"}, {"slabs": slabs})
    assert calibrate({"target_code": "aci318_19", "free": "phi"}, {"slabs": slabs}).factor_value.item() == 0.75
