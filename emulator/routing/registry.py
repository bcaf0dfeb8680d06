"""Algorithms by name: the built-in ones, and those that users add."""

from collections.abc import Mapping
from typing import Any

from emulator.network.errors import InputError, suggest
from emulator.network.topology import Topology
from emulator.routing.catalog import BUILT_IN, AlgorithmInfo
from emulator.routing.options import OptionError, spelling

_known = {info.name: info for info in BUILT_IN}


def algorithms() -> dict[str, AlgorithmInfo]:
    """Every algorithm by its name, those of installed packages included."""
    return dict(_known)


def find_algorithm(name: str) -> AlgorithmInfo:
    if spelling(name) not in _known:
        fix = suggest(spelling(name), _known)
        raise InputError(f"there is no algorithm {name!r}", fix=fix)
    return _known[spelling(name)]


def resolve_algorithm(
    name: str, options: Mapping[str, Any], topology: Topology
) -> tuple[str, dict[str, Any]]:
    """An algorithm's proper name and all of its options, as JSON data that resolves to itself."""
    info = find_algorithm(name)
    known = {spelling(option.name): option for option in info.options}
    resolved = {option.name: option.default for option in info.options}
    for key, value in options.items():
        option = known.get(spelling(key))
        if option is None:
            raise OptionError(key, f"{info.name} has no option {key!r}", suggest(str(key), resolved))
        try:
            resolved[option.name] = option.read(value, topology)
        except InputError as error:
            raise OptionError(key, f"{option.name} of {info.name}: {error.cause}", error.fix) from None
    return info.name, resolved
