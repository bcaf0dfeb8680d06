"""Writes a log: JSON Lines, gzipped if the name ends in `.gz`."""

import contextlib
import gzip
import re
import time
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any, Protocol

from emulator._version import __version__
from emulator.base.json_text import to_json_lines
from emulator.base.output import File, Kind, Output, writing
from emulator.journal.events import Event, Finished
from emulator.journal.log.codec import Codec
from emulator.journal.log.integrity import LINES_PER_CHECK, Checksum
from emulator.network.topology import Topology

FORMAT = "mplsemu-log"
FORMAT_VERSION = 1

LOG = Kind("a log", lambda start: bool(re.match(rb'\s*\{\s*"format"\s*:\s*"%b"' % FORMAT.encode(), start)))


def new_log_path(folder: Path, name: str) -> Path:
    """Creates a new, empty file, named after the scenario and the time."""
    stem = re.sub(r"[^\w]+", "-", name).strip("-")[:50] or "run"
    stamp = time.strftime("%Y%m%d-%H%M%S")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for attempt in count(1):
            number = f"-{attempt}" if attempt > 1 else ""
            path = folder / f"{stem}-{stamp}{number}.jsonl"
            with contextlib.suppress(FileExistsError):
                path.touch(exist_ok=False)
                break
    return path


class Sink(Protocol):
    """A consumer of a run's events, such as a log. It may hold them back until it is flushed."""

    def write(self, event: Event, /) -> None: ...

    def flush(self) -> None:
        """By default, nothing is held back."""
        return

    def close(self) -> None:
        """By default, nothing is open."""
        return


class LogWriter:
    """Writes a run's header and events to a log file.

    Events wait for `flush`. Batches are faster to write, and an interrupted log has only whole lines.
    """

    def __init__(
        self,
        path: File,
        topology: Topology,
        head: dict[str, Any],
        *,
        force: bool = False,
        inputs: Iterable[File | None] = (),
    ) -> None:
        self._encode = Codec(topology).encode
        self._events: list[Event] = []
        self.write = self._events.append
        self._checksum = Checksum()
        self._room = LINES_PER_CHECK - 1
        """How many more events fit up to the next line that carries a check."""
        output = Output(path, LOG, force=force, inputs=inputs)
        self._compressed = output.path.suffix.lower() == ".gz"
        self.stream = output.open()
        self._is_whole = False
        identity = {"format": FORMAT, "format_version": FORMAT_VERSION, "version": __version__}
        self._write_lines([identity | head], checked=False)

    def flush(self) -> None:
        events, start = self._events.copy(), 0
        self._events.clear()
        try:
            while start < len(events) and not self.stream.closed:
                batch = events[start : start + self._room]
                start += len(batch)
                self._room -= len(batch)
                self._is_whole = isinstance(batch[-1], Finished)
                self._write_lines(list(map(self._encode, batch)), checked=self._is_whole or not self._room)
                self._room = self._room or LINES_PER_CHECK
        except BaseException:
            self.stream.close(whole=False)  # Nothing may follow a batch that is missing.
            raise

    def close(self) -> None:
        self.flush()
        self.stream.close(self._is_whole)

    def _write_lines(self, lines: list[dict[str, Any]], checked: bool) -> None:
        last = lines.pop() if checked else None
        text = to_json_lines(lines)
        self._checksum.add(len(lines), text.replace(b"\n", b""))
        if last:
            text += to_json_lines([last | self._checksum.next_check()])
        # Each batch is a gzip member of its own. It has no time stamp, so that the bytes repeat.
        self.stream.write(gzip.compress(text, 4, mtime=0) if self._compressed else text)
