"""The total cost of failures to come, against simulated futures of a known law."""

import numpy as np

from rocof.stats.forecast.amounts import Amounts


def test_the_upper_bound_on_skewed_amounts_allows_for_a_new_record():
    """Lognormal, σ 1.5. Resampling alone leaves a tenth of the futures above the 97.5% point."""
    rng, above = np.random.default_rng(4), []
    futures = rng.lognormal(0, 1.5, (4000, 10)).sum(axis=1)
    for _ in range(200):
        totals = Amounts.of(rng.lognormal(0, 1.5, 20), rng).totals(np.full(1000, 10.0), rng)
        above.append(np.mean(futures > np.quantile(totals, 0.975)))
    assert 0.015 < np.mean(above) < 0.07
