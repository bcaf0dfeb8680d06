"""One LSP as users see it, in the summary and in the Python API."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

from emulator.base.units import to_seconds, to_units
from emulator.journal.events import Cause
from emulator.journal.state.figure import Figure
from emulator.journal.state.fold import Fold, LspRecord, State, Unprotected


@dataclass(frozen=True)
class LspStatus:
    """One LSP, as it is now. Each field is annotated with its unit."""

    state: Annotated[State, "text"]
    path: Annotated[list[str], "list"]
    """The routers that its traffic crosses now; empty unless it is up."""
    links: Annotated[list[str], "list"]
    backup: Annotated[list[str], "list"]
    bandwidth: Annotated[float, "bandwidth"]
    cause: Annotated[Cause | None, "text"]
    setup_time: Annotated[float | None, "time"]
    outage: Annotated[float | None, "time"]
    """All its time without a path since it first came up; None if it was lost."""
    load: Annotated[float, "bandwidth"] = 0
    """The traffic that its head end puts on it."""
    delay: Annotated[float | None, "time"] = None
    """Of its path; None unless it is up."""
    on_bypass: Annotated[bool, "number"] = False
    unprotected: Annotated[Unprotected | None, "text"] = None
    """Why it lacks the protection that it asked for."""


def lsp_figures() -> Iterator[Figure]:
    for name, hint in LspStatus.__annotations__.items():
        yield Figure(f"lsps.NAME.{name}", hint.__metadata__[0], name.replace("_", " ").capitalize())


def describe_lsp(fold: Fold, lsp: LspRecord, now: int) -> dict[str, object]:
    topology, is_up, bandwidth = fold.topology, lsp.state == "up", to_units(lsp.size)
    status = LspStatus(
        state=lsp.state,
        path=topology.router_names(lsp.path),
        links=topology.circuit_ids(lsp.path),
        backup=topology.router_names(lsp.backup),
        bandwidth=bandwidth,
        cause=lsp.cause,
        setup_time=None if lsp.setup_time is None else to_seconds(lsp.setup_time),
        outage=None if lsp.state == "lost" else to_seconds(lsp.outage_until(now)),
        load=fold.traffic_fold.load(lsp.request, bandwidth, is_up or lsp.dead_end is not None),
        delay=to_seconds(topology.delay(lsp.path)) if is_up else None,
        on_bypass=lsp.on_bypass,
        unprotected=lsp.unprotected(topology),
    )
    return vars(status)  # The dicts of one class share their keys, and so take half the memory.
