"""From a column's keys and history to a process on the study's horizon."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from agents.outlook.forecasts import REFERENCE_LEAD_H
from decision.arrays import Floats
from market.timeline import Timeline
from sim.processes.bootstrap import BlockBootstrap
from sim.processes.capacity import CapacityFactor
from sim.processes.demand import Demand
from sim.processes.factor import Factor
from sim.processes.inflows import PeriodicInflows
from sim.processes.outages import UnitOutages
from sim.processes.prices import YEAR_H, MeanReverting
from sim.processes.river import RiverPlant
from sim.processes.shocks import memory_of, require
from sim.processes.solar import Site, Solar
from sim.processes.wind import PowerCurve, WeibullWind
from sim.study.random_tables.history import History
from sim.study.random_tables.time_steps import STEP_HOURS, at_step, coarser, finer, middles
from sim.study.settings import processes

_NO_REVERSION_H = 1e7
_WIDEST_LOG_STD = 4.0  # past it nearly every draw is zero, as when 40 is written for 40%
_MONTH_H = STEP_HOURS["1mo"]


@dataclass(frozen=True)
class Setting:
    """What a process is drawn for. Prices and factors move once a `step`.

    `used` collects the parameters as they are settled.
    """

    timeline: Timeline
    step: str
    history: History | None
    natural_error: float | None
    natural_memory_h: float
    used: dict[str, float | list[float]] = field(default_factory=dict)

    def settle(self, keys: processes.ColumnKeys, fitted: object, **defaults: Any) -> dict[str, Any]:
        """Each parameter as given, or else as fitted, or else by default, where None is none."""
        found = {}
        for name, default in defaults.items():
            value = getattr(keys, name)
            if value is None:
                value = default if fitted is None else getattr(fitted, name)
            found[name] = np.array(value) if isinstance(value, tuple) else value
        missing = " and ".join(name for name, value in found.items() if value is None)
        require(not missing, f"the {keys.process} process needs {missing}, or a history to fit")
        self.used.update({name: np.squeeze(value).tolist() for name, value in found.items()})
        return found


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to draw a column on the periods of `grid`, with `mean` [period] as its expectation.

    With `shocks`, `draw` takes standard normals [path, part, period of `shocks`, 1]. Without, it
    takes a generator and a count, and columns with the same `stream` get like generators.
    `error` is the deviation of its log 30 days ahead, where it is lognormal. `residuals` are the
    shocks that its history shows.
    """

    grid: Timeline
    mean: Floats
    draw: Callable[..., Floats]
    memory_h: float
    shocks: Timeline | None = None
    error: float | None = None
    residuals: Floats | None = None
    wind: WeibullWind | None = None
    stream: str = ""


def recipe_of(keys: processes.ColumnKeys, setting: Setting) -> Recipe:
    return _RECIPES[keys.process](keys, setting)


def _fresh(values: Floats, keep: Any) -> Floats:
    """What is new in each period of an AR(1) series."""
    return values - keep * np.append(np.nan, values[:-1])


def _factor(keys: processes.FactorKeys, setting: Setting) -> Recipe:
    fitted, residuals = None, None
    if setting.history:
        ratios, step_h = setting.history.positive().regular(setting.step)
        fitted = Factor.fit(ratios, step_h, keys.memory_h)
        residuals = _fresh(np.log(ratios), np.exp(-step_h / fitted.memory_h))
    error, memory_h = setting.natural_error, setting.natural_memory_h
    factor = Factor(**setting.settle(keys, fitted, error=error, memory_h=memory_h))
    grid = at_step(setting.timeline, setting.step)
    hours = middles(grid, setting.timeline.edges[0])
    return Recipe(
        grid,
        np.ones(len(grid)),
        lambda shocks: factor.paths(shocks[:, 0], hours),
        factor.memory_h,
        grid,
        factor.error,
        residuals,
    )


def _price(keys: processes.PriceKeys, setting: Setting) -> Recipe:
    fitted, residuals = None, None
    if setting.history:
        prices, step_h = setting.history.positive().regular(setting.step)
        fitted = MeanReverting.fit(prices, step_h / YEAR_H, keys.reversion)
        residuals = _fresh(np.log(prices), np.exp(-np.ravel(fitted.reversion) * step_h / YEAR_H))
    level = keys.start if keys.reversion == 0 else None
    given = setting.settle(keys, fitted, long_run=level, reversion=None, volatility=None)
    price = MeanReverting(**given, **setting.settle(keys, fitted, start=given["long_run"]))
    grid = at_step(setting.timeline, setting.step)
    years = middles(grid, setting.timeline.edges[0]) / YEAR_H
    require(
        price.log_moments(years[-1:])[1] < _WIDEST_LOG_STD**2,
        "the volatility is so high that nearly every price would be zero. Write 40% as 0.4",
    )
    return Recipe(
        grid,
        price.mean(years)[:, 0],
        lambda shocks: price.paths(shocks[:, 0], years),
        YEAR_H / max(np.asarray(price.reversion).item(), YEAR_H / _NO_REVERSION_H),
        grid,
        price.log_moments([REFERENCE_LEAD_H / YEAR_H])[1].item() ** 0.5,
        residuals,
    )


def _flows(keys: processes.FlowKeys, setting: Setting) -> tuple[PeriodicInflows, Recipe]:
    fitted, residuals = None, None
    if setting.history:
        flows, months = setting.history.positive().on("1mo")
        fitted = PeriodicInflows.fit(flows, months.starts[0].month)
        residuals = fitted.shocks(flows, months.starts[0].month)[:, 0]
    given = setting.settle(keys, fitted, log_mean=None, log_std=None, lag_correlation=np.zeros(12))
    river = PeriodicInflows(**{name: value.reshape(12, 1) for name, value in given.items()})
    require(
        river.log_mean < 30, "log_mean is the mean of the flow's logarithm, such as 5.3 for 200"
    )
    require(river.log_std < _WIDEST_LOG_STD, "log_std is of the flow's logarithm, such as 0.6")
    grid = at_step(setting.timeline, "1mo")
    first, lag = grid.starts[0].month, float(river.lag_correlation.mean())
    return river, Recipe(
        grid,
        river.mean(len(grid), first, keys.previous)[:, 0],
        lambda shocks: river.paths(shocks[:, 0], first, keys.previous),
        max(memory_of(lag, _MONTH_H), _MONTH_H / 2),
        grid,
        float(np.sqrt(np.mean(river.log_std**2 * (1 - river.lag_correlation**2)))),
        residuals,
    )


def _river(keys: processes.RiverKeys, setting: Setting) -> Recipe:
    river, flows = _flows(keys, setting)
    plant = RiverPlant(keys.capacity_mw, keys.head_m, keys.loss, keys.efficiency)
    logs = river.log_moments(len(flows.grid), flows.grid.starts[0].month, keys.previous)
    return replace(
        flows,
        mean=plant.mean_power(*logs)[:, 0] / plant.capacity_mw,
        draw=lambda shocks: plant.power(flows.draw(shocks)) / plant.capacity_mw,
        error=None,
    )


def _wind(keys: processes.WindKeys, setting: Setting) -> Recipe:
    speeds = setting.history.on("1h")[0] if setting.history else None
    require(
        speeds is None or np.nanmax(speeds) > 1,
        "the history looks like shares of capacity. Give speeds in m/s, or use bootstrap",
    )
    fitted = None if speeds is None else WeibullWind.fit(speeds)
    wind = WeibullWind(
        **setting.settle(keys, fitted, mean_speed=None, shape=2, autocorrelation=0.9)
    )
    curve = PowerCurve(*np.array(keys.power_curve).T) if keys.power_curve else PowerCurve.cubic()
    grid = at_step(setting.timeline, "1h")
    return Recipe(
        grid,
        np.repeat(wind.capacity_factor(curve), len(grid)),
        lambda shocks: curve(wind.paths(shocks.swapaxes(0, 1))),
        memory_of(np.asarray(wind.autocorrelation).item(), 1.0),
        grid,
        residuals=speeds,
        wind=wind,
    )


def _solar(keys: processes.SolarKeys, setting: Setting) -> Recipe:
    fitted, residuals, site = None, None, Site(keys.latitude, keys.longitude, keys.tracking)
    if setting.history:
        shares, hours = setting.history.on("1h", coarsest="1d")
        fitted = Solar.fit(shares, hours, site)
        residuals = _fresh(fitted.scores(shares, hours), fitted.autocorrelation)
    usual = {"clearness": np.full(12, 0.75), "std": np.full(12, 0.18), "autocorrelation": 0.4}
    solar = Solar(site, **setting.settle(keys, fitted, **usual))
    grid = at_step(setting.timeline, finer(setting.timeline.step, "1h"))
    return Recipe(
        grid,
        solar.mean(grid)[:, 0],
        lambda shocks: solar.paths(shocks[:, 0], grid),
        memory_of(solar.autocorrelation, 24.0),
        at_step(setting.timeline, "1d"),
        residuals=residuals,
    )


def _capacity_factor(keys: processes.CapacityFactorKeys, setting: Setting) -> Recipe:
    fitted, residuals = None, None
    if setting.history:
        shares, months = setting.history.on("1mo")
        fitted = CapacityFactor.fit(shares, months.starts[0].month)
        residuals = _fresh(fitted.scores(shares, months.starts[0].month), fitted.autocorrelation)
    factor = CapacityFactor(
        **setting.settle(keys, fitted, monthly=None, std=None, autocorrelation=0.0),
        forced_outage_rate=keys.forced_outage_rate,
        planned_outage_rate=keys.planned_outage_rate,
    )
    grid = at_step(setting.timeline, "1mo")
    first = grid.starts[0].month
    return Recipe(
        grid,
        factor.mean(len(grid), first)[:, 0],
        lambda shocks: factor.paths(shocks[:, 0], first),
        max(memory_of(factor.autocorrelation, _MONTH_H), _MONTH_H / 2),
        grid,
        residuals=residuals,
    )


def _demand(keys: processes.DemandKeys, setting: Setting) -> Recipe:
    fitted, residuals, origin = None, None, setting.timeline.edges[0]
    if setting.history:
        past, hours = setting.history.positive().on("1h")
        fitted = Demand.fit(past, hours)
        residuals = _fresh(np.log(past / fitted.mean(hours)[:, 0]), np.exp(-1 / fitted.memory_h))
        fitted = fitted.moved(hours.edges[-1] if origin > hours.edges[-1] else origin)
        if keys.growth_per_year is not None:
            fitted = replace(fitted, growth_per_year=keys.growth_per_year)
        fitted = fitted.moved(origin)
    flat = {"monthly": np.ones(12), "weekly": np.ones(7), "hourly": np.ones(24)}
    given = setting.settle(
        keys, fitted, mean_mw=None, growth_per_year=0.0, std=0.04, memory_h=48.0, **flat
    )
    demand = Demand(origin=origin, **given)
    grid = at_step(setting.timeline, finer(setting.timeline.step, "1h"))
    return Recipe(
        grid,
        demand.mean(grid)[:, 0],
        lambda shocks: demand.paths(shocks[:, 0], grid),
        demand.memory_h,
        grid,
        demand.std,
        residuals,
    )


def _outages(keys: processes.OutageKeys, setting: Setting) -> Recipe:
    fitted = UnitOutages.fit(setting.history.on("1h")[0]) if setting.history else None
    outages = UnitOutages(
        **setting.settle(keys, fitted, rate=None, duration_h=48.0), units=keys.units
    )
    grid = setting.timeline
    return Recipe(
        grid,
        np.full(len(grid), 1 - outages.rate),
        lambda rng, count: outages.sample(rng, count, grid),
        outages.memory_h,
    )


def _bootstrap(keys: processes.BootstrapKeys, setting: Setting) -> Recipe:
    require(setting.history is not None, "the bootstrap process needs a history")
    assert setting.history is not None
    step = coarser(setting.history.step, setting.timeline.step)
    values, past = setting.history.on(step, coarsest="1mo")
    days = keys.block_days or (365 if step == "1mo" else 7)
    block = max(round(days * 24 / STEP_HOURS[step]), 1)
    blocks = BlockBootstrap.fit(values, past, block, keys.window_days)
    grid = at_step(setting.timeline, step)
    require(blocks.varies(grid), "the history allows only one path. Give more, or shorter blocks")
    return Recipe(
        grid,
        blocks.mean(grid)[:, 0],
        lambda rng, count: blocks.sample(rng, count, grid),
        blocks.memory_h,
        stream=f"{past.edges[0]} {past.edges[-1]} {step} {block} {keys.window_days}",
    )


_RECIPES: dict[str, Callable[[Any, Setting], Recipe]] = {
    "factor": _factor,
    "price": _price,
    "inflow": lambda keys, setting: _flows(keys, setting)[1],
    "river": _river,
    "wind": _wind,
    "solar": _solar,
    "capacity_factor": _capacity_factor,
    "demand": _demand,
    "outages": _outages,
    "bootstrap": _bootstrap,
}
