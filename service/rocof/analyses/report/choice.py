"""From the evidence to a model: a trend first, then dependence and unlike systems, then the fit.

The simplest model stands until the data refute it. The trend is judged at 1 - confidence, and each other way
out of the constant rate at a share of that, or together they would lead one sound fleet in four astray.
"""

from dataclasses import dataclass, field, replace

from rocof.analyses.models import frailty, imperfect_repair, nhpp, renewal
from rocof.analyses.performance import ranking
from rocof.analyses.plots import correlogram
from rocof.analyses.report.direction import Trend, direction
from rocof.analyses.report.inquiry import MANY_FAILURES, UNSOUND, Inquiry, warns
from rocof.analyses.report.words import p_of, ranged, share
from rocof.analyses.shared.wording import chance, counted, model_words
from rocof.data.spells import failure_step_on
from rocof.schemas.answers import Estimate
from rocof.schemas.nhpp import NhppResult
from rocof.schemas.report import ReportModel

_UNLIKE_SHARE, _REPAIR_SHARE, _MISFIT_SHARE = 0.5, 0.2, 0.1
# A difference in AIC that is a clear preference.
_DECISIVE = 6.0
# With enough failures every test rejects. A correlation, or a relative misfit, below this changes no plan.
_MATTERS = 0.1
_FEW_FOR_LEVELS, _FEW_FOR_REPAIRS = 5, 30
_LISTED_SYSTEMS = 12
_ALIKE = {True: "Yes: some fail more than others.", False: "As a whole they may be alike."}


@dataclass(frozen=True)
class Choice:
    model: ReportModel
    trend: Trend
    unlike: bool = False
    # Of the power law, where it agrees with the trend, whether or not it is the model.
    beta: Estimate | None = None
    # Of the Weibull, where the times between failures are not those of a constant rate.
    shape: float | None = None
    # The fleet's rate moved only while its new parts took on a mix of ages.
    settling: bool = False
    # The model's own test rejects it, though not firmly enough to give it up.
    strained: bool = False


@dataclass
class _Case:
    """The reasons for the model, and the checks of its fit."""

    inquiry: Inquiry
    reasons: list[str] = field(default_factory=list)
    checks: list[str] = field(default_factory=list)
    # Of the last model tested.
    strained: bool = False


def choose(inquiry: Inquiry) -> Choice:
    found, case = direction(inquiry), _Case(inquiry)
    dependent = _dependence(inquiry, found)
    choice = Choice("mcf", found, _unlike(inquiry))
    if found == "insufficient_data":
        choice = _left_open(case, choice)
    elif found == "no_trend_detected":
        choice = _steady(case, choice, dependent)
        if inquiry.answers.trend and inquiry.answers.trend.settling:
            # No other model of systems without a trend lets their fleet's rate change.
            renews = choice.model == "renewal"
            choice = replace(choice, settling=True) if renews else replace(choice, model="mcf", shape=None)
    else:
        choice = _changing(case, choice)
    if inquiry.part is not inquiry.histories and (
        inquiry.answers.renewal or inquiry.answers.imperfect_repair
    ):
        systems = counted(len(inquiry.part.timeline.systems), "system")
        case.reasons.append(f"The effect of repairs was judged on an even selection of {systems}.")
    inquiry.step("model", describe(inquiry, choice), *case.reasons)
    if choice.model == "mcf":
        inquiry.step("fit", "No model fits, so the report goes by the failures as observed.", *case.checks)
    elif case.strained:
        choice = replace(choice, strained=True)
        inquiry.step("fit", "Only roughly: there are signs of misfit, too weak to give it up.", *case.checks)
    elif case.checks:
        inquiry.step("fit", "Nothing that matters speaks against it.", *case.checks)
    else:
        inquiry.skip("fit", "These data allow no test of this model's fit. Judge it by the chart.")
    return choice


def describe(inquiry: Inquiry, choice: Choice) -> str:
    course = "rises" if choice.trend == "increasing" else "falls"
    axis = "time" if inquiry.age_unknown else "age"
    words = {
        "hpp": "A constant rate: failures come at random, whatever the age",
        "renewal": "A renewal process: the chance of a failure depends on the time since the last one",
        "power_law": f"A power law: the rate {course} with {axis}, and a repair does not set it back",
        "log_linear": f"A log-linear rate: it {course} by a fixed percentage as {axis} goes on",
        "bathtub": "A bathtub: the rate falls while systems are young, and rises as they age",
        "kijima_1": "Imperfect repair: a repair takes back part of the wear since the last one",
        "kijima_2": "Imperfect repair: a repair takes back part of all the wear so far",
        "guarded_power_law": "The trend is left open: the rate may be rising, steady or falling",
        "mcf": "None fits: the report stays with the mean cumulative function, which assumes no model",
    }[choice.model]
    if choice.model == "power_law" and inquiry.cause_open:
        words = f"A power law: the fleet's rate {course} with {axis}, whatever a repair does"
    elif choice.model.startswith("kijima") and inquiry.cause_open:
        words = "Imperfect repair: how much of the wear a repair takes back is left to the fit"
    return f"{words}.{' Each system has a level of its own.' if choice.unlike else ''}"


def _dependence(inquiry: Inquiry, found: Trend) -> bool:
    result = inquiry.answers.correlogram = inquiry.ask(correlogram.ANALYSIS, inquiry.part)
    if result is None or result.independence is None:
        inquiry.skip("dependence", "That needs the times of many successive failures of the same systems.")
        return False
    p_value, lags = p_of(result.independence), result.correlations
    largest = max(abs((one or 0) - (mean or 0)) for one, mean in zip(lags.value, lags.expected, strict=True))
    linked = p_value <= _MISFIT_SHARE * inquiry.alpha and largest > _MATTERS
    trending = found not in ("no_trend_detected", "insufficient_data")
    decision = "No dependence that matters shows."
    if linked:
        decision = (
            "Successive times are alike, but the changing rate may explain that."
            if trending
            else "Yes: a time between failures depends on those before it."
        )
    evidence = (
        f"Among {result.gaps:,} times between failures, the largest correlation with an earlier one is "
        f"{largest:.2f} away from that of independent times ({chance(p_value)} for all lags together)."
    )
    inquiry.step("dependence", decision, evidence)
    return linked and not trending


def _unlike(inquiry: Inquiry) -> bool:
    if inquiry.sample.n_systems < 2:
        inquiry.skip("systems", "There is only one system.")
        return False
    found = inquiry.answers.ranking = inquiry.ask(ranking.ANALYSIS, max_systems=_LISTED_SYSTEMS)
    if found is None:
        return _unlike_counts(inquiry)
    p_value, flagged = p_of(found.equal_systems), found.systems_flagged
    # Bursts make the counts uneven too. The flags allow for them, and the test does not.
    shown = inquiry.sample.n_failures >= _FEW_FOR_LEVELS and (
        flagged > 0 or not warns(found, "failures_in_bursts")
    )
    unlike = shown and p_value <= _UNLIKE_SHARE * inquiry.alpha
    inquiry.step(
        "systems",
        _ALIKE[unlike] + (" But the worst stand out." if flagged and not unlike else ""),
        f"The test that all share one rate, allowing for age and time watched, gives {chance(p_value)}.",
        f"Worse than chance explains: {counted(flagged, 'system')} of {inquiry.sample.n_systems:,}.",
        *inquiry.cautions(found, "none_flagged", "systems_not_listed", "cost_unknown", "failure_at_age_zero"),
    )
    return unlike


def _unlike_counts(inquiry: Inquiry) -> bool:
    fit = inquiry.ask(nhpp.ANALYSIS) if inquiry.counts_only else None
    if fit is None or fit.goodness_of_fit.equal_systems is None:
        inquiry.skip("systems")
        return False
    p_value = p_of(fit.goodness_of_fit.equal_systems)
    unlike = p_value <= _UNLIKE_SHARE * inquiry.alpha
    inquiry.step(
        "systems",
        _ALIKE[unlike],
        f"The test that all share one rate gives {chance(p_value)}. A ranking needs each failure's time.",
    )
    return unlike


def _left_open(case: _Case, choice: Choice) -> Choice:
    inquiry = case.inquiry
    if not inquiry.sample.n_failures:
        case.reasons.append("Without a failure, the data can only put a limit on the rate.")
        inquiry.answers.nhpp = inquiry.ask(nhpp.ANALYSIS, model="hpp")
        return replace(choice, model="hpp")
    case.reasons.append(
        f"{counted(inquiry.sample.n_failures, 'failure')} cannot tell the models apart here. To assume a "
        "constant rate would hide wear, so the forecast allows for any plausible trend."
    )
    return replace(choice, model="guarded_power_law")


def _steady(case: _Case, choice: Choice, dependent: bool) -> Choice:
    inquiry = case.inquiry
    case.reasons.append("Without a trend, the candidates are a constant rate and a renewal process.")
    if dependent:
        case.checks.append("Both take the times between failures as independent, and they are not.")
        return choice
    if (shape := _uneven_uptimes(case, choice.unlike)) is not None:
        return replace(choice, model="renewal" if _renewal_fits(case) else "mcf", shape=shape)
    fit = inquiry.answers.nhpp = inquiry.ask(nhpp.ANALYSIS, model="hpp")
    return replace(choice, model="hpp") if fit and _fits(case, fit, choice.unlike) else choice


def _uneven_uptimes(case: _Case, unlike: bool) -> float | None:
    """The Weibull shape, if the times between failures are clearly not those of a constant rate."""
    inquiry = case.inquiry
    fit = inquiry.ask(renewal.ANALYSIS, inquiry.part, first_spells=inquiry.first_spells)
    if warns(fit, "first_spells_differ"):
        case.reasons.append("The times to a first failure are unlike the later ones, and are left out.")
        inquiry.first_spells = "drop"
        fit = inquiry.ask(renewal.ANALYSIS, inquiry.part, first_spells="drop")
    inquiry.answers.renewal = fit
    if fit is None:
        case.reasons.append(f"No renewal process could be fitted. {inquiry.refusal}")
        return None
    shape = fit.parameters["shape"]
    case.reasons.append(
        f"The times between failures have a Weibull shape of {ranged(shape, digits=3)}. A constant rate "
        "gives 1, parts that wear give more, and failures in bunches less."
    )
    scores = {one.distribution: one.aicc for one in fit.candidates if one.aicc is not None}
    lead = scores.get("exponential", 0.0) - min(scores.values(), default=0.0)
    if lead < _DECISIVE or shape.value is None or abs(shape.value - 1) < _MATTERS:
        case.reasons.append("No distribution describes them clearly better than a constant rate does.")
        return None
    if shape.value < 1 and unlike:
        case.reasons.append("Unlike systems taken together give a shape below 1 by themselves.")
        return None
    # Rounding turns the shortest times into ties, which the fit leaves out.
    step = inquiry.part.sample.grid or failure_step_on(inquiry.part)
    if 1 < shape.value < 1 + _MATTERS + 2 * step / inquiry.units.mtbf:
        case.reasons.append("The times are so coarsely rounded that this may be all that raises the shape.")
        return None
    if warns(fit, "better_distribution"):
        best = inquiry.ask(
            renewal.ANALYSIS, inquiry.part, first_spells=inquiry.first_spells, distribution="auto"
        )
        inquiry.answers.renewal = best or fit
    return shape.value


def _renewal_fits(case: _Case) -> bool:
    if (fit := case.inquiry.answers.renewal) is None:
        return False
    poor = warns(fit, "poor_fit")
    case.checks.append(
        f"The {model_words(fit.distribution)} distribution {'strays far from' if poor else 'stays near'} the "
        "times between failures as observed (Kaplan-Meier)."
    )
    return not poor


def _changing(case: _Case, choice: Choice) -> Choice:
    inquiry = case.inquiry
    case.reasons.append("A rate that changes rules out a constant rate.")
    if choice.trend == "non_monotonic":
        case.checks.append("A power law or a log-linear rate goes one way only, and this rate turns.")
    fits: list[NhppResult] = []
    if choice.trend != "non_monotonic":
        fits, beta = _one_way(case, choice)
        choice = replace(choice, beta=beta)
        if repaired := _imperfect_repair(case, choice):
            return repaired
    for fit in fits:
        inquiry.answers.nhpp = fit
        if _fits(case, fit, choice.unlike):
            return replace(choice, model="power_law" if fit.model == "power_law" else "log_linear")
    if inquiry.age_unknown:
        case.checks.append("A bathtub was not tried: it needs the systems' true ages.")
    elif (bathtub := inquiry.ask(nhpp.ANALYSIS, inquiry.part, model="bathtub")) and _is_bathtub(bathtub):
        inquiry.answers.nhpp = bathtub
        if _fits(case, bathtub, choice.unlike):
            return replace(choice, model="bathtub", trend="non_monotonic", beta=None)
    else:
        case.checks.append("The failures do not trace a bathtub.")
    return choice


def _is_bathtub(fit: NhppResult) -> bool:
    """Both ends must lie clearly above the floor."""
    curve = fit.curves.rocof
    seen = [row for row, outside in enumerate(curve.extrapolated) if not outside]
    floor, ends = min(curve.value[row] or 0 for row in seen), (seen[0], seen[-1])
    return not warns(fit, *UNSOUND) and all((curve.lower[row] or 0) > (1 + _MATTERS) * floor for row in ends)


def _one_way(case: _Case, choice: Choice) -> tuple[list[NhppResult], Estimate | None]:
    """The models that go the way of the trend, the preferred first, and the β that does."""
    inquiry, sign = case.inquiry, 1 if choice.trend == "increasing" else -1
    power, linear = (inquiry.ask(nhpp.ANALYSIS, model=model) for model in ("power_law", "log_linear"))
    beta = power.parameters["beta"] if power else None
    if choice.unlike and (mixed := inquiry.ask(frailty.ANALYSIS)):
        inquiry.answers.frailty, beta = mixed, mixed.parameters["beta"]
    if beta is None or sign * ((beta.value or 1) - 1) <= 0:
        beta = None
    else:
        case.reasons.append(f"The power law has β = {ranged(beta, digits=3)}; above 1 the rate rises.")
    fits = [power] if power and beta else []
    if linear and sign * (linear.parameters["b1"].value or 0) > 0:
        lead = (power.aic or 0) - (linear.aic or 0) if power else 2 * _DECISIVE
        fits.insert(0 if lead > _DECISIVE else 1, linear)
        if power:
            case.reasons.append(
                f"A log-linear rate fits {'better' if lead > 0 else 'worse'} than the power law, by "
                f"{abs(lead):,.1f} in AIC. It is preferred only if better by {_DECISIVE:g}."
            )
    if not fits:
        case.checks.append("Neither a power law nor a log-linear rate goes the way of the trend.")
    return [fit for fit in fits if not warns(fit, *UNSOUND)], beta


def _imperfect_repair(case: _Case, choice: Choice) -> Choice | None:
    inquiry, failures = case.inquiry, case.inquiry.part.ages.sample.n_failures
    for barred, why in (
        (choice.trend != "increasing", "without wear, a repair has nothing to take back"),
        (inquiry.counts_only, "it needs each failure's time"),
        (inquiry.age_unknown or not inquiry.sample.seen_from_new.all(), "it needs histories from new"),
        (choice.unlike, "it would take the systems' differences for an effect of repairs"),
        (failures < _FEW_FOR_REPAIRS, f"it needs {_FEW_FOR_REPAIRS} failures"),
        (failures > 2 * MANY_FAILURES, "so long a history would take too long"),
    ):
        if barred:
            case.reasons.append(f"Imperfect repair was not tried: {why}.")
            return None
    fit = inquiry.answers.imperfect_repair = inquiry.ask(imperfect_repair.ANALYSIS, inquiry.part)
    if fit is None:
        case.reasons.append(f"Imperfect repair could not be fitted. {inquiry.refusal}")
        return None
    p_value = p_of(fit.tests.as_bad_as_old)
    if p_value > _REPAIR_SHARE * inquiry.alpha or (fit.parameters.beta.lower or 0) <= 1:
        case.reasons.append(f"Nothing shows that a repair takes back wear ({chance(p_value)}).")
        return None
    other = inquiry.ask(imperfect_repair.ANALYSIS, inquiry.part, model="kijima_2")
    fit = inquiry.answers.imperfect_repair = other if other and other.aic < fit.aic - 2 else fit
    case.reasons.append(
        f"Repairs take back wear ({chance(p_value)} against their leaving it all). Under "
        f"{model_words(fit.model)} they leave the share q = {ranged(fit.parameters.q or Estimate())}."
    )
    if p_of(fit.tests.as_good_as_new) > inquiry.alpha:
        case.reasons.append("They may well leave none, and that is a renewal process.")
        # Where `trend` cannot tell the cause, the report must not promise that the rate levels off.
        if not inquiry.cause_open and (shape := _uneven_uptimes(case, unlike=False)) and _renewal_fits(case):
            return Choice("renewal", "no_trend_detected", shape=shape, settling=True)
    return replace(choice, model="kijima_2" if fit.model == "kijima_2" else "kijima_1")


def _fits(case: _Case, fit: NhppResult, unlike: bool) -> bool:
    tests = fit.goodness_of_fit
    spread, binned = tests.cramer_von_mises, tests.chi_square
    # Unlike systems that are watched over different ages upset the bins, but not the other test.
    used = {"Cramér-von Mises": spread, "chi-square": None if unlike and spread else binned}
    p_values = {name: p_of(test) for name, test in used.items() if test}
    case.strained = False
    if not p_values:
        return True
    found = f"For the {model_words(fit.model)} model: "
    found += ", ".join(f"{name} {chance(p_value)}" for name, p_value in p_values.items())
    rejected = min(p_values.values()) * len(p_values) <= _MISFIT_SHARE * case.inquiry.alpha
    case.strained = not rejected and warns(fit, "poor_fit")
    if rejected and binned and binned.statistic is not None and (bins := tests.bins):
        misfit = (max(binned.statistic - (binned.df or 0), 0) / sum(bins.observed)) ** 0.5
        # Few failures in wide bins can hide the misfit that the other test has found.
        rejected = misfit > _MATTERS or sum(bins.observed) < 10 / _MATTERS**2
        found += f"; beyond chance, the counts stray from it by about {share(min(misfit, 1))}"
    case.checks.append(f"{found}. {'It is rejected.' if rejected else 'It stands.'}")
    return not rejected
