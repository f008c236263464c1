"""The likelihood of the rate z · exp(a + (β - 1) ln t + x·γ), with each system's gamma z integrated out.

Ages are shares of the oldest. In (a, β, γ) it is concave, for any variance of z.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rocof.stats.arrays import Floats, Ints, blocks, sum_by
from rocof.stats.frailty.gamma_poisson import GammaPoisson
from rocof.stats.regression.design import Design

_SMALLEST_BETA = 1e-3
_LARGEST_LOG_RATE = 200.0
_FROM_NEW = 1e6  # stands for the infinite length, in log age, of a piece that starts at 0


@dataclass(frozen=True)
class Statistics:
    """All that the likelihood needs of the data. Pieces of no length are left out."""

    counts: Ints  # of each system
    totals: Floats  # of 1, ln t and each covariate, over the failures
    system: Ints
    log_end: Floats
    log_length: Floats
    values: Floats

    @classmethod
    def of(cls, design: Design) -> "Statistics":
        pieces, sample = design.pieces, design.pieces.sample
        failures = np.bincount(pieces.failed, minlength=pieces.start.size)
        log_ages = np.log(sample.without_age_zero().time / sample.oldest).sum()
        rows = np.flatnonzero(pieces.end > pieces.start)
        start, end = pieces.start[rows], pieces.end[rows]
        late = start > 1e-200 * end
        return cls(
            counts=np.bincount(sample.system[sample.life], minlength=sample.n_systems),
            totals=np.concatenate(([sample.time.size, log_ages], design.scaled @ failures)),
            system=pieces.system[rows],
            log_end=np.log(end) - np.log(sample.oldest),
            log_length=np.where(late, np.log1p((end - start) / np.where(late, start, 1)), _FROM_NEW),
            values=np.take(design.scaled, rows, axis=1),
        )

    @cached_property
    def in_blocks(self) -> list["Statistics"]:
        """Of a few systems at a time; `totals` stay those of all."""
        return [
            Statistics(
                self.counts[systems],
                self.totals,
                self.system[rows] - systems.start,
                self.log_end[rows],
                self.log_length[rows],
                self.values[:, rows],
            )
            for systems, rows in blocks(self.system, self.counts.size)
        ]


@dataclass(frozen=True)
class Marginal:
    data: Statistics
    variance: float
    parameters: Floats  # a, β, then γ
    constant: bool = False  # β is held where it is

    @cached_property
    def expected(self) -> Floats:
        """The failures expected of each system, were its z 1."""
        return np.concatenate([block.expected for block in self._blocks])

    @cached_property
    def log_likelihood(self) -> float:
        if self.parameters[1] < _SMALLEST_BETA:
            return -np.inf
        if abs(max(block.log_rate.max(initial=-np.inf) for block in self._blocks)) > _LARGEST_LOG_RATE:
            return -np.inf
        at_failures = float(self.parameters @ self.data.totals - self.data.totals[1])
        return at_failures + GammaPoisson(self.data.counts, self.expected).log_likelihood(self.variance)

    @property
    def score(self) -> Floats:
        return self._derivatives[0]

    @property
    def information(self) -> Floats:
        return self._derivatives[1]

    @cached_property
    def _blocks(self) -> list["_Block"]:
        return [_Block(block, self.parameters) for block in self.data.in_blocks]

    @cached_property
    def _derivatives(self) -> tuple[Floats, Floats]:
        due, information = zip(*(block.moments(self.variance) for block in self._blocks), strict=True)
        score, total = self.data.totals - np.sum(due, axis=0), np.sum(information, axis=0)
        if self.constant:
            score[1] = total[1, :] = total[:, 1] = 0
            total[1, 1] = self.data.totals[0]
        return score, total


@dataclass(frozen=True)
class _Block:
    """What some systems add to the likelihood and its derivatives."""

    data: Statistics
    parameters: Floats

    @cached_property
    def log_rate(self) -> Floats:
        level, beta = self.parameters[:2]
        log_rate: Floats = level + beta * self.data.log_end + self.parameters[2:] @ self.data.values
        return log_rate

    @cached_property
    def mass(self) -> Floats:
        beta = self.parameters[1]
        mass: Floats = np.exp(self.log_rate) * -np.expm1(-beta * self.data.log_length) / beta
        return mass

    @cached_property
    def expected(self) -> Floats:
        return sum_by(self.data.system, self.mass, self.data.counts.size)

    def moments(self, variance: float) -> tuple[Floats, Floats]:
        """What is expected of `Statistics.totals`, and the information."""
        data, beta = self.data, self.parameters[1]
        # Within a piece, the distance of ln t from its end is a truncated exponential.
        length = np.clip(beta * data.log_length, 1e-300, 600)
        ratio = length / np.expm1(length)
        scatter = np.where(length < 1e-3, length**2 / 12, 1 - ratio * (ratio + length)) / beta**2
        x = np.vstack((np.ones(length.size), data.log_end - (1 - ratio) / beta, data.values))
        kept = 1 + variance * self.expected
        frailty = (1 + variance * data.counts) / kept
        mass = self.mass * frailty[data.system]
        information = (x * mass) @ x.T
        information[1, 1] += mass @ scatter
        if variance:
            slopes = np.array([sum_by(data.system, row * self.mass, kept.size) for row in x])
            information -= (slopes * (variance * frailty / kept)) @ slopes.T
        return x @ mass, information
