"""Three ways to weigh a trend, each for the kind of data that it suits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr

from rocof.stats.arrays import Floats, Ints, sum_by
from rocof.stats.exposure import time_on_test
from rocof.stats.sample import Sample
from rocof.stats.trend.axis import Axis, pooled_failures
from rocof.stats.trend.gaps import Runs, two_sided

Basis = Literal["order_of_gaps", "ages_within_systems", "ages_across_systems"]

POWER = 0.8
SLOPE_SHARE = 0.9  # of the false alarms; a bend has the rest
_AGE_BANDS = 64


@dataclass(frozen=True)
class Score:
    z: float = 0.0
    p_value: float = 1.0
    mean: float = 0.0  # across systems: the failures' mean weight, less that of the exposure


@dataclass(frozen=True)
class Rival:
    """The test that renewal processes are not all that moves the fleet's rate."""

    p_value: float
    slope_error: float  # as in `Evidence`, for a trend that must pass this test too


@dataclass(frozen=True)
class Evidence:
    basis: Basis
    slope: Score  # positive for a rising rate
    bend: Score  # positive for a rate that is higher at both ends
    slope_between: Callable[[float, float], float]  # the z of a stretch, given in shares of the whole
    slope_error: float  # of ln(rate at the end / rate at the start)
    renewal_fits: bool = False  # parts that each repair renews could explain the ages of the failures
    rival: Rival | None = None  # where renewal processes could move this evidence too
    ages: "Evidence | None" = (
        None  # beside a shuffle, where repairs clearly renew: what the fleet's rate does
    )


def joint_p_value(slope_p: float, bend_p: float) -> float:
    return min(slope_p / SLOPE_SHARE, bend_p / (1 - SLOPE_SHARE), 1.0)


def order_of_gaps(runs: Runs, rng: np.random.Generator) -> Evidence:
    """Do short gaps come late? Exact for renewal processes, each with a distribution of its own.

    Square roots keep one long gap from drowning the rest, and cost under a tenth of the information in
    exponential gaps. The root of the place lies between the best weights for a power law (its logarithm)
    and for a log-linear rate (itself).
    """
    if not runs.freedom:
        return Evidence("order_of_gaps", Score(), Score(), lambda low, high: 0.0, np.inf)
    roots = Runs(runs.size, np.sqrt(runs.value))
    place = runs.place
    slope, bend = roots.tests([-np.sqrt(place), place * (1 - place)], rng)

    def slope_between(low: float, high: float) -> float:
        part = roots.part((place > low) & (place <= high))
        return part.z(-part.place) if part.freedom else 0.0

    # A trend changes a root by half as much as its gap. Few gaps cannot show that they are regular.
    scatter = (4 * float(roots.squares.sum()) + 4) / (runs.freedom + 4)
    error = (12 * scatter / (0.9 * runs.freedom)) ** 0.5
    return Evidence("order_of_gaps", Score(*slope), Score(*bend), slope_between, error)


def beyond_renewal(axis: Axis, inner: Runs) -> Score:
    """Laplace's test, less all that a renewal process with gaps like the `inner` ones could explain.

    A shuffle is blind to a long quiet time at either end of the watch; this is not. A renewal process
    moves Σ(share - ½) by about (1 - CV²)/4 for each life, and multiplies its variance by CV².
    """
    if not (n := axis.share.size):
        return Score()
    dispersion = max(inner.dispersion, 1.0) * (1 + 3 / (inner.freedom + 1) ** 0.5)
    excess = float(axis.share.sum()) - n / 2
    drift = np.count_nonzero(axis.opening) * dispersion / 4
    z = float(np.sign(excess) * max(abs(excess) - drift, 0.0) / (dispersion * n / 12) ** 0.5)
    return Score(z, two_sided(z))


def ages_within_systems(sample: Sample, axis: Axis) -> Evidence:
    """Do failures come late in their own windows? For Poisson processes, each with a rate of its own."""
    share, system = axis.share, sample.system[axis.free_owner]

    def score(values: Floats, owner: Ints, variance: float) -> Score:
        if not values.size:
            return Score()
        # Failures that come in bursts add their products to the variance.
        centred = values - values.mean()
        totals = sum_by(owner, centred, sample.n_systems)
        bursts = max(float(totals @ totals - centred @ centred), 0.0)
        z = float(values.sum()) / (variance * values.size + bursts) ** 0.5
        return Score(z, two_sided(z))

    def slope_between(low: float, high: float) -> float:
        inside = (share > low + 1e-9) & (share < high - 1e-9)  # rounded ages lie right on the edges
        return score((share[inside] - low) / (high - low) - 0.5, system[inside], 1 / 12).z

    slope, bend = score(share - 0.5, system, 1 / 12), score((share - 0.5) ** 2 - 1 / 12, system, 1 / 180)
    return Evidence("ages_within_systems", slope, bend, slope_between, (12 / share.size) ** 0.5)


def ages_across_systems(sample: Sample) -> Evidence:
    """Do older systems fail more than younger ones? A score test with a variance robust by system.

    After Lawless and Nadeau (1995). Systems may be unlike, if their rates are unrelated to their windows.
    """
    windows, counted = sample.windows, pooled_failures(sample)
    edges, total = time_on_test(windows)
    cuts = np.interp(np.linspace(0, total[-1], _AGE_BANDS + 1), total, edges)
    band = np.clip(np.searchsorted(cuts, sample.time[counted]) - 1, 0, _AGE_BANDS - 1)
    place = (np.arange(_AGE_BANDS) + 0.5) / _AGE_BANDS
    failed, watched, n = sample.system[sample.life[counted]], sample.system[windows.owner], sample.n_systems

    def sums(weight: Floats) -> tuple[Floats, Floats]:
        """Each system's weight over its failures, and over its exposure."""
        running = np.concatenate(([0.0], np.cumsum(weight * np.diff(cuts))))
        exposure = np.interp(windows.end, cuts, running) - np.interp(windows.start, cuts, running)
        return sum_by(failed, weight[band], n), sum_by(watched, exposure, n)

    def score(weight: Floats, inside: Floats, count: Floats, exposure: Floats) -> tuple[Score, float]:
        """Over the bands `inside`, whose `sums` are given."""
        observed, expected = sums(inside * (weight - np.average(weight, weights=inside)))
        if np.count_nonzero(count) < 2 or exposure.sum() <= 0:
            return Score(), np.inf
        residual = observed - expected * count.sum() / exposure.sum()
        if (error := float(residual @ residual) ** 0.5) < 1e-9:
            return Score(), np.inf
        z = float(residual.sum()) / error
        # The error holds the trend too, so z cannot pass √n. Taken out, this is Student's t.
        t = z * ((n - 1) / max(n - z * z, 1e-9)) ** 0.5
        mean = float(residual.sum() / count.sum())
        return Score(z, 2 * float(stdtr(n - 1, -abs(t))), mean), 12 * error / count.sum()

    def stretch(low: float, high: float) -> tuple[Floats, Floats, Floats]:
        inside = ((place > low) & (place < high)).astype(np.float64)
        return inside, *sums(inside)

    def slope_between(low: float, high: float) -> float:
        return score(place, *stretch(low, high))[0].z

    whole = stretch(0.0, 1.0)
    slope, error = score(place, *whole)
    bend, _ = score((place - 0.5) ** 2, *whole)
    return Evidence("ages_across_systems", slope, bend, slope_between, error)
