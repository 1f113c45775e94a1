"""The keys of `[investment]`."""

from typing import Annotated

from sim.study.settings import Section, key


class InvestmentSettings(Section):
    capital_rate_per_year: Annotated[
        float,
        key("Cost of capital", "The rate of annuities and of discounting.", "fraction", ge=0, lt=1),
    ] = 0.07
    years_valued: Annotated[
        int,
        key("Years valued", "A plant's first years stand for its life.", "years", ge=1, le=100),
    ] = 1
