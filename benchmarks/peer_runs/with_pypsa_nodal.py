"""Run by peers.py, in PyPSA's own environment: a stored network, optimised in one piece."""

import json
import sys
import time
from pathlib import Path

import pypsa

network = pypsa.Network(sys.argv[1])
started = time.perf_counter()
status, _ = network.optimize(solver_name="highs", solver_options={"threads": 1}, io_api="direct")
seconds = time.perf_counter() - started
assert status == "ok"
found = {"version": pypsa.__version__, "seconds": seconds, "cost": float(network.objective)}
Path("peer.json").write_text(json.dumps(found))
