"""Finds a table's header below any titles, and applies what the user says of its columns."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TextIO

from emulator.base.errors import InputError, check_one_of, suggest
from emulator.formats.limits import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_LINE_LENGTH, MAX_LINES_ABOVE_HEADER
from emulator.formats.tables.column_names import Vocabulary, unit_in, unit_kind
from emulator.formats.tables.numbers import way_out
from emulator.formats.tables.table import Table

_SEPARATORS = ",;\t|"
_TOO_WIDE = f"this row is above the limit of {MAX_COLUMNS:,} columns"
_BETWEEN_SPACES = (
    re.compile(r'"[^"]*+"|\S++(?: [(\[]\S++|(?<=\d) (?:[kKMGT]b(?:ps|it/s)|[muµ]s|km)\b)?'),
    re.compile(r"\S++(?: \S++)*+"),
)
"""A cell of a table with no separator: a word and its unit, or else all up to the next two spaces."""
_INVISIBLE = re.compile(r"[\u200b\u200e\u200f\u2060\ufeff]")
"""Text that is pasted from a page brings these, and they would make a second router of one name."""
_AMOUNT_OR_BLANK = re.compile(r"|[-–—x]|n/a|\d[\d.,e+ ]*+[a-z/]{0,8}")


class Layout(NamedTuple):
    """The keys `columns` and `rows`, which settle how a table is read."""

    columns: tuple[tuple[str, str], ...] = ()
    """Each a field, or `ignore`, with the header of its column."""
    rows: str | None = None

    @staticmethod
    def of(columns: Mapping[str, str | Sequence[str]] | None, rows: str | None = None) -> "Layout":
        if rows is not None:
            check_one_of(rows, ("links", "directions"), "kind of rows")
        pairs: list[tuple[str, str]] = []
        for field, given in (columns or {}).items():
            labels = [given] if isinstance(given, str) else given
            pairs += ((field, label.strip()) for label in labels)
        return Layout(tuple(pairs), rows)

    def written(self) -> dict[str, Any]:
        """The keys as a scenario has them."""
        columns: dict[str, Any] = dict(self.columns)
        if "ignore" in columns:
            columns["ignore"] = [label for field, label in self.columns if field == "ignore"]
        return {key: value for key, value in (("columns", columns), ("rows", self.rows)) if value}

    def within(self, text: str) -> tuple[tuple[str, str], ...]:
        """Those of the columns that this text has."""
        head = "".join(itertools.islice(io.StringIO(text), MAX_LINES_ABOVE_HEADER + 1))
        cell = r'(?im)(?:^|[,;\t|"]| {2}) ?%s ?(?:$|[,;\t|"]| {2})'
        return tuple(each for each in self.columns if re.search(cell % re.escape(each[1]), head))

    def renamed(self, header: list[str], vocabulary: Vocabulary) -> list[str] | None:
        """The header with each of these columns called by its field. None if it lacks one of them."""
        fields = {label.casefold(): field for field, label in self.columns}
        if not fields.keys() <= {label.casefold() for label in header}:
            return None
        taken = {vocabulary.field_of(field) for field in fields.values()} - {None}
        renamed = []
        for label in header:
            field = fields.get(label.casefold())
            if field is None:
                renamed.append("" if taken and vocabulary.field_of(label) in taken else label)
            elif field == "ignore":
                renamed.append("")
            else:
                with_unit = f"{field} {unit_in(label)}".strip()
                fits = not unit_in(field) and vocabulary.field_of(with_unit) == vocabulary.field_of(field)
                renamed.append(with_unit if fits else field)
        return renamed


AS_FOUND = Layout()


class Head:
    """The first lines of a table's file, among which its header is looked for."""

    def __init__(self, file: TextIO | str, source: str, layout: Layout = AS_FOUND) -> None:
        self._source, self._layout = source, layout
        self._rest = _lines(io.StringIO(file) if isinstance(file, str) else file, source)
        self._lines = list(itertools.islice(self._rest, MAX_LINES_ABOVE_HEADER + 2))

    def find(self, vocabulary: Vocabulary) -> Table | None:
        """The list that has these fields. `A,B,10` is a row, though A and B could name columns."""

        def is_header(cells: list[str], is_spaced: bool) -> bool:
            fields = vocabulary.match(tuple(cells[:MAX_COLUMNS]))
            if not fields.keys() >= {*vocabulary.needed}:
                return False
            if len(fields[vocabulary.needed[0]].label) == 1 and any(cell[:1].isdigit() for cell in cells):
                return False
            return not is_spaced or 2 * len(fields) >= len(cells)  # "Links from site to site" is a title.

        table = self.find_by(is_header, vocabulary)
        if table and len(table.header) > MAX_COLUMNS:
            raise InputError(_TOO_WIDE, self._source, table.line)
        return table

    def require(self, vocabulary: Vocabulary) -> Table:
        if table := self.find(vocabulary):
            return table
        raise self.error(vocabulary)

    def find_by(self, is_header: Callable[[list[str], bool], bool], vocabulary: Vocabulary) -> Table | None:
        for line, separator, cells in self._candidates():
            header = self._layout.renamed(cells, vocabulary)
            if header and is_header(header, isinstance(separator, re.Pattern)):
                title = "".join(self._lines[: line - 1])
                rest: Iterator[str] = itertools.chain(self._lines[line:], self._rest)
                if isinstance(separator, re.Pattern):
                    rest, separator = map("\t".join, map(separator.findall, rest)), " "
                return Table(self._source, line, header, cells, vocabulary, title, separator, rest)
        return None

    def error(self, vocabulary: Vocabulary) -> InputError:
        """Says what the likeliest header lacks."""

        def likeness(candidate: tuple[int, object, list[str]]) -> tuple[bool, int]:
            _, separator, cells = candidate
            return isinstance(separator, str) and len(cells) > 1, sum(cell[:1].isalpha() for cell in cells)

        if not "".join(self._lines).strip():
            return InputError("the file is empty", self._source, 1)
        line, _, cells = max(self._candidates(), key=likeness)
        if len(cells) > MAX_COLUMNS:
            return InputError(_TOO_WIDE, self._source, line)
        for _, label in self._layout.columns:
            if label.casefold() not in map(str.casefold, cells):
                return InputError(f"there is no column {label!r}", self._source, line, suggest(label, cells))
        found = vocabulary.match(tuple(self._layout.renamed(cells, vocabulary) or ()))
        needed = vocabulary.needed
        missing = next((field for field in needed if field not in found), needed[0])
        cause = f"the header {', '.join(cells)!r} is not understood: no column is the {missing}"
        if len(found) < 2 and len(self._lines) > MAX_LINES_ABOVE_HEADER + 1:
            cause += f" (the limit is {MAX_LINES_ABOVE_HEADER} lines above a header)"
        fix = f"start with a line such as {','.join(needed)}, or give {way_out(missing, 'HEADER')}"
        return InputError(cause, self._source, line, fix)

    def _candidates(self) -> Iterator[tuple[int, str | re.Pattern[str], list[str]]]:
        """Each line with its cells, split in each way. Spaces come last, as they split a title too."""
        lines = self._lines[: MAX_LINES_ABOVE_HEADER + 1]
        for number, (line, below) in enumerate(itertools.pairwise([*lines, ""]), 1):
            for separator in sorted(_SEPARATORS, key=line.count, reverse=True):
                cells = split_cells(line, separator)
                while cells and not cells[-1]:
                    cells.pop()
                if with_units := _with_units(cells, split_cells(below, separator)):
                    yield number + 1, separator, with_units
                yield number, separator, cells
        filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
        for (number, line), (_, below) in itertools.pairwise(filled):
            for cell in _BETWEEN_SPACES:
                cells = cell.findall(line.lstrip("# "))
                if line[0] == " " and len(cells) + 1 == len(cell.findall(below)):
                    cells.insert(0, "")  # The empty corner of a matrix.
                if 1 < len(cells) == len(cell.findall(below)):
                    yield number, cell, cells

    def is_matrix(self) -> bool:
        """Whether its rows are named as its columns are, and hold amounts."""
        for separator in _SEPARATORS:
            rows = [split_cells(line.casefold(), separator) for line in self._lines]
            rows = [row for row in rows if any(row[1:])]
            names = {row[0] for row in rows} - {""}
            for (corner, *columns), *below in zip(rows, rows[1:], rows[2:], strict=False):
                named = len({row[0] for row in below} & {*columns} - {""}) == len(below)
                if named and not corner[:1].isdigit() and corner not in columns:
                    cells = (each for row in below for each in zip(columns, row[1:], strict=False))
                    return all(_AMOUNT_OR_BLANK.fullmatch(cell) for column, cell in cells if column in names)
        return False


def split_cells(line: str, separator: str) -> list[str]:
    """A line that cannot be split has none."""
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
    except csv.Error:
        return []


def _with_units(labels: list[str], below: list[str]) -> list[str]:
    """The labels with their units, if the line below holds only those. A merged label is repeated in it."""
    units = ["" if cell == label else cell for label, cell in zip(labels, below, strict=False)]
    if not any(units) or units[0] or not all(unit_kind(unit) for unit in units if unit):
        return []
    return [f"{label} {unit}".strip() for label, unit in itertools.zip_longest(labels, units, fillvalue="")]


def _lines(file: TextIO, source: str) -> Iterator[str]:
    for number in itertools.count(1):
        try:
            line = file.readline(MAX_LINE_LENGTH + 1)
        except UnicodeError:
            cause = "the encoding changes further down"
            raise InputError(cause, source, number, "save it as UTF-8") from None
        if not line:
            return
        if len(line) > MAX_LINE_LENGTH:
            cause = f"this line is above the limit of {MAX_LINE_LENGTH:,} characters"
            raise InputError(cause, source, number)
        if len(line) > MAX_CELL_LENGTH and max(map(len, re.split("[,;\t| ]", line))) > MAX_CELL_LENGTH:
            raise InputError(f"a cell is above the limit of {MAX_CELL_LENGTH:,} characters", source, number)
        if not line.isascii():
            line = unicodedata.normalize("NFC", _INVISIBLE.sub("", line))
        yield line.rstrip(" \n") + "\n"
