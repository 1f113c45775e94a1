"""What companies earned, what they sold forward, and the risk that they ran."""

import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.views.analysis import profits, series
from sim.views.analysis.profits import HEDGED, UNHEDGED
from sim.views.charts import shapes
from sim.views.charts.theme import BLUE, GREEN, GREY, ORANGE, RED, figure, series_colour
from sim.views.labels import label, rounded
from sim.views.view import Chart, Exhibit, Topic, View, in_money, kind_of

_CASES = {HEDGED: BLUE, UNHEDGED: ORANGE}
_MEANS = "With several replications, these are their means."
_UNHEDGED = "Unhedged is the same run without the cash of futures, options and bilateral contracts."
_TAIL = "VaR is where the worst outcomes begin, and CVaR is their mean: higher is better."
_REPLICATE = (
    "For the risk of the whole horizon's profit, run several replications of a study that has "
    "something random, such as outages or inflows. The brazil-contracts example does."
)
_MONTHLY = (
    "These are the months of one run, so they differ by season and length as well as by chance. "
    f"{_REPLICATE} {_TAIL} {_UNHEDGED}"
)
_FEWEST_MONTHS = 3


def _by_company(results: Results, **columns: str) -> pd.DataFrame:
    rows = results["companies"]
    return pd.DataFrame({n: series.mean_by(results, rows, ["company"], n) for n in columns}).rename(
        columns=columns
    )


def profit(results: Results, view: View) -> go.Figure:
    frame = _by_company(results, profit="Profit", hedging_gain="Of which from contracts")
    return shapes.rows(
        frame.loc[:, frame.any() | (frame.columns == "Profit")], in_money(results, "Profit")
    )


def cover(results: Results, view: View) -> go.Figure:
    frame = _by_company(results, energy_mwh="Net output", sold_forward_mwh="Sold forward")
    return shapes.rows(frame / 1e3, "Energy (GWh); buying is negative").update_xaxes(tickformat=",")


def table(results: Results, view: View) -> pd.DataFrame:
    rows = results["companies"].drop(columns="replication", errors="ignore")
    return rows.groupby(["company", "role"], sort=False, dropna=False).mean().reset_index()


def sources(results: Results, view: View) -> Exhibit:
    cash = profits.by_source(results, view.company)
    if cash.empty:
        return "This company neither paid nor received anything."
    return waterfall(cash, in_money(results, f"{view.company}: cash"))


def waterfall(cash: pd.Series, y: str) -> go.Figure:
    amounts = [*cash, cash.sum()]
    return (
        figure("", y)
        .add_waterfall(
            x=[*shapes.names(map(label, cash.index)), "Profit"],
            y=amounts,
            measure=[*["relative"] * len(cash), "total"],
            text=[rounded(amount) for amount in amounts],
            textposition="outside",
            cliponaxis=False,
            hoverinfo="x+text",
            increasing_marker_color=GREEN,
            decreasing_marker_color=RED,
            totals_marker_color=BLUE,
            connector_line={"color": GREY, "width": 1},
        )
        .update_layout(showlegend=False)
    )


def months(results: Results, view: View) -> Exhibit:
    frame = profits.by_month(results, view.company)
    if len(frame) < 2:
        return None
    return shapes.lines(frame, "Month", in_money(results, f"{view.company}: profit"), _CASES)


def positions(results: Results, view: View) -> Exhibit:
    trades = results["trades"][results["trades"]["agent"] == view.company]
    if trades.empty:
        return "This company traded nothing on the futures exchange."
    named = trades.assign(contract=trades["kind"].map(label) + "s, " + trades["zone"])
    frame = series.mean_by(results, named, ["product", "contract"], "sold_mw").unstack()
    frame = frame.reindex(trades["product"].unique())
    chart = shapes.bars(frame, "Product", f"{view.company}: net sale (MW)")
    return chart.update_layout(showlegend=True)


def distribution(results: Results, view: View) -> Exhibit:
    cases = profits.outcomes(results, view.company)
    if len(cases) >= 2:
        what = "NPV" if "NPV" in cases else f"{view.company}: profit" if view.company else "Profit"
        return _histogram(cases, view, in_money(results, what), "Probability")
    if kind_of(results) != "simulation":
        return "One scenario gives one profit. A distribution takes several."
    return None if _months(results, view) is not None else f"One run gives one profit. {_REPLICATE}"


def _months(results: Results, view: View) -> pd.DataFrame | None:
    """The months of a lone replication, if there are enough to spread."""
    if len(series.replications(results)) > 1:
        return None
    cases = profits.whole_months(results, view.company)
    return cases if len(cases) >= _FEWEST_MONTHS else None


def monthly_distribution(results: Results, view: View) -> Exhibit:
    if (cases := _months(results, view)) is None:
        return None
    x = in_money(results, f"{view.company}: profit in a month")
    return _histogram(cases, view, x, f"Share of the {len(cases):,} whole months")


def monthly_risk_table(results: Results, view: View) -> Exhibit:
    return _measures(results, _months(results, view), view)


def _histogram(cases: pd.DataFrame, view: View, x: str, y: str) -> go.Figure:
    shares, tails = profits.histogram(cases), profits.measures(cases, view.confidence)
    chart = figure(x, y, height=440)
    top = 1.1 * shares.max(axis=None)
    for index, (name, share) in enumerate(shares.items()):
        colour = series_colour(index)
        # The later case is hatched, since two washes would mix to a colour that is in no legend.
        hatch = {"pattern_shape": "/", "line": {"color": colour, "width": 1.5}}
        marker = {"color": colour, **(hatch if index else {"opacity": 0.55})}
        chart.add_bar(x=share.index, y=share.to_numpy(), name=name, marker=marker)
        for measure, dash in (("var", "dot"), ("cvar", "solid")):
            chart.add_scatter(
                x=[tails.loc[name, measure]] * 2,
                y=[0, top],
                mode="lines",
                line={"color": colour, "dash": dash, "width": 2.5},
                name=f"{label(measure)} {100 * view.confidence:.4g}%",
            )
    return chart.update_layout(barmode="overlay", bargap=0.03, yaxis_tickformat=".0%")


def risk_table(results: Results, view: View) -> Exhibit:
    return _measures(results, profits.outcomes(results, view.company), view)


def _measures(results: Results, cases: pd.DataFrame | None, view: View) -> Exhibit:
    if cases is None or len(cases) < 2:
        return None
    measures = profits.measures(cases, view.confidence)
    return measures.rename(columns=lambda name: in_money(results, label(name))).reset_index()


def offer_sources(results: Results, view: View) -> go.Figure:
    items = results["profits"].drop(columns=["scenario", "profit"])
    cash = items.pop("probability") @ items
    return waterfall(
        cash[cash != 0].sort_values(ascending=False), in_money(results, "Expected cash")
    )


def _risk(needs: str, what: str, note: str = "") -> tuple[Chart, Chart]:
    return (
        Chart(f"Distribution of {what}", distribution, needs, f"{_TAIL} {note}".strip()),
        Chart("Risk measures", risk_table, needs),
    )


TOPICS = (
    Topic(
        "All companies",
        ("simulation",),
        (),
        (
            Chart("Profit", profit, "companies", _MEANS, half=True),
            Chart("Output and forward sales", cover, "companies", half=True),
            Chart("Companies", table, "companies"),
        ),
    ),
    Topic(
        "One company",
        ("simulation",),
        ("company",),
        (
            Chart("Profit by source", sources, "companies", _MEANS),
            Chart("Profit by month", months, "companies", _UNHEDGED, half=True),
            Chart("Positions", positions, "trades", "A purchase is negative.", half=True),
        ),
    ),
    Topic(
        "Risk",
        ("simulation",),
        ("company", "confidence"),
        (
            *_risk("companies", "profit", _UNHEDGED),
            Chart("Distribution of monthly profit", monthly_distribution, "companies", _MONTHLY),
            Chart("Risk measures of monthly profit", monthly_risk_table, "companies"),
        ),
    ),
    Topic("Risk", ("hedge", "offer"), ("confidence",), _risk("profits", "profit")),
    Topic("Risk", ("fund",), ("confidence",), _risk("revenues", "NPV")),
    Topic("Sources", ("offer",), (), (Chart("Profit by source", offer_sources, "profits"),)),
)
