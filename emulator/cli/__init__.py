"""The `mplsemu` command: arguments in; tables, progress and exit codes out."""


def main() -> None:
    from emulator.cli.app import app

    app(prog_name="mplsemu")
