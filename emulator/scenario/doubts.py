"""Notes on what a valid scenario says, and its author probably did not mean."""

from collections.abc import Container, Iterator

from emulator.base.units import unlike_scales
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.tree import FileLine
from emulator.scenario.model import Scenario
from emulator.scenario.sections.faults import without_effect
from emulator.scenario.spec import ScenarioSpec


def doubts(
    spec: ScenarioSpec, scenario: Scenario, own: Container[int], root: SourceLocation
) -> Iterator[str]:
    """`own` has the places in `spec.lsps` of the topology's own LSPs."""
    yield from _late_events(spec, root)
    yield from _idle_keys(spec, scenario, root)
    yield from _idle_faults(spec, root)
    # `reservable: 75` on a 10G link is 75 bit/s, and was surely meant as a share.
    if tiny := [link for link in scenario.topology.links if 0 < link.reservable * 10_000 < link.capacity]:
        note = f"less than 0.01% of the link {tiny[0].circuit.id!r} is reservable"
        yield (root / "topology").note(note, "write a share with %, as in 75%")
    yield from _doubtful_demands(spec, scenario, root / "topology" / "demands")
    # Routers list an LSP's bandwidth in bare kbit/s. With demands, it may be a token amount.
    if not spec.demands:
        from_tables = (
            lsp.bandwidth
            for index, lsp in enumerate(spec.lsps or ())
            if index in own or isinstance((root / "lsps" / index).origin, FileLine)
        )
        if unlike := unlike_scales("LSP", max(from_tables, default=0), scenario.topology.largest_capacity):
            yield (root / "lsps").note(unlike)


def _doubtful_demands(spec: ScenarioSpec, scenario: Scenario, location: SourceLocation) -> Iterator[str]:
    """Demands that are left out, or far too small, let every bound on load pass."""
    if not scenario.topology.demands:
        return
    if not (spec.demands or spec.mesh or spec.traffic or spec.topology.builtin):
        yield location.note("the demands are not forwarded, so no load counts them", "add demands: true")
    if spec.demands and isinstance(spec.topology.demands, list):  # A table's are checked as it is read.
        largest = max(each.bandwidth for each in scenario.topology.demands) * float(spec.demands.scale)
        if unlike := unlike_scales("demand", largest, scenario.topology.largest_capacity):
            yield location.note(unlike)


def _late_events(spec: ScenarioSpec, root: SourceLocation) -> Iterator[str]:
    if spec.until is None:
        return
    times = {"lsps": [lsp.at for lsp in spec.lsps or ()], "faults": [each.at or 0 for each in spec.faults]}
    for section, ats in times.items():
        if late := [index for index, at in enumerate(ats) if at > spec.until]:
            others = f", as are {len(late) - 1} more" if late[1:] else ""
            yield (root / section / late[0]).note(f"this is after the run's end{others}")


def _idle_keys(spec: ScenarioSpec, scenario: Scenario, root: SourceLocation) -> Iterator[str]:
    if not spec.demands:
        note = "changes nothing while each LSP carries just its own bandwidth"
        if spec.igp.shortcuts or spec.igp.spf_delay.fixed:
            yield root.note(f"igp {note}", "add demands: true")
        if any(lsp.auto_bandwidth for lsp in scenario.lsps):
            yield root.note(f"auto_bandwidth {note}", "add demands: true")
    if spec.agents and spec.until is None and not (spec.traffic or scenario.lsps or spec.faults):
        yield (root / "agents").note(
            "an agent never keeps a run alive, so this one ends at once", "set until"
        )
    if spec.igp.local_delay and not spec.igp.frr:
        note = "a router delays only the routes that it has repaired, so this changes nothing"
        yield (root / "igp" / "local_delay").note(note, "set igp.frr")


def _idle_faults(spec: ScenarioSpec, root: SourceLocation) -> Iterator[str]:
    first_with_note: dict[str, int] = {}
    for index, fault in enumerate(spec.faults):
        loses = fault.loss or fault.drop_next or fault.delay_next
        if loses or fault.server_down or fault.random == "server":
            for note in without_effect("loss" if loses else "server", spec.routing.mode):
                first_with_note.setdefault(note, index)
    yield from ((root / "faults" / index).note(note) for note, index in first_with_note.items())
