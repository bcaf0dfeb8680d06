"""The control plane, its faults, and the sections that ask questions of a run."""

import pytest

from emulator.base.units import MILLISECOND, SECOND
from emulator.routing.settings import PppoSettings
from emulator.scenario import ScenarioSource
from emulator.scenario.changes import Fault, Loss
from emulator.scenario.model import (
    LspExpectation,
    RandomFaults,
    Scripted,
    SummaryExpectation,
)
from tests.support.scenario_files import GOLD, SQUARE


@pytest.fixture
def load(folder):
    return lambda text, *overrides: folder.load(SQUARE, GOLD, text, overrides=overrides)


def test_defaults_are_as_documented(load):
    assert load("") == load("""\
        seed: 1
        routing: {mode: distributed, algorithm: cspf, trunk_reservation: 0, reoptimize: off, pppo: off}
        flooding: {trigger: capacity, threshold: 10%, min_interval: 5s, period: 180s}
        signaling: {retries: 2, feedback: false, refresh: 30s, retry_timer: auto}
        routers: {processing_delay: 0, compute_time: 0, detection_delay: 50ms}
        route_server: {stateful: true, compute_time: 0, timeout: 5s, fallback: local}
    """)


def test_every_setting_reaches_the_scenario(load):
    scenario = load("""\
        until: 2h
        routing: {algorithm: {name: l-mira, delta: 5, every: 30}, trunk_reservation: 5%, reoptimize: 1h}
        flooding: {trigger: bands, threshold: 0.2, bands: [90%, 0.5], min_interval: 0, period: off}
        signaling: {retries: 0, feedback: yes, refresh: off, retry_timer: 30, timeout: 2s}
        routers: {processing_delay: 10us, compute_time: 1ms, detection_delay: 7ns}
        route_server: {node: C, stateful: false, compute_time: 2ms, timeout: 1s, fallback: none}
    """)
    routing = scenario.routing
    assert (scenario.until, routing.trunk_reservation, routing.reoptimize) == (
        7200 * SECOND,
        0.05,
        3600 * SECOND,
    )
    assert (routing.algorithm, routing.options["delta"], routing.options["every"]) == ("l-mira", 5, 30)
    flooding, signaling = scenario.flooding, scenario.signaling
    assert (flooding.trigger, flooding.threshold, flooding.bands) == ("bands", 0.2, (0.5, 0.9))
    assert (flooding.min_interval, flooding.period) == (0, None)
    assert (signaling.retries, signaling.feedback, signaling.refresh) == (0, True, None)
    assert (signaling.retry_period(configured=False), signaling.timeout) == (30 * SECOND, 2 * SECOND)
    routers, server = scenario.routers, scenario.route_server
    assert (routers.processing_delay, routers.compute_time) == (10_000, MILLISECOND)
    assert (routers.detection_delay, scenario.servers, server.stateful) == (7, (2,), False)
    assert (server.compute_time, server.timeout, server.fallback) == (2 * MILLISECOND, SECOND, "none")


@pytest.mark.parametrize("mode", ["ideal", "centralized"])
def test_pppo_runs_where_one_place_knows_every_lsp(load, mode):
    routing = load(f"routing: {{mode: {mode}, pppo: {{method: ILP_SR, max_reroutes: 2}}}}").routing
    assert routing.pppo == PppoSettings("ilp-sr", 2)


@pytest.mark.parametrize("mode", ["distributed", "centralized"])
def test_pppo_is_refused_anywhere_else(folder, mode):
    error = folder.refusal(
        SQUARE, GOLD, f"route_server: {{stateful: no}}\nrouting:\n  mode: {mode}\n  pppo: da-rr"
    )
    assert (error.line, "ideal" in error.fix, "stateful" in error.fix) == (12, True, True)


@pytest.mark.parametrize(
    ("typed", "fault"),
    [
        ("at: 1, link_down: [D, B]", Scripted(SECOND, Fault("link", ("B-D",), up=False))),
        ("at: 0, link_up: B-D", Scripted(0, Fault("link", ("B-D",), up=True))),
        ("at: 0, node_down: C", Scripted(0, Fault("node", ("C",), up=False))),
        ("at: 0, srlg_up: duct", Scripted(0, Fault("srlg", ("duct",), up=True))),
        ("at: 0, server_down: true", Scripted(0, Fault("server", (), up=False))),
        ("at: 0, link_loss: [A, B], loss: 20%", Scripted(0, Loss(("A-B",), 0.2))),
        ("at: 0, link_loss: [A, B], loss: 0", Scripted(0, Loss(("A-B",), 0))),
        (
            "random: nodes, mtbf: 2ns, mttr: 1ns, start: 3ns, stop: 9ns",
            RandomFaults("node", tuple((name, 2, 1) for name in "ABCD"), 3, 9),
        ),
        ("random: srlgs, mtbf: 2ns, mttr: 1ns", RandomFaults("srlg", (("duct", 2, 1),))),
        ("random: server, mtbf: 1h, mttr: 1ns", RandomFaults("server", (("", 3600 * SECOND, 1),))),
    ],
)
def test_faults(load, typed, fault):
    assert load(f"faults: [{{{typed}}}]").faults == (fault,)


def test_a_fault_after_the_end_gets_a_note(load):
    [note] = load("until: 5\nfaults: [{at: 6, node_down: A}]").notes
    assert note.endswith("net.yaml:10: faults.0: this is after the run's end")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("[{key: requests.rejection_ratio, min: 1%, max: 0.5}]", ("requests.rejection_ratio", 0.01, 0.5)),
        ("{requests.rejection_ratio: {max: 7%}}", ("requests.rejection_ratio", None, 0.07)),
        ("['throughput >= 2G']", ("throughput", 2e9)),
        ("[failures.outage.max: <= 95ms]", ("failures.outage.max", None, 0.095)),
        ("['preempted > 0']", ("preempted", 5e-324)),
        ("{lsps.gold.cause: stale_view}", ("lsps.gold.cause", None, None, "stale_view")),
        ("{links.0.reserved: 0}", ("links.0.reserved", None, None, 0)),
    ],
)
def test_expectations_of_the_summary(load, typed, expected):
    assert load(f"expect: {typed}").expectations == (SummaryExpectation(*expected),)


def test_an_expectation_of_an_lsp_knows_its_line(load):
    [expectation] = load("expect:\n- {lsp: gold, at: 5s, state: Up, path: [A, B, D]}").expectations
    assert expectation == LspExpectation("gold", 5 * SECOND, "up", ("A", "B", "D"))
    assert expectation.place.endswith("net.yaml:10")


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ("flooding: {period: 0}", "or off"),
        ("flooding: {threshold: 10}", "10% or 0.1"),
        ("signaling: {retries: -1}", "out of range"),
        ("signaling: {feedback: maybe}", "true or false"),
        ("faults: [{link_down: [A, B]}]", "needs the key 'at'"),
        ("faults: [{at: 1, link_down: [A, D]}]", "'A' is linked to B, C"),
        ("faults: [{at: 1, node_down: A, node_up: B}]", "exclude each other"),
        ("faults: [{at: 1, server_down: false}]", "server_up"),
        ("faults: [{at: 1, server_down: A}]", "name it under route_server.nodes"),
        ("route_server: {node: A, nodes: [B]}", "exclude each other"),
        ("route_server: {nodes: [A, A]}", "listed twice"),
        ("route_server: {nodes: [A, Z]}", "'Z'"),
        ("route_server: {keepalive: 0}", "or off"),
        ("route_server: {dead_timer: 30s}", "between one keepalive and the next"),
        ("faults: [{random: links, mtbf: 1h}]", "needs the key 'mttr'"),
        ("faults: [{random: links, mtbf: 0, mttr: 1}]", "above zero"),
        ("faults: [{at: 1, node_down: A, mttr: 1}]", "no meaning beside node_down"),
        ("faults: [{random: links, mtbf: 1, mttr: 1, start: 5, stop: 5}]", "not after the start"),
        ("faults: [{at: 1, link_down: [A, B, D]}]", "a link's two ends"),
        ("flooding: {bands: []}", "at least one band"),
        ("mesh: true", "it has none"),
        ("mesh: {max_size: 0}", "above zero"),
        ("mesh: {auto_bandwidth: {sample: 1us}}", "shortest sample"),
        ("mesh: {auto_bandwidth: {adjust: 1min}}", "shorter than a sample, which takes 300 s"),
        ("mesh: {auto_bandwidth: {min: 2, max: 1}}", "above max"),
        ("demands: {changes: {at: 1, bandwidth: 1}}", "needs the keys 'from' and 'to'"),
        ("demands: {changes: {at: 1, from: A, to: A, bandwidth: 1}}", "to itself"),
        ("demands: [[A, B, 1]]", "under topology.demands"),
        ("expect: {requests.rejection_ration: 0}", "did you mean 'requests.rejection_ratio'"),
        ("expect: {rejection_ratio: 0}", "choose from requests.rejection_ratio"),
        ("expect: {setup_time: 0}", "choose from setup_time.mean, setup_time.p50"),
        ("expect: {lsps.glod.outage: 0}", "did you mean 'gold'"),
        ("expect: {lsps.gold.path: A}", "{lsp: NAME, path:"),
        ("expect: {links.N.up: true}", "no value"),
        ("expect: [{lsp: gold}]", "expects nothing"),
        ("expect: [{key: preempted, min: 2, max: 1}]", "above max"),
        ("expect: [{key: preempted, max: 1, at: 5}]", "no meaning beside key"),
    ],
)
def test_a_setting_that_cannot_be_is_refused(folder, section, words):
    error = folder.refusal(SQUARE, GOLD, section)
    assert (error.line, words in str(error)) == (9, True)


def test_a_sweep_keeps_its_values_as_typed_and_changes_no_single_run(folder):
    sweep = "sweep: {vary: {route_server.node: [010, 1.10, 7], flooding.period: off}, trials: 5}"
    settings = ScenarioSource(folder.write(SQUARE, GOLD, sweep)).sweep(["sweep.vary.routing.mode=[ideal]"])
    assert settings.trials == 5
    assert settings.vary == {
        "route_server.node": ["010", "1.10", 7],
        "flooding.period": ["off"],
        "routing.mode": ["ideal"],
    }
    assert folder.load(SQUARE, GOLD, sweep) == folder.load(SQUARE, GOLD)
    assert ScenarioSource(folder.write(SQUARE, GOLD)).sweep() is None
