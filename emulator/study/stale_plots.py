"""The figures of the study of stale state. Each has a panel or a row of them for each network."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes as Panel
from matplotlib.figure import Figure

from emulator.network.units import parse_time, to_seconds
from emulator.study.metrics import REJECTION
from emulator.study.plots import COLOURS, drawing, look, use_log_scale
from emulator.study.results import Result
from emulator.study.stale import ALGORITHMS, CASES, PERIODS

Points = dict[tuple[str, str, str], Result]
"""By case, algorithm and flooding period."""

_MESSAGES = "messages.per_request"
_CAUSES = {
    "no_capacity": "#bbbbbb",
    "setup_failed": COLOURS[1],
    "stale_view": COLOURS[0],
    "policy": COLOURS[2],
}
_BY_CAUSE = ("no retries", "crankback", "feedback", "trunk", "stateless", "stateful")
_FOR_ALGORITHMS = {
    "ideal": ("ideal", "100s"),
    "10 s, crankback": ("crankback", "10s"),
    "100 s, feedback": ("feedback", "100s"),
    "100 s, crankback": ("crankback", "100s"),
    "100 s, no retries": ("no retries", "100s"),
}


def plot_stale_state(results: dict[str, list[Result]], folder: Path, formats: Sequence[str]) -> None:
    networks = {name: _points(found) for name, found in results.items()}
    count = len(networks)
    for name, draw, size in (
        ("messages", _draw_messages, (1 + 2.8 * count, 3.8)),
        ("causes", _draw_causes, (10, 0.7 + 1.8 * count)),
        ("algorithms", _draw_algorithms, (1 + 2.8 * count, 6)),
        ("outage", _draw_outage, (1 + 2.8 * count, 5.6)),
    ):
        with drawing(folder / f"stale-{name}", formats, size) as figure:
            draw(figure, networks)
            handles, labels = figure.axes[0].get_legend_handles_labels()
            figure.legend(handles, labels, loc="outside lower center", ncols=min(5, 1 + 2 * count))


def _points(results: list[Result]) -> Points:
    """Where two sweeps share a point, that with min-hop as its baseline comes later, and stays."""
    keys = ("case", "routing.algorithm", "flooding.period")
    return {tuple(result["params"][key] for key in keys): result for result in results}


def _by_period(points: Points, case: str, metric: str, scale: float = 1) -> tuple[list[float], list[float]]:
    return _scaled([points[case, "wsp", period]["metrics"][metric] for period in PERIODS], scale)


def _scaled(estimates: list[dict[str, Any]], scale: float) -> tuple[list[float], list[float]]:
    return [math.nan if found["mean"] is None else found["mean"] * scale for found in estimates], [
        (found["ci95"] or 0) * scale for found in estimates
    ]


def _draw_cases(panel: Panel, points: Points, metric: str, scale: float, along: str | None) -> None:
    """A curve for each case through its flooding periods, which run along x unless a metric does."""
    periods = [to_seconds(parse_time(period)) for period in PERIODS]
    for number, case in enumerate(case for case in CASES if case != "ideal"):
        x = _by_period(points, case, along)[0] if along else periods
        panel.errorbar(x, *_by_period(points, case, metric, scale), label=case, **look(number))
    if ideal := _by_period(points, "ideal", metric, scale)[0][0]:
        panel.axhline(ideal, color="black", linewidth=0.7, label="ideal")
    use_log_scale(panel, "x", [10, 20, 50, 100, 200] if along else periods)


def _draw_messages(figure: Figure, networks: dict[str, Points]) -> None:
    panels = figure.subplots(1, len(networks), squeeze=False, sharey=True)[0]
    for panel, (name, points) in zip(panels, networks.items(), strict=True):
        _draw_cases(panel, points, REJECTION, 100, _MESSAGES)
        use_log_scale(panel, "y", [2, 3, 5, 10, 20, 30])
        panel.set(title=name, xlabel="messages per request")
    panels[0].set_ylabel("requests rejected (%)")


def _draw_causes(figure: Figure, networks: dict[str, Points]) -> None:
    rows = figure.subplots(len(networks), len(_BY_CAUSE), squeeze=False, sharex=True, sharey="row")
    for panels, (name, points) in zip(rows, networks.items(), strict=True):
        for panel, case in zip(panels, _BY_CAUSE, strict=True):
            messages = _by_period(points, case, _MESSAGES)[0]
            shares = [_by_period(points, case, f"{REJECTION}_by_cause.{cause}", 100)[0] for cause in _CAUSES]
            panel.stackplot(messages, shares, labels=_CAUSES, colors=_CAUSES.values())
            total = _by_period(points, case, REJECTION, 100)
            panel.errorbar(messages, *total, **look(0, color="black", markersize=2, linewidth=0.7))
            use_log_scale(panel, "x", [10, 30, 100])
        panels[0].set_ylabel(f"{name}\nrejected (%)")
    for top, bottom, case in zip(rows[0], rows[-1], _BY_CAUSE, strict=True):
        top.set_title(case)
        bottom.set_xlabel("messages per request")


def _draw_algorithms(figure: Figure, networks: dict[str, Points]) -> None:
    panels = figure.subplots(1, len(networks), squeeze=False, sharey=True)[0]
    others = [algorithm for algorithm in ALGORITHMS if algorithm != "min-hop"]
    for panel, (name, points) in zip(panels, networks.items(), strict=True):
        for number, (label, (case, period)) in enumerate(_FOR_ALGORITHMS.items()):
            differences = [points[case, algorithm, period]["differences"][REJECTION] for algorithm in others]
            means, errors = _scaled(differences, 100)
            places = [row + 0.15 * (number - 2) for row in range(len(others))]
            style = look(number, linestyle="none", capsize=0, markersize=3.5)
            panel.errorbar(means, places, xerr=errors, label=label, **style)
        for row in range(0, len(others), 2):
            panel.axhspan(row - 0.5, row + 0.5, color="#f4f4f4", zorder=0)
        panel.axvline(0, color="black", linewidth=0.7)
        panel.grid(visible=False, axis="y")
        panel.set_yticks(range(len(others)), others)
        panel.set(title=name, xlabel="% rejected, minus min-hop's", ylim=(len(others) - 0.5, -0.5))


def _draw_outage(figure: Figure, networks: dict[str, Points]) -> None:
    tops, bottoms = figure.subplots(2, len(networks), squeeze=False, sharex=True)
    for top, bottom, (name, points) in zip(tops, bottoms, networks.items(), strict=True):
        _draw_cases(bottom, points, "failures.lost", 1, None)
        _draw_cases(top, points, "failures.outage.mean", 1000, None)
        top.set_title(name)
        bottom.set_xlabel("flooding period (s)")
    tops[0].set_ylabel("mean outage of those restored (ms)")
    bottoms[0].set_ylabel("LSPs lost")
