import datetime as dt
import json
import re
from dataclasses import replace

import plotly.graph_objects as go
import pytest

import sim
from sim.views import tables
from sim.views.charts import companies, market
from sim.views.charts.catalogue import parts_for, topics_for
from sim.views.charts.theme import TECHNOLOGIES, plain
from sim.views.labels import label, money_label, rounded
from sim.views.view import default_view
from tests.helpers.markets import market as study
from tests.helpers.runs import EXAMPLES, ODD, QUICK, UNITS, run_of, small
from tests.support import wattfolio

EVERY_RUN = [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in EXAMPLES)]


def drawn(results):
    view = default_view(results)
    for part in parts_for(results):
        for topic in topics_for(results, part):
            yield from ((c.title, c.plot(results, view)) for c in topic.charts_for(results))


@pytest.mark.parametrize("name", EVERY_RUN)
def test_every_run_has_charts_in_words_with_users_names_as_text(name):
    figures = {t: d for t, d in drawn(run_of(name)) if isinstance(d, go.Figure)}
    assert figures
    for title, figure in figures.items():
        axes = [figure.layout[axis].title.text or "" for axis in ("xaxis", "yaxis")]
        assert any(axes), title
        words = " ".join([*axes, *(trace.name or "" for trace in figure.data)])
        assert not re.search(r"[a-z]_[a-z]", words), title
        spec = json.dumps(json.loads(figure.to_json()))
        assert "<b>*x*" not in spec and "$z$" not in spec, title


def test_dispatch_stacks_technologies_in_their_colours():
    results = run_of("pool")
    traces = {t.name: t for t in market.dispatch(results, default_view(results)).data}
    assert list(traces) == ["Wind", "Gas", "Oil", "Demand served"]
    assert list(traces["Gas"].y[:3]) == [0, 70, 100]
    assert traces["Wind"].line.color == TECHNOLOGIES["wind"]
    assert len(set(TECHNOLOGIES.values())) == len(TECHNOLOGIES)


def test_a_long_horizon_is_drawn_in_means_until_the_view_narrows():
    results = sim.run(small(end="2025-03-01"))
    view = default_view(results)
    whole = market.prices(results, view)
    assert "daily means" in whole.layout.xaxis.title.text
    assert list(whole.data[0].y) == pytest.approx([130 / 3] * 59)
    day = dt.date(2025, 2, 1)
    assert list(market.prices(results, replace(view, days=(day, day))).data[0].y) == [0, 40, 90] * 8


def test_a_rare_spike_does_not_flatten_a_duration_curve():
    results = sim.run(study(units=UNITS, demand={"N": [999, *[120] * 239]}, end="2025-01-11"))
    layout = market.duration_curves(results, default_view(results)).layout
    assert 40 < layout.yaxis.range[1] < 100 and "peak at 3,000" in layout.annotations[0].text
    usual = run_of("pool")
    assert market.duration_curves(usual, default_view(usual)).layout.yaxis.range is None


def test_names_in_words():
    assert plain("<a>&") == "&lt;a&gt;&amp;"
    assert label("spill_m3s") == "Spill (m³/s)"
    assert money_label("mean_price", "BRL") == "Mean price (BRL/MWh)"
    assert [rounded(v) for v in (9.384e9, -1234.6, 0.01234, -0.0)] == [
        "9.38 billion",
        "-1,235",
        "0.0123",
        "0",
    ]
    results = sim.run(small(units="name,owner,zone,technology,capacity_mw\nold_mw,A,N,gas,300"))
    assert tables.headers(results, results.dispatch) == {"time": "Time", "old_mw": "old_mw"}


@pytest.mark.parametrize("name", EVERY_RUN)
def test_the_report_has_the_same_charts_and_points_nowhere(name):
    results = run_of(name)
    page = results.report()
    body = page[: page.index("<footer>")]
    count = sum(isinstance(drawing, go.Figure) for _, drawing in drawn(results))
    assert body.count('<div class="chart">') >= count
    assert body.count("</script>") == body.count('<div class="chart">')
    assert ODD not in body and not re.search(r"<[^>]+ (src|href)=", body)


def test_the_report_is_written_only_on_request_and_never_goes_stale(tmp_path):
    out = tmp_path / "out"
    sim.run(small(), out=out, report=True)
    assert "report.html" in json.loads((out / "run.json").read_text())["files"]
    assert "Prices by zone" in (out / "report.html").read_text(encoding="utf-8")
    sim.open_results(out).save(out)
    assert not (out / "report.html").exists()


def test_a_report_that_fails_loses_no_results(tmp_path, monkeypatch):
    monkeypatch.setattr(sim.Results, "report", lambda results: 1 / 0)
    with pytest.raises(sim.WattfolioError, match="report could not be drawn"):
        sim.run(small(), out=tmp_path / "out", report=True)
    assert len(sim.open_results(tmp_path / "out").prices) == 48


@pytest.mark.slow
def test_reports_and_pay_as_bid_from_the_command_line(tmp_path):
    (tmp_path / "book.csv").write_text("side,price,volume_mw\nsell,10,5\nsell,20,5\nbuy,30,8\n")
    (tmp_path / "pay.csv").write_text("alternative,wet,dry\na,1,2\nb,3,4\n")
    for command in ("clear book.csv --pricing pay_as_bid", "rank pay.csv", "run ranking-projects"):
        name = command.split()[0]
        done = wattfolio(*command.split(), "--report", "--out", name, cwd=tmp_path)
        assert (done.returncode, done.stderr) == (0, "") and "report.html" in done.stdout
        assert '<div class="chart">' in (tmp_path / name / "report.html").read_text("utf-8")
    assert sim.open_results(tmp_path / "clear").orders["received"].tolist() == [50, 60, -240]


def test_one_replication_shows_the_risk_of_its_whole_months():
    # At 200 MW the price is 90, and A earns 50 x 90 + 100 x 50 an hour. B earns nothing.
    days = {"start": "2025-01-31", "end": "2025-05-02", "step": "1d"}
    results = sim.run(study(units=UNITS, demand={"N": [200]}, **days))
    view = replace(default_view(results), company="A", confidence=0.5)
    february, march, april = (9500 * 24 * count for count in (28, 31, 30))
    row = companies.monthly_risk_table(results, view).iloc[0]
    assert row[["Mean (EUR)", "VaR (EUR)", "CVaR (EUR)"]].tolist() == pytest.approx(
        [(february + march + april) / 3, april, (2 * february + april) / 3]
    )
    layout = companies.monthly_distribution(results, view).layout
    assert "in a month" in layout.xaxis.title.text and "3 whole months" in layout.yaxis.title.text
    assert companies.distribution(results, view) is None


def test_months_stand_in_neither_for_replications_nor_in_a_short_run():
    for name in ("pool", "replications"):
        results = run_of(name)
        assert companies.monthly_distribution(results, default_view(results)) is None
    assert "several replications" in dict(drawn(run_of("pool")))["Distribution of profit"]


def test_dispatch_shows_trade_with_neighbours_as_imports_and_exports():
    trading = study(
        units="name,technology,capacity_mw\na,coal,100",
        demand={"Z": [80, 130]},
        neighbours="name,price,import_mw,export_mw\nFR,40,50,50",
    )
    results = sim.run(trading)
    traces = {t.name: t.y for t in market.dispatch(results, default_view(results)).data}
    assert set(traces) == {"Coal", "Imports", "Exports", "Demand served"}
    assert (max(traces["Imports"]), min(traces["Exports"])) == pytest.approx((30, -20))
