"""Runs that last long or crowd one link: their cost must follow what happens, and not how long they are."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from benchmarks.harness import PRICE_OF_PROCESSES, Row, in_ticks, ratio
from emulator import load_scenario, run
from emulator.scenario.model import Scenario

MODES = ("ideal", "distributed", "centralized")


def held_for_ever(requests: int) -> Scenario:
    network = {"builtin": "kl", "force": {"capacity": "10G"}}
    traffic = {"rate": "1/min", "bandwidth": "1M", "requests": requests}
    return load_scenario({"topology": network, "traffic": traffic})


def standing_mesh(until: str | None) -> Scenario:
    network = {"builtin": "sndlib/germany50", "defaults": {"capacity": "10G"}}
    return load_scenario({"topology": network, "mesh": {"scale": "10M"}, "until": until})


def preempted_one_by_one(count: int, mode: str) -> Scenario:
    def lsp(name: str, at: float, priority: int) -> dict[str, Any]:
        return {"name": name, "from": "A", "to": "B", "bandwidth": 1, "at": at, "setup_priority": priority}

    lsps = [lsp(f"low{n}", 0, 7) for n in range(count)] + [lsp(f"high{n}", 1 + n, 0) for n in range(count)]
    network = {"links": [{"a": "A", "b": "B", "capacity": count}]}
    # With retries the job itself is quadratic: ten times the victims would retry for ten times as long.
    sections = {"routing": {"mode": mode}, "signaling": {"retry_timer": "off"}}
    return load_scenario({"topology": network, "lsps": lsps, **sections})


def crowded(count: int) -> dict[str, Scenario]:
    """So many LSPs go from S to D, and all meet the same trouble at once. The keys name the troubles."""

    def lsps(name: str, src: str = "S", **keys: Any) -> list[dict[str, Any]]:
        return [{"name": f"{name}{n}", "from": src, "to": "D", "bandwidth": 1} | keys for n in range(count)]

    links = [{"a": a, "b": b, "capacity": 2 * count} for a, b in ("SA", "AB", "BD", "AC", "CD")]
    sections: dict[str, dict[str, Any]] = {
        "their ingress crashes": {"lsps": lsps("a"), "faults": [{"at": 300, "node_down": "S"}]},
        "the next router crashes": {"lsps": lsps("a"), "faults": [{"at": 300, "node_down": "A"}]},
        "a bypass takes them, and as many are rejected": {
            "lsps": lsps("a", protection="local") + lsps("b", at=301, bandwidth=3 * count),
            "faults": [{"at": 300, "link_down": ["A", "B"]}],
        },
        "as many grow and preempt them": {
            "lsps": lsps("a") + lsps("b", setup_priority=0, resize=[{"at": 300, "bandwidth": 2}])
        },
        "they are signalled with feedback": {"lsps": lsps("a"), "signaling": {"feedback": True}},
        "most are refused, with error_memory": {
            "lsps": lsps("a", "A", bandwidth=10) + lsps("b", "B", bandwidth=2),
            "signaling": {"error_memory": 20},
        },
    }
    return {name: load_scenario({"topology": {"links": links}, **each}) for name, each in sections.items()}


def measure() -> Iterator[Row]:
    growth = ratio(5, partial(run, held_for_ever(3000)), partial(run, held_for_ever(300)))
    yield Row("ten times the requests, held for ever (300 to 3,000)", growth, "times", 12)
    quiet = ratio(5, partial(run, standing_mesh("1d")), partial(run, standing_mesh(None)))
    yield Row("a quiet day on germany50 under 662 LSPs, against signalling them", quiet, "times", 3)
    for mode in MODES:
        many, few = (partial(run, preempted_one_by_one(count, mode)) for count in (2000, 200))
        yield Row(f"2,000 LSPs on one link preempted, against 200: {mode}", ratio(3, many, few), "times", 12)
    large, small = crowded(3000), crowded(300)
    for trouble in large:
        growth = ratio(3, partial(run, large[trouble]), partial(run, small[trouble]))
        yield Row(f"3,000 LSPs on one path, against 300: {trouble}", growth, "times", 12)
    queued = partial(run, load_scenario("germany50", "routers.processing_delay=1ms"))
    each = in_ticks(3, queued) / queued()["messages"]["total"]
    yield Row("germany50 with processing_delay=1ms: a crossing", each, "ticks", PRICE_OF_PROCESSES * 6)
