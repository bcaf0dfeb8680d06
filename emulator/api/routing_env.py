"""A Gymnasium environment whose steps are a run's path decisions.

The head end or route server waits for the action as it would for an answer, and no emulated time passes.
"""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulator.api.arguments import count, load_scenario
from emulator.base.errors import InputError
from emulator.base.units import SECOND, UNIT
from emulator.emulation.engine import Engine
from emulator.graph.compiled import Ints
from emulator.network.request import Request, Service
from emulator.network.topology import Path
from emulator.protocol.computation.query import PathQuery
from emulator.routing.caller import BeliefAges
from emulator.routing.search import Query, Search
from emulator.scenario.loading import Source
from emulator.scenario.overrides import Overrides

try:
    import gymnasium
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("RoutingEnv needs pip install 'mpls-te-emulator[rl]'") from error

Observation = NDArray[np.float32]

_HALF_AGE = 60 * SECOND
"""A belief of this age is observed as 0.5."""
_LONGEST_ENDING = 3600 * SECOND
"""After the last input, decisions such as reoptimization could follow each other for ever."""


class _DecisionIsDue(Exception):
    """Leaves the run's ending, which is begun again after the action."""


class RoutingEnv(gymnasium.Env[Observation, int]):
    """The action is one of a request's `k_paths` cheapest paths, or the last to reject it."""

    def __init__(self, scenario: Source, overrides: Overrides = (), *, k_paths: int = 4) -> None:
        self.scenario = load_scenario(scenario, overrides)
        self._k = count("k_paths", k_paths) or 4
        self._routers, self._links = len(self.scenario.topology.nodes), len(self.scenario.topology.links)
        self._size = 2 * self._routers + 1 + 2 * self._links
        self.action_space = gymnasium.spaces.Discrete(self._k + 1)  # type: ignore[assignment]
        self.observation_space = gymnasium.spaces.Box(0, 1, (self._size,), np.float32)
        self._question: tuple[Ints, PathQuery, BeliefAges | None, Callable[[], None]] | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """The episode has the requests of `run(seed=seed)`. With no seed, one is drawn."""
        super().reset(seed=seed)
        scenario = load_scenario(
            self.scenario, seed=int(self.np_random.integers(2**31)) if seed is None else seed
        )
        topology = scenario.topology
        if (len(topology.nodes), len(topology.links)) != (self._routers, self._links):
            raise InputError("this seed generates a network of another size", fix="give the generator a seed")
        self._engine = Engine(replace(scenario, routing=replace(scenario.routing, chooser=self)))
        if scenario.until is not None:
            self._engine.clock.timeout(scenario.until)  # No refresh may be counted beyond it.
        self._search = Search.of(topology)
        self._scale = 1 / max(1, *topology.reservable[: self._links])
        self._candidates: dict[tuple[int, int, Service], list[Path]] = {}
        self._backlog: deque[Callable[[], None]] = deque()
        self._question, self._is_answering = None, False
        self._accepted = self._ending_since = 0
        self._advance()
        if not self._question:
            raise InputError(
                "this scenario has no path to decide", fix="add traffic, or LSPs without a route"
            )
        return self._observe(), {"seed": scenario.seed}

    def step(self, action: int) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """The reward is the bandwidth accepted since the last step. The last `info` has the summary."""
        if not self._question:
            raise gymnasium.error.ResetNeeded("no decision is due; call reset()")
        if not 0 <= action <= self._k:
            raise InputError(f"{action!r} is no action", fix=f"give 0 to {self._k}")
        self.path = self._paths[action] if action < self._k and self._mask[action] else None
        answer, self._question, self._is_answering = self._question[-1], None, True
        answer()
        self._is_answering = False
        self._advance()
        before, self._accepted = self._accepted, self._engine.fold.accepted_bandwidth
        reward = (self._accepted - before) / UNIT
        if self._question and not self._is_overdue():
            return self._observe(), reward, False, False, {}
        is_cut_short, self._question = bool(self._question), None
        summary = self._engine.summary()
        return np.zeros(self._size, np.float32), reward, not is_cut_short, is_cut_short, {"summary": summary}

    def action_masks(self) -> NDArray[np.bool_]:
        """True for each path on which the view shows room, and for rejecting."""
        return np.array(self._mask if self._question else [False] * self._k + [True])

    def waits(
        self, residual: Ints, query: PathQuery, ages: BeliefAges | None, again: Callable[[], None]
    ) -> bool:
        """Called by whoever is about to compute a path. It then takes `path`, unless it must wait."""
        if self._is_answering:
            self._is_answering = False
            return False
        if self._question:
            self._backlog.append(again)  # It looks again when its turn has come, at a newer view.
        else:
            self._question = residual, query, ages, again
        return True

    def _advance(self) -> None:
        """Run until a decision is due, or to the end."""
        engine, clock, until = self._engine, self._engine.clock, self._engine.scenario.until
        while self._backlog and not self._question:
            self._backlog.popleft()()
        arrivals = engine.requests.process
        while not self._question and arrivals.is_alive and (until is None or clock.peek() <= until):
            clock.step()
        if not self._question:
            clock.after_step = self._stop_for_a_decision
            with suppress(_DecisionIsDue):
                engine.run_to_end()

    def _stop_for_a_decision(self) -> None:
        if self._question:
            raise _DecisionIsDue

    def _is_overdue(self) -> bool:
        engine = self._engine
        if engine.clock.after_step is None or engine.scenario.until is not None:
            return False
        self._ending_since = self._ending_since or max(engine.clock.now, engine.last_scripted_input)
        return engine.clock.now > self._ending_since + _LONGEST_ENDING

    def _observe(self) -> Observation:
        """Ingress and egress, one-hot; the size; each link's free bandwidth; and each belief's age."""
        assert self._question
        residual, query, ages, _ = self._question
        request, routers, links = query.request, self._routers, self._links
        room = self._search.room(residual, request.service, query.avoid)
        self._paths = self._candidates_for(request)
        free, size = room.data, request.bandwidth
        self._mask = [min(map(free.__getitem__, path)) >= size for path in self._paths]
        self._mask += [False] * (self._k - len(self._paths)) + [True]
        seen = np.zeros(self._size, np.float32)
        seen[request.src] = seen[routers + request.dst] = 1
        seen[2 * routers] = min(1, size * self._scale)
        seen[-2 * links : -links] = np.minimum(np.maximum(room[:links], 0) * self._scale, 1)
        if ages:
            age = ages(request.service.setup_priority)[:links]
            seen[-links:] = age / (age + _HALF_AGE)
        return seen

    def _candidates_for(self, request: Request) -> list[Path]:
        """The cheapest that meet its constraints on the empty network, so an action keeps its meaning."""
        key = request.src, request.dst, request.service
        if (paths := self._candidates.get(key)) is None:
            empty = np.array(self._search.topology.reservable, np.int64)
            weightless = Request(0, 0, request.src, request.dst, 0, request.service)
            query = Query(empty, self._search.room(empty, request.service), weightless)
            paths = self._candidates[key] = self._search.cheapest(query, self._k)
        return paths
