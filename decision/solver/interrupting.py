"""A solve that reports as it goes, and that can be stopped."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

_PULSE_SECONDS = 0.1


def run_beside(highs: Any, pulse: Callable[[float], None], name: str, integers: bool) -> None:
    """Solve in a thread: Python answers signals only in the main one, and HiGHS would swallow
    an exception raised in a callback."""
    stop, done = threading.Event(), threading.Event()
    bound = np.nan

    def run() -> None:
        try:
            highs.run()
        finally:
            done.set()

    def poll(event: Any) -> None:
        nonlocal bound
        if integers:
            bound = event.data_out.mip_dual_bound
        event.interrupt(stop.is_set())

    linear = (highs.cbSimplexInterrupt, highs.cbIpmInterrupt)
    hooks = (highs.cbMipInterrupt,) if integers else linear
    for hook in hooks:
        hook.subscribe(poll)
    worker = threading.Thread(target=run, name=name)
    try:
        worker.start()
        while not done.wait(_PULSE_SECONDS):
            pulse(bound)
    finally:
        stop.set()
        if worker.is_alive():
            worker.join()
        for hook in hooks:
            hook.unsubscribe(poll)
