"""The `mplsemu` command: arguments in; tables, progress and exit codes out."""

import atexit
import gc
import io
import sys


def main() -> None:
    # Looking for cycles among the libraries' objects, as they load and at exit, is a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from emulator.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal can show every name.
    app(prog_name="mplsemu")
