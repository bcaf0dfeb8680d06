"""A sweep's results as the columns of a table for people to read."""

from collections.abc import Iterator, Sequence

from emulator.base.errors import printable
from emulator.study.sweeps.grid import spell
from emulator.study.sweeps.metrics import unit_of
from emulator.study.sweeps.results import Results
from emulator.study.sweeps.wording import word

Column = tuple[str, Sequence[str]]


def point_columns(results: Results) -> list[Column]:
    """The varied keys, and the number of trials."""
    keys = [(_heading(key), [spell(r["params"][key]) for r in results.data]) for key in results.plan.axes]
    return [*keys, ("trials", [str(result["trials"]) for result in results.data])]


def metric_columns(results: Results) -> Iterator[list[Column]]:
    """For each shown metric, its column and any column of differences."""
    for metric in results.shown:
        unit = unit_of(metric)
        own: list[Column] = [(_heading(metric), [word(r["metrics"][metric], unit) for r in results.data])]
        if metric in results.compared:
            differences = [result.get("differences", {}).get(metric) for result in results.data]
            own.append(("minus\nbaseline", [word(d, unit, signed=True) if d else "" for d in differences]))
        yield own


def footnotes(results: Results) -> Iterator[str]:
    if any(result["trials"] > 1 for result in results.data):
        yield "± is half of the 95% interval."
    if any(result["metrics"][metric].get("trials") for metric in results.shown for result in results.data):
        yield "(n=N) says that only N of the trials had a value."


def _heading(key: str) -> str:
    return printable(key).replace(".", ".\n", 1)
