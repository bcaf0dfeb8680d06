"""Settles many failures of one network, in this process, in workers or on a Dask cluster."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, islice
from pathlib import Path
from time import perf_counter
from typing import Any

from emulator.base.errors import InputError
from emulator.network.elements import Failure
from emulator.routing.registry import load_plugin
from emulator.scenario import load_scenario
from emulator.scenario.model import Scenario
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.settled import Settled
from emulator.study.sweeps.cluster import Cluster
from emulator.study.sweeps.trial import Trial
from emulator.study.workers import Failed, InThisProcess, Workers, attempt, workers_are_forks

Digest = Callable[[LoadedNetwork, Settled], Iterable[Any]]
"""What a study keeps of each settled state. It runs where they were settled, and so must pickle."""
Results = Iterator[tuple[int, Any, Any]]
"""Each case's number, the case, and its result or `Failed`."""

_MOST_DAYS = 2
_SECONDS_A_BATCH = 0.1
_SECONDS_WORTH_WORKERS = 0.5
_NUMBERS_A_BATCH = 100_000
"""So many links, demands and LSPs, over all failures of a batch, stay in the processor's cache."""


@dataclass(frozen=True)
class Work:
    """What a study does with each batch of its cases."""

    subject: Any
    """What the cases are tried on. It has a `scenario`."""
    load: Callable[[Scenario], Any]
    """Makes the subject again in a process that did not inherit it. Like `run`, it must pickle."""
    run: Callable[[Any, Sequence[Any]], Sequence[Any]]
    largest_batch: int


@dataclass(frozen=True)
class Spread:
    """Where the failures of a study are settled."""

    jobs: int = 1
    scheduler: str | None = None
    plugins: Sequence[Path] = ()
    progress: Callable[[int, int], None] = lambda done, total: None

    def settle(
        self, network: LoadedNetwork, failures: Iterable[Failure], digest: Digest, total: int, done: int = 0
    ) -> Results:
        numbers = 1 + len(network.topology.links) + len(network.demands) + len(network.lsps)
        load = partial(LoadedNetwork, load=network.load, repairs=network.repairs)
        work = Work(network, load, partial(_settle, digest), 1 + _NUMBERS_A_BATCH // numbers)
        return self.do(work, failures, total, done)

    def do(self, work: Work, cases: Iterable[Any], total: int, done: int = 0) -> Results:
        """Results come in any order. `total` and `done` count the cases of the whole study."""
        run = partial(work.run, work.subject)
        for first, batch, results in self._batches(work, iter(cases), total - done):
            if isinstance(results, Failed) and len(batch) == 1:
                results = [results]
            elif isinstance(results, Failed):
                results = (attempt(lambda case: run([case])[0], case) for case in batch)
            yield from zip(count(first), batch, results)
            done += len(batch)
            self.progress(done, total)

    def _batches(self, work: Work, cases: Iterator[Any], total: int) -> Results:
        """The first batches are done here, to time them. A case is read only shortly before it is needed."""
        number, size = 0, 1
        while True:
            if not (batch := list(islice(cases, size))):
                return
            start = perf_counter()
            results = attempt(work.run, work.subject, batch)
            seconds = (perf_counter() - start) / len(batch)
            yield number, batch, results
            number += len(batch)
            is_timed = size == work.largest_batch or size * seconds > _SECONDS_A_BATCH / 2
            if number > 1 and (is_timed or self.scheduler):  # The very first may have had to load a kernel.
                break
            size = min(2 * size, work.largest_batch)
        size = max(1, min(work.largest_batch, int(_SECONDS_A_BATCH / seconds)))
        batches = iter(lambda: list(islice(cases, size)), [])
        runner, task_of = self._runner(work, (total - number) * seconds)
        with runner:
            workers = max(runner.threads(), 1) if self.scheduler else self.jobs
            refuse_days(total, total * seconds / workers)
            tasks = (((first, batch), task_of(batch)) for first, batch in zip(count(number, size), batches))
            for (first, batch), results in runner.results(tasks):
                yield first, batch, results

    def _runner(self, work: Work, seconds: float) -> tuple[Any, Callable[[Any], Any]]:
        """Where the other batches are done, and what makes a task of one."""
        run = partial(work.run, work.subject)
        trial = Trial(work.subject.scenario.document, list(map(str, self.plugins)), ())
        shipped = partial(Shipped, uuid.uuid4().hex, trial, replace(work, subject=None))
        if self.scheduler:
            return Cluster(self.scheduler, Shipped.run), shipped
        if self.jobs > 1 and seconds > _SECONDS_WORTH_WORKERS:
            if workers_are_forks():
                return Workers(run, self.jobs), list
            if self.plugins or not trial.uses_plugin:
                return Workers(Shipped.run, self.jobs), shipped
        return InThisProcess(run), list


@dataclass(frozen=True)
class Shipped:
    """A batch for a process that did not inherit the subject, and so loads it once for itself."""

    study: str
    trial: Trial
    work: Work
    cases: Sequence[Any]

    @property
    def files(self) -> list[str]:
        return self.trial.files

    @property
    def has_users_code(self) -> bool:
        return self.trial.has_users_code

    def with_files(self, names: Mapping[str, str]) -> "Shipped":
        return replace(self, trial=self.trial.with_files(names))

    def run(self) -> Any:
        if self.study not in _loaded:
            _loaded.clear()
            for plugin in self.trial.plugins:
                load_plugin(plugin)
            _loaded[self.study] = self.work.load(load_scenario(self.trial.document))
        return self.work.run(_loaded[self.study], self.cases)


_loaded: dict[str, Any] = {}


def _settle(digest: Digest, network: LoadedNetwork, failures: Sequence[Failure]) -> list[Any]:
    return list(digest(network, network.settle(failures)))


def in_order(results: Results) -> Iterator[tuple[Any, Any]]:
    """Each case and its result, so that nothing depends on which worker finishes first."""
    early, following = {}, 0
    for number, case, result in results:
        early[number] = case, result
        while following in early:
            yield early.pop(following)
            following += 1


def refuse_days(count: int, seconds: float) -> None:
    if (days := seconds / 86_400) > _MOST_DAYS:
        fix = "ask for fewer, set routing.mode=ideal, or spread them with --scheduler"
        raise InputError(f"these {count:,} failures would take about {days:,.0f} days", fix=fix)
