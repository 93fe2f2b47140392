"""Shears and torques given directly, as an analysis program prints them."""

import numpy as np
import pytest
from pytest import approx

import betagrid

pytestmark = pytest.mark.filterwarnings("ignore:.*Defaults decide")
LOADS = {"live_dead_ratio": 1.5, "tributary_area": "60 m^2"}
REDUCED = 0.5 + 10 / 60
SLAB = {"d": "200 mm", "rho": 0.01, "fc": "30 MPa"}
SECTIONS = {
    "slab_shear": SLAB,
    "beam_shear_no_stirrups": SLAB | {"b": "300 mm"},
    "two_way_shear": SLAB | {"t": "400 mm"},
    "beam_shear": {"rho": 0.015, "fc": "30 MPa", "fy": "500 MPa", "stirrup_area": "57 mm^2"},
    "beam_torsion": {"b": "18 in", "h": "27 in", "fc": "4000 psi", "fy": "60 ksi", "stirrup_rule": "all"},
}


def run(member, code="ec2_2004", **given):
    study = {"member": member, "code": code, "methods": "lognormal", "units": "SI", "set": SECTIONS[member] | given}
    return betagrid.evaluate(study).squeeze()


def shears(dead, live):
    return {"dead_shear": f"{dead} kN", "live_shear": f"{live} kN"}


@pytest.mark.parametrize("member", ["slab_shear", "beam_shear_no_stirrups", "two_way_shear"])
def test_the_shears_that_load_a_member_fully_give_its_beta(member):
    full = run(member, **LOADS)
    dead = full.design_strength.item() / (1.35 + 1.5 * 1.5 * REDUCED)
    given, over = (run(member, tributary_area="60 m^2", **shears(k * dead, k * 1.5 * REDUCED * dead)) for k in (1, 1.3))
    assert (given.beta.item(), given.utilisation.item(), over.utilisation.item()) == approx((full.beta.item(), 1, 1.3))
    assert over.broken_limit.sel(limit="strength").item()


def test_bending_is_checked_under_the_given_shear():
    light = {"rho": "0.3%", **shears(20, 20)}
    assert run("slab_shear", **light).code_compliant.item()
    assert not run("slab_shear", rho="0.3%").code_compliant.item()


def test_the_shears_of_a_span_give_its_beta():
    beam = {"b": "300 mm", "d": "500 mm", "span": "6 m", "tributary_area": "60 m^2", "stirrup_spacing": "150 mm"}
    spanned = run("beam_shear", dead_load="2 kPa", live_dead_ratio=1.5, **beam)
    given = run("beam_shear", **shears(50, 50 * 1.5 * REDUCED), **beam)
    assert (given.beta.item(), given.utilisation.item()) == approx((spanned.beta.item(), spanned.utilisation.item()))
    assert given.utilisation.item() == approx((1.35 + 1.5) * 50e3 / (57 / 150 * 450 * 500 / 1.15 * 2.5))


def test_the_torques_and_shears_of_a_load_give_its_beta():
    area = {"tributary_area": "800 ft^2"}
    load = {"total_load": "250 kN", "live_dead_ratio": 1.5, "torque_arm": "0.3 m", "dead_torque_factor": 0.5}
    live = 150 * (0.25 + 15 / 40)
    torques = {"dead_torque": "-15 kN*m", "live_torque": f"{-0.3 * live} kN*m"}
    first, second = (run("beam_torsion", "aci318_19", **area, **each) for each in (load, torques | shears(100, live)))
    for name in ("beta", "factored_torque", "factored_shear", "nominal_strength_ratio"):
        assert second[name].item() == approx(first[name].item())


def test_a_load_may_have_a_shear_and_no_torque():
    result = run("beam_torsion", "aci318_19", dead_torque="40 kN*m", **shears(0, 100))
    assert (result.factored_torque.item(), result.factored_shear.item()) == approx((1.4 * 40, 160))
    assert np.isfinite(result.beta.item())


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"dead_torque": "40 kN*m"}, "needs dead_shear too"),
        (shears(10, 10), "needs dead_torque too"),
        ({"dead_torque": "40 kN*m", "torsion": "compatibility", **shears(10, 10)}, "does not follow the loads"),
        ({"dead_torque": "40 kN*m", "total_load": "100 kN", **shears(10, 10)}, "takes the place of total_load"),
    ],
)
def test_half_given_or_twice_given_effects_are_refused(given, words):
    with pytest.raises(betagrid.InputError, match=words):
        run("beam_torsion", "aci318_19", **given)
