"""What a formula can do near enough to the origin to matter, by interval bounds. It spares most cells most searches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from betagrid.jit.expression import Array
from betagrid.jit.intervals import Interval
from betagrid.jit.program import Bools, Floats
from betagrid.methods.search.findings import Findings
from betagrid.methods.standard_space import StandardLimitState

FARTHEST = 30.0  # how far to look when no failure is known
BOUNDED_REACH = 7.0  # past it a bounded variable has all but reached its bound
_NEGLIGIBLE_SHARE = np.exp(-7)  # about a thousandth: a region with less of the risk moves β by under 0.001


def relevant(nearest: Array, share: float = _NEGLIGIBLE_SHARE) -> Floats:
    """The distance past which a region holds less than this `share` of the probability of the `nearest` one."""
    return np.sqrt(nearest**2 - 2 * np.log(share))


@dataclass(frozen=True)
class Reach:
    limit_state: StandardLimitState
    wanted: Bools
    radius: Floats

    @classmethod
    def of(cls, findings: Findings) -> "Reach":
        radius = np.minimum(relevant(findings.distance), FARTHEST) * findings.wanted
        return cls(findings.limit_state, findings.wanted, radius)

    @cached_property
    def hull(self) -> list[Interval]:
        """Bounds over all the cells at once. They hold each cell's own, and spare most formulas the work of those."""
        return self.limit_state.bounds(self.radius, hull=True)

    @cached_property
    def bounds(self) -> list[Interval]:
        return self.limit_state.bounds(self.radius)

    def undecided(self, condition: int) -> Bools:
        """Where the condition at this place in the formula can be true and can be false."""
        if (self.hull[condition].low == self.hull[condition].high).all():
            return np.zeros(self.limit_state.cells, bool)
        return self.wanted & (self.bounds[condition].low != self.bounds[condition].high)

    def switches_somewhere(self, place: int) -> bool:
        """Whether a switch may go either way in some cell."""
        condition = self.hull[self.limit_state.structure.program.steps[place].args[0]]
        return bool((condition.low != condition.high).any())

    @cached_property
    def switching(self) -> dict[int, Bools]:
        """Where each switch can go either way."""
        structure = self.limit_state.structure
        return {place: self.undecided(structure.program.steps[place].args[0]) for place in structure.switches}

    @cached_property
    def jumping(self) -> Bools:
        """Where the formula may be discontinuous."""
        jumping = np.zeros(self.limit_state.cells, bool)
        for condition in self.limit_state.structure.jumps:
            jumping |= self.undecided(condition)
        return jumping

    @cached_property
    def mirrored(self) -> Bools:
        """Where both factors of a product can change sign, or an angle is random: design points may have images."""
        mirrored = np.full(self.limit_state.cells, self.limit_state.structure.periodic)
        for first, second in self.limit_state.structure.products:
            if (self.hull[first].holds_zero & self.hull[second].holds_zero).all():
                mirrored |= self.bounds[first].holds_zero & self.bounds[second].holds_zero
        return mirrored & self.wanted
