"""A hunt finds narrow windows, shrinks what it finds, and says what it tried."""

import json
from pathlib import Path

import pytest
import yaml
from typer.testing import CliRunner

from emulator import Emulation, ExpectationError, InputError, hunt
from emulator.cli.app import app
from emulator.study.failures import spreading
from emulator.study.hunt.judge import Judge

pytestmark = pytest.mark.filterwarnings("ignore")

CASES = Path(__file__).parents[3] / "benchmarks" / "hunts"
UP = {"lsp": "gold", "state": "up"}
GOLD = {"name": "gold", "from": "A", "to": "Z", "bandwidth": 2}


def ways(*delays, **keys):
    """From A to Z through B, or else C, and so on. Each link of a way has that way's delay."""
    links = [
        {"a": a, "b": b, "delay": f"{delay}ms", "cost": cost, "srlg": [f"duct {via}"]}
        for cost, (via, delay) in enumerate(zip("BCDE", delays, strict=False), 1)
        for a, b in (("A", via), (via, "Z"))
    ]
    topology = {"defaults": {"capacity": 10}, "links": links}
    plain = {"until": "1h", "topology": topology, "signaling": {"retry_timer": "30s"}}
    return plain | {"lsps": [GOLD], "expect": [UP]} | keys


def before_a_request():
    """Only a link that fails after the Path has passed, or unseen before it is sent, delays the set-up."""
    return ways(5, 5, lsps=[GOLD | {"at": "1234.567s"}], expect=["lsps.gold.setup_time <= 21ms"])


def second_cut():
    protected = GOLD | {"protection": "path"}
    return ways(1, 1, 100, lsps=[protected], expect=["failures.outage.max <= 100ms"])


def lost_tear(**keys):
    night = {"name": "night", "from": "A", "to": "Z", "bandwidth": 9, "hold": "2min"}
    day = GOLD | {"from": "B", "at": "5min"}
    return ways(5, lsps=[night, day], signaling={"refresh": "off"}) | keys


def found(scenario, **arguments):
    result = hunt(scenario, **{"jobs": 1, "runs": 1000} | arguments)
    assert result.found, result
    return result


def mplsemu(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def fails(scenario):
    with Emulation(scenario) as net:
        net.run()
        try:
            net.check_expectations()
        except ExpectationError:
            return True
    return False


@pytest.mark.parametrize("kind", ["link", "node", "srlg"])
def test_a_failure_just_before_a_request_is_found_with_its_window(kind):
    result = found(before_a_request(), faults=kind, max_faults=1)
    [fault] = result
    assert fault[f"{kind}_down"] in ("A-B", "B-Z", "B", "duct B")
    first, last = result.data["window"]
    assert first == pytest.approx(1234.567 - 0.050, abs=0.007)  # Detection, and at most one hop for the LSA.
    assert 1234.567 <= last <= 1234.587

    def at(time):
        return before_a_request() | {"faults": [fault | {"at": round(time, 3)}]}

    assert [fails(at(time)) for time in (first - 0.001, first, last, last + 0.001)] == [
        False,
        True,
        True,
        False,
    ]
    assert fault["at"] == round(fault["at"], 2)


def test_a_second_cut_before_the_new_backup_stands_is_found_and_saved(tmp_path):
    result = found(second_cut(), max_faults=3, runs=300)
    first, second = result
    assert result.data["size"] == 2
    assert second["at"] - first["at"] < 0.46  # Detection, and 400 ms to signal the backup.
    assert "failures.outage.max" in result.data["unmet"][0]
    assert result.data["story"]["lsp"] == "gold"
    assert fails(result.save(tmp_path / "found.yaml"))
    assert not any(fails(second_cut() | {"faults": [fault]}) for fault in result)


def test_three_ways_need_three_cuts():
    assert found(ways(1, 1, 1), max_faults=3, runs=300).data["size"] == 3


def test_the_one_resize_among_many_that_changes_the_path_is_found():
    resizes = [{"at": 61 * n + 0.3, "bandwidth": f"{2 + n % 2}G"} for n in range(1, 25)]
    resizes[-1]["bandwidth"] = "6G"
    changes = {"lsps.gold.resize": resizes, "expect": ["failures.outage.max <= 300ms"]}
    [fault] = found(CASES / "before-the-bypass.yaml", overrides=changes, max_faults=1)
    assert 0.08 < fault["at"] - resizes[-1]["at"] < 0.16  # It has moved, and its bypasses are on their way.


def test_a_lost_message_of_another_lsp_is_found():
    [fault] = found(lost_tear(), faults="message")
    assert (fault["drop_next"]["kind"], fault["drop_next"]["lsp"]) == ("path_tear", "night")


def test_the_story_tells_of_the_dropped_message():
    story = found(before_a_request(), faults="message").data["story"]["story"]
    assert any(step["text"].endswith("was dropped on purpose, by drop_next.") for step in story)


def test_a_fault_that_does_harm_only_with_its_repair_is_found():
    """With two ways left, gold moves once for a failure, and a second time only if that is repaired."""
    scenario = ways(1, 1, 1, routing={"reoptimize": "5min"}, expect=["moved <= 0"])
    result = found(scenario, max_faults=1)
    assert result.data["size"] == 1
    assert [set(fault) - {"at"} for fault in result] == [{"link_down"}, {"link_up"}]


def test_a_server_that_crashes_while_it_is_asked_is_found():
    scenario = before_a_request() | {
        "routing": {"mode": "centralized"},
        "expect": ["lsps.gold.setup_time < 1s"],
    }
    scenario["route_server"] = {"node": "Z"}
    assert found(scenario, faults="server", max_faults=1)[0]["server_down"] == "Z"


def test_a_demand_is_followed_and_its_routers_are_spared():
    scenario = ways(1, 1, lsps=[], demands=True, expect=["demands.A->Z.lost <= 0"])
    scenario["topology"]["demands"] = [["A", "Z", 1]]
    result = found(scenario, faults="node")
    assert [fault["node_down"] for fault in result] == ["B"]
    assert "A to Z" in result.data["story"]["title"]


@pytest.mark.parametrize("until", ["1.03s", "off"])
def test_an_end_in_the_middle_of_a_repair_is_no_finding(until):
    scenario = ways(5, 5, until=until, lsps=[GOLD | {"at": 1, "hold": "5s"}])
    data = hunt(scenario, max_faults=1, jobs=1).data
    assert (data["found"], data["exhausted"]) == (False, True)


def test_a_plug_ins_agent_runs_in_each_try(tmp_path):
    plugin = tmp_path / "quitter.py"
    plugin.write_text(
        "import emulator\n"
        "@emulator.register_agent('hunted-quitter')\n"
        "def quitter(net):\n"
        "    yield net.next_event('restored')\n"
        "    net.release('gold')\n"
    )
    result = found(ways(5, 5, agents=[{"name": "hunted-quitter"}]), plugins=plugin, max_faults=1)
    assert "'gold' is ended" in result.data["unmet"][0]


def test_with_too_few_runs_it_says_so():
    result = hunt(ways(5, 5), max_faults=1, runs=20, jobs=1)
    assert (result.found, result.data["exhausted"], result.data["runs"]) == (False, False, 20)
    assert "ran out of runs" in repr(result)
    assert "no proof" in repr(result)


def test_workers_give_the_same_result(monkeypatch):
    monkeypatch.setattr(spreading, "_SECONDS_WORTH_WORKERS", 0)
    monkeypatch.setattr(spreading, "_SECONDS_A_BATCH", 0.005)
    alone, shared = (found(second_cut(), runs=100, jobs=jobs).data for jobs in (1, 3))
    assert alone == shared


def test_ctrl_c_gives_the_best_finding_so_far(monkeypatch):
    unmet, verdicts = Judge.unmet, []

    def interrupted(judge, schedule):
        if sum(map(bool, verdicts)) == 3:
            raise KeyboardInterrupt
        verdicts.append(unmet(judge, schedule))
        return verdicts[-1]

    monkeypatch.setattr(Judge, "unmet", interrupted)
    result = found(lost_tear(), faults="message")
    assert result.data["partial"]
    assert fails(lost_tear(faults=list(result)))


@pytest.mark.parametrize(
    ("keys", "faults", "cause"),
    [
        ({"expect": []}, "link", "expects nothing"),
        ({"expect": [UP | {"state": "down"}]}, "link", "fails as it is"),
        ({}, "server", "only centralized mode"),
        ({"routing": {"mode": "ideal"}}, "message", "no message"),
        ({}, "links", "did you mean 'link'"),
    ],
)
def test_a_hunt_that_makes_no_sense_is_refused(keys, faults, cause):
    with pytest.raises(InputError, match=cause):
        hunt(ways(1, 1, **keys), faults=faults)


def test_a_broken_invariant_is_a_finding_and_its_scenario_fails(tmp_path):
    scenario = lost_tear(expect=["requests.offered = 1"])
    del scenario["lsps"][1]
    result = found(scenario, faults="message")
    assert "has state left for 'night'" in result.data["unmet"][0]
    assert mplsemu("run", result.save(tmp_path / "found.yaml"), "--no-log").exit_code == 1


def test_the_command_writes_a_scenario_that_fails(tmp_path):
    source, saved = tmp_path / "tear.yaml", tmp_path / "found.yaml"
    source.write_text(yaml.safe_dump(lost_tear()))
    done = mplsemu("hunt", source, "--faults", "message", "-o", saved, "--json")
    assert done.exit_code == 1
    assert json.loads(done.stdout)["size"] == 1
    assert mplsemu("run", saved, "--no-log").exit_code == 1
    assert mplsemu("hunt", source, "-o", saved).exit_code == 2


def test_an_expectation_in_the_middle_of_an_added_faults_repair_is_no_finding():
    scenario = ways(5, 5, until="10min", expect=[UP | {"at": "5min"}])
    assert not hunt(scenario, max_faults=1, runs=150, jobs=1).found
    assert found(scenario, max_faults=2).data["size"] == 2


def test_a_deadline_for_the_scenarios_own_fault_still_counts():
    """gold is back within 100 ms by way of C, and not by way of D."""
    keys = {"faults": [{"at": 10, "link_down": "A-B"}], "expect": [UP | {"at": "10.1s"}]}
    assert found(ways(5, 5, 100, **keys), max_faults=1).data["size"] == 1


def test_a_slow_loss_that_never_ends_breaks_a_bound_on_its_volume():
    """The detour drops 0.1 a second, which reaches the bound only long after the timers have run out."""
    links = [
        {"a": a, "b": b, "capacity": size} for a, b, size in (("A", "Z", 20), ("A", "B", 10), ("B", "Z", 10))
    ]
    topology = {"links": links, "demands": [["A", "Z", 10.1]]}
    result = found({"topology": topology, "demands": True, "expect": ["forwarding.lost.congestion < 500"]})
    assert [fault["link_down"] for fault in result] == ["A-Z"]
    assert fails(result.save("found.yaml"))


def test_the_messages_that_only_a_failure_causes_count_as_a_kind():
    topology = ways(5, 5)["topology"] | {"demands": [["A", "Z", 1]]}
    scenario = {"topology": topology, "demands": True, "expect": ["forwarding.undelivered <= 0"]}
    assert hunt(scenario, faults="link,message", runs=5, jobs=1).data["kinds"] == ["link", "message"]
