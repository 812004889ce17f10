"""gmsh builders and readers. Each returns a `Domain` with named regions and boundaries."""

from heatline.meshes.arrays import MAX_CELLS, MeshArrays, check_cell_count, distribute
from heatline.meshes.gmsh_session import from_gmsh, gmsh_arrays, gmsh_session
from heatline.meshes.grids import Layer, graded, grid

__all__ = [
    "MAX_CELLS",
    "Layer",
    "MeshArrays",
    "check_cell_count",
    "distribute",
    "from_gmsh",
    "gmsh_arrays",
    "gmsh_session",
    "graded",
    "grid",
]
