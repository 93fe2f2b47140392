"""The spread, the ranking of the statistics, the interval and the what-if tables, against real runs."""

from copy import deepcopy

import numpy as np
import pytest
from calibration.lognormal_tie import Exact, study
from scipy import stats

import betagrid
from betagrid.calibration.api import calibrate
from betagrid.calibration.config.settings import OBJECTIVES

RATIOS, COVS = (0.25, 0.5, 1, 2, 4), (0.1, 0.13, 0.16)
BEAMS = {"member": "beam_flexure", "grid": {"rho": [0.01, 0.02], "live_dead_ratio": [0.25, 1, 3]}}


def test_the_axes_explain_the_variance_and_a_curve_gains_what_was_said():
    settings, studies = {"target_beta": 3.5, "free": "phi"}, {"tie": study(RATIOS, COVS)}
    result = calibrate(settings, studies).sel(study="tie")
    beta = result.beta_after
    assert result.beta_std_after.item() == pytest.approx(beta.std().item())
    for axis, other in (("ratio", "cov"), ("cov", "ratio")):
        row, curved = result.sel(spread_axis=axis), calibrate(settings | {"varies_with": {"phi": axis}}, studies)
        assert row.spread_share.item() == pytest.approx((beta.mean(other).var() / beta.var()).item())
        assert row.spread_with_curve.item() == pytest.approx(curved.beta_std_after.item(), abs=0.005)
    assert "If phi varied with ratio" in result.attrs["findings"]


def edited(tie, variable, kind):
    tie = deepcopy(tie)
    own = tie["variables"][variable]
    for key in ("mean", "std") if kind == "mean" else ("cov", "std"):
        if key in own:
            own[key] = f"{1.05 if kind == 'mean' else 1.1} * ({own[key]})"
    return tie


@pytest.mark.parametrize(
    "settings",
    [
        {"target_beta": 3.5},
        {"target_code": "current"},
        *(pytest.param({"target_beta": 3.5, "objective": each}, marks=pytest.mark.slow) for each in OBJECTIVES[1:]),
    ],
)
def test_each_change_in_the_factors_is_that_of_a_real_recalibration(settings):
    tie, settings = study(RATIOS, COVS, alone=0), settings | {"free": ["dead", "live"]}
    result = calibrate(settings, {"tie": tie})
    assert result.sizes["changed_statistic"] == 4
    assert (np.diff(result.statistic_effect) <= 1e-9).all()
    for label in result.changed_statistic.values:
        row = result.sel(changed_statistic=label)
        real = calibrate(settings, {"tie": edited(tie, row.statistic_variable.item(), row.statistic_kind.item())})
        change = real.factor_value - result.factor_value
        np.testing.assert_allclose(row.factor_change, change, atol=0.002 + 0.1 * abs(change).max().item())


@pytest.mark.slow
def test_the_statistics_of_a_member_are_ranked_and_assumed_ones_marked():
    def calibrated(bias):
        live = {"bias": bias, "cov": 0.25, "prediction_error": 0, "source": "a survey", "assumed": ["cov"]}
        statistics = {"extends": "us_practice", "variables": {"live": live}}
        return calibrate({"target_code": "aci318_63", "free": "phi"}, {"beams": BEAMS | {"statistics": statistics}})

    result = calibrated(1.0)
    assert result.statistic_assumed.sel(changed_statistic=["live mean", "live c.o.v."]).values.tolist() == [0, 1]
    real = (calibrated(1.05).factor_value - result.factor_value).item()
    assert result.factor_change.sel(changed_statistic="live mean").item() == pytest.approx(real, rel=0.2)
    assert abs(real) < 0.001  # the target falls too; against a fixed one, φ would fall by 0.024


def test_the_design_value_factor_is_the_hand_calculation():
    exact = {name: {"bias": 1, "cov": 0, "prediction_error": 0} for name in ("fc", "fy", "b", "d", "steel_area")}
    model = {"distribution": "lognormal", "bias": 1.2, "cov": 0.15, "prediction_error": 0}
    beams = BEAMS | {"statistics": "us_practice", "variables": exact | {"model": model}, "real_strength": "code"}
    result = calibrate({"target_beta": 3.8, "free": ["phi", "gamma_live"]}, {"beams": beams})
    fractile = stats.lognorm(np.log1p(0.15**2) ** 0.5, scale=1.2 / (1 + 0.15**2) ** 0.5).ppf(stats.norm.cdf(-0.8 * 3.8))
    np.testing.assert_allclose(result.factor_design_value, [fractile, np.nan], rtol=1e-6)


def assert_as_a_real_run(row, beta):
    """For cells of equal weight."""
    beta, levels = np.ravel(beta), (np.arange(50) + 0.5) / 50
    found = [row[f"whatif_beta_{name}"].item() for name in ("mean", "std", "min", "max")]
    np.testing.assert_allclose(found, [beta.mean(), beta.std(), beta.min(), beta.max()], atol=0.03)
    low, high = (np.quantile(beta, levels + side, method="inverted_cdf") for side in (-1e-9, 1e-9))
    assert ((low - 0.03 < row.whatif_beta_quantile) & (row.whatif_beta_quantile < high + 0.03)).all()


def test_the_what_if_tables_hold_across_kinks(tmp_path):
    ratios, covs = np.geomspace(0.02, 4, 61).round(4), np.linspace(0.08, 0.2, 7).round(3)
    exact, settings = Exact(ratios, covs, least=2.0), {"target_beta": 3.5, "free": ["phi", "live", "alone"]}
    result = calibrate(settings, {"tie": study(ratios, covs, least=2.0)}, output=tmp_path / "c.nc").sel(study="tie")
    chosen = result.factor_value.to_series().to_dict()
    for name, value in chosen.items():
        table = result.sel(factor=name).dropna("whatif_point", subset=["whatif_factor_value"])
        values = table.whatif_factor_value.values
        assert {value, table.factor_before.item()} <= set(values)
        assert values[0] < 0.85 * value < 1.15 * value < values[-1]
        for point, moved in enumerate(values):
            row, factors = table.isel(whatif_point=point), chosen | {name: moved}
            assert_as_a_real_run(row, beta := exact.beta(**factors))
            strength = np.mean(exact.strength(**factors) / exact.strength() - 1)
            assert row.whatif_strength_change.item() == pytest.approx(strength, abs=0.003)
            ratio, cov = (float(each.split(" = ")[1]) for each in row.whatif_worst_cell.item().split(", "))
            assert Exact([ratio], [cov], least=2.0).beta(**factors).item() == pytest.approx(beta.min(), abs=0.03)


def test_the_what_if_tables_move_one_knot_of_a_curve(tmp_path):
    ratios, covs, knots = np.linspace(0.1, 4, 41).round(4), np.linspace(0.08, 0.2, 11).round(3), [0.5, 1, 3]
    settings, exact = {"target_beta": 3.5, "varies_with": {"phi": {"ratio": knots}}}, Exact(ratios, covs)
    result = calibrate(settings, {"tie": study(ratios, covs)}, output=tmp_path / "c.nc").sel(study="tie")
    for knot, point in np.ndindex(3, 12):
        row, values = result.isel(factor=knot, whatif_point=point), result.factor_value.values.copy()
        values[knot] = row.whatif_factor_value.item()
        assert_as_a_real_run(row, exact.beta(phi=np.interp(exact.ratio, knots, values)))


@pytest.mark.slow
def test_the_what_if_tables_hold_across_the_jumps_of_stirrup_spacing(tmp_path):
    grid = {"rho": np.linspace(0.008, 0.027, 20), "live_dead_ratio": np.linspace(0.25, 4, 11)}
    shear = {"member": "beam_shear", "grid": grid}
    result = calibrate({"target_beta": 4, "free": "phi"}, {"shear": shear}, output=tmp_path / "c.nc")
    table = result.squeeze().dropna("whatif_point", subset=["whatif_factor_value"])
    real = betagrid.evaluate(shear | {"grid": {"phi": table.whatif_factor_value.values, **grid}}).squeeze()
    for point in range(table.sizes["whatif_point"]):
        assert_as_a_real_run(table.isel(whatif_point=point), real.beta[point].values)
