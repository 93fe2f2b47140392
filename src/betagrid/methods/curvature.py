"""The principal curvatures of a limit state at a point."""

import numpy as np

from betagrid.methods.moments import slope_kernel
from betagrid.methods.standard_space import StandardLimitState
from betagrid.probability.expression import Array, dot
from betagrid.probability.program import Floats

STEP = 1e-3


def curvature_matrix(limit_state: StandardLimitState, point: Floats, normal: Floats, step: Array = STEP) -> Floats:
    """The Hessian, in the plane at right angles to the unit vector `normal`, over the gradient's length.

    It is (cell, variable, variable), and NaN where undefined. Its eigenvalues are one zero and the curvatures,
    which are positive where the surface bends into the failure region.
    """
    n = limit_state.dimensions
    offsets = step * np.concatenate([np.zeros((n, 1)), np.eye(n), -np.eye(n)], axis=1)[..., None]
    slopes = slope_kernel(limit_state.program)(point[:, None] + offsets, limit_state.items)[1:]
    length = np.sqrt(dot(slopes[:, 0], slopes[:, 0]))
    hessian = (slopes[:, 1 : n + 1] - slopes[:, n + 1 :]) / (4 * step * length)
    hessian = hessian + hessian.swapaxes(0, 1)
    pulled = dot(hessian, normal)
    pulled = pulled - dot(pulled, normal) / 2 * normal
    return np.moveaxis(hessian - pulled[:, None] * normal - normal[:, None] * pulled, -1, 0)
