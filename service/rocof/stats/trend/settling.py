"""How far a fleet of renewal processes drifts with age, before it settles at a steady rate.

Systems that start new together fail out of step only after some mean gaps. Until then the fleet's rate
falls if their failures bunch, and rises if they are regular.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import gamma, gammainc, gammaln

from rocof.stats.arrays import Floats, Ints
from rocof.stats.exposure import time_on_test
from rocof.stats.sample import Sample
from rocof.stats.trend.axis import Axis

# The drift is worked out for these Weibull shapes, and is smooth enough to be read off between them.
_TABLED = 2.0 ** np.linspace(-2, 2.5, 19)
SHAPES = 2.0 ** np.linspace(-2, 2.5, 181)
_PIECES = 512
_SCALES = np.exp(np.linspace(-1.5, 1.5, 7))
# Real gaps are only roughly Weibull, so more than this many do not fix the drift any better.
_TELLING_GAPS = 100
_TIED = 1e-12  # of a watch


@dataclass(frozen=True)
class Drift:
    """For each of the `SHAPES`. A failure's place is its share of the fleet's exposure, by age."""

    slope: Floats  # the mean of place - ½
    bend: Floats  # the mean of (place - ½)², less 1/12
    deviance: Floats  # how much worse than the best shape it fits the gaps seen

    @classmethod
    def of(cls, sample: Sample, axis: Axis) -> "Drift":
        edges, total = time_on_test(sample.windows)
        cuts = np.interp(np.linspace(0, total[-1], _PIECES + 1), total, edges) / sample.oldest
        failures = sample.time.size * sample.oldest / total[-1]  # of a system watched throughout
        means = np.array([_mean_places(shape, cuts, failures) for shape in _TABLED.tolist()])
        slope, bend = (np.interp(np.log(SHAPES), np.log(_TABLED), column) for column in means.T)
        inner = ~(axis.opening | axis.closing)
        owner = axis.owner[inner]
        share = axis.gap[inner] / axis.length[owner]
        deviance = _deviance(owner, share)
        # A tie may be a short gap or one failure recorded twice, which would rule out every regular shape.
        if not (apart := share > _TIED).all():
            deviance = np.minimum(deviance, _deviance(owner[apart], share[apart]))
        return cls(slope, bend, deviance)


def renewal_function(shape: float, age: Floats) -> Floats:
    """The mean number of failures by each age, where gaps are Weibull with mean 1."""
    return np.asarray(np.exp(np.interp(np.log(np.maximum(age, 1e-300)), *_table(shape))))


@cache
def _table(shape: float) -> tuple[Floats, Floats]:
    """ln age and ln mean. Solves F(t) = ∫ (1 - F(t - s)) dM(s) with a constant rate between the ages."""
    scale = 1 / gamma(1 + 1 / shape)
    ages = np.geomspace(scale * 1e-3 ** (1 / shape), 1e3, 200)
    edges = np.append(0.0, ages)
    survived = gammainc(1 / shape, (np.maximum(ages[:, None] - edges, 0) / scale) ** shape)
    rate = solve_triangular(-np.diff(survived), -np.expm1(-((ages / scale) ** shape)), lower=True)
    age, mean = np.log(ages), np.log(np.cumsum(rate * np.diff(edges)))
    # Before these ages the mean is the hazard's integral, and after them the rate is steady.
    return np.r_[age[0] - 100, age, age[-1] + 100], np.r_[mean[0] - 100 * shape, mean, mean[-1] + 100]


def _mean_places(shape: float, cuts: Floats, failures: float) -> tuple[float, float]:
    """At the mean gap that gives the failures seen. The `cuts` part the exposure equally."""
    age, mean = _table(shape)
    oldest = np.exp(np.interp(np.log(failures), mean, age)) * _SCALES ** max(1 / shape, 1)
    rate = np.diff(renewal_function(shape, np.outer(oldest, cuts))) / np.maximum(np.diff(cuts), 1e-300)
    level = np.maximum(rate.mean(axis=1), 1e-300)
    place = (np.arange(_PIECES) + 0.5) / _PIECES - 0.5
    slope, bend = (
        float(np.interp(np.log(failures), np.log(level), rate @ (weight - weight.mean()) / _PIECES / level))
        for weight in (place, place**2)
    )
    return slope, bend


def _deviance(owner: Ints, share: Floats) -> Floats:
    """Given a life's count, its gaps as shares of its watch are about Dirichlet, with the shape for each
    gap and 1 for each end. That is exact for a Poisson process, and free of the system's own rate."""
    if not share.size:
        return np.zeros(SHAPES.size)
    # A tie is a gap below what the records resolve.
    least = share.min(where=share > _TIED, initial=1.0) / 4
    lives = np.bincount(np.bincount(owner))
    gaps = np.flatnonzero(lives)
    fit = (SHAPES - 1) * np.log(np.maximum(share, least)).sum() - share.size * gammaln(SHAPES)
    fit += gammaln(np.outer(SHAPES, gaps) + 2) @ lives[gaps]
    return np.asarray(2 * (fit.max() - fit) * min(_TELLING_GAPS / share.size, 1.0))
