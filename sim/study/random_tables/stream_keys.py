"""The key of each thing's random streams: its identity as it was before any change to the study.

An override or an alternative may change the very numbers that identify a unit. The key
`same_draws` then leads from its new identity to its old one, and is saved with the study.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from pydantic import ValidationError

from sim.study.random_tables.identities import Identities, identities
from sim.study.settings.common import FORMAT, Settings
from sim.study.study import Study
from sim.tables.spec import Table

S = TypeVar("S", bound=Settings)

_known: WeakKeyDictionary[Study[Any], Identities] = WeakKeyDictionary()


def stream_keys(study: Study[Any], table: str, names: Iterable[str]) -> tuple[str, ...]:
    """For rows of `units`, columns of a series table, or "companies".

    Outside a simulation a column goes by its name.
    """
    if not (names := tuple(names)) or not hasattr(study.settings, "same_draws"):
        return names
    if study not in _known:
        own = identities(study.given, study.settings.processes)
        _known[study] = _keys(own, study.settings.same_draws)
    return tuple(_known[study].get((table, name), name) for name in names)


def with_draws_kept(
    settings: S,
    tables: Mapping[str, Table],
    old_keys: Mapping[str, Any],
    old_tables: Mapping[str, Table],
) -> S:
    """The settings of a changed study, under which everything draws as it did before the change."""
    if not hasattr(settings, "same_draws"):
        return settings
    processes = settings.processes
    with suppress(ValidationError):  # the change may be what mends them
        keys = {"format": FORMAT, "kind": "", "processes": old_keys.get("processes", {})}
        processes = Settings.model_validate(keys).processes
    if processes == settings.processes and tables == old_tables:
        return settings
    old, new = identities(old_tables, processes), identities(tables, settings.processes)
    kept = _keys(old, settings.same_draws)
    renamed = {identity: kept[thing] for thing, identity in old.items() if thing not in new}
    moved = {}
    for thing, identity in new.items():
        # What a change adds goes by its name, since two alternatives may add it in two sizes.
        key = kept.get(thing) or renamed.get(identity) or "-".join(thing)
        if key != identity:
            moved[identity] = key
    if moved == settings.same_draws:
        return settings
    return settings.model_copy(update={"same_draws": moved})


def _keys(own: Identities, same_draws: Mapping[str, str]) -> Identities:
    """A row written into a saved study may be just what another one used to be."""
    taken = {same_draws[identity] for identity in own.values() if identity in same_draws}
    keys = {}
    for thing, identity in own.items():
        key = same_draws.get(identity, identity)
        while identity not in same_draws and key in taken:
            key += "+"
        keys[thing] = key
    return keys
