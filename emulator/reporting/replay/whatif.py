"""Runs a log's requests and faults again with other settings, and finds the requests whose fate changed."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.base.output import Output
from emulator.base.units import to_seconds, to_units
from emulator.emulation.rerun import logged_scenario, open_log, rerun, verify
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.log.writer import LOG, Sink
from emulator.journal.state.fold import Fold
from emulator.journal.state.summary import Summary, summarize
from emulator.network.request import LspId, is_named
from emulator.network.topology import Topology
from emulator.reporting.phrases import span
from emulator.routing.registry import is_built_in
from emulator.scenario.model import Scenario


@dataclass
class WhatIf:
    """The logged run and the new run, side by side."""

    scenarios: list[dict[str, Any]]
    before: Summary
    after: Summary
    changed: list[dict[str, Any]]
    notes: list[str]


def what_if(
    log: LogReader, overrides: Sequence[str], new_log: Path | None = None, force: bool = False
) -> WhatIf:
    scenario = logged_scenario(log, overrides)
    if new_log:
        Output(new_log, LOG, force=force, inputs=[log.path])  # Refuses it before the long replay.
    old = _Fates(log.topology)
    fold = log.fold(each=old.write)
    notes = [*log.notes, *scenario.notes, *_other_causes(log, scenario)]
    if "agents" in scenario.document and not scenario.agents:
        notes.append("the agents' calls are repeated as logged; to react to the new run, they need --plugin")
    if old.last_call not in (None, "run") and not log.cut_short:
        end = span(fold.now)
        notes.append(f"the program that wrote this log stopped at {end}, so the new run ends there too")
    writer = open_log(new_log, scenario, log.level, force=force) if new_log else None
    level = log.level if new_log else "events"
    new: _Fates
    if log.cut_short:
        new = _FatesUntil(scenario.topology, writer, fold.now)
        with closing(new), suppress(_TimeIsUp):
            rerun(log, scenario, new, level)
        after = summarize(new.fold)
    else:
        new = _Fates(scenario.topology, writer)
        after = rerun(log, scenario, new, level)
    both = (id for id in old.asked if id in new.asked)
    same = [id for id in both if is_named(id) or old.asked[id] == new.asked[id]]
    if others := max(len(old.asked), len(new.asked)) - len(same):
        notes.append(f"{others:,} requests are not the same in both runs, so their fates are not compared")
    changed = [_change(id, old, new) for id in same if old.fates[id][0] != new.fates[id][0]]
    return WhatIf([log.scenario, dict(scenario.document)], summarize(fold), after, changed, notes)


def _change(lsp: LspId, old: "_Fates", new: "_Fates") -> dict[str, Any]:
    t, src, dst, bandwidth = old.asked[lsp]
    change: dict[str, Any] = {"lsp": lsp, "t": t, "from": src, "to": dst, "bandwidth": bandwidth}
    for run, (fate, cause) in (("before", old.fates[lsp]), ("after", new.fates[lsp])):
        change[run] = {"fate": fate, "cause": cause}
    return change


def _other_causes(log: LogReader, scenario: Scenario) -> Iterator[str]:
    """The emulator or a plug-in may have changed since the log was written."""
    algorithm = log.scenario["routing"]["algorithm"]["name"]
    is_plugin, is_older = not is_built_in(algorithm), log.other_release is not None
    if is_plugin and scenario.routing.algorithm != algorithm:
        return  # The plug-in may not even be loaded.
    if (is_older or is_plugin) and (difference := verify(log)):
        if is_older:
            cause = log.differs_from(difference.line)
        else:
            cause = f"the plug-in {algorithm!r} does not repeat this log from line {difference.line:,} on"
        yield f"{cause}, so not every change is due to --set"


class _Fates:
    """A sink that notes each counted request's fate. It passes the events on to a log, if there is one."""

    def __init__(self, topology: Topology, log: Sink | None = None) -> None:
        self.asked: dict[LspId, tuple[float, str, str, float]] = {}
        self.fates: dict[LspId, tuple[str, ev.Cause | None]] = {}
        self.last_call: str | None = None
        self._names = topology.names
        self._log = log

    def write(self, event: ev.Event) -> None:
        if isinstance(event, ev.Requested) and not event.warmup:
            ends = self._names[event.ingress], self._names[event.egress]
            self.asked[event.lsp] = to_seconds(event.t), *ends, to_units(event.bandwidth)
            self.fates[event.lsp] = "unanswered", None
        elif isinstance(event, ev.Up | ev.Restored):
            self.fates[event.lsp] = "accepted", None
        elif isinstance(event, ev.Down):
            self.fates[event.lsp] = "down", None
        elif isinstance(event, ev.GivenUp):
            self.fates[event.lsp] = event.state, event.cause
        elif isinstance(event, ev.Called) and not event.turn:
            self.last_call = event.method
        if self._log:
            self._log.write(event)

    def flush(self) -> None:
        if self._log:
            self._log.flush()

    def close(self) -> None:
        if self._log:
            self._log.close()


class _TimeIsUp(Exception):
    """Stops the new run at the time at which the log breaks off."""


class _FatesUntil(_Fates):
    """Also ends the new run where a cut log ends, so that both cover the same time."""

    def __init__(self, topology: Topology, log: Sink | None, end: int) -> None:
        super().__init__(topology, log)
        self.fold, self._end = Fold(topology), end

    def write(self, event: ev.Event) -> None:
        if event.t > self._end:
            self.fold.now = self._end
            raise _TimeIsUp
        self.fold.apply(event)
        super().write(event)
