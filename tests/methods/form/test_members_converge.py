"""A calibration walks through odd factors and scatters, and every cell on its way needs an answer."""

import numpy as np
import pytest

import betagrid


@pytest.mark.parametrize(
    ("member", "given"),
    [
        ("beam_torsion", {"concrete_cov": 0.2, "phi": 0.65, "live_dead_ratio": 0.25}),
        ("column", {"phi": 0.4, "e_over_t": 0.3}),
        ("column", {"phi": 0.4, "e_over_t": 0.3, "live_dead_ratio": 4}),
    ],
)
def test_a_design_point_at_a_cusp_is_found(member, given):
    found = betagrid.evaluate({"member": member, "set": given, "methods": ["form", "sorm", "sampling"]}, check=False)
    assert (found.status == 0).all()
    np.testing.assert_allclose(found.beta[:2], found.beta[2].item(), atol=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("member", ["beam_flexure", "beam_shear", "beam_torsion", "column"])
def test_beta_falls_steadily_as_phi_rises(member):
    grid = {"concrete_cov": [0.1, 0.2, 0.3], "live_dead_ratio": [0.25, 1, 4], "phi": np.linspace(0.3, 1.2, 10).tolist()}
    grid |= {"e_over_t": [0, 0.1, 0.3, 1]} if member == "column" else {}
    found = betagrid.evaluate({"member": member, "grid": grid, "outputs": "beta"}, check=False)
    assert (found.status == 0).all()
    assert not (found.beta.diff("phi") > 2e-3).any()


@pytest.mark.slow
@pytest.mark.parametrize("code", ["aci318_19", "ec2_2023"])
def test_a_straight_slender_column_can_bow_to_either_side(code):
    study = {"member": "slender_column", "code": code, "set": {"e_over_t": 0}, "grid": {"slenderness": [50, 80, 120]}}
    found = betagrid.evaluate(study | {"methods": ["form", "sampling"]})
    np.testing.assert_allclose(found.beta.loc["form"], found.beta.loc["sampling"], atol=0.2)
    assert (found.beta_hasofer_lind.loc["form"] - found.beta.loc["form"] > 0.05).any()
