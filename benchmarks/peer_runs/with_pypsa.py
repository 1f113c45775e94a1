"""Runs in PyPSA's environment: a rolling horizon of one day over a study's tables."""

import json
import sys
import time
from pathlib import Path

import pandas as pd
import pypsa

folder = Path(sys.argv[1])
units, links = (
    pd.read_csv(folder / "units.csv", index_col="name"),
    pd.read_csv(folder / "links.csv"),
)
demand, shares = (
    pd.read_csv(folder / f"{name}.csv", index_col="time", parse_dates=True)
    for name in ("demand", "availability")
)
most = shares.reindex(columns=units["availability"]).fillna(1).set_axis(units.index, axis=1)

network = pypsa.Network()
network.set_snapshots(demand.index)
network.add("Bus", demand.columns)
network.add("Load", demand.columns, bus=demand.columns, p_set=demand)
network.add(
    "Generator",
    units.index,
    bus=units["zone"],
    p_nom=units["capacity_mw"],
    marginal_cost=units["variable_cost"],
    p_max_pu=most,
)
links.index = links["from"] + links["to"]
network.add("Link", links.index, bus0=links["from"], bus1=links["to"], p_nom=links["capacity_mw"])

started = time.perf_counter()
network.optimize.optimize_with_rolling_horizon(
    horizon=24, solver_name="highs", solver_options={"output_flag": False}
)
outcome = {
    "seconds": time.perf_counter() - started,
    "version": pypsa.__version__,
    "hours": len(demand),
    "cost": float(network.generators_t.p.sum() @ units["variable_cost"]),
}
Path("peer.json").write_text(json.dumps(outcome))
