"""The uncertainty of few tests in β, against Student's t, quadrature and simulated laboratories."""

import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from scipy import integrate, special, stats

import betagrid
from betagrid import InputError
from betagrid.fitting.population import NextResult, Population
from betagrid.study.models.variables import VariableSpec

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")

CORES = [29.0, 29.5, 28.8]
MOMENT_METHODS = ["fosm", "lognormal", "extended"]


def table(values, unit="MPa", **more):
    return pd.DataFrame({f"x ({unit})": values, **more})


def sample(count, cov=0.12, mean=30.0):
    scores = stats.norm.ppf((np.arange(count) + 0.5) / count)
    return mean * (1 + cov * scores / scores.std(ddof=1))


def betas(study):
    return betagrid.evaluate(study, check=False).beta.values.ravel()


def against(load, values, methods="form", data=None, **beside):
    strength = {"data": {"file": table(values), "column": "x", **(data or {})}, **beside}
    return {"limit_state": "R - S", "variables": {"R": strength, "S": load}, "methods": methods}


def fixed(load):
    return {"mean": f"{load} MPa", "cov": 0}


def student_s_beta(values, load, least_std=0.0):
    std = max(np.std(values, ddof=1), least_std) * np.sqrt(1 + 1 / len(values))
    return stats.norm.isf(stats.t.cdf((load - np.mean(values)) / std, len(values) - 1))


@pytest.mark.parametrize("values", [CORES[:2], CORES, sample(10), sample(400)], ids=len)
def test_form_and_cornell_s_index_give_student_s_probability(values):
    expected = student_s_beta(values, 15)
    assert betas(against(fixed(15), values, ["form", "fosm"])) == pytest.approx(expected, abs=1e-3)
    of_logarithms = student_s_beta(np.log(values), np.log(15))
    assert betas(against(fixed(15), values, distribution="lognormal")) == pytest.approx(of_logarithms, abs=1e-3)


@pytest.mark.slow
def test_every_method_allows_for_three_cores():
    methods = ["form", "sorm", "sampling", "monte_carlo", *MOMENT_METHODS]
    study = against(fixed(22), CORES, methods, distribution="lognormal")
    of_logarithms, of_values = student_s_beta(np.log(CORES), np.log(22)), student_s_beta(CORES, 22)
    assert betas(study) == pytest.approx([*[of_logarithms] * 4, of_values, of_logarithms, of_values], abs=0.05)


def test_cornell_s_index_is_that_of_the_convolution_with_a_normal_load():
    strength = stats.t(4, 30, 3.6 * np.sqrt(1 + 1 / 5))
    risk = integrate.quad(lambda load: strength.cdf(load) * stats.norm.pdf(load, 12, 3), -20, 45)[0]
    study = against({"mean": "12 MPa", "cov": 0.25}, sample(5), "fosm")
    assert betas(study) == pytest.approx(stats.norm.isf(risk), abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("method", MOMENT_METHODS)
def test_the_strength_for_a_risk_gives_that_risk(method):
    def study(scale):
        variables = {"R": {"mean": 3 * scale, "cov": 0.1, "tests": 10}, "S": {"mean": 1, "cov": 0.25}}
        return {"limit_state": "R - S", "variables": variables, "methods": method, "set": {"target_pf": 1e-3}}

    scale = betagrid.evaluate(study(1.0), check=False).required_scale.item()
    assert betas(study(scale)) == pytest.approx(stats.norm.isf(1e-3), abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("statistics", ["ellingwood_ang_1972", "us_practice"])
def test_it_lowers_a_member_s_beta_and_fades_with_every_method(statistics):
    def column(count, **data):
        cylinders = {"file": table(sample(count, mean=33)), "column": "x", "nominal": "4000 psi", **data}
        methods = ["form", "sorm", *MOMENT_METHODS]
        study = {"member": "column", "statistics": statistics, "methods": methods, "set": {"e_over_t": 0.1}}
        return betas(study | {"variables": {"fc": {"data": cylinders}}})

    losses = np.array([column(count, predictive=False) - column(count) for count in (4, 10, 40, 1000)])
    assert (np.diff(losses, axis=0) < 0).all()
    assert (losses[0] > 0.5).all()
    assert ((losses[-1] > 0) & (losses[-1] < 0.03)).all()


def marginal(**keys):
    return VariableSpec.read(keys).named_values("X", {})["X"].value.marginal


@pytest.mark.parametrize(("count", "cov"), [(3, 0.012), (3, 0.1), (5, 0.1), (10, 0.18), (30, 0.18)])
def test_beside_a_prediction_error_it_is_near_the_convolution_and_on_its_safe_side(count, cov):
    tested = stats.t(count - 1, 1, cov * np.sqrt(1 + 1 / count))
    errors = np.linspace(-10, 10, 20001)
    weights = stats.norm.pdf(errors) / stats.norm.pdf(errors).sum()
    scores = np.array([-2.0, -3.0, -3.5, -4.0, -5.0])
    values = marginal(mean=1, cov=cov, prediction_error=0.18, tests=count).at(scores)
    exact = stats.norm.ppf(tested.cdf(values[:, None] - 0.18 * errors) @ weights)
    assert ((scores - exact > -0.02) & (scores - exact < 0.2)).all(), scores - exact


@pytest.mark.parametrize(
    ("family", "truth", "side"), [("gumbel", stats.gumbel_r(10, 2), 1), ("weibull", stats.weibull_min(10), -1)]
)
@pytest.mark.parametrize("count", [10, 30])
def test_another_family_s_fractile_is_passed_as_often_as_it_says(family, truth, side, count):
    """Over many laboratories. With the estimates taken as exact, it is passed far more often."""
    samples = truth.rvs((20_000, count), random_state=0)
    keys = {"distribution": family, "mean": "m", "std": "s", "tests": count}
    moments = {"m": samples.mean(axis=1), "s": samples.std(axis=1, ddof=1)}
    predictive = VariableSpec.read(keys).named_values("X", moments)["X"].value.marginal
    beyond = truth.sf if side > 0 else truth.cdf
    allowed, exact = (stats.norm.isf(beyond(x.at(3.0 * side)).mean()) for x in (predictive, predictive.as_estimated))
    assert allowed == pytest.approx(3, abs=0.12)
    assert exact < allowed - 0.15


@pytest.mark.parametrize(
    "keys",
    [
        {"distribution": "gumbel", "periods": 50},
        {"distribution": "frechet", "periods": 50, "prediction_error": 0.1},
        {"distribution": "lognormal", "periods": 5, "prediction_error": 0.1},
        {"distribution": "gamma"},
        {"distribution": "lognormal", "shift": 3},
        {"distribution": "beta", "upper": 100},
        {"lower": 0},
    ],
)
def test_it_widens_any_variable_and_leaves_its_moments(keys):
    exact, few, many = (marginal(mean=10, cov=0.2, **keys, tests=count) for count in (None, 8, 10**7))
    scores = np.array([1.0, 3.0, 4.5])
    assert (few.at(scores) > exact.at(scores)).all()
    assert many.at(scores) == pytest.approx(exact.at(scores), rel=1e-4)
    assert np.ravel(few.moments) == pytest.approx(np.ravel(exact.moments))
    assert few.score(few.at(scores)) == pytest.approx(scores, abs=1e-5)


def test_a_known_scatter_leaves_the_error_of_the_mean():
    """The other row of Table D1: k_n is the normal value times √(1 + 1/n)."""
    expected = (np.mean(CORES) - 15) / (0.15 * np.mean(CORES) * np.sqrt(1 + 1 / 3))
    assert betas(against(fixed(15), CORES, ["form", "fosm"], cov=0.15)) == pytest.approx(expected, abs=1e-3)


def test_annex_d_has_its_floor():
    """The worked example of a bar from 1940: 226.0 MPa with the floor, and 294.7 without."""
    bars = np.array([312.0, 301, 308, 306])
    fit = betagrid.fit(table(bars), "x", distribution="normal")
    assert fit.as_mapping()["characteristic_value"] == pytest.approx(226.0, abs=0.05)
    assert NextResult(Population.of(bars), "normal").fractile(0.05) == pytest.approx(294.7, abs=0.05)
    study = against(fixed(226.04), bars, data={"predictive": True}, distribution="normal")
    assert special.ndtr(-betas(study)) == pytest.approx(0.05, rel=1e-3)
    lognormal = student_s_beta(np.log(bars), np.log(200), np.sqrt(np.log(1.01)))
    assert betas(against(fixed(200), bars, data={"predictive": True})) == pytest.approx(lognormal, abs=1e-4)
    with pytest.raises(InputError, match="Annex D is for a normal or a lognormal"):
        betas(against(fixed(200), bars, data={"predictive": True}, distribution="weibull"))


@pytest.mark.parametrize("seed", range(4))
def test_no_added_uncertainty_raises_beta(seed):
    """Outliers on either side once made a fit by logarithms less cautious than one by moments."""
    generator = np.random.default_rng(seed)
    values = 30 * generator.lognormal(0, 0.04 + 0.05 * seed, 24) * np.repeat(generator.lognormal(0, 0.05, 4), 6)
    values[0] *= 1.8 if seed % 2 else 0.9

    def beta(**data):
        data |= {"file": table(values, lab=np.repeat(list("abcd"), 6))}
        return betas(against({"mean": "12 MPa", "cov": 0.2}, [], ["form", "fosm"], data, distribution="lognormal"))

    exact, usual, annex_d = beta(predictive=False), beta(), beta(predictive=True)
    assert (usual < exact).all()
    assert (annex_d <= usual + 1e-9).all()
    assert (beta(group_by="lab") <= usual + 1e-9).all()
    assert (beta(measurement_cov=0.02) > usual).all()


def test_groups_leave_the_prediction_error_of_the_statistics_set():
    data = {"file": table(sample(24), month=list("abcdef") * 4), "column": "x", "nominal": 25, "predictive": False}
    plain, grouped = (
        betas({"member": "column", "methods": "fosm", "variables": {"fc": {"data": data | more}}})
        for more in ({}, {"group_by": "month"})
    )
    typed = {"bias": 1.2, "cov": 0.12, "prediction_error": 0.18}
    assert grouped == pytest.approx(plain)
    assert grouped == pytest.approx(
        betas({"member": "column", "methods": "fosm", "variables": {"fc": typed}}), abs=0.03
    )


def printed_entry(frame, **options):
    text = repr(betagrid.fit(frame, "x", **options))
    return YAML(typ="safe").load(text[text.index("  x:") :])["x"]


OPTIONS = [{}, {"predictive": True}, {"predictive": False}, {"group_by": "lab"}, {"measurement_cov": 0.03}]


@pytest.mark.parametrize("options", OPTIONS)
def test_the_printed_entry_of_a_value_gives_what_data_gives(options):
    frame = table(np.random.default_rng(5).lognormal(4, 0.09, 12), "kN", lab=list("abcd") * 3)
    data = {"data": {"file": frame, "column": "x", **options}}
    study = {"limit_state": "R - S", "methods": ["form", "fosm"], "set": {"S": "30 kN"}}
    entry = printed_entry(frame, **options)
    assert betas(study | {"variables": {"R": entry}}) == pytest.approx(betas(study | {"variables": {"R": data}}), 1e-4)
    with pytest.raises(InputError, match="units"):
        betas(study | {"variables": {"R": entry}, "set": {"S": 30}})


@pytest.mark.slow
@pytest.mark.parametrize("statistics", ["ellingwood_ang_1972", "us_practice"])
@pytest.mark.parametrize(("seed", "options"), list(enumerate(OPTIONS)))
def test_the_printed_entry_of_a_member_gives_what_data_gives(statistics, seed, options):
    """One set has a lognormal f_c, and the other a normal one."""
    frame = table(np.random.default_rng(seed).lognormal(3.5, 0.14, 12), lab=list("abcd") * 3)
    options = options | {"nominal": "4000 psi"}
    pasted, named = (
        betas({"member": "column", "statistics": statistics, "variables": {"fc": variable}})
        for variable in (printed_entry(frame, **options), {"data": {"file": frame, "column": "x", **options}})
    )
    assert pasted == pytest.approx(named, abs=1e-4)


def test_a_study_that_changes_one_key_keeps_the_tests_of_its_statistics_set():
    def beta(tests, **changes):
        statistics = {"extends": "us_practice", "variables": {"fy": {"tests": tests}} if tests else {}}
        return betas({"member": "beam_flexure", "statistics": statistics, "methods": "fosm", "variables": changes})

    for changes in ({"distribution": "weibull"}, {"bias": 1.1}, {"cov": 0.1}):
        assert beta(4, fy=changes) < beta(None, fy=changes) - 0.02
    assert beta(4, fy={"bias": 1.1, "cov": 0.1}) == pytest.approx(beta(None, fy={"bias": 1.1, "cov": 0.1}))


@pytest.mark.parametrize("count", [5, 10, 30, 400])
def test_a_calibrated_factor_is_student_s_fractile_within_the_interval_of_the_true_one(count):
    """With next to no scatter in the load, φ is a fractile of R, whose interval is the noncentral t's."""
    variables = {
        "R": {"distribution": "lognormal", "mean": "1 / phi", "cov": 0.1, "tests": count},
        "S": {"distribution": "lognormal", "mean": 1, "cov": 1e-4},
    }
    tie = {"limit_state": "R - S", "variables": variables, "set": {"phi": 0.8}}
    result = betagrid.calibrate({"target_beta": 3, "free": "phi", "method": "form"}, {"tie": tie})
    median, std = 1.01**-0.5, np.log(1.01) ** 0.5
    k = stats.t.ppf(special.ndtr(3), count - 1) * np.sqrt(1 + 1 / count)
    assert result.factor_value.item() == pytest.approx(median * np.exp(-k * std), abs=1e-3)
    expected = median * np.exp(-stats.nct.ppf([0.975, 0.025], count - 1, 3 * count**0.5) / count**0.5 * std)
    interval = [result.factor_interval_lower.item(), result.factor_interval_upper.item()]
    np.testing.assert_allclose(interval, expected, atol=0.06 * np.ptp(expected))
    assert f"With R from {count} tests, the 95% interval is: phi" in result.attrs["notes"]
