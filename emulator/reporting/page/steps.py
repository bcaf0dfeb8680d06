"""The steps of a page's timeline that belong to no LSP's story."""

from collections import defaultdict
from collections.abc import Iterator

from emulator.journal import events as ev
from emulator.network.topology import Topology
from emulator.reporting.explain.causes import describe_causes, describe_event
from emulator.reporting.explain.notable import Moment
from emulator.reporting.page.sample import Sample

MAX_STEPS = 2000
NO_STEP = {ev.Reserved, ev.Advertised, ev.Learned, ev.FloodedByHop, ev.Tally, ev.Finished}
NO_STEP |= {ev.DemandsStarted, ev.IpRerouteSet}
"""The map and the charts show these. Every other kind is a step: of an LSP's story, of a span, or here."""

_IN_STORIES = {kind for kind in ev.EVENTS.values() if issubclass(kind, ev.LspEvent)} - {ev.DeadEnd}
_ELSEWHERE = NO_STEP | _IN_STORIES | {ev.BlackHole, ev.IpRepairBegan}
_NOTABLE = ("delegated", "call", "recorded", "message", "loss")


class Steps:
    """Words each instant's events kind by kind, and keeps an even sample of a kind that has too many."""

    def __init__(self, topology: Topology) -> None:
        self.samples: dict[str, Sample[tuple[int, str]]] = defaultdict(lambda: Sample(MAX_STEPS))
        self._topology = topology
        self._instant: dict[str, list[ev.Event]] = defaultdict(list)

    def listen(self, event: ev.Event) -> None:
        if isinstance(event, ev.Fault):
            self._instant["repair" if event.up else "fault"].append(event)
        elif type(event) not in _ELSEWHERE:
            self._instant["change" if isinstance(event, ev.PlannedChange) else event.name].append(event)

    def end_instant(self) -> None:
        for kind, events in self._instant.items():
            singly = (describe_event(self._topology, event) for event in events)
            for text in describe_causes(self._topology, events) or filter(None, singly):
                self.samples[kind].offer((events[0].t, text))
        self._instant.clear()

    def moments(self) -> Iterator[Moment]:
        """The first and the last step of each kind that is rare, or a user's own doing."""
        for steps in (sample.items for kind, sample in self.samples.items() if kind in _NOTABLE):
            yield from (Moment(*step) for step in dict.fromkeys((steps[0], steps[-1])))
