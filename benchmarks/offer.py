"""The eight-plant cascade as a whole process: `python benchmarks/offer.py [SECONDS]`."""

import json
import runpy
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import ROOT, verdict, wattfolio

STUDY = ROOT / "sim" / "examples" / "offer-8-plants"


def measure(seconds: int) -> bool:
    replay = runpy.run_path(str(ROOT / "tests/helpers/offer_checker.py"))["replay"]
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        cost = wattfolio("run", STUDY, "--out", out, "--set", f"solver.time_limit_s={seconds}")
        summary = json.loads((out / "summary.json").read_text())
        schedule, curves = (pd.read_csv(out / f"{t}.csv") for t in ("schedule", "offer_curves"))
    broken, profit = replay(STUDY, schedule, summary, curves), summary["expected_profit"]
    reached = f"{profit:,.0f}, bound {summary['bound']:,.0f}, gap {summary['gap']:.2%}"
    return all(
        [
            verdict(f"offer-8-plants in {seconds} s", reached, "815,000", profit >= 815_000),
            verdict("Rules broken", ", ".join(sorted(broken)) or "none", "none", not broken),
            verdict("Whole process", cost, f"{seconds} s", cost.seconds <= seconds),
        ]
    )


if __name__ == "__main__":
    sys.exit(not measure(int(sys.argv[1]) if sys.argv[1:] else 120))
