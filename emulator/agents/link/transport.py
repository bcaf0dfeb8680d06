"""How messages cross links: delay, loss, retransmission, and the counts for the summary."""

from collections.abc import Callable, Iterator
from functools import partial
from operator import itemgetter
from random import Random
from typing import Any

import simpy
from msgspec.structs import replace

from emulator.agents.clock import FIRST, Clock, Timer
from emulator.agents.inbox import Inbox
from emulator.agents.link.channel import Channel, Envelope, Trap, contents, lsp_of
from emulator.agents.link.routes import Routes
from emulator.journal.events import DELAYED_BY_A_TEST, DROPPED_BY_A_TEST, Dropped, Level, Sent, Tally
from emulator.journal.state.summary import MESSAGE_KINDS
from emulator.network.topology import Path, Topology
from emulator.protocol.message import Interface, Message
from emulator.protocol.ospf.messages import DatabaseDescription, Lsa
from emulator.protocol.retransmission import Ack, Frame, Receiver, Sender
from emulator.protocol.rsvp.messages import PathErr, PathMsg, Refresh, RerouteRequest

MessageLog = Callable[[Sent, Level], None]
"""Takes an event, and the least level of log that holds it."""


class LinkTransport:
    """All the links of a network. A message on one is a timeout, which ends in the far router's inbox."""

    def __init__(self, topology: Topology, clock: Clock, seed: int, queues: bool, refreshed: bool) -> None:
        self.routes = Routes(topology)
        self.channels = [Channel(port, port.delay, port.back) for port in topology.ports]
        self.is_reliable = True
        """False once a link has been lossy, or a test has set out to drop or delay a message."""
        self._spares_lsas = True
        """The same, but a test that is after another kind of message does not count."""
        self.logs_routine = False
        self.has_tunnelled = False
        """Whether a message has ever gone through a bypass."""
        self.last_lost_refresh: int | None = None
        self.traps: list[Trap] = []
        self.before_change: Callable[[], None] = lambda: None
        """Called before links begin to treat messages differently."""
        self._clock = clock
        self._seed = seed
        self._refreshed = refreshed
        self._queues = queues
        self._flights: dict[simpy.Event, tuple[int, Channel, Message]] = {}
        """What is on the links: each timeout with its time, and the message that then lands."""
        self._lsas_due: dict[int, list[tuple[Channel, Message]]] = {}
        """LSAs land before all else in their instant, so those of one instant share a timeout."""
        self._link_layer: dict[type[Message], Callable[[Channel, Any], None]] = {
            Frame: self._on_frame,
            Ack: self._on_ack,
            Envelope: self._on_envelope,
        }
        self._counts = dict.fromkeys(MESSAGE_KINDS, 0)
        self._refreshes = self._retransmissions = self._dropped = 0
        self._last_copy = [-1] * topology.resource_count
        self._last_description = -1
        self._message_log: MessageLog | None = None
        self._tap: Callable[[int, Message], None] | None = None
        for channel in self.channels:
            self.set_loss(channel.link.index, channel.link.circuit.loss)

    @property
    def is_transparent(self) -> bool:
        """Whether every message arrives after the link's delay, holds nothing up, and is in no capture."""
        return self.is_reliable and not (self._queues or self._tap)

    @property
    def is_transparent_to_lsas(self) -> bool:
        return self._spares_lsas and not (self._queues or self._tap)

    def attach(self, ports: list[int], inbox: Inbox) -> None:
        for port in ports:
            self.channels[self.channels[port].back].inbox = inbox

    def send(self, interface: Interface, message: Message) -> None:
        """Send it by a port, with retransmission where the link is lossy, or through a bypass."""
        if not isinstance(interface, int):
            self._send_through_bypass(interface, message)
            return
        channel = self.channels[interface]
        if not channel.adjacent:
            _report_lost(message)
        elif channel.sender and not isinstance(contents(message), Refresh):
            channel.sender.send(message)
        else:
            self._transmit(channel, message)

    def flood(self, ports: list[int], source: int, lsa: Lsa) -> None:
        for port in ports:
            if port != source:
                self.send(port, lsa)

    def send_along(
        self,
        route: Path,
        message: Message,
        deliver: Callable[[Message | None], None],
        on_lost: Callable[[], None] | None = None,
    ) -> None:
        self.send(route[0], Envelope(route, 0, message, deliver, on_lost))

    def put_on_link(self, channel: Channel, message: Message, delay: int) -> None:
        """The message has been counted, and will arrive unless the link is cut first."""
        arrival = self._clock.now + delay
        if type(message) is Lsa:
            if arrival > self._last_copy[message.resource]:
                self._last_copy[message.resource] = arrival
            if not self._queues:
                if arrival not in self._lsas_due:
                    self._lsas_due[arrival] = []
                    Timer(self._clock, delay, FIRST).callbacks.append(self._land_lsas)
                self._lsas_due[arrival].append((channel, message))
                return
        elif type(message) is DatabaseDescription:
            self._last_description = max(self._last_description, arrival)
        flight = simpy.Timeout(self._clock, delay)
        flight.callbacks.append(self._land)
        self._flights[flight] = arrival, channel, message

    def carries_news_of(self, resource: int) -> bool:
        """Whether an LSA of this resource is on a link, or a description that may call for one."""
        return self._clock.now <= max(self._last_copy[resource], self._last_description)

    def intercept(self, trap: Trap) -> None:
        self.before_change()
        self.traps.append(trap)
        if trap.kind in (None, Lsa.kind, DatabaseDescription.kind):
            self._spares_lsas = False
        self.is_reliable = False

    def log_messages(self, message_log: MessageLog, routine: bool) -> None:
        """`routine` adds refreshes, acknowledgements and LSAs."""
        self._message_log, self.logs_routine = message_log, routine

    def tap(self, listener: Callable[[int, Message], None]) -> None:
        """From now on, call it with the port and the message of every crossing that is counted."""
        self.before_change()
        self._tap = listener

    def set_loss(self, port: int, loss: float) -> None:
        channel = self.channels[port]
        if loss and not channel.sender:
            self.before_change()
            self.is_reliable = self._spares_lsas = False
            channel.dice = Random(f"{self._seed}/loss/{port}")
            channel.sender = Sender(self._clock, partial(self._transmit, channel), not self._refreshed)
            channel.receiver = Receiver()
        channel.loss = loss

    def set_open(self, ports: list[int], open: bool) -> None:
        """Cut or restore links. After a flap that nobody detected, what it swallowed is sent again."""
        self.before_change()
        channels = [self.channels[port] for port in ports]
        if not open:
            self._cut_flights(set(channels))
        for channel in channels:
            channel.open = open
            if open:
                swallowed, channel.swallowed = channel.swallowed, []
                self._retransmissions += len(swallowed)
                for message in swallowed:
                    self._transmit(channel, message)

    def set_adjacent(self, port: int, adjacent: bool) -> None:
        channel = self.channels[port]
        channel.adjacent = adjacent
        self.routes.set_usable(port, adjacent)
        unsent, channel.swallowed = channel.swallowed, []
        if channel.sender:
            unsent += channel.sender.pending.values()
            channel.sender.clear()
        for message in unsent:
            _report_lost(message)

    def in_flight(self) -> Iterator[tuple[int, Message]]:
        """The arrival time and contents of each message that is on a link."""
        return ((time, contents(message)) for time, _, message in self._on_links())

    def unacknowledged(self) -> Iterator[Message]:
        for channel in self.channels:
            if channel.sender:
                yield from map(contents, channel.sender.pending.values())

    def count_refreshes(self, paths: int, resvs: int) -> None:
        self._counts["path"] += paths
        self._counts["resv"] += resvs
        self._refreshes += paths + resvs

    def tally(self, more_lsas: int) -> Tally:
        counts = self._counts | {"lsa": self._counts["lsa"] + more_lsas}
        sent = {kind: count for kind, count in counts.items() if count}
        return Tally(self._clock.now, sent, self._refreshes, self._retransmissions, self._dropped)

    # Sending

    def _send_through_bypass(self, bypass: Path, message: Message) -> None:
        self.has_tunnelled = True
        back = tuple(self.channels[port].back for port in reversed(bypass))
        self.send_along(bypass, message, partial(_leave_tunnel, self.channels[bypass[-1]].inbox, back))

    def _transmit(self, channel: Channel, message: Message) -> None:
        inner, delay = message, channel.delay
        if self._tap:
            self._tap(channel.link.index, message)
        if type(message) in self._link_layer:
            inner = contents(message)
            if isinstance(message, Frame) and message.again:
                self._retransmissions += 1
        if type(inner) is Refresh:
            inner = self._lose_refreshes(channel, inner)
            message = replace(message, message=inner) if isinstance(message, Envelope) else inner
        else:
            self._counts[inner.kind] += 1
            trap = self._spring_trap(channel, inner) if self.traps else None
            if self._message_log:
                self._log(Sent, channel, inner, DELAYED_BY_A_TEST if trap and trap.delay else None)
            if trap:
                if trap.delay is None:
                    self._drop(channel, inner, DROPPED_BY_A_TEST)
                    if isinstance(message, Envelope):
                        self._clock.after(0, message.deliver, None)
                    return
                delay += trap.delay
            if channel.dice and channel.open and channel.dice.random() < channel.loss:
                self._drop(channel, inner, "loss")
                return
        if channel.open:
            self.put_on_link(channel, message, delay)
        else:
            self._swallow(channel, message)

    def _lose_refreshes(self, channel: Channel, refresh: Refresh) -> Refresh:
        """Count a bundle's messages, and let the link lose each on its own."""
        self.count_refreshes(len(refresh.paths), len(refresh.resvs))
        if not (channel.loss or self.logs_routine):
            return refresh

        def survives(message: Message) -> bool:
            self._log(Sent, channel, message, "refresh")
            lost = channel.dice is not None and channel.dice.random() < channel.loss
            if lost:
                self._drop(channel, message, "refresh")
            return not lost

        return Refresh(list(filter(survives, refresh.paths)), list(filter(survives, refresh.resvs)))

    def _spring_trap(self, channel: Channel, message: Message) -> Trap | None:
        for trap in self.traps:
            if trap.matches(channel.link.index, message):
                self.traps.remove(trap)
                return trap
        return None

    def _on_links(self) -> Iterator[tuple[int, Channel, Message]]:
        for time, lsas in self._lsas_due.items():
            yield from ((time, channel, lsa) for channel, lsa in lsas)
        yield from self._flights.values()

    def _cut_flights(self, channels: set[Channel]) -> None:
        for _, channel, message in sorted(self._on_links(), key=itemgetter(0)):
            if channel in channels:
                self._swallow(channel, message)
        for lsas in self._lsas_due.values():
            lsas[:] = [(channel, lsa) for channel, lsa in lsas if channel not in channels]
        for flight, (_, channel, _) in list(self._flights.items()):
            if channel in channels:
                del self._flights[flight]
                flight.callbacks.clear()

    def _swallow(self, channel: Channel, message: Message) -> None:
        inner = contents(message)
        if isinstance(inner, Refresh):
            self.last_lost_refresh = self._clock.now
            for part in (*inner.paths, *inner.resvs):
                self._drop(channel, part, "refresh")
            return
        self._drop(channel, inner, "link down")
        if not isinstance(message, Frame | Ack):
            channel.swallowed.append(message)

    def _drop(self, channel: Channel, message: Message, why: str) -> None:
        self._dropped += 1
        self._log(Dropped, channel, message, why)

    # Arriving

    def _land_lsas(self, _: simpy.Event) -> None:
        for channel, lsa in self._lsas_due.pop(self._clock.now):
            channel.inbox.put(channel.back, lsa)

    def _land(self, flight: simpy.Event) -> None:
        """An interface acknowledges frames and forwards what is for others. The rest is for its router."""
        _, channel, message = self._flights.pop(flight)
        if type(message) in self._link_layer:
            self._link_layer[type(message)](channel, message)
        else:
            channel.inbox.put(channel.back, message)

    def _on_frame(self, channel: Channel, frame: Frame) -> None:
        assert channel.receiver
        self._transmit(self.channels[channel.back], Ack(frame.number))
        if channel.receiver.is_new(frame):
            if type(frame.message) is Envelope:
                self._on_envelope(channel, frame.message)
            else:
                channel.inbox.put(channel.back, frame.message)

    def _on_ack(self, channel: Channel, ack: Ack) -> None:
        sender = self.channels[channel.back].sender
        assert sender
        sender.on_ack(ack.number)

    def _on_envelope(self, channel: Channel, envelope: Envelope) -> None:
        route, hop_index = envelope.route, envelope.hop_index + 1
        if hop_index == len(route):
            envelope.deliver(envelope.message)
        else:
            onward = Envelope(route, hop_index, envelope.message, envelope.deliver, envelope.on_lost)
            self.send(route[hop_index], onward)

    def _log(self, event: type[Sent], channel: Channel, message: Message, note: str | None = None) -> None:
        if self._message_log:
            routine = note == "refresh" or isinstance(message, Lsa | Ack | DatabaseDescription)
            if routine and not self.logs_routine:
                return
            about = message.resource if isinstance(message, Lsa | PathErr | RerouteRequest) else None
            logged = event(self._clock.now, message.kind, channel.link.index, lsp_of(message), about)
            logged.note = note or _note(message)
            self._message_log(logged, "messages" if routine else "signaling")


def _leave_tunnel(inbox: Inbox, back: Path, message: Message | None) -> None:
    if message:
        inbox.put(back, message)


def _report_lost(message: Message) -> None:
    if isinstance(message, Envelope) and message.on_lost:
        message.on_lost()


def _note(message: Message) -> str | None:
    if isinstance(message, PathErr | RerouteRequest):
        return message.reason
    return "bypass" if isinstance(message, PathMsg) and message.lsp is None else None
