import pickle
from datetime import datetime, time, timedelta
from pathlib import Path

import openpyxl
import pytest

from emulator import InputError, load_scenario, load_topology
from emulator.base.units import SECOND
from emulator.formats.dispatch import read_topology
from emulator.formats.readers.tabular.trace import read_trace
from emulator.formats.tables import workbook
from emulator.network.topology import Demand
from tests.support.network_files import FILES, LINKS, G, noted, read
from tests.support.workbooks import edit_first_sheet, write_ods, write_xlsx

LINK_ROWS = [["Core network, 2026"], [], ["From", "To", "Capacity (Gbit/s)", "Cost"], *LINKS]
DEMAND_ROWS = [["source", "target", "demand"], ["NO", "010", "2G"]]
LSP_ROWS = [["tunnel", "from", "to", "bandwidth", "setup"], ["gold", "NO", "東京", "1G", 3]]


@pytest.mark.parametrize("write", [write_xlsx, write_ods])
def test_a_sheet_gives_what_the_same_csv_file_gives(tmp_path, write):
    book = write(tmp_path / "network.bin", {"Sheet1": LINK_ROWS})
    assert read_topology(book).complete() == read(tmp_path, FILES["csv"]).complete()


@pytest.mark.parametrize("names", [("LSPs", "Traffic", "Sites", "Circuits"), ("S1", "S2", "S3", "S4")])
def test_sheets_are_told_by_their_names_or_their_headers(tmp_path, names):
    nodes = [["name", "lon", "lat"], ["NO", 10.7, 59.9], ["Zürich", 8.5, 47.4]]
    sheets = dict(zip(names, [LSP_ROWS, DEMAND_ROWS, nodes, LINK_ROWS], strict=True))
    book = write_xlsx(tmp_path / "network.xlsx", sheets | {"Read me": [["Ask the planning team."]]})
    scenario = load_scenario({"topology": {"file": str(book)}, "mesh": True})
    assert scenario.topology.demands == (Demand("NO", "010", 2 * G),)
    assert scenario.topology.nodes[scenario.topology.node("NO")].position == (10.7, 59.9)
    assert {lsp.name: lsp.service.setup_priority for lsp in scenario.lsps} == {"gold": 3, "NO-to-010": 7}
    assert pickle.loads(pickle.dumps(scenario)).lsps == scenario.lsps
    assert noted(scenario, "sheets that were not read: 'Read me'")


def test_one_of_several_sheets_must_be_chosen(tmp_path):
    book = write_xlsx(tmp_path / "net.xlsx", {"links 2025": LINK_ROWS[:-1], "links 2026": LINK_ROWS})
    with pytest.raises(InputError, match=r"as in net\.xlsx#links 2025"):
        read_topology(book)
    assert len(read_topology(f"{book}#Links 2026").links) == len(LINKS)
    with pytest.raises(InputError, match="no sheet 'links 2062'"):
        read_topology(f"{book}#links 2062")


def test_cells_give_their_stored_values_and_real_dates(tmp_path):
    links = [["source", "target", "capacity"], ["A", 7, "=4*2.5*10^9"]]
    requests = [
        ["time", "from", "to", "bandwidth"],
        *([datetime(2024, 3, day, 12), "A", 7, 1] for day in (1, 2)),
    ]
    book = write_xlsx(tmp_path / "net.xlsx", {"links": links, "requests": requests})
    topology = load_topology(edit_first_sheet(book, "<v />", "<v>1e10</v>"))
    assert (topology.names, topology.links[0].capacity) == (("7", "A"), 10 * G)
    assert [request.at for request in read_trace(book, topology)] == [0, 86400 * SECOND]


def test_an_error_names_the_sheet_and_the_row(tmp_path):
    book = write_xlsx(tmp_path / "net.xlsx", {"links": [[], *LINK_ROWS[:3], ["A", "B", "fast"]]})
    with pytest.raises(InputError, match=r"net\.xlsx#links:5: .*'fast'"):
        read_topology(book)


def test_a_workbook_has_limits_on_its_cells_and_its_unpacked_size(tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"above the limit of [\d,]+ cells.*stray cells"):
        read_topology(write_xlsx(tmp_path / "far.xlsx", {"links": [*LINK_ROWS, *[[]] * 999, {"XFD": 1}]}))
    book = write_xlsx(
        tmp_path / "long.xlsx", {"links": LINK_ROWS, "notes": [[f"{n}" * 30_000] for n in range(40)]}
    )
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacked, this workbook is above the limit of 1 MiB"):
        read_topology(book)


def test_a_workbook_that_was_cut_short_says_so(tmp_path):
    book = write_xlsx(tmp_path / "net.xlsx", {"links": LINK_ROWS})
    book.write_bytes(book.read_bytes()[:-100])
    with pytest.raises(InputError, match=r"net\.xlsx: this workbook is damaged"):
        read_topology(book)


@pytest.mark.parametrize(
    ("cell", "message"),
    [("#N/A", "holds #N/A"), ("#REF!", "holds #REF!"), ("=50*2", "holds a formula with no saved value")],
)
def test_a_cell_with_no_value_is_refused_where_it_is_read(tmp_path, cell, message):
    header = ["from", "to", "capacity", "cost", "remark"]
    with pytest.raises(InputError, match=f"#links:2: the cell D2 {message}"):
        read_topology(write_xlsx(tmp_path / "net.xlsx", {"links": [header, ["A", "B", 1, cell]]}))
    with pytest.raises(InputError, match=f"#links:3: the cell A3 {message}"):
        read_topology(write_xlsx(tmp_path / "net.xlsx", {"links": [header, ["A", "B"], [cell, "B"]]}))
    assert read_topology(write_xlsx(tmp_path / "net.xlsx", {"links": [header, ["A", "B", 1, 1, cell]]})).links


def test_a_formula_that_gave_an_empty_text_is_an_empty_cell(tmp_path):
    book = write_xlsx(tmp_path / "net.xlsx", {"links": [["from", "to", "cost"], ["A", "B", '=""']]})
    [link] = read_topology(edit_first_sheet(book, '<c r="C2"', '<c r="C2" t="str"')).links
    assert link.forward.cost is None


def shown(book):
    links = load_topology(book).links[::2]
    return [(link.capacity // G, link.reservable // G, link.cost // 1000) for link in links]


def test_merged_cells_percentages_and_units_mean_what_the_sheet_shows(tmp_path):
    header = ["from", "to", "capacity", "reservable", "cost"]
    rows = [["Core"], header, ["A", "B", 10, 1.2, 100], [None, "C", "40G", 0.75]]
    formats = {"C3": '0 "Gbps"', "D3": "0%", "D4": "0.0%"}
    book = write_xlsx(tmp_path / "net.xlsx", {"links": rows}, formats, ["A1:E1", "A3:A4", "E3:E4"])
    assert shown(book) == shown(Path(__file__).with_name("shown.xls")) == [(10, 12, 100), (40, 30, 100)]
    with pytest.raises(InputError, match="the cell C2 holds #N/A"):
        read_topology(f"{Path(__file__).with_name('shown.xls')}#broken")


def test_an_ods_sheet_is_read_as_it_shows_too(tmp_path):
    share = 'office:value-type="percentage" office:value="1.2"', "120 %"
    cost = 'office:value-type="float" office:value="100" table:number-rows-spanned="2"', "100,0"
    rows = [
        ["from", "to", "capacity", "reservable", "cost"],
        ["A", "B", "10G", share, cost],
        ["A", "C", "40G"],
    ]
    assert shown(write_ods(tmp_path / "net.ods", {"links": rows})) == [(10, 12, 100), (40, 40, 100)]
    rows[2].append(('table:formula="of:=NA()"', "#N/A"))
    with pytest.raises(InputError, match=":3: the cell D3 holds #N/A"):
        read_topology(write_ods(tmp_path / "net.ods", {"links": rows}))


@pytest.mark.parametrize(("cell", "seconds"), [(time(0, 30), 1800), (timedelta(hours=36), 36 * 3600)])
def test_a_time_of_day_is_a_duration(tmp_path, cell, seconds):
    lsps = [["from", "to", "bandwidth", "duration"], ["NO", "010", "1G", cell]]
    book = write_xlsx(tmp_path / "net.xlsx", {"links": LINK_ROWS, "LSPs": lsps})
    assert load_scenario({"topology": {"file": str(book)}}).lsps[0].hold == seconds * SECOND


def test_columns_apply_to_the_sheet_that_has_them(tmp_path):
    demands = [["from", "to", "P95 (Mbps)"], ["NO", "010", 900]]
    book = write_xlsx(tmp_path / "net.xlsx", {"links": LINK_ROWS, "traffic": demands})
    assert load_topology(book, columns={"bandwidth": "P95 (Mbps)"}).demands == (
        Demand("NO", "010", G * 9 // 10),
    )


@pytest.mark.parametrize("form", ['#,##0 "Gbps"_);-0', "0\\ \\G", '0.0"G"'])
def test_a_unit_in_a_cells_format_counts(tmp_path, form):
    rows = [["from", "to", "capacity"], ["A", "B", 10], ["Total", None, "=SUM(C2:C2)"]]
    book = write_xlsx(tmp_path / "net.xlsx", {"links": rows}, {"C2": form})
    assert load_topology(book).links[0].capacity == 10 * G


def test_a_header_with_no_value_is_refused(tmp_path):
    book = write_xlsx(tmp_path / "net.xlsx", {"links": [["from", "to", "capacity", "=Z1"], ["A", "B", G, 5]]})
    with pytest.raises(InputError, match="D1 holds a formula"):
        load_topology(book)


def test_a_row_that_is_struck_out_is_refused(tmp_path):
    book = openpyxl.load_workbook(path := write_xlsx(tmp_path / "net.xlsx", {"links": LINK_ROWS}))
    book.active["A5"].font = openpyxl.styles.Font(strike=True)
    book.save(path)
    with pytest.raises(InputError, match="A5 holds struck-out text"):
        load_topology(path)


def test_a_second_sheet_with_an_unknown_amount_holds_demands(tmp_path):
    traffic = [["from", "to", "P95 (Gbps)"], ["NO", "010", 2]]
    book = write_xlsx(tmp_path / "net.xlsx", {"links": LINK_ROWS, "Verkehr": traffic})
    assert load_topology(book, columns={"bandwidth": "P95 (Gbps)"}).demands == (Demand("NO", "010", 2 * G),)


def test_a_sheet_of_demands_may_say_on_which_day_they_were_measured(tmp_path):
    demands = [["source", "target", "demand", "date"], ["NO", "010", "2G", datetime(2026, 3, 1)]]
    book = write_xlsx(tmp_path / "network.xlsx", {"Links": LINK_ROWS, "Demands": demands})
    assert load_topology(book).demands == (Demand("NO", "010", 2 * G),)
