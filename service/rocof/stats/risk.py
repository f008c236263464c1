"""Who is at risk at each distinct failure age, as one range of indices for each window."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rocof.stats.arrays import Floats, Ints, ascending, is_first, latest, sum_by
from rocof.stats.sample import Sample


@dataclass(frozen=True)
class RiskSets:
    """Row j is at risk at the ages `time[first[j]:stop[j]]`."""

    time: Floats  # the distinct failure ages, ascending
    index: Ints  # into `time`, for each failure
    first: Ints
    stop: Ints

    @classmethod
    def of(cls, sample: Sample) -> "RiskSets":
        """A row for each window (start, end].

        At an age where a failure sits at its own window's start, all windows that start there are at risk,
        so a failure at age 0 in a fleet of N is one in N.
        """
        order, ordered = ascending(sample.time)
        new = is_first(ordered)
        index = np.empty(order.size, dtype=np.int64)
        if new.all():
            time, index[order] = ordered, np.arange(order.size)
        else:
            time, index[order] = ordered[new], np.cumsum(new) - 1
        windows = sample.windows
        first, stop = passed(time, windows.start), passed(time, windows.end)
        touching = np.flatnonzero(first > 0)
        touching = touching[time[first[touching] - 1] == windows.start[touching]]
        if touching.size:
            start = windows.start[touching]
            own = latest(sample.life, sample.time, windows.owner[touching], start)
            opened = start[(own >= 0) & (sample.time[own] == start)]
            first[touching[np.isin(start, opened)]] -= 1
        return cls(time, index, first, stop)

    @cached_property
    def size(self) -> Floats:
        """How many rows are at risk at each age."""
        change = np.zeros(self.time.size + 1, dtype=np.int64)  # numpy's running sum is four times as fast
        np.add.at(change, self.first, 1)
        np.add.at(change, self.stop, -1)
        return np.cumsum(change, out=change)[:-1].astype(np.float64)

    def total(self, weight: Floats) -> Floats:
        """At each age, the sum of a weight over the rows at risk."""
        slots = self.time.size + 1
        change = sum_by(self.stop, -weight, slots)
        if self._any_late:
            np.add.at(change, self.first, weight)
        else:
            change[0] += weight.sum()
        return np.cumsum(change, out=change)[:-1]

    def integral(self, step: Floats) -> Floats:
        """For each row, the sum of a step over the ages at which it is at risk."""
        so_far = running(step)
        total = so_far.take(self.stop)
        return total - so_far.take(self.first) if self._any_late else total

    def tally(self, values: Floats) -> Floats:
        """At each age, the sum of a value over its failures."""
        return sum_by(self.index, values, self.time.size)

    @cached_property
    def _any_late(self) -> bool:
        return bool(self.first.any())


def running(step: Floats) -> Floats:
    """Entry k is the sum of the first k steps."""
    so_far = np.empty(step.size + 1)
    so_far[0] = 0.0
    np.cumsum(step, out=so_far[1:])
    return so_far


def passed(time: Floats, at: Floats) -> Ints:
    """How many of the ascending `time` lie at or before each of `at`."""
    if at.size and at.min() == at.max():
        return np.full(at.size, np.searchsorted(time, at[0], side="right"))
    order, ordered = ascending(at)  # a search in order stays in the cache
    count = np.empty(at.size, dtype=np.int64)
    count[order] = np.searchsorted(time, ordered, side="right")
    return count
