"""Giving a column its type: defaults, limits and keywords."""

import re

import numpy as np
import pandas as pd

from decision.arrays import Bools, Floats
from sim.errors import suggestion
from sim.tables.grid import Cells, Report, spell
from sim.tables.headers import fold
from sim.tables.spec import Column
from sim.tables.text import tidy_name

FLAGS = {
    **dict.fromkeys(["true", "yes", "y", "t", "1", "1.0", "sim", "si", "s"], True),
    **dict.fromkeys(["verdadeiro", "verdadero"], True),
    **dict.fromkeys(["false", "no", "n", "f", "0", "0.0", "nao", "falso"], False),
}
NOT_A_SHARE = re.compile(r"^(?!.*(?:fraction|share)).*(?:MW|hm³|m³|currency|^years?$|^h(?:ours)?$)")
NOT_A_NAME = re.compile(r"[+-]?(?:[\d.,]+|nan|inf(?:inity)?)|#.*[!?]|#n/[ad]", re.IGNORECASE)
SHEET_ERRORS = ("#N/A", "#N/D", "#REF!", "#VALUE!", "#VALOR!", "#DIV/0!", "#NAME?", "#NUM!")


def text_column(column: Column, cells: Cells, report: Report) -> pd.api.extensions.ExtensionArray:
    encoded = cells.text.dictionary_encode()
    names = [tidy_name(name) for name in encoded.dictionary.to_pylist()]
    codes = encoded.indices.fill_null(len(names)).to_numpy()
    default = spell(column.default)
    if column.choices:
        choices = {fold(choice): choice for choice in (default, *column.choices) if choice}
        wrong = np.array([fold(name) not in choices for name in names] + [False])[codes]
        if wrong.any():
            first = names[codes[wrong.argmax()]]
            alike = len(np.unique(codes[wrong])) == 1
            mend = suggestion(first if alike else "", column.choices)
            _report(column, cells, wrong, "is not one of the choices", mend, report)
        names = [choices.get(fold(name), name) for name in names]
    else:
        broken = np.array([name in SHEET_ERRORS for name in names] + [False])[codes]
        _report(column, cells, broken, "is a spreadsheet's error", "Mend its formula", report)
    return pd.array([*names, default], dtype="str").take(codes)


def flag_column(column: Column, cells: Cells, report: Report) -> Bools:
    encoded = cells.text.dictionary_encode()
    flags = [FLAGS.get(fold(word)) for word in encoded.dictionary.to_pylist()]
    codes = encoded.indices.fill_null(len(flags)).to_numpy()
    flags.append(bool(column.default))
    wrong = np.array([flag is None for flag in flags])[codes]
    _report(column, cells, wrong, "is neither true nor false", "Write true or false", report)
    return np.array(flags, dtype=bool)[codes]


def number_column(
    column: Column, cells: Cells, values: Floats, percent: Bools | None, report: Report
) -> np.ndarray:
    """Numbers, integers (floats if a cell has no value), or a mixture of numbers and names."""
    empty = cells.empty
    default = column.default if isinstance(column.default, int | float) else np.nan
    wrong = ~np.isfinite(values) & ~empty & (values != default)
    if column.type == "number or name":
        return _numbers_or_names(column, cells, values, wrong, report)
    mend = "Write a finite number" + ("" if column.required else ", or leave the cell empty")
    _report(column, cells, wrong, "is not a number", mend, report)
    if percent is not None and NOT_A_SHARE.match(column.unit):
        _report(column, cells, percent, "is a percentage", f"Give it in {column.unit}", report)
    values = np.where(wrong, np.nan, values)
    _check_limits(column, cells, values, report)
    values[empty] = default
    if column.type == "integer":
        broken = np.isfinite(values) & ((values != np.round(values)) | (np.abs(values) > 2**53))
        _report(column, cells, broken, "is not a whole number", "Write one such as 3", report)
        if np.isfinite(values).all() and not broken.any():
            return values.astype(np.int64)
    return values


def _numbers_or_names(
    column: Column, cells: Cells, values: Floats, named: Bools, report: Report
) -> np.ndarray:
    mixed = values.astype(object)
    mixed[cells.empty] = np.nan if column.default is None else column.default
    if isinstance(column.default, int):
        mixed[cells.empty] = float(column.default)
    choices = {fold(choice): choice for choice in column.choices}
    names = [tidy_name(name) for name in cells.kept(named).text.to_pylist()]
    mixed[named] = [choices.get(fold(name), name) for name in names]
    wrong = named.copy()
    wrong[named] = [bool(NOT_A_NAME.fullmatch(name)) for name in names]
    _report(column, cells, wrong, "is not a number", "Write a finite number or a name", report)
    _check_limits(column, cells, np.where(named, np.nan, values), report)
    return mixed


def _check_limits(column: Column, cells: Cells, values: Floats, report: Report) -> None:
    unit = f" {column.unit}" if column.unit and column.maximum != 1 else ""
    share = ", as a fraction (0.45) or with a percent sign (45%)" if column.maximum == 1 else ""
    for limit, breaks, fault, mend in (
        (column.minimum, np.less, "is too small", "Use at least {}"),
        (column.above, np.less_equal, "is too small", "Use more than {}"),
        (column.maximum, np.greater, "is too large", "Use at most {}" + share),
    ):
        if limit is not None:
            faulty = breaks(values, limit)
            if isinstance(column.default, int | float):
                faulty &= values != column.default
            _report(column, cells, faulty, fault, mend.format(spell(limit) + unit), report)


def _report(
    column: Column, cells: Cells, faulty: Bools, fault: str, mend: str, report: Report
) -> None:
    report.cells(faulty, column.name, lambda at: f"{cells.shown(at)} {fault}", mend)
