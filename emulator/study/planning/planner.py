"""Finds the metrics and the modules with which a scenario survives, and checks them as `failures` does."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from emulator.base.errors import InputError, errors_at
from emulator.base.progress import counting
from emulator.base.units import Quantity, to_seconds, to_units
from emulator.formats.writing import exact_bandwidth
from emulator.formats.yaml.values import read_bandwidth, read_interval
from emulator.network.document import topology_to_data
from emulator.network.elements import Failure, Part, label_of, name_of
from emulator.network.topology import Link, Topology
from emulator.scenario import load_scenario
from emulator.scenario.model import Scenario
from emulator.study.failures.analysis import Analysis, analyse_failures
from emulator.study.failures.question import Question, survive_of, warn_of_unused
from emulator.study.failures.rows import settled_load
from emulator.study.failures.spreading import Spread
from emulator.study.planning.capacity import Sizing
from emulator.study.planning.metrics import MetricSearch
from emulator.study.planning.trials import LOAD, Trials

_KEYS = ("capacity", "members", "igp_cost", "reservable")


class Means(NamedTuple):
    """What a plan may change, as the flags of `mplsemu plan` give it."""

    module: Quantity | None
    metrics: bool
    asymmetric: bool
    max_changes: int | None
    time_limit: Quantity | None
    moves: int | None


class Plan(NamedTuple):
    """The `changes` to a `scenario` by dotted key, which give `planned`. `data` is what `--json` prints."""

    scenario: Scenario
    changes: dict[str, Any]
    planned: Scenario
    check: Analysis | None
    data: dict[str, Any]


def make_plan(scenario: Scenario, limits: Mapping[str, Any], means: Means, spread: Spread) -> Plan:
    """`limits` has keys of `survive`. After Ctrl-C the plan is what there is so far, and `partial`."""
    module, metrics, asymmetric, max_changes, time_limit, moves = means
    if not metrics and (asymmetric or max_changes or time_limit or moves):
        raise InputError("these options are for a search of metrics", fix="add --metrics")
    with errors_at("--time-limit"):
        seconds = to_seconds(read_interval(10 if time_limit is None else time_limit))
    with errors_at("--module"):
        if (size := None if module is None else read_bandwidth(module)) == 0:
            raise InputError("a module must be above zero")
    warn_of_unused(scenario)
    survive = survive_of(scenario, **limits)[0]
    if survive != scenario.survive:  # So that the plan's file is judged alike.
        limits = {**limits, "each": list(survive.each)}
        scenario = load_scenario(scenario, {f"survive.{k}": v for k, v in limits.items() if v is not None})
    analyse_failures(scenario, Question(replace(survive, each=())))  # What it refuses, it refuses now.
    with counting("failures") as progress:
        trials = Trials(scenario, survive, replace(spread, progress=progress))
    search = MetricSearch(trials, asymmetric, max_changes)
    sizing, is_sized, check = None, False, None
    with suppress(KeyboardInterrupt):
        if metrics:
            with counting("moves" if moves else "seconds of search") as progress:
                search.run(seconds, moves, progress)
        sizing = Sizing(trials, search.best[0].topology, size)
        if search.best is not trials.given or trials.harm[:, LOAD + 1 :].any():
            with counting("links that need their modules") as progress:
                sizing.run(progress)
        is_sized = True
    sizing = sizing or Sizing(trials, search.best[0].topology, size)
    wanted = scenario.topology.with_circuits(sizing.circuits(sizing.modules))
    scenario, changes, planned = _as_changes(scenario, wanted, sizing.reservable)
    if is_sized:
        with suppress(KeyboardInterrupt), counting("failures of the plan") as progress:
            check = analyse_failures(planned, Question(survive), replace(spread, progress=progress))
    upgrades = _upgrades(trials, sizing, wanted)
    searched = {"seed": scenario.seed, "moves": search.moves, "load": _finite(search.worst)}
    data = {
        "upgrades": upgrades,
        "price": sum(row["price"] for row in upgrades),
        "reservable": sizing.reservable and float(sizing.reservable),
        "metrics": _metrics(scenario.topology, wanted, asymmetric),
        "search": searched if metrics else None,
        "before": _finite(trials.harm[:, LOAD].max()),
    }
    return Plan(scenario, changes, planned, check, data | _outcome(check))


def _as_changes(
    scenario: Scenario, wanted: Topology, reservable: Fraction | None
) -> tuple[Scenario, dict[str, Any], Scenario]:
    """The fewest keys that give this network, with the scenario that they change and the one that results."""
    changes: dict[str, Any] = {}
    if reservable and all(link.reservable == round(link.capacity * reservable) for link in wanted.links):
        changes["topology.force.reservable"] = f"{float(reservable * 100):.12g}%"
    with suppress(InputError):
        planned = load_scenario(scenario, changes)
        # A key may change others with it, so each step mends what is still wrong.
        for way, key in product(("", "reverse."), _KEYS):
            step = {
                f"topology.links.{link.circuit.id}.{way}{key}": _values(link)[key]
                for link, now in zip(wanted.links, planned.topology.links, strict=True)
                if (link.back < link.index) == bool(way) and _values(link)[key] != _values(now)[key]
            }
            changes |= step
            planned = load_scenario(planned, step)
        if list(map(_values, planned.topology.links)) == list(map(_values, wanted.links)):
            return scenario, changes, planned
    # `scale` and `provision` would change the new capacities, so this plan lists the whole network.
    planned = load_scenario({**scenario.document, "topology": topology_to_data(wanted)})
    return planned, {}, planned


def _values(link: Link) -> dict[str, Any]:
    return {
        "capacity": exact_bandwidth(link.capacity),
        "members": link.circuit.members,
        "igp_cost": to_units(link.igp_cost),
        "reservable": exact_bandwidth(link.reservable),
    }


def _upgrades(trials: Trials, sizing: Sizing, wanted: Topology) -> list[dict[str, Any]]:
    columns = (each.tolist() for each in (sizing.modules, sizing.prices, sizing.causes))
    return [
        {
            "link": circuit.id,
            "label": label_of(wanted, Part("link", circuit.id), False),
            "modules": modules,
            "capacity": to_units(circuit.forward.capacity),
            "price": modules * price,
            "failure": name_of(trials.failures[cause]) or None,
            "failure_label": _label(trials, trials.failures[cause]) or None,
        }
        for circuit, modules, price, cause in zip(wanted.circuits, *columns, strict=True)
        if modules
    ]


def _label(trials: Trials, failure: Failure) -> str:
    with_kind = len(trials.survive.each) > 1
    return " + ".join(label_of(trials.scenario.topology, part, with_kind) for part in failure)


def _metrics(given: Topology, wanted: Topology, asymmetric: bool) -> list[dict[str, Any]]:
    rows: dict[object, dict[str, Any]] = {}
    for old, new in zip(given.links, wanted.links, strict=True):
        if new.igp_cost != old.igp_cost:
            way = {"direction": given.resource_names[new.index]} if asymmetric else {}
            row = {"link": new.circuit.id, "igp_cost": to_units(new.igp_cost), "was": to_units(old.igp_cost)}
            rows[new.index if asymmetric else new.circuit.id] = row | way
    return list(rows.values())


def _outcome(check: Analysis | None) -> dict[str, Any]:
    if not check or check.data["partial"]:
        return {"after": None, "unmended": [], "passed": False, "partial": True}
    found = check.data
    if found["errors"]:
        failure, reason = next(iter(found["errors"].items()))
        raise InputError(f"failing {failure} gave no result: {reason}")
    rows = [*found["states"], *(row for row in found["failures"] if not row["allowed"])]
    unmended = [{"failure": row.get("element")} | row for row in rows if row["breaches"]]
    return {
        "after": _finite(max(map(settled_load, rows))),
        "unmended": unmended,
        "passed": found["verdict"]["passed"],
        "partial": False,
    }


def _finite(load: float) -> float | None:
    return None if load == math.inf else float(load)
