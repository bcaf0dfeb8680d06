"""How `sweep` and `papers` run a sweep and print its table."""

from rich.cells import cell_len

from emulator.base.errors import warn
from emulator.cli.printing import complain, out, print_blocks, say
from emulator.reporting.display import TextTable, table_lines
from emulator.study.sweeps.columns import footnotes, metric_columns, point_columns
from emulator.study.sweeps.folder import ResultFolder
from emulator.study.sweeps.results import Results
from emulator.study.sweeps.runner import Sweep
from emulator.study.workers import Runner

_MIN_TABLE_WIDTH = 100
"""A table wider than this and than the terminal is split."""


def carry_out(sweep: Sweep, runner: Runner, files: ResultFolder) -> Results:
    """Run what is not stored yet, say what went wrong, and write the files."""
    try:
        sweep.run(runner)
    except KeyboardInterrupt:
        command = "the same command with --resume" if sweep.plugins else "the same command"
        warn([f"finished runs are in {sweep.store.path}, and {command} goes on from there"])
        raise
    if sweep.reused:
        warn([f"{sweep.reused:,} of {sweep.done:,} runs were stored in {sweep.store.path}"])
    complain(*sweep.failures())
    results = Results(sweep)
    files.write(results)
    return results


def print_results(results: Results) -> None:
    points, left = point_columns(results), range(len(results.plan.axes))
    columns = points
    for own in metric_columns(results):
        width = cell_len(table_lines(TextTable(columns + own))[0])
        if columns != points and width > max(out.width, _MIN_TABLE_WIDTH):
            print_blocks(TextTable(columns, left), "")
            columns = points
        columns = columns + own
    print_blocks(TextTable(columns, left))
    for footnote in footnotes(results):
        say(footnote, "dim")
