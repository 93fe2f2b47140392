"""The uncertainty of few tests, for methods that know a variable by its mean and variance alone.

Student's t may have no variance, and none describes its tail. But the risk of a linearised margin can be averaged over
the scatters that the tests leave possible. Each variable from tests is then given the variance that yields that risk.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from betagrid.jit.expression import Array
from betagrid.jit.program import Floats
from betagrid.methods.problem import Mode, Problem
from betagrid.methods.second_moment.moments import Moments, first_order
from betagrid.probability import normal
from betagrid.probability.few_tests import DESIGN_SCORE, Predictive
from betagrid.probability.variable import Variable


@dataclass(frozen=True)
class Allowance:
    """How a method allows for few tests."""

    margin: Callable[[Array, Array], Array]
    """Of a resistance and a load: what the method takes to be nearly normal."""
    keeps_split: bool = False
    """Whether δ and Δ grow in proportion. Otherwise Δ alone does, as in Ellingwood & Ang (1972), §2.2.2."""


_SCORES = np.arange(-5, 12, 0.125)  # of the true scatter; the trapezoidal rule on them gives β to 0.001
_ROUNDING = 1e-12  # of a variance
_NEAR_ZERO = 0.1  # a β so small says nothing of a variance
_LARGEST_LOG_SCALE, _BISECTIONS = 8.0, 18


def has_few_tests(mode: Mode) -> bool:
    return any(variable.few_tests for variable in mode.traced.variables)


def as_designed(mode: Mode, problem: Problem, allowance: Allowance) -> Mode:
    """The mode with the variances that give its own risk."""
    _, factors = _averaged(first_order(allowance.margin(mode.resistance, mode.load), problem), mode, problem)
    return _with_variances(mode, problem, factors, allowance.keeps_split)


def at_target(mode: Mode, problem: Problem, allowance: Allowance) -> Mode:
    """The mode with the variances that hold once its resistance is scaled to meet `target_pf`."""
    assert problem.target_pf is not None
    target, log_scale = normal.index(problem.flat(problem.target_pf)), np.zeros(problem.cells)
    for bisection in range(1, _BISECTIONS + 1):
        scaled = mode.resistance * np.exp(log_scale).reshape(problem.shape)
        beta, factors = _averaged(first_order(allowance.margin(scaled, mode.load), problem), mode, problem)
        log_scale = log_scale + np.where(beta < target, 1, -1) * _LARGEST_LOG_SCALE / 2**bisection
    return _with_variances(mode, problem, factors, allowance.keeps_split)


def _averaged(margin: Moments, mode: Mode, problem: Problem) -> tuple[Floats, dict[str, Floats]]:
    """β with the risk averaged, and the factor on each estimated variance that gives it. Variables take turns."""
    tested = {variable.name: variable.few_tests for variable in mode.traced.variables if variable.few_tests}
    tested = {name: few_tests for name, few_tests in tested.items() if name in margin.basic}
    terms = dict(margin.total)
    for name, few_tests in tested.items():
        terms[name] = terms[name] / problem.flat(few_tests.stretch(DESIGN_SCORE))
    variance = replace(margin, basic=terms, prediction=dict.fromkeys(terms, np.zeros(problem.cells))).std ** 2
    distance = np.maximum(abs(margin.mean), _NEAR_ZERO * np.sqrt(variance))
    factors = {}
    for name, few_tests in tested.items():
        term = terms[name] ** 2
        beta = _mean_index(distance, variance, term, few_tests.mapped(problem.flat))
        added = np.maximum(np.nan_to_num((distance / beta) ** 2 - variance), 0.0)
        factors[name] = 1 + np.where(term > 0, added / term, 0.0)
        variance = variance + added
    return margin.mean / np.sqrt(variance), factors


def _mean_index(distance: Floats, variance: Floats, term: Floats, few_tests: Predictive) -> Floats:
    """β of the mean risk, where the `term` of the variance is an estimate: the true one is ν/χ² times as large."""
    freedom = np.ravel(few_tests.freedom)[0]
    ratios = freedom / (2 * special.gammaincinv(freedom / 2, special.ndtr(-_SCORES)))
    weights = np.asarray(normal.density(_SCORES))
    risk = np.zeros_like(distance)
    for ratio, weight in zip(ratios, weights / weights.sum(), strict=True):
        true_term = term * np.maximum(few_tests.known + few_tests.estimated * ratio, 0.0)
        risk += weight * normal.probabilities(distance / np.sqrt(np.maximum(variance - term + true_term, 0.0)))
    return normal.indices(risk)


def _with_variances(mode: Mode, problem: Problem, factors: Mapping[str, Floats], keeps_split: bool) -> Mode:
    alone = replace(problem, modes={"": mode})
    for variable in mode.traced.variables:
        if variable.few_tests and variable.name in factors:
            factor = factors[variable.name].reshape(problem.shape)
            variance = (variable.std / variable.few_tests.stretch(DESIGN_SCORE)) ** 2 * factor
            basic = variable.basic_std * np.sqrt(factor) if keeps_split else variable.basic_std
            rest = variance - basic**2
            prediction = np.sqrt(np.where(rest > _ROUNDING * variance, rest, 0.0))
            alone = alone.with_variable(Variable(variable.name, variable.marginal, variable.mean, basic, prediction))
    return alone.modes[""]
