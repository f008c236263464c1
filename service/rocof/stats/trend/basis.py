"""Which evidence the layout of the data calls for."""

from dataclasses import replace

import numpy as np

from rocof.stats.arrays import is_last
from rocof.stats.sample import Sample
from rocof.stats.trend import evidence
from rocof.stats.trend.axis import Axis, first_gaps_differ
from rocof.stats.trend.cause import by_lead, by_shuffle, settling_share
from rocof.stats.trend.evidence import Evidence, Score
from rocof.stats.trend.gaps import Runs, two_sided
from rocof.stats.trend.rivals import lead_of_trend

# The test of the ends mostly rejects along with the shuffle; at this price it adds next to no false alarms.
_ENDS_PRICE = 2.0
_FLEET = 8  # with fewer systems, their differences cannot give a variance
_STAGGERED_SHARE = 0.2
# A shuffle that keeps this share of the failures is about as powerful as a test on their ages.
_ENOUGH_SHUFFLED = 0.8
# The more it keeps, the better a trend must fit before the shuffle's exact false-alarm rate is given up: by
# this much log-likelihood times the share. Set by simulation.
_LEAD = 3.0
# A renewal process leads a true trend by 3 in up to 3% of sparse fleets, and by this much in 0.5%.
_CLEAR_LEAD = 5.0
_SETTLED = 0.1  # the greatest `settling_share` of a fleet that counts as steady under renewal
_MANY_TIES, _MANY_QUICK = 0.05, 0.1  # of the gaps between failures
_STEADY = 2.0  # the greatest z of a rate that may be steady


def best_evidence(sample: Sample, axis: Axis, rng: np.random.Generator) -> Evidence:
    failed = axis.owner[axis.opening]
    if sample.n_systems >= _FLEET and (within := _share_within_lives(sample)) < _STAGGERED_SHARE:
        across = evidence.ages_across_systems(sample)
        # Very unlike systems with many failures each still tell more one by one.
        if across.slope_error < np.inf and across.slope_error**2 * within * axis.share.size < 24:
            return across
    inner = Runs.of(axis.owner[~axis.opening], axis.gap[~axis.opening])
    runs = _exchangeable(sample, axis, inner)
    if failed.size < _FLEET or runs.freedom >= _ENOUGH_SHUFFLED * axis.share.size:
        return _shuffled(sample, axis, inner, runs, rng)
    found, kept = evidence.ages_within_systems(sample, axis), runs.freedom / axis.share.size
    lead, shape = lead_of_trend(sample, axis, found.bend.z)
    # Age hardly moves the rate of a renewal process that entered late, so there a tie is enough.
    late = np.mean(sample.start[failed] > 0) > 0.5
    settled = late and settling_share(sample) <= _SETTLED
    if lead > (0.0 if late else _LEAD * kept) - 1e-3:
        doubt = lead < _LEAD or _repeats_mislead(axis)
        return found if settled else replace(found, renewal_fits=doubt, rival=by_lead(found, lead, kept))
    # Quick repeats make renewal lead with or without a trend. And a long time to the first failure, shuffled
    # with them, looks like a rise.
    bunched = shape < 1
    shuffled = _shuffled(sample, axis, inner, runs, rng)
    # Wearing parts that start new move their fleet's rate. Where it is steady they may have begun worn, which
    # unlike systems hide from `Axis.began_worn`. A short time to the first failure then looks like a fall.
    if not bunched and shuffled.slope.z < 0 and abs(found.slope.z) < _STEADY:
        shuffled = _shuffled(sample, axis, inner, _without_firsts(sample, axis, inner), rng)
    shuffled = replace(shuffled, renewal_fits=True)
    if settled and not (bunched and runs.freedom > inner.freedom):
        return shuffled
    if lead < -_CLEAR_LEAD and not bunched:
        return replace(shuffled, ages=found)
    # The lead decides nothing. The ages still show what the fleet's rate does, and the shuffle why.
    return replace(found, renewal_fits=True, rival=by_shuffle(found, shuffled, kept))


def _repeats_mislead(axis: Axis) -> bool:
    """The lead is blind to ties, and rework speaks against a renewal process whose other gaps are regular."""
    repeats = int(np.count_nonzero(~axis.opening))
    return axis.tied_share > _MANY_TIES or axis.quick_repeats > _MANY_QUICK * repeats or axis.has_rework


def _shuffled(sample: Sample, axis: Axis, inner: Runs, runs: Runs, rng: np.random.Generator) -> Evidence:
    found, ends = evidence.order_of_gaps(runs, rng), evidence.beyond_renewal(axis, inner)
    slope = found.slope
    # The shuffle sees complete gaps only. What it finds must survive the quiet times at the ends too.
    if ends.z * slope.z < 0:
        slope = replace(slope, p_value=max(slope.p_value, two_sided(max(abs(slope.z) - abs(ends.z), 0.0))))
    few = np.count_nonzero(axis.opening) < _FLEET
    if few and (longer := _with_open_gaps(sample, axis, rising=slope.z > 0)) is not None:
        again = evidence.order_of_gaps(longer, rng).slope
        slope = replace(slope, p_value=max(slope.p_value, again.p_value if again.z * slope.z > 0 else 1.0))
    if _ENDS_PRICE * ends.p_value < slope.p_value:
        slope = Score(ends.z, _ENDS_PRICE * ends.p_value)
    return replace(found, slope=slope)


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


def _without_firsts(sample: Sample, axis: Axis, inner: Runs) -> Runs:
    return axis.inner_runs if len(sample.windows) > sample.n_lives else inner


def _exchangeable(sample: Sample, axis: Axis, inner: Runs) -> Runs:
    """The gaps between failures, and the time to the first failure where it is like them.

    It is not after late entry. Where it may not be otherwise, joining windows has a bias too.
    """
    late = sample.start[axis.owner[axis.opening]] > 0
    if first_gaps_differ(axis, inner):
        return _without_firsts(sample, axis, inner)
    if not late.any():
        return axis.runs
    keep = ~axis.opening
    keep[axis.opening] = ~late
    return Runs.of(axis.owner[keep], axis.gap[keep])
