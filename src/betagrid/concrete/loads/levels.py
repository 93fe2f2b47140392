"""The level at which a nominal wind, snow or earthquake load is stated: service level, or strength level.

The real load is the same at either level, so the code's factors and the load's bias must both follow the level. A code
has the parameter `wind_level`, and gives its factors on wind as tables by it. Snow and earthquake go the same way.
"""

from collections.abc import Collection, Mapping

import numpy as np

from betagrid.concrete.codes.model import MemberFactor
from betagrid.errors import InputError
from betagrid.inputs.dependent import Table
from betagrid.inputs.parameter import Parameter, Values
from betagrid.inputs.units import tidy

STRENGTH_OVER_SERVICE = {"wind": 1.6, "snow": 1.6, "earthquake": 1.4}
"""The nominal load at strength level over that at service level. Assumed: the ratio of the factors of ASCE 7."""
# Between the factor on a strength-level load, 1.0, and the least that a US code puts on a service-level one, 1.3.
_DIVIDING_FACTOR = 1.15


def tables_by_level(factors: Mapping[str, MemberFactor]) -> dict[str, Table]:
    """The factors that a level brings with it."""
    level_names = [f"{load}_level" for load in STRENGTH_OVER_SERVICE]
    return {name: factor for name, factor in factors.items() if isinstance(factor, Table) and factor.by in level_names}


def table_through(table: Table, choices: Values, factor: float) -> dict[str, object]:
    """`table` as a code writes it, scaled so that it gives `factor` at the level among `choices`."""
    scale = factor / float(table(choices))
    rows = {level: tidy(scale * float(table({table.by: level}))) for level in table.values}
    return {"by": table.by, "values": rows}


def conversions(values: Values, statistics_parameters: Mapping[str, Parameter]) -> dict[str, float]:
    """What multiplies each real load, where the statistics set has only the level that the study does not use."""
    multipliers = {}
    for load, ratio in STRENGTH_OVER_SERVICE.items():
        level, offered = values.get(f"{load}_level"), statistics_parameters.get(f"{load}_level")
        if offered is not None and level not in offered.choices:
            multipliers[load] = 1 / ratio if level == "strength" else ratio
    return multipliers


def check_factor_suits_level(load: str, values: Values, not_given: Collection[str], usual_level: object) -> None:
    """Refuse a plain factor on `load` that suits the other level, unless the study shows that it means both.

    `usual_level` is the one that the study would get by default.
    """
    level_name, factor_name = f"{load}_level", f"gamma_{load}"
    level, factor = values.get(level_name), values.get(factor_name)
    if level is None or factor is None:
        return
    unsuited = (np.asarray(factor) < _DIVIDING_FACTOR) == (level == "service")
    gives_level, gives_factor = level_name not in not_given, factor_name not in not_given
    is_meant = gives_level and (gives_factor or level == usual_level)
    if is_meant or not np.any(unsuited):
        return
    other_level = "strength" if level == "service" else "service"
    cause = f"{factor_name} = {np.asarray(factor)[unsuited].flat[0]:g} suits a {other_level}-level {load} load"
    if not gives_level:
        advice = f"Write `{level_name}: {other_level}` under `set`; or `{level_name}: {level}`, if you mean that."
        raise InputError(f"{cause}, but the default here is {level} level. {advice}", (factor_name,))
    advice = f"Give {factor_name}, and the code's other factors on {load}, under `set`."
    raise InputError(f"{cause}, and this code has none for {level} level. {advice}", (level_name,))
