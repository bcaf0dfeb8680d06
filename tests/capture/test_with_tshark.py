"""tshark decodes whole runs, and what it reads is compared with the log and the summary."""

from collections import Counter
from random import Random
from typing import NamedTuple

import pytest
from pytest import approx

from emulator.base.units import SECOND, UNIT
from tests.support.any_scenario import any_scenario, crowded_scenario
from tests.support.at_length import cases
from tests.support.captures import captured, decoded, tshark
from tests.support.logs import BUSY, HOSTILE
from tests.support.scenarios import links, lsp, scenario

TIME, LINK, SENDER, RECEIVER = "frame.time_epoch", "frame.interface_name", "ip.src_host", "ip.dst_host"
NAME, HOPS, LABEL = "rsvp.session_attribute.name", "rsvp.ero_rro_subobjects.ipv4_hop", "rsvp.label.label"
PRIORITIES = "rsvp.session_attribute.setup_priority", "rsvp.session_attribute.hold_priority"
ERROR = "rsvp.error.error_code", "rsvp.error_value"
PATH_ID = "rsvp.sender.ip", "rsvp.session.tunnel_id", "rsvp.sender.lsp_id"
RATE, PCEP_HOPS = "rsvp.tspec.token_bucket_rate", "pcep.subobj.ipv4.ipv4"
TE_METRIC = "ospf.mpls.te_metric"
FIELDS = (
    TE_METRIC,
    *(TIME, LINK, SENDER, RECEIVER, NAME, HOPS, LABEL, *PRIORITIES, *ERROR, *PATH_ID, RATE, PCEP_HOPS),
    *("_ws.expert.message", "_ws.malformed", "rsvp.msg", "ospf.msg", "pcep.msg", "ip.src"),
    *("ospf.mpls.pri", "ospf.lsa.seqnum", "ospf.lsa.age", "ospf.lsid_te_lsa.instance"),
)
KINDS = {
    "rsvp.msg": {"1": "path", "2": "resv", "3": "path_err", "5": "path_tear", "13": "ack"},
    "ospf.msg": {"2": "db_description", "4": "lsa", "5": "ack"},
}
ERRORS = {"bandwidth": (1, 2), "preempted": (2, 5), "link_down": (24, 5), "repaired": (25, 3)}
ERRORS |= {"link_maintenance": (25, 7), "node_maintenance": (25, 8), "soft_preempted": (34, 1)}
ERRORS["expired"] = 24, 5

RED = {"include_any": ["red"], "max_hops": 5, "max_delay": "1s"}
MOVES = scenario(
    links("S-T", capacity=8, colors=["red"]) + links("S-T", capacity=6, cost=2, colors=["red"]),
    lsp("big", "S-T", 6, **RED),
    lsp("small", "S-T", 4, at=0.1),
    lsp(HOSTILE + "é" * 200, "S-T", 4, at=1, hold=1),
    routing={"mode": "centralized", "pppo": {"max_reroutes": 2}},
    route_server={"node": "T"},
)
MAINTENANCE = scenario(
    "A-B B-D A-C C-D",
    lsp("gold", "A-D", 6, protection=["path", "local"], resize={"at": 1, "bandwidth": 5}),
    lsp("tin", "A-D", 4, soft_preemption="1s"),
    faults=[
        {"at": 2, "drain_node": "B"},
        {"at": 3, "drain_link": ["C", "D"]},
        {"at": 4, "link_capacity": ["C", "D"], "capacity": 0},
    ],
    signaling={"frr_cleanup": "prompt"},
)
RUNS = {
    "maintenance": (MAINTENANCE,),
    "fast reroute": ("protection", "until=70s"),
    "preemption": ("preemption",),
    "servers": ("server-failover",),
    "moves": (MOVES,),
    "faults and loss": (BUSY, "traffic.requests=20", "traffic.protection=local"),
}
for seed in range(cases(0)):
    make = (
        crowded_scenario if seed % 5 == 0 else lambda rng: any_scenario(rng, ("distributed", "centralized"))
    )
    RUNS[f"seed {seed}"] = make(Random(seed)), "route_server.keepalive=2s"


class Run(NamedTuple):
    file: object
    engine: object
    events: list
    packets: list

    def logged(self, name):
        return [event for event in self.events if event.name == name]

    def crossings(self, kind):
        """Each logged crossing of this kind with its packet."""
        packets = [packet for packet in self.packets if kind_of(packet) == kind]
        return zip([event for event in self.logged("message") if event.kind == kind], packets, strict=True)

    def far_ends(self, path):
        """The addresses by which a path enters each router, as the manual gives them."""
        topology = self.engine.scenario.topology
        ports = [topology.ports[link] for link in path]
        return [f"10.128.0.{4 * topology.circuits.index(p.circuit) + 1 + (p.index < p.back)}" for p in ports]


@pytest.fixture(scope="module", params=RUNS)
def run(request, tmp_path_factory):
    file = tmp_path_factory.mktemp("capture") / "run.pcapng"
    return Run(file, *captured(file, *RUNS[request.param]), decoded(file, *FIELDS))


def kind_of(packet):
    return next((kinds[packet[field][0]] for field, kinds in KINDS.items() if packet[field]), None)


def numbers(packet, *fields):
    return tuple(int(packet[field][0]) for field in fields)


def test_no_packet_is_malformed_or_has_a_bad_checksum(run):
    assert [p for p in run.packets if p["_ws.malformed"] or p["_ws.expert.message"]] == []
    # Each has the checksum of its IP header, and that of RSVP, OSPF or TCP.
    assert tshark(run.file, "-V").count(b" [correct]\n") == 2 * len(run.packets)
    times = [float(packet[TIME][0]) for packet in run.packets]
    assert times == sorted(times)


def test_the_counts_equal_the_summarys(run):
    counted = run.engine.summary()["messages"]
    expected = Counter({kind: counted[kind] for kinds in KINDS.values() for kind in kinds.values()})
    found = Counter(filter(None, map(kind_of, run.packets)))
    if run.engine.scenario.routing.mode == "centralized":  # TCP's acknowledgements are left out.
        assert found.pop("ack", 0) <= expected.pop("ack")
    assert found == expected


@pytest.mark.parametrize("kind", ["path", "resv", "path_err", "path_tear", "lsa", "db_description"])
def test_each_packet_has_the_time_and_the_link_of_its_crossing(run, kind):
    names = run.engine.scenario.topology.resource_names
    for event, packet in run.crossings(kind):
        assert (packet[TIME], packet[LINK]) == ([f"{event.t / SECOND:.9f}"], [names[event.link]])


def test_a_path_has_the_name_route_bandwidth_and_priorities_of_the_log(run):
    requests = {event.lsp: event for event in run.logged("request")}
    sizes = {(each.name, size) for each in run.engine.scenario.lsps for _, size in each.resizes}
    sizes |= {(id, request.bandwidth) for id, request in requests.items()}
    routes = {}
    for event, packet in run.crossings("path"):
        if event.lsp is None:
            assert (packet[NAME][0].split()[0], float(packet[RATE][0])) == ("bypass", 0)
            continue
        service, name = requests[event.lsp].service, f"#{event.lsp}" if type(event.lsp) is int else event.lsp
        assert packet[NAME] == [name] or HOSTILE in name
        bits = float(packet[RATE][0]) * 8 * UNIT
        assert any(id == event.lsp and bits == approx(size, rel=1e-5) for id, size in sizes)
        # A path that is only an improvement preempts nobody.
        allowed = [(setup, service.hold_priority) for setup in (service.setup_priority, 7)]
        assert numbers(packet, *PRIORITIES) in allowed
        if path_id(packet) not in routes:
            routes[path_id(packet)] = event.lsp, explicit_route(packet), numbers(packet, *PRIORITIES)[0]
    for event in run.logged("up"):
        setup = requests[event.lsp].service.setup_priority
        assert (event.lsp, run.far_ends(event.path), setup) in routes.values()


def explicit_route(packet):
    """The recorded route, which follows it, names routers and not interfaces."""
    return [address for address in packet[HOPS] if address.startswith("10.128.")]


def path_id(packet):
    return tuple(packet[field][0] for field in PATH_ID)


def test_the_last_resv_on_each_link_has_the_label_that_its_sender_switches_on(run):
    last = {}
    for event, packet in run.crossings("resv"):
        last.setdefault((event.lsp, event.link), {})[path_id(packet)] = numbers(packet, LABEL)[0]
    for router in run.engine.network.routers:
        for state in router.rsvp.states.values():
            if state.in_label >= 16 and (state.path.lsp, state.phop) in last:
                assert state.in_label in last[state.path.lsp, state.phop].values()
    assert all(label == 3 or label >= 16 for labels in last.values() for label in labels.values())


def test_a_path_err_has_the_code_of_its_reason(run):
    for event, packet in run.crossings("path_err"):
        reasons = ("link_maintenance", "node_maintenance") if event.note == "maintenance" else [event.note]
        assert numbers(packet, *ERROR) in [ERRORS.get(reason, ERRORS["link_down"]) for reason in reasons]


def test_an_lsa_has_the_sequence_number_and_the_bandwidth_of_its_advert(run):
    adverts = {}
    for advert in run.logged("advert"):
        adverts.setdefault((advert.link, advert.sequence), []).append(advert.free)
    for event, packet in run.crossings("lsa"):
        assert numbers(packet, "ospf.lsid_te_lsa.instance") == (event.about + 1,)
        if sequence := int(packet["ospf.lsa.seqnum"][0], 16) - 0x80000001:
            flushed, free = packet["ospf.lsa.age"] == ["3600"], float(packet["ospf.mpls.pri"][7]) * 8 * UNIT
            if packet[TE_METRIC] == [str(2**32 - 1)]:  # It is drained (RFC 5817 section 4.1).
                assert set(packet["ospf.mpls.pri"]) == {"0"}
            else:
                assert (None if flushed else approx(free, rel=1e-5)) in adverts[event.about, sequence]


def test_each_answer_of_a_server_is_written_once_with_its_path(run):
    answers = [run.far_ends(event.path) for event in run.logged("decision") if event.by is None]
    # PPPO sends updates of its own.
    answering = (["4"],) if run.engine.scenario.routing.pppo else (["4"], ["11"])
    written = [packet[PCEP_HOPS] for packet in run.packets if packet["pcep.msg"] in answering]
    assert written == answers or (
        run.engine.scenario.routing.pppo and all(each in answers for each in written)
    )
    kinds = Counter(packet["pcep.msg"][0] for packet in run.packets if packet["pcep.msg"])
    sessions = run.engine.summary()["sessions"]
    assert 0 <= kinds["2"] - sessions["keepalives"] <= kinds["1"]
    assert kinds["7"] == sum(event.why == "dead_timer" for event in run.logged("session"))


def test_a_session_opens_with_open_keepalive_and_a_report(tmp_path):
    captured(file := tmp_path / "run.pcapng", "server-failover")
    fields = TIME, SENDER, RECEIVER, "pcep.msg", "pcep.tlv.symbolic-path-name", "pcep.obj.lsp.plsp-id"
    assert [
        [" ".join(packet[field]) for field in fields[1:]]
        for packet in decoded(file, *fields)
        if float(packet[TIME][0]) >= 180 and {*packet[SENDER], *packet[RECEIVER]} == {"A", "server:E"}
    ] == [
        ["A", "server:E", "1", "", ""],
        ["server:E", "A", "1", "", ""],
        ["server:E", "A", "2", "", ""],
        ["A", "server:E", "2", "", ""],
        ["A", "server:E", "10", "waits failover", "1 2 0"],
    ]


@pytest.mark.parametrize("name", ["run.pcap", "run.pcapng.gz"])
def test_given_addresses_are_kept_and_no_other_equals_them(tmp_path, name):
    nodes = [{"name": "B", "address": "10.0.0.1"}, {"name": "C", "address": "192.0.2.3"}]
    topology = {"nodes": nodes, "links": links("A-B", address="198.51.100.1") + links("B-C")}
    captured(file := tmp_path / name, scenario(topology, lsp("x", "A-C", at=1.000002)))
    path = next(p for p in decoded(file, TIME, "ip.addr", "rsvp.hop.neighbor_address_ipv4", HOPS) if p[HOPS])
    assert list(path.values()) == [
        ["1.000002000"],
        ["11.0.0.1", "192.0.2.3"],
        ["198.51.100.1"],
        ["10.128.0.2", "10.128.0.6"],
    ]


def test_the_link_that_broke_an_lsp_is_a_desired_exclusion_and_an_avoided_router_a_mandatory_one(tmp_path):
    gold, cut = lsp("gold", "A-D", avoid_nodes=["E"]), [{"at": 1, "link_down": ["B", "D"]}]
    document = scenario("A-B B-D A-C:5 C-D:5 A-E", gold, faults=cut, route_server={"node": "A"})
    captured(tmp_path / "run.pcapng", document, "routing.mode=centralized", "route_server.stateful=false")
    packets = decoded(tmp_path / "run.pcapng", "pcep.msg", "pcep.subobj.ipv4.x")
    requests = [packet["pcep.subobj.ipv4.x"] for packet in packets if packet["pcep.msg"] == ["3"]]
    assert [[int(bit, 16) for bit in bits] for bits in requests] == [[0], [0, 1, 1]]
