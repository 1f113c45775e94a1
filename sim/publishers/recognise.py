"""Telling a publisher's file by its first rows, whatever its name and format."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice

from sim.errors import InputError, Problem
from sim.publishers import brazil, entsoe, newave, omie
from sim.publishers.published import Published
from sim.publishers.sheet import Sheet
from sim.tables.delimited import DELIMITERS, HEAD_CHARACTERS
from sim.tables.grid import headers_of
from sim.tables.headers import fold
from sim.tables.sources import is_binary, records_of_binary
from sim.tables.text import decode

HEAD_ROWS = 15

Records = Sequence[Sequence[object]]
Reader = Callable[[Records], Published]


def recognise(data: bytes, file: str, matched: bool = False) -> Published | None:
    """What a publisher's file holds, or None if it is not one. `matched` is for bid curves."""
    if is_binary(data):
        for rows in records_of_binary(data, file, HEAD_ROWS):
            if reader := _reader(rows.head, file, matched):
                return reader(rows.all())
        return None
    text = decode(data, file)
    head = _lines(text[:HEAD_CHARACTERS])
    if newave.LISTING.search(head):
        return newave.listing(_lines(text), file)
    for delimiter in DELIMITERS:
        try:
            first = list(islice(_records(head, delimiter), HEAD_ROWS))
        except csv.Error:
            continue
        if reader := _reader(first, file, matched):
            try:
                return reader(list(_records(_lines(text), delimiter)))
            except csv.Error:
                fault = "A quotation mark is never closed", "Download the file again"
                raise InputError(Problem(*fault, file)) from None
    return None


def _lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _records(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _reader(head: Records, file: str, matched: bool) -> Reader | None:
    # No signature lies further right, and a scenario table can be thousands of columns wide.
    rows = [[fold(cell) for cell in headers_of(record[:20])] for record in head]
    titled = any(len(row) > 3 and _has(row[:1], "om(ie|el)") for row in rows)
    for at, row in enumerate(rows):
        if _has(row, "time$"):
            return None
        if row and re.fullmatch("marginalpdbc(pt)?", row[0]):
            return partial(omie.marginal_prices, header=at, file=file)
        if _has(row, "tipo(de)?oferta$", "ofertada"):
            return partial(omie.curves, header=at, file=file, matched=matched)
        if at and titled and _has(row[:1], "preciomarginal"):
            header = max(above for above in range(at) if any(rows[above]))
            return partial(omie.price_report, header=header, file=file)
        if layout := _layout(row):
            return partial(_under_header, layout, at, file)
    return None


def _under_header(
    layout: Callable[[Sheet], Published], header: int, file: str, records: Records
) -> Published:
    return layout(Sheet(records, header, file))


def _layout(row: list[str]) -> Callable[[Sheet], Published] | None:
    if _has(row, "mesreferencia$", "submercado$", "pld"):
        return brazil.ccee_long
    if _has(row, "hora$", "submercado$", r"\d"):
        return brazil.ccee_wide
    if _has(row, "(id|nom)subsiste", "dininstante$", "|".join(brazil.ONS_COLUMNS.values())):
        return brazil.ons
    return entsoe.prices if _has(row, r"mtu(\(|$)", entsoe.PRICE) else None


def _has(row: list[str], *patterns: str) -> bool:
    return all(any(re.match(pattern, cell) for cell in row) for pattern in patterns)
