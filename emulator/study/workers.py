"""Processes that work through tasks. One that raises or dies costs only the task that it had."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeVar, cast

from emulator.network.errors import InputError

Tag = TypeVar("Tag")

CAN_FORK = hasattr(os, "fork")


@dataclass(frozen=True)
class Failed:
    """What a task gives in place of its result."""

    reason: str


def attempt(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except InputError as error:
        return Failed(str(error))
    except (Exception, SystemExit) as error:
        return Failed(f"{type(error).__name__}: {error}")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    def __init__(self, work: Callable[[Any], Any], jobs: int, *, forked: bool = False) -> None:
        """With `forked`, each task gets a copy of this process as it stands. Else `work` must pickle."""
        self._work = work
        self._jobs = jobs
        self._forked = forked
        self._context: Any = multiprocessing.get_context(
            "fork" if forked or (CAN_FORK and sys.platform == "linux") else "spawn"
        )
        self._processes: dict[Connection, BaseProcess] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for line in list(self._processes):
            self._dismiss(line)

    def results(self, tasks: Iterable[tuple[Tag, Any]]) -> Iterator[tuple[Tag, Any]]:
        """Each task's tag with its result or a `Failed`, as they finish. Tasks are drawn when needed."""
        busy: dict[Connection, Tag] = {}
        for tag, task in tasks:
            while len(busy) >= self._jobs:
                yield self._collect(busy)
            busy[self._hand_over(task, busy)] = tag
        while busy:
            yield self._collect(busy)

    def _hand_over(self, task: Any, busy: Iterable[Connection]) -> Connection:
        for line in [line for line in self._processes if line not in busy]:
            try:
                line.send(task)
            except OSError:
                self._dismiss(line)
            else:
                return line
        line, far_end = self._context.Pipe()
        process = self._context.Process(target=_serve, args=(self._work, task, far_end, line), daemon=True)
        process.start()
        far_end.close()
        self._processes[line] = process
        return cast(Connection, line)

    def _collect(self, busy: dict[Connection, Tag]) -> tuple[Tag, Any]:
        line = cast(Connection, wait(list(busy))[0])
        tag = busy.pop(line)
        try:
            result = line.recv()
        except (EOFError, OSError):
            self._processes[line].join(5)
            code = self._dismiss(line)
            how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
            return tag, Failed(f"its process {how}")
        if self._forked:
            self._dismiss(line)
        return tag, result

    def _dismiss(self, line: Connection) -> int:
        process = self._processes.pop(line)
        process.kill()
        process.join()
        line.close()
        return process.exitcode or 0


def _serve(work: Callable[[Any], Any], task: Any, line: Connection, parents_end: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    parents_end.close()  # Or the line would outlive a parent that is killed.
    sys.stdout = sys.stderr  # What a plug-in prints must not mix with results.
    try:
        while True:
            line.send(attempt(work, task))
            task = line.recv()
    except (EOFError, OSError):
        return
