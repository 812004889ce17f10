"""A view factor that the user gives in place of the geometry."""

from dataclasses import dataclass

import numpy as np

from heatline.models.furnace.optics.scene import Array, Scene, ViewFactors


@dataclass(frozen=True)
class Given:
    """The same F all over a still panel."""

    view_factor: float

    def at(self, x: Array, y: Array) -> ViewFactors:
        return lambda reflectances: np.full((1, len(x)), self.view_factor)


@dataclass(frozen=True)
class GivenUnderBanks:
    """F under each bank of a line. It fades over a pitch at the ends, which keeps its integral."""

    view_factor: float
    scene: Scene
    pitch: float

    def at(self, x: Array, y: Array) -> ViewFactors:
        first, last = self.scene.bank_ends().T[:, :, None]
        rise, fall = np.tanh((x - first) / self.pitch + 0.5), np.tanh((x - last) / self.pitch - 0.5)
        return lambda reflectances: self.view_factor * (rise - fall) / 2
