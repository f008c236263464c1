"""The failures and spares to come, under the model that was chosen."""

from dataclasses import dataclass, replace
from math import floor, log10
from typing import Any

import numpy as np

from rocof.analyses.planning import forecast, spares
from rocof.analyses.report.choice import Choice
from rocof.analyses.report.inquiry import Inquiry, warns
from rocof.analyses.report.words import Units, coming, last_day, ranged, rough_guide
from rocof.analyses.shared.dates import Dates, moment
from rocof.analyses.shared.wording import about, counted, likely, model_words, number
from rocof.data.histories import Histories
from rocof.data.narrow import between
from rocof.data.times import DAY, SECONDS
from rocof.schemas.forecast import ForecastResult, OutlookResult
from rocof.stats.arrays import is_last

_HORIZONS = ((1.0, "years"), (6.0, "months"), (3.0, "months"), (1.0, "months"), (1.0, "weeks"), (1.0, "days"))
# A log of one calendar year is a little short of a year, and may still speak for the next.
_REACH = 1.25
# A count this many times below the forecast's range is a silence, and no mere trend.
_SILENT = 3
_LISTED_SYSTEMS = 10
_SERVICE_LEVEL = 0.95


@dataclass(frozen=True)
class _Basis:
    model: str
    histories: Histories
    reason: str
    # How the finding puts it.
    proviso: str = ""


def look_ahead(inquiry: Inquiry, choice: Choice) -> None:
    if inquiry.histories.timeline.systems.retired.all():
        why = "Every system is retired, so there are no failures to forecast."
        inquiry.skip("forecast", why)
        inquiry.skip("spares", why)
        inquiry.find("forecast", why)
        return
    horizon = _horizon(inquiry)
    refusals: list[str] = []
    for basis in _bases(inquiry, choice):
        found = inquiry.ask(
            forecast.ANALYSIS, basis.histories, model=basis.model, max_systems=_LISTED_SYSTEMS, **horizon
        )
        if found:
            rough = _rough(inquiry, choice, found)
            _tell(inquiry, basis, found, refusals, rough)
            _stock(inquiry, basis, horizon, rough)
            return
        refusals.append(f"The {model_words(basis.model)} model gives no forecast. {inquiry.refusal}")
    inquiry.skip("forecast")
    inquiry.skip("spares", "That needs a forecast.")
    inquiry.find("forecast", f"There is no forecast. {inquiry.refusal}")


def _horizon(inquiry: Inquiry) -> dict[str, Any]:
    options, sample = inquiry.options, inquiry.sample
    if options.horizon is not None:
        return {"horizon": options.horizon, "horizon_unit": options.horizon_unit}
    per_day = Dates.of(inquiry.histories).per_day[~inquiry.histories.timeline.systems.retired]
    if np.isfinite(per_day).all():
        record = (sample.oldest - sample.start.min()) / per_day.mean() * DAY
        for length, unit in _HORIZONS:
            if length * SECONDS[unit] <= _REACH * record:
                return {"horizon": length, "horizon_unit": unit}
    quarter = sample.exposure / sample.n_systems / 4
    power = 10.0 ** floor(log10(quarter))
    return {"horizon": min(step * power for step in (1, 2, 5, 10) if step * power >= quarter / 1.5)}


def _bases(inquiry: Inquiry, choice: Choice) -> list[_Basis]:
    """The best first. Each goes the way of the finding on trend, so that a stand-in cannot contradict it."""
    whole, model, renewal = inquiry.histories, choice.model, inquiry.answers.renewal
    own = _Basis(model, whole, "It is made with the chosen model.")
    steady = _Basis("hpp", whole, "It takes the rate to stay as it has been, and allows for bunches.")
    guarded = _Basis(
        "guarded_power_law",
        whole,
        "It is made with a power law whose β is kept plausible, and that lets the systems differ.",
        "If the trend goes on",
    )
    if choice.trend == "insufficient_data":
        return [replace(guarded, proviso="Allowing for a trend" if inquiry.sample.n_failures else ""), steady]
    if choice.trend == "no_trend_detected":
        if model == "renewal":
            reason = "It is made at the steady rate of that renewal process, with room for bunches and drift."
            steady = replace(steady, reason=reason)
        # The simulated renewal process is Weibull, starts new at age 0, and knows no drift.
        simulated = model == "renewal" and renewal and renewal.distribution == "weibull"
        # A young fleet's average so far would be further off than its simulation from unlike first spells.
        from_new = inquiry.first_spells == "auto" or (choice.settling and not inquiry.age_unknown)
        if simulated and from_new and (choice.shape or 0) > 1:
            return [own, steady]
        return [own if model == "hpp" else steady]
    onward = [replace(own, proviso=guarded.proviso)] if model not in ("mcf", "power_law") else []
    if inquiry.large and model.startswith("kijima"):
        onward = []
    return [*onward, *([guarded] if choice.beta and model != "mcf" else []), _lately(inquiry)]


def _lately(inquiry: Inquiry) -> _Basis:
    """The latest slope of the mean cumulative function. A whole year at least, so as not to be one season."""
    whole, timeline = inquiry.histories, inquiry.histories.timeline
    windows, running = timeline.windows, ~timeline.systems.retired
    record = windows.totals(running.size)[running]
    length = max(float(record.mean()) / 3, SECONDS["years"] if timeline.dated else 0.0)
    if inquiry.counts_only or length > 0.9 * record.max():
        reason = "No model says where the rate is going, so it is taken at its average, with room to drift."
        return _Basis("hpp", whole, reason, "At the average rate so far")
    end = windows.end[is_last(windows.owner)]
    last = Units.of(whole, downtime=True).length(length / timeline.unit)
    whose = "each system's" if np.ptp(end) > length / 10 else "the"
    return _Basis(
        "hpp",
        replace(whole, timeline=between(timeline, end - length, end)),
        f"No model says where the rate is going, so it is taken at its level in each system's last {last}.",
        f"If the rate stays as in {whose} last {last}",
    )


def _period(inquiry: Inquiry, found: OutlookResult, running: int) -> tuple[str, bool]:
    """And whether it is an age that each of several systems gains, rather than a time that they share."""
    period = coming(found.horizon, found.horizon_unit)
    if running > 1 and not found.until and found.horizon_unit == inquiry.units.name:
        return f"as each runs {period.replace('the next', 'another')}", True
    return period, False


def _rough(inquiry: Inquiry, choice: Choice, found: ForecastResult) -> str:
    """The forecast's warnings that a reader of the finding alone must not miss."""
    return rough_guide(
        (
            inquiry.options.horizon and warns(found, "forecast_beyond_data"),
            "it reaches far beyond the record",
        ),
        (warns(found, "forecast_may_explode"), "a steep rise cannot be ruled out"),
        (warns(found, "backtest_missed"), "such forecasts would have missed more than once in the past"),
        (
            warns(found, "record_ends_early"),
            "some systems' records stop early, and each is forecast from its own end",
        ),
        (warns(found, "first_spells_differ"), "first failures come at another pace than later ones"),
        (warns(found, "few_failures"), "it rests on very few failures"),
        (
            warns(found, "no_failures"),
            "without a failure the data only cap the rate, and cannot foresee wear",
        ),
        (choice.trend == "increasing" and found.model == "hpp", "it is too low if the rise goes on"),
    )


def _tell(inquiry: Inquiry, basis: _Basis, found: ForecastResult, refusals: list[str], rough: str) -> None:
    inquiry.answers.forecast = found
    inquiry.rest_on(found)
    total, running, fleet = found.total, found.systems_in_service, inquiry.sample.n_systems
    who = f" from the {f'{running:,} systems' if running > 1 else 'one system'}" if fleet > 1 else ""
    who += " still in service" if running < fleet else ""
    period, aged = _period(inquiry, found, running)
    when = period if aged else f"in {period}"
    if found.until:
        by_date = isinstance(inquiry.options.horizon, str)
        when = f"{'by' if by_date else f'{when}, to'} {last_day(found.until)}"
    size = about(total.value or 0)
    expected = f"about {size} failure{'s' * (size != '1')}{who} {when}; the likely range is {likely(total)}"
    if not inquiry.sample.n_failures:
        expected = f"{likely(total) if total.upper != 0 else 'no'} failures{who} {when}"
    inquiry.step(
        "forecast",
        f"{expected[0].upper()}{expected[1:]}.",
        *refusals,
        basis.reason,
        _backtest(found),
        *inquiry.cautions(found, "trend_present", "conservative_bounds", "skewed_cost", "skewed_downtime"),
    )
    inquiry.find(
        "forecast",
        f"{f'{basis.proviso}, expect' if basis.proviso else 'Expect'} {expected}.",
        _cost(inquiry, found),
        _before(inquiry, found),
        rough,
    )


def _backtest(found: ForecastResult) -> str:
    if found.backtest is None or not (rows := found.backtest.rows):
        return ""
    held = sum(row.covered for row in rows)
    return f"Tried on earlier parts of the record, its range held what came {held} of {len(rows)} times."


def _before(inquiry: Inquiry, found: ForecastResult) -> str:
    """What a reader will compare the forecast with."""
    timeline = inquiry.histories.timeline
    if not timeline.dated or inquiry.counts_only or not (found.as_of and found.until):
        return ""
    now, until = (moment(date, "", timeline.timezone) for date in (found.as_of, found.until))
    since, events, running = 2 * now - until, timeline.events, ~timeline.systems.retired
    windows, systems = timeline.windows, np.flatnonzero(running)
    watched = windows.totals(running.size)[running] - windows.elapsed(systems, np.full(systems.size, since))
    if not inquiry.sample.n_failures or watched.mean() < 0.95 * (until - now):
        return ""
    seen = np.count_nonzero(events.failures & (events.time > since) & running[events.system])
    length = Units.of(inquiry.histories, downtime=True).length((until - now) / timeline.unit)
    recent = f"The record's last {'year' if length == '12 months' else length}"
    if seen >= (found.total.lower or 0) / _SILENT:
        return f"{recent} had {seen:,}."
    inquiry.actions.insert(0, "Check that the latest records are complete, and which systems still run.")
    return (
        f"But {recent.lower()} had only {seen:,}. If the systems now stand idle the forecast is too high; if "
        "they ran, failures may be missing from the records."
    )


def _cost(inquiry: Inquiry, found: ForecastResult) -> str:
    if not inquiry.sample.n_failures:
        return ""
    if each := inquiry.options.repair_cost:
        return f"At {number(each, 9)} each, they would cost about {ranged(found.total, factor=each)}."
    if found.cost and (found.cost.value or 0) > 0:
        past = "At the past costs that are known" if warns(found, "cost_unknown") else "At past costs"
        rare = ""
        if warns(found, "few_costs"):
            rare = " With so few costs known, a rare costly repair may be missing."
        elif warns(found, "skewed_cost"):
            rare = " The upper figure is rough: it allows for a repair costlier than any so far."
        return f"{past}, they would cost about {ranged(found.cost)}.{rare}"
    return ""


def _stock(inquiry: Inquiry, basis: _Basis, horizon: dict[str, Any], rough: str) -> None:
    options = inquiry.options
    asked, level = options.service_level or options.stock is not None, options.service_level or _SERVICE_LEVEL
    if inquiry.large and not asked:
        inquiry.skip("spares", "For so large a fleet they are sized on request: give `service_level`.")
        return
    found = inquiry.answers.spares = inquiry.ask(
        spares.ANALYSIS,
        basis.histories,
        model=basis.model,
        service_level=level,
        stock=options.stock,
        **horizon,
    )
    if found is None or found.stock_needed is None:
        inquiry.skip("spares")
        inquiry.find("spares", f"The spares cannot be sized. {inquiry.refusal}" if asked else "")
        return
    period, _ = _period(inquiry, found, int(np.count_nonzero(~inquiry.histories.timeline.systems.retired)))
    needed = f"For a {100 * level:g}% chance that spares last {period}, stock {found.stock_needed:,}."
    stocked = ""
    if options.stock is not None and (met := found.stock_service_level) is not None:
        odds = "over 99%" if met > 0.99 else "under 1%" if met < 0.01 else f"{met:.0%}"
        stocked = f"With the {options.stock:,} at hand, the chance is {odds}."
        if met < level and found.run_out.value is not None:
            # Hours of running are no days of the calendar.
            unit = found.horizon_unit
            aged = unit == inquiry.units.name and not horizon.get("horizon_unit")
            units = inquiry.units if aged else Units(unit, SECONDS[unit])
            stocked += f" They run out after about {units.estimate(found.run_out)}."
        if (short := found.stock_needed - options.stock) > 0:
            inquiry.actions.append(f"Get {counted(short, 'more spare')}, or arrange deliveries.")
    each = "Each failure is taken to use one spare, with no delivery meanwhile."
    inquiry.step("spares", needed, each, "For one part, choose its modes with `where`.", stocked)
    if asked:
        inquiry.find("spares", needed, stocked, each, rough)
