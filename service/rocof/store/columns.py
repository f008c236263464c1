"""`Records` as plain arrays, one for each column of a table, and back. NaN and None stand for NULL."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, get_origin, get_type_hints

import numpy as np
import polars as pl
from numpy.typing import NDArray
from pydantic_core import from_json, to_json

from rocof.data.records import Kind, Labels, Objects, Records, Table, objects, picked, repeated
from rocof.data.times import Times
from rocof.schemas.dataset import FleetSettings
from rocof.stats.arrays import Bools
from rocof.store.tables import PARTS

Columns = dict[str, NDArray[Any]]
# The columns of each table, by its name. `system` holds a `number` of the systems.
Parts = dict[str, Columns]

_ROWS = get_type_hints(Records)
_JSON = {("events", "mode"), ("events", "covariates"), ("covariates", "value")}


def size(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def take(columns: Columns, rows: Any) -> Columns:
    return {name: values[rows] for name, values in columns.items()}


def join(first: Columns, second: Columns) -> Columns:
    if not size(second):
        return first
    return {name: np.concatenate([values, second[name]]) for name, values in first.items()}


def frame(columns: Columns) -> pl.DataFrame:
    return pl.DataFrame(
        [
            pl.Series(name, values.tolist(), pl.String) if values.dtype == object else pl.Series(name, values)
            for name, values in columns.items()
        ]
    )


def blank(values: NDArray[Any]) -> Bools:
    """Where a column holds NULL, or its default of 0 or false."""
    if values.dtype.kind == "f":
        return np.asarray(np.isnan(values))
    return np.asarray(values == (None if values.dtype == object else 0))


def all_blank(values: NDArray[Any]) -> bool:
    return bool(blank(values[:1]).all() and (values.strides == (0,) or blank(values).all()))


def blanks(like: Columns, count: int) -> Columns:
    nothing = {"f": np.nan, "O": None}
    return {name: np.full(count, nothing.get(each.dtype.kind, 0), each.dtype) for name, each in like.items()}


def differ(first: Columns, second: Columns) -> Bools:
    """Row by row, over the columns of the first."""
    different = np.zeros(size(first), dtype=bool)
    for name, values in first.items():
        unequal = values != second[name]
        different |= (
            unequal & ~(np.isnan(values) & np.isnan(second[name])) if values.dtype.kind == "f" else unequal
        )
    return different


def times(columns: Columns, name: str) -> Times:
    return Times(columns[name], columns[f"{name}_form"].astype(np.int8, copy=False))


def put_times(columns: Columns, name: str, rows: Any, values: Times) -> None:
    columns[name][rows], columns[f"{name}_form"][rows] = values.value, values.form


def flatten(records: Records) -> Parts:
    """Rows stay in their order and have no `number` yet; `system` is a row of the systems."""
    return {name: _columns(name, getattr(records, name)) for name in PARTS}


def assemble(settings: FleetSettings, parts: Parts) -> Records:
    """Rows stay in their order."""
    numbers = parts["systems"]["number"]
    if (numbers != np.arange(numbers.size)).any():
        row_of = np.zeros(numbers.max() + 1, dtype=np.int64)
        row_of[numbers] = np.arange(numbers.size)
        parts = {
            name: columns if name == "systems" else columns | {"system": row_of[columns["system"]]}
            for name, columns in parts.items()
        }
    return Records(settings, **{name: rows(name, columns) for name, columns in parts.items()})


def failures_first(events: Columns) -> Columns:
    """As a posted data set has them, so that a failure stays ahead of maintenance at the same time."""
    planned = events["kind"] != Kind.FAILURE.value
    if not planned.any():
        return events
    order = np.argsort(planned, kind="stable")
    return {name: picked(values, order) for name, values in events.items()}


def rows(table: str, columns: Columns) -> Any:
    """One table of `Records`."""
    made: dict[str, Any] = {}
    for field in fields(_ROWS[table]):
        values = columns[field.name]
        if field.type is Times:
            made[field.name] = times(columns, field.name)
        elif get_origin(field.type) is Labels:
            labels = _labels(values)
            if (table, field.name) in _JSON:
                labels = Labels(labels.codes, tuple(tuple(from_json(text or "[]")) for text in labels.values))
            made[field.name] = labels if values.size else Labels(labels.codes, ())
        else:
            made[field.name] = _each(_parsed, values) if (table, field.name) in _JSON else values
    return _ROWS[table](**made)


def _columns(name: str, table: Table) -> Columns:
    columns: Columns = {}
    for field in fields(table):
        values, as_json = getattr(table, field.name), (name, field.name) in _JSON
        if isinstance(values, Times):
            columns |= {field.name: values.value, f"{field.name}_form": values.form}
        elif isinstance(values, Labels):
            labels = objects([value or None for value in values.values])
            columns[field.name] = (_each(_texts, labels) if as_json else labels)[values.codes]
        else:
            columns[field.name] = _each(_texts, values) if as_json else values
    return columns


def _labels(values: Objects) -> Labels[Any]:
    if all_blank(values):
        return Labels(repeated(np.zeros(1, dtype=np.int64), values.size), (None,))
    return Labels.of(values.tolist())


def _texts(values: Objects) -> list[str]:
    return [to_json(value).decode() for value in values]


def _parsed(texts: Objects) -> Any:
    return from_json(f"[{','.join(texts)}]")


def _each(convert: Callable[[Objects], list[Any]], values: Objects) -> Objects:
    """Blanks stay blank."""
    if all_blank(values):
        return values
    converted, given = np.empty(values.size, dtype=object), ~blank(values)
    converted[given] = objects(convert(values[given]))
    return converted
