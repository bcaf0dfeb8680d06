"""Loading a whole scenario takes time in proportion to its file."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.harness import Row, best_of
from emulator.scenario import load_scenario

_ABOUT_LINEAR = 15
"""For ten times the input, with room for caches and the garbage collector."""


def _links(count: int) -> str:
    nodes = count // 2
    ends = ((node, (node + step) % nodes) for node in range(nodes) for step in (1, 7))
    links = "".join(f"    - {{a: R{a}, b: R{b}, capacity: 10G}}\n" for a, b in ends)
    return f"traffic: {{pairs: [[R0, R9]]}}\ntopology:\n  links:\n{links}"


def _lsps(count: int) -> str:
    return "topology: kl\nlsps:\n" + "".join(
        f"  - {{name: lsp{n}, from: {n % 15 + 1}, to: {(n + 3) % 15 + 1}, bandwidth: 1, at: {n}ms}}\n"
        for n in range(count)
    )


def _seconds(write: Callable[[int], str], count: int, repeats: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "scenario.yaml")
        file.write_text(write(count))
        return best_of(repeats, lambda: load_scenario(file))


def measure() -> Iterator[Row]:
    for what, write, count in (("links", _links, 100_000), ("named LSPs", _lsps, 50_000)):
        small, large = _seconds(write, count // 10, 3), _seconds(write, count, 1)
        work = f"Loading a scenario of {count:,} {what} against {count // 10:,}"
        yield Row(work, large / small, "times", _ABOUT_LINEAR, note=f"{large:.1f} s")
