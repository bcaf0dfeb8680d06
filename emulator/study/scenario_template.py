"""Writes the scenario of `mplsemu init`, with a load at which a few requests are rejected."""

import math
import os.path
import statistics
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from emulator.base.errors import InputError
from emulator.base.units import MAX_BANDWIDTH, UNIT
from emulator.emulation.engine import run_whole
from emulator.formats.draft import Draft, DraftDirection
from emulator.formats.loading import is_file
from emulator.formats.tables.header import Layout
from emulator.formats.writing import exact_bandwidth, flow
from emulator.scenario.loading import ScenarioSource

_TARGET_REJECTION = 0.03
"""The target rejection ratio, on top of the requests that even an empty network rejects."""
_HOLDING_SECONDS = 300
_MAX_ERLANGS = 4000
"""Above this load, requests are made larger instead of more frequent, to keep the run short."""
_MAX_PAIRS = 10_000
_MAX_MESH_LSPS = 5000
_USUAL_CAPACITY = 10**10 * UNIT
_COMMENT_COLUMN = 36

Style = Literal["random", "standing", "ip"]
"""Random requests, standing LSPs that carry the demands, or demands on plain IP routing."""


class Sources(NamedTuple):
    """The files that the scenario names. The network may be a built-in one."""

    network: str
    demands: Path | None
    lsps: Path | None
    layouts: list[Layout]
    """One for each of the three."""


@dataclass(frozen=True)
class Starter:
    """A generated scenario's YAML text, with notes on what was assumed."""

    text: str
    verdict: str
    """What a run in ideal mode showed."""
    notes: list[str]


@dataclass(frozen=True)
class _Load:
    """A candidate level of random traffic."""

    erlangs: float
    size: int
    """Each request asks for one, two or three times this bandwidth."""
    pairs: Any
    pair_count: int

    def section(self) -> dict[str, Any]:
        # A few holding times fill the network.
        warmup = max(500, int(_round_down(4 * self.erlangs)))
        pairs = {"pairs": self.pairs} if self.pairs else {}
        return pairs | {
            "rate": float(f"{self.erlangs / _HOLDING_SECONDS / self.pair_count:.2g}"),
            "holding": {"exponential": f"{_HOLDING_SECONDS}s"},
            "bandwidth": {"choice": [exact_bandwidth(times * self.size) for times in (1, 2, 3)]},
            "requests": max(3000, warmup),
            "warmup": warmup,
        }


def starter(
    draft: Draft,
    sources: Sources,
    given: DraftDirection,
    folder: Path,
    style: Style,
    preset: str | None = None,
) -> Starter:
    """Makes a scenario to save in `folder`."""
    network, demands, lsps, (of_links, of_demands, of_lsps) = sources
    capacity = given.capacity
    capacities = [link.forward.capacity for link in draft.links]
    default = capacity if capacity is not None else _likely_capacity(draft)
    usable = sorted(filter(None, (default if own is None else own for own in capacities)))
    if not usable:
        raise InputError("no link has a capacity above zero, so the network can carry nothing", draft.source)

    def topology(path: Callable[[str | Path], str]) -> dict[str, Any]:
        keys: dict[str, Any] = {"file": path(network)} if is_file(network) else {"builtin": draft.source}
        keys |= of_links.written()
        for key, file, layout in (("demands", demands, of_demands), ("lsps", lsps, of_lsps)):
            if file:
                keys[key] = {"file": path(file), **layout.written()} if layout.columns else path(file)
        if style == "ip" and draft.lsps:
            keys["lsps"] = []
        if None in capacities:
            each = exact_bandwidth(default // (given.members or 1))
            keys["defaults"] = {"capacity": f"{given.members}x{each}" if given.members else each}
        return keys

    source = ScenarioSource({"topology": topology(os.path.abspath), "routing": {"mode": "ideal"}})
    fit = {"random": _random, "standing": _standing, "ip": _ip_only}[style]
    requests, verdict = fit(draft, usable, lambda keys: run_whole(source.load(keys)))
    sections = {"topology": topology(lambda path: _relative_path(folder, path)), **requests}
    guessed = capacity is None and None in capacities
    note = (
        f"links with no capacity were given {exact_bandwidth(default)} ({capacities.count(None)}); "
        "correct it in topology.defaults.capacity"
    )
    if preset:
        sections["routers"] = {"preset": preset}
    return Starter(_text(draft, sections, verdict, guessed, style), verdict, [note] if guessed else [])


def _relative_path(folder: Path, path: str | Path) -> str:
    """The path relative to `folder` if the two are close, so that they can be moved together."""
    absolute = Path(path).parent.resolve() / Path(path).name
    for steps, base in enumerate([folder.resolve(), *folder.resolve().parents[:-1]][:3]):
        if absolute.is_relative_to(base):
            return "../" * steps + absolute.relative_to(base).as_posix()
    return absolute.as_posix()


def _likely_capacity(draft: Draft) -> int:
    if known := [link.forward.capacity for link in draft.links if link.forward.capacity]:
        return statistics.median_low(known)
    if total := sum(demand.bandwidth for demand in draft.demands):
        # Assuming paths of sqrt(nodes) hops, this capacity would leave the network a third full.
        share = 3 * total * math.sqrt(len(draft.all_nodes())) / (2 * len(draft.links))
        return min(_round_down(2 * share), MAX_BANDWIDTH)
    return _USUAL_CAPACITY


def _round_down(amount: float) -> int:
    """Rounds down to 1, 2 or 5 times a power of ten."""
    power: int = 10 ** (len(str(max(1, int(amount)))) - 1)
    return max(step * power for step in (1, 2, 5) if step == 1 or step * power <= amount)


Run = Callable[[dict[str, Any]], dict[str, Any]]


def _ip_only(draft: Draft, capacities: list[int], trial: Run) -> tuple[dict[str, Any], str]:
    if not any(demand.bandwidth for demand in draft.demands):
        raise InputError("this network has no demands to forward", draft.source, fix="give --demands FILE")
    sections = {"demands": {"scale": 1}}
    peak = trial(sections)["forwarding"]["peak_utilisation"]
    return sections, f"On IGP shortest paths, its demands load the fullest link to {peak:.1%}."


def _standing(draft: Draft, capacities: list[int], trial: Run) -> tuple[dict[str, Any], str]:
    total = sum(demand.bandwidth for demand in draft.demands)
    if not total and not draft.lsps:
        fix = "give --demands FILE or --lsps FILE"
        raise InputError("this network has no demands or LSPs to set up", draft.source, fix=fix)
    largest = _round_down(max(statistics.median_low(capacities) / 4, total / _MAX_MESH_LSPS))
    mesh = {"scale": 1, "max_size": exact_bandwidth(min(largest, MAX_BANDWIDTH))}
    sections = {"mesh": mesh, "demands": {"scale": 1}} if total else {}
    counts = trial(sections)["requests"]
    return sections, f"In ideal mode, {counts['accepted']:,} of its {counts['offered']:,} LSPs find a path."


def _random(draft: Draft, capacities: list[int], trial: Run) -> tuple[dict[str, Any], str]:
    def rejected(load: _Load) -> float:
        share: float = trial({"traffic": load.section()})["requests"]["rejection_ratio"]
        return share

    # The largest request fits the narrowest link, unless that one is far narrower than the rest.
    usual = statistics.median_low(capacities)
    load = _Load(1 / 16, _round_down(min(usual / 30, max(capacities[0] / 3, usual / 1000))), *_pairs(draft))
    floor = rejected(load)
    noise = math.sqrt(floor * (1 - floor) / load.section()["requests"])
    aim = floor + _TARGET_REJECTION * (1 - floor) + 2 * noise
    load = _least_load(replace(load, erlangs=16), lambda load: rejected(load) >= aim, capacities[-1])
    verdict = f"In ideal mode, {rejected(load):.1%} of its requests are rejected"
    unserved = f" ({floor:.1%} at any load: they have no path with room)" if floor >= 0.001 else ""
    return {"traffic": load.section()}, f"{verdict}{unserved}."


def _pairs(draft: Draft) -> tuple[Any, int]:
    """The value of `traffic.pairs`, and how many pairs that is."""
    if weighted := {(demand.src, demand.dst) for demand in draft.demands if demand.bandwidth}:
        return "demands", len(weighted)
    if draft.pairs:
        return None, len(set(draft.pairs))
    count = math.perm(len(draft.all_nodes()), 2)
    return ("all", count) if count <= _MAX_PAIRS else ({"random": _MAX_PAIRS}, _MAX_PAIRS)


def _least_load(load: _Load, blocks: Callable[[_Load], bool], widest: int) -> _Load:
    """Finds the lowest load that blocks, to within about 10%."""
    while not blocks(load):
        if 4 * load.erlangs <= _MAX_ERLANGS:
            load = replace(load, erlangs=4 * load.erlangs)
        elif 15 * load.size <= widest:
            load = replace(load, size=_round_down(5 * load.size))
        else:
            return load
    for factor in (4, 2, 2**0.5, 2**0.25, 2**0.125):
        if blocks(lighter := replace(load, erlangs=load.erlangs / factor)):
            load = lighter
    return load


_COMMENTS = {
    "traffic.pairs": "all, demands (weighted by them), or a list such as [[A, B]]",
    "traffic.rate": "requests a second for each pair; raise it to reject more",
    "traffic.holding": "how long an LSP stays",
    "traffic.warmup": "uncounted requests, which fill the network first",
    "mesh": "standing LSPs that carry the demands",
    "demands": "forwards the demands: over LSPs if there are any, else by the IGP",
    "mesh.scale": "each LSP reserves its demand times this",
    "demands.scale": "multiplies every demand's traffic: try next year's",
    "mesh.max_size": "a larger demand is split into equal LSPs",
    "routers.preset": "its flooding, timers, priorities and algorithm; a key given here wins",
    "topology.defaults": "for the links that have none",
}
_MODE = [("routing:", ""), ("  mode: distributed", "or ideal (the true state, at once), or centralized")]
_CONTROL_PLANE = [
    *_MODE,
    # These are the defaults. As comments, they hide no preset that is set later.
    ("  # algorithm: cspf", "`mplsemu list` names the others"),
    ("", ""),
    ("# flooding:", "when a router tells the others about its links"),
    ("#   threshold: 10%", "on a change of this share of the capacity"),
    ("#   min_interval: 5s", "but no more often than this"),
    ("", ""),
    ("# signaling:", ""),
    ("#   retries: 2", "further attempts after a refusal on the way"),
]
_IGP = [
    ("routing:", ""),
    ("  mode: distributed", "or ideal, in which all routers reroute at once"),
    ("", ""),
    ("# `mplsemu init --standing` adds LSPs, which can have fast reroute.", ""),
]
_PROTECTION = ("  protection: none", "local is fast reroute (bypasses); path keeps a backup LSP")


def _text(draft: Draft, sections: dict[str, Any], verdict: str, guessed: bool, style: Style) -> str:
    comments = _COMMENTS | ({"topology.defaults": "a guess, for the links that have none"} if guessed else {})
    if draft.lsps and "lsps" not in sections["topology"]:
        comments["topology"] = f"its {len(draft.lsps)} LSPs come along; `lsps: []` here drops them"
    lines = [("seed: 1", ""), ("", "")]
    for name, section in sections.items():
        lines.append((f"{name}:", comments.get(name, "")))
        for key, value in section.items():
            lines.append((f"  {key}: {_yaml(key, value)}", comments.get(f"{name}.{key}", "")))
        if name in ("mesh", "traffic"):
            lines.append(_PROTECTION)
        lines.append(("", ""))
    if style == "ip":
        lines += _IGP
    elif "routers" in sections:
        lines += _MODE
    else:
        lines += _CONTROL_PLANE
    link = flow(draft.ids()[0])
    return "\n".join(
        [
            "# Run it with `mplsemu run`, or fail each link in turn with `mplsemu failures`.",
            f"# {verdict}",
            *(f"{line:<{_COMMENT_COLUMN}} # {why}" if why else line for line, why in lines),
            "",
            "# faults:",
            f"#   - {{at: 10min, link_down: {link}}}",
            f"#   - {{at: 15min, link_up: {link}}}",
            "",
        ]
    )


def _yaml(key: str, value: Any) -> str:
    """Only paths and names can need quotes."""
    if key in ("file", "builtin", "demands", "lsps", "columns"):
        return flow(value)
    return flow(value).replace('"', "")
