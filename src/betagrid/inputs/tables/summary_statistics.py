"""The statistics that people put below a table, and the words that they label them with."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from betagrid.inputs.tables.headings import Heading

_WORDS = {  # a longer term comes before one that is part of it
    "c.o.v.": r"cov|c\.o\.v|cv|c\.v|coeff(icient|\.)? of var(iation)?|variationskoeffizient",
    "standard deviation": r"sd|s\.d|st(d|andard)?\.? ?dev(iation|p|\.[sp])?|std|standardabweichung|[ée]cart[- ]type|σ",
    "variance": r"variance|var",
    "sum": r"(sub-?)?totals?|sum|summe|gesamt|somme|suma|somma|soma|totale|totaal|итого|всего|合计|合計|∑",
    "mean": r"mean|average|avg|mittel(wert)?|moyenne|promedio|m[ée]dia|gemiddelde|среднее|平均值?|μ",
    "median": r"median",
    "count": r"count|n|number of \w+|no\.? of \w+|anzahl",
    "least": r"min(imum)?",
    "greatest": r"max(imum)?",
    "range": r"range",
}
_PATTERNS = {statistic: re.compile(rf"(?<!\w)({words})(?![\w-])") for statistic, words in _WORDS.items()}
_FILLERS = re.compile(r"\b(grand|overall|sub|sample|all|values?|of|the)\b|\W")
_OF_ONE_FORM: dict[str, Callable[[NDArray[np.float64]], Any]] = {
    "sum": np.sum,
    "mean": np.mean,
    "median": np.median,
    "count": len,
    "least": np.min,
    "greatest": np.max,
    "range": np.ptp,
}
_LONGEST_LABEL = 80
_WORST_ROUNDING = 0.05  # relative; one digit of a deviation may be further off, and is then no proof
PROVED_BY_NUMBERS = ("sum", "mean", "standard deviation", "c.o.v.", "variance")
"""An ordinary row often holds the least or the greatest value. It holds one of these only by chance."""


@dataclass(frozen=True)
class Label:
    text: str
    statistic: str
    is_bare: bool
    """Whether it names the statistic and nothing else, as `Total` does and `Total floor beam` does not."""


@lru_cache(maxsize=2**14)
def read_label(cell: str, column_names: frozenset[str] = frozenset()) -> Label | None:
    """The statistic that a cell may name. With a column's name it is still bare: `Mean strength`."""
    if len(cell) > _LONGEST_LABEL:
        return None
    text = Heading.read(cell.replace("Σ", "∑").rstrip(":. =")).name.casefold()
    for statistic, pattern in _PATTERNS.items():
        if pattern.search(text):
            rest = _FILLERS.sub(" ", pattern.sub(" ", text, count=1)).split()
            is_bare = not rest or " ".join(rest) in column_names
            if is_bare or statistic in PROVED_BY_NUMBERS:
                return Label(cell, statistic, is_bare)
    return None


def values_of(statistic: str, values: NDArray[np.float64]) -> list[float]:
    """Each way in which a spreadsheet may give it: over n or n − 1, and as a fraction or a percentage."""
    deviations = [float(values.std(ddof=lost)) for lost in (0, 1) if len(values) > 1]
    mean = float(values.mean())
    match statistic:
        case "standard deviation":
            return deviations
        case "variance":
            return [deviation**2 for deviation in deviations]
        case "c.o.v.":
            return [scale * deviation / abs(mean) for deviation in deviations for scale in (1, 100) if mean]
    return [float(_OF_ONE_FORM[statistic](values))]


def is_statistic(number: float, statistic: str, values: NDArray[np.float64], step: float) -> bool:
    """To its own last digit. The `values` may have been rounded to `step` after it was computed from them."""
    if statistic == "count":
        return number == len(values)
    rounding = min(last_digit(number), max(1, abs(number) / 100)) / 2
    of_values = {"sum": np.sqrt(len(values)), "c.o.v.": 0, "variance": 0}.get(statistic, 1 / np.sqrt(len(values)))
    tolerance = min(rounding + of_values * step / 2, _WORST_ROUNDING * abs(number))
    return any(abs(number - exact) <= tolerance + 1e-9 * abs(values).max() for exact in values_of(statistic, values))


def last_digit(value: float) -> float:
    """What its last digit is worth: 0.01 in 31.25, and 10 in 4120. A change of unit has spoilt the twelfth."""
    return 10.0 ** int(Decimal(f"{value:.10g}").normalize().as_tuple().exponent)
