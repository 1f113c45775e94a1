"""Loops that must run in sequence are compiled with Numba, and kept on disk."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., object])


def compiled(function: _Function) -> _Function:
    try:
        return cast(_Function, numba.njit(cache=True)(function))
    except RuntimeError:  # no folder can be written to, so each process compiles its own
        return cast(_Function, numba.njit(function))
