"""The delays before SPF, worked out by hand from RFC 8405 section 5 and the vendors' descriptions."""

import pytest

from emulator.base.units import MILLISECOND
from emulator.protocol.ospf.back_off import BackOff
from emulator.protocol.settings import SpfDelaySpec


def runs(delays, changes):
    """When SPF runs, for changes at these times. All are in milliseconds."""
    back_off, found = BackOff(delays), []
    for time in changes:
        if back_off.due is not None and back_off.due < time * MILLISECOND:
            back_off.due = None
        if (delay := back_off.on_change(time * MILLISECOND)) is not None:
            found.append(time + delay // MILLISECOND)
    return found


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        pytest.param([0], [50], id="quiet"),
        pytest.param([0, 10, 50], [50], id="a running timer is not restarted"),
        pytest.param([0, 100, 499], [50, 300, 699], id="short wait"),
        pytest.param([0, 500], [50, 5500], id="long wait"),
        pytest.param([0, 9999], [50, 14999], id="until the hold-down ends"),
        pytest.param([0, 10000, 10100], [50, 10050, 10300], id="quiet again"),
        pytest.param([0, 1000, 5000, 14000], [50, 6000, 19000], id="each change restarts the hold-down"),
    ],
)
def test_the_delay_follows_the_state(changes, expected):
    assert runs(SpfDelaySpec(), changes) == expected


def test_after_the_rapid_runs_the_delay_is_long():
    delays = SpfDelaySpec(initial="200ms", learn=None, rapid_runs=3, hold_down="5s")
    assert runs(delays, [0, 1000, 2000, 3000, 9000]) == [200, 1200, 2200, 8000, 9200]


def test_a_doubling_delay_stops_at_the_long_one():
    changes = range(0, 48_000, 6000)
    waits = [
        run - at
        for run, at in zip(runs(SpfDelaySpec(learn=None, doubling=True), changes), changes, strict=True)
    ]
    assert waits == [50, 200, 400, 800, 1600, 3200, 5000, 5000]
