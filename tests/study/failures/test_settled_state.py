"""The settled state of some failed parts is where a whole run with those faults ends."""

import os
from collections import Counter
from random import Random

import numpy as np
import pytest
from pytest import approx

from emulator import load_scenario
from emulator.base.units import SECOND, UNIT
from emulator.emulation.engine import run_whole
from emulator.forwarding import link_failures
from emulator.network.elements import Part, failures_of
from emulator.study.failures import loaded_network
from emulator.study.failures.baseline import Load
from emulator.study.failures.loaded_network import LoadedNetwork
from tests.support.any_demands import with_demands
from tests.support.any_scenario import any_scenario
from tests.support.at_length import cases

CASES = cases(12)


def any_document(rng, kind):
    document = any_scenario(rng, loss=False)
    while "demands" not in (document := with_demands(rng, document)) and kind == "ip":
        pass
    for link in document["topology"]["links"][::2]:
        link |= {"members": 4, "min_links": rng.randint(1, 4)}
    document["faults"] = [each for each in document["faults"] if "at" in each and rng.random() < 0.5]
    if kind == "ip":
        document |= {"lsps": [], "traffic": []}
    if kind == "plain":
        lsps = [{key: lsp[key] for key in ("name", "from", "to", "symmetric")} for lsp in document["lsps"]]
        document |= {
            "traffic": [],
            "faults": [],
            "routers": {},
            "lsps": [lsp | {"bandwidth": 1} for lsp in lsps],
        }
        document["routing"] = {"mode": "ideal", "algorithm": {"name": "cspf", "ties": "random"}}
    return document


def any_failure(rng, topology):
    parts = [part for (part,) in failures_of(topology, ["link", "node", "srlg", "member"])]
    return tuple(rng.choices(parts, k=rng.choice([1, 1, 2, 3, 5])))


def whole_run(network, failure):
    baseline, document, topology = network.baseline, network.scenario.document, network.topology
    at = (network.baseline.settled_at // SECOND + 1) * SECOND
    faults = [document["faults"][index] for index in baseline.kept_faults]
    for (kind, name), count in Counter(failure).items():
        down = {"at": f"{at}ns", f"{kind.replace('member', 'link')}_down": name}
        if kind != "member":
            faults.append(down)
            continue
        link = topology.links[topology.circuit(name)[0]]
        share = link.capacity / network.scenario.topology.links[link.index].capacity
        members = min(4, max(1, round(4 * share)))  # A lowered capacity has fewer.
        left = members - count
        capacity = f"{25 * left}%" if share == 1 else round(link.capacity * left / members) / UNIT
        lowered = {"at": f"{at}ns", "link_capacity": name, "capacity": capacity}
        faults.append(down if left < link.circuit.min_links else lowered)
    changes = {"faults": faults, "freeze": f"{baseline.frozen_at}ns"}
    if baseline.adjusted_at:
        changes["demands.adjust_at"] = [f"{time}ns" for time in baseline.adjusted_at]
    return run_whole(load_scenario(document, changes))


@pytest.mark.parametrize("kind", ["ip", "plain", "any"])
@pytest.mark.parametrize("seed", range(CASES))
def test_each_failure_settles_where_a_whole_run_ends(seed, kind):
    rng = Random(seed)
    document = any_document(rng, kind) | {"traffic": []}
    network = LoadedNetwork(load_scenario(document), Load(keep_faults=True))
    failures = [any_failure(rng, network.topology) for _ in range(2 if kind == "any" else 5)]
    settled = network.settle(failures)
    for case, failure in enumerate(failures):
        summary = whole_run(network, failure)
        links, demands = summary["links"], summary["demands"]
        assert (settled.load[case] / UNIT).tolist() == approx([link["load"] for link in links])
        assert (settled.capacity[case] / UNIT).tolist() == [link["capacity"] for link in links]
        assert settled.link_down[case].tolist() == [not link["up"] for link in links]
        delivered = settled.demand_delivered[case] * network.rates / UNIT
        assert delivered.tolist() == approx([demand["delivered"] for demand in demands])
        delays = [delay / SECOND if delay >= 0 else None for delay in settled.demand_delay[case].tolist()]
        assert delays == [demand["delay"] for demand in demands]
        for key in ("undelivered", "terminated"):
            assert getattr(settled, key)[case] / UNIT == approx(summary["forwarding"][key], abs=1e-9)
        states = [summary["lsps"][lsp.lsp]["state"] == "up" for lsp in network.lsps]
        assert settled.lsp_up[case].tolist() == states


@pytest.mark.parametrize("kind", ["plain", "any"])
@pytest.mark.parametrize("seed", range(CASES // 2))
def test_undoing_or_forking_gives_what_loading_anew_gives(seed, kind, monkeypatch):
    rng = Random(seed)
    scenario = load_scenario(any_document(rng, kind))
    failures = [any_failure(rng, scenario.topology) for _ in range(3 if kind == "any" else 8)]
    quick = LoadedNetwork(scenario).settle(failures)
    monkeypatch.setattr(loaded_network, "workers_are_forks", lambda: False)
    monkeypatch.setattr(os, "fork", None)
    anew = type(quick).joined([LoadedNetwork(scenario).settle([failure]) for failure in failures])
    np.testing.assert_equal(vars(quick), vars(anew))


@pytest.mark.parametrize("kept_steps", [0, 400])
def test_the_number_of_plans_that_are_kept_changes_no_result(kept_steps, monkeypatch):
    scenario = load_scenario(
        {"topology": {"builtin": "sndlib/polska", "force": {"capacity": 2000}}, "demands": True}
    )
    pairs = list(failures_of(scenario.topology, ["link-pair"]))
    usual = LoadedNetwork(scenario).settle(pairs)
    monkeypatch.setattr(link_failures, "_KEPT_STEPS", kept_steps)
    np.testing.assert_equal(vars(LoadedNetwork(scenario).settle(pairs)), vars(usual))


def test_a_network_can_be_loaded_with_other_capacities_and_metrics():
    links = [{"a": a, "b": b, "capacity": 10} for a, b in ("AB", "BC", "AC", "AD", "DC")]
    network = LoadedNetwork(
        load_scenario({"topology": {"links": links, "demands": [["A", "C", 8]]}, "demands": True})
    )
    links[0]["capacity"], links[3]["igp_cost"] = 4, 5
    changed = network.with_circuits(
        load_scenario({"topology": {"links": links}, "lsps": []}).topology.circuits
    )
    cut = [(Part("link", "A-C"),)]
    assert network.settle(cut).utilisation[0, [0, 6]].tolist() == [0.4, 0.4]
    assert changed.settle(cut).utilisation[0, [0, 6]].tolist() == [2, 0]
    assert changed.settle(cut).demand_delivered.tolist() == [[0.5]]


def test_a_router_that_was_overloaded_for_a_while_routes_around_a_later_failure():
    links = [{"a": a, "b": b, "capacity": 10} for a, b in ("AB", "BC", "AC")]
    faults = [{"at": 1, "drain_node": "A", "overload": True}, {"at": 2, "undrain_node": "A"}]
    document = {"topology": {"links": links, "demands": [["A", "C", 8]]}, "demands": True, "faults": faults}
    network = LoadedNetwork(load_scenario(document), Load(keep_faults=True))
    settled = network.settle([(Part("link", "A-C"),)])
    assert (settled.load[0] / UNIT).tolist() == [8, 0, 8, 0, 0, 0]


def test_an_lsp_that_was_lost_before_is_undelivered_under_every_failure():
    document = {
        "topology": {"links": [{"a": a, "b": b, "capacity": 10} for a, b in ("AB", "BC", "AC", "CD")]},
        "lsps": [{"name": to, "from": "A", "to": to, "bandwidth": 3} for to in "BD"],
        "routing": {"mode": "ideal"},
        "signaling": {"retry_timer": "off"},
        "faults": [{"at": 1, "link_down": "C-D"}],
    }
    network = LoadedNetwork(load_scenario(document), Load(keep_faults=True))
    settled = network.settle([(Part("link", id),) for id in ("A-B", "B-C", "A-C")])
    assert (settled.undelivered / UNIT).tolist() == [3, 3, 3]
