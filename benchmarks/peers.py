"""Wattfolio beside its peers: `python benchmarks/peers.py [assume] [pypsa] [nodal] [floor]`.

Each peer is installed from PyPI into an environment of its own, under `.venv/peers`. Times leave
out imports and the reading of input, on both sides. They are compared only once the answers agree.
"""

import json
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import numpy as np
import pandas as pd
from measure import ROOT, reference, verdict
from peer_runs.floor import solve_floor
from peer_runs.four_zones import write_four_zones

import sim
from sim.simulation.model import Simulation
from sim.simulation.reports.auction import report

PEERS = {"assume": "assume-framework==0.6.0", "pypsa": "pypsa>=1.0,<2"}
ASSUME_DAYS = 31


def run_peer(name: str, *arguments: object, cwd: Path, script: str = "") -> dict:
    home = ROOT / ".venv" / "peers" / name
    python = home / "bin" / "python"
    if not (home / "installed").exists():
        venv.create(home, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", PEERS[name]], check=True)
        (home / "installed").touch()
    file = Path(__file__).parent / "peer_runs" / f"with_{script or name}.py"
    done = subprocess.run(
        [python, file, *map(str, arguments)], cwd=cwd, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(f"{name} failed:\n{done.stderr[-3000:]}")
    return json.loads((cwd / "peer.json").read_text())


def simulate(study: sim.Study) -> tuple[sim.Results, float]:
    """Results, and the median seconds of three runs, each with its set-up and compiling."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        market = Simulation(study)
        while market.running:
            market.step()
        seconds.append(time.perf_counter() - started)
    return report(market), float(np.median(seconds))


def compare(name: str, peer: dict, seconds: float, target: int) -> bool:
    ours, theirs = peer["hours"] / seconds, peer["hours"] / peer["seconds"]
    rates = f"{ours:,.0f} against {theirs:,.1f} hours a second, {ours / theirs:,.0f} times as fast"
    return verdict(f"{name} {peer['version']}", rates, f"{target} times", ours >= target * theirs)


def beside_assume(scratch: Path) -> bool:
    source = reference("files/assume-germany")
    peer = run_peer("assume", source, ASSUME_DAYS, cwd=scratch)
    sim.convert(source, scratch / "converted")
    end = pd.Timestamp("2019-01-01") + pd.Timedelta(days=ASSUME_DAYS)
    # ASSUME's owners add no such markup.
    keys = {"time.end": f"{end:%Y-%m-%d}"}
    results, seconds = simulate(sim.load(scratch / "converted", keys))
    # ASSUME's first auction is for a later hour than ours.
    hours = results.prices["time"].dt.strftime("%Y-%m-%d %H:%M:%S").isin(peer["times"])
    demand, price = (table[hours].iloc[:, 1].mean() for table in (results.demand, results.prices))
    print(f"Mean demand: {demand:,.0f} MW, and in ASSUME {peer['mean_demand']:,.0f}.")
    print(f"Mean price: {price:.2f}, and in ASSUME {peer['mean_price']:.2f}. Bidding rules differ.")
    if abs(demand / peer["mean_demand"] - 1) > 0.001 or abs(price / peer["mean_price"] - 1) > 0.25:
        sys.exit("These are not the same market.")
    return compare("ASSUME", peer, seconds, 100)


def beside_pypsa(scratch: Path) -> bool:
    folder = write_four_zones(scratch / "four-zones")
    peer = run_peer("pypsa", folder, cwd=scratch)
    results, seconds = simulate(sim.load(folder))
    cost = results.summary["production_cost"]
    print(f"Production cost: {cost:,.2f}, and in PyPSA {peer['cost']:,.2f}.")
    if abs(cost / peer["cost"] - 1) > 1e-8:
        sys.exit("These are not the same problem.")
    return compare("PyPSA", peer, seconds, 50)


def beside_pypsa_nodal(scratch: Path) -> bool:
    """SciGRID's 585 buses for a day. The target is for the network without its stores."""
    source, plain = reference("files/pypsa/scigrid-de"), scratch / "without-stores"
    plain.mkdir()
    for file in source.iterdir():
        if file.name != "storage_units.csv":
            (plain / file.name).write_bytes(file.read_bytes())
    for label, network in (("With stores", source), ("Without stores", plain)):
        peer = run_peer("pypsa", network, cwd=scratch, script="pypsa_nodal")
        sim.convert(network, scratch / label)
        study, started = sim.load(scratch / label), time.perf_counter()
        cost, seconds = sim.run(study).summary["production_cost"], time.perf_counter() - started
        times = f"{seconds:.1f} s against {peer['seconds']:.1f} s"
        print(f"{label}: a cost of {cost:,.2f}, and in PyPSA {peer['cost']:,.2f}. {times}.")
        if abs(cost / peer["cost"] - 1) > 1e-4:
            sys.exit("These are not the same problem.")
    return verdict(f"PyPSA {peer['version']}", times, "no more", seconds <= peer["seconds"])


def beside_floor(scratch: Path) -> bool:
    case = reference("cases/germany-2019")
    floor_cost, floor = solve_floor(case)
    results, seconds = simulate(sim.load(case, {"futures": None}))
    cost = results.summary["production_cost"]
    print(f"Production cost: {cost:,.0f}, and in one live HiGHS model {floor_cost:,.0f}.")
    if abs(cost / floor_cost - 1) > 1e-9:
        sys.exit("These are not the same problem.")
    measured = f"{seconds:.2f} s against {floor:.2f} s, {seconds / floor:.2f} times as long"
    return verdict("The floor", measured, "2 times", seconds <= 2 * floor)


if __name__ == "__main__":
    comparisons = {
        "assume": beside_assume,
        "pypsa": beside_pypsa,
        "nodal": beside_pypsa_nodal,
        "floor": beside_floor,
    }
    met = []
    for chosen in sys.argv[1:] or comparisons:
        with tempfile.TemporaryDirectory() as folder:
            met.append(comparisons[chosen](Path(folder)))
    sys.exit(not all(met))
