"""Columns such as `month` that hold a part of a demand's time, and that its reader does not use."""

from emulator.formats.tables.column_names import squeezed
from emulator.formats.tables.table import Table

_CALENDAR = ("year", "quarter", "month", "week", "date", "day", "hour", "minute", "timeofday")


class CalendarColumns:
    """Finds the rows that must not be added up, because they give one demand at several times."""

    def __init__(self, table: Table) -> None:
        unused = [label for label in table.other_labels() if table.header.count(label) == 1]
        self._calendar = [label for label in unused if squeezed(label) in _CALENDAR]
        self._others = [label for label in unused if label not in self._calendar]
        self.labels = unused if self._calendar else []
        """The columns that the rows must hold, beside the fields that the reader uses."""
        self._first: dict[tuple[str | None, ...], str] = {}
        self._time: str | None = None

    def that_varies(self, row: dict[str, str]) -> str | None:
        """The column in which the row differs from an earlier one of the same demand, if there is one.

        Rows that differ in a text, such as a customer or a class, are different demands.
        """
        if not self._calendar:
            return None
        if row.get("time") != self._time:
            self._time, self._first = row.get("time"), {}
        cells = (row.get(f"_{label}", "") for label in self._others)
        demand = row.get("source"), row.get("target"), *(cell for cell in cells if not cell[:1].isdigit())
        for label in self._calendar:
            if (cell := row.get(f"_{label}")) and self._first.setdefault((label, *demand), cell) != cell:
                return label
        return None
