"""Whether a network survives: breaches, the exit status, JUnit, maintenance, growth, and stopping early."""

import json
import multiprocessing
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

import emulator
from emulator import InputError, load_scenario
from emulator.scenario.model import Survive
from emulator.study.failures import analysis, spreading
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.question import Question
from tests.support.logs import HOSTILE, command

G = 10**9
MODES = ["ideal", "distributed", "centralized"]
# The demand takes A-B-D. The way round by C is slower and smaller.
SQUARE = """
topology:
  defaults: {capacity: 100G, delay: 5ms}
  links: [{a: A, b: B, id: 7}, {a: B, b: D}, {a: A, b: C, cost: 2, capacity: 40G, delay: 30ms}, {a: C, b: D}]
  demands: [[A, D, 36G]]
demands: true
"""
WINDOW = """
faults: [{at: 1min, drain_node: B}, {at: 5min, node_down: B},
         {at: 20min, node_up: B}, {at: 25min, undrain_node: B}]
"""


def failures(*options, scenario=SQUARE):
    Path("s.yaml").write_text(scenario)
    return command("failures", "s.yaml", "--jobs", 1, *options)


def found(*options, scenario=SQUARE):
    return json.loads(failures("--json", *options, scenario=scenario).stdout)


def breaches(*options, scenario=SQUARE):
    rows = found(*options, scenario=scenario)["failures"]
    return {row["label"]: row["breaches"] for row in rows if row["breaches"]}


def test_without_limits_nothing_is_judged():
    done = failures("--growth", "50%")
    assert (done.exit_code, done.stdout.startswith("Nothing was judged.")) == (0, True)
    assert found("--each", "node")["verdict"]["passed"] is None


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("options", "kinds"),
    [
        (["--max-load", "90%"], []),
        (["--max-load", "89%"], ["overload"]),
        (["--max-load", "200%", "--growth", "25%"], ["undelivered"]),
        (["--max-delay", "35ms"], []),
        (["--max-delay", "34ms"], ["delay"]),
        (["--max-load", "1", "--set", "lsps={name: x, from: A, to: D, bandwidth: 50G}"], ["lost"]),
        (["--max-load", "1", "--set", "topology.links.A-C.capacity=0"], ["overload", "undelivered"]),
    ],
)
def test_a_breach_fails_the_command_and_what_ends_at_a_dead_router_is_none(options, kinds, mode):
    options = [*options, "--each", "link,node", "--set", f"routing.mode={mode}"]
    assert breaches(*options) == (dict.fromkeys(["7 (A-B)", "B-D", "router B"], kinds) if kinds else {})
    done = failures(*options)
    assert (done.exit_code, done.stdout[:6]) == ((1, "Failed") if kinds else (0, "Passed"))


def test_an_outage_of_ip_traffic_lasts_until_the_last_router_has_run_spf():
    # B detects the failure of B-D in 50 ms, A hears of it 5 ms later, and SPF takes 200 ms.
    options = "--set", "igp.spf_delay=200ms", "--max-outage"
    assert breaches(*options, "252ms") == {"B-D": ["outage"]}
    assert breaches(*options, "255ms") == {}
    assert "ideal mode" in failures(*options, "1s", "--set", "routing.mode=ideal").stderr


@pytest.mark.parametrize(("symmetric", "delay"), [(False, 0.035), (True, 0.055)])
def test_a_two_way_lsp_is_as_slow_as_its_slower_direction(symmetric, delay):
    lsp = {"name": "x", "from": "A", "to": "D", "bandwidth": "1G", "symmetric": symmetric}
    Path("s.yaml").write_text(SQUARE)
    changes = {"demands": False, "topology.demands": [], "topology.links.C-D.reverse.delay": "25ms"}
    result = emulator.failures("s.yaml", changes | {"lsps": [lsp]}, max_delay="40ms", jobs=1)
    assert (result.passed, max(row["delay"] for row in result)) == (not symmetric, delay)


@pytest.mark.parametrize("mode", MODES)
def test_the_move_at_the_smart_optimize_timer_is_part_of_the_repair(mode):
    """The backup is on the large A-C-D. Three minutes later the LSP takes the cheaper A-E-D, of 10G."""
    scenario = """
topology:
  defaults: {capacity: 100G}
  links: [{a: A, b: B, srlg: duct}, {a: B, b: D}, {a: A, b: C, cost: 5}, {a: C, b: D},
          {a: A, b: E, cost: 2, capacity: 10G}, {a: E, b: D, srlg: duct}]
  demands: [[A, D, 20G]]
demands: true
lsps: {name: x, from: A, to: D, bandwidth: 1G, protection: path}
survive: {}
"""
    options = "--set", f"routing.mode={mode}", "--set", "route_server.node=A"
    assert breaches(*options, scenario=scenario) == {}
    found = breaches(*options, "--set", "routers.preset=junos", scenario=scenario)
    assert found == {"A-B": ["overload", "undelivered"], "B-D": ["overload", "undelivered"]}


def test_an_lsp_on_a_bypass_is_held_to_its_own_delay():
    lsp = "lsps={name: x, from: A, to: D, bandwidth: 1G, max_delay: 20ms, protection: local}"
    rows = {row["element"]: row for row in found("--set", lsp)["failures"]}
    assert (rows["7"]["breaches"], rows["7"]["delay"]) == (["delay"], 0.035)


def test_the_intact_network_is_judged_too():
    scenario = SQUARE + "survive: {each: [], max_load: 30%}"
    done = failures(scenario=scenario)
    assert (done.exit_code, "Breach: A->B is at 36.0%." in done.stdout) == (1, True)
    assert failures("--max-load", "36%", scenario=scenario).exit_code == 0


def test_an_allowed_failure_is_no_breach_and_ranks_after_those_that_are():
    scenario = SQUARE + "survive: {each: [link, node], max_load: 80%, allow: [A-B, B]}"
    result = found(scenario=scenario)
    assert (result["verdict"], result["failures"][0]["element"]) == ({"passed": False, "breaches": 1}, "B-D")
    assert failures("--set", "survive.allow.2=D-B", scenario=scenario).exit_code == 0


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("survive: {allow: [A-X]}", [], "s.yaml:7: survive.allow.0: there is no link"),
        ("survive: {max_load: 80}", [], "s.yaml:7: survive.max_load: 80 is not a share"),
        ("survive: {each: [link, member]}", [], "no link of this network is a bundle"),
        ("", ["--each", "link,nod"], "--each: "),
        ("", ["--max-delay", "soon"], "--max-delay: "),
        ("", ["--growth", "1.35"], "--growth: 1.35 could be a factor or a share"),
        (
            "lsps: {name: x, from: A, to: D, bandwidth: 1, at: 9}",
            ["--at", 1, "--set", "demands=off"],
            "no LSP",
        ),
    ],
)
def test_a_slip_is_refused_with_its_place(text, options, message):
    done = failures(*options, scenario=SQUARE + text)
    assert (done.exit_code, message in " ".join(done.stderr.split())) == (2, True)


@pytest.mark.parametrize("mode", MODES)
def test_a_member_takes_its_share_of_a_bundle_or_the_whole_bundle(mode):
    bundles = "topology.links.7.members=4", "topology.links.B-D.members=2", "topology.links.B-D.min_links=2"
    options = [word for each in (*bundles, f"routing.mode={mode}") for word in ("--set", each)]
    rows = found("--each", "member", *options)["failures"]
    assert {row["element"]: row["forwarding"]["utilisation"] for row in rows} == {
        "7": 36 / 75,
        "B-D": 36 / 40,
    }
    failures("--each", "member", *options, "--save", "7", "-o", "one.yaml")
    assert emulator.run("one.yaml")["forwarding"]["utilisation"] == 36 / 75


@pytest.mark.parametrize("mode", ["ideal", "distributed"])
@pytest.mark.parametrize(
    ("keys", "capacity", "load"),
    [
        ({}, "50%", 36 / 25),
        ({}, "75G", 36 / 50),
        ({}, "400G", 36 / 300),
        ({"min_links": 3}, "75%", 0),
        ({"a": "B", "b": "A", "capacity": "400G", "reverse": {"capacity": "100G"}}, "75%", 36 / 50),
    ],
)
def test_a_member_fails_among_those_that_a_maintenance_has_left(mode, keys, capacity, load):
    bundle = {"a": "A", "b": "B", "capacity": "100G", "members": 4} | keys
    scenario = {
        "topology": {"links": [bundle], "demands": [["A", "B", "36G"]]},
        "demands": True,
        "routing": {"mode": mode},
        "faults": [{"at": 60, "link_capacity": ["A", "B"], "capacity": capacity}],
    }
    [row] = emulator.failures(scenario, each="member", keep_faults=True, at=60, jobs=1).data["failures"]
    assert row["forwarding"]["utilisation"] == approx(load)


@pytest.mark.parametrize(
    ("load", "outage"),
    [("", "100 ms"), ("mesh: true", "120 ms")],  # Detection, and SPF or a set-up by C.
)
def test_the_outage_of_a_maintenances_own_step_is_judged(load, outage):
    def verdict(faults):
        options = "--keep-faults", "--max-outage", "60ms", "--set", "survive.each=[]"
        return failures(*options, scenario=f"{SQUARE}faults: {faults}\n{load}")

    undrained = verdict("[{at: 5min, node_down: B}, {at: 20min, node_up: B}]")
    assert undrained.exit_code == 1
    assert f"Breach: an outage lasts {outage}." in " ".join(undrained.stdout.split())
    assert verdict("[{at: 1min, drain_node: B}, {at: 5min, node_down: B}]").exit_code == 0
    assert verdict("[{at: 5min, node_down: A}, {at: 20min, node_up: A}]").exit_code == 0
    assert verdict("[{at: 0, node_down: B}]").exit_code == 0


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("end", "loads"), [("50min", [0.36] * 3), ("270min", [0.36, 0.36, 0.9, 0.9, 0.36])])
def test_a_maintenance_is_tested_again_once_reoptimization_has_moved_an_lsp(mode, end, loads):
    """Within the hour, the LSP takes its 36G to the way by C. It returns within an hour of the end."""
    scenario = f"""{SQUARE}
lsps: {{name: gold, from: A, to: D, bandwidth: 0}}
routing: {{mode: {mode}, reoptimize: 1h}}
faults: [{{at: 1min, link_cost: B-D, cost: 9}}, {{at: {end}, link_cost: B-D, cost: 1}}]
"""
    states = found("--keep-faults", scenario=scenario)["states"]
    assert [state["forwarding"]["utilisation"] for state in states] == loads


def test_junit_has_a_case_for_each_failure_whatever_its_name():
    survive = {"max_load": "80%", "allow": ["B-D"]}
    options = "--set", f"survive={json.dumps(survive)}", "--set", f"topology.links.7.id={json.dumps(HOSTILE)}"
    assert failures("--junit", "j.xml", *options).exit_code == 1
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert [suite.get(key) for key in ("tests", "failures", "skipped", "errors")] == ["4", "1", "1", "0"]
    assert suite[0].get("name").startswith("</script>")
    assert suite[0].find("failure").get("message") == "A->C is at 90.0%"
    assert failures("--junit", "j.xml").exit_code == 0


@pytest.mark.parametrize("lsps", ["", "mesh: true"])
def test_a_maintenance_is_tested_while_it_lasts(lsps):
    scenario = SQUARE + WINDOW + lsps
    result = found("--keep-faults", scenario=scenario)
    cut = {row["element"]: row["forwarding"]["undelivered"] for row in result["failures"] if row["only_then"]}
    assert cut == {"A-C": 36 * G, "C-D": 36 * G}
    # Drained, B is still a last resort for IP traffic, but not for an LSP.
    assert {row["when"] for row in result["failures"][:2]} == {300}
    assert [(state["down"], state["drained"]) for state in result["states"]][2] == (["router B"],) * 2
    assert (
        "which are safe without the scripted faults: " in failures("--keep-faults", scenario=scenario).stdout
    )
    assert set(breaches("--keep-faults", "--at", "6min", scenario=scenario)) == {"A-C", "C-D"}
    failures("--keep-faults", "--save", "C-D", "-o", "one.yaml", scenario=scenario)
    assert emulator.run("one.yaml")["forwarding"]["undelivered"] == 36 * G


@pytest.mark.parametrize("traffic", ["", "mesh: true\n"])
@pytest.mark.parametrize("demands", ["true", "off"])
def test_what_no_routing_could_save_is_terminated_and_not_lost(traffic, demands):
    if not traffic and demands == "off":
        traffic = "lsps: {name: x, from: A, to: D, bandwidth: 36G}\nsignaling: {retry_timer: 9s}\n"
    scenario = SQUARE.replace("demands: true", f"demands: {demands}") + traffic
    rows = found("--each", "node", "--by", "traffic-lost", scenario=scenario)["failures"]
    assert rows[0]["element"] == "B"
    for row in (row for row in rows if row["element"] in "AD"):
        assert [row["forwarding"][key] for key in ("terminated", "undelivered", "lost")] == [36 * G, 0, 0]
    Path("s.yaml").write_text(scenario + "faults: [{at: 10, node_down: D}]\nuntil: 12")
    forwarding = emulator.run("s.yaml")["forwarding"]
    assert (forwarding["terminated"], forwarding["terminated_volume"]) == approx((36 * G, 72 * G))
    assert (forwarding["undelivered"], forwarding["lost"]["no_route"]) == (0, 0)
    assert forwarding["delivered"] == approx(forwarding["offered"] - 72 * G)


@pytest.mark.parametrize("mode", MODES)
def test_auto_bandwidth_reaches_its_traffic_before_the_failure(mode):
    scenario = (
        SQUARE
        + f"routing: {{mode: {mode}}}\nlsps: {{name: x, from: A, to: D, bandwidth: 0, auto_bandwidth: true}}"
    )
    result = found("--growth", "50%", scenario=scenario)
    assert (result["carried"], result["failures"][0]["lost_lsps"]) == (54 * G, ["x"])
    assert found("--at", "1h", scenario=scenario)["carried"] == 0


def test_growth_scales_the_demands_their_changes_and_the_mesh():
    scenario = SQUARE.replace("true", "{changes: [{at: 5, scale: 0.5}]}") + "mesh: {scale: 2}"
    result = found("--growth", "25%", scenario=scenario)
    assert (result["carried"], result["forwarding"]["utilisation"]) == (90 * G, 0.225)


def test_ctrl_c_leaves_the_rows_so_far_marked_as_partial(monkeypatch):
    settle = LoadedNetwork.settle

    def interrupted(self, cases):
        if ("link", "B-D") in cases[0]:
            raise KeyboardInterrupt
        return settle(self, cases)

    monkeypatch.setattr(LoadedNetwork, "settle", interrupted)
    done = failures("--json", "--csv", "f.csv", "--junit", "j.xml")
    result = json.loads(done.stdout)
    assert (done.exit_code, result["partial"], result["verdict"]["passed"]) == (130, True, False)
    assert [row["element"] for row in result["failures"]] == ["7"]
    assert Path("f.csv").read_text().splitlines()[0].endswith(",partial")
    assert ElementTree.parse("j.xml").find("testsuite").get("errors") == "1"


def test_a_request_that_would_take_days_is_refused_with_its_estimate(monkeypatch):
    clock = iter(range(0, 10**9, 86_400))
    monkeypatch.setattr(spreading, "perf_counter", lambda: next(clock))
    Path("s.yaml").write_text(SQUARE)
    with pytest.raises(InputError, match="these 10 failures would take about 5 days"):
        emulator.failures(load_scenario("s.yaml"), each=["link-pair", "node"], jobs=1)


@pytest.mark.parametrize("forks", [True, False])
def test_workers_give_the_same_results(forks, monkeypatch):
    options = "--each", "link-pair", "--set", "mesh=true"
    alone = found(*options)
    monkeypatch.setattr(spreading, "_SECONDS_WORTH_WORKERS", 0)
    monkeypatch.setattr(spreading, "_SECONDS_A_BATCH", 0)
    monkeypatch.setattr("sys.platform", "linux" if forks else "darwin")
    if not forks:
        monkeypatch.setattr("os.fork", None)
    assert found(*options, "--jobs", 2) == alone


def test_a_worker_of_a_users_own_pool_starts_no_workers(monkeypatch):
    Path("s.yaml").write_text(SQUARE)
    alone = emulator.failures("s.yaml", each="link-pair", jobs=1).data
    monkeypatch.setattr(spreading, "_SECONDS_WORTH_WORKERS", 0)
    monkeypatch.setattr(spreading, "_SECONDS_A_BATCH", 0)
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert emulator.failures("s.yaml", each="link-pair").data == alone


@pytest.mark.parametrize("study", ["failures", "availability", "plan", "hunt"])
def test_jobs_cannot_go_with_a_scheduler(study):
    Path("s.yaml").write_text(SQUARE)
    result = command(study, "s.yaml", "--jobs", 2, "--scheduler", "")
    assert result.exit_code == 2 and "--jobs cannot go with --scheduler" in result.stderr
    with pytest.raises(InputError, match="`jobs` cannot go with `scheduler`"):
        getattr(emulator, study)("s.yaml", jobs=2, scheduler="")


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    "load",
    [
        "demands: {changes: [{at: 1h, scale: 1.5}, {at: 2h, scale: 0.5}]}",
        "demands: {series: day.csv}",
        "lsps: [{name: x, from: A, to: D, bandwidth: 50G, at: 1h, hold: 1h},"
        " {name: y, from: A, to: B, bandwidth: 1G, at: 3h}]",
        "lsps: {name: x, from: A, to: D, bandwidth: 50G, at: 1h, resize: [{at: 2h, bandwidth: 1G}]}",
    ],
)
def test_failures_are_tried_at_the_peak_of_a_load_that_falls_again(load, mode):
    Path("day.csv").write_text("time,from,to,bandwidth\n0,A,D,39G\n60,A,D,1G\n1h,A,D,50G\n2h,A,D,1G\n")
    scenario = SQUARE.replace("demands: true", f"{load}\nrouting: {{mode: {mode}}}")
    result = found("--max-load", "100%", scenario=scenario)
    assert result["verdict"] == {"passed": False, "breaches": 2}  # The way round holds 40G.
    assert [row["when"] for row in result["failures"][:2]] == [3600, 3600]
    assert len(result["states"]) == 2  # A lower peak needs no state of its own.


def test_a_plan_is_sized_for_the_peak():
    changes = "demands: {changes: [{at: 1h, scale: 1.5}, {at: 2h, scale: 0.5}]}"
    Path("s.yaml").write_text(SQUARE.replace("demands: true", changes))
    plan = emulator.plan("s.yaml", module="10G").data
    assert ([(row["link"], row["modules"]) for row in plan["upgrades"]], plan["passed"]) == (
        [("A-C", 2)],
        True,
    )


def test_a_peak_inside_a_maintenance_window_counts():
    changes = "demands: {changes: [{at: 10min, scale: 1.5}, {at: 15min, scale: 1}]}"
    result = found(
        "--keep-faults", "--max-load", "100%", scenario=SQUARE.replace("demands: true", changes) + WINDOW
    )
    assert [(state["when"], state["down"]) for state in result["states"] if state["breaches"]] == [
        (600, ["router B"])
    ]


def test_a_maintenance_from_the_start_has_new_single_points_of_failure_too():
    rows = found("--keep-faults", scenario=SQUARE + "faults: [{at: 0, link_down: 7}]")["failures"]
    assert {row["label"] for row in rows if row["only_then"]} == {"A-C", "C-D"}


def test_a_repeated_flag_adds_a_kind_of_failure():
    assert found("--each", "link", "--each", "node")["total"] == 8


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("until", "loads"), [("30min", [0.5]), ("2h", [0.5, 2.0])])
def test_demands_that_outlast_their_lsp_are_judged_without_it(mode, until, loads):
    scenario = f"""
topology:
  defaults: {{capacity: 40G}}
  links: [{{a: A, b: B, capacity: 10G}}, {{a: A, b: C}}, {{a: C, b: B}}]
  demands: [[A, B, 20G]]
demands: true
lsps: {{name: x, from: A, to: B, bandwidth: 20G, hold: 1h}}
until: {until}
survive: {{each: []}}
"""
    result = found("--set", f"routing.mode={mode}", scenario=scenario)
    assert [state["forwarding"]["utilisation"] for state in result["states"]] == loads
    assert result["verdict"]["passed"] == (max(loads) <= 1)


def test_a_delay_that_every_network_would_pass_needs_its_unit():
    assert "write 40ms" in failures("--max-delay", "40").stderr


def test_a_failure_that_gives_no_result_spoils_no_other_of_its_batch(monkeypatch):
    settle = LoadedNetwork.settle

    def broken(self, cases):
        if any(("link", "B-D") in case for case in cases):
            raise ValueError("a slip")
        return settle(self, cases)

    monkeypatch.setattr(LoadedNetwork, "settle", broken)
    result = found("--max-load", "1000%")
    assert (result["errors"], result["verdict"]["passed"]) == ({"B-D": "ValueError: a slip"}, False)
    assert {row["element"] for row in result["failures"]} == {"7", "A-C", "C-D"}


def test_of_many_failures_the_worst_and_each_links_worst_keep_their_loads():
    topology = {"builtin": "sndlib/germany50", "force": {"capacity": 1000}}
    scenario = load_scenario({"topology": topology, "demands": True, "routing": {"mode": "ideal"}})
    result = analysis.analyse_failures(scenario, Question(Survive(each=("link-pair",))))
    assert set(range(analysis.MAX_MAPPED)) <= result.loads.keys() and len(result.loads) < result.data["total"]
    for number, link in enumerate(result.data["links"]):
        assert result.loads[link["worst_row"]][number] == link["worst_utilisation"]
