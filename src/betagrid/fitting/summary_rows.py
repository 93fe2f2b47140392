"""A mean or a sum below the results, with no label, in a row that is as full as theirs.

Any table is checked for rows that stand out. Numbers alone are evidence only among tests, which scatter by chance.
"""

from betagrid.inputs.tables.data_table import DataTable
from betagrid.inputs.tables.summary_statistics import last_digit, values_of
from betagrid.inputs.tables.unlabelled_summaries import has_name_like_others
from betagrid.jit.program import Floats

_MOST_ROWS, _FEWEST_ABOVE = 6, 3  # a block of summaries: mean, deviation, c.o.v., count, least and greatest
_FINE = 8  # with this many steps of the last digit to a deviation, about one result in 20 equals the mean by chance
_CONCLUSIVE = 400  # and with this many, one in 1,000
_UNLIKE_RESULTS = ("sum", "standard deviation", "c.o.v.")
_STATISTICS = ("mean", *_UNLIKE_RESULTS, "count", "least", "greatest")


def check_for_summary(table: DataTable, column: str, values: Floats) -> None:
    """Refuse a mean that is hardly one by chance, and note one that may well be. `values` are in the column's unit."""
    _refuse_sum(table, column, values)
    for count in range(max(len(values) - _MOST_ROWS, _FEWEST_ABOVE), len(values)):
        above = values[:count]
        step = min(map(last_digit, above.tolist()))
        statistics = [_statistic(value, above, step) for value in values[count:]]
        if "mean" not in statistics or None in statistics:
            continue
        row = count + statistics.index("mean")
        if has_name_like_others(table, row):
            continue
        what = f"{values[row]:g} is the mean of the values above"
        is_set_apart = table.rows[count].line - 1 in table.skipped.get("blank", [])
        has_more_digits = last_digit(values[row]) < step / (5 if count > _MOST_ROWS else 50)
        is_in_block = any(statistic in _UNLIKE_RESULTS for statistic in statistics)
        if is_set_apart or has_more_digits or is_in_block or 0 < step * _CONCLUSIVE <= above.std():
            advice = "Remove its row, or label it 'mean'. If it is a result, give each row a name."
            raise table.fault(f"column '{column}': {what}. {advice}", row)
        if len(statistics) > 1 or step * _FINE <= above.std():
            table.remark(f"{what}, as a result can be by chance. It is kept: remove its row if it is none.", row)
            return


def _refuse_sum(table: DataTable, column: str, values: Floats) -> None:
    """Even in a row that is named like the tests: a spreadsheet fills a name or a serial number down."""
    above = values[:-1]
    if len(above) < _FEWEST_ABOVE or values[-1] <= 2 * above.max():
        return
    if _statistic(values[-1], above, min(map(last_digit, above.tolist()))) == "sum":
        advice = "Remove its row, or label it 'sum'. If it is a result, move it up among the others."
        raise table.fault(f"column '{column}': {values[-1]:g} is the sum of the values above. {advice}", len(above))


def _statistic(value: float, above: Floats, step: float) -> str | None:
    """Which statistic of `above` the value is, to its own last digit or theirs, `step`, whichever is finer."""
    rounding = 0.501 * min(last_digit(value), step, abs(value))
    matching = (name for name in _STATISTICS for exact in values_of(name, above) if abs(value - exact) <= rounding)
    return next(matching, None)
