"""A table found among a source's rows: its header, its columns, and errors that say where."""

from __future__ import annotations

import unicodedata
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import islice
from typing import Any

import numpy as np

from ioa.errors import InputError
from ioa.facility.readers.tables.names import INVISIBLE, Names, as_name, heading_key
from ioa.facility.readers.tables.numerals import parse
from ioa.facility.readers.tables.sources import Row, Source

HEADER_ROWS = 50  # how far down a header may stand, empty rows aside
TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "summe", "gesamt")

Columns = dict[
    str, tuple[str, ...]
]  # each column's name, and the other headings that it answers to


@dataclass
class Header:
    """A header row, and the rows that follow it."""

    source: Source
    delimiter: str
    number: int
    cells: list[Any]
    rest: Iterator[Row]


def find_header(source: Source, score: Callable[[list[Any]], float]) -> Header | None:
    """The first row with a positive score, under the delimiter that scores best."""
    best, best_score, failures = None, 0.0, []
    for delimiter in source.delimiters:
        rows = _filled(source.rows(delimiter))
        try:
            for number, cells in islice(rows, HEADER_ROWS):
                if (points := score(cells)) > 0:
                    if points > best_score:
                        best, best_score = Header(source, delimiter, number, cells, rows), points
                    break
        except InputError as error:  # quoted cells do not parse under the wrong delimiter
            failures.append(error)
    if len(failures) == len(source.delimiters):
        raise failures[0]
    return best


def _filled(rows: Iterator[Row]) -> Iterator[Row]:
    """The rows that hold something, trimmed, with None for an empty cell."""
    # The cache also keeps one copy of a name that stands in thousands of rows.
    trim = lru_cache(200_000)(lambda text: text.translate(INVISIBLE).strip() or None)
    for number, row in rows:
        cells = [trim(cell) if isinstance(cell, str) else cell for cell in row]
        if cells.count(None) < len(cells):
            yield number, cells


@dataclass
class Table:
    """The cells of the columns that are used, by column."""

    label: str
    delimiter: str
    headings: dict[str, str]
    rows: Sequence[int]
    cells: dict[str, list[Any]]
    ignored: list[str] = field(default_factory=list)

    def error(self, index: int, column: str, problem: str) -> InputError:
        return InputError(
            f"{self.label}, row {self.rows[index]}, column {self.headings[column]!r}: {problem}"
        )

    def distinct_names(self, column: str) -> tuple[str, ...]:
        first: dict[str, int] = {}
        for index, cell in enumerate(self.cells[column]):
            name = self._name(index, column, cell)
            if name.casefold().rstrip(":") in TOTALS:
                raise self.error(
                    index, column, f"{name!r} looks like a row of sums; delete or rename it"
                )
            if first.setdefault(name, index) != index:
                raise self.error(
                    index,
                    column,
                    f"{name!r} is also in row {self.rows[first[name]]}; rename or merge the two",
                )
        return tuple(first)

    def positions(self, column: str, names: Names) -> np.ndarray:
        """Where each row's name stands among `names`."""
        seen: dict[Any, int] = {}
        for index, cell in enumerate(self.cells[column]):
            if cell not in seen:
                name = self._name(index, column, cell)
                if (position := names.position(name)) is None:
                    raise self.error(index, column, names.unknown(name))
                seen[cell] = position
        return np.fromiter(map(seen.__getitem__, self.cells[column]), int, len(self.rows))

    def _name(self, index: int, column: str, cell: Any) -> str:
        name = as_name(cell)
        if not name:
            pandas = " (pandas reads 'NA' as empty unless keep_default_na=False)"
            hint = pandas if self.label.endswith("DataFrame") else ""
            raise self.error(index, column, f"the name is empty; fill it in{hint}")
        if any(unicodedata.category(letter) == "Cc" for letter in name):
            raise self.error(index, column, f"{name!r} holds a control character; retype it")
        return name


def collect(header: Header, places: dict[str, int], max_rows: int, least_cells: int = 0) -> Table:
    """Gather the columns at `places` from the rows under a header."""
    label, width = header.source.label, len(header.cells)
    rows = array("q")
    columns: dict[str, list[Any]] = {column: [] for column in places}
    targets = [(columns[column], place) for column, place in places.items()]
    for number, cells in header.rest:
        if len(cells) != width:
            if header.delimiter:
                _check_width(header, number, cells, places, least_cells)
            cells += [None] * (width - len(cells))
        if len(rows) == max_rows:
            raise InputError(
                f"{label}, row {number}: past the limit of {max_rows:,} rows for this table; "
                "merge or remove rows"
            )
        rows.append(number)
        for column, place in targets:
            column.append(cells[place])
    if not rows:
        raise InputError(f"{label} has no rows under its header; fill it in or remove it")
    headings = {column: as_name(header.cells[place]) for column, place in places.items()}
    used = set(places.values())
    ignored = [as_name(cell) for k, cell in enumerate(header.cells) if k not in used and cell]
    return Table(label, header.delimiter, headings, rows, columns, ignored)


def _check_width(
    header: Header, number: int, cells: list[Any], places: dict[str, int], least_cells: int
) -> None:
    """A stray delimiter shifts cells under the wrong headings, where they may still read well."""
    width = len(header.cells)
    last = max(k for k, cell in enumerate(cells) if cell is not None)
    spilled = last > max(places.values()) and parse(cells[last]).is_number
    if len(cells) > width and (last >= width or (spilled and header.delimiter == ",")):
        cure = f"put quotation marks round a name or number that holds {header.delimiter!r}"
    elif len(cells) < least_cells:
        cure = "complete the row, with an empty cell for each missing lane"
    else:
        return
    raise InputError(
        f"{header.source.label}, row {number}: {len(cells)} cells under {width} headings; {cure}"
    )


def has_columns(cells: list[Any], columns: Columns, but: int = 0) -> bool:
    """Whether the row has a heading for all of `columns` but so many."""
    keys = {heading_key(cell) for cell in cells}
    absent = (keys.isdisjoint(map(heading_key, (c, *others))) for c, others in columns.items())
    return sum(absent) <= but


def read_table(source: Source, required: Columns, optional: Columns, max_rows: int) -> Table:
    header = find_header(source, partial(has_columns, columns=required))
    if header is None:
        raise missing_column(source, required)
    return read_columns(header, required | optional, max_rows)


def read_columns(header: Header, columns: Columns, max_rows: int) -> Table:
    keys = [heading_key(cell) for cell in header.cells]
    places = {}
    for column, others in columns.items():
        key = next((key for key in map(heading_key, (column, *others)) if key in keys), None)
        if key is not None:
            if keys.count(key) > 1:
                raise InputError(
                    f"{header.source.label}, row {header.number}: {keys.count(key)} columns are "
                    f"headed {column!r}; keep one"
                )
            places[column] = keys.index(key)
    return collect(header, places, max_rows)


def missing_column(source: Source, required: Columns, otherwise: str = "") -> InputError:
    """Name what the likeliest header lacks."""
    for lacking in range(1, len(required)):
        if header := find_header(source, partial(has_columns, columns=required, but=lacking)):
            absent = [c for c in required if not has_columns(header.cells, {c: required[c]})]
            seen = ", ".join(repr(as_name(cell)) for cell in header.cells[:12] if cell is not None)
            return InputError(
                f"{source.label}, row {header.number}: no column {absent[0]!r} among {seen}; "
                f"add it or rename one{otherwise}"
            )
    return InputError(
        f"{source.label} has no header; start it with the row {','.join(required)}{otherwise}"
    )
