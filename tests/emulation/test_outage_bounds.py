"""For `expect`, an outage or a loss that does not end exceeds any bound."""

import pytest

from emulator import Emulation, ExpectationError

CUT = {"at": 10, "link_down": ["A", "B"]}
LINKS = [{"a": "A", "b": "B", "capacity": 10}, {"a": "A", "b": "C", "capacity": 2}]
LINKS += [{"a": "C", "b": "B", "capacity": 2}]


def lsp(name, bandwidth, **keys):
    return {"name": name, "from": "A", "to": "B", "bandwidth": bandwidth, **keys}


def is_met(expect, lsps, faults=(CUT,), **signaling):
    scenario = {"topology": {"links": LINKS}, "lsps": lsps, "faults": list(faults), "signaling": signaling}
    net = Emulation(scenario | {"until": 60, "expect": expect})
    net.run()
    try:
        net.check_expectations()
    except ExpectationError:
        return False
    return True


@pytest.mark.parametrize("retry_timer", ["off", 30])
@pytest.mark.parametrize("key", ["failures.outage.max", "failures.outage.mean", "lsps.big.outage"])
def test_an_lsp_that_never_comes_back_fails_every_upper_bound(key, retry_timer):
    assert not is_met({key: "< 1h"}, [lsp("big", 5)], retry_timer=retry_timer)
    assert is_met({key: "> 1h"}, [lsp("big", 5)], retry_timer=retry_timer)
    assert is_met({key: "< 1s"}, [lsp("big", 2)], retry_timer=retry_timer)


def test_a_percentile_ranks_endless_outages_last():
    lsps = [lsp("one", 1), lsp("two", 1), lsp("big", 5)]
    assert is_met({"failures.outage.p50": "< 1s"}, lsps)
    assert not is_met({"failures.outage.p99": "< 1h"}, lsps)


def test_an_outage_that_lasts_until_the_tear_down_counts_with_its_length():
    assert is_met(
        [{"key": "failures.outage.max", "min": 9, "max": 11}], [lsp("big", 5, hold=20)], retry_timer=30
    )


def test_a_preempted_lsp_that_finds_no_path_fails_a_bound_on_preemption():
    lsps = [lsp("low", 8), lsp("high", 8, at=10, setup_priority=0)]
    assert not is_met({"preemption.outage.max": "< 1h"}, lsps, faults=())
    assert is_met({"failures.outage.max": 0}, lsps, faults=())


def unmet(expect, rate, **keys):
    net = Emulation(
        {"topology": {"links": LINKS, "demands": [["A", "B", rate]]}, "demands": True} | keys, expect
    )
    net.run()
    try:
        net.check_expectations()
    except ExpectationError as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    ("key", "in_a_minute"),
    [("forwarding.lost.congestion", 120), ("forwarding.congested_time", 60), ("demands.A->B.lost", 120)],
)
def test_a_run_that_ends_at_once_does_not_hide_an_overload(key, in_a_minute):
    assert "endless" in unmet({"expect": {key: "< 1000"}}, 12)
    assert not unmet({"expect": {key: in_a_minute}}, 12, until=60)
    assert not unmet({"expect": {key: 0}}, 10)


@pytest.mark.parametrize("mode", ["ideal", "distributed", "centralized"])
@pytest.mark.parametrize("key", ["forwarding.lost.no_route", "demands.0.lost"])
def test_a_demand_that_stays_cut_off_loses_more_than_any_bound(key, mode):
    changes = {"expect": {key: "< 1000"}, "routing.mode": mode}
    assert "endless" in unmet(changes, 1, faults=[CUT, CUT | {"link_down": ["C", "B"]}])
    assert not unmet(changes, 1, faults=[CUT])
    assert not unmet(changes, 1, faults=[{"at": 10, "node_down": "B"}])


@pytest.mark.parametrize("key", ["forwarding.utilisation", "forwarding.peak_utilisation"])
def test_traffic_on_a_link_with_no_capacity_is_above_any_load(key):
    faults = [{"at": 10, "link_capacity": ["A", "B"], "capacity": 0}]
    assert "no capacity" in unmet({"expect": {key: "< 80%"}}, 1, faults=faults)
