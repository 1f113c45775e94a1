"""A local worker process. It answers requests on its standard input until that closes."""

import os
import pickle
import queue
import sys
import threading
from typing import Any


def serve() -> None:
    # Whatever a strategy or a solver prints must not land among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()

    from sim.experiments.work import attempt_packed

    packed = b""
    while True:
        new, replication = requests.get()
        packed = new or packed
        result = attempt_packed(packed, replication)
        sys.stdout.flush()
        try:
            pickle.dump(result, answers)
            answers.flush()
        except OSError:
            os._exit(0)


def _listen(requests: "queue.SimpleQueue[Any]") -> None:
    """The pipe closes when the parent ends, however it ends: stop at once, even within a run."""
    try:
        with os.fdopen(os.dup(0), "rb") as pipe:
            while True:
                requests.put(pickle.load(pipe))
    finally:
        os._exit(0)
