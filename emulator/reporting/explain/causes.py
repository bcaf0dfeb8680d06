"""Words the events that are no LSP's own, and those of an instant that made some traffic change."""

from collections.abc import Iterator, Sequence
from functools import partial

from emulator.journal import events as ev
from emulator.network.request import LspId
from emulator.network.topology import Topology
from emulator.reporting.ip_repairs import describe_repair_end
from emulator.reporting.phrases import (
    as_subject,
    counted,
    describe_change,
    describe_fault,
    message_note,
    router_name,
    server_name,
    some,
    some_lsps,
    units,
)

_MEANS = {"bypass": "took a bypass", "backup": "switched to a backup"}
SESSION_ENDS = {
    "dead_timer": "the dead timer ran out",
    "reset": "the restarted server reset it",
    "crash": "the router crashed",
}


def is_routine(event: ev.Event) -> bool:
    """Whether it is part of the normal coming and going of traffic."""
    resized = isinstance(event, ev.Moved) and event.purpose == "resize"
    return resized or isinstance(event, ev.Up | ev.Ended | ev.Adjusted | ev.DemandChanged | ev.DemandsScaled)


def describe_causes(topology: Topology, events: Sequence[ev.Event]) -> list[str]:
    sentences = [describe_fault(event) for event in events if isinstance(event, ev.Fault)]
    sentences += [describe_change(event) for event in events if isinstance(event, ev.PlannedChange)]
    sentences += *_demands(topology, events), *_lsps(events), *_routing(topology, events)
    return [f"{sentence}." for sentence in sentences]


def describe_event(topology: Topology, event: ev.Event) -> str:
    """The sentence for an event of which `describe_causes` does not tell."""
    links = topology.resource_names
    match event:
        case ev.Detected(router=router, link=link, up=up):
            return f"{as_subject(topology, router)} detected that {links[link]} was {'up' if up else 'down'}."
        case ev.SessionChanged(router=router, server=server, why=why):
            session = f"{as_subject(topology, router)}'s session with the {server_name(topology, server)}"
            return f"{session} opened." if event.up else f"{session} ended, when {SESSION_ENDS[why]}."
        case ev.Delegated(router=router, server=server):
            return f"{as_subject(topology, router)} turned to the {server_name(topology, server)}."
        case ev.IpRepairEnded():
            return f"{describe_repair_end(topology, event)}."
        case ev.LossChanged():
            return f"The loss of control messages on link {event.target} became {100 * event.loss:g}%."
        case ev.Sent(kind=kind, link=link, note=note):
            fate = message_note(event) if event.is_trapped else f"lost ({note})"
            return f"A message ({kind}) on {links[link]} was {fate}."
        case ev.Triggered():
            return f"A user's trigger asked for an advert of {links[event.link]}."
        case ev.Recorded():
            return f"The figure {event.figure} {'grew by' if event.add else 'was set to'} {event.value:g}."
        case ev.Called(method=method) if method not in ("run", "run_to", "details", "record"):
            if method == "tap":
                method = "delay_next" if event.arguments.get("delay_ns") else "drop_next"
            given = ", ".join(f"{key}={each!r}" for key, each in event.arguments.items() if each is not None)
            return f"{'An agent' if event.turn else 'The program'} called {method}({given})."
    return ""


def _demands(topology: Topology, events: Sequence[ev.Event]) -> Iterator[str]:
    changes = [event for event in events if isinstance(event, ev.DemandChanged)]
    if len(changes) == 1:
        src, dst = (router_name(topology, end) for end in (changes[0].ingress, changes[0].egress))
        yield f"The demand from {src} to {dst} was set to {units(changes[0].bandwidth)}"
    elif changes:
        yield f"{counted(len(changes), 'demand')} changed"
    for event in events:
        if isinstance(event, ev.DemandsScaled):
            yield f"The scale of all demands became {event.scale:g}"


def _lsps(events: Sequence[ev.Event]) -> Iterator[str]:
    names: dict[str, list[LspId]] = {}
    for event in events:
        if isinstance(event, ev.LspEvent) and (verb := _verb(event)):
            names.setdefault(verb, []).append(event.lsp)
    for verb, lsps in names.items():
        yield f"{some_lsps(lsps)} {verb}"


def _verb(event: ev.LspEvent) -> str:
    match event:
        case ev.Up():
            return "came up"
        case ev.Down():
            return "broke"
        case ev.DeadEnd(path=None):
            return "stopped taking traffic"
        case ev.Restored():
            return _MEANS.get(event.by, "came back")
        case ev.Moved():
            return "moved" if event.bandwidth is None else "changed size"
        case ev.Lost():
            return "found no new path"
        case ev.Ended():
            return "ended"
    return ""


def _routing(topology: Topology, events: Sequence[ev.Event]) -> Iterator[str]:
    """The log also has an SPF run where a crash empties a table, and that is left out."""
    faults = (event for event in events if isinstance(event, ev.Fault))
    crashes = {(f.t, topology.node(f.target)) for f in faults if f.element == "node" and not f.up}
    runs = (event for event in events if isinstance(event, ev.SpfRun))
    ran = dict.fromkeys(run.router for run in runs if (run.t, run.router) not in crashes)
    if None in ran:
        yield "Every router ran SPF"
    elif ran:
        yield f"SPF ran at {some(list(ran), name=partial(router_name, topology))}"
    if repaired := dict.fromkeys(event.router for event in events if isinstance(event, ev.IpRepairBegan)):
        yield f"IP fast reroute began at {some(list(repaired), name=partial(router_name, topology))}"
