"""The part of `Emulation` that an operator or a controller would use."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np

from emulator.api.names import Name, Way
from emulator.api.results import Lsp
from emulator.api.running import Running
from emulator.base.errors import InputError
from emulator.base.units import Quantity, parse_bandwidth
from emulator.formats.yaml.values import write_bandwidth
from emulator.journal.state.fold import LspRecord
from emulator.journal.state.lsp_status import describe_lsp
from emulator.network.request import LspId
from emulator.routing.search import Search
from emulator.scenario.changes import Advertise, Record, Release, Request, Reroute, Resize

_SCHEDULED = ("at", "resize", "auto_bandwidth")


class Operating(Running):
    """Looks at LSPs, and asks their head ends for changes. A call about an LSP that is over does nothing."""

    def lsp(self, name: LspId) -> Lsp:
        """A named LSP, or by its number a random one that has not ended."""
        if lsp := self._record_of(name):
            return self._status(lsp)
        cause = f"the LSP {name!r} has not been requested yet, or is over"
        raise InputError(cause, fix="run to a time at which it exists")

    def lsps(self, link: Way | None = None) -> list[Lsp]:
        """The LSPs that are up or are waiting for a path, oldest first; or those that cross a link."""
        live = [lsp for lsp in self._engine.fold.lsps.values() if lsp.state in ("up", "down")]
        if link is not None:
            wanted, resources = set(self._names.resources(link)), self._topology.resources
            live = [
                lsp for lsp in live if wanted.intersection(resources(lsp.path, lsp.request.service.symmetric))
            ]
        return list(map(self._status, live))

    def request(self, name: Name, a: Name, b: Name, bandwidth: Quantity, **service: Any) -> None:
        """Ask for a new LSP from `a` to `b`, with any keys of a scenario's LSP."""
        for key in _SCHEDULED:
            if key in service:
                raise InputError(f"request takes no {key}", fix="call it, or resize, when the time has come")
        keys = {"name": name, "from": a, "to": b, "bandwidth": bandwidth, **service}
        spec, lsp = self._engine.faults.read_lsp(keys)
        if not self._engine.faults.may_request(lsp):
            fix = "choose another, or wait until that one is over and torn down"
            raise InputError(f"the name {name!r} is taken, by an LSP of this run", fix=fix)
        self._names.lsps[lsp.name] = None
        self._apply(Request(spec.model_dump(mode="json", by_alias=True, exclude_defaults=True)))

    def resize(self, name: LspId, bandwidth: Quantity) -> None:
        size = write_bandwidth(parse_bandwidth(bandwidth))
        if lsp := self._record_of(name):
            self._apply(Resize(lsp.request.lsp, size))

    def release(self, name: LspId) -> None:
        if lsp := self._record_of(name):
            self._apply(Release(lsp.request.lsp))

    def reroute(self, name: LspId, route: Sequence[Name] | None = None, avoid: Iterable[Way] = ()) -> None:
        """Move an LSP by make-before-break, to a route or around some places. If that fails, it stays."""
        places = [avoid] if isinstance(avoid, str) else avoid
        avoided = [resource for place in places for resource in self._names.resources(place)]
        if lsp := self._record_of(name):
            path = [] if route is None else self._path(lsp, route, avoided)
            names = self._topology.resource_names
            self._apply(Reroute(lsp.request.lsp, [names[k] for k in path], [names[k] for k in avoided]))

    def advertise(self, a: Name, b: Name | None = None) -> None:
        """Make router `a` flood its links to `b` now, whatever its trigger and its `min_interval`."""
        for port in self._names.ports(str(a) if b is None else (a, b)):
            self._apply(Advertise(self._topology.resource_names[port]))

    def record(self, name: str, value: float, add: bool = False) -> None:
        """Set a figure of your own, or add to it. The summary has it as `recorded.NAME`."""
        if not (isinstance(name, str) and re.fullmatch(r"\w[\w -]*", name)):
            raise InputError(f"{name!r} cannot name a figure", fix="use letters, digits, spaces, _ and -")
        value = value.item() if isinstance(value, np.generic) else value
        is_number = isinstance(value, Real)
        if not (is_number and abs(value) < 1e300):
            raise InputError(f"the figure {name!r} must be a finite number, not {value!r:.80}")
        is_whole = value == math.floor(value) and abs(value) < 2**53
        self._apply(Record(name, int(value) if is_whole else float(value), bool(add)))

    def _record_of(self, name: LspId) -> LspRecord | None:
        """None for a random request, which leaves no record when it is over."""
        id = self._names.lsp(name)
        lsp = self._engine.fold.lsps.get(id)
        if lsp is None and isinstance(id, str):
            cause = f"the LSP {name!r} has not been requested yet"
            raise InputError(cause, fix="run to a time at which it exists")
        return lsp

    def _status(self, lsp: LspRecord) -> Lsp:
        described: Any = describe_lsp(self._engine.fold, lsp, self._engine.clock.now)
        return Lsp(**described, name=lsp.request.lsp)

    def _path(self, lsp: LspRecord, route: Sequence[Name], avoided: Sequence[int]) -> list[int]:
        """Of parallel links, it takes the first that the LSP may use."""
        topology, asked = self._topology, lsp.request
        ends = {"from": topology.names[asked.ingress], "to": topology.names[asked.egress]}
        _, routed = self._engine.faults.read_lsp({"name": asked.lsp, "bandwidth": 0, "route": route, **ends})
        allowed = Search.of(topology).allowed(asked.service)
        path = []
        for _, parallel in groupby(routed.service.route, lambda link: topology.links[link].src):
            hop = list(parallel)
            usable = [link for link in hop if allowed[link] and link not in avoided]
            if not usable:
                raise InputError(f"the LSP {asked.lsp!r} may not use {topology.resource_names[hop[0]]}")
            path.append(usable[0])
        return path
