"""Checked data on the timeline: the numbers as given, or UTC seconds for dates."""

from collections.abc import Iterable
from dataclasses import dataclass
from heapq import nsmallest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rocof.data.records import Kind, Labels, Objects, Table
from rocof.data.times import date_text, date_words
from rocof.stats.arrays import Bools, Floats, Ints, highest
from rocof.stats.spans import Spans


@dataclass(frozen=True)
class Systems(Table):
    id: Objects
    group: Labels[str | None]
    commissioned: Floats  # where age 0 lies; 0 for numbers
    age_known: Bools  # of dates: `commissioned` was given
    retired: Bools
    usage_rate: Floats
    meter_rollover: Floats

    def in_order_of_id(self) -> Ints:
        """Python sorts text four times as fast as numpy sorts objects."""
        ids = self.id.tolist()
        return np.fromiter(sorted(range(len(ids)), key=ids.__getitem__), dtype=np.int64, count=len(ids))

    def highest(self, values: NDArray[Any], most: int) -> Ints:
        """The systems with so many of the highest values, highest first and equal ones in order of id.

        Sorting a million ids would take up to a second.
        """
        values = np.fmax(values, -np.inf)  # NaN goes last
        least = values[highest(values, most)[-1]]
        above, tied = np.flatnonzero(values > least), np.flatnonzero(values == least)
        ids = self.id[tied]
        last = np.array(nsmallest(most - above.size, ids.tolist())[-1], dtype=object)
        rows = np.append(above, tied[ids <= last])
        return np.array(sorted(rows, key=lambda row: (-values[row], self.id[row])))


@dataclass(frozen=True)
class Events(Table):
    """Sorted by system and time. Narrowing only clears flags: a left-out event still stops or renews."""

    system: Ints
    id: Objects
    kind: NDArray[np.int8]
    time: Floats
    cost: Floats  # NaN where unknown
    downtime: Floats  # in `time_unit`, uncut; NaN where unknown; if ongoing, until its window ends
    ongoing: Bools
    mode: Labels[tuple[str, ...]]
    covariates: Objects
    seen: Bools  # inside the windows
    chosen: Bools  # not left out by a choice of modes

    @property
    def failures(self) -> Bools:
        """The failures that count."""
        counted: Bools = (self.kind == Kind.FAILURE.value) & self.seen & self.chosen
        return counted


@dataclass(frozen=True)
class Intervals(Table):
    system: Ints
    start: Floats
    end: Floats
    count: Ints


@dataclass(frozen=True)
class Covariates(Table):
    """Sorted by system and `since`, which is -inf for a constant. A value holds after `since`."""

    system: Ints
    name: Labels[str]
    since: Floats
    value: Objects


@dataclass(frozen=True)
class Readings(Table):
    system: Ints
    time: Floats
    value: Floats
    reset: Bools


@dataclass(frozen=True)
class Timeline:
    """Every table is sorted by system, then time. Touching windows are joined."""

    time_unit: str
    meter_unit: str | None
    timezone: str
    dated: bool
    unit: float  # the length of one `time_unit` on the timeline: 1, or its seconds
    origin: float  # the start of the whole fleet's first window, however it is narrowed
    systems: Systems
    windows: Spans
    events: Events
    intervals: Intervals
    covariates: Covariates
    readings: Readings

    def outages(self, which: Bools | None = None) -> Spans:
        """When dated systems were down for these events: overlaps merged, not yet cut to the windows."""
        events = self.events
        down = events.downtime > 0 if which is None else which & (events.downtime > 0)
        start = events.time[down]
        # Rounding to the microsecond undoes the division by the unit, so outages that touch still do.
        return Spans.union(events.system[down], start, start + np.round(events.downtime[down] * self.unit, 6))

    def text(self, time: float) -> str:
        """Of dated data, for a field of an answer."""
        return date_text(time, self.timezone)

    def count_words(self, rows: Intervals, row: int) -> str:
        """The subject of a message about one interval."""
        span = span_words(rows.start[row], rows.end[row], self.timezone, dated=self.dated)
        return f"System {self.systems.id[rows.system[row]]!r}: the count from {span}"


def span_words(start: float, end: float, timezone: str, *, dated: bool = True) -> str:
    """A stretch of the timeline as a message shows it."""
    if dated:
        return f"{date_words(start, timezone, 'start')} to {date_words(end, timezone, 'end')}"
    return f"{start:.12g} to {end:.12g}"


def some(names: Iterable[object], shown: int = 5) -> str:
    """A few names for a message, with the number of the rest."""
    listed = list(names)
    rest = f" and {len(listed) - shown:,} more" if len(listed) > shown else ""
    return ", ".join(map(repr, listed[:shown])) + rest
