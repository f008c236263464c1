"""Sums of squares over systems at many ages, in n log n where the textbook form takes systems × ages."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from rocof.stats.arrays import Floats, Ints, cumsum_by, one_each, stretches, sum_by
from rocof.stats.risk import RiskSets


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


def squares_of_single_windows(
    risk: RiskSets, point: Ints, passed: Ints, expected: Floats, owner: Ints, jump: Floats
) -> Floats:
    """Σ S² where a system is one row of `risk`, and S is its jumps so far less what `expected` gained in it.

    The jumps are those of the failures, or none. `point` is the first point that includes each age. This is
    `Paths` with nothing to merge or sort, which takes a third of the time at a million failures.
    """
    # While a system is watched, S = level - expected.
    squares, levels, watched = (np.zeros(passed.size + 1) for _ in range(3))
    gained = sum_by(owner, jump, risk.first.size)
    for some in stretches(gained.size):
        first, stop = risk.first[some], risk.stop[some]
        entry, opens, closes = expected.take(first), point.take(first), point.take(stop)
        final = entry + gained[some]
        for total, at_opening, at_closing in (
            (squares, entry**2, (final - expected.take(stop)) ** 2 - final**2),
            (levels, entry, -final),
            (watched, 1.0, -1.0),
        ):
            np.add.at(total, opens, at_opening)
            np.add.at(total, closes, at_closing)
    if jump.size:
        fails = risk.index if one_each(point) else point.take(risk.index)
        level = cumsum_by(owner, jump)
        if risk.first.any():
            level += expected[risk.first][owner]
        level *= 2
        level -= jump
        level *= jump
        np.add.at(squares, fails, level)
        np.add.at(levels, fails, jump)
    squares, levels, watched = (np.cumsum(part, out=part)[:-1] for part in (squares, levels, watched))
    now = expected[passed]
    levels *= now
    levels *= -2
    watched *= np.square(now, out=now)
    return _total([squares, levels, watched])


def _total(terms: list[Floats]) -> Floats:
    """Uses the terms up."""
    total, size = terms[0], np.abs(terms[0])
    for term in terms[1:]:
        total += term
        size += np.abs(term, out=term)
    # What is left when the terms cancel is rounding error.
    size *= 1e-13
    total[~(total > np.maximum.accumulate(size, out=size))] = 0.0
    return total
