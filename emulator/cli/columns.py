"""Tables whose cells are never folded or cut, however narrow the terminal."""

from collections.abc import Collection, Sequence

from rich.cells import cell_len

from emulator.cli.common import out
from emulator.network.errors import printable


def print_columns(columns: Sequence[tuple[str, Sequence[str]]], left: Collection[int]) -> None:
    """Each column is a heading of one line or more, and its cells. Those not `left` are flush right."""
    depth = max(heading.count("\n") + 1 for heading, _ in columns)
    padded = []
    for number, (heading, cells) in enumerate(columns):
        lines = [""] * (depth - 1 - heading.count("\n")) + heading.split("\n")
        texts = [" ".join(printable(text).splitlines()) for text in (*lines, *cells)]
        width = max(map(cell_len, texts))
        gaps = [" " * (width - cell_len(text)) for text in texts]
        padded.append([t + gap if number in left else gap + t for t, gap in zip(texts, gaps, strict=True)])
    for number, row in enumerate(zip(*padded, strict=True)):
        out.print("  ".join(row).rstrip(), style="bold" if number < depth else None, soft_wrap=True)
