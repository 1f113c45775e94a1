"""The keys that settle how a table is read, where its own contents cannot."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Dialect(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    decimal: Literal[".", ","] | None = Field(
        default=None, title="Decimal mark", description="Settles numbers such as 1.234."
    )
    date_order: Literal["day-first", "month-first"] | None = Field(
        default=None, title="Date order", description="Settles dates such as 01/02/2024."
    )
    columns: dict[str, dict[str, str]] = Field(
        default={},
        title="Columns",
        description='By table, the columns to take from its file: new name = "name in the file".',
    )
    matched: bool = Field(
        default=False,
        title="Matched orders",
        description="From an OMIE curve file, take the matched orders instead of those offered.",
    )
