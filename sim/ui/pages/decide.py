"""Rank a run's payoffs, or a table that the user types, under live preferences."""

from dataclasses import replace

import streamlit as st

import sim
from sim.commands.kinds import KINDS
from sim.errors import InputError
from sim.kinds.ranking.payoffs import PAYOFFS, objective_of_rows
from sim.publishers.study_tables import read_any
from sim.results.results import Results
from sim.tables.dialect import Dialect
from sim.tables.reader import ReadContext
from sim.ui import widgets
from sim.ui.pages.topics import show_topic
from sim.ui.session import session
from sim.ui.uploads import unpacked
from sim.views import tables
from sim.views.analysis.reranking import can_rerank, choice_of, rerank, senses_of
from sim.views.charts import decide
from sim.views.wording import Wording

_OWN, _TYPED = "This run's payoffs", "Type or paste a table"
_MADE_UP = """alternative,Dry year,Normal year,Wet year
Sell nothing forward,20,95,200
Sell half,70,112,130
Sell everything,80,85,90
"""


def show() -> None:
    results = widgets.open_page("Decide")
    scope = str(session().current)
    if results is None or "ranking" not in results.tables:
        st.caption(
            "Experiments, rankings and investment studies bring their payoffs here. Until one is "
            "open, rank a table of your own."
        )
        results, scope = _typed(), "typed"
    elif (
        st.radio("Payoffs", [_OWN, _TYPED], horizontal=True, label_visibility="collapsed") == _TYPED
    ):
        results, scope = _typed(), "typed"
    if results is None:
        return
    controls, verdict = st.columns([1, 2], gap="large")
    try:
        with controls:
            ranked = _preferred(results, scope)
    except InputError as error:
        with verdict:
            widgets.problems(replace(p, file="", key="") for p in error.problems)
        return
    with verdict.container(border=True, gap="xsmall"):
        # The findings open with a sentence for each set of winners.
        count = len({tuple(names) for names in ranked.summary["winners"].values()})
        findings = tables.findings(ranked)
        for sentence in findings[:count]:
            widgets.heading(sentence, 4)
        widgets.note(" ".join(findings[count:]))
    show_topic(ranked, decide.RANKING, scope)
    widgets.download(ranked["ranking"], "ranking", text="Download the ranking")
    show_topic(ranked, decide.PAYOFFS, scope)


def _preferred(results: Results, scope: str) -> Results:
    if not can_rerank(results):
        st.info("To change the preferences of this ranking, set them up and run it again.")
        return results
    choice, objectives = choice_of(results), list(senses_of(results))
    pessimism = st.slider(
        "Pessimism",
        0.0,
        1.0,
        float(choice.pessimism),
        0.01,
        key=f"pessimism.{scope}",
        help="Hurwicz's weight on the worst case. The rest goes to the best case.",
    )
    importance = dict(choice.importance)
    for name in objectives if len(objectives) > 1 else ():
        given = float(importance.get(name, 1))
        importance[name] = st.slider(
            f"Importance of {widgets.literal(tables.objective_label(results, name))}",
            0.0,
            max(5.0, given),
            given,
            0.1,
            key=f"importance.{scope}.{name}",
            help="More makes it count for more, and 0 leaves it out.",
        )
    ranked = rerank(results, pessimism, importance)
    if "robustness" not in results.tables:
        return ranked
    return replace(ranked, tables={**ranked.tables, "robustness": results["robustness"]})


def _typed() -> Results | None:
    left, right = st.columns([2, 1], gap="large")
    st.session_state.payoffs = text = left.text_area(
        "Payoffs: a row an alternative, a column a scenario",
        st.session_state.get("payoffs", _MADE_UP),
        key="payoffs.text",
        height=150,
        help="Paste cells from a spreadsheet, or type them with commas between. For several "
        "objectives, start with a column called objective. The numbers shown at first are made up.",
    )
    marks = {None: "Tell from the table", ".": "Point (1.5)", ",": "Comma (1,5)"}
    decimal = right.selectbox("Decimal mark", list(marks), format_func=marks.__getitem__)
    try:
        with unpacked({"payoffs.csv": text.encode()}) as folder:
            file = folder / "payoffs.csv"
            frame = read_any(file, PAYOFFS, ReadContext(Dialect(decimal=decimal))).frame
            objectives = list(dict.fromkeys(objective_of_rows(frame)))
            less = right.multiselect("Less is better in", objectives, placeholder="More is better")
            return sim.rank(file, minimize=less, decimal=decimal)
    except InputError as error:
        with left:
            worded = map(Wording(KINDS["ranking"]).problem, error.problems)
            widgets.problems(replace(problem, file="") for problem in worded)
        return None
