"""Phases, windows and packings of discs. Lengths are in metres; points are rows of (x, z)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]
type Indices = NDArray[np.int64]

PHASES = ("pore", "binder", "pigment")  # where two overlap, the later one wins
PORE, BINDER, PIGMENT = range(3)


@dataclass(frozen=True)
class Window:
    """A rectangle of the coating's cross-section."""

    left: float
    right: float
    bottom: float
    top: float

    @property
    def low(self) -> Array:
        return np.array([self.left, self.bottom])

    @property
    def high(self) -> Array:
        return np.array([self.right, self.top])

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def holds(self, points: Array, margin: Array | float = 0.0) -> NDArray[np.bool_]:
        """Whether each point is inside, by more than `margin`."""
        return np.minimum(points - self.low, self.high - points).min(axis=1) > margin


@dataclass(frozen=True, eq=False)
class Packing:
    """Discs above a floor at z = 0, periodic over `width`."""

    centres: Array
    radii: Array
    phases: Indices
    width: float

    def __len__(self) -> int:
        return len(self.radii)

    @property
    def height(self) -> float:
        return float((self.centres[:, 1] + self.radii).max())

    def within(self, window: Window) -> "Packing":
        """The discs and their periodic images that may reach into the window."""
        places, chosen = [], []
        for shift in (-self.width, 0.0, self.width):
            centres = self.centres + np.array([shift, 0.0])
            near = np.flatnonzero(window.holds(centres, -1.001 * self.radii))
            places.append(centres[near])
            chosen.append(near)
        index = np.concatenate(chosen)
        return Packing(np.concatenate(places), self.radii[index], self.phases[index], self.width)


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def turned_left(vectors: Array) -> Array:
    return np.stack([-vectors[..., 1], vectors[..., 0]], axis=-1)


def lengths(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])
