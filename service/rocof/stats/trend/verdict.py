"""One verdict on trend, with a false-alarm rate of about 1 - confidence.

The layout of the data picks the evidence. Fixed shares of the false-alarm rate then go to a steady rise
or fall and to a bend, so looking for both costs nothing extra. Evidence from the ages of the failures shows
only that the fleet's rate changes, so it must also stand out from what renewal processes would give.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import ndtri

from rocof.stats.sample import Sample
from rocof.stats.trend import evidence
from rocof.stats.trend.axis import Axis
from rocof.stats.trend.basis import best_evidence
from rocof.stats.trend.cause import by_drift, outlasts_settling
from rocof.stats.trend.evidence import POWER, SLOPE_SHARE, Basis, Evidence, Score, joint_p_value
from rocof.stats.trend.gaps import Runs
from rocof.stats.trend.rivals import renewal_suffices
from rocof.stats.trend.settling import Drift

Direction = Literal["increasing", "decreasing", "non_monotonic", "no_trend_detected", "insufficient_data"]

MIN_FAILURES = 4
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
    fleet_trend: "Verdict | None" = None
    settling: bool = False  # the fleet's rate changes, and repairs that renew are clearly why

    @property
    def has_trend(self) -> bool:
        return self.direction in ("increasing", "decreasing", "non_monotonic")

    @property
    def of_rate(self) -> "Verdict":
        """Whether the rate changes, whatever the cause."""
        return self.fleet_trend or self

    @property
    def cause_open(self) -> bool:
        """The fleet's rate changes, and the data cannot tell whether the systems do."""
        return self.of_rate.has_trend and not (self.has_trend or self.settling)

    @property
    def at_odds(self) -> bool:
        """The systems seem to change in one way, and their fleet's rate changes in another."""
        return self.has_trend and self.of_rate.direction != self.direction


def trend_verdict(
    sample: Sample, confidence: float, rng: np.random.Generator | None = None, axis: Axis | None = None
) -> Verdict:
    """Do the systems change? Renewal processes do not, whatever their fleet's rate does.

    Never raises. Without `rng` the shuffles have seed 0; `axis` is `Axis.per_life(sample)`, if at hand.
    """
    axis = axis or Axis.per_life(sample)
    if (found := _evidence_if_enough(sample, axis, rng)) is None:
        return Verdict("insufficient_data")
    rate, rival = _with_settling(found, confidence), found.rival
    if rate.settling and not renewal_suffices(sample, axis):
        rate = replace(rate, settling=False)
    if found.basis == "ages_across_systems":
        rival = by_drift(found, Drift.of(sample, axis))
    if rival is None:
        return rate
    # The rival is a Weibull process, and real gaps can be far from that.
    turns = rate.direction == "non_monotonic"
    if turns or (rate.has_trend and found.basis == "ages_across_systems"):
        lasts = outlasts_settling(sample, found, turns=turns)
        rate = replace(rate, renewal_fits=rate.renewal_fits or not lasts)
    p_value = max(rate.p_value or 0.0, rival.p_value)
    return replace(
        rate,
        direction=rate.direction if p_value <= 1 - confidence else "no_trend_detected",
        p_value=p_value,
        detectable_ratio=_detectable(rival.slope_error, 1 - confidence),
        fleet_trend=rate,
    )


def rate_verdict(sample: Sample, confidence: float) -> Verdict:
    """Does the rate change, whatever the cause? The `of_rate` of `trend_verdict`, for less work."""
    found = _evidence_if_enough(sample, Axis.per_life(sample), None)
    return Verdict("insufficient_data") if found is None else _with_settling(found, confidence).of_rate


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
    return best_evidence(sample, axis, rng or np.random.default_rng(0))


def _with_settling(found: Evidence, confidence: float) -> Verdict:
    verdict = _decide(found, confidence)
    if found.ages is None:
        return verdict
    rate = _decide(found.ages, confidence)
    if not (rate.has_trend or verdict.has_trend):
        # With few whole gaps a system the shuffle is blind, while the ages still show a steady rate.
        sharper = (rate.detectable_ratio or np.inf) < (verdict.detectable_ratio or np.inf)
        return replace(verdict, fleet_trend=rate) if sharper else verdict
    if not rate.has_trend or rate.direction == verdict.direction:
        return verdict
    # Parts that wear explain a rise or a hump, but no fall. Systems that change need not level off.
    return replace(verdict, fleet_trend=rate, settling=found.ages.slope.z > 0 and not verdict.has_trend)


def _decide(found: Evidence, confidence: float) -> Verdict:
    alpha = 1 - confidence
    slope_p, bend_p = found.slope.p_value / SLOPE_SHARE, found.bend.p_value / (1 - SLOPE_SHARE)
    p_value = joint_p_value(found.slope.p_value, found.bend.p_value)
    ratio = _detectable(found.slope_error, alpha)
    verdict = Verdict("no_trend_detected", p_value, found.basis, found.bend, ratio, found.renewal_fits)
    if p_value > alpha:
        return verdict
    rising = found.slope.z > 0
    if bend_p <= alpha and _turns(found, alpha, sloped=slope_p <= alpha):
        return replace(verdict, direction="non_monotonic")
    return replace(verdict, direction="increasing" if rising else "decreasing")


def _detectable(slope_error: float, alpha: float) -> float | None:
    log_ratio = float(ndtri(1 - SLOPE_SHARE * alpha / 2) + ndtri(POWER)) * slope_error / 2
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
