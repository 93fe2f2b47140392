"""A class such as C30/37 is a characteristic value, and no other statistic."""

import pandas as pd
import pytest
from limit_states import answer

import betagrid
from betagrid import InputError

CONCRETE = {"mean": "38 MPa", "std": "5 MPa"}


@pytest.mark.parametrize(
    ("keys", "more"),
    [
        ({"mean": "C30/37", "cov": 0.15}, {}),
        ({"mean": "lc 30/33", "cov": 0.15, "characteristic": 0.05}, {}),
        ({"location": "C30/37", "scale": "4 MPa"}, {}),
        ({"distribution": "lognormal", "scale": "C30/37", "shape": 0.15}, {}),
        ({"distribution": "uniform", "lower": "C30/37", "upper": "50 MPa"}, {}),
        ({"distribution": "discrete", "values": ["20 MPa", "C30/37"], "probabilities": [0.5, 0.5]}, {}),
        ({"mean": "grade", "cov": 0.15}, {"set": {"grade": "C30/37"}}),
        ({"mean": "grade", "cov": 0.15}, {"grid": {"grade": ["20 MPa", "C30/37"]}}),
        ({"mean": "grade", "cov": 0.15}, {"grid": {"use": {"a": {"grade": "C30/37"}}}}),
        ({"mean": "1.0*grade", "cov": 0.15}, {"set": {"grade": "C30/37"}}),
        ({"mean": "bias*grade", "cov": 0.15}, {"set": {"bias": 1}, "grid": {"grade": ["C30/37", "C40/50"]}}),
        ({"mean": "grade + margin", "cov": 0.15}, {"set": {"grade": "C30/37", "margin": "0 MPa"}}),
        ({"mean": "f_cm", "cov": 0.15}, {"terms": {"grade": "C30/37", "bias": 1, "f_cm": "bias*grade/1"}}),
        ({"mean": "f_cm", "cov": 0.15}, {"terms": {"grade": "C30/37", "f_cm": "grade"}}),
        ({"mean": "grade", "cov": 0.15}, {"designs": pd.DataFrame({"grade": ["C30/37"]})}),
        (CONCRETE, {"grid": {"use": {"a": {"fc.mean": "C30/37"}}}}),
        (CONCRETE, {"grid": {"use": pd.DataFrame({"use": ["a"], "fc.mean": ["C30/37"]})}}),
    ],
)
def test_a_class_is_refused_as_a_statistic(keys, more):
    with pytest.raises(InputError, match="is a strength class, which gives a characteristic value, 30 MPa"):
        answer("fosm", "fc - 18*MPa", {"fc": keys}, **more)


def test_the_mean_may_follow_from_a_class():
    variables = {"fc": {"mean": "grade + 8*MPa", "std": "5 MPa"}}
    assert answer("fosm", "fc - 0.6*grade", variables, set={"grade": "C30/37"}).beta == pytest.approx((38 - 18) / 5)


def test_the_mean_may_be_a_multiple_of_a_class():
    variables = {"fc": {"mean": "bias*grade", "std": "5 MPa"}}
    result = answer("fosm", "fc - 18*MPa", variables, set={"grade": "C30/37", "bias": 1.2})
    assert result.beta == pytest.approx((36 - 18) / 5)


def test_a_class_is_a_nominal_value():
    cores = pd.DataFrame({"fc (MPa)": [33, 36, 39]})
    assert betagrid.fit(cores, "fc", nominal="C25/30").estimates.bias == pytest.approx(36 / 25)


@pytest.mark.parametrize("key", ["bias", "lower"])
def test_a_class_is_no_ratio_to_a_members_nominal_value(key):
    with pytest.raises(InputError, match=f"variables.fc.{key}"):
        betagrid.evaluate({"member": "column", "methods": "fosm", "variables": {"fc": {key: "C30/37"}}})
