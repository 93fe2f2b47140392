"""Nowak & Rakoczy's slides: resistance parameters, reliability against load ratio, and resistance factors."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from betagrid import evaluate
from betagrid.calibration.api import calibrate
from betagrid.validation.check import ARITHMETIC, INDEPENDENT, INFERRED, Check, on_basis

SOURCE = "Nowak & Rakoczy"
CITATION = (
    "A. S. Nowak and A. M. Rakoczy, Reliability-based Calibration of Design Code for Concrete Structures (ACI 318), "
    "slides, University of Nebraska-Lincoln."
)


class Case(NamedTuple):
    """What the slides print for one member, and the section that stands for it here."""

    label: str
    bias: float
    cov: float
    phi: float
    target_beta: float
    section: Mapping[str, Any] = {}
    note: str = ""
    """What had to be assumed, if anything."""


_STIRRUPS = {"load_level": "design_strength", "r_s": 1}
_COLUMN = {"rho_gross": 0.02, "axial_cap": 1}  # the slides have no cap
_COLUMN_NOTE = "With 2% of steel and no cap on the axial load; the slides give neither."
_PUNCHING_NOTE = "With d = 6 in and a square 12 in column, which the slides do not give."
CASES = {
    "beam_flexure": Case("Beam, flexure", 1.14, 0.08, 0.90, 3.5, {"rho": 0.006}),
    "beam_shear_no_stirrups": Case("Beam, shear, no stirrups", 1.27, 0.23, 0.85, 2.5),
    "beam_shear": Case("Beam, shear", 1.235, 0.15, 0.85, 3.5, _STIRRUPS, "With V_s = V_c; the slides do not give V_s."),
    "tied_column": Case("Tied column", 1.22, 0.145, 0.70, 4.0, _COLUMN, _COLUMN_NOTE),
    "spiral_column": Case("Spiral column", 1.29, 0.14, 0.75, 4.0, _COLUMN, _COLUMN_NOTE),
    "slab_flexure": Case("One-way slab, flexure", 1.055, 0.14, 0.90, 2.5, {"rho": 0.003}),
    "slab_shear": Case("One-way slab, shear", 1.165, 0.255, 0.85, 2.5),
    "two_way_shear": Case("Two-way slab, shear", 1.305, 0.24, 0.85, 2.5, {"d": "6 in", "t": "12 in"}, _PUNCHING_NOTE),
    "bearing": Case("Bearing", 1.275, 0.17, 0.70, 3.0),
}
_INDICES = (1.28, 2.33, 3.09, 3.71, 4.26, 4.75, 5.19, 5.62, 5.99)  # at p_f = 0.1, 0.01, ...
_CODES = {"aci318_99": "ACI 318-99", "aci318_05": "ACI 318-05", "aci318_proposed": "proposed"}
_CALIBRATED_SHARES = np.linspace(0.3, 0.7, 5)
_HALF_STEP = 0.025  # a code gives φ to 0.05
_NOT_SOLVED = (
    "The recommended φ are ACI 318-99's, kept by judgement: with the slides' own λ and V, 0.85 gives a one-way slab "
    "in shear β = 1.8 at L = D. Ours meet each target by least squares over an assumed D/(D + L) of 0.3 to 0.7."
)


def _study(member: str, **more: Any) -> dict[str, Any]:
    """By Cornell's index, which is the slides' formula for β."""
    section = {"fc": "4000 psi", **CASES[member].section}
    return {"member": member, "statistics": "nowak_rakoczy", "methods": ["fosm"], "set": section, **more}


def _loads(dead_shares: np.ndarray) -> dict[str, list[float]]:
    return {"live_dead_ratio": (1 / dead_shares - 1).tolist()}


@cache
def _phi_for_target(member: str) -> float:
    study = _study(member, code="aci318_proposed", grid=_loads(_CALIBRATED_SHARES))
    # The source calibrates beams without stirrups at their full strength, which the code's minimum stirrups forbid.
    calibration = {"target_beta": CASES[member].target_beta, "free": ["phi"], "complying_only": False}
    return calibrate(calibration, {member: study}).factor_value.item()


def checks() -> Iterator[Check]:
    for member, case in CASES.items():
        result = evaluate(_study(member, code="aci318_99", methods=["monte_carlo"]))
        basis = INFERRED if case.note else INDEPENDENT
        yield Check(f"Simulated λ: {case.label}", case.bias, result.simulated_bias.item(), 0.04, case.note, basis=basis)
        yield Check(f"Simulated V: {case.label}", case.cov, result.simulated_cov.item(), 0.015, case.note, basis=basis)
    for member, case in CASES.items():
        item = f"Recommended φ, for β = {case.target_beta}: {case.label}"
        yield Check(item, case.phi, _phi_for_target(member), _HALF_STEP, case.note, _NOT_SOLVED, INFERRED)
    yield from on_basis(ARITHMETIC, _index_checks())


def _index_checks() -> Iterator[Check]:
    risks = [10.0**-power for power in range(1, len(_INDICES) + 1)]
    uniform = {"U": {"distribution": "uniform", "lower": 0, "upper": 1}}
    result = evaluate({"limit_state": "U - risk", "variables": uniform, "methods": "form", "grid": {"risk": risks}})
    for risk, printed, beta in zip(risks, _INDICES, result.beta.values.ravel(), strict=True):
        yield Check(f"β at p_f = {risk:.0e}", printed, float(beta), 0.01)


def figures() -> Iterator[tuple[str, Figure]]:
    yield (
        "Cornell's β against the share of dead load, at f'c = 4,000 psi, with each member's target. All three codes "
        "have the new statistics. The slides' own plots are lost from our copy, so the curves are not checked.",
        _reliability(),
    )
    yield (
        "The φ that meets each target with the proposed combinations, over D/(D + L) = 0.3 to 0.7, beside the "
        "recommended one.",
        _factors(),
    )
    yield (
        "Simulated interaction diagrams of a tied column with ρ = 1% in each face: the mean strength and two standard "
        "deviations either side, along each eccentricity. The slides' own plots are lost from our copy.",
        _interaction(),
    )


def _reliability() -> Figure:
    figure = Figure(figsize=(7.2, 6.6), dpi=200, layout="constrained")
    shares = np.linspace(0.05, 1, 39)
    for panel, (member, case) in zip(figure.subplots(3, 3, sharex=True, sharey=True).flat, CASES.items(), strict=True):
        beta = evaluate(_study(member, grid={"code": list(_CODES), **_loads(shares)})).beta.squeeze()
        for (code, label), dashes in zip(_CODES.items(), ("--", "-.", "-"), strict=True):
            panel.plot(shares, beta.sel(code=code), dashes, label=label)
        panel.axhline(case.target_beta, color="black", linestyle=":", linewidth=1, label="target")
        panel.set(title=case.label, xlabel="D/(D + L)", ylabel="β", xlim=(0, 1))
        panel.label_outer()
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure


def _factors() -> Figure:
    figure = Figure(figsize=(7.2, 3.4), dpi=200, layout="constrained")
    panel = figure.add_subplot(xlabel="resistance factor φ")
    labels = [f"{case.label} (β = {case.target_beta})" for case in CASES.values()]
    panel.plot([_phi_for_target(member) for member in CASES], labels, "o", label="meets the target")
    panel.plot([case.phi for case in CASES.values()], labels, "s", markerfacecolor="none", label="recommended")
    panel.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _interaction() -> Figure:
    grades, ratios = (3, 5, 8, 12), np.array([0, *np.geomspace(0.02, 3, 36), 6, 100])
    study = {
        "member": "eccentric_column",
        "code": "aci318_proposed",
        "statistics": "nowak_rakoczy",
        "methods": ["monte_carlo"],
        "options": {"monte_carlo": {"samples": 20_000}},
        "set": {"rho": 0.01, "t": "20 in"},
        "grid": {"fc": [f"{grade} ksi" for grade in grades], "e_over_t": ratios.tolist()},
    }
    results = evaluate(study).squeeze()
    figure = Figure(figsize=(7.2, 6.0), dpi=200, layout="constrained")
    for index, panel in enumerate(figure.subplots(2, 2).flat):
        result = results.isel(fc=index)
        nominal = np.array([result.nominal_moment, result.nominal_strength])
        mean, spread = nominal * result.simulated_bias.values, 2 * result.simulated_cov.values
        band = np.hstack([mean * (1 + spread), (mean * (1 - spread))[:, ::-1]])
        panel.fill(*band, alpha=0.2, linewidth=0, label="± 2 standard deviations")
        panel.plot(*mean, label="simulated mean")
        panel.plot(*nominal, ".", label="nominal")
        panel.plot(*nominal * (result.design_strength / result.nominal_strength).values, "--", label="design")
        panel.set(title=f"f'c = {grades[index]} ksi, 20 × 20 in", xlabel="moment (kip·ft)", ylabel="axial load (kip)")
        panel.set(xlim=(0, None), ylim=(0, None))
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return figure
