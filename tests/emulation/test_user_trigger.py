"""A user's flooding trigger goes through the seam of the built-in ones, and its log replays without it."""

import pytest

import emulator
from emulator import InputError, load_scenario, run
from emulator.emulation.rerun import logged_scenario, rerun, verify
from emulator.journal.log.reader import LogReader
from emulator.routing.registry import TRIGGERS

SHORT = ["traffic.requests=300", "traffic.warmup=0", "topology.scale=0.02", "expect=[]"]


@pytest.fixture(autouse=True)
def tenth(monkeypatch):
    monkeypatch.setattr(TRIGGERS, "known", {})

    @emulator.register_trigger("share")
    def share(link, parts=10):
        return abs(link.free - link.advertised) * parts >= link.capacity


@pytest.mark.parametrize("mode", ["distributed", "centralized"])
@pytest.mark.parametrize("priority", [7, 2])
def test_a_copy_of_a_built_in_trigger_gives_its_results(mode, priority):
    keys = [*SHORT, f"routing.mode={mode}", f"traffic.setup_priority={priority}", "flooding.threshold=25%"]
    own = run("stale-state", keys, "flooding.trigger=share", "flooding.trigger.parts=4")
    assert own == run("stale-state", keys, "flooding.trigger=capacity")
    assert own != run("stale-state", keys, "flooding.trigger=share")


def test_it_is_asked_once_for_each_change_and_each_link_has_its_own_object():
    asked = []

    @emulator.register_trigger("spy")
    class Spy:
        def __call__(self, link):
            asked.append((self, link.name, link.capacity, link.free, link.advertised, link.age))

    run("link-failure", ["flooding.trigger=spy", "faults=[]", "lsps.0.hold_priority=0"])
    assert sorted(each[1:5] for each in asked) == [("A->B", 10e9, 8e9, 10e9), ("B->D", 10e9, 8e9, 10e9)]
    assert asked[0][0] is not asked[1][0] and all(0 <= each[-1] <= 0.02 for each in asked)


def test_its_log_is_verified_without_it_and_a_what_if_asks_for_it(tmp_path):
    log = tmp_path / "run.jsonl"
    run("stale-state", SHORT, "flooding.trigger=share", log=log)
    TRIGGERS.known.clear()
    assert verify(LogReader(log)) is None
    for change in ("routing.mode=ideal", "flooding.trigger=bands"):
        assert rerun(LogReader(log), logged_scenario(LogReader(log), [change])) == run(
            "stale-state", SHORT, change
        )
    with pytest.raises(InputError, match=r"no trigger 'share'.*--plugin"):
        logged_scenario(LogReader(log), ["signaling.retries=1"])


def test_an_error_in_it_names_its_line():
    def broken(link):
        return link.fre

    emulator.register_trigger("broken", broken)
    with pytest.raises(InputError, match="AttributeError") as caught:
        run("link-failure", "flooding.trigger=broken")
    assert (caught.value.file, caught.value.line) == (__file__, broken.__code__.co_firstlineno + 1)


@pytest.mark.parametrize(
    ("trigger", "told"),
    [
        ("capacty", "did you mean 'capacity'"),
        ("{name: share, part: 1}", "'parts'"),
        ("{name: bands, x: 1}", "no options"),
    ],
)
def test_a_bad_name_or_option_is_refused(trigger, told):
    with pytest.raises(InputError, match=told):
        load_scenario("link-failure", f"flooding.trigger={trigger}")


def test_a_built_in_name_is_not_replaced():
    with pytest.raises(InputError, match="there is a trigger 'bands' already"):
        emulator.register_trigger("bands", lambda link: True)


def test_one_that_yields_its_answer_is_refused():
    @emulator.register_trigger("shy")
    def shy(link):
        yield False

    with pytest.raises(InputError, match="has a `yield`; return True or False"):
        run("link-failure", "flooding.trigger=shy")
