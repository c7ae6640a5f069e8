"""Writes the Parquet files beside it, with pandas 3, pyarrow 25 and DuckDB 1.5. Run it in this folder."""
import decimal

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq


def write_frames() -> None:
    around_a_change = pd.to_datetime(["2023-03-26 00:30", "2023-03-26 01:30", None], utc=True)
    waits = pd.to_timedelta([90, -3600, None], unit="s")
    pd.DataFrame({
        "berlin": around_a_change.tz_convert("Europe/Berlin"),
        "offset": around_a_change.tz_convert("-03:30"),
        **{unit: waits.as_unit(unit) for unit in ("s", "ms", "us", "ns")},
        "half": np.array([-1.5, 2.0**-24, np.nan], dtype="float16"),
        "month": pd.PeriodIndex(["1969-12", "2024-02", None], freq="M"),
        "week": pd.PeriodIndex(["1969-12-25", "2024-02-07", None], freq="W"),
        "to_friday": pd.PeriodIndex(["1969-12-25", "2024-02-07", None], freq="W-FRI"),
        "shop": pd.Categorical([7, 3, 7]),
    }).to_parquet("pandas.parquet")
    frame = pd.DataFrame({"y": [1.0, 2.0, 3.0]})
    frame.set_axis(pd.RangeIndex(10, 5, -2, name="id")).to_parquet("range_index.parquet", row_group_size=2)
    levels = [pd.date_range("2024-01-01", periods=3), ["a", "b", "c"], [5, 1, 9]]
    frame.set_axis(pd.MultiIndex.from_arrays(levels, names=[None, "town", None])).to_parquet("levels.parquet")


def write_arrow() -> None:
    table = pa.table({
        "old": pa.array([-1500], pa.timestamp("ms")),
        "code": pa.array([decimal.Decimal("12345678901234567891")], pa.decimal128(38, 0)),
        "mars": pa.array([0], pa.timestamp("s", "Mars/Olympus")),
    })
    pq.write_table(table, "spark.parquet", use_deprecated_int96_timestamps=True)


def write_duckdb() -> None:
    duckdb.sql("""copy (
        select interval '1 year 1 month 2 days 1.5 seconds' as span, time '10:15:00' as opens, '\\xFF'::blob as bytes,
            uuid '00112233-4455-6677-8899-aabbccddeeff' as id, timestamptz '2024-01-01 10:00:00+02' as instant
    ) to 'duckdb.parquet'""")
    duckdb.sql("""copy (
        select case when i % 7 > 0 then (i * 2654435761 % 4294967296 - 2147483648)::integer end as signed,
            (4294967295 - i * 2654435761 % 4294967296)::uinteger as unsigned
        from range(100) rows(i)
    ) to 'deltas.parquet' (parquet_version v2)""")


if __name__ == "__main__":
    write_frames()
    write_arrow()
    write_duckdb()
