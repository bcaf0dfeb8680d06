"""Small sweeps, run through the command line in a folder of their own."""

import json
import re
from pathlib import Path

from typer.testing import CliRunner

from emulator.cli.app import app

ONE_LINK = """
topology: {links: [{a: A, b: B, capacity: 5}]}
traffic: {pairs: [[A, B]], rate: 4, holding: {exponential: 1s}, requests: 200, warmup: 20}
routing: {mode: ideal}
"""
REJECTION = "requests.rejection_ratio"


def sweep(*options, scenario=None, jobs=("--jobs", "1"), plots="none"):
    if scenario is not None or not Path("s.yaml").exists():
        Path("s.yaml").write_text(scenario or ONE_LINK, "utf-8")
    return CliRunner().invoke(app, ["sweep", "s.yaml", "--plots", plots, *jobs, *options])


def points(*options, **settings):
    done = sweep("--json", *options, **settings)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def stored(folder="results/s"):
    lines = map(json.loads, Path(folder, "runs.jsonl").read_text("utf-8").splitlines())
    return [line for line in lines if "key" in line]


def in_run(number):
    """For a plug-in's `body`: whether this is the sweep's run of this number. Only a file can count them."""
    return f"(print(file=open('runs', 'a'), flush=True) or os.path.getsize('runs') == {number})"


def as_stored_by(release, folder="results/s"):
    runs = Path(folder, "runs.jsonl")
    runs.write_text(re.sub(r'"version":"[^"]*"', f'"version":"{release}"', runs.read_text()))


def plugin(name, body, head="", first=-1):
    """A plug-in that takes the shortest path, and runs `body` for the request with the id `first`."""
    Path(f"{name}.py").write_text(
        f"import os, signal, time\nfrom emulator.routing.registry import register_algorithm\n{head}\n"
        f"@register_algorithm({name!r})\n"
        f"def choose(view, request, mood='calm'):\n"
        f"    if request.id == {first}:\n        {body}\n"
        f"    return view.shortest_path(view.cost)\n"
    )
    return "--plugin", f"{name}.py", "--set", f"routing.algorithm={name}"


def cheapest(view, request):
    return view.shortest_path(view.cost)
