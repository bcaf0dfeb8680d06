"""Different roads to the same result."""

from itertools import count

from hypothesis import given, settings

from emulator import load_scenario
from emulator.emulation.engine import Engine
from emulator.journal import events as ev
from tests.support.any_scenario import any_lsps, any_scenario, any_topology, chance, dice
from tests.support.scenarios import Events

MEMORYLESS = [
    "cspf",
    {"name": "min-hop", "ties": "random"},
    "wsp",
    "swp",
    "s-mira",
    "l-mira",
    "mi-bla",
    "pbr",
]
MODES = {
    "distributed": ["routing.mode=distributed"],
    "feedback": ["routing.mode=distributed", "signaling.feedback=true"],
    "stateless": ["routing.mode=centralized", "route_server.stateful=false"],
    "stateful": ["routing.mode=centralized"],
}


def decisions(document, overrides):
    engine = Engine(load_scenario(document, overrides), events := Events())
    engine.run_to_end()
    fates = {}
    for event in events:
        if isinstance(
            event, ev.Up | ev.Down | ev.Restored | ev.Moved | ev.GivenUp | ev.ResizeFailed | ev.Ended
        ):
            outcome = getattr(event, "path", None) or getattr(event, "cause", None)
            fates.setdefault(event.lsp, []).append((event.t, event.name, outcome))
    summary = engine.summary()
    assert len(fates) == summary["requests"]["offered"]
    return fates, [summary[key] for key in ("time", "requests", "links", "lsps", "preempted", "moved")]


def ideal_case(rng):
    topology, times = any_topology(rng, delays=[0]), count(0, 137)
    document = {
        "seed": rng.randrange(100),
        "topology": topology,
        "lsps": any_lsps(rng, topology, lambda _: f"{next(times)}ms"),
        "traffic": {
            "rate": 1,
            "holding": {"exponential": 1},
            "bandwidth": {"uniform": [0, 4]},
            "requests": 30,
        },
        "routing": {"algorithm": rng.choice(MEMORYLESS), "trunk_reservation": 0.2 * chance(rng, 0.2)},
        "flooding": {"trigger": "always", "min_interval": 0},
    }
    ideal = decisions(document, ["routing.mode=ideal"])
    for mode, overrides in MODES.items():
        assert decisions(document, overrides) == ideal, mode


@settings(max_examples=60)
@given(dice)
def test_with_no_delay_and_every_change_flooded_each_mode_decides_as_ideal_does(rng):
    ideal_case(rng)


def shortcut_case(rng):
    scenario = load_scenario(any_scenario(rng, ("distributed", "centralized"), loss=False, queues=False))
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


@settings(max_examples=120)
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
    engines[1].network.medium.unsettle()
    steps = []
    for engine in engines:
        engine.clock.after_step = lambda engine=engine: steps.append(engine)
        engine.run_to(10**13)
    assert engines[0].summary() == engines[1].summary()
    assert engines[0].summary()["flooding"]["originated"] > 2048
    assert steps.count(engines[0]) < steps.count(engines[1]) / 4
