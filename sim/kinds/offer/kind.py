"""The kind `offer`: its keys, tables, checks and results."""

from dataclasses import replace

from sim.kinds.offer.checks import check
from sim.kinds.offer.effects import EFFECTS
from sim.kinds.offer.power_curves import CURVES
from sim.kinds.offer.report import FIGURES, OUTPUTS
from sim.kinds.offer.schema import CONTRACTS, INFLOWS, PLANTS, PRICES, OfferSettings
from sim.results.results import Results
from sim.study.kind import Kind, RunOptions
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Study


def _run(study: Study[OfferSettings], options: RunOptions) -> Results:
    from sim.kinds.offer.running import run

    return run(study, options)


KIND = Kind(
    "Plans a hydro cascade's day, and its offers in three short-term markets.",
    OfferSettings,
    (PLANTS, replace(CURVES, required=True), PRICES, INFLOWS, CONTRACTS, PROBABILITIES),
    check,
    _run,
    OUTPUTS,
    FIGURES,
    effects=EFFECTS,
)
