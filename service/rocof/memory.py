"""Settings of glibc's allocator; see mallopt(3). With another C library they do nothing."""

import ctypes
import os
import platform
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock, Timer

# From malloc.h.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _MMAP_MAX, _ARENA_MAX = -1, -3, -4, -8
# Where glibc's own adjustment ends up after one large block, and its default.
_LARGEST_IN_HEAP, _USUAL_MAPS = 32 * 2**20, 65_536
# A dashboard or a schedule sends its analyses one soon after another.
LINGER_SECONDS = 5.0
# Kept after that: enough for most analyses on a million failures, which it makes a seventh faster.
_KEPT_BYTES = 128 * 2**20
# The temporary arrays of fewer rows fit in the 64 MB that glibc keeps anyway.
_MANY_ROWS = 500_000
_TUNING = ("MALLOC_MMAP", "MALLOC_TRIM", "GLIBC_TUNABLES")

_libc = ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None
_lock, _at_work = Lock(), 0
_lingering: Timer | None = None


def share_one_heap() -> None:
    """Otherwise each thread has a heap of its own, and keeps what its largest request has freed."""
    if _libc and "MALLOC_ARENA_MAX" not in os.environ:
        os.environ["MALLOC_ARENA_MAX"] = "1"  # for the workers
        _libc.mallopt(_ARENA_MAX, 1)


@contextmanager
def reusing_memory(rows: int) -> Iterator[None]:
    """Keeps freed memory until such work has paused, unless the user has tuned the allocator.

    glibc hands a large array back at once, and the system clears its pages again for the next. On a million
    systems, that is a fifth of an analysis, and more where a virtual machine returns them to its host.
    """
    global _at_work, _lingering
    if not _libc or rows < _MANY_ROWS or any(name.startswith(_TUNING) for name in os.environ):
        yield
        return
    with _lock:
        _at_work += 1
        if _lingering:
            _lingering.cancel()
        _libc.mallopt(_MMAP_MAX, 0)
        _libc.mallopt(_TRIM_THRESHOLD, -1)
    try:
        yield
    finally:
        with _lock:
            _at_work -= 1
            if not _at_work:
                _lingering = Timer(LINGER_SECONDS, _give_back, [_libc])
                _lingering.daemon = True
                _lingering.start()


def _give_back(libc: ctypes.CDLL) -> None:
    with _lock:
        if not _at_work:  # work may have begun too late to cancel this
            libc.mallopt(_MMAP_MAX, _USUAL_MAPS)
            libc.mallopt(_MMAP_THRESHOLD, _LARGEST_IN_HEAP)
            libc.mallopt(_TRIM_THRESHOLD, _KEPT_BYTES)
            libc.malloc_trim(ctypes.c_size_t(_KEPT_BYTES))
