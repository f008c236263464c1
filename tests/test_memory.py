"""What an analysis leaves behind, and the allocator's settings."""

import gc
import os
import platform
import subprocess
import sys

import numpy as np
import pytest

from benchmarks.speed.scaling import prepared, records_of
from rocof.analyses.table import ANALYSES

SCRIPT = """
import threading, numpy as np, psutil
from rocof import memory
from rocof.memory import reusing_memory

def kept():
    np.ones(25_000_000)  # 200 MB, freed at once
    return now()

def now():
    return psutil.Process().memory_info().rss - before > 150e6

def pause():
    for thread in threading.enumerate():
        if isinstance(thread, threading.Timer):
            thread.join()

before = psutil.Process().memory_info().rss
with reusing_memory(100):
    print("small", kept())
memory.LINGER_SECONDS = 3600
with reusing_memory(10**7):
    kept()
print("lingers", now())
memory.LINGER_SECONDS = 0
try:
    with reusing_memory(10**7):
        with reusing_memory(10**7):
            pass
        pause()
        print("nested", kept())
        raise KeyError
except KeyError:
    pause()
    print("paused", now(), kept())
memory.LINGER_SECONDS = 3600
with reusing_memory(10**7):  # the process ends all the same
    pass
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the settings are glibc's")
@pytest.mark.parametrize(("tuned", "kept"), [({}, True), ({"MALLOC_TRIM_THRESHOLD_": "131072"}, False)])
def test_freed_memory_is_kept_until_large_work_has_paused(tuned, kept):
    plain = {name: value for name, value in os.environ.items() if not name.startswith(("MALLOC", "GLIBC"))}
    printed = subprocess.check_output(
        [sys.executable, "-c", SCRIPT], env=plain | tuned, text=True, timeout=300
    )
    assert printed.splitlines() == ["small False", f"lingers {kept}", f"nested {kept}", "paused False False"]


@pytest.mark.parametrize("name", ANALYSES)
def test_no_array_waits_for_the_cycle_collector(name):
    work = prepared(name, records_of("tens", 100))
    gc.freeze()  # what earlier tests left is neither searched nor found
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        assert work()
        gc.collect()
        held = [part for part in gc.get_referents(*gc.garbage) if isinstance(part, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
        gc.unfreeze()
    assert not held
