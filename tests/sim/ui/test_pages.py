import threading

import pytest
from streamlit.testing.v1 import AppTest

import sim
from sim.commands.load import change
from sim.ui import widgets
from sim.ui.routes import PAGES
from sim.ui.session import Cancelled, Session
from sim.ui.uploads import study_zip
from sim.views.charts.catalogue import PARTS, topics_for
from sim.views.view import kind_of
from tests.helpers.markets import table
from tests.helpers.runs import EXAMPLES, ODD, QUICK, app, figures, go, run_of, small, sound, texts
from tests.support import ROOT

SLOW = pytest.mark.slow
_EVERY_DAY = ("odd names", "odd ranking", "no trade")


def labelled(widgets, label):
    return next(w for w in widgets if w.label.replace("\\", "").replace("\u2060", "") == label)


def state(tab):
    return tab.session_state["session"]


@pytest.mark.parametrize("page", PAGES)
def test_every_page_opens_before_anything_is_run(page):
    tab = app(page)
    assert not tab.error and (tab.header or tab.subheader)


@pytest.mark.parametrize(
    "name", [n if n in _EVERY_DAY else pytest.param(n, marks=SLOW) for n in (*QUICK, *EXAMPLES)]
)
def test_every_page_copes_with_every_run(name):
    results = run_of(name)
    tab, charts = app("summary", results, results), 0
    for page in ("summary", "setup", "compare", *PARTS):
        topics = topics_for(results, page) if page in PARTS and page != "decide" else []
        for topic in topics or [None]:
            if topic:
                tab.session_state[f"tabs.{page}.{kind_of(results)}"] = topic.title
            go(tab, page)
            assert not tab.error, page
            charts += len(figures(tab))
            marked = [*tab.markdown, *tab.caption, *tab.info, *tab.warning, *tab.get("html")]
            labels = [w.label for w in (*tab.slider, *tab.number_input, *tab.metric)]
            assert not [t for t in (*(m.value for m in marked), *labels) if "<b>*x*" in t], page
        if page in ("market", "companies", "portfolios") and not topics:
            assert tab.info and not figures(tab)
    assert charts > 1


def test_labels_keep_every_letter_and_no_syntax():
    text = widgets.literal(ODD + " www.localhost.test")
    assert text.replace("\\", "").replace("\u2060", "") == ODD + " www.localhost.test"
    assert not [syntax for syntax in ("<b>", "*x*", "](", ":red", "://", "www.") if syntax in text]


def test_an_example_runs_from_its_card_and_another_tab_sees_nothing():
    tab, other = app("start"), app("start")
    assert "Which one of nine projects" in texts(tab)
    sound(tab.button("run.ranking-projects").click().run())
    assert tab.header[0].value == "Summary" and "under" in texts(tab)
    assert "Nothing has been run" in go(other, "summary").info[0].value
    assert "No study is open" in go(other, "setup").info[0].value


def test_opening_a_folder_and_an_upload(tmp_path):
    tab = app("start")
    tab.text_input[0].set_value(str(tmp_path / "out"))
    assert "does not exist" in texts(sound(tab.button("open.folder").click().run()))
    run_of("pool").save(tmp_path / "out")
    tab.text_input[0].set_value(str(tmp_path / "out"))
    assert "43.33 EUR/MWh" in texts(sound(tab.button("open.folder").click().run()))
    go(tab, "start").file_uploader[0].upload("a.zip", study_zip(small({"title": "Uploaded"})))
    assert "Uploaded" in texts(sound(tab.button("open.upload").click().run()))


def test_results_named_on_the_command_line_open_in_each_new_tab(tmp_path, monkeypatch):
    out = run_of("pool").save(tmp_path / "out")
    monkeypatch.setattr("sys.argv", ["app.py", "--results", str(out)])
    tab = sound(AppTest.from_file(str(ROOT / "app.py"), default_timeout=120).run())
    assert "43.33 EUR/MWh" in texts(tab) and tab.header[0].value == "Summary"
    assert go(tab, "start").header[0].value == "Wattfolio"


def test_a_fault_shows_beside_its_control_and_a_mended_study_runs():
    tab = app("setup", small())
    labelled(tab.slider, "Risk aversion (fraction)").set_value(0.4).run()
    sound(labelled(tab.number_input, "Replications").set_value(0).run())
    assert "Replications" in tab.error[0].value
    beside = next(c for c in tab.columns if [n.label for n in c.number_input] == ["Replications"])
    assert "0 is not allowed" in beside.text[0].value
    assert labelled(tab.button, "Run").disabled
    labelled(tab.number_input, "Replications").set_value(2).run()
    go(go(tab, "market"), "setup")
    assert labelled(tab.slider, "Risk aversion (fraction)").value == 0.4
    sound(labelled(tab.button, "Run").click().run())
    settings = state(tab).results.study.settings
    assert (settings.replications, settings.risk.aversion) == (2, 0.4)


def test_a_table_is_replaced_by_a_file_and_its_faults_show_beside_it():
    tab = app("setup", small())

    def upload(text):
        tab.file_uploader[0].upload(
            "mine.csv", f"name,owner,zone,technology,capacity_mw\n{text}".encode()
        )
        tab.session_state["tabs.setup"] = "Tables"
        return sound(tab.run())

    tab.session_state["tabs.setup"] = "Tables"
    tab.run()
    assert "row 2" in texts(upload("Only,A,N,gas,plenty"))
    upload("Only,A,N,gas,300")
    assert state(tab).draft.check()[0].tables["units"]["name"].tolist() == ["Only"]


def test_cancelling_stops_the_run_and_keeps_no_results(monkeypatch):
    begun, resume, real = threading.Event(), threading.Event(), sim.run

    def paused(study, progress):
        def report(*step):
            begun.set()
            resume.wait(60)
            progress(*step)

        return real(study, progress=report)

    monkeypatch.setattr(sim, "run", paused, raising=False)
    tab = Session()
    tab.start(small({"replications": 3}))
    job = tab.job
    assert begun.wait(60)
    tab.cancel()
    resume.set()
    assert job.done.wait(60) and isinstance(job.outcome, Cancelled)
    assert not tab.collect() and not tab.runs


def test_a_run_that_fails_says_why(monkeypatch):
    def fail(study, progress):
        raise sim.WattfolioError("no schedule meets the *limits*")

    monkeypatch.setattr(sim, "run", fail, raising=False)
    tab = sound(labelled(app("setup", small()).button, "Run").click().run())
    assert "no schedule meets the *limits*" in texts(tab) and tab.slider


def test_the_chosen_hour_shows_its_marginal_order():
    tab = app("market", run_of("pool"))
    for hour, name in (("01 Jan 01:00 +0000", "Steam"), ("02 Jan 02:00 +0000", "Peaker")):
        tab.session_state["tabs.market.simulation"] = "Supply and demand"
        tab.run().select_slider[0].set_value(hour)
        tab.session_state["tabs.market.simulation"] = "Supply and demand"
        (figure,) = figures(sound(tab.run()))
        assert f"Marginal offer: {name}" in figure["layout"]["annotations"][-1]["text"]


def test_a_pasted_table_is_ranked_and_follows_the_sliders():
    tab = app("decide")
    tab.text_area[0].set_value("alternative\twet\tdry\nBold\t10,5\t0\nSafe\t4\t3").run()
    assert "Safe wins under Wald and Hurwicz" in texts(tab)
    labelled(tab.slider, "Pessimism").set_value(0.2).run()
    assert "Bold wins under Laplace, Savage and Hurwicz" in texts(tab)
    tab.multiselect[0].select("payoff").run()
    assert "Safe wins under Wald, Laplace and Savage" in texts(tab)
    sound(tab.text_area[0].set_value("alternative,wet\nBold,much").run())
    assert "row 2, column wet" in texts(tab) and not figures(tab)


def test_importance_decides_between_objectives():
    payoffs = table("objective,alternative,s\nup,a,2\nup,b,1\ndown,a,2\ndown,b,1")
    tab = app("decide", sim.rank(payoffs, minimize=["down"]))
    labelled(tab.slider, "Importance of up").set_value(0.0).run()
    assert "b wins under all four" in texts(tab)
    sound(labelled(tab.slider, "Importance of down").set_value(0.0).run())
    assert "importance 0" in texts(tab)


def test_two_runs_are_compared():
    first = run_of("pool")
    tab = app("compare", first, sim.run(change(first.study, {"units.Peaker.variable_cost": 120})))
    inputs, outcomes = (frame.value for frame in tab.dataframe[:2])
    assert inputs.iloc[0].tolist() == ["Units table", "Peaker: Variable cost", "90", "120"]
    assert outcomes.set_index("Figure").loc["Mean price (EUR/MWh)", "Change"] == "10"
    assert not tab.warning
    assert "different lengths" in app("compare", first, run_of("no trade")).warning[0].value
    assert "different kinds" in app("compare", first, run_of("clear")).info[0].value
