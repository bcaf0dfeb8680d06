import pytest

from emulator import load_scenario
from emulator.base.errors import InputError, errors_at
from emulator.routing.catalog import BUILT_IN
from emulator.routing.registry import resolve_algorithm
from emulator.scenario.derived import default_document
from emulator.scenario.migration import as_first_stored
from tests.support.small_networks import network

LINE = network(("A", "B", 1), ("B", "010", 1))


@pytest.mark.parametrize("name", [info.name for info in BUILT_IN])
def test_defaults_resolve_to_themselves(name):
    resolved = resolve_algorithm(name, {}, LINE)
    assert resolve_algorithm(*resolved, LINE) == resolved


def test_options_are_read_as_people_type_them():
    typed = {
        "Delta": "2 Mbps",
        "every": "1e2",
        "divide-by-residual": "Yes",
        "ties": "Least-Fill",
        "weights": [["A", "010", "0.5"]],
        "protect": "null",
    }
    read = {
        "delta": 2_000_000,
        "every": 100,
        "divide_by_residual": True,
        "ties": "least_fill",
        "protect": None,
    }
    assert resolve_algorithm("S_MIRA", typed, LINE) == (
        "s-mira",
        read | {"epsilon": 0, "approximate": False, "weights": [["A", "010", 0.5]]},
    )


@pytest.mark.parametrize(
    ("name", "option", "value", "message"),
    [
        ("s-mira", "detla", 1, "has no option 'detla'; did you mean 'delta'"),
        ("cspf", "ties", "randon", "did you mean 'random'"),
        ("s-mira", "every", "2.5", "not a whole number"),
        ("s-mira", "every", 0, "give at least 1"),
        ("dlc", "alpha", "nan", "not a number"),
        ("rfr", "weighted", "maybe", "not true or false"),
        ("rfr", "protect", ["A", "B"], r"not a list of \[from, to\]"),
        ("rfr", "protect", [["A", "Z"]], "no node 'Z'"),
        ("rfr", "protect", [["A", "A"]], "to itself"),
        ("pbr", "profile", [["A", "B", 1], ["A", "B", 2]], "given twice"),
    ],
)
def test_a_bad_option_is_named_with_its_fix(name, option, value, message):
    with pytest.raises(InputError, match=f"^{option}: .*{message}"):
        resolve_algorithm(name, {option: value}, LINE, errors_at)


def test_a_misspelt_algorithm_gets_the_nearest_name():
    with pytest.raises(InputError, match="did you mean 'min-hop'"):
        resolve_algorithm("minhops", {}, LINE)


@pytest.mark.parametrize(
    ("name", "option"),
    [
        *((name, "approximate") for name in ("s-mira", "l-mira")),
        *((name, "path_sum") for name in ("smira", "mi-bla", "mi-pa")),
    ],
)
def test_a_later_option_is_in_the_fingerprint_of_a_run_only_if_it_is_set(name, option):
    for value in (False, True):
        routing = {"algorithm": {"name": name, option: value}}
        document = load_scenario({"topology": "kl", "traffic": {}, "routing": routing}).document
        assert (option.encode() in as_first_stored(document, [], default_document())) == value
