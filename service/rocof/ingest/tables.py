"""Which sheet is the log, and which the register, the repairs and the readings."""

import re

import polars as pl

from rocof.ingest.choices import NONE, Choices, ask, join_list, quoted
from rocof.ingest.columns import Columns, find_names
from rocof.ingest.layouts.exported import is_export
from rocof.ingest.layouts.flags import guess_flag_column
from rocof.ingest.sheet import Sheet, join_sheets
from rocof.ingest.values.dates import are_counted
from rocof.ingest.values.numbers import rough_numbers
from rocof.ingest.vocabulary import fold, key, named, rank

_PARAMETERS = {
    "register": "register_sheet",
    "repairs": "repairs_sheet",
    "readings": "readings_sheet",
    "log": "sheet",
}
_SHEET_NAMES = {
    "repairs": "repair|reparatur|reparation",
    "readings": "reading|meter|za(e)?hler|odometer|usage",
    "log": "fail|fault|event|order|outage|alarm|log|sto(e)?rung|meldung|panne",
    "register": "^(items?|assets?|equipments?|machines?|units?|systems?|fleet|anlagen)$|register|stamm",
}


def kind_of(columns: Columns) -> str:
    """`events`, `ages`, `register`, `readings` or `export`, from the columns alone."""
    if is_export(columns.sheet):
        return "export"
    given = columns.choices.given
    if given.time_column and (stated := find_names(given.time_column, columns.sheet.columns)):
        sample = columns.sheet.sample(stated[0])
        if stated[0] not in columns.dates and len(rough_numbers(sample)) and are_counted(sample) != "epoch":
            return "ages"
        return "readings" if _is_meter_log(columns) else "events"
    system = columns.guess_system(unique=True)
    life = columns.dated("commissioned", "retired")
    life += [name for name in columns.dated("observed_from", "observed_until") if "observ" in key(name)]
    happenings = [
        n
        for n in columns.dated("time", "reported", "begun")
        if n not in life and not named([n], "observed_from")
    ]
    happenings += [name for name in columns.dated("end") if rank(name, "end") == 0]
    if life and not happenings and _mostly_unique(columns.sheet, system, copies_count=False):
        return "register"
    ages = columns.numeric("age", "gap")
    if columns.dates and not (life and ages and not happenings):
        return "readings" if _is_meter_log(columns) else "events"
    if columns.free("time", "reported", "begun") and not ages and not columns.numeric("age_end"):
        return "events"
    if system == columns.sheet.columns:
        return "register"
    if {"year", "month"} <= set(map(key, columns.sheet.columns)):
        raise ask("time_column", "There is a year and a month, but no day. Add a column of days or dates.")
    others = [name for name in columns.free() if name not in system and name not in ages]
    once = _mostly_unique(columns.sheet, system, copies_count=bool(ages))
    if once and others and not columns.numeric("age_start") and (not ages or not guess_flag_column(columns)):
        return "register" if not ages or (columns.free("group") and key(ages[0]) == "age") else "ages"
    return "ages"


def _mostly_unique(sheet: Sheet, names: list[str], *, copies_count: bool) -> bool:
    """The same row again is a slip in a register, but among ages it is one more failure."""
    if not names:
        return False
    ids = pl.DataFrame([sheet.text(name) for name in names]).n_unique()
    # Where most rows are copies, they are no slip.
    rows = len(sheet) if copies_count or 2 * ids < len(sheet) else sheet.cells.n_unique()
    return ids >= 0.9 * rows or ids == rows - 1 > 2


def _is_meter_log(columns: Columns) -> bool:
    meters = columns.numeric("reading")
    if not meters or columns.free("time", "type", "mode", "id", "cost", "downtime", "end", "failure_flag"):
        return False
    if columns.choices.given.failure_values or columns.choices.given.type_column:
        return False
    if columns.free("any_type") and not columns.free("meter_name"):
        return False
    sure = rank(meters[0], "reading") == 0 and ("reading" in key(meters[0]) or not columns.free("text"))
    if sure or columns.free("meter_name") or columns.choices.remembered.layout == "readings":
        return True
    if columns.choices.remembered.layout in ("events", "alarms", "states"):
        return False
    raise ask(
        "layout",
        f"With {meters[0]!r} beside each date, the rows may be meter readings or failures. Set `layout` to "
        "readings or events.",
    )


def assign(sheets: list[Sheet], choices: Choices) -> dict[str, Sheet]:
    """The tables of a workbook, by what the caller says, then by their names and columns."""
    if len(sheets) == 1 and (sheets[0].name is None or choices.given.sheet is None):
        return {"log": sheets[0]}
    by_name = {sheet.name or "": sheet for sheet in sheets}
    if all(map(is_export, sheets)):
        return {"log": join_sheets(sheets)}
    chosen: dict[str, list[str]] = {}
    for role, parameter in _PARAMETERS.items():
        given = getattr(choices.given, parameter)
        text = getattr(choices.remembered, parameter) if given is None else given
        if text is not None and (found := find_names(text, list(by_name))) is not None:
            chosen[role] = found
        elif given is not None:
            raise ask(
                parameter, f"`{parameter}` is {given[:80]!r}, but the sheets are {quoted(by_name, 40)}."
            )
    free = [name for name in by_name if not any(name in names for names in chosen.values())]
    roles = {name: _role(by_name[name], choices) for name in free}
    if "log" not in chosen and "log" not in roles.values():
        roles = {name: "log" if role == "repairs" else role for name, role in roles.items()}
    for role, parameter in _PARAMETERS.items():
        found = [name for name in free if roles[name] == role]
        if role not in chosen and len(found) > 1:
            raise ask(
                parameter,
                f"The sheets {quoted(found)} could each be the {role}. Set `{parameter}` to one, or list "
                "several with the same columns to join them.",
            )
        chosen.setdefault(role, found)
        if len({tuple(by_name[name].columns) for name in chosen[role]}) > 1:
            raise ask(parameter, f"The sheets in `{parameter}` have different columns, and cannot be joined.")
        choices.made[parameter] = join_list(chosen[role]) or (NONE if found else None)
    if not any(chosen.values()):
        raise ask("sheet", f"No sheet looks like a log. Set `sheet` to one of {quoted(by_name, 40)}.")
    if unused := [name for name in by_name if not any(name in names for names in chosen.values())]:
        choices.warn(
            "sheets_not_read", f"The sheets {quoted(unused)} were not read. To read one, set `sheet`."
        )
    return {role: join_sheets([by_name[name] for name in names]) for role, names in chosen.items() if names}


def _role(sheet: Sheet, choices: Choices) -> str | None:
    """None for a cover page, a legend or a summary."""
    columns = Columns(sheet, choices)
    by_name = next(
        (role for role, words in _SHEET_NAMES.items() if re.search(words, fold(sheet.name or ""))), None
    )
    if by_name in ("repairs", "readings") and columns.dates:
        return by_name
    if by_name == "register" and columns.guess_system(unique=True):
        return by_name
    kind = kind_of(columns)
    if kind == "register":
        return kind if columns.dated("commissioned", "retired") or columns.free("group") else None
    if kind == "readings":
        return kind
    return (
        "log"
        if (
            columns.dates
            and len(sheet.columns) > 1
            and named(sheet.columns, "time", "reported", "begun", "end", "system")
        )
        or columns.numeric("age", "gap")
        else None
    )
