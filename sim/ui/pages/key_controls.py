"""A study's keys as controls, built from its schema."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from sim.errors import Problem
from sim.ui import widgets
from sim.ui.draft import Draft
from sim.views.fields import Field
from sim.views.labels import choice_label

# Shown first, in this order, by the kinds that have them. So is any other key with no default.
_MAIN = (
    "risk.aversion",
    "risk.confidence",
    "time.start",
    "time.end",
    "contract_price",
    "budget",
    "cut",
    "target_capacity_mw",
    "target_return",
    "min_renewable_share",
    "pricing",
    "pool.pricing",
    "pool.price_cap",
    "replications",
    "solver.time_limit_s",
    "solver.gap",
    "experiment.pessimism",
    "pessimism",
    "method",
)
_HIDDEN = ("format", "kind", "tables")
_WIDE = ("title", "description")
_COLUMNS = 4
_YEARS = dt.date(1900, 1, 1), dt.date(2200, 1, 1)


@dataclass(frozen=True)
class Form:
    draft: Draft
    fields: Sequence[Field]
    problems: Sequence[Problem]
    scope: str

    def home_of(self, problem: Problem) -> Field | None:
        """The innermost key that a problem names."""
        fields = (f for top in self.fields if top.key not in _HIDDEN for f in top.walk())
        homes = [f for f in fields if f"{problem.key}.".startswith(f"{f.key}.")]
        return homes[-1] if homes else None

    def show(self) -> None:
        main = self._main()
        self._grid(main)
        self._problems_of([top for top in self.fields if top.key == "time" and top.required])
        st.markdown("##### More settings")
        rest = [top for top in self.fields if top.key not in _HIDDEN and top not in main]
        self._fold("General", [f for f in rest if f.shape not in ("section", "toml")])
        for field in sorted(rest, key=lambda f: f.key in ("reading", "processes", "sampling")):
            if field.shape == "toml" or any(inner not in main for inner in field.inner):
                self._fold(field.title, [field], main)

    def _main(self) -> list[Field]:
        shown = {
            field.key: field
            for top in self.fields
            if top.key not in _HIDDEN and not (top.inner and self.draft.value(top) is None)
            for field in top.inner or (top,)
        }
        needed = [k for k, field in shown.items() if field.required and field.shape != "section"]
        return [shown[key] for key in dict.fromkeys([*_MAIN, *needed]) if key in shown]

    def _fold(self, title: str, fields: list[Field], main: Sequence[Field] = ()) -> None:
        inside = [f for top in fields for f in top.walk() if f not in main]
        faulty = any(self.home_of(problem) in inside for problem in self.problems)
        # Once opened by a fault it stays open, or it would shut as the fault is mended.
        opened = st.session_state.setdefault(f"{self.scope}.opened", set())
        opened.update([title] * faulty)
        with st.expander(title, expanded=title in opened):
            self._grid(fields, main)

    def _grid(self, fields: Sequence[Field], main: Sequence[Field] = ()) -> None:
        wide = [f for f in fields if f.shape in ("section", "toml") or f.key in _WIDE]
        narrow = [f for f in fields if f not in wide and f not in main]
        for first in range(0, len(narrow), _COLUMNS):
            for column, field in zip(
                st.columns(_COLUMNS, gap="medium"), narrow[first:], strict=False
            ):
                with column:
                    self._control(field)
        for field in wide:
            if field.shape == "section":
                self._section(field, main)
            else:
                self._control(field)

    def _section(self, section: Field, main: Sequence[Field]) -> None:
        st.caption(widgets.in_words(section.meaning))
        on = self.draft.value(section) is not None
        if section.optional:
            st.toggle("In use", on, **self._shared(section, partial(self.draft.switch, section)))
        if not (section.key == "time" and section.required):
            self._problems_of([section])
        if on:
            self._grid(section.inner, main)
        else:
            self._problems_of(section.inner)

    def _problems_of(self, fields: Sequence[Field]) -> None:
        for field in fields:
            own = (p for p in self.problems if self.home_of(p) == field)
            inner = (replace(p, key=p.key.removeprefix(field.key)[1:]) for p in own)
            widgets.problems(replace(problem, file=field.title) for problem in inner)

    def _shared(self, field: Field, keep: Callable[[Any], None]) -> dict[str, Any]:
        key = f"{self.scope}.{field.key}"
        meaning = widgets.in_words(field.meaning)
        return {"key": key, "help": meaning, "on_change": lambda: keep(st.session_state[key])}

    def _control(self, field: Field) -> None:
        title, value = self._title(field), self.draft.value(field)
        shared = self._shared(field, lambda new: self.draft.set(field, new))
        match field.shape:
            case "flag":
                st.toggle(title, value, **shared)
            case "integer" | "number":
                _number(field, title, value, shared)
            case "one":
                choices = [None] * field.optional + list(field.choices)
                st.selectbox(title, choices, choices.index(value), choice_label, **shared)
            case "many":
                st.multiselect(title, field.choices, list(value or ()), choice_label, **shared)
            case "time" if _is_day(value):
                st.date_input(title, value, *_YEARS, format="YYYY-MM-DD", **shared)
            case "toml":
                shared = self._shared(field, lambda text: self.draft.set_text(field, text))
                if isinstance(field.default, dict):
                    hint = "As in study.toml: name = value"
                    text = self.draft.text(field)
                    st.text_area(title, text, "content", placeholder=hint, **shared)
                else:
                    st.text_input(title, self.draft.text(field), placeholder="[1, 2]", **shared)
            case _:
                empty = None if field.optional else ""
                shared = self._shared(field, lambda text: self.draft.set(field, text or empty))
                st.text_input(title, "" if value is None else str(value), **shared)
        self._problems_of([field])

    def _title(self, field: Field) -> str:
        currency = self.draft.base.settings.currency
        unit = field.unit.replace("money", currency)
        unit = "" if unit and unit in field.title.lower().split() else unit
        unit = f"{currency} {unit}" if unit.startswith("per M") else unit
        return widgets.literal(f"{field.title} ({unit})" if unit else field.title)


def _number(field: Field, title: str, value: float | None, shared: dict[str, Any]) -> None:
    """A slider for a share. Other limits are left to the study's check, which explains them."""
    limits = field.limits
    is_share = limits.get("ge") == 0 and 1 in (limits.get("le"), limits.get("lt"))
    if field.shape == "integer":
        st.number_input(title, value=value, step=1, placeholder="None", **shared)
    elif (
        is_share
        and not field.optional
        and value is not None
        and abs(value - round(value, 2)) < 1e-9
    ):
        st.slider(title, 0.0, 0.99 if "lt" in limits else 1.0, float(value), 0.01, **shared)
    else:
        start = None if value is None else float(value)
        step = 1.0 if abs(value or 0) >= 10 else 0.01
        if field.optional:  # only a box that starts empty can be emptied
            st.session_state.setdefault(shared["key"], start)
            start = None
        st.number_input(title, value=start, step=step, format="%.10g", placeholder="None", **shared)


def _is_day(value: Any) -> bool:
    if isinstance(value, dt.datetime):
        return value.tzinfo is None and value.time() == dt.time() and _is_day(value.date())
    return isinstance(value, dt.date) and _YEARS[0] <= value <= _YEARS[1]
