"""The page of `mplsemu failures --report`: the verdict, and a map of the worst cases."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from emulator.base.errors import printable
from emulator.base.units import format_bandwidth
from emulator.reporting.failure_tables import Found, Row, failure_table, findings, fullest_link, opening
from emulator.reporting.page.bundle import bundle
from emulator.reporting.page.network import network_data, network_size
from emulator.reporting.phrases import counted
from emulator.reporting.planning import plan_sentences
from emulator.scenario.model import Scenario

Loads = Mapping[int | None, Iterable[float]]
"""Each link's settled utilisation (NaN if it is down) under the failures of some ranks, and under None."""

_NO_CAPACITY = -1


def failures_page(
    scenario: Scenario, found: Found, loads: Loads, notes: Sequence[str] = (), plan: Found | None = None
) -> bytes:
    """The page lists the failures whose loads are given, and marks the upgrades of the plan that led here."""
    everything, links = found["failures"], found["links"]
    ranks = sorted(rank for rank in loads if rank is not None)
    numbers = {rank: number for number, rank in enumerate(ranks)}
    rows = [everything[rank] for rank in ranks]
    (first, _), *others, settled_load, fullest = failure_table(found, rows).columns
    verdict, *states = opening(found)
    modules = {row["link"]: row["modules"] for row in plan["upgrades"]} if plan else {}
    if plan:
        states.insert(0, " ".join(plan_sentences(plan)))
    worst = (link["worst_utilisation"] for link in links)
    study: dict[str, Any] = network_data(scenario.topology) | {
        "facts": [
            scenario.routing.mode,
            network_size(scenario.topology),
            counted(len(everything), "failure"),
        ],
        "verdict": verdict,
        "passed": found["verdict"]["passed"],
        "notes": list(map(printable, notes)),
        "findings": [*states, *findings(found), *_errors(found)],
        "headings": [first, "settled load", "on"],
        "failures": [
            {
                "name": row["label"],
                "caption": _caption(row),
                "cells": [settled_load[1][number], fullest[1][number]],
                "figures": [
                    [heading.replace("\n", " "), cells[number]]
                    for heading, cells in others
                    if cells[number] not in ("-", "0")
                ],
            }
            for number, row in enumerate(rows)
        ],
        "ranked": sum(rank == number for rank, number in numbers.items()),
        "total": len(everything),
        "capacities": [_capacity(link, modules.get(link["id"])) for link in links],
        "modules": [modules.get(link["id"], 0) for link in links],
        "intact": _listed(loads[None]),
        "worst": [_NO_CAPACITY if share is None else share for share in worst],
        "causes": [numbers.get(link["worst_row"]) for link in links],
    }
    parts = {"study": study} | {f"loads/{number}": _listed(loads[rank]) for rank, number in numbers.items()}
    return bundle("failures.html", "failures.js", scenario.name, parts)


def _capacity(link: Row, modules: int | None) -> str:
    return format_bandwidth(link["capacity"]) + (f" (+{counted(modules, 'module')})" if modules else "")


def _listed(utilisation: Iterable[float]) -> list[float | None]:
    shares = (_NO_CAPACITY if share == math.inf else float(share) for share in utilisation)
    return [None if math.isnan(share) else share for share in shares]


def _caption(row: Row) -> str:
    caption = f"With {row['label']} down, {fullest_link(row)}"
    if undelivered := row["forwarding"]["undelivered"]:
        caption += f", and {format_bandwidth(undelivered)} is not delivered"
    return f"{caption}."


def _errors(found: Found) -> list[str]:
    return [f"Failing {element} gave no result: {reason}" for element, reason in found["errors"].items()][:5]
