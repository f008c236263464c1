"""Breslow's mean function of a system with the baseline covariates, with a band robust by system."""

from dataclasses import replace

import numpy as np

from rocof.stats.arrays import IN_CACHE, Floats, Ints, ascending, blocks, distinct, sum_by
from rocof.stats.mcf.band import Spread
from rocof.stats.mcf.places import Places
from rocof.stats.mcf.squares import Paths
from rocof.stats.regression.cox import CoxFit
from rocof.stats.results import Curve
from rocof.stats.risk import running

# Where the logarithms of the rates span more than this, the running sums have no digits left for a band.
_WIDEST = 12.0
# The coefficients' errors multiply the baseline, so its upper bound is all but on the log scale.
_UPPER_POWER = 0.02


def failure_ages(fit: CoxFit, stratum: int) -> Floats:
    layout = fit.point.layout
    ages: Floats = layout.risk.time[layout.stratum == stratum]
    return ages


def baseline(fit: CoxFit, stratum: int, time: Floats, confidence: float) -> Curve:
    """At ascending times. Nothing exists outside the ages at which the stratum was watched."""
    point, layout, pieces = fit.point, fit.point.layout, fit.design.pieces
    risk, rows = layout.risk, np.flatnonzero(fit.design.stratum == stratum)
    low, high = np.searchsorted(layout.stratum, [stratum, stratum + 1])
    own = slice(*np.searchsorted(risk.index, [low, high]))
    index, step = risk.index[own] - low, point.step[own]
    passed = np.searchsorted(risk.time[low:high], time, side="right")
    counts_from, up_to = (
        Places(high - low, passed).first_with,
        Places(step.size, index.searchsorted(passed)).sums,
    )

    def so_far(where: Ints, values: Floats) -> Floats:
        return np.cumsum(sum_by(where, values, time.size + 1)[:-1])

    blank = np.where((time >= pieces.start[rows].min()) & (time <= pieces.end[rows].max()), 0.0, np.nan)
    value = up_to(step)
    if np.ptp(point.predictor[rows]) > _WIDEST:
        return Curve(time, value + blank)

    # The error is each system's martingale residual, less what its pull on the coefficients takes back.
    pull = np.array([up_to(step * mean[own]) for mean in point.mean])
    fitted, weight = running(sum_by(index, step**2, high - low)), point.weight[rows]
    first, stop, system = risk.first[rows] - low, risk.stop[rows] - low, pieces.system[rows]
    failed = pieces.system[layout.piece[own]]
    order, _ = ascending(failed.astype(np.float64))
    failed, now, failure_point = failed[order], -fitted[passed], counts_from(index)
    robust = np.sum(pull * (fit.influence @ fit.influence.T @ pull), axis=0)
    for some, part in blocks(system, pieces.sample.n_systems, max(IN_CACHE, time.size)):
        failures = slice(*failed.searchsorted([some.start, some.stop]))
        opens, closes, size, which = first[part], stop[part], weight[part], order[failures]
        paths = Paths(
            system=np.concatenate((system[part], failed[failures], system[part])),
            point=np.concatenate((counts_from(opens), failure_point[which], counts_from(closes))),
            jumps=(
                np.concatenate((size * fitted[opens], step[which], -size * fitted[closes])),
                np.concatenate((size, np.zeros(which.size), -size)),
            ),
            factors=(np.ones(time.size), now),
        )
        robust += paths.sum_of_squares()
        for influence, along in zip(fit.influence, pull, strict=True):
            each = influence[paths.system]
            for jump, factor in zip(paths.jumps, paths.factors, strict=True):
                robust -= 2 * along * factor * so_far(paths.point, jump * each)
    robust = np.maximum(robust, 0)

    poisson = fitted[passed] + np.sum(pull * (fit.covariance @ pull), axis=0)
    systems = distinct(system)
    # The strata share the cost of the coefficients, and one that varies within systems costs them little.
    left = systems.size - 1 - float(fit.leverage[systems].sum())
    df = max(left, 1.0) if left > 0.5 else 0.0
    unseen = np.full(time.size, step[0] if step.size else 1 / weight.sum())
    variance = robust * systems.size / df if df else poisson
    spread = Spread(value, variance, np.full(time.size, df or np.inf), poisson / (1 + df), unseen, False)
    lower, upper = replace(spread, upper_power=_UPPER_POWER).bounds(confidence)
    return Curve(time, value + blank, lower + blank, upper + blank, np.sqrt(robust) + blank)
