"""Studies, their runs and their results. The names in `__all__` are public, and no others.

`wattfolio` has the same names. Each is imported when it is first used, so that the command line
starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agents.companies.strategies import Offers, Situation, Strategy
    from decision.errors import SolveError, WattfolioError
    from sim.commands.calibrate import calibrate
    from sim.commands.clear import clear
    from sim.commands.convert import convert
    from sim.commands.examples import examples, new
    from sim.commands.load import check, load, open_results
    from sim.commands.rank import rank
    from sim.commands.run import run
    from sim.errors import InputError
    from sim.results.results import Results
    from sim.study.study import Study
    from sim.ui.server import app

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
    "calibrate",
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
    "sim.commands.examples": ("examples", "new"),
    "sim.commands.calibrate": ("calibrate",),
    "sim.commands.clear": ("clear",),
    "sim.commands.convert": ("convert",),
    "sim.errors": ("InputError",),
    "sim.ui.server": ("app",),
    "sim.commands.rank": ("rank",),
    "sim.results.results": ("Results",),
    "sim.results.versions": ("__version__",),
    "sim.commands.run": ("run",),
    "sim.commands.load": ("check", "load", "open_results"),
    "sim.study.study": ("Study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(module), name)
    raise AttributeError(f"module 'sim' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
