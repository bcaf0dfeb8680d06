"""A whole scenario as it is written, before any name in it is looked up."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from emulator.formats.yaml.plugin import PluginSpec
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    Flag,
    Many,
    Maybe,
    Name,
    Time,
    is_off,
    one_or_many,
    or_true,
    whole,
    written_as,
)
from emulator.protocol.settings import FloodingSpec, IgpSpec, RoutersSpec, ServerSpec, SignalingSpec
from emulator.scenario.sections.demands import DemandsSpec
from emulator.scenario.sections.expectations import Expectations
from emulator.scenario.sections.faults import FaultSpec
from emulator.scenario.sections.lsps import LspFileSpec, LspSpec, MeshSpec
from emulator.scenario.sections.network import TopologySpec
from emulator.scenario.sections.routing import RoutingSpec
from emulator.scenario.sections.survive import SurviveSpec
from emulator.scenario.sections.sweep import SweepSettings
from emulator.scenario.sections.traffic import TrafficSpec
from emulator.scenario.workload import MAX_EVENTS


def _listed(value: Any) -> Any:
    if is_off(value):
        return []
    return value if isinstance(value, list | tuple) else [value]


Agents = Annotated[
    Many[PluginSpec],
    BeforeValidator(_listed, json_schema_input_type=PluginSpec | str | list[PluginSpec | str]),
]


class ScenarioSpec(Section):
    """A network, its requests, its control plane and its faults."""

    name: Name | None = None
    """By default that of the file."""
    description: str | None = None
    seed: Annotated[int, whole(0, 2**63 - 1)] = 1
    until: Maybe[Time] = None
    """Without it, the run ends once the last request and scripted fault is answered."""
    freeze: Maybe[Time] = None
    """After this time no request arrives, no LSP departs or is resized, and no demand changes."""
    max_events: Maybe[Annotated[int, whole(1, 2**63 - 1)]] = MAX_EVENTS
    """A run that is estimated to take more events than this is refused."""
    topology: Annotated[TopologySpec, written_as(TopologySpec | str)]
    traffic: Annotated[Many[TrafficSpec], one_or_many(TrafficSpec)] = Field([])
    lsps: Annotated[Many[LspSpec], one_or_many(LspSpec | LspFileSpec | str)] | None = None
    mesh: Annotated[Maybe[MeshSpec], or_true(MeshSpec)] = None
    demands: Annotated[Maybe[DemandsSpec], written_as(DemandsSpec | bool)] = None
    igp: IgpSpec = Field(default_factory=IgpSpec)
    routing: RoutingSpec = Field(default_factory=RoutingSpec)
    flooding: FloodingSpec = Field(default_factory=FloodingSpec)
    signaling: SignalingSpec = Field(default_factory=SignalingSpec)
    routers: RoutersSpec = Field(default_factory=RoutersSpec)
    route_server: ServerSpec = Field(default_factory=ServerSpec)
    faults: Annotated[Many[FaultSpec], one_or_many(FaultSpec)] = Field([])
    survive: Annotated[Maybe[SurviveSpec], or_true(SurviveSpec)] = None
    agents: Agents = Field([])
    """Users' own processes, from --plugin."""
    check: Flag = False
    """Check the invariants, as `run --check` does."""
    expect: Expectations = Field([])
    sweep: Maybe[SweepSettings] = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        # Keys that start with x- are ignored, so that users can define YAML anchors under them.
        return {key: section for key, section in value.items() if not str(key).startswith("x-")}


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, for editors."""
    schema = ScenarioSpec.model_json_schema()
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    schema["properties"]["extends"] = {"type": "string", "description": "A scenario that this one changes."}
    schema["anyOf"] = [{"required": schema.pop("required")}, {"required": ["extends"]}]
    patterns: dict[str, Any] = {"^x-": {}, r"\.": {}}  # Beside `extends`, a key may be dotted.
    return dialect | schema | {"title": "MPLS-TE emulator scenario", "patternProperties": patterns}
