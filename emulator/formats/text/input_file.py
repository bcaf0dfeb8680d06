"""Opens what a user names as a file: an ordinary file, a pipe, `-`, a workbook, or one sheet of it."""

import copy
import io
import os
import sys
import unicodedata
from functools import cached_property
from pathlib import Path
from typing import BinaryIO, TextIO

from emulator.base.errors import InputError, suggest
from emulator.formats.limits import MAX_FILE_BYTES
from emulator.formats.tables.sheet_roles import Role, sheet_roles
from emulator.formats.tables.workbook import is_workbook, read_sheets

STANDARD_INPUT = "-"

_GZIP = b"\x1f\x8b"
_SAMPLE_BYTES = 2**20

FileName = str | os.PathLike[str]


class InputFile(os.PathLike[str]):
    """A file to read. Its content is read once and kept, because a pipe cannot be read again."""

    def __init__(self, name: FileName) -> None:
        self._name = os.fspath(name)
        self.path, self.sheet = _split_sheet(self._name)

    @staticmethod
    def of(name: FileName) -> "InputFile":
        return name if isinstance(name, InputFile) else InputFile(name)

    def __fspath__(self) -> str:
        return self._name

    def __str__(self) -> str:
        """Its name in messages."""
        return "<stdin>" + self._name[1:] if self._is_standard_input else self._name

    @property
    def _is_standard_input(self) -> bool:
        return str(self.path) == STANDARD_INPUT

    @property
    def exists(self) -> bool:
        return _exists(self.path)

    @property
    def is_pipe(self) -> bool:
        """Whether this is a stream, which has no folder and which no later command can open again."""
        if self._is_standard_input or str(self.path).startswith(("/dev/stdin", "/dev/fd/", "/proc/self/fd/")):
            return True
        return self.exists and not self.path.is_file()

    @property
    def is_workbook(self) -> bool:
        return is_workbook(self._data)

    @cached_property
    def roles(self) -> dict[str, Role | None]:
        """What each visible sheet of the workbook holds."""
        texts, hidden = self._sheets
        return sheet_roles({name: text for name, text in texts.items() if name not in hidden}, str(self))

    def with_sheet(self, sheet: str) -> "InputFile":
        """One sheet of this workbook. It shares the content that has been read."""
        view = copy.copy(self)
        view._name, view.sheet = f"{self._name}#{sheet}", sheet
        return view

    def holding(self, role: Role | None) -> "InputFile":
        """The workbook's sheet with this role, or its only sheet. Any other file is returned as it is."""
        if self.sheet is not None or not self.is_workbook:
            return self
        if not self.roles:
            raise InputError("this workbook is empty", str(self))
        fitting = [name for name, held in self.roles.items() if role and held == role]
        if len(self.roles) == 1:
            fitting = list(self.roles)
        if len(fitting) != 1:
            choices = fitting or list(self.roles)
            cause = f"{len(fitting) or 'none'} of this workbook's sheets seem to hold {role}"
            fix = f"choose one of {', '.join(map(repr, choices))}, as in {self.path.name}#{choices[0]}"
            raise InputError(cause if role else "this workbook has several sheets", str(self), fix=fix)
        return self.with_sheet(fitting[0])

    def text(self, notes: list[str] | None = None) -> str:
        """The whole file or sheet, with `\\n` for line ends. A guessed code page is added to `notes`."""
        if self.is_workbook:
            text = self._sheet_text(str(self.holding(None).sheet))
        elif self.sheet is not None:
            raise InputError("this is not a workbook, so it has no sheets", self.path)
        else:
            text = io.TextIOWrapper(io.BytesIO(self._data), self._encoding(self._data, notes)).read()
        # macOS may save ü as u and a combining mark, which must not name another node.
        return unicodedata.normalize("NFC", text)

    def stream(self, role: Role | None, notes: list[str] | None = None) -> tuple[TextIO, str]:
        """A file of any length as text that is not yet normalised, and its name for messages."""
        if self._is_standard_input or (self.exists and not self.path.is_file()):
            cause = "this is read more than once, so it must be an ordinary file and not a pipe"
            raise InputError(cause, str(self), fix="save it to a file first")
        with self._open() as file:
            sample = bytearray(file.read(_SAMPLE_BYTES))
            while not sample[-1:].isascii() and (more := file.read(2)):  # It must not end inside a character.
                sample += more
        if self.sheet is None and not is_workbook(bytes(sample)):
            return self.path.open(encoding=self._encoding(bytes(sample), notes)), str(self)
        sheet = self.holding(role)
        return io.StringIO(sheet.text()), str(sheet)

    def _encoding(self, data: bytes, notes: list[str] | None) -> str:
        if data.startswith(_GZIP):
            raise InputError("this is a gzip archive, not text", str(self), fix="unpack it")
        try:  # Alone, the library takes some UTF-8, such as Ü-1, for Windows-1252.
            data.decode()
            return "utf-8-sig"
        except UnicodeDecodeError as error:
            valid = data[: error.start]
        from charset_normalizer import from_bytes

        found = from_bytes(data, cp_isolation=["utf_16", "cp1252"]).best()
        if found is None or not valid.isascii():  # In a mixed file, one name would become two.
            line = valid.count(b"\n") + 1
            raise InputError("this line is not UTF-8", str(self), line, "save the file as UTF-8")
        if found.encoding == "cp1252" and notes is not None:
            notes.append(f"{self} is not UTF-8, and was read as Windows-1252")
        return found.encoding

    def _sheet_text(self, typed: str) -> str:
        texts, _ = self._sheets
        for name in (typed, *(name for name in texts if name.strip().casefold() == typed.strip().casefold())):
            if name in texts:
                return texts[name]
        raise InputError(f"there is no sheet {typed!r} with data", self.path, fix=suggest(typed, texts))

    @cached_property
    def _sheets(self) -> tuple[dict[str, str], set[str]]:
        return read_sheets(self._data, str(self.path))

    @cached_property
    def _data(self) -> bytes:
        if self._is_standard_input:
            data = _read_standard_input()
        else:
            with self._open() as file:
                data = file.read(MAX_FILE_BYTES + 1)
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"the file is above the limit of {MAX_FILE_BYTES // 2**20} MiB", str(self))
        if not data and self.is_pipe:
            cause = "nothing came from this pipe: it is empty, or has been read already"
            raise InputError(cause, str(self), fix="a pipe can stand for only one file")
        return data

    def _open(self) -> BinaryIO:
        try:
            return self.path.open("rb")
        except FileNotFoundError:
            raise InputError("there is no such file", str(self), fix=_similar_file(self.path)) from None
        except IsADirectoryError:
            raise InputError("this is a folder, not a file", str(self)) from None
        except OSError as error:
            raise InputError(f"the file cannot be read: {error.strerror}", str(self)) from None
        except ValueError:
            raise InputError("this is not a possible file name", str(self)) from None


def files_beside(path: Path) -> list[str]:
    try:
        return sorted(other.name for other in path.parent.iterdir() if other.is_file())
    except (OSError, ValueError):
        return []


def _read_standard_input() -> bytes:
    try:
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    except (AttributeError, OSError, ValueError):  # It is closed, or a notebook has replaced it.
        raise InputError("there is no standard input to read", "<stdin>") from None


def _exists(path: Path) -> bool:
    """Whether this is a file or a pipe. No name, however odd, raises an error."""
    try:
        return str(path) == STANDARD_INPUT or (path.exists() and not path.is_dir())
    except OSError:
        return False


def _split_sheet(name: str) -> tuple[Path, str | None]:
    """Split `FILE#SHEET`, unless the whole is the name of a file."""
    if not _exists(Path(name)):
        for at, character in enumerate(name):
            if character == "#" and _exists(Path(name[:at])):
                return Path(name[:at]), name[at + 1 :]
    return Path(name), None


def _similar_file(path: Path) -> str | None:
    fix = suggest(path.name.partition("#")[0], files_beside(path))
    return fix if fix and fix.startswith("did you mean") else None
