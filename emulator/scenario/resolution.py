"""Turns a scenario as written into the `Scenario` that runs, and into the document for the log's header."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from emulator.formats.draft import Draft
from emulator.formats.readers.native import check_distinct
from emulator.formats.tables.header import Layout
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.values import write_time
from emulator.network.document import topology_from_data, topology_to_data
from emulator.network.topology import Topology
from emulator.routing.registry import AGENTS
from emulator.scenario.doubts import doubts
from emulator.scenario.files import IN_LOG, ScenarioFiles
from emulator.scenario.lsp_files import read_draft_lsp, with_scenario_keys
from emulator.scenario.model import NamedLsp, RandomTraffic, Scenario, TraceTraffic
from emulator.scenario.presets import with_preset
from emulator.scenario.profile import Profile
from emulator.scenario.sections.faults import known_lsp
from emulator.scenario.sections.pairs import Weights
from emulator.scenario.sections.service import ServiceResolver
from emulator.scenario.spec import ScenarioSpec
from emulator.scenario.workload import MAX_EVENTS, check_workload

_FLOAT_DIGITS = 10**15


@dataclass
class ScenarioResolver:
    """Resolves one scenario. Order matters: `provision` needs the pairs, and `load` the capacities."""

    spec: ScenarioSpec
    files: ScenarioFiles
    root: SourceLocation
    notes: list[str] = field(default_factory=list)
    names: set[str] = field(default_factory=set)
    """Those of all LSPs so far."""
    own_lsps: dict[int, SourceLocation] = field(default_factory=dict)
    """Where each LSP of the topology's own is written, by its place in `spec.lsps`."""
    weights: dict[int, Weights] = field(default_factory=dict)
    """The pairs of each block of random traffic."""

    def scenario(self, default_name: str) -> Scenario:
        root = self.root
        draft = self.spec.topology.draft(self.files, self.spec.seed, root / "topology")
        self.notes = draft.notes
        self._limit_routers(draft)
        spec = self.spec = with_preset(self._with_own_lsps(draft))

        unscaled = spec.topology.unscaled(draft, root / "topology")
        for i, block in enumerate(spec.traffic):
            if block.trace is None:
                self.weights[i] = block.weighted(unscaled, f"{spec.seed} traffic {i}", root / "traffic" / i)
        services = ServiceResolver(unscaled, self.notes, spec.routers.default_exclude)
        lsps = self._named_lsps(unscaled, services)
        topology = _as_stored(spec.topology.sized(unscaled, *self._planned(lsps), root / "topology"))
        scales = [float(section.scale) for section in (spec.demands, spec.mesh) if section]
        draft.check_units(topology, min(scales, default=None))

        profile = Profile(topology)
        traffic = tuple(self._traffic(i, topology, services, profile) for i in range(len(spec.traffic)))
        profile.add_named(lsps)
        servers = spec.route_server.hosts(topology, root / "route_server")
        shortcuts = spec.igp.shortcut_routers(topology, root / "igp")
        demands = None
        if spec.demands:
            demands = spec.demands.plan(shortcuts, topology, self.files, root / "demands", self.notes)
        known = partial(known_lsp, self.names, traffic)
        may_request_any = spec.agents or any(block.trace == IN_LOG for block in spec.traffic)
        names = None if may_request_any else self.names
        scenario = Scenario(
            name=spec.name or default_name,
            seed=spec.seed,
            until=spec.until,
            freeze=spec.freeze,
            topology=topology,
            pairs=profile.pairs(),
            traffic=traffic,
            lsps=tuple(lsps),
            routing=spec.routing.settings(topology, spec.route_server.stateful, root / "routing"),
            demands=demands,
            flooding=spec.flooding.resolved(topology, root / "flooding"),
            signaling=spec.signaling,
            routers=spec.routers.model_copy(update={"capacity": None}),  # The topology has it now.
            igp=spec.igp.resolved(),
            route_server=spec.route_server.resolved(),
            servers=servers,
            agents=tuple(
                each.resolved(AGENTS, topology, root / "agents" / i) for i, each in enumerate(spec.agents)
            ),
            faults=tuple(
                each.fault(topology, servers, known, root / "faults" / i)
                for i, each in enumerate(spec.faults)
            ),
            expectations=tuple(
                each.expectation(topology, names, spec.until, root / "expect" / i)
                for i, each in enumerate(spec.expect)
            ),
            survive=spec.survive.survive(topology, root / "survive") if spec.survive else None,
            check=spec.check,
        )
        self.notes += doubts(spec, scenario, self.own_lsps, root)
        if note := profile.undersized_shares(scenario.routing):
            fix = "set its option overflow, or give a profile"
            self.notes.append((root / "routing" / "algorithm").note(note, fix))
        self.notes += check_workload(scenario, spec.max_events, root)
        return replace(scenario, document=_document(spec, scenario), notes=tuple(dict.fromkeys(self.notes)))

    def _limit_routers(self, draft: Draft) -> None:
        if (capacity := self.spec.routers.capacity) is None:
            return
        unlimited = [node for node in draft.nodes.values() if node.capacity is None]
        draft.nodes |= {node.name: replace(node, capacity=capacity) for node in unlimited}
        if not unlimited:
            note = "this changes nothing, as every router has a capacity of its own"
            self.notes.append((self.root / "routers" / "capacity").note(note))

    def _with_own_lsps(self, draft: Draft) -> ScenarioSpec:
        """Add the LSPs of the topology's file to the scenario's, and make the mesh skip their pairs."""
        spec, root = self.spec, self.root
        listed, mesh = list(spec.lsps or ()), spec.mesh
        if not (spec.traffic or spec.lsps is not None or mesh or draft.lsps or spec.demands or spec.agents):
            fix = "add traffic or lsps"
            if draft.demands:
                fix = "add traffic, lsps or mesh, or demands: true for a plain IP network"
            raise root.error("this scenario has no requests", fix)
        check_distinct([lsp.name for lsp in listed], "LSPs", root / "lsps")
        own = {lsp.name for lsp in draft.lsps}
        for index, lsp in enumerate(listed):
            if lsp.name in own:
                cause = f"the topology has an LSP named {lsp.name!r} too"
                raise (root / "lsps" / index).error(cause, "rename this one, or set topology.lsps: []")
        for each in with_scenario_keys(draft.lsps, self.notes):
            lsp, location = read_draft_lsp(each, root / "topology")
            self.own_lsps[len(listed)] = location
            listed.append(lsp)
        if mesh and mesh.skip is None and draft.lsps:
            served = list(dict.fromkeys((lsp.src, lsp.dst) for lsp in draft.lsps))
            mesh = mesh.model_copy(update={"skip": served})
            note = f"the mesh leaves out the pairs that the topology's own LSPs serve ({len(served)})"
            self.notes.append((root / "mesh").note(note, "set topology.lsps: [] to drop those LSPs"))
        return spec.model_copy(update={"lsps": listed, "mesh": mesh})

    def _named_lsps(self, topology: Topology, services: ServiceResolver) -> list[NamedLsp]:
        lsps = [
            lsp.lsp(topology, services, self.own_lsps.get(i, self.root / "lsps" / i))
            for i, lsp in enumerate(self.spec.lsps or ())
        ]
        self.names.update(lsp.name for lsp in lsps)
        if self.spec.mesh:
            lsps += self.spec.mesh.lsps(topology, services, self.names, self.root / "mesh")
        return lsps

    def _planned(self, lsps: list[NamedLsp]) -> tuple[Weights, bool]:
        """The traffic to provision for: the first phase of the random traffic, else the named LSPs."""
        if self.spec.topology.provision is None:
            return {}, False
        location = self.root / "topology" / "provision"
        blocks = {index: self.spec.traffic[index] for index in self.weights}
        start = min((block.start or 0 for block in blocks.values()), default=0)
        first = {index: block for index, block in blocks.items() if (block.start or 0) == start}
        if len({block.load is None for block in first.values()}) > 1:
            fix = "give all blocks a rate, or all a load"
            raise location.error("a rate cannot be weighed against a load", fix)
        planned: Weights = defaultdict(float)
        for index, block in first.items():
            scale = block.scale_of(self.weights[index])
            for ends, weight in self.weights[index].items():
                planned[ends] += weight * scale
        if not first:
            for lsp in lsps:
                planned[lsp.src, lsp.dst] += lsp.bandwidth
        if not any(planned.values()):
            raise location.error("there is no random traffic and no LSP with a bandwidth to provision for")
        symmetric = [block.symmetric for block in first.values()] or [lsp.service.symmetric for lsp in lsps]
        return planned, all(symmetric)

    def _traffic(
        self, index: int, topology: Topology, services: ServiceResolver, profile: Profile
    ) -> RandomTraffic | TraceTraffic:
        block, until = self.spec.traffic[index], self.spec.until
        location = self.root / "traffic" / index
        service = services.resolve(block, location)
        if block.trace is None:
            traffic = block.traffic(self.weights[index], topology, until, service, location)
            self.notes += map(location.note, block.doubts(topology, until))
            profile.add_random(traffic, until)
            return traffic
        if block.trace == IN_LOG:
            return TraceTraffic(Path(IN_LOG), block.warmup, service, Layout.of(block.columns))
        file = self.files.find(block.trace, location / "trace")
        trace = TraceTraffic(file, block.warmup, service, Layout.of(block.columns))
        with location / "trace":
            profile.add_trace(trace, self.names, self.notes)
        return replace(trace, file=file.resolve())


def _document(spec: ScenarioSpec, scenario: Scenario) -> dict[str, Any]:
    blocks = [block.written() for block in spec.traffic]
    for block, traffic in zip(blocks, scenario.traffic, strict=True):
        if isinstance(traffic, TraceTraffic):
            block["trace"] = str(traffic.file)
    series = {"series": str(scenario.demands.series)} if scenario.demands and scenario.demands.series else {}
    algorithm = {"name": scenario.routing.algorithm, **scenario.routing.options}
    document = {
        "name": scenario.name,
        "description": spec.description,
        "seed": spec.seed,
        "until": None if spec.until is None else write_time(spec.until),
        "freeze": None if spec.freeze is None else write_time(spec.freeze),
        "max_events": None if spec.max_events == MAX_EVENTS else spec.max_events or "off",
        "topology": topology_to_data(scenario.topology),
        "traffic": blocks,
        "lsps": [lsp.written() for lsp in spec.lsps or ()],
        "mesh": spec.mesh and spec.mesh.written(),
        "demands": spec.demands and spec.demands.written() | series,
        "igp": scenario.igp.written(),
        "routing": spec.routing.model_copy(update={"algorithm": None}).written() | {"algorithm": algorithm},
        "flooding": scenario.flooding.written(),
        "signaling": scenario.signaling.written(),
        "routers": scenario.routers.written(),
        "route_server": scenario.route_server.written(),
        "faults": [fault.written() for fault in spec.faults],
        "survive": spec.survive and spec.survive.written(),
        "agents": list(scenario.agents) or None,
        "check": spec.check or None,
        "expect": [each.written() for each in spec.expect],
    }
    return {key: value for key, value in document.items() if value is not None}


def _as_stored(topology: Topology) -> Topology:
    """Round the topology as the log's header will, so that a replay matches. This matters only above 1T."""
    amounts = (
        *(amount for link in topology.links for amount in (link.capacity, link.reservable, link.delay)),
        *(node.capacity or 0 for node in topology.nodes),
        *(demand.bandwidth for demand in topology.demands),
    )
    if max(amounts, default=0) < _FLOAT_DIGITS:
        return topology
    return topology_from_data(topology_to_data(topology))
