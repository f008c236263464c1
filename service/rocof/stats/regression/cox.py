"""The fit of the Andersen-Gill model: coefficients, their errors and the check of proportionality.

Errors robust by system: Lin, Wei, Yang and Ying (2000), JRSS B 62, 711-730.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import chdtrc, ndtr, ndtri, stdtr, stdtrit

from rocof.stats.arrays import Bools, Floats, stretches, sum_by
from rocof.stats.hotelling import MANY_SYSTEMS, hotelling
from rocof.stats.regression.design import Design
from rocof.stats.regression.newton import climb, inverse, refuse_collinear
from rocof.stats.regression.partial import Layout, Partial
from rocof.stats.results import Estimate, NotEstimable, Significance

# A system with more leverage than this has a coefficient to itself, and no residual to speak of.
_FITTED_EXACTLY = 0.99
# With more systems a stratum, their baselines cost them nothing to speak of, and count as one.
_LARGE_STRATUM = 200
# The scores for a drift are skewed: from fewer systems, their robust test rejects too often.
_ENOUGH_FOR_DRIFT = 100


@dataclass(frozen=True)
class Coefficient:
    estimate: Estimate
    naive_se: float | None = None
    p_value: float | None = None
    df: float | None = None
    unreplicated: bool = False  # it rests on a system that has no like to be compared with


@dataclass(frozen=True)
class CoxFit:
    point: Partial
    null_log_likelihood: float
    unbounded: Bools

    @classmethod
    def of(cls, design: Design, *, efron: bool) -> "CoxFit":
        failures = design.pieces.sample.time.size
        if not failures:
            raise NotEstimable("There is no failure to explain. Give failures, or widen `where`.")
        at, start = partial(Partial, Layout.of(design, efron=efron)), np.zeros(len(design.names))
        null = at(start)
        refuse_collinear(null.information, design.names, failures)
        peak = climb(at, start, null, failures)
        return cls(peak.point, null.log_likelihood, peak.unbounded)

    @property
    def design(self) -> Design:
        return self.point.layout.design

    @cached_property
    def covariance(self) -> Floats:
        """Of the scaled coefficients, were the failures Poisson. Unbounded ones are held fixed."""
        bounded = np.ix_(~self.unbounded, ~self.unbounded)
        covariance = np.zeros_like(self.point.information)
        covariance[bounded] = inverse(self.point.information)[bounded]
        return covariance

    @cached_property
    def influence(self) -> Floats:
        """What each system adds to the error of each scaled coefficient."""
        seen, due = self._scores
        return self.covariance @ (seen - due)

    def coefficients(self, confidence: float) -> list[Coefficient]:
        level, found = (1 + confidence) / 2, []
        for row, scale in enumerate(self.design.scale):
            if self.unbounded[row]:
                found.append(Coefficient(Estimate(None)))
                continue
            value, naive = self.point.coefficients[row], np.sqrt(self.covariance[row, row])
            error, df, unreplicated = self._small_sample_error(row)
            # As for the mean function, a floor guards against a few systems that agree by chance.
            floor, student = naive / np.sqrt(1 + df), df or 1e9
            half = max(stdtrit(student, level) * error, ndtri(level) * floor)
            p_value = 2 * max(
                stdtr(student, -abs(value) / max(error, 1e-9 * naive)), ndtr(-abs(value) / floor)
            )
            robust = np.linalg.norm(self.influence[row])
            estimate = Estimate(*(np.array([value, robust, value - half, value + half]) / scale).tolist())
            if robust < 1e-6 * naive:  # every system is fitted exactly, so none is left to show the scatter
                estimate = replace(estimate, se=None)
            found.append(Coefficient(estimate, naive / scale, p_value, df or None, unreplicated))
        return found

    def proportionality(self) -> tuple[list[Significance | None], Significance | None]:
        """Score tests that an effect drifts with the rank of the failure age: for each, and for all.

        Grambsch and Therneau (1994), Biometrika 81, 515-526, with a variance that is robust by system.
        """
        point, size = self.point, self.unbounded.size
        if self.unbounded.any():
            return [None] * size, None
        count = np.bincount(self.design.pieces.risk.index)
        rank = (np.cumsum(count) - count / 2) / count.sum() - 0.5
        risk = point.layout.risk
        if self.design.stratum.any():
            rank = rank[np.searchsorted(self.design.pieces.risk.time, risk.time)]
        rank = rank[risk.index]
        cross, (seen, due) = point.weighted_information(rank), point.scores(rank)
        naive = point.weighted_information(rank**2) - cross @ self.covariance @ cross
        scores = seen - due - cross @ self.influence

        def test(rows: list[int]) -> Significance | None:
            df, systems, total = len(rows), scores.shape[1], scores[rows].sum(axis=1)
            unit = np.sqrt(np.diag(point.information)[rows])
            if np.linalg.eigvalsh(naive[np.ix_(rows, rows)] / np.outer(unit, unit))[0] < 1e-9:
                return None
            statistic = float(total @ inverse(naive[np.ix_(rows, rows)]) @ total)
            poisson = Significance(statistic, float(chdtrc(df, statistic)), df)
            robust = hotelling(scores[rows] / unit[:, None], 1.0)
            few = systems < max(MANY_SYSTEMS * df, _ENOUGH_FOR_DRIFT)
            if robust is None or (few and poisson.p_value > robust.p_value):
                return poisson
            return robust

        return [test([row]) for row in range(size)], test(list(range(size)))

    @cached_property
    def leverage(self) -> Floats:
        """The degrees of freedom that the coefficients take from each system."""
        taken: Floats = np.sum(self._hat[: self.unbounded.size] ** 2, axis=0)
        return taken

    @cached_property
    def _scores(self) -> tuple[Floats, Floats]:
        return self.point.scores()

    @cached_property
    def _hat(self) -> Floats:
        """Z, where Z'Z takes the systems' standardised counts to what the fit makes of them."""
        pieces, stratum = self.design.pieces, self.design.stratum
        systems, strata = pieces.sample.n_systems, int(stratum.max()) + 1
        if systems > _LARGE_STRATUM * strata:
            stratum, strata = np.zeros_like(stratum), 1
        levels = sum_by(
            stratum * systems + pieces.system, np.maximum(self.point.expected, 0), strata * systems
        )
        levels = levels.reshape(strata, systems)
        expected = levels.sum(axis=0)
        levels /= np.sqrt(np.maximum(levels.sum(axis=1, keepdims=True), 1e-9))
        spread, axes = np.linalg.eigh(self.covariance)
        rows = np.vstack(((axes * np.sqrt(np.maximum(spread, 0))).T @ self._scores[1], levels))
        hat: Floats = np.divide(rows, np.sqrt(expected), out=np.zeros_like(rows), where=expected > 1e-9)
        return hat

    def _small_sample_error(self, row: int) -> tuple[float, float, bool]:
        """The robust error with each system's leverage undone, and its degrees of freedom (0 for none).

        After Bell and McCaffrey (2002), Survey Methodology 28, 169-181.
        """
        point, pieces, hat = self.point, self.design.pieces, self._hat
        x, mean = self.covariance[row] @ self.design.scaled, self.covariance[row] @ point.mean
        each = x**2 * point.expected - 2 * x * point.compensator(mean) + point.compensator(mean**2)
        poisson = np.maximum(sum_by(pieces.system, each, hat.shape[1]), 0)
        leverage = np.einsum("ij,ij->j", hat, hat)
        free = leverage < _FITTED_EXACTLY
        measured, assumed = poisson[free].sum(), poisson[~free].sum()
        if measured <= 1e-6 * assumed:
            return float(np.sqrt(self.covariance[row, row])), 0.0, True
        kept, hat = 1 - leverage[free], hat if free.all() else hat[:, free]
        variance, weight = np.sum(self.influence[row, free] ** 2 / kept), poisson[free] / kept
        shared = sum((hat[:, some] * weight[some]) @ hat[:, some].T for some in stretches(weight.size))
        df = measured**2 / (np.sum(weight**2 * (2 * kept - 1)) + np.sum(shared**2))
        # A system that is fitted exactly is taken to scatter like the others, and no less than Poisson.
        variance += assumed * max(variance / measured, 1)
        return float(np.sqrt(variance)), max(float(df), 1.0), bool(assumed > 0.1 * measured)
