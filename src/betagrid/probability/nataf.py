"""The Nataf model: variables as transforms of correlated standard normals (Liu & Der Kiureghian 1986).

Arrays here have the pairs, or the entries of a matrix, along their first axis, and the cells after it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from betagrid.errors import InputError
from betagrid.jit.expression import Array
from betagrid.jit.program import Floats
from betagrid.jit.roots import root
from betagrid.probability.distribution import gauss_hermite
from betagrid.probability.families import Normal
from betagrid.probability.family import Family
from betagrid.probability.variable import Variable

Correlations = Mapping[tuple[str, str], Array]
"""Pearson's coefficient for pairs of variables, by name. Pairs left out are independent."""

_TERMS, _NODES = 24, 64  # of Mehler's series, and of the quadrature for its coefficients
_VALUES_AT_ONCE = 2**16  # pairs times cells


@cache
def _weighted_polynomials() -> Floats:
    """Orthonormal Hermite polynomials from the first, times the weights, as (polynomial, node)."""
    nodes, weights = gauss_hermite(_NODES)
    norms = np.sqrt(np.cumprod(np.arange(1.0, _TERMS + 1)))
    return (np.polynomial.hermite_e.hermevander(nodes, _TERMS)[:, 1:] / norms).T * weights


def _hermite_coefficients(variable: Variable) -> Floats:
    """The standardised variable in those polynomials of u, along a last axis."""
    marginal, linear = variable.marginal.as_estimated, np.eye(_TERMS)[0]
    if isinstance(marginal, Normal):
        return linear
    if isinstance(marginal, Family):  # only its shape matters, which varies over fewer cells
        marginal = replace(marginal, location=0.0, scale=1.0)
    mean, std = (np.asarray(each)[..., None] for each in marginal.moments)
    values = (marginal.tabulated(gauss_hermite(_NODES)[0]) - mean) / np.where(std < np.inf, std, np.nan)
    found = np.stack([(values * row).sum(axis=-1) for row in _weighted_polynomials()], axis=-1)
    return np.where(std <= 1e-7 * abs(mean), linear, found)  # with no scatter to speak of, any shape is normal


def _normal_correlations(products: Floats, pearson: Floats) -> Floats:
    """The correlations of the underlying normals that give `pearson`; NaN where the two distributions cannot.

    By Mehler's formula `pearson` is a power series in them, whose coefficients are the rows of `products`.
    """

    def excess(correlation: Array) -> Array:
        total: Array = 0.0
        for product in products[::-1]:
            total = (total + product) * correlation
        return total - pearson

    found = root(excess, np.full(pearson.shape, -1.0), 1.0)
    exact = (pearson == 0) | (products[0] == 1)
    return np.where(exact, pearson, np.where(np.abs(excess(found)) < 1e-7, np.asarray(found), np.nan))


def _converted(variables: Sequence[Variable], pairs: Mapping[tuple[int, int], Array]) -> Floats:
    """The normals' correlation for each pair of places."""
    series = {place: _hermite_coefficients(variables[place]) for place in {place for pair in pairs for place in pair}}
    shape = np.broadcast_shapes(
        (1,), *{each.shape[:-1] for each in series.values()}, *set(map(np.shape, pairs.values()))
    )
    coefficients = np.stack([np.broadcast_to(each, (*shape, _TERMS)) for each in series.values()])
    coefficients, rows = np.moveaxis(coefficients, -1, 0), {place: row for row, place in enumerate(series)}
    found = np.empty((len(pairs), *shape))
    for row, pearson in enumerate(pairs.values()):
        found[row] = pearson
    first, second = np.array([(rows[a], rows[b]) for a, b in pairs]).T
    step = max(1, _VALUES_AT_ONCE // found[0].size)
    for part in (slice(start, start + step) for start in range(0, len(pairs), step)):
        found[part] = _normal_correlations(coefficients[:, first[part]] * coefficients[:, second[part]], found[part])
    return found


def normal_correlation(first: Variable, second: Variable, pearson: Array) -> Array:
    with np.errstate(all="ignore"):
        return _converted([first, second], {(0, 1): pearson})[0]


def cholesky_rows(variables: Sequence[Variable], correlations: Correlations) -> list[dict[int, Array]]:
    """The non-zero entries of L, row by row, where L·u are the correlated normals. NaN where no such L exists."""
    places = {variable.name: place for place, variable in enumerate(variables)}
    pairs: dict[tuple[int, int], Array] = {}
    correlated: dict[str, tuple[str, str]] = {}
    for names, pearson in correlations.items():
        if names[0] in places and names[1] in places and names[0] != names[1]:
            first, second = places[names[0]], places[names[1]]
            pairs[max(first, second), min(first, second)] = pearson
            correlated |= dict.fromkeys(names, names)
    for name, names in correlated.items():
        _check_can_be_correlated(variables[places[name]], names)
    rows: list[dict[int, Array]] = [{place: 1.0} for place in places.values()]
    if pairs:
        with np.errstate(all="ignore"):
            for (i, j), entry in _factorised(len(variables), list(pairs), _converted(variables, pairs)).items():
                rows[i][j] = entry
    return [dict(sorted(row.items())) for row in rows]


def _check_can_be_correlated(variable: Variable, pair: tuple[str, str]) -> None:
    if not variable.conditional and not variable.has_moments:
        raise InputError(f"{variable.name} has no finite variance, and so no correlation.", ("correlations", *pair))
    if variable.conditional or variable.discrete:
        advice = "Let a parameter of one variable be a formula of the other."
        cause = f"{variable.name} is {'discrete' if variable.discrete else 'conditional'}, and cannot be correlated."
        raise InputError(f"{cause} {advice}", ("correlations", *pair))


def _factorised(count: int, pairs: list[tuple[int, int]], values: Floats) -> dict[tuple[int, int], Floats]:
    """Cholesky's method, a column at a time, on only the entries that can be other than zero."""
    given = tuple(np.array(pairs).T)
    filled = np.zeros((count, count), bool)
    filled[given] = True
    columns = []
    for j in range(count):
        below = j + 1 + np.flatnonzero(filled[j + 1 :, j])
        filled[np.ix_(below, below)] |= np.tri(len(below), dtype=bool)
        if len(below) or filled[j, j]:
            columns.append((j, below))
    index = np.cumsum(filled).reshape(filled.shape) - 1  # from a place in the matrix to a row of `entries`
    entries = np.zeros((filled.sum(), *values.shape[1:]))
    entries[index[given]] = values
    entries[index.diagonal()[filled.diagonal()]] = 1.0
    for j, below in columns:
        column = entries[index[below, j]]
        if filled[j, j]:
            left = entries[index[j, j]]
            pivot = entries[index[j, j]] = np.sqrt(np.where(abs(left) < 1e-12, 0.0, left))
            # After a perfect correlation nothing is left to share.
            column = np.where(pivot > 0, column / pivot, np.where(abs(column) < 1e-6, 0.0, np.nan))
            entries[index[below, j]] = column
        i, k = np.nonzero(np.tri(len(below), dtype=bool))
        entries[index[below[i], below[k]]] -= column[i] * column[k]
    return {(i, j): entry for (i, j), entry in zip(np.argwhere(filled).tolist(), entries, strict=True)}
