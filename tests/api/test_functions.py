"""The other commands as functions, the forms of overrides, and what a notebook shows."""

import copy
import json
import pickle
import sys
from html import unescape
from pathlib import Path

import nbclient
import nbformat
import pytest
import yaml

import emulator
from emulator import Emulation, InputError, load_scenario, run
from tests.support.logs import STALE, command, write_log

ROOT = Path(__file__).parents[2]
NAME = "<b>gold"


def ring():
    return {
        "topology": {
            "defaults": {"capacity": "10G", "delay": "5ms"},
            "links": [{"a": a, "b": b} for a, b in ("AB", "BD", "AC", "CD")],
        },
        "lsps": [{"name": NAME, "from": "A", "to": "D", "bandwidth": "2G"}],
        "faults": [{"at": 10, "link_down": ["B", "D"]}],
    }


@pytest.fixture
def log():
    run(ring(), log="run.jsonl")
    return "run.jsonl"


def printed(*words):
    return json.loads(command(*words, "--json").stdout)


@pytest.mark.parametrize(
    "overrides",
    [
        ["topology.defaults.delay=1ms", "name=x"],
        [["topology.defaults.delay=1ms", "name=x"]],
        [{"topology.defaults.delay": 0.001, "name": "x"}],
        [{"topology.defaults.delay": "1ms"}, "name=x"],
    ],
)
def test_overrides_are_texts_or_a_mapping_wherever_a_scenario_is_taken(overrides, emulate):
    for scenario in (ring(), load_scenario(ring())):
        assert run(scenario, *overrides, seed=4)["setup_time"]["max"] == 0.004  # Two hops, there and back.
        for start in (Emulation, emulate):
            loaded = start(scenario, *overrides, seed=4).scenario
            assert (loaded.name, loaded.seed) == ("x", 4)
    assert run(ring(), overrides=overrides)["setup_time"]["max"] == 0.004


def test_a_loaded_scenario_keeps_its_overrides_and_does_not_follow_its_dict():
    source = ring()
    loaded = load_scenario(source, "name=first")
    source["lsps"][0]["bandwidth"] = "3G"
    net = Emulation(pickle.loads(pickle.dumps(loaded)), seed=2)
    net.run()
    assert (net.scenario.name, net.lsp(NAME).bandwidth) == ("first", 2e9)


def test_a_summary_is_still_plain_data():
    summary = run(ring())
    plain = json.loads(json.dumps(summary))
    copies = (
        yaml.safe_load(yaml.safe_dump(summary)),
        yaml.safe_load(yaml.dump(summary)),
        copy.deepcopy(summary),
    )
    assert [*copies, pickle.loads(pickle.dumps(summary))] == [plain] * 4
    assert summary.to_pandas()["requests.accepted"].tolist() == [1]
    assert summary.to_pandas("links")["reserved"].sum() == 2 * 2e9
    assert summary.to_pandas("lsps").set_index("lsp").loc[NAME, "state"] == "up"


def test_events_are_the_logs_lines_and_pandas_gets_their_defaults(log):
    lines = [json.loads(line) for line in Path(log).read_text().splitlines()[1:]]
    assert [(e["t"], e["event"]) for e in emulator.events(log)] == [(e["t"], e["event"]) for e in lines]
    assert [e["event"] for e in emulator.events(log, ["up", "restored"], lsp=NAME, start="1s")] == [
        "restored"
    ]
    assert emulator.events(log, "decision").to_pandas()["age"].iloc[0] == 0
    assert list(emulator.events(log, "lost").to_pandas()) == ["t", "event"]
    with pytest.warns(UserWarning, match="holds no messages"):
        emulator.events(log, "resv")


def test_explain_tells_the_commands_story(log):
    story = emulator.explain(log, NAME)
    assert story.data == printed("explain", log, NAME)
    assert story.to_pandas()["text"].tolist() == [step["text"] for step in story.data["story"]]
    assert str(story).splitlines()[0] == story.data["title"]
    assert [(row["group"], row["lsp"]) for row in emulator.explain(log)] == [("outages", NAME)]
    assert emulator.explain(log, link="B-D").data == printed("explain", log, "--link", "B-D")


def test_report_writes_the_commands_page_and_keeps_a_users_file(log):
    with pytest.warns(UserWarning, match="holds no routers' views"):
        page = emulator.report(log, "page.html")
    command("report", log)
    assert (page, page.read_bytes()) == (Path("page.html"), Path("run.html").read_bytes())
    assert unescape(page._repr_html_().split('srcdoc="')[1].split('"')[0]) == page.read_text("utf-8")
    with pytest.raises(InputError, match="not overwritten"):
        emulator.report([log, log], "s.yaml")


def test_failures_ranks_as_the_command_does():
    Path("ring.yaml").write_text(json.dumps(ring()))
    found = emulator.failures("ring.yaml", each="node", by="outage")
    assert found.data == printed("failures", "ring.yaml", "--each", "node", "--by", "outage")
    frame = found.to_pandas().set_index("element")
    assert frame["affected"].to_dict() == {"A": 0, "B": 1, "C": 0, "D": 0}
    assert found.links.to_pandas()["worst_utilisation"].max() == 0.2
    assert run(found.save("B", "b.yaml"))["failures"]["outage"]["max"] == frame.loc["B", "outage.max"]
    assert found.report("failures.html").exists()
    with pytest.raises(InputError, match="did you mean 'link'"):
        emulator.failures("ring.yaml", each="links")


def test_a_name_stays_text_in_a_notebook(log):
    for shown in (
        emulator.replay(log),
        emulator.explain(log),
        emulator.explain(log, NAME),
        emulator.events(log),
    ):
        assert ("&lt;b&gt;gold" in shown._repr_html_(), NAME in shown._repr_html_()) == (True, False)


def test_without_pandas_the_error_names_the_extra(log, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"\[pandas\]"):
        emulator.events(log).to_pandas()


@pytest.mark.parametrize(
    ("event", "fields", "said"),
    [
        ("up", {"lsp": "<b>glod"}, "did you mean '<b>gold'"),
        ("up", {"lsp": 3}, "no LSP 3"),
        ("detected", {"router": "Z"}, "'Z' is no router"),
        ("down", {"link": "B-D"}, "did you mean 'B->D'"),
        ("restored", {"by": "bypas"}, "did you mean 'bypass'"),
    ],
)
def test_a_wait_for_what_cannot_come_fails_at_once(event, fields, said):
    net = Emulation(ring())
    with pytest.raises(InputError, match=said):
        net.run_until(event, **fields)
    assert net.now == 0


def test_a_time_out_says_what_happened_instead():
    net = Emulation(ring())
    net.run(until=5)
    net.fail_node("C")
    with pytest.raises(TimeoutError) as error:
        net.run_until("restored", lsp=NAME, within=10)
    assert f"the LSP '{NAME}' is down (no_capacity)" in str(error.value)
    assert "at 10 s: down" in str(error.value)


def test_the_example_notebook_runs_and_each_result_shows_itself(monkeypatch, tmp_path):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(ROOT / "examples/study.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            assert {"text/html", "image/png"} & set(cell.outputs[-1].data), cell.source


def test_a_link_can_be_explained_by_its_two_routers(tmp_path):
    log = write_log(tmp_path, STALE)
    assert emulator.explain(log, link=("M", "E")).data == emulator.explain(log, link="M->E").data


def test_long_work_shows_its_progress_and_short_work_says_nothing(monkeypatch, capsys):
    links = [{"a": a, "b": b, "capacity": 5} for a, b in ("AB", "BC", "AC")]
    triangle = {"topology": {"links": links, "demands": [["A", "C", 1]]}, "demands": True}
    emulator.failures(triangle, jobs=1)
    assert "failures" not in capsys.readouterr().err
    monkeypatch.setattr("emulator.base.progress.SECONDS_BETWEEN_LINES", -1)
    emulator.failures(triangle, jobs=1)
    assert "3/3 failures" in capsys.readouterr().err
    emulator.plan(triangle, jobs=1)
    assert "3/3 failures of the plan" in capsys.readouterr().err
