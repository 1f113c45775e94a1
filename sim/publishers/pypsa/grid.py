"""Lines, transformers and links between electric buses, as a study's links."""

import numpy as np

from decision.arrays import Bools, Floats
from sim.publishers.pypsa.components import Components
from sim.publishers.pypsa.draft import Draft

_BASE_MVA = 100.0
_ALL_BUT_CLOSED = 1e-6

# A network's files leave out the standard types that it uses. These are those of 110 kV and more.
_OHMS_PER_KM = {
    "Al/St 240/40 2-bundle 220.0": 0.301,
    "Al/St 240/40 3-bundle 300.0": 0.265,
    "Al/St 240/40 4-bundle 380.0": 0.246,
    "Al/St 490/64 4-bundle 380.0": 0.16,
    "Al/St 560/50 4-bundle 750.0": 0.276,
    "HTLS 4-bundle 380.0": 0.26,
    "48-AL1/8-ST1A 110.0": 0.46,
    "70-AL1/11-ST1A 110.0": 0.45,
    "94-AL1/15-ST1A 110.0": 0.44,
    "122-AL1/20-ST1A 110.0": 0.43,
    "149-AL1/24-ST1A 110.0": 0.41,
    "184-AL1/30-ST1A 110.0": 0.4,
    "243-AL1/39-ST1A 110.0": 0.39,
    "305-AL1/39-ST1A 110.0": 0.38,
    "490-AL1/64-ST1A 110.0": 0.37,
    "490-AL1/64-ST1A 220.0": 0.285,
    "490-AL1/64-ST1A 380.0": 0.253,
    "679-AL1/86-ST1A 110.0": 0.36,
    "679-AL1/86-ST1A 220.0": 0.275,
    "679-AL1/86-ST1A 380.0": 0.25,
    "N2XS(FL)2Y 1x120 RM/35 64/110 kV": 0.166,
    "N2XS(FL)2Y 1x185 RM/35 64/110 kV": 0.156,
    "N2XS(FL)2Y 1x240 RM/35 64/110 kV": 0.149,
    "N2XS(FL)2Y 1x300 RM/35 64/110 kV": 0.144,
}
_TRANSFORMER_TYPES = {
    "s_nom": {"100 MVA 220/110 kV": 100.0, "160 MVA 380/110 kV": 160.0},
    "vsc": {"100 MVA 220/110 kV": 12.0, "160 MVA 380/110 kV": 12.2},
    "vscr": {"100 MVA 220/110 kV": 0.26, "160 MVA 380/110 kV": 0.25},
    "tap_step": {"100 MVA 220/110 kV": 1.5, "160 MVA 380/110 kV": 1.5},
    "tap_neutral": {},
}


def add_branches(
    draft: Draft, buses: Components, lines: Components, transformers: Components
) -> None:
    """Reactances become per unit, so that those at different voltages can share a loop."""
    parts = [
        (lines, lines.size("s_nom"), _line_reactances(lines, buses)),
        (transformers, *_transformer_sizes_and_reactances(transformers)),
    ]
    known = np.concatenate([x[(x > 0) & np.isfinite(x)] for *_, x in parts])
    for branches, size, reactance in parts:
        shares = branches.series("s_max_pu", 1.0)
        used = (size * shares.max(axis=0) > 0) & np.isfinite(reactance)
        branches.note(~used, "Left out for having no capacity")
        if len(known):
            branches.note(used & (reactance <= 0), "A reactance of 0 or less is taken as nearly 0")
            reactance = np.where(reactance > 0, reactance, known.min() / 1000)
        else:
            branches.note(used, "With no reactance, each becomes a link in either direction")
        ends = list(zip(branches.texts("bus0"), branches.texts("bus1"), strict=True))
        for i in np.flatnonzero(used):
            name, share = f"{branches.name} {branches.names[i]}", shares[:, i].clip(_ALL_BUT_CLOSED)
            mw, availability = draft.limited(name, size[i], share)
            row = {"capacity_mw": mw, "availability": availability}
            row |= {"reactance": reactance[i] * _BASE_MVA} if len(known) else {}
            for source, target in [ends[i]] if len(known) else [ends[i], ends[i][::-1]]:
                draft.rows["links"].append({"from": source, "to": target, **row})
        branches.name_the_rest()


def add_links(draft: Draft, links: Components) -> None:
    """A link for each direction. Those side by side at one cost become one."""
    size, cost = links.size("p_nom"), links.steady("marginal_cost")
    most, least = links.series("p_max_pu", 1.0), links.series("p_min_pu")
    lossy = (links.series("efficiency", 1.0) != 1).any(axis=0)
    links.note(lossy, "efficiency is left out: a study's links have no losses")
    links.note(((least > 0) | (most < 0)).any(axis=0), "A least flow is left out")
    earns = (cost < 0) | ((cost > 0) & (least < 0).any(axis=0))
    links.note(earns, "In the direction in which marginal_cost is an income, the flow is free")
    limits: dict[tuple[str, str, float], Floats] = {}
    for i, (a, b) in enumerate(zip(links.texts("bus0"), links.texts("bus1"), strict=True)):
        for source, target, charge, share in ((a, b, cost, most), (b, a, -cost, -least)):
            key = source, target, max(0.0, charge[i])
            limits[key] = limits.get(key, 0.0) + size[i] * share[:, i].clip(min=0)
    for (source, target, per_mwh), mw in limits.items():
        if mw.any():
            usable = draft.share(f"link {source} to {target}", mw / mw.max())
            row = {"capacity_mw": mw.max(), "availability": usable, "cost": per_mwh}
            draft.rows["links"].append({"from": source, "to": target, **row})
    links.name_the_rest()


def _line_reactances(lines: Components, buses: Components) -> Floats:
    """Per unit on 1 MVA. In a DC grid, resistance shares out the flow as reactance does in AC."""
    at = buses.names.get_indexer(lines.texts("bus0"))
    direct = np.array(buses.texts("carrier") == "DC")[at]
    stated = np.where(direct, lines.numbers("r"), lines.numbers("x"))
    per_km = np.where(
        direct,
        _of_type(lines, "line_types", "r_per_length", {}),
        _of_type(lines, "line_types", "x_per_length", _OHMS_PER_KM),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        typed = per_km * lines.numbers("length") / lines.numbers("num_parallel", 1.0)
        ohms = np.where(_has_type(lines, per_km, stated), typed, stated)
        return ohms / buses.numbers("v_nom", 1.0)[at] ** 2


def _transformer_sizes_and_reactances(transformers: Components) -> tuple[Floats, Floats]:
    """A transformer's `x` is per unit on its own rating. `vsc` and `vscr` are percentages."""
    rating, vsc, vscr, step, neutral = (
        _of_type(transformers, "transformer_types", *each) for each in _TRANSFORMER_TYPES.items()
    )
    size, stated = transformers.size("s_nom"), transformers.numbers("x")
    typed = _has_type(transformers, vsc, stated)
    taps = transformers.numbers("tap_position") - np.nan_to_num(neutral)
    ratio = np.where(typed, 1 + taps * step / 100, transformers.numbers("tap_ratio", 1.0))
    with np.errstate(divide="ignore", invalid="ignore"):
        own = np.sqrt(vsc**2 - vscr**2) / 100 / transformers.numbers("num_parallel", 1.0)
        reactance = np.where(typed, own / rating, stated / transformers.numbers("s_nom")) * ratio
    return np.where(typed & ~transformers.flags("s_nom_extendable"), rating, size), reactance


def _of_type(
    branches: Components, table: str, attribute: str, standard: dict[str, float]
) -> Floats:
    types = branches.source.components(table)
    known = standard | dict(zip(types.names, types.numbers(attribute), strict=True))
    return np.array(branches.texts("type").map(known), dtype=float)


def _has_type(branches: Components, of_type: Floats, stated: Floats) -> Bools:
    """A type that is not known will do if PyPSA has already worked out the impedance from it."""
    types = branches.texts("type")
    if len(unknown := types[(types != "") & np.isnan(of_type) & (stated == 0)]):
        mend = "Call n.calculate_dependent_values() in PyPSA, and export the network again"
        branches.fail(f"The type '{unknown.iloc[0]}' is not known", mend, "type")
    return ~np.isnan(of_type)
