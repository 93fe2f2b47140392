"""Methods that use means and variances alone: Cornell's index and the lognormal prescription."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Annotated

import numpy as np

from betagrid.errors import InputError
from betagrid.inputs.schema import Model, one_of
from betagrid.jit.expression import Array, dot
from betagrid.jit.program import Bools, Floats, Ints
from betagrid.methods import systems
from betagrid.methods.problem import Mode, Problem
from betagrid.methods.result import Output, Result, Status, first_fault, mode_outputs
from betagrid.methods.roughness import roughness
from betagrid.methods.second_moment.few_tests import Allowance, as_designed, at_target, has_few_tests
from betagrid.methods.second_moment.moments import Moments, first_order, value_at_means
from betagrid.methods.second_moment.second_order import second_order
from betagrid.probability import normal

_ROUNDING = 1e-13  # of a variance, against those of its terms


class MomentOptions(Model):
    moments: Annotated[str, one_of("first_order", "second_order", kind="order")] = "first_order"
    """How far the expansion about the means goes. `second_order` needs uncorrelated variables."""

    def check(self, problem: Problem) -> None:
        """Refuse options that do not fit the problem, without computing anything."""
        if self.moments == "second_order" and problem.correlations:
            raise InputError("second-order moments need uncorrelated variables.", ("moments",))

    def propagate(self, formula: Array, problem: Problem) -> Moments:
        return (first_order if self.moments == "first_order" else second_order)(formula, problem)


@dataclass(frozen=True)
class ModeAnswer:
    """One mode's β, and what it needs to reach the problem's `target_pf`."""

    beta: Floats
    status: Ints
    design: dict[str, Output]


def lognormal_index(resistance: Moments, load: Moments) -> Floats:
    """Ellingwood & Ang (1972), Eq. 2.6, with the covariance where the two share variables."""
    shift, spread = _lognormal_terms(resistance, load)
    return (np.log(resistance.mean / load.mean) + shift) / spread


def lognormal_factor(beta: Array, resistance: Moments, load: Moments) -> Floats:
    """The ratio of the means at which Eq. 2.6 gives `beta`."""
    shift, spread = _lognormal_terms(resistance, load)
    return np.exp(beta * spread - shift)


def _lognormal_terms(resistance: Moments, load: Moments) -> tuple[Floats, Floats]:
    of_resistance, of_load = np.log1p(resistance.cov**2), np.log1p(load.cov**2)
    shared = np.log1p(resistance.covariance(load) / (resistance.mean * load.mean))
    return (of_load - of_resistance) / 2, np.sqrt(of_resistance + of_load - 2 * shared)


def _can_be_lognormal(resistance: Moments, load: Moments) -> Bools:
    """Two lognormals cannot have a covariance that puts the correlation of their logarithms beyond ±1."""
    shared = np.log1p(resistance.covariance(load) / (resistance.mean * load.mean))
    return ~(shared**2 > np.log1p(resistance.cov**2) * np.log1p(load.cov**2) * (1 + _ROUNDING))


def mode_probability(mode: Mode, problem: Problem) -> Array:
    """The probability that failure is in this mode: α_b of a beam (Eq. 3.5), or Eq. 3.54 for a column."""
    assert mode.occurs is not None
    smaller, larger = (first_order(side, problem) for side in mode.occurs)
    beta = lognormal_index(larger, smaller)
    return normal.probability(-np.where(smaller.mean == 0, np.inf, np.where(larger.mean == 0, -np.inf, beta)))


def sides(mode: Mode, problem: Problem, options: MomentOptions) -> tuple[Moments, Moments]:
    if not mode.loads:
        raise InputError("this method needs a limit state written as resistance - load.")
    return options.propagate(mode.resistance, problem), options.propagate(mode.load, problem)


def ratio_status(beta: Floats, resistance: Moments, load: Moments) -> Ints:
    """The status of a method that works with the ratio of resistance to load."""
    shared, scatter = resistance.covariance(load), resistance.std + load.std
    fixed_ratio = _cancel(resistance.cov, load.cov, shared / (resistance.mean * load.mean))
    return first_fault(
        (np.isnan(resistance.mean + load.mean + scatter), Status.limit_state_undefined),
        ((resistance.mean <= 0) | (load.mean <= 0) | np.isinf(scatter), Status.outside_method_range),
        ((beta == np.inf) | (fixed_ratio & (resistance.mean > load.mean)), Status.no_failure_found),
        ((beta == -np.inf) | (fixed_ratio & (resistance.mean < load.mean)), Status.no_survival_found),
        # The ratio may vary, but a margin with no scatter has no probability for it to stand for.
        (np.isnan(beta) | _cancel(resistance.std, load.std, shared), Status.outside_method_range),
    )


def _cancel(first: Floats, second: Floats, covariance: Floats) -> Bools:
    """Whether two quantities with these deviations vary, but their difference does not."""
    apart = first**2 + second**2
    return apart - 2 * covariance < _ROUNDING * apart


def overall_factor(factor: Floats, resistance: Moments, load: Moments) -> dict[str, Output]:
    """The design for a risk as one factor on the mean load effect, Eq. 6.1."""
    scale = factor * load.mean / resistance.mean
    return {
        "overall_factor": Output(factor, "mean resistance over mean load effect needed for target_pf", "factors"),
        "required_scale": Output(scale, "resistance needed for target_pf over that provided", "factors"),
    }


def log_ratio(resistance: Array, load: Array) -> Array:
    return np.log(resistance / load)


def total_risk(
    problem: Problem, assess: Callable[[Mode], ModeAnswer], options: MomentOptions, allowance: Allowance
) -> Result:
    """Each mode's risk weighted by its probability (Eqs. 3.11 and 3.48), in the worst load case.

    Modes that do not exclude each other, as in a user's system, combine as correlated normal margins.
    """
    options.check(problem)
    answers = {
        name: _unless_it_jumps(_allowing_for_tests(assess, mode, problem, allowance), mode, problem)
        for name, mode in problem.modes.items()
    }
    applies = {name: problem.flat(mode.applies) for name, mode in problem.modes.items()}
    betas = {name: np.where(applies[name] & (a.status == Status.sound), a.beta, np.nan) for name, a in answers.items()}
    statuses = {name: answer.status for name, answer in answers.items()}
    outputs = mode_outputs(betas) | _by_mode(answers, betas)
    if options.moments == "second_order":
        outputs |= _second_order_outputs(problem)
    if len({mode.case for mode in problem.modes.values()}) < len(problem.components):
        margins = [first_order(mode.margin, problem) for mode in problem.modes.values()]
        parts = [systems.Component(betas[name], statuses[name], applies[name]) for name in problem.modes]
        beta, status = systems.combine(problem, parts, lambda i, j: margins[i].correlation(margins[j]))
        return Result(beta, status, outputs)
    beta = np.full(problem.cells, np.inf)
    for names in problem.components:
        weights = [mode_probability(problem.modes[name], problem) for name in names if len(names) > 1]
        of_case = _weighted_index([betas[name] for name in names], weights)
        beta = np.minimum(beta, np.where(applies[names[0]], of_case, np.inf))
    if "required_scale" in outputs:  # Eq. 3.51
        scales = (np.where(applies[name], scale, 0.0) for name, scale in outputs["required_scale"].rows.items())
        text = "the largest required_scale of any mode"
        outputs["governing_scale"] = Output(reduce(np.maximum, scales), text, "factors")
    faults = [(applies[name] & (status != Status.sound), status) for name, status in statuses.items()]
    return Result(beta, first_fault(*faults), outputs)


def _allowing_for_tests(
    assess: Callable[[Mode], ModeAnswer], mode: Mode, problem: Problem, allowance: Allowance
) -> ModeAnswer:
    if not has_few_tests(mode):
        return assess(mode)
    answer = assess(as_designed(mode, problem, allowance))
    if problem.target_pf is None:
        return answer
    return replace(answer, design=assess(at_target(mode, problem, allowance)).design)


def _unless_it_jumps(answer: ModeAnswer, mode: Mode, problem: Problem) -> ModeAnswer:
    """An expansion about the means sees no jump. Members are spared the search: their branches meet."""
    if mode.nominal_loads or not mode.structure.may_jump:
        return answer
    jumps = problem.flat(roughness(mode.margin).jumps)
    return replace(answer, status=first_fault((jumps, Status.outside_method_range), (True, answer.status)))


def _weighted_index(betas: list[Floats], weights: list[Array]) -> Floats:
    if len(betas) == 1:
        return betas[0]
    failing, surviving = (
        sum(weight * normal.probability(sign * beta) for beta, weight in zip(betas, weights, strict=True))
        for sign in (1, -1)
    )
    return np.where(failing < 0.5, normal.index(failing), -normal.index(surviving))


def _by_mode(answers: dict[str, ModeAnswer], betas: dict[str, Floats]) -> dict[str, Output]:
    outputs: dict[str, Output] = {}
    for mode, answer in answers.items():
        for name, output in answer.design.items():
            rows = {**outputs[name].rows} if name in outputs else {}
            rows[mode] = np.where(np.isnan(betas[mode]), np.nan, output.rows[""])
            outputs[name] = replace(output, values=rows, by="mode")
    return outputs


def _second_order_outputs(problem: Problem) -> dict[str, Output]:
    ratios, covs = {}, {}
    for name, mode in problem.modes.items():
        moments = second_order(mode.resistance, problem)
        ratios[name], covs[name] = moments.mean / value_at_means(mode.resistance, problem), moments.basic_cov
    return {
        "second_order_mean_ratio": Output(ratios, "mean resistance, second order over first", "moments", by="mode"),
        "second_order_cov": Output(covs, "basic variability of the resistance to second order", "moments", by="mode"),
    }


def central_safety_factor(beta: Array, resistance_cov: Array, load_cov: Array, shared: Array = 0.0) -> Floats:
    """The mean resistance over mean load that gives Cornell's index `beta`; NaN where β·V_R ≥ 1.

    Cornell (1969), Eq. 20. `shared` is the covariance of the two over the product of their means.
    """
    a, b, c = 1 - (beta * resistance_cov) ** 2, 1 - beta**2 * shared, 1 - (beta * load_cov) ** 2
    root = np.sqrt(b * b - a * c)
    factor = np.where(beta >= 0, (b + root) / a, c / (b + root))
    return np.where((beta * resistance_cov < 1) & (factor > 0), factor, np.nan)


def _without_scatter(margin: Moments) -> Bools:
    """Whether its variables have no effect, or cancel to within rounding."""
    terms = dot(margin.total.values(), margin.total.values())
    return (margin.std**2 <= _ROUNDING * terms) | (margin.std <= _ROUNDING * abs(margin.mean))


def fosm(problem: Problem, options: MomentOptions = MomentOptions()) -> Result:  # noqa: B008
    """Cornell's index: the mean of the margin over its standard deviation, from an expansion about the means."""

    def assess(mode: Mode) -> ModeAnswer:
        margin = options.propagate(mode.margin, problem)
        status = first_fault(
            (np.isnan(margin.mean + margin.std), Status.limit_state_undefined),
            ((margin.mean >= 0) & (not margin.basic), Status.no_failure_found),
            ((margin.mean < 0) & (not margin.basic), Status.no_survival_found),
            (_without_scatter(margin) | np.isinf(margin.std), Status.outside_method_range),
        )
        design = {}
        if problem.target_pf is not None:
            resistance, load = sides(mode, problem, options)
            shared = resistance.covariance(load) / (resistance.mean * load.mean)
            target = normal.index(problem.flat(problem.target_pf))
            design = overall_factor(central_safety_factor(target, resistance.cov, load.cov, shared), resistance, load)
        return ModeAnswer(margin.mean / margin.std, status, design)

    return total_risk(problem, assess, options, Allowance(np.subtract))


def lognormal(problem: Problem, options: MomentOptions = MomentOptions()) -> Result:  # noqa: B008
    """Resistance and total load effect as two lognormal variables. Ellingwood & Ang (1972), Eq. 2.6."""

    def assess(mode: Mode) -> ModeAnswer:
        resistance, load = sides(mode, problem, options)
        beta, design = np.where(_can_be_lognormal(resistance, load), lognormal_index(resistance, load), np.nan), {}
        if problem.target_pf is not None:
            factor = lognormal_factor(normal.index(problem.flat(problem.target_pf)), resistance, load)
            design = overall_factor(factor, resistance, load)
        return ModeAnswer(beta, ratio_status(beta, resistance, load), design)

    return total_risk(problem, assess, options, Allowance(log_ratio))
