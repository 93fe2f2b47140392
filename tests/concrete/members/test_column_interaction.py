"""The straight interaction line is the real strength of `column` under the statistics of 1972 alone."""

import pytest
from pytest import approx

import betagrid
from betagrid.study.library import Library

SETS = Library().statistics


def column(member="column", **study):
    return betagrid.evaluate({"member": member, "code": "aci318_19"} | study)


def test_strong_concrete_with_little_steel():
    assert column(set={"fc": "12 ksi", "rho": 0.006, "e_over_t": 5}).beta.item() == approx(3.38, abs=0.005)


@pytest.mark.parametrize("name", [name for name in SETS.shipped_names if "column" in SETS.load(name).members])
def test_under_other_statistics_it_is_the_eccentric_column(name):
    study = {"statistics": name, "methods": "fosm", "grid": {"e_over_t": [0.05, 0.4, 5], "rho": [0.006, 0.03]}}
    result = column(**study)
    if name.startswith("ellingwood_ang_1972"):
        assert result["mode"].values.tolist() == ["compression", "tension"]
    else:
        assert result.beta.values == approx(column("eccentric_column", **study).beta.values)


def test_the_balanced_point_is_that_of_strain_compatibility():
    """By hand: both layers yield there, and the near one lies in the stress block."""
    exact = {name: {"bias": 1} for name in ("fc", "fy", "b", "t")}
    result = column(methods="fosm", variables=exact, set={"t": "20 in", "fc": "3000 psi", "fy": "40 ksi"})
    block, steel = 0.85 * 17.5 * 87 / (87 + 40), 0.02 * 20 * 17.5
    axial = 2.55 * (20 * block - steel)
    moment = 2.55 * 20 * block * (20 - block) / 2 + steel * (80 - 2.55) * 7.5
    assert result.balanced_e_over_t_mean.item() == approx(moment / axial / 20, rel=0.002)
