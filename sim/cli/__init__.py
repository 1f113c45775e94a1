"""The `wattfolio` command."""

from sim.cli.program import main

__all__ = ["main"]
