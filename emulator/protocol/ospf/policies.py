"""Flooding policies: when a change of bandwidth is worth an LSA (RFC 2676 section 2.2)."""

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Protocol

from emulator.protocol.settings import FloodingSpec


class OwnLink(Protocol):
    """One of a router's own resources, as a policy sees it."""

    resource: int
    capacity: int
    """What may be reserved of it."""
    advertised_at: int


FloodingPolicy = Callable[[OwnLink, int, int], bool]
"""Asked with what was advertised and what is free, for each priority that a change of reservation touches."""


def share_of_capacity(settings: FloodingSpec) -> FloodingPolicy:
    """A change by at least a share of the link."""
    above, below = _exactly(settings.threshold).as_integer_ratio()

    def is_significant(link: OwnLink, advertised: int, free: int) -> bool:
        return free != advertised and abs(free - advertised) * below >= link.capacity * above

    return is_significant


def share_of_advertised(settings: FloodingSpec) -> FloodingPolicy:
    """A change by more than a share of what was last advertised as free."""
    above, below = _exactly(settings.threshold).as_integer_ratio()
    return lambda link, advertised, free: abs(free - advertised) * below > advertised * above


def bands(settings: FloodingSpec) -> FloodingPolicy:
    """The reserved share has crossed one of some thresholds."""

    @cache
    def edges_of(capacity: int) -> list[int]:
        return [math.ceil(_exactly(band) * capacity) for band in settings.bands]

    def is_significant(link: OwnLink, advertised: int, free: int) -> bool:
        edges = edges_of(capacity := link.capacity)
        return bisect_right(edges, capacity - free) != bisect_right(edges, capacity - advertised)

    return is_significant


POLICIES: dict[str, Callable[[FloodingSpec], FloodingPolicy]] = {
    "always": lambda settings: lambda link, advertised, free: free != advertised,
    "none": lambda settings: lambda link, advertised, free: False,
    "capacity": share_of_capacity,
    "relative": share_of_advertised,
    "bands": bands,
}
"""By the value of `flooding.trigger`."""


def _exactly(share: float) -> Fraction:
    """The share as it was typed, since the float nearest to 0.1 is a little more than a tenth."""
    return Fraction(str(share))
