"""What holds for every lesson: its sliders, its languages and its page."""

import re
import subprocess
import sys
from importlib import import_module
from itertools import product
from pkgutil import iter_modules

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

import sim.ui.lessons
from sim.ui.lessons.catalogue import LESSONS
from sim.ui.lessons.language import LANGUAGES, Language, Text
from sim.ui.lessons.lesson import Lesson
from tests.support import ROOT

every_lesson = pytest.mark.parametrize("lesson", LESSONS.values(), ids=LESSONS)


def texts_in(thing):
    if isinstance(thing, Text):
        yield thing
    elif isinstance(thing, dict | tuple):
        for part in thing.values() if isinstance(thing, dict) else thing:
            yield from texts_in(part)
    elif isinstance(thing, Lesson):
        yield from texts_in(vars(thing))


def words_of(view, say):
    layout = view.chart.layout.to_plotly_json()
    axes = [axis["title"]["text"] for name, axis in layout.items() if name[1:5] == "axis"]
    labels = [say(reading.label) for reading in view.readings]
    return [view.sentence, *axes, *labels, *(trace.name for trace in view.chart.data)]


@every_lesson
def test_sliders_can_reach_their_start_and_the_answer(lesson):
    assert len(lesson.sliders) in (2, 3)
    assert set(lesson.exercise.sliders) <= {slider.name for slider in lesson.sliders}
    for s in lesson.sliders:
        stops = range(s.least, s.most + 1, s.step)
        assert {s.start, s.most, lesson.exercise.sliders.get(s.name, s.start)} <= set(stops)


@every_lesson
def test_every_end_and_corner_computes_and_stays_on_the_chart(lesson):
    names = [slider.name for slider in lesson.sliders]
    corners = list(product(*((s.least, s.most) for s in lesson.sliders)))
    settings = [dict(zip(names, corner, strict=True)) for corner in corners]
    settings += [{s.name: end} for s in lesson.sliders for end in (s.least, s.most)]
    for positions in settings:
        view = lesson.view(Language("pt-BR"), **positions)
        assert np.isfinite([reading.value for reading in view.readings]).all()
        for trace in view.chart.data:
            low, high = view.chart.layout["yaxis2" if trace.yaxis == "y2" else "yaxis"].range
            assert low <= min(trace.y) and max(trace.y) <= high, (positions, trace.name)


@every_lesson
def test_every_slider_changes_the_chart(lesson):
    for slider in lesson.sliders:
        ends = (slider.least, slider.most)
        low, high = (lesson.view(Language("en"), **{slider.name: end}) for end in ends)
        assert low.chart.to_json() != high.chart.to_json()


@every_lesson
@pytest.mark.parametrize("code", ["pt-BR", "pt-PT"])
def test_nothing_on_the_chart_is_left_in_english(lesson, code):
    english, say = Language("en"), Language(code)
    view = lesson.view(say)
    words = words_of(view, say)
    assert set(words) & set(words_of(lesson.view(english), english)) <= {"Solar", "Nuclear"}
    assert not re.search(r"[][{}|]", " ".join(words))
    assert view.chart.layout.separators[0] == ","


def test_both_languages_have_the_same_fields_and_figures():
    def figures(words, say):
        digits = words.replace(say.separators[1], "").replace(say.separators[0], ".")
        return sorted(re.findall(r"\d+(?:\.\d+)?", digits))

    modules = [f"sim.ui.lessons.{module.name}" for module in iter_modules(sim.ui.lessons.__path__)]
    texts = list(
        texts_in(tuple(vars(import_module(m)) for m in [*modules, "sim.ui.pages.lessons"]))
    )
    assert len(texts) > 9 * 9
    for text in texts:
        fields = set(re.findall(r"\{(\w+)(:\d)?\}", text.en))
        assert fields == set(re.findall(r"\{(\w+)(:\d)?\}", text.pt)), text
        said = {s: s(text, **{name: "" for name, _ in fields}) for s in map(Language, LANGUAGES)}
        # Portuguese says "1 MW" where English says "one MW".
        found = {tuple(f for f in figures(words, say) if f != "1") for say, words in said.items()}
        assert len(found) == 1, text
        assert all(words and not re.search(r"[][{}|]", words) for words in said.values()), text


def test_numbers_and_words_follow_the_country():
    text = Text("A plant of 2,500: {x:1}", "Uma [usina|central] de 2500: {x:1}")
    assert [Language(code)(text, x=-12345.67) for code in LANGUAGES] == [
        "A plant of 2,500: −12,345.7",
        "Uma usina de 2.500: −12.345,7",
        "Uma central de 2\xa0500: −12\xa0345,7",
    ]
    assert Language("en").number(-0.01, 1) == "0.0"


def test_the_lessons_load_without_the_app_or_a_solver():
    check = (
        "import sys, sim.ui.lessons.catalogue; "
        "sys.exit(bool({'streamlit', 'pyomo'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", check], cwd=ROOT, check=True)


def page(**address):
    app = AppTest.from_string("from sim.ui.pages.lessons import show; show()", default_timeout=120)
    app.query_params.update(address)
    return app.run()


@pytest.mark.parametrize("code", LANGUAGES)
def test_the_page_shows_every_lesson_and_its_answer(code):
    app, say = page(language=code), Language(code)
    for name, lesson in LESSONS.items():
        app.selectbox("lessons.lesson").set_value(name).run()
        assert app.subheader[0].value == say(lesson.question)
        assert [slider.value for slider in app.slider] == [s.start for s in lesson.sliders]
        assert re.search("made-up|fictícios", app.markdown[0].value)
        app.button("lessons.show").click().run()
        assert not app.exception
        assert app.info[0].value == lesson.view(say, **lesson.exercise.sliders).sentence


def test_sliders_answer_survive_a_change_of_language_and_reset():
    app = page(lesson="congestion")
    app.slider[0].set_value(2000).run()
    assert [metric.value for metric in app.metric][:3] == ["50.0", "80.0", "60,000"]
    app.selectbox("lessons.language").set_value("pt-BR").run()
    assert [metric.value for metric in app.metric][:3] == ["50,0", "80,0", "60.000"]
    app.button("lessons.reset").click().run()
    assert app.metric[0].value == "40,0"


def test_a_mistyped_address_opens_the_first_lesson():
    app = page(lesson="nothing", language="xx")
    assert app.subheader[0].value == LESSONS["merit-order"].question.en
