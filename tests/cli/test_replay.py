import pytest

from emulator import Emulation, load_scenario, run
from emulator.base.units import parse_time
from emulator.emulation.rerun import logged_scenario
from emulator.journal.log.reader import LogReader
from emulator.reporting.replay.moment import moment
from tests.support.logs import BUSY, STALE, command, json_of, lines_of, words_of, write_log

# Before, at and after each fault, its detection and its adverts.
TIMES = [0, 9.03, 10, 10.05, 10.075, 13.06, 15.02, 15.06, 19.01, 19.06, 19.1, 22.08, 28, 29.01, 29.2, 40]


@pytest.fixture(scope="module")
def failure(tmp_path_factory):
    return write_log(tmp_path_factory.mktemp("failure"), "link-failure", level="views")


def alter(log, old, new):
    lines = log.read_text().splitlines(keepends=True)
    number = next(n for n, line in enumerate(lines) if n and old in line)
    lines[number] = lines[number].replace(old, new)
    log.write_text("".join(lines))
    return number + 1


@pytest.mark.parametrize("mode", ["ideal", "distributed", "centralized"])
def test_a_replay_prints_the_summary_of_its_run(tmp_path, mode):
    summary = run(load_scenario(BUSY, [f"routing.mode={mode}"]), log=tmp_path / "run.jsonl.gz")
    assert json_of("replay", tmp_path / "run.jsonl.gz", "--verify") == summary


def test_verify_names_the_first_line_that_differs(tmp_path):
    log = write_log(tmp_path, "link-failure")
    line = alter(log, '"outage":0.095', '"outage":0.09')
    result = command("replay", log, "--verify")
    assert result.exit_code == 1
    assert f"run.jsonl:{line}:" in result.stderr
    assert '"outage":0.095' in result.stderr


def test_a_log_that_is_cut_short_replays_with_a_warning(tmp_path):
    log = write_log(tmp_path, "link-failure")
    log.write_bytes(log.read_bytes()[:-9])
    for arguments in (["replay"], ["replay", "--router", "A"], ["explain"], ["report"]):
        result = command(*arguments, log)
        assert (result.exit_code, "cut short" in result.stderr) == (0, True)


def test_a_moment_shows_links_and_lsps(failure):
    assert "gold up 2G 2G A - B - D" in words_of("replay", failure, "--at", "29s")
    broken = words_of("replay", failure, "--at", "30010ms")
    assert "B->D B-D 2G 10G down" in broken
    assert "gold down 2G" in broken
    assert "ends at 90 s" in command("replay", failure, "--at", "1h").stderr


def test_the_lsps_of_a_moment_add_up_to_its_reservations(tmp_path):
    moment = json_of("replay", write_log(tmp_path, BUSY, "routing.mode=ideal"), "--at", 20)
    lsps = [*moment["lsps"].values(), *moment["numbered_lsps"].values()]
    assert moment["numbered_lsps"]
    assert sum(link["reserved"] for link in moment["links"]) == sum(
        k["bandwidth"] * len(k["links"]) for k in lsps
    )


@pytest.mark.parametrize(
    ("overrides", "viewers"),
    [
        (["routing.mode=distributed"], "ABCD"),
        (["signaling.feedback=true", "routers.processing_delay=3ms"], "AC"),
        (["routing.mode=centralized"], [None]),
        (["routing.mode=centralized", "route_server.stateful=false"], [None]),
        (["routing.mode=ideal"], "A"),
    ],
)
def test_a_replayed_view_is_the_one_that_the_router_had(tmp_path, overrides, viewers):
    log = LogReader(write_log(tmp_path, BUSY, *overrides, level="views"))
    net = Emulation(load_scenario(BUSY, overrides))
    for time in TIMES:
        net.run(until=time)
        for viewer in viewers:
            links = moment(log, parse_time(time), viewer or "server")["view"]["links"]
            had = {name: (belief.believed, belief.true) for name, belief in net.view(viewer).items()}
            assert {k["link"]: (k["believed_free"], k["free"]) for k in links} == had, (time, viewer)


def test_a_view_stands_beside_the_truth(tmp_path):
    text = words_of("replay", write_log(tmp_path, STALE), "--at", 4, "--router", "B")
    assert "B is wrong about 2 of 6 link directions" in text
    assert "M->E 10G 2G 4 s 8G too much" in text


def test_a_thin_log_gives_the_same_view_by_running_again(tmp_path):
    thin, full = (write_log(tmp_path, BUSY, level=level, name=level) for level in ("events", "views"))
    options = "--at", 19.1, "--router", "D"
    assert json_of("replay", thin, *options)["view"] == json_of("replay", full, *options)["view"]


def test_a_view_is_not_made_up_for_a_thin_log_that_no_run_repeats(tmp_path):
    log = write_log(tmp_path, STALE)
    line = alter(log, '"change":8000000000', '"change":7000000000')
    result = command("replay", log, "--router", "B")
    assert (result.exit_code, f"run.jsonl:{line}:" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        (["--events"], lambda e: True),
        (["--from", "30", "--to", "30.05"], lambda e: 30 <= e["t"] <= 30.05),
        (
            ["--kind", "fault,up", "--kind", "resv"],
            lambda e: e.get("kind", e["event"]) in ("fault", "up", "resv"),
        ),
        (["--lsp", "gold"], lambda e: e.get("lsp") == "gold"),
        (["--link", "B->D"], lambda e: "B->D" in str(e)),
        (["--link", "D-B"], lambda e: "B->D" in str(e) or "D->B" in str(e)),
        (["--kind", "learn", "--router", "C"], lambda e: e["event"] == "learn" and e["router"] == "C"),
        (["--kind", "message", "--router", "C"], lambda e: e["event"] == "message" and "C" in e["link"]),
    ],
)
def test_filters_pick_lines_of_the_log(failure, options, wanted):
    expected = list(filter(wanted, lines_of(failure)))
    assert expected
    assert json_of("replay", failure, *options) == expected
    assert len(command("replay", failure, *options).stdout.splitlines()) == len(expected)


def test_a_random_request_is_picked_by_its_number_with_or_without_the_sign(tmp_path):
    log = write_log(tmp_path, BUSY)
    own = [line for line in lines_of(log) if line.get("lsp") == 3]
    assert own
    assert json_of("replay", log, "--lsp", "#3") == json_of("replay", log, "--lsp", "3") == own


def test_asking_a_thin_log_for_messages_says_how_to_get_them(tmp_path):
    assert "--log-level views" in command("replay", write_log(tmp_path, STALE), "--kind", "path").stderr


def test_what_if_names_the_request_whose_fate_changes(tmp_path):
    log = write_log(tmp_path, "distributed-vs-centralized")
    found = json_of("replay", log, "--set", "routing.mode=centralized", "--log", tmp_path / "new.jsonl")
    assert found["before"] == json_of("replay", log)
    assert found["after"] == run(load_scenario("distributed-vs-centralized", ["routing.mode=centralized"]))
    assert found["after"] == json_of("replay", tmp_path / "new.jsonl", "--verify")
    [change] = found["changed"]
    assert (change["lsp"], change["before"]["cause"], change["after"]["fate"]) == (
        "second",
        "setup_failed",
        "accepted",
    )
    text = words_of("replay", log, "--set", "signaling.retries=1")
    assert text.startswith("As logged What if signaling.retries 0 1 Requests 2 2 Accepted 1 2")
    assert "1 rejected -> accepted" in text


def test_what_if_compares_no_fates_of_requests_that_differ(tmp_path):
    log = write_log(tmp_path, BUSY)
    assert json_of("replay", log, "--set", "routing.mode=distributed")["changed"] == []
    assert all(change["lsp"] == "gold" for change in json_of("replay", log, "--set", "seed=2")["changed"])
    assert "not the same in both runs" in command("replay", log, "--set", "seed=2").stderr


@pytest.mark.parametrize("until", [20, 40])
def test_what_if_ends_where_a_cut_log_does(tmp_path, until):
    log, new = write_log(tmp_path, BUSY), tmp_path / "new.jsonl"
    kept = 1 + sum(line["t"] <= until and line["event"] != "end" for line in lines_of(log))
    log.write_text("".join(log.read_text().splitlines(keepends=True)[:kept]))
    found = json_of("replay", log, "--set", "routing.mode=distributed", "--log", new)
    assert (found["after"], found["changed"]) == (found["before"], [])
    assert json_of("replay", new) == found["before"]


def test_what_if_overwrites_no_log(failure):
    before = failure.read_bytes()
    assert command("replay", failure, "--set", "routing.mode=ideal", "--log", failure).exit_code == 2
    assert failure.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--at", "soon"], "--at: 'soon' is not a time"),
        (["--router", "Z"], "choose from A, B, C, D"),
        (["--router", "server"], "no route server"),
        (["--kind", "reject"], "did you mean 'rejected'"),
        (["--link", "A-D"], "there is no link 'A-D'"),
        (["--from", "2", "--to", "1"], "earlier than"),
        (["--at", "1", "--lsp", "gold"], "--from and --to"),
        (["--set", "routing.mod=ideal"], "did you mean 'mode'"),
        (["--set", "seed=2", "--at", "1"], "--log FILE"),
    ],
)
def test_a_slip_is_named_with_its_fix(failure, options, message):
    result = command("replay", failure, *options, "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.fixture
def series_log(tmp_path):
    (series := tmp_path / "rows.csv").write_text("time,from,to,bandwidth\n0,A,B,1\n10,A,B,3\n")
    document = {"topology": {"links": [{"a": "A", "b": "B", "capacity": 2}]}, "until": 20}
    run(document | {"demands": {"series": str(series)}}, log=tmp_path / "log")
    series.unlink()
    return tmp_path / "log"


def test_neither_a_what_if_nor_one_of_its_log_says_that_the_series_has_gone(series_log, tmp_path):
    for log, new in ((series_log, tmp_path / "second"), (tmp_path / "second", tmp_path / "third")):
        result = command("replay", log, "--set", "routing.mode=ideal", "--log", new)
        assert "Traffic lost 10 unit·s 10 unit·s" in " ".join(result.stdout.split())
        assert "series" not in result.stdout
        assert "no demands" not in result.stderr


def test_a_what_if_can_take_the_series_away(series_log):
    result = command("replay", series_log, "--set", "demands.series=off")
    assert "Traffic lost 10 unit·s 0" in " ".join(result.stdout.split())
    assert "no demands" in result.stderr


@pytest.mark.parametrize(
    ("logged", "change"),
    [
        ([], "routers.preset=junos"),
        (["routers.preset=junos"], "routers.preset=ios"),
        (["routers.preset=ios", "signaling.retry_timer=7"], "routers.preset=junos"),
        (["routers.preset=junos", "routing.algorithm=swp", "lsps.0.hold_priority=3"], "routers.preset="),
        ([], "route_server.keepalive=5s"),
        (["route_server.dead_timer=77"], "route_server.keepalive=5s"),
    ],
)
def test_a_what_if_derives_defaults_again_as_the_scenario_would(tmp_path, logged, change):
    topology = {"links": [{"a": "A", "b": "B", "capacity": 9}], "demands": [["A", "B", 1]]}
    lsps = [{"name": "x", "from": "A", "to": "B", "bandwidth": 1}]
    document = {"topology": topology, "lsps": lsps, "mesh": True, "traffic": {"requests": 2}}
    run(document, logged, log=tmp_path / "log")
    found = logged_scenario(LogReader(tmp_path / "log"), [change])
    assert found.document == load_scenario(document, [*logged, change]).document


def test_a_what_if_refuses_the_defaults_of_links_which_would_change_nothing(failure):
    refused = command("replay", failure, "--set", "topology.defaults.delay=9ms")
    assert (refused.exit_code, "set topology.force" in refused.stderr) == (2, True)
