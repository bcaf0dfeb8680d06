"""The page tells all that `explain` tells, and shows each thing where and when it happened."""

import re

from playwright.sync_api import expect

from emulator import Emulation
from emulator.reporting.page import demands
from tests.reporting.page.test_in_browser import go_to
from tests.support.logs import BUSY, HOSTILE, STALE, json_of, write_log

IN_SIGHT = """(row, frame) => {
    const [inner, outer] = [row, row.closest(frame)].map((each) => each.getBoundingClientRect());
    return inner.top >= outer.top && inner.bottom <= outer.bottom;
}"""


def captions_of_all_steps(page):
    go_to(page, 0)
    said = [page.text_content("#caption")]
    while said[-1] != "There is no later event.":
        said.append(page.evaluate("""async () => {
            document.getElementById("next-event").click();
            await new Promise((resolve) => setTimeout(resolve, 5));
            return document.getElementById("caption").textContent;
        }"""))  # fmt: skip
    return " ".join(said)


def test_a_loop_and_a_black_hole_are_on_the_map_from_their_start_to_their_end(open_page, tmp_path):
    page = open_page(write_log(tmp_path, "micro-loop"), address="#t=0")
    loop = page.locator("#moments button", has_text="10.25 s")
    expect(loop).to_contain_text("1G was lost on A->B, in a forwarding loop. In 10 ms, 10M·s was lost.")
    loop.click()
    expect(page.locator(".spans .loop")).to_have_count(1)
    for time, marks in [(9.99, []), (10, ["black hole 10–10.25 s"]), (10.255, ["loop 10.25–10.26 s"])]:
        go_to(page, time)
        expect(page.locator(".labels .caption")).to_have_text(marks)
    go_to(page, 10)
    expect(page.locator("#caption")).to_contain_text("the dead link B->D. In 250 ms, 250M·s was lost.")
    go_to(page, 10.26)
    expect(page.locator(".spans > *")).to_have_count(0)


def test_a_demand_has_the_story_of_explain_and_its_paths_are_drawn(open_page, tmp_path):
    log = write_log(tmp_path, "micro-loop", "igp.frr=ti-lfa")
    page, told = open_page(log), json_of("explain", log, "--demand", "A", "D")
    page.keyboard.type("/\n")
    expect(page.locator("#panel-story li p")).to_have_text([line["text"] for line in told["story"]])
    expect(page.locator(".outcome")).to_have_text(f"Outcome: {told['outcome']}.")
    expect(page).to_have_url(re.compile("#t=10&from=A&to=D$"))
    go_to(page, 10.05)
    expect(page.locator(".labels .reroute")).to_have_text(["IP repair 10.05–10.25 s"] * 2)
    repaired = page.get_attribute(".paths .carried", "d")
    go_to(page, 11)
    assert (repaired.count("L"), page.get_attribute(".paths .carried", "d").count("L")) == (2 * 4, 2 * 2)
    expect(page.locator(".spans > *")).to_have_count(0)


def test_a_demand_with_no_story_names_the_command(open_page, tmp_path, monkeypatch):
    monkeypatch.setattr(demands, "BUDGET", 0)
    page = open_page(write_log(tmp_path, "micro-loop"), address="#from=A&to=D")
    expect(page.locator(".outcome code")).to_have_text("mplsemu explain LOG --demand A D")


def test_a_failover_has_moments_flags_and_steps_and_its_server_is_on_the_map(open_page, tmp_path):
    page = open_page(write_log(tmp_path, "server-failover"))
    expect(page.locator(".labels .caption")).to_have_text(["route server crashed", "route server"])
    expect(page.locator("#moments")).to_contain_text("150.01 sA turned to the route server at X.")
    expect(page.locator("#strip .delegated")).to_have_count(3)  # Two of the four fall on one spot.
    go_to(page, 170.08)
    page.click("#next-event")
    expect(page.locator("#time")).to_have_value("180.02 s")
    expect(page.locator("#caption")).to_contain_text("A turned to the route server at E.")
    expect(page.locator(".spans .crashed")).to_have_count(0)


def test_what_a_program_does_is_told_and_its_names_stay_text(open_page, tmp_path):
    log, name = tmp_path / "run.jsonl", HOSTILE.split("\x1b")[0]
    with Emulation(
        STALE | {"lsps": [STALE["lsps"][0] | {"name": name}]}, log=log, log_level="signaling"
    ) as net:
        net.delay_next("resv", by="30ms")
        net.run(until=2)
        net.record("reward", 7)
        net.run(until=3)
        net.drop_next("path_tear")
        net.run(until=4)
        net.release(name)
        net.run(until=5)
    page = open_page(log)
    said = captions_of_all_steps(page)
    assert f"{name}: Its resv message on E->M was delayed on purpose, by delay_next." in said
    assert "The program called drop_next(kind='path_tear')." in said
    assert "The figure reward was set to 7." in said
    assert f"The program called release(lsp='{name}')." in said
    assert "A message (path_tear) on A->M was dropped on purpose, by drop_next." in said
    expect(page.locator("#moments")).to_contain_text(name)


def test_overload_bits_and_terminated_traffic_are_shown(open_page, tmp_path):
    faults = (
        "faults=[{at: 2, drain_node: C, overload: true}, {at: 4, undrain_node: C}, {at: 10, node_down: D}]"
    )
    page = open_page(write_log(tmp_path, "micro-loop", faults, "routing.mode=ideal"), address="#t=3")
    expect(page.locator(".labels .caption")).to_have_text(["overload bit 2–4 s"])
    expect(page.locator(".tile", has_text="terminated").locator("strong")).to_have_text("10G·s")
    expect(page.locator("figure .keys").first).to_contain_text("terminated500M")
    go_to(page, 11)
    expect(page.locator(".spans .hole")).to_have_count(0)


def test_the_view_of_a_retry_rings_the_link_that_refused_that_retry(open_page, tmp_path):
    ways = [
        {"a": a, "b": b, "cost": cost}
        for cost, way in enumerate("MN", 1)
        for a, b in (("B", way), (way, "E"))
    ]
    hogs = [{"name": way, "from": way, "to": "E", "bandwidth": "8G", "at": 1} for way in "MN"]
    scenario = STALE | {"topology": STALE["topology"] | {"links": ways}, "lsps": [*hogs, STALE["lsps"][1]]}
    page = open_page(write_log(tmp_path, scenario, "signaling.retries=1", level="views"), address="#lsp=late")
    rings = []
    for line in page.locator("#panel-story li", has_text="refused it").all():
        line.locator(".when").click()
        rings.append(page.inner_html(".blame"))
        line.locator(".see").click()
        expect(page.locator("#verdict")).to_contain_text("B is wrong")
        assert page.inner_html(".blame") == rings[-1]
    assert len(set(rings)) == 2


def test_it_opens_on_the_overload(open_page, tmp_path):
    page = open_page(write_log(tmp_path, "bypass-overload"))
    expect(page.locator("#show-load")).to_have_attribute("aria-pressed", "true")
    expect(page.locator(".tags text")).to_have_text(["120%"])


def test_the_list_and_the_tile_account_for_the_warm_up(open_page, tmp_path):
    log = write_log(tmp_path, BUSY, "topology.scale=0.3", "routing.mode=ideal", "lsps=[]")
    page, counted = open_page(log), json_of("replay", log)["requests"]["rejected"]
    expect(page.locator(".rejections .tile p")).to_have_text(
        re.compile(f"^{counted} of .* after the warm-up")
    )
    page.click("#tab-lsps")
    page.select_option("#lsp-kind", "Rejected")
    early = page.locator("#lsps li", has_text="(warm-up)").count()
    assert page.locator("#lsps li").count() == counted + early > counted
    expect(page.locator("#lsps-count")).to_contain_text(f"{counted}, and {early} of the warm-up")


def test_a_run_that_ends_as_its_lsp_comes_up_shows_what_it_carries(open_page, tmp_path):
    scenario = {"topology": STALE["topology"], "lsps": STALE["lsps"][:1]}
    page = open_page(write_log(tmp_path, scenario, "routing.mode=ideal"))
    expect(page.locator(".tile", has_text="Carried")).to_have_text("Carried8Gat the end")


def test_the_story_and_the_messages_follow_the_time_the_keyboard_and_a_resize(open_page, tmp_path):
    cuts = [
        {"at": 10 * n + 5 * up, "link_up" if up else "link_down": ["B", "D"]}
        for n in (1, 2, 3)
        for up in (0, 1)
    ]
    overrides = f"faults={cuts}", "routing.reoptimize=3s"
    page = open_page(write_log(tmp_path, "link-failure", *overrides, level="views"), address="#lsp=gold&t=0")
    page.set_viewport_size({"width": 1000, "height": 600})
    for time in (90, 10.05):
        go_to(page, time)
        for frame in ("#panel-story", "#sequence"):
            assert page.locator(f"{frame} .present").last.evaluate(IN_SIGHT, frame)
            assert page.locator(frame).evaluate("frame => frame.scrollHeight > frame.clientHeight")
    page.press("#sequence", "ArrowDown")
    expect(page.locator("#time")).to_have_value("10.055 s")
    page.press("#sequence", "ArrowUp")
    expect(page.locator("#time")).to_have_value("10.05 s")
    page.set_viewport_size({"width": 500, "height": 600})
    page.wait_for_function("document.querySelector('.names').width.baseVal.value < 500")


def test_an_unknown_name_in_the_address_is_reported(open_page, tmp_path):
    page = open_page(write_log(tmp_path, STALE, level="views"), address="#lsp=<b>gone&router=A&t=soon")
    expect(page.locator("#unknown")).to_contain_text("asks for lsp=<b>gone, t=soon, which")
    expect(page.locator("#verdict")).to_contain_text("A is")
    page.evaluate("location.hash = 'lsp=late'")
    expect(page.locator("#unknown")).to_be_hidden()
