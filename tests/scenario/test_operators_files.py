"""Tables as operators export them give what a clean file gives, or a message."""

import json
from pathlib import Path

import pytest

from emulator import InputError, load_scenario, load_topology, run
from emulator.emulation.inputs.arrivals import arrivals
from tests.support.logs import command, json_of

G, HOUR = 10**9, 3600 * 10**9
NETWORK = {
    "nodes": [{"name": name, "address": f"192.0.2.{number}"} for number, name in enumerate("ABC", 1)],
    "links": [{"a": a, "b": b, "capacity": "100G"} for a, b in ("AB", "BC", "AC")],
}


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(*rows, name="table.csv"):
    Path(name).write_text("\n".join(rows) + "\n")
    return name


def notes(**sections):
    return " ".join(load_scenario({"topology": NETWORK, **sections}).notes)


def test_a_link_with_no_te_metric_takes_its_igp_metric():
    topology = load_topology(table("from,to,capacity,igp_metric,te_metric", "A,B,1G,500,", "B,C,1G,10,20"))
    assert [(link.cost, link.igp_cost) for link in topology.links[::2]] == [
        (500_000, 500_000),
        (20_000, 10_000),
    ]


@pytest.mark.parametrize(
    ("cell", "groups"),
    [
        ("100 200", ("100", "200")),
        ("1 2; 3", ("1", "2", "3")),
        ("None", ()),
        ("-", ()),
        ("Old duct", ("Old duct",)),
    ],
)
def test_srlgs_are_read_as_routers_print_them(cell, groups):
    file = table("from,to,capacity,srlg", f"A,B,1G,{cell}")
    assert load_topology(file).circuits[0].srlgs == groups


def test_a_small_lsp_that_is_typed_and_an_empty_list_in_a_table_get_no_note():
    assert not notes(lsps=[{"from": "A", "to": "B", "name": "x", "bandwidth": "1k"}])
    assert not notes(lsps=table("from,to,bandwidth,exclude", "A,B,1G,-", "B,A,1G,none"))


def test_a_colour_on_one_end_leaves_a_link_whole():
    [link] = load_topology(
        table("Local Device,Remote Device,capacity,colors", "A,B,1G,gold", "B,A,1G,")
    ).circuits
    assert (link.colors, link.reverse_colors) == (("gold",), ())


def test_rows_of_one_pair_at_one_time_add_up_and_may_name_router_ids():
    series = table("time,from,to,bandwidth", "0,A,C,10G", "0,A,B,1G", "0,192.0.2.1,C,30G", "5,A,C,20G")
    document = {"topology": NETWORK, "demands": {"series": series}, "until": 10}
    assert run(document)["forwarding"]["offered"] == (40 * 5 + 20 * 5 + 1 * 10) * G
    assert "added up" in notes(demands={"series": series})


@pytest.mark.parametrize("days", [("2024-02-29", "2024-03-01"), ("20240229", "20240301"), ("45351", "45352")])
def test_a_date_beside_a_time_of_day_counts(days):
    trace = table("date,time,from,to,bandwidth", f"{days[0]},10:00:00,A,B,1G", f"{days[1]},09:30,A,B,1G")
    scenario = load_scenario({"topology": NETWORK, "traffic": {"trace": trace}})
    assert [arrival.t for arrival in arrivals(scenario)] == [10 * HOUR, 33.5 * HOUR]
    assert not scenario.notes


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        (("2024-03-01 23:00:00,0:00:00", "2024-03-02 00:00:00,1:00:00"), [0, 1]),
        (("2024-03-01,23:00:00", "2024-03-02,25:00:00"), [23, 25]),
        (("2024-03-01 00:00:00,0:00:00", "2024-03-01 01:00:00,1:00:00"), [0, 1]),
    ],
)
def test_an_elapsed_time_beside_a_date_does_not_count_twice(rows, hours):
    trace = table("date,time,from,to,bandwidth", *(f"{row},A,B,1G" for row in rows))
    scenario = load_scenario({"topology": NETWORK, "traffic": {"trace": trace}})
    assert [arrival.t / HOUR for arrival in arrivals(scenario)] == hours


@pytest.mark.parametrize("end", ["2024-03-02 01:00:00", "01:00"])
def test_a_request_may_end_after_midnight(end):
    trace = table("date,time,from,to,bandwidth,end", f"2024-03-01,23:00:00,A,B,1G,{end}")
    [arrival] = arrivals(load_scenario({"topology": NETWORK, "traffic": {"trace": trace}}))
    assert arrival.hold == 2 * HOUR


def test_the_hours_of_a_series_are_never_added():
    series = table("date,hour,from,to,bandwidth", "2024-03-01,10,A,B,4G", "2024-03-01,11,A,B,4G")
    with pytest.raises(InputError, match=r"table\.csv:3: the column 'hour' holds a part of the time"):
        notes(demands={"series": series})


@pytest.mark.parametrize("cells", [("acme,2021", "beta,2023"), ("acme,2021", "acme,")])
def test_demands_that_only_mention_a_year_add_up(cells):
    demands = table("from,to,bandwidth,customer,year", *(f"A,B,1G,{each}" for each in cells))
    assert (
        run({"topology": NETWORK | {"demands": demands}, "demands": True})["demands"][0]["bandwidth"] == 2 * G
    )


@pytest.mark.parametrize("column", ["date", "Month"])
def test_demands_of_several_days_are_never_added(column):
    demands = table(f"{column},time,from,to,bandwidth", "1,20:00,A,C,10G", "2,20:00,A,C,30G")
    with pytest.raises(InputError, match=f"table.csv:3: the column '{column}' shows"):
        load_scenario({"topology": NETWORK | {"demands": demands}, "demands": True})


@pytest.mark.parametrize(
    ("rows", "key", "said"),
    [
        (("time,from,to,bandwidth", "0,A,C,150k"), "series", "in one unit?"),
        (("time,from,to,bandwidth", "0,A,C,0.5k"), "trace", "in one unit?"),
        (("from,to,bandwidth", "A,C,0.5k"), "lsps", "in one unit?"),
        (("date,time,from,to,bandwidth", "2024-03-01,5,A,C,1G"), "series", "ignored columns: 'date'"),
    ],
)
def test_a_doubtful_value_gets_a_note(rows, key, said):
    file = table(*rows)
    sections = {
        "series": {"demands": {"series": file}},
        "trace": {"traffic": {"trace": file}},
        "lsps": {"lsps": file},
    }
    assert said in notes(**sections[key])


def test_a_hold_of_0_to_7_needs_a_setup_priority_beside_it():
    with pytest.raises(InputError, match=r"'hold' could be a priority or a time.*hold_priority"):
        notes(lsps=table("from,to,bandwidth,hold", "A,C,1G,7"))


def test_each_head_end_may_have_its_own_tunnel_1():
    lsps = table("name,from,to,bandwidth", "Tunnel1,A,B,1G", "Tunnel1,B,A,1G", "Tunnel2,A,C,1G")
    assert list(run({"topology": NETWORK, "lsps": lsps})["lsps"]) == ["A:Tunnel1", "B:Tunnel1", "Tunnel2"]


def test_init_takes_lsps_and_demands_between_router_ids_and_passes_doubts_on():
    network = table(json.dumps(NETWORK), name="network.yaml")
    lsps = table("name,from,to,bandwidth,exclude_any", "x,192.0.2.1,192.0.2.3,1G,glod", name="lsps.csv")
    demands = table("from,to,bandwidth", "192.0.2.1,C,1G", "A,B,2G")
    assert "'glod'" in command("init", network, "--lsps", lsps, "--demands", demands, "-o", "s.yaml").stderr
    assert list(json_of("run", "s.yaml", "--no-log")["lsps"]) == ["x", "A-to-B"]
    assert "without its LSPs (2)" in command("topology", "s.yaml", "-o", "out.yaml").stderr


def test_topology_refuses_an_lsp_that_a_scenario_would_refuse():
    network, lsps = table("from,to,capacity", "A,B,1G", name="links.csv"), table("from,to", "A,B", "A,X")
    done = command("topology", network, "--lsps", lsps, "-o", "out.yaml")
    assert "table.csv:3: to: there is no node 'X'" in done.stderr
    assert not Path("out.yaml").exists()


def test_a_pyntm_lsp_with_no_bandwidth_follows_new_demands():
    model = table(
        "INTERFACES_TABLE",
        "node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id",
        *("A\tB\tab\t1\t200\t1", "B\tA\tba\t1\t200\t1", ""),
        *("NODES_TABLE", "name\tlon\tlat", "A\t0\t0", "B\t0\t0", ""),
        *("DEMANDS_TABLE", "source\tdest\ttraffic\tname", "A\tB\t50\td", ""),
        *("RSVP_LSP_TABLE", "source\tdest\tname\tconfigured_setup_bw", "A\tB\tfree", "A\tB\tfixed\t7"),
        name="model.csv",
    )
    for demands in (table("from,to,bandwidth", "A,B,90"), [["A", "B", 90]]):
        lsps = run({"topology": {"file": model, "demands": demands}})["lsps"]
        assert (lsps["free"]["bandwidth"], lsps["fixed"]["bandwidth"]) == (45, 7)


def test_a_ted_link_that_advertises_no_bandwidth_is_named():
    def router(name, *links):
        to = [
            f"    To: {far}.00(192.0.2.{ord(far)}), Local: 0.0.0.0, Remote: 0.0.0.0\n{more}"
            for far, more in links
        ]
        return f"NodeID: {name}.00(192.0.2.{ord(name)})\n  Type: Rtr, Age: 1 secs\n" + "".join(to)

    bare = "      Metric: 10\n"
    sized = f"{bare}      Static BW: 100Gbps\n"
    routers = router("a", ("b", bare)), router("b", ("a", bare), ("c", sized)), router("c", ("b", sized))
    dump = table("TED database: 3 ISIS nodes 3 INET nodes", *routers, name="ted.txt")
    assert "may not run RSVP, but were read as TE links (2, from line 4)" in command("topology", dump).stderr
