"""How numpy should use the processor. It reads these variables once, when it is first imported."""

import os
import re
from pathlib import Path

DISABLED_FEATURES = "NPY_DISABLE_CPU_FEATURES"
_AVX_512 = "X86_V4 AVX512_ICL AVX512_SPR"  # as numpy names them from 2.4 on


def tune_numpy(cpuinfo: Path = Path("/proc/cpuinfo")) -> None:
    """What the user has set stays."""
    # Requests and jobs already run side by side; BLAS's own threads would only fight them for the cores.
    for library in ("OMP_NUM", "OPENBLAS_NUM", "MKL_NUM", "VECLIB_MAXIMUM"):
        os.environ.setdefault(f"{library}_THREADS", "1")
    # There numpy sorts five times as fast without AVX-512, which outweighs its slower logarithms.
    if _is_zen_4(cpuinfo) and "NPY_ENABLE_CPU_FEATURES" not in os.environ:
        os.environ.setdefault(DISABLED_FEATURES, _AVX_512)


def _is_zen_4(cpuinfo: Path) -> bool:
    """Zen 3 is of the same family, without AVX-512."""
    try:
        first = cpuinfo.read_text().partition("\n\n")[0]
    except OSError:
        return False
    return all(re.search(sign, first) for sign in ("AuthenticAMD", r"cpu family\s*: 25\n", r"\bavx512f\b"))
