"""`explain --demand` and `explain --link`."""

from itertools import permutations
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from pytest import approx

from emulator import InputError, explain, replay, run
from emulator.journal.log.reader import LogReader
from emulator.reporting.explain.demand import DemandStory
from emulator.reporting.explain.explanation import explain_log
from tests.support.any_demands import with_demands
from tests.support.any_scenario import any_scenario, dice
from tests.support.at_length import cases
from tests.support.logs import CORE, STALE, command, json_of, words_of, write_log
from tests.support.scenarios import lsp, scenario

CUT = "faults=[{at: 10, link_down: London-Paris}]", "until=20"


def lines(told):
    return [(line["t"], line["text"]) for line in told["story"]]


def test_a_demand_is_followed_into_a_dead_link_and_a_loop(tmp_path):
    told = json_of("explain", write_log(tmp_path, "micro-loop"), "--demand", "A", "D")
    assert lines(told) == [
        (0, "1G went over A - B - D."),
        (
            10,
            "Link B-D failed. 1G was lost at B, which still sent it into the dead link B->D. "
            "In 250 ms, 250M·s was lost.",
        ),
        (10.25, "SPF ran at B and D. 1G was lost on A->B, in a forwarding loop. In 10 ms, 10M·s was lost."),
        (10.26, "SPF ran at A and C. 1G went over A - C - D."),
    ]
    assert (told["offered"], told["lost"]) == (20e9, {"no_route": approx(260e6), "congestion": 0})


@pytest.mark.parametrize("overrides", [[], ["demands=true"]])
def test_traffic_on_lsps_is_told_with_or_without_demands(tmp_path, overrides):
    log = write_log(tmp_path, CORE, *CUT, *overrides, "mesh.max_size=50G")
    told = json_of("explain", log, "--demand", "London", "Paris")
    *_, (broke, loss), (repaired, bypass) = lines(told)
    assert (broke, repaired) == (10, 10.05)
    assert "50G was lost at London, at the break in LSP London-to-Paris." in loss
    assert bypass.startswith("LSP London-to-Paris took a bypass.")
    assert "50G went over London - Amsterdam - Frankfurt - Paris" in bypass
    assert "London->Amsterdam was overloaded, at 200.0%, and dropped 50.0% of what reached it" in bypass
    assert told["lost"] == approx({"no_route": 50e9 * 0.05, "congestion": 25e9 * 9.95})
    assert told["outcome"].endswith("When the run ended, it was losing 25G")


def test_a_lost_lsp_loses_its_traffic_until_its_holding_time_ends(tmp_path):
    changes = "lsps.0.hold=6", "routing.mode=ideal", "faults=[{at: 2, link_down: A-M}]"
    told = json_of(
        "explain", write_log(tmp_path, STALE, *changes, "signaling.retry_timer=off"), "--demand", "A", "E"
    )
    assert lines(told)[-1] == (7, "Nothing was offered.")
    assert told["lost"]["no_route"] == 8e9 * 5


def test_a_link_names_its_users_and_what_it_dropped(tmp_path):
    log = write_log(tmp_path, CORE, *CUT, "mesh.max_size=50G")
    there, back = json_of("explain", log, "--link", "London-Amsterdam")["directions"]
    assert lines(there)[-1] == (
        10.05,
        "LSP London-to-Paris took a bypass. The load was 80G (200.0%): LSP London-to-Paris (50G) and "
        "LSP London-to-Amsterdam (30G). The link was overloaded, and dropped 40G. "
        "In 9.95 s, 398G·s was lost.",
    )
    assert back["outcome"] == "it carried nothing, and nothing was lost"
    assert "LSP" not in words_of("explain", log, "--link", "Paris->London")
    assert "50G was still sent toward it" in words_of("explain", log, "--link", "London->Paris")


def test_routine_changes_are_folded_unless_all_are_asked_for(tmp_path):
    lsps = [{"name": f"l{n}", "from": "A", "to": "E", "bandwidth": "1G", "at": n + 1} for n in range(9)]
    log = write_log(tmp_path, STALE | {"lsps": lsps}, "routing.mode=ideal")
    for subject in (["--link", "M->E"], ["--demand", "A", "E"]):
        assert "It changed 7 more times until 9 s, between 3G and 9G." in words_of("explain", log, *subject)
        assert words_of("explain", log, *subject, "--all").count("came up") == 9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--demand", "D", "A"], "no demand from D to A; the direction counts"),
        (["--demand", "A", "Z"], "choose from A, B, C, D"),
        (["--link", "A-D"], "there is no link 'A-D'"),
        (["--link", "A-B", "gold"], "ask for each separately"),
    ],
)
def test_a_slip_is_named_with_its_fix(tmp_path, options, message):
    result = command("explain", write_log(tmp_path, "micro-loop"), *options)
    assert (result.exit_code, message in result.stderr) == (2, True)


@settings(max_examples=cases(10))
@given(dice)
def test_the_stories_of_all_pairs_add_up_to_the_summary(tmp_path_factory, rng):
    log = write_log(tmp_path_factory.mktemp("any"), any_scenario(rng))
    summary = replay(log)
    if summary["demands"]:
        for demand in summary["demands"]:
            told = explain_log(LogReader(log), demand=(demand["from"], demand["to"]))
            assert sum(told["lost"].values(), told["terminated"]) == approx(demand["lost"], abs=1e-6)
        return
    requests = [event for event in LogReader(log) if event.name == "request"]
    names = LogReader(log).topology.names
    pairs = {
        (names[a], names[b])
        for each in requests
        for a, b in list(permutations((each.ingress, each.egress)))[: 1 + each.service.symmetric]
    }
    stories = [explain_log(LogReader(log), demand=pair) for pair in pairs]
    assert sum(told["offered"] for told in stories) == approx(summary["forwarding"]["offered"], abs=1e-6)
    for why, lost in summary["forwarding"]["lost"].items():
        assert sum(told["lost"][why] for told in stories) == approx(lost, abs=1e-6)


def test_a_router_that_crashes_is_not_said_to_run_spf(tmp_path):
    log = write_log(tmp_path, "micro-loop", "faults=[{at: 10, node_down: B}]")
    (text,) = (text for time, text in lines(json_of("explain", log, "--demand", "A", "D")) if time == 10)
    assert text.startswith("Router B crashed. 1G was lost at A")


def test_the_missing_direction_of_a_one_way_link_is_refused(tmp_path):
    one_way = {"links": [{"a": "A", "b": "B", "capacity": 1, "one_way": True}], "demands": [["A", "B", 1]]}
    run({"topology": one_way, "demands": True}, log=tmp_path / "log")
    with pytest.raises(InputError, match="no link runs as 'B->A'"):
        explain(tmp_path / "log", link="B->A")


@pytest.mark.parametrize(("demands", "lost"), [(None, [40, 40]), ([["A", "B", 3], ["B", "A", 1]], [30, 10])])
def test_each_direction_of_a_link_loses_its_part_of_a_symmetric_lsp(tmp_path, demands, lost):
    faults = [{"at": 10, "link_down": "A-B"}]
    document = scenario("A-B", lsp("x", "A-B", 4, symmetric=True), faults=faults, until=20)
    changes = ["signaling.retry_timer=30", "routers.detection_delay=1min"]
    changes += [f"topology.demands={demands}", "demands=true"] if demands else []
    told = explain(write_log(tmp_path, document, *changes), link="A-B").data["directions"]
    assert [each["lost"]["no_route"] for each in told] == approx(lost)


def test_a_links_title_gives_a_change_of_its_capacity(tmp_path):
    document = scenario("A-B", lsp("x", "A-B"), faults=[{"at": 1, "link_capacity": "A-B", "capacity": 100}])
    [told] = explain(write_log(tmp_path, document), link="A->B").data["directions"]
    assert told["title"] == "A->B, with a capacity of 10 at first and 100 at the end"


@settings(max_examples=cases(8, share=1 / 50))
@given(dice)
def test_a_demand_that_is_traced_at_every_instant_has_the_same_story(tmp_path_factory, rng):
    scenario = any_scenario(rng)
    while "demands" not in scenario:
        scenario = with_demands(rng, scenario)
    log = write_log(tmp_path_factory.mktemp("any"), scenario)
    pairs = [(src, dst) for src, dst, _ in scenario["topology"]["demands"]]
    stories = [explain(log, demand=pair).data for pair in pairs]
    with patch.object(DemandStory, "_keeps_its_paths", return_value=False):
        assert [explain(log, demand=pair).data for pair in pairs] == stories
