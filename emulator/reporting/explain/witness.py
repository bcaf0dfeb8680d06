"""Says why an LSP was refused, rejected, broken or kept waiting, from the network's state at the time."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice

from emulator.journal import events as ev
from emulator.journal.state.fold import Fold
from emulator.network.request import LOWEST_PRIORITY
from emulator.network.viewer import ServerAt, Viewer, crashed_viewer
from emulator.reporting.explain.causes import SESSION_ENDS
from emulator.reporting.explain.history import LspHistory, server_was_silent
from emulator.reporting.explain.holders import Holder, Holders
from emulator.reporting.phrases import (
    as_subject,
    clock,
    dated_fault,
    decider,
    describe_fault,
    listed,
    lsp_name,
    room,
    some,
    span,
    units,
)

_MAX_HOLDERS = 3
_MAX_CUT_LINKS = 8


class Witness:
    """Remembers who holds each link, which fault took it down, and what became of each PCEP session."""

    def __init__(self, fold: Fold, server_hosts: Sequence[int]) -> None:
        self._fold = fold
        self._topology = fold.topology
        self._server_hosts = server_hosts
        self._holders: defaultdict[int, Holders] = defaultdict(Holders)
        self._faults: dict[int, ev.Fault | None] = {}
        """The fault of each resource that is down."""
        self._crashes: dict[Viewer, ev.Fault | None] = {}
        self._parts: dict[int, set[int]] = {}
        """The part of the network around each router that was asked about since the last fault."""
        self._session_ends: dict[int, ev.SessionChanged] = {}
        self._delegations: dict[int, ev.Delegated] = {}

    def listen(self, event: ev.Event) -> None:
        match event:
            case ev.Reserved():
                record = self._fold.lsps.get(event.lsp)
                priority = record.request.service.hold_priority if record else LOWEST_PRIORITY
                for link in event.links:
                    self._holders[link].change(event.t, event.lsp, event.change, priority)
            case ev.Fault():
                self._parts.clear()
                self._faults |= dict.fromkeys(event.links, None if event.up else event)
                if (who := crashed_viewer(self._topology, event.element, event.target)) is not None:
                    self._crashes[who] = None if event.up else event
            case ev.SessionChanged(up=False):
                self._session_ends[event.router] = event
            case ev.Delegated():
                self._delegations[event.router] = event

    def reason(self, history: LspHistory, event: ev.LspEvent) -> str:
        """The words that explain this event, if there are any. The history has not yet followed it."""
        ingress = history.request.ingress
        match event:
            case ev.Decided() if (turn := self._delegations.get(ingress)) and turn.server == event.server:
                if not history.decision or history.decision.server != event.server:
                    head_end = as_subject(self._topology, ingress)
                    return f"{head_end} had turned to that server at {clock(turn.t)}."
            case ev.Refused():
                return self._why_refused(history, event)
            case ev.GivenUp():
                return self._why_given_up(history, event)
            case ev.Down(reason="failure", link=int(link)) if fault := self._faults.get(link):
                return describe_fault(fault)
            case ev.TimedOut(waiting_for="route_server"):
                return self._why_silent(ingress, event.server)
            case ev.NoSession() if end := self._session_ends.get(ingress):
                return f"Its last session had ended at {clock(end.t)}, when {SESSION_ENDS[end.why]}."
        return ""

    def _why_refused(self, history: LspHistory, event: ev.Refused) -> str:
        link, fault = self._topology.resource_names[event.link], self._faults.get(event.link)
        why = {
            "bandwidth": f"{link} had {room(event.free)}" if event.free is not None else f"{link} was down",
            "link_down": f"{link} was down" if event.free is None else f"it had lost its neighbour on {link}",
            "preempted": f"an LSP of better priority took {link} while it was being set up",
            "expired": f"its state on {link} had expired",
            "timeout": f"no answer came over {link}",
            "maintenance": f"{link} was drained",
        }[event.reason]
        if event.refresh:
            return f"{why}. {dated_fault(fault)}" if fault else f"{why}."
        parts = [f"{why}.", self._belief(event, history.decision, fault)]
        has_been_up = history.record.setup_time is not None
        if has_been_up and event.believed is not None and event.believed < history.record.bandwidth:
            parts.append("It had counted the LSP's own bandwidth there as free too.")
        if fault:
            parts.append(dated_fault(fault))
        elif event.reason == "bandwidth":
            parts.append(self._takers(history, event))
        return " ".join(filter(None, parts))

    def _takers(self, history: LspHistory, event: ev.Refused) -> str:
        """The last to reserve on the link. If some did after the LSA that was believed, only those."""
        holders, decision = self._holders[event.link], history.decision
        asker = event.lsp, history.request.service.setup_priority
        late = 0
        # A holder of the advert's own instant may be shown in it.
        if decision and event.age is not None and event.believed != event.free:
            late = holders.count(*asker, since=decision.t - event.age)
        count = late or holders.count(*asker)
        if not (newest := list(islice(holders.newest_first(*asker), min(count, _MAX_HOLDERS)))):
            return ""
        takers = [_taking(holder, event.t) for holder in newest]
        if more := count - len(newest):
            takers.append(f"{more:,} more")
        racing = decision and not more and newest[-1].since >= decision.t
        race = ", while this Path was on its way" if racing else ""
        return f"The bandwidth had {'since ' if late else ''}been taken by {listed(takers)}{race}."

    def _why_given_up(self, history: LspHistory, event: ev.GivenUp) -> str:
        need = units(history.record.bandwidth if event.bandwidth is None else event.bandwidth)
        link = "" if event.link is None else self._topology.resource_names[event.link]
        attempt, crash = history.attempt, self._crashes.get(history.request.ingress)
        match event.cause:
            case "no_capacity" if event.cut:
                return self._full_cut(history.request, event.cut, need)
            case "no_capacity":
                return f"no path that it may take had room for {need}."
            case "stale_reservation":
                held = f"{link} was still reserved for {lsp_name(event.holder or 'an LSP')}"
                let_go = f"which had stopped using it at {clock(event.since or 0)}"
                return f"a path would have had room for {need}, but {held}, {let_go}."
            case "stale_view" if link:
                truth = f"a path had room for {need}, through {link} with {room(event.free)}."
                if event.avoided:
                    why = "Its head end was keeping clear of that link after a refusal (error_memory)."
                else:
                    why = self._belief(event, history.decision, crash)
                return f"{truth} {why}".strip()
            case "stale_view":
                return f"a path had room for {need}, but the view showed none that could be tried."
            case "setup_failed" if isinstance(attempt, ev.Decided):
                return f"a path had room for {need}, but the view showed no other to try."
            case "setup_failed":
                return f"a path had room for {need}, but no retry was left."
            case "policy":
                return f"a path had room for {need}, but the algorithm or trunk reservation declined it."
        if crash:
            return f"its ingress was down. {dated_fault(crash)}"
        if isinstance(attempt, ev.NoSession):
            return "no route server could be asked."
        if server_was_silent(attempt):
            return "the route server did not answer."
        return "its last attempt timed out."

    def _full_cut(self, request: ev.Requested, cut: Sequence[int], need: str) -> str:
        fold, service = self._fold, request.service
        drained = fold.maintenance.configuration.drained(request.ingress, request.egress)

        def described(resource: int) -> str:
            name = self._topology.resource_names[resource]
            if resource in fold.down:
                return f"{name} (down)"
            if resource in drained:
                return f"{name} (drained)"
            taken = self._holders[resource].amount(request.lsp, service.setup_priority)
            return f"{name} ({room(fold.current_topology.reservable[resource] - taken)})"

        has_colors = service.exclude_any or service.include_any or service.include_all
        paths = "path that it may take" if has_colors or service.route or service.avoid_nodes else "path"
        links = some(cut, _MAX_CUT_LINKS, described)
        return f"no {paths} had room for {need}. Every {paths} crosses the full cut of {links}."

    def _belief(
        self, event: ev.Refused | ev.GivenUp, decision: ev.Decided | None, fault: ev.Fault | None
    ) -> str:
        if event.age is None or decision is None:
            return ""
        belief = "was down" if event.believed is None else f"had {room(event.believed)}"
        if event.age:
            source = f"from news {span(event.age)} old"
        elif fault and fault.t <= decision.t:
            source = "as it had not yet learned of the failure"
        elif isinstance(event, ev.GivenUp) and event.t == decision.t:
            source = "from news of that instant"
        else:
            source = "which was up to date"
        what = "router" if event.link is not None and event.link >= self._topology.port_count else "link"
        return f"{decider(self._topology, decision)} had believed that the {what} {belief}, {source}."

    def _why_silent(self, ingress: int, server: int | None) -> str:
        """The route server's crash, or else the last fault between it and the head end."""
        if crash := self._crashes.get(ServerAt(server)) or (server is not None and self._crashes.get(server)):
            return dated_fault(crash)
        host = self._server_hosts[0] if server is None and self._server_hosts else server
        if host is None or host in self._part(ingress):
            return ""
        far = self._faults_around(host)
        between = [fault for fault in self._faults_around(ingress) if fault in far]
        last = max(between, key=lambda fault: fault.t, default=None)
        return f"No working path led there. {dated_fault(last)}" if last else "No working path led there."

    def _faults_around(self, router: int) -> list[ev.Fault]:
        ports, part = self._topology.ports, self._part(router)
        border = (port for port in sorted(self._fold.down) if port < len(ports) and ports[port].src in part)
        return [fault for port in border if ports[port].dst not in part and (fault := self._faults[port])]

    def _part(self, router: int) -> set[int]:
        """The routers that this one can still reach."""
        if router not in self._parts:
            queue, part = [router], {router}
            for each in queue:
                for port in self._topology.ports_of[each]:
                    if (
                        port not in self._fold.down
                        and (neighbour := self._topology.ports[port].dst) not in part
                    ):
                        part.add(neighbour)
                        queue.append(neighbour)
            self._parts[router] = part
        return self._parts[router]


def _taking(holder: Holder, now: int) -> str:
    when = f"{span(now - holder.since)} earlier" if holder.since < now else "at that instant"
    return f"{lsp_name(holder.lsp)} ({units(holder.amount)}, {when})"
