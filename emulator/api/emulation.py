"""The Python face of the emulator."""

from typing import Any, Self, get_args

from emulator.api.arguments import load_scenario, time
from emulator.api.names import Name, Way
from emulator.api.operating import Operating
from emulator.api.results import Belief, DemandPath, IpBackup, Trace
from emulator.api.traffic import demand_paths, ip_backups, require_demands
from emulator.base.errors import InputError, check_one_of, printable, warn
from emulator.base.output import File
from emulator.base.units import (
    Quantity,
    parse_bandwidth,
    parse_cost,
    parse_share,
    parse_time,
    to_seconds,
    to_units,
)
from emulator.emulation.checks.expectations import ExpectationError
from emulator.emulation.engine import Engine
from emulator.emulation.rerun import open_log
from emulator.emulation.shortfalls import shortfalls, unmatched_interceptions
from emulator.forwarding.igp_view import tables_of
from emulator.journal import events as ev
from emulator.journal.log.logger import LoggerSink
from emulator.journal.log.reader import LogReader, ends_before
from emulator.journal.state.run_summary import RunSummary
from emulator.journal.state.summary import MESSAGE_KINDS, summarize
from emulator.network.request import LOWEST_PRIORITY, PRIORITIES, LspId
from emulator.network.topology import DOWN
from emulator.network.viewer import ServerAt, find_viewer
from emulator.scenario.changes import Drain, Fault, Interception, LinkChange, Loss, NewDemand
from emulator.scenario.loading import Source
from emulator.scenario.overrides import Overrides
from emulator.scenario.sections.faults import without_effect


class Emulation(Operating):
    """A scenario's network, to be run a little at a time, broken, and looked into.

    Times are seconds, or texts such as `"50ms"`. With `log`, close it (or use it in a `with` block) to mark
    the log as complete. With `check`, a broken invariant raises `InvariantError` as soon as it is seen.
    """

    def __init__(
        self,
        scenario: Source,
        overrides: Overrides = (),
        *more: Overrides,
        seed: int | None = None,
        log: File | None = None,
        log_level: ev.Level = "events",
        check: bool = False,
        force: bool = False,
        logger: Any = None,
    ) -> None:
        loaded = load_scenario(scenario, [overrides, *more] if more else overrides, seed=seed)
        check_one_of(log_level, get_args(ev.Level), "log level")
        writer = None if log is None else open_log(log, loaded, log_level, force=force)
        sink = writer if logger is None else LoggerSink(logger, loaded.topology, writer)
        super().__init__(Engine(loaded, sink, log_level, check or loaded.check), log)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
        self._engine.close(complete=False)

    def close(self) -> None:
        """Complete the log, and warn of each `drop_next` or `delay_next` that matched no message.

        With `check`, raise `ExpectationError` if a process has yet to reach an `assert`. Without it, warn.
        """
        self._script.finish()
        self._engine.close()
        if self._is_closed:
            return
        self._is_closed = True
        warn(unmatched_interceptions(self._engine))
        self._check_processes()

    def fail_link(self, a: Name, b: Name | None = None) -> None:
        """Cut the link between two routers, or the link with one id, in both directions."""
        self._apply(Fault("link", self._names.circuits(a, b), up=False))

    def repair_link(self, a: Name, b: Name | None = None) -> None:
        self._apply(Fault("link", self._names.circuits(a, b), up=True))

    def fail_node(self, name: Name) -> None:
        """Crash a router. It loses all its state."""
        self._apply(Fault("node", self._names.router(name), up=False))

    def repair_node(self, name: Name) -> None:
        self._apply(Fault("node", self._names.router(name), up=True))

    def fail_srlg(self, name: Name) -> None:
        self._apply(Fault("srlg", self._names.srlg(name), up=False))

    def repair_srlg(self, name: Name) -> None:
        self._apply(Fault("srlg", self._names.srlg(name), up=True))

    def fail_server(self, router: Name | None = None) -> None:
        """Crash the route server at this router, or else every one."""
        self._apply(Fault("server", (self._names.server(router),), up=False))
        warn(without_effect("server", self.scenario.routing.mode))

    def repair_server(self, router: Name | None = None) -> None:
        self._apply(Fault("server", (self._names.server(router),), up=True))

    def drain_link(self, a: Name, b: Name | None = None) -> None:
        """Ask LSPs and IP traffic to leave a link, which keeps forwarding."""
        self._apply(Drain("link", self._names.circuits(a, b), drained=True))

    def undrain_link(self, a: Name, b: Name | None = None) -> None:
        self._apply(Drain("link", self._names.circuits(a, b), drained=False))

    def drain_node(self, name: Name, *, overload: bool = False) -> None:
        """Ask what passes through a router to leave it, or with `overload`, force it to."""
        self._apply(Drain("node", self._names.router(name), drained=True, overload=bool(overload)))

    def undrain_node(self, name: Name) -> None:
        self._apply(Drain("node", self._names.router(name), drained=False))

    def link_cost(
        self,
        a: Name,
        b: Name | None = None,
        *,
        cost: Quantity | None = None,
        igp_cost: Quantity | None = None,
    ) -> None:
        """Change a link's TE metric, its IGP metric or both, in both directions."""
        given = {"cost": cost, "igp_cost": igp_cost}
        costs = {key: parse_cost(value) for key, value in given.items() if value is not None}
        if not costs:
            raise InputError("no metric is given", fix="give cost, igp_cost or both")
        self._apply(LinkChange(self._names.circuits(a, b), **costs))

    def link_capacity(self, a: Name, b: Name | None = None, *, capacity: Quantity) -> None:
        """Change a link's capacity in both directions. The same share of it stays reservable."""
        self._apply(LinkChange(self._names.circuits(a, b), capacity=parse_bandwidth(capacity)))

    def set_loss(self, a: Name, b: Name | None = None, *, loss: Quantity) -> None:
        """Make a link lose this share of its messages, in both directions."""
        share = parse_share(loss)
        self._apply(Loss(self._names.circuits(a, b), share))
        if share:
            warn(without_effect("loss", self.scenario.routing.mode))

    def set_demand(self, a: Name, b: Name, bandwidth: Quantity) -> None:
        """Change the demand from one router to another, or add one. The scenario's scale applies to it."""
        require_demands(self._engine.fold.traffic)
        if self._topology.node(str(a)) == self._topology.node(str(b)):
            raise InputError(f"this demand goes from {str(a)!r} to itself")
        self._apply(NewDemand(str(a), str(b), parse_bandwidth(bandwidth)))

    def drop_next(
        self, kind: str | None = None, *, link: Way | None = None, lsp: LspId | None = None
    ) -> None:
        """Lose the next message of this kind, going this way, about this LSP. Refreshes never match."""
        self._tap(kind, link, lsp, None)

    def delay_next(
        self,
        kind: str | None = None,
        *,
        by: Quantity,
        link: Way | None = None,
        lsp: LspId | None = None,
    ) -> None:
        """Hold the next such message back, so that later ones overtake it."""
        self._tap(kind, link, lsp, parse_time(by))

    def view(self, router: Name | None = None, *, priority: int = LOWEST_PRIORITY) -> dict[str, Belief]:
        """What a router, `"server:C"` or else the first route server believes of each link direction."""
        check_one_of(priority, range(PRIORITIES), "priority")
        engine, topology, priority = self._engine, self._topology, int(priority)
        viewer = ServerAt(None) if router is None else find_viewer(topology, str(router), self._names.hosts)
        believed, stamps = engine.network.view(viewer, priority).tolist()
        true = engine.truth.residual(priority).tolist()
        return {
            name: Belief(
                _free(believed[link]), _free(true[link]), to_seconds(engine.clock.now - stamps[link])
            )
            for link, name in enumerate(topology.resource_names[: len(topology.links)])
        }

    def trace(self, a: Name, b: Name, *, lsp: LspId | None = None) -> Trace:
        """Follow a packet from one router to another through the label tables, on their oldest live LSP."""
        ends = self._topology.node(str(a)), self._topology.node(str(b))
        records = self._engine.fold.lsps
        if lsp is not None:
            wanted = self._names.lsp(lsp)
            records = {wanted: records[wanted]} if wanted in records else {}
        for id, record in records.items():
            if (record.request.ingress, record.request.egress) == ends and record.state in ("up", "down"):
                walk = self._engine.network.walk(id)
                return Trace(self._topology.router_names(walk.path) or [str(a)], walk.delivered, walk.labels)
        return Trace([str(a)], False, [])

    def load(self, a: Name, b: Name | None = None) -> float:
        """The load on a direction such as `"A->B"`, or on all the links from one router to another."""
        ports, meter = self._names.ports(str(a) if b is None else (a, b)), self._engine.fold.traffic
        return sum((meter.load(port) for port in ports if port < len(self._topology.links)), 0.0)

    def paths(self, a: Name, b: Name) -> list[DemandPath]:
        """The paths of the demand from one router to another, largest share first, and at most 1,000."""
        ends = self._topology.node(str(a)), self._topology.node(str(b))
        return demand_paths(self._engine.fold.traffic, *ends)

    def next_hops(self, router: Name, destination: Name) -> list[str]:
        """The neighbour on each link of a router's IP route, as of the routes that it last installed."""
        topology = self._topology
        src, dst = topology.node(str(router)), topology.node(str(destination))
        links = tables_of(topology, self._engine.network.igp_view(src)).next_hops(src, dst)
        return [topology.names[topology.links[link].dst] for link in links]

    def repair(self, router: Name, destination: Name) -> list[IpBackup]:
        """That route's backups. It has none if it is unprotected, or has several next hops."""
        src, dst = self._topology.node(str(router)), self._topology.node(str(destination))
        return ip_backups(self.scenario, self._engine.network.igp_view(src), src, dst)

    def summary(self) -> RunSummary:
        """The results so far, as `mplsemu run --json` gives them."""
        return RunSummary(self._engine.summary(), self.scenario.document)

    def check_invariants(self) -> None:
        """Raise `InvariantError` on an overbooked link, a leak or a broken label chain."""
        self._engine.checker.check()

    def check_expectations(self) -> None:
        """Raise `ExpectationError` with all that differs from the scenario's `expect` section."""
        if unmet := self._engine.unmet_expectations():
            raise ExpectationError("\n".join(map(printable, unmet)))

    def _check_processes(self) -> None:
        engine = self._engine
        if engine.users is None or engine.was_stopped:
            return
        unreached = engine.users.unreached_asserts()
        if unreached and engine.is_checked:
            raise ExpectationError("\n".join(map(printable, unreached)))
        warn(unreached)

    def _tap(self, kind: str | None, link: Way | None, lsp: LspId | None, delay: int | None) -> None:
        if kind is not None:
            check_one_of(kind, MESSAGE_KINDS, "kind of message")
        names = self._topology.resource_names
        links = None if link is None else tuple(names[port] for port in self._names.ports(link))
        interception = Interception(kind, links, None if lsp is None else self._names.lsp(lsp), delay)
        if self.scenario.routing.mode == "ideal":
            raise InputError("there are no messages in ideal mode", fix="set routing.mode to distributed")
        self._apply(interception)


def run(
    scenario: Source,
    overrides: Overrides = (),
    *more: Overrides,
    seed: int | None = None,
    log: File | None = None,
    log_level: ev.Level = "events",
    check: bool = False,
    force: bool = False,
    logger: Any = None,
) -> RunSummary:
    """Run a scenario to its end, and return the summary. No log is written unless one is named."""
    with Emulation(
        scenario,
        overrides,
        *more,
        seed=seed,
        log=log,
        log_level=log_level,
        check=check,
        force=force,
        logger=logger,
    ) as net:
        net.run()
        warn(note for kind, note in shortfalls(net._engine).items() if kind != "unmatched")  # `close` warns.
        return net.summary()


def replay(log: File, *, at: Quantity | None = None) -> RunSummary:
    """The summary of a logged run, at its end or at a time. A log that is cut short gives a warning."""
    reader, until = LogReader(log), time("at", at)
    fold = reader.fold(until)
    warn([*reader.notes, *ends_before(until or 0, fold.now)])
    return RunSummary(summarize(fold), reader.scenario)


def _free(residual: int) -> float | None:
    return None if residual == DOWN else to_units(residual)
