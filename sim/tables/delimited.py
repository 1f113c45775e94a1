"""The cells of a text file separated by commas, semicolons, tabs or bars."""

import csv
import io
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sim.errors import InputError, Problem
from sim.tables.grid import Cells, Grid, Report, headers_of
from sim.tables.headers import SEARCHED_ROWS, find_header
from sim.tables.spec import TableSpec
from sim.tables.text import FORMULA_START, restore

DELIMITERS = ",;\t|"
HEAD_CHARACTERS = 65_536
END = "\0"


def grid_of_text(text: str, spec: TableSpec, file: str) -> Grid:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\n") + "\n"
    delimiter, position, header, lines = _layout(text, spec)
    headers = [restore(name) for name in headers_of(header)]
    if not "".join(headers).strip(DELIMITERS):
        raise InputError(Problem("The file has no header", "Start with the columns' names", file))
    body = "".join(text.split("\n", lines)[lines:])
    first = position + 2
    problems: list[Problem] = []
    if (columns := _regular_columns(body, delimiter, len(headers))) is not None:
        rows = np.arange(len(columns[0]), dtype=np.int64) + first
    else:
        records = _records(body, delimiter, first, file)
        report = Report(file, np.arange(len(records), dtype=np.int64) + first)
        columns = _irregular_columns(records, headers, delimiter, report)
        rows, problems = report.rows, report.all()
    if "'" in body:
        pattern = f"^'({FORMULA_START})"
        columns = [pc.replace_substring_regex(column, pattern, r"\1") for column in columns]
    cells = [Cells.of_text(column) for column in columns]
    return Grid(headers, cells, rows, position + 1, delimiter == ",", tuple(problems))


def _layout(text: str, spec: TableSpec) -> tuple[str, int, list[str], int]:
    """The delimiter, the header's position and cells, and the lines up to the header's end."""
    end = text.find("\n", HEAD_CHARACTERS)
    head = text[: end + 1] if end > 0 else text
    options = []
    for delimiter in DELIMITERS:
        reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        records, lines = [], []
        try:
            for record in islice(reader, SEARCHED_ROWS):
                records.append(record)
                lines.append(reader.line_num)
        except csv.Error:  # a line that this delimiter leaves as one huge cell
            pass
        if records:
            fit, position = find_header(records, spec)
            options.append((fit, (delimiter, position, records[position], lines[position])))
    if not options:
        return ",", 0, [], 0
    fit, layout = max(options, key=lambda option: option[0])
    # Under a lone header, a comma is part of a number.
    return (";", *layout[1:]) if len(layout[2]) == 1 and "," in head else layout


def _regular_columns(body: str, delimiter: str, width: int) -> list[pa.Array] | None:
    """The columns, by PyArrow, if every line is one row of the header's width."""
    if '"' in body and (body.count('"') % 2 or f'{delimiter} "' in body):
        return None
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=1 << 26, use_threads=False),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != body.count("\n"):
        return None
    return [c.chunk(0) if c.num_chunks == 1 else c.combine_chunks() for c in table.columns]


def _records(body: str, delimiter: str, first: int, file: str) -> list[list[str]]:
    """Every row. An open quote swallows the marker that is put after the last line."""
    records: list[list[str]] = []
    try:
        for record in csv.reader(
            io.StringIO(body + END), delimiter=delimiter, skipinitialspace=True
        ):
            records.append(record)
    except csv.Error:
        records.append([])
    if records.pop() != [END]:
        message = "A quotation mark is never closed, or a cell is far too long"
        raise InputError(Problem(message, "Close or remove the mark", file, first + len(records)))
    return records


def _irregular_columns(
    records: list[list[str]], headers: list[str], delimiter: str, report: Report
) -> list[pa.Array]:
    """The columns. A row with too few or too many cells is reported, and left blank."""
    width = len(headers)
    named = max(position for position, header in enumerate(headers) if header) + 1
    sizes = [len(record) for record in records]
    ragged = np.zeros(len(records), dtype=bool)
    for at, record in enumerate(records):
        if len(record) != width:
            short = len(record) < named and any(map(str.strip, record))
            ragged[at] = short or any(map(str.strip, record[width:]))
            records[at] = [""] * width if ragged[at] else (record + [""] * width)[:width]
    mend = "Give each row one cell per column, and remove any notes"
    if delimiter == ",":
        mend += ". A number or name with a comma in it needs quotation marks"
    report.cells(
        ragged, "", lambda at: f"The header has {named} cells, and this row {sizes[at]}", mend
    )
    return [pa.array([record[at] for record in records], pa.string()) for at in range(width)]
