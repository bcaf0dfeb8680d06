"""MPLS labels (RFC 3032)."""

from collections.abc import Callable, Iterable, Iterator

NO_LABEL = 0
IMPLICIT_NULL = 3
"""The egress's label: the router before it pops instead of swapping."""
FIRST_LABEL = 16
LAST_LABEL = 2**20 - 1


def free_labels(in_use: Callable[[], Iterable[int]]) -> Iterator[int]:
    """A router's labels in turn. After the last it begins again, and skips those that were in use then."""
    while True:
        taken = set(in_use())
        yield from (label for label in range(FIRST_LABEL, LAST_LABEL + 1) if label not in taken)
