"""The keys and the table of the tax on revenue, and their checks."""

from collections.abc import Iterator

import numpy as np

from decision.arrays import Floats
from sim.errors import InputError, Problem, key_problem, suggestion
from sim.simulation.schema.numbering import Numbering, SimulationStudy
from sim.simulation.schema.producers import producers
from sim.tables.series import held
from sim.tables.spec import TIME, Column, TableSpec

TAX_RATES = TableSpec(
    "tax_rates",
    "Rates of the tax on revenue that change over time. A row holds until the next. A column "
    "takes the place of the entry of `tax.rates` with its name.",
    (TIME,),
    others=Column(
        "plant, technology or zone", "Its rate.", unit="fraction", minimum=0, maximum=0.99
    ),
)


def rates_of(study: SimulationStudy) -> dict[str, Floats]:
    """The rate in each period, for each plant, technology or zone that has one of its own."""
    timeline = study.settings.time.timeline
    rates = {name: np.full(len(timeline), r) for name, r in study.settings.tax.rates.items()}
    if (table := study.inputs.get(TAX_RATES.name)) is not None:
        rates |= dict(zip(table.others, held(table, timeline).T, strict=True))
    return rates


def rate_names(study: SimulationStudy, numbering: Numbering) -> dict[str, str]:
    """For each payer, the name that its rate goes by, or "" for `tax.rate`."""
    table = study.inputs.get(TAX_RATES.name)
    named = {*study.settings.tax.rates, *(table.others if table is not None else ())}
    return {
        p.name: next((label for label in (p.name, p.technology, p.zone) if label in named), "")
        for p in producers(study, numbering)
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
    rows, message = producers(study, numbering), "is not a plant, a store, a technology or a zone"
    known = sorted({*(p.name for p in rows), *(p.technology for p in rows), *numbering.zones})
    for name in study.settings.tax.rates:
        if name not in known:
            yield key_problem(f"tax.rates.{name}", message, suggestion(name, known))
    if table is None:
        return
    used = rate_names(study, numbering)
    of_stocks = {used[p.name] for p in rows if p.table not in ("units", "candidates")}
    for name in table.others:
        if name not in known:
            yield table.problem(message, suggestion(name, known), column=name)
        elif name in of_stocks and np.ptp(rates[name]) > 0:
            caution = (
                "changes over time, and hydro plants and stores pay each period's rate but plan on "
                "the mean: they do not shift their sales to periods with less tax"
            )
            yield table.problem(caution, "", column=name, warn=True)
