"""Tables that fit their spec and still probably do not say what their author meant."""

import numpy as np
import pandas as pd

from decision.arrays import Floats
from market.timeline import Timeline
from sim.tables.grid import SHOWN, Report
from sim.tables.spec import TableSpec

TOTALS = frozenset({"total", "totals", "totais", "totales", "total geral", "sum", "soma", "suma"})


def report_likely_mistakes(
    frame: pd.DataFrame, spec: TableSpec, horizon: Timeline | None, report: Report
) -> None:
    if frame.empty:
        return
    texts = [column.name for column in spec.columns if column.type == "text"]
    _total_row(frame, texts, report)
    _total_column(frame, spec, report)
    for name in texts:
        _two_spellings(frame[name], report)
    if horizon is not None and len(horizon) > 1 and "time" in frame:
        _lone_stamp(frame["time"], report)


def _is_total(name: str) -> bool:
    return name.casefold().rstrip(":") in TOTALS


def _adds_up(total: Floats, parts: Floats) -> np.ndarray:
    """Where a total is the sum of two or more parts, give or take rounding."""
    close = np.isclose(total, np.nansum(parts, axis=0), rtol=1e-3, atol=0)
    return close & (np.count_nonzero(np.nan_to_num(parts), axis=0) > 1)


def _total_row(frame: pd.DataFrame, texts: list[str], report: Report) -> None:
    """A last row of sums would pass for one more unit. A company named Total is left alone."""
    if any(_is_total(frame[name].iloc[-1]) for name in texts):
        values = frame.select_dtypes("float").to_numpy()
        if _adds_up(values[-1], values[:-1]).any():
            by_name = _is_total(frame[texts[0]].iloc[-1]) or not frame[texts[0]].iloc[-1]
            message = "This row looks like the total of the others"
            mend = "Remove it, or rename it if it is not"
            report.add(message, mend, int(frame.index[-1]), warn=not by_name)


def _total_column(frame: pd.DataFrame, spec: TableSpec, report: Report) -> None:
    others = frame.iloc[:, len(spec.columns) :]
    for name in filter(_is_total, others.columns):
        if others[name].dtype == float:
            parts = others.drop(columns=name).to_numpy(dtype=float).T
            if _adds_up(others[name].to_numpy(), parts).any():
                message = "This column looks like the total of the others, but is read as one more"
                report.add(message, "Remove it if it is their total", column=name, warn=True)


def _two_spellings(names: pd.Series, report: Report) -> None:
    distinct = names.drop_duplicates()
    folded = distinct.str.lower()
    for row, name in distinct[folded.duplicated()].head(SHOWN).items():
        message = f"'{name}' and '{distinct[folded == folded[row]].iloc[0]}' are read as two names"
        report.add(message, "Spell them alike if they are one", row, names.name, warn=True)


def _lone_stamp(times: pd.Series, report: Report) -> None:
    if times.dtype.kind == "M" and times.min() == times.max():
        message = "There is only one time stamp, so its values hold to the end of the horizon"
        report.add(message, "Add rows if they should change", column="time", warn=True)
