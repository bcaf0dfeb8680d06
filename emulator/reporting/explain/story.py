"""Turns an LSP's history into plain sentences."""

from collections.abc import Iterator
from dataclasses import dataclass

from emulator.journal import events as ev
from emulator.journal.state.fold import lasted
from emulator.network.request import LOWEST_PRIORITY, Service
from emulator.network.topology import Path, Topology
from emulator.reporting.explain.causes import describe_event
from emulator.reporting.explain.history import Attempt, LspHistory, server_was_silent
from emulator.reporting.phrases import (
    WHY_UNPROTECTED,
    as_subject,
    counted,
    decider,
    describe_change,
    describe_fault,
    describe_preemption,
    listed,
    lsp_name,
    message_note,
    route,
    router_name,
    server_name,
    span,
    units,
)

_PURPOSES = {
    "setup": "",
    "repair": " to repair it",
    "backup": " for a backup",
    "resize": " for its new size",
    "reoptimize": " while looking for a better one",
    "pppo": " to make room for another LSP",
    "drain": " to move it off what was drained",
    "preempted": " to move it after its preemption",
    "reroute": " because a program asked it to move",
}
_MOVES = {
    "reoptimize": ", a better path,",
    "pppo": ", out of another LSP's way,",
    "backup": ", its backup,",
    "revert": ", its primary path again,",
    "drain": ", off what was drained,",
    "preempted": ", where it has a reservation again,",
    "reroute": ", as a program had asked,",
}
_MEANS = {
    "reroute": "on the new path",
    "backup": "on its backup",
    "bypass": "through a local bypass, over",
    "repair": "after the repair, on",
}
_SAMPLES = {
    "interval": "the largest sample of the interval was {}",
    "overflow": "samples of up to {} were far above its size (overflow)",
    "underflow": "samples of at most {} were far below its size (underflow)",
}


@dataclass
class Line:
    """The sentence about one event."""

    event: ev.Event
    text: str
    misled: ev.Decided | None
    """The path computation whose stale view the text blames, if it blames one."""


def tell(topology: Topology, history: LspHistory) -> list[Line]:
    return list(_Narrator(topology, history).lines())


def title(topology: Topology, request: ev.Requested) -> str:
    ends = f"from {router_name(topology, request.ingress)} to {router_name(topology, request.egress)}"
    return f"{lsp_name(request.lsp)}: {units(request.bandwidth)} {ends}"


class _Narrator:
    """Words an LSP's events in order, and remembers what a later sentence needs to know."""

    def __init__(self, topology: Topology, history: LspHistory) -> None:
        self._topology = topology
        self._history = history
        self._ingress = as_subject(topology, history.request.ingress)
        self._bandwidth = history.request.bandwidth
        self._path: Path = ()
        self._broken: ev.Down | None = None
        self._failed_attempts = 0
        self._attempt: Attempt = None
        self._backup: Path = ()
        self._moving_back = False
        self._switches = {(e.t, e.path) for e in history.events if isinstance(e, ev.Restored | ev.Moved)}

    def lines(self) -> Iterator[Line]:
        decision = None
        for place, event in enumerate(self._history.events):
            if isinstance(event, ev.Decided):
                decision = event
            if text := self._say(event, self._history.reasons.get(place, "")):
                blames = isinstance(event, ev.Refused | ev.GivenUp) and event.age is not None
                yield Line(event, text.removesuffix(" "), decision if blames else None)
            self._remember(event)

    def _remember(self, event: ev.Event) -> None:
        if isinstance(event, ev.Up | ev.Restored | ev.Moved):
            self._bandwidth = self._bandwidth if event.bandwidth is None else event.bandwidth
            self._path, self._broken, self._failed_attempts = event.path, None, 0
        elif isinstance(event, ev.Down):
            self._path, self._broken, self._failed_attempts = (), event, 0
        elif isinstance(event, ev.Refused) and event.refresh:
            return
        elif isinstance(event, ev.Decided | ev.Refused | ev.TimedOut | ev.NoSession):
            self._attempt = event
            if not (isinstance(event, ev.Decided) or server_was_silent(event)):
                self._failed_attempts += 1
            if isinstance(event, ev.Decided) and (not event.path or self._keeps_its_path(event)):
                self._failed_attempts = 0
        elif isinstance(event, ev.Protected):
            self._backup, self._failed_attempts = event.path, 0
        elif isinstance(event, ev.ResizeFailed | ev.GivenUp | ev.NoBackup):
            self._failed_attempts = 0
        elif isinstance(event, ev.Searched | ev.RolledBack):
            self._moving_back, self._failed_attempts = isinstance(event, ev.RolledBack), 0

    def _say(self, event: ev.Event, reason: str) -> str:
        """`reason` is the witness's. Other events, such as most messages, get no sentence."""
        match event:
            case ev.LspEvent():
                return self._of_set_up(event, reason) or self._of_life(event, reason) or self._of_pppo(event)
            case ev.Sent() if event.is_trapped:
                link = self._topology.resource_names[event.link]
                return f"Its {event.kind} message on {link} was {message_note(event)}."
            case ev.Detected():
                return describe_event(self._topology, event)
            case ev.Fault():  # A failure on the LSP's own path is told with its break.
                return f"{describe_fault(event)}{'' if event.up else ', on the route of its backup'}."
            case ev.Drained() | ev.LinkChanged():
                return f"{describe_change(event)}."
        return ""

    def _of_set_up(self, event: ev.LspEvent, reason: str) -> str:
        topology, ingress = self._topology, self._ingress
        match event:
            case ev.Requested():
                return f"{ingress} was asked for {_asked(topology, event)}."
            case ev.Decided() if not self._keeps_its_path(event):
                return f"{self._decision(event)} {reason}"
            case ev.Up():
                wait = f", {span(event.setup_time)} after the request" if event.setup_time else ""
                chosen = "" if self._attempt else ", chosen on the true state"
                return f"It came up on {route(topology, event.path)}{_size(event.bandwidth)}{chosen}{wait}."
            case ev.Refused(refresh=True):
                refused = f"{as_subject(topology, event.router)} refused a refresh of the old path: {reason}"
                return f"The news of the break had not got through. {refused}"
            case ev.Refused():
                return f"{as_subject(topology, event.router)} refused it: {reason}"
            case ev.TimedOut(waiting_for="resv"):
                return f"{ingress} timed out waiting for a Resv."
            case ev.TimedOut():
                return f"{ingress} timed out waiting for the {server_name(topology, event.server)}. {reason}"
            case ev.NoSession():
                return f"{ingress} had no session with a route server, so it did not wait for one. {reason}"
            case ev.Rejected(retrying=True):
                return f"It was rejected ({event.cause}): {reason} {ingress} keeps trying."
            case ev.RepairFailed():
                return f"It was still down ({event.cause}): {reason}"
            case ev.GivenUp():
                return f"It was {event.state} ({event.cause}): {reason}"
        return ""

    def _of_life(self, event: ev.LspEvent, reason: str) -> str:
        topology = self._topology
        match event:
            case ev.Ended() if self._broken:
                return f"Its holding time ended, still down after {span(lasted(self._broken, event.t))}."
            case ev.Ended():
                return "Its holding time ended."
            case ev.Down():
                return self._down(event, reason)
            case ev.Restored():
                way = f"{_MEANS[event.by]} {route(topology, event.path)}{_size(event.bandwidth)}"
                return f"Its traffic flowed again {way}. The outage lasted {span(event.outage)}."
            case ev.Moved():
                return self._moved(event)
            case ev.Preempted():
                return self._preempted(event)
            case ev.Adjusted():
                why = _SAMPLES[event.why].format(units(event.sample))
                return f"Auto-bandwidth asked for {units(event.bandwidth)}: {why}."
            case ev.ResizeFailed():
                return (
                    f"It could not be resized to {units(event.bandwidth)}, and kept {units(self._bandwidth)}."
                )
            case ev.Protected() if event.path:
                return f"A backup stood ready on {route(topology, event.path)}."
            case ev.Protected() if (event.t, self._backup) not in self._switches:
                return "No backup stood ready any more."
            case ev.NoBackup():
                return f"It was not protected: {WHY_UNPROTECTED[event.reason]}."
            case ev.NoBypass() if event.links:
                links = [topology.resource_names[link] for link in event.links]
                return f"No bypass could be found around {listed(links)}."
            case ev.NoBypass():
                return "A bypass had been found around each of its links."
        return ""

    def _of_pppo(self, event: ev.LspEvent) -> str:
        is_own = event.lsp == self._history.request.lsp
        match event:
            case ev.CapacityRequested():
                path = route(self._topology, event.path)
                return (
                    f"PCIBR found {path} too critical (index {event.index:.3g}), and asked for more capacity."
                )
            case ev.Searched() if not is_own:
                return f"PPPO chose to move it, so that {lsp_name(event.lsp)} would fit."
            case ev.Searched() if event.moves:
                return (
                    f"PPPO found that it would fit if {listed([lsp_name(lsp) for lsp in event.moves])} moved."
                )
            case ev.Searched():
                return f"PPPO found no LSPs to move{' within its budget' if event.exhausted else ''}."
            case ev.RolledBack():
                whom = "it" if is_own else lsp_name(event.lsp)
                return f"The plan to make room for {whom} failed, so its moves were called back."
        return ""

    def _decision(self, event: ev.Decided) -> str:
        found = f"computed the path {route(self._topology, event.path)}" if event.path else "found no path"
        decided = f"{decider(self._topology, event)} {found}{_PURPOSES[event.purpose]}."
        if server_was_silent(self._attempt) and event.by is not None:
            return f"Fallback. {decided}"
        return f"Retry {self._failed_attempts}. {decided}" if self._failed_attempts else decided

    def _down(self, event: ev.Down, fault: str) -> str:
        if event.reason == "pppo":
            return "It was taken down, to be moved out of another LSP's way."
        if event.reason == "overload":
            return "It was taken down, since a router with the overload bit carries no transit traffic."
        place = "" if event.link is None else f" at {self._topology.resource_names[event.link]}"
        if fault:
            return f"{fault}, and its traffic stopped{place}."
        why = "it was preempted" if event.reason == "preempted" else "a router no longer had its labels"
        return f"Its traffic stopped{place}: {why}."

    def _moved(self, event: ev.Moved) -> str:
        way = route(self._topology, event.path)
        if event.bandwidth is not None and event.path == self._path:
            return f"It was resized to {units(event.bandwidth)} on the same path."
        if event.bandwidth is not None:
            return f"It was resized to {units(event.bandwidth)}, and moved to {way} without a break."
        if event.purpose == "pppo" and self._moving_back:
            return f"It moved back to {way} without a break."
        if event.path == self._path:
            return f"It was signalled anew on {way}, and so left its bypass."
        return f"It moved to {way}{_MOVES.get(event.purpose, '')} without a break."

    def _preempted(self, event: ev.Preempted) -> str:
        if event.lsp != self._history.request.lsp:
            return f"{describe_preemption(self._topology, event, lsp_name(event.lsp), 'It')}."
        winner = "" if event.by is None else f"{lsp_name(event.by)}, of better priority,"
        grace = span(self._history.request.service.soft_preemption or 0)
        soft = f" It could go on forwarding for {grace}." if event.soft else ""
        return f"{describe_preemption(self._topology, event, 'it', winner)}.{soft}"

    def _keeps_its_path(self, event: ev.Decided) -> bool:
        standing = {"reoptimize": self._path, "drain": self._path, "backup": self._backup}
        return bool(event.path) and event.path == standing.get(event.purpose)


def _size(bandwidth: int | None) -> str:
    return "" if bandwidth is None else f" with {units(bandwidth)}"


def _asked(topology: Topology, request: ev.Requested) -> str:
    asked = f"{units(request.bandwidth)} to {router_name(topology, request.egress)}"
    if request.hold is not None:
        asked += f" for {span(request.hold)}"
    if terms := ", ".join(_terms(topology, request.service)):
        asked += f" ({terms})"
    return f"{asked}, during the warm-up" if request.warmup else asked


def _terms(topology: Topology, service: Service) -> Iterator[str]:
    if service.hold_priority != LOWEST_PRIORITY:
        yield f"set-up priority {service.setup_priority}, holding priority {service.hold_priority}"
    if service.symmetric:
        yield "in both directions"
    if service.protection != "none":
        yield f"{'path and local' if service.protection == 'both' else service.protection} protection"
    if service.soft_preemption is not None:
        yield f"soft preemption for {span(service.soft_preemption)}"
    if service.max_hops is not None:
        yield f"at most {counted(service.max_hops, 'hop')}"
    if service.max_delay is not None:
        yield f"at most {span(service.max_delay)} of delay"
    for term in ("exclude_any", "include_any", "include_all"):
        if colors := getattr(service, term):
            yield f"{term} {' '.join(map(str, colors))}"
    if service.avoid_nodes:
        yield f"avoiding {listed([topology.names[router] for router in service.avoid_nodes])}"
    if service.route:
        yield "on an explicit route"
