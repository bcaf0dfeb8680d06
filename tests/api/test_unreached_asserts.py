"""A test must not pass because its process never got as far as its `assert`."""

import inspect
import itertools
import re
import subprocess
import sys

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


def polls(net):
    while net.lsp("gold").state != "lost":
        yield net.timeout(1)
    assert not net.lsp("gold").path


def waits_in_a_condition(net):
    restored = net.next_event("restored")
    if restored in (yield restored | net.timeout("1h")):
        assert restored.value["outage"] < 0.1


def waits_in_a_handler(net):
    try:
        raise KeyError
    except KeyError:
        yield net.timeout("1h")
        assert net.now


def waits_in_a_branch(net):
    if net.now:
        return
    else:
        try:
            yield net.next_event("restored")
        except simpy.Interrupt:
            pass
        else:
            assert net.now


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
        (polls, None),
        (waits_in_a_condition, None),
        (waits_in_a_handler, None),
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
    with pytest.raises(ExpectationError, match=re.escape(f"{__file__}:{line}: the process")):
        net.close()


def keeps_watch(net):
    while True:
        yield from sleeps_past_the_end(net)
        assert net.now


def probes(net):
    for _ in itertools.count():
        yield net.process(ends(net))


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
    assert net.now >= 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "process", [keeps_watch, probes, has_asserted_already, asserts_only_on_another_way, ends]
)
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


def test_a_process_that_never_started_has_reached_nothing():
    net = Emulation(BRIDGE, check=True)
    net.process(ends(net))
    with pytest.raises(ExpectationError, match="'ends' still waits"):
        net.close()


def test_an_agent_in_the_scenario_changes_nothing_for_a_test(monkeypatch):
    monkeypatch.setattr(AGENTS, "known", {})
    emulator.register_agent("watcher")(probes)
    stuck, wrong = (Emulation(BRIDGE | {"agents": ["watcher"]}, check=True) for _ in range(2))
    stuck.process(starts_another(stuck))
    stuck.run(until=20)
    with pytest.raises(ExpectationError, match="'sleeps_past_the_end' still waits"):
        stuck.close()
    wrong.process(starts_another(wrong))
    wrong.fail_link("A", "B")
    with pytest.raises(AssertionError, match="'up'"):
        wrong.run(until="2h")


def test_the_fixture_objects_only_to_a_test_that_would_pass(tmp_path):
    (tmp_path / "test_it.py").write_text(f"""
import pytest
{inspect.getsource(sleeps_past_the_end)}
@pytest.mark.parametrize("end", [print, pytest.skip, pytest.fail])
def test_it(emulate, end):
    net = emulate({BRIDGE})
    net.process(sleeps_past_the_end(net))
    net.run()
    end("early")
""")
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True
    )
    assert "1 failed, 1 passed, 1 skipped, 1 error" in done.stdout
    assert "ERROR test_it.py::test_it[print]" in done.stdout
