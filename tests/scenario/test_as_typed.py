"""An ordinary file gives the same scenario as a clean one, and an ambiguous one a message with its line."""

import codecs
import unicodedata

import pytest

from emulator import InputError, load_scenario, run
from emulator.base.units import UNIT
from tests.support.scenario_files import GOLD, SQUARE

ACCENTED = (
    "topology:\n  links:\n    - {a: Zürich, b: 'São Paulo, SP', capacity: 10G, delay: 5µs}\n"
    "lsps:\n  - {name: été, from: Zürich, to: 'São Paulo, SP', bandwidth: 1G}\n"
)


def one_link(capacity):
    return f"topology:\n  links:\n    - a: A\n      b: D\n      capacity: {capacity}\n{GOLD}"


@pytest.mark.parametrize("name", ["NO", "on", "null", "010", "1.10", "12:30", "1e3", "0x1F", "~", "東京"])
def test_a_node_has_exactly_the_name_typed(folder, name):
    scenario = folder.load(f"""\
        topology:
          links: [{{a: {name}, b: Z, capacity: 1}}]
          nodes:
            {name}: {{capacity: 5}}
        lsps: [{{name: {name}, from: {name}, to: Z, bandwidth: 1, route: [{name}, Z]}}]
        traffic: {{pairs: [[{name}, Z]], requests: 1}}
        route_server: {{node: {name}}}
        faults: [{{at: 1, node_down: {name}}}, {{at: 2, link_down: [{name}, Z]}}]
        expect: [{{lsp: {name}, path: [{name}, Z]}}]
    """)
    number = scenario.topology.node(name)
    assert set(scenario.topology.names) == {name, "Z"}
    assert scenario.topology.nodes[number].capacity == 5 * UNIT
    assert (scenario.lsps[0].name, scenario.lsps[0].src, scenario.servers[0]) == (
        name,
        number,
        number,
    )
    assert scenario.faults[0].change.targets == (name,)
    assert scenario.expectations[0].path == (name, "Z")


def test_a_number_and_its_quoted_form_name_one_node(folder):
    links = 'topology: {links: [{a: 1, b: "2", capacity: 1}, {a: 2, b: 3, capacity: 1}]}\n'
    assert folder.load(links, "traffic: {}").topology.names == ("1", "2", "3")


@pytest.mark.parametrize(
    ("typed", "bits"),
    [
        *((ten, 10**10) for ten in ("10G", "10 Gbps", "10 Gbit/s", "10Gb/s", "1e10", "10_000_000_000")),
        ("OC-48", 2_488_320_000),
        ("STM-16", 2_488_320_000),
        ("2.5M", 2_500_000),
        ("010", 10),
    ],
)
def test_a_bandwidth_is_read_in_its_usual_spellings(folder, typed, bits):
    assert folder.load(one_link(typed)).topology.links[0].capacity == bits * UNIT


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("10GB", "bytes or bits"),
        ("1,5G", "decimals or thousands"),
        ("-1", "negative"),
        (".nan", "not a bandwidth"),
        (".inf", "not a bandwidth"),
        ("1e999", "largest bandwidth"),
        ("[1]", "expected a bandwidth"),
    ],
)
def test_a_doubtful_bandwidth_is_refused_at_its_line(folder, typed, cause):
    error = folder.refusal(one_link(typed))
    assert (error.line, cause in error.cause) == (5, True)


@pytest.mark.parametrize(
    "section",
    [
        "lsps: [{name: x, from: A, to: D, bandwidth: 1,5G}]",
        "traffic: {holding: {exponential: 1,5s}}",
        "routing: {algorithm: {name: l-mira, delta: 1,5}}\ntraffic: {}",
    ],
)
def test_a_decimal_comma_inside_braces_is_not_taken_for_the_next_key(folder, section):
    error = folder.refusal(SQUARE, section)
    assert (error.line, "comma" in error.cause) == (8, True)


@pytest.mark.parametrize("algorithm", ["S-MIRA", "s_mira", "{name: S_Mira}"])
def test_keywords_are_read_in_any_case(folder, algorithm):
    routing = folder.load(SQUARE, GOLD, f"routing: {{mode: Distributed, algorithm: {algorithm}}}").routing
    assert (routing.mode, routing.algorithm) == ("distributed", "s-mira")


@pytest.mark.parametrize(
    ("section", "line", "nearest"),
    [
        ("floodng: {period: 1}", 9, "flooding"),
        ("flooding:\n  period: 1\n  treshold: 5%", 11, "threshold"),
        ("signalling: {}", 9, "signaling"),
        ("routing:\n  algorithm: smria", 10, "smira"),
        ("routing:\n  algorithm:\n    name: l-mira\n    detla: 5", 12, "delta"),
        ("routing:\n  mode: centrallized", 10, "centralized"),
        ("route_server:\n  node: a", 10, "A"),
        ("faults:\n  - at: 1\n    srlg_down: duck", 11, "duct"),
        ("traffic:\n  pairs:\n    - [A, D]\n    - [A, Dd]", 12, "D"),
        ("expect:\n  - {lsp: glod, state: up}", 10, "gold"),
    ],
)
def test_a_misspelling_gets_its_line_and_the_nearest_name(folder, section, line, nearest):
    error = folder.refusal(SQUARE, GOLD, section)
    assert (error.file, error.line) == (str(folder.path / "net.yaml"), line)
    assert error.fix.startswith(f"did you mean {nearest!r}?")


@pytest.mark.parametrize(
    ("rest", "line", "words"),
    [
        (f"seed: 1\n{GOLD}seed: 2", 10, "given twice, first on line 8"),
        ("traffic:\n\trate: 1", 9, "a tab"),
        ("traffic:\n\xa0\xa0rate: 1\n\xa0\xa0requests: 5", 9, "no-break space"),
        ("traffic:\n  rate:\xa01", 9, "no-break space"),
        ("lsps:\n" + "- {name: x, from: A, to: D, bandwidth: 1}\n" * 2, 10, "two LSPs have the name 'x'"),
        ("lsps:\n- {name: x, from: A, to: A, bandwidth: 1}", 9, "to itself"),
        ("lsps:\n- {name: x, from: A, to: D}", 9, "'bandwidth' is missing"),
        ("traffic: {rate:1}", 8, "space after the colon"),
        ("traffic: {rate: 1\nseed: 2", 9, "opened on line 8"),
        (f"{GOLD}---\nseed: 2", 10, "second document"),
        ("traffic: !!python/object/apply:os.getcwd []", 8, "is not allowed"),
        ("traffic: *nowhere", 8, "no anchor"),
        ("traffic: 5", 8, "expected a list"),
        ("name: a\x07b", 8, "character"),
        ("", 1, "no requests"),
    ],
)
def test_a_slip_is_named_with_its_line(folder, rest, line, words):
    file = folder.path / "net.yaml"
    file.write_text(SQUARE + rest, "utf-8")
    with pytest.raises(InputError) as caught:
        load_scenario(file)
    assert (caught.value.line, words in str(caught.value)) == (line, True)


def test_anchors_and_merge_keys_stand_for_what_they_name(folder):
    short = folder.load("""\
        x-fast: &fast {capacity: 10G, delay: 2ms}
        x-dear: &dear {cost: 9, delay: 7ms}
        topology:
          links:
            - {<<: *fast, a: A, b: B}
            - {a: B, b: D, capacity: 1G, <<: [*fast, *dear]}
        lsps:
          - &gold {name: gold, from: A, to: D, bandwidth: 1}
          - {<<: *gold, name: silver}
    """)
    assert short == folder.load("""\
        topology:
          links:
            - {a: A, b: B, capacity: 10G, delay: 2ms}
            - {a: B, b: D, capacity: 1G, delay: 2ms, cost: 9}
        lsps:
          - {name: gold, from: A, to: D, bandwidth: 1}
          - {name: silver, from: A, to: D, bandwidth: 1}
    """)


def test_a_fault_on_parallel_links_must_name_one_by_its_id(folder):
    network = "topology: {links: [{a: A, b: D, capacity: 1, id: north}, {a: D, b: A, capacity: 1}]}\n"
    error = folder.refusal(network, GOLD, "faults: [{at: 1, link_down: [A, D]}]")
    assert (error.line, error.fix) == (3, "name one by its id: north, D-A")
    assert folder.load(network, GOLD, "faults: [{at: 1, link_down: north}]").faults[0].change.targets == (
        "north",
    )


@pytest.mark.parametrize(
    "saved",
    [
        ACCENTED.encode("utf-8-sig"),
        ACCENTED.encode("utf-16"),
        codecs.BOM_UTF16_BE + ACCENTED.encode("utf-16-be"),
        ACCENTED.encode("cp1252"),
        ACCENTED.replace("\n", "\r\n").encode(),
        ACCENTED.replace("\n", "  \n\n").encode(),
        unicodedata.normalize("NFD", ACCENTED).encode(),
        f"---\n{ACCENTED}...\n".encode(),
    ],
    ids=[
        "bom",
        "utf-16",
        "big-endian",
        "windows-1252",
        "crlf",
        "blanks",
        "decomposed",
        "markers",
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(folder, saved):
    (folder.path / "NET.YAML").write_bytes(saved)
    assert load_scenario(folder.path / "NET.YAML", ["name=net"]) == folder.load(ACCENTED)


def test_one_stray_byte_does_not_turn_all_accents_into_others(folder):
    (folder.path / "mixed.yaml").write_bytes(ACCENTED.encode() + b"# caf\xe9\n")
    with pytest.raises(InputError, match=":6: this line is not UTF-8"):
        load_scenario(folder.path / "mixed.yaml")


def test_a_guessed_code_page_is_said_once(folder):
    (folder.path / "old.yaml").write_bytes(ACCENTED.encode("cp1252"))
    [note] = load_scenario(folder.path / "old.yaml").notes
    assert "Windows-1252" in note


@pytest.mark.parametrize(
    ("text", "words"),
    [("", "empty"), ("# only this\n", "empty"), ("- a\n- b", "a list of 2"), ("links: []", "a network")],
)
def test_a_file_of_another_kind_is_called_what_it_is(folder, text, words):
    assert words in folder.refusal(text).cause


def test_a_missing_file_gets_the_nearest_file_or_bundled_name(folder):
    folder.write(SQUARE, GOLD, name="backbone.yaml")
    for typed, nearest in ((folder.path / "bakbone.yaml", "backbone.yaml"), ("link-falure", "link-failure")):
        with pytest.raises(InputError, match=f"did you mean '.*{nearest}'"):
            load_scenario(typed)


@pytest.mark.parametrize("mode", ["ideal", "distributed", "centralized"])
def test_zero_bandwidth_an_exact_fit_and_a_network_in_pieces_are_valid(folder, mode):
    text = """\
        topology: {links: [{a: A, b: B, capacity: 0.3}, {a: C, b: D, capacity: 1}]}
        route_server: {node: A}
        lsps:
          - {name: tenth, from: A, to: B, bandwidth: 0.1}
          - {name: exact, from: A, to: B, bandwidth: 0.2, at: 1}
          - {name: zero, from: A, to: B, bandwidth: 0, at: 2}
          - {name: across, from: A, to: D, bandwidth: 0, at: 3}
    """
    lsps = run(folder.load(text, overrides=[f"routing.mode={mode}"]), check=True)["lsps"]
    assert [lsp["state"] for lsp in lsps.values()] == ["up", "up", "up", "rejected"]
    assert lsps["across"]["cause"] == "no_capacity"


ONE_LINK = "topology:\n  demands: [[A, B, %s]]\n  links:\n  - a: A\n    b: B\n    capacity: 10G\n"


@pytest.mark.parametrize(
    ("typed", "names"), [("d1, d2", {"d1", "d2"}), ("Main Street, north", {"Main Street, north"})]
)
def test_srlgs_and_colours_between_commas_need_no_brackets(folder, typed, names):
    text = ONE_LINK % "1G" + f"    srlg: {typed}\n    colors: {typed}\ndemands: true\n"
    topology = folder.load(text).topology
    assert set(topology.srlgs) == set(topology.links[0].colors) == names


@pytest.mark.parametrize(("typed", "scale"), [("+20%", 1.2), ("20%", 0.2), ("+2", 2)])
def test_a_scale_with_a_plus_and_a_percent_sign_is_growth(folder, typed, scale):
    assert folder.load(ONE_LINK % "1G" + f"demands: {{scale: {typed}}}\n").demands.scale == scale


@pytest.mark.parametrize(
    ("demand", "rest", "note"),
    [
        ("9000", "demands: true", "are they in one unit?"),
        ("9G", "lsps: {name: x, from: A, to: B, bandwidth: 1G}", "add demands: true"),
    ],
)
def test_demands_that_load_no_link_get_a_note(folder, demand, rest, note):
    assert any(note in each for each in folder.load(ONE_LINK % demand + rest).notes)
    assert not folder.load(ONE_LINK % "9G" + "demands: true").notes
