"""MacGregor (1976): the probabilities that he quotes, and the factors of §6.3."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from matplotlib.figure import Figure

from betagrid import evaluate
from betagrid.calibration.formats.split import separation_function
from betagrid.concrete.codes.model import MemberFactor, shelf, values_of
from betagrid.probability import normal
from betagrid.validation.check import ARITHMETIC, INFERRED, Check, on_basis
from betagrid.validation.drawing import panels
from betagrid.validation.formatted import factors_of, formatted
from betagrid.validation.macgregor import members

SOURCE = "MacGregor 1976"
CITATION = (
    "J. G. MacGregor, Safety and limit states design for reinforced concrete, "
    "Canadian Journal of Civil Engineering 3, 484, 1976."
)

_RISKS = {
    "Table 1": {
        1.0: 0.1587, 1.28: 0.1, 1.64: 0.05, 2.0: 0.0227, 2.32: 0.01,
        3.0: 1.35e-3, 3.1: 1e-3, 3.5: 1.1e-4, 4.0: 3.2e-5, 4.5: 3e-6,
    },
    "§6.2": {4.2: 1.3e-5, 5.22: 2e-7, 3.64: 1.3e-4, 3.86: 5.8e-5, 4.69: 1.4e-6},
}  # fmt: skip
_WRONG_RISK = "The printed probability is not the normal distribution's: Φ(−3.5) is 2.3e-4 and Φ(−5.22) is 8.9e-8."
_APPENDIX = "The Appendix recounts a committee's rounded choices, which its own normal fractiles do not quite give."
_COMMON = {"dead": 1.25, "live": 1.5}
_BETAS = {"flexure": 3.5, "column": 4.0, "shear": 4.0}


def checks() -> Iterator[Check]:
    yield from on_basis(ARITHMETIC, _probabilities())
    yield from members.checks()
    yield from _resistance_factors()
    yield from on_basis(INFERRED, _rescaled_factors())
    yield from _load_factors()
    yield from _against_aci()
    yield from on_basis(ARITHMETIC, _appendix())


def _probabilities() -> Iterator[Check]:
    for place, risks in _RISKS.items():
        margin = {"M": {"distribution": "normal", "mean": "index", "std": 1}}
        result = evaluate({"limit_state": "M", "variables": margin, "methods": "form", "grid": {"index": list(risks)}})
        for (beta, risk), computed in zip(risks.items(), result.pf.values[0], strict=True):
            tolerance = 0.5e-6 if beta == 4.5 else 0.05 * risk  # 3e-6 has one digit
            cause = _WRONG_RISK if beta in (3.5, 5.22) else ""
            yield Check(f"{place}: p_f at β = {beta}", risk, float(computed), tolerance, differs=cause)
    yield Check("§6.2: β at p_f = 3e-4", 3.45, float(normal.index(3e-4)), 0.05, "The risk is printed to one digit.")
    for cov, error, tolerance in ((0.3, 0.02, 0.005), (0.6, 0.10, 0.02)):
        computed = cov / np.sqrt(np.log1p(cov**2)) - 1
        yield Check(f"Eq. 24: error at V = {cov}", error, computed, tolerance, "He gives it roughly.")
    yield Check("Eq. 26: least α", 0.707, float(separation_function(1.0)), 0.0005)


@cache
def _factors(member: str, common: bool = False) -> dict[str, float]:
    options = {"load_factors": _COMMON} if common else {}
    return factors_of(formatted(members.STUDIES[member], "lognormal_split", _BETAS[member], **options))


def _rescaling(member: str) -> float:
    return _factors(member, common=True)["phi"] / _factors(member)["phi"]


@cache
def _staged_phi() -> float:
    """A user's limit state has no nominal values, so its φ is on the mean resistance."""
    on_mean = factors_of(formatted(members.STAGED_FLEXURE, "lognormal_split", _BETAS["flexure"]))["phi"]
    return on_mean * members.resistance("flexure").bias


def _resistance_factors() -> Iterator[Check]:
    yield Check("§6.3.2 flexure, in his stages: φ", 0.802, _staged_phi(), 0.003)
    yield Check("§6.3.2 flexure: φ", 0.802, _factors("flexure")["phi"], 0.003, differs=members.STAGES)
    yield Check("§6.3.3 column: φ", 0.606, _factors("column")["phi"], 0.003)
    yield Check("§6.3.4 shear: φ", 0.667, _factors("shear")["phi"], 0.003)


def _rescaled_factors() -> Iterator[Check]:
    equal_loads = "For equal nominal dead and live load, which he does not state."
    yield Check("§6.3.6 ductile: rescaling of φ", 1.035, _rescaling("flexure"), 0.003, equal_loads)
    yield Check("§6.3.6 brittle: rescaling of φ", 0.965, _rescaling("column"), 0.003, equal_loads)
    yield Check("§6.3.6 flexure, in his stages: φ for 1.25D + 1.5L", 0.83, _staged_phi() * _rescaling("flexure"), 0.01)
    for member, phi in (("flexure", 0.83), ("column", 0.59), ("shear", 0.64)):
        computed, cause = _factors(member, common=True)["phi"], members.STAGES * (member == "flexure")
        yield Check(f"§6.3.6 {member}: φ for 1.25D + 1.5L", phi, computed, 0.01, differs=cause)


def _load_factors() -> Iterator[Check]:
    for load, cov, tolerance in (("dead", 0.106, 0.0005), ("live", 0.36, 0.005)):
        alone = members.STUDIES["column"] | {"set": {"live_dead_ratio": 0 if load == "dead" else 1}}
        result = evaluate(alone | ({"variables": {"dead": {"bias": 0}}} if load == "live" else {}))
        computed = np.hypot(result.load_cov, result.load_prediction_error).item()
        yield Check(f"§6.3.5: V of the {load} load", cov, computed, tolerance, basis=ARITHMETIC)
    for member, kind, dead, live in (("flexure", "ductile", 1.23, 1.42), ("column", "brittle", 1.27, 1.576)):
        factors = _factors(member)
        yield Check(f"§6.3.5 {kind}: λ_D", dead, factors["gamma_dead"], 0.005)
        yield Check(f"§6.3.5 {kind}: λ_L", live, factors["gamma_live"], 0.005)


def _against_aci() -> Iterator[Check]:
    def over(factor: MemberFactor) -> float:
        return float(values_of(factor)[0]) / 1.125

    code = shelf().load("aci318_71")
    for name, value in (("gamma_dead", 1.244), ("gamma_live", 1.511)):
        yield Check(f"§6.3.6 ACI 318-71: {name} / 1.125", value, over(code.factors[name]), 0.0005, basis=ARITHMETIC)
    phis = {"beam_flexure": 0.8, "column": 0.62, "beam_shear": 0.76}
    scaled = {member: over(code.member_factors(member)["phi"]) for member in phis}
    for member, phi in phis.items():
        yield Check(f"§6.3.6 ACI 318-71, {member}: φ / 1.125", phi, scaled[member], 0.005, basis=ARITHMETIC)
    extra = scaled["beam_shear"] / _factors("shear", common=True)["phi"] - 1
    note = "He divides two rounded values of φ."
    yield Check("§6.3.6 shear: strength needed beyond ACI's", 0.19, extra, 0.02, note, basis=INFERRED)


def _appendix() -> Iterator[Check]:
    def fractile(exceeded: float, cov: float) -> float:
        return 1 + float(normal.index(exceeded)) * cov

    for cov, factor in ((0.08, 1.18), (0.10, 1.24)):
        yield Check(f"Appendix: dead load factor at V = {cov}", factor, fractile(0.01, cov), 0.01)
    for cov, factor, cause in ((1 / 3, 1.25, ""), (0.5, 1.35, _APPENDIX)):
        computed = fractile(0.01, cov) / fractile(0.1, cov)
        yield Check(f"Appendix: live load factor at V = {cov:.2f}", factor, computed, 0.01, differs=cause)
    for chance, ratio, cause in ((1000, 0.67, ""), (100, 0.85, _APPENDIX)):
        computed = fractile(1 - 1 / chance, 0.15) / fractile(0.9, 0.15)
        item = f"Appendix: concrete strength that 1 test in {chance} falls below, over f'c"
        yield Check(item, ratio, computed, 0.01, "For average control, V = 0.15.", cause)


def figures() -> Iterator[tuple[str, Figure]]:
    ratios = np.linspace(0, 5, 101)
    figure, (panel,) = panels("A/B", "Separation function α")
    panel.plot(ratios, separation_function(ratios), label="exact")
    panel.plot([1 / 3, 3], [0.75, 0.75], "--", label="0.75, from 1/3 to 3")
    panel.legend()
    yield "Fig. 23: the separation function", figure
