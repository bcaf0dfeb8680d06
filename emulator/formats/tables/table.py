"""The rows below a table's header, with each number in plain form and beside its unit."""

import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import InitVar, dataclass
from functools import cached_property

from emulator.base.errors import InputError, suggest
from emulator.base.units import UNIT
from emulator.formats.limits import MAX_CELL_LENGTH
from emulator.formats.tables.column_names import (
    FIELDS_OF_KIND,
    Vocabulary,
    column_kind,
    in_words,
    is_bare,
    is_placeholder,
    rate_unit_in,
    squeezed,
    unit_kind,
    unit_named,
    with_unit,
)
from emulator.formats.tables.numbers import (
    Unitless,
    decimal_marks,
    mixes_whole_and_round,
    plain_number,
    way_out,
)

BAD_CELL = "\x15"
"""Starts the text of a sheet's cell that has no value. No name or number can hold it."""
SUMS = ("total", "totals", "sum", "grand total", "subtotal")

_SAMPLE_ROWS = 1000
_MEND_THE_CELL = "mend it, let the spreadsheet calculate, and save it"
_SHEET_ERROR = re.compile(r"#(?:N/[ABD]|NV|[¡¿]?[A-Z/0]{3,8}[!?])")
_NO_COMMENT = re.compile(rf"{_SHEET_ERROR.pattern}|#\d+")
_UNIT_LABEL = re.compile("(.*?)(?:units?|uom)")


@dataclass(eq=False)
class Table:
    """Rows are read one at a time. The first thousand show how the table writes its numbers."""

    source: str
    header_line: int
    header: list[str]
    labels: list[str]
    """The header as the file has it, before `columns` renamed any of it."""
    vocabulary: Vocabulary
    title: InitVar[str]
    separator: str
    rest: InitVar[Iterator[str]]

    def __post_init__(self, title: str, rest: Iterator[str]) -> None:
        self.fields = self.vocabulary.match(tuple(self.header))
        self.line = self.header_line
        """The line of the row last read."""
        without_amounts = re.sub(r"\b\d[\d.]*+ ?[a-zA-Z]\S*", "", title)  # "The 100 Gbps core" names no unit.
        self._title_unit = rate_unit_in(without_amounts)
        self.unitless = Unitless(0, self.line, "", self.source, "")
        self._rows = self._split(rest)
        self._marks = frozenset[str]()
        self._has_large_units = self._is_typed = False

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Give any error the line of the row last read."""
        try:
            yield
        except InputError as error:
            raise error.at(self.source, self.line) from None

    @cached_property
    def _sample(self) -> list[tuple[int, list[str]]]:
        return list(itertools.islice(self._rows, _SAMPLE_ROWS))

    def column(self, at: int) -> list[str]:
        """The filled cells of a column in the first rows."""
        return [cells[at] for _, cells in self._sample if cells[at]]

    def cells_of(self, field: str) -> list[str]:
        return self.column(self.header.index(self.fields[field].label)) if field in self.fields else []

    def other_labels(self) -> list[str]:
        """Those that stand for no field."""
        taken = {field.label for field in self.fields.values()}
        return [label for label in self.header if label and label not in taken]

    def _split(self, rest: Iterator[str]) -> Iterator[tuple[int, list[str]]]:
        width, is_spaced = len(self.header), self.separator == " "
        reader = csv.reader(
            rest, delimiter="\t" if is_spaced else self.separator, skipinitialspace=True, strict=True
        )
        while True:
            line = self.header_line + reader.line_num + 1
            try:
                cells = [cell.strip() for cell in next(reader)]
            except StopIteration:
                return
            except csv.Error as error:
                cause = f"this row cannot be split into cells ({error})"
                if "field limit" in cause:
                    cause = f"a cell is above the limit of {MAX_CELL_LENGTH:,} characters"
                raise InputError(cause, self.source, line, "check its quotes") from None
            if not "".join(cells).strip("-=:+"):
                continue
            if self._is_comment(cells):
                continue
            if self.header_line + reader.line_num > line and self._holds_a_row(cells):
                cause = "a quote in this row is closed only in a later one, which would be lost"
                raise InputError(cause, self.source, line, "remove both quotes")
            if line == self.header_line + 1 and self._continues_header(cells):
                fix = "join the two into one row, with a name such as Capacity (Gbps) for each column"
                raise InputError("this looks like the second row of the header", self.source, line, fix)
            if any(cells[width:]) or (is_spaced and len(cells) < width):
                cause = f"this row has {len(cells)} cells, and the header {width}"
                fix = f"put quotes around a value that holds {self.separator!r}"
                raise InputError(cause, self.source, line, fix)
            yield line, cells + [""] * (width - len(cells))

    def _is_comment(self, cells: list[str]) -> bool:
        if cells[0].startswith("!"):  # In a column of remarks, it flags a row.
            is_a_row = len(cells) == len(self.header) and any(cells[1:])
            return not (is_a_row and self.header[0] in self.other_labels())
        return cells[0].startswith(("#", "//", ";", "-- ")) and not _NO_COMMENT.fullmatch(cells[0])

    def _holds_a_row(self, cells: list[str]) -> bool:
        """Whether a line within a cell is as wide as the table. A remark has spaces after its commas."""
        lines = (line for cell in cells for line in cell.split("\n") if f"{self.separator} " not in line)
        return any(line.count(self.separator) == len(self.header) - 1 for line in lines)

    def _continues_header(self, cells: list[str]) -> bool:
        """As `Router,Port,Router,Port` below `A-End,,Z-End`, it has words, no number, and equal ends."""
        below = dict(zip(self.header, cells, strict=False))
        labels = [self.fields[end].label for end in ("source", "target") if end in self.fields]
        ends = [below.get(label) for label in labels if len(label) > 1]  # A and B may head a matrix.
        has_words = any(cell and cell not in ends for cell in cells)
        return len(ends) == 2 and ends[0] == ends[1] and has_words and not re.search(r"\d", "".join(cells))

    def rows(self, numeric: Iterable[int]) -> Iterator[list[str]]:
        """The cells of each row that is not empty or a comment. `numeric` are the columns of numbers."""
        columns = [self.column(at) for at in numeric]
        self._marks = decimal_marks(itertools.chain(*columns))
        # A program that wrote 10.000 for ten would not write 622 beside it.
        self._is_typed = self.separator in ";\t" or any(map(mixes_whole_and_round, columns))
        # #7 is an id where all rows start so. Elsewhere it is the row 7, commented out.
        has_ids = all(cell[0] == "#" for cell in self.column(0))
        for line, cells in itertools.chain(self._sample, self._rows):
            self.line = line
            if has_ids or not (cells[0][:1] == "#" and cells[0][1:].isdigit()):
                yield cells
        self._rows = iter(())  # A scenario keeps its tables of LSPs, and a generator cannot be pickled.
        if self._has_large_units:
            self.unitless.check(10**10 * UNIT)

    def records(self, numeric: Iterable[str], others: Iterable[str] = ()) -> Iterator[dict[str, str]]:
        """Each row's filled cells by their field. Those with the labels `others` come as `_LABEL`."""
        for label in (*(field.label for field in self.fields.values()), *others):
            if self.header.count(label) > 1:
                raise InputError(f"two columns are called {label!r}", self.source, self.line)
        columns = {name: self.header.index(field.label) for name, field in self.fields.items()}
        unit_columns = {name: self._unit_column(name) for name in numeric if name in columns}
        extras = {f"_{label}": self.header.index(label) for label in others}
        for cells in self.rows(columns[name] for name in unit_columns):
            if "target" in columns and _is_total(cells, columns):
                continue
            record = {name: checked_cell(cells[at]) for name, at in columns.items() if cells[at]}
            for name, at in unit_columns.items():
                if name in record:
                    unit = unit_named(cells[at]) if at is not None and cells[at] else self.fields[name].unit
                    record[name] = self.amount(record[name], name, unit, columns[name])
            for name in self.vocabulary.needed:
                if name not in record:
                    raise InputError(f"this row has no {name}")
            if extras:
                record |= {name: cells[at] for name, at in extras.items() if cells[at]}
            yield record

    def number(self, text: str) -> str:
        return plain_number(text, self.separator, self._marks, self._is_typed)

    def amount(self, text: str, field: str, unit: str, column: int) -> str:
        """A plain number with its own unit, or else this one. A bandwidth may take the title's."""
        text = self.number(text.strip("€$£ ") if field == "price" else text)
        is_rate = field in FIELDS_OF_KIND["rate"]
        text = with_unit(text, unit or (self._title_unit if is_rate else ""))
        if is_rate and is_bare(text):
            with suppress(ValueError):  # The reader says what is wrong with it.
                if (number := float(text)) > self.unitless.amount:
                    self.unitless = Unitless(number, self.line, self.labels[column], self.source, field)
        elif is_rate and not self._has_large_units:
            self._has_large_units = not {*"MGT"}.isdisjoint(text.upper())
        return text

    def _unit_column(self, field: str) -> int | None:
        """The column `length_unit` for `length`, or else the nearest `unit` with units of its kind."""
        own, fitting = self.header.index(self.fields[field].label), []
        for at, label in enumerate(self.header):
            if not (found := _UNIT_LABEL.fullmatch(squeezed(label))):
                continue
            if self.vocabulary.field_of(found[1]) == field or found[1] == squeezed(self.labels[own]):
                return at
            kinds = {unit_kind(cell) or "rate" for cell in self.column(at) if not cell.isdigit()}
            if not found[1] and any(field in FIELDS_OF_KIND[kind] for kind in kinds) and len(kinds) == 1:
                fitting.append(at)
        return min(fitting, key=lambda at: (at < own, abs(at - own)), default=None)

    def unused(self, lacking: Collection[str] = (), also_used: Iterable[str] = ()) -> list[str]:
        """A note on any columns that stand for no field. One that could hold a `lacking` field is refused."""
        others = {*self.other_labels()} - {*also_used}
        units = set(map(self._unit_column, self.fields))
        ignored = []
        for at, label in enumerate(self.header):
            if label not in others or at in units:
                continue
            if label[0] == BAD_CELL:
                raise InputError(label[1:], self.source, self.header_line, _MEND_THE_CELL)
            if label != self.labels[at]:
                fix = suggest(label, self.vocabulary.names)
                cause = f"columns: this table has no field {label!r}"
                raise InputError(cause, self.source, self.header_line, fix)
            kind = column_kind(label, self.column(at))
            fits = [field for field in FIELDS_OF_KIND.get(kind, ()) if field in lacking]
            if (rival := self.vocabulary.field_of(label)) in FIELDS_OF_KIND["number"] and self.column(at):
                fits = ["cost", "igp_cost"] if rival == "cost" else [rival]  # Another column is it too.
            if fits:
                cause = f"the column {label!r} is not understood, and could be the {' or the '.join(fits)}"
                fix = f"give {way_out(fits[0], label)}; the field ignore leaves it out"
                raise InputError(cause, self.source, self.header_line, fix)
            self._refuse_way_back(label)
            ignored.append(repr(label))
        return [f"ignored columns: {', '.join(ignored)}"] if ignored else []

    def _refuse_way_back(self, label: str) -> None:
        """A column such as `Reverse metric` is lost, unless the way there or an opposite row repeats it."""
        field = self.vocabulary.field_of(re.sub(r"\b(?:reverse|rev|return)\b", "", in_words(label)))
        if field not in FIELDS_OF_KIND["number"] or not {field, "source"} <= self.fields.keys():
            return
        ends = set(zip(self.cells_of("source"), self.cells_of("target"), strict=False))
        has_opposites = any((target, source) in ends for source, target in ends)
        back = self.column(self.header.index(label))
        if back and not has_opposites and (field == "bandwidth" or back != self.cells_of(field)):
            cause = f"the column {label!r} is the {field} of the other direction, which is not read"
            fix = f"give each direction a row of its own, or give {way_out('ignore', label)}"
            raise InputError(cause, self.source, self.header_line, fix)


class Cells(dict[str, str]):
    """One row's cells by their columns' labels, which are left for a scenario to read."""

    def __init__(self, cells: dict[str, str], table: Table) -> None:
        super().__init__(cells)
        self.table = table


def _is_total(cells: list[str], columns: dict[str, int]) -> bool:
    """A router may be called Total, so the row must also lack an end."""
    source, target = cells[columns["source"]], cells[columns["target"]]
    if source and target and not is_placeholder(target):
        return False
    return any(cell.casefold().rstrip(" :") in SUMS for cell in (cells[0], source, target))


def checked_cell(text: str) -> str:
    if text[0] == BAD_CELL:
        raise InputError(text[1:], fix=_MEND_THE_CELL)
    if text[0] == "#" and _SHEET_ERROR.fullmatch(text):
        raise InputError(f"a cell holds the error {text}")
    return text
