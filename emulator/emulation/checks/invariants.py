"""What is always true of a network, whatever happens to it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from emulator.agents.clock import Clock
from emulator.agents.router import Router
from emulator.base.errors import printable
from emulator.base.units import to_seconds, to_units
from emulator.emulation.observation.label_walk import LabelWalk
from emulator.emulation.observation.truth import Truth
from emulator.journal.events import Event, Reserved
from emulator.journal.state.fold import Fold
from emulator.network.request import LspId
from emulator.protocol.rsvp.labels import FIRST_LABEL


class InvariantError(AssertionError):
    """The emulated network is in a state that no real one could be in."""


def reservation_violations(truth: Truth, fold: Fold, crossing: list[int]) -> Iterator[str]:
    """`crossing` is the sum of the LSPs that each resource carries."""
    names, free = truth.topology.resource_names, truth.table.free[-1].tolist()
    for resource, capacity in enumerate(truth.reservable):
        carried = crossing[resource]
        if carried > capacity:
            yield _overbooked(truth, resource, carried)
        for reserved in (capacity - free[resource], fold.reserved[resource]):
            if reserved != carried:
                yield _unexplained(names[resource], reserved, carried)


def router_violations(routers: Sequence[Router], truth: Truth, fold: Fold) -> Iterator[str]:
    crossing = [0] * truth.topology.resource_count
    for router in routers:
        yield from _check_router(router, crossing)
    yield from reservation_violations(truth, fold, crossing)


def path_violations(fold: Fold, walk_lsp: Callable[[LspId], LabelWalk]) -> Iterator[str]:
    for id, lsp in fold.lsps.items():
        if lsp.state == "up":
            walk = walk_lsp(id)
            if not walk.delivered or walk.path != lsp.path:
                last = fold.topology.routers(walk.path)[-1] if walk.path else lsp.request.ingress
                yield f"LSP {id!r} is up, but its label chain ends at {fold.topology.names[last]}"


def leftovers(routers: Sequence[Router]) -> Iterator[str]:
    """To be asked once all LSPs and timers have ended."""
    for router in routers:
        rsvp, name = router.rsvp, router.context.topology.names[router.context.router]
        for state in rsvp.states.values():
            yield f"all LSPs and timers have ended, but {name} has state left for {state.request.id!r}"
        if rsvp.plr.bypasses:
            yield f"all LSPs and timers have ended, but {name} still keeps a bypass"


def _check_router(router: Router, crossing: list[int]) -> Iterator[str]:
    context, topology = router.context, router.context.topology
    name = topology.names[context.router]
    shared: dict[tuple[int, LspId], int] = {}
    for state in router.rsvp.states.values():
        request = state.request
        for resource in state.reserved:
            shared[resource, request.id] = max(request.bandwidth, shared.get((resource, request.id), 0))
        unreserved = state.out_label and state.nhop not in state.reserved
        excused = state.claimed or state.on_bypass or state in router.rsvp.bandwidth.soft_preempted
        if unreserved and state.path.lsp is not None and not excused:
            yield f"{name} forwards LSP {request.id!r} without a reservation"
    for (resource, _), bandwidth in shared.items():
        crossing[resource] += bandwidth
    for resource, admission in context.admission.items():
        if (reserved := admission.reservable - admission.unreserved[-1]) != crossing[resource]:
            yield _unexplained(topology.resource_names[resource], reserved, crossing[resource])
    labels = [state.in_label for state in router.rsvp.states.values() if state.in_label >= FIRST_LABEL]
    if len(set(labels)) < len(labels):
        yield f"{name} has given one label to two paths"


def _overbooked(truth: Truth, resource: int, reserved: int) -> str:
    name, capacity = truth.topology.resource_names[resource], truth.reservable[resource]
    return f"{name} is over capacity: {to_units(reserved)} of {to_units(capacity)}"


def _unexplained(name: str, reserved: int, crossing: int) -> str:
    return f"{name} has {to_units(reserved)} reserved, but the LSPs on it add up to {to_units(crossing)}"


@dataclass(slots=True)
class Checker:
    """Checks the invariants during a run.

    Capacity is checked at each reservation. All else is checked after each event while that is cheap, and
    then often enough to cost about as much as the run. A leak or a broken chain lasts, so it is still found.
    """

    clock: Clock
    truth: Truth
    fold: Fold
    violations: Callable[[], Iterator[str]]
    effort: int = 2_000_000
    """After this many LSPs and links have been looked at, the checks become less frequent."""
    _spent: int = 0
    _skip: int = 0
    _changed: bool = True

    def check(self) -> None:
        self._raise(list(dict.fromkeys(self.violations())))

    def on_event(self, event: Event) -> None:
        self._changed = True
        if isinstance(event, Reserved) and event.change > 0:
            reserved, capacities = self.fold.reserved, self.truth.reservable
            self._raise(
                [_overbooked(self.truth, r, reserved[r]) for r in event.links if reserved[r] > capacities[r]]
            )

    def after_step(self) -> None:
        self._skip -= 1
        if self._skip <= 0 and (self._changed or self.clock.idle):
            self._changed = False
            size = len(self.fold.lsps) * 5 + len(self.fold.reserved)
            self._spent += size
            self._skip = size if self._spent > self.effort else 0
            self.check()

    def _raise(self, found: list[str]) -> None:
        if found:
            more = [f"and {len(found) - 5} more"] if len(found) > 5 else []
            raise InvariantError(
                printable(f"at {to_seconds(self.clock.now):g} s: " + "; ".join(found[:5] + more))
            )
