"""Folds the steps of a story that repeat, singly or in cycles, into one line that counts them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

from emulator.reporting.explain.story import Line
from emulator.reporting.phrases import clock, span

_MAX_CYCLE = 40
_MIN_REPEATS = 2
_MIN_LINES_SAVED = 3
_MAY_VARY = {"t", "age", "error", "free", "believed", "outage", "index"}
"""Two events are the same step if they differ only in these fields."""


@dataclass
class Repeat(Line):
    """Stands for further rounds of the lines before it. Its event is the first that it hides."""

    steps: int
    times: int
    until: int


def fold_repeats(lines: Sequence[Line]) -> list[Line]:
    """The first round of each cycle stays. Cycles of cycles, such as retries at each flap, fold too."""
    blocks = [[line] for line in lines]
    while len(folded := _fold_once(blocks)) < len(blocks):
        blocks = folded
    return list(chain(*blocks))


def _fold_once(blocks: list[list[Line]]) -> list[list[Line]]:
    """A block is one line, or a folded cycle, which a later pass must not split."""
    numbers: dict[Hashable, int] = {}
    keys = [numbers.setdefault(tuple(map(_key, block)), len(numbers)) for block in blocks]
    folded, start = [], 0
    while start < len(blocks):
        length, times = _best_cycle(keys, start)
        end = start + length * (times + 1)
        block = list(chain(*blocks[start : start + length]))
        if times:
            block.append(_repeat(list(chain(*blocks[start:end])), len(block), times))
        folded.append(block)
        start = end
    return folded


def _key(line: Line) -> Hashable:
    if isinstance(line, Repeat):
        return line.steps, line.times
    names = (name for name in line.event.__struct_fields__ if name not in _MAY_VARY)
    return line.event.name, *(getattr(line.event, name) for name in names)


def _best_cycle(keys: list[int], start: int) -> tuple[int, int]:
    """The length of the cycle from `start` that hides the most lines, and how often it is repeated."""
    best = 1, 0
    for steps in range(1, _MAX_CYCLE + 1):
        end = start + steps
        while end < len(keys) and keys[end] == keys[end - steps]:
            end += 1
        times = (end - start) // steps - 1
        if times >= _MIN_REPEATS and steps * times > max(best[0] * best[1], _MIN_LINES_SAVED - 1):
            best = steps, times
    return best


def _repeat(rounds: Sequence[Line], steps: int, times: int) -> Repeat:
    last = rounds[-1]
    until = last.until if isinstance(last, Repeat) else last.event.t
    intervals = {span(b.event.t - a.event.t) for a, b in pairwise(rounds[::steps])}
    every = f", every {intervals.pop()}" if len(intervals) == 1 and until > rounds[0].event.t else ""
    varies = any(a.text != b.text for a, b in zip(rounds, rounds[steps:], strict=False))
    subject = "This" if steps == 1 else f"The last {steps} steps"
    text = f"{subject} happened {times:,} more times{every}, until {clock(until)}"
    text += ", with other figures." if varies else "."
    return Repeat(rounds[steps].event, text, None, steps, times, until)
