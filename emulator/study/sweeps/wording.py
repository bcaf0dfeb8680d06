"""Formats estimates with as many digits as their intervals support."""

import math

from emulator.journal.state.figure import Unit
from emulator.study.sweeps.intervals import Estimate

_MOST_DIGITS = 5
"""An interval that is too narrow to show in so many digits of its mean is left out."""
_MOST_DECIMALS = 6
_SCALES: dict[Unit, list[tuple[float, str]]] = {
    "share": [(0.01, "%")],
    "utilisation": [(0.01, "%")],
    "time": [(1, " s"), (1e-3, " ms"), (1e-6, " µs")],
    "bandwidth": [(1e12, "T"), (1e9, "G"), (1e6, "M"), (1, "")],
    "volume": [(1e15, "P·s"), (1e12, "T·s"), (1e9, "G·s"), (1e6, "M·s"), (1, "·s")],
    "number": [(1, "")],
}


def scale_for(unit: Unit, largest: float) -> tuple[float, str]:
    """What to divide values of this size by, and the suffix that says so."""
    scales = _SCALES[unit]
    if unit == "time" and not largest:
        return scales[0]
    return next((scale for scale in scales if largest >= scale[0]), scales[-1])


def word(found: Estimate, unit: Unit, *, signed: bool = False) -> str:
    """Formats an estimate, such as `12.3 ± 1.4%`. `signed` is for a difference."""
    if found["mean"] is None:
        return "-"
    size, suffix = scale_for(unit, max(abs(found["mean"]), found["ci95"] or 0))
    if signed and suffix == "%":
        suffix = " points"
    if "trials" in found:
        suffix += f" (n={found['trials']})"
    mean = found["mean"] / size
    sign = "+" if signed and mean else ""
    half = (found["ci95"] or 0) / size
    digits = _decimals(half, 2)
    if mean:
        digits = min(digits, max(2, _decimals(mean, _MOST_DIGITS)))
    if not round(half, digits):
        return f"{mean:{sign},.{'0f' if abs(mean) >= 1000 else '4g'}}{suffix}"
    if digits > _MOST_DECIMALS:
        return f"{mean:{sign}.{_MOST_DIGITS}g} ± {half:.2g}{suffix}"
    return f"{mean:{sign}z,.{digits}f} ± {half:,.{digits}f}{suffix}"


def _decimals(value: float, significant: int) -> int:
    """How many decimals show so many significant digits."""
    return max(0, significant - 1 - math.floor(math.log10(abs(value)))) if value else 0
