"""Makes each change to the network.

A link is down while it, one of its SRLGs or one of its routers has failed.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from random import Random
from typing import Any

from emulator.agents.clock import Clock, Steps
from emulator.emulation.inputs.requests import RequestSource
from emulator.emulation.networks.interface import Network
from emulator.emulation.observation.recorder import Recorder
from emulator.emulation.observation.truth import Truth
from emulator.formats.yaml.location import SourceLocation
from emulator.journal import events as ev
from emulator.network.elements import circuits_of
from emulator.network.request import LspId
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.rsvp.soft_state import lifetime
from emulator.scenario.changes import Change, Element
from emulator.scenario.model import NamedLsp, RandomFaults, Scenario, Scripted
from emulator.scenario.presets import with_hold_priority
from emulator.scenario.sections.lsps import LspSpec
from emulator.scenario.sections.service import ServiceResolver


class Faults:
    """The `Controls` of a run, with the scenario's scripted and random faults."""

    def __init__(
        self,
        scenario: Scenario,
        clock: Clock,
        truth: Truth,
        network: Network,
        recorder: Recorder,
        requests: RequestSource,
    ) -> None:
        self.last_change: int | None = None
        """The time of the last fault, repair or planned change by hand, or the last that the script holds."""
        self.last_repair: int | None = None
        """The last such time so far at which a way may have opened: by a repair, an undrain or a capacity."""
        self.have_struck: set[int] = set()
        """The numbers of the blocks of random faults that have failed something."""
        self.topology = scenario.topology
        hosts = scenario.servers
        self._servers = [scenario.topology.names[host] for host in hosts] if len(hosts) > 1 else [""]
        """The log names a route server only if there are several."""
        self.record = recorder.record
        self.intercept = network.intercept
        self.advertise, self.log_details = network.advertise, network.log_details
        self._clock = clock
        self._truth = truth
        self._network = network
        self._recorder = recorder
        self._requests = requests
        self._scenario = scenario
        truth.configuration.on_change.append(network.on_link_config)
        self._silent_since: dict[int, int] = {}
        """The ports that lose every message."""
        self._reasons: dict[tuple[Element, str], set[int]] = defaultdict(set)
        for number, fault in enumerate(scenario.faults):
            if isinstance(fault, RandomFaults):
                if fault.stop is not None:
                    self.last_change = max(fault.stop, self.last_change or 0)
                for life in fault.lives:
                    clock.start(self._fail_at_random(fault, number, *life))
            else:
                self.last_change = max(fault.at, self.last_change or 0)
                clock.start(self._follow_script(fault))

    def _follow_script(self, fault: Scripted) -> Steps:
        yield self._clock.timeout(fault.at)
        self.apply(fault.change)

    def _fail_at_random(self, block: RandomFaults, number: int, target: str, mtbf: int, mttr: int) -> Steps:
        """One element's life: it works for a while, fails, and is repaired."""
        dice = Random(f"{self._scenario.seed}/faults/{number}/{target}")
        wait = block.start + round(dice.expovariate(1) * mtbf)
        while block.stop is None or self.now + wait < block.stop:
            yield from self._clock.routine_timeout(wait)
            self.have_struck.add(number)
            self.set_up(block.element, (target,), False, number)
            yield from self._clock.routine_timeout(round(dice.expovariate(1) * mttr))
            self.set_up(block.element, (target,), True, number)
            wait = round(dice.expovariate(1) * mtbf)

    def apply(self, change: Change) -> None:
        if change.moves_lsps:
            self.last_change = max(self.now, self.last_change or 0)
        if change.may_open_a_way:
            self.last_repair = self.now
        change.apply(self)

    def allow_for_time_outs(self) -> None:
        """A link that loses every message breaks its LSPs only once their state has timed out."""
        signaling = self._scenario.signaling
        if self._silent_since and signaling.refresh and self._scenario.routing.mode != "ideal":
            timed_out = max(self._silent_since.values()) + lifetime(signaling)
            self.last_change = max(timed_out, self.last_change or 0)

    # What a change may do

    @property
    def now(self) -> int:
        return self._clock.now

    def set_up(self, element: Element, targets: tuple[str, ...], up: bool, reason: int) -> None:
        if element == "server" and not set(targets) <= set(self._servers):
            targets = tuple(self._servers)
        for target in targets:
            reasons = self._reasons[element, target]
            was_down = bool(reasons)
            if up:
                reasons.discard(reason)
            else:
                reasons.add(reason)
            if bool(reasons) != was_down:
                self._switch(element, target, up)

    def set_loss(self, port: int, loss: float) -> None:
        self._network.set_loss(port, loss)
        if loss == 1:
            self._silent_since.setdefault(port, self.now)
        else:
            self._silent_since.pop(port, None)

    def is_drained(self, element: str, target: str, overload: bool) -> bool:
        drained = self._recorder.fold.maintenance.drained[element]
        return target in drained and (drained[target] or not overload)

    def configure(self, event: ev.Drained | ev.LinkChanged) -> None:
        self.record(event)
        self._truth.configuration.change(event.links, **event.settings())

    def set_demand(self, event: ev.DemandChanged) -> None:
        if self._recorder.fold.traffic.has_demands:  # A what-if may have switched them off.
            self.record(event)

    def read_lsp(self, keys: Mapping[str, Any]) -> tuple[LspSpec, NamedLsp]:
        """As the scenario's own are read. An error has no file, so that it can name the caller's."""
        location = SourceLocation(keys, "")
        spec = location.validate(LspSpec, keys)
        with_preset = with_hold_priority(spec, self._scenario.routers.preset)
        return spec, with_preset.lsp(self.topology, self._services, location)

    @cached_property
    def _services(self) -> ServiceResolver:
        return ServiceResolver(self.topology, [], self._scenario.routers.default_exclude)

    def request(self, keys: Mapping[str, Any]) -> None:
        if self.may_request(lsp := self.read_lsp(keys)[1]):  # In a what-if, the name may be taken.
            self._requests.configure(lsp)

    def may_request(self, lsp: NamedLsp) -> bool:
        """Routers know a tunnel by its name, so another one must wait until the last has left no trace."""
        if not (head_end := self.head_end_of(lsp.name)):
            return lsp.name not in self._requests.configured
        if lsp.name in head_end.lsps:
            return False
        old = self._recorder.fold.lsps[lsp.name].request
        is_same_tunnel = (old.ingress, old.egress, old.service) == (lsp.src, lsp.dst, lsp.service)
        return is_same_tunnel or not self._network.has_traces_of(lsp.name)

    def head_end_of(self, lsp: LspId) -> HeadEnd | None:
        record = self._recorder.fold.lsps.get(lsp)  # In a what-if, it may never have come up.
        return self._network.head_end_of(record.request.ingress, lsp) if record else None

    def _switch(self, element: Element, target: str, up: bool) -> None:
        topology, down = self.topology, self._truth.down
        touched = (port for id in circuits_of(topology, element, target) for port in topology.circuit(id))
        ports = [port for port in dict.fromkeys(touched) if (port in down) == self._should_be_up(port)]
        router = topology.node(target) if element == "node" else None
        resources = list(ports)
        if router is not None and topology.limits_routers:
            resources.append(topology.port_count + router)
        self._truth.set_up(resources, up)
        self.record(ev.Fault(self.now, element, target, up, tuple(resources)))
        if element == "server":
            self._network.on_server(topology.node(target) if target else None, up)
        if router is not None and up:
            self._network.on_router(router, up)
        if ports:
            self._network.on_links(ports, up)
        if router is not None and not up:
            self._network.on_router(router, up)

    def _should_be_up(self, port: int) -> bool:
        circuit = self.topology.ports[port].circuit
        parts: list[tuple[Element, str]] = [("link", circuit.id), ("node", circuit.a), ("node", circuit.b)]
        parts += [("srlg", group) for group in circuit.srlgs]
        return not any(self._reasons.get(part) for part in parts)
