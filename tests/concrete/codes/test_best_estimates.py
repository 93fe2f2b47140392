"""The real strengths that judge the codes in force, and the statistics that go with them."""

import numpy as np
import pytest
from concrete.codes.peer_sections import concrete_rectangle
from concreteproperties.material import SteelStrand
from concreteproperties.pre import add_bar
from concreteproperties.prestressed_section import PrestressedSection
from concreteproperties.stress_strain_profile import StrandPCI1992
from pytest import approx
from scipy import stats
from structuralcodes.codes import mc2010

import betagrid
from betagrid.concrete.mechanics import prestress, shear_models
from betagrid.inputs.units import KSI
from betagrid.study.library import Library

B = 300.0


def test_without_links_is_level_2_of_the_model_code():
    for fc, rho, d, span in np.random.default_rng(3).uniform([20, 0.003, 120, 2], [100, 0.03, 2000, 5], (100, 4)):
        if 60 < fc < 70:
            continue  # where a ramp takes the place of its step
        shear = shear_models.without_links(fc, fc, rho, d, span) * B * d
        loads = mc2010.create_load_dict(shear * span * d, shear, 0, 0)
        assert mc2010.v_rdc(2, fc, 0.9 * d, B, 16, 200_000, rho * B * d, loads, gamma_c=1) == approx(shear)


def test_the_loss_of_aggregate_interlock_leaves_no_jump():
    fc = np.linspace(55, 75, 2001)
    assert abs(np.diff(np.log(shear_models.without_links(fc, fc, 0.01, 1000.0, 3.0)))).max() < 1e-3


def test_the_european_imposed_load_is_the_largest_of_50_years():
    scale = 0.53 * 6**0.5 / np.pi
    year = stats.gumbel_r(1 - np.euler_gamma * scale, scale)
    life = stats.gumbel_r(year.args[0] + scale * np.log(50), scale)
    live = Library().statistics.load("european_practice").variables["live"].variable("live", {"area_reduction": 1})
    assert (live.mean, live.basic_std) == approx(np.array([life.mean(), life.std()]) / year.ppf(0.98), rel=0.003)


def test_with_links_is_level_3_of_the_model_code():
    d = 500.0
    for fc, rho, links in np.random.default_rng(4).uniform([28, 0.01, 0.3], [90, 0.03, 2.5], (50, 3)):
        strain = shear_models.strain_at_failure(links, fc, rho, 2.0)
        shear = shear_models.with_links(links, fc, fc, strain) * B * d
        loads = mc2010.create_load_dict(shear * 2 * d, shear, 0, 0)
        assert mc2010.epsilon_x(200_000, rho * B * d, 0.9 * d, loads) == approx(strain)
        concrete = mc2010.v_rdc(3, fc, 0.9 * d, B, 16, 200_000, rho * B * d, loads, gamma_c=1)
        assert concrete + mc2010.v_rds(links * B, 1, 0.9 * d, 1, 20 + 1e4 * strain, gamma_s=1) == approx(shear)


def test_more_links_never_weaken_a_web_and_leave_no_jump():
    steps = np.diff(shear_models.with_links(np.linspace(0.1, 15, 3000), 30.0, 30.0, 0.001))
    assert 0 <= steps.min() <= steps.max() < 0.01


def test_punching_by_hand():
    given = {"d": "200 mm", "t": "300 mm", "fc": "4000 psi"}
    result = betagrid.evaluate({"member": "two_way_shear", "methods": "fosm", "set": given, "units": "SI"})
    bias = 1 + 0.12 * 25.4 / 200
    stress = 0.36 * (1.24 * 4 * KSI / bias) ** (1 / 3)
    expected = 1.045 * stress * (1200 * 1.005 + 4 * np.pi * 200 * bias) * 200 * bias
    assert (result.resistance_mean * result.nominal_strength).item() == approx(expected / 1000)


@pytest.mark.parametrize("rho", [0.002, 0.004, 0.009])
def test_prestressed_strength_matches_concreteproperties(rho):
    """The peer derives its curve from the strain at which the strand reaches f_pu, which is 0.0284 in ours."""
    law = StrandPCI1992(243 * KSI, 28_500 * KSI, 0.0284, 270 * KSI, n_points=[5, 40, 20])
    strand = SteelStrand("strand", 0, law, "black", 162 * KSI)
    geometry = add_bar(concrete_rectangle(B, 750, 40, 0.85, 0.75, 0.003), rho * B * 600, strand, B / 2, 150)
    expected = PrestressedSection(geometry).ultimate_bending_capacity().m_x
    found = prestress.moment_capacity(rho * B * 600, B, 600.0, 270 * KSI, 162 * KSI, 0.85 * 40, 0.75)
    assert found == approx(expected, rel=0.005)


def test_size_effect_undoes_the_older_edition_and_not_the_new():
    grid = {"code": ["aci318_05", "aci318_19"], "d": ["10 in", "60 in"]}
    old, new = betagrid.evaluate({"member": "slab_shear", "statistics": "us_practice", "grid": grid}).beta.values[0]
    assert old[0] - old[1] > 1.5
    assert new[1] > new[0] > 3.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "grades"),
    [("aci318_19", ["3000 psi", "12000 psi"]), ("ec2_2004", ["20 MPa", "90 MPa"]), ("ec2_2023", ["20 MPa", "100 MPa"])],
)
def test_default_statistics_cover_every_member_grade_and_load(code, grades):
    loads = {"snow_dead_ratio": 0.5, "wind_dead_ratio": 0.5}
    for member in Library().codes.load(code).members:
        study = {"member": member, "code": code, "methods": "lognormal", "set": loads, "outputs": "beta"}
        result = betagrid.evaluate(study | {"grid": {"fc": grades}})
        assert ((result.beta > 2) & (result.beta < 9)).all(), member
