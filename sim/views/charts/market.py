"""Prices, dispatch, flows, water and futures."""

from collections.abc import Callable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.analysis import series
from sim.views.charts import shapes
from sim.views.charts.curves import supply_and_demand
from sim.views.charts.theme import BLUE, GREY, ORANGE, TECHNOLOGIES, figure, plain, series_colour
from sim.views.labels import label
from sim.views.view import Chart, Exhibit, Topic, View, in_money, options, per_mwh

Plot = Callable[[Results, View], Exhibit]
_SIMULATION = ("simulation",)
_COLOURS = {label(name): colour for name, colour in TECHNOLOGIES.items()}
_TRADE = {"up": "Imports", "down": "Exports"}


def prices(results: Results, view: View) -> go.Figure:
    frame = shapes.wide(results, "prices", view)
    if "observed_prices" in results.tables:
        observed = shapes.wide(results, "observed_prices", view).dropna(axis=1, how="all")
        frame = frame.join(observed.add_suffix(", observed"))
    what = "Price" if view.replication is None else f"Replication {view.replication}"
    return shapes.over_time(results, frame, view, per_mwh(results, what))


def duration_curves(results: Results, view: View) -> go.Figure:
    chart = figure("Share of the time at or above the price", per_mwh(results))
    for index, zone in enumerate(options(results, "zone")):
        add_duration_curve(chart, results, zone, zone, series_colour(index))
    return without_spikes(chart)


def without_spikes(chart: go.Figure) -> go.Figure:
    """Duration curves with their axis cut, and saying so, where 1% of the time dwarfs the rest."""
    curves = [trace for trace in chart.data if len(trace.y)]
    if not curves:
        return chart
    low, peak = min(t.y[-1] for t in curves), max(t.y[0] for t in curves)
    usual = max(t.y[np.searchsorted(t.x, 0.01)] for t in curves)
    if not 0 < 3 * (usual - min(low, 0)) < peak - min(low, 0):
        return chart
    span = usual - min(low, 0)
    text = f"Prices peak at {peak:,.0f}, off the chart"
    chart.add_annotation(x=0.01, y=1, yref="paper", xanchor="left", showarrow=False, text=text)
    return chart.update_yaxes(range=[min(low, 0) - 0.05 * span, usual + 0.5 * span])


def add_duration_curve(
    chart: go.Figure, results: Results, zone: str, name: str, colour: str
) -> None:
    table = results["prices"]
    curve = series.duration_curve(table[zone], series.hours_at(results, pd.Index(table["time"])))
    line = {"color": colour, "shape": "vh", "width": 2}
    chart.add_scatter(x=curve.index, y=curve.to_numpy(), name=plain(name), mode="lines", line=line)
    chart.update_layout(showlegend=True).update_xaxes(tickformat=".0%", hoverformat=".1%")


def price_fan(results: Results, view: View) -> Exhibit:
    if len(series.replications(results)) < 2:
        return None
    paths = results["prices"].pivot(index="time", columns="replication", values=view.zone)
    return shapes.fan(results, paths, view, per_mwh(results, f"Price in {view.zone}"))


def dispatch(results: Results, view: View) -> go.Figure:
    output, demand = (shapes.wide(results, name, view) for name in ("dispatch", "demand"))
    if view.area is not None:
        units = results["units"]
        local = output.columns.isin(units.loc[units["zone"] == view.area, "name"])
        output, demand = output.loc[:, local], demand[[view.area]]
    technology = series.families(results)
    chart = figure("", "Power (MW)", height=460).update_layout(hovermode="x unified")
    for group, part in (("up", output.clip(lower=0)), ("down", output.clip(upper=0))):
        totals, _ = shapes.in_view(results, series.by_technology(part, technology), view)
        for name in (name for name in TECHNOLOGIES if name in totals and totals[name].any()):
            text = label(name) if group == "up" else f"{label(name)}, charging"
            text = _TRADE[group] if name == "neighbour" else text
            shapes.add_area(chart, totals[name], text, TECHNOLOGIES[name], group)
    served, x = shapes.in_view(results, demand.sum(axis=1).to_frame("Demand served"), view)
    line = shapes.lines(served, x, "", {"Demand served": GREY}).update_traces(line_dash="dot")
    return chart.add_traces(line.data).update_xaxes(title_text=x)


def energy(results: Results, view: View) -> go.Figure:
    totals = series.energy_by_technology(results).sort_values(ascending=False).rename(label) / 1e3
    chart = shapes.rows(totals.to_frame("Energy"), "Net output (GWh)").update_xaxes(tickformat=",")
    return chart.update_traces(marker_color=[_COLOURS[name] for name in totals.index])


def _series(table: str, y: str, *, unless_zero: bool = False) -> Plot:
    def draw(results: Results, view: View) -> Exhibit:
        frame = shapes.wide(results, table, view)
        if frame.columns.empty or (unless_zero and not frame.any(axis=None)):
            return None
        return shapes.over_time(results, frame, view, y)

    return draw


def _water(column: str, y: Callable[[Results], str]) -> Plot:
    def draw(results: Results, view: View) -> go.Figure:
        table = results["reservoirs"]
        if len(series.replications(results)) < 2:
            frame = table.pivot(index="time", columns="reservoir", values=column)
            return shapes.over_time(results, frame, view, y(results))
        rows = table[table["reservoir"] == view.plant]
        paths = rows.pivot(index="time", columns="replication", values=column)
        return shapes.fan(results, paths, view, f"{view.plant}: {y(results)}")

    return draw


def offer_prices(results: Results, view: View) -> go.Figure:
    plans = series.of_replication(results["hydro_plans"], view.replication)
    frame = plans.pivot_table("offer_price", "month", "plant")
    return shapes.lines(frame, "Month", per_mwh(results, "Value of water"))


def convergence(results: Results, view: View) -> go.Figure:
    frame = results["convergence"].set_index("iteration")[["bound", "simulated_cost"]]
    frame.columns = ["Lower bound", "Simulated cost"]
    return shapes.lines(frame, "Iteration", in_money(results, "Cost"))


def futures(results: Results, view: View) -> Exhibit:
    table = series.of_replication(results["futures"], view.replication)
    table = table[table["zone"] == view.zone].sort_values(["start", "end", "traded_at"])
    if table.empty:
        return "No futures are listed in this zone."
    products = shapes.names(table["product"])
    chart = figure("Product", per_mwh(results, f"Price in {view.zone}"))
    spot = table.drop_duplicates("product")
    chart.add_bar(
        x=shapes.names(spot["product"]),
        y=spot["realised_spot"].to_numpy(),
        name="Realised spot",
        marker={"color": BLUE, "opacity": 0.55},
    )
    shapes.add_points(chart, products, table["expected_spot"], "Expected spot", GREY, "circle-open")
    shapes.add_points(chart, products, table["price"], "Futures price", ORANGE, "diamond")
    chart.update_traces(yhoverformat=",.2f").update_layout(hovermode="x unified")
    return chart.update_xaxes(type="category")


def _floor(table: str, unit: str) -> Plot:
    def draw(results: Results, view: View) -> go.Figure:
        rows = series.of_replication(results[table], view.replication)
        frame = rows.pivot_table("price", "time", "zone", dropna=False)
        return shapes.over_time(results, frame, view, per_mwh(results).replace("MWh)", f"{unit})"))

    return draw


def _table(name: str) -> Plot:
    def draw(results: Results, view: View) -> pd.DataFrame:
        table = results[name]  # with its number, so that nobody takes one replication for a mean
        return table[table["replication"] == view.replication] if "replication" in table else table

    return draw


def _by_period(table: str, name: str, column: str, y: Callable[[Results], str]) -> Plot:
    def draw(results: Results, view: View) -> go.Figure:
        frame = results[table].pivot_table(column, "period", name, sort=False, dropna=False)
        if len(frame) <= 12:
            return shapes.bars(frame, "Period", y(results)).update_layout(showlegend=True)
        frame = frame.set_axis(shapes.names(frame.index))
        return shapes.lines(frame, "Period", y(results)).update_xaxes(type="category")

    return draw


_CURVES = Chart(
    "Supply and demand",
    supply_and_demand,
    "prices",
    "The orders of all zones that share this zone's price. Pale offers were not accepted. Orders "
    "at the price floor or cap may run off the chart.",
)
_OVER_TIME = ("replication", "days")

TOPICS = (
    Topic(
        "Prices",
        _SIMULATION,
        ("replication", "fan zone", "days"),
        (
            Chart("Prices over the replications", price_fan, "prices"),
            Chart(
                "Prices by zone", prices, "prices", "Day-ahead, or the PLD under central dispatch."
            ),
            Chart(
                "Price duration curves",
                duration_curves,
                "prices",
                "Every period of the horizon, in every replication, from dearest to cheapest.",
            ),
            Chart("Zones", _table("zones"), "zones"),
            Chart("Against observed prices", _table("backtest"), "backtest"),
        ),
    ),
    Topic(
        "Dispatch",
        _SIMULATION,
        ("replication", "area", "days"),
        (
            Chart("Dispatch by technology", dispatch, "dispatch"),
            Chart(
                "Energy by technology",
                energy,
                "units",
                "All zones over the whole horizon, as a mean of any replications.",
            ),
            Chart(
                "Demand not served",
                _series("unserved", "Unserved (MW)", unless_zero=True),
                "unserved",
            ),
            Chart("Plants built", _table("investments"), "investments"),
        ),
    ),
    Topic("Supply and demand", (*_SIMULATION, "clear"), ("zone", "period"), (_CURVES,)),
    Topic(
        "Prices and flows",
        ("clear",),
        (),
        (
            Chart("Prices", _by_period("prices", "zone", "price", per_mwh), "prices"),
            Chart("Flows", _by_period("flows", "link", "flow_mw", lambda _: "Flow (MW)"), "flows"),
        ),
    ),
    Topic(
        "Flows",
        _SIMULATION,
        _OVER_TIME,
        (Chart("Flows between zones", _series("flows", "Flow (MW)"), "flows"),),
    ),
    Topic(
        "Reservoirs",
        _SIMULATION,
        ("replication", "fan plant", "days"),
        (
            Chart(
                "Stored energy",
                _water("storage_mw_months", lambda _: "Stored (MW-months)"),
                "reservoirs",
                "At the end of each month.",
            ),
            Chart(
                "Value of water", _water("water_value", lambda r: per_mwh(r, "Value")), "reservoirs"
            ),
            Chart("Water in store", _series("hydro_volumes", "Volume (hm³)"), "hydro_volumes"),
            Chart("What hydro plants ask for their water", offer_prices, "hydro_plans"),
            Chart("Storage levels", _series("storage_levels", "Stored (MWh)"), "storage_levels"),
            Chart(
                "Convergence of the operator's policy",
                convergence,
                "convergence",
                "The policy is good once the bound has stopped rising.",
            ),
        ),
    ),
    Topic(
        "Futures",
        _SIMULATION,
        ("replication", "zone"),
        (
            Chart(
                "Futures against realised spot",
                futures,
                "futures",
                "A marker for each session. The gap from expected spot to the futures price is the "
                "forward premium, and the gap to realised spot is the surprise.",
            ),
        ),
    ),
    Topic(
        "Other floors",
        _SIMULATION,
        _OVER_TIME,
        (
            Chart("Reserve", _floor("reserve", "MW an hour"), "reserve", half=True),
            Chart("Regulation", _floor("regulation", "MW an hour"), "regulation", half=True),
            Chart(
                "Adjustment",
                _floor("adjustment", "MWh"),
                "adjustment",
                "The plain mean of the sessions' prices.",
                half=True,
            ),
            Chart("Balancing", _floor("balancing", "MWh"), "balancing", half=True),
        ),
    ),
    Topic(
        "Market power",
        _SIMULATION,
        ("replication",),
        (
            Chart(
                "Concentration and markups",
                _table("market_power"),
                "market_power",
                "HHI runs from 0 to 10,000, a monopoly. The Lerner index is the share of the price "
                "that comes from offers above cost.",
            ),
            Chart("Pivotal companies", _table("pivotal"), "pivotal", half=True),
            Chart(
                "Welfare",
                _table("welfare"),
                "welfare",
                "Firm demand is valued at the price cap, so only changes in consumers' surplus "
                "mean much.",
                half=True,
            ),
        ),
    ),
)
