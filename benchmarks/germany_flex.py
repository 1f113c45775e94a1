"""A year of Germany with commitment and storage, against the observed prices of its first half:
`python benchmarks/germany_flex.py`."""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import reference, verdict, wattfolio


def main() -> bool:
    case = reference("cases/germany-2019-flex")
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        cost = wattfolio("run", case, "--out", out)
        price = pd.read_csv(out / "prices.csv")["DE"]
        unserved = json.loads((out / "summary.json").read_text())["unserved_mwh"]
        made = pd.read_csv(out / "dispatch.csv").drop(columns="time").sum(axis=1)
        gap = (made - pd.read_csv(out / "demand.csv")["DE"]).abs().max()
    observed = pd.read_csv(case / "expected/observed_prices_first_half.csv", parse_dates=["time"])
    error = (price[: len(observed)] - observed["DE"]).abs()
    first, second = error.groupby(observed["time"].dt.quarter).mean()
    print(f"Mean absolute error: {first:.2f} in January-March, {second:.2f} in April-June")
    negative = int((price < 0).sum())
    return all(
        [
            verdict("Mean absolute error", f"{error.mean():.2f}", "6.5", error.mean() <= 6.5),
            verdict("Hours with a negative price", negative, "some", negative > 0),
            verdict("Unserved MWh", unserved, "0", unserved == 0),
            verdict("Largest gap between output and demand, MW", f"{gap:.3f}", "0", gap < 0.01),
            verdict("germany-2019-flex", cost, "60 s", cost.seconds <= 60),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
