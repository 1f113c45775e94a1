"""The kinds of study. Each is a module or package here that defines `KIND`.

A kind is imported only when a study asks for it, and imports its solver only when it runs.
"""

import importlib
import pkgutil

from sim.study.study import Kind


def kind_names() -> list[str]:
    return sorted(m.name for m in pkgutil.iter_modules(__path__) if not m.name.startswith("_"))


def kind_named(name: str) -> Kind:
    return importlib.import_module(f"{__name__}.{name}").KIND
