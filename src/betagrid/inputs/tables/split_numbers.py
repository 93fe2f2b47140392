"""Numbers that an unquoted comma has split in two, in a row that still fits the header because it omits a cell."""

import re
from collections.abc import Collection, Sequence
from itertools import compress, pairwise
from math import log10

from betagrid.errors import InputError
from betagrid.inputs.tables.cells import ROWS_SAMPLED
from betagrid.inputs.tables.data_table import NO_VALUE, DataTable
from betagrid.inputs.tables.numerals import numeral
from betagrid.inputs.tables.sheets import Row
from betagrid.inputs.tables.summary_statistics import read_label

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
    """The rows in which a number has landed among words, or in a column that most rows omit."""
    width = max(place for place, heading in enumerate(table.headings) if heading.text) + 1
    of_words = _OF_WORDS.fullmatch(table.headings[width - 1].name)
    if not of_words and not any(_kind(row.cells[width - 1]) in (_TEXT, _ABSENT) for row in table.rows):
        return []
    usual: list[set[str]] = [set() for _ in range(width - 1)] + [{_TEXT} if of_words else set()]
    candidates, sound = [], []
    for row in table.rows:
        kinds, places = [_kind(cell) for cell in row.cells[:width]], _places(row.cells[: min(width, read[-1] + 2)])
        if places and kinds[-1] != _ABSENT:
            candidates.append((row, kinds, sorted(places, key=lambda place: place not in read)))
        elif _is_plain_data(row, read):
            sound.append(row)
            for seen, kind in zip(usual, kinds, strict=True):
                seen.add(kind)
    shifted = [(row, joints) for row, kinds, places in candidates if (joints := _better_joined(kinds, places, usual))]
    if not shifted or not (of_words or _are_the_exception(shifted, sound, width)):
        return []
    shifted_lines = {row.line for row, _ in shifted}
    others = [row for row in table.rows if row.line not in shifted_lines and _is_plain_data(row, read)][:ROWS_SAMPLED]
    first, joints = shifted[0]
    likeliest = min(joints, key=lambda place: _misfit_if_joined(first, place, others))
    return [(first, likeliest), *((row, joints[0]) for row, joints in shifted[1:])]


def _is_plain_data(row: Row, read: list[int]) -> bool:
    """A footer or a summary is often short, which says nothing about the rows of data."""
    label = read_label(next(filter(None, row.cells)))
    return not (label and label.is_bare) and any(numeral(row.cells[place]) for place in read)


def _are_the_exception(shifted: list[tuple[Row, list[int]]], sound: list[Row], width: int) -> bool:
    """Whether to doubt them, and not the `sound` rows, which may merely lack a value or have a word for it."""
    if len(shifted) < len(sound):
        return True
    if len(shifted) == len(sound) and any(_kind(row.cells[width - 1]) == _TEXT for row in sound):
        return True
    words = {(place, cell) for row in sound for place, cell in enumerate(row.cells) if _kind(cell) == _TEXT}
    return any(
        (place - 1, row.cells[place]) in words for row, joints in shifted for place in range(joints[0] + 2, width)
    )


def _misfit_if_joined(row: Row, place: int, others: list[Row]) -> float:
    """By how many powers of ten, in all, its numbers then lie outside those of their columns."""
    whole, part = row.cells[place : place + 2]
    is_thousands = _THOUSANDS.fullmatch(f"{whole},{part}")
    joined = whole + part if is_thousands else f"{whole}.{part}"
    is_lone_fraction = not is_thousands and not any("." in other.cells[place] for other in others)
    misfit = float(is_lone_fraction)
    for column, cell in enumerate([*row.cells[:place], joined, *row.cells[place + 2 :]]):
        size, (least, most) = _size(cell), _extent(others, column)
        if size and least:
            misfit += log10(max(1, least / size, size / most))
    return misfit


def _with_lost_thousands(table: DataTable, read: list[int]) -> list[tuple[Row, int]]:
    """The rows in which 4,120 is near the rest of its column and 4 is not, and the next cell is odd too."""
    doubtful = []
    for place in (place for place in read if place + 1 < len(table.headings)):
        is_split = [bool(_THOUSANDS.fullmatch(",".join(row.cells[place : place + 2]))) for row in table.rows]
        if not any(is_split):
            continue
        unsplit = (row for row, split in zip(table.rows, is_split, strict=True) if not split)
        others = [row for row in unsplit if _is_plain_data(row, read)]
        (least, most), (next_least, next_most) = _extent(others, place), _extent(others, place + 1)
        for row in compress(table.rows, is_split):
            first, second = abs(float(row.cells[place])), row.cells[place + 1]
            is_next_odd = second.startswith("0") or not next_least <= float(second) <= next_most
            if is_next_odd and _FAR * first < least and 1000 * first < _FAR * most:
                doubtful.append((row, place))
    return doubtful


def _extent(rows: list[Row], place: int) -> tuple[float, float]:
    """The least and the greatest size of a column's numbers."""
    sizes = [size for row in rows if (size := _size(row.cells[place])) is not None]
    return min(sizes, default=0.0), max(sizes, default=0.0)


def _size(cell: str) -> float | None:
    number = numeral(cell)
    return abs(next(iter(number.readings.values()))) if number else None


def _kind(cell: str) -> str:
    if cell.casefold() in NO_VALUE:
        return _ABSENT if isinstance(cell, Omitted) else _EMPTY
    return _NUMBER if numeral(cell) else _TEXT


def _places(cells: Sequence[str]) -> list[int]:
    return [place for place, (a, b) in enumerate(pairwise(cells)) if SPLIT.fullmatch(f"{a},{b}")]


def _better_joined(kinds: list[str], places: list[int], usual: list[set[str]]) -> list[int]:
    """The places from which the row is unlike the others, and like them with the next cell taken out."""
    joints = []
    for place in places:
        moved, columns = kinds[place + 1 :], usual[place + 1 :]
        if any(map(_is_odd, moved, columns)) and not any(map(_is_odd, moved[1:], columns)):
            joints.append(place)
    return joints


def _is_odd(kind: str, seen: set[str]) -> bool:
    return kind != _EMPTY and kind not in seen and bool(seen - {_EMPTY})
