"""Running sums over the failure ages, read at a curve's points."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rocof.stats.arrays import Floats, Ints, is_first
from rocof.stats.risk import running


@dataclass(frozen=True)
class Places:
    """Where ascending points lie among the distinct failure ages."""

    ages: int
    passed: Ints | slice  # how many ages lie up to each point; a slice for a point at every age

    @classmethod
    def of(cls, points: Floats, ages: Floats) -> "Places":
        return cls(ages.size, slice(1, None) if points is ages else ages.searchsorted(points, side="right"))

    @property
    def size(self) -> int:
        return self.ages if isinstance(self.passed, slice) else self.passed.size

    def first_with(self, age: Ints) -> Ints:
        """The first point that includes each of these ages."""
        return age if isinstance(self.passed, slice) else self._first.take(age)

    def sums(self, step: Floats) -> Floats:
        """Of a step at each age, up to each point. Few points take a fraction of a running sum's time."""
        if isinstance(self.passed, slice) or 10 * self.size > self.ages:
            return running(step)[self.passed]
        edges = np.append(0, self.passed)
        edges = edges[is_first(edges)]
        if edges.size == 1:
            return np.zeros(self.size)
        return running(np.add.reduceat(step[: edges[-1]], edges[:-1]))[edges.searchsorted(self.passed)]

    @cached_property
    def _first(self) -> Ints:
        narrow = np.int16 if self.size < 30_000 else np.int64  # a narrow table stays in the cache
        lengths = np.diff(np.asarray(self.passed), prepend=0, append=self.ages + 1)
        return np.repeat(np.arange(self.size + 1, dtype=narrow), lengths)
