"""Distributions of pigment diameter. Suppliers give them by mass; discs are drawn by number."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from heatline.errors import InputError
from heatline.models.packing.geometry import Array
from heatline.tables import read_table

PLACED = 0.999  # the share of the pigment's area at which drawing stops
_CLASSES = 4000
_TAIL = 7.0  # standard deviations


@dataclass(frozen=True, eq=False)
class Sizes:
    """The share of the discs, by number, that is finer than each diameter."""

    diameters: Array
    finer: Array

    @classmethod
    def from_mass(cls, diameters: Array, masses: Array) -> "Sizes":
        """From the mass between each two diameters."""
        numbers = np.cumsum(masses / (diameters[1:] * diameters[:-1]) ** 1.5)
        return cls(diameters, np.append(0.0, numbers / numbers[-1]))

    @classmethod
    def log_normal(cls, median: float, spread: float, smallest: float, largest: float) -> "Sizes":
        """`median` is by mass; `spread` is the standard deviation of ln d."""
        spread = max(spread, 1e-9)
        by_number = median * np.exp(-3 * spread**2)
        low = max(smallest, by_number * np.exp(-_TAIL * spread))
        high = min(largest, median * np.exp(_TAIL * spread))
        diameters = _classes(low, high)
        middles = np.sqrt(diameters[1:] * diameters[:-1])
        return cls.from_mass(diameters, np.exp(-((np.log(middles / median) / spread) ** 2) / 2))

    @classmethod
    def measured(cls, path: Path, smallest: float, largest: float) -> "Sizes":
        given, finer = read_size_table(path)
        first, last = np.flatnonzero(np.diff(finer) > 0)[[0, -1]]
        diameters = _classes(max(smallest, given[first]), min(largest, given[last + 1]))
        masses = np.diff(np.interp(np.log(diameters), np.log(given), finer))
        if not masses.any():
            raise _nothing_fits()
        return cls.from_mass(diameters, masses)

    @property
    def mean_area(self) -> float:
        return float(np.pi / 4 * (self.diameters[1:] * self.diameters[:-1]) @ np.diff(self.finer))

    def draw(self, area: float, random: np.random.Generator) -> Array:
        """Diameters that all but fill `area`. One larger than the area left is drawn again."""
        drawn, left = [np.empty(0)], area
        while left > (1 - PLACED) * area:
            fitting = np.interp(np.sqrt(4 * left / np.pi), self.diameters, self.finer)
            if fitting == 0:
                break
            shares = fitting * random.random(int(left / self.mean_area) + 16)
            batch = np.interp(shares, self.finer, self.diameters)
            lefts = left - np.cumsum(np.pi / 4 * batch**2)
            count = min((lefts >= 0).sum(), (lefts > (1 - PLACED) * area).sum() + 1)
            drawn.append(batch[:count])
            left = lefts[count - 1] if count else left
        return np.concatenate(drawn)


def _classes(low: float, high: float) -> Array:
    if low >= high:
        raise _nothing_fits()
    return np.geomspace(low, high, _CLASSES + 1)


def _nothing_fits() -> InputError:
    return InputError(
        "pigment: no diameter lies between pigment.smallest and half of packing.width. "
        "Check the sizes' unit, or widen the packing."
    )


def read_size_table(path: Path) -> tuple[Array, Array]:
    """Rising diameters and the share of the mass that is finer than each."""
    table = read_table(path)
    columns = table.numeric_columns()
    if len(columns) != 2:
        raise InputError(
            f"{path.name} needs two columns, such as 'diameter [um]' and 'finer [%]', "
            f"not {len(columns)}"
        )
    if table.find("diameter") is columns[1]:
        columns.reverse()
    if not columns[0].unit:
        raise InputError(f"{path.name}: give the diameters' unit, as in 'diameter [um]'")
    diameters, finer = columns[0].si("µm"), columns[1].numbers()
    for column, values in zip(columns, (diameters, finer), strict=True):
        if (gaps := np.flatnonzero(np.isnan(diameters) != np.isnan(finer))).size and np.isnan(
            values[gaps[0]]
        ):
            raise column.fault(gaps[0], "is empty; fill it in or remove the line")
    rows = np.flatnonzero(~np.isnan(diameters))
    rows = rows[np.argsort(diameters[rows])]
    if diameters[rows[0]] <= 0:
        raise columns[0].fault(rows[0], "must be above 0")
    if (repeats := rows[1:][np.diff(diameters[rows]) == 0]).size:
        raise columns[0].fault(repeats[0], "stands twice; keep one line")
    if (falls := rows[1:][np.diff(finer[rows]) < 0]).size:
        raise columns[1].fault(falls[0], "falls as the size rises; give the cumulative mass finer")
    whole = 100.0 if "%" in columns[1].unit or finer[rows[-1]] > 1.001 else 1.0
    for row in rows[[0, -1]]:
        if not 0 <= finer[row] <= 1.001 * whole:
            raise columns[1].fault(row, "must be between 0 and 100 %")
    if finer[rows[0]] == finer[rows[-1]]:
        raise InputError(f"{path.name} needs at least two sizes with different shares")
    diameters, finer = diameters[rows], finer[rows] / whole
    # Sedimentation tables leave both ends open. What they leave goes within a factor of two.
    diameters = np.concatenate([diameters[:1] / 2, diameters, diameters[-1:] * 2])
    return diameters, np.concatenate([[0.0], finer, [max(1.0, finer[-1])]])
