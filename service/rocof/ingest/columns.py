"""Which column is what: the caller's word, else the remembered one, else a guess from names and contents."""

import re
from collections.abc import Callable, Iterable
from difflib import SequenceMatcher
from functools import cached_property

import numpy as np
import polars as pl

from rocof.ingest.choices import NONE, Choices, ask, join_list, quoted, split_list
from rocof.ingest.codes import FALSE, TRUE
from rocof.ingest.limits import MAX_NAME
from rocof.ingest.sheet import Sheet
from rocof.ingest.values.dates import are_clocks, are_counted, are_dates
from rocof.ingest.values.distinct import known
from rocof.ingest.values.durations import are_durations, are_units
from rocof.ingest.values.numbers import rough_numbers
from rocof.ingest.vocabulary import key, named, side, unit_in

Guess = Callable[[], list[str]]
_DATE_ROLES = ("time", "reported", "begun", "end", "commissioned", "retired", "observed_until", "repair_time")
_CLOCK_NAMES = ("heure", "hora", "ora", "uhrzeit", "hour", "tijd")
_CURRENCY = "[$€£¥₹]"
_NO_SYSTEM = [
    "#VALUE!",
    "#DIV/0!",
    "NULL",
    "null",
    "(null)",
    "#N/A",
    "#NV",
    "N/A",
    "n/a",
    "-",
    "?",
    "#NAME?",
    "#REF!",
    "nan",
    "NaN",
]


def find_names(text: str, names: list[str]) -> list[str] | None:
    """The names that a parameter lists, in any letter case; None if one is missing."""
    by_case = {name.casefold(): name for name in names}
    if whole := by_case.get(" ".join(text.casefold().split())):
        return [whole]
    if text.strip().casefold() in (NONE, ""):
        return []
    found = [by_case.get(name.casefold()) for name in split_list(text)]
    return None if None in found else list(dict.fromkeys(filter(None, found)))


class Columns:
    def __init__(self, sheet: Sheet, choices: Choices) -> None:
        self.sheet, self.choices = sheet, choices
        self.taken: set[str] = set()
        # The systems as the stored fleet and the other tables name them. Only a sheet with sites needs them.
        self.known_ids: Callable[[], pl.Series] = lambda: pl.Series(dtype=pl.String)

    def stated(self, parameter: str) -> list[str] | None:
        """By the caller or, if this sheet has those columns, by the remembered mapping."""
        names = self.sheet.columns
        if (given := getattr(self.choices.given, parameter)) is not None:
            if (found := find_names(given, names)) is None:
                raise ask(
                    parameter,
                    f"No column is named {given[:80]!r}. Set `{parameter}` to one of {quoted(names, 40)}.",
                )
            return found
        remembered = getattr(self.choices.remembered, parameter)
        return None if remembered is None else find_names(remembered, names)

    def choose(self, parameter: str, guess: Guess) -> list[str]:
        stated = self.stated(parameter)
        chosen = guess() if stated is None else stated
        if chosen or stated is not None:
            self.choices.made[parameter] = join_list(chosen) or NONE
        self.taken.update(chosen)
        return chosen

    def reserve(self, *parameters: str) -> None:
        """Keeps the columns that were stated for these parameters from being guessed for others."""
        for parameter in parameters:
            self.taken.update(self.stated(parameter) or ())

    def choose_times(self, parameter: str, guess: Guess) -> list[str]:
        """A date that is named without its time of day gets it all the same."""
        chosen = self.choose(parameter, guess)
        if chosen and set(chosen) <= set(self.dates):
            chosen = self.with_clocks(chosen)
            self.choices.made[parameter] = join_list(chosen)
            self.taken.update(chosen)
        return chosen

    def guess_mode(self) -> list[str]:
        def is_mode(name: str) -> bool:
            sample = self.sheet.sample(name).str.to_lowercase()
            counter = named([name], "failure_flag") and len(rough_numbers(sample))
            return not (name in self.dates or counter or sample.is_in(TRUE + FALSE).all())

        kinds = [name for name in self.free() if key(name) in ("type", "category")]
        return list(filter(is_mode, self.free("mode") + kinds))[:1]

    def one(self, parameter: str, guess: Guess) -> str | None:
        chosen = self.choose(parameter, lambda: guess()[:1])
        if len(chosen) > 1:
            raise ask(parameter, f"`{parameter}` takes one column.")
        return chosen[0] if chosen else None

    def require(self, parameter: str, what: str) -> Exception:
        where = f" of {self.sheet.name!r}" if self.sheet.name else ""
        return ask(
            parameter,
            f"It is not clear which column{where} holds {what}. Set `{parameter}` to one of "
            f"{quoted(self.sheet.columns, 40)}.",
        )

    def free(self, *roles: str, empty: bool = False) -> list[str]:
        """The columns not taken yet: all, or those of these roles, the surest first."""
        names = [name for name in self.sheet.columns if name not in self.taken]
        names = named(names, *roles) if roles else names
        return [name for name in names if empty or len(self.sheet.sample(name))]

    @cached_property
    def dates(self) -> list[str]:
        return [name for name in self.sheet.columns if self._is_dated(name)]

    def _is_dated(self, name: str) -> bool:
        sample = self.sheet.sample(name)
        dated_name = bool(named([name], *_DATE_ROLES)) or "dat" in key(name)
        if are_dates(sample):
            return dated_name or not (len(rough_numbers(sample)) or named([name], "system", "id", "mode"))
        if not dated_name or unit_in(name) not in (None, "seconds") or not (kind := are_counted(sample)):
            return False
        # Five digits under "Notification" or "Alarm" are a number or a code, not a spreadsheet's serial.
        if named([name], "id", "system", "mode", "any_type"):
            rest = [other for other in self.sheet.columns if other != name]
            return not named([name], "id") and not any(
                "dat" in key(other) or are_dates(self.sheet.sample(other)) for other in rest
            )
        if not named([name], "age", "age_start", "age_end"):
            return True
        layout = self.choices.given.layout or self.choices.remembered.layout
        others = [other for other in self.sheet.columns if not named([other], "age", "age_start", "age_end")]
        if layout is not None or kind == "epoch" or any(map(self._is_dated, others)):
            return layout not in ("ages", "gaps")
        if rough_numbers(sample).is_between(36_526, 51_000).all():  # the years 2000 to 2039
            raise ask(
                "layout",
                f"{name} {sample[0]!r} may be a date's serial or an age. Set `layout` to events or ages.",
            )
        return False

    def dated(self, *roles: str) -> list[str]:
        return [name for name in self.free(*roles) if name in self.dates]

    def numeric(self, *roles: str) -> list[str]:
        return [
            n for n in self.free(*roles) if n not in self.dates and len(rough_numbers(self.sheet.sample(n)))
        ]

    def with_clocks(self, dates: Iterable[str]) -> list[str]:
        """Each date followed by the column of its time of day, if it has one."""
        chosen: list[str] = []
        for date in dates:
            chosen += [date, *[clock for clock in self._clocks_of(date) if clock not in chosen][:1]]
        return chosen

    def clocks(self) -> list[str]:
        def is_clock(name: str) -> bool:
            timely = any(
                word in name.casefold() for word in ("time", "zeit", "zt", "(t)", "heure", "hora", "ora")
            )
            lasting = (named([name], "downtime") and not self._tells_when(name)) or (
                unit_in(name) and key(name) not in _CLOCK_NAMES and not side(name)
            )
            return not lasting and name not in self.dates and are_clocks(self.sheet.sample(name), timely)

        return list(filter(is_clock, self.free()))

    def _tells_when(self, name: str) -> bool:
        """Whether a name such as `Failure Time` is that of a time of day, not of a duration."""
        sample = self.sheet.sample(name)
        if unit_in(name) or not sample.str.contains(r"(?i)^([01]?\d|2[0-4]):|^1899|^1900|[ap]m$").all():
            return False
        keys = {key(other) for other in self.sheet.columns}
        twins = {key(d).replace("date", "time").replace("datum", "zeit") for d in self.dates} & keys
        twins -= set(map(key, self.dates))
        if key(name) in twins and (len(twins) > 1 or not re.match("down|repair|ausfall|still", key(name))):
            return True
        sides = {side(other) for other in self.sheet.columns if are_clocks(self.sheet.sample(other))}
        starts = bool(named([name], "time")) and "end" in sides and "start" not in sides
        return starts or sample.str.contains(r"(?i)[ap]m$").any()

    def _clocks_of(self, date: str) -> list[str]:
        if self.sheet.sample(date).str.replace("00:00(:00)?", "").str.contains(r":|^\d{5}[.,]|^\d{9}").any():
            return []
        place = self.sheet.columns.index
        fits = []
        for clock in self.clocks():
            sides, next_to = {side(date), side(clock)}, place(clock) == place(date) + 1
            timely = side(clock) or named([clock], "time", "begun") or key(clock) in _CLOCK_NAMES
            alone = len(self.dates) == 1 and sides <= {None, "start"}
            if timely and (
                (len(sides) == 1 and None not in sides) or alone or (next_to and side(clock) is None)
            ):
                fits.append((-SequenceMatcher(None, key(date), key(clock)).ratio() - next_to, clock))
        return [clock for _, clock in sorted(fits)]

    def guess_system(self, unique: bool = False) -> list[str]:
        """With its site where the known ids have it, or else where an id stands at several sites."""
        best, sites = self._system_and_sites(unique)
        if not sites:
            return best
        known_ids, bare = self.known_ids(), self._distinct_ids(best)
        hits = bare.is_in(known_ids.implode()).sum()
        for site in sites if len(known_ids) else ():
            if self._distinct_ids([site, *best]).is_in(known_ids.implode()).sum() > hits:
                return [site, *best]
        if 2 * hits > min(len(bare), len(known_ids)):
            return best
        needed = [site for site in sites if key(site) == "siteid" or self.at_several(site, best[0])]
        return needed[:1] + best

    def at_several(self, site: str, system: str) -> list[str]:
        """The ids that stand at more than one site."""
        pairs = pl.DataFrame([self.sheet.text(system), self.sheet.text(site)]).drop_nulls()
        ids = pairs.unique()[system]
        return ids.filter(ids.is_duplicated()).unique().sort().to_list()

    def settled_ids(self, unique: bool) -> pl.Series:
        """A log's ids before it is read; none if they may yet get a site, to match the register's."""
        names = self.stated("system_column")
        if names is None:
            best, sites = self._system_and_sites(unique)
            names = [] if sites else best
        return self._distinct_ids(names) if names else pl.Series(dtype=pl.String)

    def _distinct_ids(self, names: list[str]) -> pl.Series:
        rows = pl.DataFrame([self.sheet.text(name) for name in names]).drop_nulls().unique()
        return rows.select(pl.concat_str(pl.all().str.strip_suffix(".0"), separator="/")).to_series()

    def _system_and_sites(self, unique: bool) -> tuple[list[str], list[str]]:
        """The surest name, unless a lesser one is filled far more often. `unique` is for a register."""
        names = [name for name in self.free("system") if name not in self.dates]
        names = [name for name in names if key(name) != "unit" or not are_units(self.sheet.sample(name))]
        names = names or [
            name
            for name in self.free("any_id", "site")
            if unique or self.sheet.text(name).drop_nulls().is_duplicated().any()
        ]
        if not names:  # without a header, the first column of words
            words = [
                n for n in self.free() if n.startswith("Column ") and n not in self.dates + self.numeric()
            ]
            first = [n for n in words if self.sheet.columns[0] == n]
            return [n for n in first if not are_clocks(self.sheet.sample(n))], []
        filled = [self.sheet.cells[name].count() for name in names]
        best = next(name for name, count in zip(names, filled, strict=True) if count >= 0.7 * max(filled))
        # "Filler" may stand on every line; a number or a vehicle is the same wherever it goes.
        generic = not self.sheet.sample(best).str.contains(r"\d").any()
        lines = [name for name in names if generic and key(name).startswith(("line", "linie"))]
        return [best], [site for site in self.free("site") + lines if site != best]

    def systems(self, parameter: str, names: list[str]) -> pl.Series:
        """Each row's system; null where the row names none."""
        if not names:
            self._refuse_unnamed_fleet(parameter)
            return pl.repeat("system", len(self.sheet), eager=True)
        parts = [self.sheet.text(name).replace(_NO_SYSTEM, None) for name in names]
        if parameter == "system_column":
            parts = self._filled_down(parts, names[-1])
        # In a register, such an id is refused as `system_twice`.
        if parameter != "register_system_column" and len(names) == 1 and self.stated(parameter) is None:
            self._warn_of_joined_sites(parameter, names[0])
        # A program that took whole numbers for floats wrote 12 as 12.0.
        parts = [p.str.strip_suffix(".0") if p.str.ends_with(".0").all() else p for p in parts]
        ids = parts[0]
        if len(parts) > 1:
            joined = pl.concat_str(pl.all(), separator="/", ignore_nulls=True)
            ids = pl.DataFrame(parts).select(pl.when(pl.last().is_not_null()).then(joined)).to_series()
        long = (ids.str.len_chars() > MAX_NAME).fill_null(False)
        self.sheet.reject(long.to_numpy(), "too_long", f"is over {MAX_NAME} characters long.", names[-1])
        rows = self.sheet.skip(ids.is_null().to_numpy(), "no_system", "The row names no system.")
        if rows.size:
            self.choices.warn(
                "rows_without_system",
                f"{names[-1]} is empty on {self.sheet.lines(rows)}, left out. Any failures there are not "
                f"counted: fill the cells in, or set `{parameter}`.",
            )
        return ids

    def _warn_of_joined_sites(self, parameter: str, system: str) -> None:
        for site in self.free("site"):
            if shared := self.at_several(site, system):
                self.choices.warn(
                    "similar_systems",
                    f"{quoted(shared, 5)}: the rows of each name more than one {site}, and are taken as one "
                    f"system, as the fleet has it. If not, set `{parameter}` to {join_list([site, system])}.",
                )

    def _filled_down(self, parts: list[pl.Series], name: str) -> list[pl.Series]:
        """Merged cells and pivot tables name a system once, on the first of its rows."""
        rule = self.choices.settle("blank_system")
        if rule is None and parts[-1].has_nulls():
            rows = pl.DataFrame(parts).select(pl.all().forward_fill(), given=pl.last().is_not_null())
            given = rows.filter(pl.Series(self.sheet.open))["given"]
            heads = rows.filter("given", pl.Series(self.sheet.open))
            if 1 < heads.height <= len(given) / 2 and given[0] and heads.is_unique().all():
                rule = self.choices.made["blank_system"] = "above"
                self.choices.warn(
                    "systems_filled_down",
                    f"{name} names each system once, so the empty cells below it are taken as the same "
                    "system. If they are not, set `blank_system` to skip.",
                )
        return [part.forward_fill() for part in parts] if rule == "above" else parts

    def _refuse_unnamed_fleet(self, parameter: str) -> None:
        """A fleet read as one system would fail many times too often."""
        if self.stated(parameter) is not None:
            return
        for name in self.free("system", empty=True):
            if not len(self.sheet.sample(name)):
                raise ask(parameter, f"{name!r} is empty. Set `{parameter}` to another column, or to none.")
        for name in self.free():
            sample = self.sheet.sample(name)
            counts = sample.str.contains(r"^\d+$").all() and sample.is_duplicated().any()
            labels = counts or not (len(rough_numbers(sample)) or are_clocks(sample) or name in self.dates)
            if (
                labels
                and sample.n_unique() > 1
                and not named([name], "text", "mode", "id", "status", "any_type")
            ):
                raise ask(
                    parameter,
                    f"No column is known to name the system. Set `{parameter}` to one of "
                    f"{quoted(self.free(), 40)}, or to none if all rows are of one system.",
                )
        if len(self.sheet.columns) > 2:
            message = f"No column names the system, so all rows are of one. If not, set `{parameter}`."
            self.choices.warn("one_system_assumed", message)

    def guess_downtime(self, has_end: bool) -> list[str]:
        maximo = {"assetnum", "wonum", "worktype"} & set(map(key, self.sheet.columns))
        timed = [name for name in self.free("failure_flag") if unit_in(name)]  # as "Stoppage (min)"
        for name in self.free("downtime") + timed:
            sample = known(self.sheet.sample(name))
            if name in self.dates or not are_durations(sample):
                continue
            if maximo and name.casefold() == "downtime" and sample.is_in(["0", "1"]).all():
                continue
            if has_end and not any(
                word in key(name) for word in ("down", "ausfall", "still", "outage", "arret")
            ):
                continue  # start and end say it better than a bare "duration" of unknown meaning
            after = self.sheet.columns[self.sheet.columns.index(name) + 1 :][:1]
            return [name, *(unit for unit in after if are_units(self.sheet.sample(unit)))]
        return []

    def guess_cost(self) -> list[str]:
        def in_money(role: str) -> list[str]:
            """As `Total £`, or `Parts` above amounts with a currency sign."""
            return [
                name
                for name in self.free()
                if named([f"{name} cost"], role)
                and (
                    re.search(_CURRENCY, name) or self.sheet.sample(name).str.contains(_CURRENCY).mean() == 1
                )
            ]

        whole = [name for name in self.free("cost") + in_money("cost") if len(known(self.sheet.sample(name)))]
        own = [name for name in whole if not key(name).startswith("down")]  # not the lost production
        return own[:1] or self.numeric("cost_part") + in_money("cost_part") or whole[:1]

    def texts(self, names: list[str]) -> pl.Series:
        """Labels, joined if there are several columns."""
        if not names:
            return pl.repeat(None, len(self.sheet), dtype=pl.String, eager=True)
        frame = pl.DataFrame([self.sheet.text(name) for name in names])
        joined = frame.select(pl.concat_str(pl.all(), separator=" / ", ignore_nulls=True)).to_series()
        return joined.str.slice(0, MAX_NAME).replace(["", "NULL", "NA", "N/A", "n/a", "#N/A", "-"], None)


def numbered(ids: pl.Series, names: pl.Series) -> np.typing.NDArray[np.int64]:
    """Each id's place in `names`; -1 if it has none."""
    return ids.cast(pl.Enum(names), strict=False).to_physical().cast(pl.Int64).fill_null(-1).to_numpy()
