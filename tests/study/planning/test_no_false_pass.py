"""Networks that a study must not pass, each beside a long run or a sum that shows why."""

import math

import pytest
from pytest import approx

import emulator
from emulator import InputError, load_scenario
from emulator.study.optimum.bounds import find_bounds

MODES = ["ideal", "distributed", "centralized"]
DAY, YEAR = 86_400, 365 * 86_400


def network(*links, **more):
    return {"links": [{"a": a, "b": b, "capacity": capacity} for (a, b), capacity in links], **more}


def flapping(mttr):
    return {
        "topology": network(("AB", 10)),
        "lsps": {"name": "x", "from": "A", "to": "B", "bandwidth": 1},
        "faults": {"random": "links", "mtbf": "1h", "mttr": mttr},
    }


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("mttr", [5, 40])
def test_the_wait_for_a_retry_after_each_repair_is_that_of_a_long_run(mode, mttr):
    (row,) = emulator.availability(flapping(mttr), {"routing.mode": mode}, jobs=1)
    summary = emulator.run(flapping(mttr), {"routing.mode": mode, "until": 20 * DAY})
    assert 1 - row["net"] == approx(summary["lsps"]["x"]["outage"] / (20 * DAY), rel=0.15)  # 480 faults
    # It tries every 30 s, and the repair is still to come at the nth try with probability exp(-30n / mttr).
    tries = sum(math.exp(-30 * n / mttr) for n in range(100))
    assert row["downtime"] + row["retrying"] == approx(YEAR / (3600 + mttr) * 30 * tries)


@pytest.mark.parametrize("element", ["links", "nodes"])
def test_a_demand_with_no_fallback_waits_as_long_as_its_lsp_whichever_end_failed(element):
    scenario = flapping(5) | {"demands": {"fallback": "drop"}}
    changes = {"topology.demands": [["A", "B", 1]], "faults.random": element}
    demand, lsp = emulator.availability(scenario, changes, jobs=1)
    summary = emulator.run(scenario, changes | {"until": 20 * DAY})
    assert demand["net"] == approx(lsp["net"])
    assert 1 - lsp["net"] == approx(summary["lsps"]["x"]["outage"] / (20 * DAY), rel=0.15)


def test_an_lsp_that_never_retries_is_gone_after_the_first_cut():
    found = emulator.availability(flapping(5), "signaling.retry_timer=off", target="50%", jobs=1)
    assert not found.passed
    assert found[0]["net"] == approx(0)


@pytest.mark.parametrize(("detour", "down"), [(1, 0.1), (8, 0.1 * (1 - 0.9**2))])
def test_a_bypass_helps_only_if_it_can_carry_the_lsp(detour, down):
    scenario = {
        "topology": network(("AB", 10), ("AC", detour), ("CB", detour)),
        "lsps": {"name": "x", "from": "A", "to": "B", "bandwidth": 8, "protection": "local"},
        "faults": {"random": "links", "mtbf": "9h", "mttr": "1h"},
    }
    (row,) = emulator.availability(scenario, jobs=1)
    assert row["low"] == approx(1 - down)


def test_a_peak_at_which_a_demand_offers_nothing_does_not_count_for_it():
    later = [{"at": "1h", "from": "A", "to": to, "bandwidth": 1} for to in "BC"]
    scenario = {
        "topology": network(("AB", 10), ("BC", 10), demands=[["A", "B", 12], ["A", "C", 0]]),
        "demands": {"changes": later},
        "faults": {"random": "links", "mtbf": "9h", "mttr": "1h"},
    }
    low = {row["to"]: row["low"] for row in emulator.availability(scenario, jobs=1)}
    assert low == {"B": approx(0), "C": approx(0.9**2)}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("at", "loads"), [("8h", [3, 0.3]), ("2s", [0.3])])
def test_the_hours_before_an_lsp_takes_a_demand_off_its_shortest_path_are_judged(mode, at, loads):
    scenario = {
        "topology": network(("AB", 10), ("AC", 100), ("CB", 100), demands=[["A", "B", 30]]),
        "demands": True,
        "lsps": {"name": "x", "from": "A", "to": "B", "bandwidth": 30, "at": at},
        "survive": {"each": []},
    }
    found = emulator.failures(scenario, {"routing.mode": mode}, jobs=1)
    assert [state["forwarding"]["utilisation"] for state in found.data["states"]] == loads
    assert found.passed == (len(loads) == 1)


def test_many_late_lsps_hide_no_overload_and_add_two_starts():
    others = [{"name": f"n{n}", "from": "C", "to": "A", "bandwidth": 0.01, "at": 30 * n} for n in range(120)]
    scenario = {
        "topology": network(("AB", 10), ("AC", 100), ("CB", 100), demands=[["A", "B", 30]]),
        "demands": True,
        "lsps": [*others, {"name": "x", "from": "A", "to": "B", "bandwidth": 30, "at": "1h"}],
    }
    states = emulator.failures(scenario, "survive.each=[]", jobs=1).data["states"]
    assert [state["forwarding"]["utilisation"] for state in states] == [3, 3, 0.3]


def test_growth_says_what_it_leaves_alone_and_refuses_to_grow_nothing():
    own = [{"name": "x", "from": "A", "to": "B", "bandwidth": 8}]

    def plan(*demands):
        scenario = {"topology": network(("AB", 10), demands=list(demands), lsps=own), "mesh": True}
        return emulator.plan(scenario, growth="100%", jobs=1)

    with pytest.raises(InputError, match="nothing would grow"):
        plan(["A", "B", 8])
    with pytest.warns(UserWarning, match="leaves 1 of 2 LSPs as they are"):
        plan(["A", "B", 8], ["B", "A", 1])


def test_a_plan_says_that_a_member_needs_the_module_and_not_the_whole_bundle():
    topology = network(("AB", "4x100G"), ("AC", "400G"), ("CB", "400G"), demands=[["A", "B", "350G"]])
    found = emulator.plan(
        {"topology": topology, "demands": True, "survive": {"each": ["link", "member"]}}, jobs=1
    )
    assert [row["failure_label"] for row in found.data["upgrades"]] == ["member of A-B"]


@pytest.mark.parametrize(("later", "notes"), [(1, 1), (60, 0)])
def test_bounds_name_their_time_unless_it_has_every_demand_at_its_largest(later, notes):
    changes = [
        {"at": "1h", "from": "A", "to": "B", "bandwidth": later},
        {"at": "1h", "from": "B", "to": "C", "bandwidth": 30},
    ]
    topology = network(("AB", 100), ("BC", 10), demands=[["A", "B", 50], ["B", "C", 1]])
    found = find_bounds(load_scenario({"topology": topology, "demands": {"changes": changes}}), 60)
    assert sum("largest sum, from 0 s" in note for note in found["notes"]) == notes
