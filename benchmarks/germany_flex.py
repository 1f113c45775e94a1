"""A year of Germany with commitment and storage, against the main auction's prices:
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
    observed = pd.read_csv(case / "expected/observed_prices.csv", parse_dates=["time"])
    time, real = observed["time"].dt, observed["DE"]
    at_cost = pd.read_csv(reference("cases/germany-2019") / "expected/prices.csv")["DE"]
    errors = pd.DataFrame({"ours": price - real, "merit order": at_cost - real}).abs()
    halves = (time.quarter + 1) // 2
    for span, groups in (("month", time.month), ("quarter", time.quarter), ("half-year", halves)):
        means = errors.groupby(groups.rename(f"Error by {span}")).mean()
        print(means.T.round(2).to_string(), end="\n\n")
    error, negative = errors["ours"], int((price < 0).sum())
    both = ((price < 0) & (real < 0)).sum()
    print(f"Observed: {(real < 0).sum()} negative hours, of which {both} are negative here.")
    return all(
        [
            verdict("Mean absolute error", f"{error.mean():.2f}", "5.05", error.mean() <= 5.05),
            verdict("Negative hours", negative, "some", negative > 0),
            verdict("Unserved MWh", unserved, "0", unserved == 0),
            verdict("Largest gap between output and demand, MW", f"{gap:.3f}", "0", gap < 0.01),
            verdict("germany-2019-flex", cost, "60 s", cost.seconds <= 60),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
