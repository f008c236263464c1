"""Does the fleet's rate change with age, or do parts wear that each repair renews?

The two agree up to a life's first failure, and differ in whether a repair sets the hazard back. Each is
fitted with a gamma factor for every system (Lawless 1987): with one scale for all, the short gaps of the
worst systems would hide that a repair renews.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from rocof.stats.arrays import Floats, Ints, blocks, sum_by
from rocof.stats.sample import Sample
from rocof.stats.trend.axis import Axis

_SHAPES = (0.2, 8.0)
_VARIANCES = (1e-4, 30.0)


def lead_of_trend(sample: Sample, axis: Axis, bend_z: float) -> tuple[float, float]:
    """The log-likelihood of a power law or a bend, less that of a Weibull renewal process; and its shape.

    A life that entered late is followed from its first failure seen, as only then is its last repair known.
    """
    length, late = axis.length, sample.start > 0
    entry, last = np.where(late, length, 0.0), np.zeros(length.size)
    unknown = axis.opening & late[axis.owner]
    entry[axis.owner[unknown]] = axis.time[unknown]
    np.maximum.at(last, axis.owner, axis.time)
    used = ~unknown & (axis.gap > 0)
    if not used.any():
        return 0.0, 1.0
    life, system, unit = axis.owner[used], sample.system, sample.oldest
    counts = np.bincount(system[life], minlength=sample.n_systems)
    gaps, ages = axis.gap[used] / unit, (axis.time[used] + sample.start[life]) / unit
    spells = np.append(gaps, (length - np.maximum(last, entry)) / unit)
    renewal = _Weibull.of(counts, gaps, np.append(system[life], system), spells, np.ones(spells.size))
    edges = np.append(sample.start + length, sample.start + entry) / unit
    power_law = _Weibull.of(counts, ages, np.tile(system, 2), edges, np.repeat([1.0, -1.0], length.size))
    # A score statistic is about twice what its term adds to the log-likelihood of a constant rate.
    bent = power_law.peak((1.0, 1.0))[0] + bend_z**2 / 2 * life.size / axis.time.size - 2
    renewed, shape = renewal.peak(_SHAPES)
    return max(power_law.peak(_SHAPES)[0], bent) - renewed, shape


@dataclass(frozen=True)
class _Block:
    """Some systems. On a million, passes over all of them at once take half as long again."""

    counts: Ints
    system: Ints
    log_time: Floats
    sign: Floats

    def exposure(self, shape: float) -> tuple[Floats, Floats]:
        """Each system's Σ sign × time^shape, and its derivative."""
        terms, size = self.sign * np.exp(shape * self.log_time), self.counts.size
        exposure = np.maximum(sum_by(self.system, terms, size), 1e-300)
        return exposure, sum_by(self.system, terms * self.log_time, size)

    def sums(self, mean: Floats, moved: Floats, variance: float) -> tuple[float, ...]:
        weight, damping = (1 + variance * self.counts) / (1 + variance * mean), np.log1p(variance * mean)
        return float(self.counts @ damping), float(damping.sum()), float(weight @ mean), float(weight @ moved)


@dataclass(frozen=True)
class _Weibull:
    """A hazard in proportion to time^(shape - 1)."""

    blocks: list[_Block]
    beyond: Ints  # the systems with over 0, 1, 2... failures
    log_failures: float  # Σ ln time

    @classmethod
    def of(cls, counts: Ints, failures: Floats, system: Ints, time: Floats, sign: Floats) -> "_Weibull":
        order = np.argsort(system, kind="stable")  # merges two runs
        order = order[time[order] > 0]
        system, parts = system[order], []
        for some, rows in blocks(system, counts.size):
            own = order[rows]
            parts.append(_Block(counts[some], system[rows] - some.start, np.log(time[own]), sign[own]))
        return cls(parts, counts.size - np.cumsum(np.bincount(counts)), float(np.log(failures).sum()))

    def peak(self, shapes: tuple[float, float]) -> tuple[float, float]:
        """The highest log-likelihood, and the shape there."""
        limits = [shapes, (-5.0, 20.0), _VARIANCES]
        found = minimize(self._loss, [1.0, 0.0, 0.3], jac=True, method="L-BFGS-B", bounds=limits)
        return -float(found.fun * self.beyond.sum()), float(found.x[0])

    def _loss(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood per failure, and its gradient. Level 0 expects the count seen."""
        shape, level, variance = point
        beyond, n, order = self.beyond, int(self.beyond.sum()), np.arange(self.beyond.size)
        exposures = [block.exposure(shape) for block in self.blocks]
        total, grown = np.sum([(exposure.sum(), growth.sum()) for exposure, growth in exposures], axis=0)
        drift, expected = grown / total, n * np.exp(level)
        sums = [
            block.sums(exposure / total * expected, (growth - drift * exposure) / total * expected, variance)
            for block, (exposure, growth) in zip(self.blocks, exposures, strict=True)
        ]
        damped, damping, mean, moved = np.sum(sums, axis=0)
        value = n * (np.log(shape * n) - np.log(total) + level) + (shape - 1) * self.log_failures
        value += beyond @ np.log1p(variance * order) - damped - damping / variance
        gradient = [
            n / shape - n * drift + self.log_failures - moved,
            n - mean,
            beyond @ (order / (1 + variance * order)) + (damping / variance - mean) / variance,
        ]
        return -float(value) / n, -np.array(gradient) / n
