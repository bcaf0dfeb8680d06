"""The options of algorithms: how each kind is read from text or from a Python value."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any

from emulator.base.errors import InputError, suggest
from emulator.base.units import parse_bandwidth, parse_cost, parse_share, to_units
from emulator.network.topology import Topology

TIE_RULES = ("first", "random", "least_fill", "most_fill")
"""In the order in which the kernels number them."""

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_NULLS = ("", "null", "none", "~")

Locate = Callable[[str], AbstractContextManager[object]]
"""For an option's key, a context that adds the key's file and line to an error."""


@dataclass(frozen=True)
class OptionType:
    """The type of an option: how its value is read, and its JSON Schema."""

    read: Callable[[Any, Topology], Any]
    """Converts what was typed to JSON data in the user's units. Reading that again changes nothing."""
    schema: Mapping[str, Any]
    """A JSON Schema of what may be typed."""


@dataclass(frozen=True)
class Option:
    """One option of an algorithm."""

    name: str
    kind: OptionType
    default: Any
    help: str

    def read(self, value: Any, topology: Topology) -> Any:
        if value is None or (self.default is None and isinstance(value, str) and value.lower() in _NULLS):
            return self.default
        return self.kind.read(value, topology)


def resolve_options(
    name: str, declared: Sequence[Option], given: Mapping[str, Any], topology: Topology, locate: Locate
) -> dict[str, Any]:
    """Every option as JSON data. Resolving that again changes nothing."""
    known = {normalized(option.name): option for option in declared}
    resolved = {option.name: option.default for option in declared}
    for key, value in given.items():
        with locate(key):
            option = known.get(normalized(key))
            if option is None:
                raise InputError(f"{name} has no option {key!r}", fix=suggest(str(key), resolved))
            try:
                resolved[option.name] = option.read(value, topology)
            except InputError as error:
                raise InputError(f"{option.name} of {name}: {error.cause}", fix=error.fix) from None
    return resolved


def normalized(name: object) -> str:
    """Names match whatever their case, and with `_` for `-`."""
    return str(name).strip().casefold().replace("_", "-")


def choice(*names: str) -> OptionType:
    known = {normalized(name): name for name in names}

    def read(value: Any, _: Topology) -> str:
        if normalized(value) not in known:
            raise InputError(f"{value!r} is not one of {', '.join(names)}", fix=suggest(str(value), names))
        return known[normalized(value)]

    return OptionType(read, {"enum": list(names)})


def number(least: float = -math.inf, most: float = math.inf, whole: bool = False) -> OptionType:
    def read(value: Any, _: Topology) -> int | float:
        try:
            amount = float(str(value))
        except ValueError:
            amount = math.nan
        if not math.isfinite(amount) or (whole and not amount.is_integer()):
            raise InputError(f"{value!r} is not a {'whole number' if whole else 'number'}")
        if not least <= amount <= most:
            bound = f"at least {least:g}" if amount < least else f"at most {most:g}"
            raise InputError(f"{value!r} is out of range", fix=f"give {bound}")
        return int(amount) if amount.is_integer() and abs(amount) < 2**53 else amount

    bounds = {key: bound for key, bound in (("minimum", least), ("maximum", most)) if math.isfinite(bound)}
    return OptionType(read, {"type": "integer" if whole else "number", **bounds})


def pair_list(amount: OptionType | None = None) -> OptionType:
    """A list of `[from, to]`, or with an amount, of `[from, to, amount]`."""
    shape, size = ("[from, to, amount]", 3) if amount else ("[from, to]", 2)

    def read(value: Any, topology: Topology) -> list[list[Any]]:
        if not _is_list(value) or not all(_is_list(entry) and len(entry) == size for entry in value):
            raise InputError(f"{value!r} is not a list of {shape}")
        entries: dict[tuple[str, str], list[Any]] = {}
        for entry in value:
            src, dst = str(entry[0]), str(entry[1])
            if topology.node(src) == topology.node(dst):
                raise InputError(f"a pair leads from {src!r} to itself")
            if (src, dst) in entries:
                raise InputError(f"the pair from {src!r} to {dst!r} is given twice")
            entries[src, dst] = [src, dst, amount.read(entry[2], topology)] if amount else [src, dst]
        return list(entries.values())

    return OptionType(read, {"type": "array", "items": {"type": "array", "minItems": size, "maxItems": size}})


def name_or_list(name: OptionType, listed: OptionType) -> OptionType:
    def read(value: Any, topology: Topology) -> Any:
        kind = name if isinstance(value, str) else listed
        return kind.read(value, topology)

    return OptionType(read, {"anyOf": [name.schema, listed.schema]})


def by_pair(entries: Sequence[Sequence[Any]], topology: Topology) -> dict[tuple[int, int], Any]:
    """Maps each `[from, to, ...]` of a resolved list, by its routers' numbers, to its last item."""
    return {(topology.node(entry[0]), topology.node(entry[1])): entry[-1] for entry in entries}


def hashable(value: Any) -> Any:
    """A resolved option, with tuples for its lists."""
    return tuple(map(hashable, value)) if isinstance(value, list) else value


def _is_list(value: Any) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str)


def _read_flag(value: Any, _: Topology) -> bool:
    if normalized(value) not in _TRUTHS:
        raise InputError(f"{value!r} is not true or false")
    return _TRUTHS[normalized(value)]


def _read_data(value: Any, topology: Topology) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _read_data(item, topology) for key, item in value.items()}
    if _is_list(value):
        return [_read_data(item, topology) for item in value]
    return value if value is None or isinstance(value, bool | int | float) else str(value)


_QUANTITY = {"type": ["number", "string"]}

FLAG = OptionType(_read_flag, {"type": "boolean"})
TEXT = OptionType(lambda value, _: str(value), {"type": "string"})
DATA = OptionType(_read_data, {})
BANDWIDTH = OptionType(lambda value, _: to_units(parse_bandwidth(value)), _QUANTITY)
COST = OptionType(lambda value, _: to_units(parse_cost(value)), {"type": "number", "minimum": 0})
SHARE = OptionType(lambda value, _: parse_share(value), _QUANTITY)
