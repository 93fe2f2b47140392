"""Failure that the search from the means does not lead to, or that one tangent plane does not describe.

Each kind has its first known case, and seeded variations of it. The true values are by quadrature.
"""

import numpy as np
import pytest
from limit_states import answer, standard_normals
from scipy import special, stats

METHODS = ["auto", "form", "sorm", "sampling"]
U = np.linspace(-8, 8, 64_001)
STRENGTH = {"distribution": "lognormal", "mean": 1, "std": 0.12}
ZETA = np.sqrt(np.log1p(0.12**2))
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(40)


def index_over_normal(conditional_pf):
    """β, from the probability of failure at each U."""
    return stats.norm.isf(np.trapezoid(stats.norm.pdf(U) * conditional_pf, U))


def gumbel(mean, std):
    scale = std * 6**0.5 / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


def strength_below(x):
    return special.ndtr((np.log(np.maximum(x, 1e-300)) + ZETA**2 / 2) / ZETA)


def drawn(seed, count, **ranges):
    """Seeded values of each parameter, as the rows of one axis."""
    generator = np.random.default_rng(seed)
    return [{name: float(generator.uniform(*ends)) for name, ends in ranges.items()} for _ in range(count)]


def assert_right(method, formula, variables, rows, exact, tolerance=0.0, **more):
    found = answer(method, formula, variables, grid={"row": {f"r{i}": row for i, row in enumerate(rows)}}, **more)
    assert found.status.values.tolist() == [0] * len(rows)
    # Sampling's error is at most 0.01, and FORM's is that where it samples a band.
    allowed = 0.04 + tolerance * (method != "sampling")
    np.testing.assert_allclose(found.beta, [exact(**row) for row in rows], atol=allowed)
    return found


@pytest.mark.parametrize("method", METHODS)
def test_a_parallel_system_fails_where_its_modes_fail_together(method):
    def exact(a, b, shift):
        return index_over_normal(special.ndtr((abs(shift + U) - a) / 0.3) * special.ndtr((abs(shift - U) - b) / 0.3))

    assert exact(3, 3, 0.2) == pytest.approx(2.923, abs=1e-3)
    rows = [{"a": 3, "b": 3, "shift": 0.2}, *drawn(0, 6, a=(2, 4), b=(2, 4), shift=(0.05, 0.8))]
    variables = {"Ra": {"mean": "a", "std": 0.3}, "Rb": {"mean": "b", "std": 0.3}, "W": {"mean": 0, "std": 1}}
    modes = {"first": "Ra - abs(shift + W)", "second": "Rb - abs(shift - W)"}
    found = assert_right(method, modes, variables, rows, exact, system="parallel")
    if method in ("form", "sorm"):  # planes are exact here
        np.testing.assert_allclose(found.beta, [exact(**row) for row in rows], atol=2e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formula", ["max(a * R1, b * R2) - Q", "1 - min(Q / (a * R1), Q / (b * R2))"])
def test_the_larger_of_two_strengths_is_a_parallel_system(method, formula):
    load = gumbel(1, 0.25).isf(stats.norm.sf(U))

    def exact(a, b):
        return index_over_normal(strength_below(load / a) * strength_below(load / b))

    variables = {"R1": STRENGTH, "R2": STRENGTH, "Q": {"distribution": "gumbel", "mean": 1, "std": 0.25}}
    assert_right(method, formula, variables, drawn(1, 6, a=(1.8, 2.6), b=(1.8, 2.6)), exact)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "formula",
    [
        "max(c - (x1 + a*x2)^2, c - (b*x1 + x2)^2)",
        "c - min((x1 + a*x2)^2, (b*x1 + x2)^2)",
        "c - where((x1 + a*x2)^2 > 2*(b*x1 + x2)^2/2, 2*(b*x1 + x2)^2/2, (x1 + a*x2)^2)",
    ],
)
def test_an_intersection_counts_each_of_its_corners(method, formula):
    def exact(a, b, c):
        """Given x1, each condition fails outside an interval of x2."""
        (low, high), (left, right) = ((-(c**0.5) - U) / a, (c**0.5 - U) / a), (-(c**0.5) - b * U, c**0.5 - b * U)
        both = np.maximum(special.ndtr(np.minimum(high, right)) - special.ndtr(np.maximum(low, left)), 0)
        return index_over_normal(1 + both - np.diff(special.ndtr([low, high, left, right]), axis=0)[::2].sum(axis=0))

    assert exact(2, 3, 5) == pytest.approx(0.776, abs=1e-3)
    rows = [{"a": 2, "b": 3, "c": 5}, *drawn(2, 5, a=(1, 3), b=(1.5, 4), c=(4, 40))]
    assert_right(method, formula, 2, rows, exact)


@pytest.mark.parametrize("method", ["fosm", "form"])
@pytest.mark.parametrize(
    ("system", "count", "b"),
    [("parallel", 20, 3), pytest.param("parallel", 40, 1.5, marks=pytest.mark.slow), ("series", 20, 3.5)],
)
def test_many_planes_are_integrated_accurately(method, system, count, b):
    each = special.ndtr(U - b * 2**0.5)
    exact = index_over_normal(each**count if system == "parallel" else 1 - (1 - each) ** count)
    modes = {f"m{i}": f"{b} - (x{count + 1} + x{i}) / sqrt(2)" for i in range(1, count + 1)}
    assert answer(method, modes, count + 1, system=system, outputs="beta").beta == pytest.approx(exact, abs=3e-3)


def test_more_planes_than_variables_bound_a_small_region_exactly():
    modes = {"a": "3 - x1", "b": "x1 - 3.01", "c": "1 - x2", "d": "x2 - 1.5"}
    exact = np.diff(special.ndtr([[3, 3.01], [1, 1.5]])).prod()
    assert answer("fosm", modes, 2, system="parallel").pf == pytest.approx(exact, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_a_resonance_in_the_load(method):
    speed = gumbel(1, 0.15).isf(stats.norm.sf(U))

    def exact(peak, at, width):
        return index_over_normal(strength_below(speed**2 * (1 + peak * np.exp(-(((speed - at) / width) ** 2))) / 6))

    assert exact(9, 1.2, 0.08) == pytest.approx(1.129, abs=1e-3)
    rows = [{"peak": 9, "at": 1.2, "width": 0.08}, *drawn(3, 8, peak=(2, 12), at=(0.8, 1.7), width=(0.003, 0.08))]
    variables = {"R": STRENGTH, "V": {"distribution": "gumbel", "mean": 1, "std": 0.15}}
    assert_right(method, "6*R - V^2 * (1 + peak * exp(-((V - at) / width)^2))", variables, rows, exact)


DIPS = {
    "exp(-(({s} - at) / width)^2)": lambda t: np.exp(-t * t),
    "1 / (1 + (({s} - at) / width)^2)": lambda t: 1 / (1 + t * t),
    "exp(-abs({s} - at) / width)": lambda t: np.exp(-abs(t)),
    "max(0, 1 - abs({s} - at) / width)": lambda t: np.maximum(0, 1 - abs(t)),
    "where(abs({s} - at) < width, 1, 0)": lambda t: 1.0 * (abs(t) < 1),
    "exp(-({s}^2 - 2 * at * {s} + at^2) / width^2)": lambda t: np.exp(-t * t),
    "(tanh(({s} - at) / width + 2) - tanh(({s} - at) / width - 2)) / 2": lambda t: (
        (np.tanh(t + 2) - np.tanh(t - 2)) / 2
    ),
}


@pytest.mark.parametrize("method", ["auto", "form", "sampling"])
@pytest.mark.parametrize(
    ("dip", "position"),
    [
        (next(iter(DIPS)), "x1"),
        *(pytest.param(dip, "((x1 + x2 - x3) / sqrt(3))", marks=pytest.mark.slow) for dip in DIPS),
    ],
)
def test_a_weak_zone_in_the_strength(dip, position, method):
    strengths = np.exp(ZETA * NODES - ZETA**2 / 2)

    def exact(depth, at, width):
        left = 4 * (1 - depth * DIPS[dip]((U - at) / width))
        return index_over_normal(gumbel(1, 0.25).sf(left[:, None] * strengths) @ WEIGHTS / WEIGHTS.sum())

    rows = [{"depth": 0.6, "at": 2.5, "width": 0.05}, *drawn(4, 3, depth=(0.55, 0.8), at=(-3, 3), width=(0.005, 0.1))]
    variables = {"R": STRENGTH, "Q": {"distribution": "gumbel", "mean": 1, "std": 0.25}, **standard_normals(3)}
    found = assert_right(method, f"4 * R * (1 - depth * {dip.format(s=position)}) - Q", variables, rows, exact)
    assert method == "sampling" or found.sampled.all()


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_a_curved_band_and_an_island(method):
    ring = "5 - x3 - 4 * exp(-((sqrt(x1^2 + x2^2) - 2.5) / 0.05)^2)"
    radius = U[U > 0]
    pf = np.trapezoid(stats.chi(2).pdf(radius) * special.ndtr(4 * np.exp(-(((radius - 2.5) / 0.05) ** 2)) - 5), radius)
    found = answer(method, ring, 3)
    assert found.beta == pytest.approx(stats.norm.isf(pf), abs=0.04)
    island = "5 - x3 - 8 * exp(-((x1 - 1.5)^2 + (x2 + 1)^2) / 0.01)"
    square = np.linspace(0, 0.2, 20_001)
    pf = np.trapezoid(stats.ncx2(2, 3.25).pdf(square) * special.ndtr(8 * np.exp(-square / 0.01) - 5), square)
    assert answer(method, island, 3).beta == pytest.approx(stats.norm.isf(pf + special.ndtr(-5)), abs=0.04)


@pytest.mark.parametrize("method", METHODS)
def test_a_steep_drop_that_no_axis_leads_to(method):
    formula = "5.5 - x5 - 4 / (1 + exp(-30 * ((x1 + x2 + x3 + x4) / 2 - 2.5)))"
    exact = index_over_normal(special.ndtr(4 * special.expit(30 * (U - 2.5)) - 5.5))
    # The region is nearly a quadrant, for which FORM is on the safe side and SORM is rough.
    low, high = {
        "form": (-0.5, 0),
        "sorm": (-0.2, 0.2),
    }.get(method, (-0.04, 0.04))
    assert low < answer(method, formula, 5).beta - exact < high


@pytest.mark.parametrize(
    ("formula", "dip"),
    [
        pytest.param("exp(-((abs(x2) - 2) / 0.03)^2)", np.exp(-(((abs(U) - 2) / 0.03) ** 2)), id="two bands"),
        pytest.param(
            "exp(-(((x2 - 1)^2 - 4) / 0.1)^2)", np.exp(-((((U - 1) ** 2 - 4) / 0.1) ** 2)), id="unequal bands"
        ),
        pytest.param("cos(x2 - 1)^400", np.cos(U - 1) ** 400, id="periodic peaks"),
    ],
)
@pytest.mark.slow
def test_every_part_of_a_band_counts(formula, dip):
    exact = index_over_normal(special.ndtr(4 * dip - 5))
    assert answer("form", f"5 - x1 - 4 * {formula}", 2).beta == pytest.approx(exact, abs=0.04)


def test_a_product_makes_a_band_only_if_both_factors_can_be_zero(monkeypatch):
    between_zeros = stats.norm.isf(special.ndtr(-2) - special.ndtr(-2.1))
    assert answer("form", "(x1 - 2) * (x1 - 2.1)", 1).beta == pytest.approx(between_zeros, abs=0.04)

    monkeypatch.setattr("betagrid.methods.search.bands.find_bands", lambda *_: pytest.fail("there is no band to find"))
    variables = {"T": STRENGTH, "d": {"mean": 1, "std": 0.15}}
    assert answer("form", "T * (d - 0.2 * T) - 0.4", variables).status == 0


def test_sorm_takes_no_curvature_from_a_kink_that_it_cannot_see():
    def margin(x1, x2):
        return np.max([5 - (x1 + 2 * x2) ** 2, 5 - (3 * x1 + x2) ** 2], axis=0)

    assert 0.4 < answer("sorm", margin, 2).beta < 0.776


def test_a_smooth_function_can_be_spared_the_search_for_other_design_points():
    points = []

    def margin(x1, x2):
        points.append(np.asarray(x1).size)
        return 3 - x1 + 0.1 * x2**2

    counts = []
    for options in ({}, {"form": {"starts": ["axes"]}}):
        points.clear()
        assert answer("form", margin, 2, options=options).beta == pytest.approx(3, abs=1e-4)
        counts.append(sum(points))
    assert counts[0] - counts[1] >= 512


def test_design_points_that_are_mirror_images_count_together():
    assert answer("sorm", "9 - x1^2 + 0 * x2", 2).pf == pytest.approx(2 * special.ndtr(-3), rel=1e-3)
    assert answer("form", "1 - x1^2 + 0 * x2", 2).pf == pytest.approx(2 * special.ndtr(-1), rel=1e-3)
    many = f"min({', '.join(f'3 - x{i}' for i in range(1, 13))})"
    assert answer("form", many, 12).pf == pytest.approx(1 - special.ndtr(3) ** 12, rel=1e-2)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formula", ["4 - x1 - 4 * exp(-((x2 - k) / 0.05)^2)", "max(3 - x1, k - abs(x2)) + 0.1 * x2"])
def test_a_cell_with_a_band_or_a_corner_does_not_depend_on_its_neighbours(method, formula):
    values = [-1.0, 1.5, 9.0]
    together = answer(method, formula, 2, grid={"k": values}).beta.values
    assert together.tolist() == [answer(method, formula, 2, grid={"k": [k]}).beta.item() for k in values]
