"""The `demands` section: the traffic that is forwarded, and how it changes."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Any, Self, get_args

from pydantic import Field, model_validator

from emulator.base.errors import InputError
from emulator.base.units import unlike_scales
from emulator.formats.tables.header import Layout
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    Bandwidth,
    Factor,
    Many,
    Maybe,
    Name,
    Time,
    is_on,
    one_of,
    one_or_many,
    written_as,
)
from emulator.forwarding.settings import Fallback, ForwardingSettings, Sharing
from emulator.journal.events import DemandChanged, DemandsScaled
from emulator.network.topology import Topology
from emulator.scenario.files import IN_LOG, Columns, ScenarioFiles, TableSpec, flattened
from emulator.scenario.model import DemandPlan


class ChangeSpec(Section):
    """A new bandwidth for one pair of routers, or a new scale for all."""

    at: Time
    src: Name | None = Field(None, alias="from")
    dst: Name | None = Field(None, alias="to")
    bandwidth: Bandwidth | None = None
    """Before scaling."""
    scale: Factor | None = None
    """Replaces the scale."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.only_one("bandwidth", "scale") == "scale":
            self.refuse(("from", "to"), "scale")
        elif self.src is None or self.dst is None:
            raise InputError("a new bandwidth needs the keys 'from' and 'to'")
        elif self.src == self.dst:
            raise KeyedError.of("to", f"this demand goes from {self.src!r} to itself")
        return self

    def change(self, topology: Topology, location: SourceLocation) -> DemandChanged | DemandsScaled:
        if self.scale is not None:
            return DemandsScaled(self.at, float(self.scale))
        with location / "from":
            src = topology.node(str(self.src))
        with location / "to":
            return DemandChanged(self.at, src, topology.node(str(self.dst)), self.bandwidth or 0, "change")


class DemandsSpec(Section):
    """Forwards the topology's demands."""

    scale: Factor = Fraction(1)
    """Multiplies every demand."""
    fallback: Annotated[Fallback, one_of(*get_args(Fallback))] = "igp"
    """What becomes of a demand when no LSP is up for its pair."""
    share: Annotated[Sharing, one_of(*get_args(Sharing))] = "equal"
    """How a pair's LSPs divide its demand."""
    changes: Annotated[Many[ChangeSpec], one_or_many(ChangeSpec)] = Field([])
    series: Annotated[Maybe[Name], written_as(Name | TableSpec | None)] = None
    """A CSV file with the columns time, from, to and bandwidth."""
    adjust_at: Many[Time] | None = None
    """At these times, each LSP with auto_bandwidth is resized to its load at once, even after a freeze."""
    columns: Columns | None = None
    """What the columns of the series hold."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, list | tuple | str) and not is_on(value):
            fix = "give the demands under topology.demands, and write demands: true here"
            raise InputError("this section says how the topology's demands are forwarded", fix=fix)
        return {} if is_on(value) else flattened(value, "series")

    def plan(
        self,
        shortcuts: tuple[int, ...],
        topology: Topology,
        files: ScenarioFiles,
        location: SourceLocation,
        notes: list[str],
    ) -> DemandPlan:
        changes = [each.change(topology, location / "changes" / i) for i, each in enumerate(self.changes)]
        if not (topology.demands or self.series or any(each.src for each in self.changes)):
            notes.append(location.note("the topology has no demands to forward", "set topology.demands"))
        return DemandPlan(
            ForwardingSettings(self.fallback, self.share, shortcuts),
            float(self.scale),
            tuple(sorted(changes, key=lambda change: change.t)),
            self._checked_series(topology, files, location / "series", notes),
            Layout.of(self.columns),
            tuple(self.adjust_at or ()),
        )

    def _checked_series(
        self, topology: Topology, files: ScenarioFiles, location: SourceLocation, notes: list[str]
    ) -> Path | None:
        """The whole file is read once now, so that a bad row is found before the run and not during it."""
        if self.series is None or self.series == IN_LOG:
            return None
        from emulator.formats.readers.tabular.series import read_series

        file = files.find(self.series, location)
        with location:
            rows = read_series(file, topology, notes, Layout.of(self.columns), float(self.scale))
            largest = max((row.bandwidth for row in rows), default=None)
            if largest is None:
                raise InputError("this series has no rows", file, 1)
        if note := unlike_scales("demand", largest * float(self.scale), topology.largest_capacity):
            notes.append(location.note(note))
        return file.resolve()
