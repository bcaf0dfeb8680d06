"""Converts events to and from log lines, which use names, seconds and the user's bandwidth units."""

import dataclasses
import types
import typing
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, Union

from msgspec import NODEFAULT, UNSET, Struct, defstruct, structs

from emulator.journal.events import EVENTS, Event
from emulator.network.request import Service
from emulator.network.topology import UNLIMITED, Topology
from emulator.network.units import SECOND, from_seconds, from_units, to_seconds, to_units

Convert = Callable[[Any], Any]

_MAX_SECONDS = 2**63 // SECOND


class _Encoders(dict[type[Event], Convert]):
    """For each kind of event, a function that gives its line. Each is made when it is first needed."""

    def __init__(self, writers: dict[str, Convert]) -> None:
        self._writers = writers

    def __missing__(self, kind: type[Event]) -> Convert:
        expression, names = _line_of(kind)
        encode: Convert = eval(expression, names | self._writers)
        self[kind] = encode
        return encode


@cache
def _line_of(kind: type[Event]) -> tuple[types.CodeType, dict[str, Any]]:
    """The code that turns this kind of event into a line, and the names that it uses beside the writers.

    It is written from the fields, as `dataclasses` writes an `__init__`, because a loop over the fields of
    every event would double a log's cost. For `Ended` it is `lambda e: Line(e.t / 1e9, "ended", e.lsp)`.
    """
    fields = _fields(kind)[1:]
    line = defstruct("Line", ["t", "event", *(field for field, _, _ in fields)], gc=False)
    names: dict[str, Any] = {"Line": line, "UNSET": UNSET}
    values = ["e.t / 1e9", repr(kind.name)]
    for field, hint, default in fields:
        value = f"e.{field}"
        if writer := annotation_of(hint):
            value = (
                f"None if {value} is None else " * (type(None) in typing.get_args(hint))
                + f"{writer}({value})"
            )
        if default is not NODEFAULT:
            names[usual := f"default_{field}"] = default
            value = f"UNSET if e.{field} is {usual} or e.{field} == {usual} else {value}"
        values.append(value)
    return compile(f"lambda e: Line({', '.join(values)})", f"<line of {kind.name}>", "eval"), names


class Codec:
    """Encodes and decodes the events of a run on one topology."""

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        names = topology.resource_names
        numbers = {name: number for number, name in enumerate(names)}
        ports = dict(list(numbers.items())[: topology.port_count])
        routers = {name: number for number, name in enumerate(topology.names)}
        self._writers: dict[str, Convert] = {
            "router": topology.names.__getitem__,
            "routers": lambda numbers: [topology.names[router] for router in numbers],
            "resource": names.__getitem__,
            "resources": lru_cache(4096)(lambda links: [names[link] for link in links]),
            "amount": lru_cache(4096)(to_units),
            "amounts": lambda amounts: list(map(to_units, amounts)),
            "time": to_seconds,
            "service": lru_cache(4096)(lambda s: self._convert_service(_service_fields(s), self._writers)),
        }
        self._readers: dict[str, Convert] = {
            "router": routers.__getitem__,
            "routers": lambda names: tuple(map(routers.__getitem__, names)),
            "resource": numbers.__getitem__,
            "resources": lambda links: tuple(map(numbers.__getitem__, links)),
            "path": lambda links: tuple(map(ports.__getitem__, links)),
            "amount": lru_cache(4096)(_read_amount),
            "amounts": lambda amounts: tuple(map(_read_amount, amounts)),
            "time": lru_cache(16)(_read_time),  # The events of one instant follow each other.
            "service": self._read_service,
        }
        self._service_checks = {f.name: self._reader(f.name, f.type) for f in dataclasses.fields(Service)}
        self._encoders = _Encoders(self._writers)
        self._decoders = {
            name: (kind, {field: self._reader(field, hint) for field, hint, _ in _fields(kind)})
            for name, kind in EVENTS.items()
        }

    def encode(self, event: Event) -> dict[str, Any]:
        """Returns a line's fields, `t` and `event` first. Fields at their default are left out."""
        line = self._encoders[type(event)](event)
        return {name: value for name, value in structs.asdict(line).items() if value is not UNSET}

    def encode_all(self, events: Iterable[Event]) -> list[Struct]:
        """The same lines, in the form that msgspec serializes fastest."""
        encoders = self._encoders
        return [encoders[type(event)](event) for event in events]

    def decode(self, line: dict[str, Any]) -> Event:
        """Raises KeyError, TypeError or ValueError if the line is not a valid event."""
        kind, readers = self._decoders[line.pop("event")]
        for name, value in line.items():
            line[name] = readers[name](value)
        return kind(**line)

    def _reader(self, field: str, hint: Any) -> Convert:
        options = typing.get_args(hint) if typing.get_origin(hint) in (Union, types.UnionType) else (hint,)
        if type(None) in options:
            read = self._reader(field, options[0]) if len(options) == 2 else _checker(options)
            return lambda value: None if value is None else read(value)
        return self._readers.get("path" if field == "path" else annotation_of(hint)) or _checker(options)

    def _read_service(self, fields: dict[str, Any]) -> Service:
        read = self._convert_service(fields, self._readers)
        return Service(**{name: self._service_checks[name](value) for name, value in read.items()})

    @staticmethod
    def _convert_service(fields: dict[str, Any], by: dict[str, Convert]) -> dict[str, Any]:
        converters: dict[str, Convert] = {
            "max_delay": by["time"],
            "soft_preemption": by["time"],
            "route": by["resources"],
            "avoid_nodes": by["routers"],
            "metric": by["amount"],
        }
        return {
            name: converters[name](value) if name in converters else value for name, value in fields.items()
        }


def _read_amount(units: float) -> int:
    if abs(amount := from_units(units)) > UNLIMITED:
        raise ValueError(f"the amount {units!r} is out of range")
    return amount


def _read_time(seconds: float) -> int:
    if not 0 <= seconds < _MAX_SECONDS:
        raise ValueError(f"the time {seconds!r} is out of range")
    return from_seconds(seconds)


def _service_fields(service: Service) -> dict[str, Any]:
    fields = (field for field in dataclasses.fields(Service) if field.init)
    return {f.name: getattr(service, f.name) for f in fields if getattr(service, f.name) != f.default}


@cache
def _fields(kind: type[Event]) -> list[tuple[str, Any, Any]]:
    return [(field.name, field.type, field.default) for field in structs.fields(kind)]


def annotation_of(hint: Any) -> str:
    """The name of the conversion that this type is annotated with, or "" if it needs none."""
    for option in (hint, *typing.get_args(hint)):
        if typing.get_origin(option) is Annotated:
            return str(option.__metadata__[0])
    return ""


def _checker(options: tuple[Any, ...]) -> Convert:
    """Makes a function that refuses values of other types, so that an error names the damaged line."""
    origin = typing.get_origin(options[0])
    if origin is tuple:
        item = typing.get_args(options[0])[0]
        check_item = _checker(typing.get_args(item) or (item,))
        return lambda items: tuple(map(check_item, items))
    choices = typing.get_args(options[0]) if origin is Literal else ()
    allowed = (origin,) if origin is dict else (*options, int) if float in options else options

    def check(value: Any) -> Any:
        if value in choices if choices else type(value) in allowed:
            return value
        raise ValueError(f"unexpected value {value!r}")

    return check
