"""Against a real scheduler and real workers, each a process of its own on loopback."""

import json
import logging
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from emulator import availability, failures, load_scenario, plan
from emulator.routing.registry import load_plugin
from emulator.study.sweeps import cluster
from emulator.study.sweeps.trial import Trial
from tests.support.sweeps import REJECTION, in_run, plugin, points, stored, sweep

distributed = pytest.importorskip("distributed")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


class Dask:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()

    def start(self, program, *options, role=""):
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *options],
            cwd=self.folder,
            env=os.environ | {"ROLE": role, "TMPDIR": str(self.folder)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        self.processes.append(process)
        return process

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", file.name)
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert self.scheduler.poll() is None
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def start_worker(self, role=""):
        return self.start("worker", self.address, "--no-nanny", "--nthreads", "1", role=role)


@pytest.fixture
def dask(tmp_path):
    dask = Dask(tmp_path / "cluster")
    try:
        dask.start_scheduler()
        yield dask
    finally:
        for process in dask.processes:
            process.kill()
            process.wait()


KILL_HALF_WAY = """
def begin():
    role = os.environ.get("ROLE", "")
    with open(f"begun-{role}", "a") as begun:
        begun.write(".")
    is_fourth = os.path.getsize(f"begun-{role}") == 4
    if is_fourth and role == "victim":
        open("dying", "w").close()
        os.kill(os.getppid(), signal.SIGKILL)  # The run's process is a child of Dask's worker.
        time.sleep(60)
    while is_fourth and role == "survivor" and not os.path.exists("dying"):
        time.sleep(0.05)
"""


def test_a_worker_killed_half_way_changes_no_result(dask):
    victim, survivor = dask.start_worker("victim"), dask.start_worker("survivor")
    options = *plugin("mine", "begin()", KILL_HALF_WAY), "--vary", "traffic.rate=3,6", "--trials", "7"
    alone = points(*options, "--out", "alone")
    with distributed.Client(dask.address) as client:
        client.wait_for_workers(2, timeout=120)
    assert points(*options, jobs=("--scheduler", dask.address)) == alone
    assert (victim.wait(), survivor.poll(), len(stored())) == (-9, None, 14)


AGENT_AND_TRIGGER = """
import emulator
emulator.register_agent("counter", lambda net: net.record("started", 1, add=True))
emulator.register_trigger("eager", lambda link: True)
"""


def test_a_worker_needs_none_of_the_users_files_and_follows_their_changes(dask):
    def tasks():
        for tag, (body, bandwidth) in enumerate((("pass", 9), ("return None", 1))):
            Path("t.csv").write_text(
                f"time,source,target,bandwidth\n0,A,B,1\n1,A,B,1\n2,A,B,{bandwidth}\n" + "\n" * tag
            )
            plugin("mine", body, AGENT_AND_TRIGGER, first=1)
            load_plugin("mine.py")
            links = {"links": [{"a": "A", "b": "B", "capacity": 5}]}
            scenario = {"topology": links, "traffic": {"trace": "t.csv"}, "routing": {"algorithm": "mine"}}
            scenario |= {"agents": "counter", "flooding": {"trigger": "eager"}}
            yield tag, Trial(load_scenario(scenario).document, [str(Path("mine.py").resolve())], [])
        Path("t.csv").unlink()
        Path("mine.py").unlink()
        dask.start_worker()

    with cluster.Cluster(dask.address) as runner:
        results = dict(runner.results(tasks()))
    by_cause = [
        [results[tag][f"{REJECTION}_by_cause.{c}"] for c in ("no_capacity", "policy")] for tag in (0, 1)
    ]
    assert by_cause == [[1 / 3, 0], [0, 1 / 3]]
    assert [results[tag]["recorded.started"] for tag in (0, 1)] == [1, 1]


def test_a_worker_keeps_neither_the_code_nor_the_state_of_what_a_plug_in_imports(dask):
    dask.start("worker", dask.address, "--nthreads", "1")  # With a nanny, as by default.
    body = "import policy; policy.runs.append(1); return policy.choose(view)"
    options = *plugin("mine", body, first=1), "--set", "traffic.warmup=0", "--set", "traffic.requests=1"
    for choice, rejected in (("view.shortest_path(view.cost) if runs == [1] else None", 0), ("None", 1)):
        (dask.folder / "policy.py").write_text(f"runs = []\ndef choose(view): return {choice}")
        (point,) = points(*options, "--trials", "2", jobs=("--scheduler", dask.address))
        assert point["metrics"][REJECTION] == {"mean": rejected, "ci95": 0}


def test_a_sweep_whose_workers_are_all_gone_says_so(dask, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 1)
    dask.start_worker()
    options = plugin("mine", f"{in_run(2)} and os.kill(os.getppid(), signal.SIGKILL)")
    done = sweep(*options, "--trials", "4", jobs=("--scheduler", dask.address))
    assert (done.exit_code, "lost all its workers" in done.stderr, "are gone" in done.stderr) == (
        2,
        True,
        True,
    )


def test_an_address_that_is_none_is_bad_input():
    done = sweep(jobs=("--scheduler", "tpc://127.0.0.1:8786"))
    assert (done.exit_code, "no Dask scheduler answers" in done.stderr) == (2, True)


@pytest.mark.parametrize("signal", ["SIGKILL", "SIGINT"])
def test_a_scheduler_that_dies_is_reported_and_finished_runs_are_kept(dask, signal, caplog):
    logging.getLogger("distributed").addHandler(caplog.handler)
    dask.start_worker()
    stop = f"os.kill({dask.scheduler.pid}, signal.{signal})"
    body = f"{in_run(4)} and ({stop}, time.sleep(9))"
    done = sweep(*plugin("mine", body), "--trials", "9", jobs=("--scheduler", dask.address))
    assert (done.exit_code, "is gone; the same command goes on" in done.stderr) == (2, True)
    assert 2 <= len(stored()) <= 3
    assert not [record for record in caplog.records if record.exc_info]


def test_failures_on_a_cluster_are_those_of_one_process(dask):
    dask.start_worker()
    changes = "expect=[]", "routing.mode=ideal", "faults={random: links, mtbf: 1y, mttr: 1h}"
    for study in (availability, plan):
        there = study("bypass-overload", changes, scheduler=dask.address)
        assert there.data == study("bypass-overload", changes, jobs=1).data
    alone = failures("bypass-overload", "expect=[]", each="link,node", jobs=1)
    assert (
        failures("bypass-overload", "expect=[]", each="link,node", scheduler=dask.address).data == alone.data
    )
