"""`real_strength: code` for members in bending and under axial load."""

import numpy as np
import pytest
from pytest import approx

import betagrid

FLANGED = {
    "flange_width_ratio": 3,
    "flange_thickness_ratio": 0.1,
    "compression_rho": 0.004,
    "compression_depth_ratio": 0.1,
}
MEMBERS = [
    ("beam_flexure", {}),
    ("beam_flexure", FLANGED),
    ("slab_flexure", {}),
    ("tied_column", {}),
    ("column", {}),
    ("eccentric_column", {"e_over_t": 0.6}),
]
SLOW = pytest.mark.slow


@pytest.mark.parametrize(
    ("code", "member", "given"),
    [
        ("aci318_19", "prestressed_beam", {}),
        *(("aci318_19", *member) for member in MEMBERS),
        *(pytest.param(code, *member, marks=SLOW) for code in ("ec2_2004", "ec2_2023") for member in MEMBERS),
    ],
)
def test_at_the_nominal_values_it_is_the_model_error_times_the_nominal_strength(code, member, given):
    names = {
        "slab_flexure": ["d"],
        "tied_column": ["b", "t"],
        "eccentric_column": ["b", "t"],
        "column": ["b", "d", "t"],
    }
    steel = "fpu" if member == "prestressed_beam" else "fy"
    exact = ["fc", steel, "steel_area", *names.get(member, ["b", "d"]), *["flange_thickness"] * (given is FLANGED)]
    variables = {name: {"bias": 1, "cov": 0.03} for name in exact} | {"model": {"bias": 1.1, "cov": 0.1}}
    study = {"member": member, "code": code, "real_strength": "code", "methods": "fosm", "variables": variables}
    result = betagrid.evaluate(study | {"set": given | {"fc": "35 MPa"}})
    assert result.resistance_mean.item() == approx(1.1)
    assert 0.1 < result.resistance_cov.item() < 0.14


@SLOW
@pytest.mark.parametrize("code", ["aci318_19", "ec2_2023"])
def test_form_on_the_rule_of_a_slender_column(code):
    grid = {"slenderness": [15, 80]}
    study = {"member": "slender_column", "code": code, "real_strength": "code", "grid": grid}
    study["variables"] = {"model": {"bias": 1, "cov": 0.1}}
    form, sampling = betagrid.evaluate(study | {"methods": ["form", "sampling"]}).beta.values
    np.testing.assert_allclose(form, sampling, atol=0.2)


def test_a_beam_is_sized_by_a_rule_with_a_size_effect():
    code = {"extends": "aci318_19", "rules": {"flexure": "steel_area * fy * 0.9 * d * (300 * mm / d)^0.25"}}
    given = {"span": "8 m", "dead_load": "5 kPa", "tributary_area": "10 m^2", "live_dead_ratio": 1, "fy": "420 MPa"}
    result = betagrid.evaluate({"member": "beam_flexure", "code": code, "methods": "fosm", "units": "SI", "set": given})
    b, d = result.b.item(), result.d.item()
    assert 0.9 * 0.015 * b * d * 420 * 0.9 * d * (300 / d) ** 0.25 == approx(2.8 * 50e6)
