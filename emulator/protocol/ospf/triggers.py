"""When a change of bandwidth is worth an LSA (RFC 2676 section 2.2)."""

import math
from bisect import bisect_right
from collections.abc import Callable
from fractions import Fraction
from functools import cache

from emulator.protocol.settings import FloodingSettings

Significant = Callable[[int, int], bool]
"""Decides from what was last advertised as free, and what is free now."""


@cache
def trigger_for(settings: FloodingSettings, capacity: int) -> Significant:
    share = _exactly(settings.threshold)
    match settings.trigger:
        case "always":
            return lambda last, free: free != last
        case "none":
            return lambda last, free: False
        case "capacity":
            step = max(1, math.ceil(share * capacity))
            return lambda last, free: free - last >= step or last - free >= step
        case "relative":
            above, below = share.as_integer_ratio()
            return lambda last, free: abs(free - last) * below > last * above
        case "bands":
            edges = [math.ceil(_exactly(band) * capacity) for band in settings.bands]
            return lambda last, free: (
                bisect_right(edges, capacity - free) != bisect_right(edges, capacity - last)
            )


def _exactly(share: float) -> Fraction:
    """The share as it was typed, since the float nearest to 0.1 is a little more than a tenth."""
    return Fraction(str(share))
