"""The keys that say how hydro plants are planned and offered."""

from typing import Annotated, Literal

from sim.study.settings import Section, key


class HydroSettings(Section):
    bidding: Annotated[
        Literal["water_value", "offer", "run_of_river"],
        key(
            "Bidding",
            "water_value: steps around the monthly plan's water values. offer: the offer model's "
            "curves, with the plan's volumes as targets. run_of_river: the inflow as it comes.",
        ),
    ] = "water_value"
    horizon_months: Annotated[
        int,
        key(
            "Planning horizon",
            "How far each monthly plan looks. It ends with the reservoirs at `volume_end_hm3`.",
            "months",
            ge=1,
            le=60,
        ),
    ] = 12
    scenarios: Annotated[
        int, key("Planning scenarios", "Members of the ensemble that a plan uses.", ge=1, le=2000)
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
