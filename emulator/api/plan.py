"""`plan`: the modules and the metrics with which a network survives."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from emulator.api.arguments import count, jobs_of, load_plugins, load_scenario
from emulator.api.table import Page, Table, written
from emulator.base.errors import InputError
from emulator.base.output import EDITABLE, File
from emulator.base.units import Quantity
from emulator.reporting.display import Block
from emulator.reporting.page.bundle import PAGE
from emulator.reporting.page.failures_page import failures_page
from emulator.reporting.planning import plan_blocks
from emulator.scenario.loading import Source
from emulator.scenario.model import Scenario
from emulator.scenario.overrides import Overrides
from emulator.study.failures.question import grown
from emulator.study.failures.saved_scenario import scenario_text
from emulator.study.failures.spreading import Spread
from emulator.study.planning.planner import Means, make_plan


class PlanResult(Table):
    """A row for each link to upgrade. `data` is what `mplsemu plan --json` prints."""

    def __init__(self, scenario: Scenario, limits: Mapping[str, Any], means: Means, spread: Spread) -> None:
        self._made = made = make_plan(scenario, limits, means, spread)
        super().__init__(made.data["upgrades"], ("link", "modules", "capacity", "price", "failure"))
        self.data, self.passed, self._notes = made.data, made.data["passed"], scenario.notes
        self.scenario = made.planned

    def save(self, path: File, *, force: bool = False) -> Path:
        """Write the planned scenario."""
        text = scenario_text(self._made.scenario, self._made.changes, Path(path))
        return written(path, EDITABLE, text.encode(), force)

    def report(self, path: File, *, force: bool = False) -> Page:
        """Write the page that maps the upgrades, and the worst cases with them."""
        if not (check := self._made.check):
            raise InputError("this plan was interrupted before its check, so there is nothing to map")
        page = failures_page(self.scenario, check.data, check.loads, self._notes, self.data)
        return Page(written(path, PAGE, page, force))

    def _blocks(self) -> list[Block]:
        return list(plan_blocks(self.data))


def plan(
    scenario: Source,
    overrides: Overrides = (),
    *,
    module: Quantity | None = None,
    metrics: bool = False,
    asymmetric: bool = False,
    max_changes: int | None = None,
    time_limit: Quantity | None = None,
    moves: int | None = None,
    each: str | list[str] | None = None,
    max_load: Quantity | None = None,
    max_delay: Quantity | None = None,
    max_outage: Quantity | None = None,
    growth: Quantity | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: File | Iterable[File] = (),
) -> PlanResult:
    """Find the changes after which `failures` passes. The arguments are `mplsemu plan`'s flags."""
    spread = Spread(jobs_of(jobs, scheduler), scheduler, load_plugins(plugins))
    loaded = grown(load_scenario(scenario, overrides, seed=seed), growth)
    limits = {"each": each, "max_load": max_load, "max_delay": max_delay, "max_outage": max_outage}
    search = count("max_changes", max_changes), time_limit, count("moves", moves, 10**12)
    return PlanResult(loaded, limits, Means(module, metrics, asymmetric, *search), spread)
