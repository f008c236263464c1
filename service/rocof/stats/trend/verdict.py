"""One verdict on trend, whose false-alarm rate is 1 - confidence.

The layout of the data picks the evidence. Fixed shares of the false-alarm rate then go to a steady rise
or fall and to a bend, so looking for both costs nothing extra. Evidence from the ages of the failures shows
only that the fleet's rate changes, so it must also stand out from what renewal processes would give.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtr, ndtri

from rocof.stats.arrays import Floats, is_last
from rocof.stats.exposure import time_on_test
from rocof.stats.sample import Sample
from rocof.stats.trend import evidence
from rocof.stats.trend.axis import Axis, first_gaps_differ
from rocof.stats.trend.evidence import Basis, Evidence, Rival, Score
from rocof.stats.trend.gaps import Runs, two_sided
from rocof.stats.trend.rivals import lead_of_trend
from rocof.stats.trend.settling import Drift

Direction = Literal["increasing", "decreasing", "non_monotonic", "no_trend_detected", "insufficient_data"]

MIN_FAILURES = 4
POWER = 0.8
_SLOPE_SHARE = 0.9
# The test of the ends mostly rejects along with the shuffle; at this price it adds next to no false alarms.
_ENDS_PRICE = 2.0
_FLEET = 8  # with fewer systems, their differences cannot give a variance
_STAGGERED_SHARE = 0.2
# A shuffle that keeps this share of the failures is about as powerful as a test on their ages.
_ENOUGH_SHUFFLED = 0.8
# The more it keeps, the better a trend must fit before the shuffle's exact false-alarm rate is given up: by
# this much log-likelihood times the share. Set by simulation.
_LEAD = 3.0
# After this many mean gaps from new, a fleet of renewal processes has nearly reached its steady rate.
_SETTLING = 3.0
_SETTLED = 0.1  # the most of the exposure that may lie before then
# Until a renewal process leads by this much, the ages may have raised a false alarm too. The shuffle makes
# room for that where it costs least: it pays this price for pointing against the fleet's rate.
_CLEAR_LEAD, _CONTRARY_PRICE = 5.0, 5.0
_STRETCHES = ((0.0, 0.5), (0.5, 1.0), (0.0, 0.25), (0.75, 1.0))


@dataclass(frozen=True)
class Verdict:
    direction: Direction
    p_value: float | None = None  # a trend is declared when this is at most 1 - confidence
    basis: Basis | None = None
    bend: Score | None = None  # by itself; positive for a bathtub, negative for a hump
    # The rate in the later half of the watch over that in the earlier, or its inverse, which would be
    # detected with probability POWER. None where no trend could have been.
    detectable_ratio: float | None = None
    renewal_fits: bool = False  # see `Evidence`
    # Where renewal processes could move the evidence too: the verdict before they were allowed for.
    fleet_rate: "Verdict | None" = None

    @property
    def has_trend(self) -> bool:
        return self.direction in ("increasing", "decreasing", "non_monotonic")

    @property
    def of_rate(self) -> "Verdict":
        """Whether the rate changes, whatever the cause."""
        return self.fleet_rate or self

    @property
    def cause_open(self) -> bool:
        """The fleet's rate changes, and the data cannot tell whether the systems do."""
        return self.of_rate.has_trend and not self.has_trend


def trend_verdict(
    sample: Sample, confidence: float, rng: np.random.Generator | None = None, axis: Axis | None = None
) -> Verdict:
    """Do the systems change? Renewal processes do not, whatever their fleet's rate does.

    Never raises. Without `rng` the shuffles have seed 0; `axis` is `Axis.per_life(sample)`, if at hand.
    """
    axis = axis or Axis.per_life(sample)
    if (found := _evidence_if_enough(sample, axis, rng)) is None:
        return Verdict("insufficient_data")
    rate, rival = _decide(found, confidence), found.rival
    if found.basis == "ages_across_systems":
        rival = _by_drift(found, Drift.of(sample, axis))
        # Gaps with a longer tail than Weibull's give a fall that the short ones do not foretell.
        if rate.direction in ("decreasing", "non_monotonic"):
            rate = replace(rate, renewal_fits=not _outlasts_settling(sample, found, rate.direction))
    if rival is None:
        return rate
    p_value = max(rate.p_value or 0.0, rival.p_value)
    return replace(
        rate,
        direction=rate.direction if p_value <= 1 - confidence else "no_trend_detected",
        p_value=p_value,
        detectable_ratio=_detectable(rival.slope_error, 1 - confidence),
        fleet_rate=rate,
    )


def rate_verdict(sample: Sample, confidence: float) -> Verdict:
    """Does the rate change, whatever the cause? The `of_rate` of `trend_verdict`, for less work."""
    found = _evidence_if_enough(sample, Axis.per_life(sample), None)
    return Verdict("insufficient_data") if found is None else _decide(found, confidence)


def sequence_verdict(runs: Runs, confidence: float, rng: np.random.Generator) -> Verdict:
    """The verdict on durations in their order. `increasing` means that they grow."""
    if runs.value.size < MIN_FAILURES:
        return Verdict("insufficient_data")
    found = evidence.order_of_gaps(runs, rng)
    turned = replace(
        found,
        slope=replace(found.slope, z=-found.slope.z),
        bend=replace(found.bend, z=-found.bend.z),
        slope_between=lambda low, high: -found.slope_between(low, high),
    )
    return _decide(turned, confidence)


def _evidence_if_enough(sample: Sample, axis: Axis, rng: np.random.Generator | None) -> Evidence | None:
    if axis.time.size < MIN_FAILURES or sample.time.min() == sample.time.max():
        return None
    return _evidence(sample, axis, rng or np.random.default_rng(0))


def _evidence(sample: Sample, axis: Axis, rng: np.random.Generator) -> Evidence:
    failed = axis.owner[axis.opening]
    if sample.n_systems >= _FLEET and (within := _share_within_lives(sample)) < _STAGGERED_SHARE:
        across = evidence.ages_across_systems(sample)
        # Very unlike systems with many failures each still tell more one by one.
        if across.slope_error < np.inf and across.slope_error**2 * within * axis.share.size < 24:
            return across
    inner = Runs.of(axis.owner[~axis.opening], axis.gap[~axis.opening])
    runs = _exchangeable(sample, axis, inner)
    sparse = failed.size >= _FLEET and runs.freedom < _ENOUGH_SHUFFLED * axis.share.size
    fleet_z = 0.0
    if sparse:
        found, kept = evidence.ages_within_systems(sample, axis), runs.freedom / axis.share.size
        # Age hardly moves the rate of a renewal process that entered late, so there a tie is enough.
        late = np.mean(sample.start[failed] > 0) > 0.5
        if (lead := lead_of_trend(sample, axis, found.bend.z)) > (0.0 if late else _LEAD * kept) - 1e-3:
            if late and _settling(sample) <= _SETTLED:
                return found
            return replace(found, renewal_fits=lead < _LEAD, rival=_by_lead(found, lead, kept))
        fleet_z = found.slope.z if lead > -_CLEAR_LEAD else 0.0
    found = replace(evidence.order_of_gaps(runs, rng), renewal_fits=sparse)
    ends = evidence.beyond_renewal(axis, inner)
    slope = found.slope
    # The shuffle sees complete gaps only. What it finds must survive the quiet times at the ends too.
    if ends.z * slope.z < 0:
        slope = replace(slope, p_value=max(slope.p_value, two_sided(max(abs(slope.z) - abs(ends.z), 0.0))))
    if failed.size < _FLEET and (longer := _with_open_gaps(sample, axis, rising=slope.z > 0)) is not None:
        again = evidence.order_of_gaps(longer, rng).slope
        slope = replace(slope, p_value=max(slope.p_value, again.p_value if again.z * slope.z > 0 else 1.0))
    if fleet_z * slope.z < 0:
        slope = replace(slope, p_value=min(_CONTRARY_PRICE * slope.p_value, 1.0))
    if _ENDS_PRICE * ends.p_value < slope.p_value:
        slope = Score(ends.z, _ENDS_PRICE * ends.p_value)
    return replace(found, slope=slope)


def _settling(sample: Sample) -> float:
    """The share of the exposure at ages so young that renewal processes too would change the fleet's rate."""
    edges, total = time_on_test(sample.windows)
    return float(np.interp(_SETTLING * total[-1] / sample.time.size, edges, total) / total[-1])


def _outlasts_settling(sample: Sample, found: Evidence, direction: Direction) -> bool:
    """Whether the trend also shows by itself, at 5%, at the ages where renewal processes would have none."""
    if not (young := _settling(sample)):
        return True
    low, way = (max(young, 0.5), found.bend.z) if direction == "non_monotonic" else (young, found.slope.z)
    return bool(young < 0.9 and np.sign(way) * found.slope_between(low, 1.0) > ndtri(0.975))


def _by_lead(found: Evidence, lead: float, kept: float) -> Rival:
    """A wrong model leads the true one by c with a chance of at most about Φ(-√2c), Royall's bump.

    A fall or a bend pays double: unlike systems then mimic the bunches of a renewal process, and a bend has
    a term more, so the bound is passed. `kept` is the share of the failures that a shuffle would keep.
    """
    sloped = found.slope.p_value * (1 - _SLOPE_SHARE) <= found.bend.p_value * _SLOPE_SHARE
    price = 1 if sloped and found.slope.z > 0 else 2
    # Only the repeat failures tell a trend from renewal.
    error = found.slope_error / kept**0.5 if kept else np.inf
    return Rival(price * float(ndtr(-((2 * max(lead, 0.0)) ** 0.5))), error)


def _by_drift(found: Evidence, drift: Drift) -> Rival:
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
    return Rival(min(slope_p / _SLOPE_SHARE, bend_p / (1 - _SLOPE_SHARE), 1.0), error)


def _with_open_gaps(sample: Sample, axis: Axis, *, rising: bool) -> Runs | None:
    """The gaps with each unfinished one that speaks against this direction, by being over its life's mean.

    Against a rise that is the time since the last failure; against a fall, the time from a late entry to
    the first. None if there is none. In a fleet, so many are long by chance that they would hide any trend.
    """
    first, last = axis.opening, is_last(axis.owner)
    lives = axis.owner[first]
    late = sample.start[lives] > 0
    mean = (axis.time[last] - late * axis.time[first]) / np.maximum(np.bincount(axis.owner)[lives] - late, 1)
    unfinished = axis.length[lives] - axis.time[last] if rising else late * axis.time[first]
    if not (long := unfinished > mean * (1 + 1e-9)).any():
        return None
    keep = ~first
    keep[first] = ~late if rising else ~late | long
    added = long & rising
    owner, gap = np.append(axis.owner[keep], lives[added]), np.append(axis.gap[keep], unfinished[added])
    order = np.argsort(owner, kind="stable")
    return Runs.of(owner[order], gap[order])


def _share_within_lives(sample: Sample) -> float:
    """How much of the variance of the ages watched lies within lives. Where little, a trend hides there."""
    start, end = sample.start / sample.oldest, sample.end / sample.oldest
    weight, middle = sample.windows.totals(sample.n_lives), (start + end) / 2
    within = np.average((end - start) ** 2 / 12, weights=weight)
    between = np.average((middle - np.average(middle, weights=weight)) ** 2, weights=weight)
    return float(within / (within + between))


def _exchangeable(sample: Sample, axis: Axis, inner: Runs) -> Runs:
    """The gaps between failures, and the time to the first failure where it is like them.

    It is not after late entry. Where it may not be otherwise, joining windows has a bias too.
    """
    late = sample.start[axis.owner[axis.opening]] > 0
    if first_gaps_differ(late.size, inner):
        return axis.inner_runs if len(sample.windows) > sample.n_lives else inner
    if not late.any():
        return axis.runs
    keep = ~axis.opening
    keep[axis.opening] = ~late
    return Runs.of(axis.owner[keep], axis.gap[keep])


def _decide(found: Evidence, confidence: float) -> Verdict:
    alpha = 1 - confidence
    slope_p, bend_p = found.slope.p_value / _SLOPE_SHARE, found.bend.p_value / (1 - _SLOPE_SHARE)
    p_value = min(slope_p, bend_p, 1.0)
    ratio = _detectable(found.slope_error, alpha)
    verdict = Verdict("no_trend_detected", p_value, found.basis, found.bend, ratio, found.renewal_fits)
    if p_value > alpha:
        return verdict
    rising = found.slope.z > 0
    if bend_p <= alpha and _turns(found, alpha, sloped=slope_p <= alpha):
        return replace(verdict, direction="non_monotonic")
    return replace(verdict, direction="increasing" if rising else "decreasing")


def _detectable(slope_error: float, alpha: float) -> float | None:
    log_ratio = float(ndtri(1 - _SLOPE_SHARE * alpha / 2) + ndtri(POWER)) * slope_error / 2
    return float(np.exp(log_ratio)) if log_ratio < np.log(20) else None


def _turns(found: Evidence, alpha: float, *, sloped: bool) -> bool:
    """A rate can bend and still only rise. It turns if some stretch runs against the whole."""
    if not sloped:
        return found.slope_between(0.0, 0.5) * found.slope_between(0.5, 1.0) <= 0
    against = -np.sign(found.slope.z)
    # A bathtub that rises overall must fall early on; one that falls overall must rise late.
    early = (found.slope.z > 0) == (found.bend.z > 0)
    limit = -ndtri(alpha / 10)
    return any(
        against * found.slope_between(low, high) > limit for low, high in _STRETCHES if (low == 0) == early
    )
