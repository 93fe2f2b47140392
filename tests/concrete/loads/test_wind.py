import math

import pytest
from pytest import approx

from betagrid import InputError, evaluate


def gust(h=150, b=80, f=0.7, damping=0.02, u=40, k=0.03, alpha=0.3):
    """Eqs. 4.26 to 4.29, in feet and seconds."""
    low = (30 / h) ** alpha
    g1, g2 = 1 / (1 + 10 * low * f * b / u), 1 / (1 + 8 / 3 * low * f * h / u)
    g3 = (4000 * f / u * low) ** 2 / (1 + (4000 * f / u * low) ** 2) ** (4 / 3)
    g4 = 6 * (1 - 1 / (1 + (1500 / h) ** 2) ** (1 / 3))
    return 1 + math.sqrt(2 * math.log(f * 1200) * 16 / 3 * k * low**2 * (math.pi / damping * g1 * g2 * g3 + g4))


def coefficient(name, value):
    return (gust(**{name: value * 1.0001}) - gust(**{name: value * 0.9999})) / (0.0002 * gust())


def windy(**settings):
    study = {"member": "beam_flexure", "statistics": "ellingwood_ang_1972_gust", "methods": "extended"}
    return evaluate(study | {"set": {"wind_dead_ratio": 1, "load_case": "wind"} | settings})


def test_the_printed_building():
    found = windy()
    assert found.gust_factor_mean.item() == approx(2.77, abs=0.005)
    assert found.wind_pressure_cov.item() == approx(0.30, abs=0.005)
    assert found.wind_pressure_prediction_error.item() == approx(0.21, abs=0.005)


def test_another_building_against_differences():
    found = windy(
        building_height="45.72 m",
        building_width="80 ft",
        natural_frequency="0.7 Hz",
        damping="2%",
        wind_speed="40 ft/s",
        surface_roughness=0.03,
        profile_exponent=0.3,
        nominal_wind_pressure="30 psf",
    )
    of_frequency = coefficient("f", 0.7)
    basic = math.hypot(0.15 * coefficient("u", 40), math.hypot(15.63 * 0.54, 6) / 231.26 * of_frequency)
    errors = (0.2 * coefficient("k", 0.03), 0.1 * coefficient("alpha", 0.3), 0.25 * coefficient("damping", 0.02))
    error = math.hypot(*errors, 0.1 * of_frequency)
    assert found.gust_factor_mean.item() == approx(gust())
    assert found.wind_pressure_mean.item() == approx(gust() * 0.00125 * 40**2 * 5**0.6)
    assert found.wind_pressure_cov.item() == approx(math.hypot(basic, 0.3))
    assert found.wind_pressure_prediction_error.item() == approx(math.hypot(error, 0.1, 0.06 * math.log(5)))


def test_the_member_carries_that_pressure():
    found = windy(wind_speed="45 ft/s", nominal_wind_pressure="45 psf")
    wind = {
        "bias": found.wind_pressure_mean.item() / 45,
        "cov": found.wind_pressure_cov.item(),
        "prediction_error": math.hypot(found.wind_pressure_prediction_error.item(), 0.05),
    }
    study = {"member": "beam_flexure", "methods": "extended", "variables": {"wind": wind}}
    given = evaluate(study | {"set": {"wind_dead_ratio": 1, "load_case": "wind"}})
    assert found.beta.values == approx(given.beta.values)


def test_the_load_model_needs_a_building():
    study = {"member": "beam_flexure", "variables": {"wind": {"times": "peak_pressure"}}, "set": {"wind_dead_ratio": 1}}
    with pytest.raises(InputError, match="building_height"):
        evaluate(study)
