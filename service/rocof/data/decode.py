"""From the data shape to `Records`: the last place where Python touches each event."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from rocof.data.columns import Columns, Row, Unfit
from rocof.data.records import (
    CovariateRows,
    EventRows,
    IntervalRows,
    Kind,
    Labels,
    ReadingRows,
    Records,
    SystemRows,
    WindowRows,
    end_to_end,
)
from rocof.data.rules import with_distinct_systems
from rocof.errors import InvalidInput
from rocof.schemas.dataset import FleetSettings, System
from rocof.schemas.limits import check_counts
from rocof.schemas.pieces import LongList
from rocof.schemas.validation import validate, validate_rows


def decode(dataset: dict[str, Any]) -> Records:
    """Check the fields of a parsed JSON data set, and put it in columns."""
    settings = validate(FleetSettings, {name: value for name, value in dataset.items() if name != "systems"})
    return with_distinct_systems(_decoded(settings, dataset.get("systems")))


def to_records(settings: FleetSettings, systems: Sequence[Row]) -> Records:
    """Put systems in columns, once their fields have been checked."""
    return with_distinct_systems(_of_checked(settings, systems))


def _decoded(settings: FleetSettings, systems: Any) -> Records:
    if isinstance(systems, LongList):
        check_counts(systems=len(systems.items))
        with suppress(Unfit, InvalidInput):
            pieces = (Columns.of_systems(piece, checked=False) for piece in systems.pieces())
            return _joined([_records(settings, piece) for piece in pieces])
        systems = systems.whole()  # so that a refusal counts the systems from the first
    if isinstance(systems, list):
        with suppress(Unfit):
            return _records(settings, Columns.of_systems(systems, checked=False))
    return _of_checked(settings, validate_rows(System, systems, "/systems", "system"))


def _of_checked(settings: FleetSettings, systems: Sequence[Row]) -> Records:
    return _records(settings, Columns.of_systems(list(systems), checked=True))


def _joined(pieces: list[Records]) -> Records:
    """The records that all the systems would have given at once."""
    firsts = np.cumsum([0, *(len(piece.systems) for piece in pieces[:-1])])
    tables = {"systems": end_to_end([piece.systems for piece in pieces])}
    for name in ("windows", "intervals", "events", "covariates", "readings"):
        parts = [getattr(piece, name) for piece in pieces]
        for part, first in zip(parts, firsts, strict=True):
            part.system[:] += first
        tables[name] = end_to_end(parts)
    if (planned := tables["events"].kind != Kind.FAILURE).any():
        tables["events"] = tables["events"].take(np.argsort(planned, kind="stable"))
    return Records(pieces[0].settings, **tables)


def _records(settings: FleetSettings, own: Columns) -> Records:
    windows, intervals, readings = (own.nested(name) for name in ("windows", "intervals", "readings"))
    return Records(
        settings,
        SystemRows(
            id=own.objects("id"),
            group=Labels.of(own.values("group")),
            commissioned=own.times("commissioned"),
            start=own.times("start"),
            end=own.times("end"),
            retired=own.flags("retired"),
            usage_rate=own.numbers("usage_rate"),
            meter_rollover=own.numbers("meter_rollover"),
        ),
        WindowRows(windows.system, windows.times("start"), windows.times("end")),
        IntervalRows(
            intervals.system,
            intervals.times("start"),
            intervals.times("end"),
            intervals.numbers("count").astype(np.int64),
        ),
        _events(own),
        _covariates(own),
        ReadingRows(
            readings.system, readings.times("time"), readings.numbers("value"), readings.flags("reset")
        ),
    )


def _events(systems: Columns) -> EventRows:
    maintenance = systems.nested("maintenance")
    events = systems.nested("failures").followed_by(maintenance)
    size = len(events.rows)
    kind = np.zeros(size, dtype=np.int8)
    planned = Labels.of(maintenance.values("kind"))
    codes = np.array([Kind[(name or "preventive").upper()] for name in planned.values], dtype=np.int8)
    kind[size - len(planned) :] = codes[planned.codes]
    return EventRows(
        system=events.system,
        id=events.objects("id"),
        kind=kind,
        time=events.times("time"),
        cost=events.numbers("cost"),
        downtime=events.numbers("downtime"),
        restored=events.times("restored"),
        ongoing=events.flags("ongoing"),
        mode=_modes(events.values("mode")) if "mode" in events.names else Labels.same((), size),
        covariates=events.objects("covariates"),
    )


def _modes(given: Sequence[Any]) -> Labels[tuple[str, ...]]:
    if list in set(map(type, given)):
        given = [tuple(mode) if type(mode) is list else mode for mode in given]
    labels = Labels.of(given)
    sets = Labels.of([(m,) if isinstance(m, str) else tuple(dict.fromkeys(m or ())) for m in labels.values])
    return sets[labels.codes]


def _covariates(systems: Columns) -> CovariateRows:
    steps = [
        {"system": index, "name": name, **step}
        for index, covariates in enumerate(systems.values("covariates"))
        if covariates
        for name, value in covariates.items()
        if value is not None
        for step in (value if isinstance(value, list) else [{"value": value}])
    ]
    system = np.array([step["system"] for step in steps], dtype=np.int64)
    rows = Columns(steps, system, systems.rows, (), "covariates")
    return CovariateRows(system, Labels.of(rows.values("name")), rows.times("from"), rows.objects("value"))
