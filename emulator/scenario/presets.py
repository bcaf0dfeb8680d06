"""Vendors' defaults (`routers.preset`). docs/operations.md gives the source of each figure."""

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

from emulator.base.units import MILLISECOND, SECOND
from emulator.formats.yaml.section import Section
from emulator.protocol.settings import CISCO_BANDS, Vendor
from emulator.scenario.sections.routing import AlgorithmSpec
from emulator.scenario.sections.service import ServiceSpec
from emulator.scenario.spec import ScenarioSpec

Keys = TypeVar("Keys", bound=Section)
ServiceKeys = TypeVar("ServiceKeys", bound=ServiceSpec)


class Preset(NamedTuple):
    """One vendor's values for the keys of some sections."""

    flooding: Mapping[str, Any]
    signaling: Mapping[str, Any]
    routers: Mapping[str, Any]
    route_server: Mapping[str, Any]
    reoptimize: int | None
    algorithm: Mapping[str, str]
    hold_priority: int
    spf_delay: Mapping[str, Any]


_JUNIPER = Preset(
    flooding={"trigger": "capacity", "threshold": 0.1, "on_refusal": False},
    signaling={
        "refresh": 1200 * SECOND,
        "retry_timer": 30 * SECOND,
        "revert_timer": 60 * SECOND,
        "smart_optimize_timer": 180 * SECOND,
        "error_memory": 25 * SECOND,
        "frr_cleanup": "prompt",
    },
    routers={},
    route_server={},
    reoptimize=None,
    algorithm={"name": "cspf", "ties": "random"},
    hold_priority=0,
    spf_delay={"initial": 200 * MILLISECOND, "learn": None, "rapid_runs": 3, "hold_down": 5 * SECOND},
)
_CISCO = Preset(
    flooding={"trigger": "bands", "bands": CISCO_BANDS, "period": 180 * SECOND, "on_refusal": True},
    signaling={
        "retry_timer": 30 * SECOND,
        "error_memory": 10 * SECOND,
        "error_rule": "hold-down",
        "frr_cleanup": "timeout",
    },
    routers={"default_exclude": [f"bit{bit}" for bit in range(16)]},
    route_server={},
    reoptimize=3600 * SECOND,
    algorithm={"name": "wsp"},
    hold_priority=7,
    spf_delay={"learn": None, "doubling": True},
)
_CISCO_XR = _CISCO._replace(
    signaling={**_CISCO.signaling, "refresh": 45 * SECOND, "missed_refreshes": 4},
    route_server={"timeout": 10 * SECOND, "redelegation_timeout": 180 * SECOND},
)
PRESETS: dict[Vendor, Preset] = {"junos": _JUNIPER, "ios": _CISCO, "ios-xr": _CISCO_XR}


def with_preset(spec: ScenarioSpec) -> ScenarioSpec:
    """The scenario with its vendor's values for the keys that it leaves out."""
    if (vendor := spec.routers.preset) is None:
        return spec
    preset, algorithm = PRESETS[vendor], spec.routing.algorithm
    if "name" not in algorithm.model_fields_set:
        algorithm = AlgorithmSpec.model_construct(
            None, **{**preset.algorithm, **(algorithm.model_extra or {})}
        )
    routing = _filled(spec.routing, {"reoptimize": preset.reoptimize})
    sections = {
        "igp": spec.igp.model_copy(update={"spf_delay": _filled(spec.igp.spf_delay, preset.spf_delay)}),
        "flooding": _filled(spec.flooding, preset.flooding),
        "signaling": _filled(spec.signaling, preset.signaling),
        "routers": _filled(spec.routers, preset.routers),
        "route_server": _filled(spec.route_server, preset.route_server),
        "routing": routing.model_copy(update={"algorithm": algorithm}),
        "traffic": [with_hold_priority(block, vendor) for block in spec.traffic],
        "lsps": spec.lsps and [with_hold_priority(lsp, vendor) for lsp in spec.lsps],
        "mesh": spec.mesh and with_hold_priority(spec.mesh, vendor),
    }
    return spec.model_copy(update=sections)


def with_hold_priority(service: ServiceKeys, vendor: Vendor | None) -> ServiceKeys:
    if vendor is None or service.hold_priority is not None:
        return service
    return service.model_copy(update={"hold_priority": preset_hold_priority(vendor, service.setup_priority)})


def preset_hold_priority(vendor: Vendor, setup_priority: int) -> int:
    return min(setup_priority, PRESETS[vendor].hold_priority)


def _filled(section: Keys, values: Mapping[str, Any]) -> Keys:
    return section.model_copy(update={k: v for k, v in values.items() if k not in section.model_fields_set})
