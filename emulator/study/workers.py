"""A process pool in which a worker that raises or dies loses only its current task."""

import multiprocessing
import os
import signal
import sys
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, Self, TypeVar, cast

from emulator.base.errors import OUT_OF_MEMORY, InputError

Tag = TypeVar("Tag")


def workers_are_forks() -> bool:
    """Whether lasting workers inherit their work. Elsewhere they start afresh, and it must pickle."""
    return sys.platform == "linux"


def can_fork_workers() -> bool:
    """Only forks know a program's own algorithms, and need no `__main__` guard. A pool's worker has none."""
    return workers_are_forks() and not multiprocessing.current_process().daemon


@dataclass(frozen=True)
class Failed:
    """The result of a task that raised an exception or whose process died."""

    reason: str


def attempt(work: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return work(*arguments)
    except InputError as error:
        return Failed(str(error))
    except MemoryError:
        return Failed(OUT_OF_MEMORY)
    except (Exception, SystemExit) as error:
        return Failed(f"{type(error).__name__}: {error}")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner(ABC):
    """Does tasks: here, in other processes or on a cluster. Use it within `with`."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:  # noqa: B027
        """Stops what it has started."""

    @abstractmethod
    def results(self, tasks: Iterable[tuple[Tag, Any]]) -> Iterator[tuple[Tag, Any]]:
        """Yields (tag, result or `Failed`) as tasks finish. A task is read only when it can soon begin."""


@dataclass
class InThisProcess(Runner):
    """Does one task after the other."""

    work: Callable[[Any], Any]

    def results(self, tasks: Iterable[tuple[Tag, Any]]) -> Iterator[tuple[Tag, Any]]:
        return ((tag, attempt(self.work, task)) for tag, task in tasks)


@dataclass
class Workers(Runner):
    """The pool. Unless its workers are forks, `work` must pickle."""

    work: Callable[[Any], Any]
    jobs: int
    is_last: Callable[[Any], bool] = lambda task: False
    """A process ends after a task for which this is true."""
    _processes: dict[Connection, BaseProcess] = field(default_factory=dict)

    def __exit__(self, *_: object) -> None:
        for pipe in list(self._processes):
            self._stop(pipe)

    def results(self, tasks: Iterable[tuple[Tag, Any]]) -> Iterator[tuple[Tag, Any]]:
        busy: dict[Connection, tuple[Tag, bool]] = {}
        for tag, task in tasks:
            while len(busy) >= self.jobs:
                yield self._collect(busy)
            busy[self._submit(task, busy)] = tag, self.is_last(task)
        while busy:
            yield self._collect(busy)

    def _submit(self, task: Any, busy: Iterable[Connection]) -> Connection:
        for pipe in [pipe for pipe in self._processes if pipe not in busy]:
            try:
                pipe.send(task)
            except OSError:
                self._stop(pipe)
            else:
                return pipe
        context: Any = multiprocessing.get_context("fork" if workers_are_forks() else "spawn")
        pipe, child_end = context.Pipe()
        process = context.Process(target=_serve, args=(self.work, task, child_end, pipe), daemon=True)
        process.start()
        child_end.close()
        self._processes[pipe] = process
        return cast(Connection, pipe)

    def _collect(self, busy: dict[Connection, tuple[Tag, bool]]) -> tuple[Tag, Any]:
        pipe = cast(Connection, wait(list(busy))[0])
        tag, is_last = busy.pop(pipe)
        try:
            result = pipe.recv()
        except (EOFError, OSError):
            self._processes[pipe].join(5)
            code = self._stop(pipe)
            how = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
            return tag, Failed(f"its process {how}")
        if is_last:
            self._stop(pipe)
        return tag, result

    def _stop(self, pipe: Connection) -> int:
        process = self._processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode or 0


def _serve(work: Callable[[Any], Any], task: Any, pipe: Connection, parent_end: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    parent_end.close()  # Otherwise the pipe would stay open after the parent is killed.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    sys.stdout = sys.stderr  # What a plug-in prints must not mix with results.
    try:
        while True:
            pipe.send(attempt(work, task))
            task = pipe.recv()
    except (EOFError, OSError):
        return


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, so each watches for that itself."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
