"""The one reader of users' tables: delimited text as people save it, and workbooks."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from heatline.errors import InputError
from heatline.tables import layout
from heatline.tables.columns import Column as Column
from heatline.tables.columns import Table as Table
from heatline.tables.columns import simplified as simplified
from heatline.tables.layout import name_and_unit as name_and_unit
from heatline.textfiles import read_bytes, read_text

MAX_ROWS = 1_000_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(_WORKBOOK_MARKS)


def read_table(path: Path, of_keys: bool = False) -> Table:
    """The table in a text file or a workbook.

    With `of_keys` its columns are case keys, so that a row need hold no number.
    """
    if is_workbook(path):
        return _workbook(read_bytes(path), path.name, of_keys)
    text = read_text(path)
    if of_keys and not re.search(r"(?m)(^|[,;\t])\s*\"?[-+]?[\d.,]+\"?\s*($|[,;\t])", text):
        return _table_of_text(text, path.name)
    return parse_table(text, path.name, of_keys)


def _lines(text: str, source: str) -> list[tuple[int, str]]:
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{source} has {len(lines)} rows; the limit is {MAX_ROWS}")
    return lines


def _table_of_text(text: str, source: str) -> Table:
    """A header and rows of cells such as `sealed` or `15 mm`."""
    lines = _lines(text, source)
    if len(lines) < 2:
        raise InputError(f"{source} needs a header and at least one row")
    (_, names), *rows = layout.split(lines, max(",;\t", key=lines[0][1].count))
    for number, cells in rows:
        if len(cells) != len(names):
            raise InputError(
                f"{source}, line {number}: {len(cells)} cells under {len(names)} names"
            )
    numbers = tuple(number for number, _ in rows)
    columns = zip(names, zip(*(cells for _, cells in rows), strict=True), strict=True)
    made = (Column(*name_and_unit(name), cells, numbers, source, ".") for name, cells in columns)
    return Table(source, tuple(made), ())


def parse_table(text: str, source: str, of_keys: bool = False) -> Table:
    """The table in delimited text. `source` names it in messages."""
    lines = _lines(text, source)
    delimiter = layout.delimiter_of(lines)
    return layout.table_of(layout.split(lines, delimiter), source, delimiter, of_keys)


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


def _workbook(data: bytes, source: str, of_keys: bool) -> Table:
    """The first sheet that holds numbers."""
    from python_calamine import CalamineWorkbook

    def text(cell: object) -> str:
        if isinstance(cell, datetime.timedelta):
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
        if isinstance(cell, float) and not cell.is_integer():
            return f"{cell:.16e}"  # never mistaken for a number with a thousands separator
        return layout.clean(str(int(cell) if isinstance(cell, float) else cell))

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
    except Exception as error:
        raise InputError(f"{source} is not a readable workbook ({error}); save it again") from None
    for sheet in sheets:
        if sheet.height > MAX_ROWS or sheet.height * sheet.width > 20 * MAX_ROWS:
            raise InputError(f"{source} is too large; the limit is {MAX_ROWS} rows")
        first_line = (sheet.start or (0, 0))[0] + 1
        cells = ([text(cell) for cell in row] for row in sheet.to_python())
        rows = list(enumerate(cells, start=first_line))
        if sum(layout.is_data(cells) for _, cells in rows if cells) > (len(sheets) > 1):
            return layout.table_of(rows, source, "\t", of_keys)
    raise InputError(f"{source} has no sheet with a table of numbers")
