"""A table that has been read, and its cells as numbers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from heatline import units
from heatline.errors import InputError, did_you_mean

GAPS = {"", "-", "--", "---", "na", "n/a", "nan", "#n/a", "null", "none", "?"}
NUMBER = re.compile(r"[-+]?(?:\d[\d.,' ]*|[.,]\d+)(?:[eE][-+]?\d+)?")
_CLOCK = re.compile(
    r"(?:(\d{1,4}[-./]\d{1,2}[-./]\d{1,4})[ T,]+)?(\d+):(\d\d)(?::(\d\d))?([.,]\d+)?"
    r"\s*([AaPp][Mm])?(?:Z|[-+]\d\d:?\d\d)?"
)
_HOUR, _DAY = 3600.0, 86400.0


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell.removesuffix("%")) or _CLOCK.fullmatch(cell))


@dataclass(frozen=True)
class Column:
    """One column. `unit` is the header's text for it, "" if there is none.

    A column that `is_formatted` comes from a workbook, which shows the number 0.6 as 60 %.
    """

    name: str
    unit: str
    cells: tuple[str, ...]
    lines: tuple[int, ...]
    source: str
    decimal: str
    is_formatted: bool = False

    @property
    def is_numeric(self) -> bool:
        filled = [cell for cell in self.cells if cell.lower() not in GAPS]
        return 2 * sum(map(is_value, filled)) > len(filled)

    @property
    def is_clock(self) -> bool:
        return any(_CLOCK.fullmatch(cell) for cell in self.cells[:10])

    def numbers(self) -> NDArray[np.float64]:
        """The values as written, NaN in gaps. Times of day become seconds after the first;
        times that start within the hour 0 are taken as elapsed."""
        if self.is_clock:
            seconds = self._seconds()
            first = seconds[~np.isnan(seconds)][0]
            return seconds if first < _HOUR and not self._is_dated else seconds - first
        values = np.array([self.number(index) for index in range(len(self.cells))])
        self.check_percent(values)
        return values

    def durations(self) -> NDArray[np.float64]:
        """Cells such as 0:02:40, each as a length of time in seconds."""
        if self._is_dated:
            raise self.fault(0, "is a moment, not a length of time; write it as in 0:02:40")
        return self._seconds(in_order=False)

    def check_percent(self, values: NDArray[np.float64]) -> None:
        if self.is_formatted and self.unit == "%" and 0 < np.nanmax(values, initial=0) <= 1:
            raise InputError(
                f"{self.source}, column '{self.name}': no value is above 1, so the cells may be "
                "shares formatted as percent. Give shares of one, and take % out of the header."
            )

    @property
    def _is_dated(self) -> bool:
        return any(m and (m[1] or m[6]) for m in map(_CLOCK.fullmatch, self.cells[:10]))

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

    def number(self, index: int) -> float:
        cell = self.cells[index]
        if cell.lower() in GAPS:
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

    def _seconds(self, in_order: bool = True) -> NDArray[np.float64]:
        """Seconds after the first midnight. A time that goes back to the morning starts a new
        day, so that dates, whose day and month are ambiguous, need not be read."""
        seconds = np.full(len(self.cells), math.nan)
        days, last, last_date = 0.0, -math.inf, None
        for index, cell in enumerate(self.cells):
            if cell.lower() in GAPS:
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
            if in_order and (now < last - _DAY / 2 or last_date not in (None, date)):
                days += 1
            seconds[index], last, last_date = now + days * _DAY, now, date
        return seconds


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
