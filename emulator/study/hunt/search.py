"""A whole hunt: search, shrink, and say what was found or tried."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

from emulator.base.errors import InputError, check_one_of, warn
from emulator.base.progress import counting
from emulator.base.units import to_seconds
from emulator.formats.yaml.values import write_time
from emulator.scenario.model import Scenario
from emulator.study.failures.saved_scenario import scenario_text
from emulator.study.failures.spreading import Spread, Work, in_order
from emulator.study.hunt.candidates import Candidates
from emulator.study.hunt.frontier import Frontier
from emulator.study.hunt.judge import Judge, Unmet, unmet_in
from emulator.study.hunt.schedule import Kind, Schedule, written
from emulator.study.hunt.shrinking import simpler, window
from emulator.study.hunt.trace import Trace, subject_of
from emulator.study.workers import Failed, attempt

_MOST_LSAS = 50_000
"""To see or drop one LSA, a run must send them all hop by hop."""
_NONE_BECAUSE = {
    "link": "there is no link",
    "node": "LSPs or demands start or end at every router",
    "srlg": "no link is in an SRLG",
    "server": "only centralized mode has a route server",
    "message": "no message is sent",
}


class Hunt:
    """One search of one scenario. After Ctrl-C, it holds its best finding so far."""

    def __init__(self, scenario: Scenario, kinds: str, max_faults: int, runs: int, spread: Spread) -> None:
        wanted: list[Any] = list(dict.fromkeys(kind.strip().lower() for kind in kinds.split(",")))
        for kind in wanted:
            check_one_of(kind, get_args(Kind), "kind of fault")
        self.scenario = scenario
        self._judge = Judge(scenario, _end_of_a_good_run(scenario))
        self._sizes = range(1, min(max_faults, runs) + 1)
        self._budget = runs
        self._spread = spread
        plain = Trace(scenario, with_lsas=False)
        self._with_lsas = "message" in wanted and plain.lsas <= _MOST_LSAS
        if self._with_lsas:
            plain = Trace(scenario, with_lsas=True)
        elif "message" in wanted:
            warn([f"no LSA is dropped or delayed, as this run sends over {_MOST_LSAS:,}"])
        self._end = plain.end
        candidates = Candidates(scenario, wanted, plain)
        self._kinds = candidates.kinds
        missing = [f"no {kind} can fail: {_NONE_BECAUSE[kind]}" for kind in wanted if kind not in self._kinds]
        if not self._kinds:
            raise InputError("; ".join(missing), fix="hunt for another kind of fault")
        warn(missing)
        self._frontier = Frontier(candidates, plain, self._trace)
        self._runs = 1
        self._tried: Counter[int] = Counter()
        self._verdicts: dict[Schedule, Unmet] = {}
        self._best: Schedule = ()
        self._window: tuple[int, int] | None = None
        self._is_partial = True

    def run(self) -> None:
        """Each number of faults gets a share of the runs. What is left goes to the fewest faults first."""
        with suppress(KeyboardInterrupt), counting("runs") as progress:
            self._spread = replace(self._spread, progress=progress)
            for size in self._sizes:
                self._search(size, (self._budget - self._runs) // len(self._sizes[size - 1 :]))
            for size in self._sizes:
                self._search(size, self._budget - self._runs)
            self._is_partial = False

    def data(self) -> dict[str, Any]:
        """What `mplsemu hunt --json` prints, without the story."""
        sizes = range(1, len(self._best)) if self._best else self._sizes
        return {
            "found": bool(self._best),
            "size": len(self._best),
            "faults": written(self._best),
            "unmet": list(self._verdicts.get(self._best, {}).values()),
            "window": self._window and list(map(to_seconds, self._window)),
            "runs": self._runs,
            "exhausted": not (self._is_partial or any(map(self._frontier.has_more, sizes))),
            "partial": self._is_partial,
            "kinds": self._kinds,
            "tried": [self._tried[size] for size in range(1, max(self._tried, default=0) + 1)],
        }

    def finding(self) -> Scenario:
        """The scenario with the faults that were found. It gets no `until` that would let it pass."""
        settled = self._judge.with_faults(self._best, self._judge.until(self._best))
        outcome = attempt(unmet_in, settled)
        if isinstance(outcome, Failed) or outcome[0]:
            return settled
        return self._judge.with_faults(self._best, self.scenario.until)

    def subject(self) -> dict[str, Any]:
        """The LSP or the demand of the first unmet expectation that names one."""
        broken = (self.scenario.expectations[n] for n in self._verdicts[self._best] if n is not None)
        return next(filter(None, (subject_of(each, self.scenario) for each in broken)), {})

    def saved(self, path: Path) -> str:
        """The text of a scenario that fails."""
        if not self._best:
            raise InputError("the hunt found nothing, so there is nothing to save")
        finding, document = self.finding(), self.scenario.document
        times = {"until": finding.until, "freeze": finding.freeze}
        keys: dict[str, Any] = {key: write_time(time) for key, time in times.items() if time is not None}
        if None in self._verdicts[self._best]:
            keys["check"] = True
        faults = [*document["faults"], *written(self._best)]
        return scenario_text(self.scenario, {**keys, "faults": faults, "expect": document["expect"]}, path)

    def _search(self, size: int, runs: int) -> None:
        """Workers run ahead, so only what comes up to the first failing schedule is counted."""
        if (self._best and size >= len(self._best)) or not self._frontier.has_more(size):
            return
        runs_until: dict[Schedule, int] = {}
        limit = self._runs + runs

        def schedules() -> Iterator[Schedule]:
            while self._runs < limit and self._frontier.has_more(size):
                if schedule := self._frontier.take(size):
                    self._runs += 1
                    runs_until[schedule] = self._runs
                    yield schedule

        work = Work(self._judge, partial(Judge, end=self._judge.end), Judge.failing, largest_batch=64)
        for schedule, may_fail in in_order(self._spread.do(work, schedules(), self._budget, self._runs)):
            self._tried[size] += 1
            if may_fail and (unmet := self._unmet(schedule)):
                self._best, self._window = schedule, None
                self._runs, self._verdicts = runs_until[schedule], {schedule: unmet}
                break
        if len(self._best) == size:
            self._shrink()

    def _shrink(self) -> None:
        def will_do(schedule: Schedule) -> bool:
            """A round time is not worth a run that must go on past the scenario's end."""
            until, before = (self._judge.until(each) or 0 for each in (schedule, self._best))
            return until <= before and self._fails(schedule)

        while plainer := next(filter(will_do, simpler(self._best, self._end)), None):
            self._best = plainer
        self._window = window(self._best, self._end, self._fails)

    def _fails(self, schedule: Schedule) -> bool:
        if schedule not in self._verdicts:
            self._runs += 1
            self._spread.progress(self._runs, max(self._runs + 1, self._budget))
        return bool(self._unmet(schedule))

    def _unmet(self, schedule: Schedule) -> Unmet:
        """A run that ends in an error, such as a plug-in's, is a finding too."""
        if schedule not in self._verdicts:
            unmet = attempt(self._judge.unmet, schedule)
            if isinstance(unmet, Failed):
                unmet = {None: f"the run ended in an error: {unmet.reason}"}
            self._verdicts[schedule] = unmet
        return self._verdicts[schedule]

    def _trace(self, schedule: Schedule) -> Trace | None:
        self._runs += 1
        trace = attempt(Trace, self._judge.with_faults(schedule, self.scenario.until), self._with_lsas)
        return None if isinstance(trace, Failed) else trace


def _end_of_a_good_run(scenario: Scenario) -> int:
    if not scenario.expectations:
        fix = "add `expect`, with what must hold whatever fails, as in {lsp: gold, state: up}"
        raise InputError(f"the scenario {scenario.name!r} expects nothing, so no fault can break it", fix=fix)
    unmet, end = unmet_in(scenario)
    if unmet:
        cause = f"the scenario fails as it is, with no fault added: {'; '.join(unmet.values())}"
        raise InputError(cause, fix="make `mplsemu run --check` pass first")
    return end
