"""Checking the units of the formulas in a member's study: its code's, its statistics' and its correlations'."""

from collections.abc import Collection, Iterable, Mapping

from betagrid.concrete.codes.rules import INPUT_UNITS, FormulaRule, quantity_of_rule
from betagrid.concrete.members import given_loads
from betagrid.concrete.members.registry import shipped_members
from betagrid.errors import under
from betagrid.inputs.balancing.dimension_parts import PLAIN, Part
from betagrid.inputs.dependent import Dependent, Table
from betagrid.inputs.dimensions import Dimensions
from betagrid.inputs.formula import Formula
from betagrid.inputs.parameter import Parameter
from betagrid.inputs.units import FORMULA_UNITS, QUANTITIES, converted_units, dimension_of, units_in
from betagrid.study.models.member import MemberModel
from betagrid.study.models.situation import Situation


def check_member_units(
    model: MemberModel, given: Mapping[str, Part], situation: Situation, correlations: Mapping[tuple[str, str], str]
) -> None:
    """`given` has the units in which the study wrote its parameters. `situation` says which formulas are in use."""
    # One who gives a strength in MPa writes formulas for MPa, whatever the code's defaults are in.
    in_us_units = model.code.units == "US" and not any(map(_is_stress_in_megapascals, given.values()))
    # If the rule gives both the design and the real strength, and sets the load too, its constant cancels.
    has_loads = any(f"dead_{effect}" in given for effect in given_loads.EFFECTS)
    constant_cancels = model.real_strength.kind == "code" and not has_loads
    _check_rules(model, situation.identity["rules"], given, in_us_units and not constant_cancels)

    names = _parameter_units(model, given, in_us_units)
    dimensions = Dimensions(names, unit_names=FORMULA_UNITS)
    with under("code", "live_load_reduction"):
        _check(dimensions, model.code.live_load_reduction, PLAIN)
    for name, text in model.statistics.terms.items():
        with under("statistics", "terms", name):
            dimensions.define(name, _check(dimensions, text, None))
    for name in situation.identity["variables"]:
        place = ("variables", name) if name in model.changed_variables else ("statistics", "variables", name)
        statistic = model.statistics.variables[name]
        for key, dependent in statistic.formulas.items():
            is_ratio = key != "grade" and statistic.times is None  # a load model brings units of its own
            with under(*place, key):
                for text in _texts(dependent):
                    _check(dimensions, text, PLAIN if is_ratio else None)
    for pair, text in correlations.items():
        with under("correlations", *pair):
            _check(dimensions, text, PLAIN)


def _check_rules(model: MemberModel, rules: Collection[str], given: Mapping[str, Part], in_us_units: bool) -> None:
    """Of those of the `rules` that are formulas."""
    formulas = {name: rule for name in rules if isinstance(rule := model.rules[name], FormulaRule)}
    if not formulas:
        return
    names = _parameter_units(model, given, in_us_units)
    is_shipped = model.member in shipped_members().values()  # a user's member may give and ask for anything
    if is_shipped:
        names = {name: Part(dimension_of(unit), unit == "1") for name, unit in INPUT_UNITS.items()} | names
    for name, rule in formulas.items():
        strength = Part(QUANTITIES[quantity_of_rule(name)].dimension) if is_shipped else None
        with under("code", "rules", name):
            _check(Dimensions(names, unit_names=FORMULA_UNITS), rule.text, strength)


def _check(dimensions: Dimensions, text: str, expected: Part | None) -> Part:
    formula = Formula(text)
    for name in formula.names:
        if name not in dimensions.names and name not in FORMULA_UNITS:  # the member derives it
            dimensions.define(name, Part(None))
    return dimensions.check(formula, expected)


def _texts(dependent: Dependent) -> Iterable[str]:
    return dependent.values.values() if isinstance(dependent, Table) else [dependent]


def _parameter_units(model: MemberModel, given: Mapping[str, Part], in_us_units: bool) -> dict[str, Part]:
    numeric = {name: parameter for name, parameter in model.parameters.items() if not parameter.choices}
    return {name: given.get(name) or _of_default(parameter, in_us_units) for name, parameter in numeric.items()}


def _of_default(parameter: Parameter, in_us_units: bool) -> Part:
    """A parameter that the study leaves out is taken to be in the unit that its reader has in mind."""
    if parameter.quantity is None and parameter.default is None:
        return Part(None)
    if parameter.quantity is None or (in_us_units and parameter.default is not None):
        return Part.written_in(*units_in([parameter.default]) or ["1"])
    return Part.written_in(QUANTITIES[parameter.quantity].si)


def _is_stress_in_megapascals(part: Part) -> bool:
    return part.dimension == dimension_of("MPa") and not converted_units(part.units)
