"""Whatever breaks, and whenever: the invariants hold, the databases converge, and nothing is left behind.

`make fuzz` runs this long.
"""

import json

import pytest
from hypothesis import given, note, seed, settings

from emulator import Emulation, replay, run
from emulator.emulation.networks.live import LiveNetwork
from tests.support.any_agent import meddler
from tests.support.any_demands import with_demands
from tests.support.any_scenario import any_scenario, dice, with_lost_messages
from tests.support.at_length import cases

SHARES = 4
CASES = cases(120)
PLANNED = {"drain_link", "undrain_link", "drain_node", "undrain_node", "link_cost", "link_capacity"}


def assert_databases_are_true(net):
    engine, settings = net._engine, net.scenario.flooding
    everything_is_flooded = settings.period or settings.trigger == "always"
    databases = [router.ted for router in engine.network.routers]
    databases += [server.pce.ted for server in engine.network.servers]
    for database in databases:
        for resource in range(engine.truth.topology.resource_count):
            assert database.lsa_of(resource) is databases[0].lsa_of(resource)
            assert min(database.lsa_of(resource).free) >= 0
        for priority in range(8) if everything_is_flooded else ():
            assert database.view(priority)[0].tolist() == engine.truth.residual(priority).tolist()


def assert_ingresses_know_the_truth(net):
    engine = net._engine
    tunnels = {id: t for router in engine.network.routers for id, t in router.head_end.lsps.items()}
    for id, lsp in engine.fold.lsps.items():
        assert (lsp.state == "up") == bool(id in tunnels and tunnels[id].active), id
        assert lsp.state != "down" or net.scenario.signaling.retry_timer_of(tunnels[id].request), id
        assert (lsp.state in ("down", "lost", "rejected")) == bool(lsp.cause), id
    heads = {head.key for tunnel in tunnels.values() for head in tunnel.paths()}
    for router in engine.network.routers:
        assert all(key in heads or hop.path.lsp is None for key, hop in router.rsvp.states.items())
    for server in engine.network.servers if net.scenario.route_server.stateful else ():
        view = net.view(f"server:{net.scenario.topology.names[server.connections.host]}")
        assert not any(belief.stale for belief in view.values()), view


def assert_nothing_is_left(net):
    assert not any(link["reserved"] for link in net.summary()["links"])
    assert net._engine.clock.idle
    assert not net._engine.fold.traffic_fold.repairs
    if isinstance(network := net._engine.network, LiveNetwork):
        for router in network.routers:
            assert not (router.rsvp.states or router.rsvp.plr.bypasses or router.head_end.running_jobs)
            assert not any(each._holders for each in router.context.admission.values())
            assert all(session.state == "up" for session in (router.pcc.sessions if router.pcc else ()))
        for server in network.servers if net.scenario.route_server.stateful else ():
            assert not server.pce.lsps.entries
        assert_databases_are_true(net)


def assert_traffic_adds_up(net):
    summary, rates = net.summary(), net._engine.fold.traffic.rates(net._engine.clock.now)
    volumes = summary["forwarding"]
    not_delivered = sum(volumes["lost"].values()) + volumes["terminated_volume"]
    assert volumes["offered"] == pytest.approx(volumes["delivered"] + not_delivered)
    if net.scenario.demands and not net.scenario.traffic:
        demands = summary["demands"]
        assert sum(each["lost"] for each in demands) == pytest.approx(sum(volumes["lost"].values()))
        assert sum(each["delivered"] for each in demands) == pytest.approx(rates.delivered)


def assert_routes_are_those_of_a_fresh_network(net, scenario):
    """Every fault has been repaired, and every LSP is gone."""
    if "demands" in scenario:
        plain = {key: scenario[key] for key in ("topology", "demands")} | {"routing": {"mode": "ideal"}}
        plain["faults"] = [fault for fault in scenario["faults"] if PLANNED.intersection(fault)]
        loads = ([link["load"] for link in summary["links"]] for summary in (net.summary(), run(plain)))
        assert next(loads) == pytest.approx(next(loads))


def release_all(net):
    network = net._engine.network
    if not isinstance(network, LiveNetwork):
        network.fast_lane.close()
    for head_end in network.head_ends:
        for lsp in list(head_end.lsps):
            head_end.release(lsp)


def is_quiet(net):
    """Retries and reoptimisation never end, so the network is looked at between them."""
    net.run(until=net.now + 1)
    before = net._engine.recorder.fold.counts.total()
    net.run(until=net.now + 36)
    return net._engine.recorder.fold.counts.total() == before


def survive(scenario, log, agents_seed=None):
    with Emulation(scenario, log=log, check=True) as net:
        if agents_seed is not None:
            net.process(meddler(net, agents_seed))
        net.run(until=60)
        for link in scenario["topology"]["links"]:
            net.set_loss(link["id"], loss=0)
        net.run(until=250)
        if isinstance(net._engine.network, LiveNetwork) and any(is_quiet(net) for _ in range(6)):
            assert_databases_are_true(net)
            assert_ingresses_know_the_truth(net)
        release_all(net)
        net.run(until=4500)  # A preset reoptimizes once an hour.
        net.check_invariants()
        assert_nothing_is_left(net)
        assert_traffic_adds_up(net)
        assert_routes_are_those_of_a_fresh_network(net, scenario)
    assert replay(log) == net.summary()


@pytest.mark.filterwarnings("ignore:.*never matched")
@pytest.mark.parametrize("share", range(SHARES))
def test_the_network_survives_any_fault_and_ends_clean(share, tmp_path):
    @seed(share)
    @settings(max_examples=CASES // SHARES)
    @given(dice)
    def check(rng):
        scenario = with_lost_messages(rng, with_demands(rng, any_scenario(rng)))
        note(json.dumps(scenario))
        survive(scenario, tmp_path / "run.jsonl", rng.choice([None, rng.randrange(1000)]))

    check()
