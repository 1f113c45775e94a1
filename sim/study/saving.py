"""A study as files that load to the same study anywhere."""

from typing import Any

import tomli_w

from sim.errors import STUDY_FILE
from sim.study.study import Study
from sim.tables.writer import table_bytes


def study_files(study: Study[Any]) -> dict[str, bytes]:
    """`study.toml` with every default spelt out, and a clean CSV for each table and history.

    Generated columns are not saved: the same seed draws them again.
    """
    unused = {name for name in ("processes", "sampling") if not getattr(study.settings, name)}
    keys = study.settings.model_dump(exclude_none=True, exclude={"tables", "reading", *unused})
    # Numbered, since histories may share a name with each other or with a table.
    homes = {path: f"history-{n}.csv" for n, path in enumerate(study.histories, 1)}
    for columns in keys.get("processes", {}).values():
        for process in columns.values():
            if process.get("history"):
                process["history"] = homes[process["history"]]
    tables = {f"{name}.csv": table for name, table in study.given.items()}
    tables |= {homes[path]: table for path, table in study.histories.items()}
    files = {STUDY_FILE: (tomli_w.dumps(keys) + _parameters(study) + _changes(study)).encode()}
    for name, table in tables.items():
        columns = [c for c in table.frame.columns if c in table.given or c in table.others]
        files[name] = table_bytes(table.frame[columns], ".csv")
    return files


def _parameters(study: Study[Any]) -> str:
    """What the fits gave, as a comment: the histories stay the source, so overrides act alike."""
    fitted: dict[str, Any] = {}
    for (table, column), process in study.drawn.expected.items() if study.drawn else ():
        if study.settings.processes[table][column].history and process.parameters:
            fitted.setdefault(table, {})[column] = dict(process.parameters)
    if not fitted:
        return ""
    lines = ["Parameters of the processes that have a history, as used:", ""]
    lines += tomli_w.dumps({"processes": fitted}).splitlines()
    return _comment(lines)


def _changes(study: Study[Any]) -> str:
    heading = "These changes are already in the keys above and in the tables:"
    return _comment([heading, "", *study.changes]) if study.changes else ""


def _comment(lines: list[str]) -> str:
    return "".join(f"\n# {line}".rstrip() for line in lines) + "\n"
