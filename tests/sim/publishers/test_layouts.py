import datetime as dt
import io
import sys

import openpyxl
import pandas as pd
import pytest

import sim
from sim.publishers.recognise import recognise
from tests.helpers.publishers_files import balance, curve, listing, marginal, report

OLD = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"\n'
NEW = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)"\n'
LOAD = "id_subsistema;nom_subsistema;din_instante;val_cargaenergiahomwmed\n"
PLD = "MES_REFERENCIA;SUBMERCADO;PERIODO_COMERCIALIZACAO;DIA;HORA;PLD_HORA\n"


def read(content, file="file"):
    return recognise(content.encode("cp1252") if isinstance(content, str) else content, file)


def utc(published):
    return list(published.frame["time"].dt.tz_convert("UTC").dt.strftime("%d %H:%M"))


@pytest.mark.parametrize(
    ("day", "count", "first", "last"),
    [
        ("2024-03-31", 23, "30 23:00", "31 21:00"),
        ("2024-07-01", 24, "30 22:00", "01 21:00"),
        ("2024-10-27", 25, "26 22:00", "27 22:00"),
        ("2026-03-29", 92, "28 23:00", "29 21:45"),
        ("2026-01-05", 96, "04 23:00", "05 22:45"),
        ("2025-10-26", 100, "25 22:00", "26 22:45"),
    ],
)
def test_omie_days_of_every_length(day, count, first, last):
    labels = [f"H{n // 4 + 1}Q{n % 4 + 1}" if count > 25 else str(n + 1) for n in range(count)]
    plain, titled = read(marginal(day, count)), read(report("/".join(day.split("-")[::-1]), labels))
    assert utc(plain) == utc(titled)
    assert (len(set(utc(plain))), utc(plain)[0], utc(plain)[-1]) == (count, first, last)
    assert plain.frame[["ES", "PT"]].iloc[-1].tolist() == [count, count + 100]
    assert titled.frame["ES"].iloc[-1] == count + 0.125


def test_omie_report_in_cents():
    published = read(report("02/01/2009", [str(n) for n in range(1, 25)], "Cent/kWh"))
    assert published.frame["ES"][0] == 11.25


@pytest.mark.parametrize(
    ("day", "prices", "expected"),
    [
        ("02/01/2009", ("18,030", "4,000", "5,125"), 51.25),
        ("02/03/2010", ("18,030", "4,000", "5,120"), 51.2),
        ("02/03/2010", ("180,30", "4,00", "5,12"), 5.12),
        ("02/01/2024", ("1.500,00", "-4,00", "5,12"), 5.12),
    ],
)
def test_curve_units(day, prices, expected):
    published = read(curve(day, prices=prices))
    assert published.frame["price"].iloc[-1] == expected
    assert list(published.frame["volume_mw"]) == [1500, 1000, 1000]
    assert "does not state its unit" in published.notes[0]


def test_quarter_hour_curve_trades_a_quarter_of_its_power(tmp_path):
    text = curve("01/10/2025", "H2Q3", "Potencia", ("100,00", "40,00", "50,00"))
    (tmp_path / "curve.1").write_text(text, "latin-1")
    results = sim.clear(tmp_path / "curve.1")
    assert results["prices"][["period", "price"]].to_numpy().tolist() == [[7, 50]]
    assert results.summary["traded_mwh"] == pytest.approx(1500 / 4)
    assert results.summary["welfare"] == pytest.approx((1000 * 60 + 500 * 50) / 4)


def test_entsoe_clock_changes():
    rows = [("31.03", 1, "1.5"), ("31.03", 2, ""), ("31.03", 3, "2"), ("27.10", 1, "-")]
    rows += [("27.10", 2, "3"), ("27.10", 2, "-4"), ("27.10", 3, "n/e")]
    lines = [f'"{d}.2024 0{h}:00 - {d}.2024 0{h + 1}:00","{p}","EUR"\n' for d, h, p in rows]
    published = read(OLD + "".join(lines))
    assert utc(published) == ["31 00:00", "31 01:00", "27 00:00", "27 01:00"]
    assert list(published.frame["DE-LU"]) == [1.5, 2, 3, -4]


def test_entsoe_labels_and_sequences():
    lines = [
        f'"26/10/2025 02:00:00 ({clock}) - 26/10/2025 02:15:00 ({clock})","BZN|AT",'
        f'"Sequence Sequence {sequence}","{price}"\n'
        for clock, sequence, price in [("CET", 2, 4), ("CET", 1, 3), ("CEST", 1, 1), ("CEST", 2, 2)]
    ]
    published = read(NEW + "".join(lines))
    assert utc(published) == ["26 00:00", "26 01:00"]
    assert list(published.frame["AT"]) == [1, 3]
    assert (published.usual, published.extras) == ({"AT": "AT"}, ("AT sequence 2",))


@pytest.mark.parametrize(("clock", "hour"), [("UTC", 12), ("WET/WEST", 11), ("EET/EEST", 9)])
def test_entsoe_clocks(clock, hour):
    published = read(OLD.replace("CET/CEST", clock) + "01.07.2024 12:00 - 01.07.2024 13:00,5,EUR\n")
    assert utc(published) == [f"01 {hour:02}:00"]


def test_ons_clock_changes():
    rows = [("02-17 23", "5"), ("02-18 00", "6"), ("11-04 00", "0E-8"), ("11-04 01", "7.125")]
    published = read(LOAD + "".join(f"S;SUL;2018-{at}:00:00;{mw}\n" for at, mw in rows))
    assert utc(published) == ["18 01:00", "18 02:00", "18 03:00", "04 03:00"]
    assert list(published.frame["S"]) == [5, 5, 6, 7.125]


def test_ons_parquet_and_resaved_text():
    frame = pd.read_csv(io.StringIO(balance()), sep=";", parse_dates=["din_instante"])
    resaved = frame.to_csv(sep="\t", decimal=",", index=False, date_format="%d/%m/%Y %H:%M")
    for content in (frame.to_parquet(), resaved.encode("utf-16")):
        pd.testing.assert_frame_equal(read(content).frame, read(balance()).frame)


@pytest.mark.parametrize(
    ("text", "time"),
    [
        (PLD + "202502;SUL;30;2;5;58.6\n", pd.Timestamp("2025-02-02 08:00Z")),
        ("Hora;Submercado;2/3/2025\n5;SUL;58,6\n", pd.Timestamp("2025-03-02 08:00Z")),
        (
            "MES_REFERENCIA;SUBMERCADO;DIA;PLD_MEDIA_DIA\n202503;SUL;02/03/2025;58,6\n",
            pd.Timestamp("2025-03-02"),
        ),
        ("MES_REFERENCIA;SUBMERCADO;PLD_MEDIA_MES\n202503;SUL;58.6\n", pd.Timestamp("2025-03-01")),
    ],
)
def test_ccee_layouts(text, time):
    assert read(text).frame.to_dict("records") == [{"time": time, "S": 58.6}]


def test_ccee_workbook_with_a_title_and_merged_hours():
    book, sink = openpyxl.Workbook(), io.BytesIO()
    header = ["Hora", "Submercado", dt.datetime(2023, 2, 1), dt.datetime(2023, 2, 2)]
    for row in (["PLD"], header, [dt.time(1), "SUL", 1.234, 2], [None, "NORTE", 3, 4]):
        book.active.append(row)
    book.active.merge_cells("A3:A4")
    book.save(sink)
    published = read(sink.getvalue())
    assert utc(published) == ["01 04:00", "02 04:00"]
    assert published.frame[["S", "N"]].to_numpy().tolist() == [[1.234, 3], [2, 4]]


def test_newave_tells_a_zero_cost_from_a_month_before_the_study():
    pytest.importorskip("inewave")
    first = [[None] * 8 + [0, 0, 30, 50], [None] * 8 + [0, 0, 10, 12345.67]]
    text = listing({2024: first, 2025: [[1] * 12, [2] * 12], "POS": [[9] * 12] * 2})
    frame = read(text).frame
    assert frame["time"].min() == pd.Timestamp("2024-09-01")
    assert list(frame["S"][frame["scenario"] == "2"]) == [0, 0, 10, 12345.67] + [2] * 12


def test_newave_without_inewave(monkeypatch):
    monkeypatch.setitem(sys.modules, "inewave", None)
    with pytest.raises(sim.InputError, match=r"wattfolio\[newave\]"):
        read(listing({2024: [[1] * 12]}))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (marginal("2024-03-31", 24), "23 periods in Madrid, and period 24 is not one"),
        (marginal("2024-10-27", 24), "period 25 is missing"),
        (marginal("2025-10-01", 24, end=""), "cut short"),
        (marginal("2024-02-30", 24), "not a day of its month"),
        (
            marginal("2024-01-01", 24).replace(";103;", ";x;"),
            "row 4, column PT: 'x' is not a number",
        ),
        (report("01/01/2024", ["1"], market="intradiario"), "intraday"),
        (report("01/01/2024", [str(n) for n in range(1, 25)], "PTA/kWh"), "no known unit"),
        (curve("02/01/2009", prices=("180,3", "40,0", "50,0")), "above the cap"),
        (curve("02/01/2009").replace(";V;", ";X;"), "neither C nor V"),
        (PLD + "202502;SUL;1;1;24;5\n", "not an hour from 0 to 23"),
        (PLD + "202502;OESTE;1;1;0;5\n", "not one of Brazil's subsystems"),
        (PLD + "202502;SUL;1;1;0;5\n202502;SUL;1;1;0;6\n", "row 3: S at .* already has another"),
        (PLD.replace(";", ",") + "202502,SUL,1,1,0,58,6\n", "under no header"),
        ("MES_REFERENCIA;SUBMERCADO;PLD_MEDIA_SEMANA\n202503;SUL;5\n", "hourly, daily or monthly"),
        (LOAD + "S;SUL;2018-11-04 00:00:00;5\nS;SUL;2018-11-04 01:00:00;5\n", "skipped that time"),
        (LOAD, "no rows"),
        (LOAD + "S;SUL;2018-01-01 01:00:00;968,318\n", "decimals or thousands"),
        (LOAD + "S;SUL;2018-01-01 01:00:00;496.831.800.000\n", "far too large"),
        (OLD + "01.07.2024 12:00 - 01.07.2024 13:00,-,\n", "no values"),
        (OLD + "01.07.2024 12:00 - 01.07.2024 13:00,5,PLN\n", "EUR and PLN"),
        (
            OLD.replace("CET/CEST", "MSK") + "01.07.2024 12:00 - 01.07.2024 13:00,5,EUR\n",
            "time zone",
        ),
        (listing({2024: [[1] * 12]}).rpartition("  MEDIA  ")[0], "cut short"),
        (listing({2024: [[7] + [1] * 11]}).replace("7.00", "****"), "lacks a month's value"),
    ],
    ids=lambda value: value[:24],
)
def test_refusals(text, words):
    with pytest.raises(sim.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    "text",
    ["time,SUL\n2024-01-01,1\n", "OMIE prices\ntime;Hora;Submercado;1\n", "Hora;ES\n1;2\n", ""],
)
def test_plain_tables_are_left_to_the_reader(text):
    assert read(text) is None
