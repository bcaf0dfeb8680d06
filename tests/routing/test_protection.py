from dataclasses import replace
from itertools import combinations

import pytest
from msgspec import structs

from emulator.network.request import PLAIN
from emulator.network.topology import DOWN, NO_LINK
from tests.support.routing_cases import all_paths, cases, empty, finder, named, request
from tests.support.small_networks import network, path_through


def protected(count, **shape):
    for case in cases(count, **shape):
        service = replace(case.request.service, protection="path")
        yield replace(case, request=structs.replace(case.request, service=service))


def shared(topology, one, other):
    """The circuits that two paths share, and how often the second crosses an SRLG of the first."""
    ours, theirs = ([topology.links[link].circuit for link in path] for path in (one, other))
    groups = {group for circuit in ours for group in circuit.srlgs}
    return len(set(ours) & set(theirs)), sum(len(groups & set(circuit.srlgs)) for circuit in theirs)


def common_routers(topology, one, other):
    return len(set(topology.routers(one)) & set(topology.routers(other)))


@pytest.mark.parametrize("algorithm", ["cspf", "s-mira", "swp"])
@pytest.mark.parametrize("srlgs", [0, 3])
def test_a_disjoint_pair_is_found_whenever_there_is_one(algorithm, srlgs):
    for case in protected(150, size=7, links=11, srlgs=srlgs):
        search, feasible = case.finder(algorithm), case.feasible()
        if len(feasible) < 2:
            continue
        primary = search.find(case.residual, case.request)
        backup = search.backup(case.residual, case.request, primary)
        assert primary in feasible and backup in feasible and backup != primary
        possible = [shared(case.topology, *pair) for pair in combinations(feasible, 2)]
        found = shared(case.topology, primary, backup)
        assert (found == (0, 0)) == ((0, 0) in possible)
        assert (found[0] == 0) == (min(possible)[0] == 0)


def test_a_backup_shares_as_little_as_can_be_and_is_then_the_cheapest():
    for case in protected(200, size=7, links=11, srlgs=3):
        for primary in case.feasible()[:3]:
            expected = case.best(
                lambda p, c=case, primary=primary: (
                    shared(c.topology, primary, p),
                    common_routers(c.topology, primary, p),
                    c.cost(p),
                )
            )
            backup = case.finder().backup(case.residual, case.request, primary)
            assert backup == (None if expected == primary else expected)


TRAP = [("S", "A", 1, 1), ("A", "B", 1, 1), ("B", "T", 1, 1), ("S", "B", 1, 3), ("A", "T", 1, 4)]


@pytest.mark.parametrize("bounds", [{}, {"max_hops": 4}])
@pytest.mark.parametrize(("tail", "end"), [([], ""), ([("T", "U", 1)], " U")])
def test_the_shortest_primary_is_given_up_where_it_would_block_every_backup(tail, end, bounds):
    trap = network(*TRAP, *tail)
    search, egress = finder(trap), end.strip() or "T"
    assert named(trap, search.find(empty(trap), request(trap, "S", egress))) == f"S A B T{end}"
    asked = request(trap, "S", egress, protection="path", **bounds)
    primary = search.find(empty(trap), asked)
    backup = search.backup(empty(trap), asked, primary)
    assert [named(trap, primary), named(trap, backup)] == [f"S B T{end}", f"S A T{end}"]


def test_the_backup_of_an_explicit_route_leaves_it():
    triangle = network(("A", "B", 1), ("A", "C", 1), ("C", "B", 1))
    route = path_through(triangle, "ACB")
    asked = request(triangle, "A", "B", route=route, protection="path")
    assert named(triangle, finder(triangle).backup(empty(triangle), asked, route)) == "A B"


def test_a_bypass_shares_the_fewest_srlgs_and_then_skips_the_next_router():
    for case in cases(100, size=7, links=11, srlgs=2):
        topology = case.topology
        for path in case.feasible()[:1]:
            link, after = topology.links[path[0]], (*path, NO_LINK)[1]

            def around(goal, case=case, link=link):
                paths = all_paths(case.topology, link.src, goal)
                paths = [p for p in paths if link.index not in p and all(case.residual[k] != DOWN for k in p)]
                return sorted(case.cheapest(paths), key=lambda p: shared(case.topology, (link.index,), p))

            beyond = [] if after == NO_LINK else around(topology.links[after].dst)
            options = [p for p in beyond if link.dst not in topology.routers(p)] + around(link.dst)
            best = min(
                options, key=lambda p, t=topology, link=link: shared(t, (link.index,), p), default=None
            )
            next_next_hop = link.dst if after == NO_LINK else topology.links[after].dst
            assert case.finder().bypass(case.residual, link.index, next_next_hop, PLAIN) == best
