"""Compares a logged run with the offline optimum, which knows all requests in advance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from os import PathLike
from typing import Any, Literal

from emulator.base.errors import InputError
from emulator.base.units import format_time, to_seconds, to_units
from emulator.emulation.rerun import logged_scenario
from emulator.journal.log.reader import LogReader
from emulator.network.request import Pair, Request
from emulator.network.topology import Path
from emulator.planning.oracle import Arrival, least_rejection, route_in_turn
from emulator.routing.finder import PathFinder
from emulator.routing.registry import find_algorithm
from emulator.routing.settings import RoutingSettings
from emulator.study.optimum.windows import Window, read_windows

Data = dict[str, Any]

_UNKNOWN: Data = {"rejected": None, "rejected_bandwidth": None}


@dataclass(frozen=True)
class Question:
    """Which requests of a log the oracle considers, and what it minimizes."""

    at: int | None = None
    """None for the first request after the warm-up."""
    window: int = 200
    windows: int = 1
    minimize: Literal["requests", "bandwidth"] = "requests"
    detour: int | None = None
    compare: Sequence[str] = ()
    """Other algorithms to run on each window, for comparison."""
    seconds: float = 60
    """The solver's time limit for each window."""


def ask_oracle(log: str | PathLike[str], question: Question) -> Data:
    """The answer as JSON data."""
    return _Oracle(LogReader(log), question).answer()


class _Oracle:
    """Solves each window of a log, and adds up the results."""

    def __init__(self, log: LogReader, question: Question) -> None:
        self._log, self._question, self._topology = log, question, log.topology
        self._algorithms = list(dict.fromkeys(find_algorithm(name).name for name in question.compare))

    def answer(self) -> Data:
        question, windows = self._question, []
        for window in read_windows(self._log, question.at, question.window, question.windows):
            if len(window.arrivals) > len(window.waiting):
                windows.append(self._judge(window))
        if not windows:
            since = "the warm-up" if question.at is None else format_time(to_seconds(question.at))
            raise InputError(
                f"no request came and was answered after {since}", self._log.path, fix="set --at"
            )
        requests = sum(window["requests"] for window in windows)
        oracles = [window["oracle"] for window in windows]
        least = sum(oracle["at_least"] for oracle in oracles)
        return {
            "from": windows[0]["from"],
            "to": windows[-1]["to"],
            "requests": requests,
            "minimized": question.minimize,
            "paths": _paths_considered(question.detour),
            "run": _total([window["run"] for window in windows], requests),
            "oracle": _total(oracles, requests)
            | {
                "solved": all(oracle["solved"] for oracle in oracles),
                "proved": all(oracle["proved"] for oracle in oracles),
                "at_least": round(least, 3),
            },
            "algorithms": {
                name: _total([window["algorithms"][name] for window in windows], requests)
                for name in self._algorithms
            },
            "windows": windows,
            "notes": [*self._log.notes, *self._notes(windows, requests)],
        }

    def _judge(self, window: Window) -> Data:
        question, topology = self._question, self._topology
        arrivals = [arrival for lsp, arrival in window.arrivals.items() if lsp not in window.waiting]
        requests = [arrival.request for arrival in arrivals]
        by_count = question.minimize == "requests"
        values = [1 if by_count else request.bandwidth for request in requests]
        routed = {name: self._route(name, window, arrivals) for name in self._algorithms}
        logged = [window.accepted.get(request.id, ()) for request in requests]
        known = [logged, *routed.values()]
        solution = least_rejection(topology, arrivals, values, question.detour, question.seconds, known)
        paths = solution.paths or [()] * len(requests)
        solved = solution.proved or any(paths)  # Rejecting everything is where the solver starts.
        oracle = _losses(requests, paths) if solved else _UNKNOWN
        lsps = [
            {"lsp": request.id, "path": topology.router_names(path) or None}
            for request, path in zip(requests, paths, strict=True)
        ]
        least = solution.bound if by_count else to_units(int(solution.bound))
        proof = {"solved": solved, "proved": solution.proved, "at_least": least}
        return {
            "from": to_seconds(arrivals[0].start),
            "to": to_seconds(arrivals[-1].start),
            "requests": len(requests),
            "run": _losses(requests, logged) | {"disturbed": len(window.disturbed)},
            "oracle": {**oracle, **proof, "lsps": lsps if solved else []},
            "algorithms": {name: _losses(requests, each) for name, each in routed.items()},
        }

    def _route(self, algorithm: str, window: Window, arrivals: Sequence[Arrival]) -> list[Path]:
        settings = RoutingSettings(algorithm=algorithm)
        finder_for = cache(lambda topology: PathFinder(topology, self._pairs, settings))
        finders = (finder_for(window.topologies[arrival.request.id]) for arrival in arrivals)
        return route_in_turn(self._topology, arrivals, finders)

    @cached_property
    def _pairs(self) -> Sequence[Pair]:
        """The ingress-egress pairs that the run's algorithm was given."""
        return logged_scenario(self._log, ["routing=", "expect="]).pairs

    def _notes(self, windows: Sequence[Data], requests: int) -> Iterable[str]:
        if requests < (asked := self._question.window * self._question.windows):
            yield f"the log ends after {requests:,} of the {asked:,} requests asked for"
        if unsolved := sum(not window["oracle"]["solved"] for window in windows):
            which = f" for {unsolved:,} of the {len(windows):,} windows" if len(windows) > 1 else ""
            yield f"the oracle found no solution within the time limit{which}"
        if disturbed := sum(window["run"]["disturbed"] for window in windows):
            yield (
                f"the run moved, resized or broke {disturbed:,} of these LSPs, which the oracle cannot do, "
                "so the run may do better"
            )


def _losses(requests: Sequence[Request], paths: Sequence[Path]) -> Data:
    lost = [request.bandwidth for request, path in zip(requests, paths, strict=True) if not path]
    return {"rejected": len(lost), "rejected_bandwidth": to_units(sum(lost))}


def _total(losses: Sequence[Data], requests: int) -> Data:
    if any(each["rejected"] is None for each in losses):
        return _UNKNOWN | {"rejection_ratio": None}
    rejected = sum(each["rejected"] for each in losses)
    bandwidth = round(sum(each["rejected_bandwidth"] for each in losses), 3)
    return {"rejected": rejected, "rejection_ratio": rejected / requests, "rejected_bandwidth": bandwidth}


def _paths_considered(detour: int | None) -> str:
    if detour is None:
        return "all paths that meet each request's constraints"
    hops = "hop" if detour == 1 else "hops"
    return f"paths at most {detour} {hops} longer than each request's shortest"
