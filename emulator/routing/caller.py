"""What passes between an algorithm and the router or route server that runs it, besides queries and paths."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from emulator.graph.compiled import Ints
from emulator.network.topology import Path

OutcomeListener = Callable[[str | None, int | None], None]
"""Hears why a path was refused, and at which resource. Both are None if it came up."""
BeliefAges = Callable[[int], Ints]
"""For a set-up priority, the age of the caller's belief about each resource."""


@dataclass(slots=True)
class Caller:
    """Outlasts the algorithm, which is made anew when a metric or a capacity changes."""

    now: int = 0
    attempt: int = 1
    purpose: str = "setup"
    belief_ages: BeliefAges | None = None
    """None if the caller's view is never stale."""
    capacity_requests: list[tuple[Path, float]] = field(default_factory=list)
    """Paths that the algorithm wants more capacity for, each with its index. The caller empties it."""
    learner: Any = None
    """The user's object, if it has `on_outcome`."""
    listeners: list[tuple[Path, OutcomeListener]] | None = None
    """For each path that it has returned for the present query. None in PPPO's trials, which tell nothing."""
