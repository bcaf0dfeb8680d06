import pytest

from emulator import Emulation, ExpectationError, InputError, load_scenario

# The primary runs A - B - D, and the backup by way of a router that is named by its address.
PROTECTED = {
    "topology": {
        "defaults": {"capacity": 10},
        "links": [
            {"a": "A", "b": "B", "id": "07"},
            {"a": "B", "b": "D"},
            {"a": "A", "b": "10.0.0.1", "cost": 2},
            {"a": "10.0.0.1", "b": "D"},
        ],
    },
    "lsps": [{"name": "gold.1", "from": "A", "to": "D", "bandwidth": 1, "protection": "path"}],
    "routing": {"mode": "ideal"},
}


def check(key, **claim):
    net = Emulation(load_scenario(PROTECTED | {"expect": [{"key": f"lsps.gold.1.{key}", **claim}]}).document)
    net.run()
    net.check_expectations()


@pytest.mark.parametrize(
    ("key", "name"), [("backup.1", "10.0.0.1"), ("path.1", "B"), ("path.-1", "D"), ("links.0", "07")]
)
def test_an_item_of_an_lsps_list_is_a_name(key, name):
    check(key, equals=name)
    with pytest.raises(ExpectationError, match=f"is '{name}'; expected '7'"):
        check(key, equals=7)


def test_an_index_beyond_the_list_shows_the_list():
    with pytest.raises(ExpectationError, match=r"no lsps.gold.1.path.3; the list is \[A, B, D\]"):
        check("path.3", equals="D")


@pytest.mark.parametrize(
    ("key", "claim", "message"),
    [("backup", {"equals": "B"}, "as in lsps.gold.1.backup.1"), ("path.1", {"max": 3}, "use equals")],
)
def test_a_slip_is_refused_before_the_run(key, claim, message):
    with pytest.raises(InputError, match=message):
        check(key, **claim)


def cut_off_for_good(*expect):
    lsps = [{"name": "x", "from": "A", "to": "B", "bandwidth": 1}]
    scenario = {"topology": {"links": [{"a": "A", "b": "B", "capacity": 1}]}, "lsps": lsps}
    net = Emulation(scenario | {"faults": [{"at": 1, "link_down": ["A", "B"]}], "expect": list(expect)})
    net.run()
    net.check_expectations()


def test_an_lsp_that_retries_in_vain_breaks_a_bound_on_lost_lsps():
    with pytest.raises(ExpectationError, match="is 1, with 1 still down at the end; expected 0"):
        cut_off_for_good({"key": "failures.lost", "equals": 0})
    cut_off_for_good({"key": "failures.lost", "equals": 1})


@pytest.mark.parametrize("down", [{"key": "failures.down", "equals": 1}, {"lsp": "x", "state": "down"}])
def test_it_is_not_lost_for_a_scenario_that_expects_it_to_be_down(down):
    cut_off_for_good({"key": "failures.lost", "equals": 0}, down)


def loaded_to(percent, expect):
    topology = {"links": [{"a": "A", "b": "B", "capacity": 100}], "demands": [["A", "B", percent]]}
    net = Emulation(load_scenario({"topology": topology, "demands": True, "expect": expect}).document)
    net.run()
    net.check_expectations()


@pytest.mark.parametrize(
    ("load", "expect", "fix"),
    [
        (90, {"forwarding.utilisation": "<80"}, "80 means 8,000% and cannot fail; write 80%"),
        (50, {"key": "forwarding.peak_utilisation", "max": 100}, "write 100%"),
        (900, {"links.A->B.utilisation": "<= 75.5"}, "write 75.5%"),
        (50, {"requests.rejection_ratio": "<2"}, "write 2%"),
    ],
)
def test_a_bound_on_a_share_that_lacks_its_percent_sign_is_not_met(load, expect, fix):
    with pytest.raises(ExpectationError, match=fix):
        loaded_to(load, expect)


@pytest.mark.parametrize(
    ("load", "expect"),
    [
        (50, {"forwarding.utilisation": "<0.8"}),
        (50, {"forwarding.utilisation": "<=3"}),
        (50, {"forwarding.utilisation": "<1500%"}),
        (1200, {"key": "forwarding.utilisation", "max": 12.01}),
        (50, {"requests.rejection_ratio": "<=1"}),
        (50, {"links.A->B.load": "<80"}),
    ],
)
def test_a_bound_that_can_be_meant_as_typed_holds(load, expect):
    loaded_to(load, expect)
