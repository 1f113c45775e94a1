"""Writing tables as CSV, Parquet or xlsx, so that they read back exactly."""

import io
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sim.errors import InputError, Problem
from sim.tables.grid import is_number, spell
from sim.tables.text import FORMULA_START, defuse

SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
NEEDS_QUOTES = '[",;\t\r\n]'
BATCH_CELLS = 2_000_000


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """Write a table, without its index, in the format that the path's suffix names."""
    path.write_bytes(table_bytes(frame, path.suffix))


def table_bytes(frame: pd.DataFrame, suffix: str) -> bytes:
    """The contents of a `.csv`, `.parquet` or `.xlsx` file that holds the table."""
    writers = {"csv": _csv, "parquet": _parquet, "xlsx": _xlsx}
    if (writer := writers.get(suffix.lower().removeprefix("."))) is None:
        message = f"Tables cannot be written as '{suffix}'"
        raise InputError(Problem(message, "Use .csv, .xlsx or .parquet"))
    return writer(frame)


def column_types(frame: pd.DataFrame) -> dict[str, str]:
    """The type of each column that is not plain numbers, for `read_written`."""
    types = {str(name): _type(series) for name, series in frame.items()}
    return {name: kind for name, kind in types.items() if kind != "number"}


def _type(series: pd.Series) -> str:
    kinds = {"f": "number", "i": "integer", "u": "integer", "b": "flag", "M": "time"}
    if series.dtype.kind in kinds:
        return kinds[series.dtype.kind]
    if series.dtype != object:
        return "text"
    cells = series.dropna()
    if len(cells) and all(isinstance(cell, bool | np.bool_) for cell in cells):
        return "flag"
    return "number or name" if any(map(is_number, cells)) else "text"


def _array(series: pd.Series) -> pa.Array:
    """A column for Arrow. One that mixes types becomes text."""
    if series.dtype.kind in "fiubM" or isinstance(series.dtype, pd.StringDtype):
        values = pa.array(series, from_pandas=True)
        values = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
        return values.cast(pa.string()) if pa.types.is_large_string(values.type) else values
    return pa.array([spell(cell) or None for cell in series], pa.string())


def _iso(series: pd.Series) -> pa.Array:
    """Times as 2019-01-01T00:00:00+01:00. Each distinct one is spelled once."""
    codes, times = pd.factorize(pd.DatetimeIndex(series))
    wall = times.tz_localize(None)
    whole = (wall == wall.floor("s")).all()
    text = pa.array(np.datetime_as_string(wall.to_numpy(), "s" if whole else "us"), pa.string())
    if times.tz is not None:
        kinds, offsets = pd.factorize(wall - times.tz_convert(None))
        if (offsets.seconds % 60).any():  # local mean time, which ISO 8601 cannot spell
            return _iso(series.dt.tz_convert("UTC"))
        minutes = [int(offset.total_seconds()) // 60 for offset in offsets]
        names = [f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in minutes]
        text = pc.binary_join_element_wise(text, pa.array(names, pa.string()).take(kinds), "")
    return text.take(pa.array(codes, mask=codes < 0))


def _csv(frame: pd.DataFrame) -> bytes:
    headers = _quoted(pa.array([defuse(str(name)) for name in frame.columns], pa.string()))
    parts = [",".join(headers.to_pylist()).encode() + b"\n"]
    batch = max(1, BATCH_CELLS // max(1, frame.shape[1]))
    for start in range(0, len(frame) if frame.shape[1] else 0, batch):
        cells = [_csv_cells(series) for _, series in frame.iloc[start : start + batch].items()]
        cells[-1] = pc.binary_join_element_wise(cells[-1], "\n", "", null_handling="replace")
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        # Arrow keeps the lines end to end in one buffer, which is the file's text.
        parts.append(lines.buffers()[2][: pc.sum(pc.binary_length(lines)).as_py()])
    return b"".join(parts)


def _csv_cells(series: pd.Series) -> pa.Array:
    if series.dtype.kind == "M":
        return _iso(series)
    if series.dtype.kind in "fiub":
        return _array(series).cast(pa.string())
    if isinstance(series.dtype, pd.StringDtype):
        return _quoted(pc.replace_substring_regex(_array(series), f"^({FORMULA_START})", r"'\1"))
    cells = [spell(cell) if is_number(cell) else defuse(spell(cell)) for cell in series]
    return _quoted(pa.array(cells, pa.string()))


def _quoted(text: pa.Array) -> pa.Array:
    needed = pc.match_substring_regex(text, NEEDS_QUOTES)
    if not needed.true_count:
        return text
    inner = pc.replace_substring(text, '"', '""')
    return pc.if_else(needed, pc.binary_join_element_wise('"', inner, '"', ""), text)


def _parquet(frame: pd.DataFrame) -> bytes:
    import pyarrow.parquet

    columns = [_array(series) for _, series in frame.items()]
    sink = pa.BufferOutputStream()
    pyarrow.parquet.write_table(pa.table(columns, [str(name) for name in frame.columns]), sink)
    return sink.getvalue().to_pybytes()


def _xlsx(frame: pd.DataFrame) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    if len(frame) >= SHEET_ROWS or frame.shape[1] > SHEET_COLUMNS:
        message = (
            f"A table of {len(frame):,} rows and {frame.shape[1]:,} columns does not fit a sheet, "
            f"which holds {SHEET_ROWS:,} by {SHEET_COLUMNS:,}"
        )
        raise InputError(Problem(message, "Write it as CSV or Parquet"))
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("table")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if isinstance(value, bool | np.bool_):
            return bool(value)
        if not (text := spell(value)):
            return None
        # Left to itself, openpyxl rounds numbers to 16 digits and makes formulas of text.
        written = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "\ufffd", text))
        written.data_type = "n" if is_number(value) and math.isfinite(value) else "s"
        if written.data_type == "s" and defuse(text) != text:
            written.quotePrefix = True
        return written

    columns = [
        _iso(series).to_pylist() if series.dtype.kind == "M" else series.tolist()
        for _, series in frame.items()
    ]
    sheet.append([cell(str(name)) for name in frame.columns])
    for row in zip(*columns, strict=True):
        sheet.append([cell(value) for value in row])
    sink = io.BytesIO()
    book.save(sink)
    return sink.getvalue()
