"""Exact inference on a rate ratio that is common to systems with rates of their own.

Given a system's total, its count after the change is binomial. The sum of those counts has a law that depends
on the ratio alone (Breslow and Day 1987, chapter 3).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special, stats

from rocof.stats.arrays import Floats, sum_by
from rocof.stats.roots import root_between


@dataclass(frozen=True)
class Split:
    """How the failures divide. `shift` is always the logarithm of the ratio."""

    log_odds: Floats  # of a failure falling after the change, if that did nothing
    size: Floats  # how many failures have these odds
    after: int

    @classmethod
    def of(cls, log_odds: Floats, size: Floats, after: int) -> "Split":
        distinct, which = np.unique(log_odds, return_inverse=True)
        return cls(distinct, sum_by(which, size, distinct.size), after)

    @cached_property
    def total(self) -> int:
        return int(self.size.sum())

    @cached_property
    def centre(self) -> float:
        """The estimate; where all failures lie on one side, that for half a failure on the other."""
        count = min(max(self.after, 0.5), self.total - 0.5)
        even = special.logit(count / self.total)

        def excess(shift: float) -> float:
            return float(self.size @ special.expit(self.log_odds + shift)) - count

        return root_between(excess, even - self.log_odds[-1] - 1, even - self.log_odds[0] + 1)

    @property
    def shift(self) -> float:
        return {0: -np.inf, self.total: np.inf}.get(self.after, self.centre)

    @cached_property
    def deviation(self) -> float:
        """Of the count after the change."""
        odds = self.log_odds + self.centre
        return max(float(self.size @ (special.expit(odds) * special.expit(-odds))) ** 0.5, 1e-9)

    @property
    def p_value(self) -> float:
        """Of no change: twice the smaller tail."""
        if abs(self.centre) < 1e-9 or self.after == (0 if self.centre > 0 else self.total):
            return 1.0
        return min(2 * float(np.exp(self._log_tail(0.0, upper=self.centre > 0))), 1.0)

    def bounds(self, confidence: float) -> tuple[float, float]:
        """For one system, those of Clopper and Pearson."""

        def bound(direction: int) -> float:
            def miss(distance: float) -> float:
                tail = self._log_tail(self.centre + direction * distance, upper=direction < 0)
                return tail - float(np.log((1 - confidence) / 2))

            reach = min(4 / self.deviation, 4.0)
            while miss(reach) > 0:
                reach *= 2
            return self.centre + direction * root_between(miss, 0.0, reach)

        return bound(-1) if self.after else -np.inf, bound(1) if self.after < self.total else np.inf

    def _log_tail(self, shift: float, *, upper: bool) -> float:
        """The law at the centre, tilted. Only the tail away from `shift` is summed, so no digit is lost."""
        step, chance = self._law
        side = step >= 0 if upper else step <= 0
        tilt = shift - self.centre
        scale = self.size @ (np.logaddexp(0, self.log_odds + shift) - self._log_scale)
        return float(np.log(chance[side] @ np.exp(tilt * step[side])) + tilt * self.after - scale)

    @cached_property
    def _log_scale(self) -> Floats:
        return np.logaddexp(0, self.log_odds + self.centre)

    @cached_property
    def _law(self) -> tuple[Floats, Floats]:
        """Counts less the observed one, and their chances at the centre, from the characteristic function.

        The law is nil far from the centre and the function nil at high frequencies, so any number of failures
        takes a few dozen frequencies.
        """
        half = min(int(8 * self.deviation) + 16, self.total)
        size, chance = 2 * half + 1, special.expit(self.log_odds + self.centre)
        angle = 2 * np.pi * np.arange(half + 1) / size
        angle = angle[self.deviation**2 * (1 - np.cos(angle)) < 32]

        def log_sum(turn: complex) -> complex:
            """Σ size · ln(1 + chance · turn). numpy's complex logarithm takes seven times as long."""
            real, imaginary = chance * turn.real, chance * turn.imag
            modulus = self.size @ np.log1p(2 * real * (1 - chance)) / 2  # as |1 + turn| is 1
            return complex(modulus, self.size @ np.arctan2(imaginary, 1 + real))

        log_function = np.array([log_sum(turn) for turn in np.expm1(-1j * angle)])
        law = np.fft.irfft(np.exp(log_function + 1j * angle * (self.after - half)), size)
        return np.arange(-half, half + 1.0), np.maximum(law, 0.0)


def exposure_needed(before: float, ratio: float, confidence: float, power: float) -> float | None:
    """The exposure after the change, as a multiple of that before, at which the exact test has this power.

    `before` is the expected count before the change. None where no exposure is enough.
    """
    quantiles = (np.arange(64) + 0.5) / 64

    def reached(multiple: float) -> float:
        total = stats.poisson.ppf(quantiles, before * (1 + ratio * multiple))
        # Count on the side that the change drains, where a low count rejects.
        null, true = (
            odds / (1 + odds) if ratio < 1 else 1 / (1 + odds) for odds in (multiple, ratio * multiple)
        )
        critical = stats.binom.ppf((1 - confidence) / 2, total, null) - 1
        return float(np.mean(stats.binom.cdf(critical, total, true)))

    low, high = np.log(1e-9), np.log(min(1e3, 1e9 / (before * ratio)))
    if reached(np.exp(high)) < power:
        return None
    while high - low > 0.005:
        middle = (low + high) / 2
        low, high = (middle, high) if reached(np.exp(middle)) < power else (low, middle)
    return float(np.exp(high))
