"""A calibration by sampling meets the true β, however wrong FORM is."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from betagrid import BetagridError, calibrate
from betagrid.calibration.config.settings import OBJECTIVES
from betagrid.methods.registry import METHODS

REACH_RARE_FAILURES = [name for name, method in METHODS.items() if method.samples and name != "monte_carlo"]
LOADS = (0.03, 0.06, 0.1)


def lognormal(mean, cov, u):
    sigma = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(sigma * u - sigma**2 / 2)


def true_beta(z, scatter=0.06):
    """By quadrature over R, Q and W. Given those, the margin is normal."""
    u = np.linspace(-7, 7, 57)
    weight = stats.norm.pdf(u) * (u[1] - u[0])
    scale = 0.15 * 6**0.5 / np.pi
    r, w = lognormal(3, 0.1, u), lognormal(1, 1.2, u)
    q = 1 - np.euler_gamma * scale - scale * np.log(-special.log_ndtr(u))
    risk = special.ndtr((q[:, None] - z * r[:, None, None]) / (scatter * w))
    return -special.ndtri(risk @ weight @ weight @ weight)


def eccentric(**changes):
    """FORM misses the failure in which e and W move together."""
    variables = {
        "R": {"distribution": "lognormal", "mean": 3, "cov": 0.1},
        "Q": {"distribution": "gumbel", "mean": 1, "cov": 0.15},
        "e": {"mean": 0, "std": "scatter"},
        "W": {"distribution": "lognormal", "mean": 1, "cov": 1.2},
    }
    study = {"limit_state": "z*R - Q - e*W", "variables": variables, "methods": ["sampling"]}
    return {"tie": study | {"set": {"z": 1, "scatter": 0.06}} | changes}


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("start", [0.6, 1, 4])
@pytest.mark.parametrize("method", REACH_RARE_FAILURES)
def test_one_design_gets_the_true_target(objective, start, method):
    studies = eccentric(set={"z": start, "scatter": 0.06}, methods=[method])
    result = calibrate({"target_beta": 4.7, "free": "z", "objective": objective}, studies)
    assert true_beta(result.factor_value.item()) == pytest.approx(4.7, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_each_objective_is_at_its_true_optimum(objective):
    def merit(z):
        excess = np.array([true_beta(z, scatter) for scatter in LOADS]) - 4.7
        return {
            "least_squares": np.mean(excess**2),
            "asymmetric": np.mean(np.where(excess < 0, 4, 1) * excess**2),
            "minimax": abs(excess).max(),
            "least_material": abs(excess.min()),
            "required_resistance": abs(np.log(z / median)),
        }[objective]

    required = np.array([optimize.brentq(lambda z, s=scatter: true_beta(z, s) - 4.7, 0.5, 6) for scatter in LOADS])
    median = min(required, key=lambda z: abs(z / required - 1).mean())
    best = optimize.minimize_scalar(merit, bounds=(0.8, 5)).x
    settings = {"target_beta": 4.7, "free": "z", "objective": objective, "step": 0.01}
    result = calibrate(settings, eccentric(set={"z": 1}, grid={"scatter": LOADS}))
    assert true_beta(result.factor_value.item()) == pytest.approx(true_beta(best), abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["least_squares", "required_resistance"])
def test_the_appraisal_and_the_what_if_table_are_of_the_true_beta(objective, tmp_path):
    settings = {"target_beta": 4.7, "free": "z", "objective": objective}
    result = calibrate(settings, eccentric(), output=tmp_path / "c.nc").squeeze()
    table = result.dropna("whatif_point", subset=["whatif_factor_value"])
    np.testing.assert_allclose(table.whatif_beta_mean, [*map(true_beta, table.whatif_factor_value.values)], atol=0.04)
    # FORM gives W no importance at all.
    before, after = (optimize.brentq(lambda z, s=s: true_beta(z, s) - 4.7, 0.5, 6) for s in (0.06, 0.06 * 1.05))
    assert result.factor_change.sel(changed_statistic="W mean").item() == pytest.approx(after - before, abs=0.04)
    assert result.changed_statistic[0] == "W c.o.v."


@pytest.mark.slow
def test_two_factors_find_the_true_balance_between_the_loads():
    studies = eccentric(set={"a": 1, "b": 1}, grid={"scatter": [0.04, 0.06, 0.08, 0.1]}, terms={"z": "a + b * scatter"})
    result = calibrate({"target_beta": 4.7, "free": ["a", "b"]}, studies)
    a, b = result.factor_value.values
    np.testing.assert_allclose([true_beta(a + b * each, each) for each in result.scatter.values], 4.7, atol=0.05)


def test_a_discrete_variable_is_calibrated_without_a_design_point():
    load = {"distribution": "discrete", "values": [1, 2], "probabilities": [0.99, 0.01]}
    variables = {"R": {"mean": 3, "std": 0.3}, "S": load}
    tie = {"limit_state": "z*R - S", "variables": variables, "set": {"z": 1}, "methods": ["sampling"]}
    z = calibrate({"target_beta": 3.5, "free": "z"}, {"tie": tie}).factor_value.item()
    assert stats.norm.isf(stats.norm(3 * z, 0.3 * z).cdf([1, 2]) @ [0.99, 0.01]) == pytest.approx(3.5, abs=0.04)


def test_a_search_by_sampling_that_is_blocked_gives_no_factors():
    studies = eccentric()
    studies["tie"]["variables"]["R"]["cov"] = "where(z > 1.2, -1, 0.1)"
    with pytest.raises(BetagridError, match="did not converge"):
        calibrate({"target_beta": 4.7, "free": "z"}, studies)


def test_the_level_by_sampling_gives_back_the_factor():
    assert calibrate({"target_code": "current", "free": "z"}, eccentric()).factor_value.item() == pytest.approx(1)


def test_factors_that_the_second_method_shows_to_be_wrong_are_refused():
    settings = {"target_beta": 4, "free": "n", "method": "form", "verify": "sampling"}
    loads = {f"x{index}": {"distribution": "gumbel", "mean": 1, "cov": 0.3} for index in range(10)}
    curved = {"limit_state": f"n - {' - '.join(loads)}", "variables": loads, "set": {"n": 14}}
    with pytest.raises(BetagridError, match=r"finds a weighted mean β of 4.00.*`method: sampling`"):
        calibrate(settings, {"sum": curved})
