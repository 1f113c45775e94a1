"""Numbers as people write them: either decimal mark, thousands, currency and percent signs."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from decision.arrays import Bools, Floats
from sim.tables.grid import Cells, Report, mask

SPACE = "[ \u00a0\u2009\u202f]"
CURRENCY = r"(?:R\$|US\$|[$€£]|EUR|BRL|USD|GBP)"
TWO_WAYS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
# Each pair is a pattern and its replacement. They leave a sign, digits and separators.
TIDYING = (
    ("[−–]", "-"),
    (f"^([+(-]?){SPACE}*{CURRENCY}{SPACE}*|{SPACE}*{CURRENCY}(\\)?)$", r"\1\2"),
    (r"^\(([^+-]*)\)$|^([\d.,]+)-$", r"-\1\2"),
    (f"{SPACE}*%$|^\\+{SPACE}*(\\d)|^(-){SPACE}+", r"\1\2"),
    (f"{SPACE}|['\u2019]", " "),
)


@dataclass(frozen=True)
class Numbers:
    """A column's numbers: NaN where a cell is empty or is not one.

    `doubtful` marks, for each of "." and ",", the cells like 1.234. They were read as decimals and
    may be thousands. `marks` holds the decimal marks that the other cells prove.
    """

    values: Floats
    doubtful: Mapping[str, Bools]
    marks: frozenset[str] = frozenset()
    percent: Bools | None = None


def parse_numbers(columns: Mapping[str, Cells], point: bool) -> dict[str, Numbers]:
    """Each column's numbers. With `point`, a file of plain numbers needs no closer look."""
    plain = {name: _plain(cells) for name, cells in columns.items()}
    if point and all(values is not None for values in plain.values()):
        return {name: Numbers(values, {}) for name, values in plain.items() if values is not None}
    return {name: _parse(cells, plain[name]) for name, cells in columns.items()}


def settle_numbers(
    parsed: Mapping[str, Numbers],
    columns: Mapping[str, Cells],
    point: bool,
    decimal: str | None,
    report: Report,
) -> dict[str, Floats]:
    """Decide what 1.234 means: by the other numbers, then the file's format, then the setting."""
    proved = {mark for numbers in parsed.values() for mark in numbers.marks}
    doubted = {mark for numbers in parsed.values() for mark in numbers.doubtful}
    expected = "." if point and doubted == {"."} and len(proved) < 2 else decimal
    settled = {name: numbers.values for name, numbers in parsed.items()}
    doubts: dict[str | None, tuple[str, int, str]] = {}
    for name, numbers in parsed.items():
        # In a file that has both marks, each column speaks for itself.
        evidence = proved if len(proved) == 1 else numbers.marks
        chosen = next(iter(evidence)) if len(evidence) == 1 else expected
        for mark, doubtful in numbers.doubtful.items():
            if chosen is None or expected not in (None, chosen):
                doubts.setdefault(chosen, (name, int(doubtful.argmax()), mark))
            if chosen not in (None, mark):
                settled[name] = np.where(doubtful, _thousands(numbers), settled[name])
    for chosen, (name, position, mark) in doubts.items():
        _report_doubt(name, columns[name], position, mark, chosen, report)
    if expected == "." and decimal == "," and not proved:
        _report_overruled(parsed, columns, report)
    return settled


def _thousands(numbers: Numbers) -> Floats:
    scale = 1.0 if numbers.percent is None else np.where(numbers.percent, 100.0, 1.0)
    with np.errstate(over="ignore"):
        return np.round(numbers.values * 1000 * scale) / scale


def _report_doubt(
    name: str, cells: Cells, position: int, mark: str, decimal: str | None, report: Report
) -> None:
    """An error if nothing settles the mark. A warning if the file overrules what was expected."""
    if decimal is None:
        finding = "could set off decimals or thousands, and the rest of the file does not say which"
        mend = 'Set the decimal mark, "." or ",", with reading.decimal (or --decimal)'
    else:
        finding = f"is taken to set off {'decimals' if mark == decimal else 'thousands'}, "
        finding += f"because other numbers in the file have the decimal mark '{decimal}'"
        mend = "If that is wrong, write every number the same way"
    message = f"The mark in {cells.shown(position)} {finding}"
    report.add(message, mend, int(report.rows[position]), name, warn=decimal is not None)


def _report_overruled(
    parsed: Mapping[str, Numbers], columns: Mapping[str, Cells], report: Report
) -> None:
    """Only the file's format speaks against a decimal comma that the user asked for."""
    name = next(name for name, numbers in parsed.items() if numbers.doubtful)
    position = int(parsed[name].doubtful["."].argmax())
    message = f"The mark in {columns[name].shown(position)} is taken to set off decimals, as is "
    message += "usual in this format, although reading.decimal is a comma"
    mend = "If it sets off thousands, remove such marks, or save the file with semicolons"
    report.add(message, mend, int(report.rows[position]), name, warn=True)


def _plain(cells: Cells) -> Floats | None:
    """The column, if it is all stored numbers or all numbers as a program writes them."""
    kind = cells.values.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        return _floats(cells.values)
    return _try_floats(cells.text)


def _floats(values: pa.Array) -> Floats:
    return pc.cast(values, pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def _try_floats(text: pa.Array) -> Floats | None:
    try:
        _floats(text[:32])  # a cast that fails throughout is slow
        return _floats(text)
    except pa.ArrowInvalid:
        return None


def _parse(cells: Cells, plain: Floats | None) -> Numbers:
    if plain is not None and not pa.types.is_string(cells.values.type):
        return Numbers(plain, {})
    text = cells.text
    written = np.ones(len(text), dtype=bool) if cells.stored is None else ~cells.stored
    if plain is not None:
        return _one_mark(text, plain, ".", written)
    if not pc.match_substring(text, ".").true_count:
        values = _try_floats(pc.replace_substring(text, ",", "."))
        if values is not None:
            return _one_mark(text, values, ",", written)
    return _any_style(text, written)


def _one_mark(text: pa.Array, values: Floats, mark: str, written: Bools) -> Numbers:
    marked = mask(pc.match_substring(text, mark)) & written
    doubtful = _matches(text, TWO_WAYS) & marked if marked.any() else marked
    marks = frozenset(mark if (marked & ~doubtful).any() else "")
    return Numbers(values, {mark: doubtful} if doubtful.any() else {}, marks)


def _any_style(text: pa.Array, written: Bools) -> Numbers:
    percent = mask(pc.ends_with(text, "%"))
    if _matches(text, r"[^\d.,-]|-$").any():
        for pattern, replacement in TIDYING:
            text = pc.replace_substring_regex(text, pattern, replacement)
    fits = {".": _matches(text, _style(".", ",")), ",": _matches(text, _style(",", "."))}
    fits[","] &= written
    values = np.full(len(text), np.nan)
    doubtful, marks = {}, set()
    for mark, other in (".,", ",."):
        either = fits[mark] & fits[other] & mask(pc.match_substring(text, mark))
        if either.any():
            doubtful[mark] = either
        if (fits[mark] & ~fits[other] & written).any():
            marks.add(mark)
        chosen = fits[mark] & ~(fits[other] & mask(pc.match_substring(text, other)))
        digits = pc.replace_substring(text.filter(pa.array(chosen)), other, "")
        digits = pc.replace_substring(pc.replace_substring(digits, " ", ""), mark, ".")
        values[chosen] = _floats(digits)
    # Through text, since 57.1 / 100 is not the float nearest to 0.571.
    values[percent] = [float(f"{value / 100:.15g}") for value in values[percent]]
    return Numbers(values, doubtful, frozenset(marks), percent)


def _style(mark: str, group: str) -> str:
    """The pattern of a number with this decimal mark and this thousands separator, or spaces."""
    mark, group = re.escape(mark), re.escape(group)
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?: \d{{3}})+)(?:{mark}\d*)?"
    return rf"^[+-]?(?:{grouped}|(?:\d+(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?)$"


def _matches(text: pa.Array, pattern: str) -> Bools:
    return mask(pc.match_substring_regex(text, pattern))
