"""Starts for the search: by the origin, spread about it, and on each branch of the formula."""

from functools import lru_cache

import numpy as np

from betagrid.jit.program import Bools, Floats
from betagrid.methods.result import Status
from betagrid.methods.search.findings import Findings, Starts
from betagrid.methods.search.local import local_search
from betagrid.methods.search.reach import Reach

_RANDOM_STARTS = 8  # for design points that lie near no axis
_START_RADIUS = 3.0  # a usual β
_JUST_BEYOND = 1.001  # times a branch's design point, where it is sure to be the active one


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


def on_branches(findings: Findings, reach: Reach) -> Starts:
    """From the design point of each branch of a min, max, abs or where, with the switches held to that branch.

    A search sees only the branch that it is on, and a steep one can hide failure.
    """
    limit_state, structure, starts = findings.limit_state, findings.limit_state.structure, []
    for held in structure.branches:
        cells = np.flatnonzero(np.any([reach.switching[place] for place in held], axis=0))
        if not len(cells):
            continue
        whole, nearest = limit_state.take(cells), findings.nearest.take(cells).u
        branch = whole.varied(structure.with_held, structure.setting(held))
        free = whole.varied(structure.with_held, structure.setting({}))
        (unsearched,) = np.nonzero(~findings.solved[cells] | (branch(nearest) != free(nearest)))
        alone, cells = local_search(branch.take(unsearched), near_origin(limit_state.dimensions)), cells[unsearched]
        (near,) = np.nonzero((alone.status == Status.sound) & (abs(alone.beta) < reach.radius[cells]))
        starts.append(Starts(cells[near], _JUST_BEYOND * alone.take(near).u[:, None]))
    return Starts.joined(starts, limit_state.dimensions)
