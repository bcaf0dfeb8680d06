"""Bandwidth that an LSP has let go, and that a view may still show as taken. It is free for that LSP.

A head end knows when the links above a break were released, because the PathErr came that way. Of the links
below it, or of those that a bypass skips, it knows nothing: their state may last a lifetime. So an LSA after
the break proves nothing there, and the bandwidth counts as the LSP's own until the link refuses it.
"""

from emulator.network.request import LOWEST_PRIORITY
from emulator.protocol.headend.lsp import Lsp
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.lsp_path import LspPath
from emulator.protocol.ospf.ted import Ted
from emulator.protocol.reservations import Reservation
from emulator.protocol.rsvp.soft_state import lifetime
from emulator.protocol.settings import SignalingSpec

RECENT_PATHS = 4
"""This many released paths are always remembered, since an LSA that shows them may still be on its way."""


class ReleasedBandwidth:
    """Keeps each LSP's `released_paths` for one head end."""

    def __init__(
        self, context: RouterContext, ted: Ted, settings: SignalingSpec, views_are_current: bool
    ) -> None:
        self._topology = context.topology
        self._clock = context.clock
        self._ted = ted
        self._settings = settings
        self._views_are_current = views_are_current

    def on_torn(self, lsp: Lsp, path: LspPath) -> None:
        self._remember(lsp, path, path.resources(self._topology))

    def on_failed(self, lsp: Lsp, path: LspPath, resource: int) -> None:
        resources = path.resources(self._topology)
        whole = self._topology.resources(path.route, path.request.service.symmetric)
        place = whole.index(resource) if resource in whole else 0
        if path.confirmed:
            self._remember(lsp, path, resources)
            self._may_linger(lsp, path, tuple(r for r in whole[place:] if r != resource and r in resources))
        else:
            self._remember(lsp, path, whole[:place])

    def on_skipped(self, lsp: Lsp, before: LspPath, path: LspPath) -> None:
        kept = path.resources(self._topology)
        skipped = tuple(resource for resource in before.resources(self._topology) if resource not in kept)
        self._remember(lsp, path, skipped)
        self._may_linger(lsp, path, skipped)

    def on_path_up(self, lsp: Lsp) -> None:
        """By now the PathTear below a break has done its work, unless routers wait for a bypass there."""
        if lsp.released_paths and not self._waits_for_time_out(lsp):
            lsp.released_paths = tuple(held for held in lsp.released_paths if not held.may_linger)

    def _waits_for_time_out(self, lsp: Lsp) -> bool:
        return lsp.request.service.has_bypasses and self._settings.frr_cleanup == "timeout"

    def _may_linger(self, lsp: Lsp, path: LspPath, resources: tuple[int, ...]) -> None:
        now, delay = self._clock.now, self._topology.delay(path.route)
        shown_at_once = self._views_are_current and not delay and not self._waits_for_time_out(lsp)
        if resources and not shown_at_once:
            until = now + lifetime(self._settings)
            lsp.released_paths += (Reservation(resources, path.request.bandwidth, now - delay, until, True),)

    def _remember(self, lsp: Lsp, path: LspPath, resources: tuple[int, ...]) -> None:
        # An LSA of this very instant is sure to show the release only if every change is advertised.
        until = self._clock.now if self._views_are_current else self._clock.now + 1
        older = filter(self._may_be_shown, lsp.released_paths[:-RECENT_PATHS])
        released = Reservation(resources, path.request.bandwidth, path.started, until)
        lsp.released_paths = (*older, *lsp.released_paths[-RECENT_PATHS:], released)

    def _may_be_shown(self, old: Reservation) -> bool:
        """An old path can still matter: a link that an LSP keeps through all its moves gets no new LSA."""
        if (old.until or 0) > self._clock.now:
            return True
        return any(old.is_shown_by(self._ted.belief(r, LOWEST_PRIORITY)[1]) for r in old.resources)
