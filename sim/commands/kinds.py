"""The kinds of study, by name."""

import importlib
from collections.abc import Iterator, Mapping
from functools import cache

from sim.experiments.kind import with_experiments
from sim.results.results import Results
from sim.study.kind import Kind

_HOMES = {
    name: f"sim.kinds.{name}.kind"
    for name in ("allocation", "clear", "expansion", "fund", "hedge", "mix", "offer", "ranking")
} | {"simulation": "sim.simulation.kind"}


@cache
def _imported(home: str) -> Kind[Results]:
    return with_experiments(importlib.import_module(home).KIND)


class _Kinds(Mapping[str, Kind[Results]]):
    """A kind is imported only when a study asks for it."""

    def __getitem__(self, name: str) -> Kind[Results]:
        return _imported(_HOMES[name])

    def __iter__(self) -> Iterator[str]:
        return iter(_HOMES)

    def __len__(self) -> int:
        return len(_HOMES)


KINDS = _Kinds()
