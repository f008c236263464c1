"""A million work orders as CSV: parsed within 5 s, stored within 20 s, each under 1.5 GB."""

import argparse

import numpy as np
import polars as pl

from benchmarks.harness import serving, typical
from benchmarks.speed.tables import figure, head, row, verdict

_FLEET = "/v1/fleets/import-benchmark"
_ISO = "%Y-%m-%d %H:%M:%S"


def work_orders(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    start = np.datetime64("2014-01-01", "ms") + rng.integers(0, 10 * 365 * 86_400, rows) * 1000
    return pl.DataFrame(
        {
            "Order": 4_000_000 + np.arange(rows),
            "Equipment": "P-" + pl.Series(rng.integers(0, rows // 100 + 1, rows)).cast(pl.String),
            "Work type": pl.Series(["CM", "EM", "PM"]).gather(rng.integers(0, 3, rows)),
            "Failure date": start,
            "Restored": start + rng.integers(600, 86_400, rows) * 1000,
            "Failure mode": pl.Series(["seal", "bearing", "motor"]).gather(rng.integers(0, 3, rows)),
            "Cost": rng.gamma(2, 400, rows).round(2),
        }
    )


def _csv(orders: pl.DataFrame) -> bytes:
    return orders.write_csv(datetime_format=_ISO).encode()


def _parse(orders: pl.DataFrame) -> None:
    german = orders.write_csv(separator=";", decimal_comma=True, datetime_format="%d.%m.%Y %H:%M:%S")
    head("parsed", "MB:", "time:", "peak MB:", "slowest `/healthz`:", "5 s, 1.5 GB")
    with serving() as service:
        for label, body in (
            ("2 columns", _csv(orders.select("Equipment", "Failure date"))),
            ("7 columns", _csv(orders)),
            ("7 columns, German dates and decimals", german.encode()),
        ):
            cost = typical([service.measure("POST", "/v1/files/parse", body, "text/csv") for _ in range(3)])
            assert cost.answer["rows"]["read"] == orders.height
            row(label, figure(len(body) / 1e6), *cost.cells(), verdict(cost.within(5, 1500)))


def _import(orders: pl.DataFrame, url: str | None) -> None:
    changed = orders.tail(orders.height // 100).with_columns(pl.col("Cost") + 1)
    head("imported, 7 columns", "time:", "peak MB:", "slowest `/healthz`:", "20 s, 1.5 GB")
    with serving(url) as service:
        for label, rows in (
            ("into a new fleet", orders),
            ("the last 1% again, changed", changed),
            ("the whole file again", orders),
        ):
            cost = service.measure("POST", f"{_FLEET}/imports", _csv(rows), "text/csv")
            assert cost.answer["rows"]["read"] == rows.height
            row(label, *cost.cells(), verdict(cost.within(20, 1500)))
        service.call("DELETE", _FLEET)


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed files", description=__doc__)
    parser.add_argument("--only", choices=["parse", "import"])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--database", metavar="URL", help="a scratch database; by default a SQLite file")
    options = parser.parse_args(arguments)
    orders = work_orders(options.rows)
    if options.only != "import":
        _parse(orders)
    if options.only != "parse":
        _import(orders.sort("Failure date"), options.database)
