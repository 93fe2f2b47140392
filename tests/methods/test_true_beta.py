"""`auto` against true values on limit states from practice, and FORM's nearest design point on the same.

The true values are by conditional simulation: one variable is integrated exactly, given wide samples of the others.
"""

import numpy as np
import pytest
from limit_states import answer, standard_normals, status_name
from scipy import optimize, special, stats

import betagrid


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def gumbel(mean, cov):
    return {"distribution": "gumbel", "mean": mean, "cov": cov}


def lognormal_at(u, mean, cov):
    zeta = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(zeta * u - zeta**2 / 2)


def gumbel_law(mean, cov):
    scale = mean * cov * 6**0.5 / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def gumbel_at(u, mean, cov):
    return gumbel_law(mean, cov).isf(special.ndtr(-u))


def index_given(count, conditional_pf, width=1.8):
    """β, from the probability of failure given `count` standard normals."""
    z = stats.norm.ppf(stats.qmc.Sobol(count, seed=0).random_base2(18)).T
    weights = width**count * np.exp((z * z).sum(axis=0) * (1 - width**2) / 2)
    return stats.norm.isf(np.mean(weights * conditional_pf(*(width * z))))


BASE = {"R": lognormal("3 * z", 0.1), "Q": gumbel(1, 0.15)}
# A further load: its formula, its variables, and the same from standard normals.
HIDDEN_TERMS = {
    "eccentricity": (
        "e * W",
        {"e": {"mean": 0, "std": 0.06}, "W": lognormal(1, 1.2)},
        lambda e, w: 0.06 * e * lognormal_at(w, 1, 1.2),
    ),
    "product": (
        "0.03 * X * Y * Z",
        dict.fromkeys("XYZ", lognormal(1, 0.8)),
        lambda *u: 0.03 * np.prod([lognormal_at(x, 1, 0.8) for x in u], axis=0),
    ),
    "uncertain scatter": (
        "X",
        {"X": {"mean": 0, "std": "H"}, "H": lognormal(0.07, 1.5)},
        lambda x, h: x * lognormal_at(h, 0.07, 1.5),
    ),
    "unequal factors": (
        "0.02 * T * X^2 / Y",
        {"T": lognormal(1, 0.05), "X": lognormal(1, 0.4), "Y": lognormal(1, 0.7)},
        lambda t, x, y: 0.02 * lognormal_at(t, 1, 0.05) * lognormal_at(x, 1, 0.4) ** 2 / lognormal_at(y, 1, 0.7),
    ),
}
WRITTEN = {"difference": "R - Q - k * {}", "ratio": "1 - (Q + k * {}) / R"}


def with_term(name, z, k):
    _, variables, term = HIDDEN_TERMS[name]
    load = gumbel_law(1, 0.15)
    return index_given(len(variables) + 1, lambda r, *u: load.sf(lognormal_at(r, 3 * z, 0.1) - k * term(*u)))


def nearest_distance(name, z, k):
    """By SciPy, from many starts, with the load Q eliminated."""
    _, variables, term = HIDDEN_TERMS[name]

    def squared(u):
        load = lognormal_at(u[0], 3 * z, 0.1) - k * term(*u[1:])
        return u @ u + special.ndtri(np.clip(gumbel_law(1, 0.15).sf(load), 1e-300, 1 - 1e-16)) ** 2

    starts = [np.array([-1.0, *[size] * len(variables)]) * sign for size in (0, 2.5) for sign in (1, -1)]
    starts.append(np.array([-1.0, 0.3, 2.5, -2.5])[: len(variables) + 1])
    return min(optimize.minimize(squared, start, method="Nelder-Mead").fun for start in starts) ** 0.5


@pytest.mark.parametrize(
    "written", [WRITTEN["difference"], pytest.param(WRITTEN["ratio"], marks=pytest.mark.slow)], ids=list(WRITTEN)
)
@pytest.mark.parametrize("name", HIDDEN_TERMS)
def test_variables_that_must_move_together(name, written):
    formula, variables, _ = HIDDEN_TERMS[name]
    generator = np.random.default_rng(0)
    rows = [
        {"z": 1.0, "k": 1.0},
        *({"z": generator.uniform(0.8, 1.4), "k": generator.uniform(0.3, 2)} for _ in range(3)),
    ]
    study = {"limit_state": written.format(formula), "variables": BASE | variables, "methods": ["auto", "form"]}
    found = betagrid.evaluate(study | {"grid": {"row": {f"r{i}": row for i, row in enumerate(rows)}}})
    true = [with_term(name, **row) for row in rows]
    np.testing.assert_allclose(found.beta.loc["auto"], true, atol=0.05)
    np.testing.assert_allclose(found.beta.loc["form"], true, atol=0.3)
    np.testing.assert_allclose(found.beta_hasofer_lind[:, 0], nearest_distance(name, **rows[0]), atol=2e-3)


@pytest.mark.parametrize("method", ["auto", "form"])
def test_a_slight_correlation_hides_no_term(method):
    variables = {"R": lognormal(3, 0.1), "Q": gumbel(1, 0.15)} | HIDDEN_TERMS["product"][1]
    found = answer(method, "R - Q - 0.03 * X * Y * Z", variables, correlations={"X": {"Q": 0.01, "R": 0.01}})
    assert found.beta == pytest.approx(with_term("product", 1, 1), abs=0.05)


def pair(a, b):
    return lognormal_at(a, 1, 1) + lognormal_at(b, 1, 1)


# A formula, its further variables, and the load Q at which it fails, from R and their standard normals.
AWKWARD_TERMS = {
    "flat at the design point": (
        "R * (1 - 0.5 * C * max(0, 50 - T) / 50) - Q",
        {"C": lognormal(1, 0.8), "T": lognormal(120, 0.3)},
        lambda r, c, t: r * (1 - 0.5 * lognormal_at(c, 1, 0.8) * np.maximum(0, 1 - lognormal_at(t, 120, 0.3) / 50)),
    ),
    "two factors of either sign": (
        "R - Q - 0.08 * a * b * W",
        {"a": {"mean": 0, "std": 1}, "b": {"mean": 0, "std": 1}, "W": lognormal(1, 0.8)},
        lambda r, a, b, w: r - 0.08 * a * b * lognormal_at(w, 1, 0.8),
    ),
    "a bounded factor": (
        "R / (Q + 0.15 * exp(a * b / 3)) - 1",
        {"a": {"mean": 1, "std": 0.77}, "b": {"distribution": "uniform", "lower": 0, "upper": 2}},
        lambda r, a, b: r - 0.15 * np.exp((1 + 0.77 * a) * 2 * special.ndtr(b) / 3),
    ),
    "a difference that changes sign": (
        "R - Q - 0.8 * v^2 * (b - 1.3)",
        {"v": gumbel(1, 0.19), "b": gumbel(1, 0.19)},
        lambda r, v, b: r - 0.8 * gumbel_at(v, 1, 0.19) ** 2 * (gumbel_at(b, 1, 0.19) - 1.3),
    ),
    "a loss that levels off": (
        "1.4 + R * exp(-0.01 * a * b^3) - Q",
        {"a": lognormal(1, 0.6), "b": lognormal(1, 0.5)},
        lambda r, a, b: 1.4 + r * np.exp(-0.01 * lognormal_at(a, 1, 0.6) * lognormal_at(b, 1, 0.5) ** 3),
    ),
    "with every variable": (
        "R - Q - 0.0356 * Q * X * Y * Z / R",
        HIDDEN_TERMS["product"][1],
        lambda r, *u: r / (1 + 0.0356 / 0.03 * HIDDEN_TERMS["product"][2](*u) / r),
    ),
    "a product of sums": (
        "R - Q - 0.0008 * (X + Y) * (Z + W) * (A + C)",
        {name: lognormal(1, 1) for name in "XYZWAC"},
        lambda r, *u: r - 0.0008 * pair(*u[:2]) * pair(*u[2:4]) * pair(*u[4:]),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", AWKWARD_TERMS)
def test_terms_that_are_awkward_to_move(name):
    formula, variables, failing_load = AWKWARD_TERMS[name]
    true = index_given(
        len(variables) + 1, lambda r, *u: gumbel_law(1, 0.15).sf(failing_load(lognormal_at(r, 3.9, 0.1), *u)), width=2
    )
    for method, tolerance in (("auto", 0.06), ("form", 0.3)):
        assert answer(method, formula, BASE | variables, set={"z": 1.3}).beta == pytest.approx(true, abs=tolerance)


@pytest.mark.parametrize("method", ["auto", "form", "sampling"])
def test_failure_just_short_of_a_pole_is_counted(method):
    variables = BASE | {"P": lognormal(1, 0.3), "Pe": lognormal(3.5, 0.2)}
    ratio = stats.lognorm(np.hypot(np.log1p(0.09) ** 0.5, np.log1p(0.04) ** 0.5), scale=(1.04 / 1.09) ** 0.5 / 3.5)

    def conditional_pf(r, q):
        reserve = lognormal_at(r, 3, 0.1) / gumbel_at(q, 1, 0.15) - 1
        return np.where(reserve > 0.03, ratio.cdf(1) - ratio.cdf(1 - 0.03 / reserve), ratio.cdf(1))

    found = answer(method, "R - Q * (1 + 0.03 / (1 - P / Pe))", variables, set={"z": 1})
    assert found.beta == pytest.approx(index_given(2, conditional_pf, width=1.4), abs=0.04)


@pytest.mark.slow
def test_auto_probes_a_function_that_cannot_be_traced():
    def margin(R, Q, x1, x2, x3):
        return np.sum([R, -Q, -0.1 * x1 * x2 * x3], axis=0) - 0.9

    variables = {"R": lognormal(3, 0.1), "Q": gumbel(1, 0.15)} | standard_normals(3)
    true = index_given(4, lambda r, a, b, c: gumbel_law(1, 0.15).sf(lognormal_at(r, 3, 0.1) - 0.9 - 0.1 * a * b * c))
    assert answer("auto", margin, variables).beta == pytest.approx(true, abs=0.04)


def test_the_true_values_are_the_known_ones():
    true = [with_term(name, 1, 1) for name in ("eccentricity", "product", "uncertain scatter")]
    assert true == pytest.approx([3.99, 3.99, 3.60], abs=0.015)


def test_a_sum_of_skewed_loads_is_sampled():
    loads = {f"x{i}": gumbel(1, 0.3) for i in range(10)}
    step = 0.002
    density = gumbel_law(1, 0.3).pdf(np.arange(2**15) * step) * step
    of_sum = np.fft.irfft(np.fft.rfft(density) ** 10)
    true = stats.norm.isf(of_sum[round(14 / step) :].sum())
    found = answer("auto", f"14 - {' - '.join(loads)}", loads)
    assert (found.beta, found.sampled) == (pytest.approx(true, abs=0.04), 1)
    assert found.beta_hasofer_lind == pytest.approx(4.12, abs=0.005)


FLAT = {
    "fatigue below a threshold": (
        "Delta - where(Sr > SL, 5e7 * Sr^3 / A, 0)",
        {"Delta": lognormal(1, 0.3), "Sr": lognormal(27, 0.15), "SL": lognormal(60, 0.1), "A": lognormal(2e12, 0.45)},
        lambda delta, stress, a: stats.lognorm(np.log1p(0.01) ** 0.5, scale=60 / 1.01**0.5).cdf(
            (s := lognormal_at(stress, 27, 0.15))
            * (lognormal_at(delta, 1, 0.3) < 5e7 * s**3 / lognormal_at(a, 2e12, 0.45))
        ),
    ),
    "a weir": (
        "allowed - C * max(0, h - z)^1.5",
        {
            "allowed": lognormal(0.5, 0.3),
            "C": lognormal(1.7, 0.1),
            "z": {"mean": 3.5, "std": 0.1},
            "h": gumbel(2, 0.15),
        },
        lambda q, c, z: gumbel_law(2, 0.15).sf(
            3.5 + 0.1 * z + (lognormal_at(q, 0.5, 0.3) / lognormal_at(c, 1.7, 0.1)) ** (2 / 3)
        ),
    ),
}


@pytest.mark.parametrize("method", ["auto", "sampling"])
@pytest.mark.parametrize("name", FLAT)
def test_a_margin_that_is_flat_around_the_mean(name, method):
    formula, variables, conditional_pf = FLAT[name]
    assert answer(method, formula, variables).beta == pytest.approx(index_given(3, conditional_pf), abs=0.04)


@pytest.mark.slow
def test_sampling_ends_where_the_margin_nears_zero_for_ever():
    assert (
        status_name(answer("sampling", "R + 0 * Q", {"R": lognormal(1, 0.3), "Q": gumbel(1, 0.2)}))
        == "no_failure_found"
    )
    # Twenty variables are too many to trust a density at a jump, so the particle methods run.
    others = {f"x{i}": {"mean": 0, "std": 1} for i in range(20)}
    formula = f"R - where(({' + '.join(others)}) / sqrt(20) > 4, 1000, 0)"
    found = answer(
        "sampling", formula, others | {"R": lognormal(1, 0.3)}, options={"sampling": {"target_std_error": 0.03}}
    )
    assert found.beta == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize("method", ["auto", "form", "sorm"])
def test_nested_minima_and_maxima_do_not_lead_away_from_the_truth(method):
    """Problems 60 and 55 of the public set of reliability problems, as in OpenTURNS's otbenchmark."""
    means = {"x1": 2200, "x2": 2100, "x3": 2300, "x4": 2000}
    variables = {name: lognormal(mean, 0.1) for name, mean in means.items()} | {"x5": lognormal(1200, 0.4)}
    nested = "min(x1 - x5, max(min(x2 - x5/2, x3 - x5/2, x4 - x5/2), max(x4 - x5, min(x2 - x5, x3 - x5))))"
    found = answer(method, nested, variables)
    assert found.beta == pytest.approx(float(answer("monte_carlo", nested, variables).beta), abs=0.04)
    assert found.beta_hasofer_lind == pytest.approx(1.70, abs=0.005)

    uniforms = {name: {"distribution": "uniform", "lower": -1, "upper": 1} for name in ("x1", "x2")}
    four = "min(0.2 + 0.6*d^4 - d/sqrt(2), 0.2 + 0.6*d^4 + d/sqrt(2), d + 5/sqrt(2) - 2.2, -d + 5/sqrt(2) - 2.2)"
    d = np.linspace(0, 2, 200_001)
    pf = np.trapezoid((1 - d / 2) * (np.minimum(0.2 + 0.6 * d**4 - d / 2**0.5, 5 / 2**0.5 - 2.2 - d) < 0), d)
    assert answer(method, four, uniforms, terms={"d": "x1 - x2"}).beta == pytest.approx(stats.norm.isf(pf), abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "drop"),
    [
        ("k * 0.2 * (x2^2 - x3^2)", lambda k, x, y: k * 0.2 * (x * x - y * y)),
        ("k * 0.05 * x2^3", lambda k, x, y: k * 0.05 * x**3),
        ("k * 0.06 * (x2^4 + x3^4)", lambda k, x, y: k * 0.06 * (x**4 + y**4)),
        ("k * 0.1 * x2^2 * x3", lambda k, x, y: k * 0.1 * x * x * y),
        ("k * 0.002 * exp(x2 + x3)", lambda k, x, y: k * 0.002 * np.exp(x + y)),
        ("k * abs(x2 - 1)", lambda k, x, y: k * abs(x - 1)),
        ("k * 2 * tanh(3 * (x2 + x3) - 7)", lambda k, x, y: k * 2 * np.tanh(3 * (x + y) - 7)),
    ],
)
def test_auto_is_true_whichever_way_it_goes(formula, drop):
    grid = {"b": [-2, 0.2, 1, 2.5, 4, 6], "k": [-1, -0.4, -0.15, -0.05, 0.05, 0.15, 0.4, 1]}
    found = answer("auto", f"b - x1 - {formula}", 3, grid=grid)
    x = np.linspace(-8, 8, 641)
    weights = np.outer(*[stats.norm.pdf(x) * (x[1] - x[0])] * 2)
    pf = [[(weights * special.ndtr(drop(k, x[:, None], x) - b)).sum() for k in grid["k"]] for b in grid["b"]]
    np.testing.assert_allclose(found.beta, stats.norm.isf(pf), atol=0.07)
    assert 0 < found.sampled.mean() < 1


SMOOTH = {"limit_state": "R - Q", "variables": BASE, "grid": {"z": [0.7, 1]}}


def test_auto_is_the_default_of_a_formula_and_form_that_of_a_member():
    assert betagrid.evaluate(SMOOTH).method.values.tolist() == ["auto"]
    assert betagrid.evaluate({"member": "beam_flexure"}).method.values.tolist() == ["form"]


def test_where_it_is_trusted_auto_is_sorm_with_the_outputs_of_form():
    outputs = ["beta", "modes", "sensitivity", "derivatives"]
    found = betagrid.evaluate(SMOOTH | {"methods": ["auto", "form", "sorm"], "outputs": outputs})
    auto, form, sorm = (found.sel(analysis=method) for method in ("auto", "form", "sorm"))
    assert not auto.sampled.any()
    assert auto.beta_std_error.isnull().all()
    np.testing.assert_allclose(auto.beta, sorm.beta, atol=1e-9)
    np.testing.assert_array_equal(auto.beta_hasofer_lind, form.beta)
    for name in ("direction_cosine", "design_point", "dbeta_dmean", "dbeta_dparameter"):
        np.testing.assert_array_equal(auto[name], form[name])


def test_auto_takes_the_options_written_for_form():
    points = []

    def margin(x1, x2):
        points.append(np.asarray(x1).size)
        return 3 - x1 + 0.02 * x2**2

    counts = []
    for options in ({}, {"form": {"starts": ["axes"]}}, {"auto": {"starts": ["axes"]}}):
        points.clear()
        assert not answer("auto", margin, 2, options=options).sampled
        counts.append(sum(points))
    assert counts[0] - 512 >= counts[1] == counts[2]


def test_auto_gives_each_mode_of_a_system_its_true_beta():
    modes = {"plane": "3.2 - x1", "sphere": "20 - x2^2 - x3^2 - x4^2"}
    found = answer("auto", modes, 4)
    plane, sphere = stats.norm.sf(3.2), stats.chi2.sf(20, 3)
    assert found.mode_beta.values == pytest.approx(stats.norm.isf([plane, sphere]), abs=0.04)
    assert found.beta == pytest.approx(stats.norm.isf(plane + sphere), abs=0.04)
    assert found.beta_hasofer_lind == pytest.approx(3.2, abs=1e-5)
    planes = answer("auto", {"a": "3.2 - x1", "b": "3.4 - x2"}, 2)
    assert (planes.pf, planes.sampled) == (pytest.approx(plane + stats.norm.sf(3.4), rel=1e-3), 0)


def test_auto_takes_a_mode_that_is_a_constant_or_has_no_design_point():
    assert answer("auto", {"a": "k + 0", "b": "3 - x1"}, 1, set={"k": 1}).beta == pytest.approx(3, abs=0.04)
    found = answer("auto", {"a": "where(x1 > 2, -1, 1)", "b": "6 - x2"}, 2)
    assert found.beta == pytest.approx(2, abs=0.04)
    assert found.beta_hasofer_lind.isnull()
    assert found.direction_cosine.isnull().all()


def test_auto_has_the_derivatives_of_form_at_a_corner():
    auto, form = (answer(method, "max(3 - x1, 2 - x2)", 2, outputs="derivatives") for method in ("auto", "form"))
    np.testing.assert_array_equal(auto.dbeta_dmean, form.dbeta_dmean)


def test_auto_samples_a_discrete_variable():
    variables = {
        "x": {"mean": 0, "std": 1},
        "R": {"distribution": "discrete", "values": [2, 4], "probabilities": [0.1, 0.9]},
    }
    found = answer("auto", "R - x", variables, outputs="derivatives")
    assert found.dbeta_dmean.isnull().all()
    assert found.beta == pytest.approx(stats.norm.isf(0.1 * stats.norm.sf(2) + 0.9 * stats.norm.sf(4)), abs=0.04)
    assert found.beta_hasofer_lind.isnull()


def test_a_design_for_a_risk_and_a_calibration_reach_the_true_beta():
    formula, variables, _ = HIDDEN_TERMS["eccentricity"]
    study = {"limit_state": f"R - Q - {formula}", "variables": BASE | variables}
    solved = betagrid.evaluate(study | {"set": {"z": 1, "target_pf": stats.norm.sf(4.7), "solve_for": "z"}})
    calibrated = betagrid.calibrate({"target_beta": 4.7, "free": "z"}, {"tie": study | {"set": {"z": 1}}})
    for z in (solved.required_z.item(), calibrated.factor_value.item()):
        assert with_term("eccentricity", z, 1) == pytest.approx(4.7, abs=0.04)
