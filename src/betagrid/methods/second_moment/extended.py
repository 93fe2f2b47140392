"""The alternative risk measure of Ellingwood & Ang (1972), §2.1.2 to §2.1.4, and the factors of §6.1."""

from collections.abc import Mapping
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy import special

from betagrid.errors import InputError
from betagrid.inputs.names import find_name
from betagrid.inputs.schema import Number, one_of
from betagrid.jit.expression import Expr
from betagrid.jit.program import Floats, Ints
from betagrid.methods.problem import Mode, Problem
from betagrid.methods.result import Output, Result
from betagrid.methods.second_moment.basic_risk import BasicRisk, Scatter, Shapes, solve
from betagrid.methods.second_moment.few_tests import Allowance
from betagrid.methods.second_moment.indices import (
    ModeAnswer,
    MomentOptions,
    log_ratio,
    overall_factor,
    ratio_status,
    sides,
    total_risk,
)
from betagrid.methods.second_moment.moments import Moments
from betagrid.methods.traced import variables_in
from betagrid.probability import normal
from betagrid.probability.families import BY_MOMENTS

_BETA_LIMIT = 35.0  # near where Φ(−β) is too small for a float


class ExtendedOptions(MomentOptions):
    resistance: Annotated[str, one_of(*BY_MOMENTS, kind="distribution")] = "normal"
    """The distribution of the resistance's basic variability."""
    loads: Annotated[str, one_of(*BY_MOMENTS, "own", kind="distribution")] = "normal"
    """That of each load effect. `own` takes the distribution of the load's variable."""
    phi_index: Annotated[Number, Field(ge=0, le=5)] | None = None
    """β_φ. When given, the factors for `target_pf` use φ = 1 − β_φ·δ_R in place of φ = 1 − β₀·α·δ_R."""
    fractiles: dict[str, Annotated[Number, Field(gt=0, lt=1)]] = {}
    """For `resistance` and loads by name, the probability below the nominal value; it adds the nominal factors."""

    def check(self, problem: Problem) -> None:
        super().check(problem)
        effects = [each for mode in problem.modes.values() for each in mode.loads.items()]
        names = list(dict.fromkeys(["resistance", *(name for name, _ in effects)]))
        for name in self.fractiles:
            if not find_name(name, names):
                raise InputError(f"there is no load '{name}'. The names are: {', '.join(names)}.", ("fractiles", name))
        for name, effect in effects if self.loads == "own" else []:
            if variables_in([effect]) and not _is_multiple(effect):
                raise InputError(f"'{name}' is not a multiple of one variable. Name a distribution.", ("loads",))
            if (family := self.distribution_of(effect)) not in BY_MOMENTS:
                cause = f"'{name}' is a {family} variable, which its mean and scatter alone do not define."
                raise InputError(f"{cause} Name a distribution.", ("loads",))

    def distribution_of(self, effect: Expr) -> str:
        variables = variables_in([effect])
        return "normal" if not variables else variables[0].distribution if self.loads == "own" else self.loads


def split_risk(beta: Floats, basic: Floats, prediction: Floats) -> tuple[Floats, Floats]:
    """For the risk Φ(−β): the index β₀ of its share from basic variability (Eq. 2.15), and ν (Eq. 2.12)."""
    basic_beta = -special.ndtri_exp(special.log_ndtr(-beta) * basic / (basic + prediction))
    return basic_beta, np.exp(np.hypot(basic, prediction) * beta - np.where(basic > 0, basic * basic_beta, 0))


def risk_index(ratio: Floats, risk: BasicRisk) -> Floats:
    """β of a design whose mean resistance is `ratio` times the mean load effect; NaN if the equation has no root."""
    basic, prediction = risk.scatter.basic, risk.scatter.prediction

    def shortfall(beta: Floats, cells: Ints) -> Floats:
        """Eq. 2.20: the β₀ that the risk asks for, less the β₀ that the design provides."""
        basic_beta, judgement = split_risk(beta, basic[cells], prediction[cells])
        return basic_beta - risk.index(ratio[cells] / judgement, cells)

    guess = np.log(ratio) / np.hypot(basic, prediction)
    beta = solve(shortfall, np.clip(guess, -20, 20), _BETA_LIMIT)
    # With prediction error alone, the measure tends to the lognormal one.
    return np.where(basic == 0, guess, np.where(risk.resolves(split_risk(beta, basic, prediction)[0]), beta, np.nan))


def design_factors(
    target: Floats, risk: BasicRisk, resistance: Moments, loads: Mapping[str, Moments], options: ExtendedOptions
) -> tuple[Floats, dict[str, Output]]:
    """The overall factor for the index `target` (Eq. 2.24), and its parts (Eqs. 2.22, 6.2 and 6.3)."""
    scatter = risk.scatter
    basic_beta, judgement = split_risk(target, scatter.basic, scatter.prediction)
    factor = judgement * np.where(scatter.basic == 0, 1.0, risk.ratio_for(basic_beta))
    summed = sum(each.basic_std for each in loads.values()) / sum(each.mean for each in loads.values())
    # β₀·α of Eq. 2.22a, written so that the split factors give back the overall one exactly.
    reach = np.where(scatter.basic == 0, 0.0, (factor - judgement) / (factor * scatter.resistance + judgement * summed))
    separated = 1 - reach * scatter.resistance
    phi = separated if options.phi_index is None else 1 - options.phi_index * scatter.resistance
    phi = np.where((phi > 0) & np.isfinite(factor), phi, np.nan)
    outputs = {
        "judgement_factor": Output(judgement, "factor of engineering judgement, nu, for target_pf", "factors"),
        "basic_beta": Output(basic_beta, "index of the share of target_pf from basic variability", "factors"),
        **_factor("phi", "resistance", phi, resistance, options),
    }
    for name, each in loads.items():
        gamma = judgement * (1 + reach * each.basic_cov) * phi / separated
        outputs |= _factor(f"gamma_{name}", name, gamma, each, options)
    return factor, outputs


def _factor(symbol: str, name: str, on_mean: Floats, moments: Moments, options: ExtendedOptions) -> dict[str, Output]:
    """A factor on the mean, and on the nominal value if its fractile is given: Eq. 6.3c."""
    subject = name if symbol == "phi" else f"{name} load effect"
    outputs = {f"mean_{symbol}": Output(on_mean, f"factor on the mean {subject} for target_pf", "factors")}
    if key := find_name(name, options.fractiles):
        nominal = 1 + special.ndtri(options.fractiles[key]) * moments.basic_cov
        text = f"factor on the {options.fractiles[key]:g} fractile of the {subject} for target_pf"
        outputs[f"nominal_{symbol}"] = Output(np.where(nominal > 0, on_mean / nominal, np.nan), text, "factors")
    return outputs


def _is_multiple(node: Expr) -> bool:
    """Whether a formula is one random variable times numbers."""
    random = [arg for arg in node.args if variables_in([arg])]
    scaled = node.op == "multiply" or (node.op == "divide" and random[0] is node.args[0])
    return node.op == "random" or (scaled and len(random) == 1 and _is_multiple(random[0]))


def extended(problem: Problem, options: ExtendedOptions = ExtendedOptions()) -> Result:  # noqa: B008
    """The risk as the product of one share from basic variability and one from prediction error."""
    all_normal = options.resistance == options.loads == "normal"

    def assess(mode: Mode) -> ModeAnswer:
        resistance, load = sides(mode, problem, options)
        apart = problem.target_pf is not None or not all_normal
        loads = {name: options.propagate(effect, problem) for name, effect in mode.loads.items() if apart}
        risk = BasicRisk(Scatter.of(resistance, load))
        if not all_normal:
            parts = [(options.distribution_of(mode.loads[name]), each) for name, each in loads.items()]
            risk = Shapes.of(risk.scatter, options.resistance, resistance, parts)
        beta, design = risk_index(resistance.mean / load.mean, risk), {}
        if problem.target_pf is not None:
            target = np.asarray(normal.index(problem.flat(problem.target_pf)))
            factor, parted = design_factors(target, risk, resistance, loads, options)
            design = overall_factor(factor, resistance, load) | parted
        return ModeAnswer(beta, ratio_status(beta, resistance, load), design)

    margin = np.subtract if options.resistance == "normal" else log_ratio
    # This measure can rise when a first small Δ joins δ, so the allowance for few tests leaves their ratio alone.
    return total_risk(problem, assess, options, Allowance(margin, keeps_split=True))
