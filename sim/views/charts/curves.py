"""One period's supply and demand curves."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from sim.results.results import Results
from sim.simulation.reports.order_books import ORDERS_FILE
from sim.views.analysis.curves import Curves, curves_at
from sim.views.charts import shapes
from sim.views.charts.theme import BLUE, GREY, ORANGE, TECHNOLOGIES, faded, figure, plain
from sim.views.labels import label
from sim.views.view import Exhibit, View, kind_of, per_mwh

_HOVER = "%{customdata[0]}<br>%{customdata[1]:,.1f} MW at %{y:,.2f}<extra></extra>"


def has_orders(results: Results) -> bool:
    return kind_of(results) == "clear" or (
        ORDERS_FILE in results.files and "replication" not in results["prices"]
    )


def supply_and_demand(results: Results, view: View) -> Exhibit:
    if not has_orders(results):
        return "These curves are drawn only for a single replication of a pool with bids."
    curves = curves_at(results, view.period, view.zone)
    if curves.supply.empty and curves.demand.empty:
        return "This zone has no orders in this period."
    clear = kind_of(results) == "clear"
    when = f"period {view.period}" if clear else f"{view.period:%Y-%m-%d %H:%M}"
    x = f"Volume (MW) in {' + '.join(curves.zones)}, {when}"
    return draw_curves(curves, x, per_mwh(results))


def draw_curves(curves: Curves, x: str, y: str) -> go.Figure:
    chart = figure(x, y, height=500)
    for technology, offers in curves.supply.groupby("technology", sort=False):
        _add_offers(chart, offers, technology)
    _add_steps(chart, curves.supply, "Supply", GREY, 1.5)
    _add_steps(chart, curves.demand, "Demand", ORANGE, 3)
    if curves.imports_mw:
        text = f"Net {'imports' if curves.imports_mw > 0 else 'exports'}"
        chart.add_vrect(0, abs(curves.imports_mw), fillcolor=faded(GREY, 0.15), line_width=0)
        chart.add_annotation(x=0, y=1, yref="paper", xanchor="left", showarrow=False, text=text)
    if np.isfinite(curves.price):
        _mark_price(chart, curves)
    return chart.update_layout(barmode="overlay", yaxis_range=_price_range(curves))


def _add_offers(chart: go.Figure, offers: pd.DataFrame, technology: str) -> None:
    colour, name = TECHNOLOGIES.get(technology, BLUE), label(technology) or "Offers"
    taken = offers["accepted_mw"]
    parts = (
        (offers["from_mw"], taken, 0.9),
        (offers["from_mw"] + taken, offers["volume_mw"] - taken, 0.3),
    )
    for start, width, opacity in parts:
        chart.add_bar(
            x=(start + width / 2).to_numpy(),
            y=offers["price"].to_numpy(),
            width=width.to_numpy(),
            marker={"color": faded(colour, opacity), "line": {"width": 0}},
            customdata=list(zip(shapes.names(offers["name"]), width, strict=True)),
            hovertemplate=_HOVER,
            legendgroup=name,
            showlegend=False,
        )
    # A bar at a price of zero has no height, so each offer also has a thick top.
    ends = np.column_stack(
        [offers["from_mw"], offers["from_mw"] + offers["volume_mw"], np.nan * taken]
    )
    chart.add_scatter(
        x=ends.ravel(),
        y=offers["price"].to_numpy().repeat(3),
        mode="lines",
        line={"color": colour, "width": 6},
        name=name,
        legendgroup=name,
        hoverinfo="skip",
    )


def _add_steps(
    chart: go.Figure, orders: pd.DataFrame, name: str, colour: str, width: float
) -> None:
    if orders.empty:
        return
    x = np.column_stack([orders["from_mw"], orders["from_mw"] + orders["volume_mw"]]).ravel()
    y = orders["price"].to_numpy().repeat(2)
    cells = np.repeat(np.array([shapes.names(orders["name"]), orders["volume_mw"]], object).T, 2, 0)
    if name == "Demand":  # nobody buys beyond the last bid, at any price
        x, y = np.append(x, x[-1]), np.append(y, min(y[-1], 0))
    chart.add_scatter(
        x=x,
        y=y,
        name=name,
        mode="lines",
        line={"color": colour, "width": width},
        customdata=[*cells.tolist(), cells[-1].tolist()],
        hovertemplate=_HOVER,
    )


def _mark_price(chart: go.Figure, curves: Curves) -> None:
    order, at = curves.marginal, curves.traded_mw
    if order is None:
        text = "No order here is marginal"
    else:
        at = order["from_mw"] + order["accepted_mw"]
        side = "offer" if order["side"] == "sell" else "bid"
        text = f"Marginal {side}" + (f": {plain(order['name'])}" if order["name"] else "")
    chart.add_hline(curves.price, line={"color": GREY, "dash": "dot", "width": 1})
    shapes.add_points(chart, [at], [curves.price], "Price", ORANGE, "circle")
    chart.add_annotation(
        x=at,
        y=curves.price,
        text=f"<b>{text}</b><br>Price {curves.price:,.2f}",
        ax=-40,
        xanchor="right",
        ay=-45,
        arrowcolor=GREY,
        standoff=8,
    )


def _price_range(curves: Curves) -> list[float] | None:
    """Near the price: orders at a distant floor or cap would flatten all the rest."""
    if not np.isfinite(curves.price):
        return None
    prices = pd.concat([curves.supply["price"], curves.demand["price"]])
    usual = curves.supply["price"].abs().median() if len(curves.supply) else 0
    reach = max(2 * abs(curves.price), 3 * usual, 150)
    near = [0.0, curves.price, *prices[prices.between(min(curves.price, 0) - reach / 8, reach)]]
    low, high = min(near), max(near)
    span = high - low or 10.0
    return [low - 0.1 * span, high + 0.25 * span]
