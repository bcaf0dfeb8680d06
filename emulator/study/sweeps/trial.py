"""Runs one trial of a sweep, and computes the fingerprint that it is stored under."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from emulator.emulation.engine import Engine
from emulator.formats.text.input_file import InputFile
from emulator.routing.registry import load_plugin, uses_plugin
from emulator.scenario import load_scenario
from emulator.scenario.derived import default_document
from emulator.scenario.files import with_tables
from emulator.scenario.migration import as_first_stored, same_results_since
from emulator.study.sweeps.metrics import Metrics, measure

_NO_EFFECT = ("name", "description", "check", "expect", "survive", "sweep", "max_events")


@dataclass(frozen=True)
class Trial:
    """One run of a sweep, as plain data that can be sent to another process."""

    document: Mapping[str, Any]
    plugins: Sequence[str]
    metrics: Sequence[str]

    @property
    def files(self) -> list[str]:
        """The plug-ins, the traces and the series of demands that the trial reads."""
        traces = [block["trace"] for block in self.document["traffic"] if "trace" in block]
        tables = filter(None, [*traces, self.document.get("demands", {}).get("series")])
        return [*self.plugins, *(str(InputFile(table).path) for table in tables)]

    @property
    def uses_plugin(self) -> bool:
        """Then its result may rest on what no fingerprint covers, such as a file of weights."""
        return uses_plugin(self.document)

    @property
    def has_users_code(self) -> bool:
        """A plug-in's file is run even if the scenario names nothing from it."""
        return bool(self.plugins) or self.uses_plugin

    def with_files(self, names: Mapping[str, str]) -> "Trial":
        """The same trial, with another name for each of its files."""

        def renamed(table: str) -> str:
            file = InputFile(table)
            return names[str(file.path)] + ("" if file.sheet is None else f"#{file.sheet}")

        document = with_tables(self.document, renamed)
        return replace(self, document=document, plugins=[names[plugin] for plugin in self.plugins])

    def fingerprint(self) -> str:
        """A hash of all that affects the result. It covers files' content, but not names or comments."""
        trial = self.with_files({file: digest(file) for file in self.files})
        document = {key: value for key, value in trial.document.items() if key not in _NO_EFFECT}
        return hashlib.sha256(as_first_stored(document, trial.plugins, default_document())).hexdigest()[:32]

    def oldest_release(self) -> tuple[int, int]:
        """Stored runs of earlier releases than this may have another result."""
        return same_results_since(self.document, default_document())


def run_trial(trial: Trial) -> Metrics:
    for plugin in trial.plugins:
        load_plugin(plugin, afresh=True)
    engine = Engine(load_scenario(trial.document))
    engine.run_to_end()
    return measure(engine, trial.metrics)


def needs_own_process(task: object) -> bool:
    """A plug-in may keep state in any module, so a process that has run one runs nothing more."""
    return isinstance(task, Trial) and task.uses_plugin


def digest(file: str) -> str:
    state = Path(file).stat()
    return _digest(file, state.st_size, state.st_mtime_ns)


@cache
def _digest(file: str, size: int, changed: int) -> str:
    with Path(file).open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
