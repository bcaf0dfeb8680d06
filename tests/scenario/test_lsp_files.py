"""LSPs from a table give what the same LSPs give when they are typed into the scenario."""

import pytest

from emulator.formats.yaml.section import keys_of
from emulator.scenario.sections.service import ServiceSpec
from tests.support.router_dumps import DUMPS

NETWORK = """
topology:
  defaults: {capacity: 10G, delay: 1ms}
  links: [{a: A, b: B, colors: [red, blue]}, {a: B, b: C, colors: gold}, {a: A, b: C}]
"""


def from_table(folder, table, lsps="lsps.csv", network=NETWORK, **options):
    folder.write(table, name="lsps.csv")
    return folder.load(network, f"lsps: {lsps}\n", **options)


@pytest.mark.parametrize(
    ("header", "cells", "typed"),
    [
        ("Setup Priority,Hold Priority", "3,2", "setup_priority: 3, hold_priority: 2"),
        ("setup,hold", "3,2", "setup_priority: 3, hold_priority: 2"),
        ("at,hold", "5,10min", "at: 5, hold: 10min"),
        ("symmetric,protection", "x,Local", "symmetric: true, protection: local"),
        ("max_hops,max delay (ms)", "2,30", "max_hops: 2, max_delay: 30ms"),
        ("Max latency (ms)", "30", "max_delay: 30ms"),
        ("exclude_any,include_any", "gold,red|blue", "exclude_any: gold, include_any: [red, blue]"),
        ("include_all,avoid_nodes", "red blue,B", "include_all: [red, blue], avoid_nodes: B"),
        ("path,metric", "A > B > C,5", "route: [A, B, C], metric: 5"),
        ("auto_bandwidth.max", "5G", "auto_bandwidth: {max: 5G}"),
        ("protection,symmetric", ",", "protection: none"),
    ],
)
def test_a_column_sets_its_key(folder, header, cells, typed):
    scenario = from_table(folder, f"name,from,to,bandwidth (Mbps),{header}\nx,A,C,500,{cells}\n")
    assert (
        scenario.lsps
        == folder.load(NETWORK, f"lsps: {{name: x, from: A, to: C, bandwidth: 500M, {typed}}}").lsps
    )


def test_every_service_key_is_a_column_and_any_other_gets_a_note(folder):
    scenario = from_table(folder, f"from,to,bandwidth,owner,{','.join(keys_of(ServiceSpec))}\nA,C,1G,sales\n")
    assert scenario.notes == ("lsps.csv: ignored columns: 'owner'",)


def test_keys_beside_the_file_serve_empty_cells_and_an_override_finds_a_row(folder):
    table = "name,from,to,bandwidth,setup_priority\nx,A,C,1G,1\ny,A,C,1G,\n"
    scenario = from_table(folder, table, "{file: lsps.csv, setup_priority: 4}", overrides=["lsps.y.at=1ns"])
    assert [(lsp.service.setup_priority, lsp.at) for lsp in scenario.lsps] == [(1, 0), (4, 1)]


def test_addresses_stand_for_routers_and_pick_one_of_parallel_links(folder):
    folder.write(DUMPS["junos"], name="ted.txt")
    table = "from,to,bandwidth,route\nr1,192.0.2.3,1G,198.51.100.3 198.51.100.7\n"
    scenario = from_table(folder, table, network="topology: {file: ted.txt}\n")
    route = [scenario.topology.links[link].address for link in scenario.lsps[0].service.route]
    assert route == ["198.51.100.2", "198.51.100.6"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("y,A,X,1G,", "no node 'X'"),
        ("y,A,C,1G,9", "from 0 to 7"),
        ("x,A,B,1G,", "two LSPs have the name 'x'"),
    ],
)
def test_an_error_names_the_row_of_the_table(folder, row, message):
    folder.write(f"name,from,to,bandwidth,setup_priority\nx,A,C,1G,\n{row}\n", name="lsps.csv")
    error = folder.refusal(NETWORK, "lsps: lsps.csv\n")
    assert (error.file, error.line) == (str(folder.path / "lsps.csv"), 3)
    assert message in str(error)
