"""`mplsemu bounds`."""

from typing import Annotated, Any

import typer
from rich.table import Column
from rich.text import Text

from emulator.base.errors import warn
from emulator.base.units import format_bandwidth, to_seconds
from emulator.cli import common
from emulator.cli.printing import print_folded, print_json, say

_MAX_PAIRS = 20
_MAX_STEPS = 5
_MAX_LINKS = 6


def bounds(
    scenario: common.ScenarioArgument,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    plugins: common.PluginOption = None,
    time_limit: Annotated[str, typer.Option(metavar="TIME", help="How long the solver may take.")] = "5min",
    as_json: common.JsonOption = False,
) -> None:
    """Compute upper bounds on the traffic: each pair's max-flow, and the multicommodity flows."""
    from emulator.study.optimum.bounds import find_bounds

    seconds = to_seconds(common.time_option("--time-limit", time_limit))
    found = find_bounds(common.open_scenario(scenario, overrides, seed, plugins), seconds)
    warn(found["notes"])
    if as_json:
        print_json(found)
        return
    _print_totals(found)
    say("")
    _print_pairs(found)


def _print_totals(found: dict[str, Any]) -> None:
    from emulator.reporting.phrases import counted

    def shown(amount: float | None) -> str:
        return "unknown" if amount is None else format_bandwidth(amount)

    concurrent, demand, filling = found["max_concurrent"], found["demand"], found["filling"]
    times = f"{concurrent / demand:.3g} times the demand" if concurrent and demand else ""
    fair = shown(filling[-1]["total"] if filling else 0) if found["complete"] else "unknown"
    rows = [
        ("expected demand", shown(demand), f"over {counted(len(found['pairs']), 'pair')}"),
        ("maximum throughput", shown(found["max_throughput"]), ""),
        ("maximum concurrent flow", shown(concurrent), times),
        ("max-min fair flow", fair, f"after {counted(len(filling), 'step')} of filling"),
    ]
    print_folded(rows, Column(style="dim"), Column(justify="right"), Column())


def _print_pairs(found: dict[str, Any]) -> None:
    """Table 3 of Iliadis and Bauer, transposed. A long table keeps the pairs that saturate first."""
    pairs, steps = found["pairs"], list(enumerate(found["filling"], 1))
    filled_in = {tuple(ends): number for number, step in steps for ends in step["saturated"]}
    order = list(range(len(pairs)))
    if len(pairs) > _MAX_PAIRS:
        order.sort(key=lambda i: filled_in.get((pairs[i]["from"], pairs[i]["to"]), len(steps) + 1))
    if len(steps) > _MAX_STEPS:
        steps = [steps[0], steps[-1]]
    rows: list[Any] = []
    for i in order[:_MAX_PAIRS]:
        pair, links = pairs[i], pairs[i]["critical_links"]
        amounts = pair["demand"], pair["max_flow"], *(step["flows"][i] for _, step in steps)
        critical = ", ".join(links[:_MAX_LINKS]) + (", ..." if len(links) > _MAX_LINKS else "")
        rows.append((pair["from"], pair["to"], *map(format_bandwidth, amounts), critical))
    totals = (format_bandwidth(step["total"]) for _, step in steps)
    rows.append([Text(cell, "bold") for cell in ("all", "", format_bandwidth(found["demand"]), "", *totals)])
    headings = "demand", "max-flow", *(f"step {number}" for number, _ in steps)
    numbers = (Column(heading, justify="right", no_wrap=True) for heading in headings)
    print_folded(rows, Column("from"), Column("to"), *numbers, Column("critical links"))
    if len(pairs) > _MAX_PAIRS:
        say(f"The {_MAX_PAIRS} pairs that fill first; --json has all.")
