"""A day of OMIE's bids as a study. The look-alike files here are made up."""

import numpy as np
import pandas as pd
import pytest

import sim
from tests.support import shared, wattfolio

# code, unit, side, fixed term, zone
HEADS = [
    (1, "TOWN", "C", 0, 1),
    (2, "LISBOA", "C", 0, 2),
    (3, "SUN", "V", 0, 1),
    (4, "PEAK", "V", 0, 1),
    (5, "TEJO", "V", 0, 2),
    (6, "GAS", "V", 900, 1),
    (7, "COAL", "V", 900_000, 1),
    (8, "TWIN", "V", 0, 1),
    (9, "ONE", "C", 0, 5),
]
# code, block, step, group, price, MW, minimum volume, minimum acceptance
STEPS = [
    (1, 0, 1, 0, 3000, 2000.5, 0, 0),
    (2, 0, 1, 0, 3000, 1500, 0, 0),
    (3, 0, 1, 0, -1.5, 1500, 0, 0),
    (4, 0, 1, 0, 80.25, 5000, 0, 0),
    (5, 0, 1, 0, 95, 5000, 0, 0),
    (6, 0, 1, 0, 1, 100, 120, 0),
    (6, 0, 2, 0, 90, 50, 0, 0),
    (7, 0, 1, 0, 1, 100, 100, 0),
    (8, 1, 1, 1, 70, 30, 0, 1),
    (8, 2, 1, 1, 60, 40, 0, 1),
    (9, 0, 1, 0, 200, 10, 0, 0),
]
BORDERS = (
    "OMIE - Mercado de electricidad;Fecha Emisión :01/01/2025 - 13:40;;;Capacidad;;;;\n\n"
    "Periodo;Fecha;Frontera;Capacidad importación;Ocupación Importación;Capacidad libre de "
    "importación;Capacidad exportación;Ocupación exportación;Capacidad libre de exportación;\n"
)


def write_day(folder, day="2025-06-21", periods=24, name=str, mark="."):
    folder.mkdir(exist_ok=True)
    day, quarters = pd.Timestamp(day), periods > 25
    heads = [
        f"{code:10}{3:5}{unit:7}{'COGENERACIÓN':30}{side}O{term:17.3f}{9999:7.1f}{zone:2}"
        "20250101101015"
        for code, unit, side, term, zone in HEADS
    ]
    steps = [
        f"{code:10}{3:5}{t:3}{block:2}{step:2}{group:2}{price:17.3f}{mw:7.1f}{least:7.1f}{share:5.3f}"
        for code, block, step, group, price, mw, least, share in STEPS
        for t in range(1, 101 if quarters else 26)
    ]
    labels = [f"H{t // 4 + 1}Q{t % 4 + 1}" if quarters else t + 1 for t in range(periods)]
    borders = [
        f"{label};{day:%d/%m/%Y};{row};"
        for t, label in enumerate(labels, 1)
        for row in (f"2;-2.000,0;0;0;1.{t:03},0;1.{t:03},0;0", "3;-300,0;-200,5;0;400,0;0;0")
    ]
    for kind, text in (
        ("CAB", "\n".join(heads).replace(".", mark)),
        ("DET", "\n".join(steps).replace(".", mark)),
        ("capacidad_inter_pbc", BORDERS + "\n".join([*borders, ";;;;;;;;;"])),
    ):
        path = folder / name(f"{kind}_{day:%Y%m%d}.1")
        path.write_text(text + "\n", encoding="latin-1", newline="\r\n")
    return folder


def edit(path, change):
    lines = change(path.read_text("latin-1").splitlines())
    path.write_text("\n".join(lines), encoding="latin-1")


def prices_of(results):
    return results.prices.pivot(index="period", columns="zone", values="price")


@pytest.mark.parametrize(
    ("day", "periods", "name", "mark"),
    [
        ("2025-06-21", 24, str, "."),
        ("2025-03-30", 23, str.lower, ","),
        ("2024-10-27", 25, str.upper, "."),
        ("2025-10-01", 96, str, ","),
        ("2025-10-26", 100, str, "."),
        ("2026-03-29", 92, str, "."),
    ],
)
def test_a_day_of_any_length_runs_as_it_stands(tmp_path, day, periods, name, mark):
    """Portugal imports all it can, 1,000 + t MW, and pays TEJO's price. GAS sells its minimum,
    COAL cannot earn its term, TWIN sells its better block, and PEAK sets Spain's price."""
    notes = sim.convert(write_day(tmp_path / "day", day, periods, name, mark), tmp_path / "study")
    study = sim.load(tmp_path / "study")
    results = sim.run(study)
    assert not study.warnings
    assert prices_of(results).to_numpy().tolist() == [[80.25, 95]] * periods
    sold = results.orders.groupby(["agent", "period"])["accepted_mw"].sum()
    demand = 2000.5 + 10 + 1000 + np.arange(1, periods + 1)
    for agent, mw in {"GAS": 120, "COAL": 0, "TWIN": 40, "PEAK": demand - 1660 - 200.5}.items():
        np.testing.assert_allclose(sold[agent], mw)
    hours = periods / 4 if periods > 25 else periods
    assert results.summary["traded_mwh"] == pytest.approx(3510.5 * hours)
    said, extra = "\n".join(map(str, notes)), (100 if periods > 25 else 25) - periods
    assert (f"{extra * len(STEPS)} steps in periods that the day lacks" in said) == bool(extra)
    assert "Morocco (ONE)" in said
    assert "Morocco (ONE)" in (tmp_path / "study/study.toml").read_text("utf-8")


ENTSOE = '"MTU (UTC)","Day-ahead Price [EUR/MWh]","Currency","BZN|FR"\n' + "".join(
    f'"{t:%d.%m.%Y %H:%M} - {t + pd.Timedelta(hours=1):%d.%m.%Y %H:%M}",'
    f'"{100 if t == pd.Timestamp("2025-06-20 22:00") else 50}","EUR"\n'
    for t in pd.date_range("2025-06-20", periods=72, freq="h")
)
PLAIN = "period;price\n" + "".join(f"{t};{100 if t == 1 else 50},0\n" for t in range(24, 0, -1))


@pytest.mark.parametrize("text", [PLAIN, ENTSOE], ids=["plain", "ENTSO-E"])
def test_france_trades_at_its_price_up_to_the_limits(tmp_path, text):
    (tmp_path / "fr.csv").write_text(text)
    day, out = write_day(tmp_path / "day"), tmp_path / "study"
    done = wattfolio("convert", day, "--out", out, "--france-price", tmp_path / "fr.csv")
    assert done.returncode == 0, done.stderr
    assert sim.run(sim.load(out)).exchanges["flow_mw"].tolist() == [400] + [-300] * 23


@pytest.mark.parametrize(
    ("text", "message"),
    [("period,FR\n1,50", "has 1 price for 2025-06-21"), ("period,ES\n1,5", "Name it FR or price")],
)
def test_french_prices_must_cover_the_day(tmp_path, text, message):
    (tmp_path / "fr.csv").write_text(text)
    with pytest.raises(sim.InputError, match=message):
        sim.convert(write_day(tmp_path / "day"), tmp_path / "out", france_price=tmp_path / "fr.csv")


def test_a_french_price_is_only_for_bids(tmp_path):
    with pytest.raises(sim.InputError, match="--france-price: does not apply"):
        sim.convert(tmp_path, tmp_path / "out.csv", france_price="fr.csv")


@pytest.mark.parametrize(
    ("kind", "change", "message"),
    [
        ("CAB", None, "lacks CAB_20250621.1"),
        ("DET", None, "lacks DET_20250621.1"),
        ("capacidad", None, "lacks capacidad_inter_pbc_20250621.1"),
        ("DET", lambda rows: [], "is empty"),
        ("DET", lambda rows: [rows[0], rows[1][:24]], "row 2: has 24 characters"),
        ("DET", lambda rows: [row[3:] for row in rows], "Only the layout with scalable orders"),
        ("DET", lambda rows: [rows[0].replace("3000.", "3OOO."), *rows[1:]], "cannot be its price"),
        ("DET", lambda rows: [*rows, rows[0]], "repeats a step"),
        ("DET", lambda rows: [row for row in rows if row[15:18] != "  7"], "period 7 has no bids"),
        ("CAB", lambda rows: rows[1:], "row 1: belongs to an order that CAB_20250621.1 lacks"),
        ("capacidad", lambda rows: rows[:-2], "Period 24 of France"),
        (
            "capacidad",
            lambda rows: [r.replace("21/06", "22/06") for r in rows],
            "not of 2025-06-21",
        ),
        ("capacidad", lambda rows: [r.replace("-300", "300") for r in rows], "force a flow"),
    ],
)
def test_faults_are_named_and_nothing_is_written(tmp_path, kind, change, message):
    path = next(write_day(tmp_path / "day").glob(f"{kind}*"))
    path.unlink() if change is None else edit(path, change)
    with pytest.raises(sim.InputError, match=message):
        sim.convert(tmp_path / "day", tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_two_days_in_one_folder_are_refused(tmp_path):
    write_day(write_day(tmp_path / "day"), "2025-06-22")
    with pytest.raises(sim.InputError, match="files of 2 days"):
        sim.convert(tmp_path / "day", tmp_path / "study")


def test_whatever_is_left_out_is_named(tmp_path):
    day = write_day(tmp_path / "day")
    (day / "DET_20250621.1").rename(day / "DET_20250621.2")
    (day / "DET_20250621.1").write_text("superseded")
    edit(day / "DET_20250621.2", lambda rows: [rows[0][:-5] + "0.500", *rows[1:-25]])
    edit(next(day.glob("cap*")), lambda rows: [row for row in rows if ";3;" not in row])
    said = "\n".join(map(str, sim.convert(day, tmp_path / "study")))
    for words in (
        "DET_20250621.1: Not needed",
        "1 order of CAB with no step",
        "a minimum acceptance outside a block (TOWN)",
        "no rows for France",
    ):
        assert words in said
    assert "exchanges" not in sim.run(sim.load(tmp_path / "study")).tables


@pytest.mark.slow
@pytest.mark.parametrize("priced", [False, True])
def test_21_june_2025(tmp_path, priced):
    path = shared("cases/omie-2025-06-21/expected/published.csv")
    bids = shared("files/omie/bids-2025-06-21")
    sim.convert(bids, tmp_path / "study", france_price=path if priced else None)
    published = pd.read_csv(path, index_col="period")[["ES", "PT"]]
    errors = (prices_of(sim.run(sim.load(tmp_path / "study"))) - published).abs().to_numpy()
    assert errors.shape == (24, 2)
    assert errors.max() < 1e-6 if priced else errors.mean() <= 0.15
