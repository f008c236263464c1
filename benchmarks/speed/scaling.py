"""What ten times the data costs each analysis, from columns in memory to the answer. See docs/speed.md."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

from benchmarks.peers.stopwatch import in_turns, measure
from benchmarks.speed.fleets import COVARIATES, maintained, power_law
from benchmarks.speed.tables import duration, figure, head, row, verdict
from rocof.analyses.table import ANALYSES
from rocof.data.records import Records
from rocof.errors import InsufficientData

MOST_GROWTH = 15
# Less memory than this cannot be told from the allocator's own slack.
_LEAST_MEGABYTES = 2.0

# The number of systems for so many failures.
SHAPES: dict[str, Callable[[int], int]] = {
    "tens": lambda failures: failures // 10,
    "one": lambda failures: 1,
    "each": lambda failures: failures,
}
TITLES = {
    "tens": "ten failures a system",
    "one": "one system",
    "each": "one failure a system",
}

_NEEDED: dict[str, dict[str, Any]] = {
    "before-after": {"change": 1500},
    "regression": {"covariates": COVARIATES},
    "frailty": {"covariates": COVARIATES},
    "forecast": {"horizon": 1000},
    "spares": {"horizon": 1000, "stock": 1000},
    "replacement": {"repair_cost": 1, "replacement_cost": 4},
}
# Every analysis with its defaults, then options that take quite another path.
CASES = {name: (name, _NEEDED.get(name, {})) for name in ANALYSES} | {
    "nhpp:auto": ("nhpp", {"model": "auto"}),
    "mcf:by": ("mcf", {"of": "cost", "by": "group"}),
    "imperfect-repair:kijima_2": ("imperfect-repair", {"model": "kijima_2"}),
    "imperfect-repair:geometric": ("imperfect-repair", {"model": "geometric"}),
    "imperfect-repair:maintenance": ("imperfect-repair", {}),
    "replacement:age": ("replacement", _NEEDED["replacement"] | {"policy": "age", "replacement_cost": 0.2}),
}


def records_of(shape: str, failures: int) -> Records:
    fleet = power_law(failures, SHAPES[shape](failures))
    return fleet.records(covariates=True, details=True)


def prepared(case: str, records: Records) -> Callable[[], list[float]]:
    """The work gives no fact where the analysis refuses such data."""
    name, given = CASES[case]
    if "covariates" not in given:
        records = replace(records, covariates=records.covariates.take(slice(0)))
    # Counting references writes to each object. Here, off the clock, the forked process gets its own copies.
    records.systems.id.copy(), records.covariates.value.copy()
    if case.endswith("maintenance"):
        records = maintained(records)
    analysis = ANALYSES[name]

    def work() -> list[float]:
        try:
            return [analysis.answer(records, analysis.options(**given)).summary.failures]
        except InsufficientData:
            return []

    return work


def _growth(found: list[dict[str, Any]], key: str, least: float = 0.0) -> float:
    return max(large[key] / max(small[key], least) for small, large in pairwise(found))


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.speed scaling", description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, metavar="ANALYSIS")
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--smallest", type=int, default=10_000, help="failures")
    parser.add_argument("--largest", type=int, default=1_000_000, help="failures; try 10000000 with tens")
    options = parser.parse_args(arguments)
    sizes = [size for power in range(8) if (size := options.smallest * 10**power) <= options.largest]
    if len(sizes) < 2:
        parser.error("--largest must be at least ten times --smallest")
    for shape in options.shapes:
        fleets = [records_of(shape, size) for size in sizes]
        columns = (f"{size:,}:" for size in sizes)
        growths = "time ×:", "memory ×:", "user CPU time ×:"
        head(TITLES[shape], *columns, "peak MB:", *growths, f"at most {MOST_GROWTH}")
        usual = CASES if shape == "tens" and sizes[-1] <= 1_000_000 else ANALYSES  # the others take minutes
        for case in options.cases or usual:
            works = [partial(measure, partial(prepared, case, one), 600, always_warm=True) for one in fleets]
            found = list(in_turns(dict(zip(sizes, works, strict=True)), 4).values())
            if not all(one.get("facts") for one in found):
                cells = [one.get("failed") or ("answered" if one["facts"] else "refused") for one in found]
                row(f"`{case}`", *cells, *[""] * 4, verdict(False) if set(cells) != {"refused"} else "")
                continue
            growth = _growth(found, "seconds"), _growth(found, "megabytes", _LEAST_MEGABYTES)
            cells = [*(duration(one["seconds"]) for one in found), figure(found[-1]["megabytes"])]
            row(
                f"`{case}`",
                *cells,
                *(f"{times:.1f}" for times in (*growth, _growth(found, "user_seconds"))),
                verdict(max(growth) <= MOST_GROWTH),
            )
