"""From a file to a grid of cells. A file's first bytes, not its suffix, tell its format."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from sim import limits
from sim.errors import InputError, Problem
from sim.tables.delimited import grid_of_text
from sim.tables.grid import Grid, grid_of_frame
from sim.tables.spec import TableSpec
from sim.tables.text import decode
from sim.tables.workbook import grid_of_workbook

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


def grid_of_file(data: bytes, spec: TableSpec, file: str) -> Grid:
    """The cells of a file.

    Every format is told apart here. One with a layout of its own makes a tidy DataFrame and
    returns `grid_of_frame` of it, as Parquet does, and is then typed and checked like any other.
    """
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(Problem("This is an old .xls workbook, or has a password", SAVE_AS, file))
    if data.startswith((b"PK\x03\x04", b"PAR1")):
        try:
            if data.startswith(b"PK"):
                return grid_of_workbook(data, spec, file)
            return grid_of_frame(_parquet_frame(data, file))
        except (InputError, MemoryError):
            raise
        except Exception as error:  # the libraries raise a dozen kinds of error on damaged files
            message = "The file is damaged, or is not an xlsx or Parquet table"
            raise InputError(Problem(message, SAVE_AS, file)) from error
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
