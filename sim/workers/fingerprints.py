"""Digests of all that determines a run, so that a saved one is reused only if it is the same."""

import hashlib
import io
import json
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

_ROOT = Path(__file__).resolve().parents[2]
_PACKAGES = ("agents", "decision", "market", "sim")
_BOOKKEEPING = {"__dict__", "__weakref__", "_abc_impl", "__slotnames__", "__firstlineno__"}


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


@cache
def product_digest() -> str:
    """Of Wattfolio's own code: an edited checkout keeps its version number."""
    files = (file for package in _PACKAGES for file in (_ROOT / package).rglob("*.py"))
    return digest(sorted(digest(file.read_text(encoding="utf-8")) for file in files))


def strategies_digest(strategies: Mapping[str, Any]) -> str:
    """Of their state, their code and the globals it reads. What cannot be read is never reused."""
    sink = io.BytesIO()
    try:
        _Describer(sink).dump(sorted(strategies.items()))
    except Exception:
        return uuid.uuid4().hex
    return hashlib.sha256(sink.getvalue()).hexdigest()


def is_users(module_name: str) -> bool:
    """Whether a module is a script, a notebook or a file of the user's, and not a library."""
    file = getattr(sys.modules.get(module_name), "__file__", None)
    if module_name == "__main__" or module_name not in sys.modules:
        return True
    if file is None or module_name.partition(".")[0] in (*_PACKAGES, "wattfolio"):
        return False
    libraries = sysconfig.get_path("stdlib")
    return not (
        file.startswith(libraries) or {"site-packages", "dist-packages"} & {*Path(file).parts}
    )


class _Describer(pickle.Pickler):
    """Writes users' classes and functions by content, where pickle writes only their names.

    The bytes are hashed, and never loaded.
    """

    def __init__(self, sink: io.BytesIO) -> None:
        super().__init__(sink, protocol=5)
        self._seen: dict[int, Any] = {}

    def persistent_id(self, item: Any) -> Any:
        if isinstance(item, CodeType):
            return item.co_code, item.co_consts, item.co_names
        if isinstance(item, staticmethod | classmethod):
            return (item.__func__,)
        if isinstance(item, property):
            return item.fget, item.fset
        if isinstance(item, cached_property):
            return (item.func,)
        if type(item) in (set, frozenset):
            return sorted(item, key=repr)
        if not isinstance(item, type | FunctionType | ModuleType):
            return None
        module = item.__name__ if isinstance(item, ModuleType) else item.__module__ or "builtins"
        name = getattr(item, "__qualname__", module)
        if id(item) in self._seen or not is_users(module):
            package = sys.modules.get(module.partition(".")[0])
            return f"{module} {name} {getattr(package, '__version__', '')}"
        self._seen[id(item)] = item
        return name, _contents(item)


def _contents(item: type | FunctionType | ModuleType) -> Any:
    if isinstance(item, FunctionType):
        read = [(n, item.__globals__[n]) for n in _names(item.__code__) if n in item.__globals__]
        closure = [cell.cell_contents for cell in item.__closure__ or ()]
        return item.__code__, item.__defaults__, item.__kwdefaults__, closure, read
    members = [
        (name, value)
        for name, value in vars(item).items()
        if name not in _BOOKKEEPING and (isinstance(value, FunctionType) or name[:2] != "__")
    ]
    return getattr(item, "__bases__", ()), members


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
