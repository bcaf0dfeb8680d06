"""An algorithm hears what became of its paths, and `RoutingEnv` makes each path decision a step."""

import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, seed, settings

import emulator
from emulator import Emulation, InputError, RoutingEnv, run
from tests.support.any_scenario import any_scenario, dice
from tests.support.at_length import cases

MODES = ["ideal", "distributed", "centralized"]
LINKS = [{"a": a, "b": b, "cost": cost} for a, b, cost in ("AB1", "BD1", "AC2", "CD1")]
RING = {"defaults": {"capacity": 10, "delay": "5ms"}, "links": LINKS}
RACE = {
    "topology": RING,
    "lsps": [
        {"name": "first", "from": "B", "to": "D", "bandwidth": 6, "route": ["B", "D"], "at": "1.001s"},
        {"name": "gold", "from": "A", "to": "D", "bandwidth": 6, "at": 1},
    ],
    "routing": {"algorithm": "listener"},
}
BUSY = {
    "topology": RING,
    "traffic": {"rate": 1, "holding": 10, "bandwidth": {"choice": [1, 3]}, "requests": 80, "pairs": "all"},
}


@pytest.fixture
def heard():
    heard = []

    @emulator.register_algorithm("listener")
    class Listener:
        def __call__(self, view, request):
            heard.append(("asked", id(self), view.now, request.attempt, request.purpose))
            return ["A", "C", "D"] if request.attempt > 1 else ["A", "B", "D"]

        def on_outcome(self, request, path, outcome):
            heard.append(("told", id(self), path, outcome.accepted, outcome.link, outcome.reason))

    return heard


def test_a_head_end_hears_of_a_refusal_and_then_of_a_success(heard):
    net = Emulation(RACE)
    net.run()
    full = net.scenario.topology.resource_names.index("B->D")
    assert [(each[0], *each[2:]) for each in heard] == [
        ("asked", 1, 1, "setup"),
        ("told", ["A", "B", "D"], False, full, "bandwidth"),
        ("asked", 1.01, 2, "setup"),
        ("told", ["A", "C", "D"], True, None, None),
    ]


@pytest.mark.parametrize(("mode", "when"), [("ideal", 1), ("distributed", 1.02), ("centralized", 1.05)])
def test_the_outcome_comes_when_the_news_reaches_whoever_chose(heard, mode, when):
    """The server at D is 10 ms from A: a request, a reply, a set-up of 20 ms, and a report."""
    net = Emulation(RACE | {"lsps": RACE["lsps"][1:]}, {"routing.mode": mode, "route_server.node": "D"})
    net.run(until=when - 1e-6)
    assert "told" not in [each[0] for each in heard]
    net.run(until=when)
    assert heard[-1][:4] == ("told", heard[0][1], ["A", "B", "D"], True)


@pytest.mark.parametrize("mode", [*MODES, ["centralized", "route_server.stateful=false"]])
def test_a_path_that_is_kept_dropped_or_never_signalled_has_its_outcome_too(mode):
    returned, told = [], []

    @emulator.register_algorithm("listener")
    class Fickle:
        def __call__(self, view, request):
            returned.append(["A", "C" if 15 < view.now < 25 else "B", "D"])
            return returned[-1]

        def measure(self, view, request, path):
            return "C" in path

        def on_outcome(self, request, path, outcome):
            told.append((path[1], outcome.accepted, outcome.reason))

    name, *more = [mode] if isinstance(mode, str) else mode
    net = Emulation(RACE | {"lsps": RACE["lsps"][1:]}, f"routing.mode={name}", "routing.reoptimize=10s", more)
    net.run(until=29)
    assert told == [("B", True, None), ("B", True, None), ("C", False, "unused")]
    net.request("brief", "A", "D", 1)
    net.release("brief")
    net.run(until=30)
    assert len(told) == len(returned)


@pytest.mark.parametrize("stateful", [True, False])
@pytest.mark.parametrize("at", ["1015ms", "1030ms", "1045ms"], ids=["reply", "set-up", "report"])
@pytest.mark.parametrize(("kind", "target"), [("server", True), ("node", "A")])
def test_a_server_that_loses_the_session_first_hears_that_once(heard, stateful, at, kind, target):
    faults = [{"at": at, f"{kind}_down": target}, {"at": "1.1s", f"{kind}_up": target}]
    server = {"node": "D", "stateful": stateful, "fallback": "none"}
    keys = {"lsps": RACE["lsps"][1:], "faults": faults, "route_server": server, "until": 100}
    run(RACE | keys, "routing.mode=centralized")
    assert heard[1] == ("told", heard[0][1], ["A", "B", "D"], False, None, "session_lost")
    assert [each[0] for each in heard] == ["asked", "told"] * (len(heard) // 2)


def test_a_learner_outlasts_a_change_of_metric(heard):
    net = Emulation(RACE | {"lsps": RACE["lsps"][1:]})
    net.run(until=2)
    net.link_cost("C", "D", cost=3)
    net.run(until=3)
    net.request("second", "A", "D", 1)
    net.run(until=4)
    assert len(heard) == 4 and len({each[1] for each in heard}) == 1


@pytest.mark.parametrize("mode", MODES)
def test_each_path_gets_one_outcome_and_listening_changes_nothing(mode):
    returned, told = [], []

    class Deaf:
        def __call__(self, view, request):
            returned.append((request, view.shortest_path(view.cost)))
            return returned[-1][1]

    class Hearing(Deaf):
        def on_outcome(self, request, path, outcome):
            told.append((request, path, outcome.accepted))

    emulator.register_algorithm("deaf", Deaf)
    emulator.register_algorithm("hearing", Hearing)
    plain = run(BUSY, {"routing.mode": mode, "routing.algorithm": "deaf"})
    returned.clear()
    assert run(BUSY, {"routing.mode": mode, "routing.algorithm": "hearing"}) == plain
    assert sorted((each[:2] for each in told), key=repr) == sorted(returned, key=repr)
    assert sum(each[2] for each in told) == plain["requests"]["accepted"]


@pytest.mark.parametrize(("better", "moves"), [("B", 0), ("C", 1)])
def test_reoptimize_moves_only_to_what_the_measure_calls_better(better, moves):
    @emulator.register_algorithm("fickle")
    class Fickle:
        def __call__(self, view, request):
            return ["A", "C" if request.purpose == "reoptimize" else "B", "D"]

        def measure(self, view, request, path):
            return 0 if better in path else 1

    keys = {"routing": {"algorithm": "fickle", "reoptimize": "10s"}, "until": 60, "lsps": RACE["lsps"][1:]}
    assert run(RACE | keys)["moved"] == moves


def play(env, seed, policy):
    env.reset(seed=seed)
    steps = total = 0
    while True:
        observation, reward, over, cut_short, info = env.step(policy(env.action_masks()))
        assert observation in env.observation_space
        steps, total = steps + 1, total + reward
        if over or cut_short:
            return steps, total, info["summary"]


@pytest.mark.parametrize("mode", MODES)
def test_the_environment_passes_gymnasiums_own_check(mode):
    check_env(RoutingEnv(BUSY | {"routing": {"mode": mode}}), skip_render_check=True)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("keys", [{}, {"until": 5}, {"faults": [{"at": 9, "link_down": ["B", "D"]}]}])
def test_first_fit_among_all_paths_is_cspf(mode, keys):
    """A ring has two paths for each pair, and here they never cost the same."""
    scenario = BUSY | keys | {"routing": {"mode": mode}}
    _, total, summary = play(RoutingEnv(scenario, k_paths=3), 7, lambda mask: mask.argmax())
    assert summary == run(scenario, seed=7)
    assert total == summary["requests"]["accepted_bandwidth"]


def test_the_last_action_rejects_and_another_is_refused():
    env = RoutingEnv(BUSY, k_paths=2)
    steps, total, summary = play(env, 1, lambda mask: 2)
    assert (steps, total, summary["requests"]["rejected_by_cause"]["policy"]) == (80, 0, 80)
    env.reset()
    with pytest.raises(InputError, match="0 to 2"):
        env.step(3)


def test_the_observation_and_the_mask_show_the_stale_view():
    lsps = [RACE["lsps"][0] | {"at": 0}, RACE["lsps"][1] | {"at": 60}]
    scenario = {"topology": RING, "lsps": lsps, "flooding": {"trigger": "none", "period": "off"}}
    for mode, free, age in (("distributed", 1, 0.5), ("ideal", 0.4, 0)):
        env = RoutingEnv(scenario, {"routing.mode": mode}, k_paths=2)
        seen, names = env.reset(seed=1)[0], env.scenario.topology.names
        link = env.scenario.topology.resource_names.index("B->D")
        assert (names[seen[:4].argmax()], names[seen[4:8].argmax()]) == ("A", "D")
        assert (seen[8], seen[9 + link], seen[17 + link]) == pytest.approx((0.6, free, age))
        assert env.action_masks().tolist() == [free == 1, True, True]


@settings(max_examples=cases(20, share=1 / 15))
@seed(2)
@given(dice)
def test_any_actions_leave_any_network_sound(rng):
    scenario = any_scenario(rng)
    scenario["lsps"].append({"name": "one", "from": "A", "to": "B", "bandwidth": 1, "at": 0})
    scenario["route_server"]["fallback"] = "local"
    env = RoutingEnv(scenario)
    try:
        play(env, 1, lambda mask: mask.argmax() if rng.random() < 0.7 else rng.randrange(5))
    except InputError as error:  # The only ingress may be down.
        assert "no path to decide" in str(error)
    env._engine.checker.check()
