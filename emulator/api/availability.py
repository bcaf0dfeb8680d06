"""`availability`: for how much of the time each demand and LSP is served."""

from collections.abc import Iterable, Sequence
from typing import Any

from emulator.api.arguments import count, jobs_of, load_plugins, load_scenario
from emulator.api.table import MAX_SHOWN_ROWS, Table
from emulator.base.output import File
from emulator.base.units import Quantity
from emulator.reporting.display import Block
from emulator.reporting.planning import availability_blocks
from emulator.scenario.loading import Source
from emulator.scenario.overrides import Overrides
from emulator.study.failures.question import grown
from emulator.study.failures.spreading import Spread
from emulator.study.planning.availability import study_availability


class Availability(Table):
    """A row for each demand, and then each LSP. `data` is what `mplsemu availability --json` prints."""

    def __init__(self, data: dict[str, Any], is_one_pair: bool) -> None:
        super().__init__(data["demands"] + data["lsps"])
        self.data, self.passed, self._is_one_pair = data, data["passed"], is_one_pair

    def _blocks(self) -> list[Block]:
        return list(availability_blocks(self.data, MAX_SHOWN_ROWS, self._is_one_pair))


def availability(
    scenario: Source,
    overrides: Overrides = (),
    *,
    target: Quantity | None = None,
    pair: Sequence[str] | None = None,
    precision: Quantity = 1e-6,
    max_states: int = 10**6,
    max_delay: Quantity | None = None,
    growth: Quantity | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    plugins: File | Iterable[File] = (),
) -> Availability:
    """Bound each demand's and LSP's availability. The arguments are `mplsemu availability`'s flags."""
    spread = Spread(jobs_of(jobs, scheduler), scheduler, load_plugins(plugins))
    most = count("max_states", max_states, 10**7) or 10**6
    loaded = grown(load_scenario(scenario, overrides, seed=seed), growth)
    data = study_availability(loaded, spread, max_delay, precision, most, target, pair)
    return Availability(data, bool(pair))
