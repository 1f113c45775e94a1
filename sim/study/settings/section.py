"""How a key of `study.toml`, and a group of them, is described."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


def key(title: str, meaning: str, unit: str = "", **limits: Any) -> Any:
    """Describe a key, for the reference and the app: `Annotated[float, key(...)] = default`."""
    return Field(title=title, description=meaning, json_schema_extra={"unit": unit}, **limits)


class Section(BaseModel):
    """A frozen group of keys that refuses any it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
