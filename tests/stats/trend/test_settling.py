from math import gamma

import numpy as np
import pytest

from benchmarks.calibration.cells import Cell
from rocof.stats.trend.axis import Axis
from rocof.stats.trend.settling import SHAPES, Drift, renewal_function
from tests.support import sample


@pytest.mark.parametrize("shape", [0.5, 1.0, 2.0, 5.0])
def test_the_renewal_function_is_the_simulated_mean_count(shape):
    times = (np.random.default_rng(0).weibull(shape, (20_000, 50)) / gamma(1 + 1 / shape)).cumsum(axis=1)
    ages = np.array([0.0, 0.1, 0.5, 1.0, 3.0, 8.0])
    counts = [(times <= age).sum(axis=1).mean() for age in ages]
    assert renewal_function(shape, ages) == pytest.approx(counts, rel=0.02, abs=0.01)


@pytest.mark.parametrize("shape", [0.5, 1.0, 2.0])
def test_the_drift_is_that_of_a_large_simulated_fleet(shape):
    fleet = next(Cell(40_000, 2, watch="short", shape=shape).fleets(1)).sample
    # Each failure's place, by the plain sum of the exposure below its age.
    ages = np.linspace(0, 1, 201)
    below = np.array([np.clip(age - fleet.start, 0, 0.1).sum() for age in ages])
    place = np.interp(fleet.time, ages, below / below[-1]) - 0.5
    drift, row = Drift.of(fleet, Axis.per_life(fleet)), np.abs(SHAPES - shape).argmin()
    assert drift.slope[row] == pytest.approx(place.mean(), abs=0.01)  # three standard errors
    assert drift.bend[row] == pytest.approx((place**2).mean() - 1 / 12, abs=0.003)
    assert SHAPES[drift.deviance.argmin()] == pytest.approx(shape, rel=0.25)


@pytest.mark.parametrize("failures", [[0.5], [0.5, 0.5], [0.0, 1.0]], ids=["single", "tied", "on the edges"])
@pytest.mark.parametrize("first", [0.0, 1e9])
def test_the_drift_is_finite_without_a_usable_gap(failures, first):
    systems = [
        {"id": n, "start": first + n, "end": first + n + 1, "failures": [first + n + t for t in failures]}
        for n in range(12)
    ]
    fleet = sample({"systems": systems})
    drift = Drift.of(fleet, Axis.per_life(fleet))
    assert np.isfinite([drift.slope, drift.bend, drift.deviance]).all()
