"""A table as numbers, words and labels, for finding its summaries before any column is read."""

from collections import Counter, defaultdict
from collections.abc import Collection
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from betagrid.inputs.tables.data_table import NO_VALUE, DataTable
from betagrid.inputs.tables.numerals import numeral
from betagrid.inputs.tables.summary_statistics import (
    Label,
    is_statistic,
    last_digit,
    read_label,
)
from betagrid.inputs.units import find_unit

ROWS_SAMPLED = 200
LONGEST_FOOT = 12  # rows of statistics below a table
_NAMING_COLUMNS = 4  # the name of a group stands at the left

Positions = NDArray[np.intp]
"""Some rows, counted from 0."""


class Cells:
    def __init__(self, table: DataTable, expected: Collection[str]) -> None:
        self.table = table
        self._columns: dict[int, NDArray[np.float64]] = {}
        sample = table.rows[:ROWS_SAMPLED]
        self.numeric = []
        for place in range(len(table.headings)):
            filled = [row.cells[place] for row in sample if row.cells[place].casefold() not in NO_VALUE]
            if filled and 2 * sum(map(is_number, filled)) >= len(filled):
                self.numeric.append(place)
        self.read = [place for place in self.numeric if table.headings[place].means(expected)] or self.numeric
        names = frozenset(heading.name.casefold() for heading in table.headings)
        labels = ((row, self._label(row, names)) for row in range(len(table)))
        self.labels = {row: label for row, label in labels if label}
        self._label_by_numbers()
        self.is_unlabelled = ~np.isin(np.arange(len(table)), list(self.labels))

    def _label(self, row: int, column_names: frozenset[str]) -> Label | None:
        """In the first filled cell; or alone in the second, beside the name of a group."""
        for order, cell in enumerate(list(filter(None, self.table.rows[row].cells))[:2]):
            label = None if cell[0].isdigit() else read_label(cell, column_names)
            if label and (order == 0 or label.is_bare):
                return label
        return None

    def _label_by_numbers(self) -> None:
        """Below a mean or a total, a row such as `s` or `V (%)` that is unlike the data, and is their scatter."""
        block: list[int] = []
        foot: int | None = None  # its first row
        for row in range(len(self.table) if self.labels else 0):
            if foot is not None and row not in self.labels and (label := self._scatter_in(row, block, foot)):
                self.labels[row] = label
            if row in self.labels:
                if foot is None and self.labels[row].statistic in ("sum", "mean"):
                    foot = row
            elif foot is None:
                block.append(row)
            else:
                block, foot = [row], None
        self.labels = dict(sorted(self.labels.items()))

    def _scatter_in(self, row: int, block: list[int], foot: int) -> Label | None:
        """Of the last block of data; at the foot of the table, also of all of it."""
        blocks = [block]
        if row + LONGEST_FOOT >= len(self.table):
            blocks.append([other for other in range(row) if other not in self.labels])
        places = self.numbers_in(row, self.read)
        for rows in (np.array(rows, np.intp) for rows in blocks if len(rows) > 1 and places):
            if all(self.column(place)[row] >= self.values(place, rows).min(initial=np.inf) / 2 for place in places):
                continue
            if not any(self.holds(foot, place, self.labels[foot].statistic, rows) for place in places):
                continue
            for statistic in ("standard deviation", "c.o.v.", "variance"):
                if self.words(row) and all(self.holds(row, place, statistic, rows) for place in places):
                    return Label(self.words(row)[0], statistic, is_bare=True)
        return None

    def column(self, place: int) -> NDArray[np.float64]:
        """As written, with NaN for what is no number. The decimal mark is settled for good only when it is read."""
        if place not in self._columns:
            numerals = [numeral(row.cells[place]) if is_number(row.cells[place]) else None for row in self.table.rows]
            marks = Counter(number.shows for number in numerals if number and number.shows)
            usual_mark = marks.most_common(1)[0][0] if marks else "," if self.table.delimiter == ";" else "."
            mark = self.table.decimal or usual_mark
            readings = [number.readings if number else {mark: np.nan} for number in numerals]
            values = np.array([reading.get(mark, next(iter(reading.values()))) for reading in readings])
            self._columns[place] = np.where(abs(values) < 1e100, values, np.nan)
        return self._columns[place]

    def numbers_in(self, row: int, places: list[int]) -> list[int]:
        return [place for place in places if not np.isnan(self.column(place)[row])]

    def values(self, place: int, rows: Positions) -> NDArray[np.float64]:
        values = self.column(place)[rows]
        return values[~np.isnan(values)]

    def holds(self, row: int, place: int, statistic: str, rows: Positions) -> bool:
        """Whether a cell is that statistic of its column in `rows`."""
        values = self.values(place, rows)
        step = min([1.0, *map(last_digit, values[:20].tolist())])
        return len(values) > 0 and is_statistic(self.column(place)[row], statistic, values, step)

    def words(self, row: int) -> list[str]:
        cells = self.table.rows[row].cells
        return [cell for cell in cells if cell.casefold() not in NO_VALUE and not is_number(cell)]

    def groups_named_in(self, row: int, rows: Positions) -> list[Positions]:
        """For each name in a labelled row, such as the A of `Mean A`, those of `rows` that have it."""
        label = self.labels[row].text
        names = {*self.table.rows[row].cells[:2], *label.split()} - {label, ""}
        return [np.intersect1d(self._rows_by_name[name], rows) for name in sorted(names) if name in self._rows_by_name]

    @cached_property
    def _rows_by_name(self) -> dict[str, list[int]]:
        rows: dict[str, list[int]] = defaultdict(list)
        for position, row in enumerate(self.table.rows):
            for place, cell in enumerate(row.cells[:_NAMING_COLUMNS]):
                if place not in self.read:
                    rows[cell].append(position)
        return dict(rows)

    def start_of_block(self, row: int) -> int:
        return int(np.flatnonzero(self.after_blank[: row + 1]).max(initial=0))

    def is_sparse(self, row: int) -> bool:
        return bool(self.gaps_in(row))

    def gaps_in(self, row: int) -> set[int]:
        """The columns that it leaves empty, and nearly all other rows fill."""
        return {place for place in self._usually_filled if not self.table.rows[row].cells[place]}

    @cached_property
    def _usually_filled(self) -> list[int]:
        sample = [row for place, row in enumerate(self.table.rows[:ROWS_SAMPLED]) if place not in self.labels]
        counts = (sum(bool(row.cells[place]) for row in sample) for place in range(len(self.table.headings)))
        return [place for place, count in enumerate(counts) if count > 0.9 * len(sample)]

    @cached_property
    def after_blank(self) -> NDArray[np.bool_]:
        """Which rows follow one that was skipped, such as a blank line or the header again."""
        skipped = {line for lines in self.table.skipped.values() for line in lines}
        return np.array([row.line - 1 in skipped for row in self.table.rows])


def is_number(cell: str) -> bool:
    number = numeral(cell)
    return number is not None and (not number.unit or find_unit(number.unit) is not None)
