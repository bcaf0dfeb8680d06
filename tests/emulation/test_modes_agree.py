"""The differential test: with no delays and every change flooded, all modes treat each LSP alike.

docs/model.md lists the differences that remain. `make fuzz` runs this test at length.
"""

import json
from random import Random

import pytest

from emulator import load_scenario
from emulator.emulation.engine import Engine
from emulator.journal import events as ev
from tests.support.any_demands import with_demands
from tests.support.any_scenario import instant_scenario
from tests.support.at_length import cases
from tests.support.scenarios import Events

SHARES = 2
CASES = cases(40)
MODES = {
    "distributed": ["routing.mode=distributed"],
    "feedback": ["routing.mode=distributed", "signaling.feedback=true"],
    "stateless": ["routing.mode=centralized", "route_server.stateful=false"],
    "stateful": ["routing.mode=centralized"],
}


def histories(document, overrides):
    """Each LSP's state, path, size, backup and outage at the end of each instant that changed one."""
    engine = Engine(load_scenario(document, overrides), Events())
    found = {}

    def note(event):
        if isinstance(event, ev.LspEvent):
            history, lsp = found.setdefault(event.lsp, {}), engine.fold.lsps.get(event.lsp)
            history.pop(event.t, None)
            now = lsp and (
                lsp.state,
                lsp.path,
                lsp.bandwidth,
                lsp.backup,
                lsp.outage,
                lsp.cause,
                lsp.on_bypass,
            )
            if now != next(reversed(history.values()), "nothing yet"):
                history[event.t] = now

    engine.recorder.listen(note)
    engine.run_to_end()
    summary = engine.summary()
    del summary["protection"]["ip"]["repairs"]  # Elsewhere they take no time, and `ideal` makes none.
    assert len(found) == summary["requests"]["offered"]
    return (
        found,
        {
            key: summary[key]
            for key in ("requests", "lsps", "resized", "resize_failed", "protection", "maintenance")
        },
        summary,
    )


def traffic_figures(summary):
    volumes = summary["forwarding"]
    return [
        *(volumes[key] for key in ("offered", "congested_time")),
        *volumes["lost"].values(),
        *(link[key] for link in summary["links"] for key in ("load", "peak_utilisation")),
        *(demand[key] for demand in summary["demands"] for key in ("delivered", "delay", "lost")),
    ]


def compare_modes(document):
    *ideal, ideal_summary = histories(document, ["routing.mode=ideal"])
    for mode, overrides in MODES.items():
        *other, summary = histories(document, overrides)
        assert other == ideal, f"{mode} differs from ideal on {json.dumps(document)}"
        reserved = [[link["reserved"] for link in each["links"]] for each in (summary, ideal_summary)]
        assert reserved[0] == reserved[1], f"{mode} reserves otherwise on {json.dumps(document)}"
        expected = pytest.approx(traffic_figures(ideal_summary))
        assert traffic_figures(summary) == expected, f"{mode} forwards otherwise on {json.dumps(document)}"


@pytest.mark.parametrize("share", range(SHARES))
def test_each_mode_treats_each_lsp_as_ideal_does(share):
    for seed in range(share, CASES, SHARES):
        rng = Random(seed)
        compare_modes(with_demands(rng, instant_scenario(rng), instant=True))


def test_routers_that_keep_dead_reservations_are_found_to_differ():
    with pytest.raises(AssertionError, match=r"ideal|otherwise"):
        for seed in range(200):
            document = instant_scenario(Random(seed))
            document["signaling"]["frr_cleanup"] = "timeout"
            compare_modes(document)
