"""Rows that summarise other rows. A label only says what to compute: the row's numbers decide.

A row whose numbers are the summary that its label names is skipped. One that may be a summary, and may be data, is
refused. Any other is data, even if it is a beam marked SD.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from betagrid.inputs.tables.data_table import NO_VALUE, DataTable
from betagrid.inputs.tables.numerals import numeral
from betagrid.inputs.tables.summary_statistics import (
    PROVED_BY_NUMBERS,
    Label,
    is_statistic,
    last_digit,
    read_label,
    values_of,
)
from betagrid.inputs.units import find_unit

SUMMARY = "a total or other summary"
_NEAR = 0.25  # relative: a summary that was not brought up to date, or that leaves out a test
_CLOSE = 0.01  # relative: a laboratory may round its means to 0.5 MPa
_FEWEST_IN_A_SUM = 3  # with no label to go by; a design may well be the sum of two others
_ROWS_SAMPLED, _LABELS_SAMPLED = 200, 30
_NAMING_COLUMNS = 4  # the name of a group stands at the left

Positions = NDArray[np.intp]


def skip_summaries(table: DataTable, expected: Collection[str]) -> None:
    """`expected` names the columns that will be read."""
    cells = _Cells(table, expected)
    summaries = _labelled_summaries(cells) if cells.labels else set()
    _refuse_unlabelled_summary(cells, summaries)
    table.skip_marked(SUMMARY, (row in summaries for row in range(len(table))))


class _Cells:
    """A table as numbers and words, before any column is read. Rows are counted from 0."""

    def __init__(self, table: DataTable, expected: Collection[str]) -> None:
        self.table = table
        self._columns: dict[int, NDArray[np.float64]] = {}
        sample = table.rows[:_ROWS_SAMPLED]
        self.numeric = []
        for place in range(len(table.headings)):
            filled = [row.cells[place] for row in sample if row.cells[place].casefold() not in NO_VALUE]
            if filled and 2 * sum(map(_is_number, filled)) >= len(filled):
                self.numeric.append(place)
        self.read = [place for place in self.numeric if table.headings[place].means(expected)] or self.numeric
        names = frozenset(heading.name.casefold() for heading in table.headings)
        labels = ((row, self._label(row, names)) for row in range(len(table)))
        self.labels = {row: label for row, label in labels if label}
        self.is_unlabelled = ~np.isin(np.arange(len(table)), list(self.labels))

    def _label(self, row: int, column_names: frozenset[str]) -> Label | None:
        """In the first filled cell; or alone in the second, beside the name of a group."""
        for order, cell in enumerate(list(filter(None, self.table.rows[row].cells))[:2]):
            label = None if cell[0].isdigit() else read_label(cell, column_names)
            if label and (order == 0 or label.is_bare):
                return label
        return None

    def column(self, place: int) -> NDArray[np.float64]:
        """As written, with NaN for what is no number. The decimal mark is settled for good only when it is read."""
        if place not in self._columns:
            numerals = [numeral(row.cells[place]) if _is_number(row.cells[place]) else None for row in self.table.rows]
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
        return [cell for cell in cells if cell.casefold() not in NO_VALUE and not _is_number(cell)]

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
        """Whether it leaves a cell empty that nearly all other rows fill."""
        return any(not self.table.rows[row].cells[place] for place in self._usually_filled)

    @cached_property
    def _usually_filled(self) -> list[int]:
        sample = [row for place, row in enumerate(self.table.rows[:_ROWS_SAMPLED]) if place not in self.labels]
        counts = (sum(bool(row.cells[place]) for row in sample) for place in range(len(self.table.headings)))
        return [place for place, count in enumerate(counts) if count > 0.9 * len(sample)]

    @cached_property
    def after_blank(self) -> NDArray[np.bool_]:
        """Which rows follow one that was skipped, such as a blank line or the header again."""
        skipped = {line for lines in self.table.skipped.values() for line in lines}
        return np.array([row.line - 1 in skipped for row in self.table.rows])


def _is_number(cell: str) -> bool:
    number = numeral(cell)
    return number is not None and (not number.unit or find_unit(number.unit) is not None)


def _labelled_summaries(cells: _Cells) -> set[int]:
    rows_by_label: dict[str, list[int]] = defaultdict(list)
    for row, label in cells.labels.items():
        rows_by_label[label.text.casefold()].append(row)
    is_data = np.ones(len(cells.table), bool)
    recurring: set[int] = set()
    for rows in rows_by_label.values():
        if len(rows) == 1:
            is_data[rows] = False
        elif not _is_name_of_group(cells, rows):
            is_data[rows] = False
            recurring.update(rows)
    # A beam marked SD is part of the total, so each row that turns out to be data counts for those below it.
    summaries: set[int] = set()
    for row in np.flatnonzero(~is_data).tolist():
        if any(_is_summary(cells, row, rows) for rows in _summarised(cells, row, is_data, summaries)):
            summaries.add(row)
        elif (row in recurring and cells.numbers_in(row, cells.read)) or _may_be_summary(
            cells, row, is_data, summaries
        ):
            label = cells.labels[row]
            cause = f"this row is labelled '{label.text}', but its numbers are not the {label.statistic} of other rows."
            raise cells.table.fault(f"{cause} Remove the row if it is a summary. If it is data, rename it.", row)
        else:
            is_data[row] = True
    return summaries


def _is_name_of_group(cells: _Cells, rows: list[int]) -> bool:
    """Of a label on several rows: whether it is like the site `N`, and not like a mean below each set of cylinders.

    One of a group's many tests equals the mean by chance, so most of the rows have to be close to their summary.
    """
    close, sample = 0, rows[:_LABELS_SAMPLED]
    for previous, row in pairwise([-1, *sample]):
        block = np.array([other for other in range(previous + 1, row) if other not in cells.labels], np.intp)
        blocks = [block, block[block >= cells.start_of_block(block[-1])]] if len(block) else []
        blocks += cells.groups_named_in(row, np.flatnonzero(cells.is_unlabelled))
        places = cells.numbers_in(row, cells.read)
        close += any(len(rows) > 1 and all(_is_close(cells, row, place, rows) for place in places) for rows in blocks)
    return 2 * close < len(sample) or (close == 1 and not cells.labels[rows[0]].is_bare)


def _is_close(cells: _Cells, row: int, place: int, rows: Positions) -> bool:
    statistic, values = cells.labels[row].statistic, cells.values(place, rows)
    exact = values_of(statistic, values) if len(values) else []
    return cells.holds(row, place, statistic, rows) or np.isclose(cells.column(place)[row], exact, _CLOSE, 0).any()


def _summarised(cells: _Cells, row: int, is_data: NDArray[np.bool_], summaries: set[int]) -> Iterator[Positions]:
    """The sets of rows that a summary in this place may be of."""
    data = np.flatnonzero(is_data)
    above, below = data[data < row], data[data > row]
    if len(above):
        last_summary = max((other for other in summaries if other < above[-1]), default=-1)
        yield above[above > last_summary]
        yield above
        yield above[above >= cells.start_of_block(above[-1])]
    # Between good and poor, `average` is data, and may well be their mean.
    if len(below) and (not len(above) or cells.is_sparse(row)):
        yield data
        yield below[below < min((other for other in cells.labels if other > below[0]), default=len(is_data))]
    # Below the table there may be a summary for each group, and one of those summaries.
    yield from cells.groups_named_in(row, data)
    for statistic in ("sum", "mean"):
        yield np.array([other for other in summaries if cells.labels[other].statistic == statistic], np.intp)


def _is_summary(cells: _Cells, row: int, rows: Positions) -> bool:
    label, places = cells.labels[row], cells.numbers_in(row, cells.numeric)
    is_plainly_no_data = label.is_bare or cells.is_sparse(row)
    if not places:
        return label.is_bare and label.statistic in ("sum", "mean") and len(cells.words(row)) == 1
    if len(rows) < (1 if label.is_bare and label.statistic == "sum" else 2):
        return False
    if is_plainly_no_data:  # what it has in the columns that are not read may be a count, or a weighted mean
        places = cells.numbers_in(row, cells.read) or places
    is_among_data = row + 1 < len(cells.table) and cells.is_unlabelled[row + 1] and not cells.is_sparse(row)
    if is_among_data and all(np.all(cells.values(place, rows) == cells.column(place)[row]) for place in places):
        return False  # equal numbers prove nothing
    others = [place for place in places if not cells.holds(row, place, label.statistic, rows)]
    if others and is_plainly_no_data and label.statistic == "sum":  # lengths add up, where a width is averaged
        return len(others) < len(places) and all(cells.holds(row, place, "mean", rows) for place in others)
    return not others


def _may_be_summary(cells: _Cells, row: int, is_data: NDArray[np.bool_], summaries: set[int]) -> bool:
    """Of a labelled row whose numbers are not its summary: whether it is still more like one than like data."""
    label, places = cells.labels[row], cells.numbers_in(row, cells.read)
    if not places:
        return False
    if cells.is_sparse(row) and (label.is_bare or label.statistic in ("sum", "mean")):
        return True
    ends_block = row + 1 == len(is_data) or row + 1 in cells.labels or cells.after_blank[row + 1]
    if not (label.is_bare and ends_block) or (label.statistic not in PROVED_BY_NUMBERS and row - 1 not in summaries):
        return False
    candidates = [rows for rows in _summarised(cells, row, is_data, summaries) if len(rows) > 1]
    return any(all(_is_near(cells, row, place, rows) for place in places) for rows in candidates)


def _is_near(cells: _Cells, row: int, place: int, rows: Positions) -> bool:
    """Whether a cell is near its label's statistic; or is as no data are, on the side where that statistic lies."""
    number, values = cells.column(place)[row], cells.values(place, rows)
    for exact in values_of(cells.labels[row].statistic, values) if len(values) else []:
        is_far_above = min(number, exact) > 2 * values.max() > 0
        is_far_below = max(number, exact) < values.min() / 3
        is_like_data = cells.labels[row].statistic not in ("mean", "median", "least", "greatest") and (
            values.min() <= number <= values.max()
        )
        if is_far_above or is_far_below or (abs(number - exact) <= _NEAR * abs(exact) and not is_like_data):
            return True
    return False


def _refuse_unlabelled_summary(cells: _Cells, summaries: set[int]) -> None:
    """A spreadsheet often has =SUM() or =AVERAGE() alone under a column, or under a word that we do not know."""
    is_data = np.ones(len(cells.table), bool)
    is_data[list(summaries)] = False
    data = np.flatnonzero(is_data)
    for row, rows, statistic in (*_possible_sums(cells, data), *_nameless_rows(cells, data)):
        places = cells.numbers_in(row, cells.read)
        matching = [place for place in places if cells.holds(row, place, statistic, rows)]
        is_rest_averaged = all(cells.holds(row, place, "mean", rows) for place in places if place not in matching)
        if matching and is_rest_averaged and (len(matching) > 1 or not has_name_like_others(cells.table, row)):
            heading, written = cells.table.headings[matching[0]].text, cells.table.rows[row].cells[matching[0]]
            stands_alone = sum(map(bool, cells.table.rows[row].cells)) == 1 < len(cells.table.headings)
            subject = "this stands alone and" if stands_alone else written
            cause = f"column '{heading}': {subject} is the {statistic} of the values {'above' if row else 'below'}."
            advice = f"Remove its row, or label it '{statistic}'. If it is data, move it up among the others."
            raise cells.table.fault(f"{cause} {advice}", row)


def _possible_sums(cells: _Cells, data: Positions) -> Iterator[tuple[int, Positions, str]]:
    """Each row that has about the sum of those above it in some column, and is too large to be one of them."""
    blocks = np.split(data, np.flatnonzero(cells.after_blank[data] | (np.diff(data, prepend=-1) > 1)))
    for place in cells.read:
        for rows in (data, data[::-1], *(blocks if len(blocks) > 1 else [])):
            rows = rows[~np.isnan(cells.column(place)[rows])]
            sizes = abs(cells.column(place)[rows])
            is_sum = np.isclose(sizes[1:], np.cumsum(sizes)[:-1], rtol=0.02)
            is_sum &= sizes[1:] > 2 * np.maximum.accumulate(sizes)[:-1]
            for count in np.flatnonzero(is_sum) + 1:
                if count >= _FEWEST_IN_A_SUM and (rows[count] > rows[0] or count == len(rows) - 1):
                    yield int(rows[count]), rows[:count], "sum"


def _nameless_rows(cells: _Cells, data: Positions) -> Iterator[tuple[int, Positions, str]]:
    """Each row with no word that leaves the column of names empty, and each lone number at the foot."""
    first = next(place for place, heading in enumerate(cells.table.headings) if heading.text)
    is_nameless = np.array([not cells.table.rows[row].cells[first] and not cells.words(row) for row in data], bool)
    if 2 * is_nameless.sum() >= len(data):  # a series is named on its first row only
        is_nameless[:] = False
    is_lone = np.array([sum(map(bool, cells.table.rows[row].cells)) == 1 for row in data], bool)
    is_nameless |= np.logical_and.accumulate(is_lone[::-1])[::-1] & ~is_lone.all()
    named, start = data[~is_nameless], -1
    for row in data[is_nameless][:_ROWS_SAMPLED].tolist():
        for rows in (named[named < row], named[(start < named) & (named < row)]):
            if len(rows) > 1:
                yield from ((row, rows, statistic) for statistic in ("sum", "mean"))
        start = row


def has_name_like_others(table: DataTable, row: int) -> bool:
    """Whether the row has a name, a date or a serial number of the kind that the rows beside it have."""
    neighbours = [other for other in range(max(row - 20, 0), min(row + 3, len(table))) if other != row]
    for place, cell in enumerate(table.rows[row].cells):
        others = [table.rows[other].cells[place] for other in neighbours]
        if cell.casefold() in NO_VALUE:
            continue
        if not _is_number(cell):
            others_are_numbered = all(any(map(str.isdigit, other)) for other in others)
            others_are_groups = all(others.count(other) > 1 for other in others)
            if cell in others or any(map(str.isdigit, cell)) or not (others_are_numbered or others_are_groups):
                return True
        elif row and cell.isdecimal() and len(cell) < 10 and table.rows[row - 1].cells[place] == str(int(cell) - 1):
            return sum(map(bool, table.rows[row].cells)) > 1
    return False
