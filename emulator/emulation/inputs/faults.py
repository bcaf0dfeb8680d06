"""What is broken. A link is down while it, one of its SRLGs or one of its routers has failed."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from random import Random

from emulator.agents.clock import Clock
from emulator.emulation.inputs.planned_changes import PlannedChanges
from emulator.emulation.networks.interface import Network
from emulator.emulation.observation.recorder import Recorder
from emulator.emulation.observation.truth import Truth
from emulator.journal.events import Fault, LossChanged
from emulator.scenario.model import (
    Element,
    RandomFaults,
    Scenario,
    ScriptedDrain,
    ScriptedFault,
    ScriptedLinkChange,
    ScriptedLoss,
)

BY_HAND = -1
"""Why an element is down, if a script or a test failed it. For a random fault, it is its block's number."""


class Faults:
    """Applies scripted, random and a test's faults to the network."""

    def __init__(
        self, scenario: Scenario, clock: Clock, truth: Truth, network: Network, recorder: Recorder
    ) -> None:
        self.last_change: int | None = None
        """The time of the last fault, repair or planned change by hand, or the last that the script holds."""
        self.last_repair: int | None = None
        """The last such time so far at which a way may have opened: by a repair, an undrain or a capacity."""
        self.have_struck: set[int] = set()
        """The numbers of the blocks of random faults that have failed something."""
        self._topology = scenario.topology
        hosts = scenario.route_server.nodes
        self._servers = [scenario.topology.names[host] for host in hosts] if len(hosts) > 1 else [""]
        """The log names a route server only if there are several."""
        self._clock = clock
        self._truth = truth
        self._network = network
        self._recorder = recorder
        self._planned = PlannedChanges(clock, truth, recorder)
        truth.configuration.on_change.append(network.on_link_config)
        self._reasons: dict[tuple[Element, str], set[int]] = defaultdict(set)
        for number, fault in enumerate(scenario.faults):
            if isinstance(fault, RandomFaults):
                for target in self._all(fault.element):
                    dice = Random(f"{scenario.seed}/faults/{number}/{target}")
                    self._schedule_next(fault, number, target, dice, False, fault.start)
                continue
            self.last_change = max(fault.at, self.last_change or 0)
            if isinstance(fault, ScriptedFault):
                clock.after(fault.at, self.set_up, fault.element, fault.targets or ("",), fault.up)
            elif isinstance(fault, ScriptedLoss):
                clock.after(fault.at, self.set_loss, fault.targets, fault.loss)
            else:
                clock.after(fault.at, self.make, fault)

    def make(self, change: ScriptedDrain | ScriptedLinkChange) -> None:
        self.last_change = max(self._clock.now, self.last_change or 0)
        if isinstance(change, ScriptedDrain):
            may_open_a_way = not change.drained
            self._planned.drain(change.element, change.targets, change.drained)
        else:
            may_open_a_way = bool(change.capacity)
            self._planned.change_link(change.targets, change.cost, change.igp_cost, change.capacity)
        if may_open_a_way:
            self.last_repair = self._clock.now

    def set_up(self, element: Element, targets: Sequence[str], up: bool, reason: int = BY_HAND) -> None:
        if reason == BY_HAND:
            self.last_change = max(self._clock.now, self.last_change or 0)
            self.last_repair = self._clock.now if up else self.last_repair
        if element == "server" and not set(targets) <= set(self._servers):
            targets = self._servers
        for target in targets:
            reasons = self._reasons[element, target]
            was_up = not reasons
            (reasons.discard if up else reasons.add)(reason)
            if was_up != (not reasons):
                self._apply(element, target, up)

    def set_loss(self, circuits: Iterable[str], loss: float) -> None:
        for id in circuits:
            self._recorder.record(LossChanged(self._clock.now, id, loss))
            for port in self._topology.circuit(id):
                self._network.set_loss(port, loss)

    def _apply(self, element: Element, target: str, up: bool) -> None:
        topology, down = self._topology, self._truth.down
        touched = (port for id in self._circuits(element, target) for port in topology.circuit(id))
        ports = [port for port in dict.fromkeys(touched) if (port in down) == self._should_be_up(port)]
        router = topology.node(target) if element == "node" else None
        limited = router is not None and topology.limits_routers
        resources = [*ports, topology.port_count + (router or 0)] if limited else ports
        self._truth.set_up(resources, up)
        self._recorder.record(Fault(self._clock.now, element, target, up, tuple(resources)))
        if element == "server":
            self._network.on_server(topology.node(target) if target else None, up)
        if router is not None and up:
            self._network.on_router(router, up)
        if ports:
            self._network.on_links(ports, up)
        if router is not None and not up:
            self._network.on_router(router, up)

    def _should_be_up(self, port: int) -> bool:
        circuit = self._topology.ports[port].circuit
        parts: list[tuple[Element, str]] = [("link", circuit.id), ("node", circuit.a), ("node", circuit.b)]
        parts += [("srlg", group) for group in circuit.srlgs]
        return not any(self._reasons.get(part) for part in parts)

    def _circuits(self, element: Element, target: str) -> Iterable[str]:
        topology = self._topology
        if element == "node":
            return (topology.ports[port].circuit.id for port in topology.ports_of[topology.node(target)])
        return topology.srlg(target) if element == "srlg" else [target] * (element == "link")

    def _all(self, element: Element) -> Iterable[str]:
        topology = self._topology
        if element == "link":
            return (circuit.id for circuit in topology.circuits)
        return topology.names if element == "node" else topology.srlgs if element == "srlg" else self._servers

    def _schedule_next(
        self, block: RandomFaults, number: int, target: str, dice: Random, up: bool, wait: int = 0
    ) -> None:
        wait += round(dice.expovariate(1) * (block.mttr if up else block.mtbf))
        if up or block.stop is None or self._clock.now + wait < block.stop:
            self._clock.routine(wait, self._strike, block, number, target, dice, up)

    def _strike(self, block: RandomFaults, number: int, target: str, dice: Random, up: bool) -> None:
        self.have_struck.add(number)
        self.set_up(block.element, [target], up, number)
        self._schedule_next(block, number, target, dice, not up)
