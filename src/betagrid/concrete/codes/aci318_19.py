"""Bending and axial load in ACI 318-19. Lengths are in mm and stresses in MPa; the constants are the inch-pound ones.

The standard's own text was not at hand: docs/codes.md says what each clause was checked against.
"""

import numpy as np

from betagrid.concrete.codes.aci318_71 import column_steel_allowed
from betagrid.concrete.codes.aci318_99 import SLAB_DEPTH_OVER_THICKNESS
from betagrid.concrete.codes.answers import ROUNDING, Strength, limit
from betagrid.concrete.mechanics import interaction
from betagrid.concrete.mechanics.axial import axial_capacity
from betagrid.concrete.mechanics.beam_section import Additions, BeamSection, moment_capacity
from betagrid.concrete.mechanics.flexure import elastic_steel_stress, moment
from betagrid.concrete.mechanics.materials import K3, STEEL_MODULUS, ULTIMATE_STRAIN, root_psi
from betagrid.inputs.units import INCH, KSI, PSI
from betagrid.jit.expression import Array, Condition

_TRANSITION = 0.003  # from the yield strain to a tension-controlled section, Table 21.2.2
_STRAND_YIELD_STRAIN = 0.002  # ε_ty of all prestressed steel, §21.2.2.2
_MOST_YIELD = 100 * KSI * 1.001  # the metric edition has 690 MPa
_LOW_RELAXATION = 0.28  # γ_p, Table 20.3.2.3.1


def strength_reduction(strain: Array, yield_strain: Array, compression: Array, tension: Array) -> Array:
    """φ from the net tensile strain ε_t, Table 21.2.2."""
    return compression + (tension - compression) * np.clip((strain - yield_strain) / _TRANSITION, 0, 1)


def design_yield(fy: Array) -> Array:
    """The f_y that counts in bending and axial load, Table 20.2.2.4(a)."""
    return np.minimum(fy, _MOST_YIELD)


def _bending(steel_area: Array, stress: Array, b: Array, d: Array, fc: Array) -> tuple[Array, Array]:
    """M_n in N·mm and ε_t, with the steel at `stress` and the stress block of §22.2.2.4."""
    c = steel_area * stress / (K3 * fc * b * interaction.block_depth(fc))
    return moment(steel_area, stress, K3 * fc, b, d, 0.5), ULTIMATE_STRAIN * (d / c - 1)


def _reinforced(
    steel_area: Array, b: Array, d: Array, fy: Array, fc: Array, phi: Array, phi_column: Array, additions: Additions
) -> Strength:
    """§22.3.1, compliant if tension-controlled (§9.3.3.1)."""
    allowed, fy = _materials_allowed(fy, fc), design_yield(fy)
    beta_1, at_yield = interaction.block_depth(fc), fy / STEEL_MODULUS
    if additions.present:
        nominal, c = moment_capacity(BeamSection(steel_area, b, d, fy, K3 * fc, beta_1, ULTIMATE_STRAIN, additions))
        strain = ULTIMATE_STRAIN * (d / c - 1)
    else:
        elastic = elastic_steel_stress(steel_area / (b * d), fc, K3 * beta_1, ULTIMATE_STRAIN)
        nominal, strain = _bending(steel_area, np.minimum(fy, elastic), b, d, fc)
    compliant = limit("ductility", strain * ROUNDING >= at_yield + _TRANSITION) & allowed
    return Strength(nominal, strength_reduction(strain, at_yield, phi_column, phi) * nominal, compliant)


def _materials_allowed(fy: Array, fc: Array) -> Condition:
    """Tables 19.2.1.1 and 20.2.2.4(a)."""
    return limit("materials", (fy <= _MOST_YIELD) & (fc >= 17.0))  # the metric edition's 2,500 psi


def flexure(
    steel_area: Array,
    b: Array,
    d: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    phi_column: Array,
    flange_width: Array | None = None,
    flange_thickness: Array | None = None,
    compression_steel_area: Array | None = None,
    compression_depth: Array | None = None,
) -> Strength:
    """A beam, with the least steel of §9.6.1.2."""
    additions = Additions(flange_width, flange_thickness, compression_steel_area, compression_depth)
    nominal, design, ductile = _reinforced(steel_area, b, d, fy, fc, phi, phi_column, additions)
    least = np.maximum(3 * root_psi(fc), 200 * PSI) / np.minimum(fy, 80 * KSI) * b * d
    return Strength(nominal, design, ductile & limit("least steel", steel_area * ROUNDING >= least))


def slab_flexure(
    steel_area: Array, b: Array, d: Array, fy: Array, fc: Array, phi: Array, phi_column: Array
) -> Strength:
    """A one-way slab, with the least steel of §7.6.1.1: 0.0018 A_g."""
    nominal, design, ductile = _reinforced(steel_area, b, d, fy, fc, phi, phi_column, Additions())
    least = 0.0018 * b * d / SLAB_DEPTH_OVER_THICKNESS
    return Strength(nominal, design, ductile & limit("least steel", steel_area * ROUNDING >= least))


def axial(steel_area: Array, b: Array, t: Array, fy: Array, fc: Array, phi: Array, axial_cap: Array) -> Strength:
    """P₀ (Eq. 22.4.2.2, f_y up to 80 ksi), of which Table 22.4.2.1 allows `axial_cap`; steel within §10.6.1.1."""
    nominal = axial_capacity(b * t, steel_area, np.minimum(fy, 80 * KSI), fc)
    compliant = column_steel_allowed(steel_area / (b * t)) & _materials_allowed(fy, fc)
    return Strength(nominal, phi * axial_cap * nominal, compliant)


def column(
    steel_area: Array,
    b: Array,
    d: Array,
    t: Array,
    e: Array,
    fy: Array,
    fc: Array,
    phi: Array,
    phi_flexure: Array,
    axial_cap: Array,
) -> Strength:
    """P_n in N at eccentricity `e` by strain compatibility (§22.4.1), under the axial cap. The steel is of one face."""
    section = interaction.Section(steel_area, b, d, t, design_yield(fy), fc, K3, interaction.block_depth(fc))
    nominal, c = interaction.capacity(section, e)
    reduction = strength_reduction(ULTIMATE_STRAIN * (d / c - 1), section.fy / STEEL_MODULUS, phi, phi_flexure)
    cap = axial(2 * steel_area, b, t, fy, fc, phi, axial_cap)
    return Strength(nominal, np.minimum(reduction * nominal, cap.design), cap.compliant)


def tendon_stress(rho: Array, fpu: Array, fc: Array) -> Array:
    """f_ps of bonded low-relaxation strand with no other steel, Eq. 20.3.2.3.1."""
    return fpu * (1 - _LOW_RELAXATION / interaction.block_depth(fc) * rho * fpu / fc)


def cracking_moment(prestress_force: Array, b: Array, d: Array, t: Array, fc: Array) -> Array:
    """M_cr in N·mm of a rectangle, with the modulus of rupture of Eq. 19.2.3.1."""
    return 7.5 * root_psi(fc) * b * t**2 / 6 + prestress_force * (t / 6 + d - t / 2)


def prestressed_flexure(
    steel_area: Array,
    b: Array,
    d: Array,
    t: Array,
    fpu: Array,
    prestress_ratio: Array,
    fc: Array,
    phi: Array,
    phi_column: Array,
) -> Strength:
    """§22.3.2, for f_se ≥ 0.5 f_pu and φM_n ≥ 1.2 M_cr (§9.6.2.1). NaN past the peak of A_ps·f_ps, where it fails."""
    stress = tendon_stress(steel_area / (b * d), fpu, fc)
    nominal, strain = _bending(steel_area, np.where(stress >= fpu / 2, stress, np.nan), b, d, fc)
    design = strength_reduction(strain, _STRAND_YIELD_STRAIN, phi_column, phi) * nominal
    cracking = cracking_moment(steel_area * prestress_ratio * fpu, b, d, t, fc)
    uncracked = limit("cracking moment", design * ROUNDING >= 1.2 * cracking)
    return Strength(nominal, design, limit("prestress", prestress_ratio >= 0.5) & uncracked)


def plain_flexure(b: Array, t: Array, fc: Array, phi: Array, lightweight_factor: Array = 1.0) -> Strength:
    """M_n in N·mm, Eq. 14.5.2.1, for concrete that is not cast against soil; no thinner than Table 14.3.1.1 allows."""
    nominal = np.minimum(5 * lightweight_factor * root_psi(fc), 0.85 * fc) * b * t**2 / 6
    return Strength(nominal, phi * nominal, limit("least thickness", t * ROUNDING >= 5.5 * INCH))
