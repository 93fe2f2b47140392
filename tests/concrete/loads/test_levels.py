"""Service and strength level: one real load, two ways to state it."""

import json

import pytest
from pytest import approx

import betagrid
from betagrid.errors import InputError
from betagrid.study.library import Library

pytestmark = pytest.mark.filterwarnings("error::betagrid.errors.InputWarning")
RATIOS = {"wind": 1.6, "snow": 1.6, "earthquake": 1.4}
PRINTED = {
    "aci318_71": {"wind": "service"},
    "aci318_83": {"wind": "service"},
    "aci318_99": {"wind": "service", "snow": "service", "earthquake": "service"},
    "aci318_05": {"wind": "service", "snow": "service", "earthquake": "strength"},
    "aci318_proposed": {"wind": "service", "snow": "service", "earthquake": "strength"},
    "aci318_19": {"wind": "strength", "snow": "service", "earthquake": "strength"},
}


def beam(code="aci318_19", statistics="us_practice", grid=None, **settings):
    study = {"member": "beam_flexure", "code": code, "statistics": statistics, "methods": "lognormal", "units": "SI"}
    return betagrid.evaluate(study | {"set": settings, "grid": grid or {}}).squeeze()


def size_and_beta(result):
    return [result.d.item(), result.beta.item()]


def test_a_moment_from_todays_maps_has_a_factor_of_one():
    section = {"b": "300 mm", "d": "500 mm", "steel_area": "1500 mm^2", "fc": "30 MPa", "fy": "420 MPa"}
    moments = {"dead_moment": "70 kN*m", "live_moment": "40 kN*m", "wind_moment": "120 kN*m"}
    design_strength = 0.9 * 1500 * 420 * (500 - 1500 * 420 / (1.7 * 30 * 300)) / 1e6
    assert beam(**section, **moments).utilisation.item() == approx((1.2 * 70 + 0.5 * 40 + 120) / design_strength)


@pytest.mark.parametrize("code", PRINTED)
def test_a_code_defaults_to_the_level_at_which_it_is_printed(code):
    (variant,) = json.loads(beam(code).attrs["study"])["variants"]
    assert {load: variant["choices"][f"{load}_level"] for load in PRINTED[code]} == PRINTED[code]


@pytest.mark.parametrize("code", ["aci318_71", "aci318_99", "aci318_19"])
def test_the_same_loads_at_the_other_level_give_the_same_beam(code):
    """Each load in turn governs, with the others as its companions."""
    for leading, action in ((load, action) for load in PRINTED[code] for action in ("adds", "opposes")):
        if (leading, action) == ("snow", "opposes"):
            continue
        service = {load: 3 if load == leading else 0.5 for load in PRINTED[code]}
        beams = []
        for level in ("service", "strength"):
            scales = RATIOS if level == "strength" else dict.fromkeys(RATIOS, 1)
            loads = {f"{load}_dead_ratio": ratio * scales[load] for load, ratio in service.items()}
            beams.append(beam(code, dead_load_action=action, **loads, **{f"{load}_level": level for load in service}))
        assert size_and_beta(beams[1]) == approx(size_and_beta(beams[0])), (leading, action)


@pytest.mark.parametrize("name", Library().statistics.shipped_names)
def test_every_statistics_set_follows_the_level(name):
    statistics = Library().statistics.load(name)
    for load in ("wind", "snow"):
        if load in statistics.variables:
            service = beam(statistics=name, **{f"{load}_dead_ratio": 2, f"{load}_level": "service"})
            strength = beam(statistics=name, **{f"{load}_dead_ratio": 3.2, f"{load}_level": "strength"})
            assert size_and_beta(strength) == approx(size_and_beta(service))


def test_a_level_on_an_axis_brings_its_factors_and_the_result_states_them():
    result = beam(grid={"wind_level": ["service", "strength"]}, wind_dead_ratio=2)
    variants = json.loads(result.attrs["study"])["variants"]
    assert [variant["parameters"]["gamma_wind"] for variant in variants] == [1.6, 1.0]
    assert result.beta.values[1] == approx(beam(wind_dead_ratio=2).beta.item())


def test_a_factor_that_the_user_writes_is_used_as_written():
    stated = {"wind_dead_ratio": 3, "live_dead_ratio": 0, "wind_level": "strength"}
    draft = {"extends": "aci318_19", "factors": {"gamma_wind": 1.3}}
    for result in (beam(gamma_wind=1.3, **stated), beam(draft, **stated)):
        assert result.nominal_strength_ratio.item() == approx((1.2 + 1.3 * 3) / 4 / 0.9)


def test_a_draft_that_changes_its_level_takes_the_factors_of_that_level():
    draft = {"extends": "aci318_19", "parameters": {"wind_level": {"default": "service"}}}
    expected = beam(wind_dead_ratio=2, wind_level="service")
    assert size_and_beta(beam(draft, wind_dead_ratio=2)) == size_and_beta(expected)


@pytest.mark.parametrize(
    ("code", "settings", "advice"),
    [
        ("aci318_19", {"wind_dead_ratio": 1, "gamma_wind": 1.6}, r"set\.gamma_wind: .*`wind_level: service`"),
        ("aci318_05", {"snow_dead_ratio": 1, "gamma_snow": 1.0}, "`snow_level: strength`"),
        ({"extends": "aci318_19", "factors": {"gamma_wind": 1.5}}, {"wind_dead_ratio": 1}, "`wind_level: service`"),
        ("ec2_2004", {"wind_dead_ratio": 1, "wind_level": "strength"}, "has none for strength level"),
    ],
)
def test_a_factor_for_the_other_level_is_refused(code, settings, advice):
    with pytest.raises(InputError, match=advice):
        beam(code, **settings)


def test_a_search_may_take_a_factor_past_that_of_the_other_level():
    result = beam(wind_dead_ratio=3, target_pf=1e-5, solve_for="gamma_wind")
    assert result.required_gamma_wind.item() > 1.15


def test_another_building_needs_its_own_nominal_pressure():
    tower = {"statistics": "ellingwood_ang_1972_gust", "wind_dead_ratio": 2, "building_height": "600 ft"}
    with pytest.raises(InputError, match=r"set\.building_height: .*Give nominal_wind_pressure"):
        beam("aci318_71", **tower)
    assert beam("aci318_71", nominal_wind_pressure="70 psf", **tower).beta.item() > 0
