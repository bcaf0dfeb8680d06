"""Settled states as the rows that `mplsemu failures --json` prints."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from emulator.base.units import SECOND, UNIT
from emulator.forwarding.figures import OVERLOAD
from emulator.graph.compiled import Floats
from emulator.scenario.model import Survive
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.settled import Settled
from emulator.study.failures.verdict import breaches, longest_delay

Row = dict[str, Any]


def rows_of(survive: Survive, network: LoadedNetwork, settled: Settled) -> Iterator[tuple[Row, Floats]]:
    """Each failure's figures, and the links' utilisation under it."""
    names = network.topology.resource_names
    shares, before = (np.nan_to_num(each.utilisation, posinf=0) for each in (settled, network.intact))
    bearable = np.maximum(before, 1) * OVERLOAD
    peaks = np.maximum(settled.peak_utilisation, shares)

    def fullest(shares: Floats) -> tuple[list[float], list[str | None]]:
        most, links = shares.max(axis=1).tolist(), shares.argmax(axis=1).tolist()
        return most, [names[link] if share else None for link, share in zip(links, most, strict=True)]

    load, link = fullest(shares)
    overload, overloaded_link = fullest(np.where(shares > bearable, shares, 0))
    traffic = _as_rows(
        utilisation=load,
        link=link,
        undelivered=(settled.undelivered / UNIT).tolist(),
        terminated=(settled.terminated / UNIT).tolist(),
        peak_utilisation=peaks.max(axis=1).tolist(),
        lost=settled.lost.tolist(),
        outage=settled.demand_outage.max(axis=1, initial=0).tolist(),
    )
    for case, choked in zip(*np.nonzero(np.isinf(settled.utilisation)), strict=True):
        traffic[case].setdefault("no_capacity", []).append(names[choked])
    kinds: list[list[str]] = [[] for _ in traffic]
    for kind, cases in breaches(network, settled, survive).items():
        for case in np.flatnonzero(cases).tolist():
            kinds[case].append(kind)
    rows = _as_rows(
        forwarding=traffic,
        overload=overload,
        overloaded_link=overloaded_link,
        brief_overload=((peaks > bearable) & (shares <= bearable)).any(axis=1).tolist(),
        delay=(longest_delay(network, settled) / SECOND).tolist(),
        breaches=kinds,
    )
    for lsps, row, utilisation in zip(settled.lsp_figures, rows, settled.utilisation, strict=True):
        yield lsps | row, utilisation


def settled_load(row: Row) -> float:
    """Of the fullest link. JSON has no infinity, so a row lists the links that have `no_capacity`."""
    traffic = row["forwarding"]
    return np.inf if "no_capacity" in traffic else float(traffic["utilisation"])


def _as_rows(**columns: Any) -> list[Row]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]
