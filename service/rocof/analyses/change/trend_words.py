"""The verdict on trend in plain words."""

from dataclasses import replace
from math import inf

from rocof.analyses.shared.wording import chance
from rocof.schemas.answers import Significance
from rocof.stats.trend.verdict import MIN_FAILURES, Verdict

_BASES = {
    "order_of_gaps": "how each system's times between failures change in turn",
    "ages_within_systems": "where the failures lie within each system's own time under observation",
    "ages_across_systems": "how often older systems fail compared with younger ones",
}
_FLEET_RATE = "the fleet's rate of failures"


def explain_failures(verdict: Verdict, confidence: float) -> str:
    if verdict.basis is None:
        return f"A verdict needs at least {MIN_FAILURES} failures, not all at one time."
    basis = _BASES[verdict.of_rate.basis or verdict.basis]
    rate = _explain(verdict.of_rate, confidence, _FLEET_RATE, basis)
    if verdict.cause_open:
        return (
            f"{rate} But {_cannot_tell(verdict.of_rate)} ({chance(verdict.p_value or 0.0)}), so no trend in "
            "the systems themselves is declared. That does not show that there is none."
        )
    if verdict.settling:
        gaps = f"the times between failures show no trend ({chance(verdict.p_value or 0.0)})"
        if verdict.detectable_ratio is None:
            gaps = "too few systems have failed often enough to show a trend in the times between failures"
        return (
            f"{rate} But wearing parts that each repair renews explain that far better than ageing systems, "
            f"and {gaps}. If the parts were new at age 0, the rate should level off, or has: see `renewal`."
        )
    if verdict.at_odds:
        own = _explain(verdict, confidence, "a system's own rate", _BASES[verdict.basis])
        return f"{rate} The systems point another way. {own}"
    if verdict.fleet_trend and not verdict.has_trend:  # it fell at the first test, so that one is quoted
        first = replace(verdict, p_value=verdict.fleet_trend.p_value)
        return _explain(first, confidence, _FLEET_RATE, basis)
    return _explain(verdict, confidence, "the rate of failures", _BASES[verdict.basis])


def renewal_doubt(verdict: Verdict) -> str | None:
    """Where the fleet's rate changes, and repairs that renew may be why."""
    rate = verdict.of_rate
    if verdict.cause_open:
        return (
            f"The fleet's rate of failures {_course(rate)} with age, but {_cannot_tell(rate)}. Do not plan "
            "on a steady rate: see `mcf` and `forecast`. Check with `imperfect-repair` before you replace "
            "whole systems."
        )
    if verdict.at_odds:
        return (
            f"The fleet's rate of failures {_course(rate)} with age, as wearing parts that each repair "
            "renews can make it do. The verdict on the systems differs, and rests on the order of a few gaps "
            "in each. Plan by the fleet's rate: see `mcf` and `forecast`. Check with `imperfect-repair`."
        )
    if verdict.has_trend and verdict.renewal_fits and verdict.basis != "order_of_gaps":
        return (
            f"The fleet's rate of failures {_course(rate)} with age, by more than the usual renewal process "
            "explains. But these data do not rule out that the systems start afresh with each "
            "repair. Check with `imperfect-repair` before you replace whole systems."
        )
    return None


def _course(verdict: Verdict) -> str:
    turn = "falls and then rises" if verdict.bend and verdict.bend.z > 0 else "rises and then falls"
    return {"increasing": "is rising", "decreasing": "is falling"}.get(verdict.direction, turn)


def _cannot_tell(rate: Verdict) -> str:
    causes = {
        "increasing": "ageing systems from wearing parts that each repair renews",
        "decreasing": "improving systems from parts that tend to fail early, and that each repair renews",
    }.get(rate.direction, "systems that change with age from parts that each repair renews")
    return f"these data cannot tell {causes}"


def explain_repairs(verdict: Verdict, confidence: float) -> str:
    if verdict.basis is None:
        return f"A verdict needs at least {MIN_FAILURES} finished repairs that can be compared in turn."
    return _explain(verdict, confidence, "the time to repair", "how the repair times change in turn")


def disagreement(verdict: Verdict, laplace: Significance | None, confidence: float) -> str | None:
    """Why Laplace's test, which engineers compare with, says otherwise. None where it does not."""
    if laplace is None or laplace.p_value is None or laplace.statistic is None:
        return None
    p_value = laplace.p_value if laplace.exact_p_value is None else laplace.exact_p_value
    sign = "increasing" if laplace.statistic > 0 else "decreasing"
    seen = sign if p_value <= 1 - confidence else "no_trend_detected"
    if verdict.cause_open or verdict.at_odds:  # these have a warning of their own
        return None
    if verdict.direction in (seen, "non_monotonic", "insufficient_data"):
        return None
    if verdict.basis == "ages_across_systems":
        why = (
            "The verdict compares older systems with younger ones, and allows for unlike systems. Laplace's "
            "test looks only within each system's own short span or, pooled, takes all systems as alike."
        )
    elif verdict.has_trend:
        why = (
            "That test, like the bounds of `nhpp`, allows for the scatter of a Poisson process. The verdict "
            "goes by the scatter that these failures show. Treat the trend as likely, not as proven."
        )
    elif verdict.settling:
        why = (
            "The fleet's rate does change, as that of young systems must if their parts wear and each repair "
            "renews them. No trend shows in the systems. Plan with `forecast` and `model: renewal`."
        )
    elif verdict.renewal_fits:
        why = (
            "The fleet's rate may well change with age, as `nhpp` and `mcf` can show. But with so few "
            "failures on each system, parts that each repair renews could do that too, without any system "
            "getting better or worse. Treat the trend as open, and see `imperfect-repair`."
        )
    else:
        why = (
            "That test, like the bounds of `nhpp`, assumes a Poisson process, and failures that bunch, or "
            "unlike systems pooled, can fool it. Treat the trend as open: look at `rocof`, and test again "
            "with more failures."
        )
    found = {"increasing": "a rise", "decreasing": "a fall", "no_trend_detected": "no trend"}[seen]
    return f"Laplace's test finds {found} ({chance(p_value)}), unlike the verdict. {why}"


def _explain(verdict: Verdict, confidence: float, subject: str, basis: str) -> str:
    judged = f"judged by {basis} ({chance(verdict.p_value or 0.0)}, against {1 - confidence:.2g})."
    if verdict.has_trend:
        return f"{subject.capitalize()} {_course(verdict)}, {judged}"
    found = f"No trend was detected in {subject}, {judged}"
    if verdict.bend and verdict.bend.p_value <= (1 - confidence) / 2:
        found += (
            f" There is a hint that it {_course(verdict)} (p = {verdict.bend.p_value:.2g} by itself), too "
            "weak for a verdict that also looks for a steady rise or fall."
        )
    if (of_rate := verdict.of_rate.detectable_ratio) and 1.1 * of_rate < (verdict.detectable_ratio or inf):
        needed = verdict.detectable_ratio
        return (
            f"{found} These data would reveal, four times in five, a factor of about {_factor(of_rate)} in "
            "the fleet's rate between the earlier and the later half; a smaller change may have been missed. "
            f"To tell it from repairs that renew would take {_factor(needed) if needed else 'over 20'}."
        )
    if verdict.detectable_ratio is None:
        return f"{found} That says little: these data would often miss even a twentyfold change."
    return (
        f"{found} These data would reveal, four times in five, a factor of about "
        f"{_factor(verdict.detectable_ratio)} between the earlier and the later half; a smaller change "
        "may have been missed."
    )


def _factor(ratio: float) -> str:
    return f"{ratio:.2g}" if ratio >= 1.5 else f"{1 + float(f'{ratio - 1:.1g}'):g}"
