import json

import pytest
from typer.testing import CliRunner

from emulator import load_scenario, run
from emulator.base.units import UNIT
from emulator.cli.app import app
from tests.support.network_files import FILES, ROCKETFUEL, G, write


def init(*arguments):
    return CliRunner().invoke(app, ["init", *map(str, arguments)])


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def kaufman_roberts(capacity, sizes, erlangs):
    """The share of requests that one link rejects, where each size brings an equal part of the load."""
    weights = [1]
    for used in range(1, capacity + 1):
        weights.append(sum(erlangs / len(sizes) * s * weights[used - s] for s in sizes if s <= used) / used)
    return sum(sum(weights[-size:]) for size in sizes) / len(sizes) / sum(weights)


@pytest.mark.parametrize("text", [FILES["gml"], ROCKETFUEL], ids=["capacities", "none"])
def test_the_scenario_runs_as_written_and_rejects_a_few_requests(tmp_path, text):
    assert init(write(tmp_path, text, "my net: #1.txt")).exit_code == 0
    assert 0.01 < run(load_scenario("scenario.yaml"))["requests"]["rejection_ratio"] < 0.15


def test_the_load_on_one_link_blocks_about_three_percent_in_theory(tmp_path):
    init(write(tmp_path, "from,to,capacity\nA,B,60\n"))
    (traffic,) = load_scenario("scenario.yaml").traffic
    assert traffic.bandwidth.values == [2 * UNIT, 4 * UNIT, 6 * UNIT]
    assert 0.02 < kaufman_roberts(60, (2, 4, 6), traffic.rates[0] * 300) < 0.07


def test_requests_with_no_path_do_not_count_as_load(tmp_path):
    result = init(write(tmp_path, "from,to,capacity\nA,B,60\nC,D,60\n"))
    assert "at any load" in result.stdout
    assert run(load_scenario("scenario.yaml"))["requests"]["rejection_ratio"] > 2 / 3 + 0.005


def test_only_a_guessed_capacity_is_marked_as_one(tmp_path):
    file = write(tmp_path, "from,to,capacity\nA,B,1G\nB,C,\n")
    assert "were given 1G (1)" in init(file).stderr
    assert "a guess" in (tmp_path / "scenario.yaml").read_text()
    init(file, "--capacity", "2G", "--force")
    assert "a guess" not in (tmp_path / "scenario.yaml").read_text()
    assert load_scenario("scenario.yaml").topology.links[-1].capacity == 2 * G


def test_the_commented_faults_work_and_the_files_can_move_together(tmp_path):
    (tmp_path / "old").mkdir()
    init(write(tmp_path / "old", FILES["csv"]), "-o", "old/studies/first.yaml")
    file = (tmp_path / "old").rename("new") / "studies" / "first.yaml"
    head, mark, faults = file.read_text("utf-8").partition("# faults:")
    file.write_text(head + (mark + faults).replace("# ", ""), "utf-8")
    assert len(load_scenario(file).faults) == 2


def test_standing_lsps_carry_exactly_the_demands(tmp_path):
    demands = write(tmp_path, "from,to,demand\nNO,010,7G\nZürich,NO,1G\n", "demands.csv")
    result = init(write(tmp_path, FILES["csv"]), "--demands", demands, "--standing")
    assert "mplsemu failures scenario.yaml" in result.stdout
    scenario = load_scenario("scenario.yaml")
    assert (scenario.traffic, sum(lsp.bandwidth for lsp in scenario.lsps)) == ((), 8 * G)


def test_the_same_files_give_an_ip_only_scenario_or_one_with_lsps(tmp_path):
    links = write(tmp_path, "from,to,capacity\nA,B,10G\nB,D,10G\nA,C,10G\nC,D,10G\n")
    demands = write(tmp_path, "from,to,demand\nA,D,6G\n", "demands.csv")
    for flag, loads in ("--ip-only", [0.3] * 4), ("--standing", [0.6] * 2):
        assert init(links, "--demands", demands, flag, "--force").exit_code == 0
        summary = run("scenario.yaml")
        assert [link["utilisation"] for link in summary["links"] if link["load"]] == loads
        assert bool(summary["lsps"]) == (flag == "--standing")
        comments = (tmp_path / "scenario.yaml").read_text()
        assert ("fast reroute" in comments, "retry_timer" in comments) == (True, False)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("from,to,capacity\nA,B,0\n", [], "can carry nothing"),
        (FILES["csv"], ["--standing"], "give --demands"),
        (json.dumps({"topology": "kl"}), ["-o", "network.txt", "--force"], "also the file to read"),
    ],
    ids=["no-capacity", "no-demands", "own-input"],
)
def test_what_cannot_start_is_refused_and_nothing_is_written(tmp_path, text, options, message):
    file = write(tmp_path, text)
    result = init(file, *options)
    assert (result.exit_code, list(tmp_path.iterdir()), file.read_text("utf-8")) == (2, [file], text)
    assert message in result.stderr


def test_a_table_of_lsps_stands_on_the_network(tmp_path):
    lsps = write(tmp_path, "name,from,to,bandwidth,protection\ngold,NO,010,1G,local\n", "lsps.csv")
    assert "1 of its 1 LSPs" in init(write(tmp_path, FILES["csv"]), "--lsps", lsps).stdout
    assert [lsp.name for lsp in load_scenario("scenario.yaml").lsps] == ["gold"]


def test_a_preset_that_is_set_later_is_hidden_by_no_key(tmp_path):
    files = (
        write(tmp_path, "a,b,capacity\nA,B,10G\n"),
        "--demands",
        write(tmp_path, "a,b,bw\nA,B,1G", "d.csv"),
    )
    init(*files, "--standing", "--preset", "ios", "-o", "ios.yaml")
    init(*files, "--standing")
    later = load_scenario("scenario.yaml", ["routers.preset=ios", "name=ios"])
    assert later.document == load_scenario("ios.yaml").document
