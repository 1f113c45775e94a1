"""Reading an ASSUME scenario folder: one case of its `config.yaml`, and that case's tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from sim.errors import InputError, Problem, suggestion
from sim.publishers.published import counted
from sim.tables.reader import NO_CONTEXT, table_of_grid
from sim.tables.sources import grid_of_file, read_bytes
from sim.tables.spec import TIME, Column, TableSpec
from sim.tables.text import decode

CONFIGS = ("config.yaml", "config.yml")
NOTHING = ("", "-", "0", "0.0", "no", "false", "False")


def config_file(source: Path) -> Path | None:
    if source.name in CONFIGS:
        return source
    return next((source / name for name in CONFIGS if (source / name).is_file()), None)


@dataclass
class Folder:
    """One study case. `notes` grows with whatever is changed or left behind."""

    config: Path
    case: str
    keys: Mapping[str, Any]
    notes: list[Problem] = field(default_factory=list)
    opened: set[str] = field(default_factory=set)

    @classmethod
    def open(cls, config: Path, case: str | None) -> "Folder":
        cases = _cases(config)
        if case is not None and case not in cases:
            message = f"'{case}' is not one of its cases"
            raise InputError(Problem(message, suggestion(case, cases), config.name))
        case = case or next(iter(cases))
        folder = cls(config, case, cases[case])
        others = ", ".join(name for name in cases if name != case)
        folder.note(f"Converted the case {case}" + (others and f". --case picks another: {others}"))
        return folder

    def note(self, message: str, file: str = "") -> None:
        self.notes.append(Problem(message, file=file or self.config.name, warning=True))

    def fail(self, key: str, message: str, mend: str) -> NoReturn:
        raise InputError(Problem(message, mend, self.config.name, key=f"{self.case}.{key}"))

    def file(self, table: str) -> str:
        """A case can name another file for a table, or switch the table off with null."""
        name = self.keys.get(table, f"{table}.csv")
        return name if isinstance(name, str) else ""

    def units(self, table: str, numbers: Sequence[str], required: bool = False) -> pd.DataFrame:
        """A table by name. Columns besides `numbers` are text. It is empty if there is no file."""
        name = Column("name", "", "text", required=True)
        columns = (name, *(Column(number, "") for number in numbers))
        spec = TableSpec(table, "", columns, Column("other", "", "text"), ("name",))
        frame = self._read(spec, required)
        empty = {c.name: pd.Series(dtype="str" if c is name else float) for c in columns}
        return pd.DataFrame(empty) if frame is None else frame

    def series(self, table: str, start: pd.Timestamp, required: bool = False) -> pd.DataFrame:
        """Series by time. A lone row, labelled with a word, holds from `start`."""
        frame = self._read(TableSpec(table, "", (TIME,), Column("series", "")), required, start)
        if frame is None:
            return pd.DataFrame(index=pd.DatetimeIndex([], name="time"))
        return frame.set_index(frame["time"].dt.tz_localize(None)).drop(columns="time")

    def _read(
        self, spec: TableSpec, required: bool, start: pd.Timestamp | None = None
    ) -> pd.DataFrame | None:
        file = self.file(spec.name)
        path = self.config.parent / file
        if not file and required:
            self.fail(spec.name, "is switched off, and a study needs it", "Name its file")
        if not file or not (required or spec.name in self.keys or path.exists()):
            return None
        self.opened.add(file)
        grid = grid_of_file(read_bytes(path, file), spec, file).without_blank_rows()
        if spec.columns[0].name not in grid.headers:  # ASSUME goes by its place, not its name
            grid = replace(grid, headers=[spec.columns[0].name, *grid.headers[1:]])
        if start is not None and len(grid.rows) == 1:
            label = grid.columns[0].of_objects([start.isoformat()])
            grid = replace(grid, columns=[label, *grid.columns[1:]])
        table = table_of_grid(grid, spec, NO_CONTEXT, file)
        self.notes += table.warnings
        return table.frame

    def leave_columns(self, table: str, frame: pd.DataFrame, carried: Iterable[str]) -> None:
        """Note the columns that say something, and that have no counterpart."""
        for name in frame.columns.difference(list(carried), sort=False):
            count = int((~frame[name].fillna(0).astype(str).isin(NOTHING)).sum())
            if count and not name.startswith("bidding_"):
                message = f"Not carried over: {name}, set in {counted(count, 'row')}"
                self.note(message, self.file(table))

    def leave_files(self) -> None:
        for path in sorted(self.config.parent.glob("*.csv*")):
            if path.name not in self.opened:
                self.note("Not carried over", path.name)


def _cases(config: Path) -> dict[str, dict[str, Any]]:
    try:
        import yaml  # type: ignore[import-untyped]
    except ImportError:
        message = "Reading an ASSUME folder needs the package PyYAML"
        raise InputError(Problem(message, "Install it: pip install pyyaml", config.name)) from None
    try:
        # The safe loader builds plain values only, so the file cannot run code.
        cases = yaml.safe_load(decode(read_bytes(config, config.name), config.name))
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        message = f"The file is not plain YAML: {' '.join(str(error).split())}"
        raise InputError(Problem(message, "Mend it", config.name)) from None
    found = cases.items() if isinstance(cases, dict) else ()
    if cases := {str(name): keys for name, keys in found if isinstance(keys, dict)}:
        return cases
    raise InputError(Problem("The file has no study case", "Give ASSUME's own file", config.name))


def listed(names: Iterable[object]) -> str:
    texts = list(map(str, names))
    return ", ".join(texts[:6]) + (f" and {len(texts) - 6:,} more" if len(texts) > 6 else "")
