"""PCEP's messages (RFC 5440, RFC 8231) as TCP segments."""

import struct
from collections import Counter
from collections.abc import Iterator

from emulator.agents.pcep.connections import Segment
from emulator.base.units import SECOND
from emulator.capture.fields import MAX_PAYLOAD, hop, hops, ip_packet, rate, tlv, with_checksum
from emulator.capture.numbering import Addresses, Groups, Tunnel, Tunnels, wrapped
from emulator.network.request import LspId, Request
from emulator.network.topology import Path
from emulator.protocol.computation.query import PathQuery
from emulator.protocol.pcep.messages import (
    Close,
    Keepalive,
    LspReport,
    Open,
    PathRemoved,
    PcRep,
    PcReq,
    PcRpt,
    PcSync,
    PcUpd,
)
from emulator.protocol.settings import ServerSpec

_TCP, _PORT, _TTL, _PUSH_AND_ACK = 6, 4189, 255, 0x18
_MAX_OBJECT_BYTES = MAX_PAYLOAD - 24
# Message types
_OPEN, _KEEPALIVE, _PC_REQ, _PC_REP, _CLOSE, _PC_RPT, _PC_UPD = 1, 2, 3, 4, 7, 10, 11
# Object classes
_OPEN_OBJECT, _RP, _NO_PATH, _END_POINTS, _BANDWIDTH, _METRIC, _ERO, _RRO, _LSPA = range(1, 10)
_CLOSE_OBJECT, _XRO, _LSP, _SRP = 15, 17, 32, 33
# TLV types
_STATEFUL_CAPABILITY, _SYMBOLIC_NAME, _LSP_IDENTIFIERS, _LSP_ERROR = 16, 17, 18, 20
# Flags and values
_DELEGATE, _SYNC, _REMOVE, _WANTED_UP, _ACTIVE, _GOING_UP = 0x01, 0x02, 0x04, 0x08, 2 << 4, 4 << 4
_REOPTIMIZE, _BIDIRECTIONAL = 0x08, 0x10
_BOUND, _HOP_COUNT, _PATH_DELAY = 1, 3, 12
_MAY_UPDATE, _DEAD_TIMER_EXPIRED, _UNKNOWN_REASON, _EXCLUDE_NODE = 1, 2, 1, 1
_DESIRED_EXCLUSION, _MUST_HEED, _PRESENT_BANDWIDTH = 0x80, 0x02, 2


def _object(object_class: int, body: bytes, object_type: int = 1) -> bytes:
    return struct.pack("!BBH", object_class, object_type << 4, len(body) + 4) + body


def _mandatory(whole: bytes) -> bytes:
    """The object with its P flag, without which a PCE may ignore it (RFC 5440 section 7.2)."""
    return bytes([whole[0], whole[1] | _MUST_HEED]) + whole[2:]


class PcepEncoder:
    """Encodes the messages of all sessions, and numbers the bytes of each connection."""

    def __init__(self, addresses: Addresses, groups: Groups, tunnels: Tunnels, settings: ServerSpec) -> None:
        self._addresses = addresses
        self._groups = groups
        self._tunnels = tunnels
        self._settings = settings
        self._bytes_sent: Counter[tuple[bytes, bytes]] = Counter()
        self._opens_sent: Counter[tuple[int, int, bool]] = Counter()
        self._requests_sent: Counter[int] = Counter()
        self._request_ids: dict[tuple[LspId, int], int] = {}

    def packets(self, segment: Segment) -> Iterator[bytes]:
        ends = self._addresses.routers[segment.ingress], self._addresses.servers[segment.host]
        source, destination = ends if segment.to_server else ends[::-1]
        for kind, objects in self._messages(segment):
            yield self._tcp(source, destination, struct.pack("!BBH", 0x20, kind, len(objects) + 4) + objects)

    def _messages(self, segment: Segment) -> Iterator[tuple[int, bytes]]:
        match message := segment.message:
            case Open():
                yield _OPEN, self._open(segment)
            case Keepalive():
                yield _KEEPALIVE, b""
            case Close():
                yield _CLOSE, _object(_CLOSE_OBJECT, _DEAD_TIMER_EXPIRED.to_bytes(4))
            case PcReq():
                yield _PC_REQ, b"".join(map(_mandatory, self._request(message.query)))
            case PcRep():
                yield _PC_REP, self._reply(message)
            case PcRpt():
                yield _PC_RPT, self._report(message)
            case PathRemoved():
                yield _PC_RPT, self._removal(message.lsp, message.key)
            case PcSync():
                yield from ((_PC_RPT, part) for part in self._synchronization(message))
            case PcUpd():
                yield _PC_UPD, self._update(message)

    def _open(self, segment: Segment) -> bytes:
        settings, sender = self._settings, (segment.ingress, segment.host, segment.to_server)
        self._opens_sent[sender] += 1
        timers = (settings.keepalive, settings.dead_timer) if settings.keepalive else (0, 0)
        seconds = [min(255, -(-timer // SECOND)) for timer in timers]
        capability = tlv(_STATEFUL_CAPABILITY, _MAY_UPDATE.to_bytes(4)) if settings.stateful else b""
        return _object(_OPEN_OBJECT, bytes([0x20, *seconds, self._opens_sent[sender] % 256]) + capability)

    def _request(self, query: PathQuery) -> Iterator[bytes]:
        request, service, routers = query.request, query.request.service, self._addresses.routers
        tunnel = self._tunnels.of(request)
        if (request.id, query.number) not in self._request_ids:
            self._requests_sent[request.src] += 1
            self._request_ids[request.id, query.number] = self._requests_sent[request.src]
        replaces = bool(query.active) and query.purpose in ("reoptimize", "resize")
        flags = _REOPTIMIZE if replaces else 0
        if service.symmetric:
            flags |= _BIDIRECTIONAL
        yield _object(_RP, struct.pack("!II", flags, self._request_ids[request.id, query.number]))
        yield _object(_END_POINTS, routers[request.src] + routers[request.dst])
        if self._settings.stateful:
            yield self._lsp(tunnel, _WANTED_UP)
        yield from self._attributes(request)
        if replaces:
            yield self._route(_RRO, query.active)
            present = query.reservations[0].bandwidth
            if present != request.bandwidth:  # RFC 5440 section 7.7
                yield _object(_BANDWIDTH, rate(present), _PRESENT_BANDWIDTH)
        yield from self._exclusions(query)

    def _exclusions(self, query: PathQuery) -> Iterator[bytes]:
        routers, ports = self._addresses.routers, self._addresses.ports
        excluded = [hop(routers[router], _EXCLUDE_NODE) for router in query.request.service.avoid_nodes]
        excluded += [hop(ports[link]) for link in query.avoid if link < len(ports)]
        desired = (hop(ports[link]) for link in query.avoid_if_possible if link < len(ports))
        excluded += [bytes([each[0] | _DESIRED_EXCLUSION]) + each[1:] for each in desired]
        if excluded:
            yield _object(_XRO, bytes(4) + b"".join(excluded))

    def _reply(self, reply: PcRep) -> bytes:
        parameters = _object(_RP, struct.pack("!II", 0, self._request_ids[reply.lsp, reply.number]))
        path = reply.answer.path
        return _mandatory(parameters) + (self._route(_ERO, path) if path else _object(_NO_PATH, bytes(4)))

    def _report(self, message: PcRpt) -> bytes:
        answer = b"" if message.update is None else _srp(message.update)
        if not message.report:
            return answer + self._removal(message.lsp, message.last_key)
        state = self._state(message.report, failed=bool(answer) and not message.done)
        return answer + state + (b"".join(self._exclusions(message.query)) if message.query else b"")

    def _removal(self, lsp: LspId, key: int) -> bytes:
        tunnel = self._tunnels.by_lsp[lsp]
        return self._lsp(tunnel, _REMOVE, tunnel.lsp_id(key) if key else 0) + self._route(_ERO, ())

    def _synchronization(self, message: PcSync) -> Iterator[bytes]:
        """The reports and their end marker, in as few messages as hold them."""
        end_marker = _object(_LSP, bytes(4)) + self._route(_ERO, ())
        part = b""
        for state in (*(self._state(report, _SYNC) for report in message.reports), end_marker):
            if len(part) + len(state) > _MAX_OBJECT_BYTES:
                yield part
                part = b""
            part += state
        yield part

    def _update(self, update: PcUpd) -> bytes:
        tunnel = self._tunnels.by_lsp[update.lsp]
        wanted = _WANTED_UP if update.suspend_until is None else 0
        lsp = self._lsp(tunnel, _DELEGATE | wanted)
        attributes = b"".join(self._attributes(tunnel.request))
        return _srp(update.number) + lsp + self._route(_ERO, update.path) + attributes

    def _state(self, report: LspReport, flags: int = 0, failed: bool = False) -> bytes:
        tunnel = self._tunnels.of(report.request)
        tunnel.request = report.request
        flags |= _WANTED_UP
        if report.delegated:
            flags |= _DELEGATE
        if report.route:
            flags |= _ACTIVE
        elif report.open_query is not None:
            flags |= _GOING_UP
        error = tlv(_LSP_ERROR, _UNKNOWN_REASON.to_bytes(4)) if failed else b""
        lsp = self._lsp(tunnel, flags, tunnel.lsp_id(report.key) if report.key else 0, error)
        return lsp + self._route(_ERO, report.route) + b"".join(self._attributes(report.request))

    def _lsp(self, tunnel: Tunnel, flags: int, lsp_id: int = 0, more: bytes = b"") -> bytes:
        head_end, egress = (self._addresses.routers[end] for end in (tunnel.request.src, tunnel.request.dst))
        identifiers = head_end + struct.pack("!HH", lsp_id, tunnel.id) + head_end + egress
        tlvs = tlv(_SYMBOLIC_NAME, tunnel.name) + tlv(_LSP_IDENTIFIERS, identifiers) + more
        return _object(_LSP, (wrapped(tunnel.number, 20) << 12 | flags).to_bytes(4) + tlvs)

    def _attributes(self, request: Request) -> Iterator[bytes]:
        service = request.service
        terms = bytes([service.setup_priority, service.hold_priority, service.has_bypasses, 0])
        yield _object(_LSPA, self._groups.affinities(service) + terms)
        yield _object(_BANDWIDTH, rate(request.bandwidth))
        if service.max_hops is not None:
            yield _object(_METRIC, struct.pack("!2xBBf", _BOUND, _HOP_COUNT, service.max_hops))
        if service.max_delay is not None:
            yield _object(_METRIC, struct.pack("!2xBBf", _BOUND, _PATH_DELAY, service.max_delay / 1000))

    def _route(self, object_class: int, route: Path) -> bytes:
        return _object(object_class, hops(self._addresses.along(route)))

    def _tcp(self, source: bytes, destination: bytes, payload: bytes) -> bytes:
        ways = (source, destination), (destination, source)
        numbers = [(1 + self._bytes_sent[way]) % 2**32 for way in ways]
        self._bytes_sent[source, destination] += len(payload)
        tcp = struct.pack("!HHIIBBH4x", _PORT, _PORT, *numbers, 5 << 4, _PUSH_AND_ACK, 65_535) + payload
        pseudo_header = source + destination + struct.pack("!HH", _TCP, len(tcp))
        return ip_packet(source, destination, _TCP, _TTL, with_checksum(tcp, 16, pseudo_header))


def _srp(number: int) -> bytes:
    return _object(_SRP, struct.pack("!II", 0, wrapped(number, 32)))
