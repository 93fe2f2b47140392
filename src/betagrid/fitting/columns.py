"""The columns of a table of tests as quantities, and formulas over them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from betagrid.errors import InputError, under
from betagrid.inputs.balancing.dimension_parts import Part
from betagrid.inputs.balancing.unit_refusals import ImbalanceError
from betagrid.inputs.dimensions import check_dimensions
from betagrid.inputs.formula import Formula
from betagrid.inputs.names import find_name, suggest
from betagrid.inputs.tables.data_table import DataTable
from betagrid.inputs.tables.headings import Heading
from betagrid.inputs.tables.numerals import numeral
from betagrid.inputs.units import FORMULA_UNITS, find_unit, read_value, unit_size
from betagrid.jit.program import Floats

_NAME = r"[^\W\d]\w*"
_LABEL_TEST = re.compile(rf"""({_NAME})\s*([=!]=)\s*(?:"([^"]*)"|'([^']*)'|({_NAME}))""")
_STAND_INS = (0.0, 1.0, 1e30)  # for a missing value: between them they turn any comparison both ways


@dataclass(frozen=True)
class Column:
    """A value for each row."""

    name: str
    values: Floats
    """In N, mm and MPa; NaN where there is none."""
    unit: str | None = None
    """What it is shown in; None if nothing says."""
    inputs: tuple["Column", ...] = ()
    """The table's columns of numbers that a formula has used."""
    is_formula: bool = False
    formula_units: Part | None = None
    """What is known of a formula's units, for another that uses it."""

    @property
    def shown(self) -> Floats:
        return self.values / unit_size(self.unit or "1")

    @property
    def sources(self) -> tuple["Column", ...]:
        return self.inputs if self.is_formula else (self,)


@dataclass(frozen=True)
class Columns:
    table: DataTable
    whole: DataTable
    """The table before any row was left out. It says which labels there are."""
    named: Mapping[str, str]
    """The user's own names, each for a heading, a value or a formula. Each may use those before it."""

    def check_names(self, formulas: Sequence[str], parameters: Collection[str]) -> None:
        """A name that nothing uses is most likely a misspelt parameter, whose default would stand in for it."""
        texts = (*formulas, *self.named.values())
        for name in self.named:
            if name not in parameters and not any(name in names_in(text) for text in texts):
                advice = f" It is no parameter of the rule. {suggest(name, parameters)}" * bool(parameters)
                raise InputError(f"no formula uses this.{advice}", ("set", name))

    def heading(self, name: str) -> Heading | None:
        """In a formula, `_` stands for whatever in a heading is not a letter or a digit."""
        if self.table.has(name) or any(name in (each.text, each.name) for each in self.table.headings):
            return self.table.heading(name)
        found = [each for each in self.table.headings if find_name(name, [identifier(each.name)])]
        return found[0] if len(found) == 1 else None

    def read(self, text: str, labels: Sequence[str] = (), result_unit: str | None = None) -> Column:
        """One of the user's names, a heading, a value or a formula. Each of `labels` stands for its own position.

        With `result_unit`, a formula must give a quantity of that kind.
        """
        if text in self.named:
            earlier = dict(list(self.named.items())[: list(self.named).index(text)])
            with under("set", text):
                found = replace(self, named=earlier).read(self.named[text], labels, result_unit)
            return replace(found, name=text, inputs=found.sources, is_formula=True)
        if heading := self.heading(text):
            return self._numbers(heading)
        if (number := numeral(text)) and (not number.unit or find_unit(number.unit)):
            value, unit = read_value(text, None)
            return Column(text, np.full(len(self.table), value), unit, is_formula=True)
        return self._formula(text, labels, result_unit)

    def is_text(self, heading: Heading) -> bool:
        """Whether most of its cells are words. In any other column, a word is a fault."""
        cells = self.whole.only(self.whole.filled(heading.text)).cells(heading.text)
        numbers = [found for cell in cells if (found := numeral(cell)) and (not found.unit or find_unit(found.unit))]
        return len(numbers) * 2 <= len(cells)

    def has_label(self, heading: Heading, labels: Sequence[str]) -> Floats:
        """1 in the rows that have one of the labels, 0 in the others, and NaN where there is no value."""
        known = set(self.whole.cells(heading.text)) - {""}
        for label in labels:
            if folded(label) not in map(folded, known):
                raise InputError(f"no row has '{label}' for '{heading.name}'. {suggest(label, known)}")
        cells = [folded(cell) for cell in self.table.cells(heading.text)]
        return np.where(self.table.filled(heading.text), np.isin(cells, [folded(each) for each in labels]), np.nan)

    def _numbers(self, heading: Heading) -> Column:
        values, filled = np.full(len(self.table), np.nan), self.table.filled(heading.text)
        if not filled.any():
            return Column(heading.name, values)
        part = self.table.only(filled)
        values[filled], unit = part.numbers(heading.text)
        if unit != "1":
            return Column(heading.name, values, unit)
        if find_unit(heading.unit) == "%" or part.cells(heading.text)[0].endswith("%"):
            return Column(heading.name, values, "%")
        return Column(heading.name, values, "1" if heading.is_plain else None)

    def _formula(self, text: str, labels: Sequence[str], result_unit: str | None) -> Column:
        values: dict[str, Floats | float] = {}
        label_tests: dict[str, str] = {}

        def as_number(test: re.Match[str]) -> str:
            heading = self.heading(test[1])
            if heading is None or test[1] in self.named or not self.is_text(heading):
                return test[0]
            values[name := f"_{len(values)}"] = self.has_label(heading, [test[3] or test[4] or test[5] or ""])
            label_tests[stand_in := f"{name}{test[2]}1"] = test[0]
            return stand_in.ljust(len(test[0]))

        formula = Formula(_LABEL_TEST.sub(as_number, text))
        values |= {label: float(position) for position, label in enumerate(labels)}
        names = [name for name in dict.fromkeys(re.findall(_NAME, text)) if name in formula.names]
        names = [name for name in names if name not in values]
        used = {name: self.read(name) for name in names if name in self.named or self.heading(name)}
        values |= FORMULA_UNITS | {name: column.values for name, column in used.items()}
        if unknown := [name for name in names if name not in values]:
            known = [*self.named, *(identifier(each.name) for each in self.table.headings if each.name)]
            raise InputError(f"no column '{unknown[0]}' in {self.table.path}. {suggest(unknown[0], known)}")
        formula_units = _checked_units(formula, used, result_unit, label_tests)
        inputs = {each.name: each for column in used.values() for each in column.sources}
        result = np.broadcast_to(_where_known(formula, values), len(self.table)).astype(float)
        return Column(text, result, None, tuple(inputs.values()), is_formula=True, formula_units=formula_units)


def _checked_units(
    formula: Formula, used: Mapping[str, Column], result_unit: str | None, label_tests: Mapping[str, str]
) -> Part:
    """`label_tests` has the user's text for each stand-in, so that a corrected formula can be copied."""

    def as_typed(text: str) -> str:
        return re.sub(r"\b(_\d+[=!]=1) ?", lambda stand_in: label_tests.get(stand_in[1], stand_in[0]), text)

    units = {name: column.unit or column.formula_units or Part(None) for name, column in used.items()}
    try:
        return check_dimensions(formula, units, result_unit)
    except ImbalanceError as imbalance:
        error = ImbalanceError(as_typed(imbalance.cause))
        error.as_written = as_typed(imbalance.as_written)
        raise error from None


def folded(label: str) -> str:
    """Without what differs between two typings of one label."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".;") or label


def identifier(name: str) -> str:
    return re.sub(r"\W+", "_", re.sub("['’′]", "", name)).strip("_")


def names_in(text: str) -> list[str]:
    """The headings that `text` may refer to, as a whole or as a formula."""
    return [text, *re.findall(_NAME, text)]


def _where_known(formula: Formula, values: Mapping[str, Floats | float]) -> Floats:
    """NaN in the rows whose result depends on a missing value. A comparison with NaN would merely be false."""
    result = formula(values)
    for stand_in in _STAND_INS:
        other = formula({name: np.where(np.isnan(value), stand_in, value) for name, value in values.items()})
        result = np.where(other == result, result, np.nan)
    return result
