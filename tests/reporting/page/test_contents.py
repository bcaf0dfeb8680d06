import numpy as np
import pytest

from emulator.journal.log.reader import LogReader
from emulator.reporting.page import lsps
from emulator.reporting.page.contents import read_run
from tests.support.logs import BUSY, lines_of, write_log
from tests.support.scenarios import DIAMOND, lsp, scenario


def contents(log):
    run = read_run(LogReader(log), views=False)
    return run.summary, run.parts


def test_the_charts_add_up_to_the_summary(tmp_path):
    summary, parts = contents(write_log(tmp_path, BUSY, "traffic.warmup=0", "topology.scale=0.6"))
    curves, end = parts["run"]["curves"], parts["run"]["end"]
    widths = np.diff(np.minimum(np.arange(len(curves["load"]) + 1) * curves["width"], end))
    assert widths.sum() == end
    assert np.average(curves["load"], weights=widths) / 1000 == pytest.approx(summary["throughput"])
    assert {k: sum(bins) for k, bins in curves["rejections"].items()} == summary["requests"][
        "rejected_by_cause"
    ]
    assert sum(map(sum, curves["messages"].values())) == pytest.approx(summary["messages"]["total"])


def test_a_sequence_chart_has_every_message_of_its_lsp_but_refreshes(tmp_path):
    log = write_log(tmp_path, BUSY, "routing.mode=centralized", "signaling.refresh=5s", level="messages")
    sent = [k for k in lines_of(log) if "kind" in k and "lsp" in k and k.get("note") != "refresh"]
    charted = [message for story in contents(log)[1]["stories/0"] for message in story["messages"]]
    assert len(charted) == sum(line["event"] == "message" for line in sent)
    assert (
        sum(bool(lost) for *_, lost in charted) == sum(line["event"] == "message_lost" for line in sent) > 0
    )


def test_thinning_keeps_the_named_and_the_most_telling_lsps(tmp_path, monkeypatch):
    log = write_log(tmp_path, BUSY, "topology.scale=0.6")
    whole = contents(log)[1]["run"]["lsps"]
    monkeypatch.setattr(lsps, "BUDGET", 200)
    thin = contents(log)[1]["run"]["lsps"]
    assert len(thin["rows"]) < thin["total"] == len(whole["rows"])
    assert thin["rows"][0][0] == "gold"
    assert [thin["rows"][n] for n in thin["highlights"]] == [whole["rows"][n] for n in whole["highlights"]]


def test_every_demand_of_a_small_network_that_lost_traffic_has_its_story(tmp_path):
    _, parts = contents(write_log(tmp_path, "fast-reroute"))
    lossy = [row for row in parts["run"]["demands"] if row[-1]]
    assert len(parts["demands"]) == len(lossy) == 91
    assert all("it lost" in story["outcome"] for story in parts["demands"])


def test_the_notable_moments_agree_with_the_summary(tmp_path):
    log = write_log(
        tmp_path, BUSY, "routing.mode=ideal", "faults=[{at: 20, node_down: B}]", "topology.scale=0.6"
    )
    summary, parts = contents(log)
    moments, failures = parts["run"]["notable"], summary["failures"]
    [crash] = [moment["text"] for moment in moments if moment["t"] == 20e9]
    assert crash.startswith(f"Router B crashed and broke {failures['affected']} LSPs")
    assert f"{failures['lost']} were lost" in crash
    refused = summary["requests"]["rejected_by_cause"]["no_capacity"]
    [first] = [moment for moment in moments if f"the first of {refused} no_capacity" in moment["text"]]
    row = parts["run"]["lsps"]["rows"][first["lsp"]]
    assert (row[0], row[5]) == (f"#{summary['requests']['first_rejected']}", "rejected")


def test_planned_changes_are_notable_and_marked_and_the_map_follows_them(tmp_path):
    changes = [{"at": 10, "drain_link": ["B", "D"]}, {"at": 20, "link_capacity": ["C", "D"], "capacity": 4}]
    document = scenario(DIAMOND, lsp("gold", "A-D", 6, soft_preemption="5s"), faults=changes)
    page = contents(write_log(tmp_path, document))[1]["run"]
    texts = [moment["text"] for moment in sorted(page["notable"], key=lambda moment: moment["t"])]
    assert texts[0] == "Link B-D was drained, and 1 LSP moved without a break."
    assert "Link C-D was given a capacity of 4." in texts
    assert page["notable"][0]["text"].startswith("C->D was overloaded: 6 units is 150% of its capacity.")
    assert [time for time, _ in page["steps"]["change"]] == [10e9, 20e9]
    assert (page["settings"]["2"], page["settings"]["6"]) == (
        [(10**10, 10_000, 10_000, True)],
        [(2 * 10**10, 4000, 4000, False)],
    )


def test_a_demand_that_never_had_a_route_is_no_quiet_run(tmp_path):
    links = [{"a": "A", "b": "B", "capacity": 5}, {"a": "C", "b": "D", "capacity": 5}]
    document = {"topology": {"links": links, "demands": [["A", "D", 2]]}, "demands": True, "until": 10}
    [moment] = contents(write_log(tmp_path, document))[1]["run"]["notable"]
    assert moment["text"] == "2 units was lost at A, which had no route for it. In 10 s, 20 unit·s was lost."
