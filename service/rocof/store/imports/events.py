"""Which events a file adds, changes and takes back."""

from dataclasses import dataclass, replace

import polars as pl

from rocof.data.records import nones
from rocof.data.times import Times
from rocof.ingest.choices import Choices
from rocof.ingest.read import Parsed
from rocof.schemas.dataset import FleetSettings
from rocof.store.columns import Columns, flatten, size, take
from rocof.store.datasets import select
from rocof.store.fleets import OpenFleet
from rocof.store.imports import logbook, overlap
from rocof.store.imports.systems import Systems


@dataclass(frozen=True)
class StoredEvents:
    ids: pl.Series  # a quarter of the size of Python's texts
    columns: Columns  # those that windows depend on; the others are blank

    @classmethod
    def of(cls, fleet: OpenFleet) -> "StoredEvents":
        columns = select(fleet, "events", without=("number", "cost", "mode", "covariates"))
        return cls(_ids(columns), columns | {"id": nones(size(columns))})


@dataclass(frozen=True)
class EventChanges:
    log: pl.DataFrame  # the logbook as it will be
    written: Columns
    withdrawn: list[str]
    kept: Columns  # the stored events that are neither


def still_valid(
    log: pl.DataFrame, systems: Systems, stored: StoredEvents, settings: FleetSettings
) -> pl.DataFrame:
    """The logbook without what the user has since deleted, or cut off the span."""
    if log.is_empty():
        return log
    zone, until = settings.timezone, None if settings.observed_until == "now" else settings.observed_until
    first = Times.parse([settings.observed_from]).resolve(zone, "start")[0]
    last = Times.parse([until]).resolve(zone, "end")[0]
    at = log["at"].to_numpy()
    inside = pl.Series(~(at < first) & ~(at > last))
    return log.filter(
        pl.col("system").is_in(systems.names.implode()),
        pl.when(pl.col("event").is_null())
        .then(inside)
        .otherwise(pl.col("event").is_in(stored.ids.implode())),
    )


def changes(
    old: pl.DataFrame,
    parsed: Parsed,
    stored: StoredEvents,
    systems: Systems,
    choices: Choices,
    *,
    source: int,
    overwrite: bool,
) -> EventChanges:
    """Takes the events out of `parsed`, so that each form of them is let go once it has served."""
    log, gone = old, pl.Series(list(parsed.absorbed), dtype=pl.String)
    events, dated = parsed.take_events()
    events = replace(events, system=systems.of_file[events.system])
    if dated is not None:
        alarms = dated.alarms
        new = logbook.of_file(dated, parsed.absorbed, source, parsed.records.settings.timezone)
        del dated
        if old.height:
            del events  # they are merged anew, with their neighbours
        log = overlap.lay_over(old, new, choices, overwrite)
        new = new.select("id", "number", "system")
        if old.height:
            log, events = overlap.merge_again(log, source, parsed.account.mapping, alarms, systems.names)
        if len(stored.ids):
            # Also where the event was posted under the row's number, or came back from an export.
            owners = systems.names.gather(systems.columns["number"].searchsorted(stored.columns["system"]))
            posted = pl.DataFrame({"number": stored.ids, "system": owners})
            no_events = new.filter(pl.col("id").is_null()).join(posted, ["number", "system"])["number"]
            gone = pl.concat([old["event"], new["id"], no_events])
            gone = gone.filter(~gone.is_in(log["event"].drop_nulls().implode()))
    written = flatten(replace(parsed.records, events=events))["events"]
    written["system"] = systems.columns["number"][events.system]
    if not len(stored.ids):
        return EventChanges(log, written, [], stored.columns)
    withdrawn = stored.ids.is_in(gone.drop_nulls().implode())
    kept = take(
        stored.columns, ~(withdrawn | stored.ids.is_in(_ids(written).drop_nulls().implode())).to_numpy()
    )
    return EventChanges(log, written, stored.ids.filter(withdrawn).to_list(), kept)


def _ids(events: Columns) -> pl.Series:
    return pl.Series(events["id"].tolist(), dtype=pl.String)
