"""`real_strength: code`, rules written as formulas, and what they predict for tests."""

import json
import warnings

import numpy as np
import pytest
from pytest import approx

import betagrid
from betagrid.concrete.members.registry import shipped_members
from betagrid.errors import InputError
from betagrid.study.library import Library
from betagrid.study.models.prediction import nominal_rule

EXACT = {"distribution": "lognormal", "bias": 1, "cov": 0, "prediction_error": 0}


def error(bias=1.1, cov=0.15):
    return {"distribution": "lognormal", "bias": bias, "cov": cov}


def draft(base="aci318_19", **rules):
    return {"extends": base, "rules": rules}


def study(code, member="slab_shear", **more):
    return {"member": member, "code": code, "real_strength": "code", "variables": {"model": error()}} | more


def errors_of(result):
    return json.loads(result.attrs["study"])["variants"][0]["real_strength"]


def test_beta_is_that_of_the_rule_written_as_a_limit_state():
    variables = {"model": error(), "fc": error(1.2, 0.15), "d": error(1, 0.04), "steel_area": error(1, 0.02)}
    loads = {"dead": error(1.05, 0.1), "live": error(1, 0.2)}
    given = {"d": "200 mm", "rho": 0.01, "fc": "30 MPa", "live_dead_ratio": 1}
    rule = draft(slab_shear="0.6 * (100 * rho * fc / d)^(1/3) * b * d")
    found = betagrid.evaluate(study(rule, variables=variables | loads, set=given))
    margin = "model * (steel_area / d * fc / d)^(1/3) * d - 0.75 / 2.8 * (dead + live)"
    means = {
        name: {"distribution": "lognormal", "mean": v["bias"], "cov": v["cov"]}
        for name, v in (variables | loads).items()
    }
    assert found.beta.item() == approx(
        betagrid.evaluate({"limit_state": margin, "variables": means, "methods": "form"}).beta.item(), abs=1e-4
    )
    assert "0.6 * (100 * rho" in errors_of(found)["model_errors"]["model"]


def test_k_times_phi_does_not_depend_on_k():
    products = []
    for k in (0.4, 0.6, 0.8):
        rule = draft(slab_shear=f"{k} * (100 * rho * fc / d)^(1/3) * b * d")
        each = study(rule, variables={"model": error(0.7 / k)}, set={"target_pf": 2e-4, "solve_for": "phi"})
        products.append(k * betagrid.evaluate(each).required_phi.item())
    assert products == approx([products[0]] * 3, rel=1e-5)


@pytest.mark.parametrize(
    ("code", "member"),
    [
        pytest.param(code, member, marks=[] if code == "aci318_19" and "shear" in member else pytest.mark.slow)
        for code in (
            "aci318_19",
            "aci318_05",
            "aci318_99",
            "aci318_83",
            "aci318_71",
            "nbc_1975",
            "ec2_2004",
            "ec2_2023",
        )
        for member in Library().codes.load(code).members
    ],
)
def test_with_exact_properties_the_real_strength_is_the_nominal_one(code, member):
    with warnings.catch_warnings(action="ignore"):
        first = betagrid.evaluate(study(code, member, methods="fosm"))
    used = json.loads(first.attrs["study"])["variants"][0]["variables"]
    kept = ("dead", "live", "load_effect", "live_model", "concrete_model", "stirrup_model")
    variables = {name: EXACT for name in used if name not in kept} | {"model": EXACT | error(1.3)}
    # A slender column's rule takes the real share of sustained load, and not the factored one that it was designed for.
    given = {"live_dead_ratio": 0, "creep_coefficient": 0} if member == "slender_column" else {}
    result = betagrid.evaluate(study(code, member, methods="fosm", variables=variables, set=given))
    assert result.resistance_mean.item() == approx(1.3, rel=1e-5)
    assert first.resistance_cov.item() > 0.151, "the rule sees the random values"
    assert (errors_of(result)["kind"], *errors_of(result)["model_errors"]) == ("code", "model")


def test_a_partial_factor_in_the_formula_is_one_in_the_nominal_strength():
    code = draft("ec2_2004", slab_shear="0.1 * sqrt(fc * MPa) * b * d / gamma_r") | {"factors": {"gamma_r": 1.25}}
    result = betagrid.evaluate(study(code, methods="fosm", set={"fc": "25 MPa", "d": "200 mm"}))
    assert (result.nominal_strength.item(), result.design_strength.item()) == approx((100, 80))


@pytest.mark.parametrize(
    ("member", "rule", "formula", "given"),
    [
        ("beam_shear", "shear", "(0.1 * MPa + stirrup_ratio * fy) * b * d", {"stirrup_rule": "truss"}),
        ("beam_torsion", "torsion", "1.2 * x1 * y1 * torsion_steel * fy", {}),
    ],
)
def test_stirrups_are_designed_by_the_users_rule(member, rule, formula, given):
    result = betagrid.evaluate(
        study(draft(**{rule: formula}), member, methods="fosm", set=given | {"live_dead_ratio": 0})
    )
    assert result.nominal_strength_ratio.item() == approx(1.4 / 0.75)


def test_a_stirrup_minimum_is_judged_on_the_drawings():
    """Otherwise half of the beams that have exactly A_v,min would lose their V_c."""
    given = {"stirrup_rule": "minimum_area", "rho": 0.005, "fc": "5000 psi"}
    means = []
    for bias in (0.999, 1.001):
        variables = {"model": error(), "b": EXACT, "fc": EXACT, "fy": EXACT, "stirrup_area": error(bias, 0.01)}
        each = study("aci318_19", "beam_shear", set=given, variables=variables, methods="fosm")
        means.append(betagrid.evaluate(each).resistance_mean.item())
    assert means[0] == approx(means[1], rel=0.002)


def test_a_member_of_the_users_takes_its_rule_at_the_random_values():
    def strip(cell, width=1000.0, scale=1.0):
        nominal, design, _ = cell.rule("slab_shear", b=width)
        dead = scale * design / cell.loading.factored
        return betagrid.Design(cell.modes({"shear": 1e9 * cell.random("model")}, dead), scale * nominal, dead)

    def scaled(cell):
        return strip(cell, 1.0, 1000.0)

    def beta(design):
        name = design.__name__
        code = {"extends": "aci318_19", "members": {name: {"phi": 0.75, "k_ll": 1}}}
        statistics = {"extends": "us_practice", "members": {name: {"variables": {"b": {"cov": 0}}}}}
        member = betagrid.Member(design, shipped_members()["slab_shear"].parameters)
        return betagrid.evaluate(
            study(code, member, statistics=statistics, variables=variables, methods="fosm")
        ).beta.item()

    variables = {"model": error(), "d": error(1, 0.05) | {"prediction_error": 0}}
    assert beta(strip) == approx(betagrid.evaluate(study("aci318_19", variables=variables, methods="fosm")).beta.item())
    with pytest.raises(InputError, match="scales the strength"):
        beta(scaled)


OWN = draft(slab_shear="0.1 * sqrt(fc * MPa) * b * d")
OWN_SET = {"extends": "us_practice", "members": {"slab_shear": {"variables": {"shear_model_error": error()}}}}


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"variables": {"shear_model_error": error()}}, "multiplies level II.*real_strength: code"),
        ({"statistics": OWN_SET}, "real_strength: code"),
        ({"real_strength": "code"}, "takes its bias and cov from the shipped statistics"),
        ({"real_strength": "code", "variables": {"model": {"cov": 0.2}}}, "takes its bias from"),
        ({"real_strength": "code", "variables": {"model": {"bias": 1.2}}}, "takes its cov from"),
        ({"real_strength": "code", "statistics": {"extends": "us_practice"}}, "takes its bias and cov"),
        (study(None, grid={"code": ["aci318_05", "aci318_19"]}, statistics="us_practice"), "different `slab_shear`"),
    ],
)
def test_an_error_that_is_for_another_strength_is_refused(more, words):
    with pytest.raises(InputError, match=words):
        betagrid.evaluate({"member": "slab_shear", "code": OWN, "methods": "fosm"} | more)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "more",
    [
        {"real_strength": "member", "variables": {"shear_model_error": error()}},
        {"variables": {"shear_model_error": {"cov": 0.2}}},
    ],
)
def test_an_error_that_is_plainly_of_the_members_model_is_accepted(more):
    assert betagrid.evaluate({"member": "slab_shear", "code": OWN, "methods": "fosm"} | more).beta.item() > 0


def test_an_error_from_tests_takes_the_place_of_all_the_committees():
    """Its Θ_R is inside `fc` and `fy`, and stands for the scatter of the dimensions."""

    def drawn(**more):
        result = betagrid.evaluate(study("ec2_2004", "tied_column", methods="fosm") | more)
        return json.loads(result.attrs["study"])["variants"][0]["variables"]

    for variables in (drawn(), drawn(real_strength="member", variables={"model": error() | {"tests": 50}})):
        assert (variables["fc"]["prediction_error"], variables["fy"]["prediction_error"]) == ("0.06", "0.0")
        assert (variables["steel_area"]["cov"], variables["t"]["source"]) == ("0.02", "JCSS")
    own_set = {"extends": "cen_2021", "variables": {"fc": {"prediction_error": 0.03}}}
    assert drawn(statistics=own_set)["fc"]["prediction_error"] == "0.03"


@pytest.mark.filterwarnings("error")
def test_sound_pairs_are_not_noted():
    betagrid.evaluate(study(OWN, methods="fosm"))
    result = betagrid.evaluate({"member": "slab_shear", "code": OWN, "methods": "fosm"})
    assert errors_of(result) == {
        "kind": "member",
        "model_errors": {"shear_model_error": "level II of fib Model Code 2010"},
    }


@pytest.mark.parametrize(
    ("code", "more", "words"),
    [
        (OWN, {"variables": {"model": error(), "shear_model_error": error()}}, "the only model error is `model`"),
        ("ec2_2004", {"variables": {}}, "needs the variable `model`"),
        (draft("ec2_2004", slab_shear="MPa * b * d"), {}, "has no φ"),
        (draft(slab_shear="0.1 * fcc * b * d"), {}, r"needs 'fcc'.* fc, "),
        (draft(slab_shear="0.1 * (fc * b"), {}, "rules.slab_shear: .*position"),
        (draft(slab_shear="0.1 * fc * b * d + d"), {}, "rules.slab_shear: .*(add|unit)"),
        (draft(slab_shear="0.6 * (100 * rho * fc / d)^(1/3)"), {}, "must give a force"),
        (draft(stirrups="0.002"), {}, "a formula gives a strength"),
    ],
)
def test_what_cannot_work_is_refused_by_name(code, more, words):
    with pytest.raises(InputError, match=words):
        betagrid.evaluate(study(code) | more)


def test_predictions_for_tests_outside_the_range_of_design():
    rule = nominal_rule("two_way_shear", "ec2_2004", Library())
    tests = {"d": [5.0, 200, np.nan], "t": 300.0, "fc": 27.0, "column_shape": ["rectangular", "Circular", "circular"]}
    stress = 0.18 * 2 * 3
    expected = [stress * (1200 + 20 * np.pi) * 5, stress * 1100 * np.pi * 200, np.nan]
    assert rule(tests) == approx(expected, nan_ok=True)
    assert (rule.quantity, nominal_rule("slab_flexure", "aci318_19", Library()).quantity) == ("force", "moment")
    assert set(rule.defaults_in_use(tests)) == {"rho", "column_position", "column_aspect"}
    assert nominal_rule("two_way_shear", "best_estimate", Library())(tests) == approx(expected, nan_ok=True)
