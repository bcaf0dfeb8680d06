"""What the ideal and the live network have in common."""

from collections.abc import Iterator
from typing import Protocol

from emulator.emulation.observation.label_walk import LabelWalk
from emulator.forwarding.igp_view import IgpLinks
from emulator.graph.compiled import Ints
from emulator.journal.events import Level, Tally
from emulator.network.configuration import LinkConfig
from emulator.network.request import LspId, Request
from emulator.network.viewer import Viewer
from emulator.protocol.headend.head_end import HeadEnd
from emulator.scenario.changes import Interception


class Network(Protocol):
    """A network in any mode, as requests, faults and checks see it. The defaults suit `ideal` mode."""

    head_ends: list[HeadEnd]

    def request(self, request: Request, /) -> None: ...

    def head_end_of(self, ingress: int, lsp: LspId, /) -> HeadEnd:
        """The one to ask for a change of this LSP."""

    def on_links(self, ports: list[int], up: bool, /) -> None: ...

    def on_link_config(self, port: int, before: LinkConfig, /) -> None:
        """An operator has changed this port. The truth has its new settings."""

    def on_router(self, router: int, up: bool, /) -> None:
        """Called after its links have gone down, and before they come up."""

    def on_server(self, host: int | None, up: bool, /) -> None:
        """None stands for the only route server."""
        return

    def set_loss(self, port: int, loss: float, /) -> None:
        return

    def advertise(self, port: int, /) -> None:
        return

    def log_details(self, level: Level = "messages", /) -> None:
        return

    def intercept(self, interception: Interception, /) -> None:
        return

    def tally(self) -> Tally: ...

    def view(self, viewer: Viewer, priority: int, /) -> Ints:
        """What a router or a route server believes: residuals and their times."""

    def igp_view(self, router: int, /) -> IgpLinks:
        """What a router's IP routes and their backups are computed from."""

    def walk(self, lsp: LspId, /) -> LabelWalk: ...

    def has_traces_of(self, lsp: LspId, /) -> bool:
        """Whether a router, a route server or a message still knows of an LSP that is over."""
        return False

    def await_answers(self) -> None:
        """Run until each request and each break so far has had an answer."""
        return

    def time_to_find_a_server(self) -> int:
        """How long head ends may yet take to turn to a route server that works; 0 if none is about to."""
        return 0

    def let_messages_land(self) -> None:
        return

    def await_spf(self) -> None:
        """Run until each router forwards by what it has learned so far."""
        return

    def violations(self) -> Iterator[str]: ...
