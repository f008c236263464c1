"""The forecast's backtest on a folder of exports.

python -m benchmarks.backtest_files FOLDER ['FILE?merge=none&failure_values=PM01' ...]

Without names, every file in the folder is read with the importer's guesses.
"""

import sys
from pathlib import Path
from urllib.parse import parse_qsl

from benchmarks.usage import arguments
from rocof.analyses.planning.forecast import ANALYSIS
from rocof.data.histories import Histories
from rocof.errors import RocofError
from rocof.ingest.read import Files, read_files
from rocof.schemas.forecast import ForecastOptions
from rocof.schemas.mapping import FileOptions

CUTS = 12


def row(folder: Path, named: str) -> str:
    name, _, query = named.partition("?")
    options = FileOptions.model_validate_strings(dict(parse_qsl(query)))
    histories = Histories.of(read_files(Files((folder / name).read_bytes()), options).records)
    windows = histories.timeline.windows
    record = (windows.end.max() - windows.start.min()) / histories.timeline.unit
    cells = [name, f"{histories.ages.sample.n_failures:,}"]
    for share in (0.05, 0.25):
        asked = ForecastOptions(horizon=float(share * record), backtests=CUTS, max_systems=0)
        if (tested := ANALYSIS.result_for(histories, asked).backtest) is None:
            cells += ["none"] * 2
            continue
        seen = max(sum(row.observed for row in tested.rows) / len(tested.rows), 1)
        for score in (tested.forecast, tested.constant_rate):
            held, error = round(score.coverage * len(tested.rows)), (score.mean_absolute_error or 0) / seen
            cells.append(f"{held}/{len(tested.rows)}, {error:.0%}")
    return f"| {' | '.join(cells)} |"


def main(folder: str, *names: str) -> None:
    print("Intervals that held the count, and the mean error, over 5% and 25% of the record.\n")
    print("| file | failures | 5% | constant rate | 25% | constant rate |\n|---|--:|--:|--:|--:|--:|")
    for name in names or sorted(path.name for path in Path(folder).iterdir() if path.is_file()):
        try:
            print(row(Path(folder), name), flush=True)
        except RocofError as error:
            print(f"{name} left out: {error.detail}", file=sys.stderr)


if __name__ == "__main__":
    main(*arguments(__doc__))
