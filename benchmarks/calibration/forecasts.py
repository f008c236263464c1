"""What is to come: `forecast`, and the stocks of `spares`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from scipy import special, stats
from scipy.stats import qmc

from benchmarks.calibration.cells import Cell, Fleet, seeded
from benchmarks.calibration.measure import EXACT, INTERVAL, Family, Run, Target
from rocof.stats.sample import Sample
from rocof.stats.spans import Spans

HORIZON = 0.5
_FUTURES = 50
# From 20 failures on, a prediction interval may not be needlessly wide. A stock of 95% may lack a standard
# error or two of the simulation.
NOT_WIDE, SERVICE = (0.93, 0.985), (0.94, 1.0)
# Systems, whether their rates and ages differ, and the mean size of a burst.
LAYOUTS = {"one": (1, False, 1), "alike": (10, False, 1), "unlike": (10, True, 1), "bursts": (5, False, 3)}


@dataclass(frozen=True)
class StockCell:
    """What decides a run most (the count, how late the failures come, and the fleet's level) is spread
    evenly over the runs by a Sobol sequence, and each run gives exact chances. So few runs are needed."""

    layout: str
    failures: int  # or bursts, expected of the whole fleet
    beta: float
    days = 0

    def __str__(self) -> str:
        return f"{self.layout}, {self.failures}, β {self.beta:g}"

    def fleets(self, runs: int) -> Iterator[Fleet]:
        rng, checked = seeded(self), []
        if self.layout == "unlike" and self.beta > 1:  # one system can decide a run, whatever the sequence
            runs *= 8
        for point in qmc.Sobol(3, seed=rng).random_base2(int(np.ceil(np.log2(runs)))):
            yield replace(self._draw(point, rng), checked=checked)

    def _draw(self, point: np.ndarray, rng: np.random.Generator) -> Fleet:
        systems, unlike, burst = LAYOUTS[self.layout]
        start, end, level = np.zeros(systems), np.ones(systems), np.ones(systems)
        if unlike:
            end = rng.uniform(0.3, 1, systems)
            start, level = end * rng.uniform(0, 0.5, systems), _exponentials(systems, point[2], rng)
        low, high = start**self.beta, end**self.beta
        level *= self.failures / (high - low).sum()
        mean = level * (high - low)
        count = int(np.ceil(special.pdtrik(point[0], mean.sum()))) if point[0] > np.exp(-mean.sum()) else 0
        owner = rng.choice(systems, count, p=mean / mean.sum())
        place = low[owner] + (high - low)[owner] * np.exp(-_exponentials(count, point[1], rng))
        rows, lives = (
            np.repeat(np.lexsort((place, owner)), rng.geometric(1 / burst, count)),
            np.arange(systems),
        )
        sample = Sample(lives, Spans(lives, start, end), owner[rows], place[rows] ** (1 / self.beta))
        return Fleet(self, sample, level, rng)


def _exponentials(size: int, chance: float, rng: np.random.Generator) -> np.ndarray:
    """Independent ones, whose sum lies at this quantile."""
    draws = rng.standard_exponential(size)
    return draws * special.gammaincinv(size, chance) / draws.sum() if size else draws


def _horizon(fleet: Fleet) -> float:
    return HORIZON * fleet.sample.exposure / fleet.sample.n_systems


def _at_most(fleet: Fleet, counts: list[Any], start: float, stop: float) -> np.ndarray:
    """The true chance of no more failures than these, between two times to come. Null counts as infinite."""
    cell, end = fleet.cell, fleet.sample.end
    mean = fleet.factor @ ((end + stop) ** cell.beta - (end + start) ** cell.beta)
    limits = np.nan_to_num(np.array(counts, dtype=np.float64), nan=1e12)
    if (burst := LAYOUTS[cell.layout][2]) == 1:
        return np.nan_to_num(special.pdtr(limits, mean))
    bursts = np.arange(1, min(3 * mean + 30, limits.max() + 2))[:, None]
    below = stats.poisson.pmf(bursts, mean) * stats.nbinom.cdf(limits - bursts, bursts, 1 / burst)
    return below.sum(axis=0) + np.exp(-mean) * (limits >= 0)


def spares(fleet: Fleet, run: Run) -> None:
    run.load(fleet.histories())
    answer = run.ask("spares", horizon=(horizon := _horizon(fleet)))
    under, within, met = _at_most(
        fleet, [answer.demand.lower - 1, answer.demand.upper, answer.stock_needed], 0, horizon
    )
    run.note("count", within - under, NOT_WIDE if fleet.cell.failures >= 20 else EXACT)
    run.note("stock", met, SERVICE)


def resupply(fleet: Fleet, run: Run) -> None:
    """Lead time and turnaround are judged where the horizon is truly busiest."""
    cell, horizon = fleet.cell, _horizon(fleet)
    stock = cell.failures * LAYOUTS[cell.layout][2] // 2
    run.load(fleet.histories())
    answer = run.ask("spares", horizon=horizon, lead_time=horizon / 2, turnaround=horizon / 5, stock=stock)
    gone, lead, pool = answer.run_out, answer.lead_time, answer.pool
    early, late = (_at_most(fleet, [stock], 0, time)[0] if time else 0.0 for time in (gone.lower, gone.upper))
    run.note("run-out", early - late, INTERVAL)
    for names, demand, most, length in (
        (("in a lead time", "reorder point"), lead.demand, lead.reorder_point, horizon / 2),
        (("in repair", "pool"), pool.in_repair, pool.stock_needed - 1, horizon / 5),
    ):
        start = horizon - length if cell.beta > 1 else 0.0
        under, within, met = _at_most(fleet, [demand.lower - 1, demand.upper, most], start, start + length)
        run.note(names[0], within - under, EXACT)
        run.note(names[1], met, SERVICE)


def _downtimes(fleet: Fleet, size: int) -> np.ndarray:
    return fleet.rng.lognormal(-8, fleet.cell.sigma or 1, size)


def forecast(fleet: Fleet, run: Run) -> None:
    """The system is the one that is expected to fail most. The backtest, which moves no bound, is skipped."""
    cell, rng, times = fleet.cell, fleet.rng, HORIZON * np.array([0.1, 0.5, 1])
    run.load(fleet.histories(cost=fleet.costs(), downtime=_downtimes(fleet, fleet.sample.time.size)))
    answer = run.ask("forecast", horizon=HORIZON, at=times[:-1].tolist(), max_systems=1, backtests=0)
    (worst,), curve = answer.systems, answer.curves.failures
    means = np.outer(np.diff(cell.mean(1 + np.append(0, times))), fleet.factor)
    counts = rng.poisson(means, (_FUTURES, *means.shape)).cumsum(axis=1)
    whole, own = counts.sum(axis=2), counts[:, -1, int(worst.id)]

    def holds(name: str, lower: Any, upper: Any, futures: np.ndarray, target: Target = INTERVAL) -> None:
        if lower is not None:
            run.note(
                name, np.mean((lower <= futures) & (futures <= (np.inf if upper is None else upper))), target
            )

    def summed(amounts: np.ndarray, count: np.ndarray) -> np.ndarray:
        return np.bincount(np.arange(_FUTURES).repeat(count), amounts, _FUTURES)

    for point in range(2):
        holds(f"curve@{point + 1}", curve.lower[point], curve.upper[point], whole[:, point], EXACT)
    for whose, found, failures, count in (
        ("", answer, answer.total, whole[:, -1]),
        ("a system's ", worst, worst.failures, own),
    ):
        holds(f"{whose}count", failures.lower, failures.upper, count, EXACT)
        holds(f"{whose}cost", found.cost.lower, found.cost.upper, summed(fleet.costs(count.sum()), count))
        lost = summed(_downtimes(fleet, count.sum()), count)
        holds(f"{whose}downtime", found.downtime.lower, found.downtime.upper, lost)
    hazard = rng.exponential(size=_FUTURES) / cell.failures / fleet.factor[int(worst.id)]
    holds(
        "its next failure",
        worst.next_failure.lower,
        worst.next_failure.upper,
        (1 + hazard) ** (1 / cell.beta) - 1,
    )


FAMILIES = (
    Family(
        "spares",
        [StockCell(*cell) for cell in product(LAYOUTS, (6, 20, 100), (0.5, 1, 3))],
        spares,
        ("failures_in_bursts",),
        share=1 / 8,
    ),
    Family(
        "resupply",
        (
            StockCell("one", 6, 1),
            StockCell("one", 20, 3),
            StockCell("alike", 6, 3),
            StockCell("alike", 100, 0.5),
            StockCell("unlike", 20, 1),
            StockCell("bursts", 6, 1),
            StockCell("bursts", 20, 3),
        ),
        resupply,
        ("failures_in_bursts",),
        share=1 / 8,
    ),
    Family(
        "forecast",
        (
            Cell(1, 6),
            Cell(1, 20, 3),
            Cell(5, 8, unlike=0.5),
            Cell(40, 2, 0.5, "late"),
            Cell(1, 20, sigma=1.5),
            Cell(5, 20, sigma=2),
        ),
        forecast,
        (
            "few_costs",
            "few_downtimes",
            "skewed_cost",
            "skewed_downtime",
            "few_failures",
            "forecast_may_explode",
        ),
    ),
)
