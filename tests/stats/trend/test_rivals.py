from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

from rocof.stats.arrays import blocks
from rocof.stats.trend.axis import Axis
from rocof.stats.trend.rivals import lead_of_trend
from tests.published import VALVE_SEATS
from tests.support import sample


@pytest.mark.parametrize("rows", [7, 1000])
def test_the_lead_is_that_of_the_plain_negative_binomial_likelihoods(rows, monkeypatch):
    monkeypatch.setattr("rocof.stats.trend.rivals.blocks", partial(blocks, rows=rows))

    def peak(renewed):
        def loss(point):
            shape, scale, size = np.exp(point)
            total, counts = 0.0, []
            for system in VALVE_SEATS["systems"]:
                times = np.array([*system["failures"], system["end"]]) / 700
                times = np.diff(times, prepend=0) if renewed else times
                exposure, n = (times**shape).sum() if renewed else times[-1] ** shape, times.size - 1
                counts.append((n, size / (size + scale * exposure)))
                # Given their number, the failures are placed in proportion to the hazard.
                total += np.log(shape * times[:-1] ** (shape - 1) / exposure * np.arange(1, n + 1)).sum()
            n, chance = np.transpose(counts)
            return -total - stats.nbinom.logpmf(n, size, chance).sum()

        return -optimize.minimize(loss, [0.0, 0.0, 1.0], bounds=[(-1, 1), (-3, 3), (-3, 9.2)]).fun

    fleet = sample(VALVE_SEATS)
    assert lead_of_trend(fleet, Axis.per_life(fleet), 0.0)[0] == pytest.approx(
        peak(False) - peak(True), abs=0.01
    )
