"""Finding a table's header row, and matching its headers to the columns of a spec."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from sim.errors import Problem, nearest, raise_errors, suggestion
from sim.tables.grid import Cells, Grid, Report
from sim.tables.spec import TableSpec
from sim.tables.text import tidy_name

SEARCHED_ROWS = 100
NEAR_MISS = 0.8
DATE_HEADER = re.compile(
    r"(?:data|date|fecha|dia|day|mes|month)\W?(?:e|y)?(?:hora|time)?|timestamp"
)
HOUR_HEADER = re.compile(r"hora|horario|hour")
UNIT = re.compile(r"\s*[(\[].*|[\s_](?:[kmg]wh?|h|hours|years|hm3|m3s)$", re.IGNORECASE)


def fold(name: str) -> str:
    """A header or keyword without its letter case, accents and spacing."""
    plain = unicodedata.normalize("NFKD", name.casefold())
    return re.sub(r"[\s_\u0300-\u036f]|(?<=\w)-", "", plain)


def find_header(records: Sequence[Sequence[str]], spec: TableSpec) -> tuple[tuple[int, int], int]:
    """How well the likeliest header fits (known names, then width), and its position.

    Rows above it are titles. If no row has a known name, it is the first row of the usual width.
    """
    known = {fold(column.name) for column in spec.columns}
    fits = [
        (len(known.intersection(map(fold, record))), sum(bool(cell.strip()) for cell in record))
        for record in records
    ]
    best = max(fits, default=(0, 0))
    if not best[1]:
        return best, 0
    if not best[0]:
        usual = Counter(width for _, width in fits if width).most_common(1)[0][0]
        return next((fit, at) for at, fit in enumerate(fits) if fit[1] >= usual)
    return best, fits.index(best)


def positions_of(
    picks: Mapping[str, str], headers: Sequence[str], file: str, key: str
) -> dict[str, int]:
    """Where each picked column is among the headers, by its new name."""
    positions, problems = {}, []
    for name, source in picks.items():
        found = [at for at, header in enumerate(headers) if header == source]
        found = found or [at for at, header in enumerate(headers) if fold(header) == fold(source)]
        if len(found) == 1:
            positions[name] = found[0]
        else:
            message = f"There is {'more than one' if found else 'no'} column '{source}'"
            mend = "Rename one" if found else suggestion(source, filter(None, headers))
            problems.append(Problem(message, mend, file, key=key and f"{key}.{name}"))
    raise_errors(problems)
    return positions


def picked(grid: Grid, spec: TableSpec, picks: Mapping[str, str], file: str) -> Grid:
    """The picked columns under their new names, and those that the spec itself names."""
    positions = positions_of(picks, grid.headers, file, f"reading.columns.{spec.name}")
    own = {fold(column.name) for column in spec.columns} - set(map(fold, picks))
    columns = list(positions.items()) + [
        (header, at)
        for at, header in enumerate(grid.headers)
        if fold(header) in own and at not in positions.values()
    ]
    headers = [name for name, _ in columns]
    return replace(grid, headers=headers, columns=[grid.columns[at] for _, at in columns])


def match_columns(grid: Grid, spec: TableSpec, report: Report) -> dict[str, Cells]:
    """The cells under each known column and, in a wide table, each one that the user named."""
    known = {fold(column.name): column.name for column in spec.columns}
    found: dict[str, Cells] = {}
    extra = []
    for position, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True)):
        name = known.get(fold(header), tidy_name(header))
        if not header:
            _unnamed(grid, position, report)
        elif name in found:
            mend = "Rename or remove one of them"
            report.add(f"Two columns are named '{name}'", mend, grid.header_row, name)
        elif spec.others or fold(header) in known:
            found[name] = cells
        else:
            extra.append(header)
    explained = _dates_by_another_name(grid, spec, found, report)
    found = {name: cells for name, cells in found.items() if name not in explained}
    extra = [header for header in extra if header not in explained]
    _absent_and_extra(spec, [*found, *explained], extra, grid.header_row, report)
    stamps_only = {column.name for column in spec.columns} <= {"scenario", "time"}
    if spec.others and stamps_only and set(found) <= set(known.values()):
        mend = f"Add a column for each {spec.others.name}"
        report.add("The table has no column of values", mend, grid.header_row)
    return found


def _dates_by_another_name(
    grid: Grid, spec: TableSpec, found: Mapping[str, Cells], report: Report
) -> list[str]:
    """Report a `time` column headed Data or Fecha. Returns the names that need no more said."""
    dates = [header for header in grid.headers if DATE_HEADER.fullmatch(fold(header))]
    if (
        not dates
        or "time" in found
        or not any(c.name == "time" for c in spec.columns if c.required)
    ):
        return []
    hours = [header for header in grid.headers if HOUR_HEADER.fullmatch(fold(header))]
    mend = f"Rename '{dates[0]}' to time"
    if hours:
        mend = f"Join '{dates[0]}' and '{hours[0]}' in a column named time, as in 31/01/2024 14:00"
    report.add("The column 'time' is missing", mend, grid.header_row, "time")
    return ["time", *map(tidy_name, (dates[0], *hours))]


def _unnamed(grid: Grid, position: int, report: Report) -> None:
    """Cells under no header. Left of every header they are row labels, as pandas writes them."""
    cells = grid.columns[position]
    if len(filled := grid.rows[~cells.empty]):
        margin = not any(grid.headers[:position])
        message = f"Column {position + 1} has values but no header"
        message += ", and is ignored" if margin else ""
        report.add(message, "Name the column, or remove it", int(filled[0]), warn=margin)


def _absent_and_extra(
    spec: TableSpec, found: list[str], extra: list[str], row: int, report: Report
) -> None:
    absent = [column.name for column in spec.columns if column.name not in found]
    meant = {header: name for header in extra if (name := _near_miss(header, absent))}
    for header, name in meant.items():
        report.add(f"'{header}' is not a known column", f"Did you mean '{name}'?", row, header)
    ignored = [header for header in extra if header not in meant]
    strangers = ignored + [name for name in found if all(name != c.name for c in spec.columns)]
    for column in spec.columns:
        if column.required and column.name in absent and column.name not in meant.values():
            like = nearest(column.name, strangers)
            mend = f"Rename '{like}' if that is it" if like else f"Add it. {column.meaning}"
            report.add(f"The column '{column.name}' is missing", mend, row, column.name)
    if ignored:
        listed = ", ".join(f"'{name}'" for name in ignored[:12])
        listed += f" and {len(ignored) - 12:,} more" if len(ignored) > 12 else ""
        mend = f"The known ones are {', '.join(column.name for column in spec.columns)}"
        report.add(f"Columns that are not known are ignored: {listed}", mend, row, warn=True)


def _near_miss(header: str, names: list[str]) -> str | None:
    """The name that a header misspells, or gives with another unit or none."""
    bare = fold(UNIT.sub("", header))
    for name in names:
        if bare in (fold(name), fold(UNIT.sub("", name))):
            return name
        if len(name) > 3 and sorted(bare) == sorted(fold(name)) and bare[0] == name[0]:
            return name
    folded = {fold(name): name for name in names}
    return folded.get(nearest(fold(header), folded, NEAR_MISS) or "")
