"""The optimum of each objective, against closed forms and brute force."""

from itertools import product

import numpy as np
import pytest
from calibration.lognormal_tie import Exact, study
from scipy.optimize import differential_evolution
from scipy.stats import norm

from betagrid.calibration.api import calibrate
from betagrid.calibration.config.settings import OBJECTIVES
from betagrid.calibration.layout import FactorStatus

RATIOS, COVS = (0.04, 0.1, 0.3, 0.8, 2, 4), (0.1, 0.16)
BOUNDS = {"phi": [0.4, 1.2], "live": [0.5, 3], "alone": [0.8, 2.5]}


def factors(result, name="factor_value"):
    return result[name].to_series().to_dict()


def test_weighted_least_squares_has_its_closed_form():
    exact, weights = Exact(), np.array([0.5, 0.3, 0.2])
    slope = 1 / exact.spread  # of β in −ln φ
    phi = np.exp(weights @ (slope * (exact.beta(phi=1) - 3.5)) / (weights @ slope**2))
    result = calibrate({"target_beta": 3.5, "free": ["phi"], "weights": {"ratio": [5, 3, 2]}}, {"tie": study()})
    assert result.factor_value.sel(factor="phi") == pytest.approx(phi, rel=1e-5)
    assert result.factor_before.item() == 0.9
    np.testing.assert_allclose(result.weight.squeeze(), weights)
    np.testing.assert_allclose(result.beta_before.squeeze(), exact.beta())
    np.testing.assert_allclose(result.beta_after.squeeze(), exact.beta(phi=phi), atol=1e-4)
    np.testing.assert_allclose(result.strength_change, 0.9 / phi - 1, atol=1e-4)
    assert result.beta_mean_before.item() == pytest.approx(weights @ exact.beta())
    assert result.beta_rms_error_before.item() == pytest.approx((weights @ (exact.beta() - 3.5) ** 2) ** 0.5)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_target_that_can_be_met_exactly_is(objective):
    for target in (2.5, 4.1):
        calibration = {"target_beta": target, "free": "phi", "objective": objective}
        assert calibrate(calibration, {"tie": study([1])}).beta_after.item() == pytest.approx(target, abs=1e-3)


def test_least_material_takes_the_phi_of_the_weakest_cell():
    exact = Exact(RATIOS, COVS)
    result = calibrate({"target_beta": 3, "free": "phi", "objective": "least_material"}, {"tie": study(RATIOS, COVS)})
    assert result.factor_value.item() == pytest.approx((exact.strength(phi=1) / exact.required(3)).min(), rel=1e-5)
    assert 3 <= result.beta_after.min() < 3.0001


def test_a_study_of_one_cell_meets_its_target_exactly():
    one = {**study(), "grid": {}, "set": study()["set"] | {"ratio": 1, "cov": 0.12}}
    result = calibrate({"target_beta": 4, "free": "phi"}, {"tie": one})
    assert result.beta_after.item() == pytest.approx(4, abs=1e-6)
    assert result.attrs["notes"] == ""


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_optimum_and_the_rounded_set_match_brute_force_across_a_kink(objective):
    exact, free = Exact(RATIOS, COVS), list(BOUNDS)

    def merit(columns):
        return exact.merit(objective, 3.5, **dict(zip(free, np.reshape(columns, (3, -1, 1)), strict=True)))

    settings = {"target_beta": 3.5, "free": free, "bounds": BOUNDS, "objective": objective, "step": 0.05}
    result = calibrate(settings, {"tie": study(RATIOS, COVS)})
    options = {"vectorized": True, "updating": "deferred", "rng": 0, "tol": 1e-9, "maxiter": 300, "polish": False}
    best = differential_evolution(merit, list(BOUNDS.values()), **options)
    assert merit(result.factor_unrounded.values).item() <= best.fun * (1 + 1e-3)
    lattice = np.array(list(product(*(np.arange(low, high + 0.01, 0.05) for low, high in BOUNDS.values()))))
    assert merit(result.factor_value.values).item() == pytest.approx(merit(lattice.T).min(), rel=1e-4)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_grid_too_large_to_hold_gives_the_optimum_of_all_its_cells(objective, monkeypatch):
    monkeypatch.setattr("betagrid.calibration.cells.CELLS_IN_A_BOX", 700)
    ratios, covs = np.linspace(0.25, 4, 50).round(4), np.linspace(0.08, 0.2, 40).round(4)
    exact = Exact(ratios, covs, alone=0)

    def merit(columns):
        phi, live = np.reshape(columns, (2, -1, 1))
        return exact.merit(objective, 3.5, phi=phi, live=live)

    settings = {"target_beta": 3.5, "free": ["phi", "live"], "objective": objective, "step": 0.05}
    result = calibrate(settings, {"tie": study(ratios, covs, alone=0)})
    options = {"vectorized": True, "updating": "deferred", "rng": 0, "tol": 1e-7, "polish": False}
    best = differential_evolution(merit, [(0.3, 1.2), (0.5, 4)], **options)
    assert merit(result.factor_unrounded.values).item() == pytest.approx(best.fun, rel=1e-5)
    # The two worst cells share a load ratio, so they fix only one combination of the factors.
    assert (result.factor_status == FactorStatus.tie_broken).all() == (objective == "minimax")
    lattice = np.array(list(product(np.arange(0.3, 1.2, 0.05), np.arange(0.5, 4, 0.05))))
    np.testing.assert_allclose(result.factor_value, lattice[merit(lattice.T).argmin()])
    np.testing.assert_allclose(result.beta_after.values.ravel(), exact.beta(**factors(result)))


def test_rounding_each_factor_alone_would_be_worse():
    exact = Exact(RATIOS[2:], COVS)
    result = calibrate({"target_beta": 3.3, "free": ["phi", "live"], "step": 0.1}, {"tie": study(RATIOS[2:], COVS)})
    alone = {name: round(value, 1) for name, value in factors(result, "factor_unrounded").items()}
    assert exact.merit("least_squares", 3.3, **factors(result)) < exact.merit("least_squares", 3.3, **alone)


def test_minimax_settles_a_factor_that_the_worst_cells_ignore():
    studies = {"wide": study(RATIOS[2:], (0.05, 0.25)), "narrow": study((1, 1.2))}
    result = calibrate({"target_beta": 3.5, "free": ["wide.phi", "narrow.phi"], "objective": "minimax"}, studies)
    alone = calibrate({"target_beta": 3.5, "free": "phi"}, {"narrow": studies["narrow"]})
    assert factors(result)["narrow.phi"] == pytest.approx(alone.factor_value.item(), rel=1e-3)
    assert "leave a range open for narrow.phi," in result.attrs["notes"]


def test_a_calibration_by_sampling_meets_the_true_target_where_form_does_not():
    ring = {
        "limit_state": "radius - sqrt(X^2 + 0.8 * Y^2)",
        "variables": {name: {"mean": 0.5, "std": 1} for name in "XY"},
        "set": {"radius": 3},
    }
    by_form = calibrate({"target_beta": 3, "free": "radius", "method": "form", "verify": "sampling"}, {"ring": ring})
    by_sampling = calibrate({"target_beta": 3, "free": "radius", "method": "sampling"}, {"ring": ring})

    def true_beta(radius):
        y = np.linspace(-1, 1, 20_001) * radius / 0.8**0.5
        x = np.sqrt(np.maximum(radius**2 - 0.8 * y**2, 0))
        return norm.ppf(np.trapezoid(norm.pdf(y - 0.5) * (norm.cdf(x - 0.5) - norm.cdf(-x - 0.5)), y))

    assert true_beta(by_form.factor_value.item()) < 2.85
    assert by_form.beta_verified.item() == pytest.approx(true_beta(by_form.factor_value.item()), abs=0.04)
    assert "sampling finds" in by_form.attrs["notes"]
    assert true_beta(by_sampling.factor_value.item()) == pytest.approx(3, abs=0.04)
