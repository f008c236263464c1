"""The same data as they might have been: cut short, watched for longer, or without one system."""

from dataclasses import replace

import numpy as np

from rocof.stats.arrays import Bools, Floats, is_last, sum_by
from rocof.stats.nhpp import Fit
from rocof.stats.nhpp.model import quiet
from rocof.stats.results import NotEstimable
from rocof.stats.sample import Sample
from rocof.stats.spans import Spans
from rocof.stats.trend.axis import Axis


def until(sample: Sample, age: float) -> Sample:
    windows = sample.windows
    cut = Spans(windows.owner, windows.start, np.minimum(windows.end, age))
    return _part(replace(sample, windows=cut), windows.start <= age, sample.time <= age)


def without(sample: Sample, system: int) -> Sample:
    others = sample.system != system
    return _part(sample, others[sample.windows.owner], others[sample.life])


def _part(sample: Sample, windows: Bools, failures: Bools) -> Sample:
    spans = sample.windows
    if not spans.length[windows].any():
        raise NotEstimable("No time under observation is left.")
    kept = np.bincount(spans.owner[windows], minlength=sample.n_lives) > 0
    number = np.cumsum(kept) - 1
    return Sample(
        system=np.unique(sample.system[kept], return_inverse=True)[1],
        windows=Spans(number[spans.owner[windows]], spans.start[windows], spans.end[windows]),
        life=number[sample.life[failures]],
        time=sample.time[failures],
    )


def prolonged(sample: Sample, running: Bools, extra: float) -> Sample:
    """The running lives are watched for this much longer, and none fails."""
    windows = sample.windows
    end = windows.end + extra * (is_last(windows.owner) & running[windows.owner])
    return replace(sample, windows=Spans(windows.owner, windows.start, end))


def with_next_failure(sample: Sample, running: Bools, life: int, age: float) -> Sample:
    """The running lives are watched until this one fails at this age."""
    longer, row = prolonged(sample, running, age - sample.end[life]), sample.offsets[life + 1]
    return replace(
        longer, life=np.insert(sample.life, row, life), time=np.insert(sample.time, row, longer.end[life])
    )


@quiet
def influence(fit: Fit) -> Floats:
    """Roughly how far leaving each system out would move the fit and Laplace's statistic, in squared errors.

    For the fit this is Cook's distance: the system's score, measured by the covariance of the estimate.
    """
    sample, step = fit.sample, 1e-4
    owner, size = sample.system[sample.life], sample.n_systems

    def log_likelihoods(theta: Floats) -> Floats:
        process = replace(fit.process, theta=theta)
        return sum_by(owner, process.log_rate(sample.time), size) - fit.expected_under(process)

    base, axis = log_likelihoods(fit.theta), Axis.per_life(sample)
    scores = [(log_likelihoods(fit.theta + step * direction) - base) / step for direction in fit.axes.T]
    lateness = sum_by(sample.system[axis.free_owner], axis.share - 0.5, size)
    scores.append(lateness * (12 / max(axis.share.size, 1)) ** 0.5)
    return np.asarray((np.nan_to_num(scores) ** 2).sum(axis=0))
