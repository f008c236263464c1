"""The allocator's settings, seen through the resident memory of a process of their own."""

import os
import platform
import subprocess
import sys

import pytest

SCRIPT = """
import numpy as np, psutil
from rocof.memory import reusing_memory

def kept():
    np.ones(25_000_000)  # 200 MB, freed at once
    return now()

def now():
    return psutil.Process().memory_info().rss - before > 150e6

before = psutil.Process().memory_info().rss
with reusing_memory(100):
    print(kept())
try:
    with reusing_memory(10**7):
        with reusing_memory(10**7):
            pass
        print(kept())
        raise KeyError
except KeyError:
    print(now(), kept())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the settings are glibc's")
@pytest.mark.parametrize(("tuned", "kept"), [({}, "True"), ({"MALLOC_TRIM_THRESHOLD_": "131072"}, "False")])
def test_freed_memory_is_kept_only_while_large_work_lasts(tuned, kept):
    plain = {name: value for name, value in os.environ.items() if not name.startswith(("MALLOC", "GLIBC"))}
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], env=plain | tuned, text=True)
    assert printed.split() == ["False", kept, "False", "False"]
