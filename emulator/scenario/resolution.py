"""Turns a scenario as written into the `Scenario` that runs, and into the document for the log's header."""

import statistics
from dataclasses import replace
from functools import partial
from typing import Any

from emulator.base.units import unlike_scales
from emulator.formats.draft import Draft
from emulator.formats.readers.native import check_distinct
from emulator.formats.tables.header import Layout
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.tree import FileLine
from emulator.formats.yaml.values import write_time
from emulator.network.document import topology_from_data, topology_to_data
from emulator.network.topology import Topology
from emulator.protocol.settings import FloodingSpec
from emulator.routing.registry import AGENTS
from emulator.routing.settings import RoutingSettings
from emulator.scenario.files import ScenarioFiles
from emulator.scenario.lsp_files import read_draft_lsp, with_scenario_keys
from emulator.scenario.model import DemandPlan, NamedLsp, RandomTraffic, Scenario, TraceTraffic
from emulator.scenario.presets import with_hold_priority, with_preset
from emulator.scenario.profile import Profile
from emulator.scenario.sections.faults import known_lsp, without_effect
from emulator.scenario.sections.lsps import LspSpec, MeshSpec
from emulator.scenario.sections.pairs import Weights
from emulator.scenario.sections.service import ServiceResolver
from emulator.scenario.sections.traffic import TrafficBlock
from emulator.scenario.spec import ScenarioSpec
from emulator.scenario.workload import MAX_EVENTS, check_workload

_FLOAT_DIGITS = 10**15


class ScenarioResolver:
    """Resolves one scenario. Order matters: `provision` needs the pairs, and `load` the capacities."""

    def __init__(self, spec: ScenarioSpec, files: ScenarioFiles, location: SourceLocation) -> None:
        spec = with_preset(spec)
        self._spec, self._files, self._location = spec, files, location
        draft = spec.topology.draft(files, spec.seed, location / "topology")
        self._notes = draft.notes
        self._limit_routers(draft)
        self._lsp_locations: dict[int, SourceLocation] = {}
        self._listed, self._mesh = self._with_own_lsps(draft)
        unscaled = spec.topology.unscaled(draft, location / "topology")
        self._blocks = {
            index: TrafficBlock.plan(
                block, unscaled, f"{spec.seed} traffic {index}", location / "traffic" / index
            )
            for index, block in enumerate(spec.traffic)
            if block.trace is None
        }
        self._services = ServiceResolver(unscaled, self._notes, spec.routers.default_exclude)
        self._names: set[str] = set()
        self._lsps = self._named_lsps(unscaled)
        sized = spec.topology.sized(unscaled, *self._planned(), location / "topology")
        self._topology = _as_stored(sized)
        scales = [float(section.scale) for section in (spec.demands, spec.mesh) if section]
        draft.check_units(sized, min(scales, default=None))

    def scenario(self, default_name: str) -> Scenario:
        spec, location, topology = self._spec, self._location, self._topology
        name = spec.name or default_name
        profile = Profile(topology)
        traffic = tuple(self._traffic(index, profile) for index in range(len(spec.traffic)))
        profile.add_named(self._lsps)
        routing = spec.routing.settings(topology, spec.route_server.stateful, location / "routing")
        servers = spec.route_server.hosts(topology, location / "route_server")
        demands = self._demands()
        known = partial(known_lsp, self._names, traffic)
        flooding = spec.flooding.resolved(topology, location / "flooding")
        agents = [
            each.resolved(AGENTS, topology, location / "agents" / i) for i, each in enumerate(spec.agents)
        ]
        self._note_late_events()
        self._note_idle_keys()
        self._note_faults_without_effect(routing.mode)
        self._note_tiny_reservable()
        self._note_unit_of_lsps()
        if note := profile.undersized_shares(routing):
            fix = "set its option overflow, or give a profile"
            self._notes.append((location / "routing" / "algorithm").note(note, fix))
        scenario = Scenario(
            name=name,
            seed=spec.seed,
            until=spec.until,
            freeze=spec.freeze,
            topology=topology,
            pairs=profile.pairs() + profile.unlisted_pairs(),
            traffic=traffic,
            lsps=tuple(self._lsps),
            routing=routing,
            flooding=flooding,
            signaling=spec.signaling,
            routers=spec.routers.model_copy(update={"capacity": None}),
            igp=spec.igp.resolved(),
            route_server=spec.route_server.resolved(),
            servers=servers,
            faults=tuple(
                fault.fault(topology, servers, known, location / "faults" / i)
                for i, fault in enumerate(spec.faults)
            ),
            demands=demands,
            check=spec.check,
            expectations=tuple(
                each.expectation(
                    topology, None if agents else self._names, spec.until, location / "expect" / i
                )
                for i, each in enumerate(spec.expect)
            ),
            document=self._document(name, traffic, routing, flooding, demands, agents),
            agents=tuple(agents),
            survive=spec.survive.survive(topology, location / "survive") if spec.survive else None,
        )
        self._notes += check_workload(scenario, spec.max_events, location)
        return replace(scenario, notes=tuple(dict.fromkeys(self._notes)))

    def _limit_routers(self, draft: Draft) -> None:
        if (capacity := self._spec.routers.capacity) is None:
            return
        free = {
            name: replace(node, capacity=capacity)
            for name, node in draft.nodes.items()
            if node.capacity is None
        }
        draft.nodes |= free
        if not free:
            location = self._location / "routers" / "capacity"
            self._notes.append(
                location.note("this changes nothing, as every router has a capacity of its own")
            )

    def _with_own_lsps(self, draft: Draft) -> tuple[list[LspSpec], MeshSpec | None]:
        """Add the LSPs of the topology's file to the scenario's, and make the mesh skip their pairs."""
        spec, listed, mesh = self._spec, list(self._spec.lsps or ()), self._spec.mesh
        if not (spec.traffic or spec.lsps is not None or mesh or draft.lsps or spec.demands or spec.agents):
            fix = (
                "add traffic, lsps or mesh, or demands: true for a plain IP network"
                if draft.demands
                else "add traffic or lsps"
            )
            raise self._location.error("this scenario has no requests", fix)
        check_distinct([lsp.name for lsp in listed], "LSPs", self._location / "lsps")
        own = {lsp.name for lsp in draft.lsps}
        for index, lsp in enumerate(listed):
            if lsp.name in own:
                cause = f"the topology has an LSP named {lsp.name!r} too"
                raise (self._location / "lsps" / index).error(
                    cause, "rename this one, or set topology.lsps: []"
                )
        for each in with_scenario_keys(draft.lsps, self._notes):
            lsp, location = read_draft_lsp(each, self._location / "topology")
            self._lsp_locations[len(listed)] = location
            listed.append(with_hold_priority(lsp, spec.routers.preset))
        if mesh and mesh.skip is None and draft.lsps:
            served = list(dict.fromkeys((lsp.src, lsp.dst) for lsp in draft.lsps))
            mesh = mesh.model_copy(update={"skip": served})
            note = f"the mesh leaves out the pairs that the topology's own LSPs serve ({len(served)})"
            self._notes.append(
                (self._location / "mesh").note(note, "set topology.lsps: [] to drop those LSPs")
            )
        return listed, mesh

    def _named_lsps(self, topology: Topology) -> list[NamedLsp]:
        location = self._location
        lsps = [
            lsp.lsp(topology, self._services, self._lsp_locations.get(i, location / "lsps" / i))
            for i, lsp in enumerate(self._listed)
        ]
        self._names.update(lsp.name for lsp in lsps)
        return lsps + (
            self._mesh.lsps(topology, self._services, self._names, location / "mesh") if self._mesh else []
        )

    def _planned(self) -> tuple[Weights, bool]:
        """The traffic to provision for: the first phase of the random traffic, else the named LSPs."""
        if self._spec.topology.provision is None:
            return {}, False
        location = self._location / "topology" / "provision"
        start = min((block.spec.start or 0 for block in self._blocks.values()), default=0)
        first = [block for block in self._blocks.values() if (block.spec.start or 0) == start]
        if len({block.spec.load is None for block in first}) > 1:
            raise location.error(
                "a rate cannot be weighed against a load", "give all blocks a rate, or all a load"
            )
        offers = [(ends, weight * _scale(block)) for block in first for ends, weight in block.weights.items()]
        planned: Weights = {}
        for ends, amount in offers or (((lsp.src, lsp.dst), lsp.bandwidth) for lsp in self._lsps):
            planned[ends] = planned.get(ends, 0.0) + amount
        if not any(planned.values()):
            raise location.error("there is no random traffic and no LSP with a bandwidth to provision for")
        symmetric = [block.spec.symmetric for block in first] or [lsp.service.symmetric for lsp in self._lsps]
        return planned, all(symmetric)

    def _traffic(self, index: int, profile: Profile) -> RandomTraffic | TraceTraffic:
        spec, location, until = (
            self._spec.traffic[index],
            self._location / "traffic" / index,
            self._spec.until,
        )
        if spec.trace is None:
            traffic = self._blocks[index].traffic(self._topology, until, self._services)
            self._notes += self._blocks[index].notes(self._topology, until)
            profile.add_random(traffic, until)
            return traffic
        file = self._files.find(spec.trace, location / "trace")
        trace = TraceTraffic(
            file, spec.warmup, self._services.resolve(spec, location), Layout.of(spec.columns)
        )
        with location / "trace":
            profile.add_trace(trace, self._names, self._notes)
        return replace(trace, file=file.resolve())

    def _demands(self) -> DemandPlan | None:
        spec, location = self._spec, self._location
        if spec.demands:
            return spec.demands.plan(spec.igp, self._topology, self._files, location, self._notes)
        spec.igp.shortcut_routers(self._topology, location / "igp")
        idle = {
            "igp": spec.igp.shortcuts or spec.igp.spf_delay.fixed,
            "auto_bandwidth": any(lsp.auto_bandwidth for lsp in self._lsps),
        }
        for key in filter(idle.get, idle):
            note = f"{key} changes nothing while each LSP carries just its own bandwidth"
            self._notes.append(location.note(note, "add demands: true"))
        return None

    def _note_unit_of_lsps(self) -> None:
        """Routers list an LSP's bandwidth in bare kbit/s. With demands, it may be a token amount."""
        if self._spec.demands:
            return
        location = self._location / "lsps"
        from_tables = (
            lsp.bandwidth
            for index, lsp in enumerate(self._listed)
            if index in self._lsp_locations or isinstance((location / index).origin, FileLine)
        )
        if note := unlike_scales("LSP", max(from_tables, default=0), self._topology.largest_capacity):
            self._notes.append(location.note(note))

    def _note_tiny_reservable(self) -> None:
        """`reservable: 75` on a 10G link is 75 bit/s, and was surely meant as a share."""
        tiny = [link for link in self._topology.links if 0 < link.reservable * 10_000 < link.capacity]
        if tiny:
            note = f"less than 0.01% of the link {tiny[0].circuit.id!r} is reservable"
            self._notes.append((self._location / "topology").note(note, "write a share with %, as in 75%"))

    def _note_faults_without_effect(self, mode: str) -> None:
        first_with_note: dict[str, int] = {}
        for index, fault in enumerate(self._spec.faults):
            loses = fault.loss or fault.drop_next or fault.delay_next
            if loses or fault.server_down or fault.random == "server":
                for note in without_effect("loss" if loses else "server", mode):
                    first_with_note.setdefault(note, index)
        self._notes += ((self._location / "faults" / i).note(note) for note, i in first_with_note.items())

    def _note_idle_keys(self) -> None:
        spec = self._spec
        if spec.agents and spec.until is None and not (spec.traffic or self._lsps or spec.faults):
            note = "an agent never keeps a run alive, so this one ends at once"
            self._notes.append((self._location / "agents").note(note, "set until"))
        if spec.igp.local_delay and spec.igp.frr == "none":
            note = "a router delays only the routes that it has repaired, so this changes nothing"
            self._notes.append((self._location / "igp" / "local_delay").note(note, "set igp.frr"))

    def _note_late_events(self) -> None:
        until = self._spec.until
        times = {"lsps": [lsp.at for lsp in self._listed], "faults": [f.at or 0 for f in self._spec.faults]}
        for section, ats in times.items():
            if late := [index for index, at in enumerate(ats) if until is not None and at > until]:
                others = f", as are {len(late) - 1} more" if late[1:] else ""
                self._notes.append(
                    (self._location / section / late[0]).note(f"this is after the run's end{others}")
                )

    def _document(
        self,
        name: str,
        traffic: tuple[RandomTraffic | TraceTraffic, ...],
        routing: RoutingSettings,
        flooding: FloodingSpec,
        demands: DemandPlan | None,
        agents: list[dict[str, Any]],
    ) -> dict[str, Any]:
        spec = self._spec
        blocks = [
            written.written() | {"trace": str(block.file)}
            if isinstance(block, TraceTraffic)
            else self._blocks[index].written()
            for index, (written, block) in enumerate(zip(spec.traffic, traffic, strict=True))
        ]
        series = {"series": str(demands.series)} if demands and demands.series else {}
        document = {
            "name": name,
            "description": spec.description,
            "seed": spec.seed,
            "until": None if spec.until is None else write_time(spec.until),
            "freeze": None if spec.freeze is None else write_time(spec.freeze),
            "max_events": None if spec.max_events == MAX_EVENTS else spec.max_events or "off",
            "topology": topology_to_data(self._topology),
            "traffic": blocks,
            "lsps": [lsp.written() for lsp in self._listed],
            "mesh": self._mesh and self._mesh.written(),
            "demands": spec.demands and spec.demands.written() | series,
            "igp": spec.igp.written(),
            "routing": spec.routing.model_copy(update={"algorithm": None}).written()
            | {"algorithm": {"name": routing.algorithm, **routing.options}},
            "flooding": flooding.written(),
            "signaling": spec.signaling.written(),
            "routers": spec.routers.written(),
            "route_server": spec.route_server.resolved().written(),
            "faults": [fault.written() for fault in spec.faults],
            "survive": spec.survive and spec.survive.written(),
            "agents": agents or None,
            "check": spec.check or None,
            "expect": [each.written() for each in spec.expect],
        }
        return {key: value for key, value in document.items() if value is not None}


def _scale(block: TrafficBlock) -> float:
    """The factor that makes one block's weights comparable with another's."""
    if block.spec.load is not None:
        return block.spec.load / len(block.weights)
    return statistics.fmean(block.sizes.values) * (block.holding.mean or 1)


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
