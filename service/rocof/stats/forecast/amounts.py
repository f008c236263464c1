"""The cost or downtime of a number of failures, by resampling those of the past."""

from dataclasses import dataclass

import numpy as np

from rocof.stats.arrays import Floats

_TAPE = 2**17
# A longer sum is this long a one, with its deviation scaled up.
_LONGEST = 512


@dataclass(frozen=True)
class Amounts:
    """The known amounts, shuffled onto a tape: any stretch of it is a resample, summed by one subtraction."""

    size: int
    mean: float
    least: float
    running: Floats  # of the deviations from the mean

    @classmethod
    def of(cls, known: Floats, rng: np.random.Generator) -> "Amounts":
        mean = float(known.mean())
        tape = rng.permutation(np.tile(np.sort(known) - mean, _TAPE // known.size + 1))
        return cls(known.size, mean, float(known.min()), np.append(0, np.cumsum(tape)))

    def totals(self, counts: Floats, rng: np.random.Generator) -> Floats:
        """One for each count. They carry the error of the mean, and Student's allowance for few amounts."""
        finite = np.isfinite(counts)
        number, df = np.where(finite, counts, 0.0), max(self.size - 1, 1)
        error = self._deviation(np.full(counts.shape, float(self.size)), rng) / self.size
        scatter = self._deviation(number, rng)
        resampled = number * self.mean + scatter
        student = np.sqrt(self.size / rng.chisquare(df, counts.shape))
        allowance = (scatter + number * error) * student - scatter
        total = resampled + allowance
        if self.least >= 0:  # as a factor it cannot make failures that all cost something cost nothing
            down = (allowance < 0) & (resampled > 0)
            total[down] = resampled[down] * np.exp(allowance[down] / resampled[down])
        return np.where(finite, np.maximum(total, number * min(self.least, 0.0)), np.inf)

    def _deviation(self, number: Floats, rng: np.random.Generator) -> Floats:
        length = np.minimum(number, _LONGEST).astype(np.int64)
        start = rng.integers(0, self.running.size - _LONGEST, number.shape)
        stretch = np.sqrt(np.maximum(number / _LONGEST, 1.0))
        return np.asarray((self.running[start + length] - self.running[start]) * stretch)
