"""OSPF-TE's messages."""

from emulator.graph.compiled import Ints
from emulator.network.configuration import LinkConfig
from emulator.protocol.message import Message


class Lsa(Message, gc=False):
    """A TE link-state advertisement: the state of one resource (RFC 3630)."""

    kind = "lsa"
    resource: int
    version: int
    up: bool
    row: bytes
    """Its version, time and unreserved bandwidths, as a TED stores them."""
    config: LinkConfig | None = None
    """Its metrics, capacity and drain, if an operator has changed any."""


class DatabaseDescription(Message):
    """The version of every LSA that the sender holds (RFC 2328 section 7.2)."""

    kind = "db_description"
    versions: Ints
