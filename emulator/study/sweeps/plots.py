"""Plots a sweep's metrics: means with their 95% intervals, by default at the width of a paper's column."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from emulator.base.output import Output
from emulator.study.sweeps.figures import drawing, look, use_log_scale
from emulator.study.sweeps.grid import CASE, Axes, as_numbers, spell
from emulator.study.sweeps.metrics import unit_of
from emulator.study.sweeps.results import Result
from emulator.study.sweeps.style import Style
from emulator.study.sweeps.wording import scale_for

_HIGHEST_PERCENT = {"share": 100, "utilisation": math.inf}
_MAX_PANELS = 24
_LETTERS_PER_INCH = 13
_DODGE_INCHES = 0.06
"""How far neighbouring curves are shifted apart, so that their error bars do not cover each other."""
_MAX_DODGE_INCHES = 0.3


class _Dot(NamedTuple):
    """One point of a plot: a mean and its error bar."""

    params: dict[str, Any]
    mean: float
    below: float
    above: float


def plot_metric(
    results: list[Result], axes: Axes, style: Style, metric: str, differences: bool, files: Sequence[Output]
) -> Figure:
    """The last numeric key is the x axis. The first other key gives the curves, and the rest give panels."""
    varied = [key for key, values in axes.items() if len(values) > 1] or list(axes)[:1]
    numeric = [key for key in varied if key != CASE and as_numbers(axes[key])]
    along = numeric[-1] if numeric else max(varied, key=lambda key: len(axes[key]), default="")
    series, *others = [key for key in varied if key != along] or [""]
    values, names = (list(map(style.value, axes.get(key, [""]))) for key in (along, series))
    positions = as_numbers(axes[along]) if numeric else None
    dots, label = _dots(results, metric, differences, style)
    panels = _grouped(dots, others)[:_MAX_PANELS]
    columns = 2 if len(panels) == 4 else min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    height = 2.5 if positions else min(20, 0.9 + len(values) * (0.16 + 0.08 * len(names)))
    legend = 0.4 + 0.04 * len(names) if series else 0
    size = style.size or (0.5 + 3 * columns, height * rows + legend)
    with drawing(files, size, trim=not style.size) as figure:
        first = None
        for number, members in enumerate(panels):
            panel = figure.add_subplot(rows, columns, number + 1, sharex=first, sharey=first)
            first = first or panel
            curves = _grouped(members, [series] if series else [])
            if positions:
                handles = _draw_curves(panel, curves, positions, values, (size[0] - 0.5) / columns)
                panel.set(xlabel=style.key(along), ylabel=_wrapped(label, size[1] / rows - 0.6))
            else:
                handles = _draw_rows(panel, curves, values)
                panel.set(xlabel=_wrapped(label, size[0] / columns - 0.8), ylabel=style.key(along))
            if differences:
                draw_line = panel.axhline if positions else panel.axvline
                draw_line(0, color="#888888", linewidth=0.6, zorder=1)
            titles = (f"{style.key(key)} {style.value(members[0].params[key])}".strip() for key in others)
            panel.set_title("\n".join(titles))
            if number % columns:
                panel.set_ylabel("")
                panel.tick_params(labelleft=False)
        if first and unit_of(metric) in _HIGHEST_PERCENT and not differences:
            limits = first.set_ylim if positions else first.set_xlim
            low, high = first.get_ylim() if positions else first.get_xlim()
            limits((max(low, 0), min(high, _HIGHEST_PERCENT[unit_of(metric)])))
        if series:
            across = max(1, int(size[0] * _LETTERS_PER_INCH / (max(map(len, names)) + 6)))
            across = math.ceil(len(names) / math.ceil(len(names) / across))
            figure.legend(handles, names, title=style.key(series), loc="outside upper center", ncols=across)
    return figure


def _dots(results: list[Result], metric: str, differences: bool, style: Style) -> tuple[list[_Dot], str]:
    """Returns the points in a convenient unit, and the axis label. A baseline's own difference is 0."""
    none = {metric: {"mean": 0, "ci95": 0}}
    found = [
        (result.get("differences", none) if differences else result["metrics"])[metric] for result in results
    ]
    is_share = unit_of(metric) in _HIGHEST_PERCENT
    size, suffix = scale_for(unit_of(metric), max(abs(each["mean"] or 0) for each in found))
    dots = []
    for result, each in zip(results, found, strict=True):
        mean = math.nan if each["mean"] is None else each["mean"] / size
        below = above = (each["ci95"] or 0) / size
        if is_share and not differences:
            below, above = min(below, mean), min(above, max(0, _HIGHEST_PERCENT[unit_of(metric)] - mean))
        dots.append(_Dot(result["params"], mean, below, above))
    name = f"{style.metric(metric)} minus baseline" if differences else style.metric(metric)
    suffix = "percentage points" if is_share and differences else suffix.strip()
    return dots, f"{name} ({suffix})" if suffix else name


def _draw_curves(
    panel: Panel, curves: list[list[_Dot]], positions: list[float], values: list[str], inches: float
) -> list[Any]:
    order = sorted(range(len(positions)), key=positions.__getitem__)
    x = spaced = [positions[index] for index in order]
    panel.update_datalim([(at, 0) for at in x], updatey=False)
    if x[0] > 0 and x[(len(x) - 1) // 2] < (x[0] + x[-1]) / 4 and len(x) > 2:
        use_log_scale(panel, "x", x)
        spaced = list(map(math.log, x))
    handles = []
    step = min(_DODGE_INCHES, _MAX_DODGE_INCHES / len(curves), inches / len(x) / len(curves) / 2)
    for number, curve in enumerate(curves):
        dots = [curve[index] for index in order]
        ends = [
            (x[0], end) for d in dots for end in (d.mean - d.below, d.mean + d.above) if not math.isnan(end)
        ]
        panel.update_datalim(ends or [(x[0], 0)], updatey=bool(ends))
        shift = ScaledTranslation((number - (len(curves) - 1) / 2) * step, 0, panel.figure.dpi_scale_trans)
        style = look(number, transform=panel.transData + shift, clip_on=False, zorder=3)
        handles.append(panel.errorbar(x, [dot.mean for dot in dots], _errors(dots), **style))
    labels = [values[index] for index in order]
    least_gap = (spaced[-1] - spaced[0]) * (1 + max(map(len, labels))) / (_LETTERS_PER_INCH * inches)
    ticks = [0]
    for index in range(1, len(x)):
        if spaced[index] - spaced[ticks[-1]] >= least_gap:
            ticks.append(index)
    panel.set_xticks([x[index] for index in ticks], [labels[index] for index in ticks])
    panel.margins(x=0.05 + step * len(curves) / inches / 2)
    return handles


def _draw_rows(panel: Panel, curves: list[list[_Dot]], values: list[str]) -> list[Any]:
    handles = []
    for number, dots in enumerate(curves):
        places = [row + 0.7 * (number + 0.5) / len(curves) - 0.35 for row in range(len(values))]
        style = look(number, linestyle="none", clip_on=False, zorder=3)
        handles.append(panel.errorbar([dot.mean for dot in dots], places, xerr=_errors(dots), **style))
    panel.set_yticks(range(len(values)), values)
    panel.set_ylim(len(values) - 0.5, -0.5)
    return handles


def _errors(dots: list[_Dot]) -> list[list[float]]:
    return [[dot.below for dot in dots], [dot.above for dot in dots]]


def _wrapped(label: str, inches: float) -> str:
    return textwrap.fill(label, max(20, int(inches * 1.3 * _LETTERS_PER_INCH)))


def _grouped(dots: list[_Dot], keys: list[str]) -> list[list[_Dot]]:
    groups: dict[str, list[_Dot]] = {}
    for dot in dots:
        groups.setdefault(spell([dot.params[key] for key in keys]), []).append(dot)
    return list(groups.values())
