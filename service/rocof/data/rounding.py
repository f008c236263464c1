"""Rounding in the times as given: the step of a coarse record, and the error of floating point.

Ages that differ by the latter alone, such as 0.3 and 3 × 0.1, are made one age. Left apart, they put a
failure outside its window, or make a β of 1e12 out of what is a tie.
"""

from dataclasses import replace

import numpy as np

from rocof.data.records import Records
from rocof.data.rules import TimeColumns
from rocof.data.timeline import Timeline
from rocof.data.times import DAY, SECONDS, Times
from rocof.stats.arrays import Floats, Ints, is_first

# A spreadsheet keeps 15 digits, and a long running sum loses two more.
_ROUNDING = 1e-12
_FEWEST_FOR_A_GRID = 20  # gaps; fewer may be round numbers by chance
_FINEST = 1e-4  # of the mean gap
_MOST = 0.75  # of the gaps lie on a grid, since some records are more exact than the rest
_MONTH = SECONDS["months"] / DAY


def failure_step(timeline: Timeline) -> float:
    """The step to which the failures' times were rounded, in `time_unit`; 0 where none shows."""
    events = timeline.events
    failed = events.failures
    apart = np.abs(np.diff(events.time[failed]))
    gaps = apart[(apart > 0) & ~is_first(events.system[failed])[1:]]
    if gaps.size < _FEWEST_FOR_A_GRID:  # systems that fail once each show the grid only between them
        gaps = apart[apart > 0]
    if not gaps.size:
        return 0.0
    if timeline.dated:
        days = np.rint(gaps / DAY)
        off = np.abs(gaps - days * DAY)
        # A change of the clocks adds or takes an hour.
        whole = (days > 0) & ((off == 0) | ((off == 3600) & (timeline.timezone != "UTC")))
        if whole.mean() >= _MOST:
            return _days_a_step(days[whole]) * DAY / timeline.unit
    return _common_step(np.sort(gaps)) / timeline.unit if gaps.size >= _FEWEST_FOR_A_GRID else 0.0


def _days_a_step(days: Floats) -> float:
    if days.size < _FEWEST_FOR_A_GRID:
        return 1.0
    if days.min() >= 28 and np.abs(days - np.rint(days / _MONTH) * _MONTH).max() < 3:
        return _MONTH
    return float(np.gcd.reduce(days.astype(np.int64)))


def _common_step(gaps: Floats) -> float:
    """Of sorted gaps. It is read from the frequent ones, which may have been written with few decimals."""
    first = np.flatnonzero(np.diff(gaps, prepend=-np.inf) > 0.005 * gaps[gaps.size // 20])
    count = np.diff(first, append=gaps.size)
    frequent = (np.add.reduceat(gaps, first) / count)[count >= 0.05 * count.max()]
    if frequent.size < 2:
        return 0.0
    step = frequent.sum() / np.rint(frequent / min(frequent[0], np.diff(frequent).min())).sum()
    if step < _FINEST * gaps.mean():
        return 0.0
    steps = gaps / step
    on_grid = np.abs(steps - np.maximum(np.rint(steps), 1)) < 0.01
    return float(step) if np.count_nonzero(on_grid) >= _MOST * gaps.size else 0.0


def without_near_ties(records: Records, columns: TimeColumns, span: Times) -> tuple[Records, Times, Floats]:
    """For numeric times; `span` is `observed_from` and `observed_until`. Last: the events' sorted times."""
    others = [times.value for table, field, times in columns if (table, field) != ("events", "time")]
    ascending, rest = np.sort(records.events.time.value), np.concatenate([span.value, *others])
    ages = np.concatenate((ascending, np.sort(rest[~np.isnan(rest)])))
    ages.sort(kind="stable")  # merges the two runs
    near, tied = _near_ties(ages)
    if not near.size:
        return records, span, ascending

    # The last bits sift the ages first. Ten million have near ties by chance, and `isin` would take seconds.
    sieve = np.zeros(2**16, dtype=bool)
    sieve[_last_bits(near)] = True

    def tie(ages: Floats) -> Floats:
        ages = ages.copy()
        rows = np.flatnonzero(sieve[_last_bits(ages)])
        place = np.minimum(near.searchsorted(ages[rows]), near.size - 1)
        ages[rows] = np.where(near[place] == ages[rows], tied[place], ages[rows])
        return ages

    tables = {table: getattr(records, table) for table, _, _ in columns}
    for table, field, times in columns:
        column = {"since" if field == "from" else field: Times(tie(times.value), times.form)}
        tables[table] = replace(tables[table], **column)
    return replace(records, **tables), Times(tie(span.value), span.form), tie(ascending)


def _last_bits(ages: Floats) -> Ints:
    return ages.view(np.int64) & 0xFFFF


def _near_ties(ages: Floats) -> tuple[Floats, Floats]:
    """Of sorted ages, those with such a neighbour, and for each the one of its run with the fewest digits."""
    step = ages[1:] - ages[:-1]
    # Whole numbers, such as milliseconds since 1970, are exact.
    close = min(2 * _ROUNDING * ages[-1], 1) if ages.size else 0
    (pairs,) = ((step > 0) & (step < close)).nonzero()
    pairs = pairs[step[pairs] <= _ROUNDING * ages[pairs + 1]]
    if not pairs.size:
        return np.empty(0), np.empty(0)
    near = np.union1d(ages[pairs], ages[pairs + 1])
    run = np.cumsum(~np.isin(near, ages[pairs + 1])) - 1
    order = np.lexsort((np.strings.str_len(near.astype(str)), run))
    return near, near[order[is_first(run[order])]][run]
