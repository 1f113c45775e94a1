"""Two runs: what differed in their inputs, and what changed in their outcomes."""

import streamlit as st

from sim.results.results import Results
from sim.ui import routes, widgets
from sim.ui.session import session
from sim.views.analysis import differences
from sim.views.charts import compare
from sim.views.labels import label, money_label, rounded
from sim.views.view import currency, kind_of, options


def show() -> None:
    state = session()
    state.collect()
    st.header("Compare", anchor=False)
    numbers = list(state.runs)
    if len(numbers) < 2:
        st.info("Comparing takes two runs. Run a study, change something, and run it again.")
        with st.container(horizontal=True):
            routes.link("setup", "Change the study")
            routes.link("start", "Choose an example, or open saved results")
        return
    names = {number: state.name_of(number) for number in numbers}
    first, second = (
        state.runs[column.selectbox(title, numbers, len(numbers) - back, names.__getitem__)]
        for column, title, back in zip(st.columns(2), ("First", "Second"), (2, 1), strict=True)
    )
    if kind_of(first) != kind_of(second):
        st.info("These are different kinds of study. Choose two runs of one kind.")
        return
    _inputs(first, second)
    st.subheader("What changed in the outcomes", anchor=False)
    if currency(first) != currency(second):
        st.warning("These runs count in different currencies, so their money cannot be compared.")
        return
    if differences.horizons_differ(first, second):
        st.warning("These runs cover horizons of different lengths, so their totals differ too.")
    _summaries(first, second)
    _markets(first, second)
    _rows(first, second)


def _inputs(first: Results, second: Results) -> None:
    if first.study is None or second.study is None:
        return
    st.subheader("What differed in the inputs", anchor=False)
    changes = differences.input_changes(first.study, second.study)
    if changes.empty:
        st.info("Nothing: the two runs have the same settings and tables.")
    else:
        widgets.table(first, changes, "input-changes")


def _summaries(first: Results, second: Results) -> None:
    changes = differences.summary_changes(first, second)
    if changes.empty:
        return
    changes = changes.rename(lambda name: money_label(name, currency(first)))
    shown = changes[["first", "second", "change"]].map(rounded).rename(columns=label)
    percent = changes["change_percent"].map(lambda p: f"{p:+z,.1f}%", na_action="ignore")
    shown = shown.assign(**{"Change (%)": percent}).rename_axis("Figure").reset_index()
    st.dataframe(shown, hide_index=True, placeholder="")
    widgets.download(changes.reset_index(), "outcome-changes")


def _markets(first: Results, second: Results) -> None:
    if not all("zones" in run.tables for run in (first, second)):
        return
    left, right = st.columns(2, gap="large")
    if zones := [zone for zone in options(first, "zone") if zone in options(second, "zone")]:
        with left:
            st.markdown("##### Price duration curves")
            zone = st.selectbox("Zone", zones, width=240) if len(zones) > 1 else zones[0]
            widgets.chart(compare.duration_curves(first, second, zone), "compare.prices")
    with right:
        st.markdown("##### Energy by technology")
        widgets.chart(compare.energy(first, second), "compare.energy")


def _rows(first: Results, second: Results) -> None:
    if not (figures := differences.shared_figures(first, second)):
        return
    words = {(t, c): f"{label(t)}: {money_label(c, currency(first))}" for t, c in figures}
    table, column = st.selectbox(
        "Look closer at", figures, format_func=words.__getitem__, width=420
    )
    changes = differences.figure_changes(first, second, table, column)
    widgets.chart(
        compare.side_by_side(changes, money_label(column, currency(first))), "compare.rows"
    )
    widgets.table(first, changes.reset_index(), f"{table}-changes")
