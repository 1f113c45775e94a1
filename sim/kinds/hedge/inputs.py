"""From a hedge study's tables to the model's arrays."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from agents.assets.hydro.hedge.problem import Futures, HedgeProblem
from decision.arrays import Bools, Floats
from market.orders import BUY, SELL
from market.timeline import Timeline
from sim.kinds.common.contracts import sold_mwh
from sim.kinds.hedge.schema import Hedge
from sim.study.shared_tables.hydro_plants import plants_of
from sim.tables.series import align_scenarios


@dataclass(frozen=True, eq=False)
class Inputs:
    """The problem, and the names of its contracts and scenarios."""

    problem: HedgeProblem
    contracts: list[str]
    price_scenarios: list[str]
    inflow_scenarios: list[str]


def inputs_of(study: Hedge) -> Inputs:
    timeline, tables = study.settings.time.timeline, study.inputs
    plants = plants_of(tables["plants"])
    prices, price = align_scenarios(tables["prices"], timeline, ["price"])
    inflows, inflow = align_scenarios(tables["inflows"], timeline, plants.cascade.names)
    if study.settings.scenarios.combine == "paired":
        price_of = inflow_of = np.arange(len(prices))
        probabilities = _weights(study, "prices", prices)
    else:
        price_of, inflow_of = np.divmod(np.arange(len(prices) * len(inflows)), len(inflows))
        by_price, by_inflow = _weights(study, "prices", prices), _weights(study, "inflows", inflows)
        probabilities = by_price[price_of] * by_inflow[inflow_of]
    contracts, futures = _futures(study)
    problem = HedgeProblem(
        plants,
        timeline.hours,
        price[:, :, 0],
        np.ascontiguousarray(inflow.swapaxes(1, 2)),
        price_of,
        inflow_of,
        probabilities,
        futures,
        *_earlier(study),
    )
    return Inputs(problem, contracts, prices, inflows)


def weight_rows(study: Hedge, table: str, scenarios: list[str]) -> pd.DataFrame:
    """The rows of the probabilities table that are about one table's scenarios."""
    frame = study.inputs["probabilities"].frame
    if study.settings.scenarios.combine == "paired":
        return frame
    unmarked = (frame["table"] == "") & frame["scenario"].isin(scenarios)
    if (whose := listed_table(study)) is not None:
        unmarked &= whose == table
    return frame[(frame["table"] == table) | unmarked]


def listed_table(study: Hedge) -> str | None:
    """The one table whose scenarios, all and only, the probabilities list without naming it."""
    frame = study.inputs["probabilities"].frame
    listed = set(frame["scenario"][frame["table"] == ""])
    fits = [n for n in ("prices", "inflows") if set(study.inputs[n].frame["scenario"]) == listed]
    return fits[0] if len(fits) == 1 else None


def _weights(study: Hedge, table: str, scenarios: list[str]) -> Floats:
    if "probabilities" not in study.inputs or (rows := weight_rows(study, table, scenarios)).empty:
        return np.full(len(scenarios), 1 / len(scenarios))
    given = rows.set_index("scenario").loc[scenarios, "probability"].to_numpy(float)
    return given / given.sum()


def _futures(study: Hedge) -> tuple[list[str], Futures]:
    timeline, table = study.settings.time.timeline, study.inputs.get("futures")
    if table is None or not len(table):
        return [], Futures.none(len(timeline))
    frame = table.frame
    contract, names = pd.factorize(frame["contract"])
    delivers = _delivers(frame.drop_duplicates("contract"), timeline)
    volume, price = table.numbers("volume_mw"), table.numbers("price")
    return list(names), Futures(delivers, contract, _sides(frame), volume, price)


def _earlier(study: Hedge) -> tuple[Floats, float]:
    """Net MW sold in each period, and the revenue."""
    timeline, table = study.settings.time.timeline, study.inputs.get("contracts")
    if table is None or not len(table):
        return np.zeros(len(timeline)), 0.0
    sold = sold_mwh(table, timeline)
    return sold.sum(axis=0) / timeline.hours, float(table.numbers("price") @ sold.sum(axis=1))


def _sides(frame: pd.DataFrame) -> Floats:
    return np.where(frame["side"] == "sell", SELL, BUY).astype(float)


def _delivers(frame: pd.DataFrame, timeline: Timeline) -> Bools:
    starts, dates = timeline.starts, zip(frame["start"], frame["end"], strict=True)
    return np.array([(starts >= start) & (starts < end) for start, end in dates])
