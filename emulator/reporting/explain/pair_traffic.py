"""Words the traffic from one router to another: which ways it went, and where and why it was lost."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from typing import TypeVar

from emulator.base.units import format_bandwidth, format_volume
from emulator.forwarding.figures import Branch, Loss
from emulator.forwarding.settings import Ends
from emulator.journal.state.fold import Fold
from emulator.network.topology import Path, Topology
from emulator.reporting.explain.periods import PeriodStory, State
from emulator.reporting.phrases import route, router_name, some_lsps
from emulator.reporting.replay.instants import InstantFold

Key = TypeVar("Key", bound=Hashable)

_MAX_PATHS = 4


def place_of_loss(topology: Topology, loss: Loss | None, router: int, link: int | None) -> str:
    """`link` is the dead link, or the one on the loop."""
    at = f"at {router_name(topology, router)}"
    on = at if link is None else f"on {topology.resource_names[link]}"
    if loss == "loop":
        return f"{on}, in a forwarding loop"
    if link is not None:
        return f"{at}, which still sent it into the dead link {topology.resource_names[link]}"
    return at if loss == "broken_lsp" else f"{at}, which had no route for it"


class PairStory(PeriodStory):
    """The story of a demand, or in a run without demands, of the LSPs between two routers."""

    def __init__(self, topology: Topology, ends: Ends, folded: bool) -> None:
        super().__init__(topology, folded)
        self.ends = ends
        self.exists = False
        self.paths: list[tuple[int, list[Path]]] = []
        """Its main paths at each time at which it was described."""

    @abstractmethod
    def measure(self, fold: InstantFold, now: int) -> State:
        """The state in which terminated traffic still counts as lost."""

    @abstractmethod
    def branches(self) -> list[Branch]: ...

    def read(self, fold: InstantFold, now: int) -> State:
        state = self.measure(fold, now)
        if fold.crashed.intersection(self.ends):
            return state._replace(no_route=0, congestion=0, terminated=state.no_route + state.congestion)
        return state

    def describe(self, fold: Fold) -> Iterator[str]:
        branches = self.branches()
        self.paths.append((fold.now, [branch.path for branch in branches[: 2 * _MAX_PATHS]]))
        if not self.state.rate:
            yield "Nothing was offered"
        elif ways := "; ".join(self._ways(branches)):
            yield ways
        yield from self._black_holes(branches)
        yield from self._drops(branches, fold)

    def outcome(self) -> str:
        return f"of {format_volume(self.volume)} offered, {self.losses()}"

    def _ways(self, branches: list[Branch]) -> Iterator[str]:
        arriving = _grouped((each for each in branches if not each.loss), lambda each: each.path)[:_MAX_PATHS]
        for path, share, lsps in arriving:
            way = f"{self._amount(share)} went over {route(self.topology, path)}"
            yield f"{way} in {lsps}" if lsps else way
        told = sum(share for _, share, _ in arriving) + sum(each.share for each in branches if each.loss)
        if told < 1 - 1e-9:
            yield f"{self._amount(1 - told)} went over other paths"

    def _black_holes(self, branches: list[Branch]) -> Iterator[str]:
        lossy = (each for each in branches if each.loss)
        for (loss, place), share, lsps in _grouped(lossy, lambda each: (each.loss, self._place(each))):
            broken = f", at the break in {lsps}" if loss == "broken_lsp" else ""
            yield f"{self._amount(share)} was lost {place}{broken}"

    def _place(self, branch: Branch) -> str:
        router = self.topology.links[branch.path[-1]].dst if branch.path else self.ends[0]
        link = branch.path[-1] if branch.loss == "loop" else branch.dead_link
        return place_of_loss(self.topology, branch.loss, router, link)

    def _drops(self, branches: list[Branch], fold: Fold) -> Iterator[str]:
        links = dict.fromkeys(link for branch in branches if branch.passed < 1 for link in branch.path)
        if not links:
            return
        tracer, loads = fold.traffic.tracer(), fold.traffic.rates(fold.now).utilisation
        for link in links:
            if (passed := tracer.passed(link)) < 1:
                overload = f"{self.topology.resource_names[link]} was overloaded, at {loads[link]:.1%}"
                yield f"{overload}, and dropped {1 - passed:.1%} of what reached it"

    def _amount(self, share: float) -> str:
        return format_bandwidth(self.state.rate * share)


def _grouped(branches: Iterable[Branch], key: Callable[[Branch], Key]) -> list[tuple[Key, float, str]]:
    """Each group's key, its share and its LSPs' names, the largest share first."""
    groups: dict[Key, list[Branch]] = {}
    for branch in branches:
        groups.setdefault(key(branch), []).append(branch)
    found = [(each, sum(branch.share for branch in group), _lsps(group)) for each, group in groups.items()]
    return sorted(found, key=lambda group: -group[1])


def _lsps(branches: list[Branch]) -> str:
    lsps = list(dict.fromkeys(chain.from_iterable(branch.lsps for branch in branches)))
    return some_lsps(lsps) if lsps else ""
