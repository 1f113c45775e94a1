"""Writes the reference pages from the schema: `python docs/reference/generate.py`."""

import json
import types
import typing
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sim.commands.kinds import KINDS
from sim.study.kind import Kind
from sim.study.settings.common import Settings
from sim.study.study_file import sections_in
from sim.tables.spec import Column, TableSpec

NOTICE = "<!-- Written by generate.py from the schema. -->"
KEY_HEADER = ("Key", "Values", "Unit", "Default", "Meaning")
TYPES = {float: "number", int: "integer", str: "text", bool: "true or false", Any: "any"}
BOUNDS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def pages() -> dict[str, str]:
    kinds = dict(KINDS)
    written = {f"{name}.md": kind_page(name, kind) for name, kind in kinds.items()}
    written |= {"README.md": index_page(kinds), "processes.md": processes_page()}
    return {name: "\n\n".join([NOTICE, *parts]) + "\n" for name, parts in written.items()}


def index_page(kinds: dict[str, Kind]) -> Iterator[str]:
    yield "# Reference"
    yield table(
        ("Kind", "What it computes"), [(f"[`{n}`]({n}.md)", k.meaning) for n, k in kinds.items()]
    )
    yield "## Keys of every study"
    yield "The keys under `[processes]` have [a page of their own](processes.md)."
    fields = {name: f for name, f in Settings.model_fields.items() if name != "processes"}
    yield table(KEY_HEADER, key_rows(fields))


def processes_page() -> Iterator[str]:
    yield "# Keys of `[processes.TABLE.COLUMN]`"
    yield "[Stochastic processes](../methods/processes.md) has the equations and examples."
    processes = sections_in(Settings.model_fields["processes"].annotation)
    names = set.intersection(*(set(process.model_fields) for process in processes)) - {"process"}
    yield "## Every process"
    yield table(
        KEY_HEADER, key_rows({n: f for n, f in processes[0].model_fields.items() if n in names})
    )
    for process in processes:
        fields = {n: f for n, f in process.model_fields.items() if n not in names}
        tag = fields.pop("process")
        yield f"## `process = {values(tag.annotation).strip('`')}`"
        yield tag.description
        yield table(KEY_HEADER, key_rows(fields))


def kind_page(name: str, kind: Kind) -> Iterator[str]:
    yield f"# Kind `{name}`"
    yield kind.meaning
    own = {n: f for n, f in kind.settings.model_fields.items() if n not in Settings.model_fields}
    yield "## Keys"
    yield "These come on top of [the keys of every study](README.md#keys-of-every-study)."
    yield table(KEY_HEADER, key_rows(own))
    yield "## Tables"
    for spec in kind.tables:
        yield from table_section(spec)
    yield "## Results"
    yield table(("Table", "Holds"), [(f"`{n}`", meaning) for n, meaning in kind.outputs.items()])
    if kind.figures:
        yield table(
            ("In `summary.json`", "Is"),
            [(f"`{n}`", meaning) for n, meaning in kind.figures.items()],
        )


def table_section(spec: TableSpec) -> Iterator[str]:
    yield f"### `{spec.name}`{'' if spec.required else ' (optional)'}"
    yield spec.meaning
    rows = [column_row(f"`{column.name}`", column) for column in spec.columns]
    if spec.others is not None:
        rows.append(column_row(f"one for each {spec.others.name}", spec.others))
    yield table(("Column", *KEY_HEADER[1:]), rows)


def column_row(name: str, column: Column) -> tuple[str, ...]:
    limits = {"≥": column.minimum, ">": column.above, "≤": column.maximum}
    allowed = ", ".join(f"`{choice}`" for choice in column.choices) or column.type
    allowed += "".join(f" {sign} {limit:g}" for sign, limit in limits.items() if limit is not None)
    default = "required" if column.required else literal(column.default)
    return name, allowed, column.unit, default, column.meaning


def key_rows(fields: dict[str, FieldInfo], prefix: str = "") -> Iterator[tuple[str, ...]]:
    for name, field in fields.items():
        default = (
            "required"
            if field.is_required()
            else literal(field.get_default(call_default_factory=True))
        )
        unit, meaning = (field.json_schema_extra or {}).get("unit", ""), field.description or ""
        if sections := sections_in(field.annotation):
            path = f"{prefix}{name}{'.NAME' * (typing.get_origin(field.annotation) is dict)}"
            yield f"**`[{path}]`**", "section", "", default, meaning
            for section in sections:
                yield from key_rows(section.model_fields, f"{path}.")
        else:
            limits = [
                f" {sign} {getattr(rule, bound):,}"
                for rule in field.metadata
                for bound, sign in BOUNDS.items()
                if hasattr(rule, bound)
            ]
            yield (
                f"`{prefix}{name}`",
                values(field.annotation) + "".join(limits),
                unit,
                default,
                meaning,
            )


def values(annotation: Any) -> str:
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return ", ".join(map(literal, inner))
    if origin is typing.Annotated:
        return values(inner[0])
    if origin in (typing.Union, types.UnionType):
        return " or ".join(values(option) for option in inner if option is not type(None))
    if origin in (tuple, list):
        return f"list of {values(inner[0])}"
    if origin is dict:
        return f"name = {values(inner[1])}"
    return TYPES.get(annotation, "date or time")


def literal(value: Any) -> str:
    if value is None or isinstance(value, BaseModel) or value in ("", (), {}):
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |" for line in lines
    )


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8")
