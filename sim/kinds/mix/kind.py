"""The kind `mix`: its keys, tables, checks and results."""

from sim.kinds.common import choice
from sim.kinds.mix.checks import check
from sim.kinds.mix.effects import EFFECTS
from sim.kinds.mix.schema import TABLES, MixSettings, MixStudy
from sim.results.results import Results
from sim.study.kind import Kind, RunOptions


def _run(study: MixStudy, options: RunOptions) -> Results:
    from sim.kinds.mix.running import run

    return run(study)


KIND = Kind(
    "Finds the mean-variance frontier of a generation mix, and sets today's portfolio against it.",
    MixSettings,
    TABLES,
    check,
    _run,
    {
        "frontier": "Efficient portfolios by rising return, with their MW at the target capacity.",
        "trades": "The MW to buy (negative: to sell) to reach the recommended portfolio.",
        "portfolios": "Today's portfolio, the recommended one and the frontier's landmarks, with "
        "the yearly capital cost and the mean and standard deviation of the yearly cash flow.",
        "returns": "Each asset's yearly capital cost per MW, mean return and risk.",
        "correlation": "The correlations of the assets' returns.",
        "yearly_returns": "Each asset's mean return and risk in each year of its life. Only if "
        "they are simulated.",
        **choice.OUTPUTS,
    },
    {
        "current_return": "The mean yearly return of today's portfolio. Empty if there is none.",
        "current_risk": "The standard deviation of that return.",
        "current_within_limits": "Whether today's portfolio keeps the limits on shares.",
        "recommended_return": "The mean yearly return of the recommended portfolio.",
        "recommended_risk": "The standard deviation of that return.",
        "target_capacity_mw": "The capacity of every portfolio but today's.",
        **choice.FIGURES,
    },
    effects=EFFECTS,
)
