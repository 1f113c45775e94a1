"""OMIE's auction for 21 June 2025, from its raw bids: `python benchmarks/omie.py`."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from measure import reference, verdict, wattfolio

PUBLISHED = "cases/omie-2025-06-21/expected/published.csv"


def replay(*options: object) -> tuple[pd.Series, float]:
    """The absolute error of each price, and the seconds taken to convert and to clear."""
    with tempfile.TemporaryDirectory() as scratch:
        study, out = Path(scratch, "study"), Path(scratch, "out")
        bids = reference("files/omie/bids-2025-06-21")
        seconds = wattfolio("convert", bids, "--out", study, *options).seconds
        seconds += wattfolio("run", study, "--out", out).seconds
        prices = pd.read_csv(out / "prices.csv", index_col=["period", "zone"])["price"]
    published = pd.read_csv(reference(PUBLISHED), index_col="period")[["ES", "PT"]].stack()
    return (prices - published.rename_axis(["period", "zone"])).abs(), seconds


def main() -> bool:
    fixed, first = replay()
    priced, second = replay("--france-price", reference(PUBLISHED))
    error, exact, seconds = fixed.mean(skipna=False), (priced < 1e-6).sum(), max(first, second)
    return all(
        [
            verdict("Mean absolute error, raw files", f"{error:.3f}", "0.15", error <= 0.15),
            verdict("Exact prices, with France's price", exact, "48", exact == 48),
            verdict("The slower of the two", f"{seconds:.1f} s", "60 s", seconds <= 60),
        ]
    )


if __name__ == "__main__":
    sys.exit(not main())
