"""Bounds on the share of time for which each demand and LSP is served, under the scenario's random faults."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import compress, islice
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from emulator.base.errors import InputError, errors_at, warn
from emulator.base.garbage import seldom_collecting
from emulator.base.progress import counting
from emulator.base.units import SECOND, YEAR, Quantity, parse_share
from emulator.graph.compiled import Bools, Floats
from emulator.network.elements import Failure, Part, label_of
from emulator.network.request import is_named
from emulator.scenario.model import RandomFaults, Scenario, Survive
from emulator.study.failures.baseline import Load, starts
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.question import survive_of, warn_of_unused
from emulator.study.failures.rows import Row
from emulator.study.failures.settled import WHOLE, Settled
from emulator.study.failures.spreading import Spread
from emulator.study.failures.verdict import has_own_traffic, slow_lsps
from emulator.study.planning.states import Outages, likeliest_states
from emulator.study.planning.trials import digested

_SECONDS_A_YEAR = YEAR / SECOND


class _Life(NamedTuple):
    """The share of time for which a part is down, and its failures a year."""

    down: float
    rate: float

    @property
    def mttr(self) -> float:
        return self.down * _SECONDS_A_YEAR / self.rate


def study_availability(
    scenario: Scenario,
    spread: Spread,
    max_delay: Quantity | None,
    precision: Quantity,
    max_states: int,
    target: Quantity | None,
    pair: Sequence[str] | None,
) -> dict[str, Any]:
    """What `mplsemu availability --json` prints. After Ctrl-C it is `partial`, and its bounds still hold."""
    with errors_at("--precision"):
        precision = parse_share(precision)
    with errors_at("--target"):
        target = None if target is None else parse_share(target)
    survive, _ = survive_of(scenario, max_delay=max_delay)
    lives = _failure_model(scenario)
    down = {part: life.down for part, life in lives.items()}
    warn_of_unused(scenario)
    peaks = [_Peak(LoadedNetwork(scenario, load), pair) for load in starts(scenario, Load())]
    if not any(peak.rows for peak in peaks):
        raise InputError("there is no demand or LSP" + (f" from {pair[0]!r} to {pair[-1]!r}" if pair else ""))
    with seldom_collecting:
        states = _states(down, precision, max_states)
        with suppress(KeyboardInterrupt), counting("states") as progress:
            for peak in peaks:
                peak.settle(states, lives, survive, replace(spread, progress=progress))
    worst: dict[object, dict[str, Any]] = {}
    found = [(n in peak.idle, row) for peak in peaks for n, row in peak.bounds(states, down)]
    for _, row in sorted(found, key=lambda each: (each[0], each[1]["net"])):
        worst.setdefault((row.get("lsp"), row["from"], row["to"]), row)
    rows, last = sorted(worst.values(), key=itemgetter("net")), peaks[-1]
    return {
        "passed": None if target is None else last.convergence is not None and rows[0]["net"] >= target,
        "target": target,
        "partial": last.convergence is None,
        "covered": last.covered,
        "states": last.done,
        "demands": [row for row in rows if "lsp" not in row],
        "lsps": [row for row in rows if "lsp" in row],
    }


class _Peak:
    """The outages at one peak of the load. `rows` has the chosen demands and LSPs, by their numbers."""

    def __init__(self, network: LoadedNetwork, pair: Sequence[str] | None) -> None:
        names = network.topology.names
        rows: list[dict[str, Any]] = [{"from": names[src], "to": names[dst]} for src, dst in network.demands]
        rows += ({"lsp": x.lsp, "from": names[x.ingress], "to": names[x.egress]} for x in network.lsps)
        ends = list(map(str, pair or ()))
        self.rows = {n: row for n, row in enumerate(rows) if not pair or [row["from"], row["to"]] == ends}
        self.idle = set(np.flatnonzero(network.rates == 0).tolist())
        """The demands that offer nothing at this peak. It counts for them only if no other does."""
        self.convergence: Floats | None = None
        self.done, self.covered = 0, 0.0
        self._network, self._outages, self._count = network, Outages(), len(rows)
        self._retrying = np.zeros(len(rows))

    def settle(
        self, states: dict[Failure, float], lives: dict[Part, _Life], survive: Survive, spread: Spread
    ) -> None:
        network, seconds = self._network, np.zeros(self._count)
        stops = digested(spread.settle(network, states, partial(_stopped, survive), len(states)))
        for (state, probability), stopped in zip(states.items(), stops, strict=True):
            if stopped:
                self._outages.add(state, probability, stopped)
            self.done += 1
        is_ideal = network.scenario.routing.mode == "ideal"
        if network.lsps or not is_ideal:
            network = network if network.lsps else LoadedNetwork(network.scenario, network.load, repairs=True)
            singles = digested(spread.settle(network, [(part,) for part in lives], _outages, len(lives)))
            for life, (outage, waiting) in zip(lives.values(), singles, strict=True):
                if not is_ideal:
                    seconds += life.rate * outage
                self._retrying[waiting] += life.rate * _wait_after_repair(network.scenario, life.mttr)
        self.convergence = seconds

    def bounds(self, states: dict[Failure, float], down: dict[Part, float]) -> Iterator[tuple[int, Row]]:
        has_all = self.done == 2 ** len(down)
        self.covered = 1.0 if has_all else min(math.fsum(islice(states.values(), self.done)), 1.0)
        out, causes = self._outages.totals(self._count)
        for number, row in self.rows.items():
            low = max(self.covered - out[number], 0.0)
            convergence = None if self.convergence is None else float(self.convergence[number])
            retrying = min(float(self._retrying[number]), low * _SECONDS_A_YEAR)
            figures = {
                "low": low,
                "high": max(1 - out[number], 0.0),
                "downtime": (1 - low) * _SECONDS_A_YEAR,
                "convergence": convergence,
                "retrying": retrying,
                "net": max(low - ((convergence or 0) + retrying) / _SECONDS_A_YEAR, 0.0),
                "causes": [_cause(self._network.scenario, *cause) for cause in causes[number]],
            }
            yield number, row | figures


def _failure_model(scenario: Scenario) -> dict[Part, _Life]:
    """Several blocks may strike one part."""
    blocks = [block for block in scenario.faults if isinstance(block, RandomFaults)]
    if not blocks:
        fix = "add some, as in faults: {random: links, mtbf: 1y, mttr: 12h}"
        raise InputError("this scenario has no random faults, so nothing ever fails", fix=fix)
    if any(block.start or block.stop for block in blocks):
        warn(["random faults are taken to go on for ever, whatever their start and stop"])
    for kind, elements in (("link", scenario.topology.circuits), ("node", scenario.topology.nodes)):
        if any(each.mtbf for each in elements) and all(block.element != kind for block in blocks):
            fix = f"add {{random: {kind}s}} to faults"
            raise InputError(f"some {kind}s have an mtbf, but no random faults strike them", fix=fix)
    if any(circuit.members > 1 for circuit in scenario.topology.circuits):
        warn(["a bundle fails as a whole here; `mplsemu failures --each member` tries its members"])
    lives: dict[Part, _Life] = {}
    for block in blocks:
        for name, mtbf, mttr in block.lives:
            part = Part(block.element, name)
            down, rate = lives.get(part, (0, 0))
            lives[part] = _Life(down + (1 - down) * mttr / (mtbf + mttr), rate + YEAR / (mtbf + mttr))
    return lives


def _states(down: dict[Part, float], precision: float, most: int) -> dict[Failure, float]:
    states, left = {}, 1.0
    for probability, state in islice(likeliest_states(down), most):
        states[state] = probability
        left -= probability
        if precision and left <= precision:
            break
    return states


def _stopped(survive: Survive, network: LoadedNetwork, settled: Settled) -> list[int]:
    """For each state, the services that are not available, as the bits of an integer."""
    delivered = (settled.demand_delivered >= WHOLE) & ~settled.demand_terminated
    if survive.max_delay is not None:
        delivered &= settled.demand_delay <= survive.max_delay
    serving = settled.lsp_up & ~settled.lsp_terminated & ~slow_lsps(network, settled, survive)
    serving &= ~(settled.lsp_congested & has_own_traffic(network))
    available = np.hstack([delivered, serving])
    return [int.from_bytes(row, "little") for row in np.packbits(~available, axis=1, bitorder="little")]


def _outages(network: LoadedNetwork, settled: Settled) -> list[tuple[Floats, Bools]]:
    """For each failure, the outages that end before its repair, and the services that wait for a retry."""
    outages = np.hstack([settled.demand_outage, settled.lsp_outage])
    return list(zip(outages, _waiting(network, settled), strict=True))


def _waiting(network: LoadedNetwork, settled: Settled) -> Bools:
    """A random request is not meant to outlast a repair. A demand waits if it has only its LSPs."""
    named = np.array([is_named(lsp.lsp) for lsp in network.lsps], np.bool_)
    broken = named & network.intact.lsp_up & ~settled.lsp_up
    demands = np.zeros_like(settled.demand_terminated)
    if network.scenario.demands and network.scenario.demands.settings.fallback == "drop":
        pairs = [(lsp.ingress, lsp.egress) for lsp in network.lsps]
        for case, up in enumerate(named & settled.lsp_up):
            stranded = set(compress(pairs, broken[case])) - set(compress(pairs, up))
            demands[case] = [pair in stranded for pair in network.demands]
    return np.hstack([demands, broken])


def _wait_after_repair(scenario: Scenario, mttr: float) -> float:
    """The mean seconds until an LSP's next retry, when a repair of exponential length has ended."""
    if not (timer := scenario.signaling.retry_period(configured=True)):
        return math.inf
    period = timer / SECOND
    return period / -math.expm1(-period / mttr) - mttr


def _cause(scenario: Scenario, parts: Failure, probability: float) -> dict[str, Any]:
    label = " + ".join(label_of(scenario.topology, part, True) or "route server" for part in parts)
    return {
        "elements": [part.name for part in parts],
        "label": label or "no failure",
        "probability": probability,
    }
