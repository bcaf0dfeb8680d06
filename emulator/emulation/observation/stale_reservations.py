"""Finds the bandwidth that routers still hold for paths that no traffic will use again."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from emulator.network.request import LspId
from emulator.network.topology import Topology
from emulator.protocol.admission import Admission
from emulator.protocol.lsp_path import LspPath


class StaleReservation(NamedTuple):
    """What would be free on a resource, if an LSP's dead paths were gone."""

    resource: int
    lsp: LspId
    bandwidth: int
    hold_priority: int
    since: int


class StaleReservations:
    """Keeps each path that has broken, been repaired or been let go, until no router holds it any more."""

    def __init__(
        self,
        topology: Topology,
        admission: Callable[[int], Admission[Any]],
        in_use: Callable[[LspPath], tuple[int, ...]],
    ) -> None:
        """`in_use` gives the resources on which a path still carries traffic."""
        self._topology = topology
        self._admission = admission
        self._in_use = in_use
        self._suspects: dict[int, tuple[LspPath, int]] = {}
        """By LSP ID, each with the time at which it was let go."""
        self._sweep_at = 0

    def suspect(self, path: LspPath, now: int) -> None:
        if len(self._suspects) >= self._sweep_at:
            self._sweep()
        self._suspects.setdefault(path.key, (path, now))

    def clear(self, path: LspPath) -> None:
        self._suspects.pop(path.key, None)

    def find(self) -> list[StaleReservation]:
        self._sweep()
        dead: dict[tuple[int, LspId], list[int]] = {}
        for path, _ in self._suspects.values():
            for resource in set(self._holding(path)).difference(self._in_use(path)):
                dead.setdefault((resource, path.request.id), []).append(path.key)
        found = []
        for (resource, lsp), keys in dead.items():
            admission, (path, since) = self._admission(resource), self._suspects[keys[-1]]
            live = (
                state.request.bandwidth for state in admission.paths_of(lsp) if state.path.key not in keys
            )
            if stale := admission.held(lsp) - max(live, default=0):
                found.append(
                    StaleReservation(resource, lsp, stale, path.request.service.hold_priority, since)
                )
        return found

    def _sweep(self) -> None:
        self._suspects = {
            key: each
            for key, each in self._suspects.items()
            if next(self._holding(each[0]), None) is not None
        }
        self._sweep_at = 2 * len(self._suspects) + 64

    def _holding(self, path: LspPath) -> Iterator[int]:
        for resource in self._topology.resources(path.route, path.request.service.symmetric):
            for state in self._admission(resource).paths_of(path.request.id):
                if state.path.key == path.key:
                    yield resource
