"""`shape-test`: do systems, groups or modes age alike, and is their β a given value?"""

from dataclasses import replace

import numpy as np

from rocof.analyses.entry import Analysis
from rocof.analyses.shared import present
from rocof.analyses.shared.notes import Notes
from rocof.data.histories import Histories
from rocof.data.narrow import take_systems
from rocof.errors import InvalidInput
from rocof.schemas.options import MAX_GROUPS
from rocof.schemas.shape_test import SeparateShape, ShapeTestOptions, ShapeTestResult, ShapeTests
from rocof.stats.arrays import highest
from rocof.stats.comparisons.conditional import LogAges
from rocof.stats.comparisons.shapes import beta_estimates, equal_betas, given_beta
from rocof.stats.results import Estimate, NotEstimable, Significance


def analyse(histories: Histories, options: ShapeTestOptions) -> ShapeTestResult:
    notes = Notes(histories, options)
    notes.without_age_zero(histories.sample)
    notes.assume(
        "Each system follows a power law with a scale of its own, and failures do not come in bursts."
    )
    if histories.sample.failure_truncated.any():
        notes.assume("A failure that ends the observation marks its end only.")
    notes.bursts(histories.sample)
    keys, parts = _parts(histories, options.across)
    whole = parts.as_one()
    if (
        options.across != "system"
        and (once := LogAges.of(histories.sample)[0]).count.sum() < parts.count.sum()
    ):
        notes.assume("A failure with several modes counts under each, and once in the common β.")
        whole = once
    (common,) = beta_estimates(whole, options.confidence)
    shared, equal = float(parts.as_one().beta[0]), None
    if len(keys) > 1:
        equal = equal_betas(parts, shared, np.random.default_rng(options.seed))
    elif histories.sample.n_systems > 1 or "across" in options.model_fields_set:
        notes.warn(
            "test_unavailable",
            f"Only one {options.across} has failures that tell of β, so there is no test of equal βs. "
            "Try another `across`.",
        )
    if whole.beta[0] <= 0:
        notes.warn(
            "beta_not_positive",
            "The common β is 0 or less, which no power law has: the rate falls faster than 1 / age, or the "
            "windows are too short to tell. Rely on the bounds, and look at `rocof`.",
        )
    listed = highest(parts.deviance(shared), MAX_GROUPS)
    separate = beta_estimates(parts.take(listed), options.confidence)
    given = given_beta(whole, options.beta)
    return ShapeTestResult(
        **notes.envelope(),
        across=options.across,
        explanation=_explain(options, len(keys), common, equal, given),
        common_beta=present.estimate(common),
        compared=len(keys),
        separate=[
            SeparateShape(key=keys[part], failures=int(parts.failures[part]), beta=present.estimate(beta))
            for part, beta in zip(listed, separate, strict=True)
        ],
        tests=ShapeTests(equal_betas=present.significance(equal), given_beta=present.significance(given)),
    )


def _parts(histories: Histories, across: str) -> tuple[list[str | None], LogAges]:
    # In order of id, the simulated correction does not depend on the order in which the systems came.
    timeline = take_systems(histories.timeline, histories.timeline.systems.in_order_of_id())
    histories = Histories(timeline, histories.clock)
    if across == "system":
        ages, lives = LogAges.of(histories.sample)
        if lives.size:
            systems, part = np.unique(histories.sample.system[lives], return_inverse=True)
            return timeline.systems.id[systems].tolist(), replace(ages, part=part)
    else:
        try:
            found = {key: LogAges.of(part.sample)[0] for key, part in histories.split(across)}
        except InvalidInput as error:
            raise InvalidInput.at("/across", error.detail.replace("`by`", "`across`")) from None
        if found := {key: ages for key, ages in found.items() if ages.count.size}:
            return list(found), LogAges.side_by_side(list(found.values()))
    raise NotEstimable(
        "β needs at least one failure before the end of a system's observation, and there is none. Give "
        "`end` if observation went on after the last failure."
    )


def _explain(
    options: ShapeTestOptions,
    compared: int,
    common: Estimate,
    equal: Significance | None,
    given: Significance,
) -> str:
    alpha = 1 - options.confidence
    relation = "which differs from" if given.p_value <= alpha else "which cannot be told from"
    value = (
        f"{common.value:.3g} ({common.lower:.3g} to {common.upper:.3g}), {relation} {options.beta:g} "
        f"(p = {given.p_value:.2g})."
    )
    if equal is None:
        return f"β is {value}"
    among = f"by {options.across}, among {compared:,} compared (p = {equal.p_value:.2g})"
    if equal.p_value <= alpha:
        return f"β differs {among}, so fit them apart. Their common β is only an average: {value}"
    return (
        f"No difference in β was detected {among}; the bounds under `separate` show what may have been "
        f"missed. The common β is {value}"
    )


ANALYSIS = Analysis(
    "shape-test",
    "Test whether systems, groups or modes share one β, and whether it has a given value.",
    ShapeTestOptions,
    ShapeTestResult,
    analyse,
    example={"across": "mode", "beta": 1},
)
