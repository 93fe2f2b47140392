"""Torsion in ACI 318-83, as Mir (1985) gives it; equation numbers are his. Torques and shears are factored.

Rules marked "assumed" are the edition's as commonly quoted; they were not checked against its text.
"""

import numpy as np

from betagrid.concrete.codes.aci318_71 import most_stirrup_stress
from betagrid.concrete.codes.answers import ROUNDING, Strength, limit
from betagrid.concrete.mechanics.materials import GRADE_60, root_psi
from betagrid.concrete.mechanics.torsion import (
    TorsionSection,
    TorsionSteel,
    concrete_torque,
    stirrup_torque,
    torsion_modulus,
)
from betagrid.inputs.units import INCH, PSI
from betagrid.jit.expression import Array

_NO_SHEAR = 1e-12  # V/T in 1/mm; keeps the cap from shear finite in pure torsion


def compatibility_torque(section: TorsionSection, fc: Array, phi: Array) -> Array:
    """The torque to design for where moments can redistribute, Eq. 2.12."""
    return phi * 4 * root_psi(fc) * torsion_modulus(section) / 3


def torsion_threshold(section: TorsionSection, fc: Array, phi: Array) -> Array:
    """The torque below which torsion may be neglected, Eq. 2.3."""
    return phi * 0.5 * root_psi(fc) * torsion_modulus(section)


def torsion_stirrups(
    section: TorsionSection, torque: Array, shear: Array, alpha_t: Array, fy: Array, fc: Array, phi: Array
) -> TorsionSteel:
    """Eq. 2.15 for strength, what Eq. 2.13 asks beyond the stirrups for shear, and the spacing limits of §2.5."""
    excess = np.maximum(torque / phi - _concrete_torque(section, torque, shear, fc), 0)
    fy = _stirrup_yield(fy)
    for_shear = _stirrup_shear(section, torque, shear, fc, phi) / (section.d * fy)  # Eq. 2.14
    return TorsionSteel(
        excess / stirrup_torque(alpha_t, section.x1, section.y1, 1.0, fy),
        np.maximum(50 * PSI * section.web_width / fy - for_shear, 0) / 2,
        np.minimum(np.minimum(section.d / 2, (section.x1 + section.y1) / 4), 12 * INCH),
    )


def torsion(
    section: TorsionSection,
    torsion_steel: Array,
    torque: Array,
    shear: Array,
    alpha_t: Array,
    fy: Array,
    fc: Array,
    phi: Array,
) -> Strength:
    """Eq. 2.8, with T_s up to 4T_c (Eq. 2.11), for f_y ≤ 60 ksi and walls of b/10 or more.

    Assumed: V_s is at most 8√f'c·b_w·d, which caps T_s too, since the shear grows with the torque.
    """
    concrete = _concrete_torque(section, torque, shear, fc)
    steel = stirrup_torque(alpha_t, section.x1, section.y1, torsion_steel, _stirrup_yield(fy))
    web_shear = _stirrup_shear(section, torque, shear, fc, phi)
    web_limit = most_stirrup_stress(fc) * section.web_width * section.d
    compliant = limit("most stirrups", steel <= 4 * concrete * ROUNDING) & limit("materials", fy <= GRADE_60)
    compliant = compliant & limit("web crushing", web_shear <= web_limit * ROUNDING)
    if section.wall is not None:
        thinnest = np.minimum(section.b, section.h) / 10
        compliant = compliant & limit("least thickness", section.wall * ROUNDING >= thinnest)
    at_web_limit = web_limit / np.maximum(abs(shear / torque), _NO_SHEAR)
    nominal = concrete + np.minimum(steel, np.minimum(4 * concrete, at_web_limit))
    return Strength(nominal, phi * nominal, compliant)


def _stirrup_yield(fy: Array) -> Array:
    return np.minimum(fy, GRADE_60)


def _concrete_torque(section: TorsionSection, torque: Array, shear: Array, fc: Array) -> Array:
    return concrete_torque(fc, torsion_modulus(section), section.web_width * section.d, shear / torque)


def _stirrup_shear(section: TorsionSection, torque: Array, shear: Array, fc: Array, phi: Array) -> Array:
    """V_s. Assumed: V_c = 2√f'c·b_w·d / √(1 + (2.5 C_t T_u/V_u)²), which is T_c·V_u/T_u."""
    return np.maximum(shear / phi - _concrete_torque(section, torque, shear, fc) * shear / torque, 0)
