"""What all commands share: help, errors for missing arguments, and text that stays on its line."""

import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import emulator
import emulator.scenario.loading
from emulator.cli.app import COMMANDS
from tests.support.logs import command
from tests.support.sweeps import ONE_LINK, plugin

ROOT = Path(__file__).parents[2]


def test_version():
    assert command("--version").stdout == f"mplsemu {emulator.__version__}\n"


@pytest.mark.parametrize("name", COMMANDS)
def test_help_shows_switches_without_a_value(name):
    result = command(name, "--help")
    assert (result.exit_code, "bool" in result.stdout.lower()) == (0, False)


@pytest.mark.parametrize("name", sorted(set(COMMANDS) - {"papers", "list", "schema"}))
def test_a_missing_argument_is_a_usage_error(name):
    result = command(name)
    assert (result.exit_code, "Missing argument" in result.stderr) == (2, True)


def test_running_out_of_memory_is_a_clear_error(monkeypatch):
    monkeypatch.setattr(emulator.scenario.loading, "load_scenario", lambda *_, **__: bytearray(2**60))
    result = command("run", "link-failure")
    assert (result.exit_code, result.stderr.startswith("error: out of memory")) == (2, True)


@pytest.mark.parametrize(
    "words", ["run --no-log", "validate", "sweep --jobs 1 --plots none --trials 1 --out ."]
)
def test_a_name_cannot_start_a_line_or_steer_the_terminal(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text(ONE_LINK + 'name: "a\\nFORGED\\e[2J"\nsweep: {cases: {"b\\nFORGED\\e[2J": {}}}')
    result = command(*words.split(), "s.yaml")
    text = result.output + "".join(file.read_text() for file in Path().glob("*.csv"))
    assert (result.exit_code, "FORGED" in text, "\nFORGED" in text, "\x1b" in text) == (0, True, False, False)


def test_the_pytest_plugin_does_not_disturb_a_project_with_its_own_emulator_module(tmp_path):
    (module,) = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["entry-points"][
        "pytest11"
    ].values()
    (tmp_path / "emulator.py").write_text("MINE = True")
    (tmp_path / "test_mine.py").write_text("import emulator\ndef test(): assert emulator.MINE")
    env = os.environ | {"PYTHONPATH": str(ROOT), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-p", module], cwd=tmp_path, env=env, capture_output=True
    )
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    "words",
    [
        "run s.yaml --no-log --set routing.algorithm=loud",
        "replay r.jsonl --verify",
        "replay r.jsonl --set seed=2",
        "oracle r.jsonl --window 10 --compare loud",
        "failures s.yaml --jobs 1 --set routing.algorithm=loud",
    ],
)
def test_what_a_plug_in_prints_stays_out_of_the_results(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("s.yaml").write_text(ONE_LINK.replace("warmup: 20", "warmup: 0"))
    command("run", "s.yaml", "--log", "r.jsonl", *plugin("loud", "print('noise')", first=1))
    result = command(*words.split(), "--plugin", "loud.py", "--json")
    assert json.loads(result.stdout) and "noise" in result.stderr
