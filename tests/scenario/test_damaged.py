"""Whatever is done to a scenario, it gives a result, or a message that names the line."""

import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.base.errors import InputError
from emulator.formats.yaml.tree import parse_yaml
from emulator.scenario import ScenarioSource, load_scenario
from tests.support.at_length import cases
from tests.support.scenario_files import EVERYTHING

TOKENS = re.findall(r"[\w.%/-]+|\s+|.", EVERYTHING)
WORDS = [index for index, token in enumerate(TOKENS) if token[0].isalnum()]
ODD = [
    *(
        "",
        "~",
        "null",
        "off",
        "true",
        "forever",
        "all",
        "0",
        "-1",
        "1e-300",
        "1e300",
        "9" * 30,
        ".nan",
        "²",
        "٣",
    ),
    *(
        "[]",
        "{}",
        "[[]]",
        "[{}]",
        "[A]",
        "[A, A]",
        "[[A, B]]",
        "{a: b}",
        "{'': ''}",
        "*slow",
        "'<'",
        "%",
        "/",
    ),
    *('"\\0"', '"\\ud800"', '" "', "100T", "36500d", "1ns", "0.001", "x" * 2000),
]
VALUES = st.sampled_from(ODD) | st.sampled_from(sorted({TOKENS[index] for index in WORDS}))


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("damaged") / "net.yaml"


def check(file, overrides=()):
    try:
        source = ScenarioSource(file)
        scenario = source.load(overrides)
        source.sweep(overrides)
    except InputError as error:
        assert error.line or error.file.startswith("override") or "empty" in error.cause, str(error)
    else:
        assert load_scenario(json.loads(json.dumps(scenario.document, allow_nan=False))) == scenario


@settings(max_examples=cases(150))
@given(st.dictionaries(st.sampled_from(WORDS), VALUES, min_size=1, max_size=2))
def test_words_replaced(file, changes):
    file.write_text("".join(changes.get(index, token) for index, token in enumerate(TOKENS)), "utf-8")
    check(file)


@settings(max_examples=cases(150))
@given(st.integers(0, len(EVERYTHING)), st.sampled_from([0, 1, 2, 30, 300, 9000]), st.binary(max_size=3))
def test_bytes_cut_out_or_put_in(file, at, cut, new):
    data = EVERYTHING.encode()
    file.write_bytes(data[:at] + new + data[at + cut :])
    check(file)


def keys(tree, above=""):
    items = tree.items() if isinstance(tree, dict) else enumerate(tree) if isinstance(tree, list) else ()
    for key, value in items:
        yield f"{above}{key}"
        yield from keys(value, f"{above}{key}.")


@settings(max_examples=cases(150))
@given(st.sampled_from([*keys(parse_yaml(EVERYTHING, ""))]), st.sampled_from(["", ".0", ".name"]), VALUES)
def test_any_value_set_at_any_key(file, key, below, value):
    file.write_text(EVERYTHING, "utf-8")
    check(file, [f"{key}{below}={value}"])
