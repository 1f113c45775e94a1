"""When a key, a table or a column acts, so that one that cannot is never ignored in silence.

A kind of study lists its `Rule`s. `Effects.of` then judges all that a study sets, and
`warnings_of` says why each idle setting has no effect, and what to do. Whatever is optional must be
in a rule, even if it always acts: a test holds that, and that idle settings change no result.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import pandas as pd
from pydantic import BaseModel

from sim.errors import STUDY_FILE, Problem
from sim.study.study import Study
from sim.tables.spec import Column, Table

F = TypeVar("F")
"""What a kind knows of a study, for its needs to read."""

EACH = "*"
"""In a rule's name: each column that the user names, or each entry of a key such as `errors`."""
_MOST_NAMED = 4


@dataclass(frozen=True)
class Need(Generic[F]):
    """Something that a setting cannot act without. `why` completes "has no effect ...".

    `met` says whether it holds, or gives the names of the rows, columns or entries where it does.
    """

    met: Callable[[F], bool | Collection[str]]
    why: str
    mend: str


class Rule(Generic[F]):
    """The settings in `names`, parted by spaces, act only if all their `needs` are met.

    With no needs they always act. `of` is the section or the table that they belong to.
    """

    def __init__(self, names: str, *needs: Need[F], of: str = "") -> None:
        self.names = [f"{of}.{name}" if of else name for name in names.split()]
        self.needs = needs


class Setting(NamedTuple):
    """Something that is not at its default. `idle` is the warning, if it has no effect.

    `name` is dotted, and `part` is the row, column or entry that its needs are judged for.
    """

    name: str
    part: str
    value: Hashable
    idle: Problem | None

    @property
    def identity(self) -> Hashable:
        return self.name, self.part, self.value


class Effects(Generic[F]):
    """The rules of one kind. Their needs read `facts` of a study that has no faults."""

    def __init__(
        self,
        keys: Sequence[Rule[F]] = (),
        tables: Sequence[Rule[F]] = (),
        facts: Callable[[Study[Any]], Any] = lambda study: study,
    ) -> None:
        self._facts = facts
        self.keys, self.tables = (
            {name: rule.needs for rule in rules for name in rule.names} for rules in (keys, tables)
        )

    def of(self, study: Study[Any]) -> list[Setting]:
        """All that the study sets, but for what always acts."""
        facts, met, found = self._facts(study), dict[Need[F], Any](), []
        given = [(self.keys, _keys(study.settings))]
        given += [(self.tables, _parts(table, self.tables)) for table in study.inputs.values()]
        for rules, settings in given:
            for name, part, value, place in settings:
                for need in rules.get(name, ()):
                    if need not in met:
                        met[need] = need.met(facts)
                    if not (part in met[need] if isinstance(met[need], Collection) else met[need]):
                        message = f"has no effect {need.why}"
                        idle = replace(place, message=message, mend=need.mend, warning=True)
                        found.append(Setting(name, part, value, idle))
                        break
                else:
                    found += [Setting(name, part, value, None)] if rules.get(name) else []
        return found


def rows_where(study: Study[Any], table: str, condition: str) -> set[str]:
    """The names of a table's rows that meet a condition, written as for `DataFrame.query`."""
    if not len(study.inputs.get(table, ())):
        return set()
    return set(study.inputs[table].frame.query(condition, engine="python")["name"])


def choice_rules(scenarios: Callable[[F], int] | None = None, of: str = "") -> list[Rule[F]]:
    """For the keys of the four criteria. `scenarios` counts them, if there may be just one."""
    several = Need[F](
        lambda facts: scenarios is None or scenarios(facts) > 1,
        "with one scenario, which is both the worst case and the best",
        "Add scenarios, or remove it",
    )
    return [Rule("pessimism", several, of=of), Rule("method importance.* compare", of=of)]


def warnings_of(settings: Iterable[Setting]) -> Iterator[Problem]:
    """One for each key, table or column. An idle section or table speaks for what is in it."""
    idle = [(setting, setting.idle) for setting in settings if setting.idle]
    wholes = {(problem.file, setting.name) for setting, problem in idle}
    groups: dict[tuple[str, str, str], list[tuple[str, Problem]]] = {}
    for (name, part, *_), problem in idle:
        if (problem.file, name.rpartition(".")[0]) not in wholes:
            groups.setdefault((name, problem.key, problem.message), []).append((part, problem))
    for (_, first), *others in groups.values():
        if not others:
            yield first
            continue
        named = ", ".join(part or f"row {p.row}" for part, p in others[:_MOST_NAMED])
        more = f" and {len(others) - _MOST_NAMED} more" if len(others) > _MOST_NAMED else ""
        yield replace(first, message=f"{first.message}. The same goes for {named}{more}")


_Given = tuple[str, str, Hashable, Problem]


def _keys(section: BaseModel, prefix: str = "") -> Iterator[_Given]:
    for key, field in type(section).model_fields.items():
        name, value = prefix + key, getattr(section, key)
        if value == field.get_default(call_default_factory=True):
            continue
        if isinstance(value, dict):
            for entry, item in value.items():
                place = Problem("", file=STUDY_FILE, key=f"{name}.{entry}")
                yield f"{name}.{EACH}", entry, repr(item), place
        elif not isinstance(value, BaseModel):
            yield name, "", value, Problem("", file=STUDY_FILE, key=name)
        else:
            if field.default is None:
                yield name, "", True, Problem("", file=STUDY_FILE, key=name)
            yield from _keys(value, f"{name}.")


def _parts(table: Table, rules: dict[str, tuple[Need[F], ...]]) -> Iterator[_Given]:
    frame, name = table.frame, table.spec.name
    if rules.get(name) and len(table):
        yield name, "", _contents(frame), table.problem("", "")
    for other in table.others if rules.get(f"{name}.{EACH}") else ():
        yield f"{name}.{EACH}", other, _contents(frame[other]), table.problem("", "", column=other)
    for column in table.spec.columns:
        if rules.get(dotted := f"{name}.{column.name}"):
            for row, cell in _filled(frame[column.name], column).items():
                part = frame.at[row, "name"] if "name" in frame else ""
                yield dotted, part, cell, table.problem("", "", row, column.name)


def _filled(cells: pd.Series, column: Column) -> pd.Series:
    return cells[cells.notna() & (cells != "") & (cells != column.default)]


def _contents(cells: pd.DataFrame | pd.Series) -> int:
    return hash(pd.util.hash_pandas_object(cells, index=False).to_numpy().tobytes())
