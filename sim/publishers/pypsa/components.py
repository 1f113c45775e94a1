"""A network's components, which remember what was read of them so that the rest can be named."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from decision.arrays import Bools, Floats
from sim.errors import InputError, Problem
from sim.publishers.assume_folder import listed
from sim.publishers.pypsa.files import Files
from sim.publishers.pypsa.snapshots import Snapshots

UNLIMITED_MW = 1e6

_NO_BEARING = re.compile(
    r"""type|carrier|control|sub_network|unit|location|country|x|y|length|weight|model|generator
    |terrain_factor|num_parallel|build_year|lifetime|color|nice_name|q_set|[rgb]|v_(mag|nom).*
    |.*_nom_(min|max|mod|opt)|.*_per_period|(capital|overnight|fom)_cost.*|discount_rate|tap_.*
    |(up|down)_time_before|maintenance.*|cyclic_delay|efficiency\d+|v_ang|marginal_price
    |[pqe]\d*|p_(dispatch|store)|state_of_charge|spill|status|start_up|shut_down|mu.*|.*_opt
    |[xrgb]_pu.*""",
    re.VERBOSE,
)
"""Labels, results, and what matters only to investment or to AC power flow."""
_LEFT_OUT = {
    "marginal_cost_quadratic": (0.0, "costs are linear"),
    "marginal_cost_storage": (0.0, "holding energy is free"),
    "stand_by_cost": (0.0, "a unit pays only for its output and its starts"),
    "standing_loss": (0.0, "stores do not leak"),
    "spill_cost": (0.0, "spilling is free"),
    "phase_shift": (0.0, "transformers shift no phase"),
    "e_sum_min": (-np.inf, "output over the horizon has no limit"),
    "e_sum_max": (np.inf, "output over the horizon has no limit"),
    "v_ang_min": (-np.inf, "angles have no limit"),
    "v_ang_max": (np.inf, "angles have no limit"),
    "ramp_limit_start_up": (1.0, "a unit has one ramp"),
    "ramp_limit_shut_down": (1.0, "a unit has one ramp"),
    "sign": (1.0, ""),
}
"""The value at which an attribute does nothing, and what holds instead. Any other's is 0."""
_FLAGS = {"true": "1", "false": "0"}


@dataclass(eq=False)
class Components:
    """Some rows of one list, such as the generators. Their `frame` is text."""

    name: str
    frame: pd.DataFrame
    source: "Source"
    read: set[str] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def names(self) -> pd.Index:
        return self.frame.index

    def only(self, rows: ArrayLike) -> "Components":
        return Components(self.name, self.frame[rows], self.source, set(self.read))

    def texts(self, attribute: str) -> pd.Series:
        self.read.add(attribute)
        return self.frame.get(attribute, pd.Series("", self.names, dtype=object))

    def numbers(self, attribute: str, default: float = 0.0) -> Floats:
        cells = self.texts(attribute).str.strip().str.lower().replace(_FLAGS)
        values = pd.to_numeric(cells, errors="coerce")
        if len(bad := cells[values.isna() & ~cells.isin(["", "nan"])]):
            self.fail(f"'{bad.iloc[0]}' of {bad.index[0]} is not a number", "Write one", attribute)
        return np.array(values.fillna(float(default)), dtype=float)

    def flags(self, attribute: str, default: bool = False) -> Bools:
        return self.numbers(attribute, default) != 0

    def series(self, attribute: str, default: float = 0.0) -> Floats:
        """[snapshot, row]. A row that has no series has its static value."""
        values = np.tile(self.numbers(attribute, default), (len(self.source.snapshots.hours), 1))
        if (given := self.source.files.series.get((self.name, attribute))) is None:
            return values
        timed, file = self.names.isin(given.columns), f"{self.name}-{attribute}"
        own = self.source.snapshots.rows_of(given[self.names[timed]], file)
        if np.isnan(own).any() and not np.isnan(default):
            self.source.note(f"Empty cells are taken as {default:g}, as PyPSA does", file)
        values[:, timed] = np.where(np.isnan(own), default, own)
        return values

    def steady(self, attribute: str, default: float = 0.0) -> Floats:
        """For what a study cannot change over time."""
        values = self.series(attribute, default)
        varies = ~np.isclose(values, values[0], equal_nan=True).all(axis=0)
        self.note(varies, f"{attribute} changes over time, and its mean is taken")
        hours = self.source.snapshots.hours[:, None] * ~np.isnan(values)
        means = np.nansum(values * hours, axis=0) / np.maximum(hours.sum(axis=0), 1e-9)
        return np.where(varies, means, values[0])

    def size(self, attribute: str) -> Floats:
        """`p_nom` or the like. One that PyPSA has optimised takes its optimum."""
        size, free = self.numbers(attribute), self.flags(f"{attribute}_extendable")
        lead = "Capacity is extendable, but the study builds nothing, and fixes it at"
        if self.source.solved:
            size = np.where(free, self.numbers(f"{attribute}_opt"), size)
        self.note(free, f"{lead} {attribute}{'_opt' * self.source.solved}")
        self.note(np.isinf(size), f"{attribute} is infinite, and is taken as {UNLIMITED_MW:,.0f}")
        return np.where(np.isinf(size), UNLIMITED_MW, size.clip(min=0))

    def note(self, rows: ArrayLike, message: str) -> None:
        if np.any(rows):
            self.source.note(message, self.name, self.names[rows])

    def fail(self, message: str, mend: str, attribute: str) -> NoReturn:
        raise InputError(Problem(message, mend, self.name, column=attribute))

    def name_the_rest(self) -> None:
        """Note each attribute that is set, and that nothing has read."""
        timed = [attribute for name, attribute in self.source.files.series if name == self.name]
        unknown = []
        for attribute in dict.fromkeys([*self.frame.columns, *timed]):
            if attribute in self.read or _NO_BEARING.fullmatch(attribute) or not len(self):
                continue
            idle, instead = _LEFT_OUT.get(attribute, (0.0, ""))
            if attribute in _LEFT_OUT or (attribute in timed and attribute.endswith("_set")):
                values = self.series(attribute, np.nan)
                # Holding a value at zero is no more idle than holding it anywhere else.
                held = attribute.endswith("_set") and attribute in timed
                differs = (~np.isnan(values) & ((values != idle) | held)).any(axis=0)
                self.note(differs, f"{attribute} is left out" + f": {instead}" * bool(instead))
            elif (
                attribute in timed
                or not self.texts(attribute).str.lower().isin(["", "0", "0.0", "false"]).all()
            ):
                unknown.append(attribute)
        if unknown:
            self.source.note(f"These attributes are left out: {', '.join(unknown)}", self.name)


class Source:
    """A network that is being converted, and the notes so far."""

    def __init__(self, files: Files, snapshots: Snapshots) -> None:
        self.files, self.snapshots = files, snapshots
        self._notes: dict[tuple[str, str], list[str]] = {}
        self._opened = {"snapshots", "investment_periods", "sub_networks", "shapes"}
        optima = [frame.filter(like="_nom_opt") for frame in files.static.values()]
        self.solved = any((~frame.isin(["", "0", "0.0"])).any(axis=None) for frame in optima)
        numbers = re.findall(r"\d+", files.about.get("pypsa_version", ""))
        self.version = tuple(map(int, numbers[:2])) or (1, 0)

    def components(self, name: str) -> Components:
        """Those that are active."""
        self._opened.add(name)
        frame = self.files.static.get(name, pd.DataFrame())
        frame = frame if len(frame) else pd.DataFrame({"name": []}, dtype=object)
        first = "name" if "name" in frame else frame.columns[0]
        every = Components(name, frame.set_index(first), self)
        if len(twice := every.names[every.names.duplicated()]):
            every.fail(f"'{twice[0]}' names two rows", "Rename one", first)
        active = every.flags("active", True)
        if (year := self.snapshots.period) is not None:
            built = every.numbers("build_year")
            active &= (built <= year) & (year < built + every.numbers("lifetime", np.inf))
        every.note(~active, "Left out as not active")
        return every.only(active)

    def note(self, message: str, file: str, names: Iterable[str] = ()) -> None:
        self._notes.setdefault((file, message), []).extend(names)

    def notes(self) -> list[Problem]:
        """With one for each table that was never opened."""
        for name, frame in self.files.static.items():
            if name not in self._opened and len(frame):
                self.note("Left out, since a study has nothing like it", name, frame.iloc[:, 0])
        for name, attribute in self.files.series:
            if name not in self.files.static:
                self.note("Left out, since it has no components", f"{name}-{attribute}")
        return [
            Problem(
                f"{text} ({listed(dict.fromkeys(names))})" if names else text,
                file=file,
                warning=True,
            )
            for (file, text), names in self._notes.items()
        ]
