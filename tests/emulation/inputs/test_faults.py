"""What routers do when things break. The diamond's ways are 5 + 7 and 11 + 13 ms long."""

import pytest
from pytest import approx

from tests.support.scenarios import DIAMOND, finished, links, lsp, scenario, start

MODES = ["ideal", "distributed", "centralized"]
GOLD = lsp("gold", "A-D", 6)


def reserved(net):
    return {f"{k['from']}-{k['to']}": k["reserved"] for k in net.summary()["links"] if k["reserved"]}


def running(document=None, *overrides, until=1):
    net = start(document or scenario(DIAMOND, GOLD), *overrides)
    net.run(until=until)
    return net


def test_a_flap_shorter_than_detection_is_an_outage_that_no_router_notices():
    net = running()
    adverts = net.summary()["flooding"]["originated"]
    net.fail_link("B", "D")
    assert (net.lsp("gold").state, net.trace("A", "D"), net.trace("A", "D").delivered) == (
        "down",
        ["A", "B"],
        False,
    )
    net.run(until=1.03)
    net.repair_link("B", "D")
    net.run(until=2)
    assert (net.lsp("gold").path, net.lsp("gold").outage) == (["A", "B", "D"], approx(0.03))
    assert net.summary()["flooding"]["originated"] == adverts


def test_a_link_loses_what_is_on_it_and_the_ingress_goes_round():
    net = finished(scenario(DIAMOND, GOLD, faults=[{"at": "8ms", "link_down": ["B", "D"]}]))
    assert net.lsp("gold").setup_time == approx(0.008 + 0.050 + 0.005 + 0.048)
    assert reserved(net) == {"A-C": 6, "C-D": 6}


@pytest.mark.parametrize("mode", MODES)
def test_a_reroute_counts_the_lsps_own_old_bandwidth_as_free(mode):
    document = scenario(
        "S-A A-B B-D B-C C-D", lsp("x", "S-D", 10), faults=[{"at": 1, "link_down": ["B", "D"]}]
    )
    net = finished(document, f"routing.mode={mode}", "signaling.retries=0")
    assert net.lsp("x").path == ["S", "A", "B", "C", "D"]


@pytest.mark.parametrize("mode", MODES)
def test_broken_lsps_take_their_turns_by_priority_and_then_by_age(mode):
    lsps = [lsp("old", "A-B", 3), lsp("young", "A-B", 3), lsp("urgent", "A-B", 3, setup_priority=2)]
    topology = links("A-B") + links("A-C C-B", capacity=6)
    net = finished(
        scenario(topology, *lsps, faults=[{"at": 1, "link_down": ["A", "B"]}]), f"routing.mode={mode}"
    )
    assert [net.lsp(each["name"]).state for each in lsps] == ["up", "down", "up"]
    assert net.summary()["preempted"] == 0


@pytest.mark.parametrize("mode", MODES)
def test_a_link_is_down_until_every_reason_for_it_is_gone(mode):
    net = running(
        scenario(links("A-B", srlg=["duct"]) + links("B-C"), lsp("x", "B-C")), f"routing.mode={mode}"
    )
    for fail, name in ((net.fail_srlg, "duct"), (net.fail_node, "A"), (net.fail_link, "A-B")):
        fail(name)
    for repair, name in ((net.repair_link, "A-B"), (net.repair_srlg, "duct"), (net.repair_node, "A")):
        assert [link["up"] for link in net.summary()["links"]] == [False, False, True, True]
        repair(name)
    assert all(link["up"] for link in net.summary()["links"])


def test_one_of_two_parallel_links_fails_by_its_id():
    net = running(scenario("A-B A-B", lsp("x", "A-B")))
    net.fail_link("A-B")
    net.run(until=2)
    assert net.lsp("x").links == ["A-B.2"]


def test_a_crash_is_noticed_even_if_the_router_restarts_at_once():
    net = running()
    net.fail_node("B")
    net.repair_node("B")
    assert all(belief.believed is None for belief in net.view("B").values())
    net.run(until=10)
    assert (net.lsp("gold").path, reserved(net)) == (["A", "C", "D"], {"A-C": 6, "C-D": 6})
    assert not any(belief.stale for router in "ABCD" for belief in net.view(router).values())


def test_a_restarted_router_outnumbers_its_old_adverts():
    lsps = [lsp(f"x{i}", "B-D", 2, at=i) for i in range(4)]
    net = running(scenario(DIAMOND, *lsps, flooding={"min_interval": 0}), until=5)
    net.fail_node("B")
    net.run(until=6)
    net.repair_node("B")
    assert net.run_until("advert", link="B->D", why="outnumber")["sequence"] == 5
    net.run(until=7)
    assert net.view("C")["B->D"].believed == 10


def test_databases_are_exchanged_when_a_partition_heals():
    net = running(scenario("A-B B-C C-D", lsp("x", "C-D", 7, at=2), flooding={"period": "off"}))
    net.fail_link("B", "C")
    net.run(until=3)
    assert net.view("A")["C->D"].believed == 10
    assert net.view("A")["C->B"].believed is None, "only B's direction was advertised to A: the two-way check"
    net.repair_link("B", "C")
    net.run(until=4)
    assert net.view("A")["C->D"].believed == 3


@pytest.mark.parametrize("mode", MODES)
def test_retry_timer_keeps_broken_and_named_lsps_trying(mode):
    faults = [{"at": 1, "link_down": ["A", "B"]}, {"at": 25, "link_up": ["A", "B"]}]
    document = scenario("A-B:0", lsp("broken", "A-B"), lsp("late", "A-B", at=2), faults=faults)
    overrides = f"routing.mode={mode}", "routers.detection_delay=0"
    once = finished(document, *overrides, "signaling.retry_timer=off")
    again = finished(document, *overrides, "signaling.retry_timer=10s")
    assert (once.lsp("broken").state, once.lsp("late").state) == ("lost", "rejected")
    assert (again.lsp("broken").outage, again.lsp("late").setup_time) == (30, 30)
    assert again.summary()["requests"]["rejected"] == 0


def test_a_setup_with_no_answer_times_out():
    net = start(scenario(DIAMOND, GOLD, signaling={"refresh": "off", "retries": 1}))
    net.drop_next("resv")
    net.drop_next("path", link="B->A", lsp="gold")
    net.run()
    assert net.lsp("gold").setup_time == approx(15.024)
    net = start(scenario(DIAMOND, GOLD, signaling={"refresh": "off", "retries": 0}))
    net.drop_next("path", link=("B", "D"))
    net.run()
    assert (net.lsp("gold").cause, reserved(net)) == ("control_plane", {})


@pytest.mark.parametrize("late", ["resv", "path"])
def test_a_late_message_of_an_earlier_attempt_does_not_harm_the_later_one(late):
    net = start(scenario(DIAMOND, GOLD, signaling={"timeout": 1}))
    net.delay_next(late, by=2)
    net.run(until=300)
    assert (net.lsp("gold").setup_time, net.lsp("gold").outage) == (approx(1.024), 0)
    assert reserved(net) == {"A-B": 6, "B-D": 6}
    assert sum(len(router.rsvp.states) for router in net._engine.network.routers) == 3


def test_state_dies_one_lifetime_after_its_last_refresh():
    net = running()
    net.set_loss("A", "B", loss=1)
    freed = net.run_until(lambda event: event.get("links") == ["B->D"] and event.get("change") == -6)
    assert freed["t"] == approx(0.005 + 3.5 * 1.5 * 30)


def test_refreshes_come_at_half_to_one_and_a_half_periods():
    net = start(scenario("A-B", lsp("x", "A-B")))
    times = [net.run_until("message", kind="path", note="refresh")["t"] for _ in range(60)]
    gaps = [later - time for time, later in zip(times, times[1:], strict=False)]  # noqa: RUF007
    assert 15 <= min(gaps) < 19 and 41 < max(gaps) <= 45


def test_an_ingress_that_missed_the_error_learns_from_the_silence():
    net = running()
    net.drop_next("path_err")
    net.fail_link("B", "D")
    net.run()
    assert net.lsp("gold").path == ["A", "C", "D"] and 10 < net.lsp("gold").outage < 160


def test_signaling_on_a_lossy_link_is_sent_again_after_half_a_second_and_then_one():
    net = start(scenario(links("A-B:5", loss=1e-9), lsp("x", "A-B")))
    net.drop_next("path")
    net.drop_next("path")
    net.run()
    assert net.lsp("x").setup_time == approx(1.5 + 0.010)
    assert net.summary()["signaling"]["retransmissions"] == 2


def test_an_advert_on_a_lossy_link_is_sent_again_after_five_seconds():
    net = start(scenario(links("A-B", loss=1e-9), lsp("x", "A-B", 5)))
    net.drop_next("lsa")
    assert net.run_until("learn", router="B")["t"] == approx(5.001)


def test_a_lossy_link_loses_its_share():
    traffic = {"holding": 1, "requests": 400}
    summary = finished(scenario(links("A-B", loss=0.2), traffic=traffic), check=False).summary()
    assert summary["signaling"]["dropped"] / summary["messages"]["total"] == approx(0.2, abs=0.025)


def test_random_faults_leave_a_link_down_for_its_share_of_the_time():
    faults = [{"random": "links", "mtbf": 9, "mttr": 3}]
    document = scenario("A-B", lsp("x", "A-B"), faults=faults, until=12_000, routing={"mode": "ideal"})
    summary = finished(document, "signaling.retry_timer=100ms", check=False).summary()
    assert summary["failures"]["affected"] == approx(1000, rel=0.1)
    assert summary["throughput"] == approx(0.75, abs=0.03)


def test_no_random_fault_begins_after_stop():
    net = start(
        scenario("A-B B-C", lsp("x", "A-B"), faults=[{"random": "nodes", "mtbf": 5, "mttr": 1, "stop": 50}])
    )
    assert net.run_until("fault", up=False)["t"] < 50
    net.run(until=50)
    with pytest.raises(TimeoutError):
        net.run_until("fault", up=False)
    assert all(link["up"] for link in net.summary()["links"])


def test_a_run_waits_for_the_state_on_a_link_that_loses_every_message():
    silence = {"at": 60, "link_loss": ["A", "B"], "loss": "100%"}
    assert finished(scenario(DIAMOND, GOLD, faults=[silence])).summary()["failures"]["affected"] == 1
    mended = silence | {"at": 70, "loss": 0}
    assert finished(scenario(DIAMOND, GOLD, faults=[silence, mended])).now == approx(70, abs=1)
