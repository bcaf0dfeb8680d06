import json

import networkx as nx
import pytest
from typer.testing import CliRunner

from emulator.cli.app import app
from emulator.scenario import load_scenario

KL = "{topology: kl, traffic: {requests: 100}}"
LINE = "topology: {links: [{a: A, b: B, capacity: 10}, {a: B, b: C, capacity: 4}]}\n"


@pytest.fixture
def command(tmp_path):
    def invoke(text, *options):
        (tmp_path / "s.yaml").write_text(text)
        return CliRunner().invoke(app, ["bounds", str(tmp_path / "s.yaml"), *options])

    return invoke


@pytest.fixture
def bounds(command):
    return lambda text, *options: json.loads(command(text, "--json", *options).stdout)


def test_both_bounds_on_kl_are_those_of_iliadis_and_bauer(bounds):
    found = bounds(KL)
    assert (found["max_throughput"], found["max_concurrent"]) == (10800, 10800)
    assert [step["flows"] for step in found["filling"]] == [[2700] * 4]


def test_a_link_is_critical_if_a_unit_less_on_it_lowers_the_max_flow(bounds):
    topology = load_scenario({"topology": "kl", "traffic": {"requests": 1}}).topology
    graph = nx.DiGraph()
    for link in topology.links:
        graph.add_edge(topology.names[link.src], topology.names[link.dst], capacity=link.capacity // 1000)
    for pair in bounds(KL)["pairs"]:
        assert pair["max_flow"] == nx.maximum_flow_value(graph, pair["from"], pair["to"])
        for a, b, link in graph.edges(data=True):
            link["capacity"] -= 1
            lowers = nx.maximum_flow_value(graph, pair["from"], pair["to"]) < pair["max_flow"]
            link["capacity"] += 1
            assert (f"{a}->{b}" in pair["critical_links"]) == lowers


def test_the_filling_goes_on_with_the_pairs_that_can_have_more(bounds):
    found = bounds(LINE + "traffic: {pairs: [[A, B], [A, C], [B, C]], requests: 9}")
    assert (found["max_throughput"], found["max_concurrent"]) == (14, 6)
    assert found["filling"] == [
        {"total": 6, "flows": [2, 2, 2], "saturated": [["A", "C"], ["B", "C"]]},
        {"total": 12, "flows": [8, 2, 2], "saturated": [["A", "B"]]},
    ]


def test_the_concurrent_flow_keeps_the_proportions_of_the_demand(bounds):
    lsps = "lsps: [{name: x, from: A, to: B, bandwidth: 4}, {name: y, from: A, to: C, bandwidth: 1}]"
    found = bounds(LINE + lsps)
    assert (found["demand"], found["filling"][0]["flows"], found["notes"]) == (5, [8, 2], [])


@pytest.mark.parametrize(
    ("first", "lsp", "demands"),
    [
        ("holding: 2, stop: 100", "at: 200", [0, 3, 0]),
        ("holding: 2, requests: 90", "at: 200", [0, 3, 0]),
        ("holding: 5, stop: 100", "at: 200", [5, 0, 0]),
        ("holding: 2, stop: 101", "at: 200", [2, 3, 0]),
        ("holding: forever, stop: 7", "at: 200", [7, 3, 0]),
        ("holding: 2, stop: 100", "hold: 100", [0, 3, 0]),
        ("holding: 2, stop: 100", "hold: 101", [0, 3, 0.5]),
    ],
)
def test_the_demand_is_that_of_the_busiest_time(bounds, first, lsp, demands):
    second = "{pairs: [[B, C]], holding: 3, start: 100, stop: 200}"
    found = bounds(
        f"{LINE}traffic: [{{pairs: [[A, B]], {first}}}, {second}]\n"
        f"lsps: {{name: x, from: A, to: C, bandwidth: 0.5, {lsp}}}"
    )
    assert [pair["demand"] for pair in found["pairs"]] == demands
    assert "busiest time" in found["notes"][0]


def test_symmetric_requests_share_each_link_with_the_other_direction(bounds):
    text = LINE + "traffic: {pairs: [[A, C], [C, B]], requests: 9}"
    assert bounds(text)["max_throughput"] == 8
    assert bounds(text, "--set", "traffic.symmetric=true")["max_throughput"] == 4


def test_the_pairs_are_those_that_requests_use_and_not_those_protected(bounds):
    found = bounds("{topology: kl, traffic: {pairs: [[2, 3]], requests: 9}}")
    assert [(pair["from"], pair["to"]) for pair in found["pairs"]] == [("2", "3")]


def test_a_pair_with_no_path_makes_the_concurrent_flow_zero(bounds):
    found = bounds("{topology: {links: [{a: A, b: B, capacity: 3, one_way: true}]}, traffic: {requests: 9}}")
    assert (found["max_throughput"], found["max_concurrent"], found["filling"][0]["flows"]) == (3, 0, [3, 0])
    assert "B to A" in found["notes"][0]


def test_constraints_that_the_bounds_leave_aside_are_named(bounds):
    assert "are ignored" in bounds(KL, "--set", "traffic.max_hops=3")["notes"][0]


def test_what_the_solver_had_no_time_for_is_unknown(bounds, command):
    found = bounds(KL, "--time-limit", "0")
    assert (found["max_concurrent"], found["complete"], len(found["pairs"])) == (None, False, 4)
    assert "unknown" in command(KL, "--time-limit", "0").stdout


def test_the_table_shows_the_totals_and_each_pair(command):
    lines = [line.split() for line in command(KL).stdout.splitlines()]
    assert ["maximum", "throughput", "10800"] in lines
    assert sum("2700" in line for line in lines) == 4


def test_a_bad_time_limit_is_bad_input(command):
    result = command(KL, "--time-limit", "soon")
    assert result.exit_code == 2
    assert "--time-limit" in result.stderr


@pytest.mark.parametrize(
    ("more", "demand"),
    [
        ("resize: {at: 10, bandwidth: 20}}]", 20),
        ("resize: {at: 10, bandwidth: 20}}]\nfreeze: 5", 4),
        ("resize: {at: 10, bandwidth: 1}}, {name: y, from: A, to: B, bandwidth: 5, at: 20}]", 6),
        ("}, {name: y, from: A, to: B, bandwidth: 40, at: 100}]\nuntil: 50", 4),
    ],
)
def test_the_demand_follows_resizes_and_stops_at_the_runs_end(bounds, more, demand):
    assert bounds(f"{LINE}lsps: [{{name: x, from: A, to: B, bandwidth: 4, {more}")["demand"] == demand


def test_it_says_that_it_ignores_a_change_of_capacity(bounds):
    text = (
        LINE
        + "lsps: {name: x, from: A, to: B, bandwidth: 4}\nfaults: {at: 1, link_capacity: [A, B], capacity: 1}"
    )
    assert "link_capacity is ignored" in bounds(text)["notes"][0]


@pytest.mark.parametrize(
    ("more", "demand"),
    [
        ("demands: true", 80),
        ("demands: {scale: 1.35}\nmesh: true", 108),
        ("demands: {changes: [{at: 5s, scale: 2}, {at: 9s, scale: 1}]}", 160),
        ("demands: {changes: [{at: 5s, scale: 2}]}\nuntil: 4s", 80),
    ],
)
def test_demands_count_at_their_peak_against_what_links_can_carry(bounds, more, demand):
    network = "{links: [{a: A, b: B, capacity: 100, reservable: 50%}], demands: [[A, B, 80]]}"
    found = bounds(f"topology: {network}\n{more}")
    assert (found["demand"], found["max_concurrent"]) == (demand, 100)


def test_a_long_table_keeps_twenty_pairs_and_says_so(command):
    ring = ", ".join(f"{{a: R{n}, b: R{(n + 1) % 6}, capacity: 10}}" for n in range(6))
    lines = command(
        f"{{topology: {{links: [{ring}]}}, traffic: {{pairs: all, requests: 1}}}}"
    ).stdout.splitlines()
    assert sum(line.startswith("R") for line in lines) == 20  # Of 6 × 5.
    assert lines[-1] == "The 20 pairs that fill first; --json has all."
