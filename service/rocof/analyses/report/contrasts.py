"""Where the failures are: which systems, groups and modes."""

from dataclasses import replace

import numpy as np

from rocof.analyses.change import trend
from rocof.analyses.models import regression
from rocof.analyses.report.choice import Choice
from rocof.analyses.report.direction import VERDICTS, deciding, verdict_of
from rocof.analyses.report.inquiry import Inquiry, warns
from rocof.analyses.report.words import listed, name, p_of, ranged
from rocof.analyses.shared.wording import about, chance, counted, number
from rocof.data.where import apply_where
from rocof.schemas.options import Where

_NAMED = 3
_MAX_GROUPS = 20
_FEW_FAILURES = 10
# With fewer failures a system than this, one at twice the rate is seldom flagged.
_FEW_EACH = 10
_OVERLAP = "A failure with several modes counts for each here; cost, downtime and the chart split it."


def tell_of_systems(inquiry: Inquiry, choice: Choice) -> None:
    if (ranking := inquiry.answers.ranking) is None or inquiry.sample.n_failures < 2:
        if choice.unlike:
            inquiry.find("systems", "Some systems fail more than others, by more than chance.")
        return
    if not ranking.systems_flagged:
        worst = ranking.systems[0]
        inquiry.find(
            "systems",
            "The systems differ, but no single one is clearly worse than the rest."
            if choice.unlike
            else "No system stands out from the rest by more than chance.",
            f"The nearest is {name(worst.id)}, with {counted(worst.observed, 'failure')} where "
            f"{about(worst.expected or 0)} were to be expected."
            if worst.observed > max(worst.expected or 0, 1)
            else "",
            "With so few failures each, one at twice the usual rate could go unseen."
            if inquiry.sample.n_failures < _FEW_EACH * inquiry.sample.n_systems
            else "",
        )
        return
    systems = inquiry.histories.timeline.systems
    retired = set(systems.id[systems.retired])
    flagged = sorted((one for one in ranking.systems if one.flagged), key=lambda one: one.id in retired)
    told = [
        f"{name(one.id)}{', now out of service,' if one.id in retired else ''} had "
        f"{counted(one.observed, 'failure')} where {about(one.expected or 0)} were to be expected"
        for one in flagged[:_NAMED]
    ]
    total = ranking.systems_flagged
    # A flag tests one system. The ratio is drawn towards the fleet's, so its bounds may still hold 1.
    unsure = [name(one.id) for one in flagged[:_NAMED] if (one.rate_ratio.lower or 0) <= 1]
    inquiry.find(
        "systems",
        f"{total:,} of the {len(systems):,} systems {'fails' if total == 1 else 'fail'} more often than "
        f"chance explains{'. Among them,' if total > len(told) else ':'} {'; '.join(told)}.",
        f"For {listed(unsure)} that is a reason to look, not proof: with luck allowed for, the rate may yet "
        "be the fleet's."
        if unsure
        else "",
    )
    if running := [name(one.id) for one in flagged if one.id not in retired][:_NAMED]:
        inquiry.actions.insert(0, f"Look first at {listed(running)}: at duty, upkeep and repeated faults.")


def has_groups(inquiry: Inquiry) -> bool:
    """Whether there are groups to compare; if not, the step says why."""
    groups = np.unique(inquiry.histories.timeline.systems.group.codes).size
    if groups < 2:
        inquiry.skip("groups", "The systems are not in several groups.")
    elif groups > _MAX_GROUPS:
        inquiry.skip("groups", f"There are more than {_MAX_GROUPS} groups. Compare them with `mcf` and `by`.")
    return 2 <= groups <= _MAX_GROUPS


def compare_groups(inquiry: Inquiry) -> None:
    if (mcf := inquiry.answers.mcf) is None or mcf.comparison is None:
        why = [one.message for one in mcf.warnings if one.code == "test_unavailable"] if mcf else []
        inquiry.skip("groups", why[0] if why else "That needs the times of failures in each group.")
        return
    timeline, sample = inquiry.histories.timeline, inquiry.sample
    groups, (factor, per) = timeline.systems.group, inquiry.units.rate
    size = len(groups.values)
    exposure = np.bincount(groups.codes[sample.system[sample.windows.owner]], sample.windows.length, size)
    failures = np.bincount(groups.codes[sample.system[sample.life]], minlength=size)
    rates = {groups.values[code]: failures[code] / exposure[code] for code in np.flatnonzero(exposure)}
    ranked, p_value = sorted(rates, key=lambda key: (-rates[key], key or "")), p_of(mcf.comparison)
    differ, lone = p_value <= inquiry.alpha, warns(mcf, "comparison_assumes_poisson")
    gap = _widest_gap(inquiry, [key for key in ranked if rates[key]]) if differ and not lone else ""
    fit = inquiry.answers.regression
    inquiry.step(
        "groups",
        "Yes." if differ else "No difference shows.",
        f"The test that their mean cumulative functions are the same gives {chance(p_value)}.",
        f"Failures of one system {per}, whatever its age: "
        f"{', '.join(f'{name(key)} {number(rates[key] * factor, 2)}' for key in ranked)}.",
        *(one.message for one in mcf.warnings if one.code == "comparison_assumes_poisson"),
        *(inquiry.cautions(fit, "test_unavailable", "conservative_bounds") if fit else []),
    )
    if differ and lone:
        inquiry.find("groups", "Each group is one system, so their differences say nothing of the groups.")
    elif differ:
        inquiry.find("groups", "The groups differ.", gap)


def _widest_gap(inquiry: Inquiry, ranked: list[str | None]) -> str:
    groups = inquiry.part.timeline.systems.group
    present = {groups.values[code] for code in np.unique(groups.codes)}
    if not (named := [key for key in ranked if key is not None and key in present]):
        return ""
    fit = inquiry.ask(regression.ANALYSIS, inquiry.part, covariates=["group"], reference={"group": named[-1]})
    inquiry.answers.regression = fit
    ratios = {key.partition("=")[2]: one.rate_ratio for key, one in fit.coefficients.items()} if fit else {}
    if not (clear := {key: ratio for key, ratio in ratios.items() if (ratio.lower or 0) > 1}):
        return f"So far {name(ranked[0])} has failed most often."
    worst = max(clear, key=lambda key: clear[key].value or 0)
    times = ranged(clear[worst], " times")
    picked = " That is the widest of several gaps, so it may be overstated." if len(ranked) > 2 else ""
    return f"A system of {name(worst)} fails {times} as often as one of {name(named[-1])}.{picked}"


def compare_modes(inquiry: Inquiry) -> None:
    pareto = inquiry.answers.kpis and inquiry.answers.kpis.pareto
    modes = [item for item in pareto.count if item.mode is not None] if pareto else []
    if not pareto or len(modes) < 2:
        inquiry.skip("modes", "The failures do not have several modes.")
        return
    modes.sort(key=lambda item: -item.failures)
    failures = inquiry.sample.n_failures
    shares = [f"{name(item.mode)} ({item.failures / failures:.0%})" for item in modes[:_NAMED]]
    several = any(item.failures > item.value + 1e-9 for item in modes)
    overlap = _OVERLAP if several else ""
    tested = [item.mode or "" for item in modes[:_NAMED] if item.failures >= _FEW_FAILURES]
    evidence, rising, judged_modes = [], [], 0
    for mode in tested:
        timeline, _ = apply_where(inquiry.part.timeline, Where(modes=[mode]), inquiry.options.clock)
        # The modes share one chance of a false alarm.
        level = min(1 - inquiry.alpha / len(tested), 0.9999)
        if found := inquiry.ask(trend.ANALYSIS, replace(inquiry.part, timeline=timeline), confidence=level):
            p_value = deciding(found).p_value
            judged = f" ({chance(p_value)}, against {1 - level:.2g})" if p_value is not None else ""
            evidence.append(f"The rate of {name(mode)}{judged}: {VERDICTS[verdict_of(found)].lower()}")
            judged_modes += verdict_of(found) != "insufficient_data"
            rising += [name(mode)] if verdict_of(found) == "increasing" else []
    growing = f"Failures of {listed(rising)} are getting more frequent." if rising else ""
    quiet = (
        "None of the commonest is seen to grow." if judged_modes else "Each has too few failures for a trend."
    )
    inquiry.step(
        "modes", growing or quiet, f"Shares of the failures: {'; '.join(shares)}.", overlap, *evidence
    )
    if inquiry.sample.n_failures < _FEW_FAILURES:
        return
    singled = 0 < len(rising) < len(shares)
    heaviest: dict[str, list[str]] = {}
    for what, items in (("cost", pareto.cost), ("downtime", pareto.downtime)):
        tied = len(items) > 1 and np.isclose(items[0].value, items[1].value)
        if items and not tied and items[0].mode is not None and 0 < (items[0].share or 0) <= 1:
            heaviest.setdefault(name(items[0].mode), []).append(f"{what} ({items[0].share:.0%})")
    inquiry.find(
        "modes",
        f"The commonest modes are {listed(shares)}.",
        overlap,
        *(f"{mode} leads in {listed(what)}." for mode, what in heaviest.items()),
        growing,
        "That does not clear the others: a rise can go unseen." if singled else "",
    )
    if singled:
        inquiry.actions.append(f"Find out what drives {listed(rising)}.")
