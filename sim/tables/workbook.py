"""The cells of an Excel workbook."""

import datetime as dt
import io
import re
import zipfile
from itertools import zip_longest
from typing import Any

import numpy as np

from sim.errors import InputError, Problem
from sim.tables import limits
from sim.tables.grid import Cells, Grid, Report, headers_of
from sim.tables.headers import SEARCHED_ROWS, find_header, fold
from sim.tables.spec import TableSpec

UNCALCULATED = re.compile(rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")
MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')


def grid_of_workbook(data: bytes, spec: TableSpec, file: str) -> Grid:
    """The sheet named after the table, or else the visible one whose header fits best."""
    sheet, position, problems = _choose(open_workbook(data, file), spec, file)
    records = records_of_sheet(sheet, file)
    markup = zipfile.ZipFile(io.BytesIO(data)).read(sheet._worksheet_path)
    if UNCALCULATED.search(markup):
        problems += _uncalculated(sheet, open_workbook(data, file, False)[sheet.title], file)
    columns = [list(column) for column in zip_longest(*records[position:])]
    _fill_merged(columns, position + 1, markup)
    rows = np.arange(position + 2, len(records) + 1, dtype=np.int64)
    headers = headers_of(column[0] for column in columns)
    if not any(headers):
        raise InputError(Problem("The workbook is empty", "Add a header and rows", file))
    cells = [Cells.of_objects(column[1:]) for column in columns]
    return Grid(headers, cells, rows, position + 1, problems=tuple(problems))


def _fill_merged(columns: list[list[object]], header_row: int, markup: bytes) -> None:
    """Give every cell of a merged range the value that only its first cell stores."""
    from openpyxl.utils import range_boundaries

    for reference in MERGED.findall(markup):
        left, top, right, bottom = range_boundaries(reference.decode())
        rows = slice(top - header_row, bottom - header_row + 1)
        if top > header_row and left <= len(columns) and (cells := columns[left - 1][rows]):
            for column in columns[left - 1 : right]:
                column[rows] = cells[:1] * len(cells)


def records_of_sheet(sheet: Any, file: str) -> list[list[object]]:
    """A sheet's values by row. They are counted as they come, as a tiny file can span billions."""
    records, width, filled = [], 0, 0
    for row in sheet.iter_rows():
        record = [_value(cell) for cell in row]
        while record and record[-1] is None:
            record.pop()
        records.append(record)
        if record:  # a sheet formatted to its last row has a million empty ones
            width, filled = max(width, len(record)), len(records)
        limits.check_cells(max(filled * width, len(records)), file, limits.MAX_SHEET_CELLS)
    return records[:filled]


def open_workbook(data: bytes, file: str, values: bool = True) -> Any:
    """A workbook with its formulas' saved results, or else with the formulas."""
    parts = zipfile.ZipFile(io.BytesIO(data)).infolist()
    limits.check_file_size(sum(part.file_size for part in parts), file)
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong size, which would cut rows off
    return book


def _choose(book: Any, spec: TableSpec, file: str) -> tuple[Any, int, list[Problem]]:
    sheets = [sheet for sheet in book.worksheets if fold(sheet.title) == fold(spec.name)]
    sheets = sheets or [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    fits = []
    for sheet in sheets:
        head = sheet.iter_rows(max_row=SEARCHED_ROWS, values_only=True)
        (known, width), position = find_header([headers_of(row) for row in head], spec)
        fits.append(((known, min(width, 2)), sheet, position))
    best, sheet, position = max(fits, key=lambda fit: fit[0])
    problems = []
    if sum(fit[0] == best for fit in fits) > 1:
        message = f"Several sheets could be this table, and only '{sheet.title}' is read"
        problems.append(Problem(message, f"Name the right one '{spec.name}'", file, warning=True))
    return sheet, position, problems


def _value(cell: Any) -> object:
    """A cell's value. A code that the sheet shows with leading zeros, as 007, keeps them."""
    value = cell.value
    if isinstance(value, dt.datetime):  # adding 1/24 down a column drifts to 13:59:59.995
        return (value + dt.timedelta(seconds=0.5)).replace(microsecond=0)
    if type(value) is int and value >= 0 and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    return value


def _uncalculated(values: Any, formulas: Any, file: str) -> list[Problem]:
    """Formulas saved without a result, which would otherwise pass for empty cells."""
    faulty = [
        any(
            written.data_type == "f" and cell.value is None and cell.data_type == "n"
            for cell, written in zip(row, formula_row, strict=True)
        )
        for row, formula_row in zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    ]
    report = Report(file, np.arange(len(faulty), dtype=np.int64) + 1)
    mend = "Open the workbook in a spreadsheet program and save it again"
    report.cells(np.array(faulty), "", lambda _: "A formula was saved without its result", mend)
    return report.all()
