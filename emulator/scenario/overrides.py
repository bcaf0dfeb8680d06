"""Changes to a scenario by dotted key, as in `--set routing.mode=ideal`.

An override copies the maps and lists that it passes through, and leaves the parsed tree alone. So a change
under a YAML alias does not affect the anchor's other uses, and one parsed file can be loaded many times.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from emulator.base.errors import InputError, errors_at, suggest
from emulator.formats.draft import link_ids
from emulator.formats.limits import MAX_DEPTH
from emulator.formats.readers.native import LinkKeys
from emulator.formats.yaml.location import describe
from emulator.formats.yaml.section import keys_of
from emulator.formats.yaml.tree import Map, Seq, parse_yaml
from emulator.formats.yaml.values import is_off, is_on
from emulator.scenario.sections.network import NAMED_SOURCES, SOURCES

Overrides = str | Mapping[str, Any] | Iterable["Overrides"]

REMOVED = object()
"""The value of `KEY=`, which removes the key."""
FILE_KEYS = ("file", "demands", "lsps", "trace", "series")
"""The keys whose value may be the name of a file."""
_BARE_KEYS = {"pppo": "method", "generate": "kind", "topology": "builtin"}
_BARE_KEYS |= dict.fromkeys(("algorithm", "trigger", "agents"), "name")
_BARE_KEYS |= dict.fromkeys(FILE_KEYS, "file")
"""The key that a section's short form sets: `algorithm: mira` means `algorithm: {name: mira}`."""
_ALTERNATIVES = {
    "topology": SOURCES,
    "traffic": ("rate", "load"),
    "holding": ("fixed", "exponential", "weibull", "pareto"),
    "bandwidth": ("fixed", "choice", "uniform"),
    "rate": ("fixed", "uniform"),
}
"""Keys that exclude each other: setting one removes the others."""
_LISTS = ("traffic", "lsps", "faults", "links", "resize", "agents")
"""Keys that hold lists. `KEY.0` creates a missing list, and treats a single map as a list of one."""


@dataclass(frozen=True, slots=True)
class Override:
    """One change to a scenario: the parts of its dotted key, the new value, and its text for errors."""

    steps: tuple[str, ...]
    value: Any
    origin: str


def read_overrides(overrides: Overrides | None) -> list[Override]:
    if overrides is None:
        return []
    if isinstance(overrides, Mapping):
        return [_override(str(key), value, f"override {key}") for key, value in overrides.items()]
    if isinstance(overrides, str):
        return [_parsed(overrides)]
    if isinstance(overrides, bytes) or not isinstance(overrides, Iterable):
        fix = 'write "routing.mode=ideal" or {"routing.mode": "ideal"}'
        raise InputError(f"{overrides!r:.80} is no override", fix=fix)
    return [override for each in overrides for override in read_overrides(each)]


def _parsed(text: str) -> Override:
    origin = f"override {text if len(text) <= 80 else text[:77] + '...'}"
    key, equals, value = unicodedata.normalize("NFC", text).partition("=")
    if not equals:
        raise InputError("there is no value", origin, fix="write KEY=VALUE, as in routing.mode=ideal")
    if value.strip().partition("#")[0] == "-":  # Standard input, which YAML would take for a list.
        return _override(key, value.strip(), origin)
    try:
        return _override(key, parse_yaml(value, origin) if value.strip() else REMOVED, origin)
    except InputError as error:
        raise InputError(error.cause, origin, fix=error.fix) from None


def _override(key: str, value: Any, origin: str) -> Override:
    steps = re.sub(r"\[(\d+)\]", r".\1", key.strip()).split(".")
    if not all(steps) or len(steps) > MAX_DEPTH:
        raise InputError("this is not a dotted key", origin, fix="write one such as routing.mode")
    # Some keys are dotted keys themselves.
    if steps[:2] == ["sweep", "vary"] and steps[2:]:
        steps[2:] = [".".join(steps[2:])]
    return Override(tuple(steps), value, origin)


def apply_overrides(tree: Any, overrides: Iterable[Override], notes: list[str]) -> Any:
    for override in overrides:
        with errors_at(override.origin):
            before, tree = tree, _set(tree, "", override.steps, override)
        if override.value is REMOVED and tree == before:
            notes.append(f"{override.origin}: this removes nothing, as the scenario has no such key")
    return tree


def _set(node: Any, parent: str, steps: tuple[str, ...], override: Override) -> Any:
    """A copy of `node` with the override's value set at the path `steps`. `parent` is the node's own key."""
    if not steps:
        return override.value
    if isinstance(node, list | tuple):
        return _set_in_list(node, parent, steps, override)
    if parent == "agents" and isinstance(node, str):
        node = _as_map(node, parent)
    if parent in _LISTS and _addresses_an_item(node, parent, steps):
        return _set_in_list([node] if isinstance(node, Mapping) else [], parent, steps, override)
    return _set_in_map(_as_map(node, parent), parent, steps, override)


def _addresses_an_item(node: Any, parent: str, steps: tuple[str, ...]) -> bool:
    """Whether the steps take a single map, or nothing, for a list."""
    names_it = len(steps) > 1 and steps[0] == _name(node, parent) and steps[0] not in node
    return names_it or _index(steps[0]) is not None


def _set_in_map(copy: Map, parent: str, steps: tuple[str, ...], override: Override) -> Map:
    step, rest = steps[0], steps[1:]
    if override.value is REMOVED and (not rest or step not in copy):
        copy.pop(step, None)
        return copy
    old = copy.get(step)
    has_keys = isinstance(old, Mapping | list | tuple) or (old and step in _BARE_KEYS)
    if not (rest and has_keys):
        copy.origins[step] = override.origin
    if (parent, step) == ("topology", "links") and rest and copy.keys() & NAMED_SOURCES:
        copy[step] = _set_in_map(_as_map(old, step), step, _with_whole_id(rest), override)
        return copy
    copy[step] = _set(old, step, rest, override)
    if old is None and step in _ALTERNATIVES.get(parent, ()):
        _drop_alternatives(copy, parent, step)
    return copy


def _with_whole_id(steps: tuple[str, ...]) -> tuple[str, ...]:
    """Join the steps of a link's id, which may hold dots, as in `A-B.2.capacity`."""
    keys = keys_of(LinkKeys)
    if steps[0] in keys and not steps[1:]:
        raise InputError("this names no link", fix=f"write links.ID.{steps[0]}, or topology.force.{steps[0]}")
    end = next((at for at in range(1, len(steps)) if steps[at] in keys), max(1, len(steps) - 1))
    return ".".join(steps[:end]), *steps[end:]


def _drop_alternatives(section: Map, parent: str, kept: str) -> None:
    others = {key for key in _ALTERNATIVES[parent] if key != kept and key in section}
    if isinstance(section.get("links"), Mapping):  # These change the links of another source.
        others = set() if kept == "links" else others - {"links"}
    if "links" in others:
        others |= {"nodes", "geographic"}
    if "file" in others:
        others |= {"columns", "rows"}
    for key in others:
        section.pop(key, None)


def _as_map(node: Any, parent: str) -> Map:
    copy = Map()
    copy.origins = dict(getattr(node, "origins", {}))
    if isinstance(node, Mapping):
        copy.update((str(key), value) for key, value in node.items())
    elif parent in _BARE_KEYS and not is_off(node) and not is_on(node):
        copy[_BARE_KEYS[parent]] = node
    elif parent == "nodes" and node is not None:
        copy["name"] = node
    return copy


def _index(step: str) -> int | None:
    return int(step) if re.fullmatch(r"-?[0-9]{1,9}", step) else None


def _name(item: Any, parent: str) -> str | None:
    if isinstance(item, Mapping):
        return next((str(item[key]) for key in ("name", "id") if key in item), None)
    return str(item) if parent in ("nodes", "agents") else None


def _names(items: Seq, parent: str) -> Sequence[str | None]:
    if parent == "links" and all(isinstance(item, Mapping) for item in items):
        return link_ids([(_name(link, parent), link.get("a"), link.get("b")) for link in items])
    return [_name(item, parent) for item in items]


def _set_in_list(node: Any, parent: str, steps: tuple[str, ...], override: Override) -> Seq:
    """Set a value in a list. The first step is an item's name or id, an index, or a key of every item."""
    copy = Seq(node)
    copy.origins = dict(getattr(node, "origins", {}))
    names = _names(copy, parent)
    for count in range(len(steps), 0, -1):  # A name may hold dots.
        if (name := ".".join(steps[:count])) in names:
            return _set_item(copy, parent, names.index(name), steps[count:], override)
    step = steps[0]
    if parent == "nodes":
        copy.origins[len(copy)] = override.origin
        copy.append(step)
        return _set_item(copy, parent, len(copy) - 1, steps[1:], override)
    if (index := _index(step)) is not None:
        return _set_item(copy, parent, index, steps[1:], override)
    if not copy or not all(isinstance(item, Mapping) for item in copy):
        raise InputError(f"{parent} is {describe(copy)}, and has no key {step!r}", fix="give an index from 0")
    is_a_key = step == "reverse" or any(step in item for item in copy)
    if any(names) and steps[1:] and not is_a_key:
        raise InputError(f"{parent} has no item named {step!r}", fix=suggest(step, filter(None, names)))
    copy[:] = [_set(item, parent, steps, override) for item in copy]
    return copy


def _set_item(items: Seq, parent: str, index: int, steps: tuple[str, ...], override: Override) -> Seq:
    """Change, remove or append the item at this index."""
    removes = override.value is REMOVED and not steps
    if index == len(items) and not removes:
        items.origins[index] = override.origin
        items.append(None)
    if not -len(items) <= index < len(items):
        raise InputError(f"{parent} is {describe(items)}, and has no item {index}", fix="indices start at 0")
    index %= len(items)
    if removes:
        origins = [items.origins.get(at) for at in range(len(items)) if at != index]
        items.origins = {at: origin for at, origin in enumerate(origins) if origin}
        del items[index]
        return items
    if not steps:
        items.origins[index] = override.origin
    items[index] = _set(items[index], parent, steps, override)
    return items
