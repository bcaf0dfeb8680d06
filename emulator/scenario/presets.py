"""Vendors' defaults (`routers.preset`). docs/operations.md gives the source of each figure."""

from collections.abc import Mapping
from typing import Any, TypeVar

from emulator.base.units import MILLISECOND, SECOND
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import word
from emulator.protocol.settings import CISCO_BANDS, Vendor
from emulator.scenario.sections.routing import AlgorithmSpec
from emulator.scenario.sections.service import ServiceSpec
from emulator.scenario.spec import ScenarioSpec

Keys = TypeVar("Keys", bound=Section)
ServiceKeys = TypeVar("ServiceKeys", bound=ServiceSpec)

Preset = dict[str, dict[str, Any]]
"""One vendor's values for the keys of some sections."""

_JUNIPER: Preset = {
    "flooding": {"trigger": "capacity", "threshold": 0.1, "on_refusal": False},
    "signaling": {
        "refresh": 1200 * SECOND,
        "retry_timer": 30 * SECOND,
        "revert_timer": 60 * SECOND,
        "smart_optimize_timer": 180 * SECOND,
        "error_memory": 25 * SECOND,
        "frr_cleanup": "prompt",
    },
    "routing": {"reoptimize": None, "algorithm": {"name": "cspf", "ties": "random"}},
    "igp": {
        "spf_delay": {"initial": 200 * MILLISECOND, "learn": None, "rapid_runs": 3, "hold_down": 5 * SECOND}
    },
}
_CISCO: Preset = {
    "flooding": {"trigger": "bands", "bands": CISCO_BANDS, "period": 180 * SECOND, "on_refusal": True},
    "signaling": {
        "retry_timer": 30 * SECOND,
        "error_memory": 10 * SECOND,
        "error_rule": "hold-down",
        "frr_cleanup": "timeout",
    },
    "routers": {"default_exclude": [f"bit{bit}" for bit in range(16)]},
    "routing": {"reoptimize": 3600 * SECOND, "algorithm": {"name": "wsp"}},
    "igp": {"spf_delay": {"learn": None, "doubling": True}},
}
_CISCO_XR: Preset = _CISCO | {
    "signaling": _CISCO["signaling"] | {"refresh": 45 * SECOND, "missed_refreshes": 4},
    "route_server": {"timeout": 10 * SECOND, "redelegation_timeout": 180 * SECOND},
}
PRESETS: dict[Vendor, Preset] = {"junos": _JUNIPER, "ios": _CISCO, "ios-xr": _CISCO_XR}
_HOLD_PRIORITIES: dict[Vendor, int] = {"junos": 0, "ios": 7, "ios-xr": 7}


def with_preset(spec: ScenarioSpec) -> ScenarioSpec:
    """The scenario with its vendor's values for the keys that it leaves out."""
    if (vendor := spec.routers.preset) is None:
        return spec
    services = {
        "traffic": [with_hold_priority(block, vendor) for block in spec.traffic],
        "lsps": [with_hold_priority(lsp, vendor) for lsp in spec.lsps or ()],
        "mesh": spec.mesh and with_hold_priority(spec.mesh, vendor),
    }
    return _filled(spec, PRESETS[vendor]).model_copy(update=services)


def with_hold_priority(service: ServiceKeys, vendor: Vendor | None) -> ServiceKeys:
    if vendor is None or service.hold_priority is not None:
        return service
    return service.model_copy(update={"hold_priority": preset_hold_priority(vendor, service.setup_priority)})


def preset_hold_priority(vendor: Vendor, setup_priority: int) -> int:
    return min(setup_priority, _HOLD_PRIORITIES[vendor])


def _filled(section: Keys, values: Mapping[str, Any]) -> Keys:
    given = set(map(word, section.model_fields_set))  # An algorithm's options may be in any case.
    if isinstance(section, AlgorithmSpec) and "name" in given:
        return section  # The vendor's options are those of its own algorithm.
    filled = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            filled[key] = _filled(getattr(section, key), value)
        elif word(key) not in given:
            filled[key] = value
    return section.model_copy(update=filled)
