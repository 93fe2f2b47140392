"""The root of a function of one unknown in each cell, such as the depth of a neutral axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betagrid.jit.derivatives import gradient
from betagrid.jit.expression import Array, Expr, frozen, lift, ordered
from betagrid.jit.program import Program, inputs, repeat

_MOST_STEPS = 120  # bisection alone reaches a float's precision in half as many
# Newton's method stops after a step of this relative size, which leaves an error of about its square.
_LAST_STEP, _LAST_SINGLE_STEP = 1e-7, 1e-4
_ARRAY_TOLERANCE = 4e-15  # relative; any less would chase the function's own rounding
_NEAR_ZERO = 1e-3  # of the bracket: for a root nearer to zero, the tolerances are no longer relative


def root(function: Callable[[Any], Array], low: Array, high: Array, start: Array | None = None) -> Array:
    """Where the continuous `function` rises through zero between `low` and `high`; the nearer end if it does not.

    The search begins at `start`, or midway. It gives NaN if it meets a NaN inside the bracket. A traced root has the
    derivatives, of any order, that the implicit function theorem gives it.
    """
    first = (low + high) / 2
    if start is not None:
        first = np.where(start < low, low, np.where(start > high, high, np.where(start >= low, start, first)))
    with np.errstate(all="ignore"):
        if not isinstance(first, Expr) and not isinstance(value := function(first), Expr):
            return _chandrupatla(function, *(np.asarray(each, float) for each in (low, high, first, value)))
        unknown = Expr("unknown")
        residual, fixed = _as_program(lift(function(unknown)), unknown)
    return Expr("root", (lift(low), lift(high), frozen(first), *fixed), _shared(residual))


def _as_program(residual: Expr, unknown: Expr) -> tuple[Program, list[Expr]]:
    """The part of a formula that depends on the unknown, and the values that it takes from the rest."""
    inside = {id(unknown): Expr("input", value=(0, 0))}
    places: dict[int, int] = {}
    fixed: list[Expr] = []

    def seen_from_inside(node: Expr) -> Expr:
        if id(node) in inside or node.op == "constant":
            return inside.get(id(node), node)
        place = places.setdefault(id(node.value if node.op == "data" else node), len(fixed))
        if place == len(fixed):
            fixed.append(node)
        return Expr("input", value=(1, place))

    for node in ordered([residual]):
        if any(id(arg) in inside for arg in node.args):
            inside[id(node)] = Expr(node.op, tuple(map(seen_from_inside, node.args)), node.value)
    output = seen_from_inside(residual)
    return Program.of([output], (1, len(fixed))), fixed


@dataclass(frozen=True)
class Root:
    """What a `root` node holds. Its arguments are the two ends, the start, and the residual's second group."""

    residual: Program
    """From the unknown, and the values that stay fixed, to what must be zero."""

    @cached_property
    def _slopes(self) -> Program:
        """∂x/∂p = −(∂f/∂p)/(∂f/∂x), for each fixed value p."""
        unknown, fixed = inputs(0, 1), inputs(1, self.residual.sizes[1])
        along, *others = gradient(self.residual.trace(unknown, fixed)[0], unknown + fixed)
        factor = -1 / along
        return Program.of([each * factor for each in others], self.residual.sizes)

    def partials(self, found: Expr, low: Expr, high: Expr, _: Expr, *fixed: Expr) -> list[Array]:
        """With respect to each argument. A root that is held at an end moves with that end alone."""
        at_low, at_high = found <= low, found >= high
        held = at_low | at_high
        ends = [np.where(at_low, 1.0, 0.0), np.where(at_high & ~at_low, 1.0, 0.0)]
        return [*ends, 0.0, *(np.where(held, 0.0, each) for each in self._slopes.trace([found], fixed))]

    def search(self, single: bool) -> Program:
        """From the node's arguments to its value."""
        return _search(self.residual, _LAST_SINGLE_STEP if single else _LAST_STEP)


_shared = lru_cache(Root)  # so that its slopes are worked out once, however often a member is traced


@lru_cache
def _search(residual: Program, tolerance: float) -> Program:
    low, high, start, *fixed = given = inputs(0, 3 + residual.sizes[1])
    first: list[Array] = [start, -np.inf, np.inf, np.inf, np.inf, 0.0]
    found, *_, done = repeat(partial(_newton_step, residual, tolerance), first, [low, high, *fixed], _MOST_STEPS)
    return Program.of([np.where(done == 0, np.nan, found)], [len(given)])


def _newton_step(residual: Program, tolerance: float, state: Sequence[Expr], given: Sequence[Expr]) -> list[Array]:
    """Newton's method, with bisection where a step would leave the bracket or has not halved in two rounds.

    `under` and `over` are the nearest points known to lie on each side of the root, or infinite before there is one.
    """
    (x, was_under, was_over, last_move, earlier_move, _), (low, high, *fixed) = state, given
    (f,) = residual.trace([x], fixed)
    (slope,) = gradient(f, [x])
    undefined = np.isnan(f)  # which is allowed at an end, as 0/0 often is
    short, past = (f <= 0) | (undefined & (x <= low)), (f >= 0) | (undefined & (x >= high))
    under, over = np.where(short, x, was_under), np.where(past, x, was_over)
    left, right = np.where(under > low, under, low), np.where(over < high, over, high)

    step = f / slope
    newton, size = x - step, abs(step)
    trusted = (newton >= left) & (newton <= right) & (2 * size <= earlier_move) & (slope < np.inf)
    # Bisection would creep towards an end for ever if there is no crossing, so once it is close it tries the end.
    close = 3 * (right - left) < high - low
    safe = np.where(close & (under < low), low, np.where(close & (over > high), high, (left + right) / 2))
    moved = np.where(short | past, np.where(trusted, newton, safe), np.nan)
    scale = abs(x) + _NEAR_ZERO * (high - low)
    done = (trusted & (size <= tolerance * scale)) | ~(right - left > tolerance**1.5 * scale) | ~(short | past)
    return [moved, under, over, abs(moved - x), last_move, done]


def _chandrupatla(
    function: Callable[[Any], Array], low: NDArray[Any], high: NDArray[Any], a: NDArray[Any], fa: NDArray[Any]
) -> NDArray[Any]:
    """Inverse quadratic interpolation where it is safe, and bisection elsewhere (Chandrupatla 1997), on arrays.

    `a` is the newest point, `b` the other end of the bracket and `c` the point last dropped. A finished cell keeps its
    answer, so it does not feel how long the others take.
    """
    fa = np.where(np.isnan(fa), np.where(a <= low, -np.inf, np.where(a >= high, np.inf, np.nan)), fa)
    b = np.where(fa < 0, high, low)
    fb = np.asarray(function(b))
    fb = np.where(np.isnan(fb), -np.inf * fa, fb)
    found = np.where(fa == 0, a, np.where(np.isnan(fa), np.nan, b))
    running, fraction = np.sign(fa) * np.sign(fb) < 0, np.asarray(0.5)
    floor = _NEAR_ZERO * (high - low)
    for _ in range(_MOST_STEPS):
        if not running.any():
            break
        x = a + fraction * (b - a)
        fx = np.asarray(function(x))
        same_side = (fx < 0) == (fa < 0)
        c, fc = np.where(same_side, a, b), np.where(same_side, fa, fb)
        a, fa, b, fb = x, fx, np.where(same_side, b, a), np.where(same_side, fb, fa)
        least = _ARRAY_TOLERANCE * (abs(a) + floor) / abs(b - a)
        if (done := running & ~((least < 0.5) & (abs(fa) > 0))).any():
            found = np.where(done, np.where(np.isnan(fa), np.nan, np.where(abs(fb) < abs(fa), b, a)), found)
            running = running & ~done
        span, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        quadratic = fa / (fc - fb) * (fc / (fa - fb) + (c - a) / (b - a) * fb / (fc - fa))
        smooth = (rise * rise < span) & ((1 - rise) * (1 - rise) < 1 - span)
        fraction = np.where(smooth & running, np.minimum(np.maximum(quadratic, least), 1 - least), 0.5)
    return np.where(running, np.nan, found)
