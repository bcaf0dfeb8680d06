"""`mplsemu oracle`."""

from typing import Annotated, Any, Literal

import typer

from emulator.base.errors import warn
from emulator.base.units import format_bandwidth, format_time, to_seconds
from emulator.cli import common
from emulator.cli.printing import print_blocks, print_json, say
from emulator.reporting.display import table_of_rows

Loss = Literal["requests", "bandwidth"]


def oracle(
    log: common.LogArgument,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="The start time; by default the end of the warm-up.")
    ] = None,
    window: Annotated[int, typer.Option(min=1, metavar="N", help="Requests in each window.")] = 200,
    windows: Annotated[int, typer.Option(min=1, metavar="N", help="Consecutive windows to solve.")] = 1,
    minimize: Annotated[Loss, typer.Option(help="Minimize rejected requests or bandwidth.")] = "requests",
    detour: Annotated[
        int | None,
        typer.Option(min=0, metavar="HOPS", help="Allow at most this many hops more than the shortest path."),
    ] = None,
    compare: Annotated[
        list[str] | None,
        typer.Option(metavar="ALGORITHM", help="Also route each window with this algorithm."),
    ] = None,
    time_limit: Annotated[
        str, typer.Option(metavar="TIME", help="The solver's limit for each window.")
    ] = "1min",
    plugins: common.PluginOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Compare a logged run with the offline optimum, which knows all requests in advance."""
    from emulator.study.optimum.oracle import Question, ask_oracle

    common.load_plugins(plugins)
    start = common.optional_time("--at", at)
    names = [name.strip() for listed in compare or () for name in listed.split(",")]
    seconds = to_seconds(common.time_option("--time-limit", time_limit))
    answer = ask_oracle(log, Question(start, window, windows, minimize, detour, names, seconds))
    warn(answer["notes"])
    if as_json:
        print_json(answer)
    else:
        _show(answer)


def _show(answer: dict[str, Any]) -> None:
    count, best = len(answer["windows"]), answer["oracle"]
    span = f"from {format_time(answer['from'])} to {format_time(answer['to'])}"
    windows = f", in {count:,} windows" if count > 1 else ""
    say(f"{answer['requests']:,} requests {span}{windows}", "bold")
    rivals = ("the run", answer["run"]), *answer["algorithms"].items(), ("the oracle", best)
    rows = [(name, *_cells(lost)) for name, lost in rivals]
    print_blocks(table_of_rows(rows, ("", "rejected", "share", "bandwidth"), (0,)))
    goal = "fewest requests" if answer["minimized"] == "requests" else "least bandwidth"
    aim = f"rejects the {goal}" if best["proved"] else f"looked for a way to reject the {goal}"
    aim = aim if best["solved"] else "found no solution in time"
    say(f"The oracle {aim} over {answer['paths']}.")
    if best["proved"]:
        say("The solver proved this optimum.")
    else:
        verdict = f"Not proved: the optimum may be as low as {format_bandwidth(best['at_least'])}."
        say(f"{verdict} Raise --time-limit, or set --detour or a smaller --window.")


def _cells(lost: dict[str, Any]) -> tuple[str, str, str]:
    if lost["rejected"] is None:
        return "-", "-", "-"
    share = f"{lost['rejection_ratio']:.2%}"
    return f"{lost['rejected']:,}", share, format_bandwidth(lost["rejected_bandwidth"])
