"""Fails each part of a loaded network in turn, ranks the failures, and gives a verdict.

From the moment of the failure the load is frozen, so every change is the failure's.
"""

import math
from dataclasses import dataclass
from functools import cache, partial
from heapq import nlargest
from typing import Any, NamedTuple

import numpy as np

from emulator.base.errors import InputError
from emulator.base.garbage import seldom_collecting
from emulator.base.units import to_seconds, to_units
from emulator.forwarding.figures import is_overloaded
from emulator.graph.compiled import Floats
from emulator.network.elements import Failure, Part, count_failures, failures_of, kind_of, label_of, name_of
from emulator.network.topology import Topology
from emulator.scenario.model import Scenario, Survive
from emulator.study.failures.baseline import Load, starts
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.question import Order, Question
from emulator.study.failures.rows import Row, rows_of, settled_load
from emulator.study.failures.spreading import Results, Spread
from emulator.study.failures.steps import with_outages_of_last_step
from emulator.study.workers import Failed

MAX_MAPPED = 300
_INTACT = -1
"""Stands for no failure, where the number of one would."""


@dataclass(frozen=True)
class Analysis:
    """The results, and the link loads from which a page draws its maps."""

    data: dict[str, Any]
    """What `mplsemu failures --json` prints."""
    loads: dict[int | None, Floats]
    """The links' settled utilisation under no failure (None), and by rank under the worst failures."""


def analyse_failures(scenario: Scenario, question: Question, spread: Spread | None = None) -> Analysis:
    """After Ctrl-C, the result has the rows so far, and is marked as `partial`."""
    survive, spread = question.survive, spread or Spread()
    if survive.max_outage is not None and scenario.routing.mode == "ideal":
        fix = "set routing.mode=distributed, or leave the limit out"
        raise InputError("max_outage cannot be judged in ideal mode, where a repair takes no time", fix=fix)
    loads = asked = starts(scenario, question.load)
    if asked[0].keep_faults:
        loads = starts(scenario, Load(question.load.at)) + asked  # Only to tell which breaches are new.
    count = count_failures(scenario.topology, survive.each)
    results, is_partial = _Results(scenario.topology, question), False
    spread.progress(0, count * len(loads))
    try:
        for number, load in enumerate(loads):
            network = LoadedNetwork(scenario, load, repairs=True)
            failures, digest = failures_of(scenario.topology, survive.each), partial(rows_of, survive)
            settled = spread.settle(network, failures, digest, count * len(loads), count * number)
            with seldom_collecting:
                results.add(network, settled, is_asked=load in asked)
    except KeyboardInterrupt:
        if not results.states:
            raise
        is_partial = True
    if not (is_partial or results.has_load):
        raise InputError(
            "no LSP is up at that time, and there is no demand", fix="choose another time with --at"
        )
    with seldom_collecting:
        return results.analysis(count, is_partial)


def worst_start(scenario: Scenario, question: Question, failure: Failure) -> Load:
    """The state from which this failure's row starts."""

    def severity(load: Load) -> tuple[float, ...]:
        network = LoadedNetwork(scenario, load, repairs=True)
        row, _ = next(rows_of(question.survive, network, network.settle([failure])))
        return _severity(question.order, row)

    loads = starts(scenario, question.load)
    return max(loads, key=severity) if len(loads) > 1 else loads[0]


class _Ranked(NamedTuple):
    """A failure's row from one state."""

    severity: tuple[float, ...]
    row: Row
    failure: Failure


class _Results:
    """Keeps each failure's worst row and each link's worst case. Ties go to what comes first."""

    def __init__(self, topology: Topology, question: Question) -> None:
        self.states: list[Row] = []
        self.has_load = False
        self._topology, self._question = topology, question
        self._rows: dict[int, _Ranked] = {}
        self._loads: dict[int, Floats] = {}
        self._errors: dict[int, tuple[Failure, str]] = {}
        self._usual_breaches: set[int] = set()
        """The failures that are breaches without any scripted fault."""
        self._worst = np.zeros(len(topology.links))
        self._causes = np.full(len(topology.links), _INTACT)
        self._label = cache(partial(label_of, topology, with_kind=len(question.survive.each) > 1))

    def add(self, network: LoadedNetwork, results: Results, is_asked: bool) -> None:
        """The failures that start from one state."""
        if is_asked:
            self._network = network
            self.has_load |= bool(network.lsps or network.demands)
            self._take_worst(network.intact.utilisation[0], _INTACT)
            self.states.append(_state(network, self._question.survive))
        for number, failure, result in results:
            if isinstance(result, Failed):
                self._errors[number] = failure, result.reason
                continue
            row, utilisation = result
            if row["breaches"] and not network.load.keep_faults:
                self._usual_breaches.add(number)
            if is_asked:
                self._take_worst(utilisation, number)
                self._take_row(number, failure, row, utilisation)

    def _take_worst(self, utilisation: Floats, number: int) -> None:
        worse = np.where(number < self._causes, utilisation >= self._worst, utilisation > self._worst)
        self._worst[worse], self._causes[worse] = utilisation[worse], number

    def _take_row(self, number: int, failure: Failure, row: Row, utilisation: Floats) -> None:
        row["allowed"], row["when"] = failure in self._question.survive.allow, self.states[-1]["when"]
        severity = _severity(self._question.order, row)
        if number not in self._rows or severity > self._rows[number].severity:
            self._rows[number], self._loads[number] = _Ranked(severity, row, failure), utilisation
        if len(self._loads) > 4 * (MAX_MAPPED + len(self._worst)):
            kept = {*nlargest(MAX_MAPPED, self._loads, key=self._rank), *self._causes.tolist()}
            self._loads = {each: shares.copy() for each, shares in self._loads.items() if each in kept}

    def analysis(self, count: int, is_partial: bool) -> Analysis:
        question, survive = self._question, self._question.survive
        order = sorted(self._rows, key=self._rank, reverse=True)
        ranks = {number: rank for rank, number in enumerate(order)}
        rows = list(map(self._named_row, order))
        breaching = sum(bool(row["breaches"]) and not row["allowed"] for row in rows)
        starts_in_breach = any(state["breaches"] for state in self.states)
        passed = not (breaching or starts_in_breach or is_partial or self._errors)
        limits = {"max_delay": survive.max_delay, "max_outage": survive.max_outage}
        data = {
            "verdict": {"passed": passed if question.is_judged else None, "breaches": breaching},
            "limits": {"max_load": survive.max_load}
            | {key: None if limit is None else to_seconds(limit) for key, limit in limits.items()},
            "partial": is_partial,
            "total": count,
            "each": ",".join(survive.each),
            **self.states[-1],
            "states": self.states,
            "failures": rows,
            "links": self._links(rows, ranks),
            "errors": {name_of(failure): why for _, (failure, why) in sorted(self._errors.items())},
        }
        loads = {ranks[number]: shares for number, shares in self._loads.items()}
        intact: dict[int | None, Floats] = {None: self._network.intact.utilisation[0]}
        return Analysis(data, intact | loads)

    def _rank(self, number: int) -> tuple[float, ...]:
        """Where there is a verdict, its breaches come first."""
        (is_breach, *severity), row, _ = self._rows[number]
        return self._question.is_judged and is_breach and not row["allowed"], *severity, -number

    def _named_row(self, number: int) -> Row:
        _, row, failure = self._rows[number]
        named: Row = {
            "element": name_of(failure),
            "kind": kind_of(failure),
            "label": " + ".join(map(self._label, failure)),
            "only_then": bool(row["breaches"]) and number not in self._usual_breaches,
        }
        if len(failure) > 1:
            named["elements"] = [part.name for part in failure]
        elif failure[0].kind in ("link", "member"):
            named["ends"] = self._topology.router_names(self._topology.circuit(failure[0].name)[:1])
        return named | row

    def _links(self, rows: list[Row], ranks: dict[int, int]) -> list[Row]:
        topology = self._network.topology
        intact = np.nan_to_num(self._network.intact.utilisation[0], posinf=np.inf)
        columns = (each.tolist() for each in (intact, self._worst, self._causes))
        return [
            {
                "id": link.circuit.id,
                "name": topology.resource_names[link.index],
                "from": topology.names[link.src],
                "to": topology.names[link.dst],
                "capacity": to_units(link.capacity),
                "utilisation": None if share == math.inf else share,
                "worst_utilisation": None if worst == math.inf else worst,
                "worst_failure": rows[ranks[cause]]["element"] if cause in ranks else None,
                "worst_row": ranks.get(cause),
            }
            for link, share, worst, cause in zip(topology.links, *columns, strict=True)
        ]


def _state(network: LoadedNetwork, survive: Survive) -> Row:
    """The network before any failure of ours."""
    baseline, fold, topology = network.baseline, network.baseline.engine.fold, network.topology
    judges_steps = survive.max_outage is not None and network.load.at is None
    intact = with_outages_of_last_step(network) if judges_steps else network.intact
    row, _ = next(rows_of(survive, network, intact))
    routers = [topology.names[router] for router in sorted(fold.crashed)]
    circuits = (topology.links[link].circuit for link in np.flatnonzero(network.intact.link_down))
    down = [Part("node", name) for name in routers]
    down += dict.fromkeys(Part("link", each.id) for each in circuits if {each.a, each.b}.isdisjoint(routers))
    drained = [Part("node", name) for name in fold.maintenance.drained["node"]]
    drained += [Part("link", name) for name in fold.maintenance.drained["link"]]
    grows = any(lsp.auto_bandwidth for lsp in network.scenario.lsps)
    adjusted = to_seconds(max([baseline.frozen_at, *baseline.adjusted_at]))
    return {
        "when": None if network.load.since is None else to_seconds(network.load.since),
        "time": to_seconds(baseline.settled_at),
        "down": [label_of(topology, part, True) for part in down],
        "drained": [label_of(topology, part, True) for part in drained],
        "lsps": int(network.intact.lsp_up.sum()),
        "rejected": fold.causes.total(),
        "broken": sum(each.lost + each.down for each in fold.breaks.values()),
        "demands": len(network.demands),
        "carried": to_units(fold.carried),
        "auto_bandwidth_until": adjusted if grows else None,
        **{
            key: row[key]
            for key in ("peak_utilisation", "peak_link", "forwarding", "outage", "delay", "breaches")
        },
    }


def _severity(order: Order, row: Row) -> tuple[float, ...]:
    """Any breach, and then the chosen measure. Lost LSPs come next, and then lasting harm to traffic."""
    traffic, load = row["forwarding"], settled_load(row)
    lost = row["lost"], traffic["undelivered"], load if is_overloaded(load) else 0
    outage = max(row["outage"]["max"], traffic["outage"])
    loads, volume = (load, traffic["peak_utilisation"]), (traffic["lost"], traffic["undelivered"])
    first = {
        "lost": (),
        "outage": (outage,),
        "utilisation": (row["peak_utilisation"],),
        "load": loads,
        "traffic-lost": volume,
        "on-bypass": (row["on_bypass"],),
    }
    reserved = row["peak_utilisation"], row["affected"]
    return (
        bool(row["breaches"]),
        *first[order],
        *lost,
        row["outage"]["max"],
        *reserved,
        *loads,
        *volume,
        row["on_bypass"],
    )
