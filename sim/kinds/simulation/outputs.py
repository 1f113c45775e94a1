"""What each of a simulation's result tables holds."""

MARKET_OUTPUTS = {
    "prices": "Day-ahead price, a column a zone. Empty where nothing traded.",
    "dispatch": "Final MW, a column a unit.",
    "demand": "MW served, a column a zone.",
    "unserved": "MW of demand not served, a column a zone.",
    "flows": "MW on each link. A line's flow is negative when it runs from `to` to `from`.",
    "futures": "Each product in each session: its price and volume, the ensemble's mean spot "
    "price, and the spot price that it settled against.",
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
    "available capacity; the Lerner index, (price - price without strategies) / price, "
    "weighted by demand; and the hours in which some company is pivotal.",
    "pivotal": "Each company's share of output, and the hours in which firm demand cannot be met "
    "without it, in one of its zones or in all connected zones together.",
    "welfare": "Each party's surplus. Firm demand is valued at the price cap.",
    "learning": "The markup that each learning company chose for each day.",
}
