"""Choosing a stretch of a curve for every plant and period, from a relaxed solution."""

from collections.abc import Iterator

import numpy as np

from agents.hydro.offer.program import Program
from decision.arrays import Floats

_SLACK = 1e-6


def roundings(program: Program, values: Floats) -> Iterator[Floats]:
    """Values for the binaries, ever more likely to be feasible and ever less profitable.

    The relaxed outflows and volumes are a valid course for the water, so each choice is one that
    they allow: first the highest stretch that the power reaches, then the lowest, then none.
    """
    node, plant, period, _ = program.stretches.T
    on, power, outflow, volume = (
        values[program.columns[name]][node, plant, period]
        for name in ("on", "power", "outflow", "volume")
    )
    stretches = [program.form.choices[i, t][k][1] for _, i, t, k in program.stretches.tolist()]
    low, high, flow, least, most = np.reshape(
        [
            (s.volume_from_hm3, s.volume_to_hm3, s.flow_m3s[0], s.power_mw.min(), s.power_mw.max())
            for s in stretches
        ],
        (-1, 5),
    ).T
    fits = (low <= volume + _SLACK) & (volume <= high + _SLACK) & (flow <= outflow + _SLACK)
    cell = program.columns["on"][node, plant, period]
    reached = fits & (least <= power + _SLACK)
    for allowed, rank in (
        (reached & (on > 0.5), most),
        (fits & (on > _SLACK), np.where(reached, most, -least)),
        (fits & (on > 0.5), -least),
        (np.zeros_like(fits), most),
    ):
        order = np.flatnonzero(allowed)[np.argsort(-rank[allowed], kind="stable")]
        binaries = np.zeros(len(program.binary))
        binaries[order[np.unique(cell[order], return_index=True)[1]]] = 1.0
        yield binaries
