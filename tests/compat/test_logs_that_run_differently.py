"""Default-level logs of another release, given to the commands that run a log again."""

from pathlib import Path

import pytest

from emulator import __version__, run
from emulator.journal.log.reader import LogReader
from emulator.reporting.page.contents import read_run
from tests.support.logs import command, json_of

STORED = Path(__file__).parent / "v1-rerun"
DIFFERS = STORED / "bypass.jsonl"
NOTE = "was written by release 1.0.0, and release"


def test_a_log_that_still_comes_out_the_same_is_verified_and_gives_its_views(tmp_path):
    run("link-failure", log=(log := tmp_path / "run.jsonl"))
    log.write_text(log.read_text().replace(f'"version":"{__version__}"', '"version":"1.4.0"'))
    result = command("replay", log, "--at", 30.052, "--router", "A")
    assert (result.exit_code, "release" in result.stderr) == (0, False)
    assert "Believed free" in result.stdout
    assert command("replay", log, "--verify").exit_code == 0


@pytest.mark.parametrize("log", [DIFFERS, STORED / "link-failure.jsonl"])
def test_a_moment_after_the_difference_names_the_release_and_shows_what_was_logged(log):
    asked = "replay", log, "--at", 95
    assert NOTE in command(*asked, "--router", "A").stderr
    assert json_of(*asked, "--router", "A") == json_of(*asked)


def test_the_page_names_the_release_and_holds_the_whole_log(tmp_path):
    result = command("report", DIFFERS, "--views", "-o", tmp_path / "page.html")
    assert (result.exit_code, NOTE in result.stderr) == (0, True)
    rerun, plain = (read_run(LogReader(DIFFERS), views) for views in (True, False))
    assert rerun.summary == plain.summary
    assert all(rerun.parts["run"][key] == plain.parts["run"][key] for key in ("truth", "lsps"))
    assert rerun.parts["run"]["viewsUntil"] < 21e9


def test_verify_and_what_if_name_the_release():
    verified = command("replay", DIFFERS, "--verify")
    assert (verified.exit_code, NOTE in verified.stderr) == (1, True)
    assert "not every change is due to --set" in command("replay", DIFFERS, "--set", "seed=1").stderr


def test_a_what_if_lists_only_the_settings_that_it_changed():
    table = command("replay", DIFFERS, "--set", "seed=7").stdout
    _, *settings = table[: table.index("Requests")].strip().splitlines()
    assert [line.split()[0] for line in settings] == ["seed"]
