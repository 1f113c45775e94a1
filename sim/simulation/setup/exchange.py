"""From a study to its futures exchange: its calendar, and the contracts already signed."""

from collections.abc import Iterator, Sequence

import numpy as np

from agents.assets.asset import Exposure
from agents.companies.company import Company
from agents.operator.desks.futures import FuturesDesk
from market.contracts import Contract
from market.ledger import Ledger
from market.products import Product, Session, load_hours, products, sessions
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.settings import FuturesSettings


def open_exchange(
    study: SimulationStudy,
    numbering: Numbering,
    ledger: Ledger,
    companies: Sequence[Company],
    assets: Sequence[Exposure],
) -> tuple[FuturesDesk, list[Session]]:
    timeline = study.settings.time.timeline
    futures = study.settings.futures or FuturesSettings(products=())
    ladders = {
        (tenor, load): products(timeline, tenor, load, futures.peak_hours)
        for tenor in sorted(futures.products)
        for load in sorted(futures.loads)
    }
    options, optioned = sorted(set(futures.options)), ladders.get(("month", "base"), ())
    desk = FuturesDesk(timeline, len(numbering.zones), ledger, companies, assets, options, optioned)
    for contract in _bilaterals(study, numbering, len(ledger.accounts)):
        desk.register(contract)
    return desk, sessions(timeline, list(ladders.values()), futures.ahead, futures.every_days)


def _bilaterals(study: SimulationStudy, numbering: Numbering, accounts: int) -> Iterator[Contract]:
    if "bilaterals" not in study.inputs:
        return
    timeline, frame = study.settings.time.timeline, study.inputs["bilaterals"].frame
    for row in frame.sort_values(list(frame.columns)).itertuples():
        periods = slice(*map(int, timeline.starts.searchsorted([row.start, row.end])))
        hours = load_hours(timeline, row.load, study.settings.peak_hours)
        product = Product(row.load, periods, hours[periods])
        sold = np.zeros(accounts)
        sold[numbering.accounts([row.seller, row.buyer])] = row.volume_mw, -row.volume_mw
        yield Contract(
            "bilateral", product, int(numbering.zone_numbers([row.zone])[0]), sold, row.price
        )
