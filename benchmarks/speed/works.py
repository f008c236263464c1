"""The work that Rocof and the peers have in common, and Rocof's two ways to do each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from benchmarks.speed.fleets import COVARIATES, Fleet, kijima, power_law
from rocof.analyses.shared.lifetimes import uptimes
from rocof.analyses.shared.notes import Notes
from rocof.data.covariates import build
from rocof.data.histories import Histories
from rocof.schemas.regression import RegressionOptions
from rocof.schemas.renewal import RenewalOptions
from rocof.stats import nhpp
from rocof.stats.arrays import Floats
from rocof.stats.lifetimes import Durations, Weibull, fit_lifetime
from rocof.stats.lifetimes.survival import LifeTable
from rocof.stats.mcf.mean import MeanFunction
from rocof.stats.nhpp.bounds import Table
from rocof.stats.nhpp.unlike import differences, widening
from rocof.stats.regression.cox import CoxFit
from rocof.stats.repair.fit import fit_repair
from rocof.stats.repair.spells import Ending, Spells
from rocof.stats.sample import Sample
from rocof.stats.spans import Spans
from rocof.stats.trend.axis import Axis
from rocof.stats.trend.textbook import laplace

UPTIME = 1000.0  # at which the Kaplan-Meier curves are compared
Facts = Sequence[float]


@dataclass(frozen=True)
class Work:
    title: str
    fleet: Callable[[int], Fleet]
    same: Callable[[Histories], Facts]  # as much as the most thorough peer computes
    analysis: str
    options: dict[str, Any]
    read: Callable[[Any], Facts]  # the same facts from the whole analysis's answer


def _tens(failures: int) -> Fleet:
    return power_law(failures, failures // 10)


def _one(failures: int) -> Fleet:
    return power_law(failures, 1)


def _mcf(histories: Histories) -> Facts:
    mean = MeanFunction(histories.sample)
    return mean.value(mean.risk.time)[-1], mean.robust_variance(mean.risk.time)[-1] ** 0.5


def _process(title: str, fleet: Callable[[int], Fleet], model: str, names: Sequence[str]) -> Work:
    def same(histories: Histories) -> Facts:
        fit = nhpp.fit(nhpp.MODELS[model], histories.sample)
        wider = widening(fit, differences(fit))
        table = Table.of(fit, np.array([fit.sample.oldest]), 0.95, wider)
        table.use_auto(wider)
        found = table.parameters()
        return [found[name].value for name in names]

    return Work(title, fleet, same, "nhpp", {"model": model}, partial(_parameters, names))


def _parameters(names: Sequence[str], answer: Any) -> Facts:
    return [dict(answer.parameters)[name].value for name in names]


def _laplace(title: str, fleet: Callable[[int], Fleet]) -> Work:
    def same(histories: Histories) -> Facts:
        return [laplace(Axis.per_life(histories.sample)).statistic]

    return Work(title, fleet, same, "trend", {}, lambda answer: [answer.tests.laplace.statistic])


def _kijima(title: str, kind: int) -> Work:
    model, read = f"kijima_{kind}", partial(_parameters, ("beta", "eta", "q"))

    def same(histories: Histories) -> Facts:
        fit = fit_repair(model, Spells.of(histories.sample), 0.95, np.random.default_rng(0))
        return fit.beta.value, fit.eta.value, fit.effects[Ending.FAILURE].value

    return Work(title, lambda n: kijima(kind, n, n // 10), same, "imperfect-repair", {"model": model}, read)


def _andersen_gill(histories: Histories) -> Facts:
    design = build(histories, RegressionOptions(covariates=COVARIATES)).design
    return _effects([found.estimate for found in CoxFit.of(design, efron=True).coefficients(0.95)])


def _effects(estimates: Sequence[Any]) -> Facts:
    return [one.value for one in estimates] + [one.se for one in estimates]


def _uptimes(histories: Histories) -> Durations:
    options = RenewalOptions()
    return uptimes(histories, options, Notes(None, options)).durations


def _kaplan_meier(histories: Histories) -> Facts:
    return _survival(_uptimes(histories))


def _survival(durations: Durations) -> Facts:
    table = LifeTable.of(durations)
    curve = table.kaplan_meier(table.time, 0.95)
    return [curve.value[np.searchsorted(curve.time, UPTIME, side="right") - 1]]


def _weibull(histories: Histories) -> Facts:
    return _fitted(_uptimes(histories))


def _fitted(durations: Durations) -> Facts:
    return [one.value for one in fit_lifetime(Weibull, durations).parameters().values()]


def _checked(times: Floats) -> Floats:
    """As the peers check theirs."""
    if not 0 < times.min() <= times.max() < np.inf:
        raise ValueError("The times must be positive numbers.")
    return times


def _from_uptimes(work: Callable[[Durations], Facts], fleet: Fleet) -> Callable[[], Facts]:
    rows = fleet.rows()
    length = rows["stop"] - rows["start"]
    return lambda: work(Durations.from_start(_checked(length), rows["failed"]))


def _estimate_alone(fleet: Fleet) -> Callable[[], Facts]:
    def work() -> Facts:
        one = np.zeros(1, dtype=np.int64)
        sample = Sample(one, Spans(one, np.zeros(1), fleet.end), fleet.system, _checked(fleet.age))
        found = nhpp.fit(nhpp.MODELS["power_law"], sample).process.parameters()
        return found["beta"], found["eta"]

    return work


# Where the best peer starts later or stops earlier than `Work.same`: Rocof between the same two points.
SHORTER = {
    "power_law_of_one": ("from the ages to the estimate, without bounds", _estimate_alone),
    "kaplan_meier": ("from the uptimes", partial(_from_uptimes, _survival)),
    "weibull": ("from the uptimes", partial(_from_uptimes, _fitted)),
}

WORKS = {
    "mcf": Work(
        "MCF, robust variance",
        _tens,
        _mcf,
        "mcf",
        {},
        lambda answer: (answer.curves.mean.value[-1], answer.curves.mean.se[-1]),
    ),
    "power_law": _process("power law", _tens, "power_law", ("beta", "eta")),
    "power_law_of_one": _process("power law, one system", _one, "power_law", ("beta", "eta")),
    "log_linear": _process("log-linear rate", _tens, "log_linear", ("b0", "b1")),
    "laplace": _laplace("Laplace test", _tens),
    "laplace_of_one": _laplace("Laplace test, one system", _one),
    "kijima_1": _kijima("Kijima I", 1),
    "kijima_2": _kijima("Kijima II", 2),
    "andersen_gill": Work(
        "Andersen-Gill",
        _tens,
        _andersen_gill,
        "regression",
        {"covariates": COVARIATES},
        lambda answer: _effects(list(answer.coefficients.values())),
    ),
    "kaplan_meier": Work(
        "Kaplan-Meier",
        _tens,
        _kaplan_meier,
        "renewal",
        {"at": [UPTIME]},
        lambda answer: answer.curves.survival.value,
    ),
    "weibull": Work("Weibull", _tens, _weibull, "renewal", {}, partial(_parameters, ("shape", "scale"))),
}
