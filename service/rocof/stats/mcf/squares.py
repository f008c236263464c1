"""Sums of squares over systems at many ages, in n log n where the textbook form takes systems × ages."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from rocof.stats.arrays import Floats, Ints, blocks, cumsum_by, stretches, sum_by
from rocof.stats.mcf.places import Places
from rocof.stats.risk import RiskSets

_ROUNDING = 1e-13


@dataclass(frozen=True)
class Paths:
    """For each system a path S(p) = Σ_j z_j(p) · factor_j(p) over points p, where each z_j moves in jumps.

    A row is a jump of one system that counts from `point` on. A row past the last point never counts.
    """

    system: Ints
    point: Ints
    jumps: tuple[Floats, ...]
    factors: tuple[Floats, ...]

    def minus(self, other: "Paths") -> "Paths":
        mine, theirs = np.zeros(self.system.size), np.zeros(other.system.size)
        return Paths(
            np.append(self.system, other.system),
            np.append(self.point, other.point),
            (*(np.append(z, theirs) for z in self.jumps), *(np.append(mine, -z) for z in other.jumps)),
            (*self.factors, *other.factors),
        )

    def sum_of_squares(self) -> Floats:
        """Σ S² at each point. Each Σ z_j z_l changes at jumps only, so it is a running sum."""
        points = self.factors[0].size
        order = np.argsort(self.system * (points + 1) + self.point, kind="stable")
        system, point = self.system[order], self.point[order]
        jumps = [z[order] for z in self.jumps]
        after = [cumsum_by(system, z) for z in jumps]
        terms = []
        for j, k in combinations_with_replacement(range(len(jumps)), 2):
            change = after[j] - jumps[j]
            if j == k:
                change += after[j]
            change *= jumps[k]
            if j != k:
                change += jumps[j] * after[k]
            product = np.cumsum(sum_by(point, change, points + 1)[:-1])
            terms.append((1 if j == k else 2) * product * self.factors[j] * self.factors[k])
        return _total(terms)


@dataclass(frozen=True)
class Jumps:
    """What the failures add to their systems' paths."""

    owner: Ints
    size: Floats
    so_far: Floats  # at each point, those of all systems together


def squares_of_single_windows(
    risk: RiskSets, places: Places, expected: Floats, jumps: Jumps | None = None
) -> Floats:
    """Σ S² where a system is one row of `risk`, and S is its jumps so far less what `expected` gained in it.

    This is `Paths` with nothing to merge or sort, which takes a third of the time at a million failures.
    """
    # While a system is watched, S = level - expected.
    squares, levels = np.zeros(places.size + 1), np.zeros(places.size + 1)
    watched, gained = np.zeros(places.size + 1, dtype=np.int64), np.zeros(risk.first.size)
    if jumps:
        rise = np.empty(jumps.size.size)
        for some, rows in blocks(jumps.owner, gained.size):
            owner, jump, first = jumps.owner[rows] - some.start, jumps.size[rows], risk.first[some]
            gained[some], level = sum_by(owner, jump, first.size), cumsum_by(owner, jump)
            if first.any():
                level += expected.take(first).take(owner)
            np.multiply(2 * level - jump, jump, out=rise[rows])
        np.add.at(squares, places.first_with(risk.index), rise)
        del rise
    for some in stretches(gained.size):
        first, stop = risk.first[some], risk.stop[some]
        entry, opens, closes = expected.take(first), places.first_with(first), places.first_with(stop)
        final = entry + gained[some]
        for total, at_opening, at_closing in (
            (squares, entry**2, (final - expected.take(stop)) ** 2 - final**2),
            (levels, entry, -final),
            (watched, 1, -1),
        ):
            np.add.at(total, opens, at_opening)
            np.add.at(total, closes, at_closing)
    for changes in (squares, levels, watched):
        np.cumsum(changes, out=changes)
    now, cross = expected[places.passed], levels[:-1]
    if jumps:
        cross += jumps.so_far
    cross *= now
    cross *= -2
    return _total([squares[:-1], cross, now * now * watched[:-1]])


def _total(terms: list[Floats]) -> Floats:
    """Uses the terms up."""
    total, size = terms[0], np.abs(terms[0])
    for term in terms[1:]:
        total += term
        size += np.abs(term, out=term)
    # What is left when the terms cancel is rounding error, of the size of the largest terms so far.
    (small,) = (~(total > _ROUNDING * size.max(initial=0))).nonzero()
    if small.size:
        largest = np.maximum.accumulate(size[: small[-1] + 1])[small]
        total[small[~(total[small] > _ROUNDING * largest)]] = 0.0
    return total
