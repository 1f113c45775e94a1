"""Time the table reader at a usual size and at ten times that size, on made-up data.

    python benchmarks/reading.py

Each figure is the least CPU time of three runs. Exits with 1 if a time grows more than 15-fold.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from market.timeline import Timeline, time_zone
from sim.publishers.study_tables import read_any
from sim.tables.reader import ReadContext
from sim.tables.series import align, align_scenarios
from sim.tables.spec import SCENARIO, TIME, Column, TableSpec
from sim.tables.writer import write_table

ZONE = "Europe/Madrid"
CONTEXT = ReadContext(timezone=time_zone(ZONE))
WIDE = TableSpec("wide", "", (TIME,), Column("series", ""), ("time",))
LONG = TableSpec("long", "", (SCENARIO, TIME), Column("series", ""), ("scenario", "time"))
MOST_GROWTH = 15

Job = Callable[[], object]


def values(rows: int, columns: int) -> pd.DataFrame:
    numbers = np.random.default_rng(1).uniform(0, 5000, (rows, columns)).round(2)
    return pd.DataFrame(numbers).add_prefix("c")


def hourly(years: int, columns: int) -> tuple[Timeline, pd.DataFrame]:
    timeline = Timeline.between("2019-01-01", f"{2019 + years}-01-01", "1h", ZONE)
    return timeline, values(len(timeline), columns).assign(time=timeline.starts)


def wide(scale: int, path: Path, columns: int = 262) -> Job:
    timeline, frame = hourly(scale, columns)
    write_table(frame, path)
    return lambda: align(read_any(path, WIDE, CONTEXT), timeline)


def long(scale: int, path: Path) -> Job:
    timeline = Timeline.between("2019-01-01", "2023-02-01", "1mo", ZONE)
    index = pd.MultiIndex.from_product(
        [range(2000 * scale), timeline.starts], names=["scenario", "time"]
    )
    write_table(values(len(index), 5).set_index(index).reset_index(), path)
    return lambda: align_scenarios(read_any(path, LONG, CONTEXT), timeline)


def brazilian(scale: int, path: Path) -> Job:
    timeline, frame = hourly(scale, 10)
    swap = str.maketrans(",.", ".,")
    text = frame.drop(columns="time").map(lambda value: f"R$ {value:,.2f}".translate(swap))
    text["time"] = timeline.starts.strftime("%d/%m/%Y %H:%M")
    text.to_csv(path, sep=";", index=False, encoding="cp1252")
    return lambda: align(read_any(path, WIDE, CONTEXT), timeline)


def ons_load(scale: int, path: Path) -> Job:
    hours = pd.date_range("2021-01-01", periods=8760 * scale, freq="h")
    index = pd.MultiIndex.from_product(
        [hours, ["N", "NE", "S", "SE"]], names=["din_instante", "id_subsistema"]
    )
    frame = values(len(index), 1).set_index(index).set_axis(["val_carga"], axis=1)
    frame.to_csv(path, sep=";")
    spec = TableSpec("demand", "", (TIME,), Column("zone", "", unit="MW"))
    return lambda: read_any(path, spec, CONTEXT)


def writing(scale: int, path: Path) -> Job:
    frame = hourly(scale, 262)[1]
    return lambda: write_table(frame, path)


CASES: dict[str, Callable[[int, Path], Job]] = {
    "CSV, 8,760 x 262": wide,
    "CSV, 2,000 scenarios x 49 x 5": long,
    "CSV, R$ 1.234,56 and 31/01/2019, 8,760 x 10": brazilian,
    "Parquet, 8,760 x 262": lambda scale, path: wide(scale, path.with_suffix(".parquet")),
    "xlsx, 8,760 x 2": lambda scale, path: wide(scale, path.with_suffix(".xlsx"), 2),
    "ONS's load, 8,760 x 4 subsystems": ons_load,
    "writing CSV, 8,760 x 262": writing,
}


def seconds(job: Job) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def main() -> int:
    print(f"{'read and align':46}{'usual':>8}{'x 10':>8}{'growth':>8}")
    worst = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for name, case in CASES.items():
            usual, large = (seconds(case(scale, Path(folder, "table.csv"))) for scale in (1, 10))
            print(f"{name:46}{usual:7.2f}s{large:7.2f}s{large / usual:8.1f}", flush=True)
            worst = max(worst, large / usual)
    return int(worst > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
