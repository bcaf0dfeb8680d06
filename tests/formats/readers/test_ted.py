"""Routers' own TE databases."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator.base.errors import InputError
from emulator.base.units import MILLISECOND, UNIT
from tests.support.damage import damaged
from tests.support.network_files import G, M, completed, noted, read
from tests.support.router_dumps import ARCS, DUMPS, Arc, frr, frr_edge, junos_text


def arcs_of(draft):
    topology = completed(draft)
    routers = [int(node.address.rpartition(".")[2]) for node in topology.nodes]
    return sorted(
        Arc(
            routers[link.src],
            routers[link.dst],
            link.address,
            topology.ports[link.back].address,
            link.capacity / M,
            link.reservable / M,
            link.cost / UNIT,
            link.igp_cost / UNIT,
            sum(1 << int(color.removeprefix("bit")) for color in link.colors),
            tuple(map(int, link.circuit.srlgs)),
        )
        for link in topology.links
    )


@pytest.mark.parametrize(("mark", "count"), [("Overloaded", 1), ("Overload: no", 0), ("not overloaded", 0)])
@pytest.mark.parametrize("header", [r"Router Node.*", r"Type: Rtr.*"])
def test_a_router_that_is_marked_as_overloaded_has_the_bit(tmp_path, header, mark, count):
    text = next(text for text in DUMPS.values() if re.search(header, text))
    draft = read(tmp_path, re.sub(header, rf"\g<0> {mark}", text, count=1), "ted.txt")
    assert sum(node.overload for node in completed(draft).nodes) == count


@pytest.mark.parametrize("vendor", DUMPS)
def test_each_direction_keeps_its_own_values_and_parallel_links_pair_by_address(tmp_path, vendor):
    draft = read(tmp_path, DUMPS[vendor], "links.csv")
    assert arcs_of(draft) == sorted(ARCS)
    assert noted(draft, "2G was reserved on 8 link directions")
    assert not any("truncated" in note for note in draft.notes)


def test_a_router_is_named_by_its_host_name_or_else_by_its_router_id(tmp_path):
    assert list(read(tmp_path, DUMPS["junos"]).nodes) == ["r1", "r2", "r3"]
    assert list(read(tmp_path, DUMPS["ios"]).nodes) == ["192.0.2.1", "192.0.2.2", "192.0.2.3"]


@pytest.mark.parametrize("vendor", DUMPS)
@pytest.mark.parametrize("pager", [" --More-- " + "\b" * 9 + " " * 9 + "\b" * 9, "---(more 12%)---\x1b[K"])
def test_what_a_terminal_adds_changes_nothing(tmp_path, vendor, pager):
    lines = DUMPS[vendor].split("\n")
    text = "\r\n".join(pager * (number % 7 == 5) + line for number, line in enumerate(lines))
    assert arcs_of(read(tmp_path, text)) == sorted(ARCS)


@pytest.mark.parametrize("vendor", DUMPS)
def test_a_dump_that_is_cut_off_gives_the_whole_network_or_says_that_it_is_truncated(tmp_path, vendor):
    text = DUMPS[vendor]
    for end in range(len(text) - 1, 300, -len(text) // 60):
        try:
            draft = read(tmp_path, text[:end])
        except InputError as error:
            assert "whole output" in str(error) or "truncated" in str(error), end
        else:
            assert arcs_of(draft) == sorted(ARCS), end


@pytest.mark.parametrize(
    "cut",
    [
        lambda text: text[text.index("NodeID: r2") :],  # The terminal kept only its last lines.
        lambda text: text[: text.rindex("Static BW")] + "^C[abort]\n\nops@r1> ",
        lambda text: text[: text.rindex("LinkOut")],
    ],
)
def test_a_dump_that_lacks_its_start_or_was_stopped_is_refused(tmp_path, cut):
    with pytest.raises(InputError, match="truncated"):
        read(tmp_path, cut(DUMPS["junos"]))


@pytest.mark.parametrize("vendor", DUMPS)
@settings(max_examples=40)
@given(data=st.data())
def test_a_damaged_dump_gives_a_network_or_an_input_error(tmp_path, vendor, data):
    try:
        assert completed(read(tmp_path, data.draw(damaged(DUMPS[vendor])))).links
    except InputError as error:
        assert error.file and error.line


def test_a_link_whose_far_end_is_missing_is_dropped_with_a_note(tmp_path):
    draft = read(tmp_path, junos_text([arc for arc in ARCS if arc.src != 3]))
    assert (list(draft.nodes), len(draft.links)) == (["r1", "r2"], 2)
    assert noted(draft, "only one end advertises were left out")


@pytest.mark.parametrize("vendor", DUMPS)
def test_of_a_database_that_is_listed_twice_the_fuller_copy_counts(tmp_path, vendor):
    whole = DUMPS[vendor]
    start = whole[: len(whole) // 2] + "\n---(more 20%)---\nops@r1> \n"
    for text in (start + whole, f"{whole}\nr1#\n{start}", f"{whole}\nr1#\n{whole}"):
        assert arcs_of(read(tmp_path, text)) == sorted(ARCS)


@pytest.mark.parametrize("vendor", [vendor for vendor in DUMPS if "xml" not in vendor])
@pytest.mark.parametrize("stamp", ["12:00:01 ", "[2024-03-01 12:00:01.123] ", "[Fri Mar 01 12:00:01 2024] "])
def test_time_stamps_on_each_line_are_named(tmp_path, vendor, stamp):
    with pytest.raises(InputError, match=r"a time stamp on each line.*remove the time stamps"):
        read(tmp_path, re.sub("(?m)^", stamp, DUMPS[vendor]))


def test_a_dump_ends_at_the_next_prompt(tmp_path):
    text = (
        DUMPS["junos"] + "show ted link\n    To: r1.00(192.0.2.1), Local: 10.0.0.1\n      Static BW: 1Gbps\n"
    )
    assert arcs_of(read(tmp_path, text)) == sorted(ARCS)


def test_a_link_that_only_one_end_advertises_is_not_used(tmp_path):
    draft = read(tmp_path, junos_text([arc for arc in ARCS if (arc.src, arc.dst) != (3, 1)]))
    assert arcs_of(draft) == sorted(arc for arc in ARCS if {arc.src, arc.dst} != {1, 3})


def test_parallel_unnumbered_links_stay_apart_and_merged_areas_are_named(tmp_path):
    text = ""
    for near, far in ("12", "21"):
        link = f"    To: 192.0.2.{far}, Local: 10.0.0.{near}, Remote: 10.0.0.{far}\n      Static BW: 1Gbps\n"
        text += f"NodeID: 192.0.2.{near}\n  Type: Rtr, Age: 1 secs\n"
        text += f"  Protocol: IS-IS(1)\n{link}{link}  Protocol: IS-IS(2)\n{link}{link}"
    draft = read(tmp_path, text)
    assert len(draft.links) == 2
    assert noted(draft, "IS-IS(1), IS-IS(2)")


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("r1#show ip ospf database\n  OSPF Router with ID (192.0.2.1) (Process ID 1)\n", "an OSPF database"),
        ("    OSPF database, Area 0.0.0.0\n Type ID Adv Rtr\n", "an OSPF database"),
        ("IS-IS level 2 link-state database:\nLSP ID  Sequence\nr1.00-00  0x5\n", "an IS-IS database"),
        ("Ingress LSP: 1 sessions\nTo  From  State\n192.0.2.2  192.0.2.1  Up\n", "list of LSPs"),
        ("TED database: 3 ISIS nodes 3 INET nodes\nID  Type Age(s)\n", "a summary"),
    ],
)
def test_the_output_of_another_command_names_the_right_one(tmp_path, text, kind):
    with pytest.raises(InputError, match=f"{kind}.*show ted database extensive"):
        read(tmp_path, text)


def test_junos_colours_have_their_names(tmp_path):
    topology = read(tmp_path, DUMPS["junos"].replace("Color: 0x5", "Color: 0x5 gold red")).complete()
    assert [link.colors for link in topology.links if link.colors] == [("gold", "red"), ("bit1",)]


def junos_lan(routers):
    text = "".join(
        f"NodeID: 192.0.2.{n}\n  Type: Rtr, Age: 1 secs, LinkIn: 1, LinkOut: 1\n"
        f"    To: 203.0.113.1-1, Local: 203.0.113.{n}, Remote: 0.0.0.0\n"
        f"      Metric: {n}\n      Static BW: 1000Mbps\n      Reservable BW: 1000Mbps\n"
        for n in routers
    )
    text += f"NodeID: 203.0.113.1-1\n  Type: Net, Age: 1 secs, LinkIn: 0, LinkOut: {len(routers)}\n"
    return text + "".join(f"    To: 192.0.2.{n}, Local: 0.0.0.0\n      Metric: 0\n" for n in routers)


def ios_lan(routers):
    text = "".join(
        f"IGP Id: 192.0.2.{n}, MPLS TE Id:192.0.2.{n} Router Node  (ospf 1  area 0)\n"
        "      link[0]: Broadcast, DR: 203.0.113.1, nbr_node_id:9, gen:4\n"
        f"      frag_id 0, Intf Address:203.0.113.{n}\n      TE metric:{n}, IGP metric:{n}\n"
        "      physical_bw: 1000000 (kbps), max_reservable_bw_global: 1000000 (kbps)\n"
        for n in routers
    )
    text += "IGP Id: 203.0.113.1, Network Node  (ospf 1  area 0)\n"
    return text + "".join(f"      link[{n}]: Broadcast, Nbr IGP Id: 192.0.2.{n}, gen:4\n" for n in routers)


@pytest.mark.parametrize("lan", [junos_lan, ios_lan])
def test_a_lan_of_two_is_a_link_and_a_larger_one_a_mesh_in_one_srlg(tmp_path, lan):
    (link,) = read(tmp_path, lan([1, 2])).links
    assert (link.forward.capacity, link.forward.cost, link.backward.cost, link.srlgs) == (
        G,
        UNIT,
        2 * UNIT,
        (),
    )
    mesh = read(tmp_path, lan([1, 2, 3, 4]))
    assert (len(mesh.nodes), len(mesh.links)) == (4, 6)
    assert len({link.srlgs for link in mesh.links}) == len(mesh.links[0].srlgs) == 1
    assert noted(mesh, "became a mesh")


def test_frr_may_leave_out_the_te_metric_and_lists_a_dual_stack_link_twice(tmp_path):
    edges = [frr_edge(arc) for arc in ARCS for _ in range(2)]
    for number, edge in enumerate(edges):
        attributes = edge["edge-attributes"]
        attributes["delay"] = 2500
        del attributes["te-metric"]
        for end in ("local", "remote") if number % 2 else ():
            attributes[f"{end}-address-v6"] = "2001:db8::" + attributes.pop(f"{end}-address")[-1]
    draft = read(tmp_path, frr(edges))
    assert arcs_of(draft) == sorted(arc._replace(te_metric=arc.igp_metric) for arc in ARCS)
    assert {link.delay for link in draft.complete().links} == {2.5 * MILLISECOND}
