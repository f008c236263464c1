"""Seeded request bodies of large fleets."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rocof.stats.arrays import order_by

MILLION = 1_000_000
OZONE = (Path(__file__).parents[2] / "examples" / "ozone.json").read_bytes()
_EPOCH = np.datetime64("2020-01-01T00:00:00")


def dataset(shape: str, size: int = MILLION, n_systems: int | None = None, **options: Any) -> bytes:
    """By default with ten failures a system. As many systems as failures have one each."""
    systems = _systems(shape, size, n_systems or size // 10)
    return json.dumps(options | {"systems": None}).encode().replace(b"null", systems)


@cache
def _systems(shape: str, size: int, n_systems: int) -> bytes:
    """The systems as JSON: a power law of β 1.4, distinct ends, and every fifth system entering late
    unless the shape says that all are watched from new."""
    rng = np.random.default_rng(1)
    end = (rng.uniform(20_000, 30_000, n_systems) * max(size / n_systems / 10, 1)).round(1)
    late = (np.arange(n_systems) % 5 == 0) & ("from new" not in shape)
    start = np.where(late, rng.uniform(0, 5000, n_systems).round(1), 0.0)
    expected = end**1.4 - start**1.4
    counts = np.full(size, 1) if n_systems == size else rng.multinomial(size, expected / expected.sum())
    owner = np.repeat(np.arange(n_systems), counts)
    ages = (start[owner] ** 1.4 + rng.random(size) * expected[owner]) ** (1 / 1.4)
    ages = np.clip(ages[order_by(owner, ages)].round(3), start[owner] + 0.01, end[owner] - 0.01)

    def times(hours: Any) -> list[Any]:
        if "date" not in shape:
            return list(hours.tolist())
        return list(np.datetime_as_string(_EPOCH + (hours * 3600).round().astype("timedelta64[s]")).tolist())

    failures = times(ages)
    if "downtimes" in shape:
        downtimes = rng.lognormal(1.5, 0.8, size).round(2).tolist()
        failures = [{"time": time, "downtime": down} for time, down in zip(failures, downtimes, strict=True)]
    stops = np.cumsum(counts).tolist()
    systems = [
        {"id": str(number), "start": first, "end": last, "failures": failures[stop - count : stop]}
        for number, (first, last, stop, count) in enumerate(
            zip(times(start), times(end), stops, counts.tolist(), strict=True)
        )
    ]
    for system, (load, speed, wet) in zip(systems, rng.random((n_systems, 3)).round(3).tolist(), strict=True):
        if "date" in shape:
            system["commissioned"] = str(_EPOCH)
        if "covariates" in shape:
            system["covariates"] = {"load": load, "speed": speed, "wet": wet < 0.5}
        elif "load" in shape:
            system["covariates"] = {"load": load}
    return json.dumps(systems).encode()
