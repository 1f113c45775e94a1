"""What a simulation has in it, as far as that decides which of its settings can act."""

from dataclasses import dataclass
from functools import cached_property
from math import prod

import pandas as pd

from agents.assets.hydro.plants import HM3_PER_M3S_HOUR, POND_H
from sim.simulation.schema.candidates import CANDIDATES
from sim.simulation.schema.consumers import CONSUMERS
from sim.simulation.schema.hydro import PLANTS
from sim.simulation.schema.neighbours import NEIGHBOURS
from sim.simulation.schema.numbering import Numbering, SimulationStudy, owners
from sim.simulation.schema.reservoirs import RESERVOIRS, history_columns
from sim.simulation.schema.series import names_for, used_columns
from sim.simulation.schema.settings import SimulationSettings
from sim.simulation.schema.storage import STORAGE, is_fed
from sim.simulation.schema.tables import AGENTS, BILATERALS, CO2, COMMITMENT, UNITS
from sim.simulation.schema.tax import rate_names
from sim.simulation.schema.units import at_cost
from sim.study.effects import rows_where
from sim.study.random_tables.default_errors import family_of, forecast_error
from sim.study.shared_tables.hydro_plants import plants_of
from sim.tables.spec import TableSpec


@dataclass(frozen=True, eq=False)
class Features:
    """A set holds the names of companies, of rows or of columns."""

    study: SimulationStudy

    @property
    def keys(self) -> SimulationSettings:
        return self.study.settings

    def has(self, table: TableSpec) -> bool:
        return bool(len(self.study.inputs.get(table.name, ())))

    def rows(self, table: TableSpec, condition: str) -> set[str]:
        return rows_where(self.study, table.name, condition)

    def owners(self, *tables: TableSpec) -> set[str]:
        return {name for table in tables if self.has(table) for name in owners(self._frame(table))}

    def _frame(self, table: TableSpec) -> pd.DataFrame:
        return self.study.inputs[table.name].frame

    # The market

    @property
    def central(self) -> bool:
        return self.keys.pool.dispatch == "central"

    @property
    def futures(self) -> bool:
        return bool(self.keys.futures and self.keys.futures.products)

    @property
    def peak_contracts(self) -> bool:
        listed = self.futures and self.keys.futures and "peak" in self.keys.futures.loads
        return bool(
            listed or (self.has(BILATERALS) and (self._frame(BILATERALS)["load"] == "peak").any())
        )

    @property
    def later_floors(self) -> bool:
        keys = self.keys
        return any((keys.reserve, keys.regulation, keys.adjustment, keys.balancing))

    @property
    def experiment_scenarios(self) -> int:
        if (experiment := self.keys.experiment) is None:
            return 1
        return (len(experiment.scenarios) or 1) * prod(map(len, experiment.scenario_grid.values()))

    # Assets

    @cached_property
    def committed_units(self) -> bool:
        return bool((self._frame(UNITS)[[c.name for c in COMMITMENT]] > 0).any(axis=None))

    @cached_property
    def start_costs(self) -> bool:
        return bool(self._frame(UNITS)["start_cost"].any())

    @property
    def marks_up(self) -> bool:
        return self.keys.commitment.recovery_markup > 0

    @property
    def free_profiles(self) -> bool:
        """Whether a unit follows a profile at no cost."""
        frames = [self._frame(table) for table in (UNITS, CANDIDATES) if self.has(table)]
        return any((_follows_profile(f) & self._costless(f) & at_cost(f)).any() for f in frames)

    @cached_property
    def tax_names(self) -> set[str]:
        """The names that somebody's rate of tax goes by. "" is `tax.rate`."""
        return set(rate_names(self.study, Numbering.of(self.study)).values())

    @property
    def stores(self) -> bool:
        may_build = self.has(CANDIDATES) and "energy_mwh" in (frame := self._frame(CANDIDATES))
        return self.has(STORAGE) or bool(may_build and (frame["energy_mwh"] > 0).any())

    @property
    def planned_cascades(self) -> bool:
        return self.has(PLANTS) and self.keys.hydro.bidding != "run_of_river"

    @property
    def fed_stores(self) -> bool:
        return self.has(STORAGE) and bool(is_fed(self._frame(STORAGE)).any())

    @cached_property
    def stored_water(self) -> bool:
        lakes = self.planned_cascades and self.rows(PLANTS, "volume_max_hm3 > volume_min_hm3")
        return bool(lakes) or self.fed_stores

    @cached_property
    def lake_owners(self) -> set[str]:
        """Those who hold enough water to weigh the risks of the coming months."""
        found = set()
        if self.planned_cascades and self.stored_water:
            plants = plants_of(self.study.inputs[PLANTS.name])
            lake = plants.usable_hm3 >= POND_H * HM3_PER_M3S_HOUR * plants.turbine_max_m3s
            found |= set(owners(self._frame(PLANTS))[lake])
        if self.fed_stores:
            stores = self._frame(STORAGE)
            usable = (stores["energy_mwh"] - stores["min_mwh"]) * stores["discharge_efficiency"]
            found |= set(
                owners(stores)[is_fed(stores) & (usable >= POND_H * stores["discharge_mw"])]
            )
        return found

    # Forecasts

    @property
    def ensembles(self) -> bool:
        return self.futures or self.has(CANDIDATES)

    @cached_property
    def monthly_support(self) -> bool:
        """Whether owners forecast a month's price, on which their support depends."""
        monthly = "support in ('floor', 'two_way') and support_reference != 'hour'"
        return not self.central and any(self.rows(table, monthly) for table in (UNITS, CANDIDATES))

    @property
    def stocks(self) -> bool:
        """Whether the outlook plans stored energy or water over the months."""
        return self.stores or self.stored_water

    @cached_property
    def forecasts(self) -> bool:
        """Whether anyone decides anything on a forecast."""
        plans = self.committed_units or self.stocks or self.has(RESERVOIRS)
        return self.ensembles or self.later_floors or plans or self.monthly_support

    @cached_property
    def errors_count(self) -> bool:
        """Whether the size of forecast errors matters: they also scale what is drawn."""
        processes = (p for table in self.keys.processes.values() for p in table.values())
        drawn = self.keys.forecast.truth == "drawn" or any(p.process == "factor" for p in processes)
        return self.forecasts or drawn

    def used(self, table: str) -> list[str]:
        """The columns of a series table that something reads."""
        if table == "inflows":
            plants = list(self._frame(PLANTS)["name"]) if self.has(PLANTS) else []
            return [*plants, *used_columns(self.study, table)]
        if table == "inflow_history":
            return history_columns(self.study) if self.has(RESERVOIRS) else []
        frames = [self._frame(t) for t in (UNITS, CANDIDATES) if self.has(t)]
        priced = any(f["co2_t_per_mwh_fuel"].any() for f in frames)
        columns, named = used_columns(self.study, table), names_for(self.study, table)
        return [c for c in columns if priced or c in named or table != "fuels"]

    def drawn_together(self, table: str) -> list[str]:
        """Its generated columns, if any process may draw its shocks given another's."""
        every = [keys for own in self.keys.processes.values() for keys in own.values()]
        linked = any(getattr(k, "correlation", None) or getattr(k, "history", None) for k in every)
        return list(self.keys.processes.get(table, ())) if linked else []

    @cached_property
    def series(self) -> list[tuple[str, str]]:
        """The name and the family of each series that has a forecast error."""
        return [
            (column, family_of(self.study.inputs, table, column))
            for table in ("demand", "availability", "fuels", "inflows")
            for column in self.used(table)
        ]

    def takes_error_of(self, family: str) -> bool:
        own = self.keys.forecast.errors
        return any(sort == family and name not in own for name, sort in self.series)

    @cached_property
    def has_errors(self) -> bool:
        """Whether the forecast of any series may be wrong."""
        errors = any(forecast_error(self.keys.forecast, *series) for series in self.series)
        return errors or any(self.keys.processes.values())

    @property
    def uncertain(self) -> bool:
        return self.has_errors or self._drawn_anyway

    @property
    def random(self) -> bool:
        """Whether one replication can differ from another."""
        learners = self.rows(AGENTS, "strategy == 'roth_erev'")
        return bool(self._drawn_anyway or learners or (self.errors_count and self.uncertain))

    @property
    def _drawn_anyway(self) -> bool:
        failures = self._frame(UNITS)["outage_rate"].any()
        return bool(failures or any(self.keys.processes.values()) or self.has(RESERVOIRS))

    # Companies

    @cached_property
    def sellers(self) -> set[str]:
        """The companies with offers that a strategy can change."""
        frames = [self._frame(table) for table in (UNITS, CANDIDATES) if self.has(table)]
        bound = [
            (f["must_run_mw"] >= f["capacity_mw"]) | (f["must_run_share"] == 1) for f in frames
        ]
        free = {n for f, whole in zip(frames, bound, strict=True) for n in owners(f)[~whole]}
        return free | self.owners(STORAGE, PLANTS, RESERVOIRS)

    @property
    def costly_sellers(self) -> set[str]:
        """The companies with an offer that is not at a price of zero."""
        units = self._frame(UNITS)
        below_zero = self.keys.commitment.curtailment_cost > 0
        committed = (units[[c.name for c in COMMITMENT]] > 0).any(axis=1)
        costly = ~self._costless(units) | committed | (_follows_profile(units) & below_zero)
        costly |= ~at_cost(units) | (units["offer_adder"] != 0)
        return set(owners(units)[costly]) | self.owners(STORAGE, PLANTS, RESERVOIRS, CANDIDATES)

    @cached_property
    def optimisers(self) -> set[str]:
        """The companies whose futures orders come from their mean and CVaR."""
        return self.rows(AGENTS, "hedge_share.isna()") if self.futures else set()

    @cached_property
    def risk_takers(self) -> set[str]:
        """The companies that weigh risk in some decision. Those not in `agents` are neutral."""
        planners = self.lake_owners if self.uncertain else set()
        listed = set(self._frame(AGENTS)["name"]) if self.has(AGENTS) else set()
        return self.optimisers | (listed & (self.owners(CANDIDATES) | planners))

    @property
    def default_risk_takers(self) -> set[str]:
        return self.risk_takers - self.rows(AGENTS, "risk_aversion.notna()")

    @property
    def averse(self) -> bool:
        own = self.risk_takers & self.rows(AGENTS, "risk_aversion > 0")
        return bool(own or (self.keys.risk.aversion and self.default_risk_takers))

    @property
    def active(self) -> set[str]:
        """The companies that own something, or have signed a contract."""
        signed = self._frame(BILATERALS)[["seller", "buyer"]] if self.has(BILATERALS) else None
        parties = set() if signed is None else set(signed.to_numpy().ravel())
        return parties | self.owners(
            UNITS, STORAGE, PLANTS, RESERVOIRS, CANDIDATES, CONSUMERS, NEIGHBOURS
        )

    @property
    def one_zone(self) -> bool:
        return len(Numbering.of(self.study).zones) == 1

    def _costless(self, units: pd.DataFrame) -> pd.Series:
        co2 = CO2 in map(str.casefold, used_columns(self.study, "fuels"))
        emits = (units["co2_t_per_mwh_fuel"] > 0) & co2
        return (units["variable_cost"] == 0) & (units["fuel"] == "") & ~emits


def _follows_profile(units: pd.DataFrame) -> pd.Series:
    return units["availability"].map(lambda cell: isinstance(cell, str)).astype(bool)
