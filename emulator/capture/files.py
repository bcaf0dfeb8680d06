"""The two file formats of a packet capture. Both hold raw IP packets.

pcapng also names each packet's link and each address. Classic pcap cannot, and keeps only microseconds.
"""

import gzip
import struct
from collections.abc import Mapping

from emulator.base.errors import printable
from emulator.base.output import Kind, Output
from emulator.base.units import SECOND
from emulator.capture.fields import padded

_RAW_IP = 101
_MARKED_SNAP_LENGTH = 77_873
"""Above the size of any IP packet. A classic file has no field for its writer, so this odd value marks it."""
_PCAP_HEADER = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, _MARKED_SNAP_LENGTH, _RAW_IP)
_SECTION, _INTERFACE, _NAMES, _PACKET = 0x0A0D0D0A, 1, 4, 6
_APPLICATION, _INTERFACE_NAME, _TIME_RESOLUTION, _IPV4_NAME = 4, 2, 9, 1
_END = bytes(4)
_LONGEST_NAME = 200
_BATCH_BYTES = 2**18


def _block(kind: int, body: bytes) -> bytes:
    length = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + length + body + length


def _option(code: int, value: bytes) -> bytes:
    return struct.pack("<HH", code, len(value)) + padded(value)


def _text(name: str) -> bytes:
    return printable(name)[:_LONGEST_NAME].encode()


_PCAPNG_HEADER = _block(
    _SECTION, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1) + _option(_APPLICATION, b"mplsemu") + _END
)
CAPTURE = Kind("a capture that mplsemu wrote", lambda start: start.startswith((_PCAP_HEADER, _PCAPNG_HEADER)))


class CaptureFile:
    """Writes classic pcap if the file's name ends in `.pcap`, and else pcapng. A further `.gz` gzips it."""

    def __init__(self, output: Output, names: Mapping[bytes, str]) -> None:
        name = output.path.name.lower()
        self._compressed = name.endswith(".gz")
        self._classic = name.removesuffix(".gz").endswith(".pcap")
        self._stream = output.open()
        self._interfaces: dict[str, int] = {}
        records = [_option(_IPV4_NAME, address + _text(name) + b"\0") for address, name in names.items()]
        start = _PCAP_HEADER if self._classic else _PCAPNG_HEADER + _block(_NAMES, b"".join(records) + _END)
        self._batch = bytearray(start)

    def write(self, time: int, link: str, packet: bytes) -> None:
        size = len(packet)
        if self._classic:
            self._batch += struct.pack("<4I", time // SECOND, time % SECOND // 1000, size, size) + packet
        else:
            fields = struct.pack("<5I", self._interface(link), *divmod(time, 2**32), size, size)
            self._batch += _block(_PACKET, fields + padded(packet))
        if len(self._batch) >= _BATCH_BYTES:
            self._flush()

    def close(self, whole: bool = True) -> None:
        try:
            if self._batch and not self._stream.closed:
                self._flush()
        finally:
            self._stream.close(whole)

    def _interface(self, link: str) -> int:
        """A link is declared just before its first packet."""
        if link not in self._interfaces:
            self._interfaces[link] = len(self._interfaces)
            options = _option(_INTERFACE_NAME, _text(link)) + _option(_TIME_RESOLUTION, b"\x09") + _END
            self._batch += _block(_INTERFACE, struct.pack("<HHI", _RAW_IP, 0, 0) + options)
        return self._interfaces[link]

    def _flush(self) -> None:
        batch, self._batch = bytes(self._batch), bytearray()
        self._stream.write(gzip.compress(batch, 4, mtime=0) if self._compressed else batch)
