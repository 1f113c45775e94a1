"""What a study must have for a setting to act, and what to say when it does not."""

from agents.assets.hydro.plants import POND_H
from sim.simulation.schema.candidates import CANDIDATES
from sim.simulation.schema.consumers import CONSUMERS
from sim.simulation.schema.features import Features
from sim.simulation.schema.hydro import PLANTS
from sim.simulation.schema.neighbours import NEIGHBOURS
from sim.simulation.schema.reservoirs import POLICY, RESERVOIRS
from sim.simulation.schema.series import link_profiles
from sim.simulation.schema.tables import AGENTS, UNITS
from sim.simulation.schema.tax import TAX_RATES
from sim.study import effects
from sim.study.random_tables.identities import identities
from sim.study.shared_tables.hydro_plants import A_PLANT_BELOW
from sim.tables.spec import TableSpec

Need = effects.Need[Features]

# What settings need. The first need that is not met gives the warning.

AUCTION = Need(
    lambda f: not f.central, "under central dispatch", 'Remove it, or set pool.dispatch = "auction"'
)
CENTRAL = Need(lambda f: f.central, "in an auction", 'Remove it, or set pool.dispatch = "central"')
RANDOM = Need(
    lambda f: f.random,
    "where nothing is random: every replication is the same, unless a strategy of yours draws",
    'Remove it, or set forecast.truth = "drawn", or add outages or [processes]',
)

FUTURES = Need(lambda f: f.futures, "without futures", "Add [futures] with a product, or remove it")
TRADERS = Need(
    lambda f: f.has(AGENTS) or not f.futures or f.peak_contracts,
    "on any company, since nobody trades them",
    "List companies in agents.csv",
)
RETIRED = Need(lambda f: False, "any more: the futures auction finds exact positions", "Remove it")
PEAK = Need(
    lambda f: f.peak_contracts,
    "without peak futures or a peak contract in bilaterals",
    'Add "peak" to futures.loads, or remove it',
)

_RISK = (
    "optimised futures orders, investments and, if anything is uncertain, a large reservoir's water"
)
COMPANIES_RISK = Need(
    lambda f: f.futures or not f.central,
    "without futures, since it is the companies'",
    "For a risk-averse operator, set central.risk_aversion",
)
WEIGHS_RISK = Need(
    # A company's own figure that repeats risk.aversion is at its default.
    lambda f: f.risk_takers | f.rows(AGENTS, f"risk_aversion == {f.keys.risk.aversion!r}"),
    f"for this company: risk is weighed only in {_RISK}",
    "Add [futures] and leave hedge_share empty, or remove it",
)
SOMEONE_WEIGHS_RISK = Need(
    lambda f: bool(f.risk_takers),
    f"in this study: only companies in the agents table weigh risk, and only in {_RISK}",
    "List such a company there, or remove it",
)
LEFT_TO_DEFAULT = Need(
    lambda f: bool(f.default_risk_takers),
    "while every company that weighs risk has a risk_aversion of its own",
    "Change those in agents.csv, or clear them",
)
CVAR = Need(
    # Reviews report a CVaR, and so do the charts of several replications.
    lambda f: f.averse or f.has(CANDIDATES) or f.keys.replications > 1,
    "unless a company that weighs risk is averse to it",
    "Give one a risk_aversion, or remove it",
)

ENSEMBLES = Need(
    lambda f: f.ensembles,
    "without futures or candidates, which are all that the whole ensemble is drawn for",
    "Add [futures], or remove it. The plans of cascades take hydro.scenarios",
)
TYPICAL_DAYS = Need(
    lambda f: f.ensembles or f.stocks or f.monthly_support,
    "without futures, candidates, storage, cascades that store water or support by the month",
    "Remove it",
)
_NO_FORECASTS = "where nobody acts on a forecast: the pool alone trades on what really happens"
FORECASTS = Need(lambda f: f.forecasts, _NO_FORECASTS, "Add [futures] or [balancing], or remove it")
ERRORS = Need(
    lambda f: f.errors_count,
    _NO_FORECASTS,
    'Add [futures] or [balancing], set forecast.truth = "drawn", or remove it',
)
DRAWS_SERIES = Need(
    AUCTION.met,
    "under central dispatch, where inflows are always drawn and all other series are certain",
    AUCTION.mend,
)
WRONG = Need(
    lambda f: f.has_errors,
    "while every forecast error is 0",
    "Give a series an error, or remove it",
)
UNCERTAIN = Need(lambda f: f.uncertain, "where nothing is uncertain", WRONG.mend)
IN_USE = Need(
    lambda f: {name for name, _ in f.series},
    "on a series that nothing in the study uses",
    "Name the series in a unit's row, or remove it",
)

LEARNERS = Need(
    lambda f: bool(f.rows(AGENTS, "strategy == 'roth_erev'") & f.sellers),
    "unless a company that sells has the roth_erev strategy",
    "Set that strategy in agents.csv, or remove it",
)
OFFERS = Need(
    lambda f: f.sellers,
    "for a company with no offers to change: it owns no plant or store, or only must-run output",
    "Check the owner of its units, or remove it",
)
MARKS_UP = Need(
    lambda f: f.rows(AGENTS, "strategy in ('markup', 'roth_erev') or markup == 0"),
    "under this company's strategy",
    "Set strategy to markup or roth_erev",
)
A_COST = Need(
    lambda f: f.costly_sellers | f.rows(AGENTS, "markup == 0"),
    "for a company whose units all cost nothing: it is a share of the cost",
    "Use the price_maker strategy, or give the units a variable_cost",
)
A_TRADE = Need(
    lambda f: f.futures or f.active | f.rows(AGENTS, "role != 'speculator'"),
    "without futures, which are all that a speculator trades",
    "Add [futures], or remove the row",
)
A_HUB = Need(
    lambda f: f.futures or f.one_zone or f.rows(AGENTS, "role == 'retailer'"),
    "without futures, but for a retailer. It does not move a company's units",
    "Add [futures], or remove it",
)

PLANS = Need(
    lambda f: f.committed_units or f.stocks,
    "without committed units, storage or cascades that store water",
    "Remove it",
)
START_COSTS = Need(
    lambda f: f.start_costs, "unless a unit has a start_cost", "Give one, or remove it"
)
A_MARKUP = Need(
    lambda f: f.marks_up,
    "while commitment.recovery_markup is 0",
    "Set that, or remove it",
)
FREE_PROFILES = Need(
    lambda f: f.free_profiles,
    "unless a unit follows a profile at no cost, without support or an offer_price",
    "Remove it",
)
LEFT_TO_THE_RATE = Need(
    lambda f: "" in f.tax_names, "while every plant has a rate of its own", "Remove it"
)
A_PAYER = Need(
    lambda f: f.tax_names, "since no plant or store takes its rate from this name", "Remove it"
)
NOT_BY_TIME = Need(
    lambda f: f.tax_names - set(f.study.inputs[TAX_RATES.name].others if f.has(TAX_RATES) else ()),
    "while tax_rates has a column of this name",
    "Remove one of them",
)
FAILS = Need(
    lambda f: f.rows(UNITS, "outage_rate > 0"),
    "on a unit that never fails",
    "Give it an outage_rate, or remove it",
)
SLOPES = Need(
    lambda f: f.rows(CONSUMERS, "last_value < value"),
    "on a flat demand curve",
    "Give a last_value below value, or remove it",
)
OWN_DEMAND = Need(
    lambda f: f.rows(CONSUMERS, "demand_mw > 0"),
    "without demand_mw, which is all that it scales",
    "Give demand_mw, or remove it",
)
PROJECTS = Need(lambda f: f.has(CANDIDATES), "without candidates", "Add that table, or remove it")

CASCADES = Need(lambda f: f.has(PLANTS), "without hydro plants", "Add plants.csv, or remove it")
RIVERS = Need(
    lambda f: f.has(PLANTS) or f.fed_stores,
    "without hydro plants, or a store with an inflow",
    "Add plants.csv, or remove it",
)
INFLOWS_READ = Need(
    lambda f: bool(f.used("inflows")),
    "without hydro plants, or a store that names it under inflow_mw",
    "Add plants.csv, or remove it",
)
PLANNED = Need(
    lambda f: f.planned_cascades or f.fed_stores,
    'while hydro.bidding is "run_of_river"',
    "Bid water values, or remove it",
)
IN_STEPS = Need(
    lambda f: f.keys.hydro.bidding != "offer" or f.fed_stores,
    'while hydro.bidding is "offer", whose model makes its own curves',
    "Bid water values, or remove it",
)
STORED_WATER = Need(
    lambda f: f.stored_water,
    "unless a plant can store water",
    "Give one a volume_max_hm3 above its volume_min_hm3, or remove it",
)
A_LAKE = Need(
    lambda f: bool(f.lake_owners),
    f"unless a plant can store more than {POND_H / 24:g} days of its turbines' flow",
    "Remove it",
)
DOWNSTREAM = Need(lambda f: A_PLANT_BELOW.met(f.study), A_PLANT_BELOW.why, A_PLANT_BELOW.mend)

LAKES = Need(lambda f: f.has(RESERVOIRS), "without reservoirs", "Add reservoirs.csv, or remove it")
TRAINING = Need(
    lambda f: not f.has(POLICY),
    "with a saved policy, which is not trained further",
    "Remove it, or remove the policy",
)
AVERSE_OPERATOR = Need(
    lambda f: f.keys.central.risk_aversion > 0,
    "while central.risk_aversion is 0",
    "Raise that, or remove it",
)
BELOW_THE_CAP = Need(
    lambda f: (f.keys.central.structural_cap or 0) < f.keys.pool.price_cap,
    "unless it is below pool.price_cap",
    "Lower it",
)

STILL_THERE = Need(
    lambda f: set(identities(f.study.given, f.keys.processes).values()),
    "now that the row or column which it was written for has been edited",
    "Remove it",
)


def of_family(family: str, what: str) -> Need:
    why = f"without {what} that forecast.errors leaves to it"
    return Need(lambda f: f.takes_error_of(family), why, "Remove it")


def burns(table: TableSpec) -> Need:
    return Need(
        lambda f: f.rows(table, "fuel != '' or co2_t_per_mwh_fuel > 0"),
        "on a unit with no fuel and no emissions",
        "Name its fuel, or remove it",
    )


def trades(limit: str) -> Need:
    why = f"without {limit}, which is all that it scales"
    return Need(lambda f: f.rows(NEIGHBOURS, f"{limit} > 0"), why, f"Give {limit}, or remove it")


def read_by(table: str, reader: str) -> Need:
    return Need(
        lambda f: [*f.used(table), *f.drawn_together(table)],
        f"since no {reader}",
        "Check its spelling, or remove it",
    )


PROFILE = read_by("availability", "unit or consumer names it under availability")
FUEL = read_by(
    "fuels", "unit burns it or pays for it, and no offer or neighbour has it as its price"
)
PROFILE_OR_SCENARIO = Need(
    # Central dispatch copies every profile to its scenarios, for other studies.
    lambda f: (
        f.central
        or [*f.used("availability"), *f.drawn_together("availability"), *link_profiles(f.study)]
    ),
    "since no unit, consumer or link names it under availability",
    PROFILE.mend,
)
