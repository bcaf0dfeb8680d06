"""A scenario that `extends` another. Each of its other keys changes that one, as `--set` would."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.tree import Map, Seq
from emulator.formats.yaml.values import is_empty
from emulator.scenario.overrides import FILE_KEYS, REMOVED, Override, read_overrides


def changes_in(tree: Mapping[str, Any], location: SourceLocation, folder: Path) -> list[Override]:
    """An empty value removes its key."""
    changes = []
    for key, value in tree.items():
        if key != "extends":
            (change,) = read_overrides({key: REMOVED if is_empty(value) else value})
            value = _moved(change.value, change.steps[-1], folder, Path())
            changes.append(replace(change, value=_placed(value, location / key), origin=str(location / key)))
    return changes


def _placed(value: Any, location: SourceLocation) -> Any:
    """With the file and line of each part, which it keeps in the other file's tree."""
    placed: Any
    if isinstance(value, Mapping):
        placed = Map({key: _placed(item, location / key) for key, item in value.items()})
        placed.origins = {key: str(location / key) for key in value}
    elif isinstance(value, list):
        placed = Seq(_placed(item, location / index) for index, item in enumerate(value))
        placed.origins = {index: str(location / index) for index in range(len(value))}
    else:
        return value
    return placed


def as_keys(changes: Iterable[Override], folder: Path) -> dict[str, Any]:
    """The keys that make these changes, in a file in this folder."""
    keys: dict[str, Any] = {}
    for change in changes:
        key = ".".join(change.steps)
        keys.pop(key, None)  # The order counts.
        value = _moved(change.value, change.steps[-1], Path(), folder)
        keys[key] = None if value is REMOVED else value
    return keys


def _moved(value: Any, key: str, old: Path, new: Path) -> Any:
    """With the files that it names in the old folder named as from the new one."""
    if isinstance(value, Mapping):
        return {name: _moved(item, name, old, new) for name, item in value.items()}
    if isinstance(value, list | tuple):
        # A list within a list, such as a demand, names routers and no files.
        return [item if isinstance(item, list) else _moved(item, key, old, new) for item in value]
    if key in ("topology", *FILE_KEYS) and isinstance(value, str | Path):
        file, mark, sheet = str(value).partition("#")
        if os.path.isfile(old / file):  # noqa: PTH113
            return relative_name(old / file, new) + mark + sheet
    return os.fspath(value) if isinstance(value, Path) else value


def relative_name(file: Path, folder: Path) -> str:
    return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
