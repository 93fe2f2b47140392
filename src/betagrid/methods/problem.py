"""What every method is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from math import prod
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from betagrid.jit.expression import Array, Condition, Expr, lift, rewrite
from betagrid.jit.program import Bools
from betagrid.methods.result import OUTPUT_GROUPS
from betagrid.methods.structure import Structure, structure_of
from betagrid.methods.traced import Traced, variables_in
from betagrid.probability.nataf import Correlations, cholesky_rows
from betagrid.probability.variable import Variable

STARTS = ("axes", "branches", "bands", "probes")
"""The strategies of the search for design points, which search/design_points.py describes."""


@dataclass(frozen=True)
class Mode:
    """One way to fail: the loads exceed the resistance. With no loads, `resistance` is the whole margin."""

    resistance: Expr
    loads: Mapping[str, Expr] = field(default_factory=dict)
    case: str = ""
    """Modes of one load case exclude each other, when each has `occurs`."""
    occurs: tuple[Expr, Expr] | None = None
    """(a, b): this is the mode that a member fails in when a < b."""
    applies: Condition = True
    """False in the cells that lack this mode, such as a wind case with no wind."""
    nominal_loads: Mapping[str, Array] = field(default_factory=dict)
    """Each load's nominal effect as the code factors it, after any reduction. Empty for a user's limit state."""
    vetted: bool = False
    """Whether its formula is one of betagrid's own, which are known to hide no narrow band and no mirror image."""

    @property
    def of_member(self) -> bool:
        return bool(self.nominal_loads)

    @cached_property
    def load(self) -> Expr:
        return lift(sum(self.loads.values()))

    @cached_property
    def margin(self) -> Expr:
        """The limit state function g. Failure is g < 0."""
        return lift(self.resistance - self.load)

    @cached_property
    def traced(self) -> Traced:
        return Traced.of([self.margin])

    @property
    def structure(self) -> Structure:
        return structure_of(self.traced.program)

    @property
    def strategies(self) -> frozenset[str]:
        return frozenset({"axes", "branches"} if self.vetted else STARTS)

    @property
    def may_have_bands(self) -> bool:
        return "bands" in self.strategies and bool(self.structure.surfaces)


@dataclass(frozen=True)
class Problem:
    """The modes of a box of cells. Every array in it broadcasts to `shape`."""

    modes: Mapping[str, Mode]
    shape: tuple[int, ...]
    system: Literal["series", "parallel"] = "series"
    correlations: Correlations = field(default_factory=dict)
    target_pf: Array | None = None
    """When given, methods that can also design for a risk do so."""
    nominal_strength: Array = 1.0
    """The unit for simulated resistances. NaN marks a cell that has no design, and so needs no work."""
    outputs: frozenset[str] = frozenset(OUTPUT_GROUPS)
    """The groups of outputs that are wanted; a method may skip the work for the others."""

    @property
    def cells(self) -> int:
        return prod(self.shape)

    @cached_property
    def variables(self) -> list[Variable]:
        """The variables that some limit state uses, by name."""
        used = [variable for mode in self.modes.values() for variable in mode.traced.variables]
        used += variables_in([part for mode in self.modes.values() for part in mode.occurs or ()])
        return sorted({variable.name: variable for variable in used}.values(), key=lambda variable: variable.name)

    @cached_property
    def cholesky(self) -> list[dict[int, Array]]:
        return cholesky_rows(self.variables, self.correlations)

    @cached_property
    def valid(self) -> Bools:
        """Whether each cell's variables and correlations are possible."""
        checks = [variable.valid for variable in self.variables]
        checks += [np.isfinite(row[i]) for i, row in enumerate(self.cholesky)]
        return self.flat(reduce(np.logical_and, checks, np.array(True)))

    @cached_property
    def answerable(self) -> Bools:
        return self.valid & self.flat(np.isfinite(self.nominal_strength))

    def wanted(self, mode: Mode) -> Bools:
        """The cells in which a mode needs an answer."""
        return self.answerable & self.flat(mode.applies)

    @cached_property
    def components(self) -> list[list[str]]:
        """The parts of the system: the modes of a load case that exclude each other, or any other mode alone."""
        found: dict[tuple[str, str], list[str]] = {}
        for name, mode in self.modes.items():
            found.setdefault((mode.case, "" if mode.occurs else name), []).append(name)
        return list(found.values())

    @cached_property
    def margin(self) -> Expr:
        """One function that is negative exactly when the system fails."""
        absent, combine = (np.inf, np.minimum) if self.system == "series" else (-np.inf, np.maximum)
        margins = (
            np.where(self.modes[names[0]].applies, self.occurring(names, "margin"), absent) for names in self.components
        )
        return lift(reduce(combine, margins))

    def occurring(self, component: list[str], part: Literal["margin", "resistance"]) -> Array:
        """The margin or the resistance of whichever of a component's modes occurs."""
        *others, last = (self.modes[name] for name in component)
        value = getattr(last, part)
        for mode in others:
            assert mode.occurs is not None
            value = np.where(mode.occurs[0] < mode.occurs[1], getattr(mode, part), value)
        return value

    def with_variable(self, variable: Variable) -> "Problem":
        """With this in place of the variable of its name."""

        def changed(*formulas: Expr) -> list[Expr]:
            new = variable.traced()
            return rewrite(
                formulas, lambda node, _: new if node.op == "random" and node.value.name == variable.name else None
            )

        modes = {}
        for name, mode in self.modes.items():
            resistance, *rest = changed(mode.resistance, *mode.loads.values(), *mode.occurs or ())
            loads, occurs = dict(zip(mode.loads, rest, strict=False)), mode.occurs and (rest[-2], rest[-1])
            modes[name] = replace(mode, resistance=resistance, loads=loads, occurs=occurs)
        return replace(self, modes=modes)

    def flat(self, values: Array) -> NDArray[Any]:
        """One value for each cell."""
        if isinstance(values, np.ndarray) and values.size == 1:  # as most are; this is several times as quick
            return np.ndarray(self.cells, values.dtype, values.ravel().tobytes(), strides=(0,))
        return np.broadcast_to(values, self.shape).reshape(self.cells)
