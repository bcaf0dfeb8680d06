"""Finds the modules to add to each link. What the largest links there can be do not mend, none will."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

from emulator.base.units import MAX_BANDWIDTH
from emulator.formats.limits import MAX_MEMBERS
from emulator.forwarding import figures
from emulator.graph.compiled import Floats, Ints
from emulator.network.topology import UNLIMITED, Circuit, Direction, Topology
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.settled import Settled
from emulator.study.failures.spreading import refuse_days
from emulator.study.planning.trials import OVERLOAD, Networks, Trials


class Sizing:
    """`modules` has each link's count so far, and `causes` the number of a failure that needs it."""

    def __init__(self, trials: Trials, topology: Topology, module: int | None) -> None:
        self._trials, self._topology, self._module = trials, topology, module
        self._circuits, links = topology.circuits, topology.links
        self.modules = np.zeros(len(self._circuits), np.int64)
        self.causes = np.zeros_like(self.modules)
        self.prices = np.array([1 if each.price is None else each.price for each in self._circuits], float)
        self.reservable: Fraction | None = None
        self._suspects = list(range(len(trials.failures)))
        """The failures that have most recently needed a module come first."""
        self._limit = min(trials.survive.max_load, 1.0)  # Above that, traffic is dropped.
        self._firsts = [link.index for link in links if link.index < link.back]
        self._capacity = np.array([link.capacity for link in links])
        self._sizes = np.array([float(self._size(link.circuit, link.capacity)) for link in links])
        largest = min(MAX_BANDWIDTH, UNLIMITED // (1 + max(map(len, topology.ports_of))))
        fitting = np.minimum.reduceat((largest - self._capacity) // self._sizes, self._firsts)
        slots = [MAX_MEMBERS - each.members if each.members > 1 else 2**60 for each in self._circuits]
        self._most = np.clip(fitting.astype(np.int64), 0, slots)

    def circuits(self, modules: Ints, as_members: bool = True) -> list[Circuit]:
        def grown(circuit: Circuit, old: Direction, count: int) -> Direction:
            new = old.resized(old.capacity + round(count * self._size(circuit, old.capacity)))
            most = round(new.capacity * self.reservable) if self.reservable else MAX_BANDWIDTH
            reservable = new.capacity if new.reservable is None else new.reservable
            return replace(new, reservable=most) if reservable > most else new

        return [
            replace(
                each,
                forward=grown(each, each.forward, count),
                backward=each.backward and grown(each, each.backward, count),
                members=each.members + count if as_members and each.members > 1 else each.members,
            )
            for each, count in zip(self._circuits, modules.tolist(), strict=True)
        ]

    def run(self, progress: Callable[[int, int], None]) -> None:
        trials = self._trials
        has_lsps = trials.scenario.lsps or trials.scenario.traffic
        if has_lsps and self._limit < max(x.reservable / (x.capacity or 1) for x in self._topology.links):
            self.reservable = Fraction(f"{self._limit:.12g}")
        self._ample = trials.load(self.circuits(self._most))
        start = perf_counter()
        self._bearable = trials.harm_to(self._ample)[:, OVERLOAD:]
        if has_lsps:
            seconds = perf_counter() - start
            self._grow()
            tries = 2 * int(np.count_nonzero(self.modules))
            refuse_days(tries * len(trials.failures), tries * seconds)
            self._prune(progress)
        else:
            self._solve()

    def _size(self, circuit: Circuit, capacity: int) -> Fraction:
        """Of one module. By default it is another link like the one that is there."""
        if self._module and (circuit.members == 1 or not capacity):
            return Fraction(self._module)
        return Fraction(capacity or self._topology.largest_capacity or 1, circuit.members)

    def _needs(self, network: Networks, numbers: Sequence[int]) -> Iterator[tuple[int, Ints]]:
        """The modules that each failure needs on each link, if its traffic goes as in this network."""
        digest = partial(_capacities_needed, self._limit)
        for number, needed in zip(numbers, self._trials.each(network, numbers, digest), strict=True):
            counts = np.maximum.reduceat(np.ceil((needed - self._capacity) / self._sizes), self._firsts)
            if (bundle := self._bundle(number)) is not None:
                circuit = self._circuits[bundle]
                counts[bundle] = max(counts[bundle], circuit.min_links - circuit.members) + 1
            yield number, np.clip(counts, 0, self._most).astype(np.int64)

    def _bundle(self, number: int) -> int | None:
        """The link of which this failure takes a member."""
        ids = [part.name for part in self._trials.failures[number] if part.kind == "member"]
        return self._firsts.index(self._topology.circuit(ids[0])[0]) if ids else None

    def _add(self, needs: Iterable[tuple[int, Ints]]) -> bool:
        before = self.modules
        for number, counts in needs:
            self.causes[counts > self.modules] = number
            self.modules = np.maximum(self.modules, counts)
        return bool((self.modules > before).any())

    def _solve(self) -> None:
        """IP routes ignore capacity, so each link needs what its worst case does."""
        numbers = range(len(self._trials.failures))
        fragile = {}
        for number in numbers:
            link = self._bundle(number)
            if link is not None and self._circuits[link].members == self._circuits[link].min_links:
                fragile[number] = link
        self._add(self._needs(self._ample, [number for number in numbers if number not in fragile]))
        if fragile:
            self._choose_spares(fragile)

    def _choose_spares(self, fragile: dict[int, int]) -> None:
        """A bundle that goes down with one member gets a spare, or else other links carry its traffic."""
        from highspy import Highs

        unspared = self._trials.load(self.circuits(self._most, as_members=False))
        spares, detours = (dict(self._needs(each, [*fragile])) for each in (self._ample, unspared))
        most = np.max([self.modules, *spares.values(), *detours.values()], axis=0).tolist()
        model: Any = Highs()  # type: ignore[no-untyped-call]
        model.silent()
        model.setOptionValue("mip_rel_gap", 0.0)
        counts = [model.addIntegral(lb=least) for least in self.modules.tolist()]
        choices = {}
        harms = self._trials.each(unspared, [*fragile])
        for (number, link), harm in zip(fragile.items(), harms, strict=True):
            choices[number] = has_spare = model.addIntegral(lb=int(self._is_mendable(number, harm)), ub=1)
            model.addConstr(counts[link] >= int(spares[number][link]) * has_spare)
            model.addConstr(counts[link] <= most[link] * has_spare)
            detours[number][link] = 0
            for other in np.flatnonzero(detours[number] > self.modules):
                model.addConstr(counts[other] >= int(detours[number][other]) * (1 - has_spare))
        model.minimize(sum(price * count for price, count in zip(self.prices.tolist(), counts, strict=True)))
        self._add((n, spares[n] if model.val(choices[n]) > 0.5 else detours[n]) for n in fragile)

    def _grow(self) -> None:
        """Make room on the paths that LSPs take where there is plenty, or else on their present ones."""
        while True:
            network = self._trials.load(self.circuits(self.modules))
            harms = self._trials.harm_to(network)
            failing = [number for number, harm in enumerate(harms) if self._is_mendable(number, harm)]
            if not failing:
                return
            if not any(self._add(self._needs(each, failing)) for each in (self._ample, network)):
                doubled = np.minimum(2 * self.modules + 1, self._most)
                self._add([(failing[0], doubled)])

    def _prune(self, progress: Callable[[int, int], None]) -> None:
        """Take modules away, the dearest first, until no link can spare one."""
        while True:
            before = self.modules.sum()
            links = sorted(np.flatnonzero(self.modules).tolist(), key=lambda link: -self.prices[link])
            for done, _ in enumerate(self._take_away(links), 1):
                progress(done, len(links))
            if self.modules.sum() == before:
                return

    def _take_away(self, links: list[int]) -> Iterator[int]:
        """Yields each link once it is done. Only a yes takes a whole verdict, so one is asked for many."""
        if len(links) == 1:
            counts = range(self.modules[links[0]])
            self.modules[links] = bisect_left(counts, True, key=partial(self._is_enough, links))
            yield from links
        elif not links or self._is_enough(links, 0):
            self.modules[links] = 0
            yield from links
        else:
            yield from self._take_away(links[: len(links) // 2])
            yield from self._take_away(links[len(links) // 2 :])

    def _is_enough(self, links: list[int], count: int) -> bool:
        modules = self.modules.copy()
        modules[links] = count
        numbers = list(dict.fromkeys([*self.causes[links].tolist(), *self._suspects]))
        harms = self._trials.each(self._trials.load(self.circuits(modules)), numbers)
        for number, harm in zip(numbers, harms, strict=True):
            if self._is_mendable(number, harm):
                self._suspects.insert(0, number)
                if len(links) == 1:
                    self.causes[links] = number
                return False
        return True

    def _is_mendable(self, number: int, harm: Floats) -> bool:
        return bool((harm[OVERLOAD:] > self._bearable[number] * figures.OVERLOAD).any())


def _capacities_needed(limit: float, network: LoadedNetwork, settled: Settled) -> Floats:
    shares = [link.reservable / link.capacity if link.reservable else 1 for link in network.topology.links]
    needed: Floats = np.maximum(settled.load / limit, settled.reserved / shares) / figures.OVERLOAD
    return needed
