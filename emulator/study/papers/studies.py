"""The studies in `scenarios/papers/`. A file gives the quick size, and its `x-full` the full one."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emulator.base.errors import InputError, suggest
from emulator.emulation.engine import run_whole
from emulator.emulation.rerun import open_log
from emulator.formats.yaml.tree import parse_yaml, typed
from emulator.journal.log.reader import LogReader
from emulator.scenario import ScenarioSource
from emulator.scenario.bundled import bundled_files, bundled_scenarios
from emulator.study.optimum.oracle import Question, ask_oracle
from emulator.study.papers import stale
from emulator.study.papers.figures import Figure, Figures, Row, Samples
from emulator.study.papers.pppo_filters import ROUTABLE, count_passing
from emulator.study.papers.stale_figures import stale_rows
from emulator.study.sweeps.folder import ResultFolder
from emulator.study.sweeps.grid import CASE, as_overrides
from emulator.study.sweeps.intervals import estimate
from emulator.study.sweeps.metrics import REJECTION
from emulator.study.sweeps.plan import Flags, Plan
from emulator.study.sweeps.results import Result

_FOLDER = "papers/"


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    file: Path
    full: bool

    @property
    def stale_network(self) -> str | None:
        """The network's name, if this is part of the study of stale state."""
        return self.name.removeprefix(stale.PREFIX) if self.name.startswith(stale.PREFIX) else None

    def plans(self, overrides: Sequence[str] = ()) -> dict[str, Plan]:
        """Its sweeps, by the name of their part. A study with one sweep has the part ""."""
        parts = stale.parts(self.stale_network, self.full) if self.stale_network else {"": ()}
        source = ScenarioSource(self.file)
        return {
            part: Plan(source, Flags([*changes, *self._size(), *overrides]))
            for part, changes in parts.items()
        }

    def rows(self) -> list[Row]:
        if self.stale_network:
            return list(stale_rows(self.stale_network))
        return [Row(**item) for item in self._section("x-figures")]

    def figures(self, points: Sequence[Samples]) -> list[Figure]:
        """The figures of its tables, from the points that were run."""
        figures = Figures(self.name, points, self._section("x-names"), self._section("x-searched"))
        return [figure for row in self.rows() for figure in figures.of(row)]

    @property
    def asks_oracle(self) -> bool:
        return bool(self._section("x-oracle"))

    def against_oracle(
        self, folder: Path, overrides: Sequence[str] = (), force: bool = False
    ) -> tuple[list[Result], list[Samples]]:
        """For each point of its sweep, the share that each rejects. One run's windows serve as trials."""
        files = ResultFolder(folder, force=force)
        plan, asked, results, samples = self.plans(overrides)[""], self._section("x-oracle"), [], []
        for number, point in enumerate(plan.points):
            scenario, log = plan.scenario(number, 0), folder / f"run-{number + 1}.jsonl.gz"
            run_whole(scenario, open_log(log, scenario, "events"))
            count = max(1, scenario.document["traffic"][0]["requests"] // asked["window"])
            answer = ask_oracle(log, Question(None, asked["window"], count, compare=asked["compare"]))
            shares = _rejected_shares(answer["windows"], scenario.routing.algorithm)
            results.append(
                {
                    "params": point.params,
                    "windows": len(answer["windows"]),
                    "proved": answer["oracle"]["proved"],
                    "rejection_ratio": {name: estimate(list(own.values())) for name, own in shares.items()},
                }
            )
            for name, own in shares.items():
                params = point.params | {"routing.algorithm": name}
                samples.append(Samples(params, {REJECTION: own}.__getitem__))
        files.write_json(results)
        return results, samples

    @property
    def filters(self) -> list[int]:
        """The values of p for which it counts what passes the filters of ILP-SR."""
        return list(self._section("x-filters"))

    def against_filters(self, folder: Path, overrides: Sequence[str] = ()) -> list[Samples]:
        """The pairs of LSPs that pass each filter, in the runs that have no relationship filter."""
        plan, log, samples = self.plans(overrides)[""], folder / "last-run.jsonl.gz", []
        for number, point in enumerate(plan.points):
            if point.params.get(CASE) != ROUTABLE:
                continue
            drawn: dict[int, float] = {}
            passed: dict[str, dict[int, float]] = {}
            for trial in range(plan.trials):
                scenario = plan.scenario(number, trial)
                run_whole(scenario, open_log(log, scenario, "events"))
                drawn[trial], counts = count_passing(LogReader(log), self.filters)
                for name, count in counts.items():
                    passed.setdefault(name, {})[trial] = count
            for name, own in passed.items():
                params = point.params | {CASE: name, "counted": "pairs"}
                samples.append(Samples(params, {"passed": own, "drawn": drawn}.__getitem__))
        return samples

    def _size(self) -> tuple[str, ...]:
        return as_overrides(self._section("x-full")) if self.full else ()

    def _section(self, key: str) -> Any:
        return typed(parse_yaml(self.file.read_text("utf-8"), str(self.file)).get(key, {}))


def _rejected_shares(windows: Sequence[dict[str, Any]], algorithm: str) -> dict[str, dict[int, float]]:
    """For the run's own algorithm, its rivals and the oracle: the share rejected in each window."""
    shares: dict[str, dict[int, float]] = {}
    for number, window in enumerate(windows):
        rivals = {algorithm: window["run"], **window["algorithms"], "oracle": window["oracle"]}
        for name, lost in rivals.items():
            own = shares.setdefault(name, {})
            if lost["rejected"] is not None:
                own[number] = lost["rejected"] / window["requests"]
    return shares


def choose_studies(names: Sequence[str], full: bool) -> list[Study]:
    """A name stands for one study, or for all that begin with it and a hyphen. No name stands for all."""
    titles = bundled_scenarios()
    studies = {
        name.removeprefix(_FOLDER): Study(name.removeprefix(_FOLDER), titles[name], file, full)
        for name, file in bundled_files().items()
        if name.startswith(_FOLDER)
    }
    chosen = {} if names else studies
    for typed_name in names:
        start = f"{typed_name.lower().removeprefix(_FOLDER)}-"
        matching = {name: study for name, study in studies.items() if f"{name}-".startswith(start)}
        if not matching:
            groups = [name.partition("-")[0] for name in studies]
            fix = suggest(typed_name, [*studies, *groups]) or "`mplsemu list` names them, after papers/"
            raise InputError(f"there is no study {typed_name!r}", fix=fix)
        chosen |= matching
    return list(chosen.values())
