"""A beam without stirrups, in shear."""

from betagrid.concrete.members import given_design, given_loads, one_way_shear
from betagrid.concrete.members.member import Cell, Design, Member
from betagrid.concrete.members.parameters import dimension, steel_ratio

PARAMETERS = {
    "b": dimension("web width", "12 in"),
    "d": dimension("effective depth", "18 in"),
    "rho": steel_ratio(0.015),
    **one_way_shear.PARAMETERS,
    **given_loads.parameters("shear"),
}


def design(cell: Cell) -> Design:
    """A rectangular beam without stirrups, fully loaded in shear."""
    return one_way_shear.without_stirrups(cell, "shear_no_stirrups", "beam_flexure", cell.b, cell.random("b", cell.b))


def _needs(cell: Cell) -> list[str]:
    return given_design.shear_needs(cell, "shear_no_stirrups")


MEMBER = Member(design, PARAMETERS, _needs)
