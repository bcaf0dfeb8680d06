"""The `traffic` section: blocks of random requests, and traces."""

import random
import statistics
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import PlainSerializer, PlainValidator, model_validator

from emulator.base.errors import InputError
from emulator.base.units import format_bandwidth, to_units
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.values import QUANTITY, Maybe, Name, Time, read_factor, whole, written_as
from emulator.network.request import Service
from emulator.network.topology import Topology
from emulator.planning.provisioning import rate_for_load
from emulator.scenario.distributions import MAX_RATE, MIN_RATE, HoldingSpec, RateSpec, SizesSpec
from emulator.scenario.files import Columns, TableSpec, flattened
from emulator.scenario.model import RandomTraffic
from emulator.scenario.sections.pairs import PairsSpec, Weights, weighted_pairs
from emulator.scenario.sections.service import ServiceSpec

DEFAULT_REQUESTS = 10_000
RANDOM_KEYS = ("pairs", "rate", "load", "weights", "holding", "bandwidth", "requests", "start", "stop")

Load = Annotated[
    float, PlainValidator(lambda load: float(read_factor(load))), PlainSerializer(float), QUANTITY
]


class TrafficSpec(ServiceSpec):
    """Random requests, or the timed requests of a trace."""

    pairs: PairsSpec | None = None
    """By default the topology's pairs, else all."""
    rate: Annotated[RateSpec, written_as(RateSpec | float | str)] | None = None
    """Poisson arrivals a second for a pair: the mean, where pairs are weighted."""
    load: Load | None = None
    """In place of a rate: the share of all capacity that the requests would fill on shortest paths."""
    weights: RateSpec | None = None
    """Multiplies each pair's weight by a draw of its own."""
    holding: Annotated[Maybe[HoldingSpec], written_as(HoldingSpec | float | str)] = None
    """By default forever."""
    bandwidth: Annotated[SizesSpec, written_as(SizesSpec | float | str)] | None = None
    """By default 1."""
    requests: Maybe[Annotated[int, whole(1)]] = None
    """Counted requests, which follow the warm-up."""
    warmup: Annotated[int, whole(0)] = 0
    """Uncounted requests."""
    start: Time | None = None
    stop: Maybe[Time] = None
    trace: Annotated[Name, written_as(Name | TableSpec)] | None = None
    """A CSV file of timed requests."""
    columns: Columns | None = None
    """What the columns of the trace hold."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        return flattened(super().expand(value), "trace")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.trace is not None:
            self.refuse(RANDOM_KEYS, "trace")
        else:
            self.refuse(["columns"], "random requests")
        if self.load is not None:
            self.only_one("rate", "load")
            if self.holding is None:
                raise KeyedError.of("load", "a load needs a holding time", "set holding, or give a rate")
        if self.rate and not any(self.rate.uniform or [self.rate.fixed]):
            raise KeyedError.of("rate", "at a rate of zero there is no traffic", "remove this block instead")
        if self.stop is not None and self.stop <= (self.start or 0):
            raise KeyedError.of("stop", "this is not after the start")
        return self

    @property
    def sizes(self) -> SizesSpec:
        return self.bandwidth or SizesSpec(fixed=1)

    def weighted(self, topology: Topology, stream: str, location: SourceLocation) -> Weights:
        """Each pair's arrivals a second. With `load`, these are only relative weights."""
        weights = weighted_pairs(self.pairs, topology, self.symmetric, f"{stream} pairs", location / "pairs")
        if self.weights:
            rng = random.Random(f"{stream} weights")
            weights = {ends: weight * self.weights.draw(rng) for ends, weight in weights.items()}
        mean = statistics.fmean(weights.values())
        if not mean:
            raise (location / "weights").error("no pair has any traffic")
        rate, rng = self.rate or RateSpec(fixed=1), random.Random(f"{stream} rates")
        return {ends: weight / mean * rate.draw(rng) for ends, weight in weights.items()}

    def scale_of(self, weights: Weights) -> float:
        """The factor that makes this block's weights comparable with another's."""
        if self.load is not None:
            return self.load / len(weights)
        return statistics.fmean(self.sizes.values) * ((self.holding and self.holding.mean) or 1)

    def traffic(
        self,
        weights: Weights,
        topology: Topology,
        until: int | None,
        service: Service,
        location: SourceLocation,
    ) -> RandomTraffic:
        """A `load` needs the topology's final capacities."""
        pairs, rates = tuple(weights), tuple(weights.values())
        if self.load and self.holding:
            with location / "load":
                offer = self.holding.mean, statistics.fmean(self.sizes.values), self.symmetric
                rate = rate_for_load(topology, pairs, rates, self.load, *offer)
                if not MIN_RATE <= rate <= MAX_RATE:
                    raise InputError(f"this load takes {rate:.3g} requests a second, which is out of range")
            rates = tuple(rate * weight for weight in rates)
        requests = DEFAULT_REQUESTS if self._endless(until) else self.requests
        return RandomTraffic(
            pairs, rates, self.holding, self.sizes, requests, self.warmup, self.start or 0, self.stop, service
        )

    def _endless(self, until: int | None) -> bool:
        return until is None and not self.given("requests", "stop")

    def doubts(self, topology: Topology, until: int | None) -> Iterator[str]:
        """Notes on defaults that the user may not have intended."""
        if self._endless(until):
            yield f"with no requests, stop or until, this traffic ends after {DEFAULT_REQUESTS:,} requests"
        if until is not None and (self.start or 0) >= until:
            yield "this traffic starts after the run has ended"
        if self.holding and not self.given("rate", "load"):
            yield "no rate or load is given, so each pair makes 1 request a second"
        largest = to_units(max((link.reservable for link in topology.links), default=0))
        if not self.bandwidth and largest >= 10**6:
            yield f"with no bandwidth, each request is of 1, on links of up to {format_bandwidth(largest)}"

    def written(self) -> dict[str, Any]:
        if self.trace is not None:
            return super().written()
        rate = {} if self.load else {"rate": 1}
        return {"holding": "forever", "bandwidth": 1, "start": 0} | rate | super().written()
