"""A row of units under the header: skipped if they are the table's own, and refused if not."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from sim.errors import Problem
from sim.tables.grid import Grid, spell
from sim.tables.headers import fold
from sim.tables.spec import Column, TableSpec

_MONEY = r"(?:r\$|us\$|[$€£]|eur(?:os?)?|brl|usd|gbp)"
_WORD = (
    rf"(?:[km]?{_MONEY}|[kmgt]w(?:h(?:th|el?)?|med|medios?|e)?|h|hours?|horas?|min|years?|anos?|"
    r"h?m3|m|s|t(?:co2)?|kg|gj|mmbtu|cents?|%|p\.?u\.?)"
)
UNIT = re.compile(rf"{_WORD}(?:/{_WORD})*")
# What may be written, by how the column's own unit reads. The first that fits decides.
_SPELLINGS: Mapping[str, str] = {
    "MW$": "mw(?:med|medios?|e)?",
    "h(ours)?$": "h|hours?|horas?",
    "fraction$": r"p\.?u\.?",
    "t/MWh": "t(?:co2)?/mwh(?:th)?",
    ".*(per |/)MWh of fuel": f"{_MONEY}/(?:mwh(?:th)?|t(?:co2)?)",
    ".*(per |/)MWh": f"{_MONEY}(?:/mwh(?:el?)?)?",
    "(money|currency)$": _MONEY,
    "years?$": "years?|anos?",
}


def without_unit_row(grid: Grid, spec: TableSpec, file: str) -> Grid:
    known = {fold(column.name): column for column in spec.columns}
    units: list[tuple[str, Column, str]] = []
    for header, cells in zip(grid.headers, grid.columns, strict=True):
        text = spell(cells.values[0].as_py()) if len(grid.rows) > 1 else ""
        bare, column = fold(text.strip("[]()")), known.get(fold(header), spec.others)
        if bare in ("", "-") or column is None:
            continue
        if column.type == "time" and not re.search(r"\d|utc|gmt|[cwe]es?t|brt", bare):
            continue  # a pattern, such as dd/mm/yyyy. A time zone must not be dropped unread.
        if column.type not in ("number", "integer", "number or name") or not UNIT.fullmatch(bare):
            return grid
        units.append((header, column, text))
    if not units:
        return grid
    problems = [
        Problem(
            f"The row of units says '{text}', but the column's unit is '{column.unit}'",
            "Convert the values, and change or remove the row",
            file,
            int(grid.rows[0]),
            header,
        )
        for header, column, text in units
        if not _agrees(fold(text.strip("[]()")), column, header)
    ]
    keep = np.arange(len(grid.rows)) > 0
    columns = [cells.kept(keep) for cells in grid.columns]
    return replace(grid, columns=columns, rows=grid.rows[1:], problems=(*grid.problems, *problems))


def _agrees(written: str, column: Column, header: str) -> bool:
    if not column.unit:
        return written != "%"
    if column.unit.endswith("of fuel") and re.search(f"{_MONEY}/t", written):
        return fold(header) == "co2"
    own = re.escape(fold(column.unit))
    allowed = next((text for unit, text in _SPELLINGS.items() if re.match(unit, column.unit)), own)
    return bool(re.fullmatch(allowed, written))
