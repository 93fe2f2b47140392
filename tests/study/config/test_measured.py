"""A model error from a table of tests, in a study. The tests are made up."""

import numpy as np
import pandas as pd
import pytest

import betagrid
from betagrid import InputError
from betagrid.errors import InputWarning
from betagrid.study.config.resolve import resolve
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.InputWarning")

_random = np.random.default_rng(0)
D, FC, RATIO = _random.uniform(200, 600, 12), _random.uniform(20, 50, 12), _random.lognormal(0.1, 0.15, 12)
TESTS = pd.DataFrame({"d (mm)": D, "fc (MPa)": FC, "V (kN)": RATIO * 0.2 * FC**0.5 * 250 * D / 1000})
DATA = {"file": TESTS, "column": "V", "predicted": "code", "set": {"b": "250 mm"}}


def beam(rule="0.2 * sqrt(fc * MPa) * b * d", data=None, code=None, **more):
    own = {"extends": "aci318_19", "rules": {"shear_no_stirrups": rule}, **(code or {})}
    model = {"model": {"data": DATA | (data or {})}}
    return {"member": "beam_shear_no_stirrups", "code": own, "real_strength": "code", "variables": model} | more


def model_of(study):
    return resolve(StudySpec.read(study), Library()).variants[0].provenance["variables"]["model"]


def test_the_variable_records_the_ratio_and_its_sampling_errors():
    model, cov = model_of(beam()), RATIO.std(ddof=1) / RATIO.mean()
    assert (model["distribution"], model["tests"]["count"]) == ("lognormal", 12)
    assert [float(model["bias"]), float(model["cov"])] == pytest.approx([RATIO.mean(), cov])
    assert model["tests"]["mean_error"] == pytest.approx(cov / 12**0.5)
    assert [each["name"] for each in model["tests"]["assessment"]["trends"]] == ["d", "fc"]


def test_a_value_given_beside_the_data_has_no_sampling_error():
    tests = model_of(beam(variables={"model": {"data": DATA, "cov": 0.2}}))["tests"]
    assert tests["cov_error"] == 0 < tests["mean_error"]
    assert "tests" not in model_of(beam(variables={"model": {"data": DATA, "cov": 0.2, "bias": 1}}))


def test_safety_depends_on_the_product_of_the_rule_s_constant_and_phi():
    option = {"parameters": {"k": {"description": "constant", "default": 0.2}}}
    studies = [
        beam(set={"phi": 0.75}),
        beam("0.3 * sqrt(fc) * b * d", set={"phi": 0.5}),
        beam("k * sqrt(fc) * b * d", code=option, set={"phi": 1, "k": 0.15}),
    ]
    first, *others = (betagrid.evaluate(study).beta.item() for study in studies)
    assert others == pytest.approx([first, first], abs=1e-5)
    with pytest.raises(InputError, match="k is on an axis and changes the rule"):
        betagrid.evaluate(beam("k * sqrt(fc) * b * d", code=option, grid={"k": [0.2, 0.3]}))


def test_a_design_beyond_the_tests_is_named():
    with pytest.warns(InputWarning, match="cover d from .* error at 900 mm"):
        betagrid.evaluate(beam(grid={"d": ["0.3 m", "0.9 m"]}))


def test_an_unknown_unit_is_refused_beside_known_ones():
    data = {"file": pd.DataFrame({"R (t/sqm)": 300 * RATIO}), "column": "R"}
    study = {"limit_state": "R - s", "variables": {"R": {"data": data}}, "methods": "fosm"}
    assert betagrid.evaluate(study | {"set": {"s": 200}}).beta.item() > 0
    with pytest.raises(InputError, match="'t/sqm' is no known unit"):
        betagrid.evaluate(study | {"set": {"s": "20 MPa"}})


@pytest.mark.parametrize("study", [{"member": "beam_flexure"}, {"limit_state": "fy - 0.5"}])
def test_the_number_of_tests_identifies_a_result(study):
    centre = {"bias" if "member" in study else "mean": 1.1}
    studies = (study | {"variables": {"fy": centre | {"cov": 0.1, "tests": count}}} for count in (5, 6))
    first, second = (resolve(StudySpec.read(written), Library()).variants[0].identity for written in studies)
    assert first != second
