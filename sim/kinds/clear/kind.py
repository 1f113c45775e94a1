"""The kind `clear`: its keys, tables, checks and results."""

from sim.kinds.clear.clearing import run
from sim.kinds.clear.exchanges import EXCHANGES
from sim.kinds.clear.links import LINKS
from sim.kinds.clear.schema import ORDERS, ClearSettings, check
from sim.study.effects import Effects, Rule
from sim.study.kind import Kind

KIND = Kind(
    meaning="Clears a table of bids and offers. `wattfolio clear` runs one without a study file.",
    settings=ClearSettings,
    tables=(ORDERS, LINKS, EXCHANGES),
    check=check,
    run=run,
    outputs={
        "prices": "Each period and zone's price, with the MW bought (`volume_mw`) and sold there.",
        "orders": "The orders as given, with `accepted_mw` and the money `received` for it.",
        "flows": "MW on each link. A line's flow is negative when it runs from `to` to `from`.",
        "exchanges": "MW to each neighbour. An import is negative.",
    },
    figures={
        "welfare": "Accepted bids less accepted offers, at their own prices, less links' costs "
        "and fixed terms.",
        "traded_mwh": "Energy bought, in all periods and zones.",
        "congestion_rent": "What buyers pay less what sellers get at the zones' prices, before "
        "links' costs.",
    },
    effects=Effects(
        [Rule("pricing period_h")],
        [
            Rule("period zone agent block min_acceptance parent", of="orders"),
            Rule("min_income min_income_per_mwh", of="orders"),
            Rule("fixed_term min_volume_mw exclusive_group", of="orders"),
            Rule("exchanges"),
            Rule("period zone flow_mw price import_mw export_mw", of="exchanges"),
            Rule("links links.cost links.reactance links.period"),
        ],
    ),
)
