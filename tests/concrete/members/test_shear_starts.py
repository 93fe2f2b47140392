"""The starts that shipped members get are enough in shear and torsion, over the whole range of their parameters."""

from dataclasses import replace

import numpy as np
import pytest

import betagrid
from betagrid.inputs.units import KIP, KSI, METRE
from betagrid.methods.registry import METHODS
from betagrid.study.config.resolve import resolve
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library

EVERY = {"live_dead_ratio": (0.01, 20), "tributary_area": (METRE**2, 1000 * METRE**2), "concrete_cov": (0.02, 0.5)}
SLAB = {"d": (50, 3000), "rho": (0.0005, 0.08), "aggregate_size": (1, 80)}
ONE_WAY = SLAB | {"shear_span": (1, 20)}
RANGES = {
    "slab_shear": ONE_WAY,
    "beam_shear_no_stirrups": ONE_WAY | {"b": (50, 3000)},
    "two_way_shear": SLAB | {"t": (100, 4000), "column_aspect": (0.1, 10)},
    "beam_shear": {"rho": (0.002, 0.08), "span": (2000, 40_000), "dead_load": (0.001, 0.1), "b_over_d": (0.1, 3)},
    "beam_torsion": {
        "b": (200, 1500),
        "h": (300, 3000),
        "total_load": (20 * KIP, 2000 * KIP),
        "torque_arm": (50, 5000),
    },
    "bearing": {"t": (50, 3000), "area_ratio": (1, 1000)},
    "plain_concrete": {"t": (50, 3000)},
}
CODES = {
    "cen_2021": ("ec2_2023", {"fc": (12, 120), "gamma_v": (0.7, 3), "gamma_c": (0.7, 3), "gamma_s": (0.7, 3)}),
    "european_practice": ("ec2_2004", {"fc": (12, 120), "gamma_c": (0.7, 3), "gamma_s": (0.7, 3)}),
    "us_practice": ("aci318_19", {"fc": (3 * KSI, 12 * KSI), "phi": (0.3, 1.3)}),
    "nowak_rakoczy": ("aci318_05", {"fc": (3 * KSI, 12 * KSI), "phi": (0.3, 1.3)}),
    "macgregor_1976": ("nbc_1975", {"phi": (0.3, 1.3)}),
    "ellingwood_ang_1972": ("aci318_71", {"phi": (0.3, 1.3)}),
    "mir_1985": ("aci318_83", {"phi": (0.3, 1.3)}),
}
AXIAL = {"axial_stress": (-5, 10)}
GIVEN_STIRRUPS = {"stirrup_spacing": (20, 2000), "stirrup_area": (20, 1000)}
BY_CODE = {"real_strength": "code", "variables": {"model": {"bias": 1.2, "cov": 0.15}}}
OWN_RULE = {"code": {"extends": "aci318_19", "rules": {"slab_shear": "MPa * b * d"}}}
VARIANTS = [
    *(
        (member, name, {}, {})
        for name in CODES
        for member in RANGES
        if member in Library().statistics.load(name).members
    ),
    *((member, name, {}, AXIAL) for member in ("slab_shear", "beam_shear") for name in ("cen_2021", "us_practice")),
    *(("beam_shear", name, {"support": "fixed"}, GIVEN_STIRRUPS) for name in ("cen_2021", "us_practice")),
    ("two_way_shear", "nowak_rakoczy", {"column_position": "corner"}, {}),
    ("beam_torsion", "us_practice", {"section": "box", "torsion": "compatibility"}, {}),
    ("beam_torsion", "mir_1985", {"section": "L", "torsion": "compatibility"}, {}),
]


def posed(member, statistics, choices, ranges, count):
    code, factors = CODES[statistics]
    study = {"member": member, "code": code, "statistics": statistics, "outputs": "beta"}
    variant = resolve(StudySpec.read(study | {"set": {"concrete_cov": 0.15, **choices}}), Library()).variants[0]
    rng = np.random.default_rng(5)
    numbers = {
        name: rng.uniform(low, high, count) if low < 0 else np.exp(rng.uniform(np.log(low), np.log(high), count))
        for name, (low, high) in (EVERY | RANGES[member] | factors | ranges).items()
    }
    return variant.engine.pose({**variant.fixed, **numbers})[1]


def betas(method, problem, output=None):
    with np.errstate(all="ignore"):
        result = METHODS[method](problem, METHODS[method].options())
    return np.where(
        (result.status == 0) & problem.answerable, result.outputs[output].values if output else result.beta, np.nan
    )


def with_every_start(problem):
    return replace(problem, modes={name: replace(mode, vetted=False) for name, mode in problem.modes.items()})


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS, ids=lambda each: "-".join([*each[:2], *each[2].values(), *each[3]]))
def test_no_other_start_and_no_sample_finds_a_nearer_failure(variant):
    problem = posed(*variant, count=40 if variant[0] == "beam_torsion" else 300)
    named, every = (betas("form", posed, "beta_hasofer_lind") for posed in (problem, with_every_start(problem)))
    matters = abs(every) < 8
    assert matters.mean() > 0.5
    assert named[matters] == pytest.approx(every[matters], abs=0.005)

    few = posed(*variant, count=24)
    form = betas("form", few)
    if variant[0] == "beam_torsion":  # sampling takes seconds for each cell in the far tail of its normal concrete
        few = replace(few, nominal_strength=np.where(form < 5.5, 1.0, np.nan))
    sampled = betas("sampling", with_every_start(few))
    assert not np.any((sampled < 6) & (form > sampled + 0.2))


@pytest.mark.parametrize(
    ("change", "vetted"),
    [
        ({"variables": {"fc": {"cov": 0.3}}}, True),
        ({"correlations": {"fc": {"d": 0.2}}}, True),
        ({"statistics": {"extends": "us_practice"}}, True),
        (BY_CODE, True),
        (OWN_RULE, True),
        (BY_CODE | OWN_RULE, False),
    ],
)
def test_the_starts_depend_on_whose_formula_the_limit_state_is(change, vetted):
    variant = resolve(StudySpec.read({"member": "slab_shear", **change}), Library()).variants[0]
    assert {mode.vetted for mode in variant.engine.pose(variant.fixed)[1].modes.values()} == {vetted}


@pytest.mark.parametrize("member", ["slab_shear", "eccentric_column"])
def test_a_set_and_its_bare_extension_give_the_same_bits(member):
    study = {"member": member, "code": "aci318_19", "grid": {"concrete_cov": [0.1, 0.25], "live_dead_ratio": [0.3, 3]}}
    study |= {"methods": ["form", "sampling"], "outputs": "beta"}
    named = betagrid.evaluate(study | {"statistics": "us_practice"})
    extended = betagrid.evaluate(study | {"statistics": {"extends": "us_practice"}})
    assert named.beta.values.tolist() == extended.beta.values.tolist()
