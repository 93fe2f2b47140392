"""A column whose strength depends on the mix of its loads: through their moments, or through creep.

Each combination is checked by itself, and each load case has its own real strength. Where moments are given, a load
is measured by its moment about the far steel over that steel's distance from the centre, P + M/(d − t/2). That is
positive from pure compression to pure bending, and β does not depend on the choice.
"""

from collections.abc import Callable, Mapping
from functools import reduce
from operator import and_
from typing import NamedTuple

import numpy as np

from betagrid.concrete.codes.answers import Strength, limit, limits_in
from betagrid.concrete.loads.loading import SYMBOLS
from betagrid.concrete.members import given_loads
from betagrid.concrete.members.column_section import Outline
from betagrid.concrete.members.given_section import strength_outputs
from betagrid.concrete.members.member import Cell, Design, design_output
from betagrid.errors import InputError
from betagrid.jit.expression import Array, Condition, positive_part
from betagrid.methods.problem import Mode
from betagrid.methods.result import Output

_NEXT_TO_NOTHING = 1e-6  # of the dead load: it keeps a ratio of loads defined where they all vanish


class Action(NamedTuple):
    """What a combination, or a load case, does to the column."""

    e: Array
    sustained_ratio: Array = 0.0
    """The sustained part of the axial load, over the whole of it: both factored, or both real."""
    quasi_permanent_ratio: Array = 0.0
    """The unfactored sustained load over the whole load."""
    demand: Array | None = None
    """The factored axial load, if the loads are given."""


class _Loads(NamedTuple):
    """The dead load's measure if it is given; and the axial force and the moment in a unit of each load's measure."""

    dead: Array | None
    axial: Mapping[str, Array]
    moment: Mapping[str, Array] | None


def is_given(cell: Cell) -> bool:
    return bool(given_loads.magnitudes(cell, "axial") or given_loads.magnitudes(cell, "moment"))


def moment_output(strength: Strength, e: Array) -> dict[str, Output]:
    moment = design_output(strength.nominal * e, "nominal moment strength at this eccentricity", "moment")
    return {"nominal_moment": moment}


def _read(cell: Cell, arm: Array) -> _Loads:
    if cell.dead_load_action == "opposes":
        raise InputError("the loads on this column must all compress it.", ("dead_load_action",))
    axial, moment = (given_loads.magnitudes(cell, effect) for effect in ("axial", "moment"))
    if not moment:
        return _Loads(given_loads.dead_effect(cell, "axial"), dict.fromkeys(SYMBOLS, 1.0), None)
    for load in (load for load in SYMBOLS if (load in axial) != (load in moment)):
        has, lacks = ("axial", "moment") if load in axial else ("moment", "axial")
        raise InputError(f"this needs {load}_{lacks} too. Write 0 if there is none.", (f"{load}_{has}",))
    if np.any(axial["dead"] == 0):
        raise InputError("this cannot be zero. For bending alone, use beam_flexure.", ("dead_axial",))
    measures = {load: axial[load] + moment[load] / arm for load in axial}
    given_loads.set_ratios(cell, measures, "dead_axial")

    def per_measure(effects: Mapping[str, Array]) -> dict[str, Array]:
        """A load that is given by its ratio acts where the dead load does."""
        shares = {load: effects[load] / np.where(each > 0, each, 1.0) for load, each in measures.items()}
        return dict.fromkeys(SYMBOLS, shares["dead"]) | shares

    return _Loads(measures["dead"], per_measure(axial), per_measure(moment))


def design(
    cell: Cell,
    section: Outline,
    by_code: Callable[[Action], Strength],
    real: Callable[[Action], Array],
    mode: str,
) -> tuple[Design, Array]:
    """The column under its given loads, or else fully loaded; and the eccentricity of the combination that governs."""
    loads = _read(cell, section.d - section.t / 2)
    live = cell.values.get("sustained_live_fraction", 0.0)
    sustained = dict.fromkeys(SYMBOLS, 0.0) | {"dead": 1.0, "live": live}
    quasi_permanent = 1 + live * cell.loading.reduced["live"]
    checks = _checks(cell, loads, sustained, quasi_permanent, by_code)
    allowed = reduce(np.minimum, (check.allowed for check in checks))

    def governing(part: Callable[[_Check], Array]) -> Array:
        return np.select([check.allowed == allowed for check in checks], [part(check) for check in checks], np.nan)

    # Scaled loads reach the design strength in the governing combination only, so only its limits apply.
    kept = (
        limit(name, each if loads.dead is not None else each | (check.allowed > allowed))
        for check in checks
        for name, each in limits_in(check.strength.compliant).items()
    )
    compliant: Condition = reduce(and_, kept, True)
    strength = Strength(governing(lambda check: check.strength.nominal), governing(lambda check: check.strength.design))
    e = governing(lambda check: check.e)
    outputs = strength_outputs(strength, "force") | moment_output(strength, e)
    dead = np.where(np.isfinite(allowed), allowed, np.nan) if loads.dead is None else loads.dead
    if loads.dead is not None:
        compliant = compliant & given_loads.strong_enough(dead, allowed)
        outputs |= given_loads.utilisation(dead, allowed)
    given_loads.note_section(cell, loads.dead is not None)

    modes: dict[str, Mode] = {}
    for case in cell.loading.cases:
        action, measure = _real_action(cell, loads, case.effects, quasi_permanent - 1)
        found = cell.modes({mode: real(action) * measure}, dead)
        modes |= {name: each for name, each in found.items() if each.case == case.name}
    nominal = strength.nominal * governing(lambda check: check.measure)
    return Design(modes, nominal, dead, compliant, outputs), e


class _Check(NamedTuple):
    """One combination: its strength and eccentricity, its measure over its axial load, and the most dead load."""

    strength: Strength
    e: Array
    measure: Array
    allowed: Array


def _checks(
    cell: Cell,
    loads: _Loads,
    sustained: Mapping[str, Array],
    quasi_permanent: Array,
    by_code: Callable[[Action], Strength],
) -> list[_Check]:
    combinations = cell.loading.combinations
    axials, moments = combinations(loads.axial), combinations(loads.moment)
    lasting = combinations({load: share * loads.axial[load] for load, share in sustained.items()})
    checks = []
    for name, total in combinations().items():
        axial, total = (np.where(axials[name] > 0, each, np.nan) for each in (axials[name], total))
        e = cell.e_over_t * cell.t if loads.moment is None else moments[name] / axial
        demand = None if loads.dead is None else loads.dead * axial
        strength = by_code(Action(e, lasting[name] / axial, quasi_permanent / total, demand))
        checks.append(_Check(strength, e, total / axial, np.where(axial > 0, strength.design / axial, np.inf)))
    return checks


def _real_action(cell: Cell, loads: _Loads, effects: Mapping[str, Array], lasting_live: Array) -> tuple[Action, Array]:
    """A load case at its real loads, and its measure over its axial load."""
    # Far below its mean a load can be negative. It would relieve the column, and may not turn the ratios over.
    effects = {load: positive_part(effect) for load, effect in effects.items()}
    total, lasting = sum(effects.values()), effects["dead"] + lasting_live
    ratio = lasting / (lasting + positive_part(total - lasting) + _NEXT_TO_NOTHING)
    if loads.moment is None:
        return Action(cell.random("e", cell.e_over_t * cell.t, optional=True), ratio, ratio), 1.0
    axial, moment = (sum(shares[load] * effects[load] for load in effects) for shares in (loads.axial, loads.moment))
    axial, total = axial + _NEXT_TO_NOTHING, total + _NEXT_TO_NOTHING
    return Action(cell.random("e", moment / axial, optional=True), ratio, ratio), total / axial
