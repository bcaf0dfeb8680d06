"""`events`, `explain` and `report`: what a log can tell."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from msgspec.structs import fields

from emulator.api.arguments import listed, time
from emulator.api.table import Page, Table
from emulator.base.errors import InputError, warn
from emulator.base.output import File
from emulator.base.units import Quantity
from emulator.journal.events import EVENTS, Event
from emulator.journal.log.reader import LogReader
from emulator.reporting.display import Block, table_of_rows
from emulator.reporting.explain.explanation import explain_log
from emulator.reporting.explain.overview import HEADINGS, NOTHING_WENT_WRONG, overview_sentences, story_blocks
from emulator.reporting.page import write_page
from emulator.reporting.replay.filters import Filter

Names = str | int | Iterable[str | int] | None


class Events(Table):
    """Events as a log has them, where a field at its default is left out."""

    def to_pandas(self) -> Any:
        """Fills in those defaults, because a mean would skip an empty cell that stands for 0."""
        defaults = {name: _plain_defaults(kind) for name, kind in EVENTS.items()}
        rows = list(map(dict, self))
        for row in rows:
            for key, default in defaults[row["event"]].items():
                row.setdefault(key, default)
        return Table(rows, self._columns).to_pandas()


def _plain_defaults(kind: type[Event]) -> dict[str, Any]:
    return {each.name: each.default for each in fields(kind) if isinstance(each.default, int | float | str)}


def events(
    log: File,
    kind: Names = None,
    *,
    lsp: Names = None,
    router: Names = None,
    link: Names = None,
    start: Quantity | None = None,
    stop: Quantity | None = None,
) -> Events:
    """A log's events, as `mplsemu replay --events` picks them. Each filter takes one value or several."""
    reader = LogReader(log)
    names = ([str(name) for name in listed(each)] for each in (kind, router, link, lsp))
    chosen = Filter(time("start", start) or 0, time("stop", stop), *names)
    table = Events(map(reader.codec.encode, chosen.events(reader)), ("t", "event"))
    warn([*chosen.notes(reader), *reader.notes])
    return table


class Story(Table):
    """The steps of a story, or a run's most telling cases. `data` is what `mplsemu explain --json` prints."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        if "rejections" in data:
            super().__init__({"group": group} | case for group in HEADINGS for case in data[group])
        else:
            super().__init__({"title": t["title"]} | step for t in self._stories() for step in t["story"])

    def _stories(self) -> list[dict[str, Any]]:
        return list(self.data.get("directions", [self.data]))

    def _blocks(self) -> list[Block]:
        if "rejections" not in self.data:
            return [block for told in self._stories() for block in story_blocks(told)]
        blocks: list[Block] = []
        for group, heading in HEADINGS.items():
            if cases := [(f"{c['title']}; {c['outcome']}", c["at"], c["text"]) for c in self.data[group]]:
                blocks += heading, table_of_rows(cases)
        blocks = [*blocks, *overview_sentences(self.data)] or [NOTHING_WENT_WRONG]
        moments = [(moment["at"], moment["text"]) for moment in self.data["moments"]]
        return ["What happened", table_of_rows(moments), *blocks] if moments else blocks


def explain(
    log: File,
    lsp: str | int | None = None,
    *,
    demand: tuple[str | int, str | int] | None = None,
    link: str | tuple[str | int, str | int] | None = None,
    all_steps: bool = False,
) -> Story:
    """The story of an LSP, a demand or a link. With none of them, what went wrong in the run."""
    if demand is not None and (isinstance(demand, str) or len(demand) != 2):
        raise InputError(f"{demand!r} is not a pair of routers", "demand", fix='write ("A", "D")')
    reader = LogReader(log)
    ends = None if demand is None else (str(demand[0]), str(demand[1]))
    if link is not None and not isinstance(link, str):
        link = "->".join(map(str, listed(link)))
    story = Story(explain_log(reader, lsp, demand=ends, link=link, fold=not all_steps))
    warn(reader.notes)
    return story


def report(
    log: File | Sequence[File], path: File | None = None, *, views: bool = False, force: bool = False
) -> Page:
    """Write the page of a log, or of several to compare. By default it goes beside the first log."""
    if not (logs := list(map(Path, listed(log)))):
        raise InputError("there is no log to report on")
    notes: list[str] = []
    page = write_page(logs, None if path is None else Path(path), views=views, force=force, warn=notes.extend)
    warn(notes)
    return Page(page)
