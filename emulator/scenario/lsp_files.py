"""LSPs that come from a table or from a network's file, and not from the scenario's own list.

A table's columns are derived from the keys of `LspSpec`, so a new key needs no change here.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import PurePath
from typing import Any, NamedTuple, cast, get_args, get_origin

from emulator.base.errors import InputError
from emulator.formats.draft import Draft, DraftLsp
from emulator.formats.tables.column_names import (
    Field,
    Vocabulary,
    names_nothing,
    parse_flag,
    squeezed,
    with_unit,
)
from emulator.formats.tables.numbers import way_out
from emulator.formats.tables.table import Cells, Table, checked_cell
from emulator.formats.tables.times import is_clock, parse_duration
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.section import Section, keys_of
from emulator.formats.yaml.tree import FileLine, Map, Seq, parse_yaml
from emulator.formats.yaml.values import is_off, is_on
from emulator.network.topology import Topology
from emulator.scenario.files import ScenarioFiles, TableSpec
from emulator.scenario.sections.lsps import LspSpec
from emulator.scenario.sections.service import ServiceResolver

_READ_WITH_THE_ROW = ("name", "from", "to", "bandwidth")
_OTHER_NAMES = {
    "setup_priority": "setup setuppri setupprio priority",
    "hold_priority": "holdingpriority holdpri holdprio reservationpriority",
    "hold": "holding holdtime holdingtime duration lifetime",
    "at": "time start starttime",
    "route": "path explicitpath explicitroute ero",
    "max_hops": "hoplimit",
    "max_delay": "maxlatency maximumdelay maximumlatency delaybudget latencybudget",
    "exclude_any": "exclude excludecolors excludecolours avoidcolors avoidcolours",
    "symmetric": "bidirectional",
    "metric": "manualmetric",
    "auto_bandwidth": "autobw",
}
_LIST_SEPARATOR = re.compile(r"\s*(?:[,;|>→]|->|\s-\s)\s*")


class _Key(NamedTuple):
    """A key that a column can set."""

    steps: tuple[str, ...]
    types: frozenset[Any]
    """The types that its annotation mentions, such as `int`, `bool` and `list`."""


def read_draft_lsp(lsp: DraftLsp, fallback: SourceLocation) -> tuple[LspSpec, SourceLocation]:
    """The checked LSP, and its location for later errors. `fallback` serves an LSP that has no line."""
    keys, location = lsp.written(), fallback
    if lsp.source and lsp.line:
        keys.origins = dict.fromkeys(keys, lsp.line)
        location = SourceLocation(keys, lsp.source)
    return location.validate(LspSpec, keys), location


def check_draft_lsps(draft: Draft, topology: Topology) -> None:
    """Refuse the LSPs that a scenario would refuse. Doubts are added to the draft's notes."""
    services = ServiceResolver(topology, draft.notes)
    for each in draft.lsps:
        spec, location = read_draft_lsp(each, SourceLocation({}, draft.source))
        spec.lsp(topology, services, location)


def expand_lsp_files(
    tree: Any, file: str, files: ScenarioFiles, notes: list[str], tables: list[Table]
) -> Any:
    """The scenario's tree, with the rows of each file that its `lsps` names in place of that name.

    Overrides and validation then treat the rows as they treat LSPs that were typed into the scenario.
    Each table that was read is added to `tables`.
    """
    given = tree.get("lsps")
    items = given if isinstance(given, list | tuple) else [given]
    if not any(map(_names_a_file, items)):
        return tree
    lsps = Seq()
    lsps.origins = {}
    for index, item in enumerate(items):
        location = SourceLocation(tree, file) / "lsps" / index
        rows = (
            _rows(item, location, files, notes, tables) if _names_a_file(item) else [(item, location.origin)]
        )
        for row, origin in rows:
            if origin:
                lsps.origins[len(lsps)] = origin
            lsps.append(row)
    copy = Map(tree, lsps=lsps)
    copy.origins = getattr(tree, "origins", {})
    return copy


def _names_a_file(item: Any) -> bool:
    if isinstance(item, Mapping):
        return "file" in item
    return isinstance(item, str | PurePath) and not is_off(item)


def _rows(
    item: Any, location: SourceLocation, files: ScenarioFiles, notes: list[str], tables: list[Table]
) -> list[tuple[Map, Any]]:
    """Keys beside `file` serve the rows that leave them empty."""
    defaults = dict(item) if isinstance(item, Mapping) else {"file": item}
    table = location.validate(TableSpec, {key: defaults.pop(key, None) for key in ("file", "columns")})
    lsps = files.lsps(table, location, notes)
    tables.append(cast(Cells, lsps[0].keys).table)
    origins = {key: (location / key).origin for key in defaults}
    origins = {key: FileLine(location.file, at) if isinstance(at, int) else at for key, at in origins.items()}
    rows = []
    for lsp in with_scenario_keys(lsps, notes):
        row = lsp.written()
        row.origins = {key: origin for key, origin in origins.items() if origin and key not in row}
        row.update(defaults | row)
        rows.append((row, FileLine(str(lsp.source), lsp.line or 1)))
    return rows


def with_scenario_keys(lsps: Sequence[DraftLsp], notes: list[str]) -> list[DraftLsp]:
    """The LSPs of one file. If they are a table's rows, their cells are turned into the scenario's keys."""
    if not lsps or not isinstance(lsps[0].keys, Cells):
        return list(lsps)
    table = lsps[0].keys.table
    fields = dict(_vocabulary().match(tuple(lsps[0].keys)))
    _settle_hold_column(fields, table)
    lacking = {"bandwidth", "setup_priority"} - {*table.fields, *fields}
    used = [field.label for field in fields.values()]
    notes += (f"{PurePath(table.source).name}: {note}" for note in table.unused(lacking, used))
    converted = []
    for lsp in lsps:
        try:
            converted.append(replace(lsp, keys=_keys_of_row(lsp.keys, fields, table)))
        except InputError as error:
            raise InputError(error.cause, lsp.source, lsp.line, error.fix) from None
    return converted


def _settle_hold_column(fields: dict[str, Field], table: Table) -> None:
    """Routers list an LSP's two priorities as "setup" and "hold"."""
    if "hold_priority" in fields or "hold" not in fields:
        return
    label = fields["hold"].label
    cells = {cell.removesuffix(".0") for cell in table.column(table.header.index(label))}
    if squeezed(label) not in ("hold", "holding") or not cells or not cells <= set("01234567"):
        return
    if "setup_priority" not in fields:
        fix = f"for a priority, give {way_out('hold_priority', label)}; for seconds, hold_s"
        cause = f"the column {label!r} could be a priority or a time"
        raise InputError(cause, table.source, table.header_line, fix)
    fields["hold_priority"] = fields.pop("hold")


def _keys_of_row(cells: Mapping[str, str], fields: dict[str, Field], table: Table) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    for name in sorted(fields, key=lambda name: name.count(".")):  # A section comes before its own keys.
        text, key = cells[fields[name].label], _keys()[name]
        if text and not (key.types & {list, tuple} and names_nothing(text)):
            _put(keys, key.steps, _value(checked_cell(text), key, fields[name].unit, table))
    return keys


def _put(keys: dict[str, Any], steps: tuple[str, ...], value: Any) -> None:
    """Set a nested key. One whose section the row switches off is left out."""
    for step in steps[:-1]:
        if step not in keys or is_on(keys[step]):
            keys[step] = {}
        if not isinstance(keys[step], dict):
            return
        keys = keys[step]
    keys[steps[-1]] = value


def _value(text: str, key: _Key, unit: str, table: Table) -> Any:
    if text[0] in "[{":
        return parse_yaml(text, "")
    if bool in key.types or Section in key.types:
        with suppress(InputError):  # A spreadsheet may mark a flag with 1 or x.
            return parse_flag(text)
    if key.types & {list, tuple} and _LIST_SEPARATOR.search(text):
        return [item for item in _LIST_SEPARATOR.split(text) if item]
    if int in key.types and is_clock(text):
        return f"{parse_duration(text)}ns"
    return with_unit(table.number(text), unit) if key.types & {int, float} else text


@cache
def _vocabulary() -> Vocabulary:
    measured = [name for name, key in _keys().items() if key.types & {int, float}]
    spellings = {name: f"{squeezed(name)} {_OTHER_NAMES.get(name, '')}" for name in _keys()}
    return Vocabulary(measured, **spellings)


@cache
def _keys() -> dict[str, _Key]:
    """Each key by its dotted name, such as `protection` or `auto_bandwidth.max`."""
    keys = (key for key in _section_keys(LspSpec, ()) if key.steps[0] not in _READ_WITH_THE_ROW)
    return {".".join(key.steps): key for key in keys}


def _section_keys(model: type[Section], steps: tuple[str, ...]) -> Iterator[_Key]:
    for key, attribute in keys_of(model).items():
        types = set(_types_in(model.model_fields[attribute].annotation))
        sections = [each for each in types if issubclass(each, Section) and list not in types]
        yield _Key((*steps, key), frozenset(types | ({Section} if sections else set())))
        for section in sections:
            yield from _section_keys(section, (*steps, key))


def _types_in(annotation: Any) -> Iterator[type[Any]]:
    if isinstance(kind := get_origin(annotation) or annotation, type):
        yield kind
    for argument in get_args(annotation):
        yield from _types_in(argument)
