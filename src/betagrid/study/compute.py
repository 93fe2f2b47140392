"""Evaluating a box of cells."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betagrid.inputs.parameter import Values
from betagrid.methods.problem import Problem
from betagrid.methods.registry import METHODS
from betagrid.methods.result import Output, Status, first_fault
from betagrid.probability import normal
from betagrid.results.fields import DESIGN, Block, Field
from betagrid.results.grid import split
from betagrid.study.derivatives import by_parameter
from betagrid.study.description import describe
from betagrid.study.models.situation import Situation
from betagrid.study.solving import solved
from betagrid.study.study import Engine, Study

_CELLS_AT_ONCE = 131_072  # enough to repay posing the problem, and few enough to bound the memory


def parts_of(study: Study) -> list[str]:
    return [*study.methods, DESIGN]


def compute(engine: Engine, numbers: Values, parts: Sequence[str]) -> dict[str, Block]:
    """The parts, for the cells that `numbers` broadcast to. It works in batches, which bounds the memory."""
    numbers = {name: np.atleast_1d(value) for name, value in numbers.items()}
    shape = np.broadcast_shapes((1,), *(value.shape for value in numbers.values()))
    # Once it has freed a block this large, glibc keeps a batch's memory for the next. Fresh pages cost a tenth more.
    np.empty(31 << 20, np.uint8)
    blocks: dict[str, Block] = {part: {} for part in parts}
    for batch in split(tuple(np.arange(length) for length in shape), _CELLS_AT_ONCE):
        window = tuple(slice(positions[0], positions[-1] + 1) for positions in batch)
        own = {name: _cut(value, window) for name, value in numbers.items()}
        situation, problem = engine.pose(own)
        with np.errstate(all="ignore"):
            for part, block in blocks.items():
                outputs = (
                    describe(situation, problem) if part == DESIGN else _answer(engine, part, situation, problem, own)
                )
                if part != DESIGN and "factors" in engine.outputs:
                    outputs |= solved(engine, own, problem, partial(_beta, engine, part))
                for name, output in outputs.items():
                    if output.group in engine.outputs:
                        _store(block, name, output, problem.shape, window, shape)
    return blocks


def _cut(value: NDArray[Any], window: tuple[slice, ...]) -> NDArray[Any]:
    own = window[len(window) - value.ndim :]
    return value[tuple(part if length > 1 else slice(None) for part, length in zip(own, value.shape, strict=True))]


def _answer(
    engine: Engine, method: str, situation: Situation, problem: Problem, numbers: Values | None = None
) -> dict[str, Output]:
    """A method's outputs, with NaN wherever the status is not sound."""
    chosen = METHODS[method]
    result = chosen(problem, engine.options.get(method) or chosen.options())
    status = first_fault(
        (problem.flat(~situation.designed), Status.no_design),
        (~problem.valid, Status.invalid_variables),
        (result.status != Status.sound, result.status),
        (~np.isfinite(result.beta), Status.outside_method_range),
    )
    outputs = {
        "beta": Output(result.beta, "reliability index", "beta"),
        "pf": Output(normal.probabilities(result.beta), "probability of failure", "beta"),
        **result.outputs,
    }
    if "mode_beta" in outputs and "modes" in engine.outputs:
        risks = {mode: normal.probabilities(np.asarray(beta)) for mode, beta in outputs["mode_beta"].rows.items()}
        outputs["mode_pf"] = Output(risks, "probability of failure of each mode alone", "modes", by="mode")
    if result.nearby and numbers and (slopes := by_parameter(engine, numbers, problem, result.nearby)).rows:
        outputs["dbeta_dparameter"] = slopes
    sound = status == Status.sound
    outputs = {name: _voided(each, sound if each.needs_beta else problem.answerable) for name, each in outputs.items()}
    return outputs | {"status": Output(status, "why a cell has no answer; 0 is sound", "beta")}


def _beta(engine: Engine, method: str, situation: Situation, problem: Problem) -> tuple[Any, Any]:
    """With its sampling error, or NaN."""
    outputs = _answer(engine, method, situation, problem)
    return outputs["beta"].values, outputs["beta_std_error"].values if "beta_std_error" in outputs else np.nan


def _voided(output: Output, keep: NDArray[np.bool_]) -> Output:
    if keep.all():
        return output
    rows = {label: np.where(keep, row, np.nan) for label, row in output.rows.items()}
    return replace(output, values=rows if output.by else rows[""])


def _store(
    block: Block, name: str, output: Output, cells: tuple[int, ...], window: tuple[slice, ...], shape: tuple[int, ...]
) -> None:
    rows = [np.asarray(row) for row in output.rows.values()]
    if name not in block:
        flag = rows[0].dtype.kind in "bi"
        # There are many variables, and seven digits of a sensitivity are plenty.
        dtype = np.int8 if flag else np.float32 if output.by == "variable" else np.float64
        labels = tuple(output.rows) if output.by else ()
        data = np.empty((len(rows), *shape) if output.by else shape, dtype)
        block[name] = Field(data, output.long_name, output.quantity, output.by, labels)
    for row, target in zip(rows, block[name].data if output.by else [block[name].data], strict=True):
        target[window] = np.reshape(row, cells)
