"""How `mplsemu papers` runs its studies and prints their tables."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from itertools import groupby
from pathlib import Path
from textwrap import fill

from emulator.base.progress import err
from emulator.cli.printing import out, print_blocks
from emulator.cli.sweeping import carry_out, print_results
from emulator.reporting.display import TextTable, table_of_rows
from emulator.study.papers.figures import Figure, Samples, samples_of
from emulator.study.papers.studies import Study
from emulator.study.papers.tables import KEY, count_verdicts
from emulator.study.papers.verdict import RULE
from emulator.study.sweeps.folder import ResultFolder
from emulator.study.sweeps.grid import spell
from emulator.study.sweeps.results import Result
from emulator.study.sweeps.runner import Sweep
from emulator.study.sweeps.store import Store
from emulator.study.sweeps.wording import word
from emulator.study.workers import Runner


@dataclass(frozen=True)
class Studies:
    """Runs studies with the command's options, and gathers their figures."""

    runner: Runner
    overrides: Sequence[str]
    folder: Path
    formats: list[str]
    fresh: bool
    force: bool
    json: bool
    figures: list[Figure] = field(default_factory=list)

    def carry_out(self, study: Study) -> list[Result]:
        """Prints the study's own table. Each result has the figures that rest on it."""
        (err if self.json else out).print(f"\n{study.name}: {study.title}", style="bold", soft_wrap=True)
        home = self.folder / study.name
        if study.asks_oracle:
            results, samples = study.against_oracle(home, self.overrides, self.force)
            if not self.json:
                _print_oracle(results)
        else:
            results, samples = self._sweep(study, home)
        figures = study.figures(samples)
        self.figures.extend(figures)
        for result in results:
            own = (figure for figure in figures if result["params"].items() <= figure.params.items())
            result["figures"] = list(map(asdict, own))
        return results

    def _sweep(self, study: Study, home: Path) -> tuple[list[Result], list[Samples]]:
        store, results, samples = Store(home, fresh=self.fresh, force=self.force), [], []
        for part, plan in study.plans(self.overrides).items():
            files = ResultFolder(home / part, plan, [] if part else self.formats, force=self.force)
            sweep = Sweep(plan, store)
            own = carry_out(sweep, self.runner, files)
            results += own.data
            samples += samples_of(sweep)
            if not self.json:
                print_results(own)
        if study.filters:
            samples += study.against_filters(home, self.overrides)
        return results, samples


def _print_oracle(points: list[Result]) -> None:
    keys, rivals = points[0]["params"], points[0]["rejection_ratio"]
    columns = [
        *((key, [spell(point["params"][key]) for point in points]) for key in keys),
        ("windows", [str(point["windows"]) for point in points]),
        *((name, [word(point["rejection_ratio"][name], "share") for point in points]) for name in rivals),
        ("proved", ["yes" if point["proved"] else "no" for point in points]),
    ]
    print_blocks(TextTable(columns, range(len(keys))))


def print_verdict(figures: Sequence[Figure]) -> None:
    published = [figure for figure in figures if figure.verdict]
    if not published:
        return
    out.print("\nThe published figures, and ours", style="bold")
    lines = []
    for heading, row in groupby(published, lambda figure: f"{figure.study}: {figure.row} ({figure.source})"):
        lines.append([heading, "", "", ""])
        lines += [[f"- {cell.column}", cell.paper or "", cell.ours, cell.verdict or ""] for cell in row]
    print_blocks(table_of_rows(lines, ("study, figure and setting", "paper", "ours", "verdict"), (0, 3)))
    headings, *counts = count_verdicts(published)
    print_blocks("", table_of_rows(counts, headings, (0,)))
    out.print("\n" + fill(f"{RULE} {KEY}", min(out.width, 110)), style="dim", soft_wrap=True)
