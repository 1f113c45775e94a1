"""The keys of a kind of study as a form needs them: titles, units, types and limits."""

import datetime as dt
import types
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from sim.views.labels import label

Shape = Literal["section", "flag", "integer", "number", "text", "time", "one", "many", "toml"]
_SHAPES: dict[Any, Shape] = {
    bool: "flag",
    int: "integer",
    float: "number",
    str: "text",
    dt.datetime: "time",
}


@dataclass(frozen=True)
class Field:
    """One key, by its dotted name. "one" and "many" are of `choices`; "toml" is any other value."""

    key: str
    title: str
    meaning: str
    unit: str
    shape: Shape
    optional: bool
    required: bool
    default: Any
    limits: dict[str, float]
    choices: tuple[Any, ...] = ()
    inner: tuple["Field", ...] = ()

    def walk(self) -> Iterator["Field"]:
        yield self
        for field in self.inner:
            yield from field.walk()


def fields_of(model: type[BaseModel], prefix: str = "") -> tuple[Field, ...]:
    return tuple(_field(prefix + name, info) for name, info in model.model_fields.items())


def _field(key: str, info: FieldInfo) -> Field:
    members = [info.annotation]
    if typing.get_origin(info.annotation) in (typing.Union, types.UnionType):
        members = list(typing.get_args(info.annotation))
    kinds = [member for member in members if member is not types.NoneType]
    kind: Any = kinds[0] if len(kinds) == 1 else None
    if typing.get_origin(kind) is typing.Annotated:
        kind = typing.get_args(kind)[0]
    shape, choices = _shape(kind)
    extra = info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {}
    bounds = ("ge", "gt", "le", "lt")
    return Field(
        key,
        info.title or label(key.rpartition(".")[2]),
        info.description or "",
        str(extra.get("unit", "")),
        shape,
        optional=len(kinds) < len(members),
        required=info.is_required(),
        default=None if info.is_required() else info.get_default(call_default_factory=True),
        limits={b: getattr(rule, b) for rule in info.metadata for b in bounds if hasattr(rule, b)},
        choices=choices,
        inner=fields_of(kind, f"{key}.") if shape == "section" else (),
    )


def _shape(kind: Any) -> tuple[Shape, tuple[Any, ...]]:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is Literal:
        return "one", arguments
    if origin is tuple and typing.get_origin(arguments[0]) is Literal:
        return "many", typing.get_args(arguments[0])
    if origin is None and isinstance(kind, type) and issubclass(kind, BaseModel):
        return "section", ()
    return _SHAPES.get(kind, "toml") if origin is None else "toml", ()
