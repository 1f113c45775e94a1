"""The keys of `study.toml`, read and validated, with each fault named in the user's terms."""

import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from sim.errors import STUDY_FILE, InputError, Problem, key_problem, suggestion
from sim.study.kind import Kind, Kinds
from sim.study.settings.common import FORMAT, Settings
from sim.study.settings.processes import ProcessKeys
from sim.tables.text import decode


def read_keys(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(decode(path.read_bytes(), path.name))
    except OSError as error:
        raise InputError(Problem(f"cannot be read: {error.strerror}", file=str(path))) from None
    except tomllib.TOMLDecodeError as error:
        mend = 'Write key = value, with text in "quotes" and a point in decimals'
        raise InputError(Problem(f"is not valid TOML: {error}", mend, path.name)) from None


def kind_of(keys: Mapping[str, Any], kinds: Kinds) -> Kind:
    """The kind that these keys ask for, once their format is known to be readable."""
    version, name = keys.get("format"), keys.get("kind")
    if version != FORMAT:
        if isinstance(version, int) and version > FORMAT:
            fault = f"format {version} is newer than this Wattfolio reads", "Upgrade Wattfolio"
        else:
            fault = "is missing or not a known format", f"Write format = {FORMAT} at the top"
        raise InputError(key_problem("format", *fault))
    if not isinstance(name, str) or name not in kinds:
        message = "is missing" if name is None else f"'{name}' is not a kind of study"
        raise InputError(key_problem("kind", message, suggestion(str(name or ""), kinds)))
    return kinds[name]


def validate_keys(model: type[Settings], keys: Mapping[str, Any]) -> Settings:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        raise InputError(*(_problem(model, details) for details in error.errors())) from None


def sections_in(annotation: Any) -> list[type[BaseModel]]:
    """The groups of keys that a field holds, whether it is optional, a list or a mapping."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for inner in typing.get_args(annotation) for found in sections_in(inner)]


_PROCESSES = {
    typing.get_args(keys.model_fields["process"].annotation)[0]: keys
    for keys in sections_in(ProcessKeys)
}


def _problem(model: type[BaseModel], details: ErrorDetails) -> Problem:
    path = [part for part in details["loc"] if isinstance(part, str)]
    process = None
    if path[0:1] == ["processes"] and len(path) > 3:
        process = _PROCESSES[path.pop(3)]  # pydantic puts the process's name in the path
    name, value = ".".join(path), details["input"]
    match details["type"]:
        case "extra_forbidden" if process:
            mend = suggestion(path[-1], process.model_fields)
            return key_problem(name, "is not a key of this process", mend)
        case "union_tag_invalid" if path[0] == "processes":
            tag = details["ctx"]["tag"]
            mend = suggestion(tag, _PROCESSES)
            return key_problem(f"{name}.process", f"'{tag}' is not a process", mend)
        case "union_tag_not_found" if path[0] == "processes":
            return key_problem(f"{name}.process", "is missing", suggestion("", _PROCESSES))
        case "model_attributes_type" if path[0] == "processes":
            mend = "Put a process's keys under [processes.TABLE.COLUMN]"
            return key_problem(name, "is a value, not a column's section", mend)
        case "extra_forbidden":
            return key_problem(name, "is not a known key", _right_name(model, path))
        case "missing":
            return key_problem(name, "is missing", "Add it")
        case "value_error":
            return key_problem(name, str(details["ctx"]["error"]), "")
        case "model_type" | "dict_type":
            return key_problem(name, "is a section, not a value", f"Put its keys under [{name}]")
    rule = details["msg"].replace("Input", "It", 1).replace("valid tuple", "list in [brackets]")
    return Problem(f"{value!r} is not allowed", rule, STUDY_FILE, key=name)


def _right_name(model: type[BaseModel], path: list[str]) -> str:
    """Suggest a neighbouring key, or the same key in the section where it belongs."""
    homes = [name for name in _dotted_names(model) if name.rpartition(".")[2] == path[-1]]
    if homes:
        return suggestion(homes[0], homes)
    for part in path[:-1]:
        if part in model.model_fields:
            model = next(iter(sections_in(model.model_fields[part].annotation)), model)
    return suggestion(path[-1], model.model_fields)


def _dotted_names(model: type[BaseModel]) -> list[str]:
    names = list(model.model_fields)
    for name, field in model.model_fields.items():
        for section in () if name in ("processes", "sampling") else sections_in(field.annotation):
            names += [f"{name}.{inner}" for inner in section.model_fields]
    return names
