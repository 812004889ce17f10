"""Piecewise-linear functions of one variable: schedules, profiles and property tables."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Curve:
    """Straight lines between points, level beyond the ends.

    Two points at one `x` make a jump; at the jump itself the curve has the earlier value.
    """

    x: tuple[float, ...]
    y: tuple[float, ...]

    @classmethod
    def constant(cls, value: float) -> "Curve":
        return cls((0.0,), (float(value),))

    @classmethod
    def through(cls, points: Iterable[Sequence[float]]) -> "Curve":
        x, y = zip(*points, strict=True)
        return cls(tuple(map(float, x)), tuple(map(float, y)))

    def __call__(self, x: float) -> float:
        right = bisect_left(self.x, x)
        if right == 0:
            return self.y[0]
        if right == len(self.x):
            return self.y[-1]
        share = (x - self.x[right - 1]) / (self.x[right] - self.x[right - 1])
        return self.y[right - 1] + share * (self.y[right] - self.y[right - 1])

    def at(self, places: ArrayLike) -> NDArray[np.float64]:
        """The values at many places; at a jump, either one."""
        return np.interp(np.asarray(places, dtype=float), self.x, self.y)

    @property
    def is_constant(self) -> bool:
        return min(self.y) == max(self.y)

    @property
    def corners(self) -> tuple[float, ...]:
        return () if self.is_constant else self.x

    @property
    def jumps(self) -> tuple[float, ...]:
        points = zip(self.x, self.y, strict=True)
        return tuple(x1 for (x0, y0), (x1, y1) in pairwise(points) if x0 == x1 and y0 != y1)
