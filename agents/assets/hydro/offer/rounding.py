"""Choosing a stretch of a curve for every plant and period, from the flows of a solution."""

from collections.abc import Iterator

import numpy as np

from agents.assets.hydro.offer.program import Program
from decision.arrays import Bools, Floats

_SLACK = 1e-6


class Rounding:
    """A solution's outflows and volumes are a valid course for the water, even if it is relaxed.
    Each choice made here is one that they allow. Choices are values for all of the binaries."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._cell = tuple(program.stretches.T[:3])
        stretches = [program.form.choices[i, t][k][1] for _, i, t, k in program.stretches.tolist()]
        self._low, self._high, self._flow, self._least, self._most = np.reshape(
            [
                (s.volume_from_hm3, s.volume_to_hm3, s.flow_m3s[0], *np.sort(s.power_mw)[[0, -1]])
                for s in stretches
            ],
            (-1, 5),
        ).T

    def choices(self, values: Floats) -> Iterator[Floats]:
        """Ever safer and less profitable: the highest stretch in reach, the lowest, then none."""
        on, power, fits = self._read(values)
        reached = fits & (self._least <= power + _SLACK)
        yield self._pick(reached & (on > 0.5), self._most)
        yield self._pick(fits & (on > _SLACK), np.where(reached, self._most, -self._least))
        yield self._pick(fits & (on > 0.5), -self._least)
        yield np.zeros(len(self._program.binary))

    def slide(self, values: Floats, upward: bool) -> Floats:
        """Where a schedule sits on the edge of two stretches or bands, take the other one."""
        on, power, fits = self._read(values)
        holds = fits & (on > 0.5) & (self._least <= power + _SLACK) & (power <= self._most + _SLACK)
        binaries = self._pick(holds, self._most if upward else -self._least)
        return np.where(self._program.regulates, values[self._program.binary], binaries)

    def _read(self, values: Floats) -> tuple[Floats, Floats, Bools]:
        on, power, outflow, volume = (
            values[self._program.columns[name][self._cell]]
            for name in ("on", "power", "outflow", "volume")
        )
        in_band = (self._low <= volume + _SLACK) & (volume <= self._high + _SLACK)
        return on, power, in_band & (self._flow <= outflow + _SLACK)

    def _pick(self, allowed: Bools, rank: Floats) -> Floats:
        """In each cell, the allowed stretch of highest rank."""
        order = np.flatnonzero(allowed)[np.argsort(-rank[allowed], kind="stable")]
        _, first = np.unique(self._program.columns["on"][self._cell][order], return_index=True)
        binaries = np.zeros(len(self._program.binary))
        binaries[order[first]] = 1.0
        return binaries
