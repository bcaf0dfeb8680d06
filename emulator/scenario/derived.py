"""Changes a scenario as a log has it, where every default has been written out.

A value that came from a preset would outlive a change of that preset. So a value that equals what another key
gave it is taken out, and follows that key again.
"""

from collections.abc import Mapping
from functools import cache
from typing import Any

from emulator.base.errors import InputError
from emulator.scenario.loading import load_scenario
from emulator.scenario.model import Scenario
from emulator.scenario.overrides import Overrides, read_overrides
from emulator.scenario.presets import PRESETS, preset_hold_priority

Document = dict[str, Any]

_BARE = {"topology": {"links": [{"a": "A", "b": "B", "capacity": 1}]}, "lsps": []}


@cache
def default_document() -> Mapping[str, Any]:
    return _bare()


def load_changed(document: Document, overrides: Overrides) -> Scenario:
    keys = [override.steps for override in read_overrides(overrides)]

    def changes(*key: str) -> bool:
        return any(steps[: len(key)] == key[: len(steps)] for steps in keys)

    of_topology = {steps[1:2] for steps in keys if steps[0] == "topology"}
    if of_topology == {("defaults",)}:
        cause = "the log has every link's values, so topology.defaults would change nothing"
        raise InputError(cause, fix="set topology.force")
    if changes("routers", "preset"):
        document = _without_preset_values(document)
    if changes("route_server", "keepalive"):
        server = document.get("route_server", {})
        usual = _bare(route_server={"keepalive": server.get("keepalive", "off")})["route_server"]
        document = document | {"route_server": _without(server, {"dead_timer": usual.get("dead_timer")})}
    return load_scenario(document, overrides)


def _without_preset_values(document: Document) -> Document:
    vendor = document.get("routers", {}).get("preset")
    usual = _bare(routers={"preset": vendor})
    changed: Document = {
        key: _without(document.get(key, {}), usual[key])
        for key in ("igp", "routing", "flooding", "signaling")
    }
    for key in ("routers", "route_server"):
        given = {name: usual[key][name] for each in PRESETS.values() for name in each.get(key, ())}
        changed[key] = _without(document.get(key, {}), given)

    def service(keys: Document) -> Document:
        if vendor not in PRESETS:
            return keys
        return _without(keys, {"hold_priority": preset_hold_priority(vendor, keys.get("setup_priority", 0))})

    changed |= {key: list(map(service, document[key])) for key in ("lsps", "traffic") if key in document}
    if "mesh" in document:
        changed["mesh"] = service(document["mesh"])
    return document | changed


def _bare(**sections: Any) -> Mapping[str, Any]:
    """What is written out for a scenario that gives only these sections."""
    return load_scenario(_BARE | sections).document


def _without(keys: Document, usual: Mapping[str, Any]) -> Document:
    return {key: value for key, value in keys.items() if key not in usual or value != usual[key]}
