"""Writes a sweep's results and plots to its folder."""

import re
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any

from emulator.base.errors import InputError, warn
from emulator.base.json_text import from_json, to_indented_json, to_json
from emulator.base.output import Kind, Output, csv_kind, is_kind, picture_kind, writing
from emulator.study.csv_files import csv_bytes
from emulator.study.sweeps.grid import spell
from emulator.study.sweeps.plan import Plan
from emulator.study.sweeps.results import USUAL_METRICS, Result, Results, Row, file_stem
from emulator.study.sweeps.style import FORMATS

_RESULTS = re.compile(rb'\[\s*\{\s*"params":.*?"(trials|windows)":', re.S)
_TABLES = {
    "results.json": Kind("a sweep's results", lambda start: bool(_RESULTS.match(start))),
    "results.csv": csv_kind("a sweep's results", "trials", "failed"),
    "runs.csv": csv_kind("a sweep's runs", "seed", "requests.offered"),
}
_PLOT = picture_kind("plot")


class ResultFolder:
    """The files of one sweep. Creating it checks that all may be written, so create it before the runs."""

    def __init__(
        self, path: Path, plan: Plan | None = None, formats: Sequence[str] = (), *, force: bool = False
    ) -> None:
        if path.exists() and not path.is_dir():
            raise InputError("this is a file", path, fix="--out takes a folder")
        self._path = path
        self._formats = formats
        self._force = force
        self._tables = {name: Output(path / name, kind, force=force) for name, kind in _TABLES.items()}
        self._earlier: Any = None
        with suppress(OSError, ValueError):
            if is_kind(path / "results.json", _TABLES["results.json"]):
                self._earlier = from_json((path / "results.json").read_bytes())
        if plan:
            for metric in plan.metrics or USUAL_METRICS:
                self._plot_files(metric, differences=False)
                if plan.has_baseline:
                    self._plot_files(metric, differences=True)

    def write(self, results: Results) -> None:
        plotted = self._plot(results) if self._formats else []
        points = results.point_rows()
        self._tables["results.csv"].write(_as_csv(list(points[0]), points))
        columns = list(dict.fromkeys([*results.plan.axes, "seed", *results.metrics]))
        self._tables["runs.csv"].write(_as_csv(columns, results.run_rows()))
        if self._earlier and self._earlier != from_json(to_json(results.data)):
            self._remove_earlier_plots(plotted)
        self.write_json(results.data)

    def write_json(self, results: list[Result]) -> None:
        self._tables["results.json"].write(to_indented_json(results))

    def _plot(self, results: Results) -> list[Path]:
        from emulator.study.sweeps.plots import plot_metric

        plotted: list[Path] = []
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for differences, metrics in ((False, results.shown), (True, results.compared)):
                for metric in metrics:
                    files = self._plot_files(metric, differences)
                    plot_metric(
                        results.data, results.plan.axes, results.plan.style, metric, differences, files
                    )
                    plotted += [file.path for file in files]
        if any("missing from" in str(warning.message) for warning in caught):
            warn(["the plots' font lacks some letters, which only the SVG files can show"])
        return plotted

    def _plot_files(self, metric: str, differences: bool) -> list[Output]:
        paths = (self._plot_path(metric, differences, format) for format in self._formats)
        return [Output(path, _PLOT, force=self._force) for path in paths]

    def _plot_path(self, metric: str, differences: bool, format: str) -> Path:
        ending = f"difference.{format}" if differences else format
        return self._path / f"{file_stem(metric)}.{ending}"

    def _remove_earlier_plots(self, keep: Sequence[Path]) -> None:
        """They show results that are being replaced."""
        for plot in product(self._earlier[0].get("metrics", ()), (False, True), FORMATS):
            path = self._plot_path(*plot)
            with writing(path):
                if path not in keep and is_kind(path, _PLOT):
                    path.unlink()


def _as_csv(columns: list[str], rows: Iterable[Row]) -> bytes:
    """A varied map or list is written as it would be typed."""
    spelt = ({key: spell(v) if isinstance(v, dict | list) else v for key, v in row.items()} for row in rows)
    return csv_bytes(columns, spelt)
