"""Payoffs, regrets and the four criteria."""

import pandas as pd
import plotly.graph_objects as go

from decision.choice import ties
from decision.choice.criteria import CRITERIA
from sim.results.results import Results
from sim.views.analysis.reranking import senses_of
from sim.views.charts import shapes
from sim.views.charts.theme import BLUE, GREY, ORANGE, faded, figure
from sim.views.labels import label
from sim.views.view import Chart, Exhibit, Topic, View

_BLUES, _ORANGES = ["#F0F7FC", "#3D97D3"], ["#FEF6EA", "#E8821E"]
_MOST_SHOWN = 40
_ATTITUDES = ("best worst case", "best on average", "least regret", "worst and best")


def criteria(results: Results, view: View) -> go.Figure:
    table = results["ranking"].set_index("alternative")[list(CRITERIA)]
    wins = pd.DataFrame(ties.winners(table.to_numpy().T).T, table.index, table.columns)
    some = f"The best {_MOST_SHOWN} of {len(table):,}" if len(table) > _MOST_SHOWN else ""
    if some:
        best = (table.mean(axis=1) + wins.any(axis=1)).nlargest(_MOST_SHOWN).index
        table, wins = table.loc[best], wins.loc[best]
    titles = [f"<b>{label(c)}</b><br>{text}" for c, text in zip(CRITERIA, _ATTITUDES, strict=True)]
    chart = figure(y=some, height=max(150 + 32 * len(table), 260))
    chart.set_subplots(1, len(CRITERIA), shared_yaxes=True, subplot_titles=titles)
    for column, name in enumerate(CRITERIA, 1):
        chart.add_bar(
            x=table[name].to_numpy(),
            y=shapes.names(table.index),
            orientation="h",
            marker_color=[ORANGE if won else faded(BLUE, 0.75) for won in wins[name]],
            text=[f"{v:.2f}{' ★' * won}" for v, won in zip(table[name], wins[name], strict=True)],
            textposition="outside",
            cliponaxis=False,
            name=label(name),
            row=1,
            col=column,
        )
    chart.update_xaxes(range=[0, 1.4], tickvals=[0, 0.5, 1], title_text="Satisfaction")
    chart.update_yaxes(type="category", autorange="reversed", dtick=1)
    return chart.update_annotations(font_size=14).update_layout(showlegend=False, margin_t=55)


def _of_objective(results: Results, table: str, view: View) -> pd.DataFrame:
    rows = results[table][results[table]["objective"] == view.objective]
    return rows.drop(columns="objective").set_index("alternative")


def payoffs(results: Results, view: View) -> go.Figure:
    more = senses_of(results)[view.objective] == "max"
    z = f"{'More' if more else 'Less'} is better"
    frame = _of_objective(results, "payoffs", view)
    return shapes.heat_map(
        frame, f"{label(view.objective)}, by scenario", z, _BLUES if more else _BLUES[::-1]
    )


def regrets(results: Results, view: View) -> go.Figure:
    frame = _of_objective(results, "regrets", view)
    return shapes.heat_map(
        frame, f"{label(view.objective)}: regret, by scenario", "Regret", _ORANGES
    )


def pessimism(results: Results, view: View) -> go.Figure:
    table = results["winners_by_pessimism"]
    height = 150 + 32 * min(table["alternative"].nunique(), 20)
    chart = figure("Pessimism: 0 counts only the best case, 1 only the worst", height=height)
    chart.add_bar(
        base=(table["pessimism_from"] - 0.005).to_numpy(),
        x=(table["pessimism_to"] - table["pessimism_from"] + 0.01).to_numpy(),
        y=shapes.names(table["alternative"]),
        customdata=table[["pessimism_from", "pessimism_to"]].to_numpy(),
        hovertemplate="%{y}: %{customdata[0]:.2f} to %{customdata[1]:.2f}<extra></extra>",
        orientation="h",
        marker_color=BLUE,
    )
    if (level := results.summary.get("pessimism")) is not None:
        chart.add_vline(level, line={"color": GREY, "dash": "dash"})
    return chart.update_xaxes(range=[0, 1]).update_yaxes(type="category", autorange="reversed")


def robustness(results: Results, view: View) -> Exhibit:
    frame = results["robustness"].set_index("alternative").rename(columns=label)
    return shapes.rows(frame, "Share of resamples won").update_xaxes(tickformat=".0%")


RANKING = Topic(
    "Ranking",
    (),
    (),
    (
        Chart("The four criteria", criteria, "ranking", "1 is best, and a star marks the winner."),
        Chart("Who wins under Hurwicz", pessimism, "winners_by_pessimism"),
        Chart(
            "How firm the winners are",
            robustness,
            "robustness",
            "How often each wins when the replications are resampled, with the study's own "
            "pessimism and importance.",
        ),
    ),
)
PAYOFFS = Topic(
    "Payoffs and regrets",
    (),
    ("objective",),
    (
        Chart("Payoffs", payoffs, "payoffs", "Darker is better."),
        Chart("Regrets", regrets, "regrets", "How far each falls short of its scenario's best."),
        Chart(
            "The criteria in the payoff's units",
            lambda results, view: _of_objective(results, "criteria", view).reset_index(),
            "criteria",
            "Savage is a regret, so less is better.",
        ),
    ),
)
TOPICS = (RANKING, PAYOFFS)
