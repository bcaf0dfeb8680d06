"""Runs a user's algorithm, and checks each path that it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import numpy as np

from emulator.base.errors import InputError
from emulator.base.units import to_seconds, to_units
from emulator.network.request import Request
from emulator.network.topology import Path
from emulator.routing.algorithm import Algorithm, Measure
from emulator.routing.catalog import Entry
from emulator.routing.plugins.errors import source_file, user_errors
from emulator.routing.plugins.parameters import with_options
from emulator.routing.plugins.view import Outcome, PathRequest, View
from emulator.routing.search import Query


@dataclass(eq=False)
class UserAlgorithm(Algorithm):
    """Adapts a user's function or class to the `Algorithm` interface."""

    entry: Entry
    own_options: Mapping[str, Any]
    """They are kept apart, since a user's `ties` need not be a tie rule."""

    def configure(self) -> None:
        self._who, self._file = f"the plug-in algorithm {self.entry.name!r}", source_file(self.entry.code)
        self._returned: Any = []
        """The last path as the user wrote it. Paths are handed back in the same form."""

    @cached_property
    def _choose(self) -> Any:
        if self.caller.learner is not None:
            return self.caller.learner
        made = self._call(with_options, self.entry.code, self.own_options)
        if hasattr(made, "on_outcome"):
            self.caller.learner = made
        return made

    def choose(self, query: Query) -> Path | None:
        if self.search.feasible(query) is None:
            return None
        request = self._describe(query.request)
        answer = self._call(self._choose, self._view(query), request)
        if answer is None:
            return None
        try:
            path = self._checked(self._links(answer, query), query)
        except InputError as error:
            cause = f"{self._who} gave a bad path from {request.src!r} to {request.dst!r}: {error.cause}"
            raise InputError(cause, self._file, fix=error.fix) from None
        self._returned = answer
        if self.caller.learner is not None and self.caller.listeners is not None:
            self.caller.listeners.append((path, partial(self._tell, request, path, self._as_returned(path))))
        return path

    def is_better(self, query: Query, new: Path, current: Path) -> bool:
        """Without a measure of the user's, any other path that the algorithm names counts as better."""
        return super().is_better(query, new, current) if hasattr(self._choose, "measure") else new != current

    def measure(self, query: Query, path: Path) -> Measure:
        if not hasattr(self._choose, "measure"):
            return super().measure(query, path)
        request = self._describe(query.request)
        score = self._call(self._choose.measure, self._view(query), request, self._as_returned(path))
        scores = score if isinstance(score, tuple | list) else [score]
        if not all(isinstance(each, Real) and each == each for each in scores):
            cause = f"the measure of {self._who} gave {score!r:.80}"
            line = self._choose.measure.__code__.co_firstlineno
            raise InputError(cause, self._file, line, "return a number, or a tuple of numbers")
        return list(map(float, scores))

    def _tell(
        self, request: PathRequest, path: Path, returned: Any, reason: str | None, link: int | None
    ) -> None:
        if link is not None and link >= self.search.link_count:
            router = self.search.topology.owner(link)  # It was full, so blame the way into it.
            link = next((each for each in path if self.search.head[each] == router), path[0])
        self._call(self._choose.on_outcome, request, returned, Outcome(reason is None, link, reason))

    def _call(self, code: Callable[..., Any], *arguments: Any) -> Any:
        # Most weights divide by zero on a full link. No path uses one, so NumPy need not warn.
        with user_errors(self._who, self._file), np.errstate(divide="ignore", invalid="ignore"):
            return code(*arguments)

    def _view(self, query: Query) -> View:
        ages_at = self.caller.belief_ages
        ages = ages_at(query.request.service.setup_priority) if ages_at else None
        return View(self.search, self.pairs, query, ages, to_seconds(self.caller.now))

    def _as_returned(self, path: Path) -> Sequence[int | str]:
        is_named = len(self._returned) and isinstance(self._returned[0], str)
        steps: Sequence[int | str] = self.search.topology.router_names(path) if is_named else path
        return tuple(steps) if isinstance(self._returned, tuple) else list(steps)

    def _describe(self, request: Request) -> PathRequest:
        names, service = self.search.topology.names, request.service
        return PathRequest(
            request.id,
            names[request.src],
            names[request.dst],
            to_units(request.bandwidth),
            service.setup_priority,
            service.symmetric,
            service.max_hops,
            None if service.max_delay is None else to_seconds(service.max_delay),
            self.caller.attempt,
            self.caller.purpose,
        )

    def _links(self, answer: Any, query: Query) -> Path:
        steps = list(answer) if isinstance(answer, list | tuple) or np.ndim(answer) == 1 else []
        if len(steps) > 1 and all(isinstance(step, str) for step in steps):
            return self._through([self.search.topology.node(step) for step in steps], query)
        if steps and all(isinstance(s, Integral) and 0 <= int(s) < self.search.link_count for s in steps):
            return tuple(map(int, steps))
        fix = "return a list of router names or of link numbers, or None"
        raise InputError(f"{answer!r:.80} is no path", fix=fix)

    def _through(self, routers: list[int], query: Query) -> Path:
        """The links along a list of routers. Among parallel links it prefers the cheapest usable one."""
        search, names = self.search, self.search.topology.names
        hops = []
        for a, b in pairwise(routers):
            links = np.flatnonzero((search.tail == a) & (search.head == b)).tolist()
            if not links:
                raise InputError(f"no link leads from {names[a]!r} to {names[b]!r}")
            hops.append(links)
        path = search.shortest(query.within(search.mask([k for links in hops for k in links])), search.cost)
        if path and search.topology.routers(path) == routers:
            return path
        return tuple(max(links, key=lambda link: query.room[link]) for links in hops)

    def _checked(self, path: Path, query: Query) -> Path:
        topology, request, service = self.search.topology, query.request, query.request.service
        routers = topology.routers(path)
        for link, router in zip(path, routers, strict=False):
            if topology.links[link].src != router:
                raise InputError(f"it breaks off at {topology.names[router]!r}")
        if (routers[0], routers[-1]) != (request.src, request.dst):
            first, last = topology.names[routers[0]], topology.names[routers[-1]]
            raise InputError(f"it leads from {first!r} to {last!r}")
        if len(set(routers)) < len(routers):
            raise InputError("it has a loop")
        for link in path:
            if query.room[link] < request.bandwidth:
                cause = f"{topology.resource_names[link]} is down, lacks room or breaks a constraint"
                raise InputError(cause, fix="keep to the links in view.usable")
        fix = "view.shortest_path keeps within the bounds"
        if service.max_hops is not None and len(path) > service.max_hops:
            raise InputError(f"its {len(path)} hops are above max_hops", fix=fix)
        if service.max_delay is not None and topology.delay(path) > service.max_delay:
            raise InputError("its delay is above max_delay", fix=fix)
        return path
