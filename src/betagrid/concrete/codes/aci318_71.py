"""ACI 318-71, as Ellingwood & Ang (1972) apply it; equation numbers are theirs.

β₁ above 4,000 psi, and the limits marked "assumed", are the edition's as commonly quoted; they were not checked
against its text.
"""

import numpy as np

from betagrid.concrete.codes.answers import ROUNDING, Stirrups, Strength, limit
from betagrid.concrete.mechanics import column as columns
from betagrid.concrete.mechanics import flexure as beams
from betagrid.concrete.mechanics import shear as webs
from betagrid.concrete.mechanics.interaction import block_depth
from betagrid.concrete.mechanics.materials import ETA, K3, ULTIMATE_STRAIN, root_psi
from betagrid.inputs.units import INCH, KSI, PSI
from betagrid.jit.expression import Array, Condition


def stirrup_yield(fy: Array) -> Array:
    """Assumed: the yield strength of stirrups counts up to 60 ksi."""
    return np.minimum(fy, 60 * KSI)


def stirrup_spacing(steel_stress: Array, d: Array, fc: Array) -> Array:
    """d/2 (Eq. 3.26). Assumed: at most 24 in, and half as much where the stirrups carry more than 4√f'c."""
    return np.minimum(d / 2, 24 * INCH) / np.where(steel_stress > 4 * root_psi(fc) * ROUNDING, 2, 1)


def most_stirrup_stress(fc: Array) -> Array:
    """The cap on V_s/(b·d), which guards against crushing of the web."""
    return 8 * root_psi(fc)


def with_stirrups(concrete: Array, ratio: Array, b: Array, d: Array, fy: Array, fc: Array, phi: Array) -> Strength:
    """Eq. 5.15 for a V_c of `concrete`, with the stirrups carrying at most 8√f'c."""
    stress, cap = ratio * stirrup_yield(fy), most_stirrup_stress(fc)
    nominal = concrete + np.minimum(stress, cap) * b * d
    return Strength(nominal, phi * nominal, limit("most stirrups", stress <= cap * ROUNDING))


def stirrups_to_carry(shear: Array, b: Array, d: Array, fy: Array, fc: Array) -> Stirrups:
    """For a V_s of `shear`: the truss analogy (Eq. 5.16), the least area (Eq. 5.19) and the widest spacing."""
    stress, fyt = np.maximum(shear, 0) / (b * d), stirrup_yield(fy)
    return Stirrups(stress / fyt, 50 * PSI / fyt, stirrup_spacing(stress, d, fc))


def column_steel_allowed(ratio: Array) -> Condition:
    """Assumed: 1% to 8% of the gross area."""
    return limit("least steel", ratio * ROUNDING >= 0.01) & limit("most steel", ratio <= 0.08 * ROUNDING)


def phi_at_low_load(nominal: Array, start: Array, phi: Array, at_no_load: Array) -> Array:
    """Assumed: a column's φ moves linearly to `at_no_load` as φ·P_n falls from `start` to zero."""
    low = phi * nominal < start
    return np.where(low, at_no_load * start / np.where(low, start + (at_no_load - phi) * nominal, 1), phi)


def flexure(steel_area: Array, b: Array, d: Array, fy: Array, fc: Array, phi: Array) -> Strength:
    """Eq. 5.8, for ρ up to 0.75 ρ_b and (assumed) at least 200 psi / f_y."""
    rho, k1k3 = steel_area / (b * d), K3 * block_depth(fc)
    stress = np.minimum(fy, beams.elastic_steel_stress(rho, fc, k1k3, ULTIMATE_STRAIN))
    nominal = beams.moment(steel_area, stress, fc, b, d, ETA)
    ductile = limit("ductility", rho <= 0.75 * beams.balanced_ratio(fy, fc, k1k3, ULTIMATE_STRAIN) * ROUNDING)
    return Strength(nominal, phi * nominal, ductile & limit("least steel", rho * ROUNDING >= 200 * PSI / fy))


def concrete_shear(rho: Array, b: Array, d: Array, fc: Array, shear_moment_ratio: Array) -> Array:
    """V_c by Eq. 3.27, with V·d/M at most one."""
    return np.minimum(webs.cracking_stress(fc, rho, np.minimum(shear_moment_ratio, 1)), 3.5 * root_psi(fc)) * b * d


def shear(
    stirrup_ratio: Array, rho: Array, b: Array, d: Array, fy: Array, fc: Array, shear_moment_ratio: Array, phi: Array
) -> Strength:
    return with_stirrups(concrete_shear(rho, b, d, fc, shear_moment_ratio), stirrup_ratio, b, d, fy, fc, phi)


def stirrups(
    demand: Array, rho: Array, b: Array, d: Array, fy: Array, fc: Array, shear_moment_ratio: Array, phi: Array
) -> Stirrups:
    return stirrups_to_carry(demand / phi - concrete_shear(rho, b, d, fc, shear_moment_ratio), b, d, fy, fc)


def column(
    steel_area: Array,
    b: Array,
    d: Array,
    t: Array,
    e: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    minimum_e_over_t: Array,
    phi_rises_to: Array | None = None,
) -> Strength:
    """A tied column by Eqs. 3.46 and C.10 at no less than the minimum eccentricity."""
    section = columns.Section(steel_area, b, d, t, fy, fc, K3 * block_depth(fc), ETA, ULTIMATE_STRAIN)
    e = np.maximum(e, minimum_e_over_t * t)
    crushes = e <= columns.balanced_eccentricity(section)
    nominal = np.where(crushes, columns.compression_capacity(section, e), columns.tension_capacity(section, e))
    if phi_rises_to is not None:
        start = np.minimum(0.10 * fc * b * t, phi * columns.balanced_capacity(section))  # assumed
        phi = phi_at_low_load(nominal, start, phi, phi_rises_to)
    return Strength(nominal, phi * nominal, column_steel_allowed(2 * steel_area / (b * t)))
