"""Every command replaces only its own earlier output, and keeps the earlier file if a write fails."""

import resource
from contextlib import contextmanager
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from emulator import Emulation, InputError, plan, replay, run
from tests.support.logs import STALE, command
from tests.support.sweeps import ONE_LINK, plugin

SWEEP = "sweep s.yaml --jobs 1 --trials 1 --metric throughput --out . --plots"
CAPTURES = "mine.pcap", "mine.pcapng", "mine.pcapng.gz"
WRITERS = [
    ("run s.yaml --log mine.jsonl", "mine.jsonl"),
    ("run s.yaml --log mine.jsonl.gz", "mine.jsonl.gz"),
    ("run s.yaml --log mine.jsonl --report", "mine.html"),
    *((f"run s.yaml --no-log --set routing.mode=distributed --pcap {name}", name) for name in CAPTURES),
    ("replay old.jsonl --set seed=2 --log mine.jsonl", "mine.jsonl"),
    ("report old.jsonl", "old.html"),
    ("topology s.yaml --draw map.png", "map.png"),
    *((f"{SWEEP} none", name) for name in ("runs.jsonl", "results.json", "results.csv", "runs.csv")),
    *((f"{SWEEP} {format}", f"throughput.{format}") for format in ("svg", "pdf")),
]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text(ONE_LINK.replace("200", "10"))
    run("s.yaml", log="old.jsonl")


@contextmanager
def disk_full_at(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.parametrize(("words", "name"), WRITERS)
def test_a_users_file_needs_force_and_earlier_output_does_not(words, name):
    Path(name).write_text('{"note": "mplsemu-log"}\n')
    before = {file: file.read_bytes() for file in Path().iterdir()}
    refused = command(*words.split())
    assert (refused.exit_code, name in refused.stderr, "--force" in refused.stderr) == (2, True, True)
    assert {file: file.read_bytes() for file in Path().iterdir()} == before
    assert command(*words.split(), "--force").exit_code == 0
    assert Path(name).read_bytes() != before[Path(name)]
    assert command(*words.split()).exit_code == 0
    assert not list(Path().glob(".*"))


def test_a_log_does_not_replace_a_sweeps_runs():
    command(*SWEEP.split(), "none")
    assert "not a log" in command("run", "s.yaml", "--log", "runs.jsonl").stderr


def test_a_file_meant_for_editing_always_needs_force():
    Path("net.yaml").touch()
    assert [command("topology", "kl", "-o", "net.yaml").exit_code for _ in range(2)] == [0, 2]


@pytest.mark.parametrize(
    "words",
    [
        "run s.yaml --log s.yaml",
        "run s.yaml --set routing.mode=distributed --pcap s.yaml",
        "report old.jsonl -o old.jsonl",
        "replay old.jsonl --set seed=2 --log old.jsonl",
    ],
)
def test_not_even_force_replaces_an_input(words):
    assert "also the file to read" in command(*words.split(), "--force").stderr


@pytest.mark.parametrize("name", ["next.yaml", "core.yaml", "links.csv"])
@pytest.mark.parametrize("words", ["run next --log", "failures next --csv", "plan next -o", "hunt next -o"])
def test_all_that_a_scenario_reads_is_an_input(words, name):
    Path("links.csv").write_text("source,target,capacity\nA,B,10G\n")
    Path("core.yaml").write_text("topology: {file: links.csv, demands: [[A, B, 1G]]}\ndemands: true")
    Path("next.yaml").write_text("extends: core.yaml")
    assert "also the file to read" in command(*words.split(), name, "--force").stderr


def test_a_plan_that_replaces_the_file_that_its_scenario_extends_stands_alone():
    Path("core.yaml").write_text("topology: {links: [{a: A, b: B, capacity: 1}], demands: [[A, B, 2]]}")
    Path("next.yaml").write_text("extends: core.yaml\ndemands: true")
    plan("next.yaml", each=[], jobs=1).save("core.yaml", force=True)
    assert run("core.yaml")["forwarding"]["utilisation"] == 1


def test_a_users_plot_beside_a_sweep_is_neither_replaced_nor_removed():
    command(*SWEEP.split(), "none")
    Figure(figsize=(1, 1)).savefig("throughput.png", dpi=200)
    assert command(*SWEEP.split(), "png").exit_code == 2
    assert command(*SWEEP.split(), "none", "--seed", "9").exit_code == 0
    assert Path("throughput.png").exists()


@pytest.mark.parametrize(
    ("words", "name"),
    [("run s.yaml --seed 2 --log old.jsonl", "old.jsonl"), ("report old.jsonl", "old.html")],
)
def test_a_failed_write_keeps_the_earlier_file(words, name):
    command("report", "old.jsonl")
    before = {file: file.read_bytes() for file in Path().iterdir()}
    with disk_full_at(len(before[Path(name)]) // 2):
        result = command(*words.split())
    assert (result.exit_code, f"{name}: it could not be written" in result.stderr) == (2, True)
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


@pytest.mark.parametrize("name", ["old.jsonl", "new.jsonl"])
def test_a_second_run_on_one_log_is_refused(name):
    with Emulation(STALE, log=name) as first:
        first.run(until=2)
        assert "another run is writing" in command("run", "s.yaml", "--log", name, "--force").stderr
        with pytest.raises(InputError, match="another run is writing"):
            run(STALE, log=name)
        first.run()
    assert replay(name) == first.summary()


@pytest.mark.parametrize("error", ["ZeroDivisionError", "KeyboardInterrupt"])
def test_a_run_that_does_not_finish_keeps_the_earlier_files_and_names_its_own(error):
    words = (
        "run",
        "s.yaml",
        "--log",
        "old.jsonl",
        "--set",
        "routing.mode=distributed",
        "--pcap",
        "old.pcap.gz",
    )
    command(*words)
    before = [Path(name).read_bytes() for name in ("old.jsonl", "old.pcap.gz")]
    failed = command(*words, *plugin(f"ends_{error}", f"raise {error}", first=5))
    assert [Path(name).read_bytes() for name in ("old.jsonl", "old.pcap.gz")] == before
    assert "old.jsonl is as it was, and old.partial.jsonl has the run" in failed.stderr
    assert Path("old.partial.pcap.gz").exists()
    with pytest.warns(UserWarning, match="cut short"):
        assert replay("old.partial.jsonl")["requests"]["offered"] == 5
    assert "has not finished is in old.partial.jsonl" in command("replay", "old.jsonl").stderr
    command(*words)
    assert not list(Path().glob("*partial*"))


def test_a_run_under_way_has_touched_no_earlier_log_and_hidden_nothing():
    before = Path("old.jsonl").read_bytes()
    with Emulation(STALE, log="old.jsonl") as net:
        net.run(until=2)
        assert Path("old.jsonl").read_bytes() == before
        assert sorted(file.name for file in Path().iterdir()) == ["old.jsonl", "old.partial.jsonl", "s.yaml"]


def test_a_users_file_with_a_drafts_name_is_kept():
    Path("old.partial.jsonl").write_text("mine")
    assert (
        "old.partial.jsonl: this file is not a log" in command("run", "s.yaml", "--log", "old.jsonl").stderr
    )


@pytest.mark.parametrize("keys", ["demands: {series: data/t.csv}", "traffic: {trace: data/t.csv}"])
def test_a_log_is_the_same_in_any_folder(keys):
    for folder in ("here", "there"):
        Path(folder, "data").mkdir(parents=True)
        Path(folder, "data/t.csv").write_text("time,from,to,bandwidth\n0,A,B,1\n")
        Path(folder, "s.yaml").write_text(f"topology: {{links: [{{a: A, b: B, capacity: 5}}]}}\n{keys}")
        run(f"{folder}/s.yaml", log=f"{folder}.jsonl")
    assert Path("here.jsonl").read_bytes() == Path("there.jsonl").read_bytes()
    assert '"data/t.csv"' in Path("here.jsonl").read_text()
    assert command("replay", "here.jsonl", "--verify").exit_code == 0


def test_a_run_that_nothing_refers_to_does_not_hold_its_log():
    Emulation(STALE, log="old.jsonl").run(until=2)
    assert run(STALE, log="old.jsonl") == replay("old.jsonl")


def test_a_link_is_followed_and_a_files_permissions_stay():
    Path("link.jsonl").symlink_to("old.jsonl")
    Path("old.jsonl").chmod(0o600)
    assert run(STALE, log="link.jsonl") == replay("old.jsonl")
    assert Path("old.jsonl").stat().st_mode & 0o777 == 0o600
