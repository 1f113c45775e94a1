"""The keys that say how thermal units, cascades, reservoirs and investments are planned."""

from typing import Annotated, Literal

from sim.study.settings.section import Section, key


class CommitmentSettings(Section):
    lookahead_h: Annotated[
        float,
        key(
            "Look-ahead",
            "How far past the day of delivery owners plan. It is at least three times a "
            "river's travel time, and the minimum times and full ramp of any large unit.",
            "h",
            ge=0,
            le=744,
        ),
    ] = 24.0
    stop_cost_ratio: Annotated[
        float,
        key(
            "Reluctance to stop",
            "What owners reckon that a stop costs, for wear and the risk of a failed restart. "
            "It shapes offers and is not booked.",
            "start costs",
            ge=0,
            le=100,
        ),
    ] = 0.0
    recovery_markup: Annotated[
        float,
        key(
            "Recovery markup",
            "The most that a unit with a start cost adds to its marginal cost, where rivals are "
            "few. It adds all of it in the tightest period of the last `recovery_days` and of "
            "those that it plans, and none in the slackest.",
            "fraction",
            ge=0,
            le=10,
        ),
    ] = 0.0
    recovery_days: Annotated[
        float,
        key(
            "Recovery period",
            "How far back owners look to judge how tight a period is. With few days, they mark up "
            "each day's peak. With many, they mark up the season's tightest days.",
            "days",
            ge=0,
            le=366,
        ),
    ] = 60.0
    slack_discount: Annotated[
        float,
        key(
            "Slack discount",
            "What a unit with a start cost takes off the offer of its minimum output if none of "
            "the usual base load is needed, to keep up its heat and services. With half of it "
            "needed it takes off half as much. It is not booked.",
            "mean marginal costs",
            ge=0,
            le=100,
        ),
    ] = 0.0
    curtailment_cost: Annotated[
        float,
        key(
            "Reluctance to curtail",
            "Units that follow a profile at no cost, and have no `support` or `offer_price`, offer "
            "this far below zero. It is not booked.",
            "per MWh",
            ge=0,
        ),
    ] = 0.0


class HydroSettings(Section):
    bidding: Annotated[
        Literal["water_value", "offer", "run_of_river"],
        key(
            "Bidding",
            "water_value: steps around the outlook's plan. offer: the offer model's "
            "curves, with the plan's volumes as targets. run_of_river: the inflow as it comes.",
        ),
    ] = "water_value"
    horizon_months: Annotated[
        int,
        key(
            "Planning horizon",
            "How far the plan for water looks. It ends with the reservoirs at `volume_end_hm3`.",
            "months",
            ge=1,
            le=60,
        ),
    ] = 12
    scenarios: Annotated[
        int,
        key(
            "Planning scenarios",
            "Members over which water is valued.",
            ge=1,
            le=2000,
        ),
    ] = 10
    spread: Annotated[
        float,
        key(
            "Offer spread",
            "How much a plant's offers rise from no output to full, as a share of the price.",
            "fraction",
            ge=0,
            le=2,
        ),
    ] = 0.1


class CentralSettings(Section):
    inflow_model: Annotated[
        Literal["par1", "independent"],
        key(
            "Inflow model",
            "par1: each month's inflow depends on the last. independent: each month is drawn "
            "afresh from the history.",
        ),
    ] = "par1"
    discount_factor_per_step: Annotated[
        float,
        key(
            "Discount factor",
            "What a cost is worth one month earlier. The policy's step is always a month.",
            "fraction",
            gt=0,
            le=1,
        ),
    ] = 1.0
    extra_years: Annotated[
        int,
        key(
            "Extra years",
            "Unreported repeats of the last year, so that water keeps a value at the end.",
            "years",
            ge=0,
            le=30,
        ),
    ] = 0
    risk_aversion: Annotated[
        float,
        key(
            "Operator's risk aversion",
            "Weight of CVaR against expected future cost, in every month.",
            "fraction",
            ge=0,
            le=1,
        ),
    ] = 0.0
    confidence: Annotated[
        float,
        key(
            "Operator's confidence",
            "CVaR is the mean of the dearest 1 - confidence of next month's inflows.",
            "fraction",
            ge=0,
            lt=1,
        ),
    ] = 0.75
    max_iterations: Annotated[
        int, key("Most iterations", "Training stops here at the latest.", ge=1, le=100_000)
    ] = 40
    tolerance: Annotated[
        float,
        key(
            "Tolerance",
            "Training stops once 10 iterations raise the bound by no more than this share. "
            "With 0 it runs all of its iterations.",
            "fraction",
            ge=0,
            lt=1,
        ),
    ] = 0.0001
    structural_cap: Annotated[
        float | None, key("Structural cap", "The most that a day's mean price may be.", "per MWh")
    ] = None
    price_zone: Annotated[
        str | None,
        key(
            "Zone of the scenarios' price",
            "The zone whose price is the `price` column of `scenarios`. The default is the one "
            "with most demand.",
        ),
    ] = None


class InvestmentSettings(Section):
    capital_rate_per_year: Annotated[
        float,
        key("Cost of capital", "The rate of annuities and of discounting.", "fraction", ge=0, lt=1),
    ] = 0.07
    years_valued: Annotated[
        int,
        key("Years valued", "A plant's first years stand for its life.", "years", ge=1, le=100),
    ] = 1
