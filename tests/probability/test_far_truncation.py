"""Bounds far in a tail, where the probability between them may be too small for a float."""

import numpy as np
import pytest
from scipy import special, stats

import betagrid
from betagrid import InputError
from betagrid.jit.kernel import Kernel
from betagrid.study.models.variables import VariableSpec

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")
U = np.linspace(-4, 4, 17)


def marginal(**keys):
    with np.errstate(all="ignore"):
        return VariableSpec.read(keys).named_values("X", {})["X"].value.marginal


def both_ways(distribution):
    """Its quantiles from arrays, and from a compiled kernel."""
    scalar = distribution.mapped(lambda value: float(np.ravel(value)[0]))
    with np.errstate(all="ignore"):
        return distribution.at(U), Kernel.of(lambda u: [scalar.at(u[0])], 1)([U])[0]


@pytest.mark.parametrize(("low", "high"), [(-47, -46), (46, 47), (300, np.inf), (-np.inf, -39), (10.5, 10.9), (-60, 1)])
def test_a_normal_and_a_lognormal_are_scipy_s_truncated_normal(low, high):
    peer = stats.truncnorm(low, high)
    scores = peer.ppf(special.ndtr(U))
    bounds = {key: end for key, end in (("lower", low), ("upper", high)) if np.isfinite(end)}
    normal = marginal(mean=0, std=1, **bounds)
    lognormal = marginal(
        distribution="lognormal", location=0, scale=0.01, **{key: np.exp(end / 100) for key, end in bounds.items()}
    )
    for values, logs in zip(both_ways(normal), both_ways(lognormal), strict=True):
        assert values == pytest.approx(scores, abs=1e-7)
        assert 100 * np.log(logs) == pytest.approx(scores, abs=1e-7)
    assert normal.score(normal.at(U)) == pytest.approx(U, abs=1e-5)
    assert normal.moments[0] == pytest.approx(peer.mean(), abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "start"),
    [
        ({"distribution": "exponential", "scale": 1}, 600),
        ({"distribution": "gamma", "scale": 1, "shape": 1}, 600),
        ({"distribution": "weibull", "scale": 1, "shape": 1}, 600),
        ({"distribution": "gumbel", "location": 0, "scale": 1}, 600),
        ({"distribution": "logistic", "location": 0, "scale": 1}, 5000),
    ],
)
def test_an_exponential_tail_has_no_memory(keys, start):
    values, compiled = both_ways(marginal(**keys, lower=start))
    assert values - start == pytest.approx(-special.log_ndtr(-U), abs=1e-6)
    assert compiled - start == pytest.approx(-special.log_ndtr(-U), abs=1e-5)


def test_a_tail_that_a_family_cannot_reach_is_refused():
    study = {"limit_state": "X - 3.9", "variables": {"X": {"distribution": "gumbel", "mean": 50, "std": 1, "upper": 4}}}
    with pytest.raises(InputError, match="a probability of at least 1e-283"):
        betagrid.evaluate(study)


@pytest.mark.slow
@pytest.mark.parametrize(("lower", "margin", "edge"), [(3, "X - S", 3.88), (96, "S - X", 96.12)])
def test_every_method_takes_it(lower, margin, edge):
    peer = stats.truncnorm(lower - 50, lower - 49, 50)
    variables = {"X": {"mean": 50, "std": 1, "lower": lower, "upper": lower + 1}, "S": {"mean": edge, "std": 0}}
    methods = ["form", "sorm", "sampling", "monte_carlo", "fosm", "lognormal", "extended"]
    beta = betagrid.evaluate({"limit_state": margin, "variables": variables, "methods": methods}).beta.values.ravel()
    exact = stats.norm.isf(min(peer.cdf(edge), peer.sf(edge)))
    assert beta[:2] == pytest.approx(exact, abs=1e-4)
    assert beta[2:4] == pytest.approx(exact, abs=0.05)
    assert beta[4:] == pytest.approx(abs(peer.mean() - edge) / peer.std(), rel=0.03)
