"""The kind `fund`: its keys, tables, checks and results."""

from sim.kinds.common import choice
from sim.kinds.fund.effects import EFFECTS
from sim.kinds.fund.schema import TABLES, FundSettings, FundStudy, check
from sim.results.results import Results
from sim.study.kind import Kind, RunOptions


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
    {
        "objective": "(1 - aversion) × expected NPV + aversion × CVaR. Under a CVaR floor, the "
        "expected NPV.",
        "contract_mw": "The flat contract that the fund sells.",
        "firm_energy_mw": "The firm energy of the shares that it buys.",
        "invested": "What those shares cost.",
        "expected_npv": "The expected revenue, discounted over the horizon, less that cost.",
        "cvar": "The mean NPV in the worst 1 - confidence of the probability.",
        "return_on_investment": "Expected NPV / money invested. Empty if nothing is spent.",
        "value_per_unit": "`unit_price` × (1 + expected NPV / budget).",
        "loss_probability": "The probability of a negative NPV.",
        "irr_per_horizon": "The rate, per horizon, at which the purchase and each period's "
        "expected revenue are worth zero. Empty with one period, or if no single rate fits.",
        "payback_days": "When the expected revenue, undiscounted, has repaid the purchase for "
        "good. Empty with one period, or if it never does.",
        **choice.FIGURES,
    },
    effects=EFFECTS,
)
