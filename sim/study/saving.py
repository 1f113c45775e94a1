"""A study as files that load to the same study anywhere."""

from typing import Any

import tomli_w

from sim.study.study import STUDY_FILE, Study
from sim.tables.writer import table_bytes


def study_files(study: Study[Any]) -> dict[str, bytes]:
    """`study.toml` with every default spelt out, and a clean CSV file for each table."""
    keys = study.settings.model_dump(exclude_none=True, exclude={"tables", "reading"})
    files = {STUDY_FILE: tomli_w.dumps(keys).encode()}
    for name, table in study.inputs.items():
        columns = [c for c in table.frame.columns if c in table.given or c in table.others]
        files[f"{name}.csv"] = table_bytes(table.frame[columns], ".csv")
    return files
