"""The keys of `[commitment]`."""

from typing import Annotated

from sim.study.settings import Section, key


class CommitmentSettings(Section):
    lookahead_h: Annotated[
        float,
        key("Look-ahead", "How far past the day of delivery owners plan.", "h", ge=0, le=744),
    ] = 24.0
