"""A scenario that extends another, as a saved failure does."""

from pathlib import Path

import pytest

from emulator import InputError, failures, load_scenario
from tests.support.logs import command

LINKS = "source,target,capacity,metric\nA,B,100G,1\nB,D,100G,1\nA,C,{},2\nC,D,100G,1\n"
MODEL = "topology: {file: links.csv, demands: [[A, D, 50G]]}\nmesh: true\ndemands: true\nuntil: 50\n"


@pytest.fixture(autouse=True)
def model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("model", "tests"):
        Path(folder).mkdir()
    Path("model/links.csv").write_text(LINKS.format("100G"))
    Path("model/net.yaml").write_text(MODEL)


def test_its_keys_are_overrides_and_its_files_are_beside_it():
    Path("tests/links.csv").write_text(LINKS.format("7G"))
    Path("tests/a.yaml").write_text("extends: ../model/net.yaml\nrouting.mode: ideal\nuntil:\n")
    Path("tests/b.yaml").write_text("extends: a.yaml\ntopology.file: links.csv\n")
    same = load_scenario("model/net.yaml", ["routing.mode=ideal", "until=", "name=a"])
    assert load_scenario("tests/a.yaml") == same
    assert load_scenario("tests/b.yaml") == load_scenario(same, ["topology.links.A-C.capacity=7G", "name=b"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: nowhere.yaml", "a.yaml:1: extends: there is no scenario 'nowhere.yaml'"),
        ("extends: a.yaml", "a.yaml:1: extends: these scenarios extend each other"),
        ("extends: link-failure\nrouting.mood: ideal", "a.yaml:2: unknown key 'mood'"),
    ],
)
def test_a_slip_is_named_with_its_own_file_and_line(text, message):
    Path("a.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_scenario("a.yaml")


@pytest.mark.parametrize(
    ("file", "text"), [("links.csv", LINKS.format("10G")), ("net.yaml", MODEL.replace("50G", "90G"))]
)
def test_a_saved_failure_follows_the_model(file, text, monkeypatch):
    failures("model/net.yaml", "routers.detection_delay=1s", growth="10%").save("A-B", "tests/cut.yaml")
    monkeypatch.chdir("tests")
    assert load_scenario("cut.yaml").lsps[0].bandwidth == 55 * 10**12
    assert command("run", "cut.yaml", "--no-log").exit_code == 0
    Path("../model", file).write_text(text)
    assert command("run", "cut.yaml", "--no-log").exit_code == 1


def test_each_expectation_has_its_own_line():
    Path("a.yaml").write_text("extends: link-failure\nexpect:\n  - moved <= 1\n  - {lsp: gold, state: up}\n")
    assert [each.place for each in load_scenario("a.yaml").expectations] == ["a.yaml:3", "a.yaml:4"]


def test_a_bundled_scenario_in_a_subfolder_is_extended_by_its_whole_name():
    keys = load_scenario("papers/mira-delta").source.extension({"seed": 7}, Path("tests/a.yaml"))
    assert keys == {"extends": "papers/mira-delta", "seed": 7}


def test_a_router_is_not_taken_for_a_file_of_its_name():
    Path("tests/A").write_text("hostname A\n")
    Path("tests/a.yaml").write_text("extends: ../model/net.yaml\ntopology.demands: [[A, D, 1G]]\n")
    assert load_scenario("tests/a.yaml").topology.demands[0].src == "A"
