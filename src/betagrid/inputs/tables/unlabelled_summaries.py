"""Sums and means that no label announces. They are refused, since data can add up too."""

from collections.abc import Iterator

import numpy as np

from betagrid.inputs.tables.cells import ROWS_SAMPLED, Cells, Positions, is_number
from betagrid.inputs.tables.data_table import NO_VALUE, DataTable
from betagrid.inputs.tables.names_of_rows import breaks_series, form_of

_FEWEST_IN_A_SUM = 3  # a design may well be the sum of two others


def refuse_unlabelled_summary(cells: Cells, summaries: set[int]) -> None:
    """A spreadsheet often has =SUM() or =AVERAGE() alone under a column, or under a word that we do not know."""
    is_data = np.ones(len(cells.table), bool)
    is_data[list(summaries)] = False
    data = np.flatnonzero(is_data)
    for row, rows, statistic in (*_possible_sums(cells, data), *_old_sums(cells, data), *_nameless_rows(cells, data)):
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


def _possible_sums(cells: Cells, data: Positions) -> Iterator[tuple[int, Positions, str]]:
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


def _old_sums(cells: Cells, data: Positions) -> Iterator[tuple[int, Positions, str]]:
    """A last row with the sums of the first rows only, as when more were added. One column could match by chance."""
    if len(data) <= _FEWEST_IN_A_SUM or len(places := cells.numbers_in(data[-1], cells.read)) < 2:
        return
    sizes = np.nan_to_num(abs(np.array([cells.column(place)[data] for place in places])))
    above, last = sizes[:, :-1], sizes[:, -1:]
    is_sum = np.isclose(above.cumsum(axis=1), last, rtol=0.02) & (last > 2 * above.max(axis=1, keepdims=True))
    for count in np.flatnonzero(is_sum.sum(axis=0) > 1) + 1:
        yield int(data[-1]), data[:count], "sum"


def _nameless_rows(cells: Cells, data: Positions) -> Iterator[tuple[int, Positions, str]]:
    """Each row with no word that leaves the column of names empty, and each lone number at the foot."""
    first = next(place for place, heading in enumerate(cells.table.headings) if heading.text)
    is_nameless = np.array([not cells.table.rows[row].cells[first] and not cells.words(row) for row in data], bool)
    if 2 * is_nameless.sum() >= len(data):  # a series is named on its first row only
        is_nameless[:] = False
    is_lone = np.array([sum(map(bool, cells.table.rows[row].cells)) == 1 for row in data], bool)
    is_nameless |= np.logical_and.accumulate(is_lone[::-1])[::-1] & ~is_lone.all()
    named, start = data[~is_nameless], -1
    for row in data[is_nameless][:ROWS_SAMPLED].tolist():
        for rows in (named[named < row], named[(start < named) & (named < row)]):
            if len(rows) > 1:
                yield from ((row, rows, statistic) for statistic in ("sum", "mean"))
        start = row


def has_odd_name(table: DataTable, row: int) -> bool:
    """Whether its first cell is a word that breaks the series of those above it, as `Ave.` does below A, B and C."""
    name, names = table.rows[row].cells[0], [other.cells[0] for other in table.rows[max(row - ROWS_SAMPLED, 0) : row]]
    is_series = len(set(map(form_of, names))) == 1 or all(any(map(str.isdigit, other)) for other in names)
    return is_series and bool(name) and not any(map(str.isdigit, name)) and breaks_series(name, names)


def has_name_like_others(table: DataTable, row: int) -> bool:
    """Whether the row has a name, a date or a serial number of the kind that the rows beside it have."""
    neighbours = [other for other in range(max(row - 20, 0), min(row + 3, len(table))) if other != row]
    for place, cell in enumerate(table.rows[row].cells):
        others = [table.rows[other].cells[place] for other in neighbours]
        if cell.casefold() in NO_VALUE:
            continue
        if not is_number(cell):
            others_are_numbered = all(any(map(str.isdigit, other)) for other in others)
            others_are_groups = all(others.count(other) > 1 for other in others)
            if cell in others or any(map(str.isdigit, cell)) or not (others_are_numbered or others_are_groups):
                return True
        elif row and cell.isdecimal() and len(cell) < 10 and table.rows[row - 1].cells[place] == str(int(cell) - 1):
            return sum(map(bool, table.rows[row].cells)) > 1
    return False
