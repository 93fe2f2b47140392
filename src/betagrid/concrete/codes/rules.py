"""A code's rules as a member calls them: shipped functions, a user's functions, and formulas."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from betagrid.concrete.codes.answers import Strength
from betagrid.errors import InputError, under
from betagrid.inputs.formula import Formula
from betagrid.inputs.names import match_name
from betagrid.inputs.units import FORMULA_UNITS
from betagrid.jit.expression import Array

Rule = Callable[..., Any]

# What members give their rules, apart from their own parameters.
INPUT_UNITS = {
    **dict.fromkeys(("b", "d", "t", "e", "c1", "c2", "x1", "y1", "column_perimeter", "torsion_steel"), "mm"),
    **dict.fromkeys(("steel_area", "loaded_area"), "mm^2"),
    **dict.fromkeys(("stirrup_ratio", "shear_span", "shear_moment_ratio", "phi"), "1"),
    **{"design_axial_stress": "MPa", "shear": "N", "torque": "N*mm"},
}


def quantity_of_rule(name: str) -> str:
    """The kind of strength that a rule gives."""
    return "moment" if "flexure" in name or "torsion" in name or "torque" in name else "force"


@dataclass(frozen=True)
class FormulaRule:
    """A strength in N or N·mm, written in the code's YAML.

    One that names φ or a γ is the design strength, and with those at 1 the nominal one. Any other is the nominal
    strength, and `phi` times it is the design strength.
    """

    text: str

    @property
    def partial_factors(self) -> list[str]:
        return [name for name in Formula(self.text).names if name.partition("_")[0] in ("phi", "gamma")]

    @property
    def names(self) -> list[str]:
        return [*Formula(self.text).names, *([] if self.partial_factors else ["phi"])]

    def check_units(self, name: str, units: Mapping[str, str], values: Mapping[str, Any]) -> None:
        """Refuse a stress in place of a strength. `units` are those of the member's parameters."""
        known = {**INPUT_UNITS, **units}
        result = "N*mm" if quantity_of_rule(name) == "moment" else "N"
        with under("code", "rules", name):
            # An empirical constant can make any units agree, so see what doubling every length does.
            scales = {key: {"mm": 2, "mm^2": 4}.get(known.get(key, ""), 1) for key in self.names if key in values}
            small, large = (self(**{key: values[key] * k**n for key, k in scales.items()}).nominal for n in (0, 1))
            if np.all(large <= 2 * small) and np.all(small > 0):
                raise InputError(
                    f"this must give a {quantity_of_rule(name)}, in {result}. If it is a stress, add `* b * d`."
                )

    def __call__(self, **values: Array) -> Strength:
        formula, known = Formula(self.text), {**FORMULA_UNITS, **values}
        nominal = formula(known | dict.fromkeys(self.partial_factors, 1.0))
        return Strength(nominal, formula(known) if self.partial_factors else values["phi"] * nominal)


def read_rule(reference: str) -> Rule:
    """A shipped `module.function`, or else a formula."""
    module, dot, function = reference.strip().partition(".")
    if not (dot and module.isidentifier() and function.isidentifier()):
        return FormulaRule(Formula(reference).text)
    shipped = [path.stem for path in Path(__file__).parent.glob("*.py")]
    functions = vars(import_module(f"{__package__}.{match_name(module, shipped, 'module of rules')}"))
    return functions[match_name(function, (name for name in functions if callable(functions[name])), "rule")]


def arguments_of(rule: Rule) -> dict[str, bool]:
    """The names that a rule takes, and whether it needs each."""
    if isinstance(rule, FormulaRule):
        return {name: name not in FORMULA_UNITS for name in rule.names}
    return {name: each.default is each.empty for name, each in inspect.signature(rule).parameters.items()}


def apply_rule(name: str, rule: Rule, known: Mapping[str, Any], specified: Mapping[str, Any]) -> Any:
    """Call a rule with the arguments that it names. `specified_fc` is the `fc` of `specified`, and so on."""
    arguments = {}
    for argument, needed in arguments_of(rule).items():
        value = known.get(argument)
        if value is None and argument.startswith("specified_"):
            value = specified.get(argument.removeprefix("specified_"))
        if value is not None:
            arguments[argument] = value
        elif needed:
            advice = _advice(rule, argument, [name for name, each in known.items() if each is not None])
            raise InputError(f"the code's '{name}' rule needs '{argument}', which is not given.{advice}", ("code",))
    return rule(**arguments)


def _advice(rule: Rule, missing: str, known: Collection[str]) -> str:
    if not isinstance(rule, FormulaRule):
        return ""
    if missing == "phi":
        return " This code has no φ: put its partial factor in the formula, as in `… / gamma_c`."
    usable = (name for name in known if name not in FORMULA_UNITS and not name.startswith(("gamma_", "psi_")))
    return f" A constant of your own goes under `factors`. The formula can name: {', '.join(sorted(usable))}."
