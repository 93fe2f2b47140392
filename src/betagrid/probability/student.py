"""Student's t from a standard normal u: by SciPy for arrays, and as a fitted formula for kernels.

With ν degrees of freedom, z² = ν·ln(1 + t²/ν) is nearly u². The ratio z/u is smooth in
ln(1 + u²/4), and is interpolated there by a Chebyshev series for each ν.
"""

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from betagrid.jit.expression import Array, Expr
from betagrid.jit.program import Floats

LEAST_FREEDOM = 1.0
_TERMS = 22  # for an error, as a shift in u, below 1e-6
_SPAN = np.log1p(37.0**2 / 4)  # to the last u whose probability is a float
NEARLY_NORMAL = 1e8  # degrees of freedom
_LARGEST_TERM = 200.0  # where t is 1e43: the square of a ratio, and its slope, must stay floats


def student(u: Array, freedom: Array) -> Array:
    """The value with the probability Φ(u) below it."""
    freedom = np.minimum(np.asarray(freedom), NEARLY_NORMAL)
    if not isinstance(u, Expr):
        return np.sign(u) * np.sqrt(freedom * np.expm1(_log_term(np.asarray(u), freedom)))
    z = u * _fitted_ratio(u, freedom)
    term = z * z / freedom + 1e-12  # so that the ratio below is defined at u = 0
    return z * np.sqrt(np.expm1(term) / term)


def student_ratio(u: Array, freedom: Array) -> Array:
    """That value over u. Arrays take the fitted formula too, which is far quicker than SciPy's."""
    freedom = np.minimum(np.asarray(freedom), NEARLY_NORMAL)
    ratio = _fitted_ratio(u, freedom)
    term = np.minimum((u * ratio) ** 2 / freedom + 1e-12, _LARGEST_TERM)
    return ratio * np.sqrt(np.expm1(term) / term)


def _fitted_ratio(u: Array, freedom: Floats) -> Array:
    """z/u."""
    x = np.minimum(np.log1p(u * u / 4) * (2 / _SPAN) - 1, 1.0)
    first, *rest = _coefficients(freedom)
    last: Array = 0.0
    before: Array = 0.0
    for coefficient in reversed(rest):  # Clenshaw's recurrence
        last, before = coefficient + 2 * x * last - before, last
    return first + x * last - before


def _log_term(u: Floats, freedom: Floats) -> Floats:
    """ln(1 + t²/ν). It is −ln x, where x has a beta distribution."""
    half, log_tails = freedom / 2, np.log(2) + special.log_ndtr(-abs(u))
    complement = special.betainccinv(0.5, half, np.exp(log_tails))
    # Where x is too small for a float, the first term of its distribution's series is exact.
    leading = (log_tails + np.log(half) + special.betaln(half, 0.5)) / half
    with np.errstate(divide="ignore"):
        far = np.where(leading < -40, leading, np.log(special.betaincinv(half, 0.5, np.exp(log_tails))))
        return -np.where(complement < 0.5, np.log1p(-complement), far)


def _coefficients(freedom: Floats) -> list[Floats]:
    distinct, places = np.unique(freedom, return_inverse=True)
    x = chebyshev.chebpts1(_TERMS)
    u = 2 * np.sqrt(np.expm1((x + 1) / 2 * _SPAN))
    ratio = np.sqrt(distinct[:, None] * _log_term(u, distinct[:, None])) / u
    series = (ratio[:, None] * chebyshev.chebvander(x, _TERMS - 1).T).sum(axis=-1) * (2 / _TERMS)
    series[:, 0] /= 2
    return [column[places].reshape(freedom.shape) for column in series.T]
