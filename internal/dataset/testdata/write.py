"""Write the files in written/, as pandas, Polars, DuckDB, openpyxl, XlsxWriter and Pillow do by default.

Run it from this folder, with those packages and pyarrow installed. The tests need only the files.
"""

import datetime as dt
import shutil
import warnings
from pathlib import Path

import duckdb
import openpyxl  # type: ignore[import-untyped]
import pandas as pd
import polars as pl
import xlsxwriter  # type: ignore[import-untyped]
from PIL import Image

OUT = Path("written")
Y = [1.5, 2.5, 4.0, 3.0, 5.5, 6.0]
# New York's clocks go forward on 10 March.
DAYS = pd.date_range("2024-03-07", periods=len(Y))
ZONE = "America/New_York"


def series() -> pd.DataFrame:
    """Return the daily series that most of the files hold."""
    return pd.DataFrame({"date": DAYS, "y": Y})


def panel() -> pd.DataFrame:
    """Return the series for each of two stores, one of whose names must be escaped in a path."""
    return pd.concat([series().assign(store=name) for name in ("A", "B c/d")], ignore_index=True)[
        ["store", "date", "y"]
    ]


def write_indexes() -> None:
    """Write pandas' kinds of index."""
    filtered = series().set_axis([0, 3, 4, 9, 11, 20])
    filtered.to_parquet(OUT / "pandas_filtered.parquet")
    filtered.to_csv(OUT / "pandas_filtered.csv")
    filtered.to_excel(OUT / "pandas_filtered.xlsx")
    series().set_index("date").to_parquet(OUT / "pandas_date_index.parquet")
    pd.DataFrame({"y": Y}, index=pd.RangeIndex(1990, 2020, 5, name="year")).to_parquet(OUT / "pandas_range.parquet")
    panel().set_index(["store", "date"]).to_parquet(OUT / "pandas_two_indexes.parquet")
    panel().set_index(["store", "date"]).to_excel(OUT / "pandas_two_indexes.xlsx")
    levels = panel().assign(z=0).pivot_table(index="date", columns="store", values=["y", "z"])
    levels.to_csv(OUT / "pandas_two_levels.csv")
    levels.to_excel(OUT / "pandas_two_levels.xlsx")
    across = panel().pivot_table(index="store", columns="date", values="y")
    across.to_excel(OUT / "pandas_across.xlsx")
    across.to_csv(OUT / "pandas_across.csv")


def write_types() -> None:
    """Write pandas' periods, zones and short floats. One file holds a column of each kind of period."""
    kinds = ("Y", "Q", "Q-MAR", "M", "W", "W-WED", "B", "D", "h", "min")
    periods = pd.DataFrame({kind: pd.period_range("1969-12-29", periods=len(Y), freq=kind) for kind in kinds})
    periods.assign(value=Y).to_parquet(OUT / "pandas_periods.parquet")
    periods.assign(value=Y).to_csv(OUT / "pandas_periods.csv", index=False)
    zoned = series().assign(date=DAYS.tz_localize(ZONE))
    zoned.to_parquet(OUT / "pandas_int96.parquet", use_deprecated_int96_timestamps=True)
    zoned.to_csv(OUT / "pandas_zoned.csv")
    series().astype({"y": "float16"}).to_parquet(OUT / "pandas_half.parquet")


def write_json() -> None:
    """Write every orient, with dates as a column and as the index."""
    for orient in ("columns", "index", "records", "split", "table", "values"):
        series().to_json(OUT / f"pandas_{orient}.json", orient=orient)
    for orient in ("columns", "index", "split"):
        series().set_index("date").to_json(OUT / f"pandas_indexed_{orient}.json", orient=orient)
    series().set_index("date")["y"].to_json(OUT / "pandas_series.json")
    series().to_json(OUT / "pandas_lines.jsonl", orient="records", lines=True)


def write_engines() -> None:
    """Write Polars' and DuckDB's files, and each tool's partitioned folder."""
    panel().to_parquet(OUT / "pandas_parts", partition_cols=["store"], basename_template="{i}.parquet")
    frame = pl.from_pandas(series())
    frame.with_columns(pl.col("date").dt.replace_time_zone(ZONE)).write_parquet(OUT / "polars_zoned.parquet")
    frame.write_csv(OUT / "polars.csv")
    frame.write_json(OUT / "polars.json")
    frame.with_columns(pl.col("date").dt.date()).write_excel(OUT / "polars.xlsx")
    clock = frame.select(pl.col("date").dt.date(), pl.lit(dt.time(9, 30)).alias("time"), "y")
    clock.write_parquet(OUT / "polars_time.parquet")
    clock.write_excel(OUT / "polars_time.xlsx")
    pl.from_pandas(panel()).write_parquet(OUT / "polars_parts", partition_by="store")
    db = duckdb.connect()
    db.register("panel", panel())
    one = "(SELECT date::DATE AS date, y::DECIMAL(4, 1) AS y FROM panel WHERE store = 'A')"
    for extension in ("parquet", "json"):
        db.execute(f"COPY {one} TO '{OUT}/duckdb.{extension}'")
    db.execute(f"COPY panel TO '{OUT}/duckdb_parts' (FORMAT csv, PARTITION_BY (store))")
    halves = "(SELECT date::DATE AS date, y, day(date) // 10 * 9 + 1 AS day FROM panel WHERE store = 'A')"
    db.execute(f"COPY {halves} TO '{OUT}/duckdb_by_day' (FORMAT parquet, PARTITION_BY (day))")


def write_workbooks() -> None:
    """Write merged titles and notes, and formulas that no spreadsheet has worked out."""
    book = openpyxl.Workbook()
    sheet = book.worksheets[0]
    for row in (["Daily sales"], ["date", "y"], *zip(DAYS, Y, strict=True), ["Source: the till"]):
        sheet.append(row)
    sheet.merge_cells("A1:B1")
    sheet.merge_cells("A9:B9")
    book.save(OUT / "openpyxl_banners.xlsx")
    formulas = series().assign(twice=[f"=B{n + 2}*2" for n in range(len(Y))])
    formulas.to_excel(OUT / "openpyxl_formulas.xlsx", index=False, engine="openpyxl")
    formulas.to_excel(OUT / "xlsxwriter_formulas.xlsx", index=False, engine="xlsxwriter")
    with xlsxwriter.Workbook(OUT / "xlsxwriter_saved.xlsx") as saved:
        page = saved.add_worksheet()
        page.write_row(0, 0, ["date", "y"])
        for n, (day, y) in enumerate(zip(DAYS, Y, strict=True), 1):
            page.write_string(n, 0, day.strftime("%Y-%m-%d"))
            page.write_formula(n, 1, f"={y}", None, y)


def write_pictures() -> None:
    """Write one picture, stored in each of Exif's eight ways. Its six blocks brighten row by row."""
    seen = Image.frombytes("L", (3, 2), bytes(range(0, 300, 50))).resize((24, 16), Image.Resampling.NEAREST)
    turn = Image.Transpose
    ways = (
        turn.FLIP_LEFT_RIGHT,
        turn.ROTATE_180,
        turn.FLIP_TOP_BOTTOM,
        turn.TRANSPOSE,
        turn.ROTATE_90,
        turn.TRANSVERSE,
        turn.ROTATE_270,
    )
    for orientation, stored in enumerate([seen, *map(seen.transpose, ways)], 1):
        exif = Image.Exif()
        exif[0x0112] = orientation
        stored.save(OUT / f"pillow_{orientation}.jpg", exif=exif, quality=100, optimize=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # some defaults are deprecated, and still the defaults
    shutil.rmtree(OUT, ignore_errors=True)
    OUT.mkdir()
    write_indexes()
    write_types()
    write_json()
    write_engines()
    write_workbooks()
    write_pictures()
