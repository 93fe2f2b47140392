"""What a code's nominal rule predicts for tested members: the function that `real_strength: code` multiplies."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Any

import numpy as np

from betagrid.concrete.codes.model import Code, values_of
from betagrid.concrete.codes.rules import FormulaRule, arguments_of, quantity_of_rule
from betagrid.concrete.members.member import Cell, Design, Member
from betagrid.concrete.members.parameters import STRIP_WIDTH
from betagrid.concrete.statistics.model import MemberStatistics, Statistic, Statistics
from betagrid.errors import InputError
from betagrid.fitting.prediction import TESTED_WIDTH
from betagrid.inputs.names import find_name, match_name
from betagrid.inputs.parameter import Parameter
from betagrid.inputs.python_reference import PythonReference
from betagrid.jit.program import Floats
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library, loaded
from betagrid.study.models.member import MemberModel

BEST_ESTIMATE = "best_estimate"
"""In place of a code: the member's own best estimate, which `shear_model_error` multiplies."""
_NUDGE = 0.9  # a change that shows whether a default matters
_STRESS_BLOCK = ("k3", "k1k3", "eta", "ultimate_strain")
_STRIPS = ("slab_flexure", "slab_shear")  # members whose strength is that of one metre


class _Exact(dict[str, Statistic]):
    """Statistics under which everything has its nominal value: a tested member's properties are measured."""

    def __contains__(self, name: object) -> bool:
        return True

    def __missing__(self, name: str) -> Statistic:
        return Statistic.read({"cov": 0})


@dataclass(frozen=True)
class NominalRule:
    """Values are in N, mm and MPa, one for each test, under the names of the member's parameters."""

    model: MemberModel
    shear_model: str | None = None
    """If given, this is the member's own strength model in place of the code's rule; for shear, the one so named."""

    @cached_property
    def parameters(self) -> Mapping[str, Parameter]:
        """What a table of tests may give: the member's parameters, and those that the code adds to its rules."""
        member: Member = loaded(self.model.member)
        names = [*member.parameters, *self.code_parameters]
        return {name: self.model.parameters[name] for name in names} | self._width

    @cached_property
    def code_parameters(self) -> list[str]:
        """The code's options; and the constants that a user's rule names, which a test may have its own value of."""
        users_rules = (rule for rule in self.model.rules.values() if isinstance(rule, FormulaRule | PythonReference))
        named = {name for rule in users_rules for name in arguments_of(loaded(rule))}
        constants = [name for name in self._factors if name in named and not name.startswith(("phi", "gamma"))]
        options = [name for name in self.model.code.parameters if name not in self._factors]
        return [name for name in (*options, *constants) if name not in loaded(self.model.member).parameters]

    @cached_property
    def _factors(self) -> list[str]:
        code = self.model.code
        return [*code.factors, *code.members[find_name(self.model.name, code.members) or self.model.name]]

    @property
    def _width(self) -> dict[str, Parameter]:
        return {"b": TESTED_WIDTH} if self.model.name in _STRIPS else {}

    @cached_property
    def quantity(self) -> str:
        """`force` or `moment`. That of a one-way slab is on a strip one metre wide, unless the tests give `b`."""
        without_default = (name for name in self.code_parameters if self.model.parameters[name].default is None)
        stand_ins = {name: next(iter(self.model.parameters[name].choices), np.ones(1)) for name in without_default}
        return quantity_of_rule(next(reversed(self._design(stand_ins)[0].strengths), ""))

    def with_defaults(self, defaults: Mapping[str, float | str]) -> "NominalRule":
        changed = {name: self.model.parameters[name].with_default(default) for name, default in defaults.items()}
        return replace(self, model=replace(self.model, parameters={**self.model.parameters, **changed}))

    def __call__(self, values: Mapping[str, Any]) -> Floats:
        """Tests lie outside the ranges of design, so none is checked. A choice may differ from test to test."""
        names = [*self.model.parameters, *self._width]
        given = {match_name(name, names, "parameter"): np.asarray(value) for name, value in values.items()}
        shape = np.broadcast_shapes((1,), *(value.shape for value in given.values()))
        given = {name: np.broadcast_to(value, shape) for name, value in given.items()}
        strips = given.pop("b") / STRIP_WIDTH if self._width and "b" in given else 1.0
        if "steel_area" in given:
            given["steel_area"] = given["steel_area"] / strips
        texts = [name for name in given if self.model.parameters[name].choices]
        rows = np.stack([given[name].astype(str) for name in texts] or [np.full(shape, "")], axis=-1)
        predicted = np.full(shape, np.nan)
        for row in np.unique(rows, axis=0):
            tests = (rows == row).all(axis=-1)
            choices = {name: self.model.parameters[name].check(str(row[i]))[0] for i, name in enumerate(texts)}
            predicted[tests] = self._strength({name: value[tests] for name, value in given.items()} | choices)
        return predicted * strips

    def defaults_in_use(self, values: Mapping[str, Any]) -> dict[str, float | str]:
        """The parameters that `values` lack and whose default changes the prediction. A constant is not among them."""
        predicted, defaults = self(values), {}
        for name, parameter in self.parameters.items():
            if parameter.default is None or find_name(name, values) or name in ("shear_model", *self._factors):
                continue
            default = parameter.check(parameter.default)[0]
            others = parameter.choices if isinstance(default, str) else [_NUDGE * default]
            if any(self._differs({**values, name: other}, predicted) for other in others):
                defaults[name] = parameter.default
        return defaults

    def _differs(self, values: Mapping[str, Any], predicted: Floats) -> bool:
        try:
            return not np.allclose(self(values), predicted, rtol=1e-9, equal_nan=True)
        except InputError:  # a value that these rules refuse, such as lightweight concrete
            return False

    def _strength(self, given: Mapping[str, Any]) -> Floats:
        _, design = self._design(given)
        if self.shear_model is None:
            return np.asarray(design.nominal_strength)
        resistances = (mode.resistance.value for mode in design.modes.values())  # nothing is random, so each is a leaf
        return np.asarray(reduce(np.minimum, resistances))

    def _design(self, given: Mapping[str, Any]) -> tuple[Cell, Design]:
        values: dict[str, Any] = dict.fromkeys(self.model.parameters)
        for name, parameter in self.model.parameters.items():
            if parameter.default is not None:
                default = parameter.check(parameter.default)[0]
                values[name] = default if isinstance(default, str) else np.atleast_1d(default)
        for name, curve in self.model.curves.items():  # no factor moves a nominal strength
            if values[name] is None:
                values[name] = self.model.parameters[name].check(values_of(curve)[0])[0]
        if "shear_model" in values:
            values["shear_model"] = self.shear_model or BEST_ESTIMATE
        with np.errstate(all="ignore"):
            return self.model.design({**values, **given}, self._exact_statistics)

    @cached_property
    def _exact_statistics(self) -> Statistics:
        """A statistics set may choose the stress block, by the means of its constants."""
        statistics = self.model.statistics
        biases = {name: statistics.variables[name].bias for name in _STRESS_BLOCK if name in statistics.variables}
        constants = {
            name: Statistic.read({"cov": 0}).model_copy(update={"bias": bias}) for name, bias in biases.items() if bias
        }
        return Statistics.model_construct(terms=statistics.terms, variables=_Exact(constants))


def nominal_rule(member: object, code: object, library: Library) -> NominalRule:
    """`member` and `code` are given as a study gives them; `code` may also be a Code, or `best_estimate`."""
    if isinstance(code, str) and find_name(code, [BEST_ESTIMATE]):
        name, definition = library.member(member)
        if "shear_model" not in loaded(definition).parameters:
            raise InputError(f"{name} has no best estimate apart from a code's rule. Name a code.")
        return strength_model(member, "aci318_19", BEST_ESTIMATE, library)
    return NominalRule(_model(member, code, "code", library))


def strength_model(
    member: object, code: object, shear_model: str, library: Library, statistics: Statistics | None = None
) -> NominalRule:
    """The member's own. It does not depend on the `code`, which need only cover the member."""
    return NominalRule(_model(member, code, "member", library, statistics), shear_model)


def _model(
    member: object, code: object, real_strength: str, library: Library, statistics: Statistics | None = None
) -> MemberModel:
    name, _ = library.member(member)
    rules = code if isinstance(code, Code) else library.codes.load(code)
    spec = StudySpec.read({"member": member, "real_strength": real_strength})
    return MemberModel.of(spec, rules, statistics or Statistics(members={name: MemberStatistics()}), (), library)
