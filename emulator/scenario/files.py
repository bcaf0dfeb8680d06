"""The files that a scenario names."""

import os
import unicodedata
from pathlib import Path

from emulator.formats.draft import Draft
from emulator.formats.place import Place
from emulator.formats.reading import read_topology
from emulator.network.errors import suggest


class Files:
    """Finds them from the scenario's folder, and reads each topology once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._drafts: dict[Path, Draft] = {}

    def find(self, name: str, place: Place) -> Path:
        """A name in an override is looked for first in the working folder, where it was typed."""
        folders = [Path(), self._folder] if isinstance(place.origin, str) else [self._folder]
        spellings = (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name))
        paths = [folder / os.path.expanduser(spelling) for folder in folders for spelling in spellings]  # noqa: PTH111
        for path in paths:
            if is_file(path):
                return path
        fix = suggest(paths[0].name, files_beside(paths[0])) or "paths are relative to the scenario's file"
        raise place.error(f"there is no file {str(paths[0])!r}", fix)

    def topology(self, name: str, place: Place) -> Draft:
        path = self.find(name, place)
        if path not in self._drafts:
            self._drafts[path] = read_topology(path)
        return self._drafts[path]


def is_file(path: Path) -> bool:
    """Whether this can be read, as a pipe can. No name, however odd, raises an error."""
    try:
        return path.exists() and not path.is_dir()
    except OSError:
        return False


def files_beside(path: Path) -> list[str]:
    try:
        return sorted(other.name for other in path.parent.iterdir() if other.is_file())
    except (OSError, ValueError):
        return []
