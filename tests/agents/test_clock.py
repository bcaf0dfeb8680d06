import pytest
import simpy

from emulator.agents.clock import ARRIVALS, FIRST, NORMAL, Alarm, Clock

ADAPT = "SimPy has changed: adapt emulator/agents/clock.py, then raise the bound in pyproject.toml"


def test_simpy_resumes_a_process_that_waits_for_an_alarm():
    env, alarm, woken = simpy.Environment(), Alarm([]), []

    def sleeper():
        yield alarm
        woken.append(env.now)

    env.process(sleeper())
    env.schedule(alarm, delay=5)
    env.run()
    assert woken == [5], ADAPT


def test_a_process_keeps_time_with_the_timers_and_its_error_ends_the_run():
    clock, order = Clock(), []

    def process():
        yield clock.timeout(2)
        order.append(clock.now)
        yield clock.timeout(2)
        raise KeyError("from the process")

    clock.process(process())
    for time in (1, 3, 5):
        clock.after(time, order.append, time)
    with pytest.raises(KeyError, match="from the process"):
        clock.run_to(9)
    assert order == [1, 2, 3], ADAPT


def test_one_instant_has_lsas_then_messages_and_timers_then_turns_then_requests():
    clock, order = Clock(), []
    clock.at(0, ARRIVALS, order.append, "request")
    clock.soon(2, order.append, "second turn")
    clock.soon(1, order.append, "first turn")
    clock.after(0, order.append, "earlier timer")
    clock.deliver(0, NORMAL, lambda _, message: order.append(message), 0, "message")
    clock.after(0, order.append, "later timer")
    clock.deliver(0, FIRST, lambda _, message: order.append(message), 0, "lsa")
    clock.run_to(7)
    assert order == ["lsa", "earlier timer", "message", "later timer", "first turn", "second turn", "request"]
    assert clock.now == 7


def test_cancelled_messages_come_back_in_order_and_the_others_still_land():
    clock, landed = Clock(), []
    for time, port in [(4, 0), (3, 1), (2, 0), (1, 1)]:
        clock.deliver(time, NORMAL, lambda _, message: landed.append(message), port, f"at {time}")
    assert clock.cancel_deliveries({0}) == [(0, "at 2"), (0, "at 4")]
    clock.run_to(9)
    assert landed == ["at 1", "at 3"]
    assert clock.idle
