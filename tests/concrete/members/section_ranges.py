"""Seeded design situations over the whole range of each member in bending or under axial load."""

import numpy as np
import pandas as pd

_LOADS = {"live_dead_ratio": (0.02, 5), "concrete_cov": (0.08, 0.25)}
_COLUMN = {"rho": (0.003, 0.045), "e_over_t": (0.002, 30), "d_over_t": (0.7, 0.95)}
_FLANGE = {"flange_width_ratio": (1, 10), "flange_thickness_ratio": (0.05, 0.4)}
_TOP_STEEL = {"compression_rho": (0.0002, 0.03), "compression_depth_ratio": (0.05, 0.3)}
RANGES = {
    "beam_flexure": {"rho": (0.002, 0.05)},
    "beam_flexure, flanged": {"rho": (0.002, 0.08), **_FLANGE, **_TOP_STEEL},
    "slab_flexure": {"rho": (0.001, 0.04), "d (mm)": (70, 500)},
    "prestressed_beam": {"rho": (0.0003, 0.012), "prestress_ratio": (0.4, 0.75)},
    "tied_column": {"rho_gross": (0.004, 0.08)},
    "eccentric_column": _COLUMN,
    "slender_column": {**_COLUMN, "slenderness": (10, 160), "creep_coefficient": (0.2, 4)},
}
_FACTORS = {"aci318_19": {"phi": (0.4, 1.1)}, "ec2_2004": {"gamma_c": (1, 2.5), "gamma_s": (0.9, 1.8)}}
_FACTORS["ec2_2023"] = _FACTORS["ec2_2004"]


def study(name, code, count):
    """Each parameter is uniform in its logarithm. The factors vary as they might in a calibration."""
    ranges = {"fc (MPa)": (21, 82), **_LOADS, **RANGES[name], **_FACTORS[code]}
    if name != "prestressed_beam":
        ranges["fy (MPa)"] = (280, 680)
    low, high = np.log(list(ranges.values())).T
    rows = np.exp(np.random.default_rng(11).uniform(low, high, (count, len(ranges))))
    member = name.partition(",")[0]
    designs, strand = pd.DataFrame(rows, columns=list(ranges)), {"fpu": "270 ksi"} if name == "prestressed_beam" else {}
    return {"member": member, "code": code, "designs": designs, "set": strand, "outputs": "beta"}
