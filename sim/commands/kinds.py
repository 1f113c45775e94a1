"""The kinds of study."""

import importlib

from sim.study.study import Kind

_HOMES = {
    name: f"sim.kinds.{name}.kind"
    for name in ("allocation", "clear", "expansion", "fund", "hedge", "mix", "offer", "ranking")
} | {"simulation": "sim.simulation.kind"}


def kind_names() -> list[str]:
    return list(_HOMES)


def kind_named(name: str) -> Kind:
    return importlib.import_module(_HOMES[name]).KIND
