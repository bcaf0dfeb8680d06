"""The demands of a page, and the stories of those that lost the most, from a second pass over the log."""

from typing import Any

from emulator.base.units import UNIT
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.reporting.explain.demand import DemandStory
from emulator.reporting.explain.periods import follow_periods

MAX_DEMANDS = 200
BUDGET = 100_000
"""How often a page may trace a demand of a few hops. That takes about two seconds."""
_BUDGET_WITHOUT_LOSS = 4400
"""A demand that lost nothing has less to tell, and gets a story only while the page is this cheap."""


def demand_data(log: LogReader, fold: Fold, instants: int) -> tuple[list[Any], list[Any]]:
    """A row for each demand, and the stories of the first rows. Traffic moved in so many `instants`."""
    found = fold.traffic.demands(fold.now)
    ranked = sorted(zip(found.lost, found.bandwidth, found.ends, strict=True), reverse=True)[:MAX_DEMANDS]
    # Folding the log again costs about as much as this many tracings.
    work = log.line / 10 + instants * (2 + len(log.topology.links) / 50)
    stories = []
    for lost, _, ends in ranked:
        work += instants * (1 + sum(len(each.path) for each in fold.traffic.tracer().branches(ends)) / 15)
        if work > (BUDGET if lost else _BUDGET_WITHOUT_LOSS):
            break
        stories.append(DemandStory(log.topology, ends, folded=True))
    if stories:
        follow_periods(log.reopen(), stories)
    rows = [[*ends, bandwidth * UNIT, lost * UNIT] for lost, bandwidth, ends in ranked]
    return rows, [
        {"lines": list(each.lines()), "paths": each.paths, "outcome": each.outcome()} for each in stories
    ]
