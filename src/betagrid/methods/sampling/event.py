"""The event to sample: whichever of failure and survival the origin is not in."""

from dataclasses import dataclass, replace

from betagrid.jit.program import Floats, Ints
from betagrid.methods.sampling.points import Keys
from betagrid.methods.search.probes import signed_margin
from betagrid.methods.standard_space import StandardLimitState


@dataclass(frozen=True)
class Event:
    limit_state: StandardLimitState
    side: Floats
    """+1 in cells where the event is failure, and −1 where it is survival."""
    keys: Keys
    seed: int
    may_jump: bool
    may_have_bands: bool

    def take(self, cells: Ints) -> "Event":
        return replace(self, limit_state=self.limit_state.take(cells), side=self.side[cells], keys=self.keys[cells])

    def depth(self, u: Floats) -> Floats:
        """Negative inside the event; at u shaped (variable, cell), or (variable, point) if there is one cell."""
        return signed_margin(self.limit_state(u), self.side)
