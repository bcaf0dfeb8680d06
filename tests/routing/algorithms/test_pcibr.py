from collections import Counter
from fractions import Fraction

import pytest
from msgspec import structs

from emulator.base.units import UNIT
from emulator.formats.loading import load_topology
from emulator.network.request import Pair
from tests.support.routing_cases import cases, empty, finder, named, request
from tests.support.small_networks import network, path_through


def indexes(topology, src, dst, residual=None, pairs=None):
    """With a threshold of zero every path is reported, with its index. They come shortest first."""
    search = finder(topology, "pcibr", pairs, tr2=0)
    search.find(empty(topology) if residual is None else residual, request(topology, src, dst))
    return [index for _, index in search.caller.capacity_requests]


def test_table_1():
    lot = load_topology("parking-lot")
    found = [index for i in range(4) for index in indexes(lot, f"S{i}", f"D{i}")]
    assert found == pytest.approx([1.490909, 1.272727, 1.272727, 1.272727], abs=5e-7)


def test_table_1_1():
    spine = [(f"v{i}", f">v{i + 1}", Fraction(11, 10)) for i in range(10)]
    ramps = [link for i in range(1, 11) for link in ((f"S{i}", f">v{i - 1}", 1), (f"v{i}", f">D{i}", 1))]
    links = [("S0", ">v0", 1), ("v10", ">D0", 1), *spine, *ramps]
    lot = network(*((a, b, int(capacity * UNIT)) for a, b, capacity in links), unit=1)
    pairs = [Pair(lot.node(f"S{i}"), lot.node(f"D{j}")) for i in range(11) for j in range(11)]
    found = [index for i in range(11) for index in indexes(lot, f"S{i}", f"D{i}", pairs=pairs)]
    half = [11.333333, 14.090907, 15.909087, 17.121209, 17.727271]
    assert found == pytest.approx([27.590902, *half, *half[::-1]], abs=5e-5)


def test_table_2():
    concentrator = load_topology("concentrator")
    found = [index for i in range(4) for index in indexes(concentrator, f"S{i}", "D")]
    assert found == pytest.approx([0.520833, 0.166667, 0.9375, 0.9375, 0.9375], abs=5e-7)


def test_table_3():
    rainbow = load_topology("rainbow")
    residual, narrow = empty(rainbow), [0.45, 0.433333, 0.425, 0.42]
    assert indexes(rainbow, "S1", "D") == pytest.approx([*narrow, 0.166667], abs=5e-7)
    longest = finder(rainbow, "pcibr").find(residual, request(rainbow, "S1", "D"))
    assert len(longest) == 6
    residual[list(longest)] -= 2 * UNIT
    assert indexes(rainbow, "S2", "D", residual) == pytest.approx([*narrow, 0.25], abs=5e-7)


def test_a_threshold_turns_away_the_long_request_of_the_parking_lot():
    lot = load_topology("parking-lot")
    search = finder(lot, "pcibr", tr1=1.4)
    found = [search.find(empty(lot), request(lot, f"S{i}", f"D{i}")) for i in range(4)]
    assert [path is not None for path in found] == [False, True, True, True]
    assert [named(lot, path) for path, _ in search.caller.capacity_requests] == ["S0 v0 v1 v2 v3 D0"]


def test_without_thresholds_nothing_is_refused_or_reported():
    lot = load_topology("parking-lot")
    search = finder(lot, "pcibr")
    assert search.find(empty(lot), request(lot, "S0", "D0"))
    assert not search.caller.capacity_requests


@pytest.mark.parametrize(
    ("options", "expected"), [({}, "S0 P Q D"), ({"k": 1}, "S0 C D"), ({"k": 1, "tr1": 0.2}, "S0 P Q D")]
)
def test_the_concentrators_shared_link_is_spared_once_k_reaches_two(options, expected):
    topology = load_topology("concentrator")
    path = finder(topology, "pcibr", **options).find(empty(topology), request(topology, "S0", "D", 3))
    assert named(topology, path) == expected


def test_paths_between_the_thresholds_share_traffic_in_inverse_proportion_to_their_indexes():
    topology = load_topology("concentrator")
    search, asked = finder(topology, "pcibr", k=2, k_max=2, tr1=0.1, tr2=1), request(topology, "S0", "D")
    hops = Counter(len(search.find(empty(topology), asked, salt=salt)) for salt in range(2000))
    assert hops[3] / 2000 == pytest.approx(0.520833 / (0.520833 + 0.166667), abs=0.03)


def test_tr2_alone_refuses_nothing_and_asks_for_capacity():
    link = network(("A", "B", 10))
    search = finder(link, "pcibr", [Pair(0, 1)], tr2=0.05)
    assert search.find(empty(link), request(link, "A", "B")) == (0,)
    assert search.caller.capacity_requests == [((0,), pytest.approx(0.1))]


@pytest.mark.parametrize(("keep_k", "expected"), [(False, "S0 C D"), (True, "S0 P Q D")])
def test_a_k_that_has_grown_can_be_kept(keep_k, expected):
    topology = load_topology("concentrator")
    search, asked = finder(topology, "pcibr", k=1, tr1=0.2, keep_k=keep_k), request(topology, "S0", "D")
    assert named(topology, search.find(empty(topology), asked)) == "S0 P Q D"
    # With a hundred times the room, the first path is below the threshold.
    assert named(topology, search.find(100 * empty(topology), asked)) == expected


def indexes_by_brute_force(case, candidates, k, path_index):
    links, symmetric = case.topology.links, case.request.service.symmetric
    counted = [candidates]
    for pair in case.others():
        paths = case.cheapest(case.paths_up(pair))
        fitting = [
            path
            for path in paths
            if case.width(path) >= case.request.bandwidth
            and not (symmetric and any(links[link].circuit.backward is None for link in path))
        ]
        counted.append((fitting or paths)[:k])
    betweenness = Counter()
    for paths in counted:
        for link in (link for each in paths for link in each):
            betweenness[link] += Fraction(1, len(paths))

    def of_link(link):
        back = betweenness[links[link].back] if symmetric else 0
        return (betweenness[link] + back) * Fraction(UNIT, case.width((link,)))

    return {path: sum(map(of_link, path)) / (len(path) if path_index == "mean" else 1) for path in candidates}


@pytest.mark.parametrize(
    ("first_k", "threshold", "path_index"), [(2, None, "mean"), (1, 0.6, "mean"), (3, None, "sum")]
)
def test_the_least_critical_of_the_k_shortest_is_chosen_and_k_grows_to_meet_the_threshold(
    first_k, threshold, path_index
):
    for case in cases(80):
        paths, expected = case.cheapest(case.feasible()), None
        for k in range(first_k, 6) if paths else ():
            found = indexes_by_brute_force(case, paths[:k], k, path_index)
            if threshold is None or min(found.values()) <= Fraction(str(threshold)):
                expected = min(found, key=found.get)
                break
        assert case.find("pcibr", k=first_k, k_max=5, tr1=threshold, path_index=path_index) == expected


def test_betweenness_counts_the_paths_that_have_room_however_far_down_the_list_they_are():
    for case in cases(40, links=16):
        case.request = structs.replace(case.request, bandwidth=3 * UNIT)
        search = case.finder("pcibr", k=1, tr2=0)
        search.find(case.residual, case.request)
        expected = indexes_by_brute_force(case, case.cheapest(case.feasible())[:1], 1, "mean")
        assert dict(search.caller.capacity_requests) == pytest.approx(expected)


def test_a_backup_is_disjoint_if_it_can_be_and_else_the_next_least_critical():
    links = [("S", "M", 90), ("M", "A", 90), ("A", "T", 90), ("A", "B", 90), ("B", "T", 90), ("M", "T", 1)]
    for extra, expected in (([], "S M A B T"), ([("S", "T", 1)], "S T")):
        topology = network(*links, *extra)
        search = finder(topology, "pcibr", [Pair(topology.node("S"), topology.node("T"))])
        backup = search.backup(empty(topology), request(topology, "S", "T"), path_through(topology, "SMAT"))
        assert named(topology, backup) == expected
