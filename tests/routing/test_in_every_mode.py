import pytest

from emulator import events, load_scenario, run
from emulator.routing.catalog import BUILT_IN
from tests.support.logs import write_log
from tests.support.scenarios import lsp, scenario

INSTANT = {
    "topology": {"builtin": "kl", "scale": 0.01, "defaults": {"delay": 0}},
    "traffic": {
        "rate": 1,
        "holding": {"exponential": 20},
        "bandwidth": {"choice": [1, 2, 3]},
        "requests": 300,
    },
    "flooding": {"trigger": "always", "min_interval": 0},
}


@pytest.mark.parametrize("name", [info.name for info in BUILT_IN])
def test_with_instant_news_every_mode_makes_the_decisions_of_ideal(name):
    ideal, *others = (
        run(load_scenario(INSTANT | {"routing": {"mode": mode, "algorithm": name}}))
        for mode in ("ideal", "distributed", "centralized")
    )
    assert 0 < ideal["requests"]["rejected"] < 150
    for other in others:
        assert (other["requests"], other["links"]) == (ideal["requests"], ideal["links"])


def test_a_request_above_pcibrs_threshold_is_rejected_as_policy():
    lsps = [{"name": f"p{i}", "from": f"S{i}", "to": f"D{i}", "bandwidth": 0.01} for i in range(4)]
    routing = {"mode": "ideal", "algorithm": {"name": "pcibr", "tr1": 1.4}}
    summary = run(load_scenario({"topology": {"builtin": "parking-lot"}, "lsps": lsps, "routing": routing}))
    assert [each["cause"] for each in summary["lsps"].values()] == ["policy", None, None, None]


@pytest.mark.parametrize("mode", ["ideal", "distributed", "centralized"])
def test_pcibr_asks_for_capacity_for_a_backup_in_the_name_of_its_own_lsp(tmp_path, mode):
    routing = {"mode": mode, "algorithm": {"name": "pcibr", "k": 1, "tr2": 0}}
    lsps = lsp("x", "A-B", protection="path"), lsp("y", "B-C", at="5s")
    log = write_log(tmp_path, scenario("A-B A-C C-B", *lsps, routing=routing))
    asked = [(each["lsp"], each["path"]) for each in events(log) if each["event"] == "capacity_request"]
    assert asked == [("x", ["A->B"]), ("x", ["A->C", "C->B"]), ("y", ["B->C"])]
