"""Failures on an axis of exposure, along which a constant rate spreads them evenly."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rocof.stats.arrays import Bools, Floats, Ints, is_first, is_last
from rocof.stats.exposure import time_on_test
from rocof.stats.sample import Sample
from rocof.stats.trend.gaps import Runs

_QUICK = 0.03  # of a system's mean gap
_SPURT, _SOON = 0.1, 0.5  # of the fleet's mean gap
_CLEARLY, _PLAINLY = 2.0, 3.0  # values of z


@dataclass(frozen=True)
class Axis:
    """Processes that each run from 0 to their `length`. Failures are sorted by process and time."""

    length: Floats
    owner: Ints
    time: Floats
    closing: Bools  # the failure ended the watch, so its place tells nothing
    joined: Sample | None = None  # where late entry or gaps were closed up, the sample with these failures
    of_lives: bool = False  # so time 0 may be just the start of the records

    @classmethod
    def per_life(cls, sample: Sample) -> "Axis":
        """Each life with its windows joined end to end."""
        length = sample.windows.totals(sample.n_lives)
        joined: Sample | None = sample
        if len(sample.windows) > sample.n_lives:
            time = sample.windows.elapsed(sample.life, sample.time)
        elif np.count_nonzero(sample.windows.start):
            time = sample.time - sample.start[sample.life]
        else:
            time, joined = sample.time, None
        axis = cls(length, sample.life, time, closing_failures(sample), joined, of_lives=True)
        if length.all():
            return axis
        keep = length[sample.life] > 0
        kept = axis.joined and replace(sample, life=sample.life[keep], time=sample.time[keep])
        return cls(length, axis.owner[keep], time[keep], axis.closing[keep], kept, of_lives=True)

    @classmethod
    def pooled(cls, sample: Sample) -> "Axis":
        """The whole fleet as one process in total time on test (Kvaløy and Lindqvist, 1998)."""
        ages = np.sort(sample.time[pooled_failures(sample)])
        edges, total = time_on_test(sample.windows)
        closing = np.zeros(ages.size, dtype=bool)
        if not ends_are_last_records(sample):
            closing[-1:] = ages[-1:] == sample.oldest
        return cls(total[-1:], np.zeros(ages.size, dtype=np.int64), np.interp(ages, edges, total), closing)

    @cached_property
    def _free(self) -> Bools | slice:
        return ~self.closing if np.count_nonzero(self.closing) else slice(None)  # a slice copies nothing

    @cached_property
    def free_owner(self) -> Ints:
        return self.owner[self._free]

    @cached_property
    def span(self) -> Floats:
        """The length of the process of each failure that did not end the watch."""
        return self.length[self.free_owner]

    @cached_property
    def share(self) -> Floats:
        """How far along its process each of those lies: uniform, for a Poisson process without trend."""
        return np.minimum(self.time[self._free] / self.span, 1.0)

    @cached_property
    def opening(self) -> Bools:
        return is_first(self.owner)

    @cached_property
    def gap(self) -> Floats:
        """The time to each failure from the one before, or from 0."""
        gap = np.maximum(np.diff(self.time, prepend=0.0), 0.0)
        gap[self.opening] = self.time[self.opening]
        return gap

    @cached_property
    def runs(self) -> Runs:
        return Runs.of(self.owner, self.gap)

    @cached_property
    def whole_runs(self) -> Runs:
        """The gaps that were watched throughout, in a run for each window. Only these are exchangeable in
        every renewal process: the others are parts of gaps, and a short window holds only short ones."""
        if self.joined is None:
            return self.runs
        whole = ~is_first(self._window) | (self.joined.windows.start[self._window] == 0)
        return Runs.of(self._window[whole], self.gap[whole])

    @cached_property
    def inner_runs(self) -> Runs:
        """Of the `whole_runs`, the gaps that began at a failure."""
        inner = ~is_first(self._window)
        return Runs.of(self._window[inner], self.gap[inner])

    @property
    def shuffled_runs(self) -> Runs:
        """What the renewal tests take for exchangeable."""
        if self.of_lives and first_gaps_differ(self, self.inner_runs):
            return self.inner_runs
        return self.whole_runs

    @cached_property
    def has_quick_repeats(self) -> bool:
        """Whether clearly more failures follow close on another than in Poisson processes; ties aside.

        One in ten hardly moves the scatter of the gaps, and no time to a first failure is like them.
        """
        expected = _QUICK * np.count_nonzero(~self.opening)
        return bool(self.quick_repeats > expected + 4 * expected**0.5 + 1)

    @cached_property
    def quick_repeats(self) -> int:
        count = np.bincount(self.owner, minlength=self.length.size)
        soon = (_QUICK * self.length / np.maximum(count, 1))[self.owner]
        return int(np.count_nonzero(~self.opening & (self.gap > 0) & (self.gap < soon)))

    @cached_property
    def tied_share(self) -> float:
        """Of the gaps between failures."""
        repeats = ~self.opening
        return int(np.count_nonzero(repeats & (self.gap == 0))) / max(int(np.count_nonzero(repeats)), 1)

    @cached_property
    def _rate(self) -> float:
        return float(self.time.size / self.length.sum())

    @cached_property
    def _soon(self) -> Bools:
        """The failures that came soon after the one before, or after time 0."""
        return self.gap < _SOON / self._rate

    @cached_property
    def _spells(self) -> Floats:
        """From each failure to the next, or to the end."""
        last = is_last(self.owner)
        return np.append(self.gap[~self.opening], self.length[self.owner[last]] - self.time[last])

    @cached_property
    def lull(self) -> float:
        """By how many standard errors failures are rarer soon after a repair than at a steady rate."""
        expected = self._rate * np.minimum(self.length[self.owner] - self.time, _SOON / self._rate).sum()
        seen = np.count_nonzero(self._soon & ~self.opening)
        return float((expected - seen) / expected**0.5) if expected > 0 else 0.0

    @cached_property
    def has_rework(self) -> bool:
        """Whether a repair is followed by a spurt of failures, and then by fewer than usual.

        Rework on wearing parts does that, while the two together scatter like a Poisson process.
        """
        gaps, edges = self.gap[~self.opening & (self.gap > 0)], (_SPURT / self._rate, _SOON / self._rate)
        spurt, both = (np.count_nonzero(gaps < edge) for edge in edges)
        early, watched = (self._rate * np.minimum(self._spells, edge).sum() for edge in edges)
        if both - spurt >= watched - early:
            return False
        share = early / watched
        return bool(spurt - both * share > _CLEARLY * (both * share * (1 - share)) ** 0.5 + 0.5)

    @cached_property
    def began_worn(self) -> bool:
        """Whether failures are clearly rare soon after a repair, and clearly less rare soon after time 0.

        Wearing parts that were already running do that. It shows even where no life has gaps to compare.
        """
        if self.lull <= _CLEARLY:
            return False
        # The log-rank test of the times to a first failure against the later spells, over the early ones.
        new = np.full(self.length.size, True) if self.joined is None else self.joined.start == 0
        to_first = self.length.copy()
        to_first[self.owner[self.opening]] = self.time[self.opening]
        counted = self._soon & (~self.opening | new[self.owner])
        ages = np.sort(self.gap[counted])
        spells = to_first[new], self._spells
        firsts, others = (one.size - np.searchsorted(np.sort(one), ages) for one in spells)
        share = firsts / (firsts + others)
        excess = np.count_nonzero(counted & self.opening) - share.sum()
        return bool(excess > _CLEARLY * (share @ (1 - share)) ** 0.5 + 1e-9)

    @cached_property
    def _window(self) -> Ints:
        if (sample := self.joined) is None or len(sample.windows) == sample.n_lives:
            return self.owner
        return sample.windows.holding(sample.life, sample.time)


def first_gaps_differ(axis: Axis, inner: Runs) -> bool:
    """Whether the times to a first failure may be unlike the `inner` gaps, by enough to add up over a fleet.

    They are where times are rounded, or where age 0 is only the start of the records and the process is not
    Poisson.
    """
    if (lives := int(np.count_nonzero(axis.opening))) <= 2:
        return False
    if axis.has_quick_repeats or axis.tied_share * lives**0.5 > 0.4:
        return True
    if axis.lull > _PLAINLY or axis.began_worn or axis.has_rework:
        return True
    return bool(inner.freedom and abs(np.log(max(inner.dispersion, 1e-9))) > 6 / inner.freedom**0.5)


def closing_failures(sample: Sample) -> Bools:
    closing = np.zeros(sample.time.size, dtype=bool)
    closing[sample.offsets[1:][sample.failure_truncated] - 1] = True
    return closing


def ends_are_last_records(sample: Sample) -> bool:
    """Whether lives that end at a failure just lack an end, as opposed to being stopped at a set count."""
    counts = np.diff(sample.offsets)[sample.failure_truncated]
    return bool(counts.size and counts.min() < counts.max())


def pooled_failures(sample: Sample) -> Bools:
    """The failures that can be set against the fleet's exposure.

    A stop at a set count is decided by the past, and its failure counts like any other. A life cut at its
    last record has lost the quiet time after it, and keeping that failure would fake a rising rate.
    """
    return ~closing_failures(sample) if ends_are_last_records(sample) else np.ones(sample.time.size, bool)
