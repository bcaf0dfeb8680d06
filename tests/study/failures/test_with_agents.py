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


def resizes(net, sizes=()):
    for size in sizes:
        yield net.timeout("10min")
        net.resize("gold", size)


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
    for agent in (resizes, reacts, samples):
        emulator.register_agent(agent.__name__)(agent)


@pytest.fixture(params=["ideal", "distributed", "centralized"])
def failures(request):
    def study(agent):
        return emulator.failures(RING | {"agents": [agent], "routing": {"mode": request.param}}, jobs=1)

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


def test_an_agent_that_only_looks_adds_no_state(failures):
    found = failures({"name": "samples"})
    assert found.passed
    assert len(found.data["states"]) == 1
