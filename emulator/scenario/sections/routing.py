"""The `routing` section: who computes paths, and with which algorithm."""

from typing import Annotated, Any, Literal, get_args

from pydantic import ConfigDict

from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.tree import typed
from emulator.formats.yaml.values import Maybe, Name, Share, Timer, is_empty, is_on, one_of, whole, written_as
from emulator.network.topology import Topology
from emulator.routing.registry import resolve_algorithm
from emulator.routing.settings import Mode, PppoSettings, RoutingSettings

_ROUTING, _PPPO = RoutingSettings(), PppoSettings()


class AlgorithmSpec(Section):
    """The `routing.algorithm` section: an algorithm and its options, which `mplsemu list` shows."""

    model_config = ConfigDict(extra="allow")

    name: Name = _ROUTING.algorithm

    @classmethod
    def expand(cls, value: Any) -> Any:
        if is_empty(value):
            return {}
        return {"name": value} if isinstance(value, str) else value


class PppoSpec(Section):
    """The `routing.pppo` section. When no path is found, PPPO moves established LSPs to make room."""

    method: Annotated[Literal["da-rr", "ilp-sr"], one_of("da-rr", "ilp-sr")] = _PPPO.method
    max_reroutes: Annotated[int, whole(1, 100)] = _PPPO.max_reroutes
    relationship: Maybe[Annotated[int, whole(0)]] = _PPPO.relationship
    """The parameter p of ILP-SR's relationship filter."""
    budget: Annotated[int, whole(1)] = _PPPO.budget
    """The most steps that one search may take."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if is_on(value):
            return {}
        return {"method": value} if isinstance(value, str) else value


class RoutingSpec(Section):
    """The `routing` section: who computes paths, and with which algorithm."""

    mode: Annotated[Mode, one_of(*get_args(Mode), centralised="centralized")] = _ROUTING.mode
    algorithm: Annotated[AlgorithmSpec, written_as(AlgorithmSpec | str)] = AlgorithmSpec.model_construct()
    trunk_reservation: Share = _ROUTING.trunk_reservation
    """The share of each link that a path longer than the shortest must leave free."""
    reoptimize: Timer = _ROUTING.reoptimize
    """How often each LSP looks for a better path."""
    pppo: Annotated[Maybe[PppoSpec], written_as(PppoSpec | str | bool)] = None

    def settings(
        self, topology: Topology, stateful_server: bool, location: SourceLocation
    ) -> RoutingSettings:
        if self.pppo and self.mode != "ideal" and not (self.mode == "centralized" and stateful_server):
            raise (location / "pppo").error(
                "PPPO moves other ingresses' LSPs, so it needs one place that knows them all",
                "set routing.mode to ideal, or to centralized with a stateful route server",
            )
        given, here = typed(self.algorithm.model_extra), location / "algorithm"
        with here:
            name, options = resolve_algorithm(self.algorithm.name, given, topology, lambda key: here / key)
        pppo = PppoSettings(**dict(self.pppo)) if self.pppo else None
        return RoutingSettings(self.mode, name, options, self.trunk_reservation, self.reoptimize, pppo)
