"""A study under central dispatch, as arrays: the physical system, and who owns what."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agents.assets.conditions import Conditions
from agents.assets.demand import Load
from agents.assets.fleet import Fleet
from agents.assets.reservoirs.system import HydroThermal, months_of
from agents.operator.central.plants import Plants
from decision.arrays import Floats
from decision.random_streams import Streams
from market.ledger import HOUSE_ACCOUNTS
from market.pld import PriceLimits
from market.timeline import Timeline
from sim.simulation.schema.numbering import Numbering, SimulationStudy, by_name
from sim.simulation.setup.demand import load_of
from sim.simulation.setup.network import network_of
from sim.simulation.setup.reservoirs import hydro_firm_energy, rivers_of, tiers_of
from sim.simulation.setup.series import core_series
from sim.simulation.setup.units import fleet_fields, identity, outages_of


@dataclass(frozen=True, eq=False)
class Case:
    study: SimulationStudy

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering.of(self.study)

    @property
    def timeline(self) -> Timeline:
        return self.study.settings.time.timeline

    @property
    def limits(self) -> PriceLimits:
        pool, central = self.study.settings.pool, self.study.settings.central
        return PriceLimits(pool.price_floor, pool.price_cap, central.structural_cap)

    @cached_property
    def conditions(self) -> Conditions:
        """The whole horizon. Only inflows are uncertain, so outages count at their mean."""
        study, periods = self.study, len(self.timeline)
        series = {name: s.realised for name, s in core_series(study, self.numbering).items()}
        for name, outages in outages_of(study, Streams(study.settings.seed)).items():
            series[name] = np.tile(1 - outages.rate, (periods, 1))
        return Conditions(np.arange(periods), self.timeline.hours, series)

    @property
    def demand(self) -> Floats:
        return self.conditions["demand"]

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(
            **fleet_fields(by_name(self.study.inputs["units"]), self.study, self.numbering)
        )

    @cached_property
    def load(self) -> Load:
        return load_of(self.study, self.numbering)

    @cached_property
    def plants(self) -> Plants:
        fleet, units = self.fleet, by_name(self.study.inputs["units"])
        hydro = identity(by_name(self.study.inputs["reservoirs"]), self.numbering, "hydro")
        mean = np.average(fleet.available(self.conditions), 0, self.timeline.hours)
        given = np.asarray(units.get("firm_energy_mw", np.nan), dtype=float)
        firm = np.where(np.isnan(given), mean, given), hydro_firm_energy(self.study)
        return Plants(
            names=(*fleet.names, *hydro["names"]),
            technology=(*fleet.technology, *hydro["technology"]),
            owner=np.concatenate([fleet.owner, hydro["owner"]]),
            zone=np.concatenate([fleet.zone, hydro["zone"]]),
            firm_energy=np.concatenate(firm),
            fleet=fleet,
            unit_cost=fleet.marginal_cost(self.conditions),
        )

    @cached_property
    def system(self) -> HydroThermal:
        study, rivers = self.study, rivers_of(self.study, self.numbering)
        return HydroThermal(
            network_of(study, self.numbering.zones),
            rivers,
            self.fleet.zone,
            tiers_of(study),
            months_of(self.timeline, self.conditions, self.fleet, len(rivers.calendar)),
            study.settings.central.discount_factor_per_step,
        )

    @cached_property
    def firm_energy(self) -> Floats:
        """MW by ledger account."""
        accounts = len(HOUSE_ACCOUNTS) + len(self.numbering.companies)
        return np.bincount(self.plants.owner, self.plants.firm_energy, accounts).astype(float)

    @cached_property
    def submarkets(self) -> list[int]:
        """The zones with demand or plants. The others only carry power."""
        return sorted({*np.flatnonzero(self.demand.any(axis=0)), *self.plants.zone})

    @cached_property
    def price_zone(self) -> int:
        if name := self.study.settings.central.price_zone:
            return self.numbering.zones.index(name)
        return int((self.timeline.hours @ self.demand).argmax())
