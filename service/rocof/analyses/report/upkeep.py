"""Availability, and whether replacing pays."""

from dataclasses import replace
from typing import Any

import numpy as np

from rocof.analyses.performance import availability
from rocof.analyses.planning import replacement
from rocof.analyses.report.choice import Choice
from rocof.analyses.report.course import doubted
from rocof.analyses.report.direction import is_open
from rocof.analyses.report.inquiry import FEW_FAILURES, Inquiry, warns
from rocof.analyses.report.words import Units, listed, name, ranged, rough_guide, share
from rocof.analyses.shared.wording import counted, number
from rocof.schemas.answers import Estimate
from rocof.schemas.replacement import ReplacementResult

_NAMED = 3
# So many equal downtimes are a form's default, and no measurement.
_ALL_ALIKE, _ENOUGH_TO_SAY = 0.8, 20


def tell_of_availability(inquiry: Inquiry, choice: Choice) -> None:
    kpis, timeline = inquiry.answers.kpis, inquiry.histories.timeline
    recorded = timeline.events.downtime[timeline.events.failures]
    recorded = recorded[~np.isnan(recorded)]
    if kpis is None or (up := kpis.total.availability).value is None or not recorded.any():
        inquiry.skip("availability", "No failure has a downtime.")
        return
    if warns(kpis, "downtime_unit_not_time"):
        inquiry.skip("availability", f"The ages are in {timeline.time_unit}, and not in a unit of time.")
        return
    subject = "The systems were" if inquiry.sample.n_systems > 1 else "The system was"
    told = f"{subject} up {_shares(up, ' of the time')}."
    mttr, failures, doubts = kpis.total.mttr, inquiry.sample.n_failures, []
    repair = f"A repair took {Units.of(inquiry.histories, downtime=True).estimate(mttr)} on average."
    if recorded.size < 0.9 * failures:
        doubts.append(f"Only {recorded.size:,} of the {failures:,} failures have a downtime.")
    alike = np.unique(recorded.round(6), return_counts=True)[1].max() / recorded.size
    if alike > _ALL_ALIKE and recorded.size >= _ENOUGH_TO_SAY:
        doubts.append(
            f"But {alike:.0%} of the downtimes are the very same, so they may not be measured ones."
        )
    inquiry.find("availability", told, repair if mttr.value else "", *doubts)
    ahead = "The long-run availability is not given, as it needs a steady rate and a model that fits."
    if choice.model in ("hpp", "renewal") and choice.trend == "no_trend_detected":
        # It is a share of time, also where the rest of the report goes by the meter.
        clock = "age" if inquiry.options.clock == "meter" else inquiry.options.clock
        fit = inquiry.answers.availability = inquiry.ask(
            availability.ANALYSIS, replace(inquiry.part, clock=clock), clock=clock, max_points=50
        )
        steady = fit.steady_state if fit and not warns(fit, "fit_disagrees") else Estimate()
        ahead = ""
        if steady.value is not None:
            ahead = f"Fitted times between failures and of repair give {_shares(steady)} in the long run."
    inquiry.step("availability", told, "That counts planned downtime too.", ahead, *doubts)


def _shares(found: Estimate, suffix: str = "") -> str:
    bounds = f" ({share(found.lower or 0)} to {share(found.upper)})" if found.upper else ""
    return f"{share(found.value or 0)}{suffix}{bounds}"


def weigh_replacement(inquiry: Inquiry, choice: Choice) -> None:
    options = inquiry.options
    if why := _against(inquiry, choice):
        inquiry.skip("replacement", why)
        inquiry.find("replacement", why if options.replacement_cost else "")
        return
    if options.replacement_cost is None:
        inquiry.skip("replacement", "It may, as there is wear. That needs `replacement_cost`.")
        inquiry.actions.append("Give the cost of a replacement or overhaul to see whether one pays.")
        return
    events = inquiry.histories.timeline.events
    if options.repair_cost is None and not np.nansum(events.cost[events.failures]) > 0:
        inquiry.skip("replacement", "No failure has a cost. Give `repair_cost`.")
        inquiry.find("replacement", "To say whether replacing pays, the cost of a failure is needed too.")
        return
    # Between replacements only the mean number of failures counts, which a power law follows well enough
    # under imperfect repair.
    model = choice.model if choice.model in ("log_linear", "bathtub") else "power_law"
    policy: dict[str, Any] = {"model": model}
    if choice.model == "renewal" and (fit := inquiry.answers.renewal):
        policy = {"policy": "age", "distribution": fit.distribution, "first_spells": inquiry.first_spells}
    policy |= {"repair_cost": options.repair_cost, "replacement_cost": options.replacement_cost}
    found = inquiry.answers.replacement = inquiry.ask(replacement.ANALYSIS, max_systems=10, **policy)
    if found is None:
        inquiry.skip("replacement")
        inquiry.find("replacement", f"Whether replacing pays cannot be told. {inquiry.refusal}")
        return
    told = _verdict(inquiry, choice, found)
    priced = f"A failure costs {ranged(found.repair_cost, digits=3)}, and a replacement "
    inquiry.step("replacement", told[0], f"{priced}{number(options.replacement_cost, 9)}.",
                 *inquiry.cautions(found, "poor_fit"))  # fmt: skip
    inquiry.find("replacement", *told)


def _against(inquiry: Inquiry, choice: Choice) -> str | None:
    if choice.trend == "insufficient_data":
        return "There are too few failures to tell whether replacing pays."
    if choice.model == "mcf":
        return "No replacement age is given, as no model fits."
    if choice.model == "renewal" and (choice.shape or 0) > 1:
        return None
    if choice.trend == "no_trend_detected" and is_open(inquiry):
        return "Wear is neither shown nor ruled out, so these data make no case for replacing."
    if choice.trend in ("no_trend_detected", "decreasing"):
        return "No wear shows, so nothing says that a new system would fail less: keep repairing."
    if inquiry.age_unknown:
        return "A replacement age needs the systems' true ages: their commissioning dates, on the age clock."
    return None


def _doubts(inquiry: Inquiry, choice: Choice, found: ReplacementResult) -> str:
    """What the bounds of the age and of the saving do not show."""
    unproven = found.policy != "age" and (doubted(inquiry, choice) or warns(found, "trend_not_confirmed"))
    return rough_guide(
        (unproven, "the wear is not proven"),
        (inquiry.sample.n_failures < FEW_FAILURES, "it rests on few failures"),
        (choice.strained or warns(inquiry.answers.forecast, "rate_drifts"), "the model fits only roughly"),
        (choice.unlike or warns(found, "systems_differ"), "a bad system is due sooner, and a good one later"),
        (warns(found, "unobserved_ages"), "no system was watched while young"),
        (warns(found, "maintenance_ignored"), "the recorded overhauls are not allowed for"),
        (warns(found, "few_costs"), "few failures have a cost"),
    )


def _verdict(inquiry: Inquiry, choice: Choice, found: ReplacementResult) -> list[str]:
    if found.optimal_age.value is None:
        if found.verdict == "replacement_never_pays":
            return ["At these costs, a planned replacement does not pay at any age."]
        return ["The wear is not clear enough to name an age at which replacing pays."]
    age, past = inquiry.units.estimate(found.optimal_age), found.systems_past_optimal_age or 0
    when = f"after {age} without a failure" if found.policy == "age" else f"at the age of {age}"
    told = [f"It is cheapest to replace or overhaul {when}."]
    if warns(found, "optimum_beyond_data"):
        told.append("No system has been watched to near that age, so read it as “not yet”.")
    elif found.saving and (saved := found.saving.share).value is not None:
        rival = "running to failure" if found.policy == "age" else "running on for as long again"
        told.append(
            f"That saves {ranged(saved, '%', 100)} of the cost of {rival}."
            if (saved.lower or 0) > 0
            else f"That may save {saved.value:.0%} of the cost of {rival}, but may also save nothing."
        )
    doubts = _doubts(inquiry, choice, found)
    if past:
        names = listed([name(one.id) for one in found.systems if one.past_optimal_age][:_NAMED], past)
        told.append(f"{counted(past, 'system')} in service {'is' if past == 1 else 'are'} past it.")
        if doubts or warns(found, "saving_not_assured"):
            inquiry.actions.append(f"Inspect {names} for wear before spending on replacement.")
        elif not warns(found, "small_saving"):
            # Harder use and fuller recording raise the rate too, and a new system cures neither.
            plan = "Plan" if found.policy == "age" else "If the cause is wear, plan"
            inquiry.actions.append(f"{plan} to replace or overhaul {names}.")
    return [*told, doubts]
