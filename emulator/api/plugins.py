"""Lets scenarios name a user's agents and flooding triggers."""

from collections.abc import Callable
from typing import Any

from emulator.protocol.ospf.policies import POLICIES
from emulator.routing.registry import AGENTS, TRIGGERS


def register_agent(name: str, code: Callable[..., Any] | None = None) -> Any:
    """Let a scenario's `agents` name a generator function `(net, **options)`. `net` is the `Emulation`."""
    return AGENTS.register(name, code, host=_emulation_of)


def register_trigger(name: str, code: Callable[..., Any] | None = None) -> Any:
    """Let `flooding.trigger` name a function `(link, **options)` that says whether to advertise a link."""
    return TRIGGERS.register(name, code, built_in=POLICIES)


def _emulation_of(engine: Any) -> Any:
    """A command or a study starts an engine with no `Emulation` around it."""
    from emulator.api.emulation import Emulation
    from emulator.api.running import Running

    net = Emulation.__new__(Emulation)
    Running.__init__(net, engine, None)
    return net
