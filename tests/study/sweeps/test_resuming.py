import shutil
import signal
import subprocess
import sys
from pathlib import Path
from statistics import fmean

import pytest

import emulator
from emulator import __version__
from tests.support.sweeps import ONE_LINK, REJECTION, as_stored_by, in_run, plugin, points, stored, sweep
from tests.support.workbooks import write_xlsx

STORED = Path(__file__).parents[2] / "compat" / "v1" / "sweep"
RUNS = Path("results/s/runs.jsonl")
TRACED = "topology: {links: [{a: A, b: B, capacity: 5}]}\ntraffic: {trace: t.csv}\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize(("name", "code"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_an_interrupted_sweep_repeats_no_run_and_loses_none(name, code):
    stop = f"os.kill(os.getppid(), signal.{name})"
    body = f"{in_run(4)} and 'STOP' in os.environ and {stop}"
    options = *plugin("stopper", body), "--trials", "6", "--resume"
    Path("s.yaml").write_text(ONE_LINK)
    start = "import os; os.environ['STOP'] = '1'; from emulator.cli import main; main()"
    cut = subprocess.run(
        [sys.executable, "-c", start, "sweep", "s.yaml", "--jobs", "1", *options],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (cut.returncode, b"Traceback" in cut.stderr) == (code, False)
    assert (b"with --resume goes on from there" in cut.stderr) == (name == "SIGINT")
    assert [run["seed"] for run in stored()] == [1, 2, 3]
    assert points(*options) == points(*options, "--out", "whole")
    assert [run["seed"] for run in stored()] == [1, 2, 3, 4, 5, 6]


def test_a_file_that_is_cut_anywhere_resumes():
    whole = points("--trials", "2")
    content = RUNS.read_bytes()
    header = content.index(b"\n")
    for length in (0, 5, header, header + 30, len(content) - 30, len(content) - 1):
        RUNS.write_bytes(content[:length])
        assert points("--trials", "2") == whole
        assert "2 of 2 runs were stored" in sweep("--trials", "2").stderr


def test_more_values_and_trials_add_only_their_own_runs():
    points("--vary", "traffic.rate=2,4", "--trials", "2")
    points("--vary", "traffic.rate=4,6,2", "--trials", "3")
    assert len(stored()) == 3 * 3


def test_a_changed_scenario_takes_none_of_the_old_runs_and_a_reworded_one_all():
    before = points("--trials", "2")
    changed = points("--trials", "2", scenario=ONE_LINK.replace("capacity: 5", "capacity: 3"))
    assert changed == points("--trials", "2", "--out", "elsewhere") != before
    reworded = "# a comment\ndescription: new\nflooding: {period: 3min}" + ONE_LINK.replace("1s", "1000ms")
    assert points("--trials", "2", scenario=reworded) == before
    assert len(stored()) == 4


def test_a_changed_trace_is_a_changed_scenario():
    for bandwidth, rejected in ((4, 0), (60, 1)):
        Path("t.csv").write_text(f"time,source,target,bandwidth\n0,A,B,{bandwidth}\n")
        assert points("--trials", "1", scenario=TRACED)[0]["metrics"][REJECTION]["mean"] == rejected


def test_a_changed_plugin_is_a_changed_scenario():
    scenario = ONE_LINK.replace("requests: 200, warmup: 20", "requests: 1")
    for body, rejected in (("pass", 0), ("return None", 1)):
        (point,) = points(*plugin("mine", body, first=1), "--trials", "1", scenario=scenario)
        assert point["metrics"][REJECTION]["mean"] == rejected


def test_a_run_that_uses_a_plug_in_is_repeated_unless_the_sweep_is_resumed():
    options = *plugin("trained", "if open('weights').read() == 'bad': return None", first=1), "--trials", "1"
    found = []
    for weights, more in (("good", ()), ("bad", ("--resume",)), ("bad", ())):
        Path("weights").write_text(weights)
        found.append(points(*options, *more)[0]["metrics"][f"{REJECTION}_by_cause.policy"]["mean"])
    assert found == [0, 0, 1 / 200]


@pytest.mark.parametrize("more", [(), ("--fresh",)])
@pytest.mark.parametrize("finished", [0, 1])
def test_a_repeat_that_is_interrupted_and_resumed_takes_no_run_of_the_sweep_before(more, finished):
    trained = plugin("trained", "if open('weights').read() == 'bad': return None", first="request.id")
    options = *trained, "--trials", "2"
    Path("weights").write_text("good")
    points(*options)
    Path("weights").write_text("bad")
    points(*options, *more)
    lines = RUNS.read_text().splitlines(keepends=True)
    RUNS.write_text("".join(lines[: len(lines) - 2 + finished]))
    for _ in range(2):
        assert points(*options, "--resume")[0]["metrics"][REJECTION]["mean"] == 1
    assert len(stored()) == 4


@pytest.mark.parametrize("damage", [('"requests.offered":200', '"requests.offered":207'), ('"crc"', '"crx"')])
def test_a_damaged_line_is_named_and_its_run_is_repeated(damage):
    whole = points("--trials", "2")
    RUNS.write_text(RUNS.read_text().replace(*damage, 1))
    assert "runs.jsonl:2: this line is damaged" in sweep("--trials", "2").stderr
    assert (points("--trials", "2"), [run["seed"] for run in stored()]) == (whole, [1, 2, 1])


@pytest.mark.parametrize("head", ["seen = []", "from helper_with_state import seen"])
def test_each_run_gets_a_plug_in_afresh(head, monkeypatch):
    Path("helper_with_state.py").write_text("seen = []")
    monkeypatch.syspath_prepend(Path.cwd())
    options = plugin("once", "seen.append(1); assert len(seen) == 1", head)
    assert points(*options, "--trials", "3")[0]["trials"] == 3
    assert (
        emulator.sweep("s.yaml", "routing.algorithm=once", plugins="once.py", trials=3, jobs=1)[0]["trials"]
        == 3
    )


def test_a_run_that_failed_is_tried_again():
    options = *plugin("needy", "open('needed').close()"), "--trials", "1"
    assert sweep(*options).exit_code == 1
    Path("needed").touch()
    assert points(*options)[0]["trials"] == 1


def test_fresh_repeats_stored_runs():
    assert points("--trials", "2") == points("--trials", "2", "--fresh")
    assert len(stored()) == 4


@pytest.mark.parametrize(
    ("content", "said"),
    [(b"my own notes", "not a sweep's"), (b'{"kind":"mplsemu-sweep","format":2}\n', "has format 2")],
)
def test_a_file_of_another_kind_or_a_later_format_is_left_alone(content, said):
    RUNS.parent.mkdir(parents=True)
    RUNS.write_bytes(content)
    done = sweep()
    assert (done.exit_code, said in done.stderr, RUNS.read_bytes()) == (2, True, content)


def test_a_stored_sweep_of_format_1_opens_and_resumes():
    shutil.copytree(STORED, RUNS.parent)
    old = stored()
    found = points(scenario=(STORED / "scenario.yaml").read_text())
    assert stored() == old
    for point in found:
        own = [run["metrics"][REJECTION] for run in old if run["params"] == point["params"]]
        assert point["metrics"][REJECTION]["mean"] == fmean(own)
    assert [point["trials"] for point in points("--trials", "3")] == [3, 3]
    assert [run["seed"] for run in stored()[len(old) :]] == [3, 3]


def test_a_sweep_stops_when_its_plug_in_is_edited_and_keeps_no_run_that_may_have_seen_the_edit():
    edit = f"{in_run(3)} and open(__file__, 'a').write('# edited')"
    done = sweep(*plugin("edited", edit), "--trials", "6")
    assert (done.exit_code, [run["seed"] for run in stored()]) == (2, [1, 2])
    assert "edited.py: this file was changed while the sweep ran" in done.stderr


@pytest.mark.parametrize(
    ("release", "more", "runs"),
    [
        ("1.4.0", "seed=1", 1),
        ("1.4.0", "routing.algorithm=dlc", 1),
        ("1.0.0", "routing.algorithm=dlc", 2),
        ("1.4.0", "lsps=[{name: big, from: A, to: B, bandwidth: 9}]", 2),
        ("1.4.0", "faults=[{at: 1s, node_down: B}]", 2),
        ("1.4.0", "routers.preset=ios", 2),
        ("99.0.0", "seed=1", 2),
    ],
)
def test_another_releases_run_is_repeated_if_its_result_may_have_changed(release, more, runs):
    points("--trials", "1", "--set", more)
    as_stored_by(release)
    points("--trials", "1", "--set", more)
    assert len(stored()) == runs


def test_a_repeated_run_keeps_no_metric_of_another_release():
    points("--trials", "1", "--metric", "max_flow.total")
    as_stored_by("1.0.0")
    points("--trials", "1", "--metric", "pair.A->B.carried")
    assert [("max_flow.total" in run["metrics"], run["version"]) for run in stored()] == [
        (True, "1.0.0"),
        (False, __version__),
    ]


@pytest.mark.parametrize("name", ["series.csv", "series.xlsx#Load"])
def test_a_changed_series_of_demands_takes_no_stored_run(name):
    scenario = (
        f"topology: {{links: [{{a: A, b: B, capacity: 10}}]}}\ndemands: {{series: '{name}'}}\nuntil: 10\n"
    )
    for rate, lost in ((5, 0), (20, 0.5)):
        rows = [["time", "from", "to", "bandwidth"], [0, "A", "B", rate]]
        Path("series.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
        write_xlsx(Path("series.xlsx"), {"Other": [["a"]], "Load": rows})
        points("--trials", "1", scenario=scenario)
        assert stored()[-1]["metrics"]["forwarding.loss_ratio"] == lost


@pytest.mark.parametrize(
    ("given", "first_stored"),
    [
        ("igp_cost: 1", "cost: 1"),
        ("reverse: {igp_cost: 1}", "cost: 1"),
        ("reverse: {igp_cost: 9}", "igp_cost: 1, reverse: {igp_cost: 9}"),
    ],
)
def test_igp_costs_have_the_fingerprint_that_earlier_releases_gave_them(given, first_stored):
    for keys in (first_stored, given):
        points("--trials", "1", scenario=ONE_LINK.replace("capacity: 5", f"capacity: 5, {keys}"))
    assert len(stored()) == 1
