"""Times as they were given, and their place on one axis of numbers or of seconds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from functools import cache
from operator import attrgetter, sub
from typing import Any, Literal
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from rocof.errors import InvalidInput
from rocof.stats.arrays import Bools, Floats, Ints

DAY = 86_400.0
SECONDS = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": DAY,
    "weeks": 7 * DAY,
    "months": 365.25 * DAY / 12,
    "years": 365.25 * DAY,
}
_EPOCH = datetime(1970, 1, 1)
_EPOCH_UTC = _EPOCH.replace(tzinfo=UTC)
# Exports write "no date" as year 1 or 9999; taken as real, either would swamp the exposure.
EARLIEST = (datetime(1850, 1, 1) - _EPOCH).total_seconds()
LATEST = (datetime(2200, 1, 1) - _EPOCH).total_seconds()
_ZEROS = str.maketrans("123456789", "0" * 9)
_USUAL = re.compile(r"0000-00-00([T ]00:00(:00(\.0{1,6})?)?Z?)?")

Role = Literal["start", "event", "end"]
_PART_OF_DAY: dict[Role, float] = {"start": 0.0, "event": DAY / 2, "end": DAY}


class Form(IntEnum):
    """How a time was written. The numbers are part of the stored format."""

    ABSENT = 0
    NUMBER = 1
    DAY = 2  # a date alone: wall-clock seconds from 1970 to its midnight
    LOCAL = 3  # no offset: wall-clock seconds from 1970
    INSTANT = 4  # with an offset: UTC seconds from 1970


# Plain numbers: numpy would widen a column to compare it with an enum.
_ABSENT, _DAY, _LOCAL = Form.ABSENT.value, Form.DAY.value, Form.LOCAL.value


class UnreadableTime(ValueError):
    def __init__(self, row: int, text: object) -> None:
        super().__init__(
            f"{str(text)[:40]!r} is not an ISO 8601 date between 1850 and 2200; write it like 2024-03-01 or "
            "2024-03-01T14:30:00, or give an age as a number, without quotes"
        )
        self.row = row


@dataclass(frozen=True)
class Times:
    value: Floats  # NaN where absent
    form: NDArray[np.int8]

    @classmethod
    def absent(cls, size: int) -> "Times":
        return cls(np.full(size, np.nan), np.zeros(size, dtype=np.int8))

    @classmethod
    def parse(cls, given: Sequence[Any]) -> "Times":
        """From numbers, ISO 8601 text and None."""
        kinds = set(map(type, given))
        if str not in kinds:
            value = np.array(given, dtype=np.float64)
            return cls(value, (~np.isnan(value)).astype(np.int8))
        if kinds == {str}:
            return _parse_dates(given)
        is_text = np.array([type(item) is str for item in given])
        rows = np.flatnonzero(is_text)
        times = cls.parse([None if type(item) is str else item for item in given])
        try:
            dates = _parse_dates([item for item in given if type(item) is str])
        except UnreadableTime as error:
            error.row = int(rows[error.row])
            raise
        times.value[rows], times.form[rows] = dates.value, dates.form
        return times

    def __len__(self) -> int:
        return self.value.size

    def __getitem__(self, rows: Any) -> "Times":
        return Times(self.value[rows], self.form[rows])

    @property
    def given(self) -> Bools:
        return self.form > _ABSENT

    @property
    def dated(self) -> Bools:
        return self.form >= _DAY

    def resolve(self, timezone: str, role: Role) -> Floats:
        """Numbers as they are, dates as UTC seconds. `role` picks the part of a day without a time."""
        if not (self.form.size and np.count_nonzero(self.dated)):
            return self.value
        local = (self.form == _DAY) | (self.form == _LOCAL)
        if not np.count_nonzero(local):
            return self.value
        value: Floats = self.value + (self.form == _DAY) * _PART_OF_DAY[role]
        if timezone != "UTC":
            value[local] = wall_to_utc(value[local], timezone)
        return value

    def written(self) -> list[float | str | None]:
        """The values of the data shape again."""
        written = np.where(self.form == Form.NUMBER, self.value, np.array(None))
        if (dated := self.dated).any():
            written[dated] = self[dated].dates().to_numpy()
        return list(written)

    def dates(self, quote: str = "") -> pl.Series:
        """The dates in ISO 8601, null elsewhere. Each distinct day and time of day is formatted once."""
        dated = self.dated
        micro = np.round(np.where(dated, self.value, 0) * 1e6).astype(np.int64)
        day, of_day = np.divmod(micro, int(DAY) * 10**6)
        second, fraction = np.divmod(of_day, 10**6)
        parts = {
            "day": _day_texts(day),
            "time": _times_of_day().gather(second),
            "fraction": fraction,
            "form": self.form,
        }
        form, rest = pl.col("form"), pl.col("fraction")
        text = pl.concat_str(
            pl.lit(quote),
            "day",
            pl.when(form > Form.DAY.value).then("time"),
            pl.when(rest > 0).then("." + rest.cast(pl.String).str.zfill(6)) if fraction.any() else pl.lit(""),
            pl.when(form == Form.INSTANT.value).then(pl.lit("Z")),
            pl.lit(quote),
            ignore_nulls=True,
        )
        return pl.DataFrame(parts).select(pl.when(form >= Form.DAY.value).then(text)).to_series()


def _day_texts(days: Ints) -> pl.Series:
    lowest = days.min(initial=0)
    used = np.bincount(days - lowest) > 0
    texts = pl.Series(np.flatnonzero(used) + lowest).cast(pl.Date).cast(pl.String)
    return texts.gather((np.cumsum(used) - 1)[days - lowest])


@cache
def _times_of_day() -> pl.Series:
    """One for each second."""
    return pl.Series(np.arange(int(DAY)) * 10**9).cast(pl.Time).dt.to_string("T%T").rechunk()


def _parse_dates(texts: Sequence[str]) -> Times:
    times = _parse_alike(texts) or _parse_each(texts)
    if (wild := np.flatnonzero((times.value < EARLIEST) | (times.value >= LATEST))).size:
        raise UnreadableTime(int(wild[0]), texts[wild[0]])
    return times


def _parse_alike(texts: Sequence[str]) -> Times | None:
    """Dates that are all spelt in one usual way, as programs write them. numpy reads these in a third of the
    time, but would take other spellings differently."""
    shape = texts[0].translate(_ZEROS)
    if not _USUAL.fullmatch(shape) or "|".join(texts).translate(_ZEROS) != "|".join([shape] * len(texts)):
        return None
    try:
        moments = [text[:-1] for text in texts] if "Z" in shape else texts
        micro = np.array(moments, dtype="datetime64[us]").astype(np.int64)
    except ValueError:
        return None
    form = Form.INSTANT if "Z" in shape else Form.LOCAL if ":" in shape else Form.DAY
    return Times(micro / 1e6, np.full(micro.size, form, dtype=np.int8))


def _parse_each(texts: Sequence[str]) -> Times:
    try:
        moments = list(map(datetime.fromisoformat, texts))
    except ValueError:
        row = next(row for row, text in enumerate(texts) if not _is_date(text))
        raise UnreadableTime(row, texts[row]) from None
    # Chained maps keep the loop in C, which halves the time for a million dates.
    aware = np.fromiter(map(bool, map(attrgetter("tzinfo"), moments)), dtype=bool, count=len(texts))
    epochs = map((_EPOCH, _EPOCH_UTC).__getitem__, aware.tolist())
    value = np.fromiter(map(timedelta.total_seconds, map(sub, moments, epochs)), np.float64, len(texts))
    is_day = np.fromiter(map(len, texts), dtype=np.int64, count=len(texts)) <= len("2024-03-01")
    form = np.where(aware, Form.INSTANT, np.where(is_day, Form.DAY, Form.LOCAL))
    return Times(value, form.astype(np.int8))


def _is_date(text: str) -> bool:
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return False
    return True


def parse_option(given: Sequence[float | str | None], pointer: str) -> Times:
    """The times of an option or a setting, refused under its pointer."""
    try:
        return Times.parse(given)
    except UnreadableTime as error:
        raise InvalidInput.at(pointer, f"`{pointer.lstrip('/')}`: {error}.") from None


def wall_to_utc(wall: Floats, timezone: str) -> Floats:
    """A repeated hour is read as its first pass, and a skipped one with the offset before the change."""
    zone = ZoneInfo(timezone)

    def offset(seconds: Floats) -> Floats:
        shifts = (zone.utcoffset(_EPOCH + timedelta(seconds=second)) for second in seconds.tolist())
        return np.array([shift.total_seconds() if shift else 0.0 for shift in shifts])

    days, day = np.unique(np.floor(wall / DAY) * DAY, return_inverse=True)
    morning, night = offset(days), offset(days + DAY)
    shift = morning[day]
    changing = (morning != night)[day]
    shift[changing] = offset(wall[changing])
    return wall - shift


def date_text(seconds: float, timezone: str) -> str:
    """UTC seconds as ISO 8601 in a time zone, to the second."""
    return _zoned(seconds, timezone).isoformat()


def date_words(seconds: float, timezone: str, role: Role = "event") -> str:
    """UTC seconds for a message. A start or an end at midnight is the day that it opens or closes."""
    moment = _zoned(seconds, timezone)
    if role != "event" and not (moment.hour or moment.minute or moment.second):
        return str(moment.date() - timedelta(days=role == "end"))
    return f"{moment:%Y-%m-%d %H:%M}{f':{moment:%S}' if moment.second else ''} {moment:%Z}"


def _zoned(seconds: float, timezone: str) -> datetime:
    return (_EPOCH_UTC + timedelta(seconds=round(seconds))).astimezone(ZoneInfo(timezone))


def seconds_if_time(unit: str) -> float | None:
    """The length of a unit such as `hours` or `Hour`; None for km or cycles."""
    return SECONDS.get(unit.lower()) or SECONDS.get(f"{unit.lower()}s")


def seconds_in(time_unit: str) -> float:
    if (seconds := seconds_if_time(time_unit)) is None:
        raise InvalidInput.at(
            "/time_unit",
            f"Dates cannot become ages in {time_unit!r}. Set `time_unit` to one of {', '.join(SECONDS)}; "
            "for distance or cycles give `readings` and use the meter clock.",
        )
    return seconds
