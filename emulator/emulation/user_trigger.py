"""A user's flooding trigger as a `FloodingPolicy`. Each yes is logged, so a replay needs no plug-in."""

from collections.abc import Callable
from dataclasses import dataclass
from types import GeneratorType
from typing import Any

from emulator.agents.clock import Clock
from emulator.base.errors import InputError
from emulator.base.units import to_seconds, to_units
from emulator.emulation.observation.recorder import Recorder
from emulator.journal.events import Triggered
from emulator.protocol.ospf.policies import OwnLink
from emulator.routing.plugins.errors import source_file, user_errors
from emulator.routing.plugins.parameters import with_options
from emulator.routing.registry import TRIGGERS
from emulator.scenario.model import Scenario


@dataclass(frozen=True, slots=True)
class Link:
    """A link direction as a user's trigger sees it, in the scenario's units and in seconds."""

    name: str
    capacity: float
    free: float
    advertised: float
    age: float


class UserTrigger:
    """Asks the user's code about each change once. If that is a class, each link has an object of its own."""

    def __init__(self, scenario: Scenario, clock: Clock, recorder: Recorder) -> None:
        self._options = dict(scenario.flooding.trigger)
        self._name = self._options.pop("name")
        self._logged = scenario.logged_triggers
        self._clock = clock
        self._recorder = recorder
        self._asked = self._answered_at = 0
        self._answers: dict[tuple[int, ...], bool] = {}
        """Those of this instant. A router asks for each priority, and again when its step is over."""
        self._objects: dict[int, Callable[[Link], Any]] = {}

    def __call__(self, link: OwnLink, advertised: int, free: int) -> bool:
        if free == advertised:
            return False
        if self._answered_at != self._clock.now:
            self._answered_at, self._answers = self._clock.now, {}
        question = link.resource, link.advertised_at, advertised, free
        if question not in self._answers:
            self._asked += 1
            logged = self._logged
            is_due = self._ask(link, advertised, free) if logged is None else self._asked in logged
            self._answers[question] = is_due
            if is_due:
                self._recorder.record(Triggered(self._clock.now, link.resource, self._asked))
        return self._answers[question]

    def _ask(self, own: OwnLink, advertised: int, free: int) -> bool:
        name = self._recorder.fold.topology.resource_names[own.resource]
        age = self._clock.now - own.advertised_at
        link = Link(name, to_units(own.capacity), to_units(free), to_units(advertised), to_seconds(age))
        code = TRIGGERS.known[self._name].code
        with user_errors(f"the trigger {self._name!r}", source_file(code)):
            if own.resource not in self._objects:
                self._objects[own.resource] = with_options(code, self._options)
            answer = self._objects[own.resource](link)
            if isinstance(answer, GeneratorType):  # It would always count as a yes.
                raise InputError(f"the trigger {self._name!r} has a `yield`", fix="return True or False")
            return bool(answer)
