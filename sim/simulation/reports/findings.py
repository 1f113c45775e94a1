"""What a simulation found, in a few sentences."""

import math
from collections.abc import Iterator

from sim.results.results import Results
from sim.simulation.reports.commitment import commitment_findings
from sim.simulation.reports.end_levels import left_short
from sim.simulation.reports.expected_spot import spot_findings
from sim.simulation.schema.numbering import SimulationStudy

HIGHLIGHTS = {
    "zones": ("zone", "mean_price", "lowest_price", "highest_price", "demand_mwh"),
    "companies": ("company", "role", "profit", "hedging_gain", "hedged_share"),
    "investments": ("name", "owner", "capacity_mw", "start"),
}


def market_findings(study: SimulationStudy, results: Results) -> Iterator[str]:
    settings, summary = study.settings, results.summary
    timeline, money = settings.time.timeline, settings.currency
    yield f"{len(timeline):,} periods of {timeline.step} from {timeline.label(0)}, in {money}."
    if settings.replications > 1:
        yield f"Figures are means of {settings.replications:,} replications."
    if math.isnan(summary["mean_price"]):
        yield "Nothing was traded in the pool."
    else:
        yield (
            f"The mean price was {summary['mean_price']:,.2f} {money}/MWh, and production cost "
            f"{summary['production_cost']:,.0f}."
        )
    if unserved := summary["unserved_mwh"]:
        share = unserved / (unserved + summary["demand_mwh"])
        yield f"{unserved:,.1f} MWh of demand went unserved ({share:.3%})."
    yield from commitment_findings(study, results)
    if "support_cost" in summary:
        yield f"Support cost consumers {summary['support_cost']:z,.0f}."
    if summary.get("unsettled_support_months"):
        yield (
            "Warning: supported plants so often set the price that their monthly reference did "
            "not settle: each fall in it lowers their offers again. Do not rely on the prices that "
            "they set, or on support_cost."
        )
    if "imported_mwh" in summary:
        bought, sold = summary["imported_mwh"], summary["exported_mwh"]
        yield f"Imports from neighbours were {bought:,.0f} MWh, and exports {sold:,.0f} MWh."
    if "security_mwh" in summary:
        raised, cost = summary["security_mwh"], summary["security_cost"]
        yield f"For security the operator raised {raised:,.0f} MWh, at a cost of {cost:z,.0f}."
    if short := summary.get("security_short_mwh"):
        yield (
            f"Security was left {short:,.1f} MWh short: its plants could give no more, or nothing "
            "else could be lowered. See short_mw in security."
        )
    if "tax_revenue" in summary:
        yield f"The tax on revenue raised {summary['tax_revenue']:z,.0f}."
    if summary.get("lerner_index", 0) > 0.005:
        yield f"Offers above cost made up {summary['lerner_index']:.1%} of the price."
        if "built_mw" in summary:
            yield "The first investment review had seen no auction, so it left that margin out."
    if summary.get("dumped_mwh"):
        yield f"{summary['dumped_mwh']:,.1f} MWh had no use, could not be cut, and was dumped."
    if "mean_absolute_error" in summary:
        error = summary["mean_absolute_error"]
        yield f"Against the observed prices, the mean absolute error is {error:,.2f} {money}/MWh."
    if "built_mw" in summary:
        yield f"Generators built {summary['built_mw']:,.0f} MW, for {summary['invested']:,.0f}."
    if summary.get("unsettled_reviews"):
        yield (
            "An investment review found no equilibrium: nobody who ordered expected to lose, but "
            "an owner would rather have ordered more or otherwise. See settled in reviews."
        )
    yield from left_short(study, results)
    premium = summary["forward_premium"]
    if not math.isnan(premium):
        yield f"The forward premium (price less expected spot) was {premium:+z,.2f} {money}/MWh."
    elif settings.futures is not None and settings.futures.products:
        yield "No futures traded: no bid reached an offer."
    yield from spot_findings(study, results)
