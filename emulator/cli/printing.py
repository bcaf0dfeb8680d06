"""Prints results to standard output, and all else to standard error. Users' names stay text."""

import errno
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from emulator.base.errors import printable
from emulator.base.json_text import to_indented_json
from emulator.base.progress import err
from emulator.reporting.display import Block, as_text, table_lines


class _Results(Console):
    """Standard output. If its reader has gone, Typer ends the command quietly."""

    def on_broken_pipe(self) -> None:
        """Rich would silence `sys.stdout`, which leads to standard error during a command."""
        raise BrokenPipeError(errno.EPIPE, "Broken pipe")


out = _Results(markup=False, emoji=False, highlight=False)


def say(text: str, style: str = "") -> None:
    out.print(printable(text), style=style, soft_wrap=True)


def print_json(value: Any) -> None:
    out.file.buffer.write(to_indented_json(value) + b"\n")  # type: ignore[attr-defined]
    out.file.flush()


def print_blocks(*blocks: Block) -> None:
    """Sentences, and tables whose cells are never folded or cut, however narrow the terminal."""
    for block in blocks:
        if isinstance(block, str):
            say(block)
            continue
        lines = table_lines(block)
        headings = len(lines) - len(block.columns[0][1])
        for number, line in enumerate(lines):
            say(line.rstrip(), "bold" if number < headings else "")


def print_folded(rows: Iterable[Sequence[str | Text]], *columns: Column) -> None:
    """A table that is folded to fit the terminal."""
    has_headings = any(column.header for column in columns)
    table = Table(*columns, box=None, pad_edge=False, show_header=has_headings, header_style="cyan")
    for column in columns:
        column.overflow = "fold"
    for row in rows:
        table.add_row(*(printable(cell) if isinstance(cell, str) else cell for cell in row))
    out.print(table)


def print_result(data: Any, as_json: bool, blocks: Iterable[Block]) -> None:
    """A study's JSON, or else its blocks as paragraphs."""
    if as_json:
        print_json(data)
        return
    out.print(*(as_text([block]) for block in blocks if block), sep="\n\n", soft_wrap=True)


def name_file(what: str, path: Path | None) -> None:
    if path:
        err.print(printable(f"{what}: {path}"), soft_wrap=True)


def wrote(path: Path) -> None:
    err.print(printable(f"wrote {path}"), soft_wrap=True)


def print_note(note: object, *_: object) -> None:
    """Takes the place of `warnings.showwarning`."""
    err.print(printable(f"note: {note}"), style="yellow", soft_wrap=True)


def complain(*lines: str) -> None:
    for line in lines:
        err.print(printable(line), style="red", soft_wrap=True)
