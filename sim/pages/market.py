"""Run an example, and see its prices, dispatch, futures and profits."""

import sys

import plotly.express as px
import streamlit as st

import sim


def show() -> None:
    st.title("Wattfolio")
    titles = {e.name: e.title for e in sim.examples() if e.kind == "simulation"}
    name = st.selectbox("Example", titles, format_func=titles.__getitem__)
    if st.button("Run", type="primary"):
        bar = st.progress(0.0)

        def report(task: str, done: float, total: float) -> None:
            bar.progress(done / total, task)

        st.session_state.results = sim.run(name, progress=report)
        bar.empty()
    elif "results" not in st.session_state and len(sys.argv) > 1:
        st.session_state.results = sim.open_results(sys.argv[1])
    if "results" in st.session_state:
        _draw(st.session_state.results)


def _draw(results: sim.Results) -> None:
    st.text("\n".join(results.findings))
    technology = results.units.set_index("name")["technology"]
    daily = results.dispatch.set_index("time").resample("D").mean().T.groupby(technology).sum().T
    spot = ["price", "expected_spot", "realised_spot"]
    for figure in (
        px.line(results.prices.set_index("time"), title="Prices", labels={"value": "per MWh"}),
        px.area(daily, title="Dispatch", labels={"value": "MW"}),
        px.line(results.futures, "start", spot, facet_col="zone", title="Futures against spot"),
        px.bar(results.companies, "company", "profit", title="Profits"),
    ):
        st.plotly_chart(figure)
