"""`failures`: fail each part of a network in turn."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from emulator.api.arguments import jobs_of, listed, load_plugins, load_scenario, time
from emulator.api.table import MAX_SHOWN_ROWS, Page, Table, written
from emulator.base.errors import check_one_of, warn
from emulator.base.output import EDITABLE, File
from emulator.base.progress import counting
from emulator.base.units import Quantity
from emulator.network.elements import Kind
from emulator.reporting.display import Block
from emulator.reporting.failure_tables import errors, failure_table, findings, opening, verdict
from emulator.reporting.junit import JUNIT, junit
from emulator.reporting.page.bundle import PAGE
from emulator.reporting.page.failures_page import failures_page
from emulator.scenario.loading import Source
from emulator.scenario.model import Scenario
from emulator.scenario.overrides import Overrides
from emulator.study.failures.analysis import analyse_failures
from emulator.study.failures.baseline import Load
from emulator.study.failures.question import Order, Question, grown, notes_on, survive_of
from emulator.study.failures.saved_scenario import saved_scenario
from emulator.study.failures.spreading import Spread
from emulator.study.failures.tables import FAILURE_COLUMNS, LINK_COLUMNS, failure_rows


class FailureResults(Table):
    """A row for each failure, worst first. `data` is what `mplsemu failures --json` prints."""

    def __init__(self, scenario: Scenario, question: Question, spread: Spread) -> None:
        with counting("failures") as progress:
            analysis = analyse_failures(scenario, question, replace(spread, progress=progress))
        self.data = analysis.data
        warn(errors(self.data))
        super().__init__(failure_rows(self.data), FAILURE_COLUMNS)
        self.passed: bool | None = self.data["verdict"]["passed"]
        """None if nothing was judged."""
        self.links = Table(self.data["links"], LINK_COLUMNS)
        """Each link direction's worst case."""
        self._scenario, self._question, self._loads = scenario, question, analysis.loads

    def report(self, path: File, *, force: bool = False) -> Page:
        """Write the page that maps the worst cases."""
        notes = [*self._scenario.notes, *notes_on(self._scenario, self._question.load)]
        return Page(written(path, PAGE, failures_page(self._scenario, self.data, self._loads, notes), force))

    def junit(self, path: File, *, force: bool = False) -> Path:
        """Write a test case for each failure."""
        return written(path, JUNIT, junit(self._scenario.name, self.data), force)

    def save(self, element: str, path: File, *, force: bool = False) -> Path:
        """Write the scenario that plays one failure."""
        text = saved_scenario(self._scenario, self._question, str(element), Path(path))
        return written(path, EDITABLE, text.encode(), force)

    def _blocks(self) -> list[Block]:
        table = [failure_table(self.data, self.data["failures"][:MAX_SHOWN_ROWS])] if self else []
        return [*opening(self.data), *table, self._rest(), *findings(self.data)]


def question_of(scenario: Scenario, at: int | None, keep_faults: bool, by: Order, **limits: Any) -> Question:
    """`limits` has keys of `survive`. Warns of what the question leaves out of the scenario."""
    survive, is_judged = survive_of(scenario, **limits)
    load = Load(at, keep_faults)
    warn(notes_on(scenario, load))
    return Question(survive, is_judged, load, by)


def failures(
    scenario: Source,
    overrides: Overrides = (),
    *,
    each: str | Iterable[Kind] | None = None,
    max_load: Quantity | None = None,
    max_delay: Quantity | None = None,
    max_outage: Quantity | None = None,
    growth: Quantity | None = None,
    at: Quantity | None = None,
    by: Order = "lost",
    keep_faults: bool = False,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: File | Iterable[File] = (),
) -> FailureResults:
    """Fail each part of a network in turn, and judge it. The arguments are `mplsemu failures`' flags."""
    check_one_of(by, get_args(Order), "measure to rank by")
    spread = Spread(jobs_of(jobs, scheduler), scheduler, load_plugins(plugins))
    loaded = grown(load_scenario(scenario, overrides, seed=seed), growth)
    kinds = each if each is None or isinstance(each, str) else listed(each)
    limits = {"each": kinds, "max_load": max_load, "max_delay": max_delay, "max_outage": max_outage}
    found = FailureResults(loaded, question_of(loaded, time("at", at), keep_faults, by, **limits), spread)
    if found.data["partial"]:
        warn([verdict(found.data)])
    return found
