"""Years of Germany and Iberia against their observed prices, with and without the changes in
`markets/`: `python benchmarks/real_markets.py`. It draws the pictures of docs/validation.md."""

import json
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import DateFormatter, DayLocator, MonthLocator
from matplotlib.figure import Figure
from measure import ROOT, Cost, reference, verdict, wattfolio

COLOURS = {"Observed": "#333333", "Simulated": "#E07B00"}


class Year(NamedTuple):
    case: str
    title: str
    zone: str
    most_error: float
    negative_hours: tuple[int, int] | None


MARKETS = {
    "germany": [
        Year("germany-2018", "Germany 2018", "DE", 5.7, (67, 268)),
        Year("germany-2019-flex", "Germany 2019", "DE", 4.7, (106, 422)),
    ],
    "iberia": [
        Year("iberia-2019", "Spain 2019", "ES", 5.8, (0, 0)),
        Year("iberia-2024", "Spain 2024", "ES", 27, None),
    ],
}


def simulated(year: Year, *options: object) -> tuple[pd.DataFrame, float, Cost]:
    """Its prices beside the observed ones, the MWh shed or dumped, and what the run took."""
    case = reference(f"cases/{year.case}")
    observed = pd.read_csv(
        case / "expected/observed_prices.csv", index_col="time", parse_dates=True
    )
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "out")
        cost = wattfolio("run", case, "--out", out, *options)
        price = pd.read_csv(out / "prices.csv")[year.zone].to_numpy()
        summary = json.loads((out / "summary.json").read_text())
    prices = pd.DataFrame({"Observed": observed[year.zone], "Simulated": price}).dropna()
    return prices, summary["unserved_mwh"] + summary["dumped_mwh"], cost


def error_of(prices: pd.DataFrame) -> float:
    return (prices["Simulated"] - prices["Observed"]).abs().mean()


def draw(year: Year, prices: pd.DataFrame, daily: Axes, week: Axes, ranked: Axes) -> None:
    """The week is the same in every year, and was not chosen for its fit."""
    may = prices[(prices.index.month == 5) & (prices.index.day <= 7)]
    for name, colour in COLOURS.items():
        style = {"label": name, "color": colour, "linewidth": 1}
        daily.plot(prices[name].resample("D").mean(), **style)
        week.plot(may[name], **style)
        ranked.plot(prices[name].sort_values(ascending=False).to_numpy(), **style)
    daily.set(title=f"{year.title}: daily means", ylabel="EUR/MWh")
    week.set(title="1 to 7 May, by the hour")
    ranked.set(title="All hours, dearest first")
    daily.xaxis.set(
        major_locator=MonthLocator(range(1, 13, 2)), major_formatter=DateFormatter("%b")
    )
    week.xaxis.set(major_locator=DayLocator(), major_formatter=DateFormatter("%d"))
    ranked.legend(frameon=False)
    for axes in (daily, week, ranked):
        axes.spines[["top", "right"]].set_visible(False)


def main() -> bool:
    met = []
    for market, years in MARKETS.items():
        figure = Figure(figsize=(12, 5.5), layout="constrained")
        for year, row in zip(years, figure.subplots(2, 3, width_ratios=[3, 2, 2]), strict=True):
            plain, _, cost = simulated(year)
            print(f"\n{year.title} as it stands: an error of {error_of(plain):.2f}, in {cost}.")
            changes = ROOT / "benchmarks" / "markets" / f"{market}.toml"
            prices, lost_mwh, cost = simulated(year, "--changes", changes)
            error, (real, ours) = error_of(prices), (prices < 0).sum()
            print(f"With {changes.name}, in {cost}: {ours} negative hours, and {real} observed.")
            met.append(
                verdict("Error", f"{error:.2f}", f"{year.most_error}", error <= year.most_error)
            )
            met.append(verdict("MWh shed or dumped", lost_mwh, "0", lost_mwh == 0))
            if year.negative_hours is not None:
                low, high = year.negative_hours
                met.append(verdict("Negative hours", ours, f"{low} to {high}", low <= ours <= high))
            draw(year, prices, *row)
        figure.savefig(ROOT / "docs" / "images" / f"{market}.png", dpi=90)
    return all(met)


if __name__ == "__main__":
    sys.exit(not main())
