"""The supply and demand curves of one period, and the order that set its price."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sim.results.results import Results
from sim.simulation.reports.order_books import ORDERS_FILE, orders_at
from sim.views.analysis.series import families

_SAME_PRICE, _NO_MW = 1e-5, 1e-6


@dataclass(frozen=True, eq=False)
class Curves:
    """The orders of the `zones` that share one `price`, in merit order.

    Each has `name`, `technology`, `price`, `volume_mw`, `accepted_mw` and `from_mw`. Net imports
    come before the first offer, and net exports before the first bid.
    """

    zones: list[str]
    price: float
    traded_mw: float
    imports_mw: float
    supply: pd.DataFrame
    demand: pd.DataFrame
    marginal: pd.Series | None


def curves_at(results: Results, period: object, zone: str) -> Curves:
    """From a single auction's orders, or from a simulation's day-ahead books."""
    prices = results["prices"]
    if "period" in prices:
        orders = results["orders"].rename(columns={"agent": "name"}).assign(technology="")
        zonal = prices[prices["period"] == period].set_index("zone")["price"]
        return curves(orders[orders["period"] == period], zonal, zone)
    orders = orders_at(results.files[ORDERS_FILE], period)
    orders = orders.astype({"name": str, "zone": str, "side": str})
    orders["technology"] = orders["name"].map(families(results)).fillna("other")
    return curves(orders, prices.set_index("time").loc[period], zone)


def curves(orders: pd.DataFrame, prices: pd.Series, zone: str) -> Curves:
    """`prices` is by zone. The marginal order is one at the price, partly accepted if any is."""
    price = float(prices[zone])
    zones = [z for z, other in prices.items() if z == zone or abs(other - price) < _SAME_PRICE]
    orders = orders[orders["zone"].isin(zones) & (orders["volume_mw"] > 0)]
    sells, buys = (orders[orders["side"] == side] for side in ("sell", "buy"))
    sold, bought = sells["accepted_mw"].sum(), buys["accepted_mw"].sum()
    imports = float(bought - sold) if abs(bought - sold) > _NO_MW * max(sold, 1) else 0.0
    supply, demand = _stack(sells, 1, max(imports, 0)), _stack(buys, -1, max(-imports, 0))
    both = pd.concat([supply, demand], ignore_index=True)
    taken = both[((both["price"] - price).abs() < _SAME_PRICE) & (both["accepted_mw"] > _NO_MW)]
    partly = taken[taken["accepted_mw"] < taken["volume_mw"] - _NO_MW]
    marginal = next((rows.iloc[-1] for rows in (partly, taken) if len(rows)), None)
    return Curves(zones, price, float(max(sold, bought)), imports, supply, demand, marginal)


def _stack(orders: pd.DataFrame, direction: int, first_mw: float) -> pd.DataFrame:
    share = (orders["accepted_mw"] / orders["volume_mw"]).to_numpy()
    stack = orders.iloc[np.lexsort((-share, direction * orders["price"].to_numpy()))]
    return stack.assign(from_mw=first_mw + stack["volume_mw"].cumsum() - stack["volume_mw"])
