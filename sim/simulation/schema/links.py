"""The links of a simulation, whose limits may change over time, and the faults in them."""

from collections.abc import Iterator

from sim.errors import InputError, Problem, key_problem
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.series import link_profiles
from sim.study.revisions import REVISIONS
from sim.study.shared_tables.links import check_editions, check_links, links_with
from sim.tables.series import align
from sim.tables.spec import Column, Table

LINKS = links_with(
    Column(
        "availability",
        "The share of its capacity that can be used, or a column of the availability table. "
        "Everybody knows it in advance.",
        "number or name",
        unit="fraction",
        default=1.0,
        minimum=0,
        maximum=1,
    ),
    Column(
        "time",
        "The row holds from this time until its link's next row. A row without one holds from "
        "the start.",
        "time",
    ),
)
_A_SERIES = 12  # evenly spaced rows, beyond which they are no longer a few dated changes
_OUT_OF_SERVICE = "a line that can carry nothing would block every parallel path"


def check_link_limits(study: SimulationStudy) -> Iterator[Problem]:
    if (links := study.inputs.get("links")) is None:
        return
    frame, profiles = links.frame, study.inputs.get("availability")
    yield from check_links(links, "time")
    known = [] if profiles is None else profiles.others
    yield from links.unknown("availability", known, "a column of the availability table")
    closed: list[float | str] = [0.0]
    if (used := link_profiles(study)) and profiles is not None:
        try:
            shares = align(profiles, study.settings.time.timeline, used)
            closed += [name for name, share in zip(used, shares.T, strict=True) if not share.all()]
        except InputError as error:
            yield from error.problems
        yield from _check_known(study, used)
    yield from links.where(
        frame["reactance"].notna() & frame["availability"].isin(closed),
        "availability",
        f"falls to 0, and {_OUT_OF_SERVICE}",
        "Keep it above 0, or remove the row to take the line out of service",
    )
    if frame["time"].notna().any():
        yield from check_editions(links, "time")
        yield from _check_first_rows(study, links)
        yield from _check_last_rows(study, links)
    if study.settings.pool.dispatch == "central":
        mend = 'Give each link one row and one share, or set pool.dispatch = "auction"'
        for column, changes in (("time", frame["time"].count()), ("availability", len(used))):
            if changes:
                message = "central dispatch needs limits that do not change"
                yield links.problem(message, mend, column=column)


def _check_first_rows(study: SimulationStudy, links: Table) -> Iterator[Problem]:
    frame, start = links.frame, study.settings.time.timeline.edges[0]
    in_time = frame["time"].isna() | (frame["time"] <= start)
    late = ~in_time.groupby([frame["from"], frame["to"]]).transform("any")
    yield from links.where(
        late & ~frame.duplicated(["from", "to"]),
        "time",
        "the link from '{from}' to '{to}' has no row for the start of the study",
        "Add a row without a time, with 0 MW if it is closed until then",
    )


def _check_last_rows(study: SimulationStudy, links: Table) -> Iterator[Problem]:
    """A series of limits that stops early, or is of another year, would pass for a constant."""
    end = study.settings.time.timeline.edges[-1]
    for (source, target), times in links.frame.groupby(["from", "to"])["time"]:
        times = times.dropna().drop_duplicates().sort_values()
        steps = times.diff()
        even = len(times) >= _A_SERIES and steps.max() < 1.2 * steps.min()
        if even and times.iloc[-1] + steps.max() < end:
            message = (
                f"the limits from '{source}' to '{target}' stop at "
                f"{times.iloc[-1]:%Y-%m-%d %H:%M}, and the last holds for the rest of the study"
            )
            yield links.problem(message, "Add the rest", times.index[-1], "time", warn=True)


def _check_known(study: SimulationStudy, profiles: list[str]) -> Iterator[Problem]:
    """Limits are public in advance, so nothing can make them a surprise."""
    message = "limits a link, and everybody knows a link's limits in advance"
    forecast, revisions = (study.inputs.get(n) for n in ("availability_forecast", REVISIONS.name))
    for name in profiles:
        if name in study.settings.processes.get("availability", {}):
            mend = "Give the link a column with no process"
            yield key_problem(f"processes.availability.{name}", message, mend)
        if revisions is not None:
            news = revisions.frame.query("table == 'availability'")["column"]
            if (news == name).any():
                yield revisions.problem(f"'{name}' {message}", "Leave out known_from")
        unused = f"{message}, so links ignore this"
        if name in study.settings.forecast.errors:
            yield key_problem(f"forecast.errors.{name}", unused, "", warn=True)
        if forecast is not None and name in forecast.others:
            yield forecast.problem(unused, "", column=name, warn=True)
