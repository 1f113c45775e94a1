"""Every sort of asset, the series that they read, and what their owners do on the calendar."""

from itertools import product

import numpy as np

from agents.assets.neighbours import Neighbours
from agents.assets.projects import NewPlants
from agents.assets.reservoirs.bidding import Reservoirs
from agents.assets.system import System
from agents.outlook.forecasts import Source
from sim.simulation.protocol import Market, Process
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.support import price_takers
from sim.simulation.setup import candidates, demand, hydro, neighbours, reservoirs, storage, units
from sim.simulation.setup.series import core_series
from sim.simulation.setup.tax import tax_of

# A study that has none of a sort gets no asset from it, and pays nothing for it.
_SORTS = (units, storage, hydro, reservoirs, candidates, neighbours, demand)


def system_of(study: SimulationStudy, numbering: Numbering) -> System:
    system = System([asset for sort in _SORTS for asset in sort.assets(study, numbering)])
    system.levy(tax_of(study, numbering, system.names))
    if takers := price_takers(study):
        system.price_takers = np.isin(system.names, takers)
    for lakes, plants in product(system.assets, repeat=2):
        if isinstance(lakes, Reservoirs) and isinstance(plants, NewPlants):
            lakes.new_plants = plants
        if isinstance(lakes, Reservoirs) and isinstance(plants, Neighbours):
            lakes.neighbours = plants
    return system


def sources_of(market: Market) -> dict[str, Source]:
    study, outages = market.study, units.outages_of(market.study, market.streams)
    inflows = {**hydro.inflows_of(study), **storage.inflows_of(study)}
    return {**core_series(study, market.numbering), **outages, **inflows}


def owners_processes(market: Market) -> list[Process]:
    return [reservoirs.announcements(market), candidates.reviews(market)]
