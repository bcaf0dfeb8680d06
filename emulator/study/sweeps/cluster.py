"""Runs trials on a Dask cluster. A trial's files are sent with it, so workers need only this package."""

import atexit
import logging
import multiprocessing
import shutil
import tempfile
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from functools import cache
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any, Self

from emulator._version import __version__
from emulator.base.errors import InputError, warn
from emulator.study.sweeps.trial import Trial, digest, needs_own_process, run_trial
from emulator.study.workers import Failed, InThisProcess, Runner, Tag, Workers

_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 20
_GO_ON = "the same command goes on from here, with --resume if it uses a plug-in"
_TRIALS_PER_THREAD = 2
_DASK_LOGGERS = ("distributed", "distributed.client", "tornado.application")
_one_at_a_time = threading.Lock()
"""Runs in one process cannot overlap, because they share the kernels' scratch arrays."""
_children: dict[str, Workers] = {}
"""On a worker: the process that runs the plug-ins of the latest connection."""


class Cluster(Runner):
    """A connection to a Dask scheduler, used in place of local worker processes."""

    def __init__(self, address: str, work: Callable[[Any], Any] = run_trial) -> None:
        """`work` is done on each task. A task has `files`, `with_files` and `has_users_code`, as a trial."""
        try:
            import distributed
        except ImportError:
            fix = "pip install 'mpls-te-emulator[cluster]'"
            raise InputError("--scheduler needs Dask, which is not installed", fix=fix) from None
        self._dask: Any = distributed
        self._address = address
        self._work = work
        self._id = uuid.uuid4().hex
        self._files: dict[str, Any] = {}
        self._finished: SimpleQueue[Any] = SimpleQueue()
        self._had_workers = False
        try:
            self._client = self._dask.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError) as error:
            fix = "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
            raise InputError(f"no Dask scheduler answers at {address!r} ({error})", fix=fix) from None

    def __enter__(self) -> Self:
        # Dask logs tracebacks when its scheduler goes. `results` reports that in one line.
        self._log_levels = {name: logging.getLogger(name).level for name in _DASK_LOGGERS}
        for name in _DASK_LOGGERS:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._client.close()
        finally:
            for name, level in self._log_levels.items():
                logging.getLogger(name).setLevel(level)

    def threads(self) -> int:
        threads: int = sum(self._client.nthreads().values())
        if threads:
            self._had_workers = True
        return threads

    def results(self, tasks: Iterable[tuple[Tag, Any]]) -> Iterator[tuple[Tag, Any]]:
        """If a worker dies, the scheduler gives its trials to another."""
        tags: dict[Any, Tag] = {}
        try:
            for tag, trial in tasks:
                while len(tags) >= _TRIALS_PER_THREAD * max(1, self.threads()):
                    yield self._collect(tags)
                future = self._submit(trial)
                tags[future] = tag
                future.add_done_callback(self._finished.put)
            while tags:
                yield self._collect(tags)
        except (CancelledError, OSError, self._dask.client.ClosedClientError):
            raise InputError(f"the scheduler at {self._address!r} is gone", fix=_GO_ON) from None

    def _submit(self, trial: Trial) -> Any:
        for file in trial.files:
            if digest(file) not in self._files:
                # Dask can recompute a task's result if its worker dies, but not scattered data.
                self._files[digest(file)] = self._client.submit(bytes, Path(file).read_bytes(), pure=False)
        contents = [self._files[digest(file)] for file in trial.files]
        return self._client.submit(_run, __version__, self._id, self._work, trial, *contents, pure=False)

    def _collect(self, tags: dict[Any, Tag]) -> tuple[Tag, Any]:
        future = self._next_finished()
        try:
            result = future.result()
        except (CancelledError, OSError):
            raise
        except Exception as error:
            result = Failed(f"{type(error).__name__}: {error}")
        return tags.pop(future), result

    def _next_finished(self) -> Any:
        """Dask would wait for ever for a worker. A cluster that restarts its workers gets some time."""
        seconds_without = 0
        while True:
            with suppress(Empty):
                return self._finished.get(timeout=1)
            seconds_without = 0 if self.threads() else seconds_without + 1
            if seconds_without == 1:
                what = "has lost all its workers" if self._had_workers else "has no workers yet"
                warn([f"the scheduler {what}, so the runs wait for one"])
            if self._had_workers and seconds_without > _SECONDS_WITHOUT_WORKERS:
                raise InputError(f"all workers of the scheduler at {self._address!r} are gone", fix=_GO_ON)


def _run(version: str, connection: str, work: Callable[[Any], Any], trial: Trial, *contents: bytes) -> Any:
    if version != __version__:
        return Failed(f"a worker has version {__version__} of the emulator, and this is {version}")
    with _one_at_a_time:
        paths = {file: str(_folder() / f"{number}.shipped") for number, file in enumerate(trial.files)}
        for file, content in zip(trial.files, contents, strict=True):
            Path(paths[file]).write_bytes(content)
        runner = _child(connection, work) if trial.has_users_code else InThisProcess(work)
        _, result = next(runner.results([(None, trial.with_files(paths))]))
    for file, path in paths.items():
        if isinstance(result, Failed):
            result = Failed(result.reason.replace(path, file))
    return result


def _child(connection: str, work: Callable[[Any], Any]) -> Workers:
    """A worker outlives a study, so it must not import a user's modules itself. It would keep old code."""
    if connection not in _children:
        while _children:
            _children.popitem()[1].__exit__()
        multiprocessing.current_process().daemon = False  # Or it may have no child. Ours ends with it.
        _children[connection] = Workers(work, 1, needs_own_process)
    return _children[connection]


@cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="mplsemu-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)
