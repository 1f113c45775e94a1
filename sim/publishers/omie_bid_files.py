"""The files in which OMIE publishes a day's bids and its borders."""

import csv
import re
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

import numpy as np
import pandas as pd

from sim.errors import InputError, Problem
from sim.publishers.omie import periods_of
from sim.publishers.sheet import AGAIN, Sheet
from sim.tables.delimited import DELIMITERS
from sim.tables.headers import fold
from sim.tables.sources import read_bytes
from sim.tables.text import decode

HEADS, STEPS, BORDERS = "CAB", "DET", "capacidad_inter_pbc"
SPAIN, PORTUGAL, FRANCE = 1, 2, 3
_HOLDS = {
    HEADS: "each order's side and zone",
    STEPS: "the orders' prices and volumes",
    BORDERS: "the limits between Spain and Portugal, and the exchange with France",
}
_NAME = re.compile(rf"({'|'.join(_HOLDS)})(?:_(\d{{8}}))?(?:\.(\d+))?(?:\.txt|\.csv)?", re.I)
_WIDTHS = {
    HEADS: {"code": 10, "version": 5, "unit": 7, "description": 30, "side": 1, "flag": 1}
    | {"fixed_term": 17, "greatest_mw": 7, "zone": 2, "stamp": 14},
    STEPS: {"code": 10, "version": 5, "period": 3, "block": 2, "step": 2, "group": 2}
    | {"price": 17, "volume_mw": 7, "min_volume_mw": 7, "min_acceptance": 5},
}
_TEXTS = ("unit", "description", "side", "flag", "stamp")
_WHOLE = ("code", "version", "zone", "period", "block", "step", "group")
_BORDER_COLUMNS = {
    "import_mw": ("capacidad(de)?import", "Capacidad importación"),
    "export_mw": ("capacidad(de)?export", "Capacidad exportación"),
    "imported": ("ocupacion(de)?import", "Ocupación importación"),
    "exported": ("ocupacion(de)?export", "Ocupación exportación"),
}


@dataclass(frozen=True)
class BidFiles:
    """The three files of a day by their kind, the day in their names, and the folder's others."""

    paths: dict[str, Path]
    day: pd.Timestamp | None
    others: list[str]

    @classmethod
    def of(cls, folder: Path) -> "BidFiles":
        named = {path: found for path in _visible(folder) if (found := _NAME.fullmatch(path.name))}
        days = sorted({found[2] for found in named.values() if found[2]})
        if len(days) > 1:
            message = f"has the files of {len(days)} days, from {days[0]} to {days[-1]}"
            raise InputError(Problem(message, "Give each day a folder of its own", str(folder)))
        # OMIE corrects a file by publishing it again, with the next number.
        rising = sorted(named, key=lambda path: int(named[path][3] or 0))
        latest = {named[path][1].lower(): path for path in rising}
        if missing := [
            Problem(
                f"lacks {kind}_{days[0] if days else 'YYYYMMDD'}.1, which has {holds}",
                "Download it from OMIE into this folder",
                str(folder),
            )
            for kind, holds in _HOLDS.items()
            if kind.lower() not in latest
        ]:
            raise InputError(*missing)
        day = pd.to_datetime(days[0], format="%Y%m%d", errors="coerce") if days else pd.NaT
        return cls(
            {kind: latest[kind.lower()] for kind in _HOLDS},
            None if pd.isna(day) else day,
            [path.name for path in _visible(folder) if path not in latest.values()],
        )

    def fixed_width(self, kind: str) -> pd.DataFrame:
        """`HEADS` or `STEPS`, indexed by the row in the file."""
        file, widths = self.paths[kind].name, _WIDTHS[kind]
        lines = pd.Series(self._lines(kind), dtype=str).str.rstrip()
        lines = lines.set_axis(lines.index + 1)[lambda line: line != ""]
        if lines.empty:
            raise InputError(Problem("The file is empty", "Download it again", file))
        if (odd := lines.str.len() != sum(widths.values())).any():
            row = int(odd.idxmax())
            message = f"has {len(lines[row])} characters, where {kind} has {sum(widths.values())}"
            mend = "Only the layout with scalable orders, in use since March 2025, is read"
            raise InputError(Problem(message, mend if odd.all() else AGAIN, file, row))
        columns = {}
        for (name, width), end in zip(widths.items(), accumulate(widths.values()), strict=True):
            cells = lines.str.slice(end - width, end).str.strip()
            columns[name] = cells if name in _TEXTS else _numbers(cells, name, file)
        return pd.DataFrame(columns)

    def borders(self) -> pd.DataFrame:
        """A row for each `border` and `period`, with its `day`, limits and net `flow_mw` out of
        Spain."""
        file, lines = self.paths[BORDERS].name, self._lines(BORDERS)
        header = next((at for at, line in enumerate(lines) if "frontera" in fold(line)), None)
        if header is None:
            raise InputError(Problem("The column 'Frontera' is missing", "Download it again", file))
        delimiter = max(DELIMITERS, key=lines[header].count)
        records = [next(csv.reader([line], delimiter=delimiter), []) for line in lines]
        sheet = Sheet(records, header, file)
        sheet.check_width()
        at_period = sheet.need("hora|periodo", "Periodo")
        period = periods_of(sheet.texts(at_period))[0]
        sheet.refuse(period == 0, at_period, "is not an hour or a quarter-hour")
        columns = [sheet.need(*names) for names in _BORDER_COLUMNS.values()]
        values = sheet.numbers(columns, ",")
        for at, column in enumerate(columns):
            sheet.refuse(np.isnan(values[:, at]), column, "is not a number")
        mw = dict(zip(_BORDER_COLUMNS, values.T, strict=True))
        border = sheet.whole(sheet.need("frontera", "Frontera"), r"(\d+)", "a border")
        # Imports are negative, unless somebody has taken the sign off all of them.
        imports = mw["import_mw"] * (-1 if (mw["import_mw"] < 0).any() else 1)
        for column, limit in ((columns[0], imports), (columns[1], mw["export_mw"])):
            forced = (limit < 0) & border.isin([PORTUGAL, FRANCE])
            sheet.refuse(forced, column, "has the sign of a limit that would force a flow")
        frame = pd.DataFrame(
            {
                "day": sheet.times(sheet.need("fecha", "Fecha")),
                "border": border,
                "period": period,
                "import_mw": imports + 0.0,
                "export_mw": mw["export_mw"],
                "flow_mw": mw["exported"] - np.abs(mw["imported"]),
            }
        )
        return frame.set_axis(sheet.rows).drop_duplicates()

    def _lines(self, kind: str) -> list[str]:
        path = self.paths[kind]
        return re.split(r"\r\n|\r|\n", decode(read_bytes(path, path.name), path.name))


def holds_bids(folder: Path) -> bool:
    return folder.is_dir() and any(
        (found := _NAME.fullmatch(path.name)) and found[1].upper() in (HEADS, STEPS)
        for path in _visible(folder)
    )


def _visible(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))


def _numbers(cells: pd.Series, name: str, file: str) -> pd.Series:
    """No number here has a mark for thousands, so a comma is a decimal mark."""
    values = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").astype(float)
    faulty = ~np.isfinite(values) | ((values < 0) & (name != "price"))
    if name in _WHOLE:
        faulty |= values % 1 != 0
    if faulty.any():
        row = int(faulty.idxmax())
        raise InputError(Problem(f"'{cells[row]}' cannot be its {name}", AGAIN, file, row))
    return values.astype(np.int64) if name in _WHOLE else values
