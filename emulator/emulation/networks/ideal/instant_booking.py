"""Signaling that takes no time and no messages. Its outcome is that of RSVP-TE on links with no delay."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from emulator.agents.clock import Clock
from emulator.emulation.observation.label_walk import LabelWalk, walk_route
from emulator.emulation.observation.truth import Truth
from emulator.journal.events import Break, Refusal
from emulator.network.configuration import LinkConfig
from emulator.network.request import LOWEST_PRIORITY, Request, Service
from emulator.network.topology import DOWN, NO_LINK, Path
from emulator.protocol.admission import Admission
from emulator.protocol.computation.bypass_routes import BypassRoutes
from emulator.protocol.computation.path_computer import PathComputer
from emulator.protocol.headend.lsp import Lsp
from emulator.protocol.headend.signaling import PathListener
from emulator.protocol.interfaces import Observer
from emulator.protocol.lsp_path import Detour, LspPath
from emulator.protocol.preemption import RerouteReason, announce_drain, preempt


@dataclass(slots=True)
class Booking:
    """Whose a path is, and the resources that it holds."""

    lsp: Lsp
    listener: PathListener
    resources: tuple[int, ...] = ()


class InstantBooking:
    """Reserves a whole path in one step, and repairs or breaks it the moment that a link fails."""

    views_are_current = True

    def __init__(self, clock: Clock, truth: Truth, observer: Observer, computer: PathComputer) -> None:
        self._clock = clock
        self._truth = truth
        self._topology = truth.topology
        self._observer = observer
        self._bookings: dict[LspPath, Booking] = {}
        self._admission = truth.admission
        self._last_key = 0
        self._before_faults = truth.residual(LOWEST_PRIORITY).copy()
        """Which links were up before this instant's faults. Bypasses would have been set up over those."""
        self._bypass_routes = BypassRoutes(computer, lambda: self._before_faults)

    def advert_number(self, resource: int) -> int:
        """Nothing is advertised."""
        return 0

    def signal(self, lsp: Lsp, path: LspPath, listener: PathListener) -> None:
        if lsp.job and lsp.job.purpose == "reroute" and (refusal := self._refusal(path)):
            reason, resource = refusal
            self._observer.refused(self._topology.owner(resource), path.request, path.key, resource, reason)
            listener.on_path_error(lsp, path, reason, resource)
            return
        if path.request.service.setup_priority < LOWEST_PRIORITY:
            self._preempt_for(path)
        self._register(lsp, path, listener)
        self._hold(path, path.resources(self._topology))
        listener.on_path_up(lsp, path)

    def adopt(self, lsp: Lsp, path: LspPath, listener: PathListener) -> None:
        """Take over a path whose bandwidth the fast lane has reserved."""
        self._register(lsp, path, listener)
        self._bookings[path].resources = resources = path.resources(self._topology)
        for resource in resources:
            self._admission[resource].add(path)

    def shrink(self, lsp: Lsp, path: LspPath, request: Request) -> None:
        larger = path.request

        def resize(admission: Admission[LspPath], path: LspPath) -> int:
            path.request = larger
            released = admission.remove(path)
            path.request = request
            return released + admission.add(path)

        self._change(path, self._bookings[path].resources, resize)
        path.request = request

    def tear(self, lsp: Lsp, path: LspPath, reason: Break = "failure", resource: int | None = None) -> None:
        if booking := self._bookings.pop(path, None):
            self._observer.dropped_state(path.request.id, path.key, reason, resource)
            self._change(path, booking.resources, Admission.remove)

    def movable(self) -> list[LspPath]:
        paths = [
            path for path, held in self._bookings.items() if held.lsp.state == "up" and not held.lsp.backup
        ]
        return sorted(paths, key=lambda path: path.request.ordinal)

    def move_at_once(self, routes: dict[LspPath, Path]) -> None:
        for path in routes:
            self._hold(path, ())
        for path, route in routes.items():
            path.route = route
            self._hold(path, path.resources(self._topology))
            self._observer.switched(path, "pppo")

    def on_links(self, ports: list[int], up: bool) -> None:
        failed = set(() if up else ports)
        crossing = [path for path in self._bookings if not failed.isdisjoint(path.route)]
        # A backup goes before its active path, so that the head end does not switch to a broken one.
        for path in sorted(crossing, key=self._order_of_breaks):
            if not path.request.service.has_bypasses:
                self.fail(path, "link_down", next(link for link in path.route if link in ports))
        self._clock.after(0, self._repair_locally)

    def on_link_config(self, port: int, before: LinkConfig) -> None:
        config = self._truth.configuration.of(port)
        self._admission[port].set_reservable(self._truth.configuration.reservable(port))
        self._preempt(port, None)
        crossing = [path for path in self._bookings if port in path.route and port in path.native_links()]
        announce_drain(self, port, before, config, [(path, path.route.index(port)) for path in crossing])
        self._clock.after(0, self._repair_locally)

    def links_without_bypass(self, path: LspPath) -> Path:
        native = path.native_links() if path in self._bookings else ()
        keys = (self._bypass_key(path, path.route.index(link)) for link in native)
        return tuple(key[0] for key in keys if not self._bypass_routes.exists(*key))

    def walk(self, path: LspPath) -> LabelWalk:
        return walk_route(path.current_route() if path in self._bookings else (), self._truth.down)

    def _refusal(self, path: LspPath) -> tuple[Refusal, int] | None:
        """A route that an operator gave was not computed on the truth."""
        request, truth = path.request, self._truth
        free = truth.usable(request.service.setup_priority, request.src, request.dst)
        for resource in path.resources(self._topology):
            if free[resource] == DOWN:
                return "link_down" if resource in truth.down else "maintenance", resource
            if free[resource] + self._admission[resource].held(request.id) < request.bandwidth:
                return "bandwidth", resource
        return None

    def _register(self, lsp: Lsp, path: LspPath, listener: PathListener) -> None:
        self._last_key += 1
        path.key, path.confirmed = self._last_key, True
        self._bookings[path] = Booking(lsp, listener)

    def _order_of_breaks(self, path: LspPath) -> tuple[int, bool]:
        return path.request.ordinal, path is self._bookings[path].lsp.active

    def _preempt_for(self, path: LspPath) -> None:
        """Go from the egress to the head end, as a Resv would."""
        topology, request, route = self._topology, path.request, path.route
        hops = zip(topology.routers(route), (NO_LINK, *route), (*route, NO_LINK), strict=True)
        for hop in reversed(list(hops)):
            for resource in topology.resources_at(*hop, request.service.symmetric):
                self._preempt(resource, request)

    def _preempt(self, resource: int, winner: Request | None) -> None:
        preempt(self, self._admission[resource], resource, winner, self._clock, self._observer)

    # What preemption asks for

    def in_turn(self, victims: tuple[LspPath, ...]) -> list[LspPath]:
        return sorted(victims, key=self._order_of_breaks)

    def release_softly(self, path: LspPath, resource: int) -> None:
        path.preempted_on += (resource,)
        self._hold(path, path.resources(self._topology))

    def passes(self, path: LspPath, resource: int) -> bool:
        return not path.skips(self._topology.routers(path.route).index(self._topology.owner(resource)))

    def request_reroute(self, path: LspPath, reason: RerouteReason, resource: int) -> None:
        booking = self._bookings[path]
        booking.listener.on_reroute_request(booking.lsp, path, reason, resource)

    def fail(self, path: LspPath, reason: Refusal, resource: int) -> None:
        if booking := self._bookings.get(path):
            self.tear(booking.lsp, path, "preempted" if reason == "preempted" else "failure", resource)
            booking.listener.on_path_error(booking.lsp, path, reason, resource)

    # Local repair

    def _repair_locally(self) -> None:
        """Put locally protected LSPs on their bypasses, once all of this instant's faults have struck."""
        down, ports = self._truth.down, self._topology.ports
        protected = [path for path in self._bookings if path.request.service.has_bypasses]
        touched = (path for path in protected if path.detours or not down.isdisjoint(path.route))
        broken = [path for path in touched if self._first_blocked(path) is not None]
        for path in sorted(broken, key=self._order_of_breaks):
            if path not in self._bookings:
                continue
            if (detours := self._detours(path)) is None:
                self.fail(path, "link_down", self._first_blocked(path) or 0)
                continue
            before, path.detours = path.detours, detours
            self._hold(path, path.resources(self._topology))
            self._observer.relabelled(path.request.id)
            for plr_index, _, _ in (detour for detour in detours if detour not in before):
                self.request_reroute(path, "repaired", path.route[plr_index])
        self._before_faults = self._truth.residual(LOWEST_PRIORITY).copy()
        configured = self._truth.configuration.changed
        changed = self._bypass_routes.review({*down, *configured, *(ports[port].back for port in configured)})
        for path in protected:
            if not changed.isdisjoint(path.route):
                self._observer.bypass_changed(path.request.id)

    def _first_blocked(self, path: LspPath) -> int | None:
        """The first link on its way that is down, or by which a bypass crosses an overloaded router."""
        overloaded = [link for detour in path.detours for link in self._overloaded_on(detour)]
        return next((k for k in path.current_route() if k in self._truth.down or k in overloaded), None)

    def _overloaded_on(self, detour: Detour) -> list[int]:
        """The PLR carries it in transit too, unless it is the head end."""
        in_transit = detour.bypass if detour.plr_index else detour.bypass[1:]
        return [link for link in in_transit if self._truth.configuration.of(link).overloaded]

    def _detours(self, path: LspPath) -> tuple[Detour, ...] | None:
        """The bypasses that carry a path around all of its failed links, if it has such bypasses."""
        down, in_use = self._truth.down, {detour.plr_index: detour for detour in path.detours}
        detours, index = [], 0
        while index < len(path.route):
            if index not in in_use and path.route[index] not in down:
                index += 1
                continue
            detour = in_use.get(index) or self._bypass(path, index)
            if detour is None or not down.isdisjoint(detour.bypass) or self._overloaded_on(detour):
                return None
            detours.append(detour)
            index = detour.merge_point_index
        return tuple(detours)

    def _bypass(self, path: LspPath, index: int) -> Detour | None:
        if not (route := self._bypass_routes.around(*self._bypass_key(path, index))):
            return None
        merge_point = self._topology.ports[route[-1]].dst
        return Detour(index, self._topology.routers(path.route).index(merge_point), route)

    def _bypass_key(self, path: LspPath, index: int) -> tuple[int, int, Service]:
        merge_points = {detour.plr_index: detour.merge_point_index for detour in path.detours}
        last = path.route[merge_points.get(index + 1, min(index + 2, len(path.route))) - 1]
        return path.route[index], self._topology.ports[last].dst, path.request.service

    def _hold(self, path: LspPath, resources: tuple[int, ...]) -> None:
        """Make these the resources that the path holds."""
        booking = self._bookings[path]
        before, booking.resources = booking.resources, resources
        self._change(path, (r for r in before if r not in resources), Admission.remove)
        self._change(path, (r for r in resources if r not in before), Admission.add)

    def _change(
        self, path: LspPath, resources: Iterable[int], step: Callable[[Admission[LspPath], LspPath], int]
    ) -> None:
        by_amount = defaultdict(list)
        for resource in resources:
            if change := step(self._admission[resource], path):
                by_amount[change].append(resource)
        for change, changed in by_amount.items():
            self._observer.reserved(tuple(changed), path.request, change)
