"""The cells that are sampled to check FORM."""

import numpy as np
import pytest
import xarray as xr
from projects import TIE
from scipy import stats

import betagrid

PLANE = {
    "limit_state": "R - S",
    "methods": "form",
    "variables": {"R": {"mean": "a + b", "std": 1}, "S": {"mean": "c", "std": 1}},
    "grid": {"a": [5, 4, 6, 7], "b": {"start": 0, "stop": 1, "num": 9}, "c": [0, 1, 0.5]},
}
# The sum of six squares is chi-squared, and FORM sees one plane of its sphere.
SPHERE = {
    "limit_state": f"size - {' - '.join(f'{1 + i / 1000} * x{i}^2' for i in range(6))}",
    "variables": {f"x{i}": {"mean": 0, "std": 1} for i in range(6)},
    "methods": "form",
    "grid": {"size": [20, 25]},
}


def chosen(result):
    return list(zip(*(result[f"check_at_{axis}"].values for axis in "abc"), strict=True))


def test_the_lowest_the_corners_and_a_spread_are_sampled():
    result = betagrid.evaluate(PLANE, check=True)
    cells = chosen(result)
    assert len(set(cells)) == 36
    assert cells[0] == (4, 0, 1)
    assert {(a, b, c) for a in (4, 7) for b in (0, 1) for c in (0, 1)} <= set(cells)
    assert all(set(result[f"check_at_{axis}"].values) == set(result[axis].values) for axis in "abc")
    exact = np.array([(a + b - c) / np.sqrt(2) for a, b, c in cells])
    assert result.check_beta_form.values == pytest.approx(exact, abs=1e-6)
    assert np.all(abs(result.check_beta_sampling - exact) <= 4 * result.check_std_error + 1e-6)
    assert "check" not in betagrid.evaluate(PLANE).dims


def test_a_large_gap_is_a_warning():
    with pytest.warns(betagrid.AccuracyWarning, match=r"FORM is more than 0\.2 off in 2 of 2 sampled cells"):
        result = betagrid.evaluate(SPHERE, check=True)
    exact = stats.norm.isf(stats.chi2.sf(result.check_at_size / 1.0025, 6))
    assert result.check_beta_sampling.values == pytest.approx(exact, abs=0.08)


def test_auto_is_checked_too():
    result = betagrid.evaluate(PLANE | {"methods": "auto"}, check=True)
    assert np.all(abs(result.check_beta_sampling - result.check_beta_auto) <= 4 * result.check_std_error + 1e-6)


def test_the_check_does_not_repeat_the_samples_of_auto():
    study = {"limit_state": "b - x - 0.1 * y^2", "variables": {name: {"mean": 0, "std": 1} for name in "xy"}}
    result = betagrid.evaluate(study | {"grid": {"b": [3.5, 4]}}, check=True)
    assert result.sampled.all()
    assert 0 < abs(result.check_beta_sampling - result.check_beta_auto).min() < 0.1


def test_a_run_stores_the_check_caches_it_and_counts_it_apart(project):
    study = {key: value for key, value in TIE.items() if key != "check"}
    for title, ratios, computed, checked in (("a", [1], 2, (2, 0)), ("b", [1], 0, (0, 2)), ("b", [2, 1], 2, (2, 2))):
        project.write({"tie": study | {"title": title, "grid": {"ratio": ratios, "scatter": [0.1, 0.15]}}})
        assert project.run_here() == computed
        assert (project.record["check_cells_computed"], project.record["check_cells_reused"]) == checked
    stored = xr.load_dataset(project.results / "tie" / "reliability.nc", group="check")
    asked = betagrid.evaluate(betagrid.read_study(project.config, "tie"), check=True)
    for name in stored:
        xr.testing.assert_identical(stored[name], asked[name])
    project.check()


def test_a_normal_strength_that_fails_by_being_negative_is_a_warning_with_or_without_the_check(project):
    variables = {"fc": {"mean": 30, "cov": "scatter"}, "S": {"mean": 1, "cov": 0.1}}
    study = {"limit_state": "fc - S", "variables": variables, "grid": {"scatter": [0.05, 0.25]}, "check": False}
    with pytest.warns(betagrid.AccuracyWarning, match="fc.*negative"):
        result = betagrid.evaluate(study)
    project.write({"tie": study})
    project.run_here()
    xr.testing.assert_identical(xr.load_dataset(project.results / "tie" / "reliability.nc"), result)
