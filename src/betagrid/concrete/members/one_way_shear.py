"""Shear that the concrete carries alone, in a beam or in a strip of slab."""

from betagrid.concrete.codes.answers import Strength
from betagrid.concrete.mechanics.shear import concrete_shear
from betagrid.concrete.members import best_estimate_shear
from betagrid.concrete.members.given_section import fully_loaded, real_root_fc
from betagrid.concrete.members.member import Cell, Design
from betagrid.concrete.members.parameters import LIGHTWEIGHT, MATERIALS
from betagrid.concrete.members.shear_section import (
    AGGREGATE,
    AXIAL,
    bending_limits,
    design_axial_stress,
    factored_shear,
    real_axial_stress,
)
from betagrid.inputs.parameter import Parameter
from betagrid.jit.expression import Array

PARAMETERS = {
    **MATERIALS,
    **LIGHTWEIGHT,
    **AGGREGATE,
    **AXIAL,
    **best_estimate_shear.CHOICE,
    "shear_span": Parameter(
        description="M/(V·d), for the best estimate",
        default=3,
        at_least=1,
        at_most=20,
        only_with={"shear_model": ("best_estimate",)},
    ),
}


def without_stirrups(cell: Cell, rule: str, in_bending: str, width: Array, real_width: Array) -> Design:
    """`in_bending` is the member whose rules the longitudinal steel must keep."""
    axial, is_simple = design_axial_stress(cell), cell.shear_model == "simple"
    strength: Strength = cell.rule(rule, b=width, steel_area=cell.rho * width * cell.d, design_axial_stress=axial)
    # The simple model has no shear span. The least that any section has is that at d from a simple support.
    moment = factored_shear(cell, strength.design) * (1.0 if is_simple else cell.shear_span) * cell.d
    compliant = bending_limits(cell, in_bending, width, cell.d, moment, axial) & strength.compliant

    d = cell.random("d", cell.d)
    if is_simple and not cell.by_code:
        real = cell.model_error("2√f_c·bd") * concrete_shear(real_root_fc(cell), real_width, d)
    else:
        area = cell.random("steel_area", cell.rho * width * cell.d)
        rho, real_axial = area / (real_width * d), real_axial_stress(cell)
        if cell.by_code:
            real = cell.code_strength(rule, b=real_width, d=d, rho=rho, steel_area=area, axial_stress=real_axial)
        else:
            real = best_estimate_shear.without_stirrups(cell, real_width, d, rho, real_axial)
    return fully_loaded(cell, strength._replace(compliant=compliant), {"shear": real})
