"""`hunt`: search for the faults that break an expectation."""

from collections.abc import Iterable
from pathlib import Path

from emulator.api.arguments import count, jobs_of, listed, load_plugins, load_scenario
from emulator.api.table import Table, written
from emulator.base.output import EDITABLE, File
from emulator.reporting.display import Block
from emulator.reporting.hunt import hunt_blocks, story_of
from emulator.scenario.loading import Source
from emulator.scenario.overrides import Overrides
from emulator.study.failures.spreading import Spread
from emulator.study.hunt.search import Hunt


class HuntResult(Table):
    """The faults that were found, if any. `data` is what `mplsemu hunt --json` prints."""

    def __init__(self, search: Hunt) -> None:
        search.run()
        self.data = search.data()
        self.found: bool = self.data["found"]
        self.data["story"] = story_of(search.finding(), search.subject()) if self.found else None
        self._search = search
        super().__init__(self.data["faults"])

    def save(self, path: File, *, force: bool = False) -> Path:
        """Write the scenario that fails."""
        return written(path, EDITABLE, self._search.saved(Path(path)).encode(), force)

    def _blocks(self) -> list[Block]:
        return hunt_blocks(self.data)


def hunt(
    scenario: Source,
    overrides: Overrides = (),
    *,
    faults: str | Iterable[str] = "link",
    max_faults: int = 2,
    runs: int = 2000,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: File | Iterable[File] = (),
) -> HuntResult:
    """Search for the fewest faults that break `expect`. The arguments are `mplsemu hunt`'s flags."""
    spread = Spread(jobs_of(jobs, scheduler), scheduler, load_plugins(plugins))
    limits = count("max_faults", max_faults) or 2, count("runs", runs) or 2000
    search = Hunt(load_scenario(scenario, overrides, seed=seed), ",".join(listed(faults)), *limits, spread)
    result = HuntResult(search)
    if result.data["partial"] and not result.found:
        raise KeyboardInterrupt  # Or a test would pass.
    return result
