"""What central dispatch cannot run. What it merely leaves unused is in `effects.py`."""

from collections.abc import Iterator

from sim.errors import Problem, key_problem
from sim.simulation.schema.numbering import SimulationStudy

AUCTION_ONLY = ("storage", "plants", "candidates", "consumers", "neighbours", "security")
"""The tables of assets that the central operator's model has no place for."""


def check_central_limits(study: SimulationStudy) -> Iterator[Problem]:
    """Leaving out plant or demand would change the answer, so that is an error."""
    for name in AUCTION_ONLY:
        if len(study.inputs.get(name, ())):
            mend = 'Remove it, or set pool.dispatch = "auction"'
            yield study.inputs[name].problem("cannot be run under central dispatch", mend)
    units = study.inputs["units"]
    if units.frame["outage_rate"].any():
        message = "central dispatch draws no outages, but takes this share off the capacity"
        yield units.problem(message, "", column="outage_rate", warn=True)
    futures, mend = study.settings.futures, "Trade months, quarters or years, before each starts"
    if futures is not None and study.settings.time.step != "1mo":
        message = "would trade within a month whose inflow the operator already knows"
        if "week" in futures.products:
            yield key_problem("futures.products", f"weeks {message}", mend)
        if futures.every_days:
            yield key_problem("futures.every_days", message, mend)
