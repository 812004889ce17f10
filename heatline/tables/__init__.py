"""The one reader of users' tables: delimited text as people save it, and workbooks."""

import csv
import datetime
import io
import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from heatline.errors import InputError
from heatline.tables import layout
from heatline.tables.columns import Column as Column
from heatline.tables.columns import Table as Table
from heatline.tables.columns import is_value
from heatline.tables.columns import simplified as simplified
from heatline.tables.layout import name_and_unit as name_and_unit
from heatline.textfiles import read_bytes, read_text

MAX_ROWS = 1_000_000
_HEADER_WITHIN = 100  # lines from the top
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(_WORKBOOK_MARKS)


def read_table(path: Path) -> Table:
    """The table of numbers in a text file or a workbook."""
    if not is_workbook(path):
        return parse_table(read_text(path), path.name)
    sheets = _sheets(read_bytes(path), path.name)
    for sheet in sheets:
        rows = _rows(sheet, path.name)
        if sum(layout.is_data(cells) for _, cells in rows if cells) > (len(sheets) > 1):
            return _of_workbook(layout.table_of(rows, path.name, "\t"))
    raise InputError(f"{path.name} has no sheet with a table of numbers")


def read_named_table(path: Path, is_name: Callable[[str], bool]) -> Table:
    """The table under the row that has most known names. Its cells may be any text."""
    if is_book := is_workbook(path):
        sheets = _sheets(read_bytes(path), path.name)
        readings = [("\t", _rows(sheet, path.name)) for sheet in sheets]
    else:
        lines = _lines(read_text(path), path.name)
        readings = [(mark, layout.split(lines[:_HEADER_WITHIN], mark)) for mark in "\t;,| "]

    def fitness(cells: list[str]) -> tuple[int, int]:
        names = [name_and_unit(cell.lstrip("# "))[0] for cell in cells if cell]
        known = sum(map(is_name, names))
        return (known, known - len(names)) if known else (0, sum("." in name for name in names))

    headers = [
        (mark, rows, index)
        for mark, rows in readings
        for index, (_, cells) in enumerate(rows[:_HEADER_WITHIN])
        if any(cells) and not any(map(is_value, cells))
    ]
    if not headers:
        raise InputError(f"{path.name} needs a header and at least one row")
    mark, rows, index = max(headers, key=lambda at: fitness(at[1][at[2]][1]))
    if is_book:
        return _of_workbook(layout.table_under(rows[index:], path.name, mark))
    return layout.table_under(layout.split(lines[index:], mark), path.name, mark)


def _lines(text: str, source: str) -> list[tuple[int, str]]:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{source} has {len(lines)} rows; the limit is {MAX_ROWS}")
    return lines


def parse_table(text: str, source: str) -> Table:
    """The table in delimited text. `source` names it in messages."""
    lines = _lines(text, source)
    delimiter = layout.delimiter_of(lines)
    return layout.table_of(layout.split(lines, delimiter), source, delimiter)


def write_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV text. Text that a spreadsheet would run as a formula is marked as text."""

    def cell(value: object) -> object:
        if isinstance(value, str):
            return f"'{value}" if re.match(r"\s*[-=+@]|[\t\r]", value) else value
        if isinstance(value, float):
            return "" if math.isnan(value) else f"{value:.12g}"
        return value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([cell(value) for value in row] for row in (header, *rows))
    return text.getvalue()


def _of_workbook(table: Table) -> Table:
    return replace(table, columns=tuple(replace(c, is_formatted=True) for c in table.columns))


def _sheets(data: bytes, source: str) -> list[Any]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        return [book.get_sheet_by_name(name) for name in book.sheet_names]
    except Exception as error:
        raise InputError(f"{source} is not a readable workbook ({error}); save it again") from None


def _rows(sheet: Any, source: str) -> list[tuple[int, list[str]]]:
    """A sheet's numbered rows, as text."""

    def text(cell: object) -> str:
        if isinstance(cell, datetime.timedelta):
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
        if isinstance(cell, float) and not cell.is_integer():
            return f"{cell:.16e}"  # never mistaken for a number with a thousands separator
        return layout.clean(str(int(cell) if isinstance(cell, float) else cell))

    if sheet.height > MAX_ROWS or sheet.height * sheet.width > 20 * MAX_ROWS:
        raise InputError(f"{source} is too large; the limit is {MAX_ROWS} rows")
    first_line = (sheet.start or (0, 0))[0] + 1
    cells = ([text(cell) for cell in row] for row in sheet.to_python())
    return list(enumerate(cells, start=first_line))
