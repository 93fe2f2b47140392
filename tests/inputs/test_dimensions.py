import re

import numpy as np
import pandas as pd
import pytest
from limit_states import answer
from pytest import approx

from betagrid.errors import InputError
from betagrid.inputs.dimensions import check_dimensions
from betagrid.inputs.formula import Formula
from betagrid.inputs.units import FORMULA_UNITS, unit_size

pytestmark = pytest.mark.filterwarnings("error::betagrid.errors.InputWarning")

US = {"fc": "psi", "b": "in", "d": "in", "V": "kip", "M": "kip*ft", "rho": "1", "theta": "deg", "t": "year"}
INTERNAL = {"fc": "N/mm^2", "b": "mm", "d": "mm", "V": "N", "M": "N*mm", "rho": "1", "theta": "rad", "t": "s"}


def corrections(refused):
    """The formulas that a refusal says to write."""
    return re.findall("write `(.*?)`", str(refused.value))


@pytest.mark.parametrize(
    "text",
    [
        "2*sqrt(fc*psi)*b*d - V",
        "0.9*V*d - M/1.2",
        "max(V - M/d, 0) - fc*sqrt(b*d)*d/tan(theta)",
        "log(V*d) - log(M)",
        "log(V) + log(rho) + log(d) - 0.5*log(M^2)",
        "exp(log(V) + 0.1*rho) - M/d",
        "where(log10(V) > log10(M/d), 1, rho)",
        "where(d > 250*mm, V, 0) - rho*unknown",
        "(rho*fc/MPa)^(1/3)*MPa*b*d - 5*kN",
        "exp(-t/(50*years)) - pi*d^2/(4*b*b)",
        "V - 3*N*m/d",
        "1 - theta*b/d",
        "sin(pi/2 - theta) + min(theta, 45*deg, atan(b/d))/deg - 45 + theta^2",
    ],
)
def test_a_sound_formula_passes(text):
    check_dimensions(Formula(text), US)


UNBALANCED = {
    "2*sqrt(fc)*b*d - V": "2*sqrt(fc*psi)*b*d - V",
    "2*sqrt(fc)*b*d/1000 - V": "2*sqrt(fc*psi)*b*d - V",
    "V/(b*d) - fc^0.5": "V/(b*d) - (fc*psi)^0.5",
    "1 - V/(2*sqrt(fc)*b*d)": "1 - V/(2*sqrt(fc*psi)*b*d)",
    "0.3*fc^(2/3)*b*d - V": "0.3*(fc/psi)^(2/3)*b*d*psi - V",
    "59*(rho*fc/d)^(1/3)*b*d - V": "59*(rho*fc/d/psi*in)^(1/3)*b*d*psi - V",
    "sqrt(fc - V/b/d)*b*d - V": "sqrt((fc - V/b/d)*psi)*b*d - V",
    "(1 + sqrt(200/d))*V": "(1 + sqrt(200/d*in))*V",
    "0.9*V - 20 - 5": "0.9*V - 20*kip - 5*kip",
    "M - 20": "M - 20*kip*ft",
    "V - rho": "V - rho*kip",
    "1 - d/100": "1 - d/100/in",
    "exp(-0.02*t)": "exp(-0.02*t/year)",
    "min(d, 24)": "min(d, 24*in)",
    "where(10 < d <= 24, V, 5)": "where(10*in < d <= 24*in, V, 5*kip)",
    "log(fc) - 8": "log(fc/psi) - 8",
    "d^rho": "(d/in)^rho",
    "1.5*V - M": "1.5*V*ft - M",
    "1 - 0.01*theta": "1 - 0.01*theta/deg",
    "tan(theta - 5)": "tan(theta - 5*deg)",
}


@pytest.mark.parametrize("text", UNBALANCED)
def test_a_formula_that_does_not_balance_is_refused_with_one_that_does(text):
    with pytest.raises(InputError, match="do not balance") as refused:
        check_dimensions(Formula(text), US)
    assert corrections(refused)[0] == UNBALANCED[text]
    for corrected in corrections(refused):
        check_dimensions(Formula(corrected), US)


@pytest.mark.parametrize("text", UNBALANCED)
def test_it_runs_in_internal_units(text):
    check_dimensions(Formula(text), INTERNAL)


@pytest.mark.parametrize("text", [text for text in UNBALANCED if "theta" not in text and "1000" not in text])
def test_the_correction_for_internal_units_changes_no_value(text):
    with pytest.raises(InputError) as refused:
        check_dimensions(Formula(text), US)
    values = dict(zip(US, 1 + np.random.default_rng(0).random(len(US)) * [300, 30, 30, 9, 9, 1, 1, 1], strict=True))
    for corrected in re.findall("N, mm and MPa, write `(.*?)`", str(refused.value)):
        assert Formula(corrected)(values) == approx(Formula(text)(values))


@pytest.mark.parametrize("seed", range(20))
def test_the_correction_gives_what_a_hand_calculation_in_the_written_units_gives(seed):
    random = np.random.default_rng(seed)
    units = [{"fc": "psi", "d": "in", "V": "lbf"}, {"fc": "kPa", "d": "m", "V": "kN"}][seed % 2]
    of_fc, of_d = random.choice(["0.5", "(1/3)", "0.4", "-0.25"], 2)
    text = f"min(1.7*fc^{of_fc}*d^{of_d}, 0.2*fc*d^2)*(1 + 3/d) - V*exp(-d/40) - 12"
    with pytest.raises(InputError) as refused:
        check_dimensions(Formula(text), units)
    by_hand = dict(zip(units, random.uniform(1, 50, 3), strict=True))
    converted = {name: value * unit_size(units[name]) for name, value in by_hand.items()}
    assert Formula(corrections(refused)[0])(converted) / FORMULA_UNITS[units["V"]] == approx(Formula(text)(by_hand))


@pytest.mark.parametrize(
    ("text", "result", "cause"),
    [
        ("V - M", None, "`V` is a force, and `M` is a moment"),
        ("fc*b - V", None, r"`fc\*b` is a line load"),
        ("1.2*V + V - M", None, "is a force"),
        ("max(b*d, d)", None, "is an area"),
        ("where(fc > V, 1, 2)", None, "is a stress"),
        ("2*sqrt(fc)*b*d - V - M", None, "is a moment"),
        ("2^d", None, "where a plain number is needed"),
        ("fc*b*d*d", "N", "is a moment, where a force is needed"),
        ("V - 9.81*m", None, "unknown name 'm'"),
    ],
)
@pytest.mark.parametrize("units", [US, INTERNAL])
def test_what_no_constant_could_mend_is_refused_in_any_units(text, result, cause, units):
    with pytest.raises(InputError, match=cause):
        check_dimensions(Formula(text), units, result)


@pytest.mark.parametrize("text", ["tan(theta*pi/180)", "tan(pi/180*theta)", "tan(theta*(pi/180))"])
def test_degrees_are_not_converted_twice(text):
    with pytest.raises(InputError, match="converted from degrees twice"):
        check_dimensions(Formula(text), US)
    check_dimensions(Formula(text), {"theta": "1"})


OFFICE = {"As": "mm^2", "fy": "MPa", "z": "mm", "V": "kN", "M": "kN*m", "L": "m", "w": "mm"}


@pytest.mark.parametrize("text", ["As*fy/1000 - V", "0.9*As*fy*z*1e-6 - M", "As*fy - 1000*V", "fy - V*1e3/z^2"])
def test_units_are_not_converted_twice(text):
    with pytest.raises(InputError, match="which betagrid does itself"):
        check_dimensions(Formula(text), OFFICE)


@pytest.mark.parametrize("text", ["L/1000 - w", "M - V*L/1000", "As*fy - V/1000"])
def test_a_thousandth_that_may_be_meant_is_kept(text):
    check_dimensions(Formula(text), OFFICE)


def test_the_unit_of_a_result_only_gives_its_kind():
    check_dimensions(Formula("0.17*sqrt(fc)*b*d"), INTERNAL, "kN")


R = {"R": {"mean": "200 kN", "cov": 0.1}}


def test_a_bare_load_is_refused_and_its_correction_gives_the_closed_form():
    with pytest.raises(InputError, match="limit_state: the units do not balance") as refused:
        answer("fosm", "R - 150", R)
    assert answer("fosm", corrections(refused)[0], R).beta == approx(50 / 20)
    assert answer("fosm", "R - 150", {"R": {"mean": "200 N", "cov": 0.1}}).beta == approx(50 / 20)


SHEAR = {"fc": {"mean": "4000 psi", "cov": 0.15}, "V": {"mean": "20 kip", "cov": 0.2}}
SIZE = {"b": "12 in", "d": "20 in"}


@pytest.mark.parametrize(
    ("limit_state", "keys"),
    [
        ("2*sqrt(fc)*b*d - V", {"set": SIZE}),
        ("2*sqrt(fc)*b*d - V", {"terms": {"b": "12 in", "d": "20 * inch"}}),
        ("V_c - V", {"set": SIZE, "terms": {"V_c": "2*sqrt(fc)*b*d"}}),
    ],
)
def test_the_correction_of_a_study_gives_what_was_meant(limit_state, keys):
    with pytest.raises(InputError) as refused:
        answer("fosm", limit_state, SHEAR, **keys)
    strength = 2 * 4000**0.5 * 12 * 20
    by_hand = (strength - 20_000) / np.hypot(strength * 0.15 / 2, 4000)
    assert answer("fosm", corrections(refused)[0], SHEAR, **keys).beta == approx(by_hand)


def test_a_change_of_unit_in_an_empirical_term_is_named_with_the_correction():
    keys = {"set": SIZE, "terms": {"V_c": "2*sqrt(fc)*b*d/1000"}}
    with pytest.raises(InputError, match=re.escape("write `2*sqrt(fc)*b*d` in place of")) as refused:
        answer("fosm", "V_c - V", SHEAR, **keys)
    with pytest.raises(InputError, match="which betagrid does itself"):
        answer("fosm", corrections(refused)[0], SHEAR, **keys)


NEWTONS = {"R": {"mean": "200000 N", "cov": 0.1}}


@pytest.mark.parametrize(
    ("limit_state", "variables", "keys", "place"),
    [
        ({"a": "R - 150*kN", "b": "R - 150"}, R, {}, "limit_state.b"),
        ("g", R, {"terms": {"g": "R - 150"}}, "terms.g"),
        ("g - 150", R, {"terms": {"g": "0.9*R"}}, "limit_state"),
        ("g - 5", R, {"terms": {"g": "log(R)"}}, "limit_state"),
        ("R - S", R, {"set": {"S": 150}}, "limit_state"),
        ("R - S", R | {"S": {"mean": 150, "std": 10}}, {}, "limit_state"),
        ("R_k - 150", {"R": R["R"] | {"characteristic": 0.05}}, {}, "limit_state"),
        ("R - S - 9", NEWTONS, {"grid": {"S": ["1000 N", "2 kN"]}}, "limit_state"),
        ("R - S - 9", NEWTONS, {"grid": {"S": {"start": "1000 N", "stop": "2 kN", "num": 2}}}, "limit_state"),
        ("R - S - 9", NEWTONS, {"grid": {"use": {"a": {"S": "1000 N"}, "b": {"S": "2 kN"}}}}, "limit_state"),
        ("R - 9", NEWTONS, {"grid": {"use": {"a": {}, "b": {"R.mean": "200 kN"}}}}, "limit_state"),
        ("R - S - 9", NEWTONS, {"designs": pd.DataFrame({"S (kN)": [1, 2]})}, "limit_state"),
        ("R - S - 9", NEWTONS, {"designs": pd.DataFrame({"S": ["1000 N", "2 kN"]})}, "limit_state"),
        ("R - 9", {"R": {"data": {"file": pd.DataFrame({"P (kN)": [19, 21, 24]}), "column": "P"}}}, {}, "limit_state"),
        ("R - 9*kN", {"R": {"mean": "200 kN", "std": 20}}, {}, "variables.R.std"),
        ("R - 9*kN", {"R": {"mean": 200, "std": "20 kN"}}, {}, "variables.R.mean"),
        ("R - 9*kN", {"R": R["R"] | {"lower": 150}}, {}, "variables.R.lower"),
        ("R - 9*kN", {"R": {"mean": "200 kN", "cov": "0.1 + 0.01*L"}}, {"set": {"L": "3 m"}}, "variables.R.cov"),
        ("R - 9", {"R": {"distribution": "lognormal", "location": "log(20*kN)", "scale": 0.1}}, {}, "limit_state"),
        ("R", {"R": {"distribution": "lognormal", "location": 5, "scale": 0.1, "lower": "9 kN"}}, {}, "R.location"),
        ("1 - tan(a)", {"a": {"mean": "30 deg", "std": 2}}, {}, "variables.a.std"),
        ("R - S", R | {"S": R["R"]}, {"correlations": {"R": {"S": "0.1*L"}}, "set": {"L": "3 m"}}, "correlations.R.S"),
    ],
)
def test_wherever_a_unit_enters(limit_state, variables, keys, place):
    with pytest.raises(InputError, match=f"{place}: .*write `"):
        answer("fosm", limit_state, variables, **keys)


def test_logarithms_of_quantities_cancel_across_terms_and_in_a_location():
    variables = {
        "R": {"distribution": "lognormal", "location": "log(0.2*MN)", "scale": 0.12},
        "S": {"distribution": "lognormal", "location": "log(100*kN)", "scale": 0.16},
    }
    result = answer("form", "strength - log(S)", variables, terms={"strength": "log(R)"})
    assert result.beta == approx(np.log(2) / 0.2)


def test_a_variables_keys_share_its_units():
    with pytest.raises(InputError, match=r"variables.V.std: .*kN\*m.*a force is needed"):
        answer("form", "30*kip - V", {"V": {"mean": "20 kip", "std": "2 kNm"}})
    with pytest.raises(InputError, match="a plain number is needed"):
        answer("form", "30*kip - V", {"V": {**SHEAR["V"], "periods": "T"}}, set={"T": "50 years"})


def test_a_plain_zero_has_any_unit():
    variables = R | {"e": {"mean": "offset", "std": "15 kN"}}
    assert answer("fosm", "R - 150*kN - W - e", variables, set={"W": 0, "offset": 0}).beta == approx(50 / 25)


def test_a_correction_keeps_a_unit_whose_name_the_user_has_taken():
    with pytest.raises(InputError, match=r"150\*kN\*m`.* First rename your own 'm'"):
        check_dimensions(Formula("m*M - 150"), {"m": "1", "M": "kN*m"})


def test_a_name_of_the_users_comes_before_a_unit():
    variables = {"psi": {"mean": 10, "std": 1}}
    assert answer("fosm", "psi - m * N", variables, set={"m": 2}, grid={"N": [3, 4]}).beta.values == approx([4, 2])
    with pytest.raises(InputError, match="unknown name 'N'"):
        answer("fosm", "psi - m * N", variables, set={"m": 2})
