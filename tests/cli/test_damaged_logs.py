import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.at_length import cases
from tests.support.logs import STALE, command, write_log

ODD_VALUES = [
    None,
    True,
    -1,
    0,
    0.5,
    2**63,
    1e300,
    -1e300,
    "",
    "A",
    "M->A",
    "hog",
    [],
    ["M->E"],
    [[]],
    {},
    {"a": []},
]
COMMANDS = [
    ["replay"],
    ["replay", "--verify", "--json"],
    ["replay", "--at", "8"],
    ["replay", "--router", "B", "--json"],
    ["replay", "--events", "--router", "M", "--link", "M-E", "--lsp", "late"],
    ["replay", "--set", "routing.mode=ideal"],
    ["explain"],
    ["explain", "late"],
    ["explain", "gold", "--json"],
    ["report"],
]
GOLD = {
    "name": "gold",
    "from": "B",
    "to": "E",
    "bandwidth": "4G",
    "at": 6,
    "setup_priority": 0,
    "max_hops": 3,
}
EVENTFUL = STALE | {
    "lsps": [*STALE["lsps"], GOLD],
    "faults": [{"at": 7, "link_down": ["M", "E"]}, {"at": 9, "node_down": "A"}],
}


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    return write_log(tmp_path_factory.mktemp("damaged"), EVENTFUL, level="views")


def places(value):
    """Each container in a JSON value, with each of its keys."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def damage(lines, data):
    number = data.draw(st.just(0) | st.integers(1, len(lines) - 1))
    how = data.draw(st.sampled_from(["value", "value", "value", "key", "drop", "repeat", "cut"]))
    if how == "drop":
        del lines[number]
    elif how == "repeat":
        lines.insert(number, lines[number])
    elif how == "cut":
        lines[number] = lines[number][: data.draw(st.integers(0, len(lines[number])))]
    else:
        line = json.loads(lines[number])
        container, key = data.draw(st.sampled_from(list(places(line))))
        if how == "key":
            del container[key]
        else:
            container[key] = data.draw(st.sampled_from(ODD_VALUES))
        lines[number] = json.dumps(line)


@settings(max_examples=cases(25))
@given(st.data())
def test_a_damaged_log_gives_a_result_or_a_message_with_its_line(log, data):
    lines, damaged = log.read_text().splitlines(), log.with_name("damaged.jsonl")
    damage(lines, data)
    damaged.write_text("\n".join(lines) + "\n")
    for name, *options in COMMANDS:
        result = command(name, damaged, *options)
        assert result.exit_code == 0 or re.search(
            r"damaged\.jsonl(:\d+:|: there is no LSP)|no (node|link)", result.stderr
        )
