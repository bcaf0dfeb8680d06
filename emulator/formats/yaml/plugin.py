"""A user's agent or flooding trigger, as a scenario names it."""

from collections.abc import Iterable
from typing import Any

from pydantic import ConfigDict

from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.tree import typed
from emulator.formats.yaml.values import Name
from emulator.network.topology import Topology
from emulator.routing.options import resolve_options
from emulator.routing.registry import Registry


class PluginSpec(Section):
    """The name of a plug-in, and its options."""

    model_config = ConfigDict(extra="allow")

    name: Name

    @classmethod
    def expand(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    def resolved(
        self, registry: Registry, topology: Topology, location: SourceLocation, built_in: Iterable[str] = ()
    ) -> dict[str, Any]:
        """Its proper name and all its options, as JSON data."""
        with location:
            plugin = registry.find(self.name, built_in)
        given = typed(self.model_extra)
        options = resolve_options(plugin.name, plugin.options, given, topology, lambda key: location / key)
        return {"name": plugin.name, **options}
