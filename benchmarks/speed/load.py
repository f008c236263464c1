"""Light requests beside heavy ones, more heavy ones than may wait, and a worker for each core."""

import argparse
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from statistics import median

import psutil

from benchmarks.harness import Service, serving
from benchmarks.speed.bodies import MILLION, OZONE, dataset
from benchmarks.speed.files import work_orders
from benchmarks.speed.tables import duration, figure, head, row

_NHPP = "/v1/analyses/nhpp"


def _beside(service: Service) -> None:
    heavy = {
        "`nhpp`, 1,000,000 ages": (_NHPP, dataset("ages")),
        "`nhpp`, 1,000,000 dates and downtimes": (_NHPP, dataset("dates and downtimes")),
        "a CSV of 1,000,000 rows": ("/v1/files/parse", work_orders(MILLION).write_csv().encode()),
    }
    head("`nhpp` of 6 failures, beside", "requests:", "median:", "slowest:")
    service.call("POST", _NHPP, OZONE)
    waits = {"nothing": service.repeat(_NHPP, OZONE, lambda count: count < 100)}
    with ThreadPoolExecutor(1) as thread:
        for label, (path, body) in heavy.items():
            work = thread.submit(service.call, "POST", path, body)
            waits[label] = service.repeat(_NHPP, OZONE, lambda _: not work.done())  # noqa: B023
            work.result()
    for label, times in waits.items():
        row(label, len(times), duration(median(times)), duration(max(times)))


def _too_many(service: Service) -> None:
    body = dataset("ages", MILLION // 5)

    def send(_: int) -> tuple[int, str]:
        with closing(HTTPConnection("127.0.0.1", service.port, timeout=600)) as connection:
            connection.request("POST", _NHPP, body)
            reply = connection.getresponse()
            reply.read()
            return reply.status, reply.getheader("Retry-After", "")

    head("20 heavy requests at once: status", "`Retry-After`:", "answers:")
    with ThreadPoolExecutor(20) as threads:
        for answer, count in sorted(Counter(threads.map(send, range(20))).items()):
            row(*answer, count)


def _throughput(workers: int) -> None:
    """Each request comes on a connection of its own: a connection stays with one worker."""
    with serving(command=("rocof", "serve", "--workers", str(workers))) as service:
        processes = [parent := psutil.Process(service.pid), *parent.children()]

        def busy() -> float:
            return sum(sum(process.cpu_times()[:2]) for process in processes)

        def ask(until: float) -> int:
            count = 0
            while time.perf_counter() < until:
                service.call("POST", _NHPP, OZONE)
                count += 1
            return count

        with ThreadPoolExecutor(8) as clients:
            for seconds in (3, 5):  # the first round lets every worker start
                began, before = time.perf_counter(), busy()
                count = sum(clients.map(ask, [began + seconds] * 8))
        took = time.perf_counter() - began
        row(workers, figure(count / took), figure((busy() - before) / took))


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed load", description=__doc__)
    parser.add_argument("--workers", type=int, default=psutil.cpu_count())
    options = parser.parse_args(arguments)
    with serving() as service:
        _beside(service)
        _too_many(service)
    head("`--workers`", "`nhpp` of 6 failures a second, 8 clients:", "cores in use:")
    for workers in (1, options.workers):
        _throughput(workers)
