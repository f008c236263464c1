"""Which way the rate goes, and how far that can be trusted."""

from math import exp, log
from typing import Literal

from scipy.special import ndtri, stdtrit

from rocof.analyses.change import trend
from rocof.analyses.models import nhpp
from rocof.analyses.report.inquiry import UNSOUND, Inquiry, warns
from rocof.analyses.report.words import p_of, ranged
from rocof.schemas.trend import FleetTrend, TrendResult

Trend = Literal["increasing", "decreasing", "non_monotonic", "no_trend_detected", "insufficient_data"]

VERDICTS: dict[Trend, str] = {
    "increasing": "It rises.",
    "decreasing": "It falls.",
    "non_monotonic": "It changes, but not in one direction.",
    "no_trend_detected": "No change shows.",
    "insufficient_data": "Too few failures to tell.",
}
_SETTLING = "The fleet's rate rises at first, but no change shows in the systems themselves."
# Where only a change by more than this factor would have shown, to have seen none says nothing.
_BLIND = 4.0
# And from this factor on, it says little.
_DIM = 2.0
_POWER = 0.8


def direction(inquiry: Inquiry) -> Trend:
    if inquiry.counts_only:
        return _of_counts(inquiry)
    found = inquiry.answers.trend = inquiry.ask(trend.ANALYSIS)
    if found is None:
        inquiry.skip("trend")
        return "insufficient_data"
    inquiry.detectable_ratio, verdict = deciding(found).detectable_ratio, verdict_of(found)
    cautions = inquiry.cautions(found, "event_on_edge", "test_unavailable")
    cause = " Whether the systems themselves change is open." if found.cause_open else ""
    decision = _SETTLING if found.settling else VERDICTS[verdict] + cause
    inquiry.step("trend", decision, found.explanation, *cautions)
    return verdict


def deciding(found: TrendResult) -> FleetTrend | TrendResult:
    """A plan must allow for a rise even if its cause is open. A renewal model has its own rise."""
    return found if found.settling else found.of_rate


def verdict_of(found: TrendResult) -> Trend:
    rate = deciding(found)
    blind = rate.verdict == "no_trend_detected" and (rate.detectable_ratio or _BLIND + 1) > _BLIND
    return "insufficient_data" if blind and not found.settling else rate.verdict


def _of_counts(inquiry: Inquiry) -> Trend:
    fit = inquiry.ask(nhpp.ANALYSIS)
    beta = fit.parameters["beta"] if fit and not warns(fit, *UNSOUND) else None
    if not (fit and beta and beta.value and beta.lower and beta.upper):
        inquiry.skip("trend", "These counts cannot show a trend: that needs failures in several periods.")
        return "insufficient_data"
    verdict: Trend = (
        "increasing" if beta.lower > 1 else "decreasing" if beta.upper < 1 else "no_trend_detected"
    )
    evidence = [
        f"Only counts are known, so the power law decides: β = {ranged(beta)}, and 1 is a steady rate."
    ]
    level = 1 - inquiry.alpha / 2
    error, binned = log(beta.upper / beta.lower) / 2 / float(ndtri(level)), fit.goodness_of_fit.chi_square
    scatter = 1.0
    if binned and binned.statistic and binned.df and p_of(binned) <= inquiry.alpha:
        # Those bounds are for Poisson counts. These scatter more, so a trend must stand out from that.
        scatter = binned.statistic / binned.df
        if abs(log(beta.value)) < stdtrit(binned.df, level) * error * scatter**0.5:
            verdict = "no_trend_detected"
        evidence.append(
            f"The counts scatter about it {scatter:,.1f} times as much as those bounds assume. The decision "
            "allows for that."
        )
        error *= scatter**0.5
    # The later half of a record has 2^β - 1 times the failures of the earlier.
    ratio = inquiry.detectable_ratio = 2 ** exp(min(error * float(ndtri(level) + ndtri(_POWER)), 2)) - 1
    # Counts that swing are not too few: the test of fit speaks of them.
    if verdict == "no_trend_detected" and scatter == 1 and ratio > _BLIND:
        verdict = "insufficient_data"
    inquiry.step("trend", VERDICTS[verdict], *evidence)
    return verdict


def dissent(inquiry: Inquiry) -> str:
    """Where the verdict sees no trend and Laplace's test sees one, which `trend` calls an open question."""
    found = inquiry.answers.trend
    if found is None or not warns(found, "tests_disagree") or (laplace := found.tests.laplace) is None:
        return ""
    way = "a rise" if (laplace.statistic or 0) > 0 else "a fall"
    return f"One test points to {way}, but a more cautious one does not confirm it."


def is_dim(inquiry: Inquiry) -> bool:
    """Whether even a doubling could have been missed."""
    return (inquiry.detectable_ratio or _DIM) >= _DIM


def is_open(inquiry: Inquiry) -> bool:
    """Whether "no trend" is too weak to rest a decision on."""
    return bool(dissent(inquiry)) or is_dim(inquiry)
