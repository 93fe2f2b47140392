"""A record of every row that was left out of a study's tables, which is stored with its results."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import groupby
from pathlib import PurePath

from betagrid.inputs.tables.cells import is_number
from betagrid.inputs.tables.data_table import DataTable

NOT_CHOSEN = "not chosen by `where`"
_MOST_QUOTED, _LONGEST_QUOTE = 200, 80  # for each reason; further rows are listed by their lines alone
_TABLES: ContextVar[list[DataTable] | None] = ContextVar("tables", default=None)


@dataclass(frozen=True)
class LeftOut:
    file: str
    lines: str
    """One line, or many: `4–9, 12`."""
    count: int
    reason: str
    content: str = ""
    """The start of the row, if it is one."""

    def __str__(self) -> str:
        content = f" ({self.content})" * bool(self.content)
        return f"{self.file}: left out line{'s' * (self.count > 1)} {self.lines}{content}: {self.reason}."


@contextmanager
def collecting_tables() -> Iterator[list[DataTable]]:
    """The tables that are read inside."""
    tables: list[DataTable] = []
    token = _TABLES.set(tables)
    try:
        yield tables
    finally:
        _TABLES.reset(token)


def collect(table: DataTable) -> None:
    if (tables := _TABLES.get()) is not None:
        tables.append(table)


def rows_left_out(tables: Iterable[DataTable]) -> tuple[LeftOut, ...]:
    """Each once, even if its table was read many times. Ask after reading the columns."""
    return tuple(dict.fromkeys(entry for table in tables for entry in _of_table(table)))


def _of_table(table: DataTable) -> Iterator[LeftOut]:
    file = PurePath(table.path).name  # its folder depends on where the run was started
    cells = {row.line: row.cells for row in table.all_rows}
    for row in table.above:
        if any(map(is_number, row.cells)):  # a title is no row
            yield LeftOut(file, str(row.line), 1, "above the header", _quoted(row.cells))
    for reason, lines in table.skipped.items():
        quoted = [] if reason == "blank" else lines[:_MOST_QUOTED]
        for line in quoted:
            yield LeftOut(file, str(line), 1, reason, _quoted(cells[line]))
        if rest := lines[len(quoted) :]:
            yield LeftOut(file, _ranges(rest), len(rest), reason)
    accounted_for = {row.line for row in table.rows}.union(*table.skipped.values())
    if not_chosen := [line for line in cells if line not in accounted_for]:
        yield LeftOut(file, _ranges(not_chosen), len(not_chosen), NOT_CHOSEN)


def _quoted(cells: list[str]) -> str:
    content = ", ".join(filter(None, cells))
    return content[:_LONGEST_QUOTE] + "…" * (len(content) > _LONGEST_QUOTE)


def _ranges(lines: list[int]) -> str:
    runs = ([line for _, line in run] for _, run in groupby(enumerate(lines), key=lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
