import copy
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from tests.published import HALFBEAK, OZONE
from tests.support import codes, one_system, power_law_fleet

COSTS = {"repair_cost": 1000, "replacement_cost": 5000}
# The closed-form power law of the ozone analyser, and Barlow and Hunter's optimum for it.
BETA = 6 / sum(math.log(70800 / time) for time in OZONE["systems"][0]["failures"])
ETA = 70800 / 6 ** (1 / BETA)
BEST = ETA * (5 / (BETA - 1)) ** (1 / BETA)


def fleet(beta, systems=20, **shape):
    return power_law_fleet(np.random.default_rng(1), systems, beta, 10, **shape)


def test_the_ozone_analyser_against_closed_forms(ask):
    answer = ask("replacement", OZONE, **COSTS, confidence=0.8, rocof_limit=3e-4, at=[0, 30000, 2.5 * BEST])
    rate = 5000 * BETA / (BETA - 1) / BEST
    assert answer["verdict"] == "replace"
    assert answer["optimal_age"]["value"] == pytest.approx(BEST, rel=1e-6)
    assert answer["cost_rate"]["value"] == pytest.approx(rate)
    assert answer["break_even_age"]["value"] == pytest.approx(ETA * 5 ** (1 / BETA))
    assert answer["limit_reached_at"]["value"] == pytest.approx(ETA * (3e-4 * ETA / BETA) ** (1 / (BETA - 1)))

    def repairs(age):
        return 1000 * (age / ETA) ** BETA

    running_on = (repairs(2 * BEST) - repairs(BEST)) / BEST
    assert answer["saving"]["per_time_unit"]["value"] == pytest.approx(running_on - rate)
    assert answer["saving"]["share"]["value"] == pytest.approx(1 - rate / running_on)
    (system,) = answer["systems"]
    assert system["past_optimal_age"]
    assert answer["systems_past_optimal_age"] == 1
    assert system["saving_now"] == pytest.approx(repairs(70800 + BEST) - repairs(70800) - rate * BEST)
    curves = answer["curves"]
    assert curves["cost_rate"]["value"][:2] == [None, pytest.approx((5000 + repairs(30000)) / 30000)]
    assert curves["cost_rate"]["extrapolated"] == [False, False, True]
    assert curves["keeping"]["value"] == pytest.approx([0, repairs(30000), repairs(2.5 * BEST)])
    assert curves["replacing"]["value"] == pytest.approx(
        [0, repairs(30000), 2 * rate * BEST + repairs(BEST / 2)]
    )


def test_no_age_unless_the_interval_on_beta_lies_above_one(ask):
    for confidence in (0.9, 0.93, 0.94, 0.95):
        beta = ask("nhpp", OZONE, confidence=confidence)["parameters"]["beta"]
        answer = ask("replacement", OZONE, **COSTS, confidence=confidence)
        assert (answer["optimal_age"]["value"] is not None) == (beta["lower"] > 1)
    assert answer["verdict"] == "wear_out_not_shown"
    assert "wear_out_not_shown" in codes(answer)
    assert answer["optimal_age"]["lower"] < BEST
    assert answer["optimal_age"]["upper"] is None
    assert answer["saving"] is answer["curves"]["replacing"] is answer["systems_past_optimal_age"] is None


def test_the_curve_of_replacing_has_the_bounds_of_the_cost_rate(ask):
    # Two whole cycles cost the rate times their length. Wear is only just shown, so that bound is widened.
    answer = ask("replacement", OZONE, **COSTS, confidence=0.9, at=[BEST, 2.000001 * BEST])
    rate, curves = answer["cost_rate"], answer["curves"]
    for side in ("lower", "upper"):
        assert curves["replacing"][side][1] == pytest.approx(2 * BEST * rate[side], rel=1e-3)
    assert rate["upper"] > 1.05 * curves["cost_rate"]["upper"][0]


def test_an_improving_fleet_gets_no_age(ask):
    answer = ask("replacement", fleet(0.5), **COSTS)
    assert answer["verdict"] == "no_wear_out"
    assert set(answer["optimal_age"].values()) == {None}


def test_the_datas_mean_cost_is_the_default_and_widens_the_bounds(ask):
    data = fleet(2.5)
    for system in data["systems"]:
        system["failures"] = [{"time": time} for time in system["failures"]]
    ask("replacement", data, replacement_cost=5000, status=422)
    for failure, cost in zip(data["systems"][0]["failures"], [200, 1800, 500, 1500], strict=False):
        failure["cost"] = cost
    own, given = ask("replacement", data, replacement_cost=5000), ask("replacement", data, **COSTS)
    assert own["repair_cost"]["value"] == 1000
    assert {"cost_unknown", "few_costs"} <= codes(own)
    assert own["optimal_age"]["value"] == given["optimal_age"]["value"]
    assert own["optimal_age"]["lower"] < 0.8 * given["optimal_age"]["lower"]
    assert own["optimal_age"]["upper"] > 1.2 * given["optimal_age"]["upper"]


def test_the_discount_rate_is_for_a_year_whatever_the_unit(ask):
    options = {**COSTS, "confidence": 0.8, "annual_discount_rate": 0.08}
    days = one_system([time / 24 for time in OZONE["systems"][0]["failures"]], 70800 / 24)
    in_hours = ask("replacement", OZONE, **options)["optimal_age"]["value"]
    assert in_hours > BEST
    assert ask("replacement", days, time_unit="days", **options)["optimal_age"]["value"] == pytest.approx(
        in_hours / 24
    )
    refusal = ask("replacement", OZONE, time_unit="km", **options, status=422)
    assert refusal["errors"][0]["pointer"] == "/usage_per_year"
    in_km = ask("replacement", OZONE, time_unit="km", usage_per_year=8766, **options)
    assert in_km["optimal_age"]["value"] == pytest.approx(in_hours)


def test_systems_are_listed_oldest_first_with_dates_and_without_the_retired(ask):
    data = fleet(2.5)
    data["systems"][0]["retired"] = True
    data["systems"].append({"id": "young", "failures": [], "end": 100, "usage_rate": 10})
    answer = ask("replacement", data, **COSTS, as_of="2030-01-01T00:00:00Z")
    assert (answer["systems_in_service"], answer["systems_past_optimal_age"]) == (20, 19)
    assert "0" not in [system["id"] for system in answer["systems"]]
    young = answer["systems"][-1]
    days = (np.datetime64(young["replacement_date"]["value"][:19]) - np.datetime64("2030")) / np.timedelta64(
        1, "D"
    )
    assert days == pytest.approx((answer["optimal_age"]["value"] - 100) / 10, abs=1e-3)
    assert not young["past_optimal_age"]
    assert answer["systems"][0]["replacement_date"]["value"] is None
    few = ask("replacement", data, **COSTS, max_systems=2)
    assert [system["id"] for system in few["systems"]] == ["1", "10"]
    assert few["systems_past_optimal_age"] == 19


def test_a_dated_fleet_gets_the_date_of_the_limit(ask):
    def date(hours):
        return str(np.datetime64("2010-01-01T00:00") + np.timedelta64(round(hours), "h"))

    data = one_system(map(date, OZONE["systems"][0]["failures"]), date(70800), start=date(0))
    for clock in ("age", "calendar"):
        answer = ask("replacement", data, rocof_limit=3e-4, clock=clock)
        reached = answer["limit_reached_at"]["value"]
        assert answer["limit"]["limit_date"]["value"][:10] == date(reached)[:10]
        assert answer["limit"]["age_left"]["value"] == pytest.approx(reached - 70800)
    ask("replacement", data, **COSTS, clock="calendar", status=422)


@pytest.mark.parametrize("model", ["power_law", "log_linear", "lee"])
def test_the_limit_is_reached_where_the_curve_of_nhpp_and_its_band_meet_it(ask, model):
    reached = ask("replacement", HALFBEAK, rocof_limit=0.005, model=model)["limit_reached_at"]
    at = [reached[part] for part in ("value", "lower", "upper")]
    rate = ask("nhpp", HALFBEAK, model=model, at=at)["curves"]["rocof"]
    assert [rate["value"][0], rate["upper"][1], rate["lower"][2]] == pytest.approx([0.005] * 3, rel=0.01)


def test_a_falling_rate_counts_only_while_a_system_is_still_above_the_limit(ask):
    data = fleet(0.5)
    below = ask("replacement", data, rocof_limit=0.02)
    assert below["limit_reached_at"]["value"] is None
    assert "limit_not_reached" in codes(below)
    assert below["limit"]["above"][0]["start"] == 0
    assert below["curves"] is None
    above = ask("replacement", data, rocof_limit=0.001)
    assert above["limit_reached_at"]["value"] == 0
    assert above["limit"]["systems_above"] == 20
    assert "limit_exceeded" in codes(above)


def test_a_bathtub_reaches_the_limit_on_its_way_up(ask):
    data = fleet(0.4)
    for system, worn in zip(data["systems"], fleet(5)["systems"], strict=True):
        system["failures"] += worn["failures"]
    answer = ask("replacement", data, model="bathtub", rocof_limit=0.1, **COSTS)
    early, late = answer["limit"]["above"]
    assert early["start"] == 0
    assert late["end"] is None
    # The truth: 0.004 (t / 1000)^-0.6 + 0.05 (t / 1000)^4 = 0.1 at t = 1179.
    assert answer["limit_reached_at"]["value"] == late["start"] == pytest.approx(1179, rel=0.1)
    assert answer["verdict"] == "replace"


def test_without_a_failure_only_the_upper_bound_can_pass_the_limit(ask):
    # The upper bound is -ln(0.025) / 1000 = 0.00369.
    assert ask("replacement", one_system([], 1000), rocof_limit=0.0036)["limit_reached_at"]["lower"] == 0
    assert ask("replacement", one_system([], 1000), rocof_limit=0.0037)["limit_reached_at"]["lower"] is None


def test_under_the_age_policy_a_systems_age_runs_from_its_last_renewal(ask):
    failures = np.cumsum(100 * np.random.default_rng(0).weibull(3, 40)).tolist()
    data = one_system(failures, failures[-1] + 90)
    renewed = {"failures": [80], "maintenance": [{"time": 120, "kind": "replacement"}], "end": 130}
    data["systems"].append({"id": "b", **renewed})
    answer = ask("replacement", data, policy="age", repair_cost=5, replacement_cost=1)
    assert [(s["age"], s["past_optimal_age"]) for s in answer["systems"]] == [
        (pytest.approx(90), True),
        (10, False),
    ]
    mean = ask("renewal", data)["mean"]["value"]
    assert answer["saving"]["running_on_cost_rate"]["value"] == pytest.approx(5 / mean)
    assert ask("replacement", data, policy="age", **COSTS)["verdict"] == "replacement_never_pays"


def test_warnings_come_only_with_their_cause(ask):
    assert not codes(ask("replacement", fleet(2.5), **COSTS))
    assert "systems_differ" in codes(ask("replacement", fleet(2.5, frailty_variance=0.5), **COSTS))
    assert "optimum_beyond_data" in codes(ask("replacement", fleet(2.5), repair_cost=1, replacement_cost=500))


@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_unit_changes_nothing_else(ask, unit):
    data = fleet(2.5, late_entry=True)
    scaled = copy.deepcopy(data)
    for system in scaled["systems"]:
        system |= {key: np.multiply(system[key], unit).tolist() for key in ("start", "end", "failures")}
    plain = ask("replacement", data, **COSTS, rocof_limit=0.02)
    other = ask("replacement", scaled, **COSTS, rocof_limit=0.02 / unit)
    for name in ("optimal_age", "limit_reached_at", "break_even_age"):
        for part in ("value", "lower", "upper"):
            assert other[name][part] / unit == pytest.approx(plain[name][part], rel=1e-5)


@pytest.mark.parametrize("policy", ["minimal_repair", "age"])
@pytest.mark.parametrize("failures", [[], [5], [10], [5, 5, 5], [0, 5]])
def test_thin_data_get_no_age(client, policy, failures):
    body = (
        one_system(failures, 10) | COSTS | {"policy": policy, "rocof_limit": 1, "annual_discount_rate": 0.1}
    )
    reply = client.post("/v1/analyses/replacement", json=body)
    if policy == "age":
        assert reply.status_code == 422
    else:
        assert reply.json()["optimal_age"]["value"] is None


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"repair_cost": 1, "rocof_limit": 1},
        COSTS | {"annual_discount_rate": 8},
        COSTS | {"distribution": "gamma"},
    ],
)
def test_options_that_make_no_sense_are_refused(ask, options):
    ask("replacement", OZONE, status=422, **options)


@pytest.mark.parametrize(("commissioned", "warned"), [(None, True), ("2015-01-01", False)])
def test_ages_from_the_start_of_a_log_are_questioned(ask, commissioned, warned):
    days = [f"2023-{month:02}-15" for month in range(1, 13)]
    data = one_system(days, "2023-12-31", start="2023-01-01", commissioned=commissioned)
    assert ("true_age_unknown" in codes(ask("replacement", data, **COSTS))) == warned


def test_a_horizon_in_years_is_the_age_gained_in_them(ask):
    asked = COSTS | {"confidence": 0.8, "usage_per_year": 4000}
    in_years = ask("replacement", OZONE, **asked, horizon=2, horizon_unit="years")
    saving = in_years["saving"]
    assert (saving["horizon"], saving["horizon_unit"]) == (2, "years")
    assert (
        saving | {"horizon": 8000, "horizon_unit": "hours"}
        == ask("replacement", OZONE, **asked, horizon=8000)["saving"]
    )


def test_the_upper_bound_of_a_cumulative_cost_never_falls(ask):
    # Wear-out is barely shown here, so the bounds are widened by different amounts at different ages.
    ages = [
        [16.94, 25.89],
        [15.71, 18.98, 24.0, 25.02, 25.48, 25.97, 26.37, 26.55],
        [5.21, 9.99, 21.31, 21.79, 22.5, 27.2],
    ]
    data = {"systems": [{"id": i, "failures": own, "end": 30} for i, own in enumerate(ages)]}
    upper = ask("replacement", data, replacement_cost=1, repair_cost=0.5)["curves"]["replacing"]["upper"]
    assert upper == sorted(upper)


def test_the_break_even_age_is_bounded_where_the_modified_root_is_the_normal_quantile(ask):
    # r* of one power law by hand, in the canonical parameters (ln Mβ, β), for a mean M at the end.
    logs, found = 6 / BETA, ask("replacement", OZONE, **COSTS)["break_even_age"]

    def modified_root(age):
        span = math.log(70800 / age)
        beta = brentq(lambda b: 6 * span + 6 / b - logs - 5 * span * math.exp(b * span), 0.01, 50)
        mean = 5 * math.exp(beta * span)
        rise = math.log(6 * BETA / (mean * beta))
        root = math.sqrt(2 * (6 * rise - (BETA - beta) * logs - 6 + mean))
        q = abs(rise - (span + 1 / beta) * (BETA - beta)) * logs / math.sqrt(6 / beta**2 + mean * span**2)
        return root + math.log(q / root) / root

    assert [modified_root(found[end]) for end in ("lower", "upper")] == pytest.approx([1.96, 1.96], abs=0.01)
