"""A summary's words for protection, and how a notebook shows a network."""

from emulator import load_scenario, run
from emulator.reporting.summary.lines import lsp_table, summary_lines
from tests.support.scenarios import links, lsp, scenario


def test_in_a_ring_of_five_no_neighbour_has_a_loop_free_alternate():
    ring = {"links": links("A-B B-C C-D D-E E-A"), "demands": [["A", "C", 1]]}
    faults = [{"at": 1, "link_down": "A-B"}, {"at": 5, "link_up": "A-B"}]
    summary = run(scenario(ring, demands=True, igp={"frr": "lfa"}, faults=faults, until=20))
    lines = list(summary_lines(summary))
    assert dict(lines)["IP backups"] == (
        "20 pairs at the end: 0 with ECMP, 10 protected (10 with 0 segments), 10 unprotected"
    )
    assert ("", "  none from A to B and E") in lines
    assert ("", "  none from 2 more routers") in lines
    assert dict(lines)["IP repairs"].startswith("2 by routers beside a failure; the longest ended after")


def test_an_lsp_on_a_chain_is_unprotected_and_the_summary_says_why():
    summary = run(scenario("A-B B-C", lsp("gold", "A-C", protection="local"), until=5))
    assert ("", "  1 no_bypass: a link of the path has no bypass") in summary_lines(summary)
    (_, row), _ = lsp_table(summary)
    assert row[:2] == ["gold", "up (unprotected)"]


def test_a_notebook_shows_a_scenario_and_its_network_as_maps():
    loaded = load_scenario(scenario("A-B B-C", lsp("gold", "A-C")))
    assert 'alt="Network map"' in loaded._repr_html_()
    assert loaded.topology._repr_html_().startswith('<img alt="Network map"')
