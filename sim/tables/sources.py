"""From a file to a grid of cells. A file's first bytes, not its suffix, tell its format."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

from sim.errors import InputError, Problem
from sim.tables import limits
from sim.tables.delimited import grid_of_text
from sim.tables.grid import Grid, grid_of_frame
from sim.tables.spec import TableSpec
from sim.tables.text import decode
from sim.tables.workbook import grid_of_workbook, open_workbook, records_of_sheet

OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
SAVE_AS = "Save it again as CSV, xlsx or Parquet"


def read_bytes(path: Path, file: str) -> bytes:
    try:
        size = path.stat().st_size
        if path.is_dir():
            raise InputError(Problem("This is a folder, not a file", "Name the table's file", file))
        limits.check_file_size(size, file)
        return path.read_bytes()
    except FileNotFoundError:
        problem = Problem("The file does not exist", "Check its name and folder", file)
    except OSError as error:
        mend = "Check its permissions, and close any program that has it open"
        problem = Problem(f"The file cannot be read: {error.strerror}", mend, file)
    raise InputError(problem)


class Rows(NamedTuple):
    """A sheet's first rows, and a way to read them all."""

    head: Sequence[Sequence[object]]
    all: Callable[[], Sequence[Sequence[object]]]


def is_binary(data: bytes) -> bool:
    return data.startswith((OLD_WORKBOOK, b"PK\x03\x04", b"PAR1"))


@contextmanager
def _unpacking(data: bytes, file: str) -> Iterator[None]:
    if data.startswith(OLD_WORKBOOK):
        raise InputError(Problem("This is an old .xls workbook, or has a password", SAVE_AS, file))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries raise a dozen kinds of error on damaged files
        message = "The file is damaged, or is not an xlsx or Parquet table"
        raise InputError(Problem(message, SAVE_AS, file)) from error


def records_of_binary(data: bytes, file: str, head: int) -> list[Rows]:
    """The rows of each visible sheet, or of a Parquet table, with no regard for a header."""

    def records(sheet: Any = None) -> Sequence[Sequence[object]]:
        with _unpacking(data, file):
            if sheet is not None:
                return records_of_sheet(sheet, file)
            frame = _parquet_frame(data, file)
            return [list(frame.columns), *frame.itertuples(index=False, name=None)]

    with _unpacking(data, file):
        if not data.startswith(b"PK"):
            import pyarrow.parquet

            return [Rows([pyarrow.parquet.read_schema(pa.BufferReader(data)).names], records)]
        return [
            Rows(list(sheet.iter_rows(max_row=head, values_only=True)), partial(records, sheet))
            for sheet in open_workbook(data, file).worksheets
            if sheet.sheet_state == "visible"
        ]


def grid_of_file(data: bytes, spec: TableSpec, file: str) -> Grid:
    """The cells of a file that is laid out as a plain table."""
    if is_binary(data):
        with _unpacking(data, file):
            if data.startswith(b"PK"):
                return grid_of_workbook(data, spec, file)
            return grid_of_frame(_parquet_frame(data, file))
    text = decode(data, file)
    if not text or text.isspace():
        raise InputError(Problem("The file is empty", "Add a header and rows", file))
    return grid_of_text(text, spec, file)


def _parquet_frame(data: bytes, file: str) -> pd.DataFrame:
    import pyarrow.parquet

    source = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
    limits.check_cells(source.metadata.num_rows * source.metadata.num_columns, file)
    frame = source.read().to_pandas()
    if frame.index.dtype.kind == "i" and frame.index.name is None:
        return frame.reset_index(drop=True)  # its numbers are not rows of this file
    return frame
