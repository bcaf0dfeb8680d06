"""Once all is quiet, no LSP lacks anything for which a brute-force search finds room.

`make fuzz` runs this long.
"""

import json
from random import Random

import networkx as nx
import pytest

from emulator import Emulation
from emulator.protocol.headend.head_end import HeadEnd
from emulator.protocol.rsvp.plr import Plr
from tests.support.any_scenario import any_scenario, chance
from tests.support.at_length import cases

SHARES = 2
CASES = cases(100)


def eager_scenario(rng):
    """Head ends keep trying, on views that become true. Some links stay down."""
    scenario = any_scenario(rng, loss=False)
    scenario.pop("traffic", None)
    scenario["routing"] = {"mode": scenario["routing"]["mode"], "algorithm": "cspf", "reoptimize": "off"}
    scenario["flooding"] |= {"trigger": "always", "min_interval": 0}
    scenario["signaling"] |= {"retry_timer": "20s", "retries": rng.choice([0, 0, 2])}
    scenario["route_server"] |= {"fallback": "local", "keepalive": "30s"}
    scenario["faults"] = [fault for fault in scenario["faults"] if "link_up" not in fault or chance(rng, 0.5)]
    return scenario


class BruteForce:
    """Every simple path of the true network."""

    def __init__(self, engine):
        self.engine, self.topology = engine, engine.scenario.topology
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(range(len(self.topology.nodes)))
        for link in self.topology.links:
            if link.index not in engine.truth.down:
                self.graph.add_edge(link.src, link.dst, link.index)

    def paths(self, src, dst, service):
        for edges in nx.all_simple_edge_paths(self.graph, src, dst):
            path = tuple(link for _, _, link in edges)
            links = [self.topology.links[link] for link in path]
            if any(color in service.exclude_any for link in links for color in link.colors):
                continue
            if not service.symmetric or all(link.circuit.backward for link in links):
                yield path

    def with_room(self, id, as_backup=False):
        lsp, truth = self.engine.fold.lsps[id], self.engine.truth
        service, own = lsp.request.service, self.engine.truth.admission
        free = truth.residual(service.setup_priority)
        drained = truth.configuration.drained(lsp.request.ingress, lsp.request.egress)
        size = lsp.bandwidth if lsp.state == "up" else self.wanted_size(id)
        return [
            path
            for path in self.paths(lsp.request.ingress, lsp.request.egress, service)
            if len(path) <= (service.max_hops or len(path))
            if as_backup or not service.route or path == service.route
            if all(
                free[each] + own[each].held(id) >= size and each not in drained
                for each in self.topology.resources(path, service.symmetric)
            )
        ]

    def wanted_size(self, id):
        lsp = self.engine.network.head_ends[self.engine.fold.lsps[id].request.ingress].lsps[id]
        return lsp.request.bandwidth if lsp.size is None else lsp.size

    def circuits(self, path):
        return {self.topology.links[link].circuit.id for link in path}

    def has_bypass(self, lsp, place):
        link, routers = lsp.path[place], self.topology.routers(lsp.path)
        return any(
            not self.circuits(bypass) & self.circuits([link])
            for goal in routers[place + 1 : place + 3]
            for bypass in self.paths(routers[place], goal, lsp.request.service)
            if not self.crosses_overload(bypass)
        )

    def crosses_overload(self, path):
        return any(self.engine.truth.configuration.of(link).overloaded for link in path[1:])


def shortfalls(net):
    search, fold = BruteForce(net._engine), net._engine.fold
    stuck = fold.maintenance.configuration.first_drained
    for id, lsp in fold.lsps.items():
        if lsp.state == "ended" or id not in net._engine.network.head_ends[lsp.request.ingress].lsps:
            assert lsp.state in ("ended", "rejected"), id
            continue
        if search.crosses_overload(lsp.path) or search.crosses_overload(lsp.backup):
            yield f"{id} passes a router that has the overload bit"
        room = search.with_room(id)
        if lsp.state != "up" or lsp.on_bypass or stuck(lsp.path) is not None:
            yield from (
                [f"{id} is {lsp.state}, on a bypass or on a drain, though {room[0]} has room"] if room else []
            )
            continue
        if lsp.request.service.has_backup:
            room = search.with_room(id, as_backup=True)
            shared = [
                len(search.circuits(path) & search.circuits(lsp.path)) for path in room if path != lsp.path
            ]
            own = len(search.circuits(lsp.backup) & search.circuits(lsp.path))
            if shared and (not lsp.backup or min(shared) < own):
                yield f"{id} lacks the backup that it could have"
        for place, link in enumerate(lsp.path if lsp.request.service.has_bypasses else ()):
            if search.has_bypass(lsp, place) != is_protected(net, id, link):
                yield f"{id} lacks a bypass around link {link}"
            assert is_protected(net, id, link) == (link not in lsp.no_bypass)


def is_protected(net, id, link):
    network, topology = net._engine.network, net.scenario.topology
    if net.scenario.routing.mode == "ideal":
        return link not in net._engine.fold.lsps[id].no_bypass
    hop = network.routers[topology.owner(link)].rsvp.plr.protected[network.observer.active[id].key]
    return bool(hop.ready and hop.ready.tunnel.confirmed)


def check_liveness(scenario):
    net = Emulation(scenario)
    net.run(until=350)
    if net.scenario.routing.mode == "ideal":
        net._engine.network.fast_lane.close()  # So that each LSP is at its head end.
    # A retry that is under way is no shortfall, so only what lasts counts.
    lasting = set(shortfalls(net))
    net.run(until=393)
    assert not lasting.intersection(shortfalls(net)), json.dumps(scenario)
    net.check_invariants()


@pytest.mark.parametrize("share", range(SHARES))
def test_no_lsp_lacks_what_there_is_room_for(share):
    for seed in range(share, CASES, SHARES):
        check_liveness(eager_scenario(Random(seed)))


@pytest.mark.parametrize(
    ("owner", "method"), [(HeadEnd, "_retry_later"), (Plr, "on_ted_change")], ids=["head end", "PLR"]
)
def test_a_router_that_stops_looking_is_found_out(owner, method, monkeypatch):
    monkeypatch.setattr(owner, method, lambda *_: None)
    with pytest.raises(AssertionError):
        for seed in range(100):
            check_liveness(eager_scenario(Random(seed)))
