"""Sizes past which input is refused at once, set well above real use."""

from sim.errors import InputError, Problem

MAX_FILE_BYTES = 1_000_000_000
MAX_CELLS = 500_000_000
MAX_SHEET_CELLS = 50_000_000
MAX_PERIODS = 2_000_000
MAX_SCENARIOS = 100_000
MAX_RUNS = 1_000_000


def check_file_size(size: int, file: str) -> None:
    """Refuse a file, or an unpacked workbook, of `size` bytes if that is past the limit."""
    if size > MAX_FILE_BYTES:
        message = (
            f"The file holds {size / 1e6:,.0f} MB, past the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB"
        )
        raise InputError(Problem(message, "Keep only the rows and columns you need", file))


def check_cells(count: int, file: str, limit: int | None = None) -> None:
    """Refuse a table of `count` cells if that is past the limit. A small file can pack many."""
    limit = limit or MAX_CELLS
    if count > limit:
        message = f"The table has {count:,} cells or more, past the limit of {limit:,}"
        raise InputError(Problem(message, "Keep only the rows and columns you need", file))
