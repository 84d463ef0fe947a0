"""Rows of cells from a CSV file, a worksheet or a DataFrame, before they are given a meaning."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import charset_normalizer
import pandas as pd

from ioa.errors import InputError

TABLES = ("sites", "customers", "costs", "curves")
MAX_BYTES = 500_000_000
# In order of preference where the text reads equally well in several.
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950")

Row = tuple[int, list[Any]]  # the row's number as its author sees it, and its cells


@dataclass(frozen=True)
class Source:
    """One table's rows. `rows` takes one of `delimiters`, which is "" where cells come apart."""

    label: str
    rows: Callable[[str], Iterator[Row]]
    delimiters: tuple[str, ...] = ("",)


def from_frame(table: str, frame: pd.DataFrame) -> Source:
    """The index becomes a first column, since it often holds the names."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{table} is a {type(frame).__name__}; give a pandas DataFrame")
    unnamed = "" if pd.api.types.is_integer_dtype(frame.index) else "index"

    def rows(_: str) -> Iterator[Row]:
        levels = frame.index.names
        yield 0, [*(unnamed if n is None or n in frame else n for n in levels), *frame.columns]
        for number, (index, *cells) in enumerate(frame.itertuples(name=None), start=1):
            cells = [*(index if len(levels) > 1 else [index]), *cells]
            cells = [None if pd.isna(cell) is True else cell for cell in cells]
            if any(cell not in (None, "") for cell in cells[len(levels) :]) or unnamed:
                yield number, cells

    return Source(f"the {table} DataFrame", rows)


def from_folder(folder: Path, encoding: str | None, notes: list[str]) -> dict[str, Source]:
    """The tables among the folder's files."""
    names = sorted(path.name for path in folder.iterdir() if path.is_file())
    stems = {name: re.sub(r"(\.csv|\.tsv|\.txt)+$", "", name, flags=re.I) for name in names}
    paths = {table: folder / name for table, name in _match(stems, folder, "file").items()}
    for table, path in paths.items():
        _check_bytes(path, path.stat().st_size, MAX_BYTES if table == "costs" else MAX_BYTES // 10)
    contents = {path: path.read_bytes() for path in paths.values()}
    encodings = {path: _unicode_encoding(path, data) for path, data in contents.items()}
    if legacy := [path for path in contents if encodings[path] is None]:
        # One guess for all files, so that a name reads the same in each.
        code_page = encoding or _guess_code_page([contents[path] for path in legacy])
        encodings.update(dict.fromkeys(legacy, code_page))
        if encoding is None:
            notes.append(
                f"Read {', '.join(path.name for path in legacy)} in the code page {code_page}; "
                "if names look wrong, give --encoding."
            )
    return {
        table: _from_text(path, contents[path], str(encodings[path]))
        for table, path in paths.items()
    }


def _match(stems: dict[str, str], where: Path, kind: str) -> dict[str, str]:
    """Which file or sheet holds each table. A near miss is refused, lest a table be left out."""
    found, suffix = {}, ".csv" if kind == "file" else ""
    for table in TABLES:
        exact = [name for name, stem in stems.items() if stem.strip().lower() == table]
        near = [name for name in stems if name.strip().lower().startswith(table[:-1])]
        if len(exact) > 1:
            raise InputError(f"{where} holds both {exact[0]!r} and {exact[1]!r}; keep one")
        if exact:
            found[table] = exact[0]
        elif near:
            raise InputError(
                f"{where} has no {kind} {table}{suffix}, but has {near[0]!r}; "
                f"save it as {table}{suffix} to use it, or give it an unlike name"
            )
        elif table in TABLES[:2]:
            raise InputError(
                f"{where} has no {kind} {table}{suffix}; add one ('ioa example FOLDER' writes "
                "tables to start from)"
            )
    return found


def _check_bytes(path: Path, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"{path} holds {size // 10**6:,} MB, past the limit of {limit // 10**6} MB; "
            "remove what the network does not need"
        )


def _unicode_encoding(path: Path, data: bytes) -> str | None:
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook under another name; save it as CSV")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # Mostly valid UTF-8 is damaged UTF-8, which a code page would garble throughout.
        text = data.decode("utf-8", "replace")
        invalid, foreign = text.count("\ufffd"), len(re.sub("[\0-\x7f]+", "", text))
        if 2 * invalid >= foreign and not data.startswith(codecs.BOM_UTF8):
            return None
    return "utf-8-sig"


def _guess_code_page(contents: list[bytes]) -> str:
    cells = (cell for data in contents for cell in re.split(rb'[,;\t"\r\n]', data[:1_000_000]))
    sample = b" ".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    matches = charset_normalizer.from_bytes(sample, cp_isolation=list(CODE_PAGES), threshold=1)
    # A few names are too little text for the library to tell that "Wroc³aw" should be "Wrocław".
    mess = {
        page: match.chaos + bool(re.search("[£¥¹³¯][a-zà-ÿ]", str(match)))
        for match in matches
        for page in match.could_be_from_charset
    }
    return min(CODE_PAGES, key=lambda page: mess.get(page, 3))


def _from_text(path: Path, data: bytes, encoding: str) -> Source:
    try:
        data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try one such as cp1250") from None
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}, row {row}: the text is not valid {encoding.removesuffix('-sig')}; "
            "retype this row's accents, or save the file as CSV UTF-8"
        ) from None

    def rows(delimiter: str) -> Iterator[Row]:
        text = io.TextIOWrapper(io.BytesIO(data), encoding, newline="")
        lines = (line.lstrip("\ufeff").rstrip("\0\x1a") for line in text)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        number = 0
        try:
            for number, cells in enumerate(reader, start=1):
                yield number, cells
        except csv.Error as error:
            raise InputError(
                f"{path}, row {number + 1}: {error}; check this row's quotation marks"
            ) from None

    return Source(str(path), rows, (",", ";", "\t", "|"))


def from_workbook(path: Path, stack: ExitStack) -> dict[str, Source]:
    """The tables among the workbook's sheets. The file stays open until `stack` closes."""
    import openpyxl

    stack.enter_context(warnings.catch_warnings())
    warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it would not save

    @cache
    def workbook(saved_values: bool) -> Any:
        file = stack.enter_context(path.open("rb"))
        try:
            size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
            _check_bytes(path, size, MAX_BYTES)
            book = openpyxl.load_workbook(file, read_only=True, data_only=saved_values)
        except InputError:
            raise
        except Exception:  # openpyxl lets through whatever its zip and XML parsers raise
            raise _unreadable(path) from None
        return stack.enter_context(closing(book))

    def cells(title: str, saved_values: bool) -> Iterator[tuple[int, Any]]:
        sheet = workbook(saved_values)[title]
        sheet.reset_dimensions()  # the size that a sheet declares can be wrong either way
        try:
            yield from enumerate(sheet.iter_rows(), start=1)
        except Exception:
            raise _unreadable(path) from None

    def rows(title: str, _: str) -> Iterator[Row]:
        saved = cells(title, True)  # opened only if there is a formula
        for number, row in cells(title, False):
            values = [_shown(cell) for cell in row]
            if formulas := [k for k, cell in enumerate(row) if cell.data_type == "f"]:
                results = next(result for at, result in saved if at == number)
                for k in formulas:
                    # An uncomputed formula stays as its text: empty would mean "no lane".
                    if results[k].value is not None or results[k].data_type != "n":
                        values[k] = _shown(results[k])
            yield number, values

    titles = {sheet.title: sheet.title for sheet in workbook(False).worksheets}
    return {
        table: Source(f"{path}, sheet {title}", partial(rows, title))
        for table, title in _match(titles, path, "sheet").items()
    }


def _shown(cell: Any) -> Any:
    """The cell's value, with the leading zeros that its format gives a code such as 007."""
    value = cell.value
    if type(value) is int and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return value


def _unreadable(path: Path) -> InputError:
    return InputError(
        f"{path} is damaged, encrypted or not an .xlsx workbook; save it again as .xlsx"
    )
