"""Light that comes straight from the tubes, which shade each other.

A direction is given by φ, its angle from the normal in the plane across the tubes, and ψ, its
angle out of that plane: dF = cos²ψ dψ d(sin φ) / π. Over all ψ that is d(sin φ) / 2.
"""

from dataclasses import dataclass

import numpy as np

from heatline.models.furnace.optics.scene import Array, Scene, ViewFactors

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_CHUNK = 50_000  # pairs of a point and a tube at a time, to bound the memory


def visible_sines(scene: Scene, x: Array, distance: float) -> tuple[Array, Array]:
    """The span of sin φ in which each tube (a column) is seen from each x (a row) of a plane
    that lies `distance` from the axes. The spans ascend and do not overlap."""
    aside = scene.axes - x[:, None]
    centre, half = np.arctan2(aside, distance), np.arcsin(scene.radius / np.hypot(aside, distance))
    low, high = np.sin(centre - half), np.sin(centre + half)
    left_is_nearer = aside[:, :-1] + aside[:, 1:] > 0
    border = np.where(left_is_nearer, high[:, :-1], low[:, 1:])
    overlap = high[:, :-1] > low[:, 1:]
    np.copyto(high[:, :-1], border, where=overlap)
    np.copyto(low[:, 1:], border, where=overlap)
    return low, high


def direct_view_factors(scene: Scene, x: Array, y: Array, distance: float) -> Array:
    """F of each bank: exact for endless tubes, by quadrature in φ for others."""
    factors = np.empty((scene.bank_count, len(x)))
    for part in np.array_split(np.argsort(x), 1 + len(x) * len(scene.axes) // _CHUNK):
        places, row = np.unique(x[part], return_inverse=True)
        low, high = visible_sines(scene, places, distance)
        by_tube = (high - low)[row] / 2
        if np.isfinite(scene.length):
            reaches = _typical_reaches(scene, places, distance, low, high)
            by_tube *= sum(_share_between_ends(scene, y[part], reach[row]) for reach in reaches) / 2
        factors[:, part] = scene.by_bank(by_tube)
    return factors


def _typical_reaches(
    scene: Scene, x: Array, distance: float, low: Array, high: Array
) -> tuple[Array, Array]:
    """Two distances with the mean and the variance of those to each tube's visible surface."""
    aside = (scene.axes - x[:, None])[..., None]
    sine = ((low + high)[..., None] + _NODES * (high - low)[..., None]) / 2
    cosine = np.sqrt(1 - sine**2)
    miss = aside * cosine - distance * sine
    reach = aside * sine + distance * cosine - np.sqrt(np.maximum(scene.radius**2 - miss**2, 0))
    mean = reach @ _WEIGHTS / 2
    deviation = np.sqrt((reach - mean[..., None]) ** 2 @ _WEIGHTS / 2)
    return mean - deviation, mean + deviation


def _share_between_ends(scene: Scene, y: Array, reach: Array) -> Array:
    """2/π ∫ cos²ψ dψ from one end of a tube to the other."""
    slopes = ((scene.length / 2 + side * y[:, None]) / reach for side in (-1, 1))
    return np.sum([np.arctan(slope) + slope / (1 + slope**2) for slope in slopes], axis=0) / np.pi


@dataclass(frozen=True)
class Direct:
    """Tubes without a reflector: what the paint reflects never returns."""

    scene: Scene

    def at(self, x: Array, y: Array) -> ViewFactors:
        factors = direct_view_factors(self.scene, x, y, self.scene.height)
        return lambda reflectances: factors
