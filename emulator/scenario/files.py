"""Opens the files that a scenario names. The readers are imported on first use, for a quick start."""

import os
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from emulator.base.errors import suggest
from emulator.formats.draft import Draft, DraftLsp
from emulator.formats.tables.header import Layout
from emulator.formats.text.input_file import STANDARD_INPUT, InputFile, files_beside
from emulator.formats.yaml.location import KeyedError, SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import Name, Names
from emulator.network.topology import Demand

IN_LOG = "<log>"
"""Stands for a trace or a series when a log is run again. The log has its rows, and its file may be gone."""

Columns = dict[str, Names]
"""From each field, or `ignore`, to the header of its column."""


class TableSpec(Section):
    """A file, and what its columns hold. The file's name alone is short for this."""

    file: Name
    columns: Columns | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        return value if isinstance(value, Mapping) else {"file": value}


def flattened(section: Any, key: str) -> Any:
    """The section with `KEY: {file: NAME, columns: ...}` as `KEY: NAME`, and the other keys beside it."""
    if not (isinstance(section, Mapping) and isinstance(table := section.get(key), Mapping)):
        return section
    if "file" not in table:
        raise KeyedError.of(key, "the key 'file' is missing")
    return {**section, **{name: table[name] for name in table if name != "file"}, key: table["file"]}


class ScenarioFiles:
    """Finds files relative to the scenario's folder, and reads each of them only once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files: dict[Path, InputFile] = {}
        self._drafts: dict[tuple[InputFile, Layout], Draft] = {}
        self.as_given: dict[str, str] = {}
        """The name that the scenario gave to each file, by its absolute path."""

    def find(self, name: str, location: SourceLocation) -> Path:
        """The file's path. A name given with `--set` is looked for in the working folder first."""
        if name.partition("#")[0] == STANDARD_INPUT:
            return Path(name)
        folders = [Path(), self._folder] if isinstance(location.origin, str) else [self._folder]
        spellings = (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name))
        paths = [folder / os.path.expanduser(spelling) for folder in folders for spelling in spellings]  # noqa: PTH111
        for path in paths:
            if InputFile(path).exists:
                self.as_given[str(path.resolve())] = name
                return path
        fix = suggest(paths[0].name, files_beside(paths[0])) or "paths are relative to the scenario's file"
        raise location.error(f"there is no file {str(paths[0])!r}", fix)

    def topology(self, name: str, layout: Layout, location: SourceLocation) -> Draft:
        from emulator.formats.dispatch import read_topology

        file = self._open(name, location)
        if (file, layout) not in self._drafts:
            self._drafts[file, layout] = read_topology(file, layout)
        return self._drafts[file, layout]

    def demands(self, table: TableSpec, draft: Draft, location: SourceLocation) -> list[Demand]:
        from emulator.formats.demands import read_demands

        return read_demands(self._open(table.file, location / "file"), draft, Layout.of(table.columns))

    def lsps(self, table: TableSpec, location: SourceLocation, notes: list[str]) -> list[DraftLsp]:
        from emulator.formats.readers.tabular.lsp_list import read_lsps

        return read_lsps(self._open(table.file, location / "file"), notes, Layout.of(table.columns))

    def _open(self, name: str, location: SourceLocation) -> InputFile:
        path = self.find(name, location)
        return self._files.setdefault(path, InputFile(path))


def with_tables(document: Mapping[str, Any], rename: Callable[[str], str]) -> dict[str, Any]:
    """A scenario's document, with other names for the files that are read as it runs: traces and series."""

    def renamed(section: dict[str, Any], key: str) -> dict[str, Any]:
        return section | {key: rename(section[key])} if section.get(key) else section

    changed = {**document, "traffic": [renamed(block, "trace") for block in document["traffic"]]}
    if "demands" in document:
        changed["demands"] = renamed(document["demands"], "series")
    return changed
