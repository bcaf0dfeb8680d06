"""Every kind of event is a step of the page, unless it is known to be none and `explain` never tells it."""

import inspect

import pytest

from emulator import load_scenario
from emulator.journal import events as ev
from emulator.journal.state.fold import LspRecord
from emulator.reporting.explain.causes import describe_causes
from emulator.reporting.explain.history import LspHistory
from emulator.reporting.explain.story import tell
from emulator.reporting.page.steps import NO_STEP, Steps
from tests.support.logs import STALE

TOPOLOGY = load_scenario(STALE).topology
VALUES = {
    **{"element": "link", "target": "A-M", "links": (0, 1), "why": "reset", "path": (0,), "lsp": "hog"},
    **{"method": "reroute", "figure": "reward", "kind": "resv", "purpose": "setup"},
}
OWN_VALUES = {
    ev.DeadEnd: {"path": None},
    ev.Adjusted: {"why": "interval"},
    ev.NoBackup: {"reason": "policy"},
    ev.Restored: {"by": "backup"},
    ev.Searched: {"moves": ()},
}
SPANS = (ev.BlackHole, ev.IpRepairBegan)
"""The tests in the browser show that these are steps."""


def example(kind):
    fields = inspect.signature(kind).parameters.values()
    values = VALUES | OWN_VALUES.get(kind, {})
    return kind(*(values.get(field.name, 1) for field in fields if field.default is field.empty))


def is_in_stories(kind):
    request = example(ev.Requested)
    return bool(tell(TOPOLOGY, LspHistory(LspRecord(request, 1, 1), request, [example(kind)])))


@pytest.mark.parametrize("kind", [kind for kind in ev.EVENTS.values() if kind not in SPANS])
def test_each_kind_of_event_has_a_sentence_or_explain_has_none(kind):
    event, steps = example(kind), Steps(TOPOLOGY)
    steps.listen(event)
    steps.end_instant()
    is_step = any(sample.items for sample in steps.samples.values())
    if kind in NO_STEP:
        assert not (is_step or is_in_stories(kind) or describe_causes(TOPOLOGY, [event]))
    else:
        assert is_step or (issubclass(kind, ev.LspEvent) and is_in_stories(kind))


def test_a_flood_of_one_kind_crowds_out_no_other(monkeypatch):
    monkeypatch.setattr("emulator.reporting.page.steps.MAX_STEPS", 10)
    steps = Steps(TOPOLOGY)
    for t in range(100):
        steps.listen(ev.Delegated(t, 0, 1) if t == 37 else ev.Recorded(t, "reward", t))
        steps.end_instant()
    assert 5 <= len(steps.samples["recorded"].items) <= 10
    assert steps.samples["delegated"].items == [(37, "A turned to the route server at B.")]
