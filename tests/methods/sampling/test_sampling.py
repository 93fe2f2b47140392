"""`sampling` and `monte_carlo` against exact probabilities."""

import numpy as np
import pytest
from limit_states import answer, standard_normals, status_name
from scipy import integrate, special, stats

import betagrid
from betagrid.methods.standard_space import StandardLimitState
from betagrid.study.config.resolve import resolve
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library


def tail(x):
    return special.ndtr(-x)


def over_normal(function):
    """The mean of function(x) for a standard normal x."""
    return integrate.quad(
        lambda x: function(x) * np.exp(-x * x / 2) / np.sqrt(2 * np.pi), -12, 12, epsabs=0, limit=400, points=[0]
    )[0]


def either(*probabilities):
    return -np.expm1(np.log1p(-np.array(probabilities)).sum())


def total(count):
    return " + ".join(standard_normals(count))


def squares(count):
    return " + ".join(f"{name}^2" for name in standard_normals(count))


def exact_families():
    """(result, exact β) on grids whose p_f run from 0.5 to 1e-9."""
    b = np.linspace(0.05, 6, 70)
    lognormals = {name: {"distribution": "lognormal", "mean": 1, "cov": 0.2} for name in "RST"}
    spread = np.sqrt(3 * np.log(1.04))
    yield "exp(b * k) * R / T - S", lognormals, {"k": spread}, b, b + np.log(1.04) / 2 / spread
    for kappa in (-0.08, 0.3):
        pf = [over_normal(lambda x, at=at, kappa=kappa: tail(at + kappa * x**2 / 2)) for at in b]
        yield "b - x1 + k * x2^2 / 2", 2, {"k": kappa}, b, -special.ndtri(pf)
    scale = 0.3 * np.sqrt(6) / np.pi
    mode, means = 1 - np.euler_gamma * scale, np.linspace(1, 6, 70)
    pf = [over_normal(lambda x, m=m: -np.expm1(-np.exp((mode - m * (1 + 0.1 * x)) / scale))) for m in means]
    variables = {"R": {"mean": "b", "cov": "k"}, "S": {"distribution": "gumbel", "mean": 1, "cov": 0.3}}
    yield "R - S", variables, {"k": 0.1}, means, -special.ndtri(pf)


def test_the_stated_interval_covers_the_truth_nineteen_times_in_twenty():
    misses = []
    for limit_state, variables, constants, grid, exact in exact_families():
        found = answer("sampling", limit_state, variables, set=constants, grid={"b": grid})
        assert (found.status == 0).all()
        assert (found.beta_std_error <= 0.01).all()
        misses += list(((found.beta - exact) / found.beta_std_error).values)
    assert len(misses) >= 200
    assert 0.90 <= np.mean(np.abs(misses) <= 1.96) <= 0.99
    assert np.abs(misses).max() < 5


HARD = {
    "two design points": ("4 - abs(x1)", 1, 2 * tail(4)),
    "four branches": (
        "min(3.5 - x1, 3.6 + x1, 3.7 - x2, 3.5 + x2)",
        2,
        either(tail(3.5) + tail(3.6), tail(3.7) + tail(3.5)),
    ),
    "a steep branch hides the nearer failure": ("min(4.5 - x1, 1000 * (3.5 - x2))", 2, either(tail(4.5), tail(3.5))),
    "a product, flat at the origin": ("9 - x1 * x2", 2, over_normal(lambda x: tail(9 / max(abs(x), 1e-9)))),
    "a convex kink": ("max(3 - x1, 3 - x2)", 2, tail(3) ** 2),
    "a jump": ("where(x2 > 3.4, -1, 4 - x1)", 2, either(tail(3.4), tail(4))),
    "a jump with a slope behind it": ("4 - x1 - where(x2 > 3.4, 100, 0)", 2, either(tail(3.4), tail(4))),
    "a step that opens a corner": ("where(x1 > 2.8, 2, 3.5) - x2", 2, tail(2.8) * tail(2) + tail(-2.8) * tail(3.5)),
    "a margin of zero survives": ("min(x1 - 1, 0)", 1, tail(-1)),
    "an island": (
        "min(4.5 - x1, (x1 + 2)^2 + (x2 - 3)^2 - 0.25)",
        2,
        tail(4.5) + stats.ncx2.cdf(0.25, 2, 13),
    ),
    "a thin slab": ("abs(x1 - 3.1) - 0.1 + 0 * x2", 2, tail(3) - tail(3.2)),
    "strong concave curvature": ("4 - x1 - 0.5 * x2^2", 2, over_normal(lambda x: tail(4 - x**2 / 2))),
    "the pole of SORM": ("4 - x1 - x2^2 / 8", 2, over_normal(lambda x: tail(4 - x**2 / 8))),
    "strong convex curvature": ("3 - x1 + 5 * x2^2", 2, over_normal(lambda x: tail(3 + 5 * x**2))),
    "ripples": ("4 - x1 + 0.5 * sin(8 * x2)", 2, over_normal(lambda x: tail(4 + 0.5 * np.sin(8 * x)))),
    "a ring": (f"25 - ({squares(2)})", 2, stats.chi2.sf(25, 2)),
    "a sphere in ten variables": (f"40 - ({squares(10)})", 10, stats.chi2.sf(40, 10)),
    "a failing origin in a safe majority": (f"{squares(6)} - 0.5", 6, stats.chi2.cdf(0.5, 6)),
    "a failing mean": ("-3 - x1 + 0.1 * x2^2", 2, over_normal(lambda x: tail(-3 + 0.1 * x**2))),
    "a hundred variables": (f"60 - ({total(100)})", 100, tail(6)),
    "a hundred skewed variables": (
        f"125 - ({total(100)})",
        {name: {"distribution": "exponential", "mean": 1} for name in standard_normals(100)},
        stats.gamma.sf(125, 100),
    ),
    "beta of twelve": ("12 - (x1 + x2) / sqrt(2)", 2, tail(12)),
}


@pytest.mark.parametrize("name", [pytest.param(n, marks=[pytest.mark.slow] * ("variables" in n)) for n in HARD])
def test_hard_limit_states_get_the_right_answer(name):
    limit_state, variables, pf = HARD[name]
    found = answer("sampling", limit_state, variables, outputs="beta")
    assert status_name(found) == "sound"
    assert found.beta_std_error <= 0.01
    assert abs(found.beta + special.ndtri(pf)) < 4 * found.beta_std_error + 1e-3


def test_a_function_that_cannot_be_traced_has_its_hidden_branch_found():
    def margin(x1, x2, x3):
        return np.stack([4.2 - x1, 1000 * (3.5 - (x2 + x3) / np.sqrt(2))]).min(axis=0)

    found = answer("sampling", margin, 3)
    assert abs(found.beta + special.ndtri(either(tail(4.2), tail(3.5)))) < 4 * found.beta_std_error


def test_a_parallel_system():
    found = answer("sampling", {"a": "2 - x1", "b": "2.5 - x2", "c": "1 - x3"}, 3, system="parallel")
    assert abs(found.beta + special.ndtri(tail(2) * tail(2.5) * tail(1))) < 4 * found.beta_std_error


def test_a_tighter_target_is_met():
    found = answer("sampling", "3 - x1 + 0.1 * x2^2", 2, options={"sampling": {"target_std_error": 0.001}})
    assert found.beta_std_error <= 0.001
    assert abs(found.beta + special.ndtri(over_normal(lambda x: tail(3 + 0.1 * x**2)))) < 0.004


def test_too_small_a_budget_gives_a_status_and_no_number():
    options = {"sampling": {"target_std_error": 0.0005, "max_samples": 2000}}
    found = answer("sampling", "3 - x1 + 0.1 * x2^2", 2, options=options)
    assert status_name(found) == "too_few_samples"
    assert np.isnan(found.beta)


@pytest.mark.parametrize("method", ["sampling", "monte_carlo"])
def test_a_limit_state_undefined_where_it_matters_gives_a_status(method):
    assert status_name(answer(method, "3 - x1 + 0 * sqrt(x2 + 2)", 2)) == "limit_state_undefined"


@pytest.mark.parametrize("method", ["form", "sorm", "sampling", "monte_carlo"])
def test_a_cell_does_not_depend_on_its_neighbours(method):
    study = {
        "member": "column",
        "methods": method,
        "options": {"monte_carlo": {"samples": 20_000}},
        "set": {"phi": 1.3},
    }
    eccentricities = [0.1, 0.45, 0.6, 0.7, 1.5]
    whole = betagrid.evaluate(study | {"grid": {"rho": [0.01, 0.02], "e_over_t": eccentricities}})
    assert (whole.status == 0).any()
    for e in eccentricities:
        alone = betagrid.evaluate(study | {"grid": {"e_over_t": [e], "rho": [0.02]}})
        np.testing.assert_array_equal(alone.beta.squeeze(), whole.beta.sel(rho=0.02, e_over_t=e).squeeze())


AXIAL_COLUMNS = {"member": "column", "set": {"e_over_t": 0.1}, "grid": {"live_dead_ratio": [0.55, 0.7, 0.85]}}


@pytest.mark.slow
def test_likely_failure_that_no_design_point_marks_is_sampled():
    """A quarter of the risk lies between the design point and a depth of half its mean. Without it, β is 0.04 high."""
    study = resolve(StudySpec.read(AXIAL_COLUMNS), Library())
    (variant,) = study.variants
    _, problem = variant.engine.pose(study.numbers(variant, variant.box))
    limit_state = StandardLimitState.of(problem.margin, problem)
    # Plain importance sampling from one broad normal, which spans both.
    broad = {"d": (-3, 2), "live": (3, 2), "fc": (-2, 1.2)}
    mean, std = np.array([broad.get(variable.name, (0, 1)) for variable in problem.variables]).T[..., None]
    z = np.random.default_rng(0).standard_normal((len(mean), 1_000_000))
    u = mean + std * z
    weights = std.prod() * np.exp((z * z - u * u).sum(axis=0) / 2)
    expected = stats.norm.isf((weights * (limit_state(u[:, None]) < 0)).mean(axis=1))
    options = ({"methods": "sampling", "options": {"sampling": {"seed": seed}}} for seed in range(8))
    found = np.mean([betagrid.evaluate(AXIAL_COLUMNS | each).beta.values[0] for each in options], axis=0)
    np.testing.assert_allclose(found, expected, atol=0.012)


def test_filling_a_gap_does_not_depend_on_other_cells():
    whole = betagrid.evaluate(
        {"member": "column", "methods": "sampling", "grid": {"e_over_t": [0.1, 0.5], **AXIAL_COLUMNS["grid"]}}
    )
    alone = betagrid.evaluate(AXIAL_COLUMNS | {"methods": "sampling", "grid": {"live_dead_ratio": [0.7]}})
    assert alone.beta.item() == whole.beta.sel(e_over_t=0.1, live_dead_ratio=0.7).item()


def test_the_seed_changes_the_numbers_within_their_error():
    first, second = (answer("sampling", "3 - x1 + 0.1 * x2^2", 2, options={"sampling": {"seed": s}}) for s in (1, 2))
    assert 0 < abs(first.beta - second.beta) < 4 * np.hypot(first.beta_std_error, second.beta_std_error)


@pytest.mark.slow
@pytest.mark.parametrize("member", ["beam_flexure", "beam_shear", "column"])
def test_sampling_agrees_with_monte_carlo_on_members(member):
    grid = {"phi": [1.0, 1.2], "rho": [0.015, 0.03]} | ({"e_over_t": [0.1, 0.6, 1.5]} if member == "column" else {})
    found = betagrid.evaluate({"member": member, "methods": ["sampling", "monte_carlo"], "grid": grid})
    gaps = (found.beta[0] - found.beta[1]) / np.hypot(*found.beta_std_error)
    assert gaps.count() >= gaps.size / 2
    assert abs(gaps).max() < 4


def test_monte_carlo_gives_the_resistance_moments_even_without_failures():
    variables = {"A": {"mean": 2, "cov": 0.1}, "B": {"distribution": "lognormal", "mean": 5, "cov": 0.2}}
    found = answer("monte_carlo", "A * B - 0.1", variables, options={"monte_carlo": {"samples": "2e5"}})
    assert status_name(found) == "too_few_samples"
    assert found.simulated_bias == pytest.approx(10, rel=0.002)
    assert found.simulated_cov == pytest.approx(np.sqrt(1.01 * 1.04 - 1), rel=0.01)


def test_monte_carlo_states_its_error_truly():
    b = np.linspace(-1, 2.5, 200)
    found = answer(
        "monte_carlo", "b - (x1 + x2 + x3) / sqrt(3)", 3, grid={"b": b}, options={"monte_carlo": {"samples": 1e4}}
    )
    assert 0.90 <= (abs(found.beta - b) <= 1.96 * found.beta_std_error).mean() <= 0.99


def test_a_narrow_corner_beside_a_plane_is_found():
    group = f"max({', '.join(f'0.5 - x{i}' for i in range(1, 9))})"
    found = answer(
        "sampling", {"plane": "3.8 - x9", "group": group}, 9, options={"sampling": {"target_std_error": 0.03}}
    )
    assert abs(found.beta + special.ndtri(either(tail(3.8), tail(0.5) ** 8))) < 4 * found.beta_std_error


def test_a_limit_state_undefined_away_from_its_design_point_gives_a_status():
    variables = {"R": {"mean": 6, "std": 0.6}, "S": {"mean": 2, "std": 0.67}}
    assert status_name(answer("sampling", "log(R / S)", variables)) == "limit_state_undefined"


def sum_of(count):
    return f"(({' + '.join(standard_normals(count))}) / {count**0.5})"


@pytest.mark.parametrize(
    ("count", "formula", "drop"),
    [
        (4, "6 - x5 - 1.2 / (1 + exp(-8 * ({s} - 3)))", lambda s: 1.2 * special.expit(8 * (s - 3)) - 6),
        (4, "5.5 - x5 - 0.7 / (1 + exp(-8 * ({s} - 2.5)))", lambda s: 0.7 * special.expit(8 * (s - 2.5)) - 5.5),
        (10, "4 - x11 - 0.001 * {s}^6", lambda s: 0.001 * s**6 - 4),
    ],
)
def test_a_surface_that_is_flat_at_its_design_point_and_drops_farther_out(count, formula, drop):
    grid = {"k": np.linspace(0, 1e-4, 60).tolist()}
    found = answer("sampling", formula.format(s=sum_of(count)) + " + k", count + 1, grid=grid)
    errors = (found.beta - stats.norm.isf(over_normal(lambda s: special.ndtr(drop(s))))) / found.beta_std_error
    assert errors.count() == 60
    assert abs(errors).max() < 5
    assert (abs(errors) < 1.96).mean() > 0.85


def test_a_sum_of_skewed_loads_needs_no_particles(monkeypatch):
    monkeypatch.setattr("betagrid.methods.sampling.method._by_particles", None)
    loads, limits = {f"x{i}": {"distribution": "exponential", "mean": 1} for i in range(5)}, [12, 14, 17, 20]
    found = answer("sampling", f"k - ({' + '.join(loads)})", loads, grid={"k": limits})
    assert (abs(found.beta - stats.norm.isf(stats.gamma(5).sf(limits))) < 4 * found.beta_std_error).all()


def test_a_surface_that_drops_on_every_side_is_not_left_to_a_few_densities():
    found = answer(
        "sampling", "4 - x6 - 0.004 * (x1^2 + x2^2 + x3^2 + x4^2 + x5^2)^2", 6, options={"sampling": {"seed": 12}}
    )
    exact = stats.chi2(5).expect(lambda q: special.ndtr(0.004 * q * q - 4), points=[20, 30, 40], ub=200)
    assert abs(found.beta - stats.norm.isf(exact)) < 4 * found.beta_std_error
