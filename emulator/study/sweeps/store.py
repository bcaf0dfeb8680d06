"""Stores finished runs in `runs.jsonl`, so that a sweep can resume. The file is only appended to."""

import os
import re
import zlib
from pathlib import Path
from typing import Any

from emulator._version import __version__
from emulator.base.errors import InputError, warn
from emulator.base.json_text import from_json, to_json
from emulator.base.output import Kind, Output, is_kind, writing
from emulator.study.sweeps.metrics import Metrics

FORMAT = 1
_FIRST_WITH_CHECKSUMS = (1, 5)
_KIND = "mplsemu-sweep"
_HEADER = to_json({"kind": _KIND, "format": FORMAT}) + b"\n"
_RESTART = {"kind": "restart"}
"""A sweep began to repeat its plug-ins' runs here. If it is resumed, it must take none from above."""
_RUNS = Kind(
    "a sweep's list of runs",
    lambda start: _HEADER.startswith(start) or _parse(start.partition(b"\n")[0]).get("kind") == _KIND,
)


class Store:
    """A folder's stored runs. The last line for a run wins.

    With `fresh`, earlier runs are ignored. With no folder, nothing is stored.
    """

    def __init__(self, folder: Path | None, *, fresh: bool = False, force: bool = False) -> None:
        self.path = folder and folder / "runs.jsonl"
        self._runs: dict[str, dict[str, Any]] = {}
        self._before_restart: set[str] = set()
        self._must_mark_restart = False
        self._damaged_line = 0
        self._noted: set[str] = set()
        if self.path:
            self._open(self.path, fresh, force)

    def _open(self, path: Path, fresh: bool, force: bool) -> None:
        if path.exists() and not path.is_file():
            raise InputError("a sweep stores its runs here, so it must be a regular file", path)
        output = Output(path, _RUNS, force=force)
        if not is_kind(path, _RUNS) or _HEADER.startswith(content := path.read_bytes()):
            output.write(_HEADER)
            return
        header, *lines = content.splitlines()
        if (format := _parse(header).get("format")) != FORMAT:
            cause = f"this sweep has format {format}, and version {__version__} reads {FORMAT}"
            raise InputError(cause, path, 1, "upgrade mpls-te-emulator, or choose another --out")
        if not content.endswith(b"\n"):
            self._append(b"\n")
        self._must_mark_restart = True
        if fresh:
            return
        for number, line in enumerate(lines, 2):
            if _is_whole(run := _parse(line)):
                self._runs[run["key"]] = run
                self._before_restart.discard(run["key"])
            elif run == _RESTART:
                self._before_restart = set(self._runs)
            elif line.strip():
                self._damaged_line = number

    def find(self, key: str, metrics: list[str], oldest: tuple[int, int]) -> Metrics | None:
        """The stored run with this fingerprint, if it has these metrics and is of `oldest` or later."""
        run = self._runs.get(key)
        if run is None or not all(metric in run["metrics"] for metric in metrics):
            return None
        if not oldest <= _release(run.get("version")) <= _release(__version__):
            self._note(f"runs that release {run.get('version')} stored are repeated, as results have changed")
            return None
        found: Metrics = run["metrics"]
        return found

    def forget(self, key: str, resume: bool) -> None:
        """Drop a run that uses a plug-in, unless it belongs to the sweep that is being resumed."""
        if resume:
            if key in self._before_restart:
                self._runs.pop(key, None)
            return
        if self._must_mark_restart:
            self._must_mark_restart = False
            self._append(to_json(_RESTART) + b"\n")
        if self._runs.pop(key, None):
            self._note("stored runs that use a plug-in are repeated; --resume keeps those of the last sweep")

    def add(self, key: str, params: dict[str, Any], seed: int, metrics: Metrics) -> None:
        if self._damaged_line:
            self._note(f"{self.path}:{self._damaged_line}: this line is damaged, so its run does not count")
        if (earlier := self._runs.get(key)) and earlier.get("version") == __version__:
            metrics = earlier["metrics"] | metrics
        run = {"key": key, "version": __version__, "params": params, "seed": seed, "metrics": metrics}
        self._runs[key] = run
        self._append(to_json(run | {"crc": _checksum(run)}) + b"\n")

    def _note(self, note: str) -> None:
        if note not in self._noted:
            self._noted.add(note)
            warn([note])

    def _append(self, data: bytes) -> None:
        if self.path:
            with writing(self.path), self.path.open("ab") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())


def _parse(line: bytes) -> dict[str, Any]:
    """A line that was cut short counts as empty, so its run is repeated."""
    try:
        parsed = from_json(line.removeprefix(b"\xef\xbb\xbf"))
    except ValueError:
        return {}
    return parsed if isinstance(parsed, dict) else {}


def _release(version: object) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"[0-9]{1,9}", str(version))[:2]))


def _checksum(run: dict[str, Any]) -> int:
    return zlib.crc32(to_json([run["key"], run["metrics"]]))


def _is_whole(run: dict[str, Any]) -> bool:
    metrics = run.get("metrics")
    if not isinstance(run.get("key"), str) or not isinstance(metrics, dict):
        return False
    if "crc" in run or _release(run.get("version")) >= _FIRST_WITH_CHECKSUMS:
        return run.get("crc") == _checksum(run)
    return all(value is None or isinstance(value, int | float) for value in metrics.values())
