"""Which way a demand goes, what crosses a link, and where traffic is lost."""

from collections.abc import Iterator
from itertools import islice
from math import prod

import numpy as np

from emulator.base.units import UNIT
from emulator.forwarding.data_plane import DataPlane
from emulator.forwarding.figures import BlackHole, Branch, Loss, tidy
from emulator.forwarding.readings import Reading
from emulator.forwarding.settings import Ends, Tunnel
from emulator.graph.arcs import NONE
from emulator.graph.traffic import fluid
from emulator.graph.traffic.flow_plan import START, STOP
from emulator.network.request import LspId
from emulator.network.topology import Path

MAX_BRANCHES = 1000
"""Equal-cost paths multiply: a grid has more of them than could ever be listed."""

_Step = tuple[int, int, float]
"""A hop, the router that it leads to, and its share."""


class Tracer:
    """Answers questions about one reading of the data plane. Rates are in the user's units."""

    def __init__(self, plane: DataPlane, reading: Reading) -> None:
        self._plane = plane
        self._flows, self._savable = reading.flows, reading.savable
        self._hops = reading.flows.hops
        self._links = plane.topology.links
        self._nowhere = len(plane.topology.nodes)

    def fate(self, ends: Ends) -> tuple[float, float, float] | None:
        """A demand's rate, and how much of it has no route and is dropped; None if there is none."""
        if (demand := self._plane.demands.numbers.get(ends)) is None:
            return None
        rate, fates = self._flows.rates[demand] / UNIT, self._flows.fates[:, demand]
        return tidy(rate), tidy(rate * fates[fluid.NO_ROUTE]), tidy(rate * fates[fluid.DROPPED])

    def branches(self, ends: Ends) -> list[Branch]:
        """A demand's paths, largest share first. Of too many paths, only some are given."""
        plane, (src, dst) = self._plane, ends
        steps: dict[int, list[_Step]] = {}
        if (entry := int(plane.demands.entry[plane.demands.numbers[ends]])) != NONE:
            steps[src] = [(entry, dst, 1.0)]
        else:
            span = slice(plane.plan.spans[START, dst], plane.plan.spans[STOP, dst])
            rows = zip(plane.plan.steps[span].tolist(), plane.plan.shares[span].tolist(), strict=True)
            for (router, hop, following), share in rows:
                steps.setdefault(router, []).append((hop, following, share))
        found = islice(self._walk(steps, src, dst), MAX_BRANCHES)
        return sorted(found, key=lambda branch: -branch.share)

    def demands_on(self, link: int) -> dict[Ends, float]:
        """What each demand adds to a link's load."""
        plane = self._plane
        # With no link dropping anything, a loss of 1 on this link counts how often traffic crosses it.
        hops = plane.idle_hops()
        hops[fluid.DROPPED, link] = plane.alive[link]
        fluid.weigh_bundles(plane.tunnels.arrays(), hops)
        flows = plane.trace(plane.demands.arrays(), hops)
        loads = (flows.rates * flows.fates[fluid.DROPPED] / UNIT).tolist()
        return {ends: tidy(load) for ends, load in zip(plane.demands.pairs(), loads, strict=True) if load}

    def passed(self, link: int) -> float:
        """The share of what reaches a link that it passes."""
        return float(self._hops[fluid.PASSED, link])

    def dropped(self, link: int) -> float:
        """The rate that a link drops because it is overloaded."""
        return tidy(self._hops[fluid.INFLOW, link] * self._hops[fluid.DROPPED, link] / UNIT)

    def black_holes(self) -> list[BlackHole]:
        """Where demands are lost other than by congestion."""
        inflow, links = self._hops[fluid.INFLOW], len(self._links)
        lost = inflow * self._hops[fluid.NO_ROUTE] + self._hops[fluid.LOOPED]
        holes: list[BlackHole] = []
        for hop in np.flatnonzero(lost).tolist():
            rate = tidy(lost[hop] / UNIT)
            if hop < links:
                loss: Loss = "loop" if self._plane.alive[hop] else "dead_link"
                holes.append(BlackHole(loss, self._links[hop].src, hop, None, rate))
            elif hop < links + self._nowhere:
                holes.append(BlackHole("no_next_hop", hop - links, None, None, rate))
            else:
                holes += self._lost_in_bundle(hop)
        return holes

    def leave_out_terminated(self) -> None:
        """From now on, `black_holes` counts no demand that starts or ends at a router that is down."""
        plane, self._hops = self._plane, self._hops.copy()
        demands = plane.demands.arrays()._replace(rate=self._savable)
        fluid.push(plane.plan, demands, plane.tunnels.arrays(), self._hops, plane.nodes, 0.0)

    def _lost_in_bundle(self, bundle: int) -> Iterator[BlackHole]:
        inflow, passed, looped = self._hops[[fluid.INFLOW, fluid.PASSED, fluid.LOOPED], bundle].tolist()
        for lsp, tunnel, share in self._carriers(bundle):
            rate = share * self._passed_on(tunnel.path) / UNIT
            if not tunnel.arrives:
                router = self._links[tunnel.path[-1]].dst if tunnel.path else tunnel.src
                yield BlackHole("broken_lsp", router, None, lsp, tidy(rate * inflow))
            elif looped:
                yield BlackHole("loop", tunnel.src, None, lsp, tidy(rate * looped / passed))

    def _walk(self, steps: dict[int, list[_Step]], src: int, dst: int) -> Iterator[Branch]:
        stack = [(src, Branch((), 1.0, (), 1.0, None))]
        while stack:
            router, branch = stack.pop()
            if router == self._nowhere and not branch.loss:
                branch = branch._replace(loss="loop")
            if branch.loss or router == dst:
                yield branch._replace(share=tidy(branch.share), passed=self._passed_on(branch.path))
                continue
            repairs = self._plane.repairs.repairs_of(router, dst)
            onward = [
                (following, longer)
                for hop, following, share in steps[router]
                for longer in self._extend(self._leaving(branch, share, hop, repairs), hop)
            ]
            stack += reversed(onward)

    def _leaving(self, branch: Branch, share: float, hop: int, repairs: tuple[int, ...]) -> Branch:
        """A router repairs only what it sends on a link. An LSP has protection of its own."""
        if hop < len(self._links):
            branch = branch._replace(repairs=branch.repairs + repairs)
        return branch._replace(share=branch.share * share)

    def _extend(self, branch: Branch, hop: int) -> Iterator[Branch]:
        if hop >= len(self._links) + self._nowhere:
            for lsp, tunnel, share in self._carriers(hop):
                loss: Loss | None = None if tunnel.arrives else "broken_lsp"
                yield Branch(branch.path + tunnel.path, branch.share * share, (*branch.lsps, lsp), 1.0, loss)
        elif hop >= len(self._links):
            yield branch._replace(loss="no_next_hop")
        elif self._plane.alive[hop]:
            yield branch._replace(path=(*branch.path, hop))
        else:
            yield branch._replace(loss="dead_link", dead_link=hop)

    def _carriers(self, bundle: int) -> Iterator[tuple[LspId, Tunnel, float]]:
        table = self._plane.tunnels
        for id, tunnel in table.members.get(bundle, {}).items():
            if share := table.share(id):
                yield id[0], tunnel, share

    def _passed_on(self, path: Path) -> float:
        return prod(map(self.passed, path), start=1.0)
