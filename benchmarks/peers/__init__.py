"""The peers' own environment, and how to run a script of this folder in it. See docs/speed.md.

The Python peers are installed from `requirements.txt` into `.peers/` on first use, unless `PEER_PYTHON`
names an interpreter that has them. R's survival comes from the system. The scripts import nothing of Rocof.
"""

import json
import os
import shutil
import subprocess
import sys
import venv
from functools import cache
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
HOME = HERE.parents[1] / ".peers"
NO_R = "R is missing. On Debian: sudo apt-get install r-cran-survival r-cran-jsonlite"


@cache
def python() -> str:
    if given := os.environ.get("PEER_PYTHON"):
        return given
    interpreter = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    wanted, installed = HERE / "requirements.txt", HOME / "requirements.txt"
    if not installed.exists() or installed.read_text() != wanted.read_text():
        print(f"Installing the peers into {HOME}; this takes a minute, once.", file=sys.stderr)
        venv.create(HOME, with_pip=True, clear=True)
        subprocess.run([interpreter, "-m", "pip", "install", "--quiet", "--requirement", wanted], check=True)
        shutil.copy(wanted, installed)
    return str(interpreter)


def has_r() -> bool:
    return shutil.which("Rscript") is not None


def command(script: str) -> list[str]:
    """What runs `script`, a `.py` or `.R` file of this folder."""
    if script.endswith(".py"):
        return [python(), str(HERE / script)]
    if not has_r():
        sys.exit(NO_R)
    return ["Rscript", str(HERE / script)]


def ask(script: str, question: Any) -> Any:
    """Give a script JSON on its standard input, and read JSON from its standard output."""
    return json.loads(subprocess.check_output(command(script), input=json.dumps(question), text=True))
