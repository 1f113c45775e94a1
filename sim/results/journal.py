"""Finished runs, saved in the results folder as they arrive: a header, then a JSON line each."""

import base64
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from sim.errors import InputError, Problem
from sim.results.folder import claim
from sim.results.results import Results
from sim.study.settings import FORMAT

_HEADER = json.dumps({"format": FORMAT, "holds": "wattfolio runs"}).encode() + b"\n"


class Journal:
    """Results by fingerprint. Only their places in the file are held in memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offsets: dict[str, int] = {}
        if path.exists():
            self._scan()

    def get(self, key: str) -> Results | None:
        """A saved run, or None if it is not there or is damaged."""
        if key not in self._offsets:
            return None
        try:
            record = json.loads(self._line(key))
            if record["run"] != key:
                return None
            tables = {name: _frame(text) for name, text in record["tables"].items()}
            files = {name: base64.b64decode(text) for name, text in record["files"].items()}
            return Results(dict(record["summary"]), tables, files=files)
        except (ValueError, LookupError, TypeError, AttributeError, OSError, pa.ArrowException):
            return None

    def add(self, key: str, results: Results) -> None:
        record = {
            "run": key,
            "summary": dict(results.summary),
            "tables": {name: _text(frame) for name, frame in results.tables.items()},
            "files": {n: base64.b64encode(data).decode() for n, data in results.files.items()},
        }
        line = json.dumps(record, default=_plain).encode() + b"\n"
        if not self._offsets:
            claim(self.path.parent)
        with self.path.open("ab") as file:
            if not file.tell():
                file.write(_HEADER)
            self._offsets[key] = file.tell()
            file.write(line)

    def keep_only(self, keys: Iterable[str]) -> None:
        """Drop stale runs, and put the rest in an order that does not depend on the workers."""
        scratch, offsets = self.path.with_suffix(".part"), {}
        try:
            with scratch.open("wb") as file:
                file.write(_HEADER)
                for key in dict.fromkeys(keys):
                    offsets[key] = file.tell()
                    file.write(self._line(key))
            scratch.replace(self.path)
            self._offsets = offsets
        finally:
            scratch.unlink(missing_ok=True)

    def _line(self, key: str) -> bytes:
        with self.path.open("rb") as file:
            file.seek(self._offsets[key])
            return file.readline()

    def _scan(self) -> None:
        with self.path.open("r+b") as file:
            header = file.readline()
            if not _HEADER.startswith(header):
                message = "is not a record of runs that this Wattfolio reads"
                mend = "Move it, upgrade Wattfolio, or choose another --out"
                raise InputError(Problem(message, mend, str(self.path)))
            whole = len(header) if header == _HEADER else 0
            for line in file:
                if not line.endswith(b"\n"):
                    break
                if line.startswith(b'{"run": "'):
                    self._offsets[line.split(b'"', 4)[3].decode(errors="replace")] = whole
                whole += len(line)
            file.truncate(whole)  # a run that was being written when the process was killed


def _text(frame: pd.DataFrame) -> str:
    """Arrow keeps every float's bits and every column's type, and runs no code when read."""
    table, sink = pa.Table.from_pandas(frame, preserve_index=False), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression="zstd", use_threads=False)
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    return base64.b64encode(sink.getvalue()).decode()


def _frame(text: str) -> pd.DataFrame:
    return pa.ipc.open_stream(base64.b64decode(text)).read_pandas()


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)
