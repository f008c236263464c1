"""CPU time and peak memory of a piece of work, taken the same way for Rocof and for the peers. Linux only."""

import ctypes
import multiprocessing
import re
import resource
import signal
import time
from pathlib import Path
from statistics import median

MOST_GIGABYTES = 8
# Work is repeated until it has taken the first of these times, and once more if it took less than the second.
_ENOUGH_SECONDS, _LONG_SECONDS = 0.25, 2.0
_TURNS = 5


def in_turns(sides, seconds):
    """Each of `sides` is a function that gives a measurement. Its time becomes the median of some turns.

    A shared host changes its pace every few seconds. Taking turns gives all sides their share of each pace,
    and the median, unlike the best run, does not favour short work. A side has no further turn once its
    medians add up to `seconds`.
    """
    found = {name: [side()] for name, side in sides.items()}
    for _ in range(_TURNS - 1):
        for name, side in sides.items():
            if sum(one.get("seconds", seconds) for one in found[name]) < seconds:
                found[name].append(side())
    return {name: _typical(turns) if "seconds" in turns[-1] else turns[-1] for name, turns in found.items()}


def _typical(turns):
    times = (key for key in ("seconds", "user_seconds") if key in turns[0])
    return turns[0] | {key: median(one[key] for one in turns) for key in times}


def measure(prepare, patience, *, always_warm=False):
    """`prepare()` gives a function to time. It runs in a forked process, and is stopped after `patience` s.

    The answer has the median `seconds` of the runs after the first, if any, and `user_seconds` without the
    kernel's share; the `megabytes` that the first added to the resident memory at its peak; and the `facts`
    that it returned. Or else why it `failed`. Long work runs only once, unless `always_warm`.
    """
    mine, theirs = multiprocessing.Pipe(duplex=False)
    long = float("inf") if always_warm else _LONG_SECONDS
    child = multiprocessing.get_context("fork").Process(
        target=_report, args=(prepare, patience, long, theirs)
    )
    child.start()
    theirs.close()
    try:
        return mine.recv()
    except EOFError:
        child.join()
        return {"failed": f"over {patience:g} s" if child.exitcode == -signal.SIGALRM else "crashed"}
    finally:
        child.join()


def _report(prepare, patience, long, pipe):
    work = prepare()
    signal.setitimer(signal.ITIMER_REAL, patience)  # a timer on CPU time would coarsen that clock to 4 ms
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_GIGABYTES << 30,) * 2)
    try:
        pipe.send(_runs(work, long))
    except MemoryError:
        pipe.send({"failed": f"over {MOST_GIGABYTES} GB"})


def _runs(work, long):
    ctypes.CDLL(None).malloc_trim(0)  # else what `prepare` freed would be used again unseen
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts afresh
    before, seconds, user = _peak_megabytes(), [], []
    while sum(seconds) < (_ENOUGH_SECONDS if seconds[1:] else long):
        kernel, began = _kernel_seconds(), time.process_time()
        facts = work()
        seconds.append(time.process_time() - began)
        user.append(seconds[-1] - (_kernel_seconds() - kernel))
        if len(seconds) == 1:
            megabytes = _peak_megabytes() - before
    typical = {"seconds": median(seconds[1:] or seconds), "user_seconds": median(user[1:] or user)}
    return typical | {"megabytes": megabytes, "facts": [float(fact) for fact in facts]}


def _kernel_seconds():
    return resource.getrusage(resource.RUSAGE_SELF).ru_stime


def _peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
