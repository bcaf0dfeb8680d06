"""What an agent does later is judged too. 9G on links of 10G is above a limit of 80%."""

import pytest

import emulator
from emulator.routing.registry import AGENTS

LINKS = [{"a": a, "b": b, "cost": cost} for a, b, cost in ("AB1", "BD1", "AC2", "CD1")]
RING = {
    "topology": {"defaults": {"capacity": "10G", "delay": "5ms"}, "links": LINKS},
    "lsps": [{"name": "gold", "from": "A", "to": "D", "bandwidth": "2G"}],
    "survive": {"max_load": "80%"},
    "until": "1h",
}


def resizes(net, sizes=(), every="10min"):
    for size in sizes:
        yield net.timeout(every)
        if net.scenario.demands:
            net.set_demand("A", "D", size)
        else:
            net.resize("gold", size)


def overshoots(net):
    yield net.next_event("restored", lsp="gold")
    net.resize("gold", "9G")
    yield net.timeout("30min")
    net.resize("gold", "2G")


def reacts(net, wait="0s"):
    yield net.next_event("restored", lsp="gold")
    yield net.timeout(wait)
    net.resize("gold", "9G")


def samples(net):
    while True:
        yield net.timeout("10s")
        net.record("samples", 1, add=True)


@pytest.fixture(autouse=True)
def agents(monkeypatch):
    monkeypatch.setattr(AGENTS, "known", {})
    for agent in (resizes, overshoots, reacts, samples):
        emulator.register_agent(agent.__name__)(agent)


@pytest.fixture(params=["ideal", "distributed", "centralized"])
def failures(request):
    def study(agent, **more):
        return emulator.failures(
            RING | more | {"agents": [agent], "routing": {"mode": request.param}}, jobs=1
        )

    return study


@pytest.mark.parametrize(
    ("sizes", "loads"),
    [
        (["9G"], [0.2, 0.9]),
        (["3G", "9G", "5G", "1G"], [0.2, 0.9, 0.1]),
        (["2G"] * 6 + ["9G"], [0.2, 0.2, 0.2]),  # The last comes after `until`.
    ],
)
def test_failures_start_from_the_most_that_an_agent_carries_and_from_its_last_state(failures, sizes, loads):
    found = failures({"name": "resizes", "sizes": sizes})
    assert [state["forwarding"]["utilisation"] for state in found.data["states"]] == loads
    assert found.passed == (max(loads) <= 0.8)


@pytest.mark.parametrize("wait", ["0s", "5s", "20min"])
def test_an_agent_that_waits_before_it_reacts_is_waited_for(failures, wait, tmp_path):
    found = failures({"name": "reacts", "wait": wait})
    assert {row["element"] for row in found.data["failures"] if row["breaches"]} == {"A-B", "B-D"}
    found.save("B-D", tmp_path / "cut.yaml")
    assert emulator.run(tmp_path / "cut.yaml")["forwarding"]["utilisation"] == 0.9


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"lsps": [*RING["lsps"], {"name": "late", "from": "D", "to": "A", "bandwidth": "1M", "at": "30min"}]},
        {"topology": RING["topology"] | {"demands": [["A", "D", "2G"]]}, "demands": True, "lsps": []},
    ],
)
def test_an_agents_brief_peak_is_found_before_later_requests_and_in_demands(failures, more):
    found = failures({"name": "resizes", "sizes": ["3G", "9G", "1G"], "every": "1min"}, **more)
    loads = {state["when"]: state["forwarding"]["utilisation"] for state in found.data["states"]}
    assert loads[120] == 0.9
    assert not found.passed


def test_what_an_agent_mends_only_later_is_still_a_breach(failures):
    found = failures({"name": "overshoots"})
    assert {row["element"] for row in found.data["failures"] if row["breaches"]} == {"A-B", "B-D"}


def test_an_agent_that_only_looks_adds_no_state(failures):
    found = failures({"name": "samples"})
    assert found.passed
    assert len(found.data["states"]) == 1
