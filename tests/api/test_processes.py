"""Users' processes and agents: what they hear, what they can do, and that their runs repeat without them."""

import json

import numpy as np
import pytest
import simpy
from hypothesis import given, note, seed, settings
from typer.testing import CliRunner

import emulator
from emulator import Emulation, InputError, replay, run
from emulator.cli.app import app
from emulator.emulation.rerun import verify
from emulator.journal.log.reader import LogReader
from emulator.routing.registry import AGENTS
from tests.support.any_agent import meddler
from tests.support.any_demands import with_demands
from tests.support.any_scenario import any_scenario, dice
from tests.support.at_length import cases

MODES = ["ideal", "distributed", "centralized"]
LINKS = [{"a": a, "b": b, "cost": cost} for a, b, cost in ("AB1", "BD1", "AC2", "CD1")]
RING = {
    "topology": {"defaults": {"capacity": 10, "delay": "5ms"}, "links": LINKS},
    "lsps": [{"name": "gold", "from": "A", "to": "D", "bandwidth": 6}],
}
BUSY = {
    "topology": RING["topology"],
    "traffic": {"rate": 1, "holding": 10, "bandwidth": 3, "requests": 60, "pairs": [["A", "D"], ["B", "D"]]},
    "flooding": {"trigger": "none"},
}
MOVER = """
import emulator

@emulator.register_agent("mover")
def mover(net, wait="5s"):
    net.record("moves", 0)
    while True:
        refusal = yield net.next_event("refusal")
        yield net.timeout(wait)
        for lsp in net.lsps(link=refusal["link"])[:1]:
            net.reroute(lsp.name, avoid=[refusal["link"]])
            net.record("moves", 1, add=True)
"""


@pytest.fixture(autouse=True)
def no_agents(monkeypatch, tmp_path):
    monkeypatch.setattr(AGENTS, "known", {})
    monkeypatch.chdir(tmp_path)


def command(*arguments, code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


@pytest.fixture
def mover(tmp_path):
    (tmp_path / "mover.py").write_text(MOVER)
    (tmp_path / "busy.yaml").write_text(json.dumps(BUSY | {"agents": [{"name": "mover", "wait": "1s"}]}))
    return "busy.yaml", "--plugin", "mover.py"


@pytest.mark.parametrize("mode", MODES)
def test_a_process_requests_resizes_reroutes_and_releases(mode):
    net, seen = Emulation(RING, {"routing.mode": mode}, check=True), []

    def operator():
        yield net.timeout(1)
        net.request("new", "A", "D", 2, setup_priority=3)
        seen.append((yield net.next_event("up", lsp="new"))["path"])
        net.resize("new", 4)
        seen.append((yield net.next_event("moved", lsp="new"))["bandwidth"])
        net.reroute("new", avoid=["B"])
        seen.append((yield net.next_event("moved", lsp="new"))["path"])
        net.reroute("new", route=["A", "B", "D"])
        seen.append((yield net.next_event("moved", lsp="new"))["path"])
        net.release("new")

    net.env.run(until=net.process(operator()))
    assert seen == [["A->B", "B->D"], 4, ["A->C", "C->D"], ["A->B", "B->D"]]
    assert [lsp.name for lsp in net.lsps()] == [lsp.name for lsp in net.lsps(link="B->D")] == ["gold"]
    assert net.lsps(link="D->B") == []


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("how", [{"route": ["C"]}, {"avoid": ["B->D"]}])
def test_an_lsp_stays_if_its_move_fails(mode, how):
    net = Emulation(RING, {"routing.mode": mode}, check=True)
    net.request("other", "C", "D", 6)
    net.run(until=1)
    net.reroute("gold", **how)
    net.run(until=100)
    assert (net.lsp("gold").path, net.lsp("gold").outage) == (["A", "B", "D"], 0)


def test_advertise_floods_what_the_trigger_would_not():
    net = Emulation(RING, "flooding.trigger=none")
    net.run(until=1)
    assert net.view("A")["B->D"].believed == 10
    net.advertise("B", "D")
    net.run(until=2)
    assert net.view("A")["B->D"].believed == 4


def test_no_event_of_an_instant_is_lost_or_told_twice_by_a_condition():
    lsps = [
        {"name": f"n{n}", "from": "A", "to": "D", "bandwidth": size}
        for n, size in enumerate([9, 11, 9, 9, 1])
    ]
    net, seen = Emulation(RING | {"lsps": lsps}, "routing.mode=ideal"), []

    def listener():
        while True:
            told = yield net.next_event("up") | net.next_event("rejected")
            seen.extend((event["event"], event["lsp"]) for event in told.values())

    def both():
        return list((yield net.next_event("up", lsp="n4") & net.next_event("rejected")).values())

    net.process(listener())
    assert [event["lsp"] for event in net.env.run(until=net.process(both()))] == ["n4", "n1"]
    assert seen == [("up", "n0"), ("rejected", "n1"), ("up", "n2"), ("rejected", "n3"), ("up", "n4")]


def test_stores_interrupts_and_running_the_environment_work():
    net, seen = Emulation(RING), []
    store = simpy.Store(net.env)

    def producer():
        yield store.put((yield net.next_event("message", kind="resv"))["link"])

    def consumer():
        seen.append((yield store.get()))
        try:
            yield net.env.timeout(100e9)
        except simpy.Interrupt as interrupt:
            seen.append((interrupt.cause, net.now))

    net.process(producer())
    process = net.env.process(consumer())
    net.env.run(until=2e9)
    process.interrupt("enough")
    net.env.run(until=process)
    assert seen == ["D->B", ("enough", 2)]
    assert net.env.now == 2 * 10**9 and net.lsp("gold").state == "up"


def test_a_first_wait_sees_what_the_call_before_it_caused():
    net = Emulation(RING, "routing.mode=ideal")
    net.request("new", "A", "D", 1)
    assert net.env.run(until=net.next_event("up", lsp="new"))["t"] == 0


def test_run_until_stops_at_what_a_process_causes_in_a_quiet_network():
    net = Emulation(RING, "routing.mode=ideal")

    def later():
        yield net.timeout(7)
        net.request("late", "A", "D", 1)

    net.process(later())
    assert net.run_until("up", lsp="late")["t"] == net.now == 7


@pytest.mark.parametrize("mode", MODES)
def test_an_agent_that_polls_for_ever_changes_nothing(mode):
    @emulator.register_agent("poller")
    def poller(net):
        while True:
            yield net.timeout("13ms")
            net.record("last", net.now)

    alone, watched = (run(BUSY, {"routing.mode": mode, "agents": agents}) for agents in ([], ["poller"]))
    assert watched["recorded"]["last"] == pytest.approx(alone["time"], abs=0.013)
    assert {**watched, "recorded": {}} == alone


@settings(max_examples=cases(15, share=1 / 12))
@seed(1)
@given(dice)
def test_any_agents_run_repeats_from_its_log_without_the_agent(rng):
    emulator.register_agent("meddler", meddler)
    agents = [{"name": "meddler", "seed": seed, "calls": 40} for seed in rng.sample(range(1000), 2)]
    scenario = with_demands(rng, any_scenario(rng)) | {"agents": agents}
    note(json.dumps(scenario))
    with Emulation(scenario, log="run.jsonl", log_level=rng.choice(["events", "signaling"])) as net:
        if rng.random() < 0.3:
            net.process(meddler(net, seed=2000))
            net.run(until=1)
            net.fail_link("l0")
        net.run()
    AGENTS.known.clear()
    assert replay("run.jsonl") == net.summary()
    assert verify(LogReader("run.jsonl")) is None


def test_a_log_needs_no_plugin_but_a_what_if_can_use_it(mover):
    summary = json.loads(command("run", *mover, "--log", "a.jsonl", "--json").stdout)
    assert summary["recorded"]["moves"] > 0 and summary["moved"] > 0
    assert "moves" in command("replay", "a.jsonl").stdout
    live = command("replay", "a.jsonl", "--set", "routing.mode=ideal", "--json")
    assert json.loads(live.stdout)["after"]["recorded"] == {"moves": 0}  # Nothing is refused there.
    AGENTS.known.clear()
    command("replay", "a.jsonl", "--verify")
    command("report", "a.jsonl", "--views")
    repeated = command("replay", "a.jsonl", "--set", "routing.mode=ideal", "--json", "--log", "b.jsonl")
    assert json.loads(repeated.stdout)["after"]["recorded"] == summary["recorded"]
    assert "repeated as logged" in repeated.stderr
    command("replay", "b.jsonl", "--verify")
    assert "--plugin" in command("replay", "a.jsonl", "--set", "agents.mover.wait=2s", code=2).stderr


def test_a_recorded_figure_is_in_sweeps_and_expectations(mover):
    table = emulator.sweep(
        "busy.yaml",
        vary={"agents.0.wait": ["1s", "1h"]},
        trials=1,
        metrics=["recorded.moves"],
        plugins="mover.py",
    )
    assert [run_["recorded.moves"] > 0 for run_ in table.runs] == [True, False]
    assert (
        "recorded.moves"
        in command("run", *mover, "--no-log", "--set", "expect=[recorded.moves: 0]", code=1).stderr
    )


@pytest.mark.parametrize("mode", MODES)
def test_an_agent_reacts_to_each_failure_of_a_study(mode):
    @emulator.register_agent("shrinker")
    def shrinker(net):
        yield net.next_event("fault")
        net.resize("gold", 4)

    scenario = RING | {"lsps": [*RING["lsps"], {"name": "other", "from": "C", "to": "D", "bandwidth": 6}]}
    rows = [
        {
            row["element"]: row["lost"]
            for row in emulator.failures(scenario, {"routing.mode": mode, "agents": agents})
        }
        for agents in ([], ["shrinker"])
    ]
    assert [(lost["A-B"], lost["B-D"]) for lost in rows] == [(1, 1), (0, 0)]


def test_a_trace_and_an_agents_requests_are_each_repeated_once(tmp_path):
    (tmp_path / "trace.csv").write_text("time,from,to,bandwidth\n0,A,D,1\n2,A,D,1\n")
    emulator.register_agent("asker", lambda net: net.request("mine", "A", "D", 1))
    scenario = {"topology": RING["topology"], "traffic": {"trace": "trace.csv"}, "agents": "asker"}
    assert run(scenario, log="run.jsonl")["requests"]["accepted"] == 3
    assert verify(LogReader("run.jsonl")) is None


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("raise SystemExit", "SystemExit"),
        ("assert False", "AssertionError"),
        ("net.reroute('gould')", "did you mean 'gold'"),
        ("net.reroute('gold', avoid=['B->E'])", "is no link or router"),
        ("net.reroute('gold', route=['A', 'D'])", "no link leads"),
        ("net.request('gold', 'A', 'D', 1)", "is taken"),
        ("net.request('x', 'A', 'D', 1, prority=1)", "unknown key"),
        ("net.request('x', 'A', 'Z', 1)", "'Z'"),
        ("net.resize('gold', -1)", "-1"),
        ("net.record('x', float('nan'))", "finite number"),
        ("yield net.next_event('refusals')", "did you mean 'refusal'"),
        ("yield net.timeout('soon')", "'soon'"),
        ("yield 5", "Invalid yield"),
        ("net.run()", "cannot run the network"),
        ("yield net.env.event().fail(KeyError('mine'))", "KeyError: 'mine'"),
    ],
)
def test_an_error_in_an_agent_names_its_line_and_keeps_the_log(line, told, tmp_path):
    code = (
        f"import emulator\n@emulator.register_agent('bad')\ndef bad(net):\n yield net.timeout(1)\n {line}\n"
    )
    (tmp_path / "bad.py").write_text(code)
    arguments = "link-failure", "--plugin", "bad.py", "--set", "agents=bad", "--log", "run.jsonl"
    said = command("run", *arguments, code=2).stderr
    assert told in said and ("bad.py:5:" in said or 'bad.py", line 5' in said)
    with pytest.warns(UserWarning):
        assert replay("run.jsonl")["requests"]["accepted"] == 1


def test_what_an_agent_prints_stays_out_of_json(mover, tmp_path):
    (tmp_path / "mover.py").write_text(MOVER.replace('net.record("moves", 0)', "print('hello')"))
    command("run", *mover, "--log", "a.jsonl")
    for arguments in (("failures", *mover), ("replay", "a.jsonl", "--set", "seed=2")):
        assert json.loads(command(*arguments, "--json").stdout)


def test_a_tests_assertion_stays_an_assertion():
    net = Emulation(RING)

    def checker():
        assert (yield net.next_event("up"))["lsp"] == "silver"

    net.process(checker())
    with pytest.raises(AssertionError, match="silver"):
        net.run()


def test_a_bad_name_or_option_is_refused_at_its_line(mover, tmp_path):
    for entry, told in [("movr", "did you mean 'mover'"), ("{name: mover, wiat: 1s}", "did you mean 'wait'")]:
        (tmp_path / "bad.yaml").write_text(f"topology: kl\nlsps: []\nagents:\n  - {entry}\n")
        said = command("run", "bad.yaml", *mover[1:], code=2).stderr
        assert "bad.yaml:4" in said and told in said


def test_processes_that_let_no_time_pass_are_stopped(monkeypatch):
    monkeypatch.setattr("emulator.emulation.user_environment._MOST_STEPS_AN_INSTANT", 100)
    net = Emulation(RING)
    net.process(net.timeout(0) for _ in iter(int, 1))
    with pytest.raises(InputError, match="no time pass"):
        net.run()


@pytest.mark.parametrize("mode", MODES)
def test_a_run_until_an_event_stops_in_its_instant_or_gives_up(mode):
    def nap(time):
        yield net.timeout(time)
        return net.now

    net = Emulation(RING, {"routing.mode": mode})
    assert net.env.run(until=net.process(nap(3))) == net.now == 3
    assert net.env.run(until=net.process(nap("5h"))) == net.now == 18_003
    with pytest.raises(RuntimeError, match="has not happened"):
        net.env.run(until=net.next_event("down"))
    assert net.now == 18_003 + 3600


@pytest.mark.parametrize("mode", MODES)
def test_a_name_is_free_again_once_its_lsp_is_over(mode):
    net = Emulation(RING, {"routing.mode": mode}, check=True, log="run.jsonl")
    net.request("x", "A", "D", 1, hold="5s")
    net.run(until=1)
    with pytest.raises(InputError, match="is taken"):
        net.request("x", "A", "D", 1)
    net.release("x")
    net.request("x", "A", "D", 2)
    net.run(until=10)
    assert (net.lsp("x").state, net.lsp("x").bandwidth) == ("up", 2)  # The first one's hold is not its own.
    net.release("x")
    if mode != "ideal":
        with pytest.raises(InputError, match="torn down"):
            net.request("x", "C", "B", 3, setup_priority=0, hold_priority=0)
    net.run(until=11)
    net.request("x", "C", "A", 3, setup_priority=0, hold_priority=0)
    net.run(until=12)
    net.close()
    assert net.lsp("x").path == ["C", "A"]
    assert replay("run.jsonl") == net.summary()
    assert emulator.explain("run.jsonl", "x") and emulator.report("run.jsonl")


def test_expect_the_fixture_and_a_hunt_know_an_agents_lsp(emulate):
    @emulator.register_agent("maker")
    def maker(net):
        yield net.timeout(1)
        net.request("made", "B", "D", 1)

    scenario = RING | {"until": 60, "agents": ["maker"], "expect": [{"lsp": "made", "state": "up"}]}
    net = emulate(scenario)
    net.run()
    net.check_expectations()
    assert not emulator.hunt(scenario, faults="node", runs=30, jobs=1).found  # Its ends are spared.
    misspelt = emulate(scenario | {"expect": ["lsps.maid.outage <= 1"]})
    misspelt.run()
    with pytest.raises(emulator.ExpectationError, match=r"has no lsps\.maid"):
        misspelt.check_expectations()


def test_a_wait_for_ever_never_ends():
    net = Emulation(RING)
    for_ever = net.env.timeout(float("inf"))
    net.env.run(until=float("inf"))
    assert net.lsp("gold").state == "up" and not for_ever.processed


@pytest.mark.parametrize("error", [KeyboardInterrupt, KeyError])
def test_a_run_that_was_stopped_in_a_routers_step_can_be_looked_at_but_does_not_go_on(error):
    def stop_at_the_resv(event):
        if event.get("kind") == "resv":
            raise error

    net = Emulation(RING)
    with pytest.raises(error):
        net.run_until(stop_at_the_resv)
    assert net.summary()["requests"]["pending"] == 1
    with pytest.raises(InputError, match="has ended this run"):
        net.run()


@pytest.mark.filterwarnings("error")
def test_numpys_numbers_are_recorded():
    net = Emulation(RING)
    for value in (np.float32(0.5), np.float16(2), np.int8(3), np.True_):
        net.record("sum", value, add=True)
    assert net.summary()["recorded"] == {"sum": 6.5}


@pytest.mark.parametrize("key", ["agents.0.wait", "agents.mover.wait"])
def test_an_agent_that_is_given_by_its_name_alone_takes_options(mover, key):
    printed = command("validate", *mover, "--set", "agents=mover", "--set", f"{key}=2s", "--json").stdout
    assert json.loads(printed)["agents"] == [{"name": "mover", "wait": "2s"}]


def test_a_class_is_no_agent():
    with pytest.raises(InputError, match="is a class; register a function"):
        emulator.register_agent("car", type("Car", (), {}))


def test_an_interrupt_that_is_not_caught_names_the_line_that_waited():
    def sleeper():
        yield net.timeout(100)

    net = Emulation(RING)
    net.process(sleeper()).interrupt("wake up")
    with pytest.raises(InputError, match="'sleeper' raised Interrupt") as caught:
        net.run(until=1)
    assert (caught.value.file, caught.value.line) == (__file__, sleeper.__code__.co_firstlineno + 1)


def test_a_sweep_explains_no_count_of_trials_that_it_does_not_show(mover):
    printed = command("sweep", *mover, "--trials=1", "--metric=recorded.other", "--plots=none").stdout
    assert "other" in printed and "n=" not in printed


def test_peek_and_step_go_through_the_networks_instants_and_those_of_processes():
    net, instants = Emulation(RING, "signaling.refresh=off"), []
    net.timeout("7ms")
    for _ in range(6):
        instants.append(net.env.peek() / 1e6)
        net.env.step()
    assert instants == [0, 5, 7, 10, 15, 20] and net.lsp("gold").state == "up"
    idle = Emulation(RING, "routing.mode=ideal")
    idle.env.step()
    with pytest.raises(simpy.core.EmptySchedule):
        idle.env.step()
