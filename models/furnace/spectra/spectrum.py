"""A measured reflectance, weighed with Planck's law."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[np.float64]

_SECOND_RADIATION_CONSTANT = 1.438776877e-2  # m K
_ALL_WAVELENGTHS = np.geomspace(5e-8, 2e-3, 4000)  # m; all but 1e-6 of the output above 200 K


def planck(wavelengths: Array, T: float) -> Array:
    """The share of a black body's output per metre of wavelength."""
    x = np.minimum(_SECOND_RADIATION_CONSTANT / (wavelengths * T), 700)
    return 15 / np.pi**4 * x**4 / np.expm1(x) / wavelengths


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The reflectance of an opaque panel at ascending wavelengths (m), level beyond the ends.

    Attributes:
        notes: What the reader assumed or changed, for the user.
    """

    wavelengths: Array
    reflectance: Array
    notes: tuple[str, ...] = ()

    @cached_property
    def _grid(self) -> Array:
        return np.union1d(_ALL_WAVELENGTHS, self.wavelengths)

    def absorptivity(self, T: float) -> float:
        """For the light of a grey body at T; by Kirchhoff's law also the emissivity at T."""
        grid = self._grid
        light, reflectance = planck(grid, T), np.interp(grid, self.wavelengths, self.reflectance)
        return float(1 - np.trapezoid(reflectance * light, grid) / np.trapezoid(light, grid))

    def share(self, T: float) -> float:
        """How much of the output of a grey body at T lies within the measured band."""
        band = self._grid[
            (self._grid >= self.wavelengths[0]) & (self._grid <= self.wavelengths[-1])
        ]
        return min(1.0, float(np.trapezoid(planck(band, T), band)))

    @property
    def band(self) -> str:
        return f"{1e9 * self.wavelengths[0]:.0f} to {1e9 * self.wavelengths[-1]:.0f} nm"
