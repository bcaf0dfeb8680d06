"""A run says when it did less than was asked, and its averages count only what they should."""

import gc
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

from emulator import Emulation, events, load_scenario, register_algorithm, replay, run, sweep
from emulator.emulation.rerun import verify
from emulator.journal.log.reader import LogReader
from tests.support.logs import command
from tests.support.scenarios import DIAMOND, links, lsp, scenario

ONE_LSP = scenario(DIAMOND, lsp("gold", "A-D"))
RARE_FAULTS = "faults={random: links, mtbf: 1h, mttr: 1min}"


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        ([RARE_FAULTS], "never struck before the run ended at .. ms; set until"),
        (
            ["traffic={requests: 50, warmup: 1000}", "until=1s"],
            "made 0 of its 50 requests, because until came",
        ),
        (
            [
                "routing.mode=centralized",
                "route_server.fallback=none",
                "signaling.retry_timer=30s",
                "faults=[{at: 10, server_down: true}, {at: 11, link_down: [B, D]}]",
            ],
            "while 1 broken LSP waited for a route server; set until",
        ),
        (["traffic={requests: 5000, stop: 1s}"], "of its 5,000 requests, because traffic.0.stop came"),
        (["traffic={requests: 50, rate: 1e-10}", "routing.mode=ideal"], "the limit of 100 years came"),
    ],
)
def test_a_run_that_did_less_warns(overrides, warning):
    with pytest.warns(UserWarning, match=warning):
        run(ONE_LSP, overrides)


def test_a_run_that_did_it_all_does_not():
    with warnings.catch_warnings(action="error"):
        summary = run(ONE_LSP, RARE_FAULTS, "traffic={requests: 5}", "until=10h")
    assert summary["failures"]["affected"]


def test_a_run_goes_on_until_its_random_faults_stop():
    with warnings.catch_warnings(action="error"):
        summary = run(ONE_LSP, "faults={random: links, mtbf: 1h, mttr: 1min, stop: 10h}")
    assert summary["time"] >= 36_000 and summary["failures"]["affected"]


def test_the_command_and_a_sweep_say_so_too():
    assert (
        "never struck"
        in command("run", "link-failure", "--no-log", "--set", RARE_FAULTS, "--set", "until=1").stderr
    )
    with pytest.warns(UserWarning, match="in 2 of 2 runs, a block of random faults never struck"):
        sweep(ONE_LSP, RARE_FAULTS, trials=2, jobs=1)


def test_a_plug_in_that_never_returns_a_path_is_named():
    register_algorithm("forgetful", lambda view, request: None)
    with pytest.warns(UserWarning, match="'forgetful' never returned a path"):
        run(ONE_LSP, "routing.algorithm=forgetful")


def test_only_an_interception_that_never_matched_warns():
    with pytest.warns(UserWarning) as caught, Emulation(ONE_LSP) as net:
        net.drop_next("path_err", link="B->A", lsp="gold")
        net.delay_next("resv", by=1)
        net.run()
    assert [str(each.message) for each in caught] == [
        "drop_next never matched: no path_err on B->A about 'gold' was sent after it"
    ]


def test_throughput_counts_each_phase_and_no_warm_up(tmp_path):
    # Each LSP stays 10 s. One is counted from 20 s, and another from 120 s.
    blocks = []
    for start, size in ((0, 2), (100, 6)):
        file = tmp_path / f"{start}.csv"
        file.write_text(f"time,from,to,bandwidth,hold\n{start},A,D,9,10\n{start + 20},A,D,{size},10\n")
        blocks.append({"trace": str(file), "warmup": 1})
    summary = run(
        scenario(DIAMOND, traffic=blocks, until=140), "routing.mode=ideal", log=tmp_path / "run.jsonl"
    )
    assert summary["throughput"] == (2 * 10 + 6 * 10) / (80 + 20)
    assert replay(tmp_path / "run.jsonl") == summary
    assert verify(LogReader(tmp_path / "run.jsonl")) is None


@pytest.mark.parametrize("until", ["off", "2min"])
def test_a_standing_meshs_average_leaves_out_its_set_up(until):
    network = {"links": links(DIAMOND), "demands": [["A", "D", 4], ["B", "C", 2], ["D", "A", 30]]}
    summary = run(scenario(network, mesh={"spread": "1min"}), f"until={until}")
    assert summary["throughput"] == pytest.approx(summary["carried"]) == 6


def test_asking_again_for_an_lsp_of_the_mesh_keeps_the_average_so_far():
    network = {"links": links(DIAMOND), "demands": [["A", "D", 4]]}
    net = Emulation(scenario(network, mesh=True), "routing.mode=ideal")
    net.run(until=50)
    [only] = net.lsps()
    net.release(only.name)
    net.run(until=100)
    net.request(only.name, "A", "D", 4)
    net.run(until=200)
    assert net.summary()["throughput"] == 4 * (50 + 100) / 200


def test_runs_in_threads_leave_the_garbage_collector_as_it_was():
    before = gc.get_threshold()
    with ThreadPoolExecutor(4) as pool:
        sizes = list(
            pool.map(
                lambda count: run(ONE_LSP, f"traffic.requests={count}")["requests"], range(200, 1000, 100)
            )
        )
    assert gc.get_threshold() == before
    assert [size["offered"] for size in sizes] == list(range(201, 1001, 100))


def test_a_fault_that_can_change_nothing_in_this_mode_is_named():
    with pytest.warns(UserWarning, match="no route server in distributed mode"):
        Emulation(ONE_LSP).fail_server()
    with pytest.warns(UserWarning, match="no messages in ideal mode"):
        Emulation(ONE_LSP, "routing.mode=ideal").set_loss("A", "B", loss=1)
    faults = "faults=[{at: 1, server_down: true}, {at: 2, link_loss: [A, B], loss: 0.5}]"
    modes = ("ideal", "distributed", "centralized")
    notes = [load_scenario(ONE_LSP, [faults, f"routing.mode={mode}"]).notes for mode in modes]
    assert [sum("changes nothing" in note for note in each) for each in notes] == [2, 1, 0]


def test_going_beyond_a_logs_end_is_named(tmp_path):
    with Emulation(ONE_LSP, log=(log := tmp_path / "run.jsonl")) as net:
        net.run(until=2)
    with pytest.warns(UserWarning, match="is closed"):
        net.run(until=3)
    with pytest.warns(UserWarning, match="the log ends at 2 s"):
        assert replay(log, at="10h")["time"] == 2
    with pytest.warns(UserWarning, match="stop is earlier than start"):
        assert not events(log, start=10, stop=1)
    assert "stopped at 2 s" in command("replay", log, "--set", "routers.detection_delay=1s").stderr


@pytest.mark.parametrize("retry_timer", [1, 10, 60])
def test_a_run_waits_for_the_next_route_server(retry_timer):
    network = scenario("A-S S-B A-C C-D D-B", lsp("gold", "A-B"), faults=[{"at": 10, "node_down": "S"}])
    changes = ["routing.mode=centralized", "route_server={nodes: [S, C], fallback: none}"]
    changes.append(f"signaling.retry_timer={retry_timer}")
    gold = run(network, changes)["lsps"]["gold"]
    assert gold["state"] == "up"
    assert gold == run(network, changes, "until=1000")["lsps"]["gold"]


def test_a_run_waits_for_a_session_with_a_route_server_that_is_back():
    faults = [
        {"at": 1, "server_down": True},
        {"at": 200, "link_down": ["B", "D"]},
        {"at": 211, "server_up": True},
    ]
    changes = ["routing.mode=centralized", "route_server.fallback=none", "signaling.retry_timer=1"]
    # The session ended at the dead timer, and the head end next tries to open one at 240 s.
    assert run(ONE_LSP | {"faults": faults}, changes)["lsps"]["gold"]["outage"] == pytest.approx(40, abs=1.2)
