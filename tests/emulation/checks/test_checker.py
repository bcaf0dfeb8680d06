"""The checker can fail: each kind of damage is planted, and seen."""

from pathlib import Path

import pytest

from emulator import InvariantError, run
from emulator.protocol.admission import Admission
from emulator.protocol.lsp_path import LspPath
from emulator.protocol.reservations import Reservation
from emulator.protocol.rsvp.bandwidth import BandwidthManager
from emulator.protocol.rsvp.merge_point import MergePoint
from emulator.protocol.rsvp.messages import PathTear
from emulator.protocol.rsvp.speaker import RsvpSpeaker
from tests.support.scenarios import DIAMOND, lsp, scenario, start


def running(*overrides):
    net = start(scenario(DIAMOND, lsp("gold", "A-D", 6, hold=5), lsp("late", "B-D", 6, at=2)), *overrides)
    net.run(until=1)
    net.check_invariants()
    return net


def test_a_reservation_that_no_lsp_explains_is_a_leak(monkeypatch):
    net = running()
    monkeypatch.setattr(BandwidthManager, "release_all", lambda *_: None)
    with pytest.raises(InvariantError, match="A->B has 6 reserved, but the LSPs on it add up to 0"):
        net.run(until=10)


def test_state_that_outlives_all_lsps_and_timers_is_a_leak():
    net = running("signaling.refresh=off", "lsps.late.hold=1s")
    net.drop_next("path_tear", lsp="gold")
    with pytest.raises(InvariantError, match="B has state left for 'gold'"):
        net.run(until=1000)


def test_a_double_booking_is_seen_as_it_happens(monkeypatch):
    net = running("flooding.trigger=none", "lsps.late.route=[B, D]", "lsps.late.from=B")
    router = net._engine.network.routers[1]
    for admission in router.context.admission.values():
        monkeypatch.setattr(admission, "unreserved", Admission(admission.reservable).unreserved)
    net._engine.clock.after_step = None
    with pytest.raises(InvariantError, match="at 2 s: B->D is over capacity: 12 of 10"):
        net.run(until=3)


@pytest.mark.parametrize("damage", ["entry", "label"])
def test_a_broken_label_chain_is_seen(damage):
    net = running()
    a, b = (router.rsvp for router in net._engine.network.routers[:2])
    if damage == "entry":
        next(iter(b.states.values())).in_label += 1
    else:
        next(iter(a.states.values())).out_label += 1
    with pytest.raises(InvariantError, match="'gold' is up, but its label chain ends at B"):
        net.check_invariants()


def test_ideal_mode_is_checked_too():
    net = running("routing.mode=ideal")
    net._engine.truth.table.free[7][0] -= 1000
    with pytest.raises(InvariantError, match="A->B has 7 reserved"):
        net.check_invariants()


CASES = Path(__file__).parents[2] / "protocol" / "cases"


def test_a_path_tear_that_never_reaches_the_merge_point_leaves_an_orphan(monkeypatch):
    send = RsvpSpeaker.send

    def never_through_a_bypass(rsvp, interface, message):
        if not (isinstance(message, PathTear) and isinstance(interface, tuple)):
            send(rsvp, interface, message)

    monkeypatch.setattr(RsvpSpeaker, "send", never_through_a_bypass)
    monkeypatch.setattr(MergePoint, "on_tunnel_gone", lambda *_, by_failure: None)
    with pytest.raises(
        InvariantError, match="C->D is reserved for a path of 'gold' that its head end does not"
    ):
        run(CASES / "bypass-tail-never-torn.yaml", check=True)


def test_a_server_that_counts_the_links_that_a_bypass_skips_is_seen(monkeypatch):
    def as_signalled(path, topology):
        return Reservation(path.route, path.request.bandwidth)

    monkeypatch.setattr(LspPath, "held", as_signalled)
    with pytest.raises(InvariantError, match="the route server counts 60 on C->D, but the LSPs there hold 0"):
        run(CASES / "server-counts-skipped-links.yaml", check=True)


def test_a_scenario_that_asks_for_the_check_gets_it_from_python(monkeypatch):
    monkeypatch.setattr(BandwidthManager, "release_all", lambda *_: None)
    leaky = scenario(DIAMOND, lsp("gold", "A-D", 6, hold=5)) | {"until": 10}
    run(leaky)
    with pytest.raises(InvariantError, match="A->B has 6 reserved"):
        run(leaky | {"check": True})


def test_a_run_that_is_checked_only_now_and_then_is_checked_at_its_end(monkeypatch):
    net = running("until=10")
    monkeypatch.setattr(BandwidthManager, "release_all", lambda *_: None)
    net._engine.checker._skip = 10**6
    with pytest.raises(InvariantError, match="at 10 s: A->B has 6 reserved"):
        net.run()
