"""Whatever happens in a run, its log gives the routers' views, and a story that ends as the summary says."""

from collections import deque

from hypothesis import given, settings

from emulator import Emulation
from emulator.base.units import parse_time
from emulator.journal.log.reader import LogReader
from emulator.journal.state.fold import Fold
from emulator.reporting.page.contents import read_run
from emulator.reporting.replay.moment import moment
from emulator.reporting.replay.views import RouterView, all_viewers
from tests.support.any_scenario import any_scenario, dice
from tests.support.at_length import cases
from tests.support.logs import write_log


@settings(max_examples=cases(20))
@given(dice)
def test_views_and_stories_agree_with_the_run(tmp_path_factory, rng):
    path, views = tmp_path_factory.mktemp("any") / "run.jsonl", {}
    with Emulation(
        any_scenario(rng), log=path, log_level=rng.choice(["signaling", "signaling", "views"])
    ) as net:
        viewers = [*net.scenario.topology.names, *[None] * (net.scenario.routing.mode == "centralized")]
        for time in (1.004, 2.06, 3.3, 20):
            net.run(until=time)
            viewer = rng.choice(viewers)
            views[time, viewer] = {
                link: (each.believed, each.true) for link, each in net.view(viewer).items()
            }
    log = LogReader(path)
    for (time, viewer), had in views.items():
        links = moment(log, parse_time(time), viewer or "server")["view"]["links"]
        assert {k["link"]: (k["believed_free"], k["free"]) for k in links} == had, (time, viewer)
    run = read_run(log, views=False)
    told = {name: (fate, cause) for name, *_, fate, cause, _ in run.parts["run"]["lsps"]["rows"]}
    for name, lsp in run.summary["lsps"].items():
        waiting = lsp["state"] == "down" and lsp["setup_time"] is None
        assert told[name] == ("unanswered" if waiting else lsp["state"], lsp["cause"])


def views_at(log, events, viewer, times):
    view, fold, waiting = RouterView(log, viewer), Fold(log.topology), deque(events)
    for time in times:
        while waiting and waiting[0].t <= time:
            fold.apply(waiting[0])
            view.listen(waiting.popleft())
        fold.now = time
        yield time, view.beside(fold)


@settings(max_examples=cases(20))
@given(dice)
def test_views_that_are_derived_from_adverts_equal_those_that_are_logged(tmp_path_factory, rng):
    folder, scenario = tmp_path_factory.mktemp("any"), any_scenario(rng)
    logs = [
        LogReader(write_log(folder, scenario, level=level, name=level)) for level in ("signaling", "views")
    ]
    events = [list(log) for log in logs]
    arrivals = sorted({event.t for event in events[1] if event.name == "learn"}) or [0]
    times = sorted({max(0, rng.choice(arrivals) - rng.randrange(2)) for _ in range(25)})
    for viewer in all_viewers(logs[0]):
        derived, logged = (list(views_at(*each, viewer, times)) for each in zip(logs, events, strict=True))
        assert derived == logged, viewer
