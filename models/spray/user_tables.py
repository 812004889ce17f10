"""Users' jet and sieve tables, as the points that a case file would hold."""

import math
import re
from pathlib import Path

from heatline import units
from heatline.errors import InputError
from heatline.tables import Column, is_workbook, parse_table, read_table
from heatline.textfiles import read_text

type Points = list[list[str]]


def jet_points(path: Path) -> tuple[Points, Points | None]:
    """Temperature against distance, and speed if there is a third column.

    Columns are told apart by their units or names, or else stand in that order.
    """
    columns = read_table(path).numeric_columns()
    if len(columns) not in (2, 3):
        raise InputError(
            f"{path.name} needs columns of distance, temperature and perhaps speed; "
            f"it has {len(columns)} of numbers"
        )
    speed = None
    if len(columns) == 3:
        speed = _take(columns, "m/s", ("speed", "velocity"))
    temperature = _take(columns, "K", ("temp",))
    return _points(columns[0], temperature), _points(columns[0], speed) if speed else None


def sieve_points(path: Path) -> Points:
    """Share of the mass against aperture, in whichever order the sieves were stacked."""
    if is_workbook(path):
        table = read_table(path)
    else:  # a last row named "pan" would be taken for a footer
        table = parse_table(re.sub(r"(?i)\bpan\b", "0", read_text(path)), path.name)
    columns = table.numeric_columns()
    if len(columns) != 2:
        raise InputError(
            f"{path.name} needs two columns of numbers, aperture and share, not {len(columns)}"
        )
    share = _take(columns, "%", ("passing", "retained"))
    return _points(columns[0], share)


def _take(columns: list[Column], unit: str, words: tuple[str, ...]) -> Column:
    """Remove and return the column with such a unit or name; failing that, the last."""

    def fits(column: Column) -> bool:
        try:
            return bool(column.unit and units.matching(column.unit, unit))
        except units.UnitError:
            return False

    found = [c for c in columns if fits(c)]
    found += [c for c in columns if any(word in c.name.lower() for word in words)]
    return columns.pop(columns.index(found[0]) if found else -1)


def _points(x: Column, y: Column) -> Points:
    """Rows with a gap are left out. A table that runs backwards is turned round."""
    rows = zip(x.numbers().tolist(), y.numbers().tolist(), strict=True)
    filled = [(a, b) for a, b in rows if not math.isnan(a + b)]
    if not filled:
        raise InputError(f"{x.source} has no row with both '{x.name}' and '{y.name}'")
    if filled[0][0] > filled[-1][0]:
        filled.reverse()
    return [[f"{a!r} {x.unit}", f"{b!r} {y.unit}"] for a, b in filled]
