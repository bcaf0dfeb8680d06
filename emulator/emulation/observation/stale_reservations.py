"""Finds the bandwidth that routers still hold for paths that no traffic will use again."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from emulator.emulation.observation.truth import Truth
from emulator.graph.compiled import Ints
from emulator.network.request import PRIORITIES, LspId
from emulator.protocol.lsp_path import LspPath

_LEAST_BETWEEN_SWEEPS = 64


class StaleReservation(NamedTuple):
    """What would be free on a resource, if an LSP's dead paths were gone. The greatest is blamed first."""

    bandwidth: int
    negated_serial: int
    """Of two that are equally large, the one that was let go first is the greater."""
    resource: int
    lsp: LspId
    hold_priority: int
    since: int


class _Suspect(Struct):
    """A path, when it was let go, and its place among all that were."""

    path: LspPath
    since: int
    serial: int
    in_use: tuple[int, ...] = ()
    """The resources on which it still carries traffic."""


class StaleReservations:
    """Keeps each path that has broken, been repaired or been let go, until no router holds it any more.

    One failure can leave thousands, and each LSP that is lost asks about them. So an LSP's stale reservations
    are worked out again only when it is in `changed`.
    """

    def __init__(self, truth: Truth) -> None:
        self.suspects: dict[LspId, dict[int, _Suspect]] = {}
        """Each LSP's suspect paths, by their keys."""
        self.changed: set[LspId] = set()
        """Those of the LSPs whose suspects or reservations have changed since they were last looked at."""
        self._topology = truth.topology
        self._admission = truth.admission
        self._serial = 0
        self._next_sweep = _LEAST_BETWEEN_SWEEPS
        self._by_lsp: dict[LspId, list[StaleReservation]] = {}
        self._by_resource: defaultdict[int, set[StaleReservation]] = defaultdict(set)
        self._totals = np.zeros((PRIORITIES, truth.topology.resource_count), np.int64)
        """By holding priority and resource."""

    def suspect(self, path: LspPath, now: int, in_use: tuple[int, ...] = ()) -> None:
        self._serial += 1
        if self._serial > self._next_sweep:
            self._sweep()
        suspects = self.suspects.setdefault(path.request.id, {})
        suspects.setdefault(path.key, _Suspect(path, now, self._serial)).in_use = in_use
        self.changed.add(path.request.id)

    def clear(self, path: LspPath) -> None:
        if suspects := self.suspects.get(path.request.id):
            suspects.pop(path.key, None)
            self.changed.add(path.request.id)

    def of(self, lsp: LspId) -> list[StaleReservation]:
        if self.changed:
            self._update()
        return self._by_lsp.get(lsp, [])

    def of_others(self, lsp: LspId, priority: int) -> Ints | None:
        """For each resource, the stale bandwidth that an LSP of this set-up priority cannot preempt.

        It is None if no other LSP has any.
        """
        own = self.of(lsp)
        if self._by_lsp.keys() <= {lsp}:
            return None
        totals: Ints = self._totals[: priority + 1].sum(axis=0)
        for each in own:
            if each.hold_priority <= priority:
                totals[each.resource] -= each.bandwidth
        return totals

    def greatest(self, resource: int, lsp: LspId, priority: int) -> StaleReservation:
        """Of those that `of_others` has counted on this resource."""
        rivals = self._by_resource[resource]
        return max(each for each in rivals if each.hold_priority <= priority and each.lsp != lsp)

    def _sweep(self) -> None:
        """Forget the paths that have gone. The more are left, the later the next sweep comes."""
        for lsp in list(self.changed):
            held = {key: each for key, each in self.suspects[lsp].items() if self._holding(each.path)}
            if held or lsp in self._by_lsp:
                self.suspects[lsp] = held
            else:
                del self.suspects[lsp]
                self.changed.remove(lsp)
        self._next_sweep = self._serial + max(len(self.changed), _LEAST_BETWEEN_SWEEPS)

    def _update(self) -> None:
        for lsp in self.changed:
            for each in self._by_lsp.pop(lsp, ()):
                self._by_resource[each.resource].remove(each)
                self._totals[each.hold_priority, each.resource] -= each.bandwidth
            for each in self._find(lsp):
                self._by_lsp.setdefault(lsp, []).append(each)
                self._by_resource[each.resource].add(each)
                self._totals[each.hold_priority, each.resource] += each.bandwidth
        self.changed.clear()

    def _find(self, lsp: LspId) -> Iterator[StaleReservation]:
        dead: dict[int, list[_Suspect]] = {}
        for key, suspect in self.suspects.pop(lsp).items():
            if holding := self._holding(suspect.path):
                self.suspects.setdefault(lsp, {})[key] = suspect
                for resource in holding.difference(suspect.in_use):
                    dead.setdefault(resource, []).append(suspect)
        for resource, suspects in dead.items():
            admission, keys = self._admission[resource], [each.path.key for each in suspects]
            live = (each.request.bandwidth for each in admission.paths_of(lsp) if each.path.key not in keys)
            if stale := admission.held(lsp) - max(live, default=0):
                first, last = suspects[0], suspects[-1]
                priority = last.path.request.service.hold_priority
                yield StaleReservation(stale, -first.serial, resource, lsp, priority, last.since)

    def _holding(self, path: LspPath) -> set[int]:
        """The resources on which a router still has a reservation for the path."""
        return {
            resource
            for resource in self._topology.resources(path.route, path.request.service.symmetric)
            for state in self._admission[resource].paths_of(path.request.id)
            if state.path.key == path.key
        }
