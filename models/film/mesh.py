"""The mesh of film and substrate. Its last axis is the height above the film's base, measured in
dry polymer if the film shrinks, so that it never moves."""

import numpy as np

from heatline.fem import Domain
from heatline.meshes import Layer, graded, grid
from heatline.models.film.parameters import FilmCase
from heatline.models.film.sections import CrossSection
from heatline.parallel import Comm

_TOWARD_AIR, _TOWARD_FILM = 20.0, 20.0  # the largest cell over the smallest


def film_domain(case: FilmCase, comm: Comm, refine: int) -> Domain:
    film, substrate, section = case.film, case.substrate, case.section
    depth = film.thickness * (1 - film.solvent_fraction * film.shrinks)
    normal = "y" if section else "x"
    layers = [Layer(depth, case.mesh.film, graded(_TOWARD_AIR), "film")]
    boundaries = {"top": f"{normal}+"}
    if substrate.thickness:
        below = Layer(substrate.thickness, case.mesh.substrate, graded(_TOWARD_FILM), "substrate")
        layers.insert(0, below)
        boundaries["back"] = f"{normal}-"
    if section is None:
        return grid(comm, [layers], boundaries, refine=refine, origin=[-substrate.thickness])

    def uneven(points: np.ndarray) -> np.ndarray:
        y, z = points.T
        return np.column_stack([y, np.where(z > 0, z * section.relative_thickness(y), z)])

    if section.edge == "open":
        boundaries |= {f"{layer.name} side": f"x- {layer.name}" for layer in layers}
    cells = case.mesh.along or (64 if section.edge == "open" else 24)
    along = Layer(section.width, cells, graded(1 / _toward_edge(case, section)))
    origin = [0.0, -substrate.thickness]
    return grid(comm, [[along], layers], boundaries, refine=refine, origin=origin, warp=uneven)


def _toward_edge(case: FilmCase, section: CrossSection) -> float:
    """The grading that resolves a bead, and the drying from an open side."""
    ratio = 1.0
    if section.bead_height and section.bead_width:
        ratio += 2 * section.width / section.bead_width
    if section.edge == "open":
        ratio += 5 * section.width / case.film.thickness
    return ratio
