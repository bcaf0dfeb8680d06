"""Finds a scenario by its file or its name, and loads it with overrides."""

import os
import re
from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from emulator.base.errors import InputError, suggest
from emulator.base.garbage import seldom_collecting
from emulator.formats.detection import Format, detect
from emulator.formats.limits import MAX_DEPTH
from emulator.formats.tables.table import Table
from emulator.formats.text.input_file import InputFile, files_beside
from emulator.formats.yaml.location import SourceLocation, describe
from emulator.formats.yaml.tree import parse_yaml
from emulator.formats.yaml.values import is_off, read_name
from emulator.scenario.bundled import FOLDER, bundled_files
from emulator.scenario.extending import as_keys, changes_in, relative_name
from emulator.scenario.files import ScenarioFiles, with_tables
from emulator.scenario.lsp_files import expand_lsp_files
from emulator.scenario.migration import upgraded_scenario
from emulator.scenario.model import Scenario
from emulator.scenario.overrides import Override, Overrides, apply_overrides, read_overrides
from emulator.scenario.resolution import ScenarioResolver
from emulator.scenario.sections.sweep import SweepSettings
from emulator.scenario.spec import ScenarioSpec

Source = str | PathLike[str] | Mapping[str, Any] | Scenario

_SUFFIXES = (".yaml", ".yml")
_NOT_A_SCENARIO = "a scenario has the keys topology and traffic; `mplsemu init FILE` writes one for a network"


def load_scenario(source: Source, overrides: Overrides = (), *, seed: int | None = None) -> Scenario:
    """Read a scenario from a file, a bundled name or a dict, or change one that is loaded."""
    if isinstance(source, Scenario) and not overrides and seed is None:
        return source
    with seldom_collecting:
        return ScenarioSource(source).load(overrides, seed=seed)


class ScenarioSource:
    """A parsed scenario file, which can be loaded many times with other overrides and seeds."""

    def __init__(self, source: Source, extended_by: tuple[Path, ...] = ()) -> None:
        self._notes: list[str] = []
        self._changes: list[Override] = []
        self._own_changes = 0
        """So many of the changes are the file's own, because it extends another."""
        if isinstance(source, Scenario):
            vars(self).update(vars(source.source))
            return
        self._path: Path | None = None
        path = Path("scenario")  # A dict or a pipe names its files relative to the working folder.
        if isinstance(source, Mapping):
            self._tree, self._file = _copied(source, {}), "<scenario>"
        else:
            file = _find(source)
            self._tree, self._file = _parse(file, self._notes), str(file)
            if not file.is_pipe:
                path, self._path = file.path, file.path.resolve()
        self._name = path.stem.encode(errors="replace").decode()  # A file's name need not be valid text.
        self._files = ScenarioFiles(path.parent)
        self._chain = [self._path] if self._path else []
        """Its own file, and those that it extends."""
        self._bundled = self._path is not None and self._path.is_relative_to(FOLDER)
        self._extend(path.parent, extended_by)

    def _extend(self, folder: Path, extended_by: tuple[Path, ...]) -> None:
        if "extends" not in self._tree:
            return
        location = SourceLocation(self._tree, self._file)
        with location / "extends":
            name = read_name(self._tree["extends"])
            if self._path in extended_by:
                raise InputError("these scenarios extend each other")
            is_bundled = name in bundled_files() and not (folder / name).is_file()
            try:
                file = bundled_files()[name] if is_bundled else _find(folder / name).path
            except InputError as error:
                raise InputError(f"there is no scenario {name!r}", fix=error.fix) from None
        base = ScenarioSource(file, (*extended_by, self._path or folder))
        self._changes = [*base._changes, *changes_in(self._tree, location, folder)]
        self._tree, self._bundled = base._tree, base._bundled
        self._file, self._files = base._file, base._files
        self._notes += base._notes
        self._chain += base._chain
        self._own_changes = len(self._changes)

    @property
    def inputs(self) -> list[Path]:
        """Every file that has been read for it, which no output may replace."""
        return [*self._chain, *(InputFile(name).path for name in self._files.as_given)]

    def extension(self, overrides: Overrides, path: Path) -> dict[str, Any] | None:
        """The keys of a file at this path that extends this scenario. None if there is no file to extend."""
        if self._path is None or path.resolve() in self._chain:
            return None
        name = relative_name(self._path, path.parent)
        if self._path.is_relative_to(FOLDER):
            name = relative_name(self._path, FOLDER).removesuffix(".yaml")
        changes = [*self._changes[self._own_changes :], *read_overrides(overrides)]
        return {"extends": name} | as_keys(changes, path.parent)

    def load(self, overrides: Overrides = (), *, seed: int | None = None) -> Scenario:
        changes = [*self._changes, *read_overrides(overrides)]
        if seed is not None and (changes or str(seed) != str(self._tree.get("seed", 1))):
            changes.append(Override(("seed",), seed, "the seed"))
        notes = list(self._notes)
        tree, tables = self._tree, list[Table]()
        for change in changes:
            if change.steps[0] == "lsps" and change.steps[1:] and not {"file", "columns"} & {*change.steps}:
                tree = expand_lsp_files(tree, self._file, self._files, notes, tables)  # It may name a row.
            tree = apply_overrides(tree, [change], notes)
        tree = expand_lsp_files(upgraded_scenario(tree, notes), self._file, self._files, notes, tables)
        changed = {change.steps[0] for change in changes} - {"sweep", "name"}
        if self._bundled and changed and "expect" not in changed and tree.pop("expect", None):
            notes.append("the expectations of a bundled scenario are left out once it is changed")
        location = SourceLocation(tree, self._file)
        spec = location.validate(ScenarioSpec, {**tree, "sweep": None})
        scenario = ScenarioResolver(spec, self._files, location).scenario(self._name)
        for table in tables:
            table.unitless.check(scenario.topology.largest_capacity)
        source = copy(self)
        source._changes = changes
        return replace(scenario, notes=(*notes, *scenario.notes), source=source)

    def portable(self, document: Mapping[str, Any]) -> dict[str, Any]:
        """A loaded scenario's document, with its files named as they were given."""
        return with_tables(document, lambda path: self._files.as_given.get(path, path))

    def sweep(self, overrides: Overrides = ()) -> SweepSettings | None:
        tree = apply_overrides(self._tree, [*self._changes, *read_overrides(overrides)], [])
        if is_off(tree.get("sweep")):
            return None
        return (SourceLocation(tree, self._file) / "sweep").validate(SweepSettings, tree["sweep"])


def _copied(tree: Any, copies: dict[int, Any], depth: int = 0) -> Any:
    """A loaded scenario keeps its source, and the user may go on to change their dict."""
    if type(tree) not in (dict, list) or depth > MAX_DEPTH:
        return tree
    if id(tree) not in copies:
        own = copies[id(tree)] = tree.copy()
        entries = tree.items() if type(tree) is dict else enumerate(tree)
        for key, value in entries:
            own[key] = _copied(value, copies, depth + 1)
    return copies[id(tree)]


def _parse(file: InputFile, notes: list[str]) -> Any:
    """The scenario's tree. A network's file is a likely mistake, so the error says what was found."""

    def mistaken(found: str) -> InputError:
        return InputError(f"this is not a scenario, but {found}", str(file), 1, _NOT_A_SCENARIO)

    if file.is_workbook:
        raise mistaken("a workbook")
    text = file.text(notes)
    format = detect(text)
    has_topology = re.search(r"""^[ {]*+["']?(topology|extends)["']? *+:""", text, re.M)
    if format is Format.CONTAINERLAB or not (has_topology or format in (Format.YAML, Format.TABLE)):
        raise mistaken(format.description)
    tree = parse_yaml(text, str(file))
    if tree == "":
        raise InputError("the file is empty", str(file), fix="`mplsemu init` writes a scenario")
    if not isinstance(tree, Mapping) or ("links" in tree and "topology" not in tree):
        raise mistaken("a network" if isinstance(tree, Mapping) else describe(tree))
    return tree


def _find(source: str | PathLike[str]) -> InputFile:
    """The scenario's file. A user's file takes precedence over a bundled scenario of the same name."""
    typed, bundled = os.fspath(source), bundled_files()
    for file in (InputFile.of(source), *(InputFile(typed + suffix) for suffix in _SUFFIXES)):
        if file.exists:
            return file
    name = typed.lower().replace("_", "-").removeprefix("scenarios/").removesuffix(".yaml")
    if name in bundled:
        return InputFile(bundled[name])
    beside = [name for name in files_beside(Path(typed)) if name.lower().endswith(_SUFFIXES)]
    fix = suggest(typed, [*(str(Path(typed).parent / name) for name in beside), *bundled])
    fix = fix or "`mplsemu list` names them"
    raise InputError("there is no such file or bundled scenario", typed or "''", fix=fix)
