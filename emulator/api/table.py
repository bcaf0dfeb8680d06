"""The rows that the functions of this package return, and the pages that they write."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator.base.notebook import data_frame, flattened
from emulator.base.output import File, Kind, Output
from emulator.reporting.display import Block, TextTable, as_html, as_text

Row = dict[str, Any]

MAX_SHOWN_ROWS = 20
_MAX_EMBEDDED_BYTES = 20 * 10**6


class Table(list[Row]):
    """A list of rows, each a dict. Times are seconds, and bandwidths are numbers in the scenario's unit."""

    def __init__(self, rows: Iterable[Row], columns: Sequence[str] = ()) -> None:
        super().__init__(rows)
        self._columns = columns

    def to_pandas(self) -> Any:
        """The rows as a `pandas.DataFrame`. A nested value gets a dotted column name."""
        rows = list(map(flattened, self))
        return data_frame(rows, list(dict.fromkeys([*self._columns, *(key for row in rows for key in row)])))

    def __repr__(self) -> str:
        return as_text(self._blocks())

    def _repr_html_(self) -> str:
        return as_html(self._blocks())

    def _blocks(self) -> list[Block]:
        if not self:
            return ["no rows"]
        rows = self[:MAX_SHOWN_ROWS]
        keys = list(dict.fromkeys(key for row in rows for key in row))
        left = [n for n, key in enumerate(keys) if any(isinstance(row.get(key), str | list) for row in rows)]
        return [TextTable([(key, [_cell(row.get(key)) for row in rows]) for key in keys], left), self._rest()]

    def _rest(self) -> str:
        return f"The first {MAX_SHOWN_ROWS} of {len(self):,} rows are shown." if self[MAX_SHOWN_ROWS:] else ""


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if isinstance(value, float):
        return f"{value:.10g}"
    return "" if value is None else str(value)


def written(path: File, kind: Kind, content: bytes, force: bool) -> Path:
    Output(path, kind, force=force).write(content)
    return Path(path)


if TYPE_CHECKING:
    _ConcretePath = Path
else:
    _ConcretePath = type(Path())  # `Path` itself can be subclassed only from Python 3.12.


class Page(_ConcretePath):
    """The path of an HTML page. A notebook shows the page itself."""

    def _repr_html_(self) -> str | None:
        if not self.is_file():
            return None
        if self.stat().st_size > _MAX_EMBEDDED_BYTES:
            return as_html([f"{self} is too large for a notebook. Open it in a browser."])
        page = escape(self.read_text("utf-8"))
        return (
            f'<iframe title="Report" style="width: 100%; height: 800px; border: 0" srcdoc="{page}"></iframe>'
        )
