"""Bounds on availability, against the sum over all states and against a long run."""

import json
import math
from itertools import product
from pathlib import Path
from random import Random

import networkx as nx
import pytest

from emulator import InputError, availability, load_scenario, load_topology, run
from emulator.base.units import SECOND, YEAR
from emulator.formats.writing import to_graphml, to_yaml
from emulator.study.failures import spreading
from emulator.study.failures.loaded_network import LoadedNetwork
from tests.support.logs import command
from tests.support.scenarios import links, lsp

DAY = 86_400


def square(**sections):
    """Each link is down 1% of the time."""
    topology = {"links": links("A-B B-D") + links("A-C C-D", cost=2), "demands": [["A", "D", 5]]}
    faults = {"random": "links", "mtbf": "99d", "mttr": "1d"}
    return {"topology": topology, "demands": True, "faults": faults, "routing": {"mode": "ideal"}} | sections


@pytest.mark.parametrize("seed", range(12))
def test_the_bounds_hold_the_sum_over_all_states(seed):
    dice = Random(seed)
    graph = nx.relabel_nodes(nx.gnm_random_graph(4, 5, seed), str)
    down = {part: dice.choice([1, 5, 20, 70]) / 100 for part in (*graph.edges, *graph)}
    own = {
        part: {"mtbf": f"{100 - share * 100:g}h", "mttr": f"{share * 100:g}h"} for part, share in down.items()
    }
    pairs = [("0", "3"), ("2", "1")]
    truth = dict.fromkeys(pairs, 0.0)
    for state in product((False, True), repeat=len(down)):
        left = graph.copy()
        left.remove_edges_from(part for part, failed in zip(graph.edges, state[:5], strict=True) if failed)
        left.remove_nodes_from(part for part, failed in zip(graph, state[5:], strict=True) if failed)
        for a, b in pairs:
            if a in left and b in left and nx.has_path(left, a, b):
                truth[a, b] += math.prod(
                    q if failed else 1 - q for q, failed in zip(down.values(), state, strict=True)
                )
    topology = {
        "links": [{"a": a, "b": b, "capacity": 10} | own[a, b] for a, b in graph.edges],
        "nodes": {name: own[name] for name in graph},
        "demands": [[*pair, 1] for pair in pairs],
    }
    scenario = square(
        topology=topology, faults=[{"random": "links"}, {"random": "nodes"}], mesh=seed % 4 == 0
    )
    for options in ({"precision": 0}, {"precision": 0.05}, {"max_states": 3}):
        result = availability(scenario, jobs=1, **options)
        assert len(result) == (4 if seed % 4 == 0 else 2)
        for row in result:
            assert row["low"] - 1e-12 <= truth[row["from"], row["to"]] <= row["high"] + 1e-12
            assert row["high"] - row["low"] <= options.get("precision", 1) + 1e-12


def test_a_long_run_loses_what_was_foretold():
    scenario = square(faults={"random": "links", "mtbf": "4h", "mttr": "1h"}, until="200d")
    lost = run(scenario)["forwarding"]["lost"]["no_route"] / (5 * 200 * DAY)
    (row,) = availability(scenario, precision=0)
    assert row["low"] == pytest.approx(1 - (1 - 0.8**2) ** 2)
    assert lost == pytest.approx(1 - row["low"], rel=0.08)


def test_a_run_strikes_each_link_at_its_own_rate():
    topology = {"links": links("A-B", mtbf="3h") + links("B-D", mtbf="1000000h"), "demands": [["A", "D", 1]]}
    scenario = square(
        topology=topology, faults={"random": "links", "mtbf": "1min", "mttr": "1h"}, until="200d"
    )
    assert run(scenario)["forwarding"]["lost"]["no_route"] / (200 * DAY) == pytest.approx(0.25, rel=0.08)


def test_a_bridge_is_blamed_for_all_the_states_that_it_is_in():
    scenario = square()
    scenario["topology"] = {"links": scenario["topology"]["links"] + links("D-E"), "demands": [["A", "E", 1]]}
    (row,) = availability(scenario, precision=0)
    bridge, *others = row["causes"]
    assert (bridge["elements"], bridge["probability"]) == (["D-E"], pytest.approx(0.01))
    assert [len(cause["elements"]) for cause in others] == [2] * 4
    assert sum(cause["probability"] for cause in row["causes"]) == pytest.approx(1 - row["high"])


@pytest.mark.parametrize("change", ["topology.links.A-C.capacity=4", "topology.links.A-C.delay=50ms"])
def test_a_way_that_is_too_small_or_too_slow_does_not_count(change):
    (row,) = availability(square(), change, precision=0, max_delay="40ms")
    assert (row["low"], row["downtime"]) == pytest.approx((0.99**2, (1 - 0.99**2) * 365 * DAY))


def test_a_demand_is_judged_at_its_peak():
    scenario = square(demands={"changes": [{"at": 5, "scale": 0.1}]})
    (row,) = availability(scenario, "topology.links.A-C.capacity=4", precision=0)
    assert row["high"] == pytest.approx(0.99**2)


def test_an_lsp_that_never_came_up_is_never_available():
    scenario = square(lsps=[lsp("big", "A-D", 20), lsp("small", "A-D")], signaling={"retry_timer": "off"})
    assert [(row["lsp"], round(row["high"], 4)) for row in availability(scenario).data["lsps"]] == [
        ("big", 0),
        ("small", 0.9996),
    ]


def test_convergence_is_each_outage_times_its_rate_and_counts_against_a_target():
    slow = square(routing={}, routers={"detection_delay": "1h"}, igp={"spf_delay": 0})
    result = availability(slow, target="99.95%")
    assert result[0]["convergence"] == pytest.approx(2 * 3.65 * 3600, rel=1e-4)
    assert result[0]["low"] > 0.9995 and result.passed is False


def test_cuts_go_by_length_and_a_links_own_figure_wins():
    topology = {
        "links": links("A-B", length=250) + links("B-D", length=1, mtbf="7y"),
        "demands": [["A", "D", 1]],
    }
    scenario = square(topology=topology, faults={"random": "links", "cuts_per_1000km_year": 2, "mttr": "1s"})
    assert load_scenario(scenario).faults[0].lives == (("A-B", 2 * YEAR, SECOND), ("B-D", 7 * YEAR, SECOND))


def test_a_table_gives_the_figures_and_every_format_keeps_them():
    Path("t.csv").write_text("a;b;capacity;MTBF (years);mttr_h;Price (EUR)\nA;B;10G;1,5;12;900,5 €\n")
    topology = load_scenario(
        {"topology": {"file": "t.csv", "nodes": {"A": {"mtbf": "200y"}}}, "lsps": []}
    ).topology
    (link,) = topology.circuits
    assert (link.mtbf, link.mttr, link.price) == (1.5 * YEAR, 43_200 * SECOND, 900.5)
    for name, write in (("t.yaml", to_yaml), ("t.graphml", to_graphml)):
        Path(name).write_text(write(topology))
        assert load_topology(name) == topology
    Path("t.csv").write_text("a,b,capacity,mtbf\nA,B,10G,50000\n")
    with pytest.raises(InputError, match=r"t\.csv:2: the mtbf 50000 has no unit"):
        load_topology("t.csv")


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ("faults=[]", "nothing ever fails"),
        ("topology.nodes.A.mtbf=1y", "no random faults strike them"),
        ("faults={random: links, mttr: 1h}", "'A-B' has none of its own"),
        ("faults={random: links, mttr: 1h, cuts_per_1000km_year: 3}", "'A-B' has no length"),
        ("faults={random: nodes, mttr: 1h, cuts_per_1000km_year: 3}", "only links have a length"),
    ],
)
def test_a_model_with_a_gap_is_refused(change, error):
    with pytest.raises(InputError, match=error):
        availability(square(), change)


def test_the_command_shows_a_pairs_causes_and_judges_the_target():
    Path("s.yaml").write_text(json.dumps(square()))
    done = command("availability", "s.yaml", "--pair", "A", "D", "--target", "99.99%")
    assert done.exit_code == 1 and "3.40" in done.stdout and "B-D + C-D" in done.stdout
    assert command("availability", "s.yaml", "--target", "99.9%").exit_code == 0
    assert "from 'D' to 'A'" in command("availability", "s.yaml", "--pair", "D", "A").stderr


def test_ctrl_c_leaves_wider_bounds_that_pass_no_target(monkeypatch):
    settle = LoadedNetwork.settle

    def interrupted(self, states):
        if len(states[0]) > 1:
            raise KeyboardInterrupt
        return settle(self, states)

    monkeypatch.setattr(LoadedNetwork, "settle", interrupted)
    result = availability(square(), target="50%", jobs=1)
    assert (result.data["partial"], result.passed) == (True, False)
    assert 0.999 < result[0]["low"] < 1 - (1 - 0.99**2) ** 2 < result[0]["high"]


def test_workers_give_the_same_figures(monkeypatch):
    alone = availability(square(mesh=True), jobs=1).data
    monkeypatch.setattr(spreading, "_SECONDS_WORTH_WORKERS", 0)
    monkeypatch.setattr(spreading, "_SECONDS_A_BATCH", 0)
    assert availability(square(mesh=True), jobs=2).data == alone


@pytest.mark.parametrize(
    ("keys", "limit", "expected"),
    [({}, None, 0.99), ({}, "20ms", 0.9), ({}, "1ms", 0), ({"max_delay": "20ms"}, None, 0.9)],
)
def test_an_lsp_is_not_available_on_a_way_that_is_too_slow(keys, limit, expected):
    """Each of two links is up 90% of the time. Only the first is fast."""
    links = [{"a": "A", "b": "B", "delay": "5ms"}, {"a": "A", "b": "B", "delay": "50ms", "cost": 2}]
    scenario = {
        "topology": {"defaults": {"capacity": 10}, "links": links},
        "lsps": {"name": "x", "from": "A", "to": "B", "bandwidth": 1, "protection": "local", **keys},
        "faults": {"random": "links", "mtbf": "9h", "mttr": "1h"},
    }
    [row] = availability(scenario, max_delay=limit, precision=0, jobs=1)
    assert row["low"] == pytest.approx(expected)
