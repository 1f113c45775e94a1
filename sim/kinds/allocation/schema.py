"""The keys and tables of an allocation study."""

from dataclasses import replace
from typing import Annotated

from pydantic import Field

from sim.kinds.common import contracts, plants
from sim.kinds.common.scenarios import ZONE, scenarios_table
from sim.kinds.common.sweeps import rate_key
from sim.study.settings.choice import ChoiceSettings, Sense
from sim.study.settings.common import Settings, TimeSettings
from sim.study.settings.section import Section, key
from sim.study.shared_tables.probabilities import PROBABILITIES
from sim.study.study import Study
from sim.tables.spec import Column, TableSpec

NPV, DIVERSITY, EXPOSURE = "npv", "diversity", "exposure"
BUILT_IN: dict[str, Sense] = {NPV: "max", DIVERSITY: "max", EXPOSURE: "min"}


class DiversitySettings(Section):
    disparity_exponent: Annotated[
        float, key("Disparity exponent", "The power of how much two assets differ.", ge=0, le=10)
    ] = 1.0
    balance_exponent: Annotated[
        float, key("Balance exponent", "The power of the product of their shares.", gt=0, le=10)
    ] = 1.0


class AllocationSettings(ChoiceSettings, Settings):
    budget: Annotated[
        float | None,
        key(
            "Budget",
            "Spread over the candidates. With neither a budget nor a cut, each candidate is an "
            "alternative of its own, at full size.",
            "money",
            gt=0,
        ),
    ] = None
    cut: Annotated[
        float | None,
        key("Cut", "Taken from the candidates' investments, in place of a budget.", "money", gt=0),
    ] = None
    drop_least_funded: Annotated[
        bool,
        key("Drop the least funded", "Drop projects one by one, until the rest are fully funded."),
    ] = False
    max_alternatives: Annotated[
        int,
        key(
            "Most alternatives",
            "With more scenarios than this, allocations are found for so many, spread over the "
            "range of the mean price. They are still judged in all.",
            ge=1,
            le=2000,
        ),
    ] = 50
    discount_rate_per_year: Annotated[
        float | None, rate_key("Discount rate", "For NPV. A month's rate is a twelfth of it.")
    ] = None
    objectives: Annotated[
        dict[str, Sense],
        key(
            "Objectives",
            "Any of npv (max), diversity (max), exposure (min) and the columns of `indicators`. "
            "The default is the first three.",
            min_length=1,
        ),
    ] = Field(default_factory=lambda: dict(BUILT_IN))
    diversity: Annotated[
        DiversitySettings, key("Diversity", "The exponents of Stirling's diversity.")
    ] = DiversitySettings()
    time: Annotated[TimeSettings | None, key("Time", "The horizon of NPV and exposure.")] = None

    @property
    def needs_market(self) -> bool:
        return NPV in self.objectives or EXPOSURE in self.objectives


AllocationStudy = Study[AllocationSettings]

ASSETS = TableSpec(
    "assets",
    "What the company has, and the projects or demands that ask for money. A candidate's figures "
    "are those at full funding, and shrink with the share that it gets.",
    (
        plants.NAME,
        plants.STATUS,
        Column("investment", "What funds a candidate fully.", unit="money", minimum=0),
        Column(
            "min_share",
            "The least part of that investment that it must get.",
            unit="fraction",
            default=0.0,
            minimum=0,
            maximum=1,
        ),
        Column(
            "technology",
            "Its source, for diversity. Labels of one family, such as hydro and small hydro, are "
            "one source.",
            "text",
        ),
        replace(
            ZONE,
            meaning=f"For diversity. {ZONE.meaning} So it does if no zone has a price of its own.",
        ),
        plants.CAPACITY,
        plants.FIRM_ENERGY,
        plants.PROFILE,
        replace(plants.LIFETIME, meaning="A candidate's useful life, for its residual value."),
        *plants.RUNNING,
    ),
    key=("name",),
    required=True,
)
CONTRACTS = replace(contracts.CONTRACTS, columns=(*contracts.CONTRACTS.columns, ZONE))
INDICATORS = TableSpec(
    "indicators",
    "Further objectives, which grow in step with a project's funding.",
    (
        Column(
            "name",
            "The candidate, or an existing asset that adds a constant.",
            "text",
            required=True,
        ),
        Column("scenario", "Empty for a row that holds wherever no other is given.", "text"),
    ),
    others=Column("indicator", "Its value at full funding.", required=True),
    key=("name", "scenario"),
)
TABLES = (
    ASSETS,
    CONTRACTS,
    INDICATORS,
    scenarios_table("A profile (a share of capacity), or a zone's price.", required=False),
    PROBABILITIES,
)
