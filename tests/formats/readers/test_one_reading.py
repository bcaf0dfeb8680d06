"""What has one reading is read. What has two is refused, with the row and the key that settles it."""

from pathlib import Path

import pytest

from emulator import InputError, load_scenario, load_topology, run
from emulator.base.units import MILLISECOND
from tests.support.logs import command
from tests.support.network_files import G, M

TRIANGLE = "from,to,capacity\nA,B,10G\nB,C,10G\nA,C,10G\n"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("links.csv").write_text(TRIANGLE)


def table(text, name="table.csv"):
    Path(name).write_text(text)
    return name


@pytest.mark.parametrize(
    "text",
    [
        "a\tb\tcapacity (Mbit/s)\tdelay_ms\nA\tB\t10.000\t2,5\n",
        "a;b;capacity (Mbit/s);delay_ms\nA;B;10,000;2.5\n",
        'a,b,capacity,delay_ms\nA,B,10G,"2,5"\n',
        "a,b,capacity,unit,delay,unit\nA,B,10,Gbps,2500,us\n",
        "a,b,bw_unit,bw,length,length_unit\nA,B,Mbit/s,10000,500000,m\n",
        "Capacities in Gbit/s of the 100G core\na,b,capacity,RTT (ms)\nA,B,10,5\n",
        "Links from site to site\nfrom  to  capacity (Gbps)  Fibre km\n----  --  ---  ---\nA  B  10  500\n",
        'a,b,Mbps,delay_ms\nA,B,"10,000",2.5\nTotal,,"10,000"\n',
        "from to capacity delay\nA B 10 Gbps 2.5ms\n",
        "a;b;capacity (Gbps);delay_ms\nA;B;4x2,5;2,5\n",
        "a,b,capacity,delay_ms\n#A,C,1G,1\nA,B,10G,2.5\n// B,C,1G,1\n",
        "id,a,b,capacity,delay_ms\n#1,A,B,10G,2.5\n",
        "id,a,b,capacity,delay_ms\n1,A,B,10G,2.5\n#2,A,C,1G,1\n",
        "a,b,capacity,delay_ms,Status\nA,B,10G,2.5,In service\nA,C,TBD,,Planned\n",
        "a,b,capacity,delay_ms,state\nA,B,10G,2.5,up/up\nB,A,10G,2.5,up\nA,C,1G,1,up\nC,A,1G,1,up/down\n",
        "a,b,capacity,delay_ms,Price (EUR),owner\nA,B,10G,2.5,900,Ann\n",
        "a,b,capacity,delay\n,,Gbit/s,ms\nA,B,10,2.5\n",
        "a,b,capacity,delay_ms,shutdown\nA,B,10G,2.5,no\nB,C,1G,1,yes\n",
        "a,b,capacity,delay_ms\nA,B,10G,2.5\n-- B,C,1G,1\n",
        "   from to capacity delay_ms\n0  A B 10G 2.5\n",
        "a,b,capacity,delay_ms,cost,Zahl\nA,B,10G,2.5,1,900\n",
    ],
)
def test_a_link_with_one_reading_is_read(text):
    [link] = load_topology(table(text)).circuits
    assert (link.a, link.b, link.backward.capacity, link.forward.delay) == (
        "A",
        "B",
        10 * G,
        2.5 * MILLISECOND,
    )


@pytest.mark.parametrize(
    ("text", "message", "keys"),
    [
        (
            "Von,Nach,capacity\nA,B,10G\n",
            "1: .*'Von, Nach, capacity'.*columns",
            {"from": "Von", "to": "Nach"},
        ),
        (
            "a,b,Breite (Gbps)\nA,B,10\n",
            "1: .*'Breite .*could be the capacity",
            {"capacity": "Breite (Gbps)"},
        ),
        ("a,b,capacity,Kosten\nA,B,10G,5\n", "1: .*'Kosten'.*could be the cost", {"cost": "Kosten"}),
        ("a,b,capacity,Kosten\nA,B,10G,5\n", "1: .*the field ignore", {"ignore": ["kosten"]}),
        ("a,b,capacity,te_metric,metric\nA,B,10G,5,7\n", "1: .*the igp_cost", {"igp_cost": "metric"}),
        ("a,b,capacity,bw\nA,B,10G,1G\n", "1: .*'bw'.*could be the capacity", {"capacity": "capacity"}),
        ("a,b,capacity,delay\nA,B,10G,20\n", "2: .*no unit.*delay_ms", {"delay_ms": "delay"}),
        (
            "a,b,capacity\nA,B,10G\nB,C,400\n",
            "3: 400 has no unit.*capacity_mbps",
            {"capacity_mbps": "capacity"},
        ),
        ("a,b,capacity,delay\nA,B,10G,0.25\n", "2: .*no unit.*delay_ms", {"delay_ms": "delay"}),
        ("a,b,capacity,srlg\nA,B,10G,7/8\nB,C,1G,8\n", "2: .*one SRLG or several", {"srlg_list": "srlg"}),
        ("a,b,capacity,state\nA,B,10G,Ohio\n", "2: the status 'Ohio'", {"ignore": "state"}),
        ("a,b,capacity,Phase\nA,B,10G,live\nB,C,1G,planned\n", "1: .*the status", {"status": "Phase"}),
        (
            "a,b,capacity,srlg\nA,B,10G,old duct\nB,C,1G,duct\n",
            "2: .*one SRLG or several",
            {"srlg_name": "srlg"},
        ),
    ],
)
def test_columns_settle_a_link_with_two_readings(text, message, keys):
    with pytest.raises(InputError, match=rf"table\.csv:{message}"):
        load_topology(table(text))
    assert load_topology("table.csv", columns=keys).links[0].capacity == 10 * G


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cost": "capcity"}, "no column 'capcity'; did you mean 'capacity'"),
        ({"cots": "capacity"}, "mean 'cost'"),
    ],
)
def test_a_slip_in_columns_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load_topology("links.csv", columns=keys)


@pytest.mark.parametrize(
    "text",
    ["a\tb\tMbps\nA\tB\t10.000\n", "a|b|Mbps|delay_ms\nA|B|10.000|2,5\n", "a,b,Mbps\nA,B,10.000\nB,C,622\n"],
)
def test_a_point_that_could_mark_thousands_is_refused(text):
    with pytest.raises(InputError, match=r":2: in '10\.000', '\.' could mark decimals or thousands"):
        load_topology(table(text))


@pytest.mark.parametrize("header", ["a,b,capacity\n", ""])
def test_rows_settles_a_row_without_its_opposite(header):
    file = table(f"{header}A,B,1G\nB,A,1G\nB,C,1G\n")
    with pytest.raises(InputError, match=r"B to C has no opposite.*rows: links or rows: directions"):
        load_topology(file)
    for rows, count in (("links", 6), ("directions", 3)):
        for topology in ({"file": file, "rows": rows}, {"file": {"file": file, "rows": rows}}):
            assert len(load_scenario({"topology": topology, "lsps": []}).topology.links) == count


def test_spaces_separate_groups_and_a_mask_is_its_bits():
    text = "a,b,capacity,srlg,colors\nA,B,1G,duct1 duct2,0x5\nB,C,1G,Duct 7,gold silver\n"
    assert [(link.srlgs, link.colors) for link in load_topology(table(text)).circuits] == [
        (("duct1", "duct2"), ("bit0", "bit2")),
        (("Duct 7",), ("gold", "silver")),
    ]
    lsp = {"name": "x", "from": "A", "to": "B", "bandwidth": 1}
    scenario = load_scenario({"topology": {"file": "table.csv"}, "lsps": lsp | {"exclude_any": "0x4"}})
    assert scenario.lsps[0].service.exclude_any == ("bit2",)
    with pytest.raises(InputError, match="'Gold' differs from a link's 'gold' only by its case"):
        load_scenario(scenario, "lsps.x.exclude_any=Gold")


@pytest.mark.parametrize(
    "text",
    [
        "B,A,from/to (Gbps)\n12,,A\n,1,B\n",
        "from_to_gbps,A,B\nA,,12\nB,1,\n",
        "to/from (Gbit/s),A,B\nA,,1\nB,12,\n",
        "from→ / to↓ (Gbps),A,B\nA,,1\nB,12,\n",
        "Busy hour in Gb/s\n,b,a,Remarks\nA,12,,checked\nb,,1,\nSource: sales\n",
    ],
)
def test_a_matrix_with_one_reading_is_read(text):
    demands = load_topology("links.csv", demands=table(text)).demands
    assert {(each.src, each.dst, each.bandwidth) for each in demands} == {("A", "B", 12 * G), ("B", "A", G)}


def test_a_corner_that_only_says_to_is_refused():
    with pytest.raises(InputError, match="the rows or of the columns"):
        load_topology("links.csv", demands=table("To,A,B\nA,,1G\n"))
    assert load_topology("links.csv", demands="table.csv", columns={"to/from": "To"}).demands[0].src == "B"


def scenario_with(key, file):
    sections = {
        "demands": {"topology": {"file": "links.csv", "demands": file}, "demands": True},
        "own lsps": {"topology": {"file": "links.csv", "lsps": file}},
        "lsps": {"lsps": file},
        "trace": {"traffic": {"trace": file}},
        "series": {"demands": {"series": file}, "until": 1},
    }
    return {"topology": {"file": "links.csv"}, "routing": {"mode": "ideal"}} | sections[key]


@pytest.mark.parametrize("key", ["demands", "own lsps", "lsps", "trace", "series"])
def test_every_table_takes_columns_and_refuses_a_bandwidth_that_is_absurd_as_it_stands(key):
    file = table("time,from,to,load\n0,A,B,6000\n")
    with pytest.raises(InputError, match=r"table\.csv:2: 6000 has no unit.*bandwidth_mbps: 'load'"):
        load_scenario(scenario_with(key, file))
    settled = load_scenario(scenario_with(key, {"file": file, "columns": {"bandwidth_mbps": "load"}}))
    for scenario in (settled, settled.document):
        link = run(scenario)["links"][0]
        assert max(link.get("load") or 0, link["reserved"]) == 6 * 10**9


def test_a_scale_can_give_bare_demands_their_unit():
    document = scenario_with("demands", table("from,to,load\nA,B,6000\n")) | {"demands": {"scale": "1M"}}
    assert run(document)["forwarding"]["peak_utilisation"] == 0.6


@pytest.mark.parametrize("times", [("02:00", "02:00"), ("02:55", "02:00")])
def test_the_hour_that_autumn_repeats_needs_its_offsets(times):
    rows = "time,from,to,bandwidth\n2024-10-27 {},A,B,6G\n2024-10-27 {},A,B,6G\n"
    with pytest.raises(InputError, match=r"table\.csv:3: .*the hour that autumn repeats"):
        load_scenario(scenario_with("series", table(rows.format(*times))))
    file = table(rows.format(f"{times[0]}+02:00", f"{times[1]}+01:00"))
    assert run(scenario_with("series", file))["forwarding"]["peak_utilisation"] == 0.6


def test_init_writes_down_the_columns_of_each_table():
    links = table("Von,Nach,capacity\nA,B,1G\nB,A,1G\nB,C,1G\n", "links.csv")
    demands = table("Von,Nach,P95 (Mbps)\nA,C,900\n")
    columns = ["--columns", "from=Von", "--columns", "to=Nach", "--columns", "bandwidth=P95 (Mbps)"]
    done = command("init", links, "--demands", demands, "--ip-only", "--rows", "directions", *columns)
    assert done.exit_code == 0, done.stderr
    topology = load_scenario("scenario.yaml").topology
    assert (len(topology.links), topology.demands[0].bandwidth) == (3, 900 * M)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a,b," + ",".join(f"c{n}" for n in range(1000)) + "\nA,B\n", "1,000 columns"),
        ("Long title\n" * 101 + TRIANGLE, "100 lines above a header"),
        ("a,b,note\nA,B," + "x" * 200_000, "131,072 characters"),
        ("a,b,note\nA,B," + "x " * 100_000, "131,072 characters"),
    ],
    ids=["columns", "titles", "word", "cell"],
)
def test_a_refusal_for_a_limit_names_it(text, limit):
    with pytest.raises(InputError, match=limit):
        load_topology(table(text))


@pytest.mark.parametrize("text", ["from,to,class,P95\nA,B,BE,900\n", "class,from,to,P95\nBE,A,B,900\n"])
def test_a_list_whose_amount_is_not_understood_is_not_taken_for_a_matrix(text):
    with pytest.raises(InputError, match=r":1: .*P95.*no column is the bandwidth.*columns"):
        load_topology("links.csv", demands=table(text))


@pytest.mark.parametrize(
    "text",
    [
        "A-End,,Z-End,,Capacity\nRouter,Port,Router,Port,Gbps\nA,e0,B,e1,10\n",
        "A-End,,Z-End,,Capacity\nSite,Router,Site,Router,\nLon,A,Par,B,10G\n",
        "from,to,capacity,\n,,A to B,B to A\nA,B,10G,1G\n",
    ],
)
def test_a_header_of_two_rows_is_named(text):
    with pytest.raises(InputError, match=":2: this looks like the second row of the header; join"):
        load_topology(table(text), capacity="1G")


def test_numbered_columns_of_srlgs_all_count():
    text = "a,b,capacity,SRLG,SRLG 2,SRLG 3\nA,B,10G,x,old duct,-\nB,C,10G,,,x\n"
    assert [link.srlgs for link in load_topology(table(text)).circuits] == [("x", "old duct"), ("x",)]
    with pytest.raises(InputError, match=":2: a cell holds the error #N/A"):
        load_topology(table(text.replace("old duct", "#N/A")))


def test_srlgs_that_differ_only_by_their_case_are_refused():
    with pytest.raises(InputError, match=":3: the SRLGs 'Duct1' and 'duct1'"):
        load_topology(table("a,b,capacity,srlg\nA,B,10G,Duct1\nB,C,10G,duct1\n"))


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("   A  B\nA  0  1G\nB  2G 0\n", (1, 2)),
        ("nach/von,A,B\nA,,1G\nB,2G,\n", (2, 1)),
        ("from,to,traffic,bidirectional\nA,B,2G,yes\nB,A,1G,no\n", (2, 3)),
    ],
)
def test_demands_go_the_way_that_the_table_says(text, sizes):
    demands = load_topology("links.csv", demands=table(text)).demands
    assert tuple(sum(each.bandwidth for each in demands if each.src == end) / G for end in "AB") == sizes


def test_a_first_line_whose_names_no_other_link_has_could_be_a_header():
    with pytest.raises(InputError, match=r":1: .*a header or a link"):
        load_topology(table("Von,Nach\nKöln,Bonn\nBonn,Mainz\n"), capacity="1G")


@pytest.mark.parametrize(("defaults", "milliseconds"), [("", 50.04), (", delay: 2ms", 2)])
def test_yaml_links_take_their_delays_from_longitudes_and_latitudes(defaults, milliseconds):
    """A quarter of the equator is 10,008 km."""
    nodes = "geographic: true\nnodes: {A: {position: [0, 0]}, B: {position: [90, 0]}}\n"
    text = f"{nodes}links: [{{a: A, b: B}}]\ndefaults: {{capacity: 1G{defaults}}}\n"
    delay = load_topology(table(text, "net.yaml")).links[0].delay
    assert delay / MILLISECOND == pytest.approx(milliseconds, abs=0.01)


def ends_of_links(text):
    return [(link.a, link.b) for link in load_topology(table(text)).circuits]


@pytest.mark.parametrize(
    "text",
    [
        "from,to,capacity\nA,B,10G\nB,C,10G\nTotal,-,20G\n",
        "id,from,to,capacity\n1,A,B,10G\n2,B,C,10G\n,Total:,,20G\n",
        "from,to,capacity\nA,B,10G\n\u200bB,C,10G\n",
        "flag,from,to,capacity\n,A,B,10G\n! check,B,C,10G\n! a comment\n",
        "from,to,capacity\nA,B,10G\nB,C,10G\n!A,C,10G\n",
        'from,to,capacity,notes\nA,B,10G,"via\nLyon, Dijon, Metz, Trier"\nB,C,10G,\n',
        "from,to,capacity,status,protocol\nA,B,10G,up,up\nB,C,10G,,up\nA,TBD,10G,down,down\n",
        "from,to,capacity,metric,delay_ms,Reverse metric\nA,B,10G,5,1,5\nB,C,10G,7,1,7\n",
        "a,b,bw,cost,km,Reverse cost\nA,B,1G,5,1,6\nB,A,1G,6,1,5\nB,C,1G,7,1,7\nC,B,1G,7,1,7\n",
    ],
)
def test_no_link_is_lost_or_made_up(text):
    assert ends_of_links(text) == [("A", "B"), ("B", "C")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("from,to,capacity\nA,B,10G\nA,-,10G\nB,-,10G\n", ":3: the target '-' names no router"),
        ("from,to,capacity,active\nA,B,10G,x\nB,C,10G,\n", ":3: the column 'active' leaves it open"),
        ("from,to,capacity,Status,Protocol\nA,B,10G,up,up\nB,C,10G,up,down\n", ":3: the column 'Protocol'"),
        ('from,to,capacity,notes\nA,B,10G,"\nB,C,10G,"\n', ":2: a quote in this row"),
        ("id,from,to,capacity\n1,A,B,10G\n#N/D,B,C,10G\n", ":3: a cell holds the error #N/D"),
        ("from,to,capacity,metric,delay_ms,Reverse metric\nA,B,10G,5,1,50\n", ":1: .* the other direction"),
    ],
)
def test_a_link_that_is_in_doubt_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        ends_of_links(text)


def test_srlgs_may_have_their_name_in_full():
    assert set(load_topology(table("from,to,capacity,Shared Risk Link Group\nA,B,1G,d1\n")).srlgs) == {"d1"}


def test_a_demand_whose_direction_is_both_goes_both_ways():
    demands = table("from,to,Mbps,Direction\nA,B,5,Both\nA,C,7,one-way\n")
    found = [
        (each.src, each.dst, each.bandwidth) for each in load_topology("links.csv", demands=demands).demands
    ]
    assert found == [("A", "B", 5 * M), ("B", "A", 5 * M), ("A", "C", 7 * M)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B,C\nA,1G,2G\nB,3G,4G\nC,5G,6G\n", ":2: 'A' sends to itself"),
        ("from,to,Mbps,Return Mbps\nA,B,100,100\n", ":1: .* the other direction"),
    ],
)
def test_demands_that_would_be_lost_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        load_topology("links.csv", demands=table(text))


def test_a_time_with_one_colon_is_refused_with_both_its_readings():
    series = table("time,from,to,bandwidth\n1:30,A,B,1G\n")
    with pytest.raises(InputError, match=r":2: .* 1:30:00 for hours and minutes, or 0:01:30"):
        load_scenario({"topology": {"file": "links.csv"}, "demands": {"series": series}})


def test_a_row_of_a_series_may_go_both_ways():
    series = table("time,from,to,bandwidth,bidirectional\n0,A,B,1G,yes\n0,A,C,2G,no\n")
    demands = run({"topology": {"file": "links.csv"}, "demands": {"series": series}})["demands"]
    assert {each["from"] + each["to"]: each["bandwidth"] for each in demands} == {
        "AB": 1e9,
        "BA": 1e9,
        "AC": 2e9,
    }
