import csv
import json
import math
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import pytest

import emulator
from emulator import load_scenario, run
from tests.support.scenarios import lsp, scenario
from tests.support.sweeps import ONE_LINK, REJECTION, plugin, points, stored, sweep

TWO_PAIRS = """
topology: {links: [{a: A, b: B, capacity: 10}, {a: B, b: C, capacity: 6}]}
lsps:
  - {name: far, from: A, to: C, bandwidth: 4}
  - {name: near, from: A, to: B, bandwidth: 5}
  - {name: late, from: A, to: C, bandwidth: 2}
routing: {mode: ideal}
"""


def erlang_b(erlangs, circuits):
    terms = [erlangs**k / math.factorial(k) for k in range(circuits + 1)]
    return terms[-1] / sum(terms)


def test_the_intervals_hold_erlangs_formula():
    found = points("--vary", "traffic.rate=3,6", "--trials", "12", "--set", "traffic.requests=500")
    assert [(point["params"], point["trials"]) for point in found] == [
        ({"traffic.rate": r}, 12) for r in (3, 6)
    ]
    for point in found:
        rejection = point["metrics"][REJECTION]
        assert (
            abs(rejection["mean"] - erlang_b(point["params"]["traffic.rate"], 5)) < rejection["ci95"] < 0.03
        )


def test_trials_are_the_runs_of_successive_seeds():
    (point,) = points("--trials", "3", "--seed", "7")
    alone = [run(load_scenario("s.yaml", seed=seed))["requests"]["rejected"] for seed in (7, 8, 9)]
    assert point["metrics"]["requests.rejected"]["mean"] == fmean(alone)


def test_points_have_common_random_numbers():
    _, other = points("--vary", "routing.algorithm=cspf,wsp", "--baseline", "cspf")
    assert other["metrics"][REJECTION]["ci95"] > 0
    assert (other["differences"][REJECTION]["mean"], other["differences"][REJECTION]["ci95"]) == (0, 0)


def test_a_point_is_compared_with_the_baseline_that_shares_its_other_values():
    found = points(
        "--vary", "topology.scale=1,2", "--vary", "traffic.rate=4,8", "--baseline", "topology.scale=1"
    )
    assert [point.get("baseline") for point in found] == [None, None, found[0]["params"], found[1]["params"]]
    means = [point["metrics"][REJECTION]["mean"] for point in found]
    assert found[3]["differences"][REJECTION]["mean"] == pytest.approx(means[3] - means[1])
    assert found[3]["differences"][REJECTION]["relative"]["mean"] == pytest.approx(means[3] / means[1] - 1)


def test_the_results_do_not_depend_on_the_number_of_jobs():
    options = "--vary", "traffic.rate=3,6", "--precision", "15%", "--trials", "2", "--baseline", "6"
    assert points(*options, "--out", "one") == points(*options, "--out", "three", jobs=("--jobs", "3"))


def test_the_section_gives_cases_and_flags_go_before_it():
    scenario = (
        ONE_LINK
        + """
sweep:
  cases: {light: {traffic.rate: 1, traffic.requests: 10}, heavy: {traffic.rate: 9}}
  vary: {routing.algorithm: [cspf, {name: wsp, slack: 1}]}
  baseline: light
  trials: 2
"""
    )
    found = points(scenario=scenario)
    assert [point["metrics"]["requests.offered"]["mean"] for point in found] == [10, 10, 200, 200]
    assert found[3]["baseline"] == {"case": "light", "routing.algorithm": {"name": "wsp", "slack": 1}}
    (only,) = points("--vary", "case=heavy", "--set", "routing.algorithm=swp", "--trials", "1")
    assert (only["params"], only["trials"], "baseline" in only) == ({"case": "heavy"}, 1, False)


def test_values_reach_the_scenario_as_typed():
    scenario = """
topology: {links: [{a: A, b: 010, capacity: 1}, {a: A, b: "x, #y", capacity: 2}, {a: A, b: NO, capacity: 3}]}
lsps: [{name: one, from: A, to: NO, bandwidth: 1}]
"""
    found = points("--vary", 'lsps.one.to=010,"x, #y",NO', "--trials", "1", scenario=scenario)
    assert [point["metrics"]["peak_utilisation"]["mean"] for point in found] == [1, 1 / 2, 1 / 3]


def test_precision_adds_trials_only_where_they_are_needed():
    rare, common = points("--vary", "traffic.rate=4,40", "--precision", "8%", "--trials", "3")
    assert common["trials"] == 3 < rare["trials"] < 100
    assert rare["metrics"][REJECTION]["ci95"] <= 0.08 * rare["metrics"][REJECTION]["mean"]


def test_a_baseline_has_as_many_trials_as_any_point_that_is_compared_with_it():
    rare, common = points("--vary", "traffic.rate=4,40", "--precision", "8%", "--baseline", "40")
    assert rare["trials"] == common["trials"] > 5


def test_a_precision_that_is_not_reached_is_said():
    done = sweep("--precision", "0.1%", "--max-trials", "7")
    assert (done.exit_code, len(stored())) == (0, 7)
    assert "lacks the precision after 7 trials" in done.stderr


@pytest.mark.parametrize(
    ("body", "said"),
    [("1 / 0", "ZeroDivisionError"), ("os._exit(3)", "ended with code 3")],
)
def test_a_run_that_fails_is_reported_and_stops_no_other(body, said):
    options = plugin("moody", f"mood == 'calm' or {body}")
    done = sweep(*options, "--vary", "routing.algorithm.mood=cross,calm", "--trials", "2", "--json")
    cross, calm = json.loads(done.stdout)
    assert (done.exit_code, cross["trials"], calm["trials"]) == (1, 0, 2)
    assert [failure["seed"] for failure in cross["failed"]] == [1, 2]
    assert said in done.stderr and "mood=cross" in done.stderr


def test_values_that_clash_fail_only_their_own_point():
    done = sweep(
        "--vary", "routing.mode=distributed,ideal", "--vary", "routing.pppo=true,off", "--trials", "1"
    )
    assert done.exit_code == 1
    assert len(stored()) == 3
    assert "routing.mode=distributed, routing.pppo=true failed" in done.stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--vary routing.algorithm=wsp,wps", "did you mean 'wsp'"),
        ("--vary routing.algoritm=wsp", "did you mean 'algorithm'"),
        ("--vary traffic.rate", "write KEY=A,B,C"),
        ("--vary traffic.rate=0,5,1,5", "write 0.5"),
        ("--vary seed=1,2", "use --trials"),
        ("--vary case=a", "there is no case"),
        ("--vary traffic.rate=1,2 --baseline 3", "choose from 1, 2"),
        ("--vary traffic.rate=1,2 --vary topology.scale=1,3 --baseline 1", "write KEY=VALUE"),
        ("--vary traffic.rate=1,2 --baseline rate=1", "which is not varied"),
        ("--metric rejection_ratio", "requests.rejection_ratio"),
        ("--metric links.0.from", "not a number"),
        ("--metric pair.A->Z.carried", "pair.FROM->TO.WHAT"),
        ("--precision 0", "precision of 0"),
        ("--precision 5", "--precision"),
        ("--plots jpg", "no format"),
        ("--out s.yaml", "takes a folder"),
        ("--scheduler tcp://127.0.0.1:1", "--jobs cannot go with"),
    ],
)
def test_a_slip_is_refused_before_any_run(options, said):
    done = sweep(*options.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert said in done.stderr
    assert not list(Path().glob("results/*/runs.csv"))


def test_mean_utilisation_is_the_reserved_share_of_all_links_over_time():
    scenario = """
topology: {links: [{a: A, b: B, capacity: 10}, {a: B, b: C, capacity: 40}]}
routers: {capacity: 100}
lsps:
  - {name: long, from: A, to: C, bandwidth: 5, at: 2s}
  - {name: short, from: B, to: A, bandwidth: 10, at: 9s}
routing: {mode: ideal}
until: 10s
"""
    (point,) = points("--trials", "1", scenario=scenario)
    assert point["metrics"]["mean_utilisation"]["mean"] == pytest.approx((2 * 5 * 8 + 10 * 1) / 10 / 100)


def test_mean_utilisation_leaves_out_the_warm_up():
    (point,) = points("--trials", "1")
    means = {name: found["mean"] for name, found in point["metrics"].items()}
    assert means["mean_utilisation"] == pytest.approx(means["throughput"] / 10)


def test_metrics_of_pairs_links_and_lsps():
    expected = {
        "pair.A->C.rejection_ratio": 1 / 2,
        "pair.A->C.carried": 4,
        "pair.A->C.max_flow": 1,
        "pair.A->C.interference": 6 - 4 - 1,
        "max_flow.total": 2,
        "fairness": (1 + 1 / 2) ** 2 / (2 * (1 + 1 / 4)),
        "peak_utilisation": 9 / 10,
        "requests.rejection_ratio_by_cause.no_capacity": 1 / 3,
        "links.2.reserved": 4,
        "lsps.near.bandwidth": 5,
    }
    options = [word for metric in expected for word in ("--metric", metric)]
    (point,) = points(*options, "--trials", "1", scenario=TWO_PAIRS)
    assert {metric: point["metrics"][metric]["mean"] for metric in expected} == pytest.approx(expected)


def test_a_metric_that_some_runs_lack_says_how_many_have_it():
    (point,) = points("--set", "traffic={pairs: [[A, B]], requests: 5}", "--trials", "2")
    assert point["metrics"]["requests.first_rejected"] == {"mean": None, "ci95": None, "trials": 0}


def test_runs_in_which_no_lsp_broke_do_not_shorten_the_outage():
    scenario = """
topology: {defaults: {capacity: 5}, links: [{a: A, b: B}, {a: A, b: C}, {a: C, b: B}]}
traffic: {pairs: [[A, B]], rate: 0.7, stop: 1s}
faults: {at: 2s, link_down: [A, B]}
"""
    outage = points("--trials", "8", scenario=scenario)[0]["metrics"]["failures.outage.mean"]
    assert 0 < outage["trials"] < 8
    assert outage["mean"] == pytest.approx(0.05 + 4 * 0.001)
    runs, (point,) = (
        csv.DictReader(Path(f"results/s/{n}.csv").read_text().splitlines()) for n in ("runs", "results")
    )
    cells = [float(cell) for run in runs if (cell := run["failures.outage.mean"])]
    assert (len(cells), fmean(cells)) == (outage["trials"], pytest.approx(outage["mean"]))
    assert point["failures.outage.mean.trials"] == str(outage["trials"])
    assert f"ms (n={outage['trials']})" in sweep("--trials", "8").stdout


def test_the_table_the_csv_files_and_the_json_file_agree():
    done = sweep("--vary", "traffic.rate=4,8", "--baseline", "4")
    _, heavy = json.loads(Path("results/s/results.json").read_text())
    mean, difference = heavy["metrics"][REJECTION]["mean"], heavy["differences"][REJECTION]["mean"]
    row = list(csv.DictReader(Path("results/s/results.csv").read_text().splitlines()))[1]
    assert (float(row[REJECTION]), float(row[f"{REJECTION}.difference"])) == (mean, difference)
    runs = list(csv.DictReader(Path("results/s/runs.csv").read_text().splitlines()))
    assert fmean(float(run[REJECTION]) for run in runs if run["traffic.rate"] == "8") == mean
    cells = done.stdout.splitlines()[3].split()
    assert (float(cells[2]), float(cells[5])) == pytest.approx((100 * mean, 100 * difference), abs=0.05)


def test_a_file_that_no_sweep_wrote_is_not_written_over():
    Path("results.csv").write_text("precious")
    assert (sweep("--out", ".").exit_code, Path("results.csv").read_text()) == (2, "precious")


def test_new_results_take_the_plots_of_the_old_ones_away_and_nothing_else():
    sweep("--trials", "1", "--metric", "throughput", plots="svg")
    Path("results/s/mine.svg").touch()
    sweep("--trials", "1", "--metric", "throughput")
    assert Path("results/s/throughput.svg").exists()
    sweep("--trials", "2")
    assert [file.name for file in Path("results/s").glob("*.svg")] == ["mine.svg"]


def test_letters_that_the_font_lacks_are_pointed_out():
    scenario = ONE_LINK + "sweep: {cases: {東京: {}}, trials: 1, metrics: throughput}"
    assert "font lacks some letters" in sweep(scenario=scenario, plots="png").stderr


def test_users_text_stays_text():
    scenario = (
        ONE_LINK + 'name: ../up\nsweep: {cases: {"=1+1": {}, "$\\\\x$ <b>": {}, "\\e[2J": {}}, trials: 1}'
    )
    done = sweep("--metric", "throughput", scenario=scenario, plots="svg")
    assert (done.exit_code, "\x1b" in done.output) == (0, False)
    assert Path("results/up/results.csv").read_text().splitlines()[1].startswith("'=1+1,")
    assert "$\\x$ <b>" in ElementTree.parse("results/up/throughput.svg").getroot().itertext()


def test_plots_come_in_three_formats_with_each_axis_named():
    varied = "--vary", "routing.algorithm=cspf,wsp", "--vary", "topology.scale=1,2", "--vary", "until=5s,1min"
    options = "--trials", "2", "--metric", REJECTION, "--baseline", "cspf"
    assert sweep(*varied, *options, plots="svg,png,pdf").exit_code == 0
    assert Path(f"results/s/{REJECTION}.png").read_bytes().startswith(b"\x89PNG")
    assert Path(f"results/s/{REJECTION}.pdf").read_bytes().startswith(b"%PDF")
    texts = set(ElementTree.parse(f"results/s/{REJECTION}.svg").getroot().itertext())
    assert {"until", "1min", "wsp", "capacity scale 2", "rejection ratio (%)"} <= texts
    assert "minus baseline" in Path(f"results/s/{REJECTION}.difference.svg").read_text("utf-8")


def measured(document, *metrics):
    [row] = emulator.sweep(document, metrics=metrics, trials=1, jobs=1).runs
    return [row[metric] for metric in metrics]


@pytest.mark.parametrize(("capacity", "mean"), [(1, 0.9 * 0.4), (100, 0.9 * 0.4 + 0.1 * 0.04)])
def test_mean_utilisation_is_of_the_capacity_at_each_time(capacity, mean):
    change = {"at": 90, "link_capacity": "A-B", "capacity": capacity}
    document = scenario("A-B", lsp("x", "A-B", 4, symmetric=True), faults=[change], until=100)
    assert measured(document, "mean_utilisation") == [pytest.approx(mean, abs=1e-4)]


@pytest.mark.parametrize(
    ("change", "more"),
    [({"link_capacity": "A-B", "capacity": 100}, 106), ({"drain_node": "C"}, 6), ({"node_down": "C"}, 6)],
)
def test_a_pair_that_is_alone_suffers_no_interference(change, more):
    document = scenario("A-B A-C C-B", lsp("x", "A-B", 4, symmetric=True), faults=[{"at": 1} | change])
    for pair in ("pair.A->B", "pair.B->A"):
        assert measured(document, f"{pair}.interference", f"{pair}.carried", f"{pair}.max_flow") == [
            0,
            4,
            more,
        ]
