import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from betagrid import InputError, evaluate


def study(member, methods="extended", grid=None, **settings):
    return evaluate({"member": member, "methods": methods, "set": settings, "grid": grid or {}}).squeeze()


@pytest.mark.parametrize("method", ["extended", "form"])
def test_the_stirrups_for_a_risk_have_that_risk(method):
    r_s = study("beam_shear", method, rho=0.025, target_pf=1e-6, solve_for="r_s").required_r_s.item()
    assert study("beam_shear", method, rho=0.025, r_s=r_s).pf.item() == approx(1e-6, rel=1e-4)


def test_phi_of_a_limit_state_against_the_closed_form():
    variables = {"R": {"mean": "2 / phi", "cov": 0.1}, "S": {"mean": 1, "cov": 0.3}}
    settings, targets = {"phi": 0.9, "solve_for": "phi"}, [1e-2, 1e-12]
    given = {"limit_state": "R - S", "variables": variables, "methods": "lognormal"}
    found = evaluate(given | {"set": settings, "grid": {"target_pf": targets}})
    exact = 2 * math.sqrt(1.09 / 1.01) * np.exp(-stats.norm.isf(targets) * math.sqrt(math.log(1.01 * 1.09)))
    assert found.required_phi.values[0] == approx(exact, rel=1e-6)


def test_a_dimension_comes_back_in_the_studys_units():
    section = {"b": "10 in", "steel_area": "2 in^2"}
    found = study("beam_flexure", d="15 in", target_pf=1e-5, solve_for="d", **section).required_d
    assert study("beam_flexure", d=f"{found.item()} {found.units}", **section).pf.item() == approx(1e-5, rel=1e-4)


def test_a_target_out_of_reach_gives_nan_and_leaves_its_neighbours_alone():
    found = study("beam_shear", grid={"target_pf": [0.4, 1e-6]}, solve_for="r_s").required_r_s.values
    assert np.isnan(found[0])
    assert found[1] == study("beam_shear", target_pf=1e-6, solve_for="r_s").required_r_s.item()


def test_a_columns_target_slides_to_the_balanced_point():
    e_over_t, target = np.array([0, 0.3, 0.7, 2]), {"target_pf": 1e-6, "concentric_target_pf": 1e-9}
    found = study("column", grid={"e_over_t": e_over_t}, solve_for="phi", **target)
    expected = 10 ** np.minimum(3 * e_over_t / found.balanced_e_over_t_mean.values - 9, -6)
    assert found.sliding_target_pf.values == approx(expected, rel=1e-9, abs=0)
    exact = study("column", e_over_t=0.3, phi=found.required_phi[1].item())
    assert exact.pf.item() == approx(expected[1], rel=1e-4)
    # Eq. 3.51 errs on the safe side.
    assert (0.7 / found.governing_scale <= found.required_phi * (1 + 1e-6)).all()


@pytest.mark.parametrize("settings", [{"solve_for": "phi"}, {"concentric_target_pf": 1e-9}])
def test_a_target_is_needed(settings):
    with pytest.raises(InputError, match="needs target_pf"):
        study("column", **settings)


def test_a_search_stays_within_the_grades_that_the_statistics_cover():
    section = {"b": "10 in", "d": "15 in", "steel_area": "3 in^2"}
    reachable = study("beam_flexure", fc="3900 psi", **section).pf.item()
    found = study("beam_flexure", grid={"target_pf": [reachable, 1e-25]}, solve_for="fc", **section).required_fc
    assert found.values == approx([3900, np.nan], rel=1e-4, nan_ok=True)


@pytest.mark.parametrize("given", [{"set": {"q": "100 psf"}}, {"grid": {"q": ["100 psf"]}}])
def test_a_parameter_of_ones_own_is_solved_in_its_kind_of_unit(given):
    settings = {"capacity": "200 psf", "target_pf": stats.norm.sf(3), "solve_for": "q"} | given.get("set", {})
    own = {"limit_state": "R - q", "variables": {"R": {"mean": "capacity", "cov": 0.1}}, "methods": "form"}
    found = evaluate(own | given | {"set": settings, "units": "US"}).required_q
    assert found.item() == approx(140)
    assert found.units == "lbf/ft^2"
