"""Mean and percentiles of a stream of durations or shares, in bounded memory."""

import math

EXACT_VALUES = 4096
"""Up to this many distinct values are kept exactly. With more, each is rounded to 10 bits (0.1%)."""


class Samples:
    """A histogram of whole numbers, whose statistics are reported divided by `scale`."""

    def __init__(self, scale: int) -> None:
        self._scale = scale
        self._counts: dict[int, int] = {}
        self._exact = True
        self._coarse_total = 0
        self._coarse_max = 0

    def add(self, value: int, count: int = 1) -> None:
        counts = self._counts
        if self._exact and value in counts:
            counts[value] += count
            return
        if self._exact and len(counts) < EXACT_VALUES:
            counts[value] = count
            return
        if self._exact:
            self._exact, self._counts = False, {}
            for kept, times in counts.items():
                self.add(kept, times)
        bucket, shift = value, value.bit_length() - 10
        if shift > 0:
            width = 1 << shift
            bucket = value - value % width + width // 2
        self._counts[bucket] = self._counts.get(bucket, 0) + count
        self._coarse_total += (value - bucket) * count
        if value > self._coarse_max:
            self._coarse_max = value

    def summary(self, endless: int = 0) -> dict[str, float]:
        """Percentiles are by nearest rank. Without samples, all is zero. `endless` adds infinite ones."""
        size = sum(self._counts.values()) + endless
        if not size:
            return {"mean": 0.0, "p50": 0.0, "p99": 0.0, "max": 0.0}
        total: float = self._coarse_total + sum(value * count for value, count in self._counts.items())
        largest: float = max(self._counts, default=0) if self._exact else self._coarse_max
        if endless:
            total = largest = math.inf
        return {
            "mean": total / (size * self._scale),
            "p50": min(self._ranked(math.ceil(size / 2)), largest) / self._scale,
            "p99": min(self._ranked(math.ceil(size * 99 / 100)), largest) / self._scale,
            "max": largest / self._scale,
        }

    def _ranked(self, rank: int) -> float:
        for value in sorted(self._counts):
            rank -= self._counts[value]
            if rank <= 0:
                return value
        return math.inf
