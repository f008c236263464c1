"""Re-estimating many fleets on one tick, with one worker and with two.

Each fleet has 1,000 failures in 20 systems, and a schedule for the default `nhpp`. The time runs from the
tick to the end of the last run.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime, timedelta
from tempfile import TemporaryFile
from uuid import uuid4

import numpy as np
import psutil
import psycopg
import sqlalchemy as sa

from benchmarks.speed.tables import duration, head, row, verdict
from rocof.data.decode import decode
from rocof.jobs import scheduling
from rocof.store import datasets, fleets
from rocof.store.database import Database
from rocof.store.tables import runs, schedules

SYSTEMS, FAILURES = 20, 1000


@contextmanager
def scratch(server: str) -> Iterator[str]:
    name = f"rocof_benchmark_{uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
        try:
            yield sa.make_url(server).set(database=name).render_as_string(hide_password=False)
        finally:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


def fill(database: Database, count: int) -> None:
    rng = np.random.default_rng(0)
    for name in map(str, range(count)):
        ages, owner = 10_000 * rng.power(1.3, FAILURES), rng.integers(SYSTEMS, size=FAILURES)
        systems = [
            {"id": str(i), "end": 10_000, "failures": ages[owner == i].tolist()} for i in range(SYSTEMS)
        ]
        records = decode({"systems": systems})
        with fleets.writing(database, name, create=records.settings) as fleet:
            datasets.replace_all(fleet, records.settings, datasets.prepare(records))
        scheduling.put(database, name, "nightly", {"cron": None, "analysis": "nhpp"}, [])
    with database.writing() as connection:
        connection.execute(sa.text("ANALYZE"))


@contextmanager
def worker(url: str) -> Iterator[psutil.Process]:
    environment = os.environ | {"ROCOF_DATABASE_URL": url}
    with TemporaryFile() as log:
        process = subprocess.Popen([sys.executable, "-m", "rocof", "worker"], env=environment, stderr=log)
        try:
            while b"Running jobs" not in (said := os.pread(log.fileno(), 10**6, 0)):
                if process.poll() is not None:
                    raise RuntimeError(f"The worker did not start:\n{said.decode()}")
                time.sleep(0.1)
            yield psutil.Process(process.pid)
        finally:
            process.terminate()
            process.wait()


def one_tick(database: Database, url: str, count: int, workers: int) -> tuple[float, float]:
    """Seconds until the last run has ended, and of the workers' CPU."""
    with ExitStack() as stack:
        processes = [stack.enter_context(worker(url)) for _ in range(workers)]
        tick = datetime.now(UTC).replace(microsecond=0, tzinfo=None) + timedelta(seconds=8)
        with database.writing() as connection:
            connection.execute(schedules.update().values(cron=f"{tick:%S %M %H} * * *", next_run_at=tick))
        time.sleep(7)
        before = sum(sum(process.cpu_times()[:2]) for process in processes)
        ended = sa.select(runs.c.status, runs.c.finished_at).where(
            runs.c.scheduled_for == tick, runs.c.finished_at.is_not(None)
        )
        rows: list[sa.Row[str, datetime]] = []
        while len(rows) < count:
            time.sleep(1)
            with database.reading() as connection:
                rows = list(connection.execute(ended))
        cpu = sum(sum(process.cpu_times()[:2]) for process in processes) - before
    if {run.status for run in rows} != {"succeeded"}:
        raise RuntimeError("Some runs failed.")
    return (max(run.finished_at for run in rows) - tick).total_seconds(), cpu


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed schedules", description=__doc__)
    parser.add_argument(
        "--postgres",
        default=os.environ.get("ROCOF_TEST_POSTGRES_URL"),
        help="a server on which a scratch database may be made; by default ROCOF_TEST_POSTGRES_URL",
    )
    parser.add_argument("--fleets", type=int, default=1000)
    options = parser.parse_args(arguments)
    if not options.postgres:
        print("Not measured: it needs --postgres, or ROCOF_TEST_POSTGRES_URL.")
        return
    count = options.fleets
    with scratch(options.postgres) as url, closing(Database(url)) as database:
        fill(database, count)
        (one, one_cpu), (two, two_cpu) = (one_tick(database, url, count, workers) for workers in (1, 2))
    limit = 60 * count / 1000
    head("workers:", f"{count:,} fleets:", "workers' CPU a run:", "target", "")
    row(1, duration(one), duration(one_cpu / count), duration(limit), verdict(one <= limit))
    share = f"0.65 of one worker's time; it is {two / one:.2f}"
    row(2, duration(two), duration(two_cpu / count), share, verdict(two <= 0.65 * one))
