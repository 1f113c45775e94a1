"""Finished runs, saved in the results folder as they arrive: a header, then a JSON line each."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from sim.errors import InputError, Problem
from sim.results.folder import claim
from sim.study.settings.common import FORMAT

_HEADER = json.dumps({"format": FORMAT, "holds": "wattfolio runs"}).encode() + b"\n"


class Journal:
    """Each run's figures, by fingerprint. Only their places in the file are held in memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._offsets: dict[str, int] = {}
        if path.exists():
            self._scan()

    def get(self, key: str) -> dict[str, float] | None:
        """A saved run, or None if it is not there or is damaged."""
        if key not in self._offsets:
            return None
        try:
            record = json.loads(self._line(key))
            if record["run"] != key:
                return None
            return dict(record["summary"])
        except (ValueError, LookupError, TypeError, AttributeError, OSError):
            return None

    def add(self, key: str, figures: Mapping[str, float]) -> None:
        record = {"run": key, "summary": dict(figures)}
        line = json.dumps(record).encode() + b"\n"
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
