"""The depth of a given column's steel decides its strength in bending, so no default stands in for it."""

import pytest

import betagrid
from betagrid import InputError

pytestmark = pytest.mark.filterwarnings("ignore::betagrid.errors.BetagridWarning")

GIVEN = {"t": "400 mm", "fc": "30 MPa", "fy": "420 MPa", "dead_axial": "300 kN", "live_axial": "200 kN"}


def utilisation(member, **keys):
    study = {"member": member, "code": "aci318_19", "methods": ["fosm"], "set": GIVEN | keys}
    return betagrid.evaluate(study).utilisation.item()


@pytest.mark.parametrize("member", ["column", "eccentric_column", "eccentric_spiral_column", "slender_column"])
def test_a_column_under_an_eccentric_load_must_place_its_bars(member):
    keys = {"rho": 0.01, "e_over_t": 0.5} | ({"slenderness": 30} if member == "slender_column" else {})
    with pytest.raises(InputError, match=r"lacks .*d_over_t\)"):
        utilisation(member, **keys)
    assert utilisation(member, **keys, d_over_t=0.75) > 1.1 * utilisation(member, **keys, d_over_t=0.875)


def test_the_cover_places_them_too_and_an_axial_load_needs_neither():
    keys = {"bars": "8H20", "e_over_t": 0.5}
    by_cover = utilisation("eccentric_column", **keys, cover="40 mm")
    assert by_cover == pytest.approx(utilisation("eccentric_column", **keys, d_over_t=340 / 400))
    assert utilisation("tied_column", bars="8H20") > 0
