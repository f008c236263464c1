"""One import: the file is read as the fleet's earlier ones were, and stored in one transaction."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rocof.data.records import Records, SystemRows
from rocof.errors import NotFound
from rocof.ingest.choices import Choices
from rocof.ingest.read import Files, Parsed, read_files
from rocof.schemas.dataset import FleetSettings
from rocof.schemas.files import FileAccount
from rocof.schemas.imports import ImportedFile, ImportOptions
from rocof.schemas.mapping import FileMapping
from rocof.store import fleets
from rocof.store.assumed import Left
from rocof.store.columns import Parts, assemble, differ, flatten, rows, size, take
from rocof.store.database import Database
from rocof.store.datasets import select
from rocof.store.fleets import OpenFleet
from rocof.store.imports import events, logbook, names, systems, windows
from rocof.store.imports.sources import Recall, stored_sources
from rocof.store.lists import repointed
from rocof.store.merge import FACTS, agreed_units, is_dated, merge

# JSON in UTF-8 or, as PowerShell writes it, UTF-16; with or without the mark.
_RECORDS = re.compile(rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\[[\s\0]*)?\{")
_UNITS = {"time_unit", "timezone", "meter_unit"}


@dataclass(frozen=True)
class _Plan:
    account: FileAccount
    every: systems.Systems
    parts: Parts
    withdrawn: list[str]
    memory: logbook.SpanMemory | None  # None where the fleet has no dated log


def import_files(database: Database, name: str, files: Files, options: ImportOptions) -> ImportedFile:
    """The file is read before the fleet is locked."""
    recall, known = _remembered(database, name, pushed=bool(_RECORDS.match(files.file)))
    encoding = recall.sources[0].mapping.encoding if recall.sources else None
    parsed = read_files(files, options, FileMapping(encoding=encoding), recall, known)
    if not options.skip_unreadable:
        parsed.refuse_unreadable("Correct the file, or set `skip_unreadable` to true to leave such rows out.")
    with fleets.writing(database, name, create=FleetSettings()) as fleet, repointed(_in_request):
        plan = _plan(fleet, parsed, options, recall)
        imported = _store(fleet, plan, dry_run=options.dry_run)
        if options.dry_run:
            fleet.connection.rollback()
    return imported


def _remembered(database: Database, name: str, *, pushed: bool) -> tuple[Recall, SystemRows | None]:
    try:
        with fleets.reading(database, name) as fleet:
            stored = select(fleet, "systems")
            known = rows("systems", systems.stated(stored, Left.load(fleet, stored)))
            return Recall(stored_sources(fleet.import_mapping), _fixed_units(fleet), pushed), known
    except NotFound:
        return Recall([], {}, pushed), None


def _fixed_units(fleet: OpenFleet) -> dict[str, Any]:
    """A default that no event relies on yet is for the file to settle."""
    used, units = _has_history(fleet), fleet.settings.model_dump(include=_UNITS, exclude_none=True)
    return {name: unit for name, unit in units.items() if used or unit != getattr(FleetSettings(), name)}


def _has_history(fleet: OpenFleet) -> bool:
    return any(size(select(fleet, name, limit=1)) for name in ("events", "intervals"))


def _in_request(pointer: str) -> str:
    if pointer.startswith("?"):
        return pointer
    return f"?{pointer[1:]}" if pointer[1:] in FleetSettings.model_fields else "/file"


def _plan(fleet: OpenFleet, parsed: Parsed, options: ImportOptions, recall: Recall) -> _Plan:
    """Saves the settings, the mapping and the logbook."""
    mapping, theirs = parsed.account.mapping, parsed.records.settings
    adopted = theirs.model_dump(include={*_UNITS, "confidence"}, exclude_none=True) | _fixed_units(fleet)
    fleet.save_settings(fleet.settings.model_copy(update=adopted))
    agreed_units(fleet.settings, theirs)
    is_dated(fleet, parsed.records)
    sources = stored_sources(fleet.import_mapping)
    remembered, source = recall.remember(sources, mapping)
    fleet.remember_mapping(remembered)
    choices = Choices(options, FileMapping(), warnings=list(parsed.account.warnings))
    if any(each.mapping.register_system_column for each in sources):
        choices.warnings = [notice for notice in choices.warnings if notice.code != "no_register"]

    every, parts = _with_stored_systems(fleet, parsed)
    stored = events.StoredEvents.of(fleet)
    log, memory = logbook.load(fleet)
    log = events.still_valid(log, every, stored, fleet.settings)
    overwrite = options.overwrite or recall.pushed
    planned = events.changes(log, parsed, stored, every, choices, source=source, overwrite=overwrite)
    # After the events: whoever is told here to set `overwrite` has heard of order numbers that are taken.
    old, given = every.names.head(every.stored), every.names.gather(every.of_file)
    names.check_new(old, given, mapping, choices, overwrite=options.overwrite)
    parts["events"] = planned.written
    settings, memory = windows.settle(
        fleet.settings, not _has_history(fleet), parsed, every, planned, memory, choices
    )
    fleet.save_settings(settings)
    if planned.log.height or memory.stated_from or memory.stated_until:
        logbook.save(fleet, planned.log, memory)
    account = parsed.account.model_copy(update={"warnings": choices.warnings})
    return _Plan(account, every, parts, planned.withdrawn, memory if planned.log.height else None)


def _store(fleet: OpenFleet, plan: _Plan, *, dry_run: bool) -> ImportedFile:
    every, parts, warnings = plan.every, plan.parts, plan.account.warnings
    changes = merge(fleet, _to_write(fleet, every, parts), "whole", withdrawn=plan.withdrawn, settled=True)
    every.left.save(fleet)
    warnings += [each for each in changes.warnings if each not in warnings]
    report: dict[str, Any] = dict(plan.account) | dict(changes) | {"warnings": warnings}
    if plan.memory is not None:
        report["windows"] = windows.report(fleet.settings, every, parts, plan.memory)
    return ImportedFile.model_construct(
        **report, dry_run=dry_run, created=fleet.created, removed_events=len(plan.withdrawn)
    )


def _with_stored_systems(fleet: OpenFleet, parsed: Parsed) -> tuple[systems.Systems, Parts]:
    """All systems, the file's readings under their numbers, and the whole fleet's windows and covariates."""
    parts = flatten(replace(parsed.records, systems=parsed.stated, events=parsed.records.events.take([])))
    exact = parsed.account.mapping.layout in ("export", "ages", "gaps")
    every = systems.combine(fleet, select(fleet, "systems"), parts, exact=exact)
    numbers = every.columns["number"]
    for name in parts.keys() - {"systems"}:
        parts[name] = parts[name] | {"system": numbers[every.of_file][parts[name]["system"]]}
    parts |= systems.facts({name: select(fleet, name) for name in FACTS}, parts, fleet.settings.timezone)
    for free in every.open.values():
        free &= ~np.isin(numbers, np.append(parts["windows"]["system"], parts["intervals"]["system"]))
    return every, parts


def _to_write(fleet: OpenFleet, every: systems.Systems, parts: Parts) -> Records:
    """The file's systems, and those whose assumed windows it has changed."""
    numbers = every.columns["number"]
    wanted = differ(every.columns, every.before) | np.isin(numbers, parts["events"]["system"])
    wanted[every.of_file] = True
    own = {name: take(parts[name], np.isin(parts[name]["system"], numbers[wanted])) for name in FACTS}
    return assemble(fleet.settings, parts | own | {"systems": take(every.columns, wanted)})
