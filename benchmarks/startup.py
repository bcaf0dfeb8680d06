"""Whole commands, by the wall clock. The first compilation is among the algorithms' rows."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row


def seconds(*arguments: str) -> float:
    times = []
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # As on a user's machine.
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(8):
            start = time.perf_counter()
            command = [Path(sys.executable).with_name("mplsemu"), *arguments]
            subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def measure() -> Iterator[Row]:
    yield Row("mplsemu --help", seconds("--help"), "s", 0.5)
    yield Row("mplsemu run link-failure", seconds("run", "link-failure"), "s", 2)
