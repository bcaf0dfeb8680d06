"""A log stands alone: it replays to the live summary, and makes its run again."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

from emulator import Emulation, InputError, events, load_scenario, replay, run
from emulator.emulation.rerun import logged_scenario, rerun, verify
from emulator.journal.log.integrity import LINES_PER_CHECK
from emulator.journal.log.reader import LogReader
from emulator.reporting.replay.whatif import what_if
from tests.support.any_scenario import any_scenario, dice
from tests.support.at_length import cases
from tests.support.scenarios import DIAMOND, links, lsp, scenario, start

BUSY = scenario(
    DIAMOND + " B-C:2",
    lsp("gold", "A-D", 2, protection="path"),
    traffic={"holding": {"exponential": 3}, "bandwidth": {"choice": [1, 2.5]}, "requests": 300},
    faults=[{"random": "links", "mtbf": 20, "mttr": 2}, {"at": 3, "link_loss": ["A", "B"], "loss": 0.1}],
    routing={"algorithm": {"name": "cspf", "ties": "random"}},
)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.mark.parametrize("mode", ["distributed", "centralized"])
def test_the_same_seed_gives_the_same_bytes_under_any_hash_seed(mode, tmp_path):
    program = (
        "import emulator as e, json, sys; e.run(json.loads(sys.argv[1]), log=sys.argv[2], log_level='views')"
    )
    document = json.dumps(BUSY | {"routing": BUSY["routing"] | {"mode": mode}})
    for hash_seed in "12":
        command = [sys.executable, "-c", program, document, tmp_path / f"{hash_seed}.jsonl.gz"]
        subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": hash_seed}, check=True)
    assert (tmp_path / "1.jsonl.gz").read_bytes() == (tmp_path / "2.jsonl.gz").read_bytes()
    assert replay(tmp_path / "1.jsonl.gz")["requests"]["offered"] == 301


def test_any_run_ends_with_every_request_answered_and_is_the_same_with_any_log(log):
    @settings(max_examples=cases(25, share=1 / 10))
    @given(dice)
    def check(rng):
        loaded = load_scenario(any_scenario(rng))
        summary = run(loaded, log=log, log_level=rng.choice(["events", "views", "messages"]))
        assert summary == replay(log) == run(loaded)
        assert summary["requests"]["pending"] == 0
        assert verify(LogReader(log)) is None

    check()


def test_replay_at_a_time_equals_a_run_to_that_time(log):
    run(BUSY, log=log)
    earlier = run(BUSY | {"until": 11})
    then = replay(log, at=11)
    assert all(
        then[key] == earlier[key] for key in ("time", "requests", "links", "lsps", "failures", "throughput")
    )


def test_verify_names_the_first_event_that_differs(log):
    run(BUSY, log=log)
    lines = log.read_text().splitlines()
    place = next(i for i, line in enumerate(lines) if '"event":"up"' in line and i > 100)
    lines[place] = json.dumps(json.loads(lines[place]) | {"setup_time": 9})
    log.write_text("\n".join([*lines, ""]))
    difference = verify(LogReader(log))
    assert (difference.line, difference.logged["setup_time"], difference.fresh["event"]) == (
        place + 1,
        9,
        "up",
    )


def test_a_log_cut_anywhere_replays_with_a_warning_and_verifies(log):
    run(BUSY, log=log)
    whole = log.read_bytes()
    for share in (0.3, 0.61, 0.999):
        log.write_bytes(whole[: int(len(whole) * share)])
        with pytest.warns(UserWarning, match="cut short"):
            assert 0 < replay(log)["requests"]["offered"] <= 301
        assert verify(LogReader(log)) is None


def test_what_a_program_did_is_repeated_from_the_log(log):
    with start(BUSY, log=log) as net:
        net.drop_next("resv", link=("B", "A"))
        net.run_until("message", kind="path_tear")
        net.fail_node("B")
        net.run()
        net.repair_node("B")
        net.set_loss("C", "D", loss="10%")
        net.run(until=net.now + 5)
    assert verify(LogReader(log)) is None
    assert replay(log) == net.summary()


def test_a_traced_run_is_repeated_without_its_trace(log, tmp_path):
    trace = tmp_path / "trace.csv"
    trace.write_text("time,source,target,bandwidth,hold,name\n1,A,D,6,5,\n1,B,D,6,5,vip\n2,C,A,1,,\n")
    summary = run(
        scenario(DIAMOND, lsp("x", "A-B"), traffic={"trace": str(trace)}, routing={"algorithm": "s-mira"}),
        log=log,
    )
    trace.unlink()
    reader = LogReader(log)
    assert verify(reader) is None
    ideal = rerun(reader, logged_scenario(reader, ["routing.mode=ideal"]))
    assert (summary["requests"]["offered"], ideal["requests"]["offered"], ideal["messages"]["total"]) == (
        4,
        4,
        0,
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"expect": [{"lsp": "vip", "at": "50s", "state": "ended"}]},
        {"faults": [{"at": 0, "drop_next": {"kind": "path", "lsp": "vip"}}]},
    ],
)
def test_a_run_that_names_an_lsp_of_its_trace_is_repeated_too(log, tmp_path, keys):
    trace = tmp_path / "trace.csv"
    trace.write_text("time,source,target,bandwidth,hold,name\n1,A,D,6,5,vip\n")
    run(scenario(DIAMOND, traffic={"trace": str(trace)}, **keys), log=log)
    assert verify(LogReader(log)) is None


def test_a_what_if_on_a_traced_run_changes_the_scenarios_lsps_and_keeps_the_trace(log, tmp_path):
    trace, network = tmp_path / "trace.csv", {"links": links(DIAMOND), "demands": [["B", "C", 1]]}
    trace.write_text("time,source,target,bandwidth,name\n1,A,D,1,\n2,B,D,1,vip\n")
    traced = scenario(network, lsp("x", "A-B"), mesh=True, traffic={"trace": str(trace)})
    run(traced, log=log)
    changes = ["lsps.x.bandwidth=99", "mesh="]
    expected = run(traced, changes)["requests"]
    trace.unlink()
    result = what_if(LogReader(log), changes, tmp_path / "new.jsonl")
    assert result.after["requests"] == expected
    assert (expected["offered"], expected["rejected"]) == (3, 1)
    assert result.scenarios[0]["traffic"] == result.scenarios[1]["traffic"]
    assert verify(LogReader(tmp_path / "new.jsonl")) is None
    with pytest.raises(InputError, match="would change nothing"):
        what_if(LogReader(log), ["traffic.setup_priority=0"])


def test_a_what_if_with_other_routers_gives_a_trace_and_a_series_the_same_ends(log, tmp_path):
    rows = tmp_path / "rows.csv"
    rows.write_text("time,source,target,bandwidth\n1,B,D,3\n")
    run(scenario("B-D D-E", traffic={"trace": str(rows)}, demands={"series": str(rows)}), log=log)
    wider = {"topology": {"links": links("A-B B-D D-E")}}
    reader = LogReader(log)
    summary = rerun(reader, logged_scenario(reader, wider))
    assert [(each["from"], each["to"]) for each in summary["pairs"] + summary["demands"]] == [("B", "D")] * 2
    with pytest.raises(InputError, match="'B'"):
        rerun(reader, logged_scenario(reader, {"topology": {"links": links("D-E")}}))


def test_a_run_that_is_interrupted_leaves_a_log_that_replays(log):
    def interrupt(event):
        if event["t"] > 10:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Emulation(BUSY, log=log).run_until(interrupt)
    with pytest.warns(UserWarning, match="cut short"):
        assert replay(log)["time"] == pytest.approx(10, abs=0.5)


def test_a_file_that_is_no_log_is_never_overwritten(tmp_path):
    precious = tmp_path / "scenario.yaml"
    precious.write_text("topology: kl")
    with pytest.raises(InputError, match="not overwritten"):
        run(BUSY, log=precious)
    assert precious.read_text() == "topology: kl"


@pytest.mark.filterwarnings("ignore:drop_next never matched")
def test_calls_with_subclasses_of_text_and_numbers_are_logged_on_any_line(tmp_path):
    class Number(int):
        pass

    with Emulation(BUSY, log=tmp_path / "run.jsonl") as net:
        for _ in range(LINES_PER_CHECK):
            net.drop_next(np.str_("path"), lsp=Number(3))
    calls = [each["arguments"] for each in events(tmp_path / "run.jsonl", "call") if each["method"] == "tap"]
    assert [(each["kind"], each["lsp"]) for each in calls] == [("path", 3)] * LINES_PER_CHECK


@pytest.mark.parametrize("level", ["events", "messages"])
def test_a_log_is_written_while_the_run_goes_on(tmp_path, level):
    """At level `messages`, refreshes alone fill the log of a quiet network."""
    document = {
        "topology": {"builtin": "kl"},
        "lsps": [{"name": "x", "from": "1", "to": "13", "bandwidth": 1}],
    }
    busy = {"traffic": {"requests": 1000}} if level == "events" else {"until": "3h"}
    sizes = []
    with Emulation(document | busy, log=tmp_path / "run.jsonl", log_level=level) as net:
        net._engine.clock.after_step = lambda: sizes.append((tmp_path / "run.jsonl").stat().st_size)
        net.run()
    assert len(set(sizes)) > 2
