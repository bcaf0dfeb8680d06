"""The lines of a log, from a file, a pipe or standard input, in plain or gzipped form."""

import codecs
import gzip
import io
import os
import shutil
import sys
import tempfile
import weakref
import zlib
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from pathlib import Path

from emulator.base.errors import InputError
from emulator.journal.log.writer import FORMAT

MAX_HEADER_BYTES = 256 * 2**20
MAX_LINE_BYTES = 16 * 2**20

_GZIP = b"\x1f\x8b"
_UTF_16 = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)  # As PowerShell's redirection saves it.


class LogSource:
    """A log that can be read many times. A pipe, or `-`, is first copied to a temporary file."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = self._file = Path(path)
        try:
            self.piped = str(path) == "-" or (self.path.exists() and not self.path.is_file())
            if self.piped:
                self._copy_pipe(standard_input=str(path) == "-")
        except OSError as error:
            raise InputError(f"cannot read it ({error.strerror})", self.path) from None

    def lines(self) -> Iterator[bytes]:
        number, limit = 1, MAX_HEADER_BYTES
        try:
            with self._file.open("rb") as raw:
                read = _line_reader(raw)
                while line := read(limit):
                    if len(line) >= limit:
                        cause = f"the line is over the limit of {limit >> 20} MiB"
                        raise InputError(cause, self.path, number)
                    yield line.removeprefix(codecs.BOM_UTF8) if number == 1 else line
                    number, limit = number + 1, MAX_LINE_BYTES
        except EOFError:
            return  # A gzip stream that was cut.
        except (zlib.error, gzip.BadGzipFile, UnicodeError) as error:
            raise InputError(f"the file is damaged ({error})", self.path, number) from None
        except OSError as error:
            raise InputError(f"cannot read it ({error.strerror})", self.path) from None

    def _copy_pipe(self, standard_input: bool) -> None:
        if standard_input:
            self.path = Path("<stdin>")
        with nullcontext(sys.stdin.buffer) if standard_input else self.path.open("rb") as pipe:
            if pipe.isatty():
                raise InputError("this is a terminal", self.path, fix="pipe a log into it, or name a file")
            handle, name = tempfile.mkstemp(prefix="mplsemu-")
            self._file = Path(name)
            weakref.finalize(self, self._file.unlink, missing_ok=True)
            with os.fdopen(handle, "wb") as copy:
                copy.write(start := pipe.read(4096))
                # Anything but a log is refused by its start, and might never end.
                if FORMAT.encode() in start or start.startswith((_GZIP, *_UTF_16)):
                    shutil.copyfileobj(pipe, copy)


def _line_reader(raw: io.BufferedReader) -> Callable[[int], bytes]:
    start = raw.peek(2)[:2]
    if start == _GZIP:
        return gzip.GzipFile(fileobj=raw).readline
    if start in _UTF_16:
        text = io.TextIOWrapper(raw, "utf-16")
        return lambda limit: text.readline(limit).encode()
    return raw.readline
