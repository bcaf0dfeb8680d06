"""Each shortcut gives the same result as the plain way."""

from functools import partial
from itertools import pairwise
from random import Random

from hypothesis import given, settings

from emulator import load_scenario
from emulator.agents.flooding.unread_table import UnreadTable
from emulator.emulation.engine import Engine
from emulator.journal import events as ev
from emulator.scenario.changes import Fault, Loss
from tests.support.any_scenario import any_scenario, dice, with_lost_messages
from tests.support.at_length import cases
from tests.support.scenarios import Events


def shortcut_case(rng):
    document = any_scenario(rng, ("distributed", "centralized"), loss=False, queues=False)
    scenario = load_scenario(with_lost_messages(rng, document))
    stops = sorted(rng.randrange(3100) * 10**6 for _ in range(4))
    runs = []
    for level in ("events", "messages"):
        engine, summaries = Engine(scenario, events := Events(), level), []
        for stop in stops:
            engine.run_to(stop)
            summaries.append(engine.summary())
        engine.run_to_end()
        runs.append((summaries, engine.summary(), [e for e in events if e.name not in ev.DETAILS]))
    assert runs[0] == runs[1]
    assert runs[0][2]


@settings(max_examples=cases(50, share=1 / 10))
@given(dice)
def test_flooding_in_bulk_gives_the_events_and_counts_of_flooding_hop_by_hop(rng):
    shortcut_case(rng)


def test_a_long_run_floods_in_bulk_with_the_same_result():
    scenario = load_scenario(
        "stale-state",
        {"flooding": {"trigger": "always", "min_interval": 0}, "traffic.requests": 400, "traffic.warmup": 0}
        | {"topology.force.delay": "1s", "signaling.timeout": "1min"},
    )
    engines = [Engine(scenario), Engine(scenario)]
    engines[1].network.flooding.go_hop_by_hop()
    for engine in engines:
        engine.run_to(10**13)
    assert engines[0].summary() == engines[1].summary()
    assert engines[0].summary()["flooding"]["originated"] > 2048
    sent = [engine.network.transport.tally(more_lsas=0).messages.get("lsa", 0) for engine in engines]
    assert sent[0] < sent[1] / 4


def fast_lane_case(rng):
    document = any_scenario(rng, ("ideal",), loss=False)
    document["routing"] = {"mode": "ideal", "algorithm": rng.choice(["cspf", "s-mira", "pcibr"])}
    document["signaling"]["retry_timer"] = "off"
    runs = []
    for lane_is_open in (True, False):
        engine = Engine(load_scenario(document), events := Events())
        engine.network.fast_lane.open = lane_is_open
        engine.run_to_end()
        runs.append((events, engine.summary()))
    assert runs[0] == runs[1]


@settings(max_examples=cases(50, share=1 / 10))
@given(dice)
def test_the_fast_lane_gives_the_events_of_the_head_end(rng):
    fast_lane_case(rng)


def refresh_case(rng):
    """Returns how many steps were saved."""
    document = any_scenario(rng, ("distributed", "centralized"), loss=False, queues=False)
    document["signaling"]["refresh"] = rng.choice(["30s", "700ms", "40ms"])
    document["routers"]["detection_delay"] = rng.choice(["50ms", "50ms", "2s"])
    length = {"30s": 600, "700ms": 30, "40ms": 12}[document["signaling"]["refresh"]] * 10**9
    stops, cut = sorted(rng.randrange(length) for _ in range(3)), rng.choice(document["topology"]["links"])
    runs, steps = [], []
    for counts in (True, False):
        engine, summaries = Engine(load_scenario(document), events := Events()), []
        engine.clock.after_step = partial(steps.append, counts)
        for router in () if counts else engine.network.routers:
            router.refresh_timeout = engine.clock.timeout
        for stop, loss in zip(stops, (0, 0, 0.7), strict=True):
            engine.run_to(stop)
            summaries.append(engine.summary())
            engine.faults.apply(Fault("link", (cut["id"],), up=stop != stops[0]))
            # State then expires, counted from the last refresh.
            engine.faults.apply(Loss((cut["id"],), loss))
        engine.run_to(stops[-1] + length // 3)
        runs.append((summaries, engine.summary(), events))
    assert runs[0] == runs[1]
    return steps.count(False) - steps.count(True)


def test_counting_refreshes_gives_the_events_and_counts_of_sending_them():
    assert sum(refresh_case(Random(seed)) for seed in range(40)) > 5000


def unread_table_case(rng):
    """A long tail gives the network routers that compute nothing, and TEDs room to do without a table."""
    document = any_scenario(rng, ("distributed", "centralized"))
    tail = ["A", *(f"t{number}" for number in range(40))]
    document["topology"]["links"] += [{"a": a, "b": b, "capacity": 1} for a, b in pairwise(tail)]
    document.pop("traffic", None)
    document["routing"]["algorithm"] = "cspf"  # Some refuse a network of this size.
    stop, runs = rng.randrange(12_000) * 10**6, []
    for shares in (True, False):
        engine = Engine(load_scenario(document), events := Events())
        teds = [router.ted for router in engine.network.routers]
        for ted in () if shares else teds:
            ted.view(7)
        engine.run_to(stop)
        without_table = sum(isinstance(ted.slots, UnreadTable) for ted in teds)
        runs.append((without_table, events, engine.summary(), [ted.view(7).tolist() for ted in teds]))
    assert runs[0][1:] == runs[1][1:]
    return runs[0][0]


def test_a_ted_without_a_table_holds_what_its_own_table_would():
    assert sum(unread_table_case(Random(seed)) for seed in range(25)) > 200


def stale_reservations_case(rng):
    """Return how many stale reservations it has seen."""
    engine = Engine(load_scenario(any_scenario(rng, ("distributed", "centralized"))))
    stale, seen = engine.network.observer._stale, []

    def compare():
        kept = {lsp: stale.of(lsp) for lsp in list(stale.suspects)}
        stale.changed.update(stale.suspects)
        assert kept == {lsp: stale.of(lsp) for lsp in kept}
        for lsp, suspects in stale.suspects.items():
            for each in suspects.values():
                record, symmetric = engine.fold.lsps.get(lsp), each.path.request.service.symmetric
                links = record.path if engine.network.observer.active.get(lsp) is each.path else ()
                assert each.in_use == engine.truth.topology.resources(links, symmetric)
        found = [each for of_one in kept.values() for each in of_one]
        totals = stale.of_others("no such LSP", 7)
        assert sum(each.bandwidth for each in found) == (0 if totals is None else totals.sum())
        seen.extend(found)

    engine.clock.after_step = compare
    engine.run_to_end()
    return len(seen)


def test_the_stale_reservations_that_are_kept_are_those_that_a_new_search_finds():
    assert sum(stale_reservations_case(Random(seed)) for seed in range(60)) > 1000
