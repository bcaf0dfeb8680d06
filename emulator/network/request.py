"""A request for an LSP."""

from dataclasses import dataclass, field
from typing import Literal

LspId = int | str
"""A name, or else the place among the counted requests. Those of the warm-up are -1, -2 and so on."""

PRIORITIES = 8
LOWEST_PRIORITY = PRIORITIES - 1

Protection = Literal["none", "path", "local"]


@dataclass(frozen=True, slots=True)
class Service:
    """What a request asks for besides its ends and its bandwidth. Many requests share one."""

    setup_priority: int = LOWEST_PRIORITY
    hold_priority: int = LOWEST_PRIORITY
    """Never worse than the set-up priority, or two LSPs could preempt each other for ever."""
    symmetric: bool = False
    protection: Protection = "none"
    max_hops: int | None = None
    max_delay: int | None = None
    exclude_any: tuple[str, ...] = ()
    include_any: tuple[str, ...] = ()
    include_all: tuple[str, ...] = ()
    avoid_nodes: tuple[int, ...] = ()
    route: tuple[int, ...] = ()
    """An explicit route as the only links allowed: at each hop one link, or all of its parallel links."""
    constrained: bool = field(init=False, compare=False, repr=False)
    """Whether anything but its own direction's bandwidth can rule a link or a path out."""

    def __post_init__(self) -> None:
        bounded = self.max_hops is not None or self.max_delay is not None
        masks = (self.exclude_any, self.include_any, self.include_all, self.avoid_nodes, self.route)
        object.__setattr__(self, "constrained", bounded or self.symmetric or any(masks))


PLAIN = Service()


@dataclass(slots=True)
class Request:
    """Never changed once made (it is not frozen only because that triples the cost of making one)."""

    id: LspId
    ordinal: int
    """Its place among all the requests of a run, from 1: the lower, the older."""
    src: int
    dst: int
    bandwidth: int
    service: Service = PLAIN
    hold: int | None = None
    """How long it stays once up; None for ever."""


@dataclass(frozen=True, slots=True)
class Pair:
    """An ingress-egress pair that algorithms protect."""

    src: int
    dst: int
    rate: float = 0.0
    """Requests a second that the scenario's random traffic offers it."""
    demand: float = 0.0
    """The bandwidth that it is expected to ask for at one time: its traffic profile."""
