"""The kind `expansion`: its keys, tables, checks and results."""

from sim.kinds.common import choice
from sim.kinds.expansion.effects import EFFECTS
from sim.kinds.expansion.running import run
from sim.kinds.expansion.schema import TABLES, ExpansionSettings, check
from sim.study.kind import Kind

KIND = Kind(
    "Values each candidate plant on top of a portfolio, with the best share under contract.",
    ExpansionSettings,
    TABLES,
    check,
    run,
    {
        "options": "The existing portfolio, then the portfolio with each candidate: its best "
        "contracted share, and present values net of the capital cost. A row is empty if the "
        "option cannot reach the CVaR floor.",
        "synergy": "Each candidate's gain within the portfolio, its value alone, and the "
        "difference: risk-adjusted, in expected value, and in CVaR.",
        "monthly": "Each option's contracted MW, expected net revenue and CVaR by month, "
        "undiscounted.",
        "aversion_sweep": "The options at each of `sweep.aversions`, with no floor.",
        "price_sweep": "The options at each of `sweep.contract_prices`.",
        "frontier": "Each option's greatest expected value at evenly spaced floors on CVaR.",
        **choice.OUTPUTS,
    },
    {
        "recommended": "The option with the greatest objective. `existing` builds nothing.",
        "objective": "Its (1 - aversion) × expected value + aversion × CVaR. Under a CVaR floor, "
        "its expected value.",
        "contracted_share": "The share of its firm energy that it sells under contract.",
        "expected_value": "Its expected present value, net of the capital cost.",
        "cvar": "The present value of each month's own CVaR, net of the capital cost.",
        **choice.FIGURES,
    },
    effects=EFFECTS,
)
