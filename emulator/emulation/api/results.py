"""What an `Emulation` answers with. Times are in seconds, and bandwidth in the scenario's units."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import yaml

from emulator.forwarding.figures import Loss
from emulator.network.errors import check_one_of
from emulator.network.notebook import Displayed, data_frame, flattened

_TABLES = ("links", "pairs", "demands", "lsps")


class RunSummary(dict[str, Any], Displayed):
    """A run's summary, as `mplsemu run --json` prints it."""

    def __init__(self, summary: Any = (), settings: Mapping[str, Any] | None = None) -> None:
        super().__init__(summary)
        self.settings = {key: settings[key] for key in ("name", "seed", "routing")} if settings else {}

    def to_pandas(self, table: str | None = None) -> Any:
        """The `links`, `pairs`, `demands` or `lsps` as a DataFrame. By default, all the rest as one row."""
        if table is None:
            return data_frame([flattened({key: self[key] for key in self if key not in _TABLES})])
        check_one_of(table, _TABLES, "table of a summary")
        return data_frame(
            ({"lsp": k} | v for k, v in self[table].items()) if table == "lsps" else self[table]
        )


# PyYAML refuses a subclass of dict that it has not been told of.
for _dumper in ("SafeDumper", "Dumper", "CSafeDumper", "CDumper"):
    getattr(yaml, _dumper, yaml.Dumper).add_representer(RunSummary, yaml.SafeDumper.represent_dict)


@dataclass(frozen=True)
class Belief:
    """What someone thinks a link direction has free, beside the truth. None stands for down."""

    believed: float | None
    true: float | None
    age: float

    @property
    def stale(self) -> bool:
        return self.believed != self.true


@dataclass(frozen=True)
class DemandPath:
    """One of the paths among which a demand is divided."""

    routers: list[str]
    """As far as the traffic gets."""
    links: list[str]
    lsps: list[str]
    """The LSPs that it rides, in order."""
    share: float
    delivered: float
    """The rate that arrives by this path."""
    delay: float
    loss: Loss | None
    """Why nothing arrives by this path, unless that is for congestion."""


class Trace(list[str]):
    """The routers that a packet passes, as far as it gets."""

    def __init__(self, routers: Iterable[str], delivered: bool, labels: Iterable[tuple[int, ...]]) -> None:
        super().__init__(routers)
        self.delivered = delivered
        self.labels = list(labels)
        """The label stack on each link, outermost first."""
