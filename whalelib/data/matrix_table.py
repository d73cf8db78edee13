"""A user's projection matrix, with or without the names of its stages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from whalelib.data import cells, numerals
from whalelib.data.cells import NoTable, ReadOptions, Row, Sheet
from whalelib.data.year_table import TOTAL
from whalelib.models.checks import Array
from whalelib.models.matrix import MAX_STAGES

# What R and pandas call rows and columns that have no names.
_AUTOMATIC = re.compile(r"[VX]?(\d+)|\[,?(\d+),?\]")


@dataclass(frozen=True, eq=False)
class NamedMatrix:
    entries: Array
    stages: tuple[str, ...] | None


def read_matrix(path: str | Path, options: ReadOptions) -> tuple[NamedMatrix, list[str]]:
    """The matrix, and notes on how the file was read."""
    return cells.read(path, options, partial(_matrix, options))


def _is_numbering(names: Sequence[str]) -> bool:
    found = [_AUTOMATIC.fullmatch(name) for name in names]
    numbers = [int(match[1] or match[2]) if match else -1 for match in found]
    return any(numbers == list(range(first, first + len(names))) for first in (0, 1))


def _holds_values(row: Row) -> bool:
    """Whether a row is part of the matrix, and not a title, a header or a source line."""
    values = sum(map(numerals.is_value, row.cells[1:])) + numerals.is_value(row.cells[0])
    words = sum(bool(cell) for cell in row.cells[1:]) - sum(map(numerals.is_value, row.cells[1:]))
    is_remark = re.match(r"#|(sources?|notes?)\b", row.cells[0], re.IGNORECASE)
    return values > 0 and values >= words and not is_remark


def _without_total(rows: list[Row], notes: list[str]) -> list[Row]:
    if len(rows) > 1 and TOTAL.fullmatch(next(filter(None, rows[-1].cells)).rstrip(":")):
        notes.append(f"Line {rows[-1].line} is a total and was left out.")
        return rows[:-1]
    return rows


def _header_and_body(sheet: Sheet) -> tuple[tuple[str, ...], list[Row]]:
    numeric = [row for row in sheet.rows if _holds_values(row)]
    if not any(numerals.readings(cell) for row in numeric for cell in row.cells):
        raise NoTable("no rows of numbers were found")
    # A lone number above or below a wider block is a date or a page number.
    body = _without_total([row for row in numeric if len(row.cells) > 1] or numeric, sheet.notes)
    body = [row for row in numeric if body[0].line <= row.line <= body[-1].line]
    above = [row for row in sheet.rows if row.line < body[0].line]
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in body)
    body = [Row(row.line, row.cells[margin:]) for row in body]
    top, rest = body[0].cells[-(len(body) - 1) :], body[1:]
    labels = tuple(row.cells[0] for row in rest)
    if rest and len(top) == len(rest) and (_is_numbering(top) or top == labels):
        has_corner = len(body[0].cells) > len(top)
        if not has_corner or not numerals.readings(body[0].cells[0]) and top == labels:
            return body[0].cells, rest
    header = above[-1].cells[margin:] if above else ()
    is_header = sum(map(bool, header)) >= len(body) and not header[0].startswith("#")
    return (header if is_header else ()), body


def _matrix(options: ReadOptions, sheet: Sheet) -> NamedMatrix:
    header, body = _header_and_body(sheet)
    size = len(body)
    if size > MAX_STAGES:
        raise ValueError(f"the matrix has {size:,} rows; the limit is {MAX_STAGES} stages")
    labels = tuple(row.cells[0] for row in body)
    is_wider = max(len(row.cells) for row in body) > size
    has_corner = len(header) > size and not header[0]
    numbered = _is_numbering(labels) and len(header) >= size
    offset = int(not any(map(numerals.is_value, labels)) and any(labels))
    offset = offset or int(is_wider and (has_corner or numbered))
    headings = header[offset:] if len(header) > size else header
    _refuse_other_shapes(body, offset, headings, sheet)
    texts = [[row.cell(offset + column) for column in range(size)] for row in body]
    stages = _stages(labels if offset else (), headings[:size], sheet)

    reader = numerals.NumberReader(options.decimal, sheet.delimiter, sheet.notes)
    reader.learn(text for row in texts for text in row)
    entries = np.empty((size, size))
    for (row, column), _ in np.ndenumerate(entries):
        text, names = texts[row][column], f", {stages[column]} to {stages[row]}" if stages else ""
        place = f"row {row + 1}, column {column + 1} (line {body[row].line}{names})"
        if numerals.is_missing(text):
            raise ValueError(f"{place}: the entry is missing ({text or 'empty'}); if none, write 0")
        entries[row, column] = reader.read(text, place)
        if entries[row, column] < 0:
            raise ValueError(f"{place}: {text} is negative")
    return NamedMatrix(entries, stages)


def _refuse_other_shapes(
    body: list[Row], offset: int, headings: Sequence[str], sheet: Sheet
) -> None:
    """Beyond the square there may be remarks and a column of totals, but no other numbers."""
    size = len(body)
    width = max(len(row.cells) for row in body) - offset
    if width < size and len(headings) < size:
        raise ValueError(f"the matrix must be square, but has {size} rows and {width} columns")
    for row in body:
        for column, text in enumerate(row.cells[offset + size :], start=size):
            is_total = column < len(headings) and TOTAL.match(headings[column])
            if numerals.readings(text) and not is_total:
                raise ValueError(
                    f"the matrix must be square, but has {size} rows, and line {row.line} has "
                    f"a number in column {column + 1}"
                )
    if width > size:
        sheet.notes.append(f"What lies to the right of the {size} columns was left out.")


def _stages(rows: Sequence[str], columns: Sequence[str], sheet: Sheet) -> tuple[str, ...] | None:
    named = [tuple(names) for names in (rows, columns) if any(names) and not _is_numbering(names)]
    if not named:
        return None
    folded = [[name.casefold() for name in names] for names in named]
    if folded[0] != folded[-1] and sorted(folded[0]) == sorted(folded[-1]):
        raise ValueError("the rows and the columns list the stages in different orders")
    for position, name in enumerate(named[0], start=1):
        if not name or name in named[0][: position - 1]:
            raise ValueError(f"stage {position} needs a name of its own, not {name!r}")
    if folded[0] != folded[-1]:
        sheet.notes.append(
            "The rows and the columns are named differently; the rows' names are used."
        )
    return named[0]
