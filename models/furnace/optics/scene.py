"""What the light meets: a row of tubes between the paint (z = 0) and a reflector."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from heatline.models.furnace.parameters import FurnaceCase

type Array = NDArray[np.float64]

# From the paint's reflectance for each bank's light to F, a row for each bank.
type ViewFactors = Callable[[Array], Array]


class Optics(Protocol):
    def at(self, x: Array, y: Array) -> ViewFactors:
        """The view factors at these points of the paint."""


@dataclass(frozen=True)
class Plane:
    """A level rectangle, centred on x = y = 0."""

    width: float
    length: float = np.inf
    height: float = 0.0
    reflectance: float = 0.0

    def holds(self, x: Array, y: Array) -> NDArray[np.bool_]:
        return (np.abs(x) <= self.width / 2) & (np.abs(y) <= self.length / 2)


@dataclass(frozen=True, eq=False)
class Scene:
    """Tubes along y, centred on y = 0.

    Attributes:
        axes: The x of each tube, ascending; banks: the index of its bank.
    """

    axes: Array
    banks: NDArray[np.intp]
    radius: float
    height: float
    length: float
    paint: Plane
    reflector: Plane | None = None

    @property
    def bank_count(self) -> int:
        return int(self.banks[-1]) + 1

    def bank_ends(self) -> Array:
        """The first and the last axis of each bank, a row each."""
        return np.array([self.axes[self.banks == b][[0, -1]] for b in range(self.bank_count)])

    def by_bank(self, by_tube: Array) -> Array:
        """Sums a column for each tube into a row for each bank."""
        firsts = np.searchsorted(self.banks, np.arange(self.bank_count))
        return np.add.reduceat(by_tube, firsts, axis=1).T


def scene_of(case: FurnaceCase) -> Scene:
    lamps, mirror = case.lamps, case.reflector
    banks = np.repeat(np.arange(len(case.banks)), [bank.count for bank in case.banks])
    axes = lamps.pitch * np.arange(len(banks)) + np.cumsum([b.gap for b in case.banks])[banks]
    length = (case.has_tube_ends and lamps.length) or np.inf
    reflector = None
    if case.has_reflector and mirror.height:
        width = mirror.width or case.lamp_span + lamps.pitch
        side = (case.has_tube_ends and mirror.length) or length
        reflector = Plane(width, side, mirror.height, mirror.reflectance)
    paint = Plane(case.sides[0], case.sides[1] if case.has_tube_ends else np.inf)
    axes -= (axes[0] + axes[-1]) / 2
    return Scene(axes, banks, lamps.radius, lamps.height, length, paint, reflector)
