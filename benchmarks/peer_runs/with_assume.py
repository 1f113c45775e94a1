"""Runs in ASSUME's environment: the first days of a scenario's first case, without a database."""

import json
import shutil
import sys
import time
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import yaml
from assume import World
from assume.scenario.loader_csv import load_scenario_folder

source, days = Path(sys.argv[1]), int(sys.argv[2])
scenario = Path("inputs", "scenario")
scenario.mkdir(parents=True)
for file in source.glob("*.csv"):
    shutil.copyfile(file, scenario / file.name)
name, case = next(iter(yaml.safe_load((source / "config.yaml").read_text()).items()))
end = pd.Timestamp(case["start_date"]) + pd.Timedelta(days=days)
case |= {"end_date": f"{end:%Y-%m-%d %H:%M}", "exchange_units": None}
(scenario / "config.yaml").write_text(yaml.safe_dump({name: case}))


def run(export: str) -> float:
    world = World(export_csv_path=export, log_level="ERROR")
    load_scenario_folder(world, inputs_path="inputs", scenario="scenario", study_case=name)
    started = time.perf_counter()
    world.run()
    return time.perf_counter() - started


# It is timed without writing anything, as Wattfolio is, and run again for its results.
seconds = run(export="")
run(export="outputs")
auctions = pd.read_csv(
    next(Path("outputs").rglob("market_meta.csv")), parse_dates=["product_start"]
)
auctions = auctions[auctions["product_start"] < end]
orders = pd.read_csv(next(Path("outputs").rglob("market_orders.csv")), parse_dates=["start_time"])
bids = orders[orders["unit_id"].str.startswith("demand") & (orders["start_time"] < end)]
outcome = {
    "seconds": seconds,
    "version": version("assume-framework"),
    "hours": 24 * days,
    "times": auctions["product_start"].astype(str).tolist(),
    "mean_price": auctions["price"].mean(),
    "mean_demand": -bids["volume"].sum() / len(auctions),
}
Path("peer.json").write_text(json.dumps(outcome))
