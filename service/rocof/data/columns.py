"""Reading parsed JSON field by field. Checking a column at once is several times faster than row by row."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import chain, repeat
from types import NoneType
from typing import Annotated, Any, Required, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import FailFast, TypeAdapter, ValidationError

from rocof.data.records import Objects, nones, objects
from rocof.data.times import Times, UnreadableTime
from rocof.errors import InvalidInput
from rocof.schemas.base import STRICT
from rocof.schemas.dataset import Failure, Interval, Maintenance, Reading, System, Window
from rocof.stats.arrays import Bools, Floats, Ints

Row = Mapping[str, Any]

_ROW_TYPES: dict[str, Any] = {
    "failures": Failure,
    "maintenance": Maintenance,
    "windows": Window,
    "intervals": Interval,
    "readings": Reading,
}


class Unfit(Exception):
    """Some row breaks the schema. Validating row by row says which, and why."""


class Columns:
    """Rows of the given types; without any, rows that were checked before. A bare value is a row's `time`."""

    def __init__(
        self, rows: list[Any], system: Ints, systems: Sequence[Row], types: tuple[Any, ...], *lists: str
    ) -> None:
        self.system, self._systems, self._types, self._lists = system, systems, types, lists
        kinds = set(map(type, rows))
        if types and Failure not in types and kinds - {dict}:
            raise Unfit
        self._bare = dict not in kinds
        if not self._bare and len(kinds) > 1:
            rows = [row if type(row) is dict else {"time": row} for row in rows]
        self.rows = rows
        self.names: set[str] = ({"time"} if rows else set()) if self._bare else set().union(*rows)
        if types and rows and not types[0].__required_keys__ <= self.names <= _fields(types).keys():
            raise Unfit

    @classmethod
    def of_systems(cls, systems: list[Any], *, checked: bool) -> "Columns":
        return cls(systems, np.arange(len(systems)), systems, () if checked else (System,))

    def nested(self, name: str) -> "Columns":
        """The rows of this list of every system."""
        types = (_ROW_TYPES[name],) if self._types else ()
        if name not in self.names:
            return Columns([], self.system[:0], self._systems, types, name)
        lists = self._raw(name)
        kinds = set(map(type, lists))
        if self._types and kinds - {list, NoneType}:
            raise Unfit
        if NoneType in kinds:
            lists = [rows or () for rows in lists]
        system = np.repeat(self.system, np.array(list(map(len, lists)), dtype=np.int64))
        return Columns(list(chain.from_iterable(lists)), system, self._systems, types, name)

    def followed_by(self, other: "Columns") -> "Columns":
        if not other.rows:
            return self
        system, types = np.append(self.system, other.system), self._types + other._types
        return Columns(self.rows + other.rows, system, self._systems, types, *self._lists, *other._lists)

    def values(self, name: str) -> list[Any]:
        if name not in self.names:
            return [None] * len(self.rows)
        if not self._types:
            return self._raw(name)
        try:
            return _column_adapter(self._types, name).validate_python(self._raw(name))
        except ValidationError:
            raise Unfit from None

    def _raw(self, name: str) -> list[Any]:
        return self.rows if self._bare else list(map(dict.get, self.rows, repeat(name)))

    def objects(self, name: str) -> Objects:
        return objects(self.values(name)) if name in self.names else nones(len(self.rows))

    def numbers(self, name: str) -> Floats:
        if name not in self.names:
            return np.full(len(self.rows), np.nan)
        return np.array(self.values(name), dtype=np.float64)

    def flags(self, name: str) -> Bools:
        if name not in self.names:
            return np.zeros(len(self.rows), dtype=bool)
        return np.array(self.values(name), dtype=bool)

    def times(self, name: str) -> Times:
        if name not in self.names:
            return Times.absent(len(self.rows))
        given = self._raw(name)
        if set(map(type, given)) != {str}:  # any time may be text, and parsing checks text
            given = self.values(name)
        try:
            return Times.parse(given)
        except UnreadableTime as error:
            index = int(self.system[error.row])
            system = self._systems[index]
            pointer = f"/systems/{index}{self._place(system, name, given[error.row])}"
            raise InvalidInput.at(pointer, f"System {str(system['id'])!r}: {error}.") from None

    def _place(self, system: Row, name: str, text: str) -> str:
        """Where in a system the field `name` holds this text."""
        for list_name in self._lists:
            for position, row in enumerate(system.get(list_name) or ()):
                if row == text:
                    return f"/{list_name}/{position}"
                if isinstance(row, dict) and row.get(name) == text:
                    return f"/{list_name}/{position}/{name}"
        return f"/{self._lists[0] if self._lists else name}"


@cache
def _fields(types: tuple[Any, ...]) -> dict[str, Any]:
    hints = chain.from_iterable(get_type_hints(kind, include_extras=True).items() for kind in types)
    return {name: get_args(hint)[0] if get_origin(hint) is Required else hint for name, hint in hints}


@cache
def _column_adapter(types: tuple[Any, ...], name: str) -> TypeAdapter[list[Any]]:
    field = _fields(types)[name]
    column: Any = Annotated[list[field], FailFast()]  # type: ignore[valid-type]
    return TypeAdapter(column, config=STRICT)
