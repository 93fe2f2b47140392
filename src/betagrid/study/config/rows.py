"""An axis whose labels each carry a row of parameters, statistics and a weight, written inline or in a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betagrid.errors import InputError, under
from betagrid.inputs.names import find_name, match_name
from betagrid.inputs.notation import Notation
from betagrid.inputs.parameter import Parameter
from betagrid.inputs.schema import match_keys
from betagrid.inputs.tables.data_table import DataTable
from betagrid.inputs.tables.numerals import numeral
from betagrid.inputs.units import refuse_mixed_units, unit_size
from betagrid.results.grid import Axis, Coordinate
from betagrid.study.config.axes import in_unit, noted_columns
from betagrid.study.config.spec import DesignsSpec, StudySpec
from betagrid.study.library import Library

_WEIGHT = Parameter(description="weight in a calibration", at_least=0)
_STATISTIC = re.compile(r"([^\W\d]\w*)\.(\w+)")
_SUFFIXES = (".csv", ".tsv", ".xlsx")
_SCATTER = ("cov", "std")

Changes = Mapping[str, Any]
"""Statistics by `VARIABLE.key`."""


def has_rows(given: object) -> bool:
    """A range is a mapping too, but of plain values."""
    if isinstance(given, Mapping):
        return bool(find_name("file", given)) or any(isinstance(row, Mapping) for row in given.values())
    return hasattr(given, "columns") or (isinstance(given, str | Path) and Path(given).suffix.casefold() in _SUFFIXES)


@dataclass(frozen=True)
class Rows:
    name: str
    changes: Mapping[str, Changes]
    """By label, in the order written."""
    given: Mapping[str, Mapping[str, Any]]
    """The other keys of each row that is written inline."""
    table: DataTable | None = None
    headings: Mapping[str, str] | None = None
    """The other columns of a table, by the name that each goes by."""

    @classmethod
    def read(cls, name: str, written: Any, library: Library) -> "Rows":
        if not (isinstance(written, Mapping) and any(isinstance(row, Mapping) for row in written.values())) or (
            isinstance(written.get(find_name("file", written) or "", {}), str)
        ):
            return cls._of_table(name, DesignsSpec.read(written), library)
        changes, given = {}, {}
        for label, row in written.items():
            if not isinstance(row or {}, Mapping):
                raise InputError("a row holds keys with values, such as {rho: 0.01, weight: 2}.", (str(label),))
            keys = {str(key).strip(): value for key, value in (row or {}).items()}
            changes[str(label)] = {key: keys.pop(key) for key in list(keys) if _STATISTIC.fullmatch(key)}
            given[str(label)] = keys
        return cls(name, changes, given)

    @classmethod
    def _of_table(cls, name: str, spec: DesignsSpec, library: Library) -> "Rows":
        table = library.table(spec, [spec.label or name, *spec.columns.values()])
        labels = table.texts(spec.label or name)
        for row, label in enumerate(labels):
            if label in labels[:row]:
                raise table.fault(f"the label '{label}' is given twice. Each row needs its own.", row)
        taken = [table.heading(each) for each in (spec.label or name, *spec.ignore, *spec.columns.values())]
        headings = {key: table.heading(text).text for key, text in spec.columns.items()}
        headings |= {each.name: each.text for each in table.headings if each.text and each not in taken}
        statistics = {key: _as_written(table, headings.pop(key)) for key in list(headings) if _STATISTIC.fullmatch(key)}
        changes = {label: {key: cells[row] for key, cells in statistics.items()} for row, label in enumerate(labels)}
        return cls(name, changes, {}, table, headings)

    @property
    def names(self) -> list[str]:
        """Of the parameters that it sets, as written."""
        keys = dict.fromkeys([*(self.headings or ()), *(key for row in self.given.values() for key in row)])
        return [key for key in keys if not find_name(key, ["weight"])]

    def values_as_written(self) -> list[tuple[str, list[Any]]]:
        """Under the keys or headings of its parameters."""
        if self.table is not None:
            return [(name, self.table.cells(heading)) for name, heading in (self.headings or {}).items()]
        return [(key, [value]) for row in self.given.values() for key, value in row.items()]

    @property
    def has_statistics(self) -> bool:
        return any(self.changes.values())

    def axis(self, parameters: Mapping[str, Parameter], settings: dict[str, Any]) -> Axis:
        """A row that lacks a parameter takes it from `settings`, which then loses it."""
        if self.name in parameters:
            raise InputError(f"'{self.name}' is a parameter. Give an axis of rows a name of its own.")
        known = {**parameters, "weight": _WEIGHT}
        checked = self._inline(known, settings) if self.table is None else self._columns(self.table, known)
        weights, _ = checked.pop("weight", (None, ""))
        columns: dict[str, NDArray[Any]] = {}
        for name, (values, _) in checked.items():
            notation, texts = known[name], dict(zip(self.changes, values, strict=True))
            columns |= noted_columns(notation, texts) if isinstance(notation, Notation) else {name: values}
        coordinates = {
            name: Coordinate(in_unit(values, unit), known[name].description, unit)
            for name, (values, unit) in checked.items()
        }
        if weights is not None:
            if not weights.any():
                raise InputError("every weight is zero.")
            coordinates[f"{self.name}_weight"] = Coordinate(weights, _WEIGHT.description, "1")
        labels = np.array(list(self.changes))
        # As a text column, the label gives each row a variant of its own, and so its own statistics.
        columns |= {self.name: labels} if self.has_statistics else {}
        return Axis(self.name, labels, columns, self.name, coordinates=coordinates, weights=weights)

    def _columns(self, table: DataTable, known: Mapping[str, Parameter]) -> dict[str, tuple[NDArray[Any], str]]:
        checked = {}
        for written, text in (self.headings or {}).items():
            with table.at(None, text):
                name = find_name(text, known) or match_name(written, known, "parameter", "Or list it under `ignore`.")
            is_text = isinstance(known[name], Notation)
            checked[name] = (np.array(table.texts(text)), "") if is_text else table.checked(name, known[name], text)
        return checked

    def _inline(self, known: Mapping[str, Parameter], settings: dict[str, Any]) -> dict[str, tuple[NDArray[Any], str]]:
        rows = {}
        for label, row in self.given.items():
            with under(label):
                rows[label] = match_keys(row, list(known), "parameter", "A statistic is written as R.cov.")
        checked = {}
        for name in dict.fromkeys(name for row in rows.values() for name in row):
            lacking = [label for label, row in rows.items() if name not in row]
            if lacking and name not in settings:
                advice = "" if name == "weight" else ", or give the usual value under `set`"
                raise InputError(f"this row lacks {name}, which others have. Add it{advice}.", (lacking[0],))
            usual, values = settings.pop(name) if lacking else None, []
            for label, row in rows.items():
                with under(label, name):
                    given = row.get(name, usual)
                    values.append((str(given), "") if isinstance(known[name], Notation) else known[name].check(given))
                    refuse_mixed_units(values[0][1], values[-1][1])
            checked[name] = np.array([value for value, _ in values]), values[0][1]
        return checked


def _as_written(table: DataTable, heading: str) -> list[str]:
    """A column of statistics as a config would have them: numbers with a decimal point and their unit, or text."""
    if not all(map(numeral, table.texts(heading))):
        return table.texts(heading)
    values, unit = table.numbers(heading)
    return [f"{value / unit_size(unit):.12g} {unit}".removesuffix(" 1") for value in values]


@contextmanager
def with_statistics(spec: StudySpec, chosen: Sequence[tuple[Rows, str]]) -> Iterator[StudySpec]:
    """The study with the statistics of one row of each axis. A fault in one of those is reported at its row."""
    variables = dict(spec.variables)
    origins: dict[tuple[str | int, ...], tuple[Rows, str, str]] = {}
    for rows, label in chosen:
        for written, value in rows.changes[label].items():
            name, key = written.split(".")
            name = find_name(name, variables) or name if name != "D" else name
            if (other := origins.get((name, key))) is not None:
                raise InputError(f"the axis {other[0].name} sets this too.", ("grid", rows.name, label, written))
            origins[name, key] = rows, label, written
            replaced = _SCATTER if find_name(key, _SCATTER) else [key]
            kept = {old: each for old, each in variables.get(name, {}).items() if not find_name(old, replaced)}
            variables[name] = kept | {key: value}
    try:
        yield spec.model_copy(update={"variables": variables})
    except InputError as error:
        found = [origin for keys, origin in origins.items() if error.keys[1:3] in (keys, keys[:1])]
        if error.place or error.keys[:1] != ("variables",) or not found:
            raise
        rows, label, written = found[0]
        if rows.table is not None:
            raise rows.table.fault(f"{written}: {error.cause}", list(rows.changes).index(label)) from None
        raise InputError(error.cause, ("grid", rows.name, label, written)) from None
