"""Likelihood-ratio bounds: the extremes of a function over the parameters whose deviance is small enough.

Meeker and Escobar (1998), chapter 8. The edge of that region is found once, and serves every function.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from rocof.stats.arrays import Bools, Floats, Ints
from rocof.stats.nhpp.fitting import Fit, overshoot
from rocof.stats.nhpp.model import LogLinearFamily, quiet
from rocof.stats.nhpp.newton import Peaks, maximise

# From points, one a column, to the values of some functions, one row a point.
Functions = Callable[[Floats], Floats]

_LADDER = np.sinh(np.linspace(0, 16, 33))
_ARC = (1 - np.cos(np.linspace(0, np.pi, 49))) / 2
_INNER_ARC = _ARC % 1 > 0
_EIGHTHS = np.linspace(0, 1, 9)
_MOST_AIMS = 24
_MOST_PEAKS = 5


@dataclass(frozen=True)
class Extremes:
    lower: Floats
    upper: Floats
    # Where a limit of the model stopped the search, and not the data.
    lower_open: Bools
    upper_open: Bools


@quiet
def extremes(fit: Fit, functions: Functions, confidence: float, aims: Functions | None = None) -> Extremes:
    """Without a closed form, a search pushes `aims`, or some of the functions; all take its best points."""
    drop = float(special.chdtri(1, 1 - confidence)) / 2
    ring = isinstance(fit.model, LogLinearFamily)
    if fit.model.size == 1:
        points = fit.theta[:, None] + level_shifts(np.array([drop / fit.data.n_failures])).T
    elif ring:
        points = _contour(fit, drop)
    else:
        points = _search(fit, aims or functions, drop, confidence)
    values, stopped = functions(points), fit.near_limit(points)
    (lower, lowest), (upper, highest) = _highest(-values, ring), _highest(values, ring)
    return Extremes(-lower, upper, stopped[lowest], stopped[highest])


def level_shifts(slack: Floats) -> Floats:
    """The two roots of exp(d) - 1 - d = slack: how far the log of a Poisson mean may move."""
    root = np.sqrt(2 * np.maximum(slack, 1e-18))
    shift = np.array([-root - slack, np.log1p(root + slack)])
    for _ in range(5):
        shift -= 1 - (shift + np.maximum(slack, 1e-18)) / np.expm1(shift)
    return shift


def shape_range(fit: Fit, drop: float) -> Floats:
    """Where the profile of the one shape parameter has fallen by `drop`, or else its limits."""
    low, high = fit.model.limits[1]
    top, side = fit.peaks.value[0], np.arange(2)
    shape = np.clip(fit.theta[1] + min(np.hypot(*fit.axes[1]), 1) * np.outer([-1, 1], _LADDER), low, high)
    for _ in range(3):
        # The root of the deviance is nearly straight, so interpolation closes in fast.
        root = np.sqrt(np.maximum(top - fit.surface.profile(shape[None])[0], 0) / drop)
        root = np.where(root < 1e3, root, 1e3)
        root[:, -1] = np.maximum(root[:, -1], 1)
        outer = np.maximum((root >= 1).argmax(axis=1), 1)
        near, far, inner = shape[side, outer - 1], shape[side, outer], root[side, outer - 1]
        share = (1 - inner) / (root[side, outer] - inner)
        shape = near[:, None] + (far - near)[:, None] * _EIGHTHS
    return np.asarray(near + share * (far - near))


def _contour(fit: Fit, drop: float) -> Floats:
    """The edge in order, all the way round. For each shape, the two levels on it have a closed form."""
    low, high = shape_range(fit, drop)
    shape = low + (high - low) * _ARC
    value, level = fit.surface.profile(shape[None])
    below, above = level + level_shifts((value - fit.peaks.value[0] + drop) / fit.data.n_failures)
    # A closed end is one point; an end cut off by a limit is two.
    back = np.flatnonzero(fit.near_limit(np.array([level, shape])) | _INNER_ARC)[::-1]
    return np.array([np.append(above, below[back]), np.append(shape, shape[back])])


def _highest(values: Floats, ring: bool) -> tuple[Floats, Ints]:
    values = np.where(np.isnan(values), -np.inf, values)
    best, column = values.argmax(axis=0), np.arange(values.shape[1])
    top = values[best, column]
    if ring:  # the summit of the parabola through the best point and its neighbours
        before, after = top - values[best - 1, column], top - values[(best + 1) % len(values), column]
        gain = (before - after) ** 2 / (8 * (before + after))
        top = top + np.where(np.isfinite(gain), gain, 0.0)
    return top, best


def plausible_peaks(fit: Fit, confidence: float) -> tuple[Peaks, Floats]:
    """The distinct peaks inside the region, and how much of the allowed fall each has used, from 0 to 1."""
    peaks = fit.peaks
    drop = special.chdtri(1, 1 - confidence) / 2
    if fit.model.searched:  # the likelihood ratio of a jump's place has a law of its own (Siegmund 1988)
        drop = -np.log(1 - np.sqrt(confidence))
    used = (peaks.value[0] - peaks.value) / drop
    rows = np.flatnonzero(used < 0.98)
    if not fit.model.searched:
        rows = rows[np.diff(used[rows], prepend=-1) > 1e-3]
    return peaks.take(rows), used[rows]


def _search(fit: Fit, functions: Functions, drop: float, confidence: float) -> Floats:
    """Pushes each function up and down behind a logarithmic barrier, so no point ever leaves the region."""
    peaks, used = plausible_peaks(fit, confidence)
    inside = peaks.theta
    if not fit.model.searched:
        peaks, used = peaks.take(np.arange(min(used.size, 2))), used[:2]
    elif used.size > _MOST_PEAKS:
        order = np.argsort(peaks.theta[-1])
        keep = np.union1d(0, order[np.linspace(0, used.size - 1, _MOST_PEAKS - 1).round().astype(int)])
        peaks, used = peaks.take(keep), used[keep]
    count = functions(fit.theta[:, None]).shape[1]
    aims = np.unique(np.linspace(0, count - 1, _MOST_AIMS).round().astype(np.int64))
    peak, aim, sign = (part.ravel() for part in np.meshgrid(np.arange(used.size), aims, [-1, 1]))
    floor = (peaks.value - drop * (1 - used))[peak]
    axes = peaks.axes[peak] / np.maximum(1, np.linalg.norm(peaks.axes[peak], axis=1, keepdims=True))

    def aimed(theta: Floats, rows: Ints) -> Floats:
        values = functions(theta.reshape(len(theta), -1)).reshape(*theta.shape[1:], -1)
        return np.asarray(sign[rows, None] * values[np.arange(rows.size), :, aim[rows]])

    theta, everyone = peaks.theta[:, peak], np.arange(peak.size)
    origin = aimed(theta[..., None], everyone)
    nudged = aimed(theta[..., None] + 1e-3 * axes.transpose(1, 0, 2), everyone)
    spread = np.maximum(np.linalg.norm(nudged - origin, axis=1, keepdims=True) * 1e3, 1e-12)

    def pushed(theta: Floats, rows: Ints) -> Floats:
        slack = fit.surface(theta) - fit.data.n_failures * overshoot(fit.model, theta) - floor[rows, None]
        # arcsinh keeps a function that runs off from drowning the barrier.
        return np.asarray(
            np.arcsinh((aimed(theta, rows) - origin[rows]) / spread[rows]) + weight * np.log(slack)
        )

    for weight in (0.3, 0.02, 0.0005):
        # Long axes keep the differences above the rounding error of a large likelihood.
        theta = maximise(pushed, theta, 10 * axes, tolerance=weight * 1e-2, iterations=20).theta
    # Functions between two aims have their extremes between the two points found.
    neighbour = np.roll(theta, 2 * used.size, axis=1)
    between = theta[..., None] + (neighbour - theta)[..., None] * [0.25, 0.5, 0.75]
    centre = peaks.theta[:, peak, None]
    edge = along_rays(fit, centre, between - centre, floor[:, None])
    return np.hstack((inside, theta, edge.reshape(len(theta), -1)))


def along_rays(
    fit: Fit,
    centre: Floats,
    ray: Floats,
    floor: Floats,
) -> Floats:
    """The last points of these rays where the log-likelihood is above `floor`, by bisection."""
    length, step = np.zeros(ray.shape[1:]), 2.0
    for _ in range(9):
        step /= 2
        theta = centre + np.expm1(length + step) * ray
        length += step * (fit.surface(theta) - fit.data.n_failures * overshoot(fit.model, theta) > floor)
    return np.asarray(centre + np.expm1(length) * ray)
