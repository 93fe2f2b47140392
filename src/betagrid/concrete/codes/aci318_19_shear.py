"""Shear and torsion in ACI 318-19. Lengths are in mm, stresses in MPa and forces in N; axial compression is positive.

The standard's own text was not at hand: docs/codes.md says what each clause was checked against.
"""

import numpy as np

from betagrid.concrete.codes.aci318_71 import stirrup_spacing, stirrup_yield, with_stirrups
from betagrid.concrete.codes.answers import ROUNDING, Stirrups, Strength, limit
from betagrid.concrete.mechanics.materials import root_psi
from betagrid.concrete.mechanics.shear import ALPHA_S, punching_coefficient, punching_perimeter
from betagrid.concrete.mechanics.shear_models import DEPTH_OVER_HEIGHT
from betagrid.concrete.mechanics.torsion import TorsionSection, TorsionSteel
from betagrid.inputs.units import INCH, KSI, PSI
from betagrid.jit.expression import Array


def size_effect(d: Array) -> Array:
    """λ_s, Eq. 22.5.5.1.3."""
    return np.minimum(np.sqrt(2 / (1 + d / (10 * INCH))), 1)


def _limited_root(fc: Array) -> Array:
    """√f'c, at most 100 psi: §22.5.3.1, §22.6.3.1 and §22.7.2.1."""
    return np.minimum(root_psi(fc), 100 * PSI)


def least_stirrup_ratio(fy: Array, fc: Array) -> Array:
    """A_v,min/(b_w·s), Table 9.6.3.4."""
    return np.maximum(0.75 * root_psi(fc), 50 * PSI) / stirrup_yield(fy)


def _concrete_stress(coefficient: Array, root: Array, fc: Array, axial_stress: Array | None) -> Array:
    """A row of Table 22.5.5.1 with its term N_u/(6A_g), within §22.5.5.1.1 and §22.5.5.1.2. `root` is λ√f'c."""
    if axial_stress is None:
        return np.minimum(coefficient, 5) * root
    return np.clip(coefficient * root + np.minimum(axial_stress / 6, 0.05 * fc), 0, 5 * root)


def stress_with_stirrups(rho: Array, fc: Array, lightweight_factor: Array, axial_stress: Array | None = None) -> Array:
    """v_c with at least A_v,min: the larger of Table 22.5.5.1(a) and (b), either being permitted."""
    return _concrete_stress(np.maximum(8 * np.cbrt(rho), 2), lightweight_factor * root_psi(fc), fc, axial_stress)


def stress_without_stirrups(
    rho: Array, d: Array, fc: Array, lightweight_factor: Array, axial_stress: Array | None = None
) -> Array:
    """v_c with less than A_v,min, Table 22.5.5.1(c)."""
    return _concrete_stress(8 * size_effect(d) * np.cbrt(rho), lightweight_factor * _limited_root(fc), fc, axial_stress)


def slab_shear(
    rho: Array,
    b: Array,
    d: Array,
    fc: Array,
    phi: Array,
    lightweight_factor: Array = 1.0,
    axial_stress: Array | None = None,
    design_axial_stress: Array | None = None,
) -> Strength:
    """V_n = V_c, §7.5.3.1. The nominal strength is under the nominal axial force."""
    nominal, factored = (
        stress_without_stirrups(rho, d, fc, lightweight_factor, each) * b * d
        for each in (axial_stress, design_axial_stress)
    )
    return Strength(nominal, phi * factored)


def shear_no_stirrups(
    rho: Array,
    b: Array,
    d: Array,
    fc: Array,
    phi: Array,
    lightweight_factor: Array = 1.0,
    axial_stress: Array | None = None,
    design_axial_stress: Array | None = None,
) -> Strength:
    """V_n = V_c. Above φλ√f'c·b_w·d, only a beam of 10 in or less may go without stirrups (§9.6.3.1)."""
    nominal, design, _ = slab_shear(rho, b, d, fc, phi, lightweight_factor, axial_stress, design_axial_stress)
    shallow = d <= DEPTH_OVER_HEIGHT * 10 * INCH * ROUNDING
    lightly_loaded = design <= phi * lightweight_factor * root_psi(fc) * b * d
    return Strength(nominal, design, limit("least stirrups", shallow | lightly_loaded))


def shear(
    stirrup_ratio: Array,
    rho: Array,
    b: Array,
    d: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    lightweight_factor: Array = 1.0,
    axial_stress: Array | None = None,
    design_axial_stress: Array | None = None,
    specified_stirrup_ratio: Array | None = None,
    specified_fy: Array = 0.0,
    specified_fc: Array = 0.0,
) -> Strength:
    """V_n = V_c + V_s (Eqs. 22.5.1.1 and 22.5.8.5.3), within the limit on the section of §22.5.1.2.

    Whether the beam has A_v,min is judged on its drawings.
    """
    if specified_stirrup_ratio is None:
        specified_stirrup_ratio, specified_fy, specified_fc = stirrup_ratio, fy, fc
    has_least = specified_stirrup_ratio * ROUNDING >= least_stirrup_ratio(specified_fy, specified_fc)

    def strength(axial: Array | None) -> Strength:
        ample = stress_with_stirrups(rho, fc, lightweight_factor, axial)
        concrete = np.where(has_least, ample, stress_without_stirrups(rho, d, fc, lightweight_factor, axial))
        return with_stirrups(concrete * b * d, stirrup_ratio, b, d, fy, fc, phi)

    factored = strength(design_axial_stress)
    return factored if axial_stress is None else factored._replace(nominal=strength(axial_stress).nominal)


def stirrups(
    demand: Array,
    rho: Array,
    b: Array,
    d: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    lightweight_factor: Array = 1.0,
    design_axial_stress: Array | None = None,
) -> Stirrups:
    """The least stirrups that satisfy Eq. 22.5.8.1, V_c being smaller below A_v,min; spacing by Table 9.7.6.2.2."""
    stress, fyt, least = demand / (phi * b * d), stirrup_yield(fy), least_stirrup_ratio(fy, fc)
    ample = (stress - stress_with_stirrups(rho, fc, lightweight_factor, design_axial_stress)) / fyt
    sparse = (stress - stress_without_stirrups(rho, d, fc, lightweight_factor, design_axial_stress)) / fyt
    required = np.where(ample > least, ample, np.clip(sparse, 0, least))
    return Stirrups(required, least, stirrup_spacing(required * fyt, d, fc))


def two_way_shear(
    c1: Array,
    c2: Array,
    d: Array,
    rho: Array,
    fc: Array,
    column_position: str,
    phi: Array,
    lightweight_factor: Array = 1.0,
    specified_fy: Array = 60 * KSI,
) -> Strength:
    """v_c·b₀·d by Table 22.6.5.2, on the perimeter of §22.6.4.1, with the flexural steel that §8.6.1.2 asks for it."""
    perimeter = punching_perimeter(c1, c2, d, column_position)
    coefficient = punching_coefficient(c1, c2, d, perimeter, column_position)
    stress = coefficient * size_effect(d) * lightweight_factor * _limited_root(fc)
    least = 5 * stress * perimeter / (ALPHA_S[column_position] * specified_fy * d)
    nominal = stress * perimeter * d
    return Strength(nominal, phi * nominal, limit("least steel", rho * ROUNDING >= least))


def flange_overhang(thickness: Array, h: Array) -> Array:
    """The most that counts in torsion: the web's projection, and four thicknesses (§9.2.4.4)."""
    return np.minimum(h - thickness, 4 * thickness)


def _outline(section: TorsionSection) -> tuple[Array, Array]:
    """A_cp and p_cp, without the flanges where they would lower A_cp²/p_cp (§9.2.4.4)."""
    area, perimeter = section.b * section.h, 2 * (section.b + section.h)
    flanged_area = area + sum(thickness * overhang for thickness, overhang in section.flanges)
    flanged_perimeter = perimeter + sum(2 * overhang for _, overhang in section.flanges)
    helps = flanged_area**2 / flanged_perimeter > area**2 / perimeter
    return np.where(helps, flanged_area, area), np.where(helps, flanged_perimeter, perimeter)


def compatibility_torque(section: TorsionSection, fc: Array, phi: Array, lightweight_factor: Array = 1.0) -> Array:
    """φT_cr in N·mm, §22.7.3.2 and Table 22.7.5.1."""
    area, perimeter = _outline(section)
    return phi * 4 * lightweight_factor * _limited_root(fc) * area**2 / perimeter


def torsion_threshold(section: TorsionSection, fc: Array, phi: Array, lightweight_factor: Array = 1.0) -> Array:
    """φT_th in N·mm, Table 22.7.4.1, in which a hollow section counts its concrete alone."""
    area, perimeter = _outline(section)
    if section.wall is not None:
        area = area - (section.b - 2 * section.wall) * (section.h - 2 * section.wall)
    return phi * lightweight_factor * _limited_root(fc) * area**2 / perimeter


def tube_torque(section: TorsionSection, torsion_steel: Array, fy: Array) -> Array:
    """T_n in N·mm, Eq. 22.7.6.1a with A_o = 0.85 A_oh and θ = 45°. `torsion_steel` is A_t/s."""
    return 2 * 0.85 * section.x1 * section.y1 * torsion_steel * stirrup_yield(fy)


def torsion_stirrups(
    section: TorsionSection,
    torque: Array,
    shear: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    lightweight_factor: Array = 1.0,
) -> TorsionSteel:
    """A_t/s for strength, what §9.6.4.2 asks beyond the stirrups for shear, and the spacing of §9.7.6.3.3."""
    width = section.web_width
    steel_stress = np.maximum(shear / (phi * width * section.d) - 2 * lightweight_factor * root_psi(fc), 0)
    return TorsionSteel(
        torque / (phi * tube_torque(section, 1.0, fy)),
        np.maximum(least_stirrup_ratio(fy, fc) - steel_stress / stirrup_yield(fy), 0) * width / 2,
        np.minimum(np.minimum((section.x1 + section.y1) / 4, 12 * INCH), stirrup_spacing(steel_stress, section.d, fc)),
    )


def torsion(
    section: TorsionSection,
    torsion_steel: Array,
    torque: Array,
    shear: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    lightweight_factor: Array = 1.0,
) -> Strength:
    """The thin-walled tube, up to the torque at which the section reaches the limit of §22.7.7.1.

    The shear grows with the torque. Longitudinal bars are taken to suffice.
    """
    enclosed, perimeter = section.x1 * section.y1, 2 * (section.x1 + section.y1)
    tube_wall = enclosed / perimeter if section.wall is None else np.minimum(enclosed / perimeter, section.wall)
    # The web's stress for a unit torque, with the shear that goes with it.
    from_shear, from_torque = shear / (torque * section.web_width * section.d), 1 / (1.7 * enclosed * tube_wall)
    stress = np.hypot(from_shear, from_torque) if section.wall is None else abs(from_shear) + from_torque
    crushing = (2 * lightweight_factor + 8) * root_psi(fc) / stress
    nominal = np.minimum(tube_torque(section, torsion_steel, fy), crushing)
    return Strength(nominal, phi * nominal, limit("web crushing", torque <= phi * crushing * ROUNDING))
