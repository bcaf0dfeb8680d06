"""Brings a scenario to the settled states from which failures start."""

from dataclasses import dataclass, replace
from itertools import takewhile

from emulator.base.units import MAX_TIME, MILLISECOND, SECOND
from emulator.emulation.engine import Engine
from emulator.emulation.inputs.arrivals import arrivals
from emulator.emulation.inputs.demands import demand_changes
from emulator.journal.events import Called, Event, Moved
from emulator.scenario.model import RandomFaults, Scenario
from emulator.study.failures.peaks import peaks, time_limit

_ADJUST_AFTER = (SECOND, 30 * SECOND)
"""Auto-bandwidth reaches the traffic before a failure. Some LSPs find room only after others have shrunk."""
_CHANGES_OF_LOAD = ("request", "resize", "release", "reroute", "set_demand")


@dataclass(frozen=True)
class Load:
    """How much of the scenario takes place before the failure."""

    at: int | None = None
    """When the load is frozen. None means after the last request, resize, change of a demand or fault."""
    keep_faults: bool = False
    """Whether the scenario's scripted faults until then take place."""
    before: int = MAX_TIME
    """The time of the first change that is left out. The load is frozen before that."""
    since: int | None = None
    """The time of the last change that is not. That may be a move by `reoptimize`, or an agent's call."""


@dataclass(frozen=True)
class Baseline:
    """A run that has been brought up to the moment of the failure."""

    engine: Engine
    frozen_at: int
    settled_at: int
    kept_faults: list[int]
    """The indices of the scenario's faults that took place."""
    adjusted_at: tuple[int, ...]
    """When LSPs with auto-bandwidth were resized out of turn."""


def starts(scenario: Scenario, load: Load) -> list[Load]:
    """Each peak of the load and each state that the kept faults pass through, or the state at `load.at`."""
    faults = sorted(set(_kept_faults(scenario, load).values()))
    last = Load(load.at, bool(faults), since=max(faults, default=None))
    if load.at is not None:
        return [last]
    spans = peaks(scenario, faults, max([_end_of_load(scenario), *faults]))
    found = [replace(last, since=since, before=before) for since, before in spans]
    if not faults:
        return _with_agents(scenario, [*found, last])
    usual = starts(scenario, Load()) if faults[0] else []
    during = [*(each for each in found if each.before > faults[0]), last]
    during = [state for each in during for state in _until_reoptimized(scenario, each)]
    return [*usual, *_with_agents(scenario, during)]


def _with_agents(scenario: Scenario, loads: list[Load]) -> list[Load]:
    """These states, and two that agents bring about: the one with the most load, and their last."""
    if not scenario.agents:
        return loads
    last = loads[-1]
    faults = tuple(scenario.faults[index] for index in _kept_faults(scenario, last))
    engine = Engine(replace(scenario, faults=faults, expectations=()))
    times: list[int] = []
    loaded: dict[int, float] = {}

    def weigh_last_call() -> None:
        loaded[times[-1]] = sum(engine.fold.traffic.rates(engine.clock.now).load)

    def note(event: Event) -> None:
        if isinstance(event, Called) and event.method in _CHANGES_OF_LOAD and [event.t] != times[-1:]:
            if times:
                weigh_last_call()
            times.append(event.t)

    engine.recorder.listen(note)
    engine.run_to_end()
    if not times:
        return loads
    weigh_last_call()
    end = max(_end_of_load(scenario), last.since or 0)
    chosen = {max(loaded, key=loaded.__getitem__), times[-1]}
    if times[-1] <= end:
        chosen.discard(times[-1])  # The last state has that call already.
    added = [Load(time, last.keep_faults, since=time) for time in sorted(chosen)]
    early = sum(time <= end for time in chosen)
    return [*loads[:-1], *added[:early], last, *added[early:]]


def _until_reoptimized(scenario: Scenario, load: Load) -> list[Load]:
    """This state, and the one after it if `reoptimize` moves an LSP before the next change."""
    if not (scenario.routing.reoptimize and (scenario.lsps or scenario.traffic)):
        return [load]
    engine = run_up_to(scenario, load).engine
    events: list[Event] = []
    engine.recorder.listen(events.append)
    stop = min(engine.clock.now + scenario.routing.reoptimize, load.before - 1, time_limit(scenario))
    engine.run_to(max(engine.clock.now, stop))
    moves = [event.t for event in events if isinstance(event, Moved)]
    return [load, replace(load, since=moves[-1])] if moves else [load]


def run_up_to(scenario: Scenario, load: Load) -> Baseline:
    kept = _kept_faults(scenario, load)
    end, demands = load.at, scenario.demands
    if end is None:
        end = min(_end_of_load(scenario), load.before - MILLISECOND)
        if demands and any(lsp.auto_bandwidth for lsp in scenario.lsps):
            demands = replace(
                demands, adjust_at=(*demands.adjust_at, *(end + wait for wait in _ADJUST_AFTER))
            )
        end = max([end, *kept.values()])
    elif demands:
        demands = replace(demands, adjust_at=tuple(at for at in demands.adjust_at if at <= end))
    if scenario.freeze is not None:
        end = min(end, scenario.freeze)  # Faults go on after a freeze.
    faults = tuple(scenario.faults[index] for index in kept)
    engine = Engine(
        replace(scenario, until=None, freeze=end, faults=faults, demands=demands, expectations=())
    )
    engine.run_to(max(end, load.since or 0))
    engine.run_to_end()
    permanent = load.at is None and not scenario.traffic
    if permanent and scenario.lsps and scenario.routing.mode != "ideal":
        # Permanent LSPs are set up long before a failure, so let their delayed LSAs go out first.
        engine.run_to(engine.clock.now + scenario.flooding.min_interval + (scenario.flooding.period or 0))
        engine.run_to_end()
    if kept and scenario.demands and scenario.routing.mode != "ideal":
        # The scripted faults are long past, so SPF no longer backs off.
        engine.run_to(engine.clock.now + scenario.igp.spf_delay.hold_down)
        engine.run_to_end()
    # The failure gets an instant of its own, at a round time, so that a saved scenario can repeat it.
    settled_at, step = engine.clock.now, SECOND if permanent else MILLISECOND
    engine.run_to((settled_at // step + 1) * step)
    return Baseline(engine, end, settled_at, list(kept), demands.adjust_at if demands else ())


def _kept_faults(scenario: Scenario, load: Load) -> dict[int, int]:
    last = time_limit(scenario) if load.at is None else load.at
    return {
        index: fault.at
        for index, fault in enumerate(scenario.faults)
        if load.keep_faults and not isinstance(fault, RandomFaults) and fault.at <= min(last, load.before - 1)
    }


def _end_of_load(scenario: Scenario) -> int:
    limit = time_limit(scenario)
    has_an_end = any(lsp.hold is not None and lsp.at + lsp.hold < limit for lsp in scenario.lsps)
    if has_an_end and scenario.demands and scenario.until is not None:
        return limit  # The demands that an LSP carried go on without it.
    requests = takewhile(lambda at: at <= limit, (arrival.t for arrival in arrivals(scenario)))
    demands = takewhile(lambda at: at <= limit, (change.t for change in demand_changes(scenario)))
    resizes = (at for lsp in scenario.lsps for at, _ in lsp.resizes if at <= limit)
    return max(max(requests, default=0), max(demands, default=0), *resizes)
