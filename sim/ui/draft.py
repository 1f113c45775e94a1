"""A study that is being edited, and so may have faults."""

import tomllib
from contextlib import suppress
from typing import Any

import pandas as pd
import tomli_w

from sim.commands.kinds import KINDS
from sim.commands.load import change
from sim.errors import InputError, Problem, key_problem
from sim.study.study import Study
from sim.tables.grid import spell
from sim.tables.spec import Table, TableSpec
from sim.views.fields import Field

_FIRST_ROW = 2


class Draft:
    """Changes to `base`. Each is kept, right or wrong, so that a slip loses no work."""

    def __init__(self, base: Study[Any]) -> None:
        self.base, self.kind = base, KINDS[base.settings.kind]
        self._keys: dict[str, Any] = {}
        self._tables: dict[str, Any] = {}
        self._unread: dict[str, tuple[str, Problem]] = {}
        self._checked: tuple[Study[Any] | None, tuple[Problem, ...]] | None = None

    @property
    def changed(self) -> bool:
        return bool(self._keys or self._tables or self._unread)

    def check(self) -> tuple[Study[Any] | None, tuple[Problem, ...]]:
        """The study with its warnings, or None with its faults."""
        if self._unread:
            return None, tuple(problem for _, problem in self._unread.values())
        if self._checked is None:
            try:
                study = change(self.base, self._keys, self._tables) if self.changed else self.base
                self._checked = study, study.warnings
            except InputError as error:
                self._checked = None, (*error.problems, *error.warnings)
        return self._checked

    def value(self, field: Field) -> Any:
        if field.key in self._keys:
            return self._keys[field.key]
        found = self.base.settings.model_dump()
        for part in field.key.split("."):
            if found is None:
                return field.default
            found = found[part]
        return found

    def set(self, field: Field, value: Any) -> None:
        self._keys[field.key], self._checked = value, None
        self._unread.pop(field.key, None)

    def switch(self, section: Field, on: bool) -> None:
        """Open or close an optional section. Reopened, it is as the base has it."""
        for field in section.walk():
            self._keys.pop(field.key, None)
            self._unread.pop(field.key, None)
        self._checked = None
        if on != (self.value(section) is not None):
            self.set(section, {} if on else None)

    def text(self, field: Field) -> str:
        """A list or a group of the user's own keys, as TOML."""
        if field.key in self._unread:
            return self._unread[field.key][0]
        value = _without_none(self.value(field))
        if value is None or isinstance(value, dict):
            return tomli_w.dumps(value or {})
        return " ".join(tomli_w.dumps({"v": value}).removeprefix("v = ").split()).replace(
            ", ]", " ]"
        )

    def set_text(self, field: Field, text: str) -> None:
        try:
            if isinstance(field.default, dict):
                self.set(field, tomllib.loads(text))
            else:
                self.set(
                    field, tomllib.loads(f"v = {text}")["v"] if text.strip() else field.default
                )
        except tomllib.TOMLDecodeError as error:
            shape = 'name = value, with text in "quotes"'
            mend = f"Write {shape if isinstance(field.default, dict) else 'a list as [1, 2.5]'}"
            self._unread[field.key] = text, key_problem(field.key, f"cannot be read: {error}", mend)

    def table(self, name: str) -> Table | pd.DataFrame | None:
        return self._tables.get(name, self.base.given.get(name))

    def frame(self, spec: TableSpec) -> pd.DataFrame | None:
        """A table's own columns, as text, numbers and flags, numbered as a sheet's rows are."""
        table = self.table(spec.name)
        if table is None:
            return None
        if isinstance(table, Table):
            table = table.frame[[c for c in table.frame if c in table.given or c in table.others]]
        cells = pd.DataFrame({name: _editable(column) for name, column in table.items()})
        return _numbered(cells)

    def set_table(self, spec: TableSpec, table: Table | pd.DataFrame | None) -> None:
        """Replace a table or, with None, leave it out."""
        if isinstance(table, pd.DataFrame):
            mixed = [c.name for c in spec.columns if c.type == "number or name" and c.name in table]
            numbers = {name: table[name].astype(object).map(_number_if_any) for name in mixed}
            table = _numbered(table.assign(**numbers))
        self._tables[spec.name], self._checked = table, None


def _numbered(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(pd.RangeIndex(_FIRST_ROW, _FIRST_ROW + len(frame)))


def _editable(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "M":  # with its offset, so that a repeated hour stays itself
        return column.astype("str")
    return column.map(spell).astype("str") if column.dtype == object else column


def _number_if_any(cell: object) -> object:
    if isinstance(cell, str) and any(map(str.isdigit, cell)):
        with suppress(ValueError):
            return float(cell)
    return cell


def _without_none(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _without_none(item) for name, item in value.items() if item is not None}
    return value
