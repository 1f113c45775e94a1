"""Reading back a results table that `write_table` wrote. It has no spec and no dialect."""

import csv
import datetime as dt
import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sim.errors import InputError, Problem
from sim.tables.grid import spell
from sim.tables.text import FORMULA_START, restore

ARROW_TYPES = {"number": pa.float64(), "integer": pa.int64(), "flag": pa.bool_()}
NAMES = frozenset(
    {"agent", "alternative", "item", "month", "name", "objective", "owner", "scenario", "zone"}
)


def read_written(
    path: Path, timezone: dt.tzinfo, types: Mapping[str, str] | None = None
) -> pd.DataFrame:
    """The table, with its times in `timezone`.

    `types` is what `column_types` gave for the frame: columns that it leaves out are numbers.
    Without it, each column's type is told from its name and its cells.
    """
    readers = {".parquet": _parquet, ".xlsx": _xlsx}
    try:
        table = readers.get(path.suffix.lower(), _csv)(path, types)
        columns = {}
        for name, values in zip(table.column_names, table.columns, strict=True):
            kind = _guess(name, values) if types is None else types.get(name, "number")
            columns[name] = _typed(values, kind, timezone)
    except (OSError, ValueError, KeyError, pa.ArrowException, zipfile.BadZipFile) as error:
        message = "This results table is missing, or has been changed since it was written"
        raise InputError(Problem(message, "Run the study again", path.name)) from error
    return pd.DataFrame(columns)


def _csv(path: Path, types: Mapping[str, str] | None) -> pa.Table:
    with path.open(encoding="utf-8-sig", newline="") as lines:
        headers = next(csv.reader(lines), None)
    if headers is None:
        raise ValueError("the file is empty")
    if not headers:
        return pa.table({})
    kinds = {
        header: pa.string() if types is None or restore(header) in types else pa.float64()
        for header in headers
    }
    table = pyarrow.csv.read_csv(
        path,
        pyarrow.csv.ReadOptions(block_size=1 << 24),
        pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=len(headers) > 1),
        pyarrow.csv.ConvertOptions(column_types=kinds, null_values=[""], strings_can_be_null=True),
    )
    columns = [
        pc.replace_substring_regex(values, f"^'({FORMULA_START})", r"\1")
        if pa.types.is_string(values.type)
        else values
        for values in table.columns
    ]
    return pa.table(columns, [restore(header) for header in headers])


def _parquet(path: Path, _: Mapping[str, str] | None) -> pa.Table:
    from pyarrow import parquet

    return parquet.ParquetFile(pa.BufferReader(path.read_bytes())).read()


def _xlsx(path: Path, _: Mapping[str, str] | None) -> pa.Table:
    import openpyxl

    sheet = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True).worksheets[0]
    headers, *rows = list(sheet.iter_rows(values_only=True)) or [()]
    columns = [
        pa.array([spell(row[at]) or None if at < len(row) else None for row in rows], pa.string())
        for at in range(len(headers))
    ]
    return pa.table(columns, [spell(header) for header in headers])


def _guess(name: str, values: pa.ChunkedArray) -> str:
    if not pa.types.is_string(values.type):
        stored = {kind: name for name, kind in ARROW_TYPES.items()}
        return "time" if pa.types.is_timestamp(values.type) else stored.get(values.type, "number")
    patterns = {
        "number": r"^-?(?:(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?|inf)$",
        "time": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d",
        "flag": "^(?:true|false)$",
    }
    for kind, pattern in patterns.items():
        if name not in NAMES and not pc.any(pc.invert(_like(values, pattern))).as_py():
            return kind
    return "text"


def _like(values: pa.ChunkedArray, pattern: str) -> pa.ChunkedArray:
    return pc.match_substring_regex(values, pattern)


def _typed(values: pa.ChunkedArray, kind: str, timezone: dt.tzinfo) -> Any:
    if kind in ARROW_TYPES:
        return values.cast(ARROW_TYPES[kind]).to_pandas()
    if kind == "time":
        if pa.types.is_string(values.type):
            naive = pc.any(_like(values, r"T[\d:.]+$")).as_py()
            values = values.cast(pa.timestamp("us", None if naive else "UTC"))
        times = values.to_pandas().dt.as_unit("us")
        return times if times.dt.tz is None else times.dt.tz_convert(timezone)
    if kind == "number or name":
        return pd.Series([_number_or_name(cell) for cell in values.to_pylist()], dtype=object)
    return values.cast(pa.string()).fill_null("").to_pandas().astype("str")


def _number_or_name(cell: str | None) -> float | str:
    try:
        return float(cell or "nan")
    except ValueError:
        return str(cell)
