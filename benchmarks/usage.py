"""The command line of a benchmark whose docstring is its help."""

import sys


def arguments(usage: str | None, *parts: str) -> list[str]:
    """At least one, the first among any `parts`. Otherwise it shows the usage and ends."""
    given = sys.argv[1:]
    if {"-h", "--help"} & set(given):
        print(usage)
        sys.exit()
    if not given or (parts and given[0] not in parts):
        sys.exit(usage)
    return given
