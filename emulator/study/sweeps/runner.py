"""Runs the trials of a plan that are not stored yet, until each point has enough."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from emulator.base.errors import InputError, warn
from emulator.base.progress import counting
from emulator.emulation.shortfalls import SHORTFALLS
from emulator.study.sweeps.cluster import Cluster
from emulator.study.sweeps.intervals import trials_needed
from emulator.study.sweeps.metrics import REJECTION, Metrics, value_of
from emulator.study.sweeps.plan import Plan
from emulator.study.sweeps.store import Store
from emulator.study.sweeps.trial import Trial, digest, needs_own_process, run_trial
from emulator.study.workers import Failed, Runner, Workers

RunId = tuple[int, int, int, str]
"""A run's point, trial, seed and fingerprint."""


def open_runner(jobs: int, scheduler: str | None) -> Runner:
    return Workers(run_trial, jobs, needs_own_process) if scheduler is None else Cluster(scheduler)


class Sweep:
    """A sweep in progress, with the results and failures so far."""

    def __init__(self, plan: Plan, store: Store, plugins: Sequence[Path] = (), resume: bool = False) -> None:
        """With `resume`, stored runs count even if they use a plug-in."""
        self.plan = plan
        self.runs: list[dict[int, Metrics]] = [{} for _ in plan.points]
        """For each point, the result of each trial that has one."""
        self.failed: list[dict[int, str]] = [{} for _ in plan.points]
        self.seeds: dict[tuple[int, int], int] = {}
        self.reused = 0
        self.done = 0
        self.store = store
        self.plugins = list(map(str, plugins))
        self._resume = resume
        self._digests = {plugin: digest(plugin) for plugin in self.plugins}
        """The content of each file that trials read, as the sweep first saw it."""
        self._wanted = [plan.trials] * len(plan.points)

    def run(self, runner: Runner) -> None:
        """Trials are added only between rounds, so their number does not depend on who finishes first."""
        warn(self.plan.notes)
        with counting(f"runs of {self.plan.name}") as self._progress:
            self._progress(0, sum(self._wanted))
            while self.done < sum(self._wanted):
                self._run_round(runner)
                self._add_trials()
        warn(self._all_notes())

    def values(self, point: int, metric: str) -> dict[int, float]:
        """Maps each trial in which the metric has a value to that value."""
        runs = sorted(self.runs[point].items())
        return {trial: value for trial, run in runs if (value := value_of(run, metric)) is not None}

    def notes(self, point: int) -> list[str]:
        """The warnings about a point's results."""
        runs = self.runs[point].values()
        notes = [f"lacks the precision after {self.plan.max_trials} trials"] if self._shortfall(point) else []
        for kind, what in SHORTFALLS.items():
            if count := sum(f"shortfall.{kind}" in run for run in runs):
                notes.append(f"in {count:,} of {len(runs):,} runs, {what}")
        return notes

    def _all_notes(self) -> Iterator[str]:
        """The notes of all points. One that every point has is given once."""
        notes = [self.notes(point) for point in range(len(self.runs))]
        shared = [note for note in notes[0] if len(notes) > 1 and all(note in others for others in notes)]
        yield from (f"each point: {note}" for note in shared)
        for point, own in zip(self.plan.points, notes, strict=True):
            yield from (f"{point}: {note}" for note in own if note not in shared)

    def failures(self) -> Iterator[str]:
        """One sentence for each point and each reason for which its runs failed."""
        for number, point in enumerate(self.plan.points):
            trials_by_reason: dict[str, list[int]] = {}
            for trial, reason in sorted(self.failed[number].items()):
                trials_by_reason.setdefault(reason, []).append(trial)
            for reason, trials in trials_by_reason.items():
                seed = self.seeds.get((number, trials[0]))
                which, its = (f"{len(trials)} runs", "first seed") if len(trials) > 1 else ("a run", "seed")
                first = "" if seed is None else f" ({its} {seed})"
                yield f"{which} of {point} failed{first}: {reason}"

    def _run_round(self, runner: Runner) -> None:
        for (point, trial, seed, key), result in runner.results(self._missing()):
            self._check_files(self._digests)
            if not isinstance(result, Failed):
                self.store.add(key, self.plan.points[point].params, seed, result)
            self._record(point, trial, result)

    def _missing(self) -> Iterator[tuple[RunId, Trial]]:
        """Yields the runs to do, trial by trial, so that an interrupted sweep covers every point."""
        for trial in range(max(self._wanted)):
            for point, wanted in enumerate(self._wanted):
                if trial >= wanted or trial in self.runs[point] or trial in self.failed[point]:
                    continue
                try:
                    scenario = self.plan.scenario(point, trial)
                except InputError as error:
                    self._record(point, trial, Failed(str(error)))
                    continue
                self.seeds[point, trial] = scenario.seed
                task = Trial(scenario.document, self.plugins, self.plan.metrics)
                self._check_files(task.files)
                key = task.fingerprint()
                if task.uses_plugin:
                    self.store.forget(key, self._resume)
                if (stored := self.store.find(key, self.plan.metrics, task.oldest_release())) is None:
                    yield (point, trial, scenario.seed, key), task
                else:
                    self.reused += 1
                    self._record(point, trial, stored)

    def _check_files(self, files: Iterable[str]) -> None:
        """Runs of two versions of a plug-in or a trace must not end up in one mean."""
        for file in files:
            found = digest(file) if Path(file).exists() else None
            if found is None or self._digests.setdefault(file, found) != found:
                fix = "run the sweep again; the finished runs count only if you undo the change"
                raise InputError("this file was changed while the sweep ran", file, fix=fix)

    def _record(self, point: int, trial: int, result: Metrics | Failed) -> None:
        if isinstance(result, Failed):
            self.failed[point][trial] = result.reason
        else:
            self.runs[point][trial] = result
        self.done += 1
        self._progress(self.done, sum(self._wanted))

    def _shortfall(self, point: int) -> int:
        if not self.plan.precision:
            return 0
        samples = (list(self.values(point, metric).values()) for metric in self.plan.metrics or [REJECTION])
        return max(trials_needed(values, self.plan.precision) - len(values) for values in samples)

    def _add_trials(self) -> None:
        wanted, most = self._wanted, self.plan.max_trials
        for number in range(len(wanted)):
            if more := self._shortfall(number):
                wanted[number] = min(most, wanted[number] + more)
        for number, point in enumerate(self.plan.points):
            if point.baseline is not None:
                wanted[point.baseline] = max(wanted[point.baseline], wanted[number])
