"""Reads a log as a stream. Nothing in the file is ever executed."""

import os
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any, Self, get_args

from msgspec import MsgspecError

from emulator._version import __version__
from emulator.base.errors import InputError
from emulator.base.json_text import from_json, to_json
from emulator.base.output import partial_path
from emulator.base.units import format_time, to_seconds
from emulator.journal.events import Event, Finished, Level
from emulator.journal.log.codec import Codec
from emulator.journal.log.integrity import LINES_PER_CHECK, Check, Checker
from emulator.journal.log.source import MAX_LINE_BYTES, LogSource
from emulator.journal.log.writer import FORMAT, FORMAT_VERSION
from emulator.journal.state.fold import Fold
from emulator.network.document import topology_from_data

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError, MsgspecError)


class LogReader:
    """A log file. Iterating over it yields its events, and can be repeated."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._source = LogSource(path)
        self.path = self._source.path
        self.piped = self._source.piped
        self.cut_short = False
        """Whether the last complete pass over the file found no `end` event."""
        self.line = 1
        """The line last read."""
        self.notes: list[str] = []
        """Warnings about the part that has been read."""
        self._check_fields: dict[str, Any] = {}
        self.header = self._read_header()
        release = str(self.header.get("version", __version__))[:40]
        self.other_release = None if release == __version__ else release
        """The release that wrote the log, unless it is this one."""
        try:
            self.scenario: dict[str, Any] = self.header["scenario"]
            self.level: Level = self.header["level"]
            self.topology = topology_from_data(self.scenario["topology"])
            self.codec = Codec(self.topology)
            self._check_header()
        except _DAMAGE as error:
            raise InputError(f"the header is damaged ({_explain(error)})", self.path, 1) from None

    def __iter__(self) -> Iterator[Event]:
        decode = self.codec.decode
        event, now = None, 0
        self.notes = list(self._later_run())
        is_edited = False
        for first, lines, check in self._blocks():
            self._check_fields = {}
            if check.changed and not is_edited:
                is_edited = True
                self.notes.append(f"{self.path} was edited between lines {check.since} and {check.line}")
            for self.line, text in enumerate(lines, first):
                try:
                    event = decode(self._without_check(text) if self.line == check.line else text)
                except _DAMAGE as error:
                    if text.isspace():
                        continue
                    if not text.endswith(b"\n"):
                        break
                    raise self._damaged(error) from None
                if event.t < now:
                    raise InputError("this event is earlier than the one before it", self.path, self.line)
                now = event.t
                if not check.surplus:
                    yield event
            if check.surplus:
                raise InputError(
                    check.describe(), self.path, check.line, "run the scenario again for a whole log"
                )
        self.cut_short = not isinstance(event, Finished)
        if self.cut_short:
            self.notes.append(f"{self.path} is cut short; it replays up to {now / 1e9:g} s")

    def as_written(self, event: Event) -> dict[str, Any]:
        """The fields of the line last read, which gave this event."""
        return self.codec.encode(event) | self._check_fields

    def differs_from(self, line: int) -> str:
        """The start of a note on a log of another release that a new run does not repeat."""
        return (
            f"{self.path} was written by release {self.other_release}, and release {__version__} "
            f"runs it differently from line {line:,} on"
        )

    def reopen(self) -> Self:
        """Another reader of the same log, with a position of its own."""
        return copy(self)

    def folding(self, fold: Fold, until: int | None = None) -> Iterator[Event]:
        """Yield each event up to a time, after applying it to the fold."""
        for event in self:
            if until is not None and event.t > until:
                fold.now = until
                return
            try:
                fold.apply(event)
            except _DAMAGE as error:
                raise self._damaged(error) from None
            yield event

    def fold(self, until: int | None = None, each: Callable[[Event], None] | None = None) -> Fold:
        fold = Fold(self.topology)
        for event in self.folding(fold, until):
            if each:
                each(event)
        return fold

    def _later_run(self) -> Iterator[str]:
        draft = partial_path(self.path)
        if not self.piped and draft.is_file() and draft.stat().st_mtime >= self.path.stat().st_mtime:
            yield f"{self.path} is an earlier run's log; the run that has not finished is in {draft}"

    def _without_check(self, text: bytes) -> bytes:
        fields = from_json(text)
        self._check_fields = {key: fields.pop(key) for key in ("line", "crc")}
        return to_json(fields)

    def _check_header(self) -> None:
        """Checks the fields that a replay needs. A rerun checks the rest of the scenario."""
        routing, ports = self.scenario["routing"], self.topology.ports
        texts = [self.scenario["name"], routing["mode"], routing["algorithm"]["name"]]
        texts += [port.circuit.id for port in ports]
        if not all(type(text) is str for text in texts) or type(self.scenario["seed"]) is not int:
            raise TypeError("a name or the seed is of the wrong type")
        if self.level not in get_args(Level):
            raise ValueError(f"unknown level {self.level!r}")
        sizes = [*self.topology.reservable, *(port.delay for port in ports)]
        if not all(0 <= size < 2**63 for size in sizes):
            raise ValueError("a capacity or a delay is out of range")

    def _damaged(self, error: Exception) -> InputError:
        return InputError(f"this is no event of this run ({_explain(error)})", self.path, self.line)

    def _read_header(self) -> dict[str, Any]:
        line = next(self._source.lines(), b"")
        try:
            header = from_json(line)
        except ValueError as error:
            if FORMAT.encode() in line[:100]:
                raise InputError(f"the header is damaged ({error})", self.path, 1) from None
            header = None
        if not isinstance(header, dict) or header.get("format") != FORMAT:
            fix = "give a file that `mplsemu run` wrote, with its first line whole"
            raise InputError("this is not a log", self.path, 1, fix)
        if (version := header.get("format_version")) != FORMAT_VERSION:
            cause = f"its format version is {version!r}, and this release reads {FORMAT_VERSION}"
            raise InputError(cause, self.path, 1, "upgrade mpls-te-emulator")
        return header

    def _blocks(self) -> Iterator[tuple[int, list[bytes], Check]]:
        """Yields the events' lines up to each check, so that none is used before its check has passed."""
        checker, block, first, size = Checker(), [], 2, 0
        lines = self._source.lines()
        checker.skip([next(lines, b"")])
        for text in lines:
            block.append(text)
            size += len(text)
            if b'"crc"' in text and (check := checker.check(block, first)):
                yield first, block, check
            elif len(block) >= 2 * LINES_PER_CHECK or size > MAX_LINE_BYTES:
                checker.skip(block)
                yield first, block, Check()
            else:
                continue
            block, first, size = [], first + len(block), 0
        yield first, block, Check()


def ends_before(wanted: int, reached: int) -> Iterator[str]:
    """A note for a reader who asked for a moment that the log does not have."""
    if wanted > reached:
        yield f"the log ends at {format_time(to_seconds(reached))}, so that moment is shown"


def _explain(error: Exception) -> str:
    if isinstance(error, KeyError):
        return f"unknown {error}"
    problem, _, field = str(error).partition(" - at `$.")  # msgspec's way to name a field.
    return f"{field.rstrip('`')}: {problem[:200]}" if field else problem[:200]
