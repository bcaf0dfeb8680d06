"""Runs a scenario with added faults, and says what it then fails to meet."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from emulator.base.units import SECOND
from emulator.emulation.checks.invariants import InvariantError
from emulator.emulation.engine import Engine
from emulator.formats.yaml.location import SourceLocation
from emulator.protocol.rsvp.soft_state import lifetime
from emulator.scenario.model import LspExpectation, Scenario, Scripted
from emulator.scenario.sections.faults import FaultSpec
from emulator.study.hunt.schedule import Schedule, written

Unmet = dict[int | None, str]
"""What differs, by the number of its expectation. None stands for the invariants."""

_MINUTE = 60 * SECOND
_CHECKING_EFFORT = 5000
"""A broken invariant lasts, so a hunt looks less often than `run --check` does."""


@dataclass(frozen=True)
class Judge:
    """Judges schedules against one scenario."""

    scenario: Scenario
    end: int
    """When its run ends without added faults."""

    def unmet(self, schedule: Schedule) -> Unmet:
        """What is unmet at the scenario's end, and still is once the network has settled."""
        scenario = self.with_faults(schedule, self.scenario.until)
        unmet, _ = unmet_in(scenario)
        at_end = {number: text for number, text in unmet.items() if not self._is_in_repair(number, schedule)}
        if not at_end or (until := self.until(schedule)) == self.scenario.until:
            return at_end
        if scenario.until is None:  # An `until` would end the count of a loss that goes on.
            settled, _ = unmet_in(scenario, not_before=until)
        else:
            settled, _ = unmet_in(self.with_faults(schedule, until))
        return {number: text for number, text in settled.items() if number in at_end or number is None}

    def failing(self, schedules: Iterable[Schedule]) -> list[bool]:
        return [bool(self.unmet(schedule)) for schedule in schedules]

    def until(self, schedule: Schedule) -> int | None:
        """The scenario's own, unless that leaves the network too little time after the last fault."""
        last = max((strike.begins + (strike.lasts or 0) for strike in schedule), default=0)
        settled = last + _time_to_settle(self.scenario)
        return self.scenario.until if settled <= self.end else -(-settled // _MINUTE) * _MINUTE

    def with_faults(self, schedule: Schedule, until: int | None) -> Scenario:
        """A run that may go on past the scenario's end keeps the load that it had then."""
        scenario, freeze = self.scenario, self.scenario.freeze
        if freeze is None and (until is None or until > self.end):
            freeze = self.end
        added = map(self._fault, written(schedule))
        return replace(scenario, faults=(*scenario.faults, *added), until=until, freeze=freeze)

    def _is_in_repair(self, number: int | None, schedule: Schedule) -> bool:
        """Whether an expectation's time only falls into the repair of an added fault.

        It does not if the scenario has done something since that fault: the time may be a deadline for that.
        """
        expected = None if number is None else self.scenario.expectations[number]
        if not isinstance(expected, LspExpectation) or (at := expected.at) is None:
            return False
        ends = (strike.begins + lasts for strike in schedule for lasts in (0, strike.lasts or 0))
        last = max((time for time in ends if time <= at), default=None)
        if last is None or (until := last + _time_to_settle(self.scenario)) <= at:
            return False
        if _acts_between(self.scenario, last, at):
            return False
        scenario = self.with_faults(schedule, until)
        faults = tuple(fault for fault in scenario.faults if isinstance(fault, Scripted) and fault.at <= at)
        freeze = at if scenario.freeze is None else min(at, scenario.freeze)
        later = (replace(expected, at=None),)
        return not unmet_in(replace(scenario, faults=faults, freeze=freeze, expectations=later))[0]

    def _fault(self, item: dict[str, Any]) -> Any:
        topology, servers = self.scenario.topology, self.scenario.servers
        location = SourceLocation(item, "<hunt>")
        return FaultSpec.model_validate(item).fault(topology, servers, lambda lsp: lsp, location)


def unmet_in(scenario: Scenario, not_before: int | None = None) -> tuple[Unmet, int]:
    """What a run fails to meet, and when it ends."""
    engine = Engine(scenario, check=True)
    engine.checker.effort = _CHECKING_EFFORT
    unmet: Unmet = {}
    try:
        if not_before is not None:
            engine.run_to(not_before)
        engine.run_to_end()
        differences = enumerate(map("; ".join, engine.differences()))
        unmet = {number: text for number, text in differences if text}
        engine.checker.check()
    except InvariantError as error:
        unmet[None] = f"invariant broken {error}"
    return unmet, engine.clock.now


def _acts_between(scenario: Scenario, start: int, stop: int) -> bool:
    """Random faults may strike at any time."""
    times = [fault.at if isinstance(fault, Scripted) else stop for fault in scenario.faults]
    for lsp in scenario.lsps:
        times += lsp.at, *(at for at, _ in lsp.resizes)
    return any(start < time <= stop for time in times)


def _time_to_settle(scenario: Scenario) -> int:
    """The slowest timer that mends anything, and then two tries of a head end."""
    signaling = scenario.signaling
    slowest = max(lifetime(signaling), scenario.flooding.period or 0, scenario.route_server.dead_timer)
    slowest = max(slowest, signaling.revert_timer or 0)
    retry = signaling.timeout + (signaling.retry_period(configured=True) or 0)
    return scenario.routers.detection_delay + slowest + 2 * retry
