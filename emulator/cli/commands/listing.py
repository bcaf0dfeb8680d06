"""`mplsemu list`: what a scenario can name."""

import json
from collections import Counter, defaultdict
from typing import Annotated, Any

import typer
from rich.padding import Padding
from rich.table import Column
from rich.text import Text

from emulator.base.errors import InputError, printable, suggest, warn
from emulator.cli.common import JsonOption, PluginOption, load_plugins
from emulator.cli.printing import out, print_folded, print_json, say

_TITLES = {
    "algorithms": "Algorithms (routing.algorithm)",
    "scenarios": "Scenarios (mplsemu run NAME)",
    "networks": "Networks (topology.builtin)",
}


def list_names(
    topic: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="algorithms, scenarios, networks, or an algorithm's name."),
    ] = None,
    as_json: JsonOption = False,
    plugin: PluginOption = None,
) -> None:
    """List the algorithms, the bundled scenarios and the built-in networks. Name one for details."""
    from emulator.formats.builtin import builtin_names
    from emulator.routing.registry import AGENTS, TRIGGERS, algorithms
    from emulator.scenario.bundled import bundled_scenarios

    built_in = set(algorithms([]))
    load_plugins(plugin)
    notes: list[str] = []
    known = {name: info.as_json() for name, info in algorithms(notes).items()}
    listing: dict[str, Any] = {
        "algorithms": list(known.values()),
        "scenarios": [{"name": name, "summary": text} for name, text in bundled_scenarios().items()],
        "networks": builtin_names(),
    }
    warn(notes)
    if topic is not None:
        listing = _chosen(listing, topic)
    if as_json:
        print_json(listing)
    elif topic is None:
        _print_overview(listing)
        if own := [algorithm for name, algorithm in known.items() if name not in built_in]:
            _section("Your algorithms", _algorithm_rows(own))
        for registry in (each for each in (AGENTS, TRIGGERS) if each.known):
            rows = [(name, ", ".join(o.name for o in each.options)) for name, each in registry.known.items()]
            _section(f"Your {registry.kind}s, with their options", rows)
        out.print("Details: mplsemu list algorithms | scenarios | networks | NAME, such as wsp")
    else:
        for key, entries in listing.items():
            _section(_TITLES[key], _rows(key, entries))


def _chosen(listing: dict[str, Any], topic: str) -> dict[str, Any]:
    """The section of this name, or else the entries of this name or in this folder, such as `sndlib`."""
    wanted = topic.casefold().rstrip("/")
    if wanted in listing:
        return {wanted: listing[wanted]}
    found = {
        key: [entry for entry in entries if f"{_name(entry).casefold()}/".startswith(f"{wanted}/")]
        for key, entries in listing.items()
    }
    if not any(found.values()):
        names = [*listing, *(_name(entry) for entries in listing.values() for entry in entries)]
        raise InputError(f"there is nothing called {topic!r}", fix=suggest(topic, names))
    return {key: entries for key, entries in found.items() if entries}


def _name(entry: Any) -> str:
    return str(entry if isinstance(entry, str) else entry["name"])


def _print_overview(listing: dict[str, Any]) -> None:
    for key, entries in listing.items():
        counts = Counter("".join(_name(entry).partition("/")[:2]) for entry in entries)
        names = (f"{name} ({count})" if name.endswith("/") else name for name, count in counts.items())
        out.print(_TITLES[key], style="bold")
        out.print(Padding(Text(printable(", ".join(names))), (0, 0, 1, 2), expand=False))


def _rows(key: str, entries: list[Any]) -> list[tuple[str, str]]:
    if key == "scenarios":
        return [(scenario["name"], scenario["summary"]) for scenario in entries]
    return _algorithm_rows(entries) if key == "algorithms" else _network_rows(entries)


def _algorithm_rows(algorithms: list[dict[str, Any]]) -> list[tuple[str, str]]:
    rows, explained = [], set()
    for algorithm in algorithms:
        rows.append((algorithm["name"], algorithm["summary"]))
        for option in algorithm["options"]:
            default, schema = option["default"], option["schema"]
            names = schema.get("anyOf", [schema])[0].get("enum")
            label = f"  {option['name']}"
            if default is not None:
                label += f": {default if isinstance(default, str) else json.dumps(default)}"
            text = ": ".join(filter(None, [option["help"], names and ", ".join(names)]))
            rows.append((label, "as above" if text and text in explained else text))
            explained.add(text)
    return rows


def _network_rows(names: list[str]) -> list[tuple[str, str]]:
    groups: defaultdict[str, list[str]] = defaultdict(list)
    for name in names:
        group, slash, rest = name.partition("/")
        groups[f"{group}/" if slash else "from papers"].append(rest or name)
    return [(group, ", ".join(members)) for group, members in groups.items()]


def _section(title: str, rows: list[tuple[str, str]]) -> None:
    say(title, "bold")
    cells = [(Text(printable(f"  {name}"), "" if name[0] == " " else "bold"), text) for name, text in rows]
    print_folded(cells, Column(), Column())
    say("")
