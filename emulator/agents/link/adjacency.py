"""How routers come to know that a link has failed or returned.

Both ends notice after `detection_delay`, unless the link has changed back by then. A crash is noticed even if
the router restarts sooner, as a neighbour's new Hello instance would be (RFC 3209 section 5.3).
"""

from collections.abc import Callable
from dataclasses import dataclass

from emulator.agents.clock import Clock
from emulator.agents.link.transport import LinkTransport


@dataclass(slots=True, eq=False)
class _Circuit:
    """A link's physical state, and what its two ends believe of it."""

    ports: list[int]
    carrier: bool = True
    adjacent: bool = True
    must_fall: bool = False
    """One of its routers has crashed, so the adjacency will fall even if the router is back by then."""
    changes: int = 0


class Adjacencies:
    """Tells both ends of a link when they would notice that it has failed or returned."""

    def __init__(
        self, clock: Clock, transport: LinkTransport, delay: int, on_change: Callable[[list[int], bool], None]
    ) -> None:
        self.pending = 0
        self.latest: int | None = None
        """When the last detection is due, or was."""
        self._clock = clock
        self._transport = transport
        self._delay = delay
        self._on_change = on_change
        self._circuits: dict[int, _Circuit] = {}
        for port, channel in enumerate(transport.channels):
            self._circuits[port] = self._circuits.get(channel.back) or _Circuit([port, channel.back])

    def set_carrier(self, ports: list[int], up: bool) -> None:
        circuits = dict.fromkeys(self._circuits[port] for port in ports)
        for circuit in circuits:
            circuit.carrier = up
            circuit.changes += 1
            self._later(self._detect, circuit)
        # After a crash, a link stays shut until its adjacency has fallen.
        switched = [circuit for circuit in circuits if not (up and circuit.must_fall)]
        self._transport.set_open([port for circuit in switched for port in circuit.ports], up)

    def on_router_crash(self, ports: tuple[int, ...]) -> None:
        for port in ports:
            circuit = self._circuits[port]
            if circuit.adjacent and not circuit.must_fall:
                circuit.must_fall = True
                self._later(self._expire, circuit)

    def _later(self, action: Callable[[_Circuit, int], None], circuit: _Circuit) -> None:
        self.pending += 1
        self.latest = self._clock.now + self._delay
        self._clock.after(self._delay, self._on_time, action, circuit, circuit.changes)

    def _on_time(self, action: Callable[[_Circuit, int], None], circuit: _Circuit, changes: int) -> None:
        action(circuit, changes)
        self.pending -= 1

    def _detect(self, circuit: _Circuit, changes: int) -> None:
        if circuit.changes == changes and circuit.carrier != circuit.adjacent:
            self._set(circuit, circuit.carrier)

    def _expire(self, circuit: _Circuit, changes: int) -> None:
        if circuit.must_fall:
            self._set(circuit, False)

    def _set(self, circuit: _Circuit, adjacent: bool) -> None:
        circuit.adjacent, circuit.must_fall = adjacent, False
        for port in circuit.ports:
            self._transport.set_adjacent(port, adjacent)
        if adjacent:
            self._transport.set_open(circuit.ports, True)
        self._on_change(circuit.ports, adjacent)
