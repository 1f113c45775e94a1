"""From the reservoirs, inflow history and deficit tables to arrays."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from agents.assets.reservoirs.inflows import InflowModel
from agents.assets.reservoirs.system import Rivers, Tiers
from decision.arrays import Floats, Ints
from market.mre import critical_period_energy
from sim.simulation.schema.numbering import Roster, Simulation, by_name


class History(NamedTuple):
    """MW [year, month, reservoir] in the complete `years`, and the years `left_out`."""

    inflow: Floats
    years: Ints
    left_out: Ints


def history_columns(study: Simulation) -> list[str]:
    """Each reservoir's column: its name or, failing that, the zone that it has to itself."""
    frame, known = by_name(study.inputs["reservoirs"]), study.inputs["inflow_history"].others
    by_zone = ~frame["name"].isin(known) & frame["zone"].isin(set(known) - set(frame["name"]))
    alone = ~frame["zone"].duplicated(keep=False)
    return list(frame["zone"].where(by_zone & alone, frame["name"]))


def history_of(study: Simulation) -> History:
    frame, columns = study.inputs["inflow_history"].frame, history_columns(study)
    year, month = np.divmod(month_numbers(frame["time"]), 12)
    years = np.arange(year.min(), year.max() + 1)
    inflow = np.full((len(years), 12, len(columns)), np.nan)
    inflow[year - years[0], month] = frame[columns].to_numpy(dtype=float)
    complete = ~np.isnan(inflow).any(axis=(1, 2))
    return History(inflow[complete], years[complete], years[~complete])


def month_numbers(times: pd.Series) -> Ints:
    """Months since the year 0. A midnight written in another time zone keeps its month."""
    dates = (times + pd.Timedelta(hours=15)).dt
    return (dates.year * 12 + dates.month - 1).to_numpy(dtype=np.int64)


def rivers_of(study: Simulation, roster: Roster) -> Rivers:
    frame, history = by_name(study.inputs["reservoirs"]), history_of(study)
    central, timeline = study.settings.central, study.settings.time.timeline
    stages = len(timeline.months) + 12 * central.extra_years
    calendar = (timeline.starts[0].month - 1 + np.arange(stages)) % 12
    given, model = frame["first_inflow_mw"].to_numpy(), InflowModel.independent(history.inflow)
    if central.inflow_model == "par1":
        model = InflowModel.periodic(history.inflow, history.years)
    return Rivers(
        zone=roster.zone_numbers(frame["zone"]),
        capacity=frame["capacity_mw"].to_numpy(),
        storage_max=frame["storage_max_mw_months"].to_numpy(),
        storage_start=frame["storage_start_mw_months"].to_numpy(),
        first_inflow=np.where(np.isnan(given), model.mean[calendar[0]], given),
        model=model,
        calendar=calendar,
    )


def hydro_firm_energy(study: Simulation) -> Floats:
    frame = by_name(study.inputs["reservoirs"])
    default = critical_period_energy(
        history_of(study).inflow.reshape(-1, len(frame)),
        frame["storage_max_mw_months"].to_numpy(),
        frame["capacity_mw"].to_numpy(),
    )
    return np.where(frame["firm_energy_mw"].isna(), default, frame["firm_energy_mw"])


def tiers_of(study: Simulation) -> Tiers:
    """The dearest tier takes whatever demand the others leave. With none, it costs the cap."""
    if not len(study.inputs.get("deficit", ())):
        return Tiers(np.ones(1), np.array([study.settings.pool.price_cap]))
    frame = study.inputs["deficit"].frame.sort_values(["cost", "demand_share"])
    reach = np.append(np.minimum(frame["demand_share"].cumsum(), 1.0)[:-1], 1.0)
    return Tiers(np.diff(reach, prepend=0.0), frame["cost"].to_numpy())
