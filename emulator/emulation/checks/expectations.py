"""A scenario's `expect` section against what happened."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from emulator.base.units import format_time, to_seconds
from emulator.forwarding.figures import Rates
from emulator.journal.state.fold import Fold
from emulator.journal.state.summary import Summary
from emulator.scenario.model import LspExpectation, SummaryExpectation
from emulator.scenario.summary_keys import lsp_key

_BREAKS = {"failures": "failure", "preemption": "preempted", "pppo.breaks": "pppo"}
_OUTAGES = {f"{section}.outage": reason for section, reason in _BREAKS.items()}


class ExpectationError(AssertionError):
    """A run did not do what its scenario expects."""


def lsp_differences(expected: LspExpectation, fold: Fold) -> Iterator[str]:
    when = "at the end" if expected.at is None else f"at {format_time(to_seconds(expected.at))}"
    start = f"{expected.place}: {when}, {expected.lsp!r}"
    lsp = fold.lsps.get(expected.lsp)
    if lsp is None:
        yield f"{start} has not been requested yet"
        return
    path = tuple(fold.topology.router_names(lsp.path))
    if expected.state not in (None, lsp.state):
        yield f"{start} is {lsp.state}{f' ({lsp.cause})' if lsp.cause else ''}; expected {expected.state}"
    elif expected.path is not None and expected.path != path:
        found = f"runs {'-'.join(path)}" if path else f"is {lsp.state}"
        yield f"{start} {found}; expected {'-'.join(expected.path) or 'no path'}"


def allow_for_down(expectations: Iterable[SummaryExpectation | LspExpectation]) -> bool:
    """Whether they tell LSPs that are down from those that are lost."""
    for each in expectations:
        said = (each.state,) if isinstance(each, LspExpectation) else (each.key.split(".")[-1], each.equals)
        if "down" in said:
            return True
    return False


def summary_differences(
    expected: SummaryExpectation, summary: Summary, fold: Fold, down_is_lost: bool, lasting: Rates | None
) -> Iterator[str]:
    """`lasting` is the traffic at the end of a run that has no `until`."""
    try:
        value = look_up(summary, expected.key)
    except (LookupError, TypeError, ValueError):
        lsp = lsp_key(expected.key)
        items = summary["lsps"].get(lsp.name, {}).get(lsp.field) if lsp else None
        whole = "" if items is None else f"; the list is [{', '.join(items)}]"
        yield f"{expected.place}: the summary has no {expected.key}{whole}"
        return
    if not isinstance(expected.equals, str):
        value = _with_every_outage(expected.key, value, fold)
    found = "endless, as an LSP is left without a path" if value == math.inf else repr(value)
    if lasting and goes_on_growing(expected.key, summary, fold, lasting):
        value, found = math.inf, "endless, as traffic is still being lost (`until` ends the count)"
    section, _, figure = expected.key.rpartition(".")
    if section == "forwarding" and figure.endswith("utilisation") and _lacks_capacity(summary):
        value, found = math.inf, "infinite, as a link has traffic and no capacity"
    if (
        down_is_lost
        and figure == "lost"
        and section in _BREAKS
        and (down := fold.breaks[_BREAKS[section]].down)
    ):
        value += down  # It keeps retrying and so is never lost, but a bound on losses must not pass.
        found = f"{value}, with {down} still down at the end"
    start = f"{expected.place}: {expected.key} is {found}; expected"
    number = value if isinstance(value, int | float) else math.nan
    if expected.minimum is not None and not number >= expected.minimum:
        yield f"{start} {_bound(expected.minimum, 'at least', 'above')}"
    if expected.maximum is not None and not number <= expected.maximum:
        yield f"{start} {_bound(expected.maximum, 'at most', 'below')}"
    elif expected.maximum and expected.may_lack_percent and not _is_near(number, expected.maximum):
        typed = expected.maximum
        yield f"{start} a bound with %, as {typed:g} means {typed:,.0%} and cannot fail; write {typed:g}%"
    if isinstance(expected.equals, str):
        if str(value).lower() != expected.equals.lower():
            yield f"{start} {expected.equals!r}"
    elif expected.equals is not None and not math.isclose(number, expected.equals):
        yield f"{start} {expected.equals:g}"


def _is_near(load: float, bound: float) -> bool:
    """An overload near its bound shows that the bound is a fraction, as `failures --save` wrote it."""
    return load > max(1, bound / 2)


def _with_every_outage(key: str, value: Any, fold: Fold) -> Any:
    """A summary has only the outages that ended in a new path. One that does not end exceeds any bound."""
    if (lsp := lsp_key(key)) and lsp.field == "outage":
        return value if fold.lsps[lsp.name].state in ("up", "ended") else math.inf
    section, _, statistic = key.rpartition(".")
    if section not in _OUTAGES:
        return value
    breaks = fold.breaks[_OUTAGES[section]]
    return breaks.any_outage.summary(endless=breaks.lost + breaks.down)[statistic]


def goes_on_growing(key: str, summary: Summary, fold: Fold, lasting: Rates) -> bool:
    """Whether this is a sum of lost traffic that only the run's end has cut short."""
    if key.startswith("demands.") and key.endswith(".lost"):
        demand = key.removesuffix(".lost")
        ends = (fold.topology.node(look_up(summary, f"{demand}.{end}")) for end in ("from", "to"))
        is_short = look_up(summary, f"{demand}.delivered") < look_up(summary, f"{demand}.bandwidth")
        return is_short and fold.crashed.isdisjoint(ends)
    if key == "forwarding.lost.no_route":
        return lasting.no_route > 0
    return key in ("forwarding.lost.congestion", "forwarding.congested_time") and lasting.congestion > 0


def _lacks_capacity(summary: Summary) -> bool:
    return any(link["utilisation"] is None for link in summary["links"])


def _bound(limit: float, inclusive: str, strict: str) -> str:
    """A strict bound is kept as the float next to the one typed."""
    typed = round(float(f"{limit:.12g}"), 300)
    return f"{inclusive if typed == limit else strict} {typed + 0:g}"


def look_up(summary: Summary, key: str) -> Any:
    if lsp := lsp_key(key):
        field = summary["lsps"][lsp.name][lsp.field]
        return field if lsp.item is None else field[lsp.item]
    steps = key.split(".")
    name = ".".join(steps[1:-1])  # A name may hold dots.
    if "->" in name:
        [entry] = (each for each in summary[steps[0]] if name in _names_of(each))
        return entry[steps[-1]]
    value: Any = summary
    for step in steps:
        value = value[int(step) if isinstance(value, list) else step]
    return value


def _names_of(entry: dict[str, Any]) -> tuple[str, str]:
    """What a link or a demand can be called in a key."""
    ends = f"{entry['from']}->{entry['to']}"
    return ends, f"{ends} [{entry.get('id')}]"
