"""A data set as it was given, in columns. A JSON body, a stored fleet and a file each become this."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from rocof.data.times import Times
from rocof.schemas.dataset import FleetSettings
from rocof.stats.arrays import Bools, Floats, Ints

Objects = NDArray[np.object_]
LabelT = TypeVar("LabelT", bound=Hashable)


def objects(values: Sequence[Any]) -> Objects:
    """A flat array of Python values, even if they are lists."""
    return np.fromiter(values, dtype=object, count=len(values))


def repeated(value: NDArray[Any], count: int) -> NDArray[Any]:
    """A read-only column of one value, which takes no memory."""
    return np.broadcast_to(value, count)


def picked(column: Any, rows: Any) -> Any:
    """`column[rows]`, but a `repeated` column stays one: filled in, they would triple a sorted table."""
    if isinstance(column, np.ndarray) and column.strides == (0,) and column.size:
        return repeated(column[:1], repeated(np.array(False), column.size)[rows].size)
    return column[rows]


def nones(size: int) -> Objects:
    return repeated(np.array(None), size)


def is_nones(column: NDArray[Any]) -> bool:
    """Whether `nones` made it. Looking through a million objects takes 10 ms."""
    return column.strides == (0,) and column.dtype == object and (not column.size or column[0] is None)


class Kind(IntEnum):
    FAILURE = 0
    PREVENTIVE = 1
    OVERHAUL = 2
    REPLACEMENT = 3


@dataclass(frozen=True)
class Labels(Generic[LabelT]):
    """A column of few distinct values: row i holds `values[codes[i]]`. Some values may be unused."""

    codes: Ints
    values: tuple[LabelT, ...]

    @classmethod
    def of(cls, given: Sequence[LabelT]) -> "Labels[LabelT]":
        code = {value: number for number, value in enumerate(dict.fromkeys(given))}
        return cls(np.fromiter(map(code.__getitem__, given), dtype=np.int64, count=len(given)), tuple(code))

    @classmethod
    def same(cls, value: LabelT, size: int) -> "Labels[LabelT]":
        return cls(np.zeros(size, dtype=np.int64), (value,))

    def __len__(self) -> int:
        return self.codes.size

    def __getitem__(self, rows: Any) -> "Labels[LabelT]":
        return Labels(picked(self.codes, rows), self.values)

    def written(self) -> list[LabelT]:
        return list(objects(self.values)[self.codes])


@dataclass(frozen=True)
class Table:
    """Columns of equal length."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def take(self, rows: Any) -> Self:
        return replace(self, **{own.name: picked(getattr(self, own.name), rows) for own in fields(self)})


def end_to_end(parts: Sequence[Any]) -> Any:
    """Tables of one kind as one table, or columns as one column."""
    if isinstance(parts[0], np.ndarray):
        return nones(sum(map(len, parts))) if all(map(is_nones, parts)) else np.concatenate(parts)
    if isinstance(parts[0], Labels):
        every = Labels.of([value for part in parts for value in part.values])
        firsts = np.cumsum([0, *(len(part.values) for part in parts[:-1])])
        return every[np.concatenate([part.codes + first for part, first in zip(parts, firsts, strict=True)])]
    names = [field.name for field in fields(parts[0])]
    return replace(parts[0], **{name: end_to_end([getattr(part, name) for part in parts]) for name in names})


@dataclass(frozen=True)
class SystemRows(Table):
    id: Objects  # distinct
    group: Labels[str | None]
    commissioned: Times
    start: Times
    end: Times
    retired: Bools
    usage_rate: Floats
    meter_rollover: Floats


@dataclass(frozen=True)
class WindowRows(Table):
    system: Ints
    start: Times
    end: Times


@dataclass(frozen=True)
class IntervalRows(WindowRows):
    count: Ints


@dataclass(frozen=True)
class EventRows(Table):
    system: Ints
    id: Objects  # text or None
    kind: NDArray[np.int8]  # of Kind
    time: Times
    cost: Floats
    downtime: Floats
    restored: Times
    ongoing: Bools
    mode: Labels[tuple[str, ...]]
    covariates: Objects  # a dict or None

    @property
    def has_ends(self) -> bool:
        """Whether any row says when its work ended, or that it has not."""
        return bool(np.count_nonzero(self.restored.form) or np.count_nonzero(self.ongoing))


@dataclass(frozen=True)
class CovariateRows(Table):
    system: Ints
    name: Labels[str]
    since: Times  # absent for a constant
    value: Objects  # a number, text or a bool


@dataclass(frozen=True)
class ReadingRows(Table):
    system: Ints
    time: Times
    value: Floats
    reset: Bools


@dataclass(frozen=True)
class Records:
    """Rows may come in any order. `system` is a row of `systems`; a number that was not given is NaN."""

    settings: FleetSettings
    systems: SystemRows
    windows: WindowRows
    intervals: IntervalRows
    events: EventRows
    covariates: CovariateRows
    readings: ReadingRows

    @property
    def rows(self) -> int:
        """The size of the data, for what it may cost."""
        return sum(map(len, (self.systems, self.windows, self.intervals, self.events, self.readings)))
