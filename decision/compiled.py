"""Loops that must run in sequence are compiled with Numba, and kept on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    """It may make no arrays: its caller hands it room to work in. Numba then counts no references,
    which would otherwise take most of the time."""
    try:
        return cast(_Function, numba.njit(cache=True, _nrt=False)(function))
    except RuntimeError:  # no folder can be written to, so each process compiles its own
        return cast(_Function, numba.njit(_nrt=False)(function))
