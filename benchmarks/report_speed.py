"""How long the report of a file takes, from the service and from the command.

python -m benchmarks.report_speed FILE [NAME=VALUE ...]
"""

import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlencode

from benchmarks.harness import machine, serving
from benchmarks.usage import arguments


def main(file: str, *settings: str) -> None:
    content, given = Path(file).read_bytes(), dict(one.split("=", 1) for one in settings)
    print(f"{machine()}\n\n| format | first request | next | `rocof report`, with its start | size |")
    print("|---|--:|--:|--:|--:|")
    for form in ("json", "html"):
        path, seconds = f"/v1/files/report?{urlencode(given | {'format': form})}", []
        with serving() as service:
            for _ in range(2):
                began = time.perf_counter()
                answer = service.call("POST", path, content, "application/octet-stream")
                seconds.append(time.perf_counter() - began)
        began = time.perf_counter()
        command = [sys.executable, "-m", "rocof", "report", file, "--format", form]
        subprocess.run([*command, *(f"--set={one}" for one in settings)], check=True, capture_output=True)
        seconds.append(time.perf_counter() - began)
        print(f"| {form} | {' | '.join(f'{one:.2f} s' for one in seconds)} | {len(answer) / 1000:,.0f} kB |")


if __name__ == "__main__":
    main(*arguments(__doc__))
