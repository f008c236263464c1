"""The second test for evidence from ages: are renewal processes all that moves the fleet's rate?"""

import numpy as np
from scipy.special import ndtr, ndtri

from rocof.stats.arrays import Floats
from rocof.stats.exposure import time_on_test
from rocof.stats.sample import Sample
from rocof.stats.trend.evidence import POWER, SLOPE_SHARE, Evidence, Rival, Score, joint_p_value
from rocof.stats.trend.settling import Drift

# After this many mean gaps from new, a fleet of renewal processes has nearly reached its steady rate.
_SETTLING = 3.0


def settling_share(sample: Sample) -> float:
    """The share of the exposure at ages so young that renewal processes too would change the fleet's rate."""
    edges, total = time_on_test(sample.windows)
    return float(np.interp(_SETTLING * total[-1] / sample.time.size, edges, total) / total[-1])


def outlasts_settling(sample: Sample, found: Evidence, *, turns: bool) -> bool:
    """Whether the trend also shows by itself, at 5%, at the ages where renewal processes would have none."""
    if not (young := settling_share(sample)):
        return True
    low, way = (max(young, 0.5), found.bend.z) if turns else (young, found.slope.z)
    return bool(young < 0.9 and np.sign(way) * found.slope_between(low, 1.0) > ndtri(0.975))


def by_lead(found: Evidence, lead: float, kept: float) -> Rival:
    """A wrong model leads the true one by c with a chance of at most about Φ(-√2c), Royall's bump.

    A fall or a bend pays double: unlike systems then mimic the bunches of a renewal process, and a bend has
    a term more, so the bound is passed. `kept` is the share of the failures that a shuffle would keep.
    """
    sloped = found.slope.p_value * (1 - SLOPE_SHARE) <= found.bend.p_value * SLOPE_SHARE
    price = 1 if sloped and found.slope.z > 0 else 2
    return Rival(price * float(ndtr(-((2 * max(lead, 0.0)) ** 0.5))), _error_of_repeats(found, kept))


def by_shuffle(found: Evidence, shuffled: Evidence, kept: float) -> Rival:
    """The order of the gaps, which renewal does not move, as far as it points the way of the ages."""
    slope_p, bend_p = (
        gaps.p_value if gaps.z * ages.z > 0 else 1.0
        for ages, gaps in ((found.slope, shuffled.slope), (found.bend, shuffled.bend))
    )
    return Rival(joint_p_value(slope_p, bend_p), _error_of_repeats(found, kept))


def _error_of_repeats(found: Evidence, kept: float) -> float:
    """Only the repeat failures tell a trend from renewal."""
    return found.slope_error / kept**0.5 if kept else np.inf


def by_drift(found: Evidence, drift: Drift) -> Rival:
    """What is left of each score after the drift of the renewal process that best explains it and the gaps.

    One-sided, as the score itself has chosen the side.
    """

    def left(score: Score, drifts: Floats) -> float:
        if not score.mean:
            return 1.0
        z = -ndtri(max(score.p_value, 1e-300) / 2) * np.maximum(1 - drifts / score.mean, 0)
        return max(score.p_value, float(ndtr(-(np.min(z**2 + drift.deviance) ** 0.5))))

    slope_p, bend_p = left(found.slope, drift.slope), left(found.bend, drift.bend)
    # The least slope that would stand out from every shape, at the usual level and power.
    reach, usual = float(ndtri(0.95) + ndtri(POWER)), float(ndtri(0.975) + ndtri(POWER))
    near = drift.deviance < reach**2
    least = 12 * np.abs(drift.slope[near]) + found.slope_error * (reach**2 - drift.deviance[near]) ** 0.5
    error = max(found.slope_error, float(least.max()) / usual)
    return Rival(joint_p_value(slope_p, bend_p), error)
