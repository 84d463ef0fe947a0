"""Readers for the two layouts in which facility location benchmarks are published.

Both start with the counts ``n m`` and ``n`` pairs of capacity and fixed cost. Holmberg's files go
on with ``m`` demands and ``n`` rows of ``m`` costs; the OR-Library's with, for each customer, its
demand and ``n`` costs. A cost is for a customer's whole demand.
"""

from __future__ import annotations

import codecs
import math
from array import array
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ioa.errors import InputError
from ioa.facility.network import Array, Network, check_size

FORMATS = ("holmberg", "orlib")
MAX_BYTES = 200_000_000


def read_benchmark_file(path: Path, format: str | None = None) -> Network:
    """Read a file in either layout, detecting which if `format` is None."""
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {format!r}; use 'holmberg' or 'orlib'")
    numbers, line_ends = _read_numbers(path)
    n, m = int(numbers[0]), int(numbers[1])
    start = 2 + 2 * n
    body = numbers[start:]
    format = format or _detect(path, body, line_ends[line_ends > start] - start, n, m)
    demand, costs = _split(body, n, m, format)
    unit_cost = np.divide(costs, demand, out=np.zeros((n, m)), where=demand > 0)
    try:
        return Network(numbers[2:start:2], numbers[3:start:2], demand, unit_cost, name=path.stem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _lines(path: Path) -> Iterator[list[str]]:
    """The words of each line, up to the padding that ends many of the distributed files."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{path} is past the limit of {MAX_BYTES // 10**6} MB; use a smaller file")
    with path.open("rb") as file:
        wide = file.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with path.open(encoding="utf-16" if wide else "utf-8-sig", errors="replace") as file:
        for line in file:
            text, padding, _ = line.replace("\x1a", "\0").partition("\0")
            yield text.split()
            if padding:
                return


def _read_numbers(path: Path) -> tuple[Array, np.ndarray]:
    """The numbers that the header promises, and how many had been read at each line's end."""
    numbers, needed = array("d"), None
    line_ends: list[int] = []
    for line, words in enumerate(_lines(path), start=1):
        for word in words:
            try:
                number = float(word)
            except ValueError:
                number = math.nan
            if not math.isfinite(number):
                if len(numbers) == needed:  # a remark after the data
                    return np.array(numbers), np.array([*line_ends, needed])
                raise InputError(
                    f"{path}, line {line}: {word[:30]!r} is not a number; give a Holmberg or "
                    "OR-Library file, a folder of CSV tables, or an .xlsx workbook"
                )
            if len(numbers) == needed:
                raise InputError(
                    f"{path}, line {line}: more numbers than {numbers[0]:.0f} sites and "
                    f"{numbers[1]:.0f} customers need; correct the counts that open the file"
                )
            numbers.append(number)
            if len(numbers) == 2:
                needed = _count_needed(path, *numbers)
        line_ends.append(len(numbers))
    if needed is None:
        raise InputError(f"{path} is empty; it must open with the numbers of sites and customers")
    if len(numbers) < needed:
        raise InputError(
            f"{path} is truncated: it holds {len(numbers):,} of the {needed:,} numbers that "
            f"{numbers[0]:.0f} sites and {numbers[1]:.0f} customers need; get a complete copy"
        )
    return np.array(numbers), np.array(line_ends)


def _count_needed(path: Path, sites: float, customers: float) -> int:
    if not all(count >= 1 and count.is_integer() for count in (sites, customers)):
        raise InputError(
            f"{path} opens with {sites:g} and {customers:g}; "
            "it must open with the numbers of sites and customers"
        )
    n, m = int(sites), int(customers)
    check_size(n, m, str(path))
    return 2 + 2 * n + m + n * m


def _split(body: Array, n: int, m: int, format: str) -> tuple[Array, Array]:
    """The demands, and the costs with a row per site."""
    table = body.reshape(n + 1, m) if format == "holmberg" else body.reshape(m, n + 1).T
    return table[0], table[1:]


def _detect(path: Path, body: Array, line_ends: np.ndarray, n: int, m: int) -> str:
    """Both layouts hold equally many numbers, but their records end at different line ends."""
    if m == 1:  # the layouts coincide
        return "holmberg"
    fitting = [
        format
        for format, record in (("holmberg", m), ("orlib", n + 1))
        if np.isin(np.arange(record, len(body) + 1, record), line_ends).all()
    ]
    if len(fitting) == 1:
        # Lines of one length can fit by chance, so then the numbers have to agree as well.
        lengths = np.diff(np.unique(line_ends), prepend=0)
        clearest = max(FORMATS, key=lambda format: _contrast(*_split(body, n, m, format)))
        if len(set(lengths[:-1])) > 1 or fitting == [clearest]:
            return fitting[0]
    raise InputError(
        f"{path} could be in the Holmberg or the OR-Library layout; "
        "say which with --format holmberg or --format orlib"
    )


def _contrast(demand: Array, costs: Array) -> float:
    """How unlike the costs the supposed demands are. Misplaced 'demands' are mostly costs."""
    sizes = [np.log1p(np.abs(part)).mean() for part in (demand, costs)]
    return float(abs(sizes[0] - sizes[1]))
