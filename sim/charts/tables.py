"""Result tables, headed and rounded for reading."""

from typing import Any

import pandas as pd

from sim.analysis.differences import figures
from sim.charts.view import currency
from sim.labels import money_label, rounded
from sim.results.results import Results
from sim.study.study import Study


def headers(results: Results, frame: pd.DataFrame) -> dict[str, str]:
    """Words for our columns. Those named after the user's zones, units or scenarios are kept."""
    theirs = _users_names(results.study) if results.study else set()
    words = {}
    for name in map(str, frame.columns):
        stem, _, suffix = name.rpartition("_")
        if stem in theirs and suffix in ("mw", "share"):
            words[name] = f"{stem} ({'MW' if suffix == 'mw' else suffix})"
        else:
            words[name] = name if name in theirs else money_label(name, currency(results))
    return words


def _users_names(study: Study[Any]) -> set[str]:
    tables = study.inputs.values()
    named = (table.frame[c] for table in tables for c in ("name", "zone") if c in table.frame)
    found = {*(name for table in tables for name in table.others)}
    return found.union(*(column.unique() for column in named)) - {"price", ""}


def key_figures(results: Results) -> dict[str, str]:
    """The summary's numbers, in words."""
    unit = currency(results)
    return {money_label(name, unit): rounded(v) for name, v in figures(results.summary).items()}
