"""The kind `hedge`: its keys, tables, checks and results."""

from sim.kinds.common.contracts import CONTRACTS
from sim.kinds.common.risk import PROFIT_FIGURES
from sim.kinds.hedge.checks import check
from sim.kinds.hedge.effects import EFFECTS
from sim.kinds.hedge.schema import FUTURES, INFLOWS, PLANTS, PRICES, WEIGHTS, Hedge, HedgeSettings
from sim.results.results import Results
from sim.study.kind import Kind, RunOptions


def _run(study: Hedge, options: RunOptions) -> Results:
    from sim.kinds.hedge.running import run

    return run(study, options)


KIND = Kind(
    "How much a hydro cascade should sell or buy in futures, under uncertain prices and inflows.",
    HedgeSettings,
    (PLANTS, PRICES, INFLOWS, FUTURES, CONTRACTS, WEIGHTS),
    check,
    _run,
    outputs={
        "positions": "Each contract's net sale (a purchase is negative), the mean price of the "
        "blocks taken, and the expected pool price over its delivery.",
        "blocks": "The MW taken of each block.",
        "profits": "Each scenario's profit, with the positions and without any new contract, and "
        "its weight in the CVaR.",
        "pool": "Each scenario's price, output, net contracts and sales in the pool.",
        "reservoirs": "Each plant's expected operation. Volumes are at the period's end, and low "
        "and high are their 10% and 90% quantiles.",
        "volumes": "Each scenario's volumes in hm³ at the period's end, a column a plant.",
        "water_values": "The expected worth of more water at each plant: per hm³, with its 10% and "
        "90% quantiles, and per MWh that it yields down to the sea.",
        "frontier": "Expected profit against CVaR, with the aversion or floor of each point.",
        "frontier_positions": "The positions at each point of the frontier.",
    },
    figures={
        **PROFIT_FIGURES,
        "value_at_risk": "The 1 - confidence quantile of the profit.",
        "standard_deviation": "Of the profit over the scenarios.",
        "unhedged_expected_profit": "The expected profit with no new contract. Empty if the "
        "earlier contracts cannot be met without purchases.",
        "unhedged_cvar": "The CVaR with no new contract, likewise.",
        "expected_energy_mwh": "What the plants expect to generate.",
        "scenarios": "How many pairs of a price scenario and an inflow scenario were weighed.",
        "method": "Whether the model was solved `whole` or `decomposed`.",
        "passes": "How often decomposition solved every scenario. 0 for the whole model.",
    },
    effects=EFFECTS,
)
