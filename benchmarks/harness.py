"""A real `rocof serve` on a scratch database, and what a request to it costs."""

import json
import os
import platform
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from statistics import median
from typing import Any

import psutil

from benchmarks.speed.tables import duration, figure


class Refused(RuntimeError):
    def __init__(self, request: str, status: int, content: bytes) -> None:
        super().__init__(f"{request}: {status} {content[:500]!r}")
        self.content = content

    @property
    def code(self) -> str:
        return json.loads(self.content)["code"]


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_megabytes: float
    slowest_health_check: float
    content: bytes

    @property
    def answer(self) -> Any:
        return json.loads(self.content)

    def within(self, seconds: float, megabytes: float) -> bool:
        return self.seconds <= seconds and self.peak_megabytes <= megabytes

    def cells(self) -> tuple[str, str, str]:
        return duration(self.seconds), figure(self.peak_megabytes), duration(self.slowest_health_check)


def typical(costs: list[Cost]) -> Cost:
    """The median time, with the worst memory and wait."""
    return Cost(
        median(cost.seconds for cost in costs),
        max(cost.peak_megabytes for cost in costs),
        max(cost.slowest_health_check for cost in costs),
        costs[-1].content,
    )


@dataclass(frozen=True)
class Service:
    port: int
    pid: int

    def call(
        self, method: str, path: str, body: bytes | None = None, kind: str = "application/json"
    ) -> bytes:
        connection = HTTPConnection("127.0.0.1", self.port, timeout=3600)
        try:
            connection.request(method, path, body, {"Content-Type": kind})
            reply = connection.getresponse()
            content = reply.read()
        finally:
            connection.close()
        if reply.status >= 300:
            raise Refused(f"{method} {path}", reply.status, content)
        return content

    def repeat(self, path: str, body: bytes, more: Callable[[int], bool]) -> list[float]:
        """The times of one POST after another over one connection, while `more(how many so far)`."""
        times: list[float] = []
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=3600)) as connection:
            while more(len(times)):
                began = time.perf_counter()
                connection.request("POST", path, body, {"Content-Type": "application/json"})
                reply = connection.getresponse()
                content = reply.read()
                times.append(time.perf_counter() - began)
                assert reply.status == 200, content
        return times

    def measure(
        self, method: str, path: str, body: bytes | None = None, kind: str = "application/json"
    ) -> Cost:
        """Socket to socket, while other threads watch the memory and ask `/healthz`."""
        done, process = threading.Event(), psutil.Process(self.pid)
        memory, waits = [process.memory_info().rss], [0.0]

        def watch_memory() -> None:
            while not done.wait(0.02):
                memory.append(process.memory_info().rss)

        def watch_health() -> None:
            while not done.wait(0.05):
                asked = time.perf_counter()
                self.call("GET", "/healthz")
                waits.append(time.perf_counter() - asked)

        watchers = [threading.Thread(target=watch) for watch in (watch_memory, watch_health)]
        for watcher in watchers:
            watcher.start()
        began = time.perf_counter()
        try:
            content = self.call(method, path, body, kind)
            seconds = time.perf_counter() - began
        finally:
            done.set()
            for watcher in watchers:
                watcher.join()
        return Cost(seconds, max(memory) / 1e6, max(waits), content)


@contextmanager
def serving(
    url: str | None = None, command: Sequence[str] = ("rocof", "serve"), **settings: str
) -> Iterator[Service]:
    """`command` is a module and its arguments; `settings` are `ROCOF_…` variables."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"ROCOF_DATABASE_URL": url or f"sqlite:///{folder}/rocof.db"} | settings
        started = [sys.executable, "-m", *command, "--port", str(port)]
        with tempfile.TemporaryFile() as log:
            process = subprocess.Popen(started, env=environment, stdout=log, stderr=log)
            try:
                service = Service(port, process.pid)
                if not _came_up(service, process):
                    log.seek(0)
                    raise RuntimeError(f"The service did not start:\n{log.read().decode()}")
                yield service
            finally:
                process.terminate()
                process.wait()


def _came_up(service: Service, process: subprocess.Popen[bytes]) -> bool:
    for _ in range(1200):
        if process.poll() is not None:
            break
        try:
            return bool(service.call("GET", "/readyz"))
        except (OSError, RuntimeError):
            time.sleep(0.1)
    return False


def machine() -> str:
    return f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}"
