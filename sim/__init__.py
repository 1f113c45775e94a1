"""Wattfolio's public Python interface: the names in `__all__`, and no others.

    results = sim.run(sim.load("iberia"))

Each name is imported when it is first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agents.companies.strategies import Offers, Situation, Strategy
    from decision.errors import SolveError, WattfolioError
    from sim.catalogue import examples, new
    from sim.clearing import clear
    from sim.converting import convert
    from sim.errors import InputError
    from sim.launch import app
    from sim.ranking import rank
    from sim.results.opening import open_results
    from sim.results.results import Results
    from sim.running import check, run
    from sim.study.loading import load
    from sim.study.study import Study

__all__ = [
    "InputError",
    "Offers",
    "Results",
    "Situation",
    "SolveError",
    "Strategy",
    "Study",
    "WattfolioError",
    "app",
    "check",
    "clear",
    "convert",
    "examples",
    "load",
    "new",
    "open_results",
    "rank",
    "run",
]

_HOMES = {
    "agents.companies.strategies": ("Offers", "Situation", "Strategy"),
    "decision.errors": ("SolveError", "WattfolioError"),
    "sim.catalogue": ("examples", "new"),
    "sim.clearing": ("clear",),
    "sim.converting": ("convert",),
    "sim.errors": ("InputError",),
    "sim.launch": ("app",),
    "sim.ranking": ("rank",),
    "sim.results.opening": ("open_results",),
    "sim.results.results": ("Results",),
    "sim.running": ("check", "run"),
    "sim.study.loading": ("load",),
    "sim.study.study": ("Study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'sim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
