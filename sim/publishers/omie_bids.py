"""A day of OMIE's bids as a `clear` study, with a note of all that does not carry over."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from decision.arrays import Floats
from sim.errors import STUDY_FILE, InputError, Problem
from sim.publishers.omie import ZONE
from sim.publishers.omie_bid_files import BORDERS, FRANCE, HEADS, PORTUGAL, SPAIN, STEPS, BidFiles
from sim.publishers.published import counted
from sim.publishers.recognise import recognise
from sim.publishers.sheet import AGAIN
from sim.tables.reader import read_table
from sim.tables.sources import read_bytes
from sim.tables.spec import Column, TableSpec
from sim.tables.writer import table_bytes

_COUNTRIES = {PORTUGAL: "Portugal", FRANCE: "France", 4: "Andorra", 5: "Morocco"}
_ORDER = ["code", "version"]
_FRENCH_PRICES = TableSpec(
    "prices",
    "France's price in each period.",
    (Column("period", "Counted from 1.", "integer", required=True),),
    others=Column("zone", "Its price.", unit="per MWh"),
    key=("period",),
)


def study_of(folder: Path, france_price: Path | None) -> tuple[dict[str, bytes], list[Problem]]:
    """The files of the study, and the notes."""
    day = _Day(BidFiles.of(folder))
    tables = {"orders": day.orders(), "links": day.links(), "exchanges": day.france(france_price)}
    date, length = f"{day.starts[0]:%Y-%m-%d}", "hour" if day.hours == 1 else "quarter-hour"
    read = (
        f"Read as OMIE's bids for {date}, in EUR/MWh: {counted(len(tables['orders']), 'step')} in "
        f"{counted(len(day.starts), length)}, which count from midnight in Madrid"
    )
    notes = [Problem(read, file=folder.name, warning=True), *day.notes]
    notes += [Problem("Not needed, and left out", file=n, warning=True) for n in day.files.others]
    keys = {
        "format": 1,
        "kind": "clear",
        "title": f"OMIE, {date}",
        "description": "Converted from the bids that OMIE published for its day-ahead auction.",
        "currency": "EUR",
        "period_h": day.hours,
        "reading": {"decimal": "."},
    }
    record = "".join(f"# {' '.join(re.sub(r'[^ -~¡-ÿ]', ' ', str(n)).split())}\n" for n in notes)
    files = {f"{n}.csv": table_bytes(t, ".csv") for n, t in tables.items() if not t.empty}
    return {STUDY_FILE: f"{tomli_w.dumps(keys)}\n{record}".encode(), **files}, notes


class _Day:
    """`starts` are those of its periods, each `hours` long."""

    def __init__(self, files: BidFiles) -> None:
        self.files, self.notes = files, list[Problem]()
        self._heads, self._steps = files.fixed_width(HEADS), files.fixed_width(STEPS)
        self._borders = borders = files.borders()
        date = files.day or borders["day"].iloc[0]
        self._refuse(BORDERS, borders["day"] != date, f"is not of {date:%Y-%m-%d}")
        twice = borders.duplicated(["border", "period"])
        self._refuse(BORDERS, twice, "gives a period of its border again, with other values")
        # Standing orders have rows for the longest day of the year, which has 25 hours.
        quarters = self._steps["period"].max() > 25
        if quarters != (borders["period"].max() > 25):
            message = f"Only one of this file and {files.paths[STEPS].name} has quarter-hours"
            raise InputError(Problem(message, "Download both again", files.paths[BORDERS].name))
        self.hours = 0.25 if quarters else 1.0
        midnight, end = (d.tz_localize(ZONE) for d in (date, date + pd.Timedelta(days=1)))
        self.starts = pd.date_range(midnight, end, freq=pd.Timedelta(hours=self.hours))[:-1]

    def orders(self) -> pd.DataFrame:
        steps = self._joined()
        in_block = steps["block"] > 0
        self._note_unused_terms(steps, in_block)
        # A unit may have several orders, as pumped storage does.
        name = steps["unit"].where(
            steps.groupby("unit")["code"].transform("nunique") == 1,
            steps["unit"] + " " + steps["code"].astype(str),
        )
        least = steps["min_volume_mw"].where(~in_block, 0.0)
        scalable = ~in_block & (steps["fixed_term"] + least.groupby(name).transform("max") > 0)
        block = name.where(scalable, "").mask(
            in_block, name + " block " + steps["block"].astype(str)
        )
        grouped = in_block & (steps["group"] > 0)
        group = (name + " group " + steps["group"].astype(str)).where(grouped, "")
        share = steps["min_acceptance"].where(steps["min_acceptance"] > 0, 1.0)
        least = least.groupby([block, steps["period"]]).transform("max")
        return pd.DataFrame(
            {
                "period": steps["period"],
                "zone": np.where(steps["zone"] == PORTUGAL, "PT", "ES"),
                "agent": steps["unit"],
                "side": steps["side"].map({"V": "sell", "C": "buy"}),
                "price": steps["price"],
                "volume_mw": steps["volume_mw"],
                "block": block,
                "min_acceptance": share.where(in_block),
                "exclusive_group": group.where(block.groupby(group).transform("nunique") > 1, ""),
                "fixed_term": steps["fixed_term"].where(scalable),
                "min_volume_mw": least.where(least > 0),
            }
        ).sort_values("period", kind="stable")

    def links(self) -> pd.DataFrame:
        border = self._border(PORTUGAL)
        return pd.concat(
            border[["period"]].assign(**{"from": a, "to": b, "capacity_mw": border[limit]})
            for a, b, limit in (("ES", "PT", "export_mw"), ("PT", "ES", "import_mw"))
        )

    def france(self, prices: Path | None) -> pd.DataFrame:
        if prices is None and FRANCE not in set(self._borders["border"]):
            self._note(BORDERS, "It has no rows for France (border 3), so nothing is exchanged")
            return pd.DataFrame()
        border = self._border(FRANCE).assign(zone="ES", neighbour="FR", price=np.nan)
        if prices is None:
            message = "France's bids are not published, so its exchange is fixed at the flow here"
            mend = "To let it respond, use --france-price, or fill in price in exchanges.csv"
            self._note(BORDERS, message, mend)
        else:
            border["price"] = _french_prices(prices, self.starts)
            self._note(BORDERS, f"France trades at the prices of {prices.name}, up to these limits")
        return border[["period", "zone", "neighbour", "flow_mw", "import_mw", "export_mw", "price"]]

    def _joined(self) -> pd.DataFrame:
        """The day's steps, each with what the head of its order says."""
        heads, steps, count = self._heads, self._steps, len(self.starts)
        heads["side"] = heads["side"].str.upper()
        self._refuse(HEADS, ~heads["side"].isin(["V", "C"]), "neither sells (V) nor buys (C)")
        self._refuse(HEADS, heads.duplicated("code"), "repeats the code of an earlier order")
        self._refuse(
            STEPS, steps.duplicated([*_ORDER, "period", "block", "step"]), "repeats a step"
        )
        self._refuse(STEPS, steps["min_acceptance"] > 1, "has a minimum acceptance above 1")
        steps = steps.join(heads.set_index(_ORDER), on=_ORDER)
        headless = f"belongs to an order that {self.files.paths[HEADS].name} lacks"
        self._refuse(STEPS, steps["side"].isna(), headless, "Download both files again")
        if bare := int((~heads["code"].isin(steps["code"])).sum()):
            message = f"Left out: {counted(bare, 'order')} of {HEADS} with no step here"
            self._note(STEPS, message, "The file may be cut short, and prices wrong: check it")
        inside = steps["period"].between(1, count)
        if outside := int((~inside).sum()):
            self._note(STEPS, f"Left out: {counted(outside, 'step')} in periods that the day lacks")
        steps = steps[inside]
        if empty := sorted(set(range(1, count + 1)) - set(steps["period"])):
            message = f"The day has {count} periods in Madrid, and period {empty[0]} has no bids"
            raise InputError(Problem(message, AGAIN, self.files.paths[STEPS].name))
        for zone, rows in steps[~steps["zone"].isin([SPAIN, PORTUGAL])].groupby("zone"):
            self._note(
                HEADS,
                f"Placed in ES, without the limits of their border: the orders of "
                f"{_COUNTRIES.get(zone, f'zone {zone}')} ({_units(rows)})",
            )
        return steps

    def _note_unused_terms(self, steps: pd.DataFrame, in_block: pd.Series) -> None:
        only_blocks = in_block.groupby(steps["code"]).transform("all")
        for unused, what in (
            (only_blocks & (steps["fixed_term"] > 0), "a fixed term on an order of blocks alone"),
            (in_block & (steps["min_volume_mw"] > 0), "a minimum volume in a block"),
            (~in_block & (steps["min_acceptance"] > 0), "a minimum acceptance outside a block"),
            (~in_block & (steps["group"] > 0), "an exclusive group outside a block"),
        ):
            if unused.any():
                self._note(STEPS, f"Left out: {what} ({_units(steps[unused])})")
        self._note(HEADS, "Left out: each unit's description and greatest MW, and when it bid")

    def _border(self, number: int) -> pd.DataFrame:
        rows = self._borders[self._borders["border"] == number].set_index("period")
        periods = pd.RangeIndex(1, len(self.starts) + 1, name="period")
        if len(missing := periods.difference(rows.index)):
            message = f"Period {missing[0]} of {_COUNTRIES[number]} (border {number}) is missing"
            raise InputError(Problem(message, AGAIN, self.files.paths[BORDERS].name))
        if extra := len(rows) - len(periods):
            what = f"{counted(extra, 'row')} of {_COUNTRIES[number]}"
            self._note(BORDERS, f"Left out: {what} in periods that the day lacks")
        return rows.loc[periods].reset_index()

    def _note(self, kind: str, message: str, mend: str = "") -> None:
        self.notes.append(Problem(message, mend, self.files.paths[kind].name, warning=True))

    def _refuse(self, kind: str, faulty: pd.Series, fault: str, mend: str = AGAIN) -> None:
        if faulty.any():
            raise InputError(Problem(fault, mend, self.files.paths[kind].name, faulty.idxmax()))


def _units(steps: pd.DataFrame) -> str:
    names = sorted(set(steps["unit"]))
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _french_prices(path: Path, starts: pd.DatetimeIndex) -> Floats:
    """From a publisher's file of prices, or from a table with a row a period."""
    if published := recognise(read_bytes(path, path.name), path.name):
        if (
            published.measure != "price"
            or published.unit != "EUR/MWh"
            or "FR" not in published.frame
        ):
            message = f"The file holds {published.title}, and no prices of FR in EUR/MWh"
            raise InputError(Problem(message, "Give ENTSO-E's file for France", path.name))
        prices = published.frame.set_index("time")["FR"].tz_convert(ZONE)
        prices, wanted = prices[prices.index.date == starts[0].date()].dropna(), starts
    else:
        table = read_table(path, _FRENCH_PRICES)
        names = {name.casefold(): name for name in table.others}
        if not (column := names.get("fr") or names.get("price")):
            raise InputError(Problem("has no column of prices", "Name it FR or price", path.name))
        prices = table.frame.set_index("period")[column].dropna()
        wanted = pd.RangeIndex(1, len(starts) + 1)
    if set(prices.index) != set(wanted):
        message = (
            f"has {counted(len(prices), 'price')} for {starts[0]:%Y-%m-%d}, whose periods are 1 to "
            f"{len(starts)}"
        )
        if len(prices) and len(missing := np.flatnonzero(~wanted.isin(prices.index))):
            message += f", and none for period {missing[0] + 1}"
        raise InputError(Problem(message, "Give one price for each of them", path.name))
    return prices.reindex(wanted).to_numpy(float)
