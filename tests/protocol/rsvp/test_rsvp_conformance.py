"""The middle router of A - B - C, with no clock and no network: messages in, messages out."""

from random import Random
from unittest.mock import Mock

import pytest

from emulator import load_scenario
from emulator.network.request import Request
from emulator.protocol.interfaces import RouterContext
from emulator.protocol.rsvp.labels import IMPLICIT_NULL
from emulator.protocol.rsvp.messages import PathErr, PathMsg, PathTear, PathUpdate, Resv
from emulator.protocol.rsvp.speaker import RsvpSpeaker
from emulator.protocol.settings import SignalingSpec
from tests.support.scenarios import lsp, scenario

A_B, TO_A, TO_C = 0, 1, 2
HANDLERS = {
    PathUpdate: "on_path_update",
    PathMsg: "on_path",
    Resv: "on_resv",
    PathErr: "on_path_err",
    PathTear: "on_path_tear",
}


def path(key, bandwidth, name="x"):
    return PathMsg(key, name, Request(name, 1, 0, 2, bandwidth * 1000), (A_B, TO_C))


PATH = (TO_A, path(1, 6)), [(TO_C, path(1, 6))]
RESV = (TO_C, Resv(1, "x", IMPLICIT_NULL)), [(TO_A, Resv(1, "x", 16))]
SHRINK = PathUpdate(1, "x", path(1, 2))
ERROR = PathErr(1, "x", "bandwidth", 9)

CASES = {
    "Path holds bandwidth and goes on": ([PATH], 6),
    "Resv gets a fresh label": ([PATH, RESV], 6),
    "a refresh goes no further": ([PATH, RESV, (PATH[0], []), (RESV[0], [])], 6),
    "too large a Path is refused": (
        [PATH, ((TO_A, path(2, 5, "y")), [(TO_A, PathErr(2, "y", "bandwidth", TO_C))])],
        6,
    ),
    "two paths of one LSP share": ([PATH, ((TO_A, path(2, 9)), [(TO_C, path(2, 9))])], 9),
    "PathErr frees the hold": ([PATH, ((TO_C, ERROR), [(TO_A, ERROR)])], 0),
    "PathTear frees it": ([PATH, RESV, ((TO_A, PathTear(1, "x")), [(TO_C, PathTear(1, "x"))])], 0),
    "a neighbour's own PathTear from the wrong side is dropped": (
        [PATH, ((TO_C, PathTear(1, "x", True)), [])],
        6,
    ),
    "a smaller Path shrinks it": ([PATH, RESV, ((TO_A, SHRINK), [(TO_C, SHRINK)])], 2),
    "PathTear of another attempt is dropped": ([PATH, ((TO_A, PathTear(0, "x")), [])], 6),
    "Resv with no path state is torn down": ([(RESV[0], [(TO_C, PathTear(1, "x", conditional=True))])], 0),
}


@pytest.mark.parametrize("case", CASES)
def test_conformance(case):
    topology = load_scenario(scenario("A-B B-C", lsp("x", "A-C"))).topology
    context = RouterContext(1, topology, Mock(now=0), Mock(), Mock(), Random(1))
    rsvp = RsvpSpeaker(context, Mock(), SignalingSpec(), Mock())
    exchanges, reserved = CASES[case]
    for (port, message), answers in exchanges:
        context.transport.reset_mock()
        getattr(rsvp, HANDLERS[type(message)])(port, message)
        assert [call.args for call in context.transport.send.call_args_list] == answers
    assert context.admission[TO_C].unreserved[-1] == (10 - reserved) * 1000
