"""The keys of `[commitment]`."""

from typing import Annotated

from sim.study.settings import Section, key


class CommitmentSettings(Section):
    lookahead_h: Annotated[
        float,
        key("Look-ahead", "How far past the day of delivery owners plan.", "h", ge=0, le=744),
    ] = 24.0
    stop_cost_ratio: Annotated[
        float,
        key(
            "Reluctance to stop",
            "What owners reckon that a stop costs, for wear, the risk of a failed restart and "
            "lost sales of heat and services. It shapes offers and is not booked.",
            "start costs",
            ge=0,
            le=100,
        ),
    ] = 6.0
    recovery_markup: Annotated[
        float,
        key(
            "Recovery markup",
            "What a unit with a start cost adds to its marginal cost above its minimum output, to "
            "earn back its starts and its hours at a loss.",
            "fraction",
            ge=0,
            le=10,
        ),
    ] = 0.24
    curtailment_cost: Annotated[
        float,
        key(
            "Reluctance to curtail",
            "In a study with start costs, units that follow a profile at no cost offer this far "
            "below zero, for the support that they lose when curtailed. It is not booked.",
            "per MWh",
            ge=0,
        ),
    ] = 5.0
