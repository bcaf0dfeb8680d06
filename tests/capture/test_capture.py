"""What can be said of a capture without tshark."""

import struct
from itertools import accumulate
from pathlib import Path

import pytest
from hypothesis import given, settings

from emulator.capture.ospf import with_fletcher_checksum
from emulator.emulation.engine import Engine
from tests.support.any_scenario import any_scenario, dice
from tests.support.at_length import cases
from tests.support.captures import captured
from tests.support.logs import command, json_of
from tests.support.scenarios import Events

RSVP, OSPF, TCP = 46, 89, 6


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def packets_of(name):
    """Those of a classic pcap file."""
    data, found, offset = Path(name).read_bytes(), [], 24
    while offset < len(data):
        size = struct.unpack_from("<I", data, offset + 8)[0]
        found.append(data[offset + 16 : (offset := offset + 16 + size)])
    return found


@settings(max_examples=cases(15))
@given(dice)
def test_a_capture_changes_no_event_and_no_result(tmp_path_factory, rng):
    document = any_scenario(rng, modes=("distributed", "centralized"))
    file = tmp_path_factory.mktemp("any") / "run.pcap"
    watched, events = captured(file, document, "route_server.keepalive=1s", level="events")
    plain = Engine(watched.scenario, plain_events := Events())
    plain.run_to_end()
    assert (events, watched.summary()) == (plain_events, plain.summary())


def test_the_lsa_checksum_is_fletchers():
    router_address_lsa = bytes.fromhex("020a 01000000 0a000001 80000001 0000001c 00010004 0a000001")
    assert with_fletcher_checksum(router_address_lsa)[14:16] == b"\x08\x32"
    captured(Path("run.pcap"), "link-failure")
    lsas = [packet[50:] for packet in packets_of("run.pcap") if (packet[9], packet[21]) == (OSPF, 4)]
    assert {(sum(lsa) % 255, sum(accumulate(lsa)) % 255) for lsa in lsas} == {(0, 0)}


def test_a_run_writes_the_same_bytes_and_the_same_summary_each_time():
    runs = [
        json_of("run", "server-failover", "--no-log", "--pcap", name) for name in ("a.pcapng", "b.pcapng")
    ]
    assert runs == [json_of("run", "server-failover", "--no-log")] * 2
    assert Path("a.pcapng").read_bytes() == Path("b.pcapng").read_bytes()


def test_one_link_holds_what_crosses_it_in_either_direction():
    def capture(*links):
        options = [word for link in links for word in ("--pcap-link", link)]
        command("run", "server-failover", "--no-log", "--pcap", "run.pcap", *options)
        return packets_of("run.pcap")

    everything, both_ways, one_way = capture(), capture("A-M"), capture("A->M")
    assert capture("A->M", "M->A") == both_ways
    assert set(one_way) < set(both_ways) < set(everything)
    a, a_to_m = bytes([10, 0, 0, 1]), bytes([10, 128, 0, 1])
    assert {(packet[9], packet[12:16]) for packet in one_way} == {(RSVP, a), (OSPF, a_to_m), (TCP, a)}
    assert [p for p in everything if (p[9], p[12:16]) == (TCP, a)] == [p for p in one_way if p[9] == TCP]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--pcap-link A-B", "add --pcap"),
        ("--pcap x.pcap --pcap-link A-Z", "no link 'A-Z'"),
        ("--pcap x.pcap --set routing.mode=ideal", "nothing to capture"),
        ("--pcap x --log x", "x: two outputs have the same name"),
        ("--pcap x.html --log x.jsonl --report", "x.html: two outputs"),
        ("--pcap .", "directory"),
    ],
)
def test_a_bad_option_is_refused_before_any_file_is_written(options, words):
    result = command("run", "link-failure", *options.split())
    assert (result.exit_code, words in result.stderr, list(Path().iterdir())) == (2, True, [])


def test_a_capture_of_real_traffic_is_not_replaced():
    Path("lab.pcap").write_bytes(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 262_144, 101))
    assert "not a capture that mplsemu wrote" in command("run", "link-failure", "--pcap", "lab.pcap").stderr
