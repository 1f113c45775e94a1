"""A hydro cascade's hedge, and its offers."""

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.analysis import series
from sim.views.charts import shapes
from sim.views.charts.shapes import add_frontier, mean_cvar
from sim.views.charts.theme import BLUE, GREY, ORANGE, SKY, faded, figure, plain, series_colour
from sim.views.labels import label, spelt
from sim.views.view import Chart, Topic, View, in_money, per_mwh


def frontier(results: Results, view: View) -> go.Figure:
    chart, summary = mean_cvar(results, "profit"), results.summary
    if "frontier" in results.tables:
        table = results["frontier"]
        add_frontier(chart, table["cvar"], table["expected_profit"], "Frontier", BLUE)
    for prefix, name, colour, symbol in (
        ("", "This plan", ORANGE, "star"),
        ("unhedged_", "Unhedged", GREY, "square"),
    ):
        if (cvar := summary.get(f"{prefix}cvar")) is not None:
            mean = summary[f"{prefix}expected_profit"]
            shapes.add_points(chart, [cvar], [mean], name, colour, symbol)
    return chart


def positions(results: Results, view: View) -> go.Figure:
    frame = results["positions"].set_index("contract")[["sold_mw"]].set_axis(["Sold"], axis=1)
    return shapes.bars(frame, "Contract", "Net sale (MW); buying is negative")


def frontier_positions(results: Results, view: View) -> go.Figure:
    frame = results["frontier_positions"].pivot_table("sold_mw", "point", "contract", sort=False)
    return shapes.lines(frame, "Point of the frontier", "Net sale (MW)")


def _band(table: str, middle: str, ends: str, y: str) -> Chart:
    def draw(results: Results, view: View) -> go.Figure:
        rows = results[table][results[table]["plant"] == view.plant].set_index("time")
        columns = [ends.format("low"), ends.format("high"), middle]
        frame, x = shapes.in_view(results, rows[columns], view)
        money = in_money(results, "Value").removesuffix(")")
        chart = figure(x, f"{view.plant}: {y.replace('{money}', money)}")
        shapes.add_band(chart, frame[columns[0]], frame[columns[1]], "10% to 90%", faded(SKY, 0.3))
        return chart.add_traces(shapes.lines(frame[middle].to_frame("Expected"), x, y).data)

    return Chart(label(table), draw, table, half=True)


def expected_output(results: Results, view: View) -> go.Figure:
    frame = results["reservoirs"].pivot_table("power_mw", "time", "plant", sort=False)
    frame, x = shapes.in_view(results, frame, view)
    return shapes.bars(frame.rename(spelt), x, "Expected output (MW)", stacked=True)


def offer_curves(results: Results, view: View) -> go.Figure:
    chart = figure(f"Offered (MW) for {view.period:%Y-%m-%d %H:%M}", per_mwh(results), height=460)
    plants = results["offer_curves"][results["offer_curves"]["time"] == view.period]
    whole = results["company_curves"][results["company_curves"]["time"] == view.period]
    curves = [("All plants", whole), *plants.groupby("plant", sort=False)]
    for index, (name, curve) in enumerate(curves):
        chart.add_scatter(
            x=[0, *curve["offered_mw"]],
            y=[curve["price"].iloc[0], *curve["price"]],
            name=plain(name),
            mode="lines+markers",
            line={"shape": "vh", "color": series_colour(index), "width": 2 if index else 4},
        )
    return chart


def _in_scenario(results: Results, table: str, view: View, by: list[str]) -> pd.DataFrame:
    """The scenario in view, or else the mean over all of them."""
    rows = results[table]
    if view.scenario is not None:
        return rows[rows["scenario"] == view.scenario].set_index(by)
    return series.expected(rows, results["profits"].set_index("scenario")["probability"], by)


def _by_plant(results: Results, view: View, column: str) -> tuple[pd.DataFrame, str]:
    frame = _in_scenario(results, "schedule", view, ["time", "plant"])[column]
    return shapes.in_view(results, frame.unstack(), view)


def output(results: Results, view: View) -> go.Figure:
    return shapes.stack(*_by_plant(results, view, "power_mw"), "Power at the period's end (MW)")


def volumes(results: Results, view: View) -> go.Figure:
    frame, x = _by_plant(results, view, "volume_hm3")
    return shapes.lines(frame - frame.iloc[0], x, "Volume, less the first period's (hm³)")


def _markets(results: Results, view: View, suffix: str, y: str) -> go.Figure:
    frame = _in_scenario(results, "markets", view, ["time"])
    frame = frame[[f"{market}{suffix}" for market in ("day_ahead", "regulation", "adjustment")]]
    frame = frame.rename(columns=lambda name: label(name.removesuffix(suffix)))
    return shapes.over_time(results, frame, view, y).update_traces(line_shape="hv", mode="lines")


def sales(results: Results, view: View) -> go.Figure:
    return _markets(results, view, "_mw", "Sold (MW)")


def prices(results: Results, view: View) -> go.Figure:
    return _markets(results, view, "_price", per_mwh(results))


TOPICS = (
    Topic(
        "Hedge",
        ("hedge",),
        (),
        (
            Chart("Profit against risk", frontier, "profits", "Up and right is better.", half=True),
            Chart("Positions", positions, "positions", half=True),
            Chart("Contracts", lambda results, view: results["positions"], "positions"),
            Chart("Positions along the frontier", frontier_positions, "frontier_positions"),
        ),
    ),
    Topic(
        "Cascade",
        ("hedge",),
        ("plant",),
        (
            _band("reservoirs", "volume_hm3", "volume_{}_hm3", "Volume (hm³)"),
            _band("water_values", "value_per_hm3", "value_{}_per_hm3", "{money}/hm³)"),
            Chart("Output by plant", expected_output, "reservoirs"),
        ),
    ),
    Topic(
        "Offer curves",
        ("offer",),
        ("period",),
        (
            Chart(
                "Day-ahead offer curves",
                offer_curves,
                "offer_curves",
                "The MW sold if the price reaches each level: one of the scenarios' prices.",
            ),
        ),
    ),
    Topic(
        "Cascade",
        ("offer",),
        ("scenario",),
        (
            Chart("Output by plant", output, "schedule"),
            Chart("Sales by market", sales, "markets", half=True),
            Chart("Prices", prices, "markets", "Regulation is paid per MW and hour.", half=True),
            Chart("Reservoirs", volumes, "schedule"),
        ),
    ),
)
