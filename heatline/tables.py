"""The one reader of users' tables: delimited text as people save it, and workbooks."""

import csv
import datetime
import io
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from heatline import units
from heatline.errors import InputError, did_you_mean
from heatline.textfiles import read_bytes, read_text

MAX_ROWS = 1_000_000
_GAPS = {"", "-", "--", "---", "na", "n/a", "nan", "#n/a", "null", "none", "?"}
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(
    r"(?:(\d{1,4}[-./]\d{1,2}[-./]\d{1,4})[ T,]+)?(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?"
    r"\s*([AaPp][Mm])?(?:Z|[-+]\d\d:?\d\d)?"
)
_FAILED_CELL = re.compile(r"#[A-Z/0]+[!?]|#N/A|[-+]?inf(inity)?", re.I)  # a number, not a word
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_DAY = 86400.0

type _Row = tuple[int, list[str]]  # the line's number and its cells


@dataclass(frozen=True)
class Column:
    """One column. `unit` is the header's text for it, "" if there is none."""

    name: str
    unit: str
    cells: tuple[str, ...]
    lines: tuple[int, ...]
    source: str
    decimal: str

    @property
    def is_numeric(self) -> bool:
        filled = [cell for cell in self.cells if cell.lower() not in _GAPS]
        return 2 * sum(map(_is_value, filled)) > len(filled)

    @property
    def is_clock(self) -> bool:
        return any(_CLOCK.fullmatch(cell) for cell in self.cells[:10])

    def numbers(self) -> NDArray[np.float64]:
        """The values as written, NaN in gaps. Clock times become seconds after the first."""
        if self.is_clock:
            return self._seconds()
        return np.array([self._number(index) for index in range(len(self.cells))])

    def si(self, like: str, difference: bool = False) -> NDArray[np.float64]:
        """The values in SI; the unit must be of the same kind as `like`. No unit means SI."""
        if not self.unit or self.is_clock:
            return self.numbers()
        try:
            return units.matching(self.unit, like, difference).to_si(self.numbers())
        except units.UnitError as error:
            raise InputError(f"{self.source}, column '{self.name}': {error}") from None

    def fault(self, index: int, problem: str) -> InputError:
        """An error that names the line and the value of one cell."""
        where = f"{self.source}, line {self.lines[index]}, column '{self.name}'"
        return InputError(f"{where}: '{self.cells[index][:40]}' {problem}")

    def _number(self, index: int) -> float:
        cell = self.cells[index]
        if cell.lower() in _GAPS:
            return math.nan
        if self.unit:
            cell = cell.removesuffix(self.unit).strip()
        group = "." if self.decimal == "," else ","
        whole = re.split(rf"[{self.decimal}eE]", cell)[0]
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+", whole):
            cell = re.sub(rf"[{group}' ]", "", whole) + cell[len(whole) :]
        try:
            value = float(cell.replace(self.decimal, ".")) if group not in cell else math.nan
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in cell:
            mark = "comma" if self.decimal == "," else "point"
            raise self.fault(index, f"is not a number (with a decimal {mark}); correct or clear it")
        return value

    def _seconds(self) -> NDArray[np.float64]:
        """Seconds after the first time. A time that goes back to the morning starts a new day,
        so that dates, whose day and month are ambiguous, need not be read."""
        seconds = np.full(len(self.cells), math.nan)
        days, last, last_date = 0.0, -math.inf, None
        for index, cell in enumerate(self.cells):
            if cell.lower() in _GAPS:
                continue
            if (match := _CLOCK.fullmatch(cell)) is None:
                raise self.fault(index, "is not a time such as 14:05:30")
            date, first, second, third, fraction, half = match.groups()
            if third is None and not (date or half or fraction):
                raise self.fault(index, "could be h:min or min:s; write times as h:min:s")
            parts = (
                (0, first, second) if third is None and fraction else (first, second, third or 0)
            )
            hours, minutes, whole = map(int, parts)
            if half:
                hours = hours % 12 + 12 * (half.lower() == "pm")
            now = 3600 * hours + 60 * minutes + whole + float((fraction or "0").replace(",", "."))
            if now < last - _DAY / 2 or (last_date is not None and date != last_date):
                days += 1
            seconds[index], last, last_date = now + days * _DAY, now, date
        return seconds - seconds[~np.isnan(seconds)][0]


@dataclass(frozen=True)
class Table:
    """Columns, and the lines of text that stood above their header."""

    source: str
    columns: tuple[Column, ...]
    preamble: tuple[str, ...]

    def numeric_columns(self) -> list[Column]:
        return [column for column in self.columns if column.is_numeric]

    def find(self, name: str) -> Column | None:
        """The column of that name, whatever its case and spacing."""
        found = [column for column in self.columns if simplified(column.name) == simplified(name)]
        if len(found) > 1:
            raise InputError(f"{self.source} has {len(found)} columns named '{name}'; keep one")
        return found[0] if found else None

    def column(self, name: str) -> Column:
        if (column := self.find(name)) is None:
            hint = did_you_mean(name, [column.name for column in self.columns])
            raise InputError(f"{self.source} has no column '{name}'. {hint}")
        return column

    def complete_rows(self, columns: Sequence[Column]) -> NDArray[np.float64]:
        """The columns' numbers as written, one array row a column, less the rows with a gap."""
        values = np.array([column.numbers() for column in columns])
        values = values[:, ~np.isnan(values).any(axis=0)]
        if values.size == 0:
            raise InputError(f"{self.source} has no row in which all columns are filled")
        return values


def simplified(name: str) -> str:
    """A name without the differences of case and spacing that people do not mean."""
    return re.sub(r"[\s_-]+", "_", name.strip().casefold())


def is_workbook(path: Path) -> bool:
    return read_bytes(path).startswith(_WORKBOOK_MARKS)


def read_table(path: Path, text_only: bool = False) -> Table:
    """The table in a text file or a workbook. With `text_only` it need hold no numbers."""
    if is_workbook(path):
        return _workbook(read_bytes(path), path.name)
    text = read_text(path)
    if text_only and not re.search(r"(?m)(^|[,;\t])\s*\"?[-+]?[\d.,]+\"?\s*($|[,;\t])", text):
        return _table_of_text(text, path.name)
    return parse_table(text, path.name)


def _table_of_text(text: str, source: str) -> Table:
    """A header and rows of cells such as `sealed` or `15 mm`."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if len(lines) < 2:
        raise InputError(f"{source} needs a header and at least one row")
    (_, names), *rows = _split(lines, max(",;\t", key=lines[0][1].count))
    for number, cells in rows:
        if len(cells) != len(names):
            raise InputError(
                f"{source}, line {number}: {len(cells)} cells under {len(names)} names"
            )
    numbers = tuple(number for number, _ in rows)
    columns = zip(names, zip(*(cells for _, cells in rows), strict=True), strict=True)
    made = (Column(*name_and_unit(name), cells, numbers, source, ".") for name, cells in columns)
    return Table(source, tuple(made), ())


def parse_table(text: str, source: str) -> Table:
    """The table in delimited text. `source` names it in messages."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), start=1) if line.strip()]
    if len(lines) > MAX_ROWS:
        raise InputError(f"{source} has {len(lines)} rows; the limit is {MAX_ROWS}")
    sample = lines[:100] + lines[100:][-100:]
    # A comma comes late: it also splits decimal commas into cells that look like numbers.
    delimiter = max("\t;| ,", key=lambda mark: _fitness(_split(sample, mark), mark))
    return _table(_split(lines, delimiter), source, delimiter)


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


def _clean(cell: str) -> str:
    if not cell.isascii():
        cell = "".join(" " if unicodedata.category(c) == "Zs" else c for c in cell)
        cell = cell.replace("−", "-").replace("\u200b", "").replace("’", "'")
        if _NUMBER.fullmatch(narrow := unicodedata.normalize("NFKC", cell).strip()):
            cell = narrow
    cell = cell.strip()
    return cell.removeprefix("'") if cell.startswith("'") else re.sub(r'^="(.*)"$', r"\1", cell)


def _split(lines: list[tuple[int, str]], delimiter: str) -> list[_Row]:
    rows = []
    for number, line in lines:
        if delimiter == " ":  # a unit in brackets belongs to the name before it
            cells = re.findall(r'"[^"]*"|[^\s\[(]+(?:\s*(?:\[[^]]*]|\(\S*\)))?|\S+', line)
            cells = [cell.strip('"') for cell in cells]
            if cells[0] == "#" and len(cells) > 1:  # a comment sign is no column
                cells = [f"#{cells[1]}", *cells[2:]]
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = line.split(delimiter)
        rows.append((number, [_clean(cell) for cell in cells]))
    return rows


def _is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.removesuffix("%")) or _CLOCK.fullmatch(cell))


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not _FAILED_CELL.fullmatch(cells[0])


def _is_data(cells: list[str]) -> bool:
    return not _is_comment(cells) and any(map(_is_value, cells))


def _fitness(rows: list[_Row], delimiter: str) -> tuple[int, int]:
    """How many rows a delimiter cuts into clean numbers, and into how many cells."""

    def is_clean(cell: str) -> bool:
        spaced = delimiter == " " and cell.endswith(",")
        return not spaced and _is_value(cell) and max(cell.count(","), cell.count(".")) < 2

    widths = Counter(len(c) for _, c in rows if len(c) > 1 and any(map(is_clean, c)))
    if delimiter == " ":  # dates, times and sentences hold spaces without being columns
        ragged = any("," in cell and not is_clean(cell) for _, c in rows[-3:] for cell in c)
        widths = Counter() if ragged else widths
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    has_header = any(len(c) == width and not any(map(_is_value, c)) for _, c in rows)
    return (count if delimiter == " " else widths.total()), has_header


def _table(rows: list[_Row], source: str, delimiter: str) -> Table:
    rows = [(number, cells) for number, cells in rows if any(cells)]
    start = _first_data_row(rows, source)
    above, data = rows[:start], rows[start:]
    # Loggers repeat the header on each page and close with a line of text.
    data = [row for row in data if not _is_comment(row[1])]
    data = [row for row in data if all(row[1] != cells for _, cells in above[-2:])]
    while not _is_data(data[-1][1]) or _is_footer(data[-1][1], data[0][1]):
        data.pop()
    width = max(_filled_width(cells) for _, cells in data)
    headers, used = _headers([cells for _, cells in above], data[0][1], width)
    if used and width > len(headers):
        number = next(n for n, cells in data if _filled_width(cells) > len(headers))
        raise InputError(
            f"{source}, line {number}: more cells than the header has. If the numbers have "
            "decimal commas, separate the columns with semicolons."
        )
    width = max(width, len(headers))
    grid = [cells[:width] + [""] * (width - len(cells)) for _, cells in data]
    lines = tuple(number for number, _ in data)
    decimal = _decimal_mark(grid, lines, source, delimiter)
    columns = []
    for index, cells in enumerate(zip(*grid, strict=True)):
        name, unit = headers[index] if index < len(headers) else ("", "")
        if not unit and all(cell.endswith("%") for cell in cells if cell) and any(cells):
            unit = "%"
        if name or any(cells):
            columns.append(
                Column(name or f"column {index + 1}", unit, cells, lines, source, decimal)
            )
    preamble = (delimiter.join(cells) for _, cells in above[: len(above) - used])
    return Table(source, tuple(columns), tuple(preamble))


def _filled_width(cells: list[str]) -> int:
    return max(index for index, cell in enumerate(cells, start=1) if cell)


def _is_footer(cells: list[str], first: list[str]) -> bool:
    """A closing row such as `Total, 12`, with a word where the data has a number."""
    words = re.fullmatch(r"[^\W\d][^\d]*", cells[0]) and cells[0].lower() not in _GAPS
    return bool(words) and not _FAILED_CELL.fullmatch(cells[0]) and _is_value(first[0])


def _first_data_row(rows: list[_Row], source: str) -> int:
    """The first row whose numbers stand where those of most rows do, or a gapped one before."""
    patterns = [frozenset(i for i, c in enumerate(cells) if _is_value(c)) for _, cells in rows]
    weights: Counter[frozenset[int]] = Counter()
    for pattern, (_, cells) in zip(patterns, rows, strict=True):
        if _is_data(cells):
            weights[pattern] += len(pattern)
    if not weights:
        raise InputError(f"{source} holds no table of numbers; check the file and its separator")
    usual = weights.most_common(1)[0][0]
    start = next(
        i for i, pattern in enumerate(patterns) if pattern >= usual and _is_data(rows[i][1])
    )
    while start > 0 and _is_data(cells := rows[start - 1][1]) and len(cells) > 1:
        if not patterns[start - 1] & usual or _is_footer(cells, rows[start][1]):
            break
        start -= 1
    return start


def _headers(
    above: list[list[str]], first: list[str], width: int
) -> tuple[list[tuple[str, str]], int]:
    """Each column's name and unit, and the number of rows that held them."""
    if not above or (width > 1 and sum(map(bool, above[-1])) < 2 and len(above[-1]) < len(first)):
        return [], 0
    last = [above[-1][0].lstrip("# "), *above[-1][1:]]
    if (
        len(above) > 1
        and _filled_width(above[-2]) >= _filled_width(above[-1])
        and _is_units_row(last)
    ):
        names = above[-2][: _filled_width(above[-2])]
        texts = [cell.strip("[]() ") for cell in last] + [""] * len(names)
        pairs = zip(map(name_and_unit, names), texts, strict=False)
        return [(name, unit or text) for (name, unit), text in pairs], 2
    named = [name_and_unit(cell) for cell in last]
    return named[: max(_filled_width(above[-1]), min(width, len(named)))], 1


def _is_unit(text: str) -> bool:
    try:
        units.unit(text)
    except units.UnitError:
        return bool(re.fullmatch(r"h+:m+(:s+)?", text, re.I))
    return True


def _is_units_row(cells: list[str]) -> bool:
    return all(re.fullmatch(r"\[.*]|\(.*\)", cell) or _is_unit(cell) for cell in cells)


def name_and_unit(header: str) -> tuple[str, str]:
    if match := re.fullmatch(r"(.*?)\s*(?:\[(.*)]|\((.*)\))", header):
        return match[1], (match[2] or match[3] or "").strip()
    if (match := re.fullmatch(r"(.+?)\s*(?:/|,| in )\s*(.+)", header)) and _is_unit(match[2]):
        return match[1], match[2]
    return header, ""


def _decimal_mark(grid: list[list[str]], lines: Sequence[int], source: str, delimiter: str) -> str:
    """The file's decimal mark, from the cells that can be read in one way alone."""
    votes: Counter[str] = Counter()
    doubt: tuple[int, str] | None = None
    for line, cells in zip(lines, grid, strict=True):
        for cell in cells:
            marks = re.findall("[.,]", cell) if _NUMBER.fullmatch(cell.removesuffix("%")) else []
            if re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
                doubt = doubt or ((line, cell) if "," in cell else None)
            elif marks and marks.count(marks[-1]) == 1:
                votes[marks[-1]] += 1
    if votes:
        return votes.most_common(1)[0][0]
    if doubt is not None and delimiter != ";":
        raise InputError(
            f"{source}, line {doubt[0]}: the comma in '{doubt[1]}' could mark decimals or "
            "thousands. Save the file with decimal points and no thousands separator."
        )
    return "," if doubt else "."


def _workbook(data: bytes, source: str) -> Table:
    """The first sheet that holds numbers."""
    from python_calamine import CalamineWorkbook

    def text(cell: object) -> str:
        if isinstance(cell, datetime.timedelta):
            minutes, seconds = divmod(cell.total_seconds(), 60)
            return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
        if isinstance(cell, float) and not cell.is_integer():
            return f"{cell:.16e}"  # never mistaken for a number with a thousands separator
        return _clean(str(int(cell) if isinstance(cell, float) else cell))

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
        if sum(_is_data(cells) for _, cells in rows if cells) > (len(sheets) > 1):
            return _table(rows, source, "\t")
    raise InputError(f"{source} has no sheet with a table of numbers")
