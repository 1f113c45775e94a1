"""What a calibration found: its tables, its findings and its file of changes."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.calibration.fitting import Case, Fitting
from sim.calibration.observations import Observed
from sim.calibration.parameters import Template
from sim.calibration.search import Search
from sim.results.results import Results
from sim.study.changes_file import change_line

HEADING = "# Written by `wattfolio calibrate`."
FITTED, HELD_OUT = "fitted", "held out"
_AT_BOUND, _NO_EFFECT, _UNTRIED = "at a bound", "no effect", "no effect so far"
_NEGATIVE = -0.005  # per MWh: what is published as a negative price


def report(
    cases: Sequence[Case],
    template: Template,
    fitting: Fitting,
    prices: Iterable[tuple[Floats, Floats]],
) -> Results:
    errors = pd.DataFrame(
        [
            {"study": case.subject.study.name, "part": part, **row}
            for case, pair in zip(cases, prices, strict=True)
            for part, observed in ((FITTED, case.fitted), (HELD_OUT, case.held_out))
            for row in _scores(observed, *pair)
        ]
    )
    summary: dict[str, Any] = {"trials": len(fitting.search.tried)}
    for part, rows in errors.groupby("part"):
        for when in ("before", "after"):
            mean = np.average(rows[f"error_{when}"], weights=rows["hours"])
            summary[f"{str(part).replace(' ', '_')}_error_{when}"] = float(mean)
    names = [parameter.name for parameter in template.parameters]
    trials = pd.DataFrame(list(fitting.search.tried), columns=names)
    trials.insert(len(names), "error", list(fitting.search.tried.values()), allow_duplicates=True)
    parameters, where = _parameters(template, fitting.search), ["study", "part", "zone"]
    negative = [column for column in errors if column.startswith("negative")]
    tables = {
        "parameters": parameters,
        "errors": errors.drop(columns=negative),
        "negative_hours": errors[[*where, *negative]],
        "trials": trials,
    }
    shown = (*where, "error_before", "error_after", "bias_after")
    highlights = {"parameters": (), "errors": shown, "negative_hours": ()}
    findings = (*_of_errors(summary), *_of_parameters(parameters), *_of_search(fitting))
    return Results(summary, tables, findings, highlights)


def changes_text(
    cases: Sequence[Case],
    template: Template,
    search: Search,
    fixed: Mapping[str, Any],
    notes: Iterable[str],
) -> str:
    """The file of changes, with the search's best values."""
    said = [*map(_fitted_on, cases), *notes]
    lines = [HEADING, *(f"# {line}" for note in said for line in textwrap.wrap(note, 98)), "#"]
    for row in _parameters(template, search).itertuples():
        note = f": {row.note}" if row.note else ""
        name = " ".join(row.parameter.split())
        lines.append(f"# {name} = {row.value:g}, between {row.low:g} and {row.high:g}{note}")
    fitted = template.filled(search.best)
    if kept := [change_line(*item) for item in fixed.items() if item[0] not in fitted]:
        lines += ["", "# Fixed", *kept]
    return "\n".join([*lines, "", "# Fitted", *(change_line(*i) for i in fitted.items()), ""])


def _fitted_on(case: Case) -> str:
    name, seen = case.subject.study.name, case.fitted
    if not seen.stop:
        return f"{name} was held out."
    starts = seen.timeline.starts[seen.periods]
    zones = [z for z, p in zip(seen.zones, seen.price.T, strict=True) if not np.isnan(p).all()]
    return (
        f"Fitted on {name}: {seen.timeline.hours[seen.periods].sum():,.0f} hours of prices in "
        f"{', '.join(zones)}, from {starts[0]:%Y-%m-%d} to {starts[-1]:%Y-%m-%d}."
    )


def _scores(observed: Observed, before: Floats, after: Floats) -> Iterator[dict[str, Any]]:
    zone_of = np.nonzero(~np.isnan(observed.price))[1]
    for zone in np.unique(zone_of):
        hours = observed.hours[own := zone_of == zone]
        (old, real), (new, _) = (observed.beside(price)[:, own] for price in (before, after))
        yield {
            "zone": observed.zones[zone],
            "hours": hours.sum(),
            "error_before": np.average(np.abs(old - real), weights=hours),
            "error_after": np.average(np.abs(new - real), weights=hours),
            "bias_before": np.average(old - real, weights=hours),
            "bias_after": np.average(new - real, weights=hours),
            "negative_hours_before": hours @ (old < _NEGATIVE),
            "negative_hours_after": hours @ (new < _NEGATIVE),
            "negative_hours_observed": hours @ (real < _NEGATIVE),
        }


def _parameters(template: Template, search: Search) -> pd.DataFrame:
    rows = []
    for p, value, moved in zip(template.parameters, search.best, search.moved, strict=True):
        note = _AT_BOUND if value in (p.rounded(p.low), p.rounded(p.high)) else ""
        note = note if moved else _UNTRIED if moved is None else _NO_EFFECT
        rows.append((p.name, *map(float, (p.low, p.high, p.start, value)), note))
    return pd.DataFrame(rows, columns=["parameter", "low", "high", "start", "value", "note"])


def _of_errors(summary: Mapping[str, Any]) -> Iterator[str]:
    before, after = summary["fitted_error_before"], summary["fitted_error_after"]
    yield f"On the fitted prices, the mean absolute error went from {before:.2f} to {after:.2f}."
    if after > before:
        yield "The study is better without these changes. Check the bounds and starting values."
    if "held_out_error_after" not in summary:
        yield "No prices were held out, so nothing says how well these values travel."
        return
    before, after = summary["held_out_error_before"], summary["held_out_error_after"]
    yield f"On the prices held out, it went from {before:.2f} to {after:.2f}."
    if after > before:
        yield "The fit does not carry over. Fit fewer parameters, or on more of the year."


def _of_parameters(parameters: pd.DataFrame) -> Iterator[str]:
    meanings = {
        _AT_BOUND: "Ended at a bound, which may be too tight or hide a missing cause",
        _NO_EFFECT: "Changed no fitted price, even at the bounds, so the value means nothing",
        _UNTRIED: "Changed no fitted price so far, but was not tried at both bounds",
    }
    for note, meaning in meanings.items():
        if names := list(parameters["parameter"][parameters["note"] == note]):
            yield f"{meaning}: {', '.join(names)}."


def _of_search(fitting: Fitting) -> Iterator[str]:
    search = fitting.search
    if search.converged:
        yield f"The search settled after {len(search.tried)} trials."
    else:
        yield f"The search used all its {len(search.tried)} trials. A larger budget may do better."
    if fitting.failures:
        count = sum(np.isinf(error) for error in search.tried.values())
        yield f"{count} of the trials failed and were passed over. First: {fitting.failures[0]}"
