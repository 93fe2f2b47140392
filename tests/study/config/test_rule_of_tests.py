"""The rule that tests are divided by: its parameters, and that it is the one which the model error multiplies."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

import betagrid
from betagrid import InputError
from betagrid.study.config.resolve import resolve
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")

_random = np.random.default_rng(0)
B, D, FC, EF = (_random.uniform(*ends, 12) for ends in ((150, 400), (250, 600), (20, 50), (40e3, 150e3)))
RHO, RATIO = _random.uniform(0.008, 0.018, 12), _random.lognormal(0.1, 0.1, 12)
EC2 = 0.18 * (1 + np.sqrt(200 / D)) * (100 * RHO * FC) ** (1 / 3) * B * D
EC2_FORMULA = "0.18*(1 + sqrt(200/d))*(100*As/(bw*d)*fc)^(1/3)*bw*d"
SECTION = {"b (mm)": B, "d (mm)": D, "fc (MPa)": FC, "rho": RHO}
BEAMS = pd.DataFrame(SECTION | {"V (kN)": RATIO * EC2 / 1000, "Vcalc (kN)": EC2 / 1000})
OWN_HEADINGS = BEAMS.drop(columns="rho").rename(columns={"b (mm)": "bw (mm)"}).assign(**{"As (mm2)": RHO * B * D})


def bias_in(study, name="model"):
    return float(resolve(StudySpec.read(study), Library()).variants[0].provenance["variables"][name]["bias"])


def beams(predicted, tests=BEAMS, name="model", **keys):
    data = {"file": tests, "column": "V", "predicted": predicted}
    study = {"member": "beam_shear_no_stirrups", "code": "ec2_2004", "real_strength": "code"}
    return study | {"variables": {name: {"data": data}}} | keys


def frp_beams(tests, parameter, **keys):
    rule = "0.18 * (100 * rho * Ef / (200 * GPa) * fc / MPa)^(1/3) * MPa * b * d"
    code = {"extends": "aci318_19", "rules": {"shear_no_stirrups": rule}, "parameters": {"Ef": parameter}}
    return beams("code", tests, code=code, **keys)


MODULUS = {"description": "modulus of the bars", "quantity": "stress", "default": "50 GPa"}
FRP_STRENGTH = 0.18 * (100 * RHO * EF / 200e3 * FC) ** (1 / 3) * B * D
FRP = pd.DataFrame(SECTION | {"Ef (GPa)": EF / 1000, "V (kN)": RATIO * FRP_STRENGTH / 1000})


@pytest.mark.parametrize(
    ("parameter", "keys"),
    [
        (MODULUS, {}),
        (MODULUS, {"set": {"Ef": "60 GPa"}}),
        (MODULUS, {"grid": {"Ef": ["45 GPa", "140 GPa"]}}),
        (MODULUS | {"default": None}, {"set": {"Ef": "60 GPa"}}),
        (MODULUS | {"quantity": None}, {}),
    ],
)
def test_a_column_gives_a_parameter_that_the_code_declares(parameter, keys):
    assert bias_in(frp_beams(FRP, parameter, **keys)) == pytest.approx(RATIO.mean())
    with pytest.raises(InputError, match="Ef"):
        bias_in(frp_beams(FRP.rename(columns={"Ef (GPa)": "E (GPa)"}), parameter, **keys))


def test_a_column_gives_a_factor_that_a_user_s_rule_names():
    code = {
        "extends": "aci318_19",
        "factors": {"k": 1},
        "rules": {"shear_no_stirrups": "k * sqrt(fc * MPa) * b * d / 6"},
    }
    tests = pd.DataFrame(SECTION | {"k": EF / 1e5, "V (N)": RATIO * EF / 1e5 * np.sqrt(FC) * B * D / 6})
    assert bias_in(beams("code", tests, code=code)) == pytest.approx(RATIO.mean())


@pytest.mark.parametrize(
    "more",
    [
        {"h (mm)": D + 50},
        {"h (mm)": D + 90, "cover (mm)": 25, "bar_diameter (mm)": 20},
        {"h": D + 50, "span (mm)": 900},
        {"bars": "3H20"},
    ],
)
@pytest.mark.parametrize("member", ["beam_flexure", "slab_flexure"])
def test_the_measured_depth_counts_whatever_else_the_table_has(member, more):
    """By Whitney's stress block."""
    moment = RHO * B * D * 400 * (D - RHO * D * 400 / (1.7 * FC))
    tests = pd.DataFrame(SECTION | {"fy (MPa)": 400, "M (kN*m)": RATIO * moment / 1e6} | more)
    fit = betagrid.fit(tests, "M", predicted=f"aci318_19:{member}", set={"b": "b"})
    assert fit.sample.values == pytest.approx(RATIO, rel=1e-3)


def test_bars_and_cover_give_the_steel_and_the_depth():
    area, d = 3 * np.pi * 100, D - 25 - 10 - 10
    moment = area * 400 * (d - area * 400 / (1.7 * FC * B))
    columns = {"b (mm)": B, "h (mm)": D, "cover (mm)": 25, "bars": "3H20", "fc (MPa)": FC, "fy (MPa)": 400}
    tests = pd.DataFrame(columns | {"M (kN*m)": RATIO * moment / 1e6})
    fit = betagrid.fit(tests, "M", predicted="aci318_19:beam_flexure", set={"link_diameter": "10 mm"})
    assert fit.sample.values == pytest.approx(RATIO, rel=1e-3)


def test_the_width_of_a_tested_slab_is_not_passed_over():
    with pytest.raises(InputError, match="for one metre of slab"):
        betagrid.fit(BEAMS, "V", predicted="ec2_2004:slab_shear")
    assert betagrid.fit(BEAMS, "V", predicted="ec2_2004:slab_shear", set={"b": "b"}).sample.values == pytest.approx(
        RATIO
    )


@pytest.mark.parametrize(
    "study",
    [
        beams("ec2_2004:beam_shear_no_stirrups"),
        beams("ec2_2004_610ab:beam_shear_no_stirrups"),
        beams("ec2_2004:beam_shear_no_stirrups", member="slab_shear"),
        beams("ec2_2004:beam_shear_no_stirrups", code=None, grid={"code": ["ec2_2004", "ec2_2004_610ab"]}),
        beams(EC2_FORMULA, OWN_HEADINGS),
        beams(EC2_FORMULA, OWN_HEADINGS, member="slab_shear"),
        beams("Vcalc", code="aci318_19"),
        beams("0.5 * Vcalc + Vcalc / 2", code="aci318_19"),
    ],
)
def test_the_same_rule_by_another_name_and_a_column_of_predictions_are_accepted(study):
    assert bias_in(study) == pytest.approx(RATIO.mean())


@pytest.mark.parametrize(
    "study",
    [
        beams("aci318_19:beam_shear_no_stirrups"),
        beams(
            "ec2_2004:beam_shear_no_stirrups", code={"extends": "ec2_2004", "rules": {"shear_no_stirrups": "b*d*MPa"}}
        ),
        beams(f"1.03*{EC2_FORMULA}", OWN_HEADINGS),
        beams("0.17*sqrt(fc)*bw*d", OWN_HEADINGS),
        beams("ec2_2004:beam_shear_no_stirrups", name="shear_model_error", real_strength="member"),
        beams(EC2_FORMULA, OWN_HEADINGS, name="shear_model_error", real_strength="member"),
        beams("ec2_2004:beam_shear_no_stirrups", code="aci318_05", real_strength="member"),
        beams(
            "ec2_2004:beam_shear_no_stirrups",
            name="concrete_model",
            member="beam_shear",
            code="aci318_71",
            real_strength="member",
        ),
    ],
)
def test_an_error_of_another_rule_is_refused(study):
    with pytest.raises(InputError, match=r"multiplies .* but the tests are divided by"):
        bias_in(study)


def test_an_error_of_the_member_s_own_model_is_accepted():
    rule = "best_estimate:beam_shear_no_stirrups"
    study = beams(rule, name="shear_model_error", real_strength="member")
    study["variables"]["shear_model_error"]["data"]["set"] = given = {"aggregate_size": "16 mm"}
    assert bias_in(study, "shear_model_error") == pytest.approx(
        betagrid.fit(BEAMS, "V", predicted=rule, set=given).mean
    )
    simple = {"real_strength": "member", "code": "aci318_05", "statistics": "nowak_rakoczy"}
    ratios = RATIO * EC2 / (0.166 * np.sqrt(FC) * B * D)
    assert bias_in(beams("0.166*sqrt(fc)*bw*d", OWN_HEADINGS, **simple)) == pytest.approx(ratios.mean())


def test_the_code_s_rule_needs_a_real_strength_by_the_code():
    with pytest.raises(InputError, match="real_strength: code"):
        bias_in(beams("code", real_strength="member"))


def test_a_printed_entry_remembers_its_rule():
    entry = betagrid.fit(BEAMS, "V", predicted="ec2_2004:beam_shear_no_stirrups").entry
    pasted = {"variables": {"model": entry}}
    for member in ("beam_shear_no_stirrups", "slab_shear"):
        assert bias_in(beams("", member=member) | pasted) == pytest.approx(RATIO.mean(), rel=1e-5)
        with pytest.raises(InputError, match="but the tests are divided by ec2_2004"):
            bias_in(beams("", member=member, code="ec2_2023") | pasted)
    betas = (betagrid.evaluate(study).beta.item() for study in (beams("") | pasted, beams("code")))
    assert next(betas) == pytest.approx(next(betas), abs=1e-4)


def test_a_mean_ratio_that_a_slip_in_a_unit_explains_is_refused():
    percent = BEAMS.drop(columns="rho").assign(**{"rho (%)": 100 * RHO})
    with pytest.raises(InputError, match=r"write \(100\*rho\)"):
        betagrid.fit(percent, "V", predicted="0.2*(1 + sqrt(200/d))*(rho*fc)^(1/3)*b*d")
    us_units = pd.DataFrame({"b (in)": B / 25.4, "d (in)": D / 25.4, "fc (ksi)": FC / 6.895, "V (kN)": BEAMS["V (kN)"]})
    with pytest.raises(InputError, match="do not balance"):
        betagrid.fit(us_units, "V", predicted="0.0632*sqrt(fc)*b*d")
    assert betagrid.fit(BEAMS, "V", predicted="0.08*sqrt(fc)*b*d").mean > 2


@pytest.mark.parametrize(
    ("formula", "named"),
    [
        ("0.04*fc^0.85*b*d", {}),
        ("0.04*f^0.85*b*d", {"f": "1*fc"}),
        ("v*b*d", {"v": "0.04*fc^0.85"}),
        ("where(shape == square, 0.04, 2)*fc^0.85*b*d", {}),
        ("Vc", {"Vc": "0.04*fc^0.85*b*d"}),
    ],
)
def test_a_prediction_that_suits_either_system_of_units_is_refused(formula, named):
    """It is meant for ksi. In MPa it gives three quarters of that, and the mean ratio still looks right."""
    by_hand = 0.04 * (FC / 7) ** 0.85 * (B / 25) * (D / 25)
    ratios = RATIO / RATIO.mean()
    tests = pd.DataFrame({"b (in)": B / 25, "d (in)": D / 25, "fc (ksi)": FC / 7, "V (kip)": ratios * by_hand})
    tests["shape"] = "square"
    with pytest.raises(InputError, match=r"1\.34 times .* do not balance") as refused:
        betagrid.fit(tests, "V", predicted=formula, set=named)
    corrected = re.search("write `(.*?)`", str(refused.value))[1]
    keys = {"predicted": formula, "set": {formula: corrected}} if formula in named else {"predicted": corrected}
    assert betagrid.fit(tests, "V", **{"set": named} | keys).sample.values == pytest.approx(ratios)


def test_the_member_s_own_model_has_the_stress_block_of_its_statistics():
    """That of `cen_2021` is the Eurocode's, and that of `us_practice` is ACI's."""
    tests = pd.DataFrame({"t (mm)": B, "fc (MPa)": FC, "fy (MPa)": 420, "rho": RHO})
    tests["V (N)"] = 0.5 * RATIO * B**2 * (FC + 420 * RHO)

    def columns(code, predicted):
        keys = {"member": "eccentric_column", "code": code, "real_strength": "member"}
        return beams(f"{predicted}:eccentric_column", tests, **keys)

    for code, other in (("ec2_2023", "aci318_19"), ("aci318_19", "ec2_2023")):
        mean = betagrid.fit(tests, "V", predicted=f"{code}:eccentric_column").mean
        assert bias_in(columns(code, code)) == pytest.approx(mean)
        with pytest.raises(InputError, match="differs from that by"):
            bias_in(columns(code, other))


def pasted(entry, name="model", **keys):
    return beams("", **keys) | {"variables": {name: entry}}


@pytest.mark.parametrize("member", ["two_way_shear", "tied_column", "beam_flexure", "beam_shear", "bearing"])
@pytest.mark.parametrize("code", ["ec2_2004", "left_behind.yaml"])
def test_a_printed_entry_is_refused_for_another_member(member, code):
    entry = betagrid.fit(BEAMS, "V", predicted="ec2_2004:beam_shear_no_stirrups").entry
    entry["tests"]["predicted"] = f"{code}:beam_shear_no_stirrups"
    assert bias_in(pasted(entry)) == pytest.approx(RATIO.mean(), rel=1e-5)
    with pytest.raises(InputError, match="but the tests are divided by"):
        bias_in(pasted(entry, member=member, code="aci318_19" if member == "bearing" else "ec2_2004"))


@pytest.mark.parametrize("predicted", ["ec2_2004:beam_shear_no_stirrups", "best_estimate:beam_shear_no_stirrups"])
def test_an_entry_for_beams_is_no_error_of_the_punching_model(predicted):
    given = {"aggregate_size": "16 mm"} if "best" in predicted else {}
    entry = betagrid.fit(BEAMS, "V", predicted=predicted, set=given).entry
    with pytest.raises(InputError, match="but the tests are divided by"):
        bias_in(pasted(entry, "shear_model_error", member="two_way_shear", real_strength="member"))


@pytest.mark.parametrize(
    ("formula", "tests", "named"),
    [
        (EC2_FORMULA, OWN_HEADINGS, {}),
        ("0.18*k*(100*rho*fc)^(1/3)*bw*d", OWN_HEADINGS, {"k": "1 + sqrt(200/d)", "rho": "As/(bw*d)"}),
        ("v*b*d", BEAMS, {"v": "0.18*(1 + sqrt(200/d))*(100*rho*fc)^(1/3)"}),
    ],
)
def test_a_printed_entry_remembers_its_formula(formula, tests, named):
    printed = repr(betagrid.fit(tests, "V", predicted=formula, set=named))
    entry = yaml.safe_load(printed.rpartition("real_strength: code`:")[2])["model"]
    for member in ("beam_shear_no_stirrups", "slab_shear"):
        assert bias_in(pasted(entry, member=member)) == pytest.approx(RATIO.mean(), rel=1e-5)
    for study in (
        pasted(entry, code="ec2_2023"),
        pasted(entry, member="two_way_shear"),
        pasted(entry, "shear_model_error", real_strength="member"),
    ):
        with pytest.raises(InputError, match="but the tests are divided by"):
            bias_in(study)


def test_an_entry_for_a_column_of_predictions_is_the_user_s_word():
    entry = betagrid.fit(BEAMS, "V", predicted="Vcalc").entry
    assert bias_in(pasted(entry, code="aci318_19")) == pytest.approx(RATIO.mean(), rel=1e-5)
