"""Faults in an offer study that lie across its keys and tables."""

from collections.abc import Iterator

import numpy as np

from agents.assets.hydro.offer.problem import OfferProblem
from agents.assets.hydro.offer.scenario_tree import Tree
from sim.errors import InputError, Problem, key_problem, suggestion
from sim.kinds.common.contracts import check_contracts
from sim.kinds.offer.inputs import price_paths, problem_of
from sim.kinds.offer.power_curves import check_curves
from sim.kinds.offer.schema import Offer
from sim.study.shared_tables.hydro_plants import check_cascade
from sim.study.shared_tables.probabilities import check_probabilities

MAX_PLANT_PERIODS = 200_000
"""Plants x periods x distinct price paths. The model needs some 20 kB for each."""


def check(study: Offer) -> Iterator[Problem]:
    try:
        faults = [*_check_plants(study), *_check_contracts(study), *_check_inflows(study)]
        yield from faults
        faults += (of_prices := list(_check_prices(study)))
        yield from of_prices
        if any(not fault.warning for fault in faults):
            return
        _, problem = problem_of(study)
    except InputError as error:
        yield from error.problems
        return
    if (size := Tree.of(problem.prices).nodes * problem.inflow_m3s.size) > MAX_PLANT_PERIODS:
        message = (
            f"plants × periods × distinct price paths is {size:,}, past the limit of "
            f"{MAX_PLANT_PERIODS:,}"
        )
        yield key_problem("time.end", message, "Shorten the horizon, or use fewer scenarios")
        return
    yield from _check_power(study, problem)
    yield from _check_water(study, problem)


def _check_plants(study: Offer) -> Iterator[Problem]:
    plants = study.inputs["plants"]
    yield from check_cascade(plants)
    yield from check_curves(plants, study.inputs["curves"])
    frame = plants.frame
    end = frame["volume_end_hm3"]
    yield from plants.where(
        (end < frame["volume_min_hm3"]) | (end > frame["volume_max_hm3"]),
        "volume_end_hm3",
        "'{name}' cannot end with {volume_end_hm3:g}, outside its limits of {volume_min_hm3:g} "
        "to {volume_max_hm3:g}",
        "Give a volume within them",
    )
    yield from plants.where(
        frame["power_start_mw"] > frame["capacity_mw"],
        "power_start_mw",
        "'{name}' starts at {power_start_mw:g} MW, above its capacity of {capacity_mw:g}",
        "Lower it",
    )


def _check_prices(study: Offer) -> Iterator[Problem]:
    table = study.inputs["prices"]
    scenarios, paths = price_paths(study)
    yield from check_probabilities(study, scenarios)
    if "adjustment" not in paths and paths["adjustment_slope"].any():
        message = "there are slopes but no adjustment prices"
        yield table.problem(message, "Add the column adjustment", column="adjustment_slope")
    if "regulation" in paths and not study.inputs["plants"].numbers("regulation_max_mw").any():
        message = "no plant can sell regulation, so these prices earn nothing"
        mend = "Give the plants a regulation_max_mw"
        yield table.problem(message, mend, column="regulation", warn=True)


def _check_inflows(study: Offer) -> Iterator[Problem]:
    plants, table = study.inputs["plants"], study.inputs.get("inflows")
    names, columns = plants.texts("name"), [] if table is None else table.others
    if table is not None:
        for name in (column for column in columns if column not in names):
            yield table.problem(f"'{name}' is not a plant", suggestion(name, names), column=name)
    constant = plants.frame["inflow_m3s"].notna()
    if not columns and not constant.any():
        mend = "Add the column inflow_m3s, or an inflows table"
        yield plants.problem("no plant has an inflow", mend, warn=True)


def _check_contracts(study: Offer) -> Iterator[Problem]:
    if (table := study.inputs.get("contracts")) is not None:
        yield from table.unknown("plant", study.inputs["plants"].texts("name"), "a plant")
        yield from check_contracts(table, study.settings.time.timeline)


def _check_power(study: Offer, problem: OfferProblem) -> Iterator[Problem]:
    """Plants that can never start, and contracts above the power that a plant can reach."""
    plants, turbines = study.inputs["plants"], problem.turbines
    for i, (row, name) in enumerate(plants.frame["name"].items()):
        capacity, start = problem.cascade.capacity_mw[i], problem.start.power_mw[i]
        least = min(band.power_mw[0] for band in turbines.curves[i])
        most = min(capacity, max(band.power_mw.max() for band in turbines.curves[i]))
        steps = turbines.ramp_mw_per_h[i] * problem.hours
        if least > min(capacity, steps.max()):
            column = "capacity_mw" if least > capacity else "ramp_mw_per_h"
            message = f"'{name}' can never start: its curves begin at {least:g} MW"
            yield plants.problem(message, "Raise it, or begin them lower", row, column, warn=True)
        ends = np.append(start, np.minimum(start + np.cumsum(steps), most))
        reach = (ends[:-1] + ends[1:]) / 2
        if (over := np.flatnonzero(problem.contracted[i] > reach + 1e-9)).size:
            t = int(over[0])
            message = (
                f"'{name}' has sold {problem.contracted[i, t]:g} MW for {problem.label(t)}, but "
                f"from {start:g} MW at the start its mean power can reach only {reach[t]:g} MW"
            )
            mend = "Sell less from this plant, or give it a power_start_mw"
            yield study.inputs["contracts"].problem(message, mend, column="volume_mw")


def _check_water(study: Offer, problem: OfferProblem) -> Iterator[Problem]:
    from agents.assets.hydro.offer.water_limits import WaterCheck, WaterError

    try:
        WaterCheck(problem).breaches()
    except WaterError as error:
        plants = study.inputs["plants"]
        yield plants.problem(error.fault, error.mend, plants.frame.index[error.plant], error.limit)
