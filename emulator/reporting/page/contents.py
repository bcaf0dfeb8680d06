"""Gathers a page's data in one pass over a log. Times are nanoseconds, and amounts thousandths of a unit."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from emulator.base.errors import printable
from emulator.emulation.observation.bulk_arrivals import logged_server_hosts
from emulator.journal import events as ev
from emulator.journal.log.reader import LogReader
from emulator.journal.state.summary import Summary, summarize
from emulator.reporting.explain.notable import Moment, NotableMoments
from emulator.reporting.ip_repairs import missing_repairs
from emulator.reporting.page.belief_tracks import BeliefTracks
from emulator.reporting.page.curves import Curves, totals
from emulator.reporting.page.demands import demand_data
from emulator.reporting.page.lsps import LspStories
from emulator.reporting.page.network import network_data, network_size
from emulator.reporting.page.sample import Sample
from emulator.reporting.page.spans import Spans
from emulator.reporting.page.steps import Steps
from emulator.reporting.page.tiles import tiles
from emulator.reporting.page.tracks import TruthTracks
from emulator.reporting.phrases import MEANINGS, span
from emulator.reporting.replay.instants import InstantFold
from emulator.reporting.replay.source import Divergence, feed_events, lacks_views, mode_of
from emulator.reporting.replay.views import all_viewers


@dataclass
class Run:
    """One log's summary, and its page data in parts that the browser unpacks separately."""

    summary: Summary
    parts: dict[str, Any]


def read_run(log: LogReader, views: bool) -> Run:
    reading = _RunReader(log, mode_of(log) != "ideal" and (views or not lacks_views(log)))
    return reading.finish(feed_events(log, reading.fold, reading.listen, views=views))


class _RunReader:
    """Passes each event to the collectors that need it, and assembles their results."""

    def __init__(self, log: LogReader, has_views: bool) -> None:
        self.fold = fold = InstantFold(log.topology, self._end_instant)
        self._log = log
        self._truth = TruthTracks(fold, all_viewers(log))
        self._beliefs = BeliefTracks(log) if has_views else None
        self._curves = Curves(fold)
        self._notable = NotableMoments(fold)
        self._lsps = LspStories(log, fold, self._notable.names)
        self._steps = Steps(log.topology)
        self._spans = Spans(fold)
        self._warmup = self._instants = 0

    def listen(self, event: ev.Event) -> None:
        if isinstance(event, ev.Sent):
            self._lsps.on_message(event)
            if event.note and (event.is_trapped or isinstance(event, ev.Dropped)):
                self._steps.listen(event)
            return
        if isinstance(event, ev.Reserved):
            self._lsps.collector.listen(event)
            self._truth.listen(event)
            return
        if self._beliefs:
            self._beliefs.listen(event)
        if event.name in ev.DETAILS:
            return
        self._notable.listen(event)
        self._lsps.collector.listen(event)
        self._curves.listen(event)
        self._steps.listen(event)
        self._spans.listen(event)
        if isinstance(event, ev.Requested) and event.warmup:
            self._warmup = event.t
        elif isinstance(event, ev.Fault | ev.PlannedChange):
            self._truth.listen(event)

    def finish(self, divergence: Divergence | None) -> Run:
        log, fold, topology = self._log, self.fold, self._log.topology
        fold.end_instant(fold.now)
        self._spans.read_losses()
        summary = summarize(fold)
        index, stories = self._lsps.finish()
        causes = summary["requests"]["rejected_by_cause"]
        notes = [*log.notes, *([divergence.note] if divergence else []), *self._notes(index)]
        demands, demand_stories = demand_data(log, fold, self._instants)
        view_ends = [self._beliefs.until if self._beliefs else None, divergence.time if divergence else None]
        run = {
            "name": log.scenario["name"],
            "mode": mode_of(log),
            "serverHosts": list(logged_server_hosts(topology, log.scenario)),
            "facts": self._facts(),
            "notes": list(map(printable, notes)),
            "tiles": tiles(summary, bool(self._warmup)),
            "causes": [[cause, count, MEANINGS[cause]] for cause, count in causes.items()],
            **network_data(topology),
            "hasDemands": fold.traffic.has_demands,
            "end": fold.now,
            "notable": [
                {"t": t, "text": printable(text), "lsp": self._lsps.row_of.get(lsp), "measure": measure}
                for t, text, lsp, measure in self._moments(summary)
            ],
            "warmup": self._warmup,
            "grain": self._truth.grain,
            "hasViews": bool(self._beliefs),
            "viewsUntil": min((end for end in view_ends if end is not None), default=None),
            "steps": {kind: sample.items for kind, sample in self._steps.samples.items()},
            "spans": list(map(self._spans.data, self._spans.sample)),
            "demands": demands,
            "demandCount": len(summary["demands"]),
            "curves": self._curves.data() | {"totals": totals(summary)},
            "lsps": index,
            **self._truth.data(),
        }
        parts = {"run": run, "demands": demand_stories} | stories
        return Run(summary, parts | (self._beliefs.parts() if self._beliefs else {}))

    def _moments(self, summary: Summary) -> list[Moment]:
        """The worst first, because the page opens there."""
        found = [*self._notable.overload(), *self._spans.moments(), *self._notable.moments()]
        if missing := "; ".join(missing_repairs(summary["protection"]["ip"])):
            found.append(Moment(self.fold.now, f"At the end, IP traffic had no repair {missing}."))
        found = found or self._spans.worst_black_hole() or [self._notable.quiet()]
        return [*found, *self._steps.moments()]

    def _end_instant(self, following: int) -> None:
        if self.fold.changes:
            self._notable.on_loads(self._truth.read_loads())
            self._spans.read_losses()
            self._instants += 1
        self._steps.end_instant()
        self._curves.advance(following)

    def _facts(self) -> list[str]:
        scenario, topology = self._log.scenario, self._log.topology
        return [
            mode_of(self._log),
            scenario["routing"]["algorithm"]["name"] if self.fold.offered else "IP only",
            network_size(topology),
            f"seed {scenario['seed']}",
        ]

    def _notes(self, index: dict[str, Any]) -> Iterator[str]:
        file = printable(shlex.quote(self._log.path.name))
        if lacks_views(self._log) and not self._beliefs:
            yield (
                "This log holds no routers' views and no messages for sequence charts. "
                f"`mplsemu report {file} --views` runs it again to add them."
            )
        if (kept := len(index["rows"])) < index["total"]:
            yield (
                f"Thinned: the page holds {kept:,} of {index['total']:,} LSPs, the named and troubled first. "
                f"Figures and charts count them all, and `mplsemu explain {file} LSP` tells of any."
            )
        if self._truth.grain > 1:
            yield (
                f"Thinned: the map moves in steps of {span(self._truth.grain)}. "
                f"`mplsemu replay {file} --at TIME` shows any moment between."
            )
        if self._beliefs and self._beliefs.until is not None:
            yield (
                f"Thinned: routers' views end at {span(self._beliefs.until)}. "
                f"`mplsemu replay {file} --at TIME --router NAME` shows a later one."
            )
        samples: list[Sample[Any]] = [self._spans.sample, *self._steps.samples.values()]
        if left_out := sum(sample.offered - len(sample.items) for sample in samples):
            yield f"Thinned: {left_out:,} faults, black holes and other events have no mark or step."
