"""What the messages of all protocols have in common."""

from typing import ClassVar

from msgspec import Struct

from emulator.network.topology import Path

Interface = int | Path
"""How a router reaches a neighbour: by a port, or by a bypass tunnel, given as the ports along it."""


class Message(Struct):
    """Something that one router sends to another. It is never changed once it is sent."""

    kind: ClassVar[str]
    """Its key in the summary's counts."""
