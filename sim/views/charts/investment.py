"""Expansion options, funds, generation mixes and allocations."""

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.study.technologies import family
from sim.views.charts import shapes
from sim.views.charts.shapes import add_frontier, mean_cvar
from sim.views.charts.theme import BLUE, GREY, ORANGE, TECHNOLOGIES, figure, series_colour
from sim.views.labels import label
from sim.views.view import Chart, Topic, View, in_money, per_mwh

_HATCHES = ("", "/", ".", "x", "-", "|")
_BETTER = "Up and right is better."


def _colours(assets: pd.Index) -> dict[str, str] | None:
    """Their technologies' colours, if that tells them apart."""
    families = {name: family(name) for name in assets}
    if len(set(families.values())) < len(families):
        return None
    return {name: TECHNOLOGIES[technology] for name, technology in families.items()}


def _assets(table: pd.DataFrame, suffix: str) -> pd.DataFrame:
    columns = [name for name in table if name.endswith(suffix)]
    return table[columns].rename(columns=lambda name: name.removesuffix(suffix))


def option_frontiers(results: Results, view: View) -> go.Figure:
    chart, chosen = mean_cvar(results, "present value"), results["options"]
    for index, (name, rows) in enumerate(results["frontier"].groupby("option", sort=False)):
        add_frontier(chart, rows["cvar"], rows["expected_value"], name, series_colour(index))
    shapes.add_points(chart, chosen["cvar"], chosen["expected_value"], "Chosen", GREY, "star")
    return chart


def synergy(results: Results, view: View) -> go.Figure:
    frame = results["synergy"].set_index("candidate")[["alone", "gain"]]
    frame.columns = ["Alone", "Within the portfolio"]
    return shapes.rows(frame, in_money(results, "Risk-adjusted value"))


def _sweep_axis(results: Results, column: str) -> str:
    return "Risk aversion" if column == "aversion" else per_mwh(results, "Contract price")


def _contracted(table: str, column: str, title: str) -> Chart:
    def draw(results: Results, view: View) -> go.Figure:
        frame = results[table].pivot_table("contracted_share", column, "option", sort=False)
        chart = shapes.lines(frame.sort_index(), _sweep_axis(results, column), "Contracted share")
        return chart.update_yaxes(tickformat=".0%")

    return Chart(title, draw, table, half=True)


def fund_frontier(results: Results, view: View) -> go.Figure:
    chart, table, summary = mean_cvar(results, "NPV"), results["frontier"], results.summary
    add_frontier(chart, table["cvar"], table["expected_npv"], "Frontier", BLUE)
    shapes.add_points(
        chart, [summary["cvar"]], [summary["expected_npv"]], "This fund", ORANGE, "star"
    )
    return chart


def shares(results: Results, view: View) -> go.Figure:
    frame = results["shares"].set_index("name")[["share"]].rename(columns=label)
    return shapes.rows(frame, "Share of the plant bought").update_xaxes(tickformat=".0%")


def cash_flow(results: Results, view: View) -> go.Figure:
    frame = results["cash_flow"].set_index("time")[["cumulative"]].rename(columns=label)
    return shapes.lines(frame.tz_localize(None), "Local time", in_money(results, "Expected cash"))


def _bought(table: str, column: str, title: str) -> Chart:
    def draw(results: Results, view: View) -> go.Figure:
        frame = _assets(results[table].set_index(column).sort_index(), "_share")
        chart = shapes.lines(frame, _sweep_axis(results, column), "Share of the plant bought")
        return chart.update_yaxes(tickformat=".0%")

    return Chart(title, draw, table, half=True)


def mix_frontier(results: Results, view: View) -> go.Figure:
    chart = figure("Risk (standard deviation of return)", "Expected return", height=440)
    table, summary = results["frontier"], results.summary
    add_frontier(chart, table["risk"], table["return"], "Frontier", BLUE)
    for prefix, name, colour, symbol in (
        ("current", "Today", GREY, "square"),
        ("recommended", "Recommended", ORANGE, "star"),
    ):
        risk, mean = summary.get(f"{prefix}_risk"), summary.get(f"{prefix}_return")
        if risk is not None and mean is not None:
            shapes.add_points(chart, [risk], [mean], name, colour, symbol)
    assets = results["returns"]
    chart.add_scatter(
        x=assets["risk"].to_numpy(),
        y=assets["mean_return"].to_numpy(),
        text=shapes.names(assets["name"]),
        textposition="top center",
        mode="markers+text",
        marker={"size": 10, "color": [TECHNOLOGIES[family(name)] for name in assets["name"]]},
        name="One asset alone",
        showlegend=False,
    )
    return chart.update_xaxes(tickformat=".0%").update_yaxes(tickformat=".0%")


def composition(results: Results, view: View) -> go.Figure:
    frame = _assets(results["frontier"].set_index("return"), "_mw")
    chart = shapes.stack(frame, "Expected return", "Capacity (MW)", _colours(frame.columns))
    return chart.update_xaxes(tickformat=".0%")


def trades(results: Results, view: View) -> go.Figure:
    frame = results["trades"].set_index("name")[["current_mw", "target_mw", "buy_mw"]]
    frame.columns = ["Today", "Recommended", "To buy (or sell)"]
    return shapes.bars(frame, "", "Capacity (MW)", {"Today": GREY})


def allocations(results: Results, view: View) -> go.Figure:
    frame = results["alternatives"].pivot_table("investment", "alternative", "project", sort=False)
    y = in_money(results, "Investment")
    chart = shapes.bars(frame, "Alternative", y, stacked=True)
    # Projects of one technology share its colour, and differ in their hatching.
    families = frame.columns.to_series().map(family)
    for trace, name, rank in zip(
        chart.data, families, families.groupby(families).cumcount(), strict=True
    ):
        if name != "other":
            trace.marker.update(
                color=TECHNOLOGIES[name], pattern_shape=_HATCHES[rank % len(_HATCHES)]
            )
    return chart


def _table(title: str, name: str) -> Chart:
    return Chart(title, lambda results, view: results[name], name)


TOPICS = (
    Topic(
        "Options",
        ("expansion",),
        (),
        (
            Chart("Each option's frontier", option_frontiers, "frontier", _BETTER, half=True),
            Chart("What each candidate adds", synergy, "synergy", "The gap is synergy.", half=True),
            _table("Investment options", "options"),
            _contracted("aversion_sweep", "aversion", "Contracting by risk aversion"),
            _contracted("price_sweep", "contract_price", "Contracting by contract price"),
        ),
    ),
    Topic(
        "Fund",
        ("fund",),
        (),
        (
            Chart("Value against risk", fund_frontier, "frontier", _BETTER, half=True),
            Chart("What the fund buys", shares, "shares", half=True),
            _bought("aversion_sweep", "aversion", "Shares by risk aversion"),
            _bought("price_sweep", "contract_price", "Shares by contract price"),
            Chart("Cash flow", cash_flow, "cash_flow"),
        ),
    ),
    Topic(
        "Mix",
        ("mix",),
        (),
        (
            Chart("The efficient frontier", mix_frontier, "frontier", "Up and left is better."),
            Chart("The mix along the frontier", composition, "frontier", half=True),
            Chart("Trades", trades, "trades", half=True),
            _table("Portfolios", "portfolios"),
        ),
    ),
    Topic(
        "Allocation",
        ("allocation",),
        (),
        (
            Chart("What each alternative funds", allocations, "alternatives"),
            _table("Alternatives", "alternatives"),
        ),
    ),
)
