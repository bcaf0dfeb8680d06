"""Tries the failures of `survive` on changed copies of a network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, groupby
from typing import Any

import numpy as np

from emulator.base.errors import InputError
from emulator.graph.compiled import Floats
from emulator.network.elements import Failure, count_failures, failures_of, name_of
from emulator.network.topology import Circuit
from emulator.scenario.model import Scenario, Survive
from emulator.study.failures.baseline import Load, starts
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.settled import Settled
from emulator.study.failures.spreading import Digest, Results, Spread, in_order
from emulator.study.failures.verdict import breaches
from emulator.study.workers import Failed

LOAD, OVERLOAD, UNDELIVERED, LOST, DELAY, OUTAGE = range(6)
"""The columns of a failure's harm: the highest load, and then its breaches. Two of those are amounts."""
Networks = list[LoadedNetwork]
"""One network at each peak of its load."""


class Trials:
    """A trial is a failure, or none, at one peak. `harm` has a row for each, on the network as given."""

    def __init__(self, scenario: Scenario, survive: Survive, spread: Spread) -> None:
        self.scenario, self.survive = scenario, survive
        self._spread = replace(spread, progress=lambda *_: None)
        topology, repairs = scenario.topology, survive.max_outage is not None
        self.given = [LoadedNetwork(scenario, load, repairs=repairs) for load in starts(scenario, Load())]

        def failures() -> Iterator[Failure]:
            return chain([()], (f for f in failures_of(topology, survive.each) if f not in survive.allow))

        count = 1 + count_failures(topology, survive.each)  # Too many are refused before they are listed.
        self._harm = partial(_harm, survive)
        harms = (digested(spread.settle(each, failures(), self._harm, count)) for each in self.given)
        self.harm = np.array(list(chain.from_iterable(harms)))
        self.failures = list(failures()) * len(self.given)

    def peak_of(self, number: int) -> int:
        return number * len(self.given) // len(self.failures)

    def load(self, circuits: Sequence[Circuit]) -> Networks:
        return [network.with_circuits(circuits) for network in self.given]

    def each(self, networks: Networks, numbers: Sequence[int], digest: Digest | None = None) -> Iterator[Any]:
        """By default the harm, for each of the trials with these numbers."""
        for peak, group in groupby(numbers, self.peak_of):
            failures = [self.failures[number] for number in group]
            yield from digested(
                self._spread.settle(networks[peak], failures, digest or self._harm, len(failures))
            )

    def harm_to(self, networks: Networks) -> Floats:
        return np.array(list(self.each(networks, range(len(self.failures)))))


def digested(results: Results) -> Iterator[Any]:
    """In order, for a study that cannot do without any."""
    for failure, result in in_order(results):
        if isinstance(result, Failed):
            raise InputError(f"failing {name_of(failure) or 'nothing'} gave no result: {result.reason}")
        yield result


def _harm(survive: Survive, network: LoadedNetwork, settled: Settled) -> Floats:
    found = breaches(network, settled, survive)
    load = np.nanmax(settled.utilisation, axis=1, initial=0)
    lost = settled.lsp_lost.sum(axis=1)
    columns = [load, found["overload"], settled.undelivered, lost, found["delay"], found["outage"]]
    return np.column_stack(columns)
