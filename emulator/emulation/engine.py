"""Wires the parts of a run together, and decides when it is over."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import partial
from typing import Any

from emulator.agents.clock import Clock
from emulator.base.garbage import seldom_collecting
from emulator.base.units import MAX_TIME
from emulator.emulation.checks.expectations import allow_for_down, lsp_differences, summary_differences
from emulator.emulation.checks.invariants import Checker
from emulator.emulation.inputs.arrivals import arrivals
from emulator.emulation.inputs.auto_bandwidth import Sampler, adjust_all
from emulator.emulation.inputs.demands import demand_changes, offer_demands
from emulator.emulation.inputs.faults import Faults
from emulator.emulation.inputs.requests import RequestSource
from emulator.emulation.networks.ideal.network import IdealNetwork
from emulator.emulation.networks.interface import Network
from emulator.emulation.networks.live import LiveNetwork
from emulator.emulation.observation.black_holes import watch_black_holes
from emulator.emulation.observation.recorder import Recorder
from emulator.emulation.observation.truth import Truth
from emulator.emulation.user_environment import UserEnvironment
from emulator.journal.events import DemandChanged, IpRerouteSet, Level, Requested
from emulator.journal.log.writer import Sink
from emulator.journal.state.summary import Summary, summarize
from emulator.network.request import LspId
from emulator.routing.plugins.errors import source_file, user_errors
from emulator.routing.registry import AGENTS
from emulator.scenario.model import LspExpectation, Scenario, SummaryExpectation


class Engine:
    """One run of a scenario."""

    def __init__(
        self,
        scenario: Scenario,
        log: Sink | None = None,
        level: Level = "events",
        check: bool = False,
        traffic: Iterator[Requested] | None = None,
        series: Iterable[DemandChanged] | None = None,
    ) -> None:
        self.scenario = scenario
        self.clock = clock = Clock()
        self.truth = truth = Truth(scenario.topology)
        self.recorder = recorder = Recorder(scenario.topology, clock, log, level)
        self.fold = recorder.fold
        kind = IdealNetwork if scenario.routing.mode == "ideal" else LiveNetwork
        with seldom_collecting:
            self.network: Network = kind(scenario, clock, truth, recorder)
        recorder.tally = self.network.tally
        if log is not None and level != "events":
            self.network.log_details(level)
        if frr := scenario.igp.frr:
            recorder.record(IpRerouteSet(clock.now, frr.method, frr.protect, frr.max_segments))
        self._demands = None
        if scenario.demands:
            clock.start(watch_black_holes(clock, recorder))
            changes = demand_changes(scenario, series)
            self._demands = clock.start(offer_demands(scenario.demands, changes, clock, recorder))
        freeze = MAX_TIME if scenario.freeze is None else scenario.freeze
        samplers = [
            Sampler(lsp, lsp.auto_bandwidth, clock, self.network, recorder, freeze)
            for lsp in scenario.lsps
            if lsp.auto_bandwidth
        ]
        for sampler in samplers:
            clock.start(sampler.run())
        self.requests = RequestSource(scenario, arrivals(scenario, traffic), clock, self.network, recorder)
        self.faults = Faults(scenario, clock, truth, self.network, recorder, self.requests)
        self.checker = Checker(clock, truth, self.fold, self.network.violations)
        self.is_checked = check
        if check:
            recorder.listen(self.checker.on_event)
            clock.after_step = self.checker.after_step
        self.was_stopped = False
        """By an error or Ctrl-C. That may have left a step half done, and ended a router's process."""
        self._last_scripted = 0
        self._timed_differences: dict[int, list[str]] = {}
        """What differed for each timed expectation that has had its turn."""
        for lsp in scenario.lsps:
            for at, bandwidth in lsp.resizes:
                if at <= freeze:
                    self._script(at, self._resize, lsp.src, lsp.name, bandwidth)
        if scenario.demands:
            for at in scenario.demands.adjust_at:
                self._script(at, adjust_all, samplers)
        for number, expected in enumerate(scenario.expectations):
            if isinstance(expected, LspExpectation) and expected.at is not None:
                self._script(expected.at, self._check_expectation, number, expected)
        self.users: UserEnvironment | None = None
        self.host: Any = None
        """The `Emulation` through which programs and agents reach this run."""
        for agent in scenario.agents:
            self.user_environment().after(0, self._start_agent, deepcopy(agent))
        with seldom_collecting:
            clock.let_processes_begin()

    def user_environment(self) -> UserEnvironment:
        if self.users is None:
            self.users = UserEnvironment(self.clock, self.recorder, self.last_input, not self.scenario.agents)
        return self.users

    def run_to(self, time: int, going: Callable[[], object] | None = None) -> None:
        """Run up to a time, or to the end of the instant in which `going` becomes false."""
        with self._running():
            if going:
                self.clock.run_while(going, time, may_skip=True)
            while going and going() and self.users and (due := self.users.next_turn()) <= time:
                self.clock.run_to(int(due))  # Nothing else is due, but a process may change that.
                self.clock.run_while(going, time, may_skip=True)
            if going is None or going():
                self.clock.run_to(time)

    def run_to_end(self) -> None:
        """To the scenario's `until`, or else until the last scripted input has had all its effects."""
        if self.scenario.until is not None:
            self.run_to(self.scenario.until)
            return
        clock = self.clock
        with self._running():
            clock.run_past(self.requests.process)
            if self._demands:
                clock.run_past(self._demands)
            clock.run_to(max(clock.now, self.last_scripted_input))
            self.faults.allow_for_time_outs()
            clock.run_to(max(clock.now, self.last_scripted_input))
            self.network.await_answers()
            self._await_retries()
            self.network.let_messages_land()
            if self.fold.counts["soft_preempted"]:
                self._await_soft_preemptions()
            self._await_smart_optimize()
            self.network.await_spf()

    @property
    def last_scripted_input(self) -> int:
        return max(self._last_scripted, self.faults.last_change or 0)

    def last_input(self) -> int:
        """When the scenario stops asking for anything, as far as is known by now."""
        if self.scenario.until is not None:
            return self.scenario.until
        is_offering = self.requests.process.is_alive or (self._demands and self._demands.is_alive)
        return max(self.last_scripted_input, self.clock.now if is_offering else 0)

    def summary(self, coverage: bool = True) -> Summary:
        with seldom_collecting:
            return summarize(self.fold, self.clock.now, self.network.tally(), coverage)

    def unmet_expectations(self) -> list[str]:
        return [line for lines in self.differences() for line in lines]

    def differences(self) -> Iterator[Iterable[str]]:
        """For each expectation in turn, how the run differs from it."""
        keys = [each.key for each in self.scenario.expectations if isinstance(each, SummaryExpectation)]
        summary = self.summary(any(key.startswith("protection.ip") for key in keys)) if keys else {}
        down_is_lost = not allow_for_down(self.scenario.expectations)
        lasting = self.fold.traffic.rates(self.clock.now) if keys and self.scenario.until is None else None
        for number, expected in enumerate(self.scenario.expectations):
            if isinstance(expected, SummaryExpectation):
                yield summary_differences(expected, summary, self.fold, down_is_lost, lasting)
            elif expected.at is None:
                yield lsp_differences(expected, self.fold)
            else:
                too_late = [f"{expected.place}: the run ended before this time"]
                yield self._timed_differences.get(number, too_late)

    def close(self, complete: bool = True) -> None:
        self.recorder.close(complete)

    def _await_retries(self) -> None:
        """After the last fault or repair, give each LSP that keeps trying a turn at which that is known."""
        signaling, faults = self.scenario.signaling, self.faults
        if faults.last_change is None:
            return
        configured = self.requests.configured
        time_to_learn = self.scenario.routers.detection_delay + signaling.timeout
        time_to_learn += self.network.time_to_find_a_server()
        has_changes = bool(self.truth.configuration.changed)
        for id, lsp in list(self.fold.lsps.items()):
            if lsp.state == "up" and not (has_changes or lsp.on_bypass or lsp.request.service.has_backup):
                continue
            if timer := signaling.retry_period(id in configured):
                limit = faults.last_change + time_to_learn + 2 * timer
                self.clock.run_while(partial(self._lacks_a_path, id), limit)
            elif faults.last_repair is not None:
                limit = faults.last_repair + time_to_learn + 2 * signaling.timeout
                self.clock.run_while(partial(self._must_move, id), limit)

    def _await_soft_preemptions(self) -> None:
        """An LSP that forwards without a reservation has yet to move or to be torn down."""
        lsps = [lsp for head_end in self.network.head_ends for lsp in head_end.lsps.values()]
        for lsp in [lsp for lsp in lsps if lsp.is_soft_preempted()]:
            time = (lsp.request.service.soft_preemption or 0) + self.scenario.signaling.timeout
            self.clock.run_while(lsp.is_soft_preempted, self.clock.now + time)
            self.network.await_answers()
        self.network.let_messages_land()

    def _await_smart_optimize(self) -> None:
        """A repaired LSP may move once more, and only then has its traffic settled."""
        due = max(head_end.smart_optimize_due for head_end in self.network.head_ends)
        if due > self.clock.now:
            self.clock.run_to(due)
            self.network.await_answers()
            self.network.let_messages_land()

    def _lacks_a_path(self, id: LspId) -> bool:
        lsp = self.fold.lsps.get(id)
        if lsp and lsp.state == "up":
            return self._must_move(id) or (lsp.request.service.has_backup and not lsp.backup)
        if not lsp or lsp.state not in ("down", "rejected"):
            return False
        ends = lsp.request.ingress, lsp.request.egress
        return self.fold.crashed.isdisjoint(ends)  # Else no try can help.

    def _must_move(self, id: LspId) -> bool:
        """Whether it is on a bypass or on something drained. It then keeps trying without a `retry_timer`."""
        if not (lsp := self.fold.lsps.get(id)):
            return False
        first_drained = self.truth.configuration.first_drained
        return lsp.on_bypass or any(first_drained(path) is not None for path in (lsp.path, lsp.backup))

    def _start_agent(self, options: dict[str, Any]) -> None:
        agent = AGENTS.find(options.pop("name"))
        net = self.host or agent.host(self)
        with user_errors(f"the agent {agent.name!r}", source_file(agent.code)):
            if (generator := agent.code(net, **options)) is not None:
                net.process(generator)

    def _script(self, at: int, action: Callable[..., object], *arguments: object) -> None:
        self._last_scripted = max(at, self._last_scripted)
        self.clock.last(at, action, *arguments)

    def _resize(self, ingress: int, lsp: LspId, bandwidth: int) -> None:
        self.network.head_end_of(ingress, lsp).resize(lsp, bandwidth)

    def _check_expectation(self, number: int, expected: LspExpectation) -> None:
        self._timed_differences[number] = list(lsp_differences(expected, self.fold))

    @contextmanager
    def _running(self) -> Iterator[None]:
        try:
            with seldom_collecting:
                yield
        except BaseException:
            self.was_stopped = True
            self.close(complete=False)
            raise
        self.recorder.flush()


def run_whole(scenario: Scenario, log: Sink | None = None) -> Summary:
    engine = Engine(scenario, log)
    engine.run_to_end()
    engine.close()
    return engine.summary()
