"""Design points, and the local search that leads from a start to one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import EllipsisType

import numpy as np

from betagrid.jit.expression import Array, Expr
from betagrid.jit.kernel import Kernel, cached_kernel
from betagrid.jit.program import Bools, Floats, Ints, Program
from betagrid.methods.result import Status
from betagrid.methods.search.iterations import End, careful, quick
from betagrid.methods.standard_space import StandardLimitState

_JUST_BEYOND = 0.01  # ten times the tolerance of the search, so surely across the surface
_ROUNDING = 1e-6  # of β


@dataclass(frozen=True)
class DesignPoint:
    """The point β·α at which each cell's search ended; α is the unit vector towards failure, as (variable, cell)."""

    beta: Floats
    alpha: Floats
    status: Ints

    @property
    def u(self) -> Floats:
        return self.beta * self.alpha

    @classmethod
    def joined(cls, parts: Sequence["DesignPoint"], axis: int = -1) -> "DesignPoint":
        return cls(*(np.concatenate([vars(part)[name] for part in parts], axis=axis) for name in vars(parts[0])))

    def take(self, *places: Ints) -> "DesignPoint":
        """By cell; or after a search from several starts, by start and cell."""
        if len(places) == 1:  # which is much the quicker way
            return DesignPoint(*(value.take(places[0], axis=-1) for value in vars(self).values()))
        return DesignPoint(*(value[..., *places] for value in vars(self).values()))

    def where(self, kept: Bools) -> "DesignPoint":
        """With NaN in the other cells."""
        if kept.all():
            return self
        return DesignPoint(np.where(kept, self.beta, np.nan), np.where(kept, self.alpha, np.nan), self.status)

    def with_cells(self, cells: Ints, other: "DesignPoint") -> "DesignPoint":
        """With `other` in place of these cells."""
        if not len(cells):
            return self
        fields = {name: values.copy() for name, values in vars(self).items()}
        for name, values in fields.items():
            values[..., cells] = vars(other)[name]
        return DesignPoint(**fields)

    def usable(self, side: Floats) -> Bools:
        """Whether the search converged, and the sign of β agrees with the `side` of the origin."""
        return (self.status == Status.sound) & ~(self.beta * side < -_ROUNDING)


def side_of(at_origin: Array) -> Floats:
    """+1 where the origin survives, and −1 where it fails."""
    return np.where(at_origin < 0, -1.0, 1.0)


@cached_kernel
def _kernel(program: Program, iterate: Callable[..., End]) -> Kernel:
    """The status, β and α."""

    def found(start: Sequence[Expr], data: Sequence[Expr]) -> list[Array]:
        end = iterate(program, start, data)
        # g must have changed sign just beyond the point. It may only touch zero, as two uniforms that meet do.
        side = side_of(end.beta)
        (g,) = program.trace([(end.beta + side * _JUST_BEYOND) * each for each in end.alpha], data)
        touches = np.where(end.beta < 0, Status.no_survival_found, Status.no_failure_found)
        status = np.where(end.converged, np.where(side * g >= 0, touches, Status.sound), Status.not_converged)
        return [status, end.beta, *end.alpha]

    return Kernel.of(found, *program.sizes)


def local_search(limit_state: StandardLimitState, start: Floats, cautious: bool = False) -> DesignPoint:
    """The point that each cell reaches from `start`: (variable, cell), or (variable, start, cell) for several.

    A `cautious` search takes no whole steps, which could leave a narrow region.
    """
    program, start = limit_state.program, np.broadcast_to(start, (*start.shape[:-1], limit_state.cells))
    if not limit_state.cells:  # which spares compiling
        return DesignPoint(np.empty(start.shape[1:]), np.empty(start.shape), np.empty(start.shape[1:], np.int8))
    found = _kernel(program, careful if cautious else quick)(start, limit_state.items)
    point = DesignPoint(found[1], found[2:], found[0].astype(np.int8))
    if not cautious and point.status.any():
        *rows, cells = np.nonzero(point.status * ~np.isnan(start[0]))
        at: tuple[EllipsisType | Ints, ...] = (..., *rows, cells)
        again = local_search(limit_state.take(cells), start[at], cautious=True)
        point.status[at], point.beta[at], point.alpha[at] = again.status, again.beta, again.alpha
    return point
