"""A log holds all that is needed to make its run again: to verify it, or to ask what if."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, replace
from itertools import chain, pairwise
from typing import Any, TypeGuard

from emulator.base.errors import InputError
from emulator.base.json_text import to_json
from emulator.base.output import File
from emulator.emulation.engine import Engine
from emulator.emulation.script import Script
from emulator.journal.events import Called, DemandChanged, Event, Finished, Level, Requested, Triggered
from emulator.journal.log.codec import Codec
from emulator.journal.log.reader import LogReader
from emulator.journal.log.writer import LogWriter, Sink
from emulator.journal.state.summary import Summary
from emulator.network.request import Pair
from emulator.routing.registry import AGENTS
from emulator.scenario.changes import change_of
from emulator.scenario.derived import default_document, load_changed
from emulator.scenario.files import IN_LOG
from emulator.scenario.migration import upgraded_header
from emulator.scenario.model import Scenario, TraceTraffic
from emulator.scenario.overrides import read_overrides

_WHAT_NAMES_LSPS = ("seed", "topology", "demands", "lsps", "mesh", "traffic")


@dataclass
class Difference(Exception):
    """The first event in which a log and a new run of it differ. None stands for the end of either."""

    line: int
    logged: dict[str, Any] | None
    fresh: dict[str, Any] | None


def open_log(path: File, scenario: Scenario, level: Level, *, force: bool = False) -> LogWriter:
    head: dict[str, Any] = {"level": level, "scenario": scenario.source.portable(scenario.document)}
    if any(isinstance(block, TraceTraffic) for block in scenario.traffic):
        # Its requests become events, but what algorithms are told of it beforehand must be kept here.
        head["trace_pairs"] = [astuple(pair) for pair in scenario.pairs]
    return LogWriter(path, scenario.topology, head, force=force, inputs=scenario.source.inputs)


def logged_scenario(log: LogReader, overrides: Sequence[str] = ()) -> Scenario:
    try:
        if "trace_pairs" not in log.header:
            return _load(log, _document(log), overrides)
        if any(override.steps[0] == "traffic" for override in read_overrides(overrides)):
            cause = "the log has the requests of a trace, so a change of traffic would change nothing"
            raise InputError(cause, fix="give this --set to `mplsemu run`")
        scenario = _load(log, _document(log), overrides)
        node, names = scenario.topology.node, log.topology.names
        pairs = tuple(
            Pair(node(names[a]), node(names[b]), *rest) for a, b, *rest in log.header["trace_pairs"]
        )
        return replace(
            scenario, pairs=pairs, document={**scenario.document, "traffic": log.scenario["traffic"]}
        )
    except InputError as error:
        if error.file != "<scenario>":
            raise
        raise InputError(error.cause, log.path, 1, error.fix) from None


def _load(log: LogReader, document: dict[str, Any], overrides: Sequence[str]) -> Scenario:
    """What agents and a user's trigger did is in the log. Only a what-if runs their code, if it is loaded."""
    if (series := _series(document)) not in (None, IN_LOG):
        scenario = _load(log, _with_series(document, IN_LOG), overrides)
        if _series(scenario.document) != IN_LOG:
            return scenario
        return replace(scenario, document=_with_series(scenario.document, series))
    changed = [override.steps for override in read_overrides(overrides)]
    if "agents" in document and not _runs_agents(log, changed):
        scenario = _load(log, {key: value for key, value in document.items() if key != "agents"}, overrides)
        return replace(scenario, document={**scenario.document, "agents": document["agents"]})
    flooding = document.get("flooding", {})
    trigger = flooding.get("trigger")
    has_new_trigger = any(steps[:2] in (("flooding",), ("flooding", "trigger")) for steps in changed)
    if has_new_trigger or not isinstance(trigger, dict):
        return load_changed(document, overrides)
    scenario = load_changed(document | {"flooding": flooding | {"trigger": "none"}}, overrides)
    if overrides and scenario.routing.mode != "ideal":
        return load_changed(document, overrides)  # Another run would ask the trigger other questions.
    yeses = frozenset(event.question for event in log.reopen() if isinstance(event, Triggered))
    settings = scenario.flooding.model_copy(update={"trigger": trigger})
    document = {**scenario.document, "flooding": settings.written()}
    return replace(scenario, flooding=settings, logged_triggers=yeses, document=document)


def _runs_agents(log: LogReader, changed: list[tuple[str, ...]]) -> bool:
    if any(steps[0] == "agents" for steps in changed):
        return True
    if not (changed and all(agent["name"] in AGENTS.known for agent in log.scenario["agents"])):
        return False
    # The calls of a program's own processes could not be told from the agents'.
    again = log.reopen()
    return not any(isinstance(event, Called) and not event.turn for event in again) and not again.cut_short


def rerun(log: LogReader, scenario: Scenario, sink: Sink | None = None, level: Level = "events") -> Summary:
    """Run the log's requests, faults and calls under a scenario that `logged_scenario` made of it."""
    calls, complete, has_series = [], False, False
    has_new_agents = "agents" in log.scenario and (scenario.agents or "agents" not in scenario.document)
    for event in log:
        complete = isinstance(event, Finished)
        has_series = has_series or _is_of_series(event)
        if isinstance(event, Called) and not (event.turn and has_new_agents):
            calls.append(event)
    traffic = (
        _renumbered(_logged_traffic(log.reopen()), log, scenario) if "trace_pairs" in log.header else None
    )
    has_new_file = scenario.demands and scenario.demands.series
    keeps_series = has_series and not has_new_file and _series(scenario.document) == _series(log.scenario)
    series = _renumbered(filter(_is_of_series, log.reopen()), log, scenario) if keeps_series else None
    engine = Engine(scenario, sink, level, traffic=traffic, series=series)
    script = Script(engine)
    try:
        for call in calls:
            if call.turn:  # These are made in the middle of a run.
                change_of(call.method, call.arguments)
        script.repeat(calls)
    except (KeyError, TypeError) as error:
        raise InputError(f"one of its calls is damaged ({error!r})", log.path) from error
    if script.is_plain or not complete:
        script.run_to_end()
    script.finish()
    engine.close()
    return engine.summary()


def verify(log: LogReader) -> Difference | None:
    """Make the run again. A log that is cut short is compared as far as it goes."""
    try:
        rerun(log, logged_scenario(log), _Comparison(log), log.level)
    except Difference as difference:
        return difference if difference.logged or not log.cut_short else None
    return None


def _document(log: LogReader) -> dict[str, Any]:
    """The log's scenario, as this release loads it. A trace's file may be gone, and is not needed."""
    document = log.scenario
    if log.other_release:
        document = upgraded_header(document, default_document())
    if "trace_pairs" in log.header:
        document = document | {"traffic": {"trace": IN_LOG}}
    return document


def _series(document: Mapping[str, Any]) -> str | None:
    return (document.get("demands") or {}).get("series")


def _with_series(document: Mapping[str, Any], name: str | None) -> dict[str, Any]:
    return {**document, "demands": document["demands"] | {"series": name}}


def _is_of_series(event: Event) -> TypeGuard[DemandChanged]:
    return isinstance(event, DemandChanged) and event.by == "series"


def _renumbered(events: Iterator[Event], log: LogReader, scenario: Scenario) -> Iterator[Any]:
    """Routers and links keep their names in a what-if, but another topology gives them other numbers."""
    old, new = log.topology, scenario.topology
    if (old.names, old.resource_names) == (new.names, new.resource_names):
        yield from events
        return
    codec = Codec(new)
    for event in events:
        try:
            yield codec.decode(to_json(log.codec.encode(event)))
        except KeyError as name:
            raise InputError(f"its traffic needs {name}, which the new topology lacks", log.path) from None


def _logged_traffic(log: LogReader) -> Iterator[Requested]:
    """The scenario asks for its own LSPs again, and a call for the one that it made."""
    load = {key: value for key, value in _document(log).items() if key in _WHAT_NAMES_LSPS}
    listed = {lsp.name for lsp in _load(log, load, ()).lsps}
    for before, event in pairwise(chain([None], log)):
        by_call = isinstance(before, Called) and before.method == "request"
        if isinstance(event, Requested) and event.lsp not in listed and not by_call:
            yield event


class _Comparison(Sink):
    """Takes the place of a log, and compares each new event with the stored one."""

    def __init__(self, log: LogReader) -> None:
        self._log = log
        self._events = iter(log)

    def write(self, event: Event) -> None:
        logged, encode = next(self._events, None), self._log.codec.encode
        if logged is None or not self._log.codec.same(logged, event):
            raise Difference(self._log.line, encode(logged) if logged else None, encode(event))
        if isinstance(event, Finished) and (extra := next(self._events, None)):
            raise Difference(self._log.line, encode(extra), None)
