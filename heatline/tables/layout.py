"""Finding the delimiter, the header and the data among a file's lines."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

from heatline import units
from heatline.errors import InputError
from heatline.tables.columns import GAPS, NUMBER, Column, Table, is_value

_FAILED_CELL = re.compile(r"#[A-Z/0]+[!?]|#N/A|[-+]?inf(inity)?", re.I)  # a number, not a word
_CLOSING = re.compile(r"(total|sum|summe|mean|average):?|`+", re.I)

type _Row = tuple[int, list[str]]  # the line's number and its cells


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = "".join(" " if unicodedata.category(c) == "Zs" else c for c in cell)
        cell = cell.replace("−", "-").replace("\u200b", "").replace("’", "'")
        if NUMBER.fullmatch(narrow := unicodedata.normalize("NFKC", cell).strip()):
            cell = narrow
    cell = cell.strip()
    return cell.removeprefix("'") if cell.startswith("'") else re.sub(r'^="(.*)"$', r"\1", cell)


def split(lines: list[tuple[int, str]], delimiter: str) -> list[_Row]:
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
        rows.append((number, [clean(cell) for cell in cells]))
    return rows


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("#") and not _FAILED_CELL.fullmatch(cells[0])


def is_data(cells: list[str]) -> bool:
    return not _is_comment(cells) and any(map(is_value, cells))


def _fitness(rows: list[_Row], delimiter: str) -> tuple[int, int]:
    """How many rows a delimiter cuts into clean numbers, and into how many cells."""

    def is_clean(cell: str) -> bool:
        spaced = delimiter == " " and cell.endswith(",")
        return not spaced and is_value(cell) and max(cell.count(","), cell.count(".")) < 2

    widths = Counter(len(c) for _, c in rows if len(c) > 1 and any(map(is_clean, c)))
    if delimiter == " ":  # dates, times and sentences hold spaces without being columns
        ragged = any("," in cell and not is_clean(cell) for _, c in rows[-3:] for cell in c)
        widths = Counter() if ragged else widths
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    has_header = any(len(c) == width and not any(map(is_value, c)) for _, c in rows)
    return (count if delimiter == " " else widths.total()), has_header


def delimiter_of(lines: list[tuple[int, str]]) -> str:
    sample = lines[:100] + lines[100:][-100:]
    # A comma comes late: it also splits decimal commas into cells that look like numbers.
    return max("\t;| ,", key=lambda mark: _fitness(split(sample, mark), mark))


def table_of(rows: list[_Row], source: str, delimiter: str) -> Table:
    rows = [(number, cells) for number, cells in rows if any(cells)]
    start = _first_data_row(rows, source)
    above, data = rows[:start], rows[start:]
    # Loggers repeat the header on each page and close with a line of text.
    data = [row for row in data if not _is_comment(row[1])]
    data = [row for row in data if all(row[1] != cells for _, cells in above[-2:])]
    while not is_data(data[-1][1]) or _is_footer(data[-1][1], data[0][1]):
        data.pop()
    width = max(_filled_width(cells) for _, cells in data)
    headers, used = _headers([cells for _, cells in above], data[0][1], width)
    preamble = (delimiter.join(cells) for _, cells in above[: len(above) - used])
    return Table(source, _columns(headers, data, source, delimiter), tuple(preamble))


def table_under(rows: list[_Row], source: str, delimiter: str) -> Table:
    """The table whose header is the first of `rows`. A row of it need hold no number."""
    names, *data = [row for row in rows if any(row[1])]
    data = [row for row in data if row[1] != names[1] and not _is_comment(row[1])]
    above = [names[1]]
    if data and _is_units_row(data[0][1]) and not any(cell[:1].isdigit() for cell in data[0][1]):
        above.append(data.pop(0)[1])
    while data and _CLOSING.fullmatch(data[-1][1][0]):
        data.pop()
    if not data:
        raise InputError(f"{source} needs a header and at least one row")
    headers, _ = _headers(above, [], _filled_width(names[1]))
    return Table(source, _columns(headers, data, source, delimiter), ())


def _columns(
    headers: list[tuple[str, str]], data: list[_Row], source: str, delimiter: str
) -> tuple[Column, ...]:
    width = max(_filled_width(cells) for _, cells in data)
    if headers and width > len(headers):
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
    return tuple(columns)


def _filled_width(cells: list[str]) -> int:
    return max(index for index, cell in enumerate(cells, start=1) if cell)


def _is_footer(cells: list[str], first: list[str]) -> bool:
    """A closing row such as `Total, 12`, with a word where the data has a number."""
    words = re.fullmatch(r"[^\W\d][^\d]*", cells[0]) and cells[0].lower() not in GAPS
    return bool(words) and not _FAILED_CELL.fullmatch(cells[0]) and is_value(first[0])


def _first_data_row(rows: list[_Row], source: str) -> int:
    """The first row whose numbers stand where those of most rows do, or a gapped one before."""
    patterns = [frozenset(i for i, c in enumerate(cells) if is_value(c)) for _, cells in rows]
    weights: Counter[frozenset[int]] = Counter()
    for pattern, (_, cells) in zip(patterns, rows, strict=True):
        if is_data(cells):
            weights[pattern] += len(pattern)
    if not weights:
        raise InputError(f"{source} holds no table of numbers; check the file and its separator")
    usual = weights.most_common(1)[0][0]
    start = next(
        i for i, pattern in enumerate(patterns) if pattern >= usual and is_data(rows[i][1])
    )
    while start > 0 and is_data(cells := rows[start - 1][1]) and len(cells) > 1:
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
            marks = re.findall("[.,]", cell) if NUMBER.fullmatch(cell.removesuffix("%")) else []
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
