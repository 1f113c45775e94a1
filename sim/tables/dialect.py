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
