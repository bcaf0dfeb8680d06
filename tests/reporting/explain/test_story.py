"""Stories whose every time and amount follows from the scenario."""

import pytest

from emulator.journal.log.reader import LogReader
from emulator.reporting.explain.explanation import explain_lsp
from emulator.reporting.page.contents import read_run
from tests.support.logs import STALE, words_of, write_log

# A - B - D is the cheaper way, and A - C - D the other. Each link takes 5 ms.
SQUARE = {
    "defaults": {"capacity": 10, "delay": "5ms"},
    "links": [
        {"a": "A", "b": "B"},
        {"a": "B", "b": "D"},
        {"a": "A", "b": "C", "cost": 2},
        {"a": "C", "b": "D"},
    ],
}
GOLD = {"name": "gold", "from": "A", "to": "D", "bandwidth": 2, "at": 1}
HOG = {"name": "hog", "from": "B", "to": "D", "bandwidth": 9}
URGENT = HOG | {"name": "urgent", "at": 10, "max_hops": 1}
PPPO = "routing={mode: centralized, pppo: true}", "route_server.node=B"
SILENT_SERVER = "routing.mode=centralized", "faults=[{at: 0.5, server_down: true}]"


@pytest.fixture
def stories(tmp_path):
    def run(lsps, *overrides):
        log = write_log(tmp_path, {"topology": SQUARE, "lsps": lsps, "until": 60}, *overrides)
        told = {lsp["name"]: explain_lsp(LogReader(log), lsp["name"])["story"] for lsp in lsps}
        return {name: [(line["t"], line["text"]) for line in lines] for name, lines in told.items()}

    return run


def texts(story):
    return [text for _, text in story]


def test_a_move_by_pppo_is_in_both_stories(stories):
    told = stories([GOLD, URGENT], *PPPO)
    assert told["gold"][-2:] == [
        (10, "PPPO chose to move it, so that urgent would fit."),
        (10.025, "It moved to A - C - D, out of another LSP's way, without a break."),
    ]
    assert texts(told["urgent"])[:2] == [
        "B was asked for 9 units to D (at most 1 hop).",
        "PPPO found that it would fit if gold moved.",
    ]


def test_a_search_that_finds_nothing_says_so(stories):
    told = stories([GOLD | {"route": ["B"]}, URGENT], *PPPO)
    assert "PPPO found no LSPs to move." in texts(told["urgent"])


def test_a_failed_plan_is_in_both_stories_and_the_way_back_is_no_new_move(stories):
    # B-D fails before gold has moved, so the server knows that the plan is void when the move is done.
    told = stories(
        [GOLD | {"to": "B"}, URGENT | {"from": "A", "to": "D", "max_hops": 2, "avoid_nodes": ["C"]}],
        *PPPO,
        "routers.detection_delay=1ms",
        "topology.links.4={a: C, b: B}",
        "faults=[{at: 10.01, link_down: [B, D]}]",
    )
    assert texts(told["gold"])[-3:] == [
        "It moved to A - C - B, out of another LSP's way, without a break.",
        "The plan to make room for urgent failed, so its moves were called back.",
        "It moved back to A - B without a break.",
    ]
    assert "The plan to make room for it failed, so its moves were called back." in texts(told["urgent"])


@pytest.mark.parametrize("mode", ["ideal", "distributed", "centralized"])
def test_a_resize_stays_or_moves_or_fails(stories, mode):
    resizes = [{"at": at, "bandwidth": size} for at, size in [(10, 4), (20, 8), (30, 12)]]
    told = stories([HOG | {"bandwidth": 5}, GOLD | {"resize": resizes}], f"routing.mode={mode}")
    assert [text for text in texts(told["gold"]) if "resized" in text] == [
        "It was resized to 4 units on the same path.",
        "It was resized to 8 units, and moved to A - C - D without a break.",
        "It could not be resized to 12 units, and kept 8 units.",
    ]


def test_an_unanswered_path_times_out_and_uses_up_a_retry(stories):
    told = stories([GOLD], "topology.links.1.loss=100%", "signaling.retries=1")
    assert told["gold"][2:] == [
        (16, "A timed out waiting for a Resv."),
        (16, "Retry 1. A computed the path A - B - D."),
        (31, "A timed out waiting for a Resv."),
        (31, "It was rejected (control_plane): its last attempt timed out. A keeps trying."),
    ]


@pytest.mark.parametrize(
    ("fallback", "then"),
    [
        ("local", "Fallback. A computed the path A - B - D."),
        ("none", "It was rejected (control_plane): the route server did not answer."),
    ],
)
def test_a_silent_server_is_named_with_its_crash(stories, fallback, then):
    assert stories([GOLD], *SILENT_SERVER, f"route_server.fallback={fallback}", "signaling.retry_timer=off")[
        "gold"
    ][1:3] == [
        (6, "A timed out waiting for the route server. The route server crashed at 0.5 s."),
        (6, then),
    ]


@pytest.mark.parametrize("mode", ["ideal", "distributed"])
def test_a_crashed_ingress_is_named(stories, mode):
    told = stories(
        [GOLD], f"routing.mode={mode}", "faults=[{at: 0.5, node_down: A}]", "signaling.retry_timer=off"
    )
    assert told["gold"][-1] == (
        1,
        "It was rejected (control_plane): its ingress was down. Router A crashed at 0.5 s.",
    )


@pytest.mark.parametrize(
    ("retries", "why"), [(0, "no retry was left"), (2, "the view showed no other to try")]
)
def test_a_failed_set_up_says_what_ran_out(stories, retries, why):
    # A hears that C->D is full and B->D free, and then both change.
    lsps = [
        HOG | {"name": "gone", "from": "C", "hold": 2},
        HOG | {"bandwidth": 1, "resize": [{"at": 5, "bandwidth": 9}]},
        GOLD | {"at": 10},
    ]
    told = stories(lsps, "flooding={trigger: always, min_interval: 60}", f"signaling.retries={retries}")
    rejection = f"It was rejected (setup_failed): a path had room for 2 units, but {why}."
    assert texts(told["gold"])[-1] == f"{rejection} A keeps trying."


@pytest.mark.parametrize("term", [{"route": ["B"]}, {"avoid_nodes": ["C"]}])
def test_a_cut_is_not_said_to_close_the_paths_that_a_constraint_forbids(stories, term):
    assert texts(stories([HOG, GOLD | term])["gold"])[-1].endswith(
        "Every path that it may take crosses the full cut of B->D (1 free). A keeps trying."
    )


def test_a_full_router_is_not_called_a_link(stories):
    told = stories([HOG | {"from": "D", "to": "B"}, GOLD], "routers.capacity=10", "flooding.trigger=none")
    assert "router B had 1 free. A had believed that the router had 10 free" in told["gold"][2][1]


@pytest.mark.parametrize(("link", "said"), [("[B, D]", False), ("[C, D]", True)])
def test_a_backup_that_takes_over_is_not_said_to_be_gone(stories, link, said):
    told = stories([GOLD | {"protection": "path"}], f"faults=[{{at: 5, link_down: {link}}}]")
    assert ("No backup stood ready any more." in texts(told["gold"])) == said


def test_a_look_for_a_better_path_is_told_only_if_it_finds_another(stories):
    faults = "faults=[{at: 0, link_down: [B, D]}, {at: 25, link_up: [B, D]}]"
    assert texts(stories([GOLD], faults, "routing.reoptimize=10")["gold"])[3:] == [
        "A computed the path A - B - D while looking for a better one.",
        "It moved to A - B - D, a better path, without a break.",
    ]


def test_a_message_that_the_scenario_drops_is_not_blamed_on_a_test(tmp_path):
    faults = [{"at": 0, "drop_next": {"kind": "resv", "lsp": "hog"}}]
    log = write_log(tmp_path, STALE | {"faults": faults}, level="signaling")
    assert "Its resv message on E->M was dropped on purpose, by drop_next." in words_of("explain", log, "hog")
    assert "by a test" not in str(read_run(LogReader(log), views=False).parts)


def test_an_lsp_that_breaks_as_the_run_ends_is_among_the_outages(tmp_path):
    log = write_log(tmp_path, STALE | {"lsps": STALE["lsps"][:1], "faults": [{"at": 10, "link_down": "A-M"}]})
    assert "down since 10 s, with 0 s of outage so far" in words_of("explain", log)


def test_the_overview_names_a_link_that_a_bypass_overloads(tmp_path):
    log = write_log(tmp_path, "bypass-overload")
    assert "The most overloaded links: N->M (120.0%)" in words_of("explain", log)  # 6G twice, on 10G.


def test_a_resize_by_auto_bandwidth_names_its_sample(tmp_path):
    words = words_of("explain", write_log(tmp_path, "auto-bandwidth"), "grows")
    assert "Auto-bandwidth asked for 6G: the largest sample of the interval was 6G." in words
