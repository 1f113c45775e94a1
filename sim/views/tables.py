"""Result tables, headed and rounded for reading."""

import re
from typing import Any

import pandas as pd

from sim.commands.kinds import KINDS
from sim.results.results import Results
from sim.study.study import Study
from sim.views.analysis.differences import figures
from sim.views.labels import label, money_label, rounded
from sim.views.view import currency, kind_of, options
from sim.views.wording import Wording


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


def objective_label(results: Results, name: str) -> str:
    """A payoff table's objectives are the user's. Those of other studies are our measures."""
    return name if kind_of(results) in ("", "ranking") else label(name)


def findings(results: Results) -> list[str]:
    """The findings, with any keys and measures that they name in words."""
    if not (kind := kind_of(results)):
        return list(results.findings)
    names = {n: objective_label(results, n) for n in options(results, "objective") if "_" in n}
    words = Wording(KINDS[kind])
    return [
        words.text(re.sub(r"\w+", lambda word: names.get(word[0], word[0]), sentence))
        for sentence in results.findings
    ]


def key_figures(results: Results) -> dict[str, str]:
    """The summary's numbers, in words."""
    unit = currency(results)
    return {money_label(name, unit): rounded(v) for name, v in figures(results.summary).items()}
