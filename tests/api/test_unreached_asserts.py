"""A test must not pass because its process never got as far as its `assert`."""

import inspect
import re

import pytest
import simpy

import emulator
from emulator import Emulation, ExpectationError
from emulator.routing.registry import AGENTS

BRIDGE = {
    "topology": {"links": [{"a": "A", "b": "B", "capacity": 10}]},
    "lsps": [{"name": "gold", "from": "A", "to": "B", "bandwidth": 6}],
}


def waits_for_a_repair_that_never_comes(net):
    yield net.timeout(1)
    net.fail_link("A", "B")
    restored = yield net.next_event("restored")
    assert restored["outage"] < 0.1


def sleeps_past_the_end(net):
    yield net.timeout("1h")
    if net.now:
        assert net.lsp("gold").state == "up"


def waits_inside_its_assert(net):
    assert (yield net.next_event("restored"))


def has_turns_left(net):
    for _ in range(100):
        yield net.timeout(1)
        assert net.lsp("gold").state == "up"


def waits_in_a_branch(net):
    if net.now:
        return
    else:
        try:
            yield net.next_event("restored")
            assert net.now
        finally:
            pass


def delegates(net):
    yield from sleeps_past_the_end(net)


def starts_another(net):
    yield net.process(sleeps_past_the_end(net))


@pytest.mark.parametrize("mode", ["ideal", "distributed", "centralized"])
@pytest.mark.parametrize(
    ("process", "with_the_assert"),
    [
        (waits_for_a_repair_that_never_comes, None),
        (sleeps_past_the_end, None),
        (waits_inside_its_assert, None),
        (has_turns_left, None),
        (waits_in_a_branch, None),
        (delegates, sleeps_past_the_end),
        (starts_another, sleeps_past_the_end),
    ],
)
def test_closing_names_the_assert_that_was_not_reached(emulate, mode, process, with_the_assert):
    lines, first = inspect.getsourcelines(with_the_assert or process)
    line = first + next(n for n, text in enumerate(lines) if text.strip().startswith("assert"))
    net = emulate(BRIDGE, f"routing.mode={mode}")
    net.process(process(net))
    net.run(until=20)
    with pytest.raises(
        ExpectationError, match=re.escape(f"{__file__}:{line}: this assert was never reached")
    ):
        net.close()


def keeps_watch(net):
    while True:
        yield from sleeps_past_the_end(net)
        assert net.now


def has_asserted_already(net):
    yield net.timeout(1)
    assert net.lsp("gold").state == "up"
    yield net.timeout("1h")


def asserts_only_on_another_way(net):
    if not net.now:
        try:
            yield net.timeout("1h")
        except simpy.Interrupt as interrupt:
            assert interrupt.cause
    else:
        assert net.now


def ends(net):
    yield net.timeout(1)
    assert net.now == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("process", [keeps_watch, has_asserted_already, asserts_only_on_another_way, ends])
def test_a_process_with_no_assert_ahead_may_go_on_waiting(process):
    with Emulation(BRIDGE, check=True) as net:
        started = net.process(process(net))
        net.run(until=20)
    assert started.is_alive == (process is not ends)


def test_without_check_it_is_a_warning():
    with pytest.warns(UserWarning, match="'sleeps_past_the_end' still waits"), Emulation(BRIDGE) as net:
        net.process(sleeps_past_the_end(net))
        net.run()


@pytest.mark.filterwarnings("error")
def test_an_agent_is_no_test(monkeypatch):
    monkeypatch.setattr(AGENTS, "known", {})
    emulator.register_agent("sleeper")(sleeps_past_the_end)
    assert emulator.run(BRIDGE | {"agents": ["sleeper"]}, check=True)["requests"]["accepted"] == 1
