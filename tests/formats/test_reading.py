import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.base.errors import InputError
from emulator.base.units import UNIT
from emulator.formats import builder, demands, size_check
from emulator.formats.demands import read_demands
from emulator.formats.dispatch import read_topology
from emulator.formats.readers import graphml
from emulator.formats.readers.tabular.trace import read_trace
from emulator.network.topology import Circuit, Direction, Node, Topology
from tests.support.at_length import cases
from tests.support.damage import damaged
from tests.support.network_files import FILES, IDS, LINKS, NAMES, ROCKETFUEL, G, completed, read, write

EXPECTED = Topology(
    map(Node, NAMES),
    (
        Circuit(id, a, b, way := Direction(capacity * G, cost=cost * UNIT), way)
        for id, (a, b, capacity, cost) in zip(IDS, LINKS, strict=True)
    ),
)


@pytest.mark.parametrize("format", FILES)
def test_every_format_gives_the_same_topology_whatever_the_file_is_called(tmp_path, format):
    assert read(tmp_path, FILES[format], "NETWORK.CSV").complete() == EXPECTED


@pytest.mark.parametrize("format", FILES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_marks_line_ends_blank_lines_and_trailing_spaces_change_nothing(tmp_path, format, encoding):
    text = "\r\n" + FILES[format].replace("\n", "  \r\n\r\n")
    assert read_topology(write(tmp_path, text, encoding=encoding)).complete() == EXPECTED


def test_windows_1252_is_read_and_said(tmp_path):
    draft = read_topology(write(tmp_path, "from,to\nZürich,Genève\n", encoding="cp1252"))
    assert list(draft.nodes) == ["Zürich", "Genève"]
    assert "Windows-1252" in draft.notes[0]


def test_a_missing_capacity_names_the_default_and_the_line(tmp_path):
    draft = read(tmp_path, "from,to,capacity\nA,B,1\nB,C,\n")
    with pytest.raises(InputError, match=r":3: .*topology\.defaults\.capacity"):
        draft.complete()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Dear Sir,\nplease find attached\n", "no other known format"),
        ("here,there,speed\nB,C,10\n", "'here, there, speed' is not understood.*columns"),
        ("<html></html>", "neither GraphML nor SNDlib"),
        ("DEMANDS 1\nlabel src dest bw\nd 0 1 5\n", "open the .graph file"),
        ("source,target\n", "no links"),
    ],
)
def test_what_is_no_network_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        "graph [ " + "a [ " * 10**5,
        "<graphml>" + "<a>" * 10**5,
        '{"directed": true, "nodes": ' + "[" * 10**5,
        "source,target\nA," + "B" * 2**21,
        "source,target\nA," + "B" * 1001,
    ],
    ids=["gml", "xml", "json", "line", "name"],
)
def test_depth_and_length_have_limits(tmp_path, text):
    with pytest.raises(InputError, match=r":\d+: .*above the limit"):
        read(tmp_path, text)


@pytest.mark.parametrize("format", [f for f in FILES if f != "yaml"])
@pytest.mark.parametrize("limit", ["MAX_NODES", "MAX_LINKS"])
def test_every_reader_keeps_to_the_size_limits(tmp_path, monkeypatch, format, limit):
    monkeypatch.setattr(builder, limit, 3)
    with pytest.raises(InputError, match=r":\d+: .*above the limit of 3"):
        read(tmp_path, FILES[format])


@pytest.mark.parametrize("format", [f for f in FILES if f != "yaml"])
def test_a_file_of_too_many_parts_is_refused_before_it_is_parsed(tmp_path, monkeypatch, format):
    monkeypatch.setattr(size_check, "MAX_ELEMENTS", 4)
    monkeypatch.setattr(size_check, "MAX_LINKS", 4)
    monkeypatch.delattr(builder.Builder, "add_node")
    with pytest.raises(InputError, match=r":\d+: .*above the limit of 4"):
        read(tmp_path, FILES[format])


def test_a_file_at_the_limit_is_read_and_one_more_line_is_not(tmp_path, monkeypatch):
    monkeypatch.setattr(size_check, "MAX_LINKS", 2)
    monkeypatch.setattr(demands, "MAX_DEMANDS", 2)
    draft = read(tmp_path, "from,to\nA,B\n")
    with pytest.raises(InputError, match=r":3: .*above the limit of 2 lines"):
        read_demands(write(tmp_path, "from,to,demand\nA,B,1\nB,A,1\n"), draft)


def test_the_defaults_of_graphml_keys_cannot_expand_without_end(tmp_path, monkeypatch):
    monkeypatch.setattr(graphml, "MAX_ELEMENTS", 4)
    with pytest.raises(InputError, match="expand above the limit of 4"):
        read(tmp_path, FILES["graphml"])


@pytest.mark.parametrize("declaration", ['"expanded"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_refused(tmp_path, declaration):
    write(tmp_path, "expanded", "other.txt")
    text = FILES["graphml"].replace("\n", f"\n<!DOCTYPE graphml [<!ENTITY e {declaration}>]>\n", 1)
    with pytest.raises(InputError, match=":2: XML entities"):
        read(tmp_path, text.replace(">NO<", ">&e;<"))


def test_an_external_dtd_is_not_read(tmp_path):
    write(tmp_path, '<!ENTITY e "expanded">', "graphml.dtd")
    text = FILES["graphml"].replace("\n", '\n<!DOCTYPE graphml SYSTEM "graphml.dtd">\n', 1)
    assert read(tmp_path, text).complete() == EXPECTED
    with pytest.raises(InputError, match="XML entities"):
        read(tmp_path, text.replace(">NO<", ">&e;<"))


def open_network(path):
    completed(read_topology(path))


def open_demands(path):
    read_demands(path, read(path.parent, FILES["csv"], "links.csv"))


def open_trace(path):
    list(read_trace(path, EXPECTED))


DAMAGEABLE = {name: (text, open_network) for name, text in FILES.items() if name != "yaml"} | {
    "rocketfuel": (ROCKETFUEL, open_network),
    "pyntm-lsps": (
        FILES["pyntm"]
        + "NO\t010\t5\td\n\nRSVP_LSP_TABLE\nsource\tdest\tname\nNO\t010\tl\t2\t1\nNO\t010\tm\n",
        open_network,
    ),
    "graph-extras": (
        '{"directed": true, "graph": {"demands": {"0": {"1": 2}}, "pairs": [["A", "B"]]}, "nodes": ['
        '{"id": 0, "name": "A", "pos": [1, 2]}, {"id": 1, "name": "B", "lon": 3, "lat": 4, "capacity": 5}],\n'
        '"edges": [{"source": 0, "target": 1, "srlg": ["x"], "dist": 9, "loss": 0.1, "link_number": 0}]}',
        open_network,
    ),
    "edge-list": ("A B 10G 2ms\nB C 1 Gbps 5\nA C\n", open_network),
    "networkx-edges": ("A B {'capacity': 100}\nB C {'weight': 2.5}\n", open_network),
    "demand-list": ("from;to;demand\nNO;010;1,5\n010;NO;2G\n", open_demands),
    "demand-matrix": (",NO,010\nNO,0,1.5\n010,2,\n", open_demands),
    "demand-repetita": ("DEMANDS 2\nlabel src dest bw\nd 0 1 5\nd 3 2 0\n", open_demands),
    "trace": ("time,from,to,bw,hold,name\n0,NO,010,1,0:01:00,a\n2.5,010,NO,2M,,\n", open_trace),
    "trace-dates": ("time,from,to,bw,end\n2024-01-01 10:00,NO,010,1,2024-01-02T10:00Z\n", open_trace),
}


@pytest.mark.parametrize("kind", DAMAGEABLE)
@settings(max_examples=cases(60, share=1 / 50))
@given(data=st.data())
def test_a_damaged_file_gives_a_result_or_a_message_with_its_line(tmp_path, kind, data):
    text, use = DAMAGEABLE[kind]
    path = write(tmp_path, data.draw(damaged(text)))
    try:
        use(path)
    except InputError as error:
        assert error.file == str(path)
        assert 1 <= error.line <= path.read_text("utf-8").count("\n") + 1
