"""Starts for the search: by the origin, and spread about it."""

from functools import lru_cache

import numpy as np

from betagrid.jit.program import Bools, Floats
from betagrid.methods.search.findings import Findings, Starts

_RANDOM_STARTS = 8  # for design points that lie near no axis
_START_RADIUS = 3.0  # a usual β


@lru_cache
def near_origin(dimensions: int) -> Floats:
    """Just off the origin, where symmetry would give a zero gradient or lead to a saddle point."""
    irregular = np.sin(1.0 + 2.4 * np.arange(dimensions))
    return 0.04 * (np.sign(irregular) + irregular)[:, None]


@lru_cache
def spread(dimensions: int) -> Floats:
    """Both ends of each axis and some directions between them, as (variable, start)."""
    between = np.random.default_rng(0).standard_normal((dimensions, _RANDOM_STARTS // 2))
    directions = np.concatenate([np.eye(dimensions), between / np.sqrt((between**2).sum(axis=0))], axis=1)
    return _START_RADIUS * np.concatenate([directions, -directions], axis=1) + near_origin(dimensions)


def all_round(findings: Findings, among: Bools) -> Starts:
    """From points spread about the origin. With a random angle, design points can also lie well inside those."""
    points = spread(findings.limit_state.dimensions)
    if findings.limit_state.structure.periodic:
        points = np.hstack([points / 3, points])
    return Starts(np.flatnonzero(among), points[..., None])
