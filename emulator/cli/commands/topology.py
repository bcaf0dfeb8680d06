"""`mplsemu topology`: describe, draw or convert a network."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.table import Column

from emulator.base.errors import InputError, warn
from emulator.base.output import EDITABLE, Output, picture_kind
from emulator.base.units import format_bandwidth, format_time
from emulator.cli import network_options
from emulator.cli.common import ForceOption, JsonOption, save
from emulator.cli.printing import print_folded, print_json, say

if TYPE_CHECKING:
    from emulator.formats.draft import Draft
    from emulator.formats.tables.header import Layout

_MOST_LISTED = 8


def topology(
    network: network_options.NetworkArgument,
    json: JsonOption = False,
    demands: network_options.DemandsOption = None,
    lsps: network_options.LspsOption = None,
    capacity: network_options.CapacityOption = None,
    columns: network_options.ColumnsOption = None,
    rows: network_options.RowsOption = None,
    draw: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it: .svg, .png or .pdf.")] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write it: .yaml or .graphml.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Describe a network, draw it, or write it as YAML or GraphML."""
    from emulator.formats.description import describe_network, outline
    from emulator.formats.loading import is_file
    from emulator.scenario.lsp_files import check_draft_lsps, with_scenario_keys

    picture_format = _format(draw, "svg", "png", "pdf")
    file_format = _format(output, "yaml", "yml", "graphml")
    inputs = [network, demands, lsps]
    picture_file = draw and Output(draw, picture_kind("map"), force=force, inputs=inputs)
    network_file = output and Output(output, EDITABLE, force=force, inputs=inputs)
    draft = _opened(network, demands, lsps, network_options.read_layout(columns, rows), bool(output))
    if capacity is not None:
        draft.fill(network_options.read_capacity(capacity))
    shape = outline(draft)
    draft.check_units(shape)
    draft.lsps = with_scenario_keys(draft.lsps, draft.notes)
    description = describe_network(draft, shape)
    if draft.lsps:
        check_draft_lsps(draft, shape)
    warn(draft.notes)
    if network_file:
        save(network_file, _converted(draft, file_format).encode())
    if picture_file:
        from emulator.reporting.maps.drawing import draw as picture

        title = Path(network).name if is_file(network) else draft.source
        save(picture_file, picture(shape, title, picture_format))
    if json:
        print_json(description)
    else:
        say(draft.source, "bold")
        print_folded(_rows(description), Column(style="dim"), Column())


def _opened(
    network: str, demands: Path | None, lsps: Path | None, layout: "Layout", to_convert: bool
) -> "Draft":
    from emulator.formats.draft import draft_of
    from emulator.formats.loading import add_tables, is_file, layouts, open_network
    from emulator.formats.readers.native import NetworkElsewhere
    from emulator.formats.text.input_file import InputFile
    from emulator.scenario import load_scenario
    from emulator.scenario.bundled import bundled_files

    source = InputFile(network) if is_file(network) else network
    if is_file(network) or network not in bundled_files():
        with suppress(NetworkElsewhere):
            return open_network(source, demands, lsps, layout)
    scenario = load_scenario(source)
    warn(scenario.notes)
    draft = draft_of(scenario.topology, str(source))
    if to_convert and scenario.lsps:
        draft.notes.append(
            f"only the scenario's network is written, without its LSPs ({len(scenario.lsps):,})"
        )
    add_tables(draft, demands, lsps, *layouts("", demands, lsps, layout)[1:])
    return draft


def _format(path: Path | None, *known: str) -> str:
    format = path.suffix[1:].casefold() if path else ""
    if path and format not in known:
        raise InputError("this name does not tell the format", path, fix=f"end it in .{' or .'.join(known)}")
    return format


def _converted(draft: "Draft", format: str) -> str:
    from emulator.formats.writing import to_graphml, to_yaml

    draft.require_capacities("--capacity")
    complete = draft.complete()
    if format != "graphml":
        return to_yaml(complete, draft.lsps)
    if draft.lsps:
        warn([f"GraphML has no place for LSPs, so they were left out ({len(draft.lsps)})"])
    return to_graphml(complete)


def _rows(about: dict[str, Any]) -> Iterator[tuple[str, str]]:
    kind = "longitude and latitude" if about["geographic"] else "a position"
    placed = f", {about['positioned']} with {kind}" if about["positioned"] else ""
    yield "nodes", f"{about['nodes']}{placed}"
    extras = [f"{about[key]} {key.replace('_', '-')}" for key in ("one_way", "parallel") if about[key]]
    yield "links", ", ".join([f"{about['circuits']} ({about['links']} directions)", *extras])
    yield "degree", _spread(about["degree"], "{:.3g}".format)
    pieces = about["pieces"]
    yield "pieces", "1" if len(pieces) == 1 else f"{len(pieces)}, of {_some(pieces)} nodes"
    for label, names in (("bridges", about["bridges"]), ("cut nodes", about["cut_nodes"])):
        yield label, f"{len(names)}: {_some(names)}" if names else "none"
    yield "capacities", _capacities(about["capacities"], about["without_capacity"])
    if about["total_capacity"] and about["total_reservable"] != about["total_capacity"]:
        disabled = f"; RSVP-TE is off on {about['without_te']} directions" if about["without_te"] else ""
        share = about["total_reservable"] / about["total_capacity"]
        yield "reservable", f"{100 * share:.3g}% of the capacity{disabled}"
    if about["links"]:
        yield "delay", _spread(about["delay"], format_time)
        yield "cost", _spread(about["cost"], lambda cost: f"{round(cost, 3):g}")
    if about["igp_cost"] != about["cost"]:
        yield "IGP cost", _spread(about["igp_cost"], lambda cost: f"{round(cost, 3):g}")
    total = f", {format_bandwidth(about['total_demand'])} in all" if about["demands"] else ""
    yield "demands", f"{about['demands'] or 'none'}{total}"
    for label in ("bundles", "pairs", "SRLGs", "LSPs"):
        if count := about[label.lower()]:
            yield label, str(count)


def _spread(spread: dict[str, float], show: Callable[[float], str]) -> str:
    low, mean, high = (show(spread[key]) for key in ("min", "mean", "max"))
    return low if low == high else f"{low} to {high}, mean {mean}"


def _some(items: list[Any]) -> str:
    return ", ".join(map(str, items[:_MOST_LISTED])) + (", ..." if len(items) > _MOST_LISTED else "")


def _capacities(classes: list[dict[str, Any]], missing: int) -> str:
    parts = [f"{format_bandwidth(each['capacity'])} on {each['links']}" for each in classes]
    if len(classes) > _MOST_LISTED:
        low, high = (format_bandwidth(each["capacity"]) for each in (classes[0], classes[-1]))
        parts = [f"{low} to {high} on {sum(each['links'] for each in classes)}"]
    if missing:
        parts.append(f"none on {missing}")
    text = ", ".join([f"{parts[0]} directions", *parts[1:]])
    return f"{text} (set topology.defaults.capacity)" if missing else text
