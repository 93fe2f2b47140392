"""What the steps of a limit state's formula say about where it may fail. Steps are named by their places."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from betagrid.jit.expression import KINK, SEAM, TESTS, Array, Expr, lift
from betagrid.jit.kernel import KERNELS_KEPT
from betagrid.jit.program import Program, inputs

MOST_BRANCHES = 200  # each costs two searches
FREE, FIRST, SECOND = 0, 1, 2
"""A switch follows its condition, or is held to one of its sides."""
Held = dict[int, int]

_STEP_LIKE = frozenset({"exp", "expm1", "ndtr", "log_ndtr", "tanh", "erf", "arctan", "power"})


class Surface(NamedTuple):
    """Where a function inside the formula does all its changing, so that failure can hide in a narrow band there."""

    kind: str
    """`zero` of a step, `least` size of one, `equal` values of two, or an extreme of the `sin` or `cos` of one."""
    places: tuple[int, ...]
    """The zero of a factor is followed by the other factor: a product turns back only between two zeros."""


@dataclass(frozen=True)
class Structure:
    program: Program
    """Of the variables and the data."""

    @cached_property
    def depends(self) -> list[int]:
        """For each step, the variables that it varies with, as bits. What is frozen varies with none."""
        found: list[int] = []
        for op, args, value in self.program.steps:
            bits = 1 << value[1] if op == "input" and value[0] == 0 else 0
            for arg in args if op != "frozen" else ():
                bits |= found[arg]
            found.append(bits)
        return found

    @cached_property
    def _random(self) -> list[int]:
        """The steps that vary, and that the result depends on other than through something frozen."""
        steps, live = self.program.steps, set(self.program.outputs)
        for place in reversed(range(len(steps))):
            if place in live and steps[place].op != "frozen":
                live.update(steps[place].args)
        return [place for place in sorted(live) if self.depends[place]]

    def _with(self, *ops: str) -> list[int]:
        return [place for place in self._random if self.program.steps[place].op in ops]

    @cached_property
    def switches(self) -> list[int]:
        """Where the formula changes branch with its random variables: each min, max, abs and where."""
        return [place for place in self._with("where") if self.depends[self.program.steps[place].args[0]]]

    @cached_property
    def periodic(self) -> bool:
        """Whether a random quantity is an angle, which can give the formula any number of design points."""
        return bool(self._with("sin", "cos"))

    @property
    def only_waves(self) -> bool:
        """Whether it is periodic, and nothing sharpens its waves into peaks."""
        return self.periodic and all(surface.kind in ("sin", "cos") for surface in self.surfaces)

    @property
    def amplifies(self) -> bool:
        """Whether a power, an exponential or the like can make a slight scatter into a wide one."""
        return any(surface.kind == "zero" and len(surface.places) == 1 for surface in self.surfaces)

    @cached_property
    def opaque(self) -> bool:
        """Whether it holds a function of which nothing is known."""
        return bool(self._with("opaque"))

    @cached_property
    def jumps(self) -> list[int]:
        """The conditions at which it can be discontinuous."""
        steps = self.program.steps
        users = (steps[place] for place in self._random if steps[place].op not in TESTS)
        users = (step for step in users if step.value not in (KINK, SEAM))
        return [arg for step in users for arg in step.args if steps[arg].op in TESTS and self.depends[arg]]

    @property
    def may_jump(self) -> bool:
        return self.opaque or bool(self.jumps)

    @cached_property
    def terms(self) -> list[tuple[int, ...]]:
        """The variables of each term of a sum, and of each side of a switch, where it has several."""
        steps, sums = self.program.steps, ("add", "subtract")
        parts = [arg for place in self._with(*sums) for arg in steps[place].args if steps[arg].op not in sums]
        parts += [arg for place in self.switches for arg in steps[place].args[FIRST:]]
        variables = range(self.program.sizes[0])
        terms = (tuple(place for place in variables if self.depends[part] >> place & 1) for part in parts)
        return [term for term in dict.fromkeys(terms) if len(term) > 1]

    @cached_property
    def products(self) -> list[tuple[int, ...]]:
        """Pairs of random factors. If both can change sign, design points may come in mirror images."""
        factors = (self.program.steps[place].args for place in self._with("multiply"))
        return [pair for pair in factors if all(self.depends[each] for each in pair)]

    @cached_property
    def surfaces(self) -> list[Surface]:
        steps, found = self.program.steps, []
        for op, args, _ in (steps[place] for place in self._random):
            if op in _STEP_LIKE or (op == "multiply" and args[0] == args[1]):
                found.append(Surface("zero", args[:1]))
            elif op == "multiply" and self.depends[args[0]] & self.depends[args[1]]:
                found += [Surface("zero", pair) for pair in (args, args[::-1]) if not self._is_product(pair[0])]
            elif op in ("divide", "sqrt", "log") and not self._is_product(args[-1]):
                found.append(Surface("least", args[-1:]))
            elif op in ("less", "less_equal", "sin", "cos"):
                found.append(Surface(op if len(args) == 1 else "equal", args))
        return [each for each in dict.fromkeys(found) if any(self.depends[place] for place in each.places)]

    def _is_product(self, place: int) -> bool:
        """Whether a step is zero only where a variable is, which the starts on the axes cover."""
        pending, seen = [place], {place}
        while pending:
            op, args, _ = self.program.steps[pending.pop()]
            if op not in ("input", "multiply", "divide", "sqrt", "negative", "exp"):
                return not self.depends[place]
            new = {arg for arg in args if self.depends[arg] and op != "exp"} - seen
            pending, seen = [*pending, *new], seen | new
        return True

    @cached_property
    def with_surface(self) -> Program:
        """g, and the function that is zero on one of `surfaces`: a third group of inputs gives its index."""
        x, data = (inputs(group, size) for group, size in enumerate(self.program.sizes))
        nodes = replace(self.program, outputs=tuple(range(len(self.program.steps)))).trace(x, data)
        (index,), chosen = inputs(2, 1), lift(0.0)
        for number, (kind, places) in enumerate(self.surfaces):
            first, last = nodes[places[0]], nodes[places[-1]]
            level = {"equal": first - last, "sin": np.cos(first), "cos": np.sin(first)}.get(kind, first)
            chosen = lift(np.where(index == number, level, chosen))
        return Program.of([nodes[self.program.outputs[0]], chosen], [*self.program.sizes, 1])

    @cached_property
    def with_held(self) -> Program:
        """g, with a third group of inputs that says for each switch whether it is FREE, or held to a side."""
        groups = [inputs(group, size) for group, size in enumerate((*self.program.sizes, len(self.switches)))]
        held, nodes = dict(zip(self.switches, groups[2], strict=True)), list[Expr]()
        for place, (op, args, value) in enumerate(self.program.steps):
            operands = [nodes[arg] for arg in args]
            if place in held:
                operands[0] = lift((held[place] == FIRST) | ((held[place] == FREE) & operands[0]))
            nodes.append(Expr(op, tuple(operands), float.fromhex(value) if op == "constant" else value))
        return Program.of([nodes[self.program.outputs[0]]], [len(group) for group in groups])

    def setting(self, held: Held) -> list[float]:
        """That third group."""
        return [float(held.get(place, FREE)) for place in self.switches]

    @cached_property
    def _below(self) -> dict[int, tuple[int, int]]:
        """For each switch, the switches in each of its sides, as bits by place."""
        steps, switches, bits = self.program.steps, set(self.switches), list[int]()
        for place, step in enumerate(steps):
            bits.append(1 << place if place in switches else 0)
            for arg in step.args:
                bits[place] |= bits[arg]
        return {place: (bits[steps[place].args[FIRST]], bits[steps[place].args[SECOND]]) for place in self.switches}

    @cached_property
    def branches(self) -> list[Held]:
        """One switch held to one side, last, and the switches that lead to it held open; for each such side."""
        found = []
        for place, (first, second) in self._below.items():
            leading = {
                key: FIRST if one >> place & 1 else SECOND
                for key, (one, other) in self._below.items()
                if (one ^ other) >> place & 1
            }
            own = {FIRST: first & ~second, SECOND: second & ~first}
            found += [{**leading, place: side} for side, switches in own.items() if not switches]
        return found[-MOST_BRANCHES:]

    @cached_property
    def kinks(self) -> dict[int, int]:
        """Each switch that takes the larger of its sides, with +1, or the smaller, with −1."""
        steps, found = self.program.steps, {}
        for place in self.switches:
            test, first, _ = steps[place].args
            if steps[place].value == KINK:
                comparison = steps[steps[test].args[0]] if steps[test].op == "logical_or" else steps[test]
                found[place] = -1 if comparison.args[0] == first else 1
        return found

    def trends(self, values: Sequence[Array]) -> dict[int, Array]:
        """For each kink: +1 where g rises with it, −1 where it falls, NaN if unknown. `values` are the steps'."""
        steps = self.program.steps
        trend: dict[int, Array] = {self.program.outputs[0]: 1.0}
        for place in reversed(self._random):
            if place not in trend:
                continue
            op, args, _ = steps[place]
            signs: Sequence[Array | None] = [np.nan] * len(args)
            if op in ("add", "subtract", "negative"):
                signs = {"add": [1.0, 1.0], "subtract": [1.0, -1.0], "negative": [-1.0]}[op]
            elif op in ("multiply", "divide"):
                signs = [np.sign(values[args[1]]), np.sign(values[args[0]]) * (1 if op == "multiply" else -1)]
            elif op == "power":
                signs = [np.sign(values[args[1]]), np.nan]
            elif op in _STEP_LIKE or op in ("sqrt", "log", "log1p"):
                signs = [1.0]
            elif op == "where":
                signs = [None, 1.0, 1.0]
            for arg, sign in zip(args, signs, strict=True):
                if sign is not None:
                    new = trend[place] * sign
                    trend[arg] = np.where(trend.get(arg, new) == new, new, np.nan)
        return {place: trend.get(place, np.nan) for place in self.kinks}

    def settings_of(self, chosen: Sequence[int]) -> list[Held]:
        """Every way to hold the `chosen` switches that gives another formula; none if there are too many."""
        steps, found, pending = self.program.steps, list[Held](), [Held()]
        while pending and len(found) <= MOST_BRANCHES:
            held, live = pending.pop(), set(self.program.outputs)
            for place in reversed(self._random):
                if place in live and place in chosen and place not in held:
                    pending += [{**held, place: side} for side in (SECOND, FIRST)]
                    break
                if place in live:
                    live.update([steps[place].args[held[place]]] if place in held else steps[place].args)
            else:
                found.append(held)
        return found if len(found) <= MOST_BRANCHES else []


structure_of = lru_cache(maxsize=KERNELS_KEPT)(Structure)
