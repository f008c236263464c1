"""The report sounds no surer than its evidence. The truth is that of each simulation."""

import numpy as np
import pytest

from benchmarks.calibration.cells import Cell
from tests.published import BOEING_720, HALFBEAK
from tests.support import one_system, power_law_fleet

COSTS = {"replacement_cost": 5, "repair_cost": 1}


@pytest.fixture
def said(ask):
    def said(data, **options):
        answer = ask("report", data, **options)
        return {one["topic"]: one["message"] for one in answer["findings"]} | {"answer": answer}

    return said


def rng(seed=0):
    return np.random.default_rng(seed)


def fleet(rate, systems=20, start=0, end=1000, seed=0, **fields):
    """Poisson failures by thinning, for a rate of at most 0.1."""
    draw, made = rng(seed), []
    for number in range(systems):
        times = draw.uniform(start, end, draw.poisson(0.1 * (end - start)))
        failures = times[0.1 * draw.random(times.size) < rate(times)].tolist()
        made.append({"id": f"{start}-{number}", "start": start, "end": end, "failures": failures, **fields})
    return {"systems": made}


def test_no_trend_on_thin_or_divided_evidence_is_an_open_question(said):
    boeing = said(BOEING_720, **COSTS)
    assert "leave the question open. One test points to a rise" in boeing["trend"]
    assert "neither shown nor ruled out" in boeing["replacement"]
    assert "Nothing in these data" not in boeing["action"]
    ample = said(power_law_fleet(rng(2), 20, 1, 10), **COSTS)
    assert "no sign" in ample["trend"]
    assert "keep repairing" in ample["replacement"]


def test_counts_that_swing_are_no_trend(said):
    """Poisson bounds put this β above 1, but eight such periods cannot."""
    periods = [
        {"start": 100 * n, "end": 100 * (n + 1), "count": count}
        for n, count in enumerate((4, 60, 2, 6, 50, 4, 80, 40))
    ]
    found = said({"systems": [{"id": "a", "intervals": periods}]})
    assert (found["answer"]["model"], found["answer"]["trend"]) == ("mcf", "no_trend_detected")
    assert "no lasting rise or fall can be told" in found["trend"]


def test_seasons_are_not_blamed_on_repairs(said):
    found = said(fleet(lambda t: 0.01 * (1 + 0.9 * np.sin(2 * np.pi * t / 365)), end=1095))
    assert "busy and quiet periods" in found["trend"]
    assert "repairs cure" not in found["action"]


def test_one_season_is_no_lasting_rise(said):
    data = fleet(lambda t: 0.03 * (1 - 0.8 * np.sin(2 * np.pi * t / 365)), end=365)
    first = np.datetime64("2020-01-01")
    for one in data["systems"]:
        one |= {"start": "2020-01-01", "end": "2020-12-31"}
        one["failures"] = [str(first + int(day)) for day in one["failures"]]
    found = said(data)
    assert "cannot tell a lasting change from a season" in found["trend"]
    assert "too low if the rise goes on" in found["forecast"]


def test_a_fall_that_has_turned_is_no_all_clear(said):
    found = said(fleet(lambda t: np.select([t < 333, t < 667], [0.05, 0.005], 0.015)))
    assert "Nothing in these data" not in found["action"]
    assert found["answer"]["trend"] == "non_monotonic" or "risen again" in found["trend"]


def test_a_verdict_against_the_fleets_own_curve_is_not_stated_as_fact(said):
    """The fleet's ages are the quantiles of β = 1.85, but each system with two failures has a long gap."""
    ages = 105_000 * (np.arange(0.5, 48) / 48) ** (1 / 1.85)
    systems = [{"id": n, "failures": ages[n::39].tolist(), "end": 105_000} for n in range(39)]
    told = said({"systems": systems})["trend"]
    assert told.startswith("The fleet's failures grow more frequent with age.")
    assert "cannot tell whether the systems themselves change" in told


def two_makes():
    """Neither wears. The older make is simply the worse."""
    young, old = (
        fleet(lambda t: 0.01, start=200, end=300),
        fleet(lambda t: 0.04, start=3000, end=3100, seed=1),
    )
    return {"systems": young["systems"] + old["systems"]}


@pytest.mark.parametrize(
    ("data", "doubt"),
    [
        (two_makes(), "no system was watched while young"),
        (one_system([500, 700, 800, 850, 900, 930, 960, 980, 995], 1000), "few failures"),
        (power_law_fleet(rng(6), 12, 2.2, 10, frailty_variance=1), "a bad system is due sooner"),
        (HALFBEAK, "fits only roughly"),
    ],
)
def test_a_doubtful_replacement_age_is_no_order_to_spend(said, data, doubt):
    found = said(data, **COSTS)
    assert doubt in found["replacement"]
    assert "for wear before spending" in found["action"]
    assert "to replace or overhaul" not in found["action"]


def test_a_trend_across_systems_says_so(said):
    assert "a difference in make or duty would look the same" in said(two_makes())["trend"]


def test_clear_wear_gets_a_plan(said):
    found = said(power_law_fleet(rng(2), 10, 2.5, 10), **COSTS)
    assert "rough guide" not in found["replacement"]
    assert "plan to replace or overhaul" in found["action"]


def test_two_failures_neither_set_systems_apart_nor_size_a_stock_firmly(said):
    data = fleet(lambda t: 0, 30)
    data["systems"][0]["failures"] = [400, 410]
    found = said(data, stock=1)
    assert not found["answer"]["systems_differ"]
    assert "very few failures" in found["forecast"]
    assert "very few failures" in found["spares"]
    assert "as each runs another 200 hours" in found["spares"]


def test_a_flag_whose_bounds_hold_1_is_explained(said):
    data = {"systems": [{"id": str(n), "end": 1000, "failures": 1000 * rng(n).random(10)} for n in range(14)]}
    data["systems"][0]["failures"] = 1000 * rng().random(23)
    for one in data["systems"]:
        one["failures"] = one["failures"].tolist()
    found = said(data)
    worst = found["answer"]["analyses"]["ranking"]["systems"][0]
    assert worst["flagged"]
    assert worst["rate_ratio"]["lower"] <= 1
    assert "For “0” that is a reason to look, not proof" in found["systems"]


def test_a_mode_of_every_failure_has_them_all(said):
    failures = [{"time": 10 * n, "mode": ["seal", "dust"] if n % 2 else ["seal"]} for n in range(1, 21)]
    assert "“seal” (100%) and “dust” (50%)" in said(one_system(failures, 205))["modes"]


def test_two_systems_are_no_evidence_about_their_groups(said):
    one, other = fleet(lambda t: 0.01, 1, group="north"), fleet(lambda t: 0.06, 1, group="south")
    other["systems"][0]["id"] = "other"
    found = said({"systems": one["systems"] + other["systems"]})
    assert "say nothing of the groups" in found["groups"]


def test_the_pace_of_a_settling_fleet_is_that_to_come(said):
    told = said(next(Cell(150, 1.1, shape=3.0, days=1100).fleets(1)).data())
    mean = told["answer"]["analyses"]["renewal"]["mean"]
    assert mean["lower"] < 1000 < mean["upper"]  # simulated, with a mean gap of 1,000 days
    assert f"A system then runs {mean['value'] / 365.25:.1f} years" in told["trend"]


def test_parts_that_were_already_running_are_not_forecast_as_new(said):
    fleets = Cell(200, 2, watch="running", shape=3.0).fleets(4)  # simulated: 100 failures are expected
    reports = [said(one.data(), horizon=0.25, replacement_cost=1, repair_cost=5) for one in fleets]
    steady = [told for told in reports if told["answer"]["trend"] == "no_trend_detected"]
    assert len(steady) >= 3  # the verdict has its false alarms
    for told in steady:
        assert told["answer"]["analyses"]["forecast"]["total"]["value"] == pytest.approx(100, abs=10)
        assert "cheapest to replace" in told["replacement"]


def test_a_large_steady_fleet_with_short_records_has_not_too_few_failures(said):
    told = said(next(Cell(1000, 0.7, watch="running", shape=3.0).fleets(1)).data())  # simulated
    assert told["answer"]["trend"] == "no_trend_detected"
    assert "Too few" not in told["trend"]


def test_where_only_longer_records_would_help_it_asks_for_no_more_systems(said):
    data = next(Cell(1000, 0.7, watch="running", shape=3.0).fleets(1)).data()
    for one in data["systems"]:  # they enter late, so the verdict goes by the few whole gaps
        one.update(start=20, end=21, failures=[age + 20 for age in one["failures"]])
    assert "a longer record of each system; more systems help little" in said(data)["trend"]


def test_nor_is_one_system_with_many_bunched_failures_told_that_few_failed_again(said):
    fleets = Cell(1, 80, watch="failure", shape=0.3).fleets(4)  # simulated: so uneven that no trend can show
    findings = [said(one.data())["trend"] for one in fleets]
    assert any(told.startswith("Too few failures to tell") for told in findings)
    assert not any("Too few systems" in told for told in findings)
