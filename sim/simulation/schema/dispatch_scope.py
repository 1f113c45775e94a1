"""What each way of dispatching can honour. Anything not listed here is refused or reported."""

from collections.abc import Iterator

from pydantic import BaseModel

from sim.errors import Problem, key_problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.study.settings.common import Settings
from sim.tables.spec import Table

_KEYS = {
    *Settings.model_fields,
    *("replications", "time", "futures", "risk", "central", "experiment"),
    *("pool.dispatch", "pool.price_floor", "pool.price_cap", "forecast.scenarios"),
}
_TABLES = {
    *("units", "demand", "availability", "fuels", "links", "agents", "bilaterals"),
    *("reservoirs", "inflow_history", "deficit", "policy", "observed_prices"),
}
_COLUMNS = {
    "units": {
        *("name", "owner", "zone", "technology", "capacity_mw", "variable_cost", "fuel"),
        *("efficiency", "co2_t_per_mwh_fuel", "availability", "must_run_mw", "outage_rate"),
        "firm_energy_mw",
    },
    "agents": {
        *("name", "role", "risk_aversion", "zone", "demand_share", "tariff"),
        *("position_limit_mw", "hedge_share"),
    },
}
_UNUSED = "has no effect under central dispatch"
_MEND = 'Remove it, or set pool.dispatch = "auction"'


def check_central_scope(study: SimulationStudy) -> Iterator[Problem]:
    """Leaving out plant or demand would change the answer, so that is an error."""
    for name in _changed_keys(study.settings):
        yield key_problem(name, _UNUSED, _MEND, warn=True)
    yield from _check_risk(study)
    for name, table in study.inputs.items():
        if name in _COLUMNS:
            yield from _check_columns(table, _COLUMNS[name])
        elif name.endswith("_forecast"):
            yield table.problem(_UNUSED, _MEND, warn=True)
        elif name not in _TABLES and len(table):
            yield table.problem("cannot be run under central dispatch", _MEND)
    units = study.inputs["units"]
    if units.frame["outage_rate"].any():
        message = "central dispatch draws no outages, but takes this share off the capacity"
        yield units.problem(message, "", column="outage_rate", warn=True)
    futures, mend = study.settings.futures, "Trade months, quarters or years, before each starts"
    if futures is not None and study.settings.time.step != "1mo":
        message = "would trade within a month whose inflow the operator already knows"
        if "week" in futures.products:
            yield key_problem("futures.products", f"weeks {message}", mend)
        if futures.every_days:
            yield key_problem("futures.every_days", message, mend)


def check_auction_scope(study: SimulationStudy) -> Iterator[Problem]:
    """An experiment may well run both ways of dispatching on one study."""
    futures = study.settings.futures
    if "reservoirs" in study.inputs and futures is not None and futures.products:
        message = "in an auction, beliefs leave out the risk in the reservoirs' inflows"
        yield key_problem("futures", message, "Expect risk premiums to be too small", warn=True)
    if study.settings.experiment is not None:
        return
    fault = "has no effect in an auction", 'Remove it, or set pool.dispatch = "central"'
    if (policy := study.inputs.get("policy")) is not None:
        yield policy.problem(*fault, warn=True)
    shared = ("inflow_model", "discount_factor_per_step", "extra_years")
    for name in _changed_keys(study.settings.central, "central."):
        if name.removeprefix("central.") not in shared or "reservoirs" not in study.inputs:
            yield key_problem(name, *fault, warn=True)


def _check_risk(study: SimulationStudy) -> Iterator[Problem]:
    settings = study.settings
    if settings.risk.aversion and settings.futures is None and settings.experiment is None:
        message = "is the companies', and has no effect without futures"
        mend = "For a risk-averse operator, set central.risk_aversion"
        yield key_problem("risk.aversion", message, mend, warn=True)


def _changed_keys(section: BaseModel, prefix: str = "") -> Iterator[str]:
    """The keys that are not at their default, but for those that central dispatch reads."""
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if prefix + name in _KEYS or value == field.default:
            continue
        if isinstance(value, BaseModel) and field.default is not None:
            yield from _changed_keys(value, f"{prefix}{name}.")
        else:
            yield prefix + name


def _check_columns(table: Table, honoured: set[str]) -> Iterator[Problem]:
    for column in table.spec.columns:
        cells = table.frame[column.name]
        filled = cells.notna() & (cells != "") & (cells != column.default)
        if column.name not in honoured and filled.any():
            yield table.problem(_UNUSED, _MEND, filled.idxmax(), column.name, warn=True)
