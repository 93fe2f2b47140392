"""A code's cap on a strength holds in a utilisation, and in what its rule predicts for tests."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import betagrid
from betagrid.inputs.units import KSI, PSI
from betagrid.study.library import Library
from betagrid.study.models.prediction import nominal_rule

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")
LIBRARY = Library()
WEB = {"b": "150 mm", "d": "400 mm", "rho": 0.03, "fc": "25 MPa", "fy": "400 MPa", "stirrup_area": "226 mm^2"}
SHEARS = {"dead_shear": "120 kN", "live_shear": "80 kN"}
ROOT = np.sqrt(25 * PSI)
CAPPED = (8 * 0.03 ** (1 / 3) + 8) * ROOT * 150 * 400


def run(member, code, given, **study):
    return betagrid.evaluate({"member": member, "code": code, "methods": "fosm", "set": given} | study).squeeze()


def test_stirrups_past_the_cap_carry_nothing():
    result = run("beam_shear", "aci318_19", WEB | SHEARS | {"stirrup_spacing": "75 mm"})
    assert result.utilisation.item() == approx(272e3 / (0.75 * CAPPED)) == approx(1.388, abs=5e-4)
    assert result.broken_limit.sel(limit="strength").item()


def test_fit_divides_by_the_capped_strength():
    tests = pd.DataFrame({"V (kN)": [300, 310, 320], "stirrup_spacing (mm)": [50, 60, 75]})
    fit = betagrid.fit(tests, "V", predicted="aci318_19:beam_shear", set=WEB | {"span": "4 m"})
    assert np.mean(fit.sample.values) == approx(310e3 / CAPPED)


@pytest.mark.parametrize(
    ("code", "member"),
    [
        (code, member)
        for code in LIBRARY.codes.shipped_names
        for member in ("beam_shear", "beam_torsion")
        if member in LIBRARY.codes.load(code).members
    ],
)
def test_no_code_lets_stirrups_raise_a_strength_without_end(code, member):
    section = {"b": 300.0, "d": 500.0} if member == "beam_shear" else {"b": 300.0, "h": 500.0}
    area = "stirrup_area" if member == "beam_shear" else "stirrup_leg_area"
    light, heavy, heavier = nominal_rule(member, code, LIBRARY)(
        section | {"fc": 25.0, "fy": 400.0, area: [30.0, 2000, 4000], "stirrup_spacing": 100.0}
    )
    assert light < heavy == approx(heavier)


def test_a_web_that_crushes_in_torsion_is_as_overloaded_as_its_stress():
    """ACI 318-19, §22.7.7.1, for a stirrup of 220 by 420 mm."""
    given = {"b": "300 mm", "h": "500 mm", "d": "450 mm", "stirrup_cover": "40 mm", "fc": "25 MPa", "fy": "400 MPa"}
    given |= {"stirrup_leg_area": "400 mm^2", "stirrup_spacing": "75 mm", **SHEARS}
    result = run("beam_torsion", "aci318_19", given | {"dead_torque": "30 kN*m", "live_torque": "20 kN*m"})
    stress = np.hypot(272e3 / (300 * 450), 68e6 * 1280 / (1.7 * (220 * 420) ** 2))
    assert result.utilisation.item() == approx(stress / (0.75 * 10 * ROOT))


def test_the_stirrups_of_1983_count_up_to_four_times_the_concrete_in_torsion():
    given = {"b": 300.0, "h": 500.0, "fc": 25.0, "shear_factor": 0.0, "stirrup_leg_area": 900.0}
    predicted = nominal_rule("beam_torsion", "aci318_83", LIBRARY)(given | {"stirrup_spacing": 75.0})
    assert predicted == approx(5 * 0.8 * ROOT * 300**2 * 500)


@pytest.mark.parametrize("member", ["beam_flexure", "slab_flexure", "eccentric_column", "slender_column"])
def test_aci_318_19_counts_bars_up_to_grade_100(member):
    section = {"b": 300.0, "d": 500.0} if member == "beam_flexure" else {}
    section |= {"e_over_t": 2.0} if "column" in member else {}
    grade_80, grade_100, grade_120 = nominal_rule(member, "aci318_19", LIBRARY)(
        section | {"rho": 0.005, "fy": [80 * KSI, 690.0, 120 * KSI]}
    )
    assert grade_80 < grade_100 == approx(grade_120, rel=1e-3)


@pytest.mark.parametrize("code", ["aci318_71", "aci318_05"])
def test_a_truss_gains_no_real_strength_from_stirrups_that_would_crush_the_web(code):
    given = WEB | SHEARS | {"fy": "60 ksi"}
    sparse, heavy, heavier = run("beam_shear", code, given, grid={"stirrup_spacing": ["300 mm", "75 mm", "50 mm"]}).beta
    assert sparse < heavy.item() == approx(heavier.item())
