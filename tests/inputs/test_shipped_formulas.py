"""A user cannot mend a shipped formula, so no choice of units may make its numbers look like a conversion."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import yaml

from betagrid import concrete
from betagrid.concrete.members.registry import shipped_members
from betagrid.errors import InputError
from betagrid.inputs.balancing.dimension_parts import PLAIN, Part
from betagrid.inputs.dimensions import Dimensions
from betagrid.inputs.formula import Formula
from betagrid.inputs.parameter import Parameter
from betagrid.inputs.units import QUANTITIES, UNIT_NAMES

DEFINITIONS = {
    path.stem: yaml.safe_load(path.read_text(encoding="utf-8"))
    for folder in ("codes", "statistics")
    for path in sorted((Path(concrete.__file__).parent / folder).glob("*.yaml"))
}


def entries(node):
    for key, value in node.items():
        yield from entries(value) if isinstance(value, dict) else ()
        yield key, value


def quantities():
    parameters = {name: p for member in shipped_members().values() for name, p in member.parameters.items()}
    for definition in DEFINITIONS.values():
        for name, keys in (definition.get("parameters") or {}).items():
            if keys and "description" in keys:
                parameters[name] = Parameter.read(keys)
    return {name: parameter.quantity for name, parameter in parameters.items() if parameter.quantity}


@pytest.mark.parametrize("name", DEFINITIONS)
def test_no_units_make_a_shipped_number_a_conversion(name):
    random, kinds, formulas = np.random.default_rng(0), quantities(), []
    for key, text in entries(DEFINITIONS[name]):
        with suppress(InputError):
            formulas += [(key, Formula(text))] if isinstance(text, str) and key not in ("source", "title") else []
    formulas = [(key, formula) for key, formula in formulas if formula.names and len(formula.steps) > 1]
    used = sorted({used for _, formula in formulas for used in formula.names} - UNIT_NAMES.keys())
    for _ in range(40):
        units = {key: str(random.choice(list(QUANTITIES[kinds[key]].sizes))) for key in used if key in kinds}
        dimensions = Dimensions({key: Part.written_in(unit) for key, unit in units.items()}, used)
        for key, formula in formulas:
            is_ratio = dimensions.measure(formula).dimension == PLAIN.dimension
            part = dimensions.check(formula, PLAIN if is_ratio else None)
            if key in used and key not in kinds:
                dimensions.define(key, part)
