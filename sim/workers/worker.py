"""A local worker process. It answers requests on its standard input until that closes."""

import os
import pickle
import queue
import sys
import threading
from typing import Any, BinaryIO

from sim.workers.task import attempt_packed


def serve() -> None:
    # What a strategy or a solver prints or reads must not touch the pipes.
    pipe, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, requests), daemon=True).start()

    packed = b""
    while True:
        new, number = requests.get()
        packed = new or packed
        result = attempt_packed(packed, number)
        sys.stdout.flush()
        try:
            pickle.dump(result, answers)
            answers.flush()
        except OSError:
            os._exit(0)


def _listen(pipe: BinaryIO, requests: queue.SimpleQueue[Any]) -> None:
    """The pipe closes when the parent ends, however it ends: stop at once, even within a run."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)
