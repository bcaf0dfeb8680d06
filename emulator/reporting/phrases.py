"""Names, amounts and times, worded for use in a sentence."""

from collections.abc import Callable, Sequence
from typing import Any

from emulator.base.units import SECOND, format_bandwidth, format_time, to_seconds, to_units
from emulator.journal import events as ev
from emulator.network.request import LspId, is_named
from emulator.network.topology import Path, Topology

MEANINGS = {
    "no_capacity": "no path had room",
    "stale_view": "a path had room, but not in the view",
    "setup_failed": "a path had room, but the one tried refused",
    "policy": "the algorithm declined",
    "control_plane": "a crash, an unreachable server or a time-out",
    "stale_reservation": "the room was still held for an LSP that had let it go",
}
WHY_UNPROTECTED = {
    "no_other_path": "there was no other path for a backup when the head end last looked",
    "no_capacity": "no other path had room for a backup when the head end last looked",
    "stale_view": "a backup had room, but not in the view",
    "setup_failed": "a backup had room, but the one tried was refused",
    "policy": "the algorithm declined a backup",
    "control_plane": "the search for a backup got no answer",
    "too_small": "the backup could not grow with the LSP",
    "shares_link": "the backup shares a link with the path",
    "no_bypass": "a link of the path has no bypass",
    "unknown": "there is no backup yet",
}
_FAULTS = {
    "link": ("Link", "failed"),
    "node": ("Router", "crashed"),
    "srlg": ("Risk group", "failed"),
    "server": ("The route server", "crashed"),
}
_TRAPS = {
    ev.DROPPED_BY_A_TEST: "dropped on purpose, by drop_next",
    ev.DELAYED_BY_A_TEST: "delayed on purpose, by delay_next",
}


def lsp_name(lsp: LspId) -> str:
    return lsp if is_named(lsp) else f"#{lsp}"


def is_called(lsp: LspId, typed: str) -> bool:
    """A random request's number may be written `12` or `#12`."""
    return typed in (str(lsp), lsp_name(lsp))


def clock(time: int) -> str:
    """Rounded up to a microsecond, so that `replay --at` of this time includes the event."""
    return f"{-(-time // 1000) * 1000 / SECOND:.6f}".rstrip("0").rstrip(".") + " s"


def timed(time: int) -> dict[str, Any]:
    """How a step of a story begins, as JSON data."""
    return {"t": to_seconds(time), "at": clock(time)}


def describe_fault(fault: ev.Fault) -> str:
    what, failed = _FAULTS[fault.element]
    change = "was repaired" if fault.up else failed
    target = f"at {fault.target}" if fault.element == "server" and fault.target else fault.target
    return " ".join(filter(None, (what, target, change)))


def dated_fault(fault: ev.Fault) -> str:
    return f"{describe_fault(fault)} at {clock(fault.t)}."


def describe_change(change: ev.PlannedChange) -> str:
    if isinstance(change, ev.Drained):
        if change.overload:
            return f"Router {change.target} set its overload bit"
        what = "Link" if change.element == "link" else "Router"
        return f"{what} {change.target} was {'drained' if change.drained else 'put back into service'}"
    costs = {"a TE metric": change.cost, "an IGP metric": change.igp_cost}
    values = [f"{name} of {to_units(cost):,}" for name, cost in costs.items() if cost is not None]
    values += [] if change.capacity is None else [f"a capacity of {_figure(change.capacity)}"]
    return f"Link {change.target} was given {listed(values or ['no new value'])}"


def describe_preemption(topology: Topology, event: ev.Preempted, victim: str, winner: str = "") -> str:
    link, verb = topology.resource_names[event.link], "soft-preempted" if event.soft else "preempted"
    if event.by is None:
        return f"The link {link} had lost capacity, and {verb} {victim}"
    return f"{winner or lsp_name(event.by)} {verb} {victim} on {link}"


def message_note(message: ev.Sent) -> str | None:
    """The log says `by a test`, even where a scenario's faults or a program's call did it."""
    return message.note and _TRAPS.get(message.note, message.note)


def router_name(topology: Topology, router: int) -> str:
    """A name that is a number gets the word `router`, so that it does not read as an amount."""
    name = topology.names[router]
    return f"router {name}" if name.isdigit() else name


def as_subject(topology: Topology, router: int) -> str:
    """A router's name at the start of a sentence."""
    name = topology.names[router]
    return f"Router {name}" if name.isdigit() else name


def server_name(topology: Topology, host: int | None) -> str:
    return "route server" + ("" if host is None else f" at {router_name(topology, host)}")


def decider(topology: Topology, decision: ev.Decided) -> str:
    if decision.by is None:
        return f"The {server_name(topology, decision.server)}"
    return as_subject(topology, decision.by)


def listed(parts: Sequence[str]) -> str:
    *first, last = filter(None, parts)
    return f"{', '.join(first)} and {last}" if first else last


def some(items: Sequence[Any], most: int = 3, name: Callable[[Any], str] = str) -> str:
    """The first few, and a count of the others."""
    names = list(map(name, items[: most + 1]))
    return listed(names if len(items) <= most + 1 else [*names[:most], f"{len(items) - most:,} more"])


def some_lsps(lsps: Sequence[LspId]) -> str:
    return f"{'LSP' if len(lsps) == 1 else 'LSPs'} {some(lsps, name=lsp_name)}"


def route(topology: Topology, path: Path) -> str:
    """The routers of a path. Where links run in parallel, the one that it takes is named."""
    circuits = ((link, topology.ports[link].circuit.id) for link in path)
    ids = [id for link, id in circuits if topology.resource_names[link].endswith(f"[{id}]")]
    return " - ".join(topology.router_names(path)) + (f" (by {listed(ids)})" if ids else "")


def counted(count: int, one: str, many: str = "") -> str:
    """`1 LSP`, `2 LSPs`."""
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {many or one + 's'}"


def room(free: int | None) -> str:
    return f"{_figure(free)} free" if free else "nothing free"


def units(amount: int) -> str:
    text = _figure(amount)
    if text == "1":
        return "1 unit"
    return f"{text} units" if text[-1].isdigit() else text


def span(time: int) -> str:
    return format_time(to_seconds(time))


def _figure(amount: int) -> str:
    return format_bandwidth(to_units(amount))
