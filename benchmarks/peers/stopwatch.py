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
    return {
        name: turns[0] | {"seconds": median(one["seconds"] for one in turns)}
        if "seconds" in turns[-1]
        else turns[-1]
        for name, turns in found.items()
    }


def measure(prepare, patience):
    """`prepare()` gives a function to time. It runs in a forked process, and is stopped after `patience` s.

    The answer has the median `seconds` of the runs after the first, if any; the `megabytes` that the first
    added to the resident memory at its peak; and the `facts` that it returned. Or else why it `failed`.
    """
    mine, theirs = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=_report, args=(prepare, patience, theirs))
    child.start()
    theirs.close()
    try:
        return mine.recv()
    except EOFError:
        child.join()
        return {"failed": f"over {patience:g} s" if child.exitcode == -signal.SIGALRM else "crashed"}
    finally:
        child.join()


def _report(prepare, patience, pipe):
    work = prepare()
    signal.setitimer(signal.ITIMER_REAL, patience)  # a timer on CPU time would coarsen that clock to 4 ms
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_GIGABYTES << 30,) * 2)
    try:
        pipe.send(_runs(work))
    except MemoryError:
        pipe.send({"failed": f"over {MOST_GIGABYTES} GB"})


def _runs(work):
    ctypes.CDLL(None).malloc_trim(0)  # else what `prepare` freed would be used again unseen
    Path("/proc/self/clear_refs").write_text("5")  # the peak starts afresh
    before, seconds = _peak_megabytes(), []
    while sum(seconds) < (_ENOUGH_SECONDS if seconds[1:] else _LONG_SECONDS):
        began = time.process_time()
        facts = work()
        seconds.append(time.process_time() - began)
        if len(seconds) == 1:
            megabytes = _peak_megabytes() - before
    typical = median(seconds[1:] or seconds)
    return {"seconds": typical, "megabytes": megabytes, "facts": [float(fact) for fact in facts]}


def _peak_megabytes():
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6
