"""Load effects as a schedule gives them. The designs here are made up."""

import warnings

import numpy as np
import pytest
from pytest import approx

import betagrid
from betagrid.errors import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")

MATERIALS = {"fc": "30 MPa", "fy": "420 MPa"}
BEAM = {"b": "300 mm", "d": "500 mm", "steel_area": "1500 mm^2", **MATERIALS}
COLUMN = {"t": "500 mm", "b": "400 mm", "rho": 0.012, "d_over_t": 0.88, **MATERIALS}
SLAB = {"d": "150 mm", "rho": 0.005, **MATERIALS}
PRESTRESSED = {"b": "400 mm", "d": "700 mm", "rho": 0.003, "fc": "40 MPa", "fpu": "270 ksi", "prestress_ratio": 0.6}


def run(member, given, code="aci318_19", methods="fosm", **study):
    return betagrid.evaluate({"member": member, "code": code, "methods": methods, "set": given} | study).squeeze()


def defaults_named(member, given, **study):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        run(member, given, **study)
    lists = [str(each.message).partition("given design: ")[2] for each in caught]
    return {item.partition(" = ")[0] for text in lists if text for item in text.split(", ")}


def effects(effect, **loads):
    return {f"{load}_{effect}": f"{size} {'kN*m' if effect == 'moment' else 'kN'}" for load, size in loads.items()}


def summary(result):
    return [result.beta.item(), result.utilisation.item()]


@pytest.mark.parametrize(
    ("code", "reduction"), [("aci318_19", 0.25 + 15 * 0.3048 / 96**0.5), ("ec2_2004", 0.5 + 10 / 48)]
)
def test_moments_give_the_same_beam_as_the_span_that_causes_them(code, reduction):
    floor = {"span": "8 m", "tributary_width": "6 m", "dead_load": "2.5 kPa", "live_load": "2 kPa"}
    spanned, moments = run("beam_flexure", BEAM | floor, code), effects("moment", dead=120, live=96 * reduction)
    for area in ({}, {"tributary_area": "48 m^2"}):  # the live moment is not reduced again
        given = run("beam_flexure", BEAM | moments | area, code)
        assert summary(given) == approx(summary(spanned))


def test_an_overloaded_beam_shows_it():
    result = run("beam_flexure", BEAM | effects("moment", dead=200, live=100, wind=240))
    design = 0.9 * 1500 * 420 * (500 - 1500 * 420 / (1.7 * 30 * 300)) / 1e6
    assert result.utilisation.item() == approx((1.2 * 200 + 240 + 0.5 * 100) / design)
    assert result.beta < 0.5
    assert not result.code_compliant


def test_hogging_moments_may_be_negative_and_get_nothing_from_a_flange():
    flange = {"flange_width": "1200 mm", "flange_thickness": "120 mm"}
    plain = summary(run("beam_flexure", BEAM | effects("moment", dead=100, live=60)))
    hogging, sagging = (
        summary(run("beam_flexure", BEAM | flange | effects("moment", dead=sign * 100, live=sign * 60)))
        for sign in (-1, 1)
    )
    assert hogging == approx(plain, rel=5e-4)
    assert sagging[0] > plain[0] + 0.1
    assert sagging[1] < 0.95 * plain[1]


@pytest.mark.parametrize(
    ("member", "effect", "section"),
    [
        ("slab_flexure", "moment", SLAB),
        ("prestressed_beam", "moment", PRESTRESSED),
        ("tied_column", "axial", {"t": "500 mm", "rho_gross": 0.02, **MATERIALS}),
        ("eccentric_column", "axial", COLUMN | {"e_over_t": 0.2}),
        ("slender_column", "axial", COLUMN | {"e_over_t": 0.2, "slenderness": 50}),
        ("slab_shear", "shear", SLAB),
    ],
)
def test_loads_at_the_design_strength_give_the_fully_loaded_member(member, effect, section):
    full = run(member, section | {"live_dead_ratio": 1}, units="SI")
    each = full.design_strength.item() / 2.8
    given = run(member, section | effects(effect, dead=each, live=each))
    assert summary(given) == approx([full.beta.item(), 1])
    over = run(member, section | effects(effect, dead=1.1 * each, live=1.1 * each))
    assert over.utilisation.item() == approx(1.1)
    assert not over.code_compliant


@pytest.mark.slow
def test_a_column_whose_moments_follow_its_loads_is_the_one_at_that_eccentricity():
    axial = effects("axial", dead=900, live=500)
    by_ratio = run("eccentric_column", COLUMN | axial | {"e_over_t": 0.3}, methods="form")
    by_moments = run("eccentric_column", COLUMN | axial | effects("moment", dead=135, live=75), methods="form")
    assert summary(by_moments) == approx(summary(by_ratio), rel=1e-5)


def test_the_column_of_1972_takes_axial_loads():
    section = {"t": "20 in", "rho": 0.02, "e_over_t": 0.2, "d_over_t": 0.875, "fc": "3000 psi", "fy": "40 ksi"}
    full = run("column", section | {"live_dead_ratio": 1}, "aci318_71", units="SI")
    each = full.dead_axial_load.item()
    given = run("column", section | effects("axial", dead=each, live=each), "aci318_71")
    assert summary(given) == approx([full.beta.item(), 1])


def test_each_combination_of_a_column_has_its_own_eccentricity():
    loads = effects("axial", dead=800, live=400, wind=0) | effects("moment", dead=20, live=10, wind=320)
    result = run("eccentric_column", COLUMN | loads, units="SI")
    axial, moment = np.array([1.2 * 800 + 0.5 * 400, 1.2 * 20 + 0.5 * 10 + 320])
    windy = run("eccentric_column", COLUMN | {"e_over_t": moment / axial / 0.5}, units="SI")
    assert result.utilisation.item() == approx(axial / windy.design_strength.item())
    assert result.mode_beta.sel(mode="crushing, wind") < result.mode_beta.sel(mode="crushing, live")


def test_shear_gives_the_same_beam_as_the_span_that_causes_it():
    beam = BEAM | {"span": "6 m", "stirrup_area": "157 mm^2", "stirrup_spacing": "200 mm"}
    floor = {"tributary_width": "3 m", "dead_load": "8 kPa", "live_load": "4 kPa"}
    given = run("beam_shear", beam | effects("shear", dead=24 * 2.5, live=12 * 2.5))
    assert summary(given) == approx(summary(run("beam_shear", beam | floor)))


def test_defaults_in_a_given_design_are_named():
    section = {"b": "300 mm", "d": "500 mm", "steel_area": "1500 mm^2"}
    floor = {"span", "support", "dead_load", "live_dead_ratio", "tributary_area"}
    assert defaults_named("beam_flexure", section) == {"fc", "fy", *floor}
    column = COLUMN | effects("axial", dead=900, live=0) | {"e_over_t": 0.2, "slenderness": 50}
    assert defaults_named("slender_column", column) == {"creep_coefficient"}


def test_no_default_is_named_where_none_decides():
    assert not defaults_named("beam_flexure", BEAM | effects("moment", dead=90, live=50))
    assert not defaults_named("beam_flexure", {"rho": 0.01})
    assert not defaults_named("eccentric_column", {"t": "400 mm"})


@pytest.mark.parametrize(
    ("member", "given", "message"),
    [
        ("beam_flexure", effects("moment", live=50), r"set\.live_moment: this needs dead_moment"),
        ("beam_flexure", effects("moment", dead=0, live=50), r"set\.dead_moment: this cannot be zero"),
        ("beam_flexure", effects("moment", dead=-90, live=50), "live_moment acts against"),
        ("beam_flexure", effects("moment", dead=90) | {"dead_load": "5 kPa"}, "takes the place of dead_load"),
        ("beam_flexure", effects("moment", dead=9, live=5) | {"live_dead_ratio": 1}, "place of live_dead_ratio"),
        ("eccentric_column", effects("moment", dead=90), r"set\.dead_moment: this needs dead_axial"),
        ("eccentric_column", effects("axial", dead=9, live=5) | effects("moment", dead=9), "needs live_moment"),
    ],
)
def test_effects_that_make_no_sense_are_refused(member, given, message):
    with pytest.raises(InputError, match=message):
        run(member, given)


def test_a_schedule_of_moments_and_bars(tmp_path):
    (tmp_path / "beams.csv").write_text(
        "Mark,b (mm),h (mm),cover (mm),bars,dead_moment (kN*m),live_moment (kN*m)\n"
        "B1,300,550,30,4H20,80,50\nB2,300,550,30,2Ø16+2Ø20,-120,-90\n",
        encoding="utf-8",
    )
    grades = {"fc": "30 MPa", "fy": "500 MPa"}
    study = {"code": "ec2_2004", "designs": str(tmp_path / "beams.csv")}
    assert defaults_named("beam_flexure", grades, **study) == {"link_diameter"}
    result = run("beam_flexure", grades, **study)
    force = 400 * np.pi * 500 / 1.15
    assert result.utilisation[0].item() == approx(
        (1.35 * 80 + 1.5 * 50) * 1e6 / (force * (500 - force / (2 * 20 * 300)))
    )
    assert result.code_compliant.values.tolist() == [1, 0]
    assert result.bars.values.tolist() == ["4H20", "2Ø16+2Ø20"]
