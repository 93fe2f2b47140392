"""A change of unit made by hand is refused, and each formula that a refusal offers gives what it says."""

import re

import numpy as np
import pytest
from limit_states import answer
from pytest import approx

from betagrid.errors import InputError
from betagrid.inputs.dimensions import check_dimensions
from betagrid.inputs.formula import Formula
from betagrid.inputs.units import unit_size

US = {"As": "in^2", "fy": "ksi", "fc": "psi", "b": "in", "d": "in", "L": "ft", "w": "kip/ft", "P": "kip"}
US |= {"M": "kip*ft", "S": "kip*in", "E": "ksi", "I": "in^4", "rho": "%", "F": "kN", "e": "mm"}
SI = {"As": "cm^2", "fy": "MPa", "b": "cm", "d": "mm", "L": "m", "w": "kN/m", "P": "kN", "M": "kN*m", "rho": "%"}


def offered(refused):
    return re.findall("write `(.*?)`", str(refused.value))


@pytest.mark.parametrize(
    ("text", "units", "without"),
    [
        ("12*M - S", US, "M - S"),
        ("12*M + 12*P*L - S", US, "M + P*L - S"),
        ("L*12/360 - d", US, "L/360 - d"),
        ("12/360*L - d", US, "1/360*L - d"),
        ("As*fy*0.9*d/12 - M", US, "As*fy*0.9*d - M"),
        ("As*fc*(d - b/2)/12000 - M", US, "As*fc*(d - b/2) - M"),
        ("As*fc*d/(12*1000) - M", US, "As*fc*d/(1) - M"),
        ("12*1000*M - As*fc*d", US, "M - As*fc*d"),
        ("w*L^2/12*12 - S", US, "w*L^2/12 - S"),
        ("d - 5*w*L^4*1728/(384*E*I)", US, "d - 5*w*L^4/(384*E*I)"),
        ("d - 5*w/12*(12*L)^4/(384*E*I)", US, "d - 5*w*(L)^4/(384*E*I)"),
        ("1 - S/(M*12)", US, "1 - S/(M)"),
        ("min(12*L, d)", US, "min(L, d)"),
        ("atan(d/(12*L))", US, "atan(d/(L))"),
        ("4.45*P - F", US, "P - F"),
        ("25.4*d - e", US, "d - e"),
        ("As*fy/10 - P", SI, "As*fy - P"),
        ("As*fy*d*10^-4 - M", SI, "As*fy*d - M"),
        ("100*L/250 - b", SI, "L/250 - b"),
        ("M - P*d/1000", SI, "M - P*d"),
        ("rho/100*b*b - As", SI, "rho*b*b - As"),
        ("rho/100*As*fy/10 - P", SI, "rho*As*fy - P"),
        ("P - rho/100*d*d*fy", SI, "P - rho*d*d*fy"),
        ("1 - 0.01*rho", SI, "1 - rho"),
    ],
)
def test_a_change_of_unit_is_refused_with_both_readings(text, units, without):
    with pytest.raises(InputError, match="which betagrid does itself") as refused:
        check_dimensions(Formula(text), units)
    left_out, kept = offered(refused)
    assert left_out == without
    values = dict.fromkeys(units, 1.7)
    assert Formula(kept)(values) == Formula(text)(values)
    check_dimensions(Formula(left_out), units)
    check_dimensions(Formula(kept), units)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("w*L^2/12 - M", US),
        ("w*L^2/12 - S", US),
        ("b*d^3/12 - I", US),
        ("fy - M*(d/2)/(b*d^3/12)", US),
        ("L/360 - d", US),
        ("L/12 - d", US),
        ("d - 5*w*L^4/(384*E*I)", US),
        ("S - P*12*ft", US),
        ("d - 12*ft", US),
        ("(12*M - 12*S)/1000", US),
        ("L/1000 - d", SI),
        ("d/b - 10", SI),
        ("M - P*(d + L/1000)", SI),
        ("0.18*(100*rho*fy/MPa)^(1/3)*MPa*b*d - P", SI),
        ("100*rho - 2", SI),
        ("P/kN/1000 - 0.15", {"P": "N"}),
        ("100*rho/100*b*b - As", SI),
    ],
)
def test_a_number_that_the_units_do_not_explain_is_kept(text, units):
    check_dimensions(Formula(text), units)


@pytest.mark.parametrize("seed", range(20))
def test_leaving_the_factor_out_gives_the_hand_calculation(seed):
    random = np.random.default_rng(seed)
    choices = {"A": ["mm^2", "cm^2", "in^2"], "f": ["MPa", "psi"], "z": ["mm", "cm", "in"], "M": ["kN*m", "kip*ft"]}
    units = {name: str(random.choice(options)) for name, options in choices.items()}
    sizes = {name: unit_size(unit) for name, unit in units.items()}
    text = f"0.9*A*f*z/{sizes['M'] / (sizes['A'] * sizes['f'] * sizes['z']):.8g} - M"
    with pytest.raises(InputError) as refused:
        check_dimensions(Formula(text), units)
    by_hand = dict(zip(units, random.uniform(10, 500, 4), strict=True))
    converted = {name: value * sizes[name] for name, value in by_hand.items()}
    assert Formula(offered(refused)[0])(converted) / sizes["M"] == approx(Formula(text)(by_hand))


def normal(mean, cov=0.1):
    return {"mean": mean, "cov": cov}


MOMENTS = {"M": normal("150 ft-kip"), "S": normal("1200 kip*in")}


def test_both_readings_of_a_study_run():
    with pytest.raises(InputError) as refused:
        answer("form", "12*M - S", MOMENTS)
    left_out, kept = offered(refused)
    assert answer("form", left_out, MOMENTS).beta == approx(600 / np.hypot(180, 120))
    assert answer("form", kept, MOMENTS).beta == approx(20_400 / np.hypot(2160, 120))


@pytest.mark.parametrize(
    ("variables", "keys", "advice"),
    [
        (MOMENTS, {"terms": {"R": "12*M"}}, "`M` in place of `12*M`"),
        (MOMENTS | {"R": normal("M0*12")}, {"set": {"M0": "150 ft-kip"}}, "`M0` in place of `M0*12`"),
        (MOMENTS, {"terms": {"R": "rho/100*S"}, "set": {"rho": "1%"}}, "`rho*S` in place of `rho/100*S`"),
    ],
)
def test_a_factor_is_found_in_an_earlier_formula(variables, keys, advice):
    with pytest.raises(InputError, match=re.escape(advice)):
        answer("form", "R - S", variables, **keys)


def test_a_factor_that_the_magnitudes_support_is_kept_in_the_first_reading():
    variables, tie = {"R": normal("400 kN")}, {"E": "200000 MPa", "A": "1500 mm2"}
    with pytest.raises(InputError) as refused:
        answer("fosm", "R - 0.001*E*A", variables, set=tie)
    assert answer("fosm", offered(refused)[0], variables, set=tie).beta == approx(100 / 40)


def test_a_prediction_is_not_converted_to_the_unit_of_the_tests():
    with pytest.raises(InputError, match=re.escape("write `As*fy*0.9*d`")):
        check_dimensions(Formula("As*fy*0.9*d/12"), US, "kip*ft")


FORCE = {"R": normal("200 kN")}
SHEAR = {"fc": normal(30, 0.15), "V": normal("80 kN", 0.15)}
SHEAR_STRENGTH = 0.17 * 30**0.5 * 300 * 450 / 1000
SHEAR_BETA = (SHEAR_STRENGTH - 80) / np.hypot(SHEAR_STRENGTH * 0.075, 12)


@pytest.mark.parametrize(
    ("text", "variables", "parameters", "beta"),
    [
        ("R - 150", FORCE, {}, 2.5),
        ("R - 150e3", FORCE, {}, 2.5),
        ("R/1000 - 150", FORCE, {}, 2.5),
        ("R/1000 - 0.15", FORCE, {}, 2.5),
        ("1 - 150e3/R", FORCE, {}, 0.25 / 0.075),
        ("R - 150e3", {"R": normal("200 kip")}, {}, 2.5),
        ("0.17*sqrt(fc)*b*d - V", SHEAR, {"b": 300, "d": 450}, SHEAR_BETA),
        ("0.17*sqrt(fc)*b*d/1000 - V", SHEAR, {"b": 300, "d": 450}, SHEAR_BETA),
        ("p - 0.625*v^2", {"p": normal("2 kPa")}, {"v": "40 m/s"}, 5),
        ("As*fy - P", {"fy": normal(500), "P": normal("300 kN")}, {"As": 800}, 2),
        ("As*fy - P", {"fy": normal("500 MPa"), "P": normal("300 kN")}, {"As": 800}, 2),
        ("As*fy - P", {"fy": normal(50_000), "P": normal("300 kip")}, {"As": 8}, 2),
        ("As*fy - P", {"fy": normal(50), "P": normal("300 kip")}, {"As": 8}, 2),
    ],
)
def test_the_first_correction_is_the_one_that_the_magnitudes_support(text, variables, parameters, beta):
    with pytest.raises(InputError) as refused:
        answer("fosm", text, variables, set=parameters)
    assert len(offered(refused)) > 1
    assert answer("fosm", offered(refused)[0], variables, set=parameters).beta == approx(beta)


FORCES = {"R": normal("300 kN"), "S": normal("200 kN")}


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("R^n - S^n", {"set": {"n": 2}}),
        ("R^n - S^n", {"grid": {"n": [0.5, 1, 2]}}),
        ("R^n - S^2", {"set": {"n": 2}}),
        ("(R^n)^(1/n) - S", {"grid": {"n": [1.5, 2]}}),
        ("squared - S^n", {"set": {"n": 2}, "terms": {"squared": "R^n"}}),
    ],
)
def test_an_exponent_may_be_a_parameter(text, keys):
    assert answer("form", text, FORCES, **keys).beta.values == approx(100 / np.hypot(30, 20), rel=1e-5)


@pytest.mark.parametrize("keys", [{"set": {"n": 2}}, {"grid": {"n": [1, 2]}}])
def test_an_exponent_that_does_not_balance_in_every_cell_is_refused(keys):
    with pytest.raises(InputError, match=re.escape("(R/kN)^n")):
        answer("form", "R^n - S", FORCES, **keys)
