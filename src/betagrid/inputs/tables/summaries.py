"""Rows that summarise other rows. A label only says what to compute: the row's numbers decide.

A row whose numbers are the summary that its label names is skipped. One that may be a summary, and may be data, is
refused. Any other is data, even if it is a beam marked SD.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from betagrid.inputs.tables.cells import Cells, Positions
from betagrid.inputs.tables.data_table import DataTable
from betagrid.inputs.tables.summary_statistics import (
    PROVED_BY_NUMBERS,
    values_of,
)
from betagrid.inputs.tables.unlabelled_summaries import refuse_unlabelled_summary

SUMMARY = "a total or other summary"
_NEAR = 0.25  # relative: a summary that was not brought up to date, or that leaves out a test
_CLOSE = 0.01  # relative: a laboratory may round its means to 0.5 MPa
_LABELS_SAMPLED = 30
_FRACTILE = re.compile(r"chara[ck]teristi|fra[ck]til|percentile|quantil|design value|^f_?[cy]?k$", re.IGNORECASE)


def skip_summaries(table: DataTable, expected: Collection[str]) -> None:
    """`expected` names the columns that will be read."""
    cells = Cells(table, expected)
    summaries = _labelled_summaries(cells) if cells.labels else set()
    _refuse_fractiles(cells, summaries)
    refuse_unlabelled_summary(cells, summaries)
    table.skip_marked(SUMMARY, (row in summaries for row in range(len(table))))


def _refuse_fractiles(cells: Cells, summaries: set[int]) -> None:
    """A characteristic value below a mean. Each standard has its own formula, so its number can prove nothing."""
    for row in sorted(summary + 1 for summary in summaries if summary + 1 < len(cells.table)):
        label = next(iter(cells.words(row)), "")
        if row not in summaries and _FRACTILE.search(label) and cells.numbers_in(row, cells.read):
            cause = f"this row is labelled '{label}' and follows a summary, so it seems to be one too."
            raise cells.table.fault(f"{cause} Remove the row. If it is data, rename it.", row)


def _labelled_summaries(cells: Cells) -> set[int]:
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


def _is_name_of_group(cells: Cells, rows: list[int]) -> bool:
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


def _is_close(cells: Cells, row: int, place: int, rows: Positions) -> bool:
    statistic, values = cells.labels[row].statistic, cells.values(place, rows)
    exact = values_of(statistic, values) if len(values) else []
    return cells.holds(row, place, statistic, rows) or any(np.isclose(cells.column(place)[row], exact, _CLOSE, 0))


def _summarised(cells: Cells, row: int, is_data: NDArray[np.bool_], summaries: set[int]) -> Iterator[Positions]:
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


def _is_summary(cells: Cells, row: int, rows: Positions) -> bool:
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


def _may_be_summary(cells: Cells, row: int, is_data: NDArray[np.bool_], summaries: set[int]) -> bool:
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


def _is_near(cells: Cells, row: int, place: int, rows: Positions) -> bool:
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
