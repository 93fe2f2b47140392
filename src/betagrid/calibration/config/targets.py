"""The β that each study aims at."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from scipy import special

from betagrid.calibration.config.periods import Period, check_one_period, convert_period, period_of_study
from betagrid.calibration.config.scope import Scope
from betagrid.calibration.config.settings import TARGET_KEYS, CalibrationSpec, Costs, ReferencePeriod
from betagrid.concrete.codes.model import Code
from betagrid.concrete.loads.levels import STRENGTH_OVER_SERVICE
from betagrid.errors import InputError, KeyPath, under
from betagrid.inputs.names import find_name
from betagrid.inputs.parameter import Parameter
from betagrid.inputs.units import read_value
from betagrid.study.config.resolve import resolve
from betagrid.study.config.spec import StudySpec
from betagrid.study.library import Library
from betagrid.study.models.member import MemberModel
from betagrid.study.study import Study

_BETA = Parameter(description="target β", above=0, at_most=12)
_PF = Parameter(description="target risk", at_least=1e-30, at_most=0.5)
_LARGEST_USUAL_PF = 0.1  # a target_beta below it is taken for a slip
_CONVERTIBLE = ("target_beta", "target_pf")  # from one reference period to another
_OF_THE_BUILDING = {"k_ll"}  # a code lists it among a member's factors, but it says where the member stands
_FIELDS = {"target_costs": {*Costs.model_fields}, "target_code": {"extends", *Code.model_fields}}
"""The keys that show a mapping to be one target, and not targets by name."""


@dataclass(frozen=True)
class Target:
    source: str
    beta: float | None = None
    """None for the weighted β of an existing code, which only the run can find."""
    reference: Study | None = None
    """The study designed to that code; None if it is the study as it stands."""
    period: Period = field(default_factory=Period)
    """The reference period that the study's β is for."""
    keys: KeyPath = ()
    """Where the config gives it."""


def cheapest_risk(costs: Costs) -> float:
    """The p_f at which safety·log₁₀(1/p_f) + failure·p_f is least. After MacGregor (1976), §5.1.3."""
    return costs.safety / (costs.failure * math.log(10))


def resolve_targets(
    spec: CalibrationSpec, scope: Scope, specs: Mapping[str, StudySpec], library: Library
) -> dict[str, Target]:
    """A study's own target goes before its member's, and that before one for all."""
    claims: dict[str, dict[int, tuple[KeyPath, Any]]] = {name: {} for name in scope.studies}
    for key in TARGET_KEYS:
        for keys, studies, rank, given in _entries(key, getattr(spec, key), scope):
            for name in studies:
                if rank in claims[name]:
                    raise InputError(f"{claims[name][rank][0][0]} also gives '{name}' a target. Keep one.", keys)
                claims[name][rank] = keys, given
    targets, level = {}, "the lowest β" if spec.objective == "least_material" else "the weighted β"
    for name, ranked in claims.items():
        if not ranked:
            first = next(key for key in TARGET_KEYS if getattr(spec, key) is not None)
            raise InputError(f"the study '{name}' has no target. Give one for '{scope.owner(name)}'.", (first,))
        keys, given = ranked[max(ranked)]
        with under(*keys):
            if keys[0] == "target_code":
                target = _of_code(given, scope.studies[name], specs[name], library, level)
            else:
                target = _of_number(str(keys[0]), given)
        target = replace(target, period=period_of_study(name, scope, spec.reference_period), keys=keys)
        if spec.reference_period and keys[0] in _CONVERTIBLE:
            target = _converted(target, name, spec.reference_period)
        targets[name] = replace(target, source=target.source + f" ({spec.target_source})" * bool(spec.target_source))
    if spec.reference_period and not any(target.keys[0] in _CONVERTIBLE for target in targets.values()):
        raise InputError("only target_beta and target_pf are converted between periods.", ("reference_period",))
    return targets


def _converted(target: Target, name: str, given: ReferencePeriod) -> Target:
    assert target.beta is not None
    if (years := target.period.years) is None:
        raise InputError(
            f"'{name}' does not state in years the period that its β is for. "
            f"Add that here, as in `{{target: {given.target:g}, studies: 50}}`.",
            ("reference_period",),
        )
    source = f"{target.source} for a {given.target:g}-year period"
    if years == given.target:
        return replace(target, source=source)
    beta = convert_period(target.beta, given.target, years)
    return replace(target, source=f"{source}, converted to a {years:g}-year one", beta=beta)


def check_periods(spec: CalibrationSpec, targets: Mapping[str, Target]) -> None:
    """Refuse a number that is the target for several periods. Each target is under the words that say whose it is.

    The β of a code needs no check, since it is found for each period.
    """
    sharing: dict[KeyPath, dict[str, Period]] = defaultdict(dict)
    for who, target in targets.items():
        converted = spec.reference_period and target.keys[0] in _CONVERTIBLE
        if target.beta is not None and not converted:
            sharing[target.keys][who] = target.period
    for keys, periods in sharing.items():
        advice = "Give each a target of its own."
        if keys[0] in _CONVERTIBLE:
            advice = "Say which period the target is for, as in `reference_period: {target: 50}`, and it is converted."
        with under(*keys):
            check_one_period(periods, advice)


def _entries(key: str, given: Any, scope: Scope) -> list[tuple[KeyPath, list[str], int, Any]]:
    """(keys, studies, rank, value) of each target under a key."""
    fields = _FIELDS.get(key, set()) - set(scope.names)
    if not isinstance(given, Mapping) or any(find_name(each, fields) for each in given):
        return [] if given is None else [((key,), list(scope.studies), 0, given)]
    with under(key):
        entries = scope.by_name(given)
    return [((key, name), scope.named(name), 1 + (name in scope.studies), each) for name, each in entries.items()]


def _of_number(key: str, given: object) -> Target:
    if key == "target_costs":
        if not _PF.allows(pf := cheapest_risk(Costs.read(given))):
            raise InputError(f"these costs are least at p_f = {pf:.3g}, which is no target. Are both in one unit?")
        return Target(f"least total cost, at p_f = {pf:.3g}", float(-special.ndtri(pf)))
    number = read_value(given, "number")[0]
    if key == "target_beta" and 0 < number <= _LARGEST_USUAL_PF:
        raise InputError(f"{given} looks like a probability. Give that as target_pf.")
    if key == "target_pf" and number >= 1:
        raise InputError(f"{given} is not a probability. Give a reliability index as target_beta.")
    value = float((_BETA if key == "target_beta" else _PF).check(given)[0])
    beta, source = (value, f"β = {value:g}") if key == "target_beta" else (-special.ndtri(value), f"p_f = {value:g}")
    return Target(source, float(beta))


def _models(study: Study) -> list[MemberModel]:
    return [variant.engine.model for variant in study.variants if isinstance(variant.engine.model, MemberModel)]


def _of_code(given: Any, study: Study, spec: StudySpec, library: Library, level: str) -> Target:
    if isinstance(given, str) and find_name(given, ["current"]):
        return Target(f"{level} before calibration")
    if not study.member:
        raise InputError("a limit state has no code. `current` aims at its weighted β as it stands.")
    label, code = library.codes.label(given), library.codes.load(given)
    models = _models(study)
    # The other code keeps its own factors, and has no use for the options of this one.
    own = {name for each in models for name in (*each.code.factors, *each.code.members[study.member])}
    own |= {name for each in models for name in each.code.parameters if name not in code.parameters}
    own -= _OF_THE_BUILDING & code.members.get(study.member, {}).keys()
    changes: dict[str, Any] = {"set": {k: v for k, v in spec.set.items() if not find_name(k, [*own, "code"])}}
    changes["set"] |= _load_levels(study, spec, code)
    swept = find_name("code", spec.grid)
    changes |= {"grid": {**spec.grid, swept: [given]}} if swept else {"code": given}
    if spec.statistics is None and not find_name("statistics", [*spec.set, *spec.grid]):
        changes["statistics"] = models[0].code.statistics or None  # both codes are judged on the study's
    try:
        reference = resolve(spec.model_copy(update=changes), library)
    except InputError as error:
        raise InputError(f"the study cannot be designed to {label}: {error}") from None
    if not {each.statistics.title for each in _models(reference)} >= {each.statistics.title for each in models}:
        raise InputError(f"{label} would be judged on other statistics. Name the study's `statistics`.")
    if spec.real_strength == "code" and _borrows_the_model_error(reference, study):
        raise InputError(
            f"`model` is the error of this study's rule, not of that of {label}. "
            "Measure it with `data` and `predicted: code`, or give target_beta."
        )
    return Target(f"{level} of {label}", reference=reference)


def _load_levels(study: Study, spec: StudySpec, code: Code) -> dict[str, str]:
    """Those that the study takes by default. The other code may have another default, and must carry the same loads."""
    levels = {}
    for name in (f"{load}_level" for load in STRENGTH_OVER_SERVICE):
        level, *others = {variant.engine.choices.get(name) for variant in study.variants}
        if level and not others and name in code.parameters and not find_name(name, [*spec.set, *spec.grid]):
            levels[name] = level
    return levels


def _borrows_the_model_error(reference: Study, study: Study) -> bool:
    """Whether none of the study's own codes has the rules of the reference, and yet both have one `model`."""
    error = _models(reference)[0].statistics.variables.get("model")
    rules = reference.variants[0].identity["model"]["rules"]
    same_rules = any(variant.identity["model"]["rules"] == rules for variant in study.variants)
    return not same_rules and any(model.statistics.variables.get("model") == error for model in _models(study))
