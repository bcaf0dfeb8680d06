"""Times and message counts, worked out on paper. The diamond's ways are 5 + 7 and 11 + 13 ms long."""

import networkx as nx
import pytest
from pytest import approx

from tests.support.scenarios import DIAMOND, finished, links, lsp, scenario, start

GOLD = lsp("gold", "A-D", 2)
CENTRAL = ("routing.mode=centralized", "route_server.node=C")


@pytest.mark.parametrize(
    "overrides, milliseconds",
    [
        (["routing.mode=ideal"], 0),
        ([], 2 * 12),
        (["routers.compute_time=3ms"], 3 + 2 * 12),
        (["routers.processing_delay=1ms", "flooding.trigger=none"], 2 * 12 + 4),
        (CENTRAL, 2 * 11 + 2 * 12),
        ([*CENTRAL, "route_server.compute_time=9ms"], 2 * 11 + 9 + 2 * 12),
        (["routing.mode=centralized", "route_server.node=A"], 2 * 12),
    ],
)
def test_setup_takes_a_round_trip_and_the_time_to_compute(overrides, milliseconds):
    gold = finished(scenario(DIAMOND, GOLD), *overrides).lsp("gold")
    assert (gold.path, gold.setup_time) == (["A", "B", "D"], approx(milliseconds / 1000))


def test_the_server_stands_at_the_router_of_least_total_delay():
    net = finished(scenario("A-B:1 B-C:2 C-D:4 D-E:8", lsp("x", "A-B")), "routing.mode=centralized")
    assert net.lsp("x").setup_time == approx(2 * 0.003 + 2 * 0.001)


def test_a_router_and_the_server_serve_one_request_at_a_time():
    three = scenario(DIAMOND, *(lsp(name, "A-D") for name in "xyz"))
    for overrides, first in (
        (["routers.compute_time=2ms"], 26),
        ([*CENTRAL, "route_server.compute_time=2ms"], 48),
    ):
        net = finished(three, *overrides)
        assert [net.lsp(name).setup_time * 1000 for name in "xyz"] == approx([first, first + 2, first + 4])


@pytest.mark.parametrize(
    "link, overrides, milliseconds",
    [
        (["B", "D"], [], 50 + 5 + 2 * 24),
        (["A", "B"], [], 50 + 2 * 24),
        (["B", "D"], ["routers.detection_delay=2s"], 2000 + 5 + 2 * 24),
        (["B", "D"], CENTRAL, 50 + 5 + 2 * 11 + 2 * 24),
        (["B", "D"], ["routing.mode=ideal"], 0),
        (["B", "D"], ["lsps.protection=path"], 50 + 5),
        (["B", "D"], ["lsps.protection=local"], 50),
    ],
)
def test_an_outage_is_detection_and_the_way_back_and_a_new_setup(link, overrides, milliseconds):
    net = finished(scenario(DIAMOND, GOLD, faults=[{"at": 1, "link_down": link}]), *overrides)
    assert (net.lsp("gold").path, net.lsp("gold").outage) == (["A", "C", "D"], approx(milliseconds / 1000))
    failures = net.summary()["failures"]
    assert (failures["affected"], failures["restored"], failures["lost"]) == (1, 1, 0)
    assert {(k["from"], k["to"]) for k in net.summary()["links"] if k["reserved"]} == {("A", "C"), ("C", "D")}


def test_the_holding_time_starts_when_the_lsp_is_up():
    net = start(scenario(DIAMOND, lsp("gold", "A-D", hold=1)))
    assert net.run_until("ended")["t"] == approx(1.024)
    net.run(until=2)
    counts = net.summary()["messages"]
    assert (counts["path"], counts["resv"], counts["path_tear"], counts["path_err"]) == (2, 2, 2, 0)
    assert net.summary()["throughput"] == approx(0.5)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("slow", [[], ["routers.processing_delay=1ms"]])
def test_one_advert_crosses_2m_minus_n_plus_1_links(seed, slow):
    graph = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=seed)
    edges = [*graph.edges, next(iter(graph.edges))]
    text = " ".join(f"{a}-{b}:{(a * b + seed) % 5}" for a, b in edges)
    a, b = edges[0]
    summary = finished(scenario(text, lsp("x", f"{a}-{b}", 5)), *slow).summary()
    assert summary["flooding"]["originated"] == 1
    assert summary["messages"]["lsa"] == 2 * len(edges) - (12 - 1)


def test_an_advert_reaches_each_router_after_the_least_delay():
    net = start(scenario(DIAMOND, lsp("x", "A-B", 5)))
    for router, arrival in (("B", 5), ("C", 11), ("D", 12)):
        net.run(until=f"{arrival * 1000 - 1}us")
        assert net.view(router)["A->B"].believed == 10
        net.run(until=f"{arrival}ms")
        assert net.view(router)["A->B"].believed == 5


def test_control_messages_cross_a_one_way_link_both_ways():
    net = finished(scenario(links("A-B:5", one_way=True), lsp("there", "A-B"), lsp("back", "B-A")))
    assert net.lsp("there").setup_time == approx(0.010)
    assert net.lsp("back").cause == "no_capacity"


def test_staleness_is_the_age_and_the_error_of_the_view():
    quiet = {"trigger": "none", "period": "off"}
    net = finished(scenario("A-B B-C", lsp("x", "B-C", 4), lsp("y", "A-B", at=7), flooding=quiet))
    staleness = net.summary()["flooding"]["staleness"]
    assert staleness["age"]["max"] == 7
    assert staleness["error"]["max"] == approx(0.4 / 4)
