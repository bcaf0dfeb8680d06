"""OSPF-TE's messages."""

from emulator.graph.compiled import Ints
from emulator.network.configuration import LinkConfig
from emulator.network.request import PRIORITIES
from emulator.network.topology import DOWN
from emulator.protocol.message import Message

ALL_DOWN = (DOWN,) * PRIORITIES


class Lsa(Message, eq=False, gc=False):
    """A TE link-state advertisement: the state of one resource (RFC 3630)."""

    kind = "lsa"
    resource: int
    version: int
    time: int
    up: bool
    free: tuple[int, ...]
    """The unreserved bandwidth at each priority, or `ALL_DOWN`."""
    config: LinkConfig | None = None
    """Its metrics, capacity and drain, if an operator has changed any."""


class DatabaseDescription(Message):
    """The version of every LSA that the sender holds (RFC 2328 section 7.2)."""

    kind = "db_description"
    versions: Ints
