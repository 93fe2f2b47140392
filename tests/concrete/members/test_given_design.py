"""A row of a schedule, or a design under given load effects, is refused unless it is complete."""

import re

import pandas as pd
import pytest
from pytest import approx

import betagrid
from betagrid.concrete.members.given_loads import EFFECTS
from betagrid.concrete.members.registry import shipped_members
from betagrid.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*(Defaults decide|gives no load effects)")
MEMBERS = shipped_members()
SECTION = {"b": "300 mm", "d": "500 mm"}
GRADES = {"fc": "30 MPa", "fy": "500 MPa"}
MOMENTS = {"dead_moment": "150 kN*m", "live_moment": "20 kN*m"}
USUAL = {
    **SECTION,
    **GRADES,
    **{"h": "550 mm", "t": "400 mm", "rho": 0.01, "rho_gross": 0.02, "live_dead_ratio": 0.5},
    **{"fpu": "270 ksi", "prestress_ratio": 0.6, "e_over_t": 0.2, "d_over_t": 0.85, "slenderness": 30},
    **{"stirrup_area": "100 mm^2", "stirrup_leg_area": "100 mm^2", "stirrup_spacing": "150 mm"},
    **{"total_load": "100 kN", "torque_arm": "200 mm"},
}


def run(member, given, code="aci318_19", **study):
    return betagrid.evaluate({"member": member, "code": code, "methods": "fosm", "set": given} | study).squeeze()


def lacking(member, given, **study):
    """The last parameter that the refusal offers for each thing that is missing."""
    with pytest.raises(InputError, match="lack") as refusal:
        run(member, given, **study)
    return set(re.findall(r"(\w+)\)[;.]", str(refusal.value)))


def dead_effects(member):
    effects = [effect for effect in EFFECTS if f"dead_{effect}" in MEMBERS[member].parameters]
    effects = ["axial"] if "axial" in effects else effects
    return {f"dead_{effect}": "20 kN*m" if effect in ("moment", "torque") else "50 kN" for effect in effects}


def test_a_beam_under_given_moments_needs_its_steel_and_grades():
    assert lacking("beam_flexure", SECTION | MOMENTS, code="ec2_2004") == {"rho", "fc", "fy"}
    result = run("beam_flexure", SECTION | MOMENTS | GRADES | {"bars": "4H16"}, "ec2_2004", methods="form")
    assert result.beta.item() == approx(1.8, abs=0.05)


@pytest.mark.parametrize("is_table", [False, True])
@pytest.mark.parametrize("member", MEMBERS)
def test_one_refusal_names_all_that_is_missing(member, is_table):
    given = {} if is_table else dead_effects(member)
    study = {"designs": pd.DataFrame({"concrete_cov": [0.15]})} if is_table else {}
    names = lacking(member, given, **study)
    has = MEMBERS[member].parameters.keys()
    assert names >= {"live_dead_ratio", *(has & {"fc", "fpu", "rho", "rho_gross", "e_over_t"})}
    assert ("fy" in names) == ("fy" in has and member not in ("slab_shear", "beam_shear_no_stirrups", "two_way_shear"))
    assert run(member, given | {name: USUAL[name] for name in names}, **study).beta.notnull()


def test_a_section_in_a_table_needs_the_floor_that_loads_it():
    table = pd.DataFrame({"b (mm)": [300], "d (mm)": [500], "bars": ["4H20"]})
    assert lacking("beam_flexure", GRADES, designs=table) == {"span", "dead_load", "live_dead_ratio", "tributary_area"}


@pytest.mark.parametrize("member", ["beam_shear", "beam_torsion"])
def test_the_code_designs_the_stirrups_only_if_asked_to(member):
    given = dead_effects(member) | GRADES | {"b": "300 mm", "live_shear": "0 kN"}
    given |= {"d": "500 mm", "rho": 0.01} if member == "beam_shear" else {"h": "550 mm"}
    with pytest.raises(InputError, match=r"stirrup_spacing.*`stirrup_rule: all`"):
        run(member, given)
    assert run(member, given | {"stirrup_rule": "all"}).utilisation <= 1 + 1e-9


def test_what_decides_nothing_is_not_asked_for():
    slab = {"d": "200 mm", "fc": "30 MPa", "dead_shear": "50 kN", "live_shear": "0 kN"}
    assert run("slab_shear", slab, "aci318_05").beta > 0
    uplift = {"dead_moment": "20 kN*m", "wind_moment": "90 kN*m", "dead_load_action": "opposes", "rho": 0.01}
    assert run("beam_flexure", SECTION | GRADES | uplift).beta > 0


def test_the_jcss_live_load_needs_the_area():
    given = SECTION | GRADES | MOMENTS | {"bars": "4H20"}
    assert lacking("beam_flexure", given, statistics="us_practice_jcss") == {"tributary_area"}


def test_the_cover_gives_no_depth_for_bars_that_need_two_layers():
    beam = GRADES | MOMENTS | {"b": "300 mm", "h": "550 mm", "cover": "30 mm"}
    assert run("beam_flexure", beam | {"bars": "5H25"}, units="SI").d.item() == 550 - 30 - 10 - 12.5
    with pytest.raises(InputError, match=r"set\.cover: .*Give d"):
        run("beam_flexure", beam | {"bars": "8H25"})


def test_a_generic_design_keeps_its_defaults():
    assert run("beam_flexure", {"b": "300 mm"}, grid={"d": ["400 mm", "500 mm"]}).beta.notnull().all()
