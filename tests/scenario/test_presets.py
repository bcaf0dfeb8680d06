"""A preset changes defaults only."""

import pytest

from emulator import InputError, load_scenario
from tests.support.scenarios import finished, links, lsp, scenario

PLAIN = scenario("A-B", lsp("usual", "A-B"), lsp("urgent", "A-B", setup_priority=3), traffic={"requests": 1})
XR = [
    "signaling.refresh=45s",
    "signaling.missed_refreshes=4",
    "route_server={timeout: 10s, redelegation_timeout: 180s}",
]


@pytest.mark.parametrize(
    ("preset", "stated", "holds"),
    [
        (
            "junos",
            [
                "signaling={error_memory: 25s, retry_timer: 30s, frr_cleanup: prompt}",
                "signaling.refresh=20min",
                "signaling.revert_timer=60s",
                "signaling.smart_optimize_timer=180s",
                "routing.algorithm.ties=random",
            ],
            [0, 0, 0],
        ),
        *(
            (
                name,
                [
                    "flooding={trigger: bands, on_refusal: true}",
                    "signaling={error_memory: 10s, error_rule: hold-down, retry_timer: 30s}",
                    "routing={reoptimize: 1h, algorithm: wsp}",
                    *more,
                ],
                [7, 3, 7],
            )
            for name, more in {"ios": [], "IOS_XR": XR}.items()
        ),
    ],
)
def test_a_preset_stands_for_its_keys(preset, stated, holds):
    short, long = load_scenario(PLAIN, f"routers.preset={preset}"), load_scenario(PLAIN, stated)
    for section in ("flooding", "signaling", "routing", "route_server"):
        assert short.document[section] == long.document[section]
    assert [each["hold_priority"] for each in (*short.document["lsps"], *short.document["traffic"])] == holds
    assert load_scenario(short.document) == short


def test_a_key_that_is_given_wins_even_at_its_usual_default():
    given = ["signaling.retry_timer=off", "routing.algorithm=cspf", "lsps.usual.hold_priority=7"]
    document = load_scenario(PLAIN, ["routers.preset=junos", *given]).document
    assert (document["signaling"]["retry_timer"], document["lsps"][0]["hold_priority"]) == ("off", 7)
    assert document["routing"] == load_scenario(PLAIN).document["routing"]


def test_an_unknown_preset_is_refused():
    with pytest.raises(InputError, match="junos"):
        load_scenario(PLAIN, "routers.preset=juno")


@pytest.mark.parametrize("written", ["[path, local]", "[Local, PATH]", "path local", "path+local", "both"])
def test_both_protections_can_be_written_in_several_ways(written):
    assert load_scenario(PLAIN, f"lsps.protection={written}").lsps[0].service.protection == "both"


@pytest.mark.parametrize(("memory", "refusals"), [("off", 4), ("10s", 3), ("1min", 2)])
def test_a_head_end_remembers_a_refusal_for_requests_at_least_as_large(memory, refusals):
    sizes = {10: 2, 11: 3, 12: 1, 30: 2}
    later = [lsp(f"at{at}", "A-C", size, at=at) for at, size in sizes.items()]
    document = scenario(links("A-B B-C") + links("A-C", cost=5), lsp("hog", "B-C", 10), *later)
    net = finished(document, "flooding={trigger: none, period: off}", f"signaling.error_memory={memory}")
    assert (net.summary()["signaling"]["refusals"], net.summary()["requests"]["rejected"]) == (refusals, 0)


@pytest.mark.parametrize("key", ["ties", "Ties"])
def test_an_option_that_is_given_wins_over_the_vendors(key):
    keys = {"routers": {"preset": "junos"}, "routing": {"algorithm": {key: "most_fill"}}}
    assert load_scenario({"topology": "kl", "traffic": {}} | keys).routing.options["ties"] == "most_fill"
