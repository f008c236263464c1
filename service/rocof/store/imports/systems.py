"""The fleet's systems with what a file states of them. A file adds and corrects, but never narrows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from rocof.data.times import Role, Times
from rocof.stats.arrays import Bools, Ints, is_first, is_last, order_by
from rocof.store.assumed import EDGES, Left
from rocof.store.columns import Columns, Parts, blank, blanks, join, put_times, size, take, times
from rocof.store.fleets import OpenFleet
from rocof.store.matching import pair, same_text


@dataclass(frozen=True)
class Systems:
    """All of them, the stored ones first. `columns` hold only what is stated, nothing that was assumed."""

    before: Columns
    columns: Columns
    left: Left
    open: dict[Role, Bools]  # the edges that an import may assume
    of_file: Ints  # the row of each of the file's systems
    stored: int  # how many the fleet had

    @cached_property
    def names(self) -> pl.Series:
        return pl.Series(self.columns["id"].tolist(), dtype=pl.String)


def stated(before: Columns, left: Left) -> Columns:
    columns = {name: values.copy() for name, values in before.items()}
    retirement, free = times(left.columns, "retirement"), left.is_open(before, "end")
    put_times(columns, "start", left.is_open(before, "start"), Times.absent(1))
    put_times(columns, "end", free, retirement[free])
    columns["retired"][free] = retirement.given[free]
    return columns


def combine(fleet: OpenFleet, stored: Columns, given: Parts, *, exact: bool) -> Systems:
    """With `exact`, a retirement is an end like any other, however far beyond the log."""
    new, zone = given["systems"], fleet.settings.timezone
    row = pair(*same_text(stored["id"], new["id"]))
    added = int((row < 0).sum())
    row[row < 0] = size(stored) + np.arange(added)
    numbers = stored["number"].max(initial=-1) + 1 + np.arange(added)
    before = join(stored, blanks(stored, added) | {"number": numbers})
    left = Left.load(fleet, before)
    columns, free = stated(before, left), {edge: left.is_open(before, edge) for edge in EDGES}

    for name in new.keys() - {*EDGES["start"], *EDGES["end"]}:
        columns[name][row[~blank(new[name])]] = new[name][~blank(new[name])]
    for edge, sign in zip(EDGES, (-1, 1), strict=True):
        theirs = times(new, edge)
        # The fleet's own export repeats what was assumed, which does not make it so.
        repeated = left.is_assumed(before, edge)[row] & (theirs.value == before[edge][row])
        ours = times(columns, edge)[row].resolve(zone, edge)
        retires = new["retired"] & theirs.given & (edge == "end" and not exact)
        taken = retires | (theirs.given & ~repeated & ~(sign * (theirs.resolve(zone, edge) - ours) <= 0))
        windowed = np.isin(np.arange(size(new)), given["windows"]["system"])
        for name in EDGES[edge]:
            columns[name][row[taken | windowed]] = new[name][taken | windowed]
            left.columns[name][row[taken]] = blanks(new, 1)[name]
        free[edge][row[taken]] = retires[taken]
        if edge == "end":
            put_times(left.columns, "retirement", row[taken], Times.absent(1))
            put_times(left.columns, "retirement", row[retires], theirs[retires])
    ended = row[new["retired"] & blank(new["end"])]
    columns["retired"][ended], free["end"][ended] = True, False
    return Systems(before, columns, left, free, row, size(stored))


def facts(stored: Parts, given: Parts, zone: str) -> Parts:
    """The windows, intervals and covariates of both. `system` is a number in each."""
    return {
        "windows": _united(stored["windows"], given["windows"], zone),
        "intervals": _recounted(stored["intervals"], given["intervals"], zone),
        "covariates": _restated(stored["covariates"], given["covariates"]),
    }


def _united(old: Columns, new: Columns, zone: str) -> Columns:
    if not (size(old) and size(new)):
        return join(new, old) if size(new) else old
    rows = join(new, old)
    rows = take(rows, order_by(rows["system"], times(rows, "start").resolve(zone, "start")))
    start, end = (times(rows, edge).resolve(zone, edge) for edge in EDGES)
    frame = pl.DataFrame({"system": rows["system"], "end": end})
    reach = frame.select(pl.col("end").cum_max().over("system")).to_series().to_numpy()
    opens = is_first(rows["system"]) | (start >= np.roll(reach, 1))
    by_end = order_by(np.cumsum(opens), end)
    closing = take(rows, by_end[is_last(np.cumsum(opens))])
    return take(rows, opens) | {name: closing[name] for name in ("end", "end_form")}


def _recounted(old: Columns, new: Columns, zone: str) -> Columns:
    """The file's counts stand for the stretch that they cover."""
    count = max(old["system"].max(initial=0), new["system"].max(initial=0)) + 1
    first, last = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(first, new["system"], times(new, "start").resolve(zone, "start"))
    np.maximum.at(last, new["system"], times(new, "end").resolve(zone, "end"))
    start, end = (times(old, edge).resolve(zone, edge) for edge in EDGES)
    earlier, later = end <= first[old["system"]], start >= last[old["system"]]
    kept = [take(old, earlier), new, take(old, later & ~earlier)]
    return {name: np.concatenate([rows[name] for rows in kept]) for name in new}


def _restated(old: Columns, new: Columns) -> Columns:
    """A value takes the place of the stored one with its name and `from`, which keeps its place."""
    keys = [
        np.array([repr(key) for key in zip(rows["system"], rows["name"], rows["since"], strict=True)], object)
        for rows in (old, new)
    ]
    row = pair(*same_text(*keys))
    old = {name: old[name].copy() for name in new}
    old["value"][row[row >= 0]] = new["value"][row >= 0]
    return join(old, take(new, row < 0))
