"""Numbers that an unquoted comma has split in two, in a row that still fits the header because it omits a cell."""

import re
from collections.abc import Collection, Sequence
from itertools import compress, pairwise

from betagrid.errors import InputError
from betagrid.inputs.tables.data_table import NO_VALUE, DataTable
from betagrid.inputs.tables.numerals import numeral
from betagrid.inputs.tables.sheets import Row

SPLIT = re.compile(r"[-+]?\d+,(\d+|\d{3}\.\d+)")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}(\.[0-9]+)?")
_FAR = 30  # about half way, by ratio, from a number to a thousand times it
_OF_WORDS = re.compile(r"(remark|note|comment|observation)s?|description|bemerkung(en)?", re.IGNORECASE)
_NUMBER, _TEXT, _EMPTY, _ABSENT = "number", "text", "empty", "absent"


class Omitted(str):
    """A cell that a row ends before."""


def refuse_split_numbers(table: DataTable, expected: Collection[str]) -> None:
    """Refuse a row that looks like the others only once two of its cells are joined."""
    read = [place for place, heading in enumerate(table.headings) if heading.means(expected)]
    doubtful = _with_shifted_cells(table, read) or _with_lost_thousands(table, read)
    if doubtful:
        row, place = doubtful[0]
        pair, heading = f"{row.cells[place]},{row.cells[place + 1]}", table.headings[place].text
        cause = (
            f"'{pair}' looks like one number, but its comma ends the cell, which makes '{heading}' {row.cells[place]}."
        )
        if len(doubtful) > 1:
            cause += f" {len(doubtful)} rows are like this; the last is line {doubtful[-1][0].line}."
        advice = "If it is one number, put quotes around it. If it is two, save the file with semicolons, or as xlsx."
        raise InputError(f"{cause} {advice}", place=f"{table.path}:{row.line}")


def _with_shifted_cells(table: DataTable, read: list[int]) -> list[tuple[Row, int]]:
    """The rows in which a number has landed among words, or in a column that the other rows omit."""
    width = max(place for place, heading in enumerate(table.headings) if heading.text) + 1
    of_words = _OF_WORDS.fullmatch(table.headings[width - 1].name)
    if not of_words and not any(_kind(row.cells[width - 1]) in (_TEXT, _ABSENT) for row in table.rows):
        return []
    usual: list[set[str]] = [set() for _ in range(width - 1)] + [{_TEXT} if of_words else set()]
    candidates = []
    for row in table.rows:
        kinds, places = [_kind(cell) for cell in row.cells[:width]], _places(row.cells[: min(width, read[-1] + 2)])
        if places and kinds[-1] != _ABSENT:
            candidates.append((row, kinds, sorted(places, key=lambda place: place not in read)))
        else:
            for seen, kind in zip(usual, kinds, strict=True):
                seen.add(kind)
    joined = ((row, _better_joined(kinds, places, usual)) for row, kinds, places in candidates)
    return [(row, place) for row, place in joined if place is not None]


def _with_lost_thousands(table: DataTable, read: list[int]) -> list[tuple[Row, int]]:
    """The rows in which 4,120 is near the rest of its column and 4 is not, and the next cell is odd too."""
    doubtful = []
    for place in (place for place in read if place + 1 < len(table.headings)):
        is_split = [bool(_THOUSANDS.fullmatch(",".join(row.cells[place : place + 2]))) for row in table.rows]
        if not any(is_split):
            continue
        others = [row for row, split in zip(table.rows, is_split, strict=True) if not split]
        (least, most), (next_least, next_most) = _extent(others, place), _extent(others, place + 1)
        for row in compress(table.rows, is_split):
            first, second = abs(float(row.cells[place])), row.cells[place + 1]
            is_next_odd = second.startswith("0") or not next_least <= float(second) <= next_most
            if is_next_odd and _FAR * first < least and 1000 * first < _FAR * most:
                doubtful.append((row, place))
    return doubtful


def _extent(rows: list[Row], place: int) -> tuple[float, float]:
    """The least and the greatest size of a column's numbers."""
    numerals = (numeral(row.cells[place]) for row in rows)
    sizes = [abs(next(iter(number.readings.values()))) for number in numerals if number]
    return min(sizes, default=0.0), max(sizes, default=0.0)


def _kind(cell: str) -> str:
    if cell.casefold() in NO_VALUE:
        return _ABSENT if isinstance(cell, Omitted) else _EMPTY
    return _NUMBER if numeral(cell) else _TEXT


def _places(cells: Sequence[str]) -> list[int]:
    return [place for place, (a, b) in enumerate(pairwise(cells)) if SPLIT.fullmatch(f"{a},{b}")]


def _better_joined(kinds: list[str], places: list[int], usual: list[set[str]]) -> int | None:
    """The first place from which the row is unlike the others, and like them with the next cell taken out."""
    for place in places:
        moved, columns = kinds[place + 1 :], usual[place + 1 :]
        if any(map(_is_odd, moved, columns)) and not any(map(_is_odd, moved[1:], columns)):
            return place
    return None


def _is_odd(kind: str, seen: set[str]) -> bool:
    return kind != _EMPTY and kind not in seen and bool(seen - {_EMPTY})
