"""What `replay` prints for people: a moment, a view, a list of events, and two runs side by side."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.table import Column

from emulator.base.errors import printable
from emulator.base.json_text import to_json
from emulator.base.units import format_bandwidth, format_time, format_volume
from emulator.cli.printing import out, print_folded, say
from emulator.cli.run_summary import print_summary
from emulator.journal.state.summary import Summary
from emulator.reporting.phrases import lsp_name
from emulator.reporting.replay.figures import compared_figures, compared_settings
from emulator.reporting.summary.traffic import format_utilisation, shortfall, utilisation

if TYPE_CHECKING:
    from emulator.reporting.replay.whatif import WhatIf

MAX_ROWS = 20

_LINK_HEADINGS = ("Link", "Id", "Reserved", "Reservable", "Use", "Load", "Of capacity")
_DEMAND_HEADINGS = ("Demand", "Offered", "Delivered", "Delay", "Lost so far")


def print_moment(moment: Summary, scenario: Mapping[str, Any], whole: bool) -> None:
    if "view" in moment:
        _print_view(moment["view"], moment["time"], whole)
        return
    print_summary(moment | {"lsps": {}}, scenario)
    links = sorted(moment["links"], key=lambda link: (link["up"], -max(_use(link), utilisation(link))))
    _print_table(_LINK_HEADINGS, [_link_row(link) for link in links], whole)
    demands = sorted(
        moment["demands"], key=lambda each: (-shortfall(each), -each["lost"], -each["bandwidth"])
    )
    _print_table(_DEMAND_HEADINGS, [_demand_row(demand) for demand in demands], whole)
    lsps = [*moment["lsps"].items(), *((f"#{id}", lsp) for id, lsp in moment["numbered_lsps"].items())]
    lsps.sort(key=lambda entry: entry[1]["state"] != "down")
    _print_table(("LSP", "State", "Bandwidth", "Load", "Path"), [_lsp_row(*entry) for entry in lsps], whole)


def print_what_if(found: "WhatIf", whole: bool) -> None:
    rows = [*compared_settings(found.scenarios), *compared_figures([found.before, found.after])]
    _print_table(("", "As logged", "What if"), [(label, *cells) for label, cells in rows], whole=True)
    turns = Counter(f"{each['before']['fate']} -> {each['after']['fate']}" for each in found.changed)
    counts = ", ".join(f"{count:,} {turn}" for turn, count in turns.most_common())
    out.print(f"\nFates that changed: {counts or 'none'}", style="bold")
    headings = ("LSP", "Asked at", "From", "To", "Bandwidth", "Fate")
    _print_table(headings, [_change_row(each) for each in found.changed], whole)


def print_events(lines: Iterable[dict[str, Any]]) -> int:
    """Print them as they come, and return their number."""
    count = 0
    for line in lines:
        start = f"{line.pop('t'):>15.9f}  {line.pop('event'):<10}"
        fields = " ".join(f"{name}={_plain(name, value)}" for name, value in line.items())
        out.file.write(printable(f"{start} {fields}").rstrip() + "\n")
        count += 1
    return count


def print_json_events(lines: Iterable[dict[str, Any]]) -> int:
    """Likewise, as one list, even if the log breaks off."""
    count = 0
    out.file.write("[")
    try:
        for count, line in enumerate(lines, 1):
            out.file.write(("\n" if count == 1 else ",\n") + to_json(line).decode())
    finally:
        out.file.write("\n]\n")
    return count


def _plain(name: str, value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value))
    if value is not None and name in ("bandwidth", "change", "free", "believed"):
        return format_bandwidth(value)
    return value if isinstance(value, str) else to_json(value).decode()


def _print_view(view: Mapping[str, Any], time: float, whole: bool) -> None:
    who = "the route server" if view["router"] is None else view["router"]
    who += f" at {view['server']}" if "server" in view else ""
    links = sorted(view["links"], key=lambda link: (not link["wrong"], -_gap(link)))
    wrong = sum(link["wrong"] for link in links)
    verdict = f"is wrong about {wrong:,} of" if wrong else "is right about all"
    state = "" if view["up"] else " (which is down)"
    say(f"At {format_time(time)}, {who}{state} {verdict} {len(links):,} link directions.", "bold")
    _print_table(("Link", "Believed free", "Truly free", "Age", "Error"), list(map(_view_row, links)), whole)


def _view_row(link: Mapping[str, Any]) -> Sequence[str]:
    believed, true = _free(link["believed_free"]), _free(link["free"])
    return link["link"], believed, true, format_time(link["age"]), _error(link)


def _gap(link: Mapping[str, Any]) -> float:
    if None in (link["free"], link["believed_free"]):
        return float("inf") if link["wrong"] else 0
    return float(abs(link["believed_free"] - link["free"]))


def _error(link: Mapping[str, Any]) -> str:
    if not link["wrong"]:
        return ""
    if None in (link["free"], link["believed_free"]):
        return "believed up" if link["free"] is None else "believed down"
    side = "much" if link["believed_free"] > link["free"] else "little"
    return f"{format_bandwidth(_gap(link))} too {side}"


def _free(amount: float | None) -> str:
    return "down" if amount is None else format_bandwidth(amount)


def _use(link: Mapping[str, Any]) -> float:
    return float(link["reserved"] / link["reservable"]) if link["reservable"] else 0


def _link_row(link: Mapping[str, Any]) -> Sequence[str]:
    amounts = (format_bandwidth(link[key]) for key in ("reserved", "reservable"))
    return (
        f"{link['from']}->{link['to']}",
        link["id"],
        *amounts,
        f"{_use(link):.0%}" if link["up"] else "down",
        format_bandwidth(link["load"]),
        format_utilisation(utilisation(link)) if link["up"] else "",
    )


def _demand_row(demand: Mapping[str, Any]) -> Sequence[str]:
    rates = (format_bandwidth(demand[key]) for key in ("bandwidth", "delivered"))
    delay = "" if demand["delay"] is None else format_time(demand["delay"])
    return f"{demand['from']}->{demand['to']}", *rates, delay, format_volume(demand["lost"])


def _lsp_row(name: str, lsp: Mapping[str, Any]) -> Sequence[str]:
    waiting = lsp["state"] == "down" and lsp["setup_time"] is None
    state = "being set up" if waiting else _with_cause(lsp["state"], lsp["cause"])
    amounts = (format_bandwidth(lsp[key]) for key in ("bandwidth", "load"))
    return name, state, *amounts, " - ".join(lsp["path"])


def _change_row(change: Mapping[str, Any]) -> Sequence[str]:
    fates = (_with_cause(change[run]["fate"], change[run]["cause"]) for run in ("before", "after"))
    asked = format_time(change["t"]), change["from"], change["to"], format_bandwidth(change["bandwidth"])
    return lsp_name(change["lsp"]), *asked, " -> ".join(fates)


def _with_cause(state: str, cause: str | None) -> str:
    return f"{state} ({cause})" if cause else state


def _print_table(headings: Sequence[str], rows: Sequence[Sequence[str]], whole: bool) -> None:
    if not rows:
        return
    shown = rows if whole else rows[:MAX_ROWS]
    say("")
    print_folded(shown, *map(Column, headings))
    if len(shown) < len(rows):
        say(f"and {len(rows) - len(shown):,} more; --all or --json lists them")
