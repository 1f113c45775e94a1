"""Which shares of which plants a fund should buy, and how much it should sell under contract."""

from sim.kinds._investment import choice
from sim.kinds.fund.schema import TABLES, FundSettings, FundStudy, check
from sim.results.results import Results
from sim.study.study import Kind, RunOptions


def _run(study: FundStudy, options: RunOptions) -> Results:
    from sim.kinds.fund.running import run

    return run(study, options)


KIND = Kind(
    "Chooses a fund's shares of plants and its contract volume, by mean and CVaR.",
    FundSettings,
    TABLES,
    check,
    _run,
    {
        "shares": "The share of each plant that the fund buys.",
        "revenues": "The fund's revenue and NPV in each scenario.",
        "distribution": "The mean, spread, quartiles, tail and shape of the revenue and the NPV.",
        "cash_flow": "The purchase, then the expected revenue at the end of each period.",
        "complementarity": "For each pair of plants: the correlation of their output over time and "
        "scenarios, that of their revenue over scenarios, and the part of their output's standard "
        "deviation that cancels when they are held together.",
        "aversion_sweep": "The best fund at each of `sweep.aversions`, with no floor.",
        "price_sweep": "The best fund at each of `sweep.contract_prices`. A row is empty if no "
        "fund reaches the CVaR floor.",
        "frontier": "The fund with the greatest expected NPV at evenly spaced floors on CVaR.",
        "alternatives": "The distinct funds that were ranked.",
        **choice.OUTPUTS,
    },
)
