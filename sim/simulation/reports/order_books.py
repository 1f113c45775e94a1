"""The day-ahead order books, kept as Parquet so that one period can be read without the rest."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from agents.operator.records import Records

ORDERS_FILE = "orders.parquet"
_DAYS_IN_A_GROUP = 14


def orders_file(records: Records) -> bytes:
    """Every order with a volume: time, name, zone, side, price, volume_mw, accepted_mw."""
    system, days, starts = (
        records.system,
        records.order_books or [],
        pa.array(records.timeline.starts),
    )
    names, zones = pa.array(system.names), pa.array(records.network.zones)
    sink, writer = pa.BufferOutputStream(), None
    for first in range(0, len(days), _DAYS_IN_A_GROUP):
        parts = []
        for day, orders, accepted in days[first : first + _DAYS_IN_A_GROUP]:
            period, order = at = np.nonzero(orders.volume > 0)
            buys = orders.side[order] < 0
            parts.append(
                (
                    period + day.start,
                    orders.row[order],
                    buys,
                    orders.price[at],
                    orders.volume[at],
                    accepted[at],
                )
            )
        period, row, buys, price, volume, accepted = map(np.concatenate, zip(*parts, strict=True))
        group = pa.table(
            {
                "time": starts.take(period),
                "name": pa.DictionaryArray.from_arrays(row, names),
                "zone": pa.DictionaryArray.from_arrays(system.zone[row], zones),
                "side": pa.DictionaryArray.from_arrays(buys.astype(np.int8), ["sell", "buy"]),
                "price": price,
                "volume_mw": volume,
                "accepted_mw": accepted,
            }
        )
        writer = writer or pq.ParquetWriter(sink, group.schema)
        writer.write_table(group)
    if writer is not None:
        writer.close()
    return sink.getvalue().to_pybytes()


def orders_at(file: bytes, time: pd.Timestamp) -> pd.DataFrame:
    """The orders for the period that starts at `time`."""
    return pq.read_table(pa.BufferReader(file), filters=[("time", "=", time)]).to_pandas()
