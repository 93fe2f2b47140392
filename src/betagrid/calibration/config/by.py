"""`by`: the axes for each of whose values the calibration is made anew."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from math import prod

import numpy as np

from betagrid.calibration.config.curves import axis_named
from betagrid.calibration.config.settings import TARGET_KEYS, CalibrationSpec
from betagrid.errors import InputError, under
from betagrid.inputs.names import match_name
from betagrid.inputs.schema import as_list
from betagrid.inputs.units import read_value
from betagrid.results.grid import Axis
from betagrid.study.study import Study

TARGET_AXES = {"target_beta": "target reliability index", "target_pf": "target probability of failure"}
_MOST_CASES = 1000  # each is a whole calibration


def resolve_by(spec: CalibrationSpec, studies: Mapping[str, Study]) -> tuple[Axis, ...]:
    names = [*(axis.name for study in studies.values() for axis in study.axes), *TARGET_AXES]
    axes: dict[str, Axis] = {}
    for index, written in enumerate(spec.by):
        with under("by", index):
            if (name := match_name(written, names, "axis")) in axes:
                raise InputError(f"'{name}' is listed twice.")
            axes[name] = _axis(name, spec, studies)
    for key in TARGET_AXES.keys() - axes.keys():
        if isinstance(getattr(spec, key), list | tuple | np.ndarray):
            raise InputError(f"to calibrate for each of these targets, add `by: [{key}]`.", (key,))
    if "code" in axes and spec.code is not None:
        raise InputError("`by` already takes each code in turn. Leave this out.", ("code",))
    if (count := prod(map(len, axes.values()))) > _MOST_CASES:
        raise InputError(f"this makes {count:,} calibrations, and the limit is {_MOST_CASES:,}.", ("by",))
    return tuple(axes.values())


def _axis(name: str, spec: CalibrationSpec, studies: Mapping[str, Study]) -> Axis:
    found = {key: each[1] for key, study in studies.items() if (each := axis_named(study, name))}
    if name in TARGET_AXES and getattr(spec, name) is not None:
        if found:
            raise InputError(f"{name} is an axis of '{next(iter(found))}' and a key of this calibration. Keep one.")
        if isinstance(getattr(spec, name), Mapping):
            raise InputError(f"this needs a list under `{name}`, as in `target_beta: [3.3, 3.8, 4.3]`.")
        values = [read_value(each, "number")[0] for each in as_list(getattr(spec, name))]
        if not values or len(set(values)) < len(values):
            raise InputError(f"list each value of `{name}` once.")
        return Axis(name, np.array(values), {}, TARGET_AXES[name], "1")
    if not found:
        raise InputError(f"list the targets under `{name}`.")
    (first, axis), *others = found.items()
    for key, other in others:
        if other.unit != axis.unit or other.labels.tolist() != axis.labels.tolist():
            raise InputError(f"{name} must have the same values, order and unit in '{first}' and in '{key}'.")
    return axis


def cases(
    spec: CalibrationSpec, studies: Mapping[str, Study], axes: tuple[Axis, ...]
) -> Iterator[tuple[tuple[int, ...], CalibrationSpec, dict[str, Study]]]:
    """Each combination of values: its positions, its settings, and the studies with only its cells."""
    for positions in product(*(range(len(axis)) for axis in axes)):
        labels = {axis.name: axis.labels[each].item() for axis, each in zip(axes, positions, strict=True)}
        own = {name: label for name, label in labels.items() if name in TARGET_AXES and getattr(spec, name) is not None}
        if all(getattr(spec, key) is None for key in TARGET_KEYS):
            own = {name: label for name, label in labels.items() if name in TARGET_AXES}
        at = dict(zip(labels, positions, strict=True))
        yield positions, spec.model_copy(update=own), {name: _cut(study, at) for name, study in studies.items()}


def _cut(study: Study, at: Mapping[str, int]) -> Study:
    variants = []
    for variant in study.variants:
        box = tuple(
            positions[positions == at[axis.name]] if axis.name in at else positions
            for axis, positions in zip(study.axes, variant.box, strict=True)
        )
        if all(map(len, box)):
            variants.append(replace(variant, box=box))
    return replace(study, variants=tuple(variants))


def case_text(axes: tuple[Axis, ...], positions: tuple[int, ...]) -> str:
    return ", ".join(f"{axis.name} = {label_text(axis, each)}" for axis, each in zip(axes, positions, strict=True))


def label_text(axis: Axis, position: int) -> str:
    label = axis.labels[position].item()
    return label if isinstance(label, str) else f"{label:.6g}" + f" {axis.unit}" * (axis.unit not in ("", "1"))
