"""Each analysis of a large posted fleet, socket to socket: within 5 s and 1.5 GB, as `/healthz` answers."""

import argparse
from typing import Any

from benchmarks.harness import serving, typical
from benchmarks.speed.bodies import MILLION, dataset
from benchmarks.speed.tables import head, row, verdict

_YEAR = {"horizon": 8760}
_BOTH = ("ages", "dates and downtimes")

# An analysis, its options, and the shapes of data that it is given.
WORK: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "trend": ({}, _BOTH),
    "nhpp": ({}, _BOTH),
    "mcf": ({}, _BOTH),
    "availability": ({}, ("ages and downtimes", "dates and downtimes")),
    "kpis": ({"period": "month"}, ("dates and downtimes",)),
    "forecast": (_YEAR, _BOTH),
    "spares": (_YEAR | {"stock": 100_000}, _BOTH),
    "replacement": ({"repair_cost": 1, "replacement_cost": 4}, _BOTH),
    "ranking": ({}, _BOTH),
    "regression": ({"covariates": ["load", "speed", "wet"]}, ("ages and covariates",)),
}


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed analyses", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=WORK, default=list(WORK))
    parser.add_argument("--repeats", type=int, default=3)
    chosen = parser.parse_args(arguments)
    head("analysis", "given as", "time:", "peak MB:", "slowest `/healthz`:", "5 s, 1.5 GB")
    with serving() as service:
        for name in chosen.only:
            options, shapes = WORK[name]
            for shape in shapes:
                path, body = f"/v1/analyses/{name}", dataset(shape, **options)
                cost = typical([service.measure("POST", path, body) for _ in range(chosen.repeats)])
                assert cost.answer["summary"]["failures"] == MILLION
                row(f"`{name}`", shape, *cost.cells(), verdict(cost.within(5, 1500)))
