"""Calibrations that have no answer, and what they say of the cause."""

import pytest

from betagrid import BetagridError, calibrate

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")

# However small φ is, β stays below 1/0.25.
NORMAL_TIE = {"limit_state": "R/phi - S", "methods": ["form"], "set": {"phi": 0.8}}
NORMAL_TIE["variables"] = {"R": {"mean": 1, "cov": 0.25}, "S": {"mean": 1, "cov": 0.1}}
TARGET = {"target_beta": 5, "free": "phi"}


@pytest.mark.parametrize(
    "settings", [{}, {"step": 0.05}, {"objective": "minimax"}, {"bounds": {"phi": [None, 1]}}, {"method": "fosm"}]
)
def test_a_factor_that_falls_to_the_end_of_the_search_is_no_result(settings):
    with pytest.raises(BetagridError, match=r"cannot be reached.*phi fell from 0\.8 to 0\.0008"):
        calibrate(TARGET | settings, {"tie": NORMAL_TIE})


def test_nor_is_one_that_rises_to_it():
    with pytest.raises(BetagridError, match=r"cannot be reached.*phi rose from 0\.8 to 800"):
        calibrate(TARGET, {"tie": NORMAL_TIE | {"limit_state": "R*phi - S"}})


def test_no_draft_is_written_with_such_a_factor(tmp_path):
    slabs = {"member": "two_way_shear", "code": "aci318_05"}
    with pytest.raises(BetagridError, match="cannot be reached"):
        calibrate(TARGET | {"target_beta": 7, "complying_only": False}, {"s": slabs}, draft=tmp_path / "code.yaml")
    assert not list(tmp_path.iterdir())


def test_a_bound_of_the_user_s_holds_and_a_far_optimum_stands():
    assert calibrate(TARGET | {"bounds": {"phi": [0.2, 1]}}, {"tie": NORMAL_TIE}).factor_value.item() == 0.2
    beta = (1 - 0.004) / (0.25**2 + 0.0004**2) ** 0.5
    far = calibrate(TARGET | {"target_beta": beta}, {"tie": NORMAL_TIE})
    assert far.factor_value.item() == pytest.approx(0.004, rel=1e-2)


def test_a_target_beyond_which_nothing_fails_is_named_as_the_cause():
    """Below φ = 0.5 the least resistance is above the greatest load."""
    variables = {"R": {"distribution": "uniform", "lower": 0.6, "upper": 1.4}}
    variables["S"] = {"distribution": "uniform", "lower": 0.4, "upper": 1.2}
    with pytest.raises(BetagridError, match=r"phi = 0\.5\d*, beyond.*cannot fail.*Lower the target"):
        calibrate(TARGET | {"target_beta": 11.5}, {"tie": NORMAL_TIE | {"variables": variables}})


@pytest.mark.parametrize(
    ("study", "limit"),
    [
        ({"member": "slender_column", "code": "aci318_19"}, "slenderness"),
        ({"member": "beam_shear_no_stirrups", "code": "aci318_19"}, "least stirrups"),
        ({"member": "beam_shear_no_stirrups", "code": "ec2_2004"}, "least stirrups"),
    ],
)
def test_the_limit_that_every_design_breaks_is_named(study, limit):
    with pytest.raises(BetagridError, match=f"They break: '{limit}' in 1 of 1\\. "):
        calibrate({"target_beta": 4, "free": "gamma_live", "method": "fosm"}, {"members": study})
