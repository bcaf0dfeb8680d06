"""Edge lists, and the files of other tools: each is read, or refused with what to do instead."""

import pytest

from emulator.base.errors import InputError
from emulator.base.units import SECOND, UNIT
from emulator.formats.demands import read_demands
from emulator.formats.readers.tabular.trace import read_trace
from emulator.network.topology import Demand
from tests.support.network_files import G, M, noted, read, write

TRIANGLE = "source,target,capacity\nA,B,10G\nB,C,10G\nA,C,10G\n"
TIMED = "source,target,bandwidth,time\nA,B,6G,2024-03-01 12:00\nA,B,7G,2024-03-01 12:05\n"


@pytest.mark.parametrize(
    ("text", "capacity"),
    [
        ("A B\nB C\n", None),
        ("A,B\nB,C\n", None),
        ("A B 10G\nB C 10 Gbps\n", 10 * G),
        ("A,B,10G\nB,C,10G\n", 10 * G),
        ("sep=;\nA;B;10G\n;;\nB;C;10G\n;;\n", 10 * G),
        ("A B {'capacity': 100}\nB C {'capacity': 100}\n", 100 * UNIT),
    ],
)
def test_an_edge_list_needs_no_header(tmp_path, text, capacity):
    links = read(tmp_path, text).links
    assert [(link.a, link.b, link.forward.capacity) for link in links] == [
        ("A", "B", capacity),
        ("B", "C", capacity),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph core {\n  graph [rankdir=LR];\n  A -> B;\n}\n", "Graphviz DOT.*export it as GML"),
        ("network:\n  nodes: {A: {}, B: {}}\n  links:\n    - {source: A, target: B}\n", "NetGraph.*export"),
        (",A,B\nA,0,1G\nB,1G,0\n", "a matrix, and not a list of links"),
        (TIMED, r"traffic\.trace or demands\.series"),
    ],
)
def test_what_cannot_be_read_as_a_network_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_containerlab_gives_its_links(tmp_path):
    text = 'topology:\n  nodes: {r1: {}, r2: {}}\n  links:\n    - endpoints: ["r1:eth1", "r2:eth1"]\n'
    assert [(link.a, link.b) for link in read(tmp_path, text).links] == [("r1", "r2")]


def test_net2plan_gives_its_links_and_demands_in_the_layers_units(tmp_path):
    draft = read(
        tmp_path,
        '<network><node id="2" name="A"/><node id="3" name="B"/>'
        '<layer linkCapacityUnitsName="Gbps" demandTrafficUnitsName="Gbps">'
        '<link originNodeId="2" destinationNodeId="3" capacity="25.0"/>'
        '<link originNodeId="3" destinationNodeId="2" capacity="10.0"/>'
        '<demand ingressNodeId="2" egressNodeId="3" offeredTraffic="5"/></layer></network>',
    )
    assert [link.capacity for link in draft.complete().links] == [25 * G, 10 * G]
    assert draft.demands == [Demand("A", "B", 5 * G)]


def test_a_net2plan_link_that_is_down_is_left_out(tmp_path):
    draft = read(
        tmp_path,
        '<network><node id="2" name="A"/><node id="3" name="B"/><layer>'
        '<link originNodeId="2" destinationNodeId="3" capacity="25" isUp="true"/>'
        '<link originNodeId="2" destinationNodeId="3" capacity="10" isUp="true"/>'
        '<link originNodeId="3" destinationNodeId="2" capacity="25" isUp="false"/></layer></network>',
    )
    assert [link.forward.capacity for link in draft.links] == [10 * UNIT]
    assert noted(draft, "links that are down")


def test_json_keeps_its_demands_and_notes_the_keys_that_it_drops(tmp_path):
    draft = read(
        tmp_path,
        '{"nodes": [{"id": "A"}, {"id": "B"}], "tunnels": [1],'
        '"links": [{"source": "A", "target": "B", "pre_installed_capacity": 155, "fibres": 2}],'
        '"demands": [{"source": "A", "target": "B", "demand_value": 50}]}',
    )
    assert (draft.links[0].forward.capacity, draft.demands) == (155 * UNIT, [Demand("A", "B", 50 * UNIT)])
    assert noted(draft, "'tunnels'") and noted(draft, "'fibres'")


def test_a_count_may_follow_a_speed(tmp_path):
    text = 'graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 LinkLabel "STM-64x2" ] ]'
    assert read(tmp_path, text).links[0].forward.capacity == 2 * 64 * 155_520_000 * UNIT


def test_repetitas_delays_of_10_are_microseconds(tmp_path):
    text = "NODES 2\nlabel x y\nA 0 0\nB 0 0\nEDGES 1\nlabel src dest weight bw delay\ne 0 1 10 1000 10\n"
    assert read(tmp_path, text).links[0].forward.delay == 10 * SECOND // 10**6


def test_demands_at_several_times_are_never_added_up(tmp_path):
    with pytest.raises(InputError, match=r":3: .*demands\.series"):
        read_demands(write(tmp_path, TIMED, "demands.csv"), read(tmp_path, TRIANGLE))


def test_routers_named_like_columns_still_head_a_matrix(tmp_path):
    demands = read_demands(write(tmp_path, "Mbps,A,B\nA,0,1\nB,3,0\n", "tm.csv"), read(tmp_path, TRIANGLE))
    assert demands == [Demand("A", "B", M), Demand("B", "A", 3 * M)]


@pytest.mark.parametrize(
    ("header", "first", "second", "seconds"),
    [
        ("time", "2024/03/01 12:00:00", "2024/03/02", 12 * 3600),
        ("time", "28 Feb 2024", "1 Mar 2024", 2 * 86400),
        ("time (days)", "45352.5", "45353.75", 30 * 3600),
        ("time_s", "45352.5", "45353.5", 45353.5),
    ],
)
def test_times_that_have_one_meaning_get_no_warning(tmp_path, header, first, second, seconds):
    notes, text = [], f"{header},from,to,bandwidth\n{first},A,B,1G\n{second},A,B,1G\n"
    _, last = read_trace(write(tmp_path, text, "trace.csv"), read(tmp_path, TRIANGLE).complete(), notes)
    assert (last.at, notes) == (seconds * SECOND, [])
