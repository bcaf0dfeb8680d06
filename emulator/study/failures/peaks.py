"""Finds the times at which a scenario's load is highest, so that no failure is tried only at night."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from heapq import merge
from itertools import groupby, takewhile
from operator import itemgetter
from typing import Any

from emulator.base.units import MAX_TIME, SECOND
from emulator.emulation.inputs.demands import demand_changes
from emulator.journal.events import DemandsScaled
from emulator.scenario.model import Scenario

Change = tuple[int, Any, Any]
"""From this time on, a demand, the scale or an LSP has this size."""

_BRING_UP = 60 * SECOND
"""An LSP that starts sooner than this only says in which order the network is brought up."""


def peaks(scenario: Scenario, faults: Sequence[int], end: int) -> list[tuple[int, int]]:
    """From when until when each peak before `end` lasts. The times of `faults` divide the run into windows.

    A peak is left out if, at another time of its window, every demand and LSP is at least as large.
    """
    listed = sorted(
        [*_lsp_changes(scenario), *_waits_for_lsps(scenario), *_windows(faults)], key=itemgetter(0)
    )
    changes = takewhile(lambda each: each[0] <= end, merge(demand_sizes(scenario), listed, key=itemgetter(0)))
    sizes: Counter[Hashable] = Counter()
    found: dict[tuple[int, int], Counter[Hashable]] = {}
    since, has_risen = 0, False
    for time, due in groupby(changes, key=itemgetter(0)):
        new = {what: size for _, what, size in due}
        if has_risen and any(size < sizes[what] for what, size in new.items()):
            has_risen = False
            if not any(sizes <= other for other in found.values()):
                found = {span: other for span, other in found.items() if not other <= sizes}
                found[since, time] = sizes.copy()
        for what, size in new.items():
            has_risen |= size > sizes[what]
            sizes[what] = size
        since = time
    return [span for span, other in found.items() if not other <= sizes]


def time_limit(scenario: Scenario) -> int:
    return MAX_TIME if scenario.until is None else scenario.until


def demand_sizes(scenario: Scenario) -> Iterator[Change]:
    """Those of the pairs of routers and of the `scale`, from time 0."""
    if scenario.demands is None:
        return
    topology = scenario.topology
    first: Counter[tuple[int, int]] = Counter()
    for demand in topology.demands:
        first[topology.node(demand.src), topology.node(demand.dst)] += demand.bandwidth
    yield from ((0, pair, size) for pair, size in first.items())
    yield 0, "scale", scenario.demands.scale
    for change in demand_changes(scenario):
        if isinstance(change, DemandsScaled):
            yield change.t, "scale", change.scale
        else:
            yield change.t, (change.ingress, change.egress), change.bandwidth


def _lsp_changes(scenario: Scenario) -> Iterator[Change]:
    for number, lsp in enumerate(scenario.lsps):
        for at, bandwidth in ((lsp.at, lsp.bandwidth), *lsp.resizes):
            yield at, number, 1 + bandwidth  # One that reserves nothing can be lost too.
        if lsp.hold is not None:
            yield lsp.at + lsp.hold, number, 0


def _waits_for_lsps(scenario: Scenario) -> Iterator[Change]:
    """Until its LSP starts, a demand follows the IGP. That may be worse, so it is a load of its own.

    The fewest LSPs are up before the first late start, and the demands have changed most before the last.
    """
    starts = [lsp.at for lsp in scenario.lsps if not lsp.in_mesh]
    starts.append(min((lsp.at for lsp in scenario.lsps if lsp.in_mesh), default=0))
    late = [at for at in starts if at >= _BRING_UP]
    if scenario.demands is None or not late:
        return
    for at in {min(late), max(late)}:
        yield 0, f"before {at}", 1
        yield at, f"before {at}", 0


def _windows(faults: Sequence[int]) -> Iterator[Change]:
    """Each counts as a load of its own, so that no other can stand for it."""
    for number, time in enumerate(faults):
        yield time, f"window {number}", 0
        yield time, f"window {number + 1}", 1
