"""Stories in which the same steps recur, and outcomes that must not read better than they are."""

from tests.support.logs import json_of, write_log

LINE = {
    "topology": {"defaults": {"capacity": 10, "delay": "5ms"}, "links": [{"a": "A", "b": "B"}]},
    "lsps": [{"name": "gold", "from": "A", "to": "B", "bandwidth": 2}],
    "until": 1000,
}
RETRY = "signaling.retry_timer=10s"


def explained(tmp_path, *overrides, scenario=LINE, options=()):
    return json_of("explain", write_log(tmp_path, scenario, *overrides), "gold", *options)


def test_a_sentence_that_repeats_is_told_once_and_counted(tmp_path):
    found = explained(tmp_path, RETRY, "lsps.0.protection=path")
    whole = explained(tmp_path, RETRY, "lsps.0.protection=path", options=["--all"])["story"]
    tries = [line for line in whole if "no path for a backup" in line["text"]]
    *_, reason, first, repeat = found["story"]
    assert (
        reason["text"]
        == "It was not protected: there was no other path for a backup when the head end last looked."
    )
    assert (first, repeat["event"], repeat["steps"]) == (tries[1], "repeat", 1)
    assert (repeat["times"], repeat["until"]) == (len(tries) - 2, tries[-1]["t"])
    assert len(tries) > 50
    assert found["outcome"].startswith("up, but without the backup that it asked for")


def test_a_cycle_of_sentences_is_told_once(tmp_path):
    found = explained(tmp_path, RETRY, "lsps.0.bandwidth=11")
    assert [line["event"] for line in found["story"]] == ["request", "decision", "rejected", "repeat"]
    assert found["story"][-1]["text"].startswith("The last 2 steps happened ")
    assert found["outcome"] == "rejected (no_capacity), and still trying"


def test_folding_hides_no_step_that_it_does_not_count(tmp_path):
    flaps = [
        {"at": 100 * flap + wait, change: ["A", "B"]}
        for flap in range(1, 9)
        for wait, change in ((0, "link_down"), (55, "link_up"))
    ]
    options = {"scenario": LINE | {"faults": flaps}}
    story = explained(tmp_path, RETRY, **options)["story"]
    sizes = []
    for line in story:
        sizes.append(line["times"] * sum(sizes[-line["steps"] :]) if line["event"] == "repeat" else 1)
    whole = explained(tmp_path, RETRY, options=["--all"], **options)["story"]
    assert sum(sizes) == len(whole) > 3 * len(story)


def test_an_lsp_that_could_not_grow_says_so(tmp_path):
    found = explained(tmp_path, "lsps.0.resize=[{at: 5, bandwidth: 11}]")
    assert found["outcome"] == "up, but with 2 units in place of 11 units"


def test_an_lsp_that_is_still_down_says_since_when(tmp_path):
    found = explained(tmp_path, RETRY, "faults=[{at: 400, link_down: [A, B]}]")
    assert found["outcome"] == "down since 400 s, with 600 s of outage so far"
