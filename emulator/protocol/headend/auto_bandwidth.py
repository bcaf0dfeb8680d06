"""When an LSP is resized to follow its traffic, and to what (RFC 8733 section 5.2)."""

from typing import Annotated, NamedTuple, Self

from pydantic import model_validator

from emulator.base.units import MILLISECOND, SECOND, format_time, to_seconds
from emulator.formats.yaml.location import KeyedError
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import Bandwidth, Interval, Maybe, Share, whole
from emulator.journal.events import AdjustReason


class TriggerSpec(Section):
    """So many samples in a row, this far from the LSP's size, adjust it at once."""

    threshold: Share
    count: Annotated[int, whole(1, 10**6)] = 1


class AutoBandwidthSpec(Section):
    """Resizes an LSP to follow its load."""

    sample: Interval = 300 * SECOND
    """A sample is the LSP's mean load over this time."""
    adjust: Interval = 86_400 * SECOND
    """After this time, the new size is the largest sample of that time."""
    threshold: Share = 0.05
    """The least change, as a share of the present size."""
    min: Bandwidth = 0
    max: Maybe[Bandwidth] = None
    overflow: Maybe[TriggerSpec] = None
    underflow: Maybe[TriggerSpec] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sample < MILLISECOND:
            raise KeyedError.of("sample", "this is below the shortest sample, 1ms")
        if self.adjust < self.sample:
            cause = f"this is shorter than a sample, which takes {format_time(to_seconds(self.sample))}"
            raise KeyedError.of("adjust", cause, "lower sample too")
        if self.max is not None and self.max < self.min:
            raise KeyedError.of("min", "this is above max")
        return self


class Adjustment(NamedTuple):
    """A new size, with the sample behind it."""

    bandwidth: int
    sample: int
    reason: AdjustReason


class Sizer:
    """Takes one LSP's samples, and says when its size should change."""

    def __init__(self, settings: AutoBandwidthSpec, start: int) -> None:
        self.settings = settings
        self.next_sample = start + settings.sample
        self.next_adjustment = start + settings.adjust
        self._largest: int | None = None
        self._overflows = self._underflows = self._largest_underflow = 0

    def on_sample(self, now: int, sample: int, size: int, had_outage: bool) -> Adjustment | None:
        self.next_sample += self.settings.sample
        # A sample that is low because the LSP was down says nothing about the size that it needs.
        if had_outage and sample < size:
            return None
        self._largest = max(sample, self._largest or 0)
        overflow, underflow = self.settings.overflow, self.settings.underflow
        above = overflow and sample > size and _differs(sample, size, overflow.threshold)
        below = underflow and sample < size and _differs(sample, size, underflow.threshold)
        self._overflows = self._overflows + 1 if above else 0
        self._underflows = self._underflows + 1 if below else 0
        self._largest_underflow = max(sample, self._largest_underflow) if below else 0
        if overflow and self._overflows >= overflow.count:
            return self._end_early(now, self._largest, size, "overflow")
        if underflow and self._underflows >= underflow.count:
            # The interval's largest sample is from before the fall, and would not shrink the LSP.
            return self._end_early(now, self._largest_underflow, size, "underflow")
        return None

    def on_interval_end(self, size: int) -> Adjustment | None:
        self.next_adjustment += self.settings.adjust
        largest, self._largest = self._largest, None
        if largest is None or (bandwidth := self._bounded(largest)) == size:
            return None
        # A size outside the bounds is brought inside them, however small the step.
        if not _differs(largest, size, self.settings.threshold) and self._bounded(size) == size:
            return None
        self._restart_counts()
        return Adjustment(bandwidth, largest, "interval")

    def _end_early(self, now: int, sample: int, size: int, reason: AdjustReason) -> Adjustment | None:
        self._restart_counts()
        if (bandwidth := self._bounded(sample)) == size:
            return None
        self.next_adjustment, self._largest = now + self.settings.adjust, None
        return Adjustment(bandwidth, sample, reason)

    def _restart_counts(self) -> None:
        self._overflows = self._underflows = self._largest_underflow = 0

    def _bounded(self, bandwidth: int) -> int:
        maximum = self.settings.max
        return max(self.settings.min, bandwidth if maximum is None else min(bandwidth, maximum))


def _differs(sample: int, size: int, share: float) -> bool:
    """By at least this share of the size. The slack is for a share such as 0.07, which no float holds."""
    return abs(sample - size) >= size * share * (1 - 1e-12)
