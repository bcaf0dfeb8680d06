"""What a sweep will run: the scenario's `sweep` section and the command line, checked before any run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from emulator.base.errors import InputError, errors_at
from emulator.base.units import Quantity, parse_share
from emulator.routing.registry import uses_plugin
from emulator.scenario import ScenarioSource
from emulator.scenario.model import Scenario
from emulator.scenario.overrides import Overrides, read_overrides
from emulator.scenario.sections.sweep import SweepSettings, parse_size
from emulator.study.sweeps import grid
from emulator.study.sweeps.metrics import check_metric, general_metrics
from emulator.study.sweeps.style import Style, read_style

TRIALS = 5
MAX_TRIALS = 100


@dataclass(frozen=True)
class Flags:
    """The command line's sweep settings. Each one that is given overrides the scenario's `sweep` section."""

    overrides: Sequence[Overrides] = ()
    vary: Sequence[str | tuple[str, list[Any]]] = ()
    baseline: Sequence[str] = ()
    metrics: Sequence[str] = ()
    seed: int | None = None
    trials: int | None = None
    precision: Quantity | None = None
    max_trials: int | None = None
    labels: Sequence[str] = ()
    size: str | None = None


@dataclass
class Plan:
    """A checked sweep: its scenario, its grid of points, its metrics and its number of trials."""

    source: ScenarioSource
    overrides: Sequence[Overrides]
    axes: grid.Axes
    points: list[grid.Point]
    metrics: list[str]
    """The metrics that the user asked for, if any."""
    trials: int
    precision: float | None
    max_trials: int
    name: str = ""
    style: Style = field(default_factory=Style)
    notes: list[str] = field(default_factory=list)
    uses_plugin: bool = False
    _seeds: dict[int, int] = field(default_factory=dict)

    @property
    def has_baseline(self) -> bool:
        return any(point.baseline is not None for point in self.points)

    def label_names(self) -> list[str]:
        """The metrics, keys and values that a plot can label."""
        values = (grid.spell(value) for values in self.axes.values() for value in values)
        return [*self.metrics, *general_metrics(), *self.axes, *values]

    def scenario(self, point: int, trial: int) -> Scenario:
        """Trial n uses the scenario's seed plus n, so all points see the same requests in that trial."""
        overrides = [*self.overrides, *self.points[point].overrides]
        if point not in self._seeds:
            first = self.source.load(overrides)
            self._seeds[point] = first.seed
            if not trial:
                return first
        return self.source.load(overrides, seed=self._seeds[point] + trial)


def make_plan(source: ScenarioSource, flags: Flags) -> Plan:
    section = source.sweep(flags.overrides) or SweepSettings.model_validate({})
    axes = _axes(section, flags)
    if "seed" in axes:
        raise InputError("each trial has a seed of its own", fix="use --trials, and --seed for the first")
    notes = list(_flags_without_effect(flags, section, axes))
    try:
        baseline = grid.find_baseline(None if flags.baseline else section.baseline, axes)
    except InputError as error:
        if axes == _axes(section, Flags()):
            raise
        notes.append(f"{error.cause}, so no differences are given")
        baseline = {}
    trials = flags.trials or section.trials or TRIALS
    with errors_at("--precision"):
        precision = section.precision if flags.precision is None else parse_share(flags.precision)
    if precision == 0:
        raise InputError("no number of trials gives a precision of 0", fix="try 5%")
    most = flags.max_trials or section.max_trials or max(trials, MAX_TRIALS)
    plan = Plan(
        source,
        [*flags.overrides, *(() if flags.seed is None else [f"seed={flags.seed}"]), "expect=[]"],
        axes,
        grid.lay_out(axes, section.cases, baseline | grid.read_baseline(flags.baseline, axes)),
        list(dict.fromkeys(flags.metrics or section.metrics)),
        min(trials, most) if precision else trials,
        precision,
        most,
        notes=notes,
    )
    _check(plan)
    style = Style(section.labels, parse_size(section.size) if section.size else None)
    plan.style = read_style(style, flags.labels, flags.size, plan.label_names())
    return plan


def _axes(section: SweepSettings, flags: Flags) -> grid.Axes:
    """A key that `--set` gives a value is no longer varied by the scenario."""
    pinned = _keys_set_by(flags)
    axes: grid.Axes = {grid.CASE: list(section.cases)} if section.cases else {}
    axes |= {key: values for key, values in section.vary.items() if key not in pinned}
    flagged: grid.Axes = {}
    for key, values in (grid.read_axis(axis) if isinstance(axis, str) else axis for axis in flags.vary):
        if not values:
            raise InputError(f"there are no values to try for {key!r}")
        flagged.setdefault(key, []).extend(values)
    return axes | flagged


def _keys_set_by(flags: Flags) -> set[str]:
    return {".".join(override.steps) for override in read_overrides(flags.overrides)}


def _flags_without_effect(flags: Flags, section: SweepSettings, axes: grid.Axes) -> Iterator[str]:
    for key in sorted(_keys_set_by(flags) & axes.keys()):
        yield f"{key} is varied, so the value that --set gives it is not used"
    if flags.max_trials and not (flags.precision or section.precision):
        yield "--max-trials has no effect without --precision; --trials sets the number of trials"


def _check(plan: Plan) -> None:
    """Refuses a value that is invalid at every point. An invalid combination only fails its own runs."""
    unproven = {(key, grid.spell(value)) for key, values in plan.axes.items() for value in values}
    errors: list[tuple[set[tuple[str, str]], InputError]] = []
    valid: list[Scenario] = []
    for number, point in enumerate(plan.points):
        values = {(key, grid.spell(value)) for key, value in point.params.items()}
        if valid and not values & unproven:
            continue
        try:
            valid.append(plan.scenario(number, 0))
            unproven -= values
        except InputError as error:
            errors.append((values, error))
    for values, refusal in errors:
        if not valid or values & unproven:
            raise refusal
    plan.name = valid[0].name
    plan.uses_plugin = any(uses_plugin(scenario.document) for scenario in valid)
    plan.notes += dict.fromkeys(note for scenario in valid for note in scenario.notes)
    for metric in plan.metrics:
        check_metric(metric, valid)
