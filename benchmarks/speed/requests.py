"""What a request costs beyond its JSON: posted, from a stored fleet, and at its smallest."""

import argparse
import json
import time
from statistics import median

from fastapi import FastAPI

from benchmarks.harness import Service, serving, typical
from benchmarks.speed.bodies import OZONE, dataset
from benchmarks.speed.tables import duration, figure, head, row, verdict

_FLEET = "/v1/fleets/request-benchmark"
_ROUNDS = 5


def empty_service() -> FastAPI:
    app = FastAPI()

    @app.get("/readyz")
    @app.post("/")
    async def nothing() -> None: ...

    return app


def _parsing(body: bytes) -> float:
    began = time.perf_counter()
    parsed = json.loads(body)
    seconds = time.perf_counter() - began
    del parsed  # freeing it is not counted
    return seconds


def _large(service: Service) -> None:
    """The three take turns. Before each stored request an event is written, so that no cache could help."""
    body = dataset("ages")
    service.call("PUT", f"{_FLEET}/dataset", body)
    titles = "`json.loads`:", "posted:", "ratio:", "peak MB:", "3×, 1 GB", "stored:", "no slower"
    head("1,000,000 failures", *titles)
    for name in ("trend", "nhpp", "mcf"):
        parsing, posts, loads = [], [], []
        for turn in range(_ROUNDS):
            parsing.append(_parsing(body))
            posts.append(service.measure("POST", f"/v1/analyses/{name}", body))
            event = {"id": "moved", "system": "50000", "time": 10_000 + turn}
            service.call("POST", f"{_FLEET}/events", json.dumps([event]).encode())
            loads.append(service.measure("POST", f"{_FLEET}/analyses/{name}"))
        plain, posted, stored = median(parsing), typical(posts), typical(loads)
        assert stored.answer["summary"]["failures"] == posted.answer["summary"]["failures"] + 1
        row(
            f"`{name}`",
            duration(plain),
            duration(posted.seconds),
            figure(posted.seconds / plain),
            figure(posted.peak_megabytes),
            verdict(posted.within(3 * plain, 1000)),
            duration(stored.seconds),
            verdict(stored.seconds <= posted.seconds),
        )
    service.call("DELETE", _FLEET)


def _small(service: Service) -> None:
    command = ("uvicorn", "--factory", f"{__name__}:empty_service", "--no-access-log")
    with serving(command=command) as empty:
        nothing, ozone = [], []
        for _ in range(2 * _ROUNDS):
            nothing += empty.repeat("/", OZONE, lambda count: count < 100)
            ozone += service.repeat("/v1/analyses/nhpp", OZONE, lambda count: count < 20)
    ratio = median(ozone) / median(nothing)
    head("6 failures", "an empty FastAPI route:", "posted:", "ratio:", "15×")
    row("`nhpp`", duration(median(nothing)), duration(median(ozone)), figure(ratio), verdict(ratio <= 15))


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed requests", description=__doc__)
    parser.add_argument("--only", choices=["large", "small"])
    parser.add_argument("--database", metavar="URL", help="a scratch database; by default a SQLite file")
    options = parser.parse_args(arguments)
    with serving(options.database) as service:
        if options.only != "small":
            _large(service)
        if options.only != "large":
            _small(service)
