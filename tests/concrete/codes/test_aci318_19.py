"""ACI 318-19 against concreteproperties, and against closed forms worked in inches and pounds."""

import numpy as np
import pytest
from concrete.codes.peer_sections import concrete_rectangle, reinforced
from pytest import approx

import betagrid
from betagrid.concrete.codes import aci318_19 as aci
from betagrid.concrete.codes import aci318_19_shear as web
from betagrid.concrete.mechanics.torsion import TorsionSection
from betagrid.inputs.units import INCH, KIP, KSI, PSI

FY, FC = 60 * KSI, 4 * KSI
ROOT = 4000**0.5 / 1000  # √f'c in ksi


def study(member, **parameters):
    return betagrid.evaluate({"member": member, "code": "aci318_19", "methods": "fosm", "set": parameters})


@pytest.mark.parametrize(
    ("steel", "fy", "compliant"),
    [(3, 60, True), (5, 60, False), (3.2, 80, False), (0.7, 60, False)],
)
def test_flexure(steel, fy, compliant):
    """12 by 20 in: tension-controlled, in the transition at two grades, and below the least steel."""
    strength = aci.flexure(steel * INCH**2, 12 * INCH, 20 * INCH, fy * KSI, FC, 0.9, 0.65)
    a = steel * fy / (0.85 * 4 * 12)
    assert strength.nominal / (KIP * INCH) == approx(steel * fy * (20 - a / 2))
    by_hand = min(0.9, 0.65 + 0.25 * (0.003 * (20 * 0.85 / a - 1) - fy / 29_000) / 0.003)
    assert strength.design / strength.nominal == approx(by_hand)
    assert strength.compliant == compliant


@pytest.mark.parametrize(("fc", "beta_1", "fy"), [(4, 0.85, 60), (6, 0.75, 80), (9, 0.65, 60)])
def test_interaction_diagram_matches_concreteproperties(fc, beta_1, fy):
    b, t, d, steel, fc, fy = 400.0, 500.0, 440.0, 2400.0, fc * KSI, fy * KSI
    block = concrete_rectangle(b, t, fc, 0.85, beta_1, 0.003)
    peer = reinforced(block, b, t, [(t - d, steel), (d, steel)], fy, 29_000 * KSI)
    for e in (60.0, 150.0, 400.0, 1500.0):
        strength = aci.column(steel, b, d, t, e, fy, fc, 0.65, 0.9, 1.0)
        found = peer.ultimate_bending_capacity(n=float(strength.nominal))
        assert found.m_x == approx(strength.nominal * e, rel=2e-3)
        phi = np.interp(0.003 * (d / found.d_n - 1) - fy / (29_000 * KSI), [0, 0.003], [0.65, 0.9])
        assert strength.design / strength.nominal == approx(phi, abs=4e-3)


@pytest.mark.parametrize(("member", "share"), [("tied_column", 0.65 * 0.80), ("spiral_column", 0.75 * 0.85)])
def test_axial_cap_counts_steel_up_to_80_ksi(member, share):
    assert study(member, fy="100 ksi").design_strength.item() == approx(share * (0.85 * 4 * 392 + 80 * 8))


def test_cap_governs_a_small_eccentricity():
    strength = aci.column(4 * INCH**2, 20 * INCH, 17.5 * INCH, 20 * INCH, 0.4 * INCH, FY, FC, 0.65, 0.9, 0.8)
    assert strength.design / KIP == approx(0.52 * (0.85 * 4 * 392 + 60 * 8))


def test_bearing():
    assert study("bearing", area_ratio=9).design_strength.item() == approx(0.65 * 2 * 0.85 * 4 * 144)


@pytest.mark.parametrize(("d", "size"), [(6, 1), (10, 1), (30, 0.5**0.5), (70, 0.5)])
def test_size_effect_in_one_way_and_two_way_shear(d, size):
    one_way = web.slab_shear(0.008, 12 * INCH, d * INCH, FC, 0.75, 0.85)
    assert one_way.design / KIP == approx(0.75 * 8 * size * 0.85 * 0.2 * ROOT * 12 * d)
    two_way = web.two_way_shear(20 * INCH, 20 * INCH, d * INCH, 0.01, FC, "interior", 0.75)
    assert two_way.nominal / KIP == approx(4 * size * ROOT * 4 * (20 + d) * d)


def test_root_of_fc_is_limited_only_without_stirrups():
    assert web.stress_without_stirrups(0.008, 200.0, 14_400 * PSI, 1) == approx(1.6 * 100 * PSI)
    assert web.stress_with_stirrups(0.008, 14_400 * PSI, 1) == approx(2 * 120 * PSI)


def test_shear_with_stirrups_counts_them_up_to_60_ksi():
    strength = web.shear(0.003, 0.027, 12 * INCH, 30 * INCH, 80 * KSI, FC, 0.75)
    assert strength.nominal / KIP == approx((2.4 * ROOT + 0.003 * 60) * 360)


def test_required_stirrups_are_the_least_that_suffice():
    rng = np.random.default_rng(1)
    rho, d, fc, stress = rng.uniform([0.003, 200, 20, 0.1], [0.03, 1500, 90, 3], (2000, 4)).T
    section = {"rho": rho, "b": 300.0, "d": d, "fy": FY, "fc": fc, "phi": 0.75}
    demand = stress * 300 * d
    required = web.stirrups(demand, **section).required_ratio
    provided = web.shear(required, **section)
    assert np.array_equal(provided.design >= demand * (1 - 1e-9), provided.compliant), "unless the web is too small"
    assert np.all((web.shear(0.999 * required, **section).design < demand) | (required == 0))


def test_thin_walled_tube():
    """18 by 27 in, with a stirrup of 14.5 by 23.5 in."""
    section = TorsionSection(*(size * INCH for size in (18, 27, 24.5, 14.5, 23.5)))
    torque, shear = 900 * KIP * INCH, 60 * KIP
    asked = web.torsion_stirrups(section, torque, shear, FY, FC, 0.75)
    assert asked.required / INCH == approx(900 / (0.75 * 2 * 0.85 * 340.75 * 60))
    assert asked.maximum_spacing / INCH == approx(76 / 8)
    assert web.torsion_threshold(section, FC, 0.75) / (KIP * INCH) == approx(0.75 * ROOT * 486**2 / 90)
    assert web.compatibility_torque(section, FC, 0.75) == approx(4 * web.torsion_threshold(section, FC, 0.75))
    most = ((7.5 * ROOT) ** 2 - (60 / 441) ** 2) ** 0.5 * 1.7 * 340.75**2 / 76 * KIP * INCH
    allowed = web.torsion(section, asked.required, np.array([0.99, 1.01]) * most, shear, FY, FC, 0.75).compliant
    assert allowed.tolist() == [True, False]


def test_flange_adds_to_the_cracking_torque():
    section = TorsionSection(*(size * INCH for size in (12, 24, 21.5, 8.5, 20.5)), flanges=((6 * INCH, 18 * INCH),))
    assert web.compatibility_torque(section, FC, 1) / (KIP * INCH) == approx(4 * ROOT * 396**2 / 108)


def test_prestressed_beam():
    stress = 270 * (1 - 0.28 / 0.75 * 0.003 * 270 / 6)
    force = 0.003 * 16 * 28 * stress
    result = study("prestressed_beam")
    assert result.design_strength.item() == approx(0.9 * force * (28 - force / (1.7 * 6 * 16)) / 12)
    assert result.code_compliant.item()
    assert not study("prestressed_beam", rho=0.0003).code_compliant.item()  # it breaks as it cracks


def test_plain_concrete():
    result = study("plain_concrete", t="10 in", lightweight_factor=0.8)
    assert result.design_strength.item() == approx(0.6 * 5 * 0.8 * ROOT * (1000 / 25.4) * 100 / 6 / 12)


@pytest.mark.parametrize(
    ("loads", "factored"),
    [
        ({"live_dead_ratio": 0.1}, 1.4),
        ({"live_dead_ratio": 2, "tributary_area": "400 ft^2"}, 1.2 + 1.6 * 2 * (0.25 + 15 / 40)),
        ({"live_dead_ratio": 0, "snow_dead_ratio": 3, "wind_dead_ratio": 1}, 1.2 + 1.6 * 3 + 0.5),
        ({"live_dead_ratio": 1, "wind_dead_ratio": 2}, 1.2 + 2 + 0.5),
        ({"live_dead_ratio": 1, "earthquake_dead_ratio": 2}, 1.2 + 2 + 0.5),
    ],
)
def test_combinations(loads, factored):
    total = 1 + sum(ratio for name, ratio in loads.items() if name.endswith("ratio"))
    assert study("bearing", **loads).nominal_strength_ratio.item() == approx(factored / total / 0.65)


@pytest.mark.parametrize("member", ["slab_shear", "two_way_shear", "plain_concrete", "beam_shear", "beam_torsion"])
def test_lightweight_concrete_is_really_weaker(member):
    given = {"beam_shear": {"stirrup_spacing": "5 in"}}.get(member, {})
    normal, light = (study(member, lightweight_factor=factor, **given) for factor in (1, 0.75))
    real = [
        (each.resistance_mean * each.get("nominal_strength", each.nominal_strength_ratio)).item()
        for each in (normal, light)
    ]
    assert 0.749 * real[0] < real[1] < 0.98 * real[0]


@pytest.mark.parametrize("code", ["aci318_71", "ec2_2004"])
def test_lightweight_is_refused_by_a_code_that_lacks_it(code):
    with pytest.raises(betagrid.InputError, match=r"set\.lightweight_factor: .* normal-weight concrete only"):
        betagrid.evaluate({"member": "beam_shear", "code": code, "set": {"lightweight_factor": 0.75}})
