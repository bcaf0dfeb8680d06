"""The `mplsemu` command: arguments in; tables, progress and exit codes out."""

import io
import sys


def main() -> None:
    from emulator.cli.app import app

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # Not every terminal can show every name.
    app(prog_name="mplsemu")
