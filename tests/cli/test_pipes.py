"""A pipe or `-` stands for a file that is read once, and is refused for one that is read again."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from emulator import InputError, load_scenario, load_topology
from emulator.cli.app import app

LINKS = "source,target,capacity\nA,B,10G\nB,C,10G\n"
DEMANDS = "source,target,bandwidth\nA,C,2G\n"
SCENARIO = "topology: {file: links.csv}\nlsps: {name: x, from: A, to: C, bandwidth: 1G}\n"


@pytest.fixture(autouse=True)
def _beside_a_network(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(LINKS)


@pytest.fixture
def pipe():
    """Gives a name such as the shell's `<(cat file)` gives."""
    opened = []

    def filled(text):
        reading, writing = os.pipe()
        os.write(writing, text.encode())
        os.close(writing)
        opened.append(reading)
        return f"/dev/fd/{reading}"

    yield filled
    for descriptor in opened:
        os.close(descriptor)


def output(*arguments, given):
    return json.loads(
        CliRunner().invoke(app, [*arguments, "--json"], input=given, catch_exceptions=False).stdout
    )


def test_standard_input_can_be_a_network_demands_or_a_scenario():
    assert output("topology", "-", given=LINKS)["circuits"] == 2
    assert output("topology", "links.csv", "--demands", "-", given=DEMANDS)["total_demand"] == 2e9
    assert output("topology", "-", given=SCENARIO)["circuits"] == 2
    assert output("run", "-", "--no-log", given=SCENARIO)["lsps"]["x"]["path"] == ["A", "B", "C"]


def test_a_pipe_gives_what_the_file_gives(pipe):
    assert load_topology(pipe(LINKS)) == load_topology("links.csv")
    scenario = load_scenario({"topology": {"file": pipe(LINKS), "demands": pipe(DEMANDS)}, "mesh": True})
    assert [lsp.name for lsp in scenario.lsps] == ["A-to-C"]


def test_a_pipe_that_would_be_read_again_is_refused(pipe):
    trace = pipe("time,from,to,bandwidth\n0,A,B,1\n")
    with pytest.raises(InputError, match="not a pipe; save it to a file"):
        load_scenario({"topology": {"file": "links.csv"}, "traffic": {"trace": trace}})
    assert "a pipe cannot be read again" in CliRunner().invoke(app, ["init", "-"], input=LINKS).stderr


@pytest.mark.parametrize(
    ("arguments", "file"),
    [
        ("failures s.yaml --jobs 1 --csv rows.csv", "rows.csv"),
        ("run s.yaml --log r.jsonl --report", "r.html"),
    ],
)
def test_files_are_written_although_the_reader_of_the_output_has_gone(arguments, file):
    Path("s.yaml").write_text(SCENARIO)
    reading, writing = os.pipe()
    os.close(reading)
    start = "from emulator.cli import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", start, *arguments.split()], stdout=writing, stderr=subprocess.PIPE
    )
    os.close(writing)
    assert Path(file).stat().st_size
    assert file.encode() in done.stderr and b"Error" not in done.stderr
