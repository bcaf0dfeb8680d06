"""Runs one trial of a sweep, and computes the fingerprint that it is stored under."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import orjson

from emulator.emulation.engine import Engine
from emulator.formats.text.input_file import InputFile
from emulator.network.document import topology_from_data, topology_to_data
from emulator.network.topology import Circuit, Topology
from emulator.routing.registry import load_plugin
from emulator.scenario import load_scenario
from emulator.study.sweeps.metrics import Metrics, measure

_NO_EFFECT = ("name", "description", "expect", "sweep", "max_events")
_SETTINGS = ("routing", "flooding", "signaling", "routers", "route_server")
_FIRST_SECTIONS = ("seed", "topology", "traffic", "lsps", "faults")
_LATER_OPTIONS: dict[str, dict[str, Any]] = {"s-mira": {"epsilon": 0}, "exponential": {"max_cost": None}}
"""Options that were added to an algorithm after sweeps of it were stored, with their defaults."""


@dataclass(frozen=True)
class Trial:
    """One run of a sweep, as plain data that can be sent to another process."""

    document: Mapping[str, Any]
    plugins: Sequence[str]
    metrics: Sequence[str]

    @property
    def files(self) -> list[str]:
        """The plug-ins, the traces and the series of demands that the trial reads."""
        traces = [block["trace"] for block in self.document["traffic"] if "trace" in block]
        tables = filter(None, [*traces, self.document.get("demands", {}).get("series")])
        return [*self.plugins, *(str(InputFile(table).path) for table in tables)]

    def with_files(self, names: Mapping[str, str]) -> "Trial":
        """The same trial, with another name for each of its files."""

        def renamed(section: dict[str, Any], key: str) -> dict[str, Any]:
            if not section.get(key):
                return section
            file = InputFile(section[key])
            return section | {key: names[str(file.path)] + ("" if file.sheet is None else f"#{file.sheet}")}

        document = {
            **self.document,
            "traffic": [renamed(block, "trace") for block in self.document["traffic"]],
        }
        if "demands" in document:
            document["demands"] = renamed(document["demands"], "series")
        return replace(self, document=document, plugins=[names[plugin] for plugin in self.plugins])

    def fingerprint(self) -> str:
        """A hash of all that affects the result. It covers files' content, but not names or comments."""
        trial = self.with_files({file: digest(file) for file in self.files})
        document = {key: value for key, value in trial.document.items() if key not in _NO_EFFECT}
        # Settings at their defaults are left out, so that a version with more of them can resume this sweep.
        for section, default in _defaults().items():
            if section in _SETTINGS:
                document[section] = {k: v for k, v in document[section].items() if v != default.get(k)}
            elif section not in _FIRST_SECTIONS and document.get(section) == default:
                del document[section]
        if algorithm := document["routing"].get("algorithm"):
            later = _LATER_OPTIONS.get(algorithm["name"], {}).items()
            document["routing"]["algorithm"] = {k: v for k, v in algorithm.items() if (k, v) not in later}
        if not any("link_cost" in fault and "cost" in fault for fault in document["faults"]):
            document["topology"] = _with_igp_costs_as_first_stored(document["topology"])
        content = orjson.dumps([document, trial.plugins], option=orjson.OPT_SORT_KEYS)
        return hashlib.sha256(content).hexdigest()[:32]


def _with_igp_costs_as_first_stored(data: dict[str, Any]) -> dict[str, Any]:
    """Releases up to 1.3 gave both directions an IGP metric if one differed from its TE metric, else neither.

    Only a change of the TE metric can tell that from what the scenario said.
    """
    if not any("igp_cost" in way for link in data["links"] for way in (link, link.get("reverse", ()))):
        return data

    def stored(circuit: Circuit) -> Circuit:
        ways = [way for way in (circuit.forward, circuit.backward) if way]
        costs = [way.cost if way.igp_cost is None else way.igp_cost for way in ways]
        differs = costs != [way.cost for way in ways]
        ways = [
            replace(way, igp_cost=cost if differs else None) for way, cost in zip(ways, costs, strict=True)
        ]
        return replace(circuit, forward=ways[0], backward=circuit.backward and ways[-1])

    topology = topology_from_data(data)
    return data | {
        "links": topology_to_data(Topology(topology.nodes, map(stored, topology.circuits)))["links"]
    }


def run_trial(trial: Trial) -> Metrics:
    for plugin in trial.plugins:
        load_plugin(plugin)
    engine = Engine(load_scenario(trial.document))
    engine.run_to_end()
    return measure(engine, trial.metrics)


def digest(file: str) -> str:
    state = Path(file).stat()
    return _digest(file, state.st_size, state.st_mtime_ns)


@cache
def _digest(file: str, size: int, changed: int) -> str:
    with Path(file).open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


@cache
def _defaults() -> Mapping[str, Any]:
    least = {"topology": {"links": [{"a": "A", "b": "B", "capacity": 1}]}, "traffic": {"requests": 1}}
    return load_scenario(least).document
