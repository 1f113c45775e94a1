"""The keys and the table of the tax on revenue, and their checks."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from decision.arrays import Floats
from sim.errors import InputError, Problem, key_problem, suggestion
from sim.simulation.schema.numbering import Numbering, SimulationStudy, asset_tables
from sim.tables.series import align
from sim.tables.spec import TIME, Column, TableSpec

TAX_RATES = TableSpec(
    "tax_rates",
    "Rates of the tax on revenue that change over time. A column takes the place of the entry of "
    "`tax.rates` with its name.",
    (TIME,),
    others=Column(
        "plant, technology or zone", "Its rate.", unit="fraction", minimum=0, maximum=0.99
    ),
)
_UNTAXED = ("consumers", "neighbours")


def rates_of(study: SimulationStudy) -> dict[str, Floats]:
    """The rate in each period, for each plant, technology or zone that has one of its own."""
    timeline = study.settings.time.timeline
    rates = {name: np.full(len(timeline), r) for name, r in study.settings.tax.rates.items()}
    if (table := study.inputs.get(TAX_RATES.name)) is not None:
        rates |= dict(zip(table.others, align(table, timeline, table.others).T, strict=True))
    return rates


def payers(study: SimulationStudy, numbering: Numbering) -> pd.DataFrame:
    """Each plant and store: its name, technology and zone, in the order in which they count."""
    rows = [
        (name, technology, zone or numbering.zones[0], table.spec.name)
        for table in asset_tables(study)
        if table.spec.name not in _UNTAXED
        for name, technology, zone in zip(
            table.frame["name"],
            _technologies(table.spec.name, table.frame),
            table.frame["zone"],
            strict=True,
        )
    ]
    return pd.DataFrame(rows, columns=["name", "technology", "zone", "table"])


def rate_names(study: SimulationStudy, numbering: Numbering) -> dict[str, str]:
    """For each payer, the name that its rate goes by, or "" for `tax.rate`."""
    table = study.inputs.get(TAX_RATES.name)
    named = {*study.settings.tax.rates, *(table.others if table is not None else ())}
    return {
        labels[0]: next((label for label in labels if label in named), "")
        for *labels, _ in payers(study, numbering).itertuples(index=False)
    }


def check_tax(study: SimulationStudy, numbering: Numbering) -> Iterator[Problem]:
    table = study.inputs.get(TAX_RATES.name)
    if table is None and not study.settings.tax.rates:
        return
    try:
        rates = rates_of(study)
    except InputError as error:
        yield from error.problems
        return
    rows, message = payers(study, numbering), "is not a plant, a store, a technology or a zone"
    known = [*rows["name"], *rows["technology"], *numbering.zones]
    for name in study.settings.tax.rates:
        if name not in known:
            yield key_problem(f"tax.rates.{name}", message, suggestion(name, known))
    if table is None:
        return
    used = rate_names(study, numbering)
    of_stocks = {used[name] for name in rows["name"][~rows["table"].isin(("units", "candidates"))]}
    for name in table.others:
        if name not in known:
            yield table.problem(message, suggestion(name, known), column=name)
        elif name in of_stocks and np.ptp(rates[name]) > 0:
            caution = (
                "changes over time, and hydro plants and stores pay each period's rate but plan on "
                "the mean: they do not shift their sales to periods with less tax"
            )
            yield table.problem(caution, "", column=name, warn=True)


def _technologies(table: str, frame: pd.DataFrame) -> list[str]:
    """As in the results."""
    if "technology" not in frame:
        return ["storage" if table == "storage" else "hydro"] * len(frame)
    stores = frame["energy_mwh"].notna() if "energy_mwh" in frame else False
    return list(frame["technology"].mask((frame["technology"] == "other") & stores, "storage"))
