"""Our YAML, GraphML and NetworkX graphs: out, and back in."""

import networkx as nx
import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.base.errors import InputError
from emulator.base.units import MILLISECOND, UNIT
from emulator.formats.draft import DraftLsp, draft_of
from emulator.formats.loading import load_topology
from emulator.formats.nx_graph import from_networkx, to_networkx
from emulator.formats.writing import to_graphml, to_yaml
from emulator.network.topology import Circuit, Demand, Direction, Node, Topology
from tests.support.network_files import FILES, G, read, write

AWKWARD = [
    "NO",
    "010",
    "1.10",
    "null",
    "e1",
    "a, b",
    'q"\\',
    "<&>",
    "[x",
    "#y",
    "é 東 😀",
    "a  b",
    "x: y",
    "$a$",
]
names = st.sampled_from(AWKWARD)
amounts = st.integers(0, 10**13) | st.integers(0, 10**7).map(lambda millions: millions * 10**9)
directions = st.builds(Direction, amounts, st.integers(0, 10**10), st.integers(0, 10**9))
addresses = st.sampled_from([None, "192.0.2.1", "10.0.0.2"])
points = st.tuples(st.floats(-180, 180), st.floats(-90, 90))


def with_te_keys(plain):
    values = plain.capacity, plain.delay, plain.cost, plain.cost + 1, plain.capacity // 2 + 7
    return st.builds(Direction, *map(st.just, values), st.booleans(), addresses)


@st.composite
def topologies(draw):
    chosen = draw(st.lists(names, min_size=2, max_size=5, unique=True))
    nodes = [
        Node(name, draw(st.none() | amounts), draw(st.none() | points), draw(addresses), draw(st.booleans()))
        for name in chosen
    ]
    pairs = st.permutations(chosen).map(lambda order: tuple(order[:2]))
    groups = st.lists(names, max_size=2, unique=True).map(tuple)
    circuits = []
    for id in draw(st.lists(names, min_size=1, max_size=6, unique=True)):
        forward = draw(directions)
        backward = draw(st.none() | st.just(forward) | directions)
        loss = draw(st.sampled_from([0.0, 0.1, 1e-7]))
        colors, reverse_colors = draw(groups), None
        if draw(st.booleans()):
            forward = draw(with_te_keys(forward))
            backward = backward and draw(with_te_keys(backward))
            if backward and draw(st.booleans()):
                reverse_colors = () if colors else ("red",)
        circuits.append(
            Circuit(id, *draw(pairs), forward, backward, draw(groups), colors, loss, reverse_colors)
        )
    return Topology(
        nodes,
        circuits,
        demands=[Demand(*pair, draw(amounts)) for pair in draw(st.lists(pairs, max_size=2))],
        pairs=draw(st.lists(pairs, max_size=2, unique=True)),
        geographic=draw(st.booleans()) and any(node.position for node in nodes),
    )


@settings(max_examples=60)
@given(topologies())
def test_what_we_write_reads_back_equal(tmp_path, topology):
    assert read(tmp_path, to_yaml(topology)).complete() == topology
    assert read(tmp_path, to_graphml(topology)).complete() == topology
    assert from_networkx(to_networkx(topology)) == topology
    assert draft_of(topology, "").complete() == topology


def test_other_tools_read_what_we_write(tmp_path):
    topology = read(tmp_path, FILES["csv"]).complete()
    assert [node["name"] for node in yaml.safe_load(to_yaml(topology))["nodes"]] == list(topology.names)
    graph = nx.parse_graphml(to_graphml(topology))
    assert graph.size("capacity") == 2 * 62 * 10**9
    assert nx.shortest_path_length(graph, "NO", "東京", "cost") == 7


def test_yaml_keeps_lsps(tmp_path):
    lsps = [DraftLsp("on", "NO", "010", 1500)]
    assert read(tmp_path, to_yaml(read(tmp_path, FILES["csv"]).complete(), lsps)).lsps == lsps


def test_a_long_link_keeps_its_delay_in_seconds_through_networkx():
    graph = nx.Graph([("London", "New York", {"capacity": 10, "delay": 0.035})])
    again = from_networkx(to_networkx(from_networkx(graph)))
    assert {link.delay for link in again.links} == {35 * MILLISECOND}


def test_any_networkx_graph_converts_with_defaults_for_what_it_lacks():
    graph = nx.grid_2d_graph(2, 2)
    graph.edges[(0, 0), (0, 1)].update(capacity=np.int64(5), delay=np.float64(0.002), weight=0.1 + 0.2)
    topology = from_networkx(graph, capacity="1G")
    assert topology.names == ("(0, 0)", "(0, 1)", "(1, 0)", "(1, 1)")
    ways = sorted((link.capacity, link.delay, link.cost) for link in topology.links)
    assert ways == [(5 * UNIT, 2 * MILLISECOND, 300)] * 2 + [(G, MILLISECOND, UNIT)] * 6


def test_a_graph_without_capacities_names_the_argument():
    with pytest.raises(InputError, match="capacity="):
        from_networkx(nx.path_graph(2))


def test_self_loops_of_a_graph_are_dropped_with_a_warning(caplog):
    assert len(from_networkx(nx.Graph([(1, 1), (1, 2)]), capacity=1).circuits) == 1
    assert "to itself" in caplog.text


def test_load_topology_takes_a_file_or_a_name(tmp_path):
    demands = write(tmp_path, "from,to,demand\nA,B,3\n", "demands.csv")
    topology = load_topology(write(tmp_path, "from,to\nA,B\n"), demands=demands, capacity=10, scale=0.5)
    assert (topology.links[0].capacity, topology.demands) == (5 * UNIT, (Demand("A", "B", 3 * UNIT),))
    assert len(load_topology("sndlib/germany50", capacity="10G").circuits) == 88
    with pytest.raises(InputError, match="no such file"):
        load_topology("missing.gml")


@pytest.mark.parametrize(("scale", "message"), [("1e-9", "below 0.001"), ("1e14", "above the largest")])
def test_a_scale_that_loses_a_capacity_is_refused_wherever_it_is_given(tmp_path, scale, message):
    links = "links: [{a: A, b: B, capacity: 10}]\n"
    with pytest.raises(InputError, match=message):
        load_topology(write(tmp_path, links), scale=scale)
    with pytest.raises(InputError, match=f":2: scale: .*{message}"):
        load_topology(write(tmp_path, f"{links}scale: {scale}"))
