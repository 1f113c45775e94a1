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
            "The most that a unit with a start cost adds to its marginal cost above its minimum "
            "output, to earn back its starts and its hours at a loss. It adds all of it in the "
            "tightest period of the last 60 days, and none in the slackest.",
            "fraction",
            ge=0,
            le=10,
        ),
    ] = 0.25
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
    ] = 1.25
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
