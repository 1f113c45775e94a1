"""The keys of central dispatch."""

from typing import Annotated, Literal

from sim.study.settings import Section, key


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
