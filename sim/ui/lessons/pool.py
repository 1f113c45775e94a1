"""The small order books of the lessons, and the words that they share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from decision.arrays import Floats
from market.auction import Auction
from market.network import Network
from market.orders import SELL, Book, Clearing
from sim.ui.lessons.language import Text

PRICE_CAP = 3000.0
ONE_ZONE = Network.of(["pool"])

PRICE = Text("Price (€/MWh)", "Preço (€/MWh)")
DEMAND = Text("Demand", "[Demanda|Procura]")
DEMAND_MW = Text("Demand (MW)", "[Demanda|Procura] (MW)")
TECHNOLOGIES = {
    "wind": Text("Wind", "Eólica"),
    "solar": Text("Solar", "Solar"),
    "nuclear": Text("Nuclear", "Nuclear"),
    "coal": Text("Coal", "Carvão"),
    "gas": Text("Gas", "Gás"),
    "oil": Text("Oil", "[Óleo|Fuelóleo]"),
}


class Order(NamedTuple):
    """`mw` is one number, or one for each period."""

    price: float
    mw: float | Floats
    side: float = SELL
    zone: int = 0


def book(orders: Sequence[Order]) -> Book:
    prices, mw, sides, zones = zip(*orders, strict=True)
    volume = np.column_stack(np.broadcast_arrays(*mw)).astype(float)
    return Book(np.zeros_like(volume) + prices, volume, np.array(zones), np.array(sides))


def clear(orders: Book, network: Network = ONE_ZONE) -> Clearing:
    return Auction(network, "lesson's auction").clear(orders)
