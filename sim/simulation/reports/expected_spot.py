"""The spot price that futures were traded on, against the one that came."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from sim.results.results import Results
from sim.simulation.schema.features import Features
from sim.simulation.schema.numbering import SimulationStudy
from sim.simulation.schema.series import wrong_forecasts
from sim.study.random_tables.default_errors import forecast_error
from sim.study.revisions import REVISIONS

_FAR = 0.05  # of the price, over all futures
_FAR_IN_ONE = 0.2  # in one of them, where chance has more room
_CONFIDENCE = 0.99
_LEAST_GAP = 0.01  # per MWh: less does not show
_MOST_NAMED = 3
_SPOTS = ["expected_spot", "realised_spot"]


class _Gap(NamedTuple):
    """Means over the replications. Chance may part them by `margin`, if that can be told."""

    expected: float
    realised: float
    margin: float | None

    @classmethod
    def of(cls, runs: pd.DataFrame) -> "_Gap":
        from scipy.special import stdtrit

        expected, realised = runs["expected_spot"], runs["realised_spot"]
        margin = None
        if realised.nunique() > 1:
            margin = stdtrit(len(runs) - 1, (1 + _CONFIDENCE) / 2) * (expected - realised).sem()
        return cls(expected.mean(), realised.mean(), margin)

    @property
    def size(self) -> float:
        return abs(self.expected - self.realised)

    @property
    def by_chance(self) -> bool:
        return self.margin is not None and self.size <= self.margin

    def exceeds(self, share: float) -> bool:
        return self.size > max(share * abs(self.realised), _LEAST_GAP)

    def __str__(self) -> str:
        return f"{self.expected:z,.2f} expected, {self.realised:z,.2f} realised"


def spot_findings(study: SimulationStudy, results: Results) -> Iterator[str]:
    if "expected_spot" not in results.summary:
        return
    runs = results.tables.get("replications", pd.DataFrame([results.summary]))
    gap, unit = _Gap.of(runs[_SPOTS].dropna()), f"{study.settings.currency}/MWh"
    yield (
        f"Futures were traded on an expected spot price of {gap.expected:z,.2f} {unit}, and the "
        f"realised one was {gap.realised:z,.2f}."
    )
    if gap.exceeds(_FAR) and gap.by_chance:
        yield (
            f"That gap is within the sampling error (±{gap.margin:,.2f}), but it is in every "
            "hedging gain. Run more replications."
        )
    elif gap.exceeds(_FAR):
        winners = "sellers" if gap.expected > gap.realised else "buyers"
        yield (
            f"Warning: expected and realised spot are far apart ({gap}), which favoured the "
            f"{winners} of futures and is in every hedging gain. {_causes(study)}"
        )
    elif worst := _worst_product(results["futures"]):
        yield f"Warning: they are far apart for {worst}. {_causes(study)}"


def _worst_product(futures: pd.DataFrame) -> str:
    """Misses in two zones or two months can cancel in the mean."""
    numbered = futures if "replication" in futures else futures.assign(replication=1)
    far = {}
    for (product, zone), rows in numbered.groupby(["product", "zone"], sort=False):
        gap = _Gap.of(rows.groupby("replication")[_SPOTS].mean())
        if gap.exceeds(_FAR_IN_ONE) and not gap.by_chance:
            far[f"{product} in {zone} ({gap})"] = gap.size
    return max(far, key=far.__getitem__, default="")


def _causes(study: SimulationStudy) -> str:
    """Those that this study can have, the likeliest first."""
    settings, causes = study.settings, []
    if REVISIONS.name in study.inputs:
        causes.append("a change that became known after futures were traded")
    if settings.pool.dispatch == "auction" and wrong_forecasts(study):
        causes.append("a forecast table that is wrong")
    if _prices_errors_that_never_happen(study):
        causes.append(
            'forecast errors that are priced but never happen (set forecast.truth = "drawn")'
        )
    if Features(study).random and settings.replications == 1:
        causes.append("luck (run several replications)")
    causes = causes or [
        "rare prices, which need more replications and more forecast.scenarios",
        "strategies or whole units, which the outlook learns only from its errors",
    ]
    return f"The cause may be {', or '.join(causes)}."


def _prices_errors_that_never_happen(study: SimulationStudy) -> bool:
    settings = study.settings
    if settings.forecast.truth == "drawn" or settings.pool.dispatch == "central":
        return False
    drawn = {column for table in settings.processes.values() for column in table}
    fixed = [(name, family) for name, family in Features(study).series if name not in drawn]
    return any(forecast_error(settings.forecast, name, family) for name, family in fixed)


def spot_in_cells(outcomes: pd.DataFrame) -> Iterator[str]:
    """Of an experiment: each scenario by the alternative whose expectations were furthest off."""
    if "expected_spot" not in outcomes:
        return
    runs, worst = outcomes.dropna(subset=_SPOTS), dict[object, _Gap]()
    yield f"The spot price of the futures, as a mean of all runs: {_Gap.of(runs)}."
    for (scenario, _), cell in runs.groupby(["scenario", "alternative"], sort=False):
        gap = _Gap.of(cell)
        if gap.exceeds(_FAR) and not gap.by_chance:
            worst[scenario] = max(gap, worst.get(scenario, gap), key=lambda g: g.size)
    if not worst:
        return
    named = [f"'{scenario}' ({gap})" for scenario, gap in worst.items()]
    more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    yield (
        f"They are far apart in {', '.join(named[:_MOST_NAMED])}{more}. A surprise does that. In a "
        "scenario that has none, hedges gain or lose by a wrong belief: see forecast.truth."
    )
