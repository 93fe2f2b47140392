"""What members share whose section is given, under given loads or else the most that the code allows on it."""

from collections.abc import Mapping

import numpy as np

from betagrid.concrete.codes.answers import Strength
from betagrid.concrete.mechanics.materials import ULTIMATE_STRAIN, root_psi
from betagrid.concrete.members import given_loads
from betagrid.concrete.members.member import Cell, Design, design_output
from betagrid.jit.expression import Array
from betagrid.methods.result import Output

_FADE = 0.02  # of the specified f_c: wide enough for FORM to settle on, and worth 0.02% of a usual strength


def fully_loaded(
    cell: Cell,
    strength: Strength,
    resistances: Mapping[str, Array],
    outputs: Mapping[str, Output] | None = None,
    quantity: str = "force",
) -> Design:
    """Scale the loads until their factored effect equals the design strength, unless the study gives their effects.

    `resistances` are the real ones.
    """
    found, compliant = strength_outputs(strength, quantity) | dict(outputs or {}), strength.compliant
    effects = (given_loads.dead_effect(cell, effect) for effect in given_loads.EFFECTS)
    dead_effect = next((each for each in effects if each is not None), None)
    given_loads.note_section(cell, loaded=dead_effect is not None)
    if dead_effect is None:
        dead_effect = strength.design / cell.loading.factored
    else:
        demand = dead_effect * cell.loading.factored
        found |= given_loads.utilisation(demand, strength.design)
        compliant = compliant & given_loads.strong_enough(demand, strength.design)
    return Design(cell.modes(resistances, dead_effect), strength.nominal, dead_effect, compliant, found)


def strength_outputs(strength: Strength, quantity: str) -> dict[str, Output]:
    return {
        "nominal_strength": design_output(strength.nominal, "nominal strength", quantity),
        "design_strength": design_output(strength.design, "strength after the code's factors and caps", quantity),
    }


def steel_strain(depth_ratio: Array) -> dict[str, Output]:
    """From the c/d that ACI's stress block gives at the specified strengths, so it is the same under every code."""
    strain = ULTIMATE_STRAIN * (1 / depth_ratio - 1)
    return {"steel_strain": design_output(strain, "net tensile strain at the nominal strength, by ACI's stress block")}


def fading_fc(cell: Cell) -> tuple[Array, Array]:
    """The real f_c, kept above zero; and a factor on a strength, which is one until f_c nears zero and then fails it.

    A normal f_c reaches zero. Strain compatibility would leave two layers of bars standing there with no concrete.
    """
    fc = cell.random("fc", cell.fc)
    if cell.variable("fc").marginal.positive:
        return fc, 1.0
    size = np.hypot(fc, _FADE * cell.fc)
    return (fc + size) / 2, fc / size


def real_root_fc(cell: Cell) -> Array:
    """λ√f_c. It has statistics of its own, since tensile strength scatters more than the root of f_c does."""
    return cell.random("root_fc", cell.lightweight_factor * root_psi(cell.fc))
