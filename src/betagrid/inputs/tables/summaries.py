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

from betagrid.inputs.tables.cells import LONGEST_FOOT, ROWS_SAMPLED, Cells, Positions
from betagrid.inputs.tables.data_table import DataTable
from betagrid.inputs.tables.names_of_rows import breaks_series, form_of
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
    _refuse_rest_of_foot(cells, summaries)
    refuse_unlabelled_summary(cells, summaries)
    table.skip_marked(SUMMARY, (row in summaries for row in range(len(table))))


def _refuse_rest_of_foot(cells: Cells, summaries: set[int]) -> None:
    """Such as a characteristic value below a mean. Each standard has its own formula, so its number proves nothing."""
    for row in sorted(summary + 1 for summary in summaries if summary + 1 < len(cells.table)):
        if row in summaries or not cells.numbers_in(row, cells.read):
            continue
        label = next(iter(cells.words(row)), "")
        if _FRACTILE.search(label) or _is_stray(cells, row, summaries):
            named = f"is labelled '{label}'" if label else "has no name"
            cause = f"this row {named} and follows a summary, so it seems to be one too."
            raise cells.table.fault(f"{cause} Remove the row. If it is data, move it up among the others.", row)


def _is_stray(cells: Cells, row: int, summaries: set[int]) -> bool:
    """Of a row below a summary: whether it is neither like the data above, nor the start of another group."""
    rows = cells.table.rows
    if row + LONGEST_FOOT < len(rows):
        return False
    above = [other for other in range(max(row - ROWS_SAMPLED, 0), row) if other not in summaries]
    below = [other for other in range(row + 1, len(rows)) if other not in summaries]
    is_summarised = any(other > row and cells.labels[other].statistic in ("sum", "mean") for other in summaries)
    places = cells.numbers_in(row, cells.read)
    if not above or (below and is_summarised) or (len(places) > 1 and not cells.is_sparse(row)):
        return False
    naming = rows[row - 1].cells.index(cells.labels[row - 1].text)
    name, names_below = rows[row].cells[naming], [rows[other].cells[naming] for other in below]
    is_numbered = any(map(str.isdigit, name))
    if (name and name in names_below) or (is_numbered and form_of(name) in map(form_of, names_below)):
        return False
    is_far_below = all(
        cells.column(place)[row] < cells.values(place, np.array(above)).min(initial=np.inf) / 3 for place in places
    )
    is_of_words = not is_numbered and len(name) != 1
    return breaks_series(name, [rows[other].cells[naming] for other in above]) or (is_far_below and is_of_words)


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
    candidates = [rows for rows in _summarised(cells, row, is_data, summaries) if len(rows) > 1]
    is_near = any(all(_is_near(cells, row, place, rows) for place in places) for rows in candidates)
    if cells.is_sparse(row) and (label.is_bare or label.statistic in ("sum", "mean")):
        # A beam may lack a remark. It has every number that is read, and each is of the usual size.
        is_ordinary = all(_is_ordinary(cells, row, place, np.flatnonzero(is_data)) for place in places)
        is_lone_mean = len(places) == 1 and label.statistic == "mean"
        is_complete = cells.gaps_in(row).isdisjoint(cells.read)
        if is_near or is_lone_mean or not (is_ordinary and is_complete):
            return True
        above = np.flatnonzero(is_data[:row])  # rows may have been added since it was computed
        return any(_is_summary(cells, row, above[:count]) for count in range(2, min(len(above), ROWS_SAMPLED)))
    ends_block = row + 1 == len(is_data) or row + 1 in cells.labels or cells.after_blank[row + 1]
    if not (label.is_bare and ends_block) or (label.statistic not in PROVED_BY_NUMBERS and row - 1 not in summaries):
        return False
    return is_near


def _is_ordinary(cells: Cells, row: int, place: int, rows: Positions) -> bool:
    """Whether a cell is too small to be a sum of some of its column, and too large to be its scatter."""
    sizes = abs(cells.values(place, rows))
    return len(sizes) > 0 and bool(sizes.min() / 3 <= abs(cells.column(place)[row]) <= 2 * sizes.max())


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
