from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest
from msgspec import structs

from emulator.formats.loading import load_topology
from emulator.network.request import Pair, Request
from emulator.routing.search import Query, Search
from tests.support.routing_cases import cases, empty, history, max_flow


def loss(case, path, weighted):
    after, total = case.residual.copy(), 0
    after[list(case.books(path))] -= case.request.bandwidth
    for pair in case.others():
        paths = case.paths_up(pair)
        least = min(map(case.cost, paths), default=0)
        reduced = {link for each in paths if case.cost(each) == least for link in each}
        if before := max_flow(case.topology, case.residual, pair, reduced):
            share = 1 - Fraction(max_flow(case.topology, after, pair, reduced), before)
            total += share * (Fraction(str(pair.rate)) if weighted else 1)
    return total


def tied_paths(case):
    paths = case.cheapest(case.feasible())
    return [path for path in paths if (case.cost(path), len(path)) == (case.cost(paths[0]), len(paths[0]))]


@pytest.mark.parametrize("weighted", [False, True])
def test_the_shortest_path_that_takes_least_flow_is_chosen_as_the_network_changes(weighted):
    not_the_first = 0
    for start in cases(32, size=8, links=13):
        start.pairs = [Pair(a, b, (a + b) / 10) for a in range(8) for b in range(8) if (a - b) % 4 == 1]
        search = start.finder("rfr", weighted=weighted)
        for step in history(start, 2):
            asked = (structs.replace(step.request, src=pair.src, dst=pair.dst) for pair in step.pairs)
            case = max((replace(step, request=each) for each in asked), key=lambda c: len(tied_paths(c)))
            tied = tied_paths(case)
            expected = min(tied, key=lambda path, case=case: loss(case, path, weighted), default=None)
            assert search.find(case.residual, case.request) == expected
            not_the_first += expected in tied[1:]
            assert case.find("rfr", max_paths=1) == case.best(case.cost)
    assert not_the_first > 5


@pytest.mark.parametrize(
    ("name", "mean"), [("njlata", 1.800), ("national", 2.073), ("arpanet", 1.484), ("cost239", 1.764)]
)
def test_the_mean_number_of_tied_paths_on_the_papers_networks(name, mean):
    topology = load_topology(name, capacity=120)
    search, room, routers = Search.of(topology), empty(topology), range(len(topology.nodes))
    queries = [Query(room, room, Request(0, 0, a, b, 1)) for a in routers for b in routers if a != b]
    counts = [len(search.cheapest(query, 32, tied=True)) for query in queries]
    graph = nx.DiGraph((link.src, link.dst) for link in topology.links)
    assert counts == [len(list(nx.all_shortest_paths(graph, q.request.src, q.request.dst))) for q in queries]
    assert sum(counts) / len(counts) == pytest.approx(mean, abs=1e-3)
