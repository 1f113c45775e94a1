"""What each of a simulation's result tables and figures means."""

OUTPUTS = {
    "prices": "Day-ahead price, a column a zone. Empty where nothing traded.",
    "dispatch": "Final MW, a column a unit.",
    "demand": "MW served, a column a zone.",
    "unserved": "MW of demand not served, a column a zone.",
    "flows": "MW on each link. A line's flow is negative when it runs from `to` to `from`.",
    "futures": "Each product in each session: its price and volume, the ensemble's mean spot "
    "price, the spot price that it settled against, and the ensemble's 5% and 95% points of that, "
    "`expected_low` and `expected_high`.",
    "options": "The same for options, with premiums as `price`.",
    "trades": "The MW that each company sold, net, of each product in each session.",
    "ledger": "Cash received by agent, month and item. It sums to zero.",
    "companies": "Profit, the part of it that came from contracts, net output, net forward "
    "sales, and their share of the output or load.",
    "zones": "Each zone's prices and energy over the horizon.",
    "units": "Each unit's energy and emissions.",
    "reserve": "Price per MW and hour, and the MW required and bought.",
    "regulation": "The same for the regulation band.",
    "reserve_held": "MW of reserve sold by each unit.",
    "regulation_held": "MW of regulation band sold by each unit.",
    "adjustment": "Each session's price, and the MW sold and bought.",
    "balancing": "Real time: the price, the companies' net surplus against their schedules, the MW "
    "called up and down, and any output that had to be dumped.",
    "imbalances": "What each account's imbalances cost it beyond the day-ahead price.",
    "market_power": "By zone: the Herfindahl-Hirschman index (0 to 10,000) of output and of "
    "available capacity; the Lerner index, (price - price at true costs) / price, "
    "weighted by demand; and the hours in which some company is pivotal.",
    "pivotal": "Each company's share of output, and the hours in which firm demand cannot be met "
    "without it, in one of its zones or in all connected zones together.",
    "welfare": "Each party's surplus. Firm demand is valued at the price cap.",
    "learning": "The markup that each learning company chose for each day.",
    "storage_levels": "MWh in store at the end of each period, a column a store.",
    "storage_use": "Each store's energy taken and given, full cycles, and last level. With a "
    "reservoir among them, also its inflow and spill.",
    "storage_spill": "MW of stored energy that overflowed, a column for each store with an inflow.",
    "starts": "Each committed unit's starts, their cost, and its hours of running.",
    "support": "Each supported unit's output, the support that it received, and that per MWh.",
    "neighbours": "Each neighbour's imports and exports, and their worth at its own price. Its "
    "column of `dispatch` is the net import.",
    "security": "Each need: the MW required, sold day-ahead, delivered, and still missing.",
    "security_units": "Each plant that was moved for security: the energy raised and lowered, its "
    "extra starts, and what it was paid, net.",
    "hydro_volumes": "hm³ in store at the end of each period, a column a plant.",
    "hydro_spill": "m³/s that passed each plant outside its turbines, a column a plant.",
    "hydro_plans": "Each month's plan: the water value, the price per MWh that it gives the "
    "plant's offers, and the volume planned for the month's end beside the one reached.",
    "hydro_balance": "Each plant's water over the horizon: start + inflow + from upstream = "
    "turbined + spilled + end. Also the water by which it missed its outflow limits.",
    "reservoirs": "Each reservoir in each month: inflow, output, spill, closing storage and the "
    "value of its water.",
    "scenarios": "Central dispatch: each replication as a scenario for other studies, with the "
    "price, the GSF, each zone's price, the share of storage filled and the availability profiles.",
    "marginal_costs": "Central dispatch: the marginal cost before price limits, a column a zone.",
    "percentiles": "Central dispatch: the mean and percentiles, over replications, of each "
    "month's price, stored energy, spill and GSF.",
    "deficit_risk": "Central dispatch: by year and zone, the share of replications with any "
    "deficit, and the mean energy unserved.",
    "settlement": "Central dispatch: each company's resources, load and net sales in each zone, "
    "and what their difference was settled for.",
    "convergence": "Central dispatch: the lower bound after each iteration, and the mean cost of "
    "the last five iterations' forward paths with its 95% confidence interval.",
    "policy": "Central dispatch: the cuts, for `tables.policy` to reuse.",
    "investments": "The plants and stores that were built: when they were decided and started, "
    "and the gain that their owners saw in them. A store's `capacity_mw` is its `discharge_mw`.",
    "reviews": "Each candidate at each yearly review, given all else that was ordered: its gain to "
    "its owner's portfolio over the years valued (risk-adjusted, expected and in CVaR), the share "
    "of output that the owner would sell forward, the change that it would make to its zone's mean "
    "price, and whether the review `settled` on orders that no owner would change.",
    "consumption": "MW taken by each of `consumers`. It is part of `demand`.",
    "backtest": "Simulated less observed prices in each zone, over the periods that have both.",
    "observed_prices": "The observed prices, on the study's periods.",
    "duration_curves": "The simulated and observed price exceeded for each share of the time.",
    "replications": "The summary of each replication.",
}


# With replications, each is their mean.
FIGURES = {
    "production_cost": "Fuel, CO2, variable and start costs over the horizon, plus imports less "
    "exports at the neighbours' prices.",
    "unserved_mwh": "Firm demand that was not served.",
    "demand_mwh": "Demand that was served, including what the rows of `consumers` took.",
    "mean_price": "Day-ahead price, averaged over the hours that have one. Zones are weighted by "
    "their total demand.",
    "price_volatility": "Standard deviation of the day-ahead price, with the same weights.",
    "consumer_cost": "What end users paid: tariffs, their own purchases, support, and the charges "
    "for reserve, regulation and security. It includes companies whose role is consumer, net of "
    "their contracts.",
    "congestion_rent": "What day-ahead buyers paid less what sellers got, before the links' costs.",
    "emissions_t": "Tonnes of CO2.",
    "forward_premium": "Futures price less expected spot, per MWh, averaged over every product and "
    "session that had a price, by hours of delivery.",
    "expected_spot": "The ensemble's mean spot price, averaged over every future in every session, "
    "by hours of delivery.",
    "realised_spot": "The spot price that those futures settled against, with the same weights.",
    "welfare": "The value of what was consumed less what it cost. Firm demand is valued at the "
    "price cap, so compare it only between studies with the same cap.",
    "hhi": "Herfindahl-Hirschman index of the companies' output in all zones, from 0 to 10,000.",
    "lerner_index": "(price - price at true costs) / price, weighted by demand.",
    "reserve_cost": "Paid for reserve capacity.",
    "regulation_cost": "Paid for the regulation band.",
    "imbalance_cost": "What imbalances cost those who had them, beyond the day-ahead price.",
    "support_cost": "Support paid to units, less what they paid back. It is part of "
    "`consumer_cost`.",
    "unsettled_support_months": "Months in which the forecasts of support's monthly reference "
    "price did not settle.",
    "security_mwh": "Output that the operator raised for security. It lowered as much elsewhere.",
    "security_cost": "Paid for that output and its starts, less what was paid back for the output "
    "lowered. It is part of `consumer_cost`.",
    "security_short_mwh": "Output that security needed and did not get.",
    "imported_mwh": "Bought from neighbours.",
    "exported_mwh": "Sold to neighbours.",
    "tax_revenue": "Collected by the tax on revenue.",
    "dumped_mwh": "Output that could be neither used nor reduced.",
    "start_cost": "Cost of committed units' starts. It is part of `production_cost`.",
    "uncovered_cost": "What committed units would lose over the horizon on day-ahead prices and "
    "any payments for security, summed over those that would lose.",
    "commitment_gap": "The most that a better commitment might save, as a share of the cost. It is "
    "the mean of a bound for each auction.",
    "hydro_mwh": "Output of the cascades.",
    "hydro_spilled_mwh": "What spilt water would have given at the plants that it passed by.",
    "hydro_stored_change_mwh": "Water in the cascades at the end less at the start, as the energy "
    "that it would give on its way to the sea.",
    "built_mw": "Capacity of the candidates that generators chose to build.",
    "invested": "Their investment.",
    "unsettled_reviews": "Yearly reviews that found no orders that every owner would keep to.",
    "mean_absolute_error": "Of day-ahead prices against `observed_prices`, per MWh.",
    "deficit_cost": "Unserved energy, at the costs of the `deficit` tiers.",
    "system_cost": "`production_cost` plus `deficit_cost`.",
    "system_cost_with_water": "`system_cost`, plus the worth of the water by which the reservoirs "
    "ended below their start, or less that by which they ended above it. Both are discounted by "
    "`central.discount_factor_per_step`.",
    "spill_mw_months": "Energy spilt from the reservoirs.",
    "final_storage_mw_months": "Energy in the reservoirs at the end.",
    "mean_gsf": "Central dispatch: hydro output over firm energy, averaged over time.",
    "expected_cost_bound": "Central dispatch: the lower bound on the policy's discounted cost, "
    "with months of 730 hours and any extra years. With risk aversion it bounds the risk-adjusted "
    "cost.",
    "simulated_cost": "Central dispatch: the policy's mean cost, on the same terms as the bound.",
    "simulated_cost_low": "The low end of its 95% confidence interval.",
    "simulated_cost_high": "The high end of that interval.",
    "gap": "(`simulated_cost` - `expected_cost_bound`) / `simulated_cost`. Empty with one "
    "replication or with risk aversion.",
    "policy_settled": "Central dispatch: 1 if the last 10 iterations of training raised the bound "
    "by no more than `central.tolerance`, and 0 if not. Left out for a saved policy.",
    "iterations": "Central dispatch: the iterations that trained the policy.",
}


_COSTS = (
    *("consumer_cost", "production_cost", "start_cost", "reserve_cost", "regulation_cost"),
    *("imbalance_cost", "deficit_cost", "system_cost", "simulated_cost", "expected_cost_bound"),
    *("system_cost_with_water", "support_cost", "security_cost", "uncovered_cost"),
)
_HARMS = (
    *("emissions_t", "unserved_mwh", "dumped_mwh", "spill_mw_months", "mean_price"),
    *("price_volatility", "congestion_rent", "hhi", "lerner_index", "security_short_mwh"),
)
SENSES: dict[str, str | None] = {
    **dict.fromkeys((*_COSTS, *_HARMS), "min"),
    **dict.fromkeys(("welfare", "demand_mwh", "mean_gsf", "final_storage_mw_months"), "max"),
    "forward_premium": None,
    "tax_revenue": None,
}
COMPANY_SENSES: dict[str, str | None] = {
    "profit": "max",
    "hedging_gain": "max",
    "energy_mwh": "max",
    "sold_forward_mwh": None,
    "hedged_share": None,
}
ALIASES = {
    "emissions": "emissions_t",
    "unserved_energy": "unserved_mwh",
    "volatility": "price_volatility",
}
