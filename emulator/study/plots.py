"""A sweep's metrics as figures: means with their 95% intervals, at the width of a paper's column."""

import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, NullLocator

from emulator.network.errors import InputError, printable
from emulator.network.units import UNIT, parse_bandwidth, parse_share, parse_time, to_seconds
from emulator.study.grid import CASE, Axes, spell
from emulator.study.metrics import unit_of
from emulator.study.results import Result
from emulator.study.wording import scale_for

# Okabe and Ito's colours, which stay apart for the colour-blind. Markers and dashes do the same in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#888888")
_MARKERS = "os^Dv<>PX"
_DASHES = ("-", "--", "-.", ":")
_MOST_PANELS = 24
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "text.parse_math": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "mplsemu",
}
_UNDATED: dict[str, Any] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


@contextmanager
def drawing(stem: Path, formats: Sequence[str], size: tuple[float, float]) -> Iterator[Figure]:
    """A figure in the house style, which is saved in each format."""
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|constrained_layout not applied")
        figure = Figure(figsize=size, layout="constrained")
        yield figure
        for format in formats:
            path = stem.with_name(f"{stem.name}.{format}")
            figure.savefig(path, dpi=200, metadata=_UNDATED[format], bbox_inches="tight")


def look(series: int) -> dict[str, Any]:
    return {
        "color": COLOURS[series % len(COLOURS)],
        "marker": _MARKERS[series % len(_MARKERS)],
        "linestyle": _DASHES[series % len(_DASHES)],
        "markersize": 4,
        "linewidth": 1.1,
        "capsize": 2,
    }


def use_log_scale(panel: Panel, along: str, ticks: Sequence[float]) -> None:
    getattr(panel, f"set_{along}scale")("log")
    axis = getattr(panel, f"{along}axis")
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def plot_metric(results: list[Result], axes: Axes, metric: str, stem: Path, formats: Sequence[str]) -> None:
    """The last axis of numbers runs along x, the first of the others makes curves, and the rest panels."""
    varied = [key for key, values in axes.items() if len(values) > 1] or list(axes)[:1]
    numeric = [key for key in varied if key != CASE and _positions(axes[key])]
    along = numeric[-1] if numeric else max(varied, key=lambda key: len(axes[key]), default="")
    series, *others = [key for key in varied if key != along] or [""]
    panels = _grouped(results, others)[:_MOST_PANELS]
    values = axes.get(along, [""])
    positions = _positions(values) if numeric else None
    largest = max(abs(result["metrics"][metric]["mean"] or 0) for result in results)
    size, suffix = scale_for(unit_of(metric), largest)
    label = printable(metric.replace("_", " ") + (f" ({suffix.strip()})" if suffix else ""))
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 3
    rows = math.ceil(len(panels) / columns)
    curves = len(axes.get(series, [""]))
    height = 2.8 if positions else min(20, 0.9 + len(values) * (0.16 + 0.08 * curves))
    with drawing(stem, formats, (1.2 + 3 * columns + 1.2 * bool(series), height * rows)) as figure:
        grid = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=True).ravel()
        for panel in grid[len(panels) :]:
            panel.remove()
        for panel, members in zip(grid, panels, strict=False):
            handles = []
            for number, curve in enumerate(_grouped(members, [series] if series else [])):
                found = [result["metrics"][metric] for result in curve]
                means = [math.nan if f["mean"] is None else f["mean"] / size for f in found]
                errors = [(f["ci95"] or 0) / size for f in found]
                if positions:
                    x, y, spread = zip(*sorted(zip(positions, means, errors, strict=True)), strict=True)
                    handles.append(panel.errorbar(x, y, spread, **look(number)))
                else:
                    places = [row + 0.7 * (number + 0.5) / curves - 0.35 for row in range(len(values))]
                    style = look(number) | {"linestyle": "none"}
                    handles.append(panel.errorbar(means, places, xerr=errors, **style))
            panel.set_title("\n".join(_text(f"{k} = {spell(members[0]['params'][k])}") for k in others))
            _label(panel, along, values, positions, label)
        if series:
            names = list(map(_text, axes[series]))
            title = None if series == CASE else _text(series)
            figure.legend(handles, names, title=title, loc="outside right center")


def _label(panel: Panel, along: str, values: list[Any], positions: list[float] | None, metric: str) -> None:
    if positions is None:
        panel.set_yticks(range(len(values)), list(map(_text, values)))
        panel.set(ylim=(len(values) - 0.5, -0.5), xlabel=metric, ylabel="" if along == CASE else _text(along))
    else:
        ordered = sorted(positions)
        if (
            ordered[0] > 0
            and len(ordered) > 2
            and ordered[len(ordered) // 2] < (ordered[0] + ordered[-1]) / 3
        ):
            use_log_scale(panel, "x", positions)
        step = math.ceil(len(values) / 8)
        panel.set_xticks(positions[::step], list(map(_text, values[::step])))
        panel.set(xlabel=_text(along), ylabel=metric)
    if len(panel.figure.axes) > 1 and not panel.get_subplotspec().is_first_col():  # type: ignore[union-attr]
        panel.set_ylabel("")


def _grouped(results: list[Result], keys: list[str]) -> list[list[Result]]:
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(spell([result["params"][key] for key in keys]), []).append(result)
    return list(groups.values())


def _positions(values: list[Any]) -> list[float] | None:
    """Where the values stand on an axis, if all are numbers, or all are times, bandwidths or shares."""
    if all(type(value) in (int, float) for value in values):
        return values
    for read in (lambda v: to_seconds(parse_time(v)), lambda v: parse_bandwidth(v) / UNIT, parse_share):
        with suppress(InputError):
            return [read(spell(value)) for value in values]
    return None


def _text(value: Any) -> str:
    text = printable(spell(value))
    return text if len(text) <= 60 else f"{text[:59]}…"
