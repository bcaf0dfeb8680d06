"""Starts a scenario's demands, and changes them when their time comes."""

from collections.abc import Iterable, Iterator
from heapq import merge
from itertools import groupby, takewhile

from emulator.agents.clock import Clock, Steps
from emulator.emulation.observation.recorder import Recorder
from emulator.journal.events import DemandChanged, DemandsScaled, DemandsStarted
from emulator.scenario.model import DemandPlan, Scenario

DemandEvent = DemandChanged | DemandsScaled


def demand_changes(
    scenario: Scenario, series: Iterable[DemandChanged] | None = None
) -> Iterator[DemandEvent]:
    """The scenario's changes in order of time, as events. `series` takes the place of its file."""
    if (plan := scenario.demands) is None:
        return iter(())
    if series is None and plan.series:
        from emulator.formats.readers.tabular.series import read_series

        series = (
            DemandChanged(*row) for row in read_series(plan.series, scenario.topology, layout=plan.layout)
        )
    changes: Iterator[DemandEvent] = merge(series or (), plan.changes, key=lambda change: change.t)
    freeze = scenario.freeze
    return changes if freeze is None else takewhile(lambda change: change.t <= freeze, changes)


def offer_demands(
    plan: DemandPlan, changes: Iterator[DemandEvent], clock: Clock, recorder: Recorder
) -> Steps:
    """The process that starts and changes the demands. It holds only the next change of a series."""
    rules = plan.settings
    recorder.record(DemandsStarted(clock.now, plan.scale, rules.fallback, rules.share, rules.shortcuts))
    for time, due in groupby(changes, key=lambda change: change.t):
        yield clock.timeout(time - clock.now)
        for change in due:
            recorder.record(change)
