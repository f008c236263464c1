"""The rules of the data shape that concern several fields, and need no window."""

import numpy as np

from rocof.data.faults import refuse
from rocof.data.records import Kind, Objects, Records, is_nones
from rocof.data.times import Form, Times
from rocof.errors import InvalidInput
from rocof.stats.arrays import Bools, Ints

_SET_IN_CACHE = 150_000  # ids; up to here a set takes two thirds of the time of sorted hashes


# The table, the field and the times of each column in which any is given.
TimeColumns = list[tuple[str, str, Times]]


def is_dated(records: Records, columns: TimeColumns, span: Times) -> bool:
    """Whether the times are dates. `span` is `observed_from` and `observed_until`. A mixture is refused."""
    dates = sum(int(np.count_nonzero(times.dated)) for _, _, times in columns)
    numbers = sum(int(np.count_nonzero(times.form)) for _, _, times in columns) - dates
    dated = dates > numbers if dates or numbers else bool(span.dated.any())
    odd, usual = ("a number", "dates") if dated else ("a date", "numbers")
    why = f"is {odd}, but other times are {usual}. Give all times as numbers, or all as dates."
    if dates and numbers:
        for table, field, times in columns:
            wrong = times.given & (times.dated != dated)
            refuse(records, table, wrong, lambda row: f"`{field}` {times[[row]].written()[0]!r} {why}")  # noqa: B023
    for name, form in zip(("observed_from", "observed_until"), span.form.tolist(), strict=True):
        if form and (form >= Form.DAY) != dated:
            raise InvalidInput.at(f"/{name}", f"`{name}` {why}")
    return dated


def time_columns(records: Records) -> TimeColumns:
    systems, windows, intervals, events = records.systems, records.windows, records.intervals, records.events
    columns = [
        ("systems", "commissioned", systems.commissioned),
        ("systems", "start", systems.start),
        ("systems", "end", systems.end),
        ("windows", "start", windows.start),
        ("windows", "end", windows.end),
        ("intervals", "start", intervals.start),
        ("intervals", "end", intervals.end),
        ("events", "time", events.time),
        ("events", "restored", events.restored),
        ("readings", "time", records.readings.time),
        ("covariates", "from", records.covariates.since),
    ]
    return [column for column in columns if column[2].form.size and np.count_nonzero(column[2].form)]


def with_distinct_systems(records: Records) -> Records:
    """Only the data shape can list a system twice: a file's rows and a stored fleet are keyed by id."""
    why = "this id is used twice. Merge the two, or rename one."
    refuse(records, "systems", _repeats(records.systems.id), why, "id")
    return records


def check_rules(records: Records, dated: bool) -> None:
    systems, events = records.systems, records.events

    def having(owner: Ints) -> Bools:
        return np.bincount(owner, minlength=len(systems)) > 0

    refuse(
        records,
        "events",
        _repeats(events.id),
        lambda row: f"the event id {events.id[row]!r} is used twice. Ids are unique in the whole fleet.",
        "id",
    )
    if len(records.windows) or len(records.intervals):
        has_edge, windowed = systems.start.given | systems.end.given, having(records.windows.system)
        why = "give `windows`, or `start` and `end`, not both."
        refuse(records, "systems", windowed & has_edge, why, "windows")
    if len(records.intervals):
        exact = windowed | has_edge | having(events.system[events.kind == Kind.FAILURE])
        why = "`intervals` stand in place of failures, windows, start and end. Give one or the other."
        refuse(records, "systems", having(records.intervals.system) & exact, why, "intervals")
    if events.has_ends:
        ways = events.restored.given.astype(np.int8) + events.ongoing + ~np.isnan(events.downtime)
        refuse(records, "events", ways > 1, "give only one of `downtime`, `restored` and `ongoing`.")
    if not dated:
        why = "`ongoing` needs dates. With numbers give the `downtime` so far, or leave it out."
        refuse(records, "events", events.ongoing, why, "ongoing")


def _repeats(ids: Objects) -> Bools:
    """The rows whose id an earlier row has."""
    repeats = np.zeros(ids.size, dtype=bool)
    if ids.size < 2 or is_nones(ids):
        return repeats
    if ids[0] is None and ids.tolist().count(None) == ids.size:
        return repeats
    if ids.size <= _SET_IN_CACHE and len(set(ids.tolist())) == ids.size:
        return repeats
    # Sorted hashes stay in the cache, where a set of a million ids takes up to four times as long.
    hashes = np.fromiter(map(hash, ids.flat), dtype=np.int64, count=ids.size)
    hashes.sort()
    alike = np.count_nonzero(hashes[1:] == hashes[:-1])
    if alike and alike >= (listed := ids.tolist()).count(None):
        first = {name: row for row, name in reversed(list(enumerate(listed)))}
        repeats[:] = [name is not None and first[name] != row for row, name in enumerate(listed)]
    return repeats
