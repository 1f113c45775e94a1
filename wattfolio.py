"""Wattfolio's public Python interface. Its names are the same objects as those of `sim`.

import wattfolio as wf

results = wf.run(wf.load("iberia"))
"""

from typing import TYPE_CHECKING, Any

import sim

if TYPE_CHECKING:
    from sim import *  # noqa: F403

__all__ = sim.__all__


def __getattr__(name: str) -> Any:
    if name not in (*__all__, "__version__"):
        raise AttributeError(f"module 'wattfolio' has no attribute '{name}'")
    return getattr(sim, name)


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    from sim.cli import main

    main()
