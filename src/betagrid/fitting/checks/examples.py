"""A few tests that go with a printed entry, so that a study can compare the formula with its own rule."""

from collections.abc import Mapping, Sequence

import numpy as np

from betagrid.errors import InputError
from betagrid.fitting.columns import Column
from betagrid.fitting.sample import Sample
from betagrid.inputs.units import find_unit, quantity_of, unit_size
from betagrid.jit.program import Floats

_PREDICTED = "predicted"


def is_from_predictions(sample: Sample) -> bool:
    """Whether the tests are divided by a column of predictions, or by a formula of such columns."""
    assert sample.predicted is not None
    assert sample.columns is not None
    text, columns = sample.predicted.name, sample.columns
    if columns.heading(columns.named.get(text, text)):
        return True
    tested = quantity_of(sample.predicted.unit or "1")
    kinds = (quantity_of(column.unit) for column in sample.predicted.inputs if column.unit)
    return ":" not in text and tested != "number" and tested in kinds


def examples_of(sample: Sample) -> dict[str, list[float]]:
    """The formula's inputs and its result, by heading, in the tests with the least, middle and greatest prediction."""
    assert sample.predicted is not None
    assert sample.columns is not None
    predicted = sample.predicted
    chosen = np.argsort(predicted.values, kind="stable")[[0, len(predicted.values) // 2, -1]]
    rows = chosen if sample.rows is None else sample.rows[chosen]
    inputs = [*predicted.inputs, *_named_numbers(sample)]
    shown = {_heading(column.name, column.unit): column.shown[rows] for column in inputs}
    shown[_heading(_PREDICTED, predicted.unit)] = predicted.shown[chosen]
    return {
        heading: [float(f"{value:.5g}") for value in values]
        for heading, values in shown.items()
        if np.isfinite(values).all()
    }


def read_examples(examples: Mapping[str, Sequence[float]]) -> tuple[tuple[Column, ...], Floats]:
    """The inputs, and the predictions."""
    columns = {column.name: column for column in map(_column, examples, examples.values())}
    if _PREDICTED not in columns or len({len(values) for values in examples.values()}) > 1:
        raise InputError("this is not as `fit` printed it. Copy it again.", ("examples",))
    predicted = columns.pop(_PREDICTED)
    return tuple(columns.values()), predicted.values


def _named_numbers(sample: Sample) -> list[Column]:
    """Those under `set`, which may be a rule's parameters."""
    assert sample.columns is not None
    columns = sample.columns
    headings = {name: columns.heading(text) for name, text in columns.named.items()}
    return [columns.read(name) for name, heading in headings.items() if not (heading and columns.is_text(heading))]


def _heading(name: str, unit: str | None) -> str:
    return name if unit in (None, "1") else f"{name} ({unit})"


def _column(heading: str, values: Sequence[float]) -> Column:
    name, _, unit = heading.removesuffix(")").rpartition(" (")
    if not (name and find_unit(unit)):
        return Column(heading, np.array(values))
    return Column(name, np.array(values) * unit_size(unit), unit)
