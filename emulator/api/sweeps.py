"""`sweep`: run a scenario over values and seeds."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator.api.arguments import count, jobs_of, listed, load_plugins
from emulator.api.table import Row, Table
from emulator.base.errors import InputError, check_one_of, warn
from emulator.base.output import File, Output, picture_kind
from emulator.base.units import Quantity
from emulator.reporting.display import Block, TextTable
from emulator.scenario import ScenarioSource
from emulator.scenario.loading import Source
from emulator.scenario.overrides import Overrides
from emulator.study.sweeps import columns, grid
from emulator.study.sweeps.folder import ResultFolder
from emulator.study.sweeps.plan import Flags, Plan
from emulator.study.sweeps.results import Results
from emulator.study.sweeps.runner import Sweep, open_runner
from emulator.study.sweeps.store import Store
from emulator.study.sweeps.style import FORMATS, parse_formats, read_style
from emulator.study.sweeps.trial import run_trial
from emulator.study.workers import InThisProcess, can_fork_workers

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepResults(Table):
    """A row for each point, as in `results.csv`. `data` is what `mplsemu sweep --json` prints."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self.data = results.data
        super().__init__(self._with_numbers(results.point_rows()))
        self.runs = Table(self._with_numbers(results.run_rows()))
        """A row for each run, with every metric."""

    def plot(
        self,
        metric: str | None = None,
        path: File | None = None,
        *,
        differences: bool = False,
        labels: Mapping[Any, str] | None = None,
        size: str | None = None,
        force: bool = False,
    ) -> "Figure":
        """A metric's means and intervals, by default the first metric's. With a path, it is also saved."""
        from emulator.study.sweeps.plots import plot_metric

        results, plan = self._results, self._results.plan
        metric = metric or results.shown[0]
        check_one_of(metric, results.metrics, "metric of this sweep")
        if differences and not plan.has_baseline:
            raise InputError("this sweep has no baseline, so it has no differences")
        if path is not None:
            check_one_of(Path(path).suffix[1:], FORMATS, "format of a plot")
        files = [Output(each, picture_kind("plot"), force=force) for each in listed(path)]
        style = read_style(plan.style, _label_texts(labels), size, plan.label_names())
        return plot_metric(self.data, plan.axes, style, metric, differences, files)

    def _with_numbers(self, rows: Iterable[Row]) -> Iterable[Row]:
        """Varied values such as `10ms` and `1G` become numbers, and maps and lists become their text."""
        cells = {}
        for key, values in self._results.plan.axes.items():
            texts = [grid.spell(v) if isinstance(v, dict | list) else v for v in values]
            numbers = None if key == grid.CASE else grid.as_numbers(values)
            cells[key] = dict(zip(map(grid.spell, values), numbers or texts, strict=True))
        return (row | {key: cells[key][grid.spell(row[key])] for key in cells} for row in rows)

    def _blocks(self) -> list[Block]:
        results = self._results
        metrics = [column for own in columns.metric_columns(results) for column in own]
        table = TextTable([*columns.point_columns(results), *metrics], range(len(results.plan.axes)))
        return [table, *columns.footnotes(results)]


def sweep(
    scenario: Source,
    overrides: Overrides = (),
    *,
    vary: Mapping[str, Any] | str | Iterable[str] = (),
    trials: int | None = None,
    baseline: Any = None,
    metrics: str | Iterable[str] = (),
    precision: Quantity | None = None,
    max_trials: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: File | None = None,
    plots: str | Iterable[str] = FORMATS,
    labels: Mapping[Any, str] | None = None,
    size: str | None = None,
    fresh: bool = False,
    resume: bool = False,
    force: bool = False,
    plugins: File | Iterable[File] = (),
) -> SweepResults:
    """Run a scenario over values and seeds. The arguments are `mplsemu sweep`'s flags.

    `vary` maps keys to their values. Files are written, and runs stored, only if `out` names a folder.
    """
    jobs, files = jobs_of(jobs, scheduler), load_plugins(plugins)
    flags = Flags(
        overrides=[overrides if isinstance(overrides, Mapping) else listed(overrides)],
        vary=_axes(vary),
        baseline=_baseline_texts(baseline),
        metrics=listed(metrics),
        seed=seed,
        trials=count("trials", trials),
        precision=precision,
        max_trials=count("max_trials", max_trials),
        labels=_label_texts(labels),
        size=size,
    )
    plan = Plan(ScenarioSource(scenario), flags)
    path = None if out is None else Path(out)
    folder = path and ResultFolder(path, plan, parse_formats(",".join(listed(plots))), force=force)
    done = Sweep(plan, Store(path, fresh=fresh, force=force), files, resume)
    isolates_own_code = (files or plan.uses_plugin) and can_fork_workers()
    needs_workers = scheduler is not None or jobs > 1 or isolates_own_code
    with open_runner(jobs, scheduler) if needs_workers else InThisProcess(run_trial) as runner:
        done.run(runner)
    if not any(done.runs):
        raise InputError(next(done.failures()))
    warn(done.failures())
    results = Results(done)
    if folder:
        folder.write(results)
    return SweepResults(results)


def _axes(vary: Mapping[str, Any] | str | Iterable[str]) -> list[str | tuple[str, list[Any]]]:
    if not isinstance(vary, Mapping):
        return listed(vary)
    return [f"{k}={v}" if isinstance(v, str) else (k, _plain(listed(v))) for k, v in vary.items()]


def _baseline_texts(baseline: Any) -> Sequence[str]:
    """A mapping names keys, unless it is an algorithm with its options."""
    if isinstance(baseline, Mapping) and "name" not in baseline:
        return grid.as_overrides(_plain(baseline))
    return [] if baseline is None else [grid.spell(_plain(baseline))]


def _label_texts(labels: Mapping[Any, str] | None) -> list[str]:
    return [f"{grid.spell(_plain(name))}={text}" for name, text in (labels or {}).items()]


def _plain(value: Any) -> Any:
    """As JSON data, without tuples, paths and NumPy's types."""
    if isinstance(value, Mapping):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | range):
        return list(map(_plain, value))
    if hasattr(value, "tolist") or isinstance(value, Path):
        return str(value) if isinstance(value, Path) else value.tolist()
    if not isinstance(value, str | int | float | None):
        fix = "give numbers, texts, lists or dicts; name an algorithm as it was registered"
        raise InputError(f"{value!r:.80} is no value of a scenario", fix=fix)
    return value
