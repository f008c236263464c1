"""The report's choice of model, and its sentences. The truth is that of each simulation, or a paper's."""

import copy
import re
from datetime import date, timedelta

import numpy as np
import pytest

from rocof.analyses.report import inquiry
from rocof.analyses.report.choice import choose
from rocof.analyses.report.words import Units, share
from rocof.schemas.answers import Estimate
from rocof.schemas.examples import EXAMPLE_DATASET
from rocof.schemas.report import ReportOptions
from tests.published import BOEING_720, HALFBEAK, OZONE
from tests.repair_fleets import repair_fleet
from tests.support import codes, histories, one_system, power_law_fleet


@pytest.fixture
def report(ask):
    def report(data, **options):
        answer = ask("report", data, **options)
        answer["said"] = {finding["topic"]: finding["message"] for finding in answer["findings"]}
        answer["step"] = {step["topic"]: step for step in answer["steps"]}
        assert len(answer["steps"]) == 12
        assert answer["findings"][0]["topic"] == "trend"
        words = " ".join([*answer["said"].values(), *(step["decision"] for step in answer["steps"])])
        assert not re.search(r"\b(None|nan|inf)\b(?! [fo])|unknown\)|  ", words), words
        return answer

    return report


def rng(seed=0):
    return np.random.default_rng(seed)


def dated(data, days=1.0, commissioned=True):
    """Ages as whole days from 2010."""

    def day(age):
        return (date(2010, 1, 1) + timedelta(days=int(age * days))).isoformat()

    born = {"commissioned": day(0)} if commissioned else {}
    return {
        "systems": [
            {"id": one["id"], "start": day(one.get("start", 0)), "end": day(one["end"])}
            | {"failures": [day(age) for age in one["failures"]], **born}
            for one in data["systems"]
        ]
    }


@pytest.mark.parametrize(
    ("data", "model", "unlike", "forecast", "says"),
    [
        (power_law_fleet(rng(2), 20, 1, 10), "hpp", False, "hpp", "no sign"),
        (power_law_fleet(rng(1), 20, 1, 10, frailty_variance=1), "hpp", True, "hpp", "no sign"),
        (power_law_fleet(rng(), 20, 1.8, 10), "power_law", False, "guarded_power_law", "getting worse"),
        (power_law_fleet(rng(), 20, 0.6, 10), "power_law", False, "guarded_power_law", "getting better"),
        (repair_fleet(rng(), "kijima_1", 2, 0, 20, end=900), "renewal", False, "renewal", "parts wear"),
        (repair_fleet(rng(), "kijima_1", 4, 0.15, 20, end=600), "kijima_1", False, "kijima_1", "only part"),
    ],
)
def test_the_model_the_forecast_and_the_words_agree(report, data, model, unlike, forecast, says):
    found = report(data)
    assert (found["model"], found["systems_differ"]) == (model, unlike)
    assert found["analyses"]["forecast"]["model"] == forecast
    assert says in found["said"]["trend"]
    total = found["analyses"]["forecast"]["total"]
    assert f"about {total['value']:.0f} failures" in found["said"]["forecast"]
    assert f"{total['lower']:.0f} to {total['upper']:.0f}" in found["said"]["forecast"]


def test_the_answers_behind_it_are_those_of_the_analyses(report, ask):
    data = power_law_fleet(rng(1), 10, 2, 10, late_entry=True)
    found = report(data, horizon=300, stock=40, replacement_cost=9, repair_cost=1)["analyses"]
    assert found["trend"] == ask("trend", data)
    assert found["forecast"]["total"] == ask("forecast", data, horizon=300)["total"]
    assert found["spares"] == ask("spares", data, horizon=300, stock=40)
    # For the mean 10 (t / 1000)², the cheapest age is 1000 √(9 / 10).
    best = found["replacement"]["optimal_age"]
    assert best["lower"] < 949 < best["upper"]


def test_six_failures_are_too_few_to_tell(report):
    found = report(one_system([900, 1500, 4100, 5000, 8200, 8900], 9500), replacement_cost=5, repair_cost=1)
    assert (found["trend"], found["model"]) == ("insufficient_data", "guarded_power_law")
    assert re.match(
        r"Too few failures to tell.*6 in 9,500 hours.*It would take about \d+", found["said"]["trend"]
    )
    assert "too few" in found["said"]["replacement"]


def test_the_published_verdicts(report):
    """Pekalp, Aydoğdu and Karabulut find a rise in the Halfbeak's failures, and none in the Boeing's.

    The ozone paper finds one in its analyser's.
    """
    assert "probably getting worse, but 6 failures are too few" in report(OZONE)["said"]["trend"]
    assert report(HALFBEAK)["trend"] == "increasing"
    assert report(BOEING_720)["trend"] in ("no_trend_detected", "insufficient_data")


def test_where_no_model_fits_the_forecast_keeps_to_the_latest_rate(report):
    """Ten systems fail 10, 60 and 10 times in three equal spans, so a fourth should bring about 100."""
    draw = rng()
    spans = [(0, 10), (1000, 60), (2000, 10)]
    systems = [
        {
            "id": str(n),
            "end": 3000,
            "failures": [t for at, size in spans for t in at + 1000 * draw.random(size)],
        }
        for n in range(10)
    ]
    found = report({"systems": systems}, horizon=1000, replacement_cost=5, repair_cost=1)
    assert (found["model"], found["trend"]) == ("mcf", "non_monotonic")
    assert "no_model_fits" in codes(found)
    assert "10, 60 and 10 failures per 1,000 hours" in found["said"]["trend"]
    assert found["analyses"]["forecast"]["total"]["value"] == pytest.approx(100, rel=0.02)
    assert "replacement" not in found["analyses"]


def test_dated_data_speak_of_years_and_an_unknown_age_gives_no_replacement_age(report):
    fleet = power_law_fleet(rng(), 12, 2, 15)
    known, unknown = (
        report(dated(fleet, 3, born), replacement_cost=9, repair_cost=1) for born in (True, False)
    )
    assert "in the next year, to 2019-03-20" in unknown["said"]["forecast"]
    assert "hours" not in " ".join([*known["said"].values(), *unknown["said"].values()])
    assert "true ages" in unknown["said"]["replacement"]
    assert not unknown["age_known"]
    # These systems were commissioned on the day that their records begin.
    assert known["age_known"]
    assert "cheapest to replace" in known["said"]["replacement"]


def test_spares_for_hours_of_running_do_not_run_out_in_days(report):
    fleet = power_law_fleet(rng(), 12, 1, 15, end=8000)
    assert re.search(r"run out after about [\d,]+ hours", report(fleet, stock=20)["said"]["spares"])


def test_availability_is_a_share_of_time_on_the_meter_clock_too(report):
    data, draw = dated(power_law_fleet(rng(), 6, 1, 15)), rng()
    for one in data["systems"]:
        one["failures"] = [{"time": day, "downtime": draw.exponential(5)} for day in one["failures"]]
        one["readings"] = [{"time": one["start"], "value": 0}, {"time": one["end"], "value": 90_000}]
    by_age, by_meter = (report(data, clock=clock)["analyses"]["availability"] for clock in ("age", "meter"))
    assert by_meter["steady_state"] == by_age["steady_state"]


def test_ties_from_whole_days_are_not_taken_for_wear(report):
    assert report(dated(power_law_fleet(rng(), 5, 1, 150, end=300)))["model"] == "hpp"


def test_bursts_are_seldom_taken_for_unlike_systems():
    """Their counts are so uneven that the test of equal systems alone would nearly always reject."""
    draw = rng()
    fleets = (histories(repair_fleet(draw, "kijima_1", 0.5, 0, 20, end=2000)) for _ in range(10))
    chosen = [choose(inquiry.Inquiry(fleet, ReportOptions())) for fleet in fleets]
    assert sum(one.model == "renewal" and not one.unlike for one in chosen) >= 7


def test_a_bad_actor_is_named_and_a_retired_one_needs_no_visit(report):
    data = power_law_fleet(rng(), 20, 1, 8)
    for place, more in ((3, {}), (4, {"retired": True})):
        data["systems"][place] |= {"failures": (1000 * rng(place).random(45)).tolist(), **more}
    found = report(data)
    assert "“4”, now out of service, had 45" in found["said"]["systems"]
    assert found["said"]["action"].startswith("Look first at “3”:")
    assert "19 systems still in service" in found["said"]["forecast"]


def test_groups_and_modes(report):
    """South fails three times as often as north, and only the seals wear."""
    draw, systems = rng(), []
    for number in range(20):
        group, size = ("south", 18) if number % 2 else ("north", 6)
        failures = [
            {"time": time, "mode": mode}
            for mode, beta in (("seal", 3), ("cable", 1))
            for time in 1000 * draw.random(draw.poisson(size)) ** (1 / beta)
        ]
        systems.append({"id": str(number), "group": group, "end": 1000, "failures": failures})
    said = report({"systems": systems})["said"]
    lower, upper = re.search(
        r"“south” fails .* \((.*) to (.*)\) as often as one of “north”", said["groups"]
    ).groups()
    assert float(lower) < 3 < float(upper)
    assert "Failures of “seal” are getting more frequent" in said["modes"]


def counts(*each):
    intervals = [{"start": 100 * n, "end": 100 * (n + 1), "count": count} for n, count in enumerate(each)]
    return {"systems": [{"id": name, "intervals": intervals} for name in "ab"]}


@pytest.mark.parametrize(
    ("data", "topic", "says", "skipped"),
    [
        # The exact two-sided 95% bound without a failure is the exposure over ln 40.
        (one_system([], 3689), "trend", "at least 1,000 hours", "dependence"),
        (one_system([5], 10), "trend", "Too few failures to tell", "systems"),
        (one_system([0, 0, 0, 0, 0], 10), "trend", "Too few failures to tell", "dependence"),
        (one_system([1, 4, 6], 10, retired=True), "forecast", "Every system is retired", "forecast"),
        (counts(5, 15, 25, 35), "trend", "getting worse", "dependence"),
        (counts(40, 10, 12, 50), "trend", "not come at a steady rate", "dependence"),
        (counts(90), "trend", "cannot tell", "trend"),
    ],
)
def test_what_cannot_run_is_a_step_and_no_error(report, data, topic, says, skipped):
    found = report(data)
    assert says in found["said"][topic]
    assert found["step"][skipped]["skipped"]


def test_a_large_fleet_is_thinned_for_the_costly_checks_only(report, monkeypatch):
    monkeypatch.setattr(inquiry, "MANY_FAILURES", 100)
    found = report(power_law_fleet(rng(2), 40, 1, 10))
    assert found["analyses"]["renewal"]["summary"]["systems"] < 15
    assert found["analyses"]["forecast"]["summary"]["systems"] == 40
    assert "even selection" in found["step"]["model"]["evidence"][-1]


def test_it_says_what_it_was_narrowed_to_and_answers_by_group(report):
    found = report(copy.deepcopy(EXAMPLE_DATASET), where={"modes": ["seal"]}, by="group")
    assert "only the mode “seal”" in found["said"]["data"]
    assert [group["result"]["summary"]["systems"] for group in found["groups"]] == [3, 3]


def test_figures_in_words():
    hours = Units("hours", 3600.0, 1.0)
    assert [hours.length(time) for time in (43_830, 4383, 240, 1)] == [
        "5 years",
        "6 months",
        "10 days",
        "1 hour",
    ]
    assert hours.estimate(Estimate(value=43_830, lower=8766)) == "5 years (1 or more)"
    assert [share(value) for value in (0.5, 0.987, 0.99996)] == ["50%", "98.7%", "99.996%"]


def test_exact_times_far_apart_do_not_pass_for_coarsely_rounded_ones(report):
    ages = np.cumsum(np.random.default_rng(3).uniform(280, 680, 20))
    exact, in_hours = (report(one_system(times.tolist(), 12_000)) for times in (ages, ages.round()))
    assert exact["model"] == in_hours["model"] == "renewal"
