"""A one-way slab in shear."""

from betagrid.concrete.members import given_design, given_loads, one_way_shear
from betagrid.concrete.members.member import Cell, Design, Member
from betagrid.concrete.members.parameters import SLAB_DEPTH, STRIP_WIDTH, steel_ratio

PARAMETERS = {
    **SLAB_DEPTH,
    "rho": steel_ratio(0.005),
    **one_way_shear.PARAMETERS,
    **given_loads.parameters("shear", on=" on the one-metre strip"),
}


def design(cell: Cell) -> Design:
    """A one-metre strip of a one-way slab, fully loaded in shear."""
    return one_way_shear.without_stirrups(cell, "slab_shear", "slab_flexure", STRIP_WIDTH, STRIP_WIDTH)


def _needs(cell: Cell) -> list[str]:
    return given_design.shear_needs(cell, "slab_shear")


MEMBER = Member(design, PARAMETERS, _needs)
