"""An event-driven emulator of an MPLS traffic-engineering control plane. docs/python.md is its manual.

The names here are the whole public face. Each is imported when first used, for a quick start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from emulator._version import __version__ as __version__
from emulator.base import notebook as _notebook

if TYPE_CHECKING:
    from emulator.api.arguments import load_scenario as load_scenario
    from emulator.api.availability import availability as availability
    from emulator.api.emulation import Emulation as Emulation
    from emulator.api.emulation import replay as replay
    from emulator.api.emulation import run as run
    from emulator.api.failures import failures as failures
    from emulator.api.hunt import hunt as hunt
    from emulator.api.logs import events as events
    from emulator.api.logs import explain as explain
    from emulator.api.logs import report as report
    from emulator.api.plan import plan as plan
    from emulator.api.plugins import register_agent as register_agent
    from emulator.api.plugins import register_trigger as register_trigger
    from emulator.api.routing_env import RoutingEnv as RoutingEnv
    from emulator.api.sweeps import sweep as sweep
    from emulator.base.errors import InputError as InputError
    from emulator.emulation.checks.expectations import ExpectationError as ExpectationError
    from emulator.emulation.checks.invariants import InvariantError as InvariantError
    from emulator.formats.loading import load_topology as load_topology
    from emulator.formats.nx_graph import from_networkx as from_networkx
    from emulator.formats.nx_graph import to_networkx as to_networkx
    from emulator.routing.plugins.view import PathRequest as PathRequest
    from emulator.routing.plugins.view import View as View
    from emulator.routing.registry import register_algorithm as register_algorithm

_HOMES = {
    "Emulation": "api.emulation",
    "ExpectationError": "emulation.checks.expectations",
    "InputError": "base.errors",
    "InvariantError": "emulation.checks.invariants",
    "PathRequest": "routing.plugins.view",
    "RoutingEnv": "api.routing_env",
    "View": "routing.plugins.view",
    "availability": "api.availability",
    "events": "api.logs",
    "explain": "api.logs",
    "failures": "api.failures",
    "from_networkx": "formats.nx_graph",
    "hunt": "api.hunt",
    "load_scenario": "api.arguments",
    "load_topology": "formats.loading",
    "plan": "api.plan",
    "register_agent": "api.plugins",
    "register_algorithm": "routing.registry",
    "register_trigger": "api.plugins",
    "replay": "api.emulation",
    "report": "api.logs",
    "run": "api.emulation",
    "sweep": "api.sweeps",
    "to_networkx": "formats.nx_graph",
}

if not TYPE_CHECKING:
    __all__ = ["__version__", *(name for name in _HOMES if name != "RoutingEnv")]  # That needs an extra.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


def _display_html(value: object) -> str:
    from emulator.reporting.notebook import display_html

    return display_html(value)


_notebook.Displayed.renderer = _display_html
