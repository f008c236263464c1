"""Ages that differ by the error of floating point alone, such as 0.3 and 3 × 0.1, are made one age.

Left apart, they put a failure outside its window, or make a β of 1e12 out of what is a tie.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rocof.data.records import Records
from rocof.data.rules import TimeColumns
from rocof.data.times import Times
from rocof.stats.arrays import IN_CACHE, Bools, Floats, Ints, is_first, stretches

# A spreadsheet keeps 15 digits, and a long running sum loses two more.
_ROUNDING = 1e-12
# An age's key is the middle four of its eight bytes. Ages that near are under 2¹⁶ floats apart, so they have
# one key, or two in a row. Reading the keys in place saves 1 ms at a million.
_KEYED = np.dtype({"names": ["key"], "formats": [np.uint32], "offsets": [2], "itemsize": 8})


def without_near_ties(records: Records, columns: TimeColumns, span: Times) -> tuple[Records, Times]:
    """For numeric times; `span` is `observed_from` and `observed_until`."""
    ages = _suspects([span.value, *(times.value for _, _, times in columns)])
    ages.sort()  # those not given go last
    near, tied = _near_ties(ages[: ages.searchsorted(np.nan)])
    if not near.size:
        return records, span

    # Ten million ages have near ties by chance, and `isin` would take seconds.
    sieve = _sieve(_keys(near))

    def tie(ages: Floats) -> Floats:
        ages, rows = ages.copy(), _sifted(ages, sieve)
        place = np.minimum(near.searchsorted(ages[rows]), near.size - 1)
        ages[rows] = np.where(near[place] == ages[rows], tied[place], ages[rows])
        return ages

    tables = {table: getattr(records, table) for table, _, _ in columns}
    for table, field, times in columns:
        column = {"since" if field == "from" else field: Times(tie(times.value), times.form)}
        tables[table] = replace(tables[table], **column)
    return replace(records, **tables), Times(tie(span.value), span.form)


def _suspects(columns: list[Floats]) -> Floats:
    """Every age that has a near tie, among others. At a million, 32-bit keys save a quarter of a sort."""
    if sum(map(len, columns)) <= IN_CACHE:
        return np.concatenate(columns)
    keys = np.concatenate([_keys(ages) for ages in columns])
    keys.sort()
    (close,) = (np.diff(keys) <= 1).nonzero()
    if close.size > keys.size // 20:  # rounded ages, with many exact ties
        return np.concatenate(columns)
    # The keys wrap around, so the first is next to the last.
    sieve = _sieve(keys[np.concatenate((close, close + 1, [0, -1]))])
    parts = (ages[some] for ages in columns for some in stretches(ages.size))
    return np.concatenate([ages[_sifted(ages, sieve)] for ages in parts])


def _keys(ages: Floats) -> NDArray[np.uint32]:
    return ages.view(_KEYED)["key"]


def _sieve(keys: NDArray[np.uint32]) -> Bools:
    """A table of the low bits of these keys, large enough to be mostly empty."""
    sieve = np.zeros(1 << min(keys.size.bit_length() + 6, 24), dtype=bool)
    sieve[keys & (sieve.size - 1)] = True
    return sieve


def _sifted(ages: Floats, sieve: Bools) -> Ints:
    """The rows of all ages whose keys the sieve was made of, and of a few more."""
    return sieve.take(_keys(ages) & (sieve.size - 1)).nonzero()[0]


def _near_ties(ages: Floats) -> tuple[Floats, Floats]:
    """Of sorted ages, those with such a neighbour, and for each the one of its run with the fewest digits."""
    step = ages[1:] - ages[:-1]
    # Whole numbers, such as milliseconds since 1970, are exact.
    close = min(2 * _ROUNDING * ages[-1], 1) if ages.size else 0
    (pairs,) = ((step > 0) & (step < close)).nonzero()
    pairs = pairs[step[pairs] <= _ROUNDING * ages[pairs + 1]]
    if not pairs.size:
        return np.empty(0), np.empty(0)
    near = np.union1d(ages[pairs], ages[pairs + 1])
    run = np.cumsum(~np.isin(near, ages[pairs + 1])) - 1
    order = np.lexsort((np.strings.str_len(near.astype(str)), run))
    return near, near[order[is_first(run[order])]][run]
