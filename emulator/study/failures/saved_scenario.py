"""Writes the scenario that plays one row of a failure analysis."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from emulator.base.units import SECOND, to_seconds
from emulator.emulation.checks.expectations import goes_on_growing, look_up
from emulator.emulation.engine import Engine
from emulator.formats.writing import yaml_lines
from emulator.network.elements import failure_named, name_of
from emulator.scenario import load_scenario
from emulator.scenario.changes import Fault, LinkChange
from emulator.scenario.model import RandomTraffic, Scenario
from emulator.study.failures.analysis import worst_start
from emulator.study.failures.baseline import run_up_to
from emulator.study.failures.impact import Impact
from emulator.study.failures.loaded_network import changes_of
from emulator.study.failures.question import Question

_TIME_TO_SETTLE = 300 * SECOND
_MARGIN = 1.001
_LSP_HARM = (
    *("failures.lost", "failures.down", "failures.outage.max"),
    *("preemption.lost", "preemption.down", "preemption.outage.max"),
    "requests.rejected",  # An LSP that never came up suffers no failure.
)
_TRAFFIC_HARM = (
    # The first two are the settled state, which no overload before the failure can hide.
    *("forwarding.utilisation", "forwarding.undelivered", "forwarding.peak_utilisation"),
    *("forwarding.lost.no_route", "forwarding.lost.congestion"),
)


def saved_scenario(scenario: Scenario, question: Question, typed: str, path: Path) -> str:
    """The YAML text. It extends the model, and expects that the failure does no more harm than now."""
    failure = failure_named(scenario.topology, question.survive.each, typed)
    baseline = run_up_to(scenario, worst_start(scenario, question, failure))
    at, document, name = baseline.engine.clock.now, scenario.document, name_of(failure)
    faults = [document["faults"][index] for index in baseline.kept_faults]
    changes = changes_of(scenario.topology, baseline.engine.fold.current_topology, failure)
    faults += [{"at": to_seconds(at), **_written(change)} for change in changes]
    own: dict[str, Any] = {
        "name": f"{scenario.name} without {name}",
        "description": f"The load is frozen and settles, and then {name} fails.",
        "freeze": to_seconds(baseline.frozen_at),
        "until": "off",
        "faults": faults,
        "expect": [],
    }
    if baseline.adjusted_at:
        own["demands.adjust_at"] = list(map(to_seconds, baseline.adjusted_at))
    blocks = (block for block in scenario.traffic if isinstance(block, RandomTraffic))
    if any(block.requests is None and block.stop is None for block in blocks):
        # Such traffic needs an end.
        own["until"] = to_seconds(max(scenario.until or 0, at + _TIME_TO_SETTLE))
    if scenario.agents and own["until"] == "off":  # Without it, no run waits for an agent.
        impact = Impact(baseline.engine)
        impact.of(changes)
        own["until"] = to_seconds(impact.settled_at)
    own["expect"] = list(_expectations(load_scenario(document, own)))
    return scenario_text(scenario, own, path)


def scenario_text(scenario: Scenario, own: Mapping[str, Any], path: Path) -> str:
    """The scenario with some keys changed, as a file at this path. It extends the scenario's file, if any."""
    keys = scenario.source.extension(own, path)
    if keys is None:
        whole = load_scenario(scenario.document, own).document
        keys = {key: value for key, value in whole.items() if value != [] or key == "lsps"}
    comment = "# A scenario like any other: give it to `mplsemu run --report` or `mplsemu failures`."
    return "\n".join([comment, *yaml_lines(keys), ""])


def _written(change: Fault | LinkChange) -> dict[str, Any]:
    if isinstance(change, Fault):
        return {f"{change.element}_down": change.targets[0]}
    return {"link_capacity": change.targets[0], "capacity": change.as_call()[1]["capacity"]}


def _expectations(scenario: Scenario) -> Iterator[dict[str, Any]]:
    engine = Engine(scenario)
    engine.run_to_end()
    summary, lasting = engine.summary(), engine.fold.traffic.rates(engine.clock.now)
    keys = _LSP_HARM + _TRAFFIC_HARM if summary["requests"]["offered"] else _TRAFFIC_HARM
    for key in keys:
        breaks = summary[key.partition(".")[0]]
        if key.endswith(".outage.max") and breaks["restored"] < breaks["affected"]:
            continue  # No bound holds for an LSP that does not come back.
        if goes_on_growing(key, summary, engine.fold, lasting):
            continue  # Nor for a loss that does not end. `undelivered` bounds its rate.
        value = look_up(summary, key)
        bound = value if isinstance(value, int) else float(f"{value * _MARGIN:.4g}")
        is_overload = key.endswith("utilisation") and bound > 1  # A bare 12 would look like a slip for 12%.
        yield {"key": key, "max": f"{bound * 100:g}%" if is_overload else bound}
