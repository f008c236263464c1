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
_STEP = 0.15  # in ln β
_Z = 1.645  # 5% on each side
_MUCH_AGEING = 1.5  # a β
_KEPT = (0.1, 0.3)  # the values of Kijima's q that are tried; a greater one shows as a trend


def lead_of_trend(sample: Sample, axis: Axis, bend_z: float) -> tuple[float, float]:
    """The log-likelihood of a power law or a bend, less that of a Weibull renewal process; and its shape."""
    if (seen := _Followed.of(sample, axis)) is None:
        return 0.0, 1.0
    power_law = seen.power_law()
    # A score statistic is about twice what its term adds to the log-likelihood of a constant rate.
    bent = power_law.peak((1.0, 1.0))[0] + bend_z**2 / 2 * seen.gaps.size / axis.time.size - 2
    renewed, shape = seen.renewal(seen.gaps, seen.quiet).peak(_SHAPES)
    return max(power_law.peak(_SHAPES)[0], bent) - renewed, shape


def renewal_suffices(sample: Sample, axis: Axis) -> bool:
    """Whether systems that also age fit no better, and the data would have shown it if they aged much.

    Regular gaps let renewal beat a Poisson trend even if the systems age. So it must also stand against
    Kijima I, and against renewal in age^β: the trend-renewal process of Lindqvist, Elvebakk and Heggland
    (2003). A parabola through three points serves as the profile of ln β, which is enough near 0.
    """
    # Every model here starts new. Parts that began worn leave it no first rise to explain.
    if axis.began_worn or (seen := _Followed.of(sample, axis)) is None:
        return False
    below, renewed, above = (seen.warped(np.exp(side * _STEP)) for side in (-1, 0, 1))
    if (information := (2 * renewed - below - above) / _STEP**2) <= 0:
        return False
    log_beta, margin = (above - below) / (2 * _STEP * information), _Z / information**0.5
    if abs(log_beta) > margin or log_beta + margin > np.log(_MUCH_AGEING):
        return False
    return all(seen.kijima(kept).peak(_SHAPES)[0] - renewed < _Z**2 / 2 for kept in _KEPT)


@dataclass(frozen=True)
class _Followed:
    """A life that entered late is followed from its first failure seen: only then is its last repair known.

    Times are shares of the oldest age.
    """

    counts: Ints  # by system
    failed: Ints  # the system of each failure
    ages: Floats
    gaps: Floats
    system: Ints  # of each life
    entry: Floats
    end: Floats
    quiet: Floats  # before the end

    @classmethod
    def of(cls, sample: Sample, axis: Axis) -> "_Followed | None":
        length, late = axis.length, sample.start > 0
        entry, last = np.where(late, length, 0.0), np.zeros(length.size)
        unknown = axis.opening & late[axis.owner]
        entry[axis.owner[unknown]] = axis.time[unknown]
        np.maximum.at(last, axis.owner, axis.time)
        used = ~unknown & (axis.gap > 0)
        if not used.any():
            return None
        life, unit = axis.owner[used], sample.oldest
        failed = sample.system[life]
        return cls(
            counts=np.bincount(failed, minlength=sample.n_systems),
            failed=failed,
            ages=(axis.time[used] + sample.start[life]) / unit,
            gaps=axis.gap[used] / unit,
            system=sample.system,
            entry=(sample.start + entry) / unit,
            end=(sample.start + length) / unit,
            quiet=(length - np.maximum(last, entry)) / unit,
        )

    def power_law(self) -> "_Weibull":
        edges, signs = np.append(self.end, self.entry), np.repeat([1.0, -1.0], self.end.size)
        return _Weibull.of(self.counts, self.ages, np.tile(self.system, 2), edges, signs)

    def renewal(self, gaps: Floats, quiet: Floats) -> "_Weibull":
        spells = np.append(gaps, quiet)
        return _Weibull.of(
            self.counts, gaps, np.append(self.failed, self.system), spells, np.ones(spells.size)
        )

    def kijima(self, kept: float) -> "_Weibull":
        since, system = np.append(self.gaps, self.quiet), np.append(self.failed, self.system)
        begun = kept * np.maximum(np.append(self.ages, self.end) - since, 0)
        edges, signs = np.append(begun + since, begun), np.repeat([1.0, -1.0], since.size)
        return _Weibull.of(self.counts, edges[: self.gaps.size], np.tile(system, 2), edges, signs)

    def warped(self, beta: float) -> float:
        """The highest log-likelihood of a renewal process in age^β."""
        gaps, quiet = (
            age**beta - np.maximum(age - since, 0) ** beta
            for age, since in ((self.ages, self.gaps), (self.end, self.quiet))
        )
        stretch = self.ages.size * np.log(beta) + (beta - 1) * np.log(self.ages).sum()
        # A gap of rounding error's size can vanish here.
        return self.renewal(np.maximum(gaps, 1e-300), quiet).peak(_SHAPES)[0] + float(stretch)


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
