"""What the statistics sets must have in common."""

import numpy as np
import pytest
from pytest import approx

import betagrid
from betagrid.study.config.resolve import resolve
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library

SETS = Library().statistics


def variables(member, statistics, **values):
    study = {"member": member, "code": "aci318_19", "statistics": statistics}
    variant = resolve(StudySpec.read(study), Library()).variants[0]
    model = variant.engine.model
    values = dict.fromkeys(model.parameters) | variant.engine.choices | variant.fixed | values
    return model.design(values, model.statistics)[0].variables


@pytest.mark.parametrize("code", [name for name in Library().codes.shipped_names if name.startswith("ec2")])
def test_every_eurocode_defaults_to_the_committees_statistics(code):
    study = {"member": "beam_flexure", "code": code, "methods": "fosm"}
    assert betagrid.evaluate(study).beta.item() == betagrid.evaluate(study | {"statistics": "cen_2021"}).beta.item()


def test_one_beam_has_one_beta_under_both_editions():
    result = betagrid.evaluate({"member": "beam_flexure", "grid": {"code": ["ec2_2004", "ec2_2023"]}})
    assert result.beta.values.ravel() == approx([4.09, 4.09], abs=0.005)


def test_punching_under_aci_318_19():
    result = betagrid.evaluate({"member": "two_way_shear", "code": "aci318_19", "set": {"d": "300 mm"}})
    assert result.beta.item() == approx(4.14, abs=0.005)


@pytest.mark.parametrize(
    ("member", "statistics"),
    [
        (member, name)
        for name in SETS.shipped_names
        for member, part in SETS.load(name).members.items()
        if "shear_model_error" in part.variables and member != "beam_shear"
    ],
)
def test_every_set_has_the_errors_that_were_measured(member, statistics):
    d, fc, rho = np.random.default_rng(6).uniform([100, 21, 0.003], [1200, 82, 0.03], (200, 3)).T
    drawn = variables(member, statistics, d=d, fc=fc, rho=rho)
    if member == "two_way_shear":
        mean, cov = 1.045 * (d / 200) ** -0.159 * (rho / 0.01) ** 0.059, 0.155
    else:
        aggregate_lost = np.clip((fc * drawn["fc"].mean - 60) / 10, 0, 1)
        mean, cov = 1.311 * (np.maximum(d, 146) / 300) ** -0.133 * np.exp(0.089 * aggregate_lost), 0.122
    error = drawn["shear_model_error"]
    assert (error.mean, error.std) == (approx(mean), approx(cov * mean))
