"""Lessons: move a slider, and see the engine answer."""

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from sim.ui.lessons.catalogue import LESSONS
from sim.ui.lessons.language import LANGUAGES, Language, Text
from sim.ui.lessons.lesson import Lesson, Slider

_LESSON = Text("Lesson", "Lição")
_MADE_UP = Text("The case, with made-up numbers.", "O caso, com números fictícios.")
_RESET = Text("Reset the sliders", "[Restaurar|Repor] os valores iniciais")
_WHY = Text("Why", "Explicação")
_EXERCISE = Text("Exercise", "Exercício")
_REVEAL = Text("Reveal the answer", "Ver a resposta")
_SHOW = Text("Show it on the chart", "Mostrar no gráfico")


def show() -> None:
    left, right = st.columns([2, 1])
    with right:
        say = Language(_choose("language", "Language / Idioma", LANGUAGES))
    with left:
        titles = {n: f"{i}. {say(LESSONS[n].title)}" for i, n in enumerate(LESSONS, start=1)}
        lesson = LESSONS[_choose("lesson", say(_LESSON), titles)]
    st.subheader(say(lesson.question), anchor=False)
    _experiment(lesson, say)
    _discussion(lesson, say)


def _choose(name: str, label: str, options: Mapping[str, str]) -> str:
    """The choice is kept in the address, so that a lecturer can link to it."""
    key = f"lessons.{name}"
    kept = st.session_state.get(key) or st.query_params.get(name)
    # Setting it again makes the browser show the choice in the language of the moment.
    st.session_state[key] = kept if kept in options else next(iter(options))
    choice = st.selectbox(
        label, list(options), format_func=options.__getitem__, key=key, label_visibility="collapsed"
    )
    st.query_params[name] = choice
    return choice


def _experiment(lesson: Lesson[Any], say: Language) -> None:
    controls, picture = st.columns([1, 3], gap="medium")
    with controls:
        positions = {slider.name: _slider(lesson, slider, say) for slider in lesson.sliders}
        st.button(say(_RESET), key="lessons.reset", on_click=_mover(lesson, {}))
    view = lesson.view(say, **positions)
    with picture:
        st.plotly_chart(view.chart, key="lessons.chart", config={"displayModeBar": False})
    for column, reading in zip(st.columns(len(view.readings)), view.readings, strict=True):
        column.metric(say(reading.label), say.number(reading.value, reading.decimals))
    st.info(view.sentence)
    st.markdown(f"**{say(_MADE_UP)}** {say(lesson.setting)}")


def _discussion(lesson: Lesson[Any], say: Language) -> None:
    why, exercise = st.columns([3, 2], gap="large")
    why.markdown(f"#### {say(_WHY)}\n\n{say(lesson.explanation)}")
    exercise.markdown(f"#### {say(_EXERCISE)}\n\n{say(lesson.exercise.task)}")
    with exercise.expander(say(_REVEAL), key=f"lessons.{lesson.name}.answer"):
        st.markdown(say(lesson.exercise.answer))
        st.button(say(_SHOW), key="lessons.show", on_click=_mover(lesson, lesson.exercise.sliders))


def _key(lesson: Lesson[Any], slider: Slider) -> str:
    return f"lessons.{lesson.name}.{slider.name}"


def _slider(lesson: Lesson[Any], slider: Slider, say: Language) -> int:
    key = _key(lesson, slider)
    st.session_state.setdefault(key, slider.start)
    return st.slider(say(slider.label), slider.least, slider.most, step=slider.step, key=key)


def _mover(lesson: Lesson[Any], positions: Mapping[str, int]) -> Callable[[], None]:
    def move() -> None:
        for slider in lesson.sliders:
            st.session_state[_key(lesson, slider)] = positions.get(slider.name, slider.start)

    return move
