"""False alarms and delays of the alert rules, in a year of nightly runs after a year of history.

python -m benchmarks.alerts rate [FLEETS]      the rate rule's own test, on simulated days of failure
python -m benchmarks.alerts rules [FLEETS] [NIGHTS_APART] [RULE ...]      the rules, whole, on dated records
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from benchmarks.usage import arguments
from rocof.data.decode import decode
from rocof.data.histories import Histories
from rocof.data.narrow import between
from rocof.jobs import rules
from rocof.jobs.rules.rate_rise import Watch
from rocof.schemas.alerts import AlertRule
from rocof.stats.monitor import Accrual, chance_to_last, dispersion_of

YEAR, NEEDED = 365, -np.log(0.05)
SYSTEMS = 20


def first_alarm(day: np.ndarray, system: np.ndarray, exposure: np.ndarray) -> float:
    """The day after the baseline, from 1, whose night raises the alert. Failures happen at noon."""
    accrual = Accrual(np.arange(exposure.size + 1.0), np.append(0, np.cumsum(exposure)))
    early, before = day < YEAR, accrual.exposure[YEAR]
    share = accrual.at(day[early] + 0.5) / before
    dispersion = dispersion_of(share, system[early], share)
    whole = Watch(np.sort(day) + 0.5, accrual, 1.0, share.size, before, dispersion, exposure.size)
    # The evidence falls on a day without a failure.
    for night in np.unique(day[~early]) + 1:
        watch = whole.until(night)
        if watch.alarms(watch.rise(YEAR, 2.0), 2.0, NEEDED):
            return float(night - YEAR)
    return np.inf


def alarms(
    fleets: int,
    a_year: float = 100,
    *,
    years: int = 1,
    rises: float = np.inf,
    factor: float = 2.0,
    growth: float = 1.0,
    burst: float = 1.0,
    spread: int = 1,
    shared: bool = False,
) -> np.ndarray:
    """A fault makes a geometric number of records, `burst` on average, within `spread` days.

    They are one system's, unless `shared`.
    """
    days = np.arange((1 + years) * YEAR)
    rng, exposure, found = np.random.default_rng(0), growth ** (days / YEAR), []
    mean = a_year / burst / YEAR * exposure * np.where(YEAR + rises <= days, factor, 1)
    for _ in range(fleets):
        began = np.repeat(days, rng.poisson(mean))
        fault = np.repeat(np.arange(began.size), rng.geometric(1 / burst, began.size))
        day = (began[fault] + rng.integers(spread, size=fault.size)) % days.size
        system = rng.integers(SYSTEMS, size=fault.size)
        found.append(first_alarm(day, system if shared else system[fault], exposure))
    return np.array(found)


def median_delay(fleets: int, start: int, **case: Any) -> float:
    """Of the fleets that had no false alarm before the rise."""
    days = alarms(fleets, rises=start, **case)
    return float(np.median(days[days > start] - start))


def rate(fleets: int = 4000) -> None:
    cases: dict[str, dict[str, Any]] = {f"{n:,} failures a year": {"a_year": n} for n in (6, 20, 100, 1000)}
    cases |= {
        "100, the fleet doubling each year": {"growth": 2},
        "100, the fleet halving each year": {"growth": 0.5},
        "100, in bursts of 3 on one day": {"burst": 3},
        "100, in bursts of 2 within a week": {"burst": 2, "spread": 7},
        "100, in bursts of 2 within a month": {"burst": 2, "spread": 30},
        "100, in bursts of 2 within a week, across systems": {"burst": 2, "spread": 7, "shared": True},
    }
    for name, case in cases.items():
        print(f"unchanged, {name}: {np.isfinite(alarms(fleets, **case)).mean():.1%} raise it")
    year = np.ceil(alarms(fleets, years=3) / YEAR)
    print("unchanged, 100, first raised in year 1, 2, 3:", *(f"{np.mean(year == n):.1%}" for n in (1, 2, 3)))
    for start in (0, 180):
        print(f"100 a year, doubling on day {start}: median {median_delay(fleets, start):.0f} days")
    print(f"the same on day 0, in bursts of 2: median {median_delay(fleets, 0, burst=2):.0f} days")
    print(f"6 a year, fivefold on day 0: median {median_delay(fleets, 0, a_year=6, factor=5):.0f} days")


_BEGIN = datetime(2023, 1, 1)
_SYSTEMS, _REPAIR_DAYS = 10, 0.5
_RATE = 100 / YEAR / _SYSTEMS
# Each limit lies exactly at the truth, where a false alarm is likeliest.
RULES = {
    "rate_rise": {"kind": "rate_rise", "baseline": {"until": "2023-12-31"}},
    "trend": {"kind": "trend", "verdicts": ["increasing", "decreasing", "non_monotonic"]},
    "bad_actor": {"kind": "bad_actor"},
    "rocof": {"kind": "limit", "of": "rocof", "threshold": _RATE, "horizon": 90},
    "availability": {
        "kind": "limit",
        "of": "availability",
        "threshold": 1 - _RATE * _REPAIR_DAYS,
        "horizon": 90,
    },
    "stock": {
        "kind": "limit",
        "of": "stock",
        "fires_on": "bound",
        "threshold": 33,
        "horizon": 90,
        "service_level": chance_to_last(33, _RATE * _SYSTEMS * 90),
    },
}


def unchanged_fleet(rng: np.random.Generator) -> Histories:
    def failures() -> list[dict[str, Any]]:
        days = rng.uniform(0, 2 * YEAR, rng.poisson(_RATE * 2 * YEAR))
        return [
            {"time": (_BEGIN + timedelta(day)).isoformat(), "downtime": rng.exponential(_REPAIR_DAYS)}
            for day in days
        ]

    data = {"time_unit": "days", "observed_from": "2023-01-01", "observed_until": "2024-12-30"}
    systems = [{"id": str(number), "failures": failures()} for number in range(_SYSTEMS)]
    return Histories.of(decode(data | {"systems": systems}))


def whole_rules(fleets: int = 400, apart: int = 1, names: Sequence[str] = ()) -> None:
    rng, raised = np.random.default_rng(0), dict.fromkeys(names or RULES, 0)
    parsed = {name: TypeAdapter(AlertRule).validate_python(rule) for name, rule in RULES.items()}
    for _ in range(fleets):
        whole = unchanged_fleet(rng)
        memory: dict[str, Any] = {name: {} for name in raised}
        for night in range(YEAR + 1, 2 * YEAR + 1, apart):
            timeline = between(whole.timeline, -np.inf, whole.timeline.origin + night * 86_400.0)
            histories = replace(whole, timeline=timeline)
            for name in list(memory):
                finding = rules.LOOKS[parsed[name].kind](histories, parsed[name], memory[name])
                memory[name] = finding.memory
                if finding.status == "raised":
                    raised[name] += 1
                    del memory[name]
    for name, count in raised.items():
        print(f"{name}: {count} of {fleets} unchanged fleets raise it ({count / fleets:.1%})")


if __name__ == "__main__":
    part, *given = arguments(__doc__, "rate", "rules")
    if part == "rate":
        rate(*map(int, given))
    else:
        whole_rules(*map(int, given[:2]), names=given[2:])
