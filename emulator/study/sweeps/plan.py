"""What a sweep will run: the scenario's `sweep` section and the command line, checked before any run."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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


class Plan:
    """A checked sweep: its grid of points, its metrics and its number of trials."""

    def __init__(self, source: ScenarioSource, flags: Flags) -> None:
        section = source.sweep(flags.overrides) or SweepSettings.model_validate({})
        self._source = source
        self._overrides = [*flags.overrides, "expect=[]"]
        if flags.seed is not None:
            self._overrides.append(f"seed={flags.seed}")
        self._seeds: dict[int, int] = {}
        self.axes = _axes(section, flags)
        self.notes = list(_flags_without_effect(flags, section, self.axes))
        with errors_at("--precision"):
            self.precision = section.precision if flags.precision is None else parse_share(flags.precision)
        if self.precision == 0:
            raise InputError("no number of trials gives a precision of 0", fix="try 5%")
        trials = flags.trials or section.trials or TRIALS
        self.max_trials = flags.max_trials or section.max_trials or max(trials, MAX_TRIALS)
        self.trials = min(trials, self.max_trials) if self.precision else trials
        self.points = grid.lay_out(self.axes, section.cases, self._baseline(section, flags))
        self.has_baseline = any(point.baseline is not None for point in self.points)
        scenarios = self._checked_scenarios()
        self.name = scenarios[0].name
        self.uses_plugin = any(uses_plugin(scenario.document) for scenario in scenarios)
        self.notes += dict.fromkeys(note for scenario in scenarios for note in scenario.notes)
        self.metrics = list(dict.fromkeys(flags.metrics or section.metrics))
        """The metrics that the user asked for, if any."""
        for metric in self.metrics:
            check_metric(metric, scenarios)
        style = Style(section.labels, parse_size(section.size) if section.size else None)
        self.style = read_style(style, flags.labels, flags.size, self.label_names())

    def label_names(self) -> list[str]:
        """The metrics, keys and values that a plot can label."""
        values = (grid.spell(value) for values in self.axes.values() for value in values)
        return [*self.metrics, *general_metrics(), *self.axes, *values]

    def scenario(self, point: int, trial: int) -> Scenario:
        """Trial n uses the scenario's seed plus n, so all points see the same requests in that trial."""
        overrides = [*self._overrides, *self.points[point].overrides]
        if point not in self._seeds:
            first = self._source.load(overrides)
            self._seeds[point] = first.seed
            if not trial:
                return first
        return self._source.load(overrides, seed=self._seeds[point] + trial)

    def _baseline(self, section: SweepSettings, flags: Flags) -> dict[str, int]:
        if flags.baseline:
            return grid.read_baseline(flags.baseline, self.axes)
        try:
            return grid.find_baseline(section.baseline, self.axes)
        except InputError as error:
            if self.axes == _axes(section, Flags()):
                raise
            self.notes.append(f"{error.cause}, so no differences are given")
            return {}

    def _checked_scenarios(self) -> list[Scenario]:
        """Enough to have each value once. One that is invalid at every point is refused.

        An invalid combination only fails its own runs.
        """
        unproven = {(key, grid.spell(value)) for key, values in self.axes.items() for value in values}
        errors: list[tuple[set[tuple[str, str]], InputError]] = []
        valid: list[Scenario] = []
        for number, point in enumerate(self.points):
            values = {(key, grid.spell(value)) for key, value in point.params.items()}
            if valid and not values & unproven:
                continue
            try:
                valid.append(self.scenario(number, 0))
                unproven -= values
            except InputError as error:
                errors.append((values, error))
        for values, refusal in errors:
            if not valid or values & unproven:
                raise refusal
        return valid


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
    axes |= flagged
    if "seed" in axes:
        raise InputError("each trial has a seed of its own", fix="use --trials, and --seed for the first")
    return axes


def _keys_set_by(flags: Flags) -> set[str]:
    return {".".join(override.steps) for override in read_overrides(flags.overrides)}


def _flags_without_effect(flags: Flags, section: SweepSettings, axes: grid.Axes) -> Iterator[str]:
    for key in sorted(_keys_set_by(flags) & axes.keys()):
        yield f"{key} is varied, so the value that --set gives it is not used"
    if flags.max_trials and not (flags.precision or section.precision):
        yield "--max-trials has no effect without --precision; --trials sets the number of trials"
