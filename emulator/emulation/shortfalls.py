"""Says when a run did less than its scenario or its test asked for."""

from collections.abc import Iterator

from emulator.base.units import MAX_TIME, SECOND, format_time, to_seconds
from emulator.emulation.engine import Engine
from emulator.emulation.inputs.arrivals import counted_requests
from emulator.emulation.networks.live import LiveNetwork
from emulator.routing.registry import is_built_in
from emulator.scenario.model import RandomFaults, RandomTraffic

SHORTFALLS = {
    "no_random_faults": "a block of random faults never struck",
    "unmatched": "a drop_next or delay_next matched no message",
    "waiting_for_server": "the run ended while LSPs still waited for a route server",
    "few_requests": "there were fewer requests than `requests`",
    "no_plugin_path": "the plug-in never returned a path",
}
"""Each kind, as a sweep words it for many runs."""


def shortfalls(engine: Engine) -> dict[str, str]:
    """For a run that is over: a sentence for each kind of shortfall that it had."""
    sentences = {
        "no_random_faults": _random_faults(engine),
        "unmatched": unmatched_interceptions(engine),
        "waiting_for_server": _waiting_for_server(engine),
        "few_requests": _requests(engine),
        "no_plugin_path": _plugin(engine),
    }
    return {kind: text for kind, each in sentences.items() if (text := "; ".join(each))}


def unmatched_interceptions(engine: Engine) -> Iterator[str]:
    """A test that meant to lose a message, and lost none, passes without its fault."""
    if not isinstance(engine.network, LiveNetwork):
        return
    names = engine.scenario.topology.resource_names
    for order in engine.network.transport.traps:
        on = "" if order.ports is None else f" on {names[order.ports[0]]}"
        about = "" if order.lsp is None else f" about {order.lsp!r}"
        method = "drop_next" if order.delay is None else "delay_next"
        yield f"{method} never matched: no {order.kind or 'message'}{on}{about} was sent after it"


def _random_faults(engine: Engine) -> Iterator[str]:
    now, scenario = engine.clock.now, engine.scenario
    end = f"the run ended at {format_time(to_seconds(now))}"
    fix = "; set until to run on" if scenario.until is None else ""
    for number, block in enumerate(scenario.faults):
        if isinstance(block, RandomFaults) and number not in engine.faults.have_struck:
            yield f"the random faults of faults.{number} never struck before {end}{fix}"


def _waiting_for_server(engine: Engine) -> Iterator[str]:
    """A run with no `until` ends although LSPs are down, if their head ends find no route server."""
    scenario, fold = engine.scenario, engine.fold
    if scenario.until is not None or scenario.routing.mode != "centralized":
        return
    unanswered = (lsp for lsp in fold.lsps.values() if lsp.state == "down" and lsp.cause == "control_plane")
    if count := sum(lsp.request.ingress not in fold.crashed for lsp in unanswered):
        end = format_time(to_seconds(engine.clock.now))
        lsps = "1 broken LSP" if count == 1 else f"{count:,} broken LSPs"
        yield f"the run ended at {end}, while {lsps} waited for a route server; set until to run on"


def _requests(engine: Engine) -> Iterator[str]:
    scenario = engine.scenario
    for number, block in enumerate(scenario.traffic):
        if not isinstance(block, RandomTraffic) or block.requests is None:
            continue
        ends = {f"traffic.{number}.stop": block.stop, "until": scenario.until, "freeze": scenario.freeze}
        if block.start + 2 * (block.warmup + block.requests) / sum(block.rates) * SECOND > MAX_TIME:
            ends["the limit of 100 years"] = MAX_TIME
        if given := {key: end for key, end in ends.items() if end is not None}:
            key = min(given, key=given.__getitem__)
            if (count := counted_requests(scenario, number, given[key])) < block.requests:
                made = f"traffic.{number} made {count:,} of its {block.requests:,} requests"
                yield f"{made}, because {key} came first"


def _plugin(engine: Engine) -> Iterator[str]:
    name, fold = engine.scenario.routing.algorithm, engine.fold
    if fold.causes["policy"] and not is_built_in(name):
        explicit = sum(
            bool(lsp.request.service.route and lsp.setup_time is not None) for lsp in fold.lsps.values()
        )
        if fold.accepted == explicit:
            yield f"the plug-in {name!r} never returned a path; does it lack a `return`?"
