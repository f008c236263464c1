"""The root of a function between two points at which its signs differ."""

from collections.abc import Callable

from scipy.optimize import brentq


def root_between(
    function: Callable[[float], float], low: float, high: float, *, xtol: float = 2e-12, rtol: float = 1e-15
) -> float:
    """`brentq` leaves its function in a cycle of references, so that one must hold none of the data."""
    return float(brentq(lambda x, held: held(x), low, high, args=(function,), xtol=xtol, rtol=rtol))
